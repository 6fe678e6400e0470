package drill

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs/estimate"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/restoration"
	"github.com/busyhour/busyhour/sim/stats"
)

// RangeOptions say how the loads of traffic that was estimated from counters get their ranges.
type RangeOptions struct {
	Draws int  `param:"range-draws" group:"error" min:"0" max:"100000" help:"draws behind the 95% ranges of traffic estimated from counters, at least 39 (default: 199, or fewer in a large drill)"`
	None  bool `param:"no-ranges" group:"error" help:"take traffic estimated from counters as exact, which is quicker"`
}

// The next of n draws falls outside the k lowest and highest with a chance of
// 2k/(n+1), so each of these counts gives a range of exactly 95%.
const fewestDraws, usualDraws, drawsPerRank = 39, 199, 40

// ranges holds utilizations in draws of the traffic, each the most over all hours.
// The methods of a nil one give no range.
type ranges struct {
	draws []drawnPeaks
	// failures gives each id its place in byFailure.
	failures map[string]int
}

type drawnPeaks struct {
	intact            float64
	byPool, byFailure []float64
}

// drawRanges plays the failures again on matrices that fit the counters as well.
func (r *drillRun) drawRanges(ctx context.Context, ranked *ranking) error {
	if r.whole.Counters == nil || r.options.Ranges.None || !hasCapacity(r.whole) || r.Run.Partial {
		return nil
	}
	found := &ranges{draws: make([]drawnPeaks, r.countDraws(len(ranked.outcomes))), failures: map[string]int{}}
	failures := make([]restoration.Failure, len(ranked.outcomes))
	for i, o := range ranked.outcomes {
		failures[i], found.failures[o.Failure.ID()] = o.Failure, i
	}
	for i := range found.draws {
		found.draws[i] = drawnPeaks{byPool: make([]float64, 2*len(r.whole.Links)), byFailure: make([]float64, len(failures))}
	}
	for _, h := range r.hours {
		err := r.drawHour(ctx, h, failures, found)
		if ctx.Err() != nil {
			r.stopEarly()
			return nil
		}
		if err != nil {
			return err
		}
	}
	r.ranges = found
	return nil
}

func (r *drillRun) countDraws(failures int) int {
	const affordable = 2e8 // demands times failures times draws
	if asked := r.options.Ranges.Draws; asked > 0 {
		return max(asked, fewestDraws)
	}
	var work float64
	for _, h := range r.hours {
		work += float64(len(h.network.Demands)) * float64(failures+100) // a draw costs as much as that many failures
	}
	return max(fewestDraws, int(min(affordable/work, usualDraws+1))/drawsPerRank*drawsPerRank-1)
}

func (r *drillRun) drawHour(ctx context.Context, h *hour, failures []restoration.Failure, found *ranges) error {
	sampler, err := estimate.NewSampler(h.network)
	if err != nil {
		return err
	}
	play, err := r.player(h, failures, found)
	if err != nil {
		return err
	}
	seed := random.Seed(0, "ranges", 0) // so that one file always has the same ranges
	return job.Each(ctx, "drawing the ranges", r.options.Restoration.Workers, len(found.draws), func(ctx context.Context, draw int) error {
		return play(ctx, sampler.Draw(seed, draw), &found.draws[draw])
	})
}

// player returns what raises a draw's peaks to those of some traffic in one hour.
func (r *drillRun) player(h *hour, failures []restoration.Failure, found *ranges) (func(context.Context, []float64, *drawnPeaks) error, error) {
	if !r.byIGP() {
		return func(ctx context.Context, values []float64, peaks *drawnPeaks) error {
			return r.restoreDraw(ctx, h, values, failures, found.failures, peaks)
		}, nil
	}
	// An IGP's paths do not depend on the traffic, so the draws share one router.
	router, err := routing.New(h.network)
	return func(ctx context.Context, values []float64, peaks *drawnPeaks) error {
		carried := router.Carry(values)
		peaks.intact = max(peaks.intact, r.raise(peaks, carried.Loads(router.Intact())))
		for i := 0; i < len(failures) && ctx.Err() == nil; i++ {
			peaks.byFailure[i] = max(peaks.byFailure[i], r.raise(peaks, carried.Loads(router.Without(failures[i]...))))
		}
		return nil
	}, err
}

func (r *drillRun) restoreDraw(ctx context.Context, h *hour, values []float64, failures []restoration.Failure, places map[string]int, peaks *drawnPeaks) error {
	actual, options := h.network.Clone(), r.options.Restoration
	for i, value := range values {
		actual.Demands[i].Value = value
	}
	options.Workers, actual.Counters = 1, nil
	drill, err := restoration.New(actual, options)
	if err != nil {
		return err
	}
	played, loads := drill.Sweep(ctx, failures), drill.Working()
	peaks.intact = max(peaks.intact, r.raise(peaks, loads))
	for pool, worst := range played.Worst {
		loads[pool] = worst.Load
	}
	r.raise(peaks, loads)
	for _, o := range played.Outcomes {
		at := places[o.Failure.ID()]
		peaks.byFailure[at] = max(peaks.byFailure[at], o.Peak.Utilization)
	}
	return nil
}

// raise notes the loads of one case, and returns its highest utilization.
func (r *drillRun) raise(peaks *drawnPeaks, loads []float64) (highest float64) {
	for pool, load := range loads {
		if load > 0 {
			utilization := load / r.whole.Links[pool/2].TotalCapacity()
			peaks.byPool[pool], highest = max(peaks.byPool[pool], utilization), max(highest, utilization)
		}
	}
	return highest
}

// each returns one figure of every draw.
func (g *ranges) each(figure func(*drawnPeaks) float64) (drawn []float64) {
	for i := 0; g != nil && i < len(g.draws); i++ {
		drawn = append(drawn, figure(&g.draws[i]))
	}
	return drawn
}

func (g *ranges) intact() []float64 {
	return g.each(func(p *drawnPeaks) float64 { return p.intact })
}

func (g *ranges) anywhere() []float64 {
	return g.each(func(p *drawnPeaks) float64 { return slices.Max(p.byPool) })
}

func (g *ranges) after(failure string) []float64 {
	return g.each(func(p *drawnPeaks) float64 { return p.byFailure[g.failures[failure]] })
}

func (g *ranges) onPools(first, last int) []float64 {
	return g.each(func(p *drawnPeaks) float64 { return slices.Max(p.byPool[first : last+1]) })
}

// rangeAround is the middle 95% of some draws, widened if need be to hold the figure.
func rangeAround(figure float64, drawn []float64) stats.Estimate {
	slices.Sort(drawn)
	rank := (len(drawn) + 1) / drawsPerRank
	return stats.Estimate{Value: figure, Low: min(drawn[rank-1], figure), High: max(drawn[len(drawn)-rank], figure)}
}

// rangedRow is an exact row if there are no draws, or they give no finite range.
func rangedRow(metric, scope string, figure float64, drawn []float64) result.Row {
	if drawn == nil || !rangeAround(figure, drawn).Known() {
		return result.Exact(metric, scope, figure)
	}
	return result.Estimated(metric, scope, rangeAround(figure, drawn))
}

func (r *drillRun) concludeRange(worst float64) {
	if r.ranges == nil || !result.Finite(worst) {
		return
	}
	within := rangeAround(worst, r.ranges.anywhere())
	r.Verdict[len(r.Verdict)-1] += " Given the counters, the worst is from " + text.Percent(within.Low) + " to " + text.Percent(within.High) + "."
	r.Assumef("The traffic is an estimate. A utilization's range holds 95%% of %d matrices that all fit the counters (--range-draws); other figures are those of the estimate alone.", len(r.ranges.draws))
}

// judgeRange fails a target that the counters leave open.
func (r *drillRun) judgeRange(subject string, limit float64, ranked *ranking) (settled bool) {
	if r.ranges == nil {
		return true
	}
	_, worst := r.fullest(ranked.fills.worst)
	within := rangeAround(worst, r.ranges.anywhere())
	if !within.Known() || trial.Judge(within, limit, trial.NoDoubt).Verdict != trial.Unsure {
		return true
	}
	r.missf("%s is not confirmed: the counters allow anything from %s to %s.", subject, text.Percent(within.Low), text.Percent(within.High))
	return false
}
