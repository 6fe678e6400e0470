package concentrators

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/random"
)

// solver holds the best design found, and the means to find and bound others.
type solver struct {
	*problem
	ctx     context.Context
	options Options
	relaxed *relaxation
	plan    *plan
	random  *rand.Rand
	// best holds each terminal's home. Until there is one, bestCost is more
	// than any design can cost.
	best     []int
	bestCost float64
	// topPrice keeps prices small enough for their sums to be accurate.
	topPrice float64
	// leftOver is a terminal on a full site of the least overloaded failure.
	leftOver      int
	leastOverload float64
	// wholeCosts lets bounds be rounded up; alike means that all weights are equal.
	wholeCosts, alike bool
	tried             map[string]bool
	// effort scales the optional work down on large instances.
	effort  float64
	steps   int
	history []designs.Step
}

func newSolver(ctx context.Context, p *problem, options Options) *solver {
	s := &solver{problem: p, ctx: ctx, options: options, relaxed: newRelaxation(p, options.Surrogate), plan: newPlan(p),
		random: random.Stream(options.Seed, 0, "concentrators", ""), leastOverload: math.Inf(1), wholeCosts: true, alike: true, tried: map[string]bool{}}
	dearest := make([]float64, len(p.weights))
	for _, site := range p.sites {
		s.bestCost += site.cost
		s.wholeCosts = s.wholeCosts && site.cost == math.Trunc(site.cost)
		for terminal, cost := range site.lines {
			if !math.IsInf(cost, 1) {
				dearest[terminal] = max(dearest[terminal], cost)
				s.wholeCosts = s.wholeCosts && cost == math.Trunc(cost)
			}
		}
	}
	for terminal, cost := range dearest {
		s.bestCost += cost
		s.alike = s.alike && p.weights[terminal] == p.weights[0] && p.weights[0] > 0
	}
	s.bestCost = math.Ceil(s.bestCost*1.01) + 1
	s.topPrice = 10 * s.bestCost
	s.effort = min(1, 6000/float64(max(1, len(p.sites)*len(p.weights))))
	return s
}

// solve searches, and returns the lower bound.
func (s *solver) solve() float64 {
	if len(s.weights) == 0 {
		s.best, s.bestCost = []int{}, 0
		return 0
	}
	prices := slices.Repeat([]float64{math.Inf(1)}, len(s.weights))
	for _, site := range s.sites {
		for terminal, cost := range site.lines {
			prices[terminal] = min(prices[terminal], cost)
		}
	}
	s.serve(slices.Repeat([]bool{true}, len(s.sites)), nil)
	rule := subgradient.Defaults(s.options.Iterations)
	rule.Deflection, rule.Patience = 0.5, min(rule.Patience, 2+s.options.Iterations/30)
	rule.Observe = func(iteration int, _, bound float64) {
		s.record(bound)
		s.options.Report(iteration, s.options.Iterations+s.options.Branches)
	}
	stride := int(min(40, 2/math.Sqrt(s.effort)))
	root := &branch{status: make([]status, len(s.sites))}
	lingering, cancel := subgradient.Linger(s.ctx)
	defer cancel()
	root.bound, root.prices = subgradient.Maximise(lingering, subgradient.Problem{Relax: s.relaxed.relax, Free: true, Project: s.limitPrices, Cost: func(iteration int) float64 {
		if iteration%stride == 0 && (iteration == 0 || s.ctx.Err() == nil) {
			s.serve(s.relaxed.open, s.relaxed.takes)
		}
		return s.bestCost
	}}, prices, rule)

	if s.options.LocalSearch && s.best != nil && !s.hopeless(root.bound) {
		s.moveSites()
	}
	if s.options.Assignment == "exact" && !s.alike && s.best != nil {
		s.assignExactly(root)
	}
	bound := s.explore(root, int(math.Ceil(float64(s.options.Branches)*s.effort)), true)
	s.record(bound)
	return bound
}

func (s *solver) limitPrices(prices []float64) {
	for i, price := range prices {
		prices[i] = min(max(price, 0), s.topPrice)
	}
}

func (s *solver) record(bound float64) {
	step := designs.Step{Iteration: s.steps, Bound: max(0, min(bound, s.bestCost))}
	if s.steps++; s.best != nil {
		step.Cost = s.bestCost
	}
	s.history = append(s.history, step)
}

// rounded lifts a bound to the next cost that a design can have.
func (s *solver) rounded(bound float64) float64 {
	if s.wholeCosts && !math.IsInf(bound, 0) {
		return max(bound, math.Ceil(bound-1e-9*math.Abs(bound)-1e-9))
	}
	return bound
}

func (s *solver) hopeless(bound float64) bool { return s.rounded(bound) >= s.bestCost*(1-1e-8) }

// serve makes a design from a set of open sites, starting from the terminals
// that each would take, and keeps it if it is the best.
func (s *solver) serve(open []bool, takes [][]int) {
	key := make([]byte, len(open))
	for site := range open {
		if open[site] {
			key[site] = 1
		}
	}
	fresh := !s.tried[string(key)]
	s.tried[string(key)] = true
	if s.alike && s.options.Assignment == "exact" && fresh && s.plan.transport(open) {
		s.consider()
		return
	}
	s.plan.clear()
	for terminal, site := range s.relaxed.forced {
		if site >= 0 {
			s.plan.move(terminal, site)
		}
	}
	for site, terminals := range takes {
		for _, terminal := range terminals {
			if home := s.plan.homes[terminal]; open[site] && (home < 0 || s.sites[site].lines[terminal] < s.sites[home].lines[terminal]) {
				s.plan.move(terminal, site)
			}
		}
	}
	s.plan.complete(open)
	s.consider()
}

// consider weighs the plan in hand both before and after improving it. The
// search may leave it worse, and branching counts on no plan being lost.
func (s *solver) consider() {
	if s.keepIfBest(); s.options.LocalSearch && (s.best == nil || s.plan.cost() < 1.15*s.bestCost) {
		s.plan.improve(s.random)
		s.keepIfBest()
	}
}

func (s *solver) keepIfBest() {
	p := s.plan
	if overload, terminal := p.overload(); overload > 0 {
		if overload < s.leastOverload {
			s.leastOverload, s.leftOver = overload, terminal
		}
	} else if cost := p.cost(); cost < s.bestCost*(1-1e-12) {
		s.best, s.bestCost = slices.Clone(p.homes), cost
	}
}

// moveSites tries, round the best design, closing a site, opening one, or both.
func (s *solver) moveSites() {
	open := make([]bool, len(s.sites))
	for range int(max(200, 600*s.effort)) {
		if s.ctx.Err() != nil {
			return
		}
		clear(open)
		for _, site := range s.best {
			open[site] = true
		}
		terminal := s.random.IntN(len(s.best))
		shut, added := s.best[terminal], -1
		for i, site := range s.sites { // one of the closed sites near the terminal
			if !open[i] && s.random.IntN(3) == 0 && (added < 0 || site.lines[terminal] < s.sites[added].lines[terminal]) {
				added = i
			}
		}
		switch s.random.IntN(4) {
		case 0:
			shut = -1
		case 1:
			added = -1
		}
		s.plan.clear()
		for terminal, home := range s.best {
			if home != shut && (added < 0 || s.sites[home].lines[terminal] <= s.sites[added].lines[terminal]) {
				s.plan.move(terminal, home)
			}
		}
		for site := range open {
			open[site] = open[site] && site != shut || site == added
		}
		s.plan.complete(open)
		s.consider()
	}
}
