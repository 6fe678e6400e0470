package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/parallel"
)

const (
	// batch is how many topologies are costed side by side. It is fixed, so that
	// the number of workers changes nothing.
	batch = 8
	// finalists is how many of the genetic search's best are costed exactly.
	finalists = batch - 2
)

// edit drops some links of a topology and adds others.
type edit struct{ drop, add []int }

func (l layout) edited(e edit) layout { return l.without(e.drop...).with(e.add...) }

// edits lists the ways to remove a link, add one, move one end of a link, or
// swap the ends of two.
func (p *problem) edits(l layout) (all []edit) {
	at := make([][]graph.Arc, p.Nodes())
	for _, site := range l {
		if arc := graph.Forward(site); p.optional(site) {
			all = append(all, edit{drop: []int{site}})
			at[p.Tail(arc)], at[p.Head(arc)] = append(at[p.Tail(arc)], arc), append(at[p.Head(arc)], arc.Reverse())
		}
	}
	seen := map[int]bool{}
	for _, arc := range slices.Concat(p.near...) {
		site := arc.Link()
		if seen[site] || l.has(site) {
			continue
		}
		seen[site], all = true, append(all, edit{add: []int{site}})
		for _, old := range slices.Concat(at[p.Tail(arc)], at[p.Head(arc)]) {
			all = append(all, edit{[]int{old.Link()}, []int{site}})
		}
		for _, first := range at[p.Tail(arc)] {
			for _, second := range at[p.Head(arc)] {
				all = append(all, edit{[]int{first.Link(), second.Link()}, []int{site}})
				if other, exists := p.siteOf[[2]int{p.Head(first), p.Head(second)}]; exists && !l.has(other) {
					all = append(all, edit{[]int{first.Link(), second.Link()}, []int{site, other}})
				}
			}
		}
	}
	return all
}

func (p *problem) estimateEach(ctx context.Context, l layout, edits []edit, limit float64) []float64 {
	costs := make([]float64, len(edits))
	parallel.For(p.options.Workers, len(edits), func(i int) {
		if costs[i] = math.Inf(1); ctx.Err() == nil {
			costs[i] = p.estimate(l.edited(edits[i]), limit)
		}
	})
	return costs
}

// improveEstimate is the second phase: local search by the linear model.
func (p *problem) improveEstimate(ctx context.Context, l layout) (layout, float64) {
	cost, edits := p.estimate(l, math.Inf(1)), p.edits(l)
	for at, failed, budget := 0, 0, p.affordable(2e10); failed < len(edits) && budget > 0 && ctx.Err() == nil; {
		if at >= len(edits) {
			at = 0
		}
		some := edits[at:min(at+4*batch, len(edits))]
		costs := p.estimateEach(ctx, l, some, cost)
		at, failed, budget = at+len(some), failed+len(some), budget-len(some)
		if least := slices.Min(costs); least < cost*(1-1e-9) {
			l, cost, failed = l.edited(some[slices.Index(costs, least)]), least, 0
			edits = p.edits(l)
		}
	}
	return l, cost
}

// improveExactly is the third phase: local search with real modules and link
// restoration. It tries the edits that the linear model ranks best.
func (p *problem) improveExactly(ctx context.Context, best *plan, observe func(cost float64)) *plan {
	const shortlist = 6 * batch
	budget := max(p.affordable(2e8), min(p.affordable(4e9), 1000)/2)
	for improved := true; improved && budget > 0 && ctx.Err() == nil; {
		l := best.inUse()
		edits := p.edits(l)
		edits = edits[:min(len(edits), p.affordable(1e10))]
		costs, order := p.estimateEach(ctx, l, edits, math.Inf(1)), []int(nil)
		for i, cost := range costs {
			if !math.IsInf(cost, 1) {
				order = append(order, i)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
		improved = false
		for some := range slices.Chunk(order[:min(len(order), shortlist, budget)], batch) {
			var tries []layout
			for _, i := range some {
				tries = append(tries, l.edited(edits[i]))
			}
			budget -= len(tries)
			if found, err := p.cheapestPlan(ctx, tries); err == nil && found.total < best.total*(1-1e-9) {
				best, l, improved = found, found.inUse(), true
				observe(best.total)
			}
		}
	}
	return best
}

// cheapestPlan costs topologies exactly. It fails only if all of them do.
func (p *problem) cheapestPlan(ctx context.Context, layouts []layout) (*plan, error) {
	plans, errs := make([]*plan, len(layouts)), make([]error, len(layouts))
	parallel.For(p.options.Workers, len(layouts), func(i int) {
		if i == 0 || ctx.Err() == nil {
			plans[i], errs[i] = p.planFor(layouts[i])
		}
	})
	if best := cheapestOf(plans); best != nil {
		return best, nil
	}
	return nil, errs[0]
}

func cheapestOf(plans []*plan) (best *plan) {
	for _, found := range plans {
		if found != nil && (best == nil || found.total < best.total) {
			best = found
		}
	}
	return best
}
