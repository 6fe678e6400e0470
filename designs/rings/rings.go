package rings

import (
	"cmp"
	"context"
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/text"
)

// Options are the terms of the design. Those left at their defaults come from
// the network's rings block, where that has them.
type Options struct {
	Hub          string  `param:"hub" help:"node on every ring, where traffic changes rings (default: the one with most traffic)"`
	Rings        int     `param:"rings" min:"0" max:"64" help:"number of stacked rings (default: searched, counting the hub's ADMs too)"`
	RingCapacity float64 `param:"ring-capacity" unit:"rate" min:"0" max:"1e18" help:"most traffic on one ring (default: the least of 48, 192, 768 Mbit/s and so on that suits the demands)"`
	MaxNodes     int     `param:"max-nodes" min:"0" help:"most nodes on one ring, besides the hub (default: no limit)"`
	// ADMCost and ExchangeCost are unset while they are negative.
	ADMCost      float64 `param:"adm-cost" min:"-1" max:"1e18" help:"cost of one add-drop multiplexer (default: 50)"`
	ExchangeCost float64 `param:"exchange-cost" min:"-1" max:"1e18" help:"cost of a unit of traffic that changes rings (default: 1 for each Mbit/s)"`
	Population   int     `param:"population" min:"8" max:"100000" help:"designs in each generation"`
	Generations  int     `param:"generations" min:"0" help:"generations of the genetic search (default: 100, or fewer for thousands of demands)"`
	Iterations   int     `param:"iterations" needs:"algorithm=hybrid" min:"0" help:"moves in each local search (default: by the size of the problem)"`
	Algorithm    string  `param:"algorithm" choices:"hybrid,genetic" help:"the genetic search followed by local search, or alone"`
	designs.Search
}

const unset = -1

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{ADMCost: unset, ExchangeCost: unset, Population: 100, Algorithm: "hybrid", Search: designs.Search{Seed: 1}}
}

// Outcome is a design, and what each number of rings that was tried came to.
type Outcome struct {
	designs.Outcome
	Trials []Trial
}

// Trial is the best design found for one number of rings. Cost includes the
// hub's ADMs, and means nothing unless the design is Feasible.
type Trial struct {
	Rings    int
	Cost     float64
	Feasible bool
}

// Design lays rings through all nodes, in place of the network's links. The
// cost leaves out the hub's ADMs. If the best design found overloads a ring,
// Design returns it together with a *designs.InfeasibleError.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	if err := p.refuseImpossible(options.Rings); err != nil {
		return nil, err
	}
	finishBound := subgradient.Ahead(ctx, func(ctx context.Context) { p.raiseBound(ctx, cmp.Or(options.Rings, mostRings)) })
	outcome := &Outcome{}
	var best *stack
	if options.Rings > 0 {
		best, outcome.History = p.search(ctx, options.Rings, options, 1)
	} else {
		best = p.searchCount(ctx, options, outcome)
	}
	finishBound()
	outcome.Network, outcome.CutShort = p.build(best), ctx.Err() != nil
	redesign.Finish(outcome.Network, &p.notes)
	outcome.Assumptions, outcome.Standing, outcome.PricesAssumed = p.notes.All, p.notes.Standing, p.notes.Prices
	if advice := "allow more rings or more nodes on each"; !best.feasible() {
		if outcome.CutShort {
			advice = "a search that is not cut short may find one"
		}
		return outcome, &designs.InfeasibleError{Reason: fmt.Sprintf("none was found with %s of capacity %s, and the nearest is over capacity by %s; %s",
			text.Count(len(best.load), "ring"), text.Figure(p.capacity, 6), text.Figure(best.overload, 6), advice)}
	}
	return outcome, nil
}

// searchCount tries ever more rings, briefly, until two in a row bring no gain,
// and then searches the best number in full.
func (p *problem) searchCount(ctx context.Context, options Options, outcome *Outcome) *stack {
	// Once stopped, it still tries a few more numbers of rings, unsearched, for one that has room.
	const brief, patience, mostLate = 0.15, 2, 8
	var best *stack
	var late int
	better := func(s *stack) bool {
		if best == nil || !s.feasible() || !best.feasible() {
			return best == nil || s.better(best)
		}
		return s.costWithHub() < best.costWithHub()*(1-1e-12)
	}
	for count, stalled := p.fewestRings(), 0; count <= mostRings && stalled < patience && (best == nil || ctx.Err() == nil || !best.feasible() && late < mostLate); count++ {
		if ctx.Err() != nil {
			late++
		}
		found, _ := p.search(ctx, count, options, brief)
		outcome.Trials = append(outcome.Trials, Trial{count, found.costWithHub(), found.feasible()})
		if better(found) {
			best, stalled = found, 0
		} else if best.feasible() {
			stalled++
		}
	}
	if ctx.Err() == nil {
		count := len(best.load)
		var found *stack
		found, outcome.History = p.search(ctx, count, options, 1)
		if better(found) {
			best, outcome.Trials[count-p.fewestRings()] = found, Trial{count, found.costWithHub(), found.feasible()}
		}
	}
	if best.feasible() {
		outcome.History = append(outcome.History, designs.Step{Iteration: len(outcome.History) + 1, Cost: best.cost(), Bound: p.bound})
	}
	p.notes.Standingf("The number of rings is the one with the least cost once the hub's ADMs are counted too (--rings). The lower bound holds for any number.")
	return best
}
