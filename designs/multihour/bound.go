package multihour

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/graph"
)

// arcPrices fills in what a unit of a flow pays on each arc under multipliers.
func (p *problem) arcPrices(prices, multipliers []float64, f *flow) {
	copy(prices, p.routingCost)
	for hour := f.first; hour < f.end; hour++ {
		for arc := range prices {
			prices[arc] += multipliers[hour*p.pools+p.pool[arc]]
		}
	}
}

// cellsOf lists the cells of a link that traffic can use.
func (p *problem) cellsOf(link int) (cells []int) {
	for hour := range p.hours {
		cells = append(cells, hour*p.pools+2*link)
		if p.Network.Links[link].Duplex {
			cells = append(cells, hour*p.pools+2*link+1)
		}
	}
	return cells
}

// relax bounds the cost over all paths, by pricing each cell's capacity. A
// link's prices may add up to no more than a unit of new capacity costs, and
// holding them to that converges far sooner than the published steps do. It
// also returns the best prices, and the cheapest of the routings that it met.
func (p *problem) relax(ctx context.Context, observe func(iteration int, cost, bound float64)) (bound float64, cellPrices []float64, best plan) {
	cells, start := make([][]int, p.Links()), p.newLoads()
	for link := range cells {
		cells[link] = p.cellsOf(link)
		for _, cell := range cells[link] {
			if p.tariffs[link].grows() && p.tariffs[link].installed() == 0 {
				start[cell] = p.tariffs[link].unitCost() / float64(len(cells[link]))
			}
		}
	}
	search, prices, loads := p.NewSearch(), make([]float64, p.pools), p.newLoads()
	routes, fractional := make([]graph.Path, len(p.flows)), math.Inf(1)
	relaxation := subgradient.Problem{
		Relax: func(multipliers, slope []float64) (value float64) {
			for i := range p.flows {
				f, last := &p.flows[i], &p.flows[max(i-1, 0)]
				fresh := i == 0 || f.first != last.first || f.end != last.end
				if fresh {
					p.arcPrices(prices, multipliers, f)
					for arc := range prices { // ties go to the fewest hops
						prices[arc] += 1e-12 * p.unitCost
					}
				}
				if fresh || f.from != last.from || last.maxHops > 0 {
					search.Run(f.from, -1, prices)
				}
				routes[i] = search.AppendPath(routes[i][:0], f.to)
				if f.listed != nil || f.maxHops > 0 && len(routes[i]) > f.maxHops {
					routes[i] = slices.Clone(p.cheapestPath(search, f, prices))
				}
			}
			value = p.load(loads, routes)
			if cost := p.costOf(loads, value); best.routes == nil || cost < best.cost {
				best = plan{cloneRoutes(routes), cost}
			}
			upper := value
			for link, own := range cells {
				t := &p.tariffs[link]
				var sum, pull float64
				for _, cell := range own {
					slope[cell] = loads[cell]*(1-rounding) - t.installed()
					value, sum, pull = value+multipliers[cell]*slope[cell], sum+multipliers[cell], pull+multipliers[cell]*slope[cell]
				}
				// At their limit, the prices can only shift between a link's cells.
				for _, cell := range own {
					if sum > 0 && sum >= t.unitCost()*(1-1e-9) && pull > 0 {
						slope[cell] -= pull / sum
					}
				}
				if excess := p.peakOn(loads, link) - t.installed(); excess > 0 {
					upper += excess * min(t.unitCost(), 10*p.unitCost)
				}
			}
			fractional = min(fractional, max(upper, value*1.01))
			return value
		},
		Cost: func(int) float64 { return max(fractional, bound*1.002) },
		Project: func(multipliers []float64) {
			for link, own := range cells {
				capSum(multipliers, own, p.tariffs[link].unitCost())
			}
		},
	}
	const work = 1e8 // arcs looked at, about a second's worth
	steps := subgradient.Defaults(int(max(20, min(400, work/float64(p.hours*p.Nodes()*p.pools*4+len(p.flows)*20)))))
	steps.Scale, steps.Patience = 1, 10
	steps.Observe = func(iteration int, _, reached float64) {
		bound = reached
		observe(iteration, best.cost, reached)
	}
	bound, cellPrices = subgradient.Maximise(ctx, relaxation, start, steps)
	return max(bound*(1-1e-9), p.connectionCost()), cellPrices, best
}

func cloneRoutes(routes []graph.Path) []graph.Path {
	arcs, clones := slices.Concat(routes...), make([]graph.Path, len(routes))
	for i, route := range routes {
		clones[i], arcs = arcs[:len(route):len(route)], arcs[len(route):]
	}
	return clones
}

// capSum moves some values to the nearest point where none is negative and
// they add up to no more than a limit.
func capSum(values []float64, places []int, limit float64) {
	for round := 0; ; round++ {
		var sum, positive float64
		for _, at := range places {
			if values[at] > 0 {
				sum, positive = sum+values[at], positive+1
			}
		}
		if sum <= limit || round == len(places) && sum <= limit*(1+rounding) {
			return
		} else if round == len(places) { // a huge step has cost the subtraction its digits
			for _, at := range places {
				values[at] *= limit / sum
			}
			return
		}
		for _, at := range places {
			values[at] = max(0, values[at]-(sum-limit)/positive)
		}
	}
}

// connectionCost is the bound that matters when modules dwarf the traffic. If
// demands tie every node to every other, a design holds a spanning tree.
func (p *problem) connectionCost() (cost float64) {
	demands := graph.New(p.Nodes())
	for _, f := range p.flows {
		demands.AddLink(f.from, f.to)
	}
	if _, parts := demands.Components(nil); parts > 1 {
		return 0
	}
	opening := func(link int) float64 { return p.tariffs[link].fit(p.crumb).cost }
	links, part := make([]int, p.Links()), cutset.Apart(p.Nodes())
	for i := range links {
		links[i] = i
	}
	slices.SortFunc(links, func(a, b int) int { return cmp.Compare(opening(a), opening(b)) })
	for _, link := range links {
		arc := graph.Forward(link)
		if part.Join(p.Tail(arc), p.Head(arc)) {
			cost += opening(link)
		}
	}
	return cost
}
