package bridges

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/lp"
)

// relaxation is the lower bound, and the share of each bridge that attains it.
// The cost is infinite if no topology is feasible.
type relaxation struct {
	cost   float64
	shares []float64
}

// inequality holds if the weights of the bridges built add up to 1 or more.
type inequality []float64

func (q inequality) shortfall(shares []float64) float64 {
	missing := 1.0
	for bridge, share := range shares {
		missing -= q[bridge] * share
	}
	return missing
}

// lowerBound solves the linear relaxation in the bridges' variables alone. The
// flows come in as metric inequalities (Benders' decomposition), beside the
// partition, cut-set and transit inequalities that tighten it.
func (p *problem) lowerBound(ctx context.Context, costs []float64, mostBridges int) relaxation {
	var program lp.Problem
	var all []lp.Term
	for _, cost := range costs {
		all = append(all, lp.Term{Coefficient: 1, Variable: program.AddVariable(cost, 0, 1)})
	}
	program.AddRow(float64(p.Nodes()-1), float64(cmp.Or(mostBridges, p.Links())), all...)
	// These partitions alone make the bound that of the cheapest spanning tree.
	cuts := append(p.partitions(ordered(costs)), p.transitCuts()...)
	router := p.newRouter(ctx)
	result := relaxation{shares: make([]float64, p.Links())}
	const mostRounds, mostWork = 300, 2e8
	for round := 0; round < mostRounds && router.work < mostWork; round++ {
		for _, cut := range cuts {
			program.AddRow(1, math.Inf(1), cut.terms()...)
		}
		before := program.Pivots()
		status := program.Solve(ctx)
		router.work += int64(program.Pivots()-before+p.Nodes()*p.Nodes()) * int64(p.Links()) * 4
		if status == lp.Infeasible {
			result.cost = math.Inf(1)
		}
		if status != lp.Optimal {
			break
		}
		result.cost = program.Objective()
		for bridge := range result.shares {
			result.shares[bridge] = program.Value(lp.Variable(bridge))
		}
		cuts = p.separate(router, result.shares)
		if len(cuts) == 0 {
			break
		}
	}
	if unit := commonUnit(costs); unit > 0 {
		result.cost = unit * math.Ceil(result.cost/unit*(1-1e-7)-1e-7)
	}
	return result
}

func (q inequality) terms() (terms []lp.Term) {
	for bridge, weight := range q {
		if weight > 0 {
			terms = append(terms, lp.Term{Coefficient: max(weight, 1e-6), Variable: lp.Variable(bridge)})
		}
	}
	return terms
}

// commonUnit returns the greatest whole number that divides all costs, or 0.
func commonUnit(costs []float64) (unit float64) {
	for _, cost := range costs {
		if cost != math.Trunc(cost) {
			return 0
		}
		for cost > 0 {
			unit, cost = cost, math.Mod(unit, cost)
		}
	}
	return unit
}

// separate returns the inequalities that the shares break most.
func (p *problem) separate(router *router, shares []float64) []inequality {
	violated := func(cuts []inequality) []inequality {
		cuts = slices.DeleteFunc(cuts, func(q inequality) bool { return q.shortfall(shares) < 1e-5 })
		slices.SortStableFunc(cuts, func(a, b inequality) int { return cmp.Compare(b.shortfall(shares), a.shortfall(shares)) })
		cuts = slices.CompactFunc(cuts, slices.Equal)
		return cuts[:min(len(cuts), p.Nodes())]
	}
	order := ordered(shares)
	slices.Reverse(order)
	cuts := p.partitions(order)
	for _, side := range p.promisingSides(order) {
		cuts = append(cuts, violated(p.cutSet(side))...)
	}
	cuts = violated(cuts)
	if len(cuts) > 0 {
		return cuts
	}
	return violated(router.metricCuts(shares))
}

// partitions says, at each step of Kruskal's algorithm, that k parts need k−1
// bridges between them.
func (p *problem) partitions(order []int) (cuts []inequality) {
	parts := p.Nodes()
	p.merge(order, func(_ int, part cutset.Parts) {
		parts--
		if parts == 1 {
			return
		}
		cut := make(inequality, p.Links())
		for bridge := range cut {
			if from, to := p.ends(bridge); part[from] != part[to] {
				cut[bridge] = 1 / float64(parts-1)
			}
		}
		cuts = append(cuts, cut)
	})
	return cuts
}

// promisingSides lists sets of rings to cut off: all of them in a small network,
// and otherwise those that grow from each ring along the bridges in the given order.
func (p *problem) promisingSides(order []int) (sides [][]bool) {
	const enumerable = 10
	rings := p.Nodes()
	if rings <= enumerable {
		for members := 1; members < 1<<(rings-1); members++ {
			side := make([]bool, rings)
			for ring := range side {
				side[ring] = members>>ring&1 == 1
			}
			sides = append(sides, side)
		}
		return sides
	}
	for start := range rings {
		side := make([]bool, rings)
		side[start] = true
		for range min(rings-1, 400/rings) {
			sides = append(sides, slices.Clone(side))
			from, to := p.ends(order[slices.IndexFunc(order, func(bridge int) bool {
				from, to := p.ends(bridge)
				return side[from] != side[to]
			})])
			side[from], side[to] = true, true
		}
	}
	p.merge(order, func(bridge int, part cutset.Parts) {
		from, _ := p.ends(bridge)
		if side := part.With(from); slices.Contains(side, false) {
			sides = append(sides, side)
		}
	})
	return sides
}

// across returns the traffic that a cut must carry, and how much of that each
// bridge could take, or -1 if it does not cross. What a bridge brings to a
// ring either ends there or needs that ring's room for transit.
func (p *problem) across(side []bool) (traffic float64, carried []float64) {
	ending := make([]float64, p.Nodes())
	for a, others := range p.pairs {
		for _, b := range others {
			if side[a] != side[b] {
				traffic, ending[a], ending[b] = traffic+p.matrix[a][b], ending[a]+p.matrix[a][b], ending[b]+p.matrix[a][b]
			}
		}
	}
	carried = slices.Repeat([]float64{-1}, p.Links())
	for bridge := range carried {
		if from, to := p.ends(bridge); side[from] != side[to] {
			carried[bridge] = min(p.candidates[bridge].limit, ending[from]+p.transit(from), ending[to]+p.transit(to))
		}
	}
	return traffic, carried
}

func (p *problem) cutSet(side []bool) []inequality {
	traffic, carried := p.across(side)
	if traffic > 0 {
		return cover(carried, traffic)
	}
	joins := make(inequality, len(carried))
	for bridge, amount := range carried {
		if amount >= 0 {
			joins[bridge] = 1
		}
	}
	return []inequality{joins}
}

// transitCuts say that traffic with no bridge of its own crosses some ring.
func (p *problem) transitCuts() []inequality {
	direct := make([]float64, p.Links())
	for bridge := range direct {
		from, to := p.ends(bridge)
		direct[bridge] = min(p.matrix[from][to], p.candidates[bridge].limit)
	}
	var need, total float64
	for ring, ending := range p.ending {
		need, total = need+ending/2-p.transit(ring), total+p.slack[ring]
	}
	return cover(direct, need-1e-8*total)
}

// metricCuts come from the prices of the best routing over partly built bridges.
func (r *router) metricCuts(shares []float64) []inequality {
	x := r.balanced(r.everything(), shares)
	if x == nil || x.excess <= 1e-7 {
		return nil
	}
	need, worth := r.toll(x.prices, nil), make([]float64, r.Links())
	for ring := range r.Nodes() {
		need -= x.prices[ring] * r.transit(ring)
	}
	for bridge := range worth {
		worth[bridge] = x.prices[r.Nodes()+bridge] * r.candidates[bridge].limit
	}
	return cover(worth, need-1e-8)
}

// cover says that the bridges built must supply what is needed: as it stands,
// and rounded, with each bridge as one of the fewest that would then suffice.
func cover(supply []float64, need float64) []inequality {
	if need <= 0 {
		return nil
	}
	need *= 1 - 1e-8
	plain, rounded := make(inequality, len(supply)), make(inequality, len(supply))
	var sums []float64
	for bridge, amount := range supply {
		if amount > 0 {
			plain[bridge], sums = min(1, amount/need), append(sums, amount)
		}
	}
	slices.Sort(sums)
	slices.Reverse(sums)
	for i := 1; i < len(sums); i++ {
		sums[i] += sums[i-1]
	}
	fewest := func(need float64) int {
		if need <= 0 {
			return 0
		}
		at, _ := slices.BinarySearch(sums, need)
		return at + 1
	}
	for bridge, amount := range supply {
		if amount > 0 {
			rounded[bridge] = 1 / float64(max(fewest(need), 1+fewest(need-amount)))
		}
	}
	return []inequality{plain, rounded}
}
