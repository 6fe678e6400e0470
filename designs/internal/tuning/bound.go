package tuning

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// The bound rests on duality. Put any price on each pool: all traffic pays at
// least its cheapest path, and the pools take in at most the peak times the
// price of their capacity. So the ratio of those two sums is a bound, whatever
// the prices. Good ones come from balancing the traffic over paths, against
// prices that rise ever more steeply with utilization.

const (
	// boundGap is how near to a peak that is attained the bound must come.
	boundGap   = 5e-4
	mostSweeps = 400
	// mostBoundWork limits the sweeps of all cases together, each counted as its pairs and its searches' arcs.
	mostBoundWork = 60_000_000
)

// bound raises a known bound to the highest over the forecast's cases. No case
// can force more than some routing reaches in it, so most are never solved.
func (p *Problem) bound(ctx context.Context, reached score, known designs.PeakBound) designs.PeakBound {
	var peaks []float64
	for _, own := range reached.peaks {
		peaks = append(peaks, own[:len(p.hours)]...)
	}
	work := 0
	for _, at := range highest(peaks, len(peaks)) {
		failure, hour := at/len(p.hours), at%len(p.hours)
		if peaks[at] <= known.Utilization*(1+boundGap) || known.Utilization > 0 && (ctx.Err() != nil || work > mostBoundWork) {
			break
		}
		if failure == 0 && len(p.failures) > 1 { // known already
			continue
		}
		b := p.newBalance(failure, p.values(hour))
		if own := b.solve(ctx, known.Utilization, &work); own.Utilization > known.Utilization {
			known = own
			known.Failed, known.Hour = p.failures[failure], p.hours[hour]
		}
	}
	return known
}

// balance is one case's traffic, split over paths.
type balance struct {
	*Problem
	search *graph.Search
	open   []bool   // by arc
	pairs  [][]pair // by source
	// By pool: the utilization, and the price of a unit of traffic.
	loads, prices   []float64
	peak, sharpness float64
	costs           []float64 // by arc
	marks           []int8    // by pool
}

type pair struct {
	to    int
	value float64
	parts []part
}

type part struct {
	path   graph.Path
	amount float64
}

func (p *Problem) newBalance(failure int, values []float64) *balance {
	arcs, barred := 2*p.Links(), *p.Graph
	barred.BarTransit(p.Network.EndsOnly())
	b := &balance{
		Problem: p, search: barred.NewSearch(), open: make([]bool, arcs), pairs: make([][]pair, p.Nodes()), sharpness: 4,
		loads: make([]float64, arcs), prices: slices.Clone(p.PerUnit), costs: make([]float64, arcs), marks: make([]int8, arcs),
	}
	down := p.Down(failure)
	for arc, metric := range p.IGP.Metrics() {
		b.open[arc] = metric != routing.Unreachable && !down[arc/2]
	}
	for demand, value := range values {
		if value > 0 {
			from, to := p.Ends(demand)
			b.pairs[from] = append(b.pairs[from], pair{to: to, value: value})
		}
	}
	b.freeze()
	for from, pairs := range b.pairs {
		if pairs == nil {
			continue
		}
		b.search.Run(from, -1, b.costs)
		b.pairs[from] = slices.DeleteFunc(pairs, func(own pair) bool { return math.IsInf(b.search.Distance(own.to), 1) })
		for i := range b.pairs[from] {
			own := &b.pairs[from][i]
			own.parts = []part{{b.search.AppendPath(nil, own.to), own.value}}
			for _, arc := range own.parts[0].path {
				b.loads[p.PoolOf[arc]] += own.value * p.PerUnit[arc]
			}
		}
	}
	return b
}

// solve stops early if the case cannot force more than is known.
func (b *balance) solve(ctx context.Context, known float64, work *int) designs.PeakBound {
	best, bestPrices := designs.PeakBound{Reached: math.Inf(1)}, []float64(nil)
	for sweep := range mostSweeps {
		b.peak = slices.Max(b.loads)
		best.Reached = min(best.Reached, b.peak)
		if best.Reached <= known*(1+boundGap) {
			return designs.PeakBound{}
		}
		var capacity, paid float64
		for pool, load := range b.loads {
			b.reprice(int32(pool))
			if b.open[pool] && int(b.PoolOf[pool]) == pool {
				capacity, paid = capacity+b.prices[pool]/b.PerUnit[pool], paid+load*b.prices[pool]/b.PerUnit[pool]
			}
		}
		least := b.addCheapest(work)
		if least/capacity > best.Utilization {
			best.Utilization, bestPrices = least/capacity, slices.Clone(b.costs)
		}
		const fewestSweeps = 40
		if best.Reached <= best.Utilization*(1+boundGap) || ctx.Err() != nil || *work > mostBoundWork && sweep >= fewestSweeps {
			break
		}
		b.level()
		if paid-least < b.peak*capacity-paid { // the prices' gentleness is now the greater fault
			b.sharpness *= 1.5
		}
	}
	best.Cut, best.Links = b.tightestCut(bestPrices)
	best.Utilization = max(best.Utilization*(1-1e-12), best.Cut.Utilization())
	return best
}

func (b *balance) reprice(pool int32) {
	const floor = -25 // so that no path is free
	b.prices[pool] = b.PerUnit[pool] * math.Exp(max(floor, b.sharpness*(b.loads[pool]/b.peak-1)))
}

// freeze sets the arcs' costs to the present prices.
func (b *balance) freeze() {
	for arc, open := range b.open {
		b.costs[arc] = math.Inf(1)
		if open {
			b.costs[arc] = b.prices[b.PoolOf[arc]]
		}
	}
}

// addCheapest gives each pair its cheapest path, and returns what all would pay on those.
func (b *balance) addCheapest(work *int) (least float64) {
	b.freeze()
	for from, pairs := range b.pairs {
		if len(pairs) == 0 {
			continue
		}
		b.search.Run(from, -1, b.costs)
		*work += len(pairs) + len(b.costs)
		for i := range pairs {
			own, cheapest := &pairs[i], b.search.Distance(pairs[i].to)
			least += own.value * cheapest
			if !slices.ContainsFunc(own.parts, func(p part) bool { return p.path.Cost(b.costs) <= cheapest*(1+1e-5) }) {
				own.parts = append(own.parts, part{path: b.search.AppendPath(nil, own.to)})
			}
		}
	}
	return least
}

// level moves each pair's traffic toward the cheapest of its paths, a few times over.
func (b *balance) level() {
	const passes = 4
	for pass := range passes {
		for _, pairs := range b.pairs {
			for i := range pairs {
				own := &pairs[i]
				if len(own.parts) == 1 {
					continue
				}
				cheapest, least := 0, math.Inf(1)
				for j, part := range own.parts {
					var price float64
					for _, arc := range part.path {
						price += b.prices[b.PoolOf[arc]]
					}
					if price < least {
						cheapest, least = j, price
					}
				}
				for j := range own.parts {
					if j != cheapest && own.parts[j].amount > 0 {
						b.shift(&own.parts[j], &own.parts[cheapest])
					}
				}
				if pass == passes-1 {
					own.parts = slices.DeleteFunc(own.parts, func(p part) bool { return p.amount == 0 })
				}
			}
		}
	}
}

// shift takes a Newton step toward equal prices, on their logarithms.
func (b *balance) shift(from, to *part) {
	mark := func(path graph.Path, by int8) {
		for _, arc := range path {
			b.marks[b.PoolOf[arc]] += by
		}
	}
	sum := func(path graph.Path) (price, slope float64) {
		for _, arc := range path {
			if pool := b.PoolOf[arc]; b.marks[pool] != 0 {
				price, slope = price+b.prices[pool], slope+b.prices[pool]*b.PerUnit[pool]
			}
		}
		return price, slope
	}
	mark(from.path, -1)
	mark(to.path, 1)
	dear, falling := sum(from.path)
	cheap, rising := sum(to.path)
	var amount float64
	if dear > cheap*(1+1e-5) && cheap > 0 {
		reach := b.peak / b.sharpness
		amount = min(from.amount, reach*math.Log(dear/cheap)/(falling/dear+rising/cheap))
		for _, arc := range to.path { // a thin link that is cheap now must not overshoot
			if pool := b.PoolOf[arc]; b.marks[pool] != 0 && b.PerUnit[pool]*cheap > rising {
				amount = min(amount, reach*math.Log(dear/b.prices[pool])/b.PerUnit[pool])
			}
		}
	}
	from.amount, to.amount = from.amount-amount, to.amount+amount
	for _, path := range []graph.Path{from.path, to.path} {
		for _, arc := range path {
			pool := b.PoolOf[arc]
			if b.marks[pool] != 0 && amount > 0 {
				b.loads[pool] += float64(b.marks[pool]) * amount * b.PerUnit[pool]
				b.reprice(pool)
			}
			b.marks[pool] = 0
		}
	}
}
