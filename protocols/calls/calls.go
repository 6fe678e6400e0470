package calls

import (
	"cmp"
	"context"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

// Options describe the calls, and how long to simulate them.
type Options struct {
	Run         sim.Options
	CallSize    float64       `param:"call-size" group:"traffic" unit:"rate" min:"0" help:"capacity that one call takes, where a demand gives no size (default: the design's, or 1 Mbit/s, or a round size for very large demands)"`
	Estimator   string        `param:"estimator" choices:"auto,events,sampling" optional:"true" help:"how steady-state blocking is measured; auto samples on fixed routes, unless --budget, --trace or --holding is given"`
	Policy      string        `param:"policy" choices:"fixed,alternate,dar,least-loaded,exponential" help:"routing policy"`
	Paths       int           `param:"paths" unless:"policy=fixed" min:"1" max:"256" help:"candidate routes for each demand, its own included"`
	Reserve     float64       `param:"reserve" unless:"policy=fixed" unit:"rate" min:"0" max:"1e18" help:"trunk reservation: capacity that a call on an alternate route must leave free on each link"`
	CostBase    float64       `param:"cost-base" needs:"policy=exponential" above:"1" max:"1e100" help:"under the exponential policy, the price of a full link over that of an empty one"`
	Holding     string        `param:"holding" choices:"exponential,fixed,lognormal,pareto" help:"distribution of holding times"`
	HoldingTime time.Duration `param:"holding-time" above:"0" help:"mean holding time"`
	HoldingCV   float64       `param:"holding-cv" needs:"holding=lognormal" above:"0" max:"100" help:"standard deviation over mean of lognormal holding times"`
	ParetoShape float64       `param:"pareto-shape" needs:"holding=pareto" above:"1" help:"tail index of Pareto holding times; at 2 or below their variance is infinite"`

	// NewPolicy, if set, makes each replication a policy of your own, which
	// Policy then only names. Several goroutines may call it at once.
	NewPolicy func() Policy
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{
		Run: sim.DefaultOptions(), Estimator: Auto, Policy: "fixed", Paths: 4, CostBase: 1000,
		Holding: "exponential", HoldingTime: 3 * time.Minute, HoldingCV: 2, ParetoShape: 2.5,
	}
}

// Result is what a simulation measured, beside what the reduced-load formula
// predicts. Theory is NaN where the formula gives nothing.
type Result struct {
	// Run is zero if no demand has traffic, so that nothing was simulated.
	Run sim.Summary
	// Estimator is Events or Sampling. Under Sampling, Run counts samples and not calls.
	Estimator string
	CallSize  float64
	Network   Group
	// TwoStates is nil unless the replications that started congested stayed so.
	// Every interval of blocking then spans both states.
	TwoStates *sim.TwoStates
	// Idle is true if every demand's blocking is provably Negligible.
	Idle bool
	// Demands follow the network's. Classes are named by the demands' class or,
	// failing that, by their size; there are none if all calls are alike.
	Demands, Classes []Group
	Links            []Link
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
}

// Group is the calls of a demand, of a class or of the whole network.
type Group struct {
	Name    string
	Erlangs float64
	// Blocking is not Known if no call of the group was seen.
	Blocking stats.Estimate
	Theory   float64
}

// Link is the use of a link's capacity. A duplex link has two, of which the
// second is Reverse: from its To to its From.
type Link struct {
	Index   int
	Reverse bool
	// Occupancy is the mean capacity in use, and Theory its prediction.
	Occupancy stats.Estimate
	Theory    float64
}

// Simulate offers every demand of the network, whatever its hour, as Poisson
// calls. If ctx ends first, it returns what is known so far.
func Simulate(ctx context.Context, network *designs.Network, options Options) (*Result, error) {
	m, err := newModel(network, options)
	if err != nil {
		return nil, err
	}
	if m.everyDemand.erlangs == 0 {
		return m.result(sim.Summary{}, m.figuresOf(nil)), nil
	}
	m.stopped = ctx.Err
	m.idle = m.isIdle()
	if options.Samples() {
		return m.sample(ctx)
	}
	m.assumptions.Standingf("Blocking is measured by events, call by call (--estimator).")
	m.describeStarts()
	// With no call lost, the first calls in progress are drawn from the steady state itself.
	model := sim.Model[*replication]{New: m.replicate, Memory: m.memory(), Headline: m.headline, Stationary: m.idle}
	run, brief := options.Run, m.idle && options.Run.Budget == 0
	if brief {
		run.Budget = max(min(run.MaxWork, idleCalls), 10*int64(run.Replications))
	}
	replications, summary, err := sim.Run(ctx, run, model)
	if err != nil {
		return nil, err
	}
	if brief && summary.Stop == sim.BudgetSpent {
		summary.Stop = sim.NothingBlocks
	}
	return m.result(summary, m.figuresOf(replications)), nil
}

// Contender enters the network, under the options' policy, for paired.Run.
func Contender(network *designs.Network, options Options) (paired.Contender, error) {
	m, err := newModel(network, options)
	if err = cmp.Or(err, options.needEvents("a comparison")); err != nil {
		return paired.Contender{}, err
	}
	m.describeStarts()
	return paired.Contender{
		Name: options.Policy, TwoStarts: !m.isFixed(), Memory: m.memory(), Clump: m.everyDemand.clump, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing,
		New:   func(streams sim.Streams) paired.Replication { return m.replicate(streams) },
		Watch: func(ctx context.Context) { m.stopped = ctx.Err },
		Figures: func(all []paired.Replication) (figures []paired.Figure) {
			for _, class := range m.classes() {
				figures = append(figures, paired.Figure{Metric: "blocking", Class: class.name, Share: true, Estimate: m.blocking(paired.As[*replication](all), class)})
			}
			return figures
		},
	}, nil
}
