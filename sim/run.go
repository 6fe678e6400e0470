package sim

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/sim/stats"
)

// Options say how long a simulation runs. Work is counted in the model's own
// unit, such as calls or messages.
type Options struct {
	Seed         uint64  `param:"seed" group:"run" help:"seed of all random streams"`
	Workers      int     `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`
	Precision    float64 `param:"precision" unless:"budget" group:"run" above:"0" help:"run until the half-width of the headline's 95% interval is this fraction of it"`
	Budget       int64   `param:"budget" group:"run" min:"0" help:"instead of --precision, simulate this many calls or messages in all, warm-up included"`
	MaxWork      int64   `param:"max-work" group:"run" min:"1000" help:"give up on --precision after this many calls or messages"`
	Replications int     `param:"replications" group:"run" min:"2" max:"10000" help:"independent runs behind each interval"`

	// Progress, if set, is told the work done and the work now expected in
	// all. Several goroutines may call it at once.
	Progress func(done, expected int64)
	// Trace, if set, is told each event of the first replication in words, until
	// it returns false. It changes no result.
	Trace func(at events.Time, event string) bool
	// Gate, if set, keeps a script playing until it is decided, or the work is spent.
	Gate *Gate
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Seed: 1, Precision: 0.05, MaxWork: 100_000_000, Replications: 16}
}

// Replication is one independent run of a model in steady state.
type Replication interface {
	// Advance simulates that many more units of work. It returns fewer only
	// when no event is left before the end of simulated time.
	Advance(units int64) int64
	// Level returns a measure of state that settles as the model warms up,
	// such as the calls in progress.
	Level() float64
	// Reset forgets every statistic, and keeps the state.
	Reset()
}

// Model tells Run how to replicate a simulation and when it has enough.
type Model[R Replication] struct {
	// New starts a replication that draws only from the given streams.
	New func(Streams) R
	// Memory is a lower estimate of the units of work over which the model
	// remembers its state, such as the calls that arrive in one holding time.
	Memory float64
	// Stationary is true if replications start in their steady state, and need no warm-up.
	Stationary bool
	// Preloaded is true if they start so near it that pilot runs would find only
	// noise. The warm-up is then the shortest that Memory allows.
	Preloaded bool
	// Headline estimates the figure that Options.Precision applies to.
	Headline func([]R) stats.Estimate
	// Decided, if set, takes the place of the precision: the run doubles until it is true.
	Decided func([]R) bool
	// Pace, if set, takes the place of Memory and the pilot runs.
	Pace *Pace
}

// Pace is what a model knows in advance of the work that it needs.
type Pace struct {
	// WarmUp and First are each replication's units before it measures, and then before the first look.
	WarmUp, First int64
	// Cost is what one unit counts for against Options.MaxWork.
	Cost int64
}

// Stop is the reason that a run ended.
type Stop string

// The reasons for a run to end.
const (
	PrecisionMet Stop = "precision"
	BudgetSpent  Stop = "budget"
	WorkCapped   Stop = "max-work"
	TimeLimit    Stop = "time-limit"  // the context's deadline passed
	Interrupted  Stop = "interrupted" // the context was cancelled
	OutOfEvents  Stop = "out-of-events"
	// NothingBlocks means that a bound shows blocking to be too rare for any run to see.
	NothingBlocks Stop = "nothing-blocks"
)

// Summary says how a run went.
type Summary struct {
	Stop         Stop
	Replications int
	Work         int64   // units simulated in all, with the pilot and warm-up
	Measured     int64   // units that the statistics rest on
	WarmUp       int64   // units dropped from the start of each replication
	Settled      bool    // false if the work allowed was too little to see the warm-up end
	Precision    float64 // relative half-width of the headline's interval; +Inf if the headline is zero
}

const (
	minFirstStage = 2000    // units a replication, so that its mean is near normal
	stageWarmUps  = 2       // the first stage lasts at least this many warm-ups
	usualSlice    = 1 << 16 // units between looks at the context
)

// Run finds the model's warm-up from pilot runs, drops it from every
// replication, and lengthens them all in stages until the headline is as
// precise as asked or the work allowed is spent. The result depends on the
// seed but not on the number of workers.
//
// When ctx ends, Run returns what is known so far. It fails only if the
// options are invalid or fewer than two replications measured anything.
func Run[R Replication](ctx context.Context, options Options, model Model[R]) ([]R, Summary, error) {
	if err := params.Validate(&options); err != nil {
		return nil, Summary{}, err
	}
	if least := 10 * int64(options.Replications); options.Budget > 0 && options.Budget < least {
		return nil, Summary{}, params.Errorf("budget", "must be at least %d, ten for each replication", least)
	}
	r := &runner[R]{ctx: ctx, options: options, model: model, allowed: options.MaxWork, slice: usualSlice}
	if pace := model.Pace; pace != nil {
		cost := max(pace.Cost, 1)
		r.allowed, r.slice = max(options.MaxWork/cost, 4*pace.First*int64(options.Replications)), max(usualSlice/cost, 1)
	}
	if options.Budget > 0 {
		r.allowed = options.Budget
		r.expected = options.Budget
	}
	summary := Summary{Settled: true}
	switch {
	case model.Pace != nil:
		summary.WarmUp = min(model.Pace.WarmUp, r.allowed/2/int64(options.Replications))
		summary.Settled = summary.WarmUp == model.Pace.WarmUp
	case !model.Stationary:
		summary.WarmUp, summary.Settled = r.findWarmUp()
	}
	r.start(summary.WarmUp)
	summary.Stop = r.measure(summary.WarmUp)

	var finished []R
	for i, replication := range r.replications {
		if r.measured[i] > 0 {
			finished = append(finished, replication)
			summary.Measured += r.measured[i]
		}
	}
	if len(finished) < 2 {
		if ctx.Err() != nil {
			return nil, Summary{}, ctx.Err()
		}
		return nil, Summary{}, errors.New("too little happens in 292 simulated years to measure anything")
	}
	summary.Replications, summary.Work = len(finished), r.work.Load()
	summary.Precision = model.Headline(finished).Precision()
	return finished, summary, nil
}

type runner[R Replication] struct {
	ctx      context.Context
	options  Options
	model    Model[R]
	allowed  int64
	expected int64
	slice    int64

	replications []R
	measured     []int64
	work         atomic.Int64
	ranDry       atomic.Bool
}

// start builds the replications. Each warms up just before its first stage,
// so that a run cut short early has something measured.
func (r *runner[R]) start(warmUp int64) {
	count := r.options.Replications
	r.replications, r.measured = make([]R, count), make([]int64, count)
	share := max(0, r.allowed-r.work.Load()-warmUp*int64(count)) / int64(count)
	first := max(minFirstStage, stageWarmUps*warmUp)
	if r.model.Pace != nil {
		first = max(r.model.Pace.First, warmUp)
	}
	first = min(first, share)
	r.expected = max(r.expected, r.work.Load()+(warmUp+first)*int64(count))
	parallel.For(r.options.Workers, count, func(i int) {
		if r.ctx.Err() != nil {
			return
		}
		r.replications[i] = r.model.New(newStreams(r.options.Seed, i))
		r.advance(r.replications[i], warmUp)
		r.replications[i].Reset()
		r.measured[i] = r.advance(r.replications[i], first)
	})
}

// measure lengthens the replications until there is a reason to stop.
func (r *runner[R]) measure(warmUp int64) Stop {
	count := int64(len(r.replications))
	var aim aim
	for {
		left := r.allowed - r.work.Load()
		switch {
		case errors.Is(r.ctx.Err(), context.DeadlineExceeded):
			return TimeLimit
		case r.ctx.Err() != nil:
			return Interrupted
		case r.ranDry.Load():
			return OutOfEvents
		case r.options.Budget > 0 && left <= 0:
			return BudgetSpent
		}
		more := left
		if r.options.Budget == 0 {
			growth, met := r.look(&aim)
			switch {
			case growth == 1 || met && left <= 0:
				return PrecisionMet
			case left <= 0:
				return WorkCapped
			}
			more = min(left, int64(math.Ceil(float64(r.measured[0])*(growth-1)))*count)
			r.expected = r.work.Load() + more
		}
		// Short rounds keep the replications level, in case the run is cut short.
		more = min(more, max(r.work.Load(), count*max(warmUp, 64*r.slice)))
		parallel.For(r.options.Workers, int(count), func(i int) {
			r.measured[i] += r.advance(r.replications[i], (more+int64(i))/count)
		})
	}
}

// look returns how many times longer the replications should be, or 1 if they are long enough.
func (r *runner[R]) look(aim *aim) (growth float64, met bool) {
	if r.model.Decided == nil {
		shortfall := r.model.Headline(r.replications).Precision() / r.options.Precision
		return aim.growth(float64(r.measured[0]), shortfall), shortfall <= 1
	}
	if r.model.Decided(r.replications) {
		return 1, true
	}
	return 2, false
}

func (r *runner[R]) advance(replication R, units int64) (done int64) {
	for done < units && r.ctx.Err() == nil {
		asked := min(units-done, r.slice)
		got := replication.Advance(asked)
		done += got
		total := r.work.Add(got)
		if r.options.Progress != nil && asked == r.slice {
			r.options.Progress(total, max(total, r.expected))
		}
		if got < asked {
			r.ranDry.Store(true)
			break
		}
	}
	return done
}
