package bridges

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

const (
	chains = 4
	// Temperatures are in units of the mean cost of a bridge.
	hot, cold = 0.12, 0.008
	// By default a chain ends after this many moves for each candidate, or this much work.
	movesPerCandidate = 600
	workPerChain      = 2.5e8
)

// anneal adds, drops and swaps bridges at random, in independent chains. It may
// pass through topologies that are overloaded, at a penalty, which is how it
// finds those with a bridge fewer than Drop can reach.
func (s *search) anneal() {
	if _, cost := s.measure(s.best); s.stopped() || s.best != nil && cost <= s.bound.cost*(1+1e-9) {
		return
	}
	start := s.best
	if start == nil {
		if start = s.thinned(); start == nil {
			return
		}
	}
	all := make([]*chain, chains)
	var done atomic.Int64
	parallel.For(s.options.Workers, chains, func(i int) {
		all[i] = &chain{
			router: s.newRouter(s.router.ctx), rng: random.Stream(s.options.Seed, 0, "bridges", strconv.Itoa(i)),
			bound: s.bound.cost, strict: s.best == nil,
		}
		all[i].run(start, func() { s.options.Report(int(done.Add(1)), 100*chains) })
	})
	nearest := math.Inf(1)
	for _, c := range all {
		if s.steps += c.moves; c.best != nil {
			s.advance(c.best)
		}
		if c.lowestExcess < nearest {
			nearest, s.nearest = c.lowestExcess, c.nearest
		}
	}
	if s.best != nil {
		s.current = s.best
		s.finishStage("anneal")
	}
}

// thinned takes out the least used bridges, overload or not, until the limits
// on bridges and discovery are met. It returns nil if it finds no way.
func (s *search) thinned() topology {
	t := slices.Clone(s.current)
	for x := s.router.balanced(t, nil); x != nil && !s.stopped(); {
		if bridges, _ := s.measure(t); bridges <= s.mostBridges() && s.router.discoversInTime(t) {
			return t
		}
		left := residual{s.problem, t, x.loads()}
		x = nil
		for _, bridge := range left.leastUsed() {
			if t[bridge] = false; s.connects(t) {
				if x = s.router.balanced(t, nil); x != nil {
					break
				}
			}
			t[bridge] = true
		}
	}
	return s.shallowTree()
}

// shallowTree returns a tree of fewest hops from some ring that keeps all
// traffic within the hop limit, or nil.
func (s *search) shallowTree() topology {
	for root := range s.Nodes() {
		t, tree := make(topology, s.Links()), s.HopTree(root, make([]float64, s.Links()), nil)
		for ring := range s.Nodes() {
			if path := tree.Path(ring); path != nil {
				t[path[0].Link()] = true
			}
		}
		if s.router.balanced(t, nil) != nil {
			return t
		}
	}
	return nil
}

type chain struct {
	*router
	rng   *rand.Rand
	bound float64
	// strict is set once the limit on discovery is seen to bind. Until then,
	// routes are counted only in topologies that would be the best.
	strict bool
	moves  int

	topology       topology
	built, unbuilt []int
	cost, overload float64
	guide          prices

	best, nearest           topology
	leastCost, lowestExcess float64
}

func (c *chain) run(start topology, percentDone func()) {
	c.leastCost, c.lowestExcess = math.Inf(1), math.Inf(1)
	if c.settle(start, c.balanced(start, nil)); len(c.built) == 0 {
		return
	}
	unit := c.cost / float64(len(c.built))
	if unit == 0 {
		unit = max(slices.Max(c.costs()), 1)
	}
	moves, work := float64(movesPerCandidate*max(c.Links(), 10)), workPerChain
	if c.options.Iterations > 0 {
		moves, work = float64(c.options.Iterations)/chains, math.Inf(1)
	}
	penalty, trial := 20*unit, slices.Clone(start)
	for done, reported := 0.0, 0.0; done < 1 && c.ctx.Err() == nil && (c.best == nil || c.leastCost > c.bound*(1+1e-9)); c.moves++ {
		before := done
		done = max(float64(c.moves+1)/moves, float64(c.work)/work)
		for ; reported+0.01 <= min(done, 1); reported += 0.01 {
			percentDone()
		}
		// The penalty rises while the chain is overloaded and falls while it is
		// not, so that it keeps to the edge of what is feasible.
		if swing := 60 * (done - before); c.overload > 0 {
			penalty = min(penalty*math.Exp(swing), 1e4*unit)
		} else {
			penalty = max(penalty*math.Exp(-3*swing), unit)
		}
		copy(trial, c.topology)
		c.propose(trial)
		bridges, cost := c.measure(trial)
		c.work += int64(c.Links())
		// Drawing the chance first gives the excess a ceiling, which prices usually refute.
		allowance := unit * hot * math.Pow(cold/hot, done) * c.rng.ExpFloat64()
		ceiling := c.overload + (c.cost-cost+allowance)/penalty
		if ceiling < 0 || bridges > c.mostBridges() || !c.connects(trial) {
			continue
		}
		if x := c.excessUpTo(trial, c.guide, tolerance, ceiling+tolerance); x != nil && (!c.strict || c.discoversInTime(trial)) {
			c.settle(trial, x)
		}
	}
}

func (c *chain) propose(t topology) {
	pick := func(bridges []int) int { return bridges[c.rng.IntN(len(bridges))] }
	out, kind := pick(c.built), c.rng.IntN(20)
	switch {
	case kind == 0 || len(c.unbuilt) == 0:
		t[out] = false
	case kind == 1:
		t[pick(c.unbuilt)] = true
	case kind < 6:
		t[out], t[pick(c.unbuilt)] = false, true
	case kind < 15: // move one end of a bridge
		ring, other := c.ends(out)
		if kind%2 == 0 {
			ring = other
		}
		arcs := c.Out(ring)
		if in := arcs[c.rng.IntN(len(arcs))].Link(); !t[in] {
			t[out], t[in] = false, true
		} else {
			t[out] = false
		}
	default: // cross two bridges, which leaves every ring with as many as it had
		second := pick(c.built)
		a, b := c.ends(out)
		x, y := c.ends(second)
		if c.rng.IntN(2) == 0 {
			x, y = y, x
		}
		if t[out] = false; c.unbuiltBetween(a, x) >= 0 && c.unbuiltBetween(b, y) >= 0 {
			t[second], t[c.unbuiltBetween(a, x)], t[c.unbuiltBetween(b, y)] = false, true, true
		}
	}
}

func (c *chain) unbuiltBetween(a, b int) int {
	for _, arc := range c.Out(a) {
		if c.Head(arc) == b && !c.topology[arc.Link()] {
			return arc.Link()
		}
	}
	return -1
}

func (c *chain) settle(t topology, x *routing) {
	if x == nil {
		return
	}
	_, cost := c.measure(t)
	feasible := x.excess <= tolerance
	if feasible && cost < c.leastCost && c.best != nil && !c.strict && !c.discoversInTime(t) {
		c.strict = true
		c.settle(c.best, c.balanced(c.best, nil))
		return
	}
	c.topology, c.built, c.unbuilt = slices.Clone(t), t.where(true), t.where(false)
	c.cost, c.overload, c.guide = cost, x.excess, x.prices
	if feasible {
		if c.overload = 0; cost < c.leastCost {
			c.best, c.leastCost = c.topology, cost
		}
	}
	if x.excess < c.lowestExcess {
		c.nearest, c.lowestExcess = c.topology, x.excess
	}
}
