package switches

import (
	"context"
	"slices"
	"sync"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
)

// Options fill in what the network's block leaves out, and steer the search.
type Options struct {
	designs.Search
	Backbone         string  `param:"backbone" choices:"auto,ring,semi-mesh,full-mesh" help:"how the hubs are joined; auto is the file's style, or a ring"`
	MinDegree        int     `param:"min-degree" min:"0" max:"1000" help:"fewest backbone links at a hub of a semi-mesh (default: the file's, or 3)"`
	MaxDegree        int     `param:"max-degree" min:"0" max:"1000" help:"most backbone links at a hub of a semi-mesh (default: the file's, or one more than the fewest)"`
	BackboneCapacity float64 `param:"backbone-capacity" unit:"rate" min:"0" max:"1e18" help:"capacity of a backbone link (default: the file's, or one that suits the traffic)"`
	DualHoming       bool    `param:"dual-homing" help:"home every node on two hubs, so that traffic survives the loss of any one"`
	SiteCapacity     float64 `param:"site-capacity" unit:"rate" min:"0" max:"1e18" help:"capacity of every site (default: the file's, or no limit)"`
	SiteCost         float64 `param:"site-cost" min:"0" max:"1e18" help:"cost of opening any site, besides its equipment (default, or 0: the file's, or nothing)"`
	Utilization      float64 `param:"utilization" min:"1e-6" max:"1" help:"most of each link's capacity that its traffic may fill while nothing has failed"`
	Solution         string  `param:"solution" choices:"best,W,X,Y,Z" help:"W is nearest homing, X is W after fast homing, Y is X after greedy rehoming, Z is W after greedy rehoming; best is the cheapest"`
	MaxSubsets       int     `param:"max-subsets" min:"0" max:"1000000" help:"most subsets of a hub's clients that greedy rehoming tries at a time"`
	LocalSearch      bool    `param:"local-search" help:"improve the best solution by moving clients, and by opening, closing and moving hubs"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Backbone: "auto", Utilization: 0.7, Solution: "best", MaxSubsets: 200, LocalSearch: true}
}

// Outcome is a placement, with the solutions that it was chosen from.
type Outcome struct {
	designs.Outcome
	// Solutions holds W, X, Y, Z and "local search", as far as they were made.
	Solutions []Solution
	// Chosen is the one that the design follows.
	Chosen Solution
	Hubs   []Hub
	// Backbone is the link advisor's view of each backbone link.
	Backbone []Advice
	// SingleHomed is, for a dual-homed design, the cost with one home for each
	// node. It is 0 otherwise, or if the search was cut short.
	SingleHomed float64
}

// Solution is the installed first cost of one placement, part by part.
type Solution struct {
	Name                              string
	Hubs                              int
	Lines, Equipment, Sites, Backbone float64
}

// Cost returns the sum of the parts.
func (s Solution) Cost() float64 { return s.Lines + s.Equipment + s.Sites + s.Backbone }

// Hub is a site with switches.
type Hub struct {
	Node string
	// Clients counts the other nodes homed here, and Switches existing ones too.
	Clients, Switches int
	// Demand is what the switches terminate, and Capacity what they could.
	Demand, Capacity float64
	// Cost is that of the site and its new equipment.
	Cost float64
}

// Advice is the load on a backbone link. One with more than one module would
// have been congested at the capacity asked for.
type Advice struct {
	Link string
	// Load is the traffic in the busiest hour. With dual homing, FailureLoad is
	// the most that the loss of one hub can put on the link.
	Load, FailureLoad float64
	Modules           int
	// Installed is the capacity that a fixed link had. Any module adds to that.
	Installed float64
}

// Design places the switches, and records them and each node's home in the
// design's block. If some node cannot be homed, it returns a
// *designs.InfeasibleError that names it.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	p.stop = ctx.Done()
	solvers := []*solver{newSolver(ctx, p, p.block.DualHoming)}
	if p.block.DualHoming && ctx.Err() == nil {
		solvers = append(solvers, newSolver(ctx, p, false))
	}
	var chosen [2]candidate
	var failures [2]error
	var bound float64
	var finishBound func()
	estimate, bounded := sync.OnceFunc(p.estimateBackbones), new(*p) // a copy, since the estimate is written meanwhile
	parallel.For(options.Workers, 1+len(solvers), func(job int) {
		if job == 0 {
			finishBound = subgradient.Ahead(ctx, func(ctx context.Context) { bound = max(bound, bounded.lowerBound(ctx)) })
			return
		}
		estimate()
		chosen[job-1], failures[job-1] = solvers[job-1].solve()
	})
	if failures[0] != nil {
		return nil, failures[0]
	}
	finishBound()
	outcome := solvers[0].build(chosen[0], bound)
	outcome.CutShort = ctx.Err() != nil
	if !outcome.CutShort {
		outcome.SingleHomed = chosen[1].Cost()
	}
	return outcome, nil
}

// candidate is a plan that has been costed with its real backbone.
type candidate struct {
	Solution
	plan     *plan
	backbone *backbone
}

// solver makes the solutions for one home a node, or for two.
type solver struct {
	*problem
	ctx  context.Context
	dual bool
	// shop is a copy, so that each solver has its own memory of answers.
	shop *shop
	// legs holds the client of each homing. With dual homing, legs 2i and 2i+1 are twins.
	legs []int
	made []Solution
	// effort is the work that the local search has done so far.
	effort int
}

func newSolver(ctx context.Context, p *problem, dual bool) *solver {
	s := &solver{problem: p, ctx: ctx, dual: dual, shop: new(*p.stock)}
	for client := range p.clients {
		s.legs = append(s.legs, client)
		if dual {
			s.legs = append(s.legs, client)
		}
	}
	return s
}

func (s *solver) stopped() bool { return s.ctx.Err() != nil }

func (s *solver) solve() (candidate, error) {
	nearest, err := s.homeNearest()
	if err != nil {
		return candidate{}, err
	}
	w := s.appraise(nearest)
	w.Name = "W"
	s.made = append(s.made, w.Solution)
	x := s.record("X", s.improve(w, s.homeFast))
	y := s.record("Y", s.improve(x, s.rehomeGreedily))
	z := s.record("Z", s.improve(w, s.rehomeGreedily))
	all := []candidate{w, x, y, z}
	if at := slices.IndexFunc(all, func(c candidate) bool { return c.Name == s.options.Solution }); at >= 0 {
		return all[at], nil
	}
	best := w
	for _, c := range all {
		if c.Cost() < best.Cost() {
			best = c
		}
	}
	if s.options.LocalSearch {
		best = s.improve(best, s.searchByEstimate)
		best = s.improve(best, func(p *plan) { s.searchByCost(p, best) })
		best = s.record("local search", s.searchWithFewerHubs(best))
	}
	return best, nil
}

// improve changes a copy of a solution. The heuristics only estimate the
// backbone, so the change stands only if it saves once that is built.
func (s *solver) improve(from candidate, change func(*plan)) candidate {
	if s.stopped() {
		return from
	}
	changed := from.plan.clone()
	changed.congestion = from.backbone.congestion()
	change(changed)
	if !slices.Equal(changed.homes, from.plan.homes) {
		if c := s.appraise(changed); c.Cost() < from.Cost() {
			return c
		}
	}
	return from
}

// record names a solution, and lists it in the outcome.
func (s *solver) record(name string, c candidate) candidate {
	c.Name = name
	s.made = append(s.made, c.Solution)
	if s.dual == s.block.DualHoming {
		s.options.Report(len(s.made), 5)
	}
	return c
}

// appraise adds up a plan afresh, since its running sums drift.
func (s *solver) appraise(p *plan) candidate {
	c := candidate{plan: p, backbone: s.layBackbone(p)}
	c.Hubs, c.Backbone = len(c.backbone.hubs), c.backbone.cost
	for leg, home := range p.homes {
		c.Lines += p.line(leg, home)
	}
	for _, hub := range c.backbone.hubs {
		c.Sites += s.sites[hub].cost
		c.Equipment += s.shop.cheapest(s.sites[hub].shortfall(p.demand(hub))).Cost
	}
	return c
}
