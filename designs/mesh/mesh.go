package mesh

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

// Options are the terms of the design. Prices left at their defaults come from
// the network's mesh block, where that has them.
type Options struct {
	FixedTopology bool `param:"fixed-topology" help:"keep the file's links and working routes, and buy the capacity alone"`
	GreenField    bool `param:"green-field" help:"ignore the file's links, and lay all cable anew"`
	Candidates    bool `param:"candidates" help:"the file's links are not laid yet, and are the only places for cable"`
	SDH           bool `param:"sdh" help:"buy STM-1, STM-4 and STM-16 systems even if the links list modules"`
	// CableCost is unset while it is negative.
	CableCost          float64 `param:"cable-cost" min:"-1" max:"1e12" help:"cost of laying a km of cable (default: 2)"`
	RegeneratorSpacing float64 `param:"regenerator-spacing" unit:"km" min:"0" max:"1e18" help:"most km between regenerators (default: 50)"`
	Channel            float64 `param:"channel" unit:"rate" min:"0" max:"1e16" help:"one VC-4 in the file's unit; 1 if demands count VC-4s (default: 155 Mbit/s)"`
	SplitDemands       bool    `param:"split-demands" help:"let a demand take several working paths, in whole channels"`
	Population         int     `param:"population" min:"4" max:"100000" help:"designs in each generation"`
	Generations        int     `param:"generations" min:"0" help:"most generations of the genetic search (default: 40, or fewer for large networks)"`
	Iterations         int     `param:"iterations" min:"0" help:"moves in each local search (default: by the size of the problem)"`
	designs.Search
}

const unset = -1

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{CableCost: unset, Population: 30, Search: designs.Search{Seed: 1}}
}

// Outcome is a design, and what it cost after each phase of the search.
type Outcome struct {
	designs.Outcome
	Phases []Phase
}

// Phase is a stage of the search. Its Cost is by the linear model if Estimated.
type Phase struct {
	Name      string
	Cost      float64
	Estimated bool
}

func (o *Outcome) record(name string, cost float64) {
	o.Phases = append(o.Phases, Phase{Name: name, Cost: cost})
	o.History = append(o.History, designs.Step{Iteration: len(o.History) + 1, Cost: cost})
}

// Design returns a network in which the traffic of any one link can be rerouted
// between that link's ends. If there is none, the error is a
// *designs.InfeasibleError that names the link or demand in the way.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	p.hurried = func() bool { return ctx.Err() != nil }
	outcome := &Outcome{}
	design := p.zoomIn
	if options.FixedTopology {
		design = p.addSpare
	}
	best, err := design(ctx, outcome)
	if err != nil {
		return nil, err
	}
	outcome.Network = p.build(best)
	for i := range outcome.History {
		outcome.History[i].Bound = outcome.Network.Design.Bound
	}
	outcome.CutShort = ctx.Err() != nil
	outcome.Assumptions, outcome.Standing, outcome.PricesAssumed = p.notes.All, p.notes.Standing, p.notes.Prices
	return outcome, nil
}

// addSpare buys capacity for the file's own routes.
func (p *problem) addSpare(ctx context.Context, outcome *Outcome) (*plan, error) {
	best := p.givenPlan()
	if err := best.allocate(); err != nil {
		return nil, err
	}
	outcome.record("spare capacity in three phases", best.total)
	best = slices.MinFunc(p.polish(ctx, []*plan{best}, movesPerLink), byCost)
	outcome.record("local search of the capacities", best.total)
	best.branchAndBound(ctx)
	outcome.record("branch and bound", best.total)
	return best, nil
}

const phases = 4 // of the Zoom-In method, for progress

func (p *problem) zoomIn(ctx context.Context, outcome *Outcome) (*plan, error) {
	bound, guided := p.lowerBound(ctx)
	starts := []layout{p.everywhere()}
	if p.hasChoice() {
		starts = p.searchTopologies(ctx, outcome)
	}
	p.options.Report(2, phases)
	plans, err := p.plansFor(ctx, starts)
	if err != nil {
		if plans = p.otherPlans(guided); len(plans) == 0 {
			return nil, err
		}
		guided = nil
	}
	record := func(name string) { outcome.record(name, slices.MinFunc(plans, byCost).total) }
	record("shortest routes, with spare capacity in three phases")
	if p.hasChoice() {
		plans = p.improveExactly(ctx, plans)
		record("local search of the topology at exact costs")
	}
	if guided != nil {
		plans = append(plans, guided)
		slices.SortStableFunc(plans, byCost)
		plans = plans[:min(len(plans), chains)]
		record("routes and modules from the linear programme")
	}
	p.options.Report(3, phases)
	parallel.For(p.options.Workers, len(plans), func(i int) {
		plans[i] = plans[i].clone()
		plans[i].findAlternatives(ctx)
		plans[i].refineRoutes(ctx)
	})
	record("working paths refined")
	for _, pl := range plans {
		pl.bound, pl.reshaping = bound, pl.total > 1.1*bound && !p.cableOutweighsModules()
	}
	moves := movesPerLink
	if guided != nil && !slices.ContainsFunc(plans, func(pl *plan) bool { return pl.reshaping }) {
		moves /= 2 // little is left to find, and this pays for the bound
	}
	plans = p.polish(ctx, plans, moves)
	record("local search of routes and capacities")
	p.options.Report(phases, phases)
	return slices.MinFunc(plans, byCost), nil
}

// otherPlans is for when shortest routes overfill links that cannot be enlarged. The
// file's routes may do better, or routes that avoid such links, or the guided plan.
func (p *problem) otherPlans(guided *plan) (plans []*plan) {
	for _, pl := range []*plan{p.givenPlan(), p.avoidingPlan()} {
		if pl != nil && pl.allocate() == nil {
			plans = append(plans, pl)
		}
	}
	if guided != nil {
		plans = append(plans, guided)
	}
	slices.SortStableFunc(plans, byCost)
	return plans
}

// searchTopologies returns the few that the linear model likes best.
func (p *problem) searchTopologies(ctx context.Context, outcome *Outcome) (layouts []layout) {
	p.calibrate()
	population := p.evolve(ctx)
	outcome.Phases = append(outcome.Phases, Phase{"genetic search of topologies", population[0].Cost, true})
	p.options.Report(1, phases)
	found := append(p.improveEstimates(ctx, population), population[:min(len(population), chains)]...)
	slices.SortStableFunc(found, func(a, b member) int { return cmp.Compare(a.Cost, b.Cost) })
	outcome.Phases = append(outcome.Phases, Phase{"local search of the topology", found[0].Cost, true})
	for _, m := range found {
		layouts = append(layouts, m.Genome)
	}
	if len(p.given) == p.Links() {
		layouts = append(layouts, p.everywhere())
	}
	return layouts
}

const movesPerLink = 1000

// polish anneals copies of some plans side by side.
func (p *problem) polish(ctx context.Context, starts []*plan, perLink int) []*plan {
	found := make([]*plan, chains)
	parallel.For(p.options.Workers, chains, func(i int) {
		found[i] = starts[i%len(starts)].clone()
		moves := cmp.Or(p.options.Iterations, perLink*min(found[i].Links(), 60))
		found[i].anneal(ctx, moves, random.Stream(p.options.Seed, i, "mesh", "local search"))
	})
	return found
}
