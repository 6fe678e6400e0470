// Package paired compares routing policies on the very same calls.
//
// Each replication runs every contender from the same random streams, for the
// same number of calls. Chance that helps or hurts them all then cancels in
// their differences.
package paired

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Replication is a run of one contender. The calls that it offers must depend
// on its streams alone, and not on what becomes of them.
type Replication interface {
	sim.Replication
	// Blocked returns the calls blocked (Sum) among those offered (Count) since the last Reset.
	Blocked() stats.Tally
}

// Contender is a network under one policy.
type Contender struct {
	// Name tells policies apart: two of one name are taken to be the same.
	Name string
	// New and Memory are as in sim.Model.
	New    func(sim.Streams) Replication
	Memory float64
	// Clump is as in stats.Proportion.
	Clump float64
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
	// TwoStarts is true if New heeds sim.Streams.StartsCongested.
	TwoStarts bool
	// Watch, if set, is given the context of a run before it starts, so that slow
	// work in New or Advance can end with it.
	Watch func(context.Context)
	// Figures, if set, gives what else is worth knowing, from the replications that New made.
	Figures func([]Replication) []Figure
}

// Figure is a measure of a contender besides the network's blocking.
type Figure struct {
	Metric string
	// Class is empty if the figure is for all calls.
	Class string
	// Share is true of a fraction of calls.
	Share    bool
	Estimate stats.Estimate
}

// Outcome is how one contender did.
type Outcome struct {
	Blocking stats.Estimate
	// TwoStates is nil unless the replications that started congested stayed so.
	// Blocking then spans both states, as does any Difference that it is part of.
	TwoStates *sim.TwoStates
	// Difference is its blocking less the first contender's.
	Difference stats.Estimate
	// Ratio is its blocking over the first contender's, with an interval of its own.
	Ratio stats.Estimate
	// Saving is how many times more calls independent runs would need to know
	// the difference as well. It is not finite if the difference never varied.
	Saving  float64
	Figures []Figure
}

// Run simulates the contenders until the first one's blocking is as precise as
// asked. Work counts each call once, however many contenders are offered it.
// The intervals of the differences hold together with 95% confidence, among
// the given number of comparisons, which may include those of other runs.
func Run(ctx context.Context, options sim.Options, contenders []Contender, comparisons int) ([]Outcome, sim.Summary, error) {
	if len(contenders) == 0 {
		return nil, sim.Summary{}, errors.New("there is no policy to compare")
	}
	model := sim.Model[field]{
		New: func(streams sim.Streams) field {
			f := field{stopped: ctx.Err, congested: streams.StartsCongested()}
			for _, c := range contenders {
				f.runs = append(f.runs, c.New(streams))
			}
			return f
		},
		Headline: func(all []field) stats.Estimate {
			if states := twoStates(all, 0, contenders[0]); states != nil {
				return states.Congested
			}
			return stats.Proportion(tallies(all, 0), contenders[0].Clump)
		},
	}
	for _, c := range contenders {
		model.Memory = max(model.Memory, c.Memory)
		if c.Watch != nil {
			c.Watch(ctx)
		}
	}
	fields, summary, err := sim.Run(ctx, options, model)
	if err != nil {
		return nil, summary, err
	}
	first := tallies(fields, 0)
	outcomes := make([]Outcome, len(contenders))
	for i, c := range contenders {
		own, o := tallies(fields, i), &outcomes[i]
		o.Blocking = stats.Proportion(own, c.Clump)
		var unseen float64
		same := c.Name == contenders[0].Name
		if !same {
			unseen = unseenShare(own, c.Clump)
		}
		among := max(comparisons, len(contenders)-1, 1)
		o.Difference, o.Saving = difference(own, first, among, unseen)
		o.Ratio, o.TwoStates = ratio(own, first, same), twoStates(fields, i, c)
		if o.TwoStates != nil {
			o.Blocking = o.TwoStates.Span(o.Blocking)
		}
		for _, either := range []int{0, i} {
			if outcomes[either].TwoStates == nil {
				continue
			}
			o.Difference = sides(fields, either, contenders[either]).Estimate(func(some []field) stats.Estimate {
				gap, _ := difference(tallies(some, i), tallies(some, 0), among, unseen)
				return gap
			}).Span(o.Difference)
			o.Ratio = stats.Ratio(nil)
		}
		if c.Figures != nil {
			replications := make([]Replication, len(fields))
			for j, f := range fields {
				replications[j] = f.runs[i]
			}
			o.Figures = c.Figures(replications)
		}
	}
	return outcomes, summary, nil
}

func sides(fields []field, index int, c Contender) sim.Sides[field] {
	return sim.FindSides(fields, field.startedCongested, func(f field) stats.Tally { return f.runs[index].Blocked() }, c.Clump)
}

func twoStates(fields []field, index int, c Contender) *sim.TwoStates {
	if !c.TwoStarts {
		return nil
	}
	states := sides(fields, index, c).Estimate(func(some []field) stats.Estimate {
		return stats.Proportion(tallies(some, index), c.Clump)
	})
	if !states.Apart() {
		return nil
	}
	return states
}

// As returns replications as the type that a contender's New gave them.
func As[R Replication](all []Replication) []R {
	typed := make([]R, len(all))
	for i, r := range all {
		typed[i] = r.(R)
	}
	return typed
}

// field is one replication of every contender, kept in step.
type field struct {
	runs      []Replication
	stopped   func() error
	congested bool
}

func (f field) startedCongested() bool { return f.congested }

// Advance takes short turns, so that it can stop soon with all still in step.
func (f field) Advance(calls int64) (done int64) {
	const turn = 2048
	for done < calls && f.stopped() == nil {
		asked := min(calls-done, turn)
		got := asked
		for _, r := range f.runs {
			got = r.Advance(got)
		}
		done += got
		if got < asked {
			break
		}
	}
	return done
}

// Level is a sum, so that the warm-up lasts until every contender has settled.
func (f field) Level() (sum float64) {
	for _, r := range f.runs {
		sum += r.Level()
	}
	return sum
}

func (f field) Reset() {
	for _, r := range f.runs {
		r.Reset()
	}
}

func tallies(fields []field, contender int) []stats.Tally {
	all := make([]stats.Tally, len(fields))
	for i, f := range fields {
		all[i] = f.runs[contender].Blocked()
	}
	return all
}

// unseenShare is how common something may be that none of these calls met.
func unseenShare(seen []stats.Tally, clump float64) float64 {
	var calls float64
	for _, tally := range seen {
		calls += tally.Count
	}
	return stats.Proportion([]stats.Tally{{Count: calls}}, clump).High
}

// difference compares two contenders replication by replication. Where most
// replications saw no difference at all, their spread says too little, and the
// interval reaches at least the unseen share on each side.
func difference(own, first []stats.Tally, comparisons int, unseen float64) (estimate stats.Estimate, saving float64) {
	a, b := shares(own), shares(first)
	gaps, differing := make([]float64, len(a)), 0
	for i := range gaps {
		if gaps[i] = a[i] - b[i]; own[i].Sum != first[i].Sum {
			differing++
		}
	}
	estimate = stats.MeanAmong(gaps, comparisons)
	if 2*differing < len(gaps) {
		estimate.Low, estimate.High = min(estimate.Low, estimate.Value-unseen), max(estimate.High, estimate.Value+unseen)
	}
	saving = math.NaN()
	if differing > 0 {
		saving = (stat.Variance(a, nil) + stat.Variance(b, nil)) / stat.Variance(gaps, nil)
	}
	return estimate.Clamp(-1, 1), saving
}

// ratio is not Known unless, in most replications, both blocked calls and two
// policies that are not the same blocked different numbers.
func ratio(own, first []stats.Tally, same bool) stats.Estimate {
	a, b := shares(own), shares(first)
	pairs, seen := make([]stats.Tally, len(a)), 0
	for i := range pairs {
		if pairs[i] = (stats.Tally{Sum: a[i], Count: b[i]}); own[i].Sum > 0 && first[i].Sum > 0 && (same || own[i].Sum != first[i].Sum) {
			seen++
		}
	}
	if 2*seen < len(pairs) {
		pairs = nil
	}
	return stats.Ratio(pairs).Clamp(0, math.Inf(1))
}

// shares returns each replication's blocking, linearised about the pooled
// figure so that their mean is that figure even if their lengths differ.
func shares(all []stats.Tally) []float64 {
	var sum, count float64
	for _, tally := range all {
		sum, count = sum+tally.Sum, count+tally.Count
	}
	pooled, values := sum/count, make([]float64, len(all))
	for i, tally := range all {
		values[i] = pooled + (tally.Sum-pooled*tally.Count)/(count/float64(len(all)))
	}
	return values
}
