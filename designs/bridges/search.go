package bridges

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/cutset"
)

// search is a design under way.
type search struct {
	*problem
	router *router
	bound  relaxation
	// current carries the traffic, but may have too many bridges or routes.
	current topology
	// best meets every limit. Failing that, nearest meets all but capacity.
	best, nearest topology
	stages        []Stage
	history       []designs.Step
	steps         int
}

func (s *search) stopped() bool { return s.router.ctx.Err() != nil }

// advance moves to a topology that carries the traffic.
func (s *search) advance(t topology) {
	s.current = slices.Clone(t)
	s.steps++
	bridges, cost := s.measure(t)
	if _, least := s.measure(s.best); bridges <= s.mostBridges() && (s.best == nil || cost <= least) && s.router.discoversInTime(t) {
		s.best = append(topology{}, t...)
		s.history = append(s.history, designs.Step{Iteration: s.steps, Cost: cost, Bound: min(cost, s.bound.cost)})
	}
}

func (s *search) finishStage(name string) {
	bridges, cost := s.measure(s.current)
	s.stages = append(s.stages, Stage{name, bridges, cost})
}

// build takes a spanning tree of the bridges that the relaxation wants most,
// and adds more in batches until the traffic fits. If the cap on bridges comes
// first, it hands on every candidate.
func (s *search) build() {
	defer s.finishStage("build")
	order := ordered(s.costs())
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.bound.shares[b], s.bound.shares[a]) })
	t := make(topology, s.Links())
	s.merge(order, func(bridge int, _ cutset.Parts) { t[bridge] = true })
	order = slices.DeleteFunc(order, t.has)
	for {
		bridges, cost := s.measure(t)
		if cost >= s.bound.cost*(1-1e-7) && s.router.carries(t, s.evenPrices()) {
			s.advance(t)
			return
		}
		if len(order) == 0 || bridges >= s.mostBridges() || s.stopped() {
			s.advance(s.everything())
			return
		}
		// A batch is the bridges wanted nearly as much as the next, and at most a quarter more.
		const nearly = 0.7
		least := nearly * s.bound.shares[order[0]]
		for room := min(s.mostBridges()-bridges, 1+bridges/4); room > 0 && len(order) > 0 && s.bound.shares[order[0]] >= least; room-- {
			t[order[0]], order = true, order[1:]
		}
	}
}

// exchange replaces bridges by cheaper ones, the largest saving first, while
// the traffic still fits.
func (s *search) exchange() {
	defer s.finishStage("exchange")
	type swap struct {
		out, in int
		saving  float64
	}
	const mostWork = 4e8
	lastWork := s.router.work + mostWork
	for improved := true; improved; {
		improved = false
		var swaps []swap
		unbuilt := s.current.where(false)
		for _, out := range s.current.where(true) {
			for _, in := range unbuilt {
				if saving := s.candidates[out].cost - s.candidates[in].cost; saving > 0 {
					swaps = append(swaps, swap{out, in, saving})
				}
			}
		}
		slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(b.saving, a.saving) })
		t, guide := slices.Clone(s.current), s.evenPrices()
		for _, w := range swaps {
			if s.stopped() || s.router.work > lastWork {
				return
			}
			if _, cost := s.measure(t); !t[w.out] || t[w.in] || cost-w.saving < s.bound.cost*(1-1e-7) && !math.IsInf(s.bound.cost, 1) {
				continue
			}
			s.router.work += int64(2 * s.Links())
			t[w.out], t[w.in] = false, true
			if s.router.carries(t, guide) && (s.best == nil || s.router.discoversInTime(t)) {
				s.advance(t)
				improved = true
			}
			copy(t, s.current)
		}
	}
}
