package cfa

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// relaxation prices the link between routes and loads, with a multiplier for
// each cell. Flows then take their cheapest routes, and each link chooses the
// line and load that earn it most.
type relaxation struct {
	*problem
	// floor and ceiling limit each cell's load: what must use it, and what could.
	floor, ceiling []float64
	// held, if set, is the only line that each link may take.
	held []int
	// search is nil if flows keep to their candidates.
	search *graph.Search

	// The last solution. Its routes are filled in only over candidates.
	routes []*route
	loads  []float64

	prices, arcPrices []float64
}

func (p *problem) newRelaxation(overCandidates bool) *relaxation {
	r := &relaxation{problem: p, floor: p.newLoads(), ceiling: p.newLoads(), routes: make([]*route, len(p.flows)),
		loads: p.newLoads(), prices: make([]float64, p.pools), arcPrices: make([]float64, p.pools)}
	if !overCandidates {
		r.search = p.NewSearch()
	}
	uses, bridges, traffic := make([]int, p.pools), p.Bridges(nil), make([]float64, p.hours)
	var used []int
	for i := range p.flows {
		f := &p.flows[i]
		used = used[:0]
		for _, candidate := range f.candidates {
			for _, pool := range candidate.pools {
				if uses[pool] == 0 {
					used = append(used, pool)
				}
				uses[pool]++
			}
		}
		for _, start := range f.hours {
			traffic[start/p.pools] += f.value
			for _, pool := range used {
				r.ceiling[start+pool] += f.value
				if uses[pool] == len(f.candidates) {
					r.floor[start+pool] += f.value
				}
			}
		}
		for _, pool := range used {
			uses[pool] = 0
		}
	}
	for cell := range r.floor {
		if _, bridge := slices.BinarySearch(bridges, cell%p.pools/2); !overCandidates && !bridge {
			r.floor[cell], r.ceiling[cell] = 0, traffic[cell/p.pools]
		}
	}
	return r
}

// pricesFor fills in what a unit of a flow pays in each pool.
func (r *relaxation) pricesFor(f *flow, multipliers []float64) []float64 {
	if len(f.hours) == 1 {
		return multipliers[f.hours[0]:][:r.pools]
	}
	clear(r.prices)
	for _, start := range f.hours {
		for pool := range r.prices {
			r.prices[pool] += multipliers[start+pool]
		}
	}
	return r.prices
}

func (r *route) price(prices []float64) (sum float64) {
	for _, pool := range r.pools {
		sum += prices[pool]
	}
	return sum
}

func (r *relaxation) routeOverCandidates(multipliers []float64) {
	for i := range r.flows {
		f, least := &r.flows[i], math.Inf(1)
		prices := r.pricesFor(f, multipliers)
		for _, candidate := range f.candidates {
			if price := candidate.price(prices); price < least {
				r.routes[i], least = candidate, price
			}
		}
	}
	r.load(r.loads, r.routes)
}

func (r *relaxation) routeOverAll(multipliers []float64) {
	clear(r.loads)
	for i := range r.flows {
		f, last := &r.flows[i], &r.flows[max(i-1, 0)]
		fresh := i == 0 || !slices.Equal(f.hours, last.hours)
		if fresh {
			prices := r.pricesFor(f, multipliers)
			for arc := range r.arcPrices {
				r.arcPrices[arc] = prices[r.pool[arc]]
			}
		}
		if fresh || f.from != last.from {
			r.search.Run(f.from, -1, r.arcPrices)
		}
		for node := f.to; node != f.from; node = r.Tail(r.search.Via(node)) {
			for _, start := range f.hours {
				r.loads[start+r.pool[r.search.Via(node)]] += f.value
			}
		}
	}
}

// bestLoad returns the load of a cell that earns a line most at a price, and
// its cost less those earnings. That is +Inf if the line is too small.
func (r *relaxation) bestLoad(l *line, cell int, price float64) (load, net float64) {
	if margin := price - l.traffic; margin > 0 {
		load = min(l.capacity-math.Sqrt(r.delayCost*l.capacity/margin), r.ceiling[cell])
	}
	load = max(load, r.floor[cell])
	switch {
	case load == 0:
		return 0, 0
	case load >= l.capacity && !l.carries(r.floor[cell]):
		return 0, math.Inf(1)
	}
	return load, load * (l.traffic - price + r.delayCost/max(l.capacity-load, 1e-16*l.capacity))
}

func (r *relaxation) netCost(link int, l *line, multipliers []float64) float64 {
	net := l.leastFixed
	for _, cell := range r.cells[link] {
		_, cost := r.bestLoad(l, cell, multipliers[cell])
		net += cost
	}
	return net
}

// rounding comes off what flows pay. At the huge prices that a flat slope can
// lead to, the sums would otherwise cancel into noise, and pass for a bound.
const rounding = 1e-12

// solve is the Relax of a subgradient.Problem.
func (r *relaxation) solve(multipliers, slope []float64) (value float64) {
	if r.search == nil {
		r.routeOverCandidates(multipliers)
	} else {
		r.routeOverAll(multipliers)
	}
	for link, lines := range r.lines {
		if r.held != nil {
			lines = lines[r.held[link]:][:1]
		}
		best, least := &lines[len(lines)-1], math.Inf(1)
		for at := range lines {
			if net := r.netCost(link, &lines[at], multipliers); net < least {
				best, least = &lines[at], net
			}
		}
		value += min(least, r.fine)
		for _, cell := range r.cells[link] {
			load, _ := r.bestLoad(best, cell, multipliers[cell])
			value, slope[cell] = value+multipliers[cell]*r.loads[cell]*(1-rounding), r.loads[cell]-load
		}
	}
	return value
}

// firstPrices starts each cell at about the least that carrying a unit can cost there.
func (p *problem) firstPrices() []float64 {
	prices := p.newLoads()
	for link, lines := range p.lines {
		least := p.fine / p.peak
		for _, l := range lines {
			if l.capacity > 0 {
				least = min(least, l.traffic+(l.fixed/float64(len(p.cells[link]))+p.delayCost)/l.capacity)
			}
		}
		for _, cell := range p.cells[link] {
			prices[cell] = least
		}
	}
	return prices
}
