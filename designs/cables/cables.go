package cables

import (
	"cmp"
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/params"
)

// Options name the sources, where the network does not, and steer the search.
type Options struct {
	designs.Search
	Sources    []string `param:"source" help:"nodes that feed the terminals (default: the file's, or the node with the most traffic)"`
	Algorithm  string   `param:"algorithm" choices:"search,paper" help:"re-routing search with a multi-commodity bound, or the paper's two relaxations"`
	Starts     int      `param:"starts" needs:"algorithm=search" min:"1" max:"10000" help:"independent runs of the search"`
	Moves      int      `param:"moves" min:"0" help:"re-routings to try in each run"`
	Iterations int      `param:"iterations" min:"0" help:"most subgradient steps of the bound (default: 200 for paper; up to 1,500 for search, by size)"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Algorithm: "search", Starts: 4, Moves: 12_000}
}

// Outcome is a design, and the parts of its cost.
type Outcome struct {
	designs.Outcome
	// Splices lists where cables begin.
	Splices []Splice
	// Served holds what each source of the design's block supplies.
	Served []float64
	// ShortestPaths is the cost of the shortest paths with cables chosen
	// greedily, which is where the paper starts; +Inf if those do not fit.
	ShortestPaths float64
	// Estimator is the paper's second relaxation: a cost that no choice of
	// cables on the design's own tree can beat. Only that algorithm gives it.
	Estimator float64
}

// Splice is a number of cables of one capacity that begin at a node.
type Splice struct {
	Node           string
	Capacity, Cost float64
	Count          int
}

// Design lays cables so that every terminal is fed from one source by one
// path. If it finds no way to, it returns a *designs.InfeasibleError that names
// the terminal, source or link at fault.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	p, err := newProblem(network, options.Sources)
	if err != nil {
		return nil, err
	}
	if err := p.requireReach(); err != nil {
		return nil, err
	}
	shortest := p.shortestPaths(p.Costs(func(link int) float64 { return p.streets[link].floor }))
	s := &solver{problem: p, ctx: ctx, options: options, closest: shortest}
	s.best.cost = math.Inf(1)
	s.offer(shortest, p.chooseGreedily)
	outcome := &Outcome{ShortestPaths: s.best.cost + barred(s.best.excess > 0)}
	switch {
	case len(p.terminals) == 0:
	case options.Algorithm == "paper":
		outcome.Estimator = s.followPaper()
	default:
		s.search()
	}
	if s.best.tree == nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, s.closest.blame()
	}
	if s.best.excess > 0 {
		return nil, cmp.Or(ctx.Err(), p.blameSplices(s.best))
	}
	s.record()
	outcome.Splices = p.splices(s.best)
	for link := len(p.network.Links); link < p.Links(); link++ {
		outcome.Served = append(outcome.Served, s.best.tree.at[p.source(link)].flow)
	}
	design := p.build(s.best)
	design.Design = &designs.Design{Method: "cables", Cost: s.best.cost, Bound: min(s.rounded(s.bound), s.best.cost)}
	redesign.Finish(design, &p.notes)
	outcome.Outcome = designs.Outcome{Network: design, Assumptions: p.notes.All, Standing: p.notes.Standing, PricesAssumed: p.notes.Prices, History: s.history, CutShort: ctx.Err() != nil}
	return outcome, nil
}

// solver holds the best design and bound so far.
type solver struct {
	*problem
	ctx     context.Context
	options Options
	best    layout
	bound   float64
	// closest is the least overloaded of the trees that did not fit.
	closest *tree
	history []designs.Step
}

// offer keeps a tree if, with the cables that choose gives it, it is the best.
func (s *solver) offer(t *tree, choose func(*tree) []int) {
	if t.overloaded() >= 0 {
		if t.cost < s.closest.cost {
			s.closest = t
		}
	} else if made := s.lay(t, choose(t)); made.cost < s.best.cost {
		s.best = made
	}
}

func (s *solver) record() {
	step := designs.Step{Iteration: len(s.history), Bound: min(s.bound, s.best.cost)}
	if s.best.tree != nil && s.best.excess == 0 {
		step.Cost = s.best.cost
	}
	s.history = append(s.history, step)
}
