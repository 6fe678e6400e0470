package multihour

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// guide is what steers flows where capacity is free: their routing cost, and
// a little of the price of the capacity that they take from others.
type guide struct {
	toll []float64 // by arc, for a unit of flow
	// ahead is the least toll to each destination, from each node.
	ahead [][]float64
}

const tollShare = 0.1

func (p *problem) newGuide() *guide {
	g := &guide{ahead: make([][]float64, p.Nodes())}
	g.toll = p.Costs(func(link int) float64 {
		price := p.unitCost
		if p.tariffs[link].grows() {
			price = max(p.tariffs[link].unitCost(), price/1000)
		}
		return p.Network.Links[link].RoutingCost + tollShare*price
	})
	search := p.NewSearch()
	for _, f := range p.flows {
		if g.ahead[f.to] == nil {
			search.Run(f.to, -1, g.toll)
			for node := range p.Nodes() {
				g.ahead[f.to] = append(g.ahead[f.to], search.Distance(node))
			}
		}
	}
	return g
}

// router finds a lifted flow its cheapest path in a layout.
type router struct {
	*layout
	*guide
	// fines is what a unit of overload costs in each cell. While buying is
	// set, an overload costs the modules that it needs instead.
	fines  []float64
	buying bool
	// rents is what any unit of traffic costs in each cell.
	rents []float64
	// searches counts the paths looked for, which is the measure of work.
	searches int

	search   *graph.Search
	costs    []float64
	distance []float64
	via      []graph.Arc
	open     []opened
	path     graph.Path
}

// opened is a node to look at, and the least that a path through it can cost.
type opened struct {
	least float64
	node  int
}

func newRouter(l *layout, g *guide) *router {
	return &router{layout: l, guide: g, fines: l.newLoads(), rents: l.newLoads(), search: l.NewSearch(),
		costs: make([]float64, l.pools), distance: make([]float64, l.Nodes()), via: make([]graph.Arc, l.Nodes())}
}

func (r *router) arcCost(f *flow, arc graph.Arc) float64 {
	cost, s := f.value*r.toll[arc], &r.steps[arc>>1]
	room, peak := s.capacity*(1+rounding)-f.value, -1.0
	for cell := f.first*r.pools + r.pool[arc]; cell < f.end*r.pools; cell += r.pools {
		cost += f.value * r.rents[cell]
		if load := r.loads[cell]; load > room {
			if r.buying {
				peak = max(peak, load+f.value)
			} else {
				cost += r.fines[cell] * min(load-room, f.value)
			}
		}
	}
	if peak >= 0 {
		cost += max(0, r.tariffs[arc>>1].fit(peak).cost-s.cost)
	}
	return cost
}

// route returns the cheapest path for a flow, which is the given one unless
// another is cheaper. It is an A* search that prices only the arcs it meets,
// and gives up at the given path's cost: several times quicker than pricing
// every arc for graph.Search.
func (r *router) route(f *flow, given graph.Path) graph.Path {
	r.searches++
	if f.listed != nil {
		return r.restricted(f)
	}
	var limit float64
	for _, arc := range given {
		limit += r.arcCost(f, arc)
	}
	limit *= 1 - 1e-9
	for node := range r.distance {
		r.distance[node] = math.MaxFloat64
	}
	ahead, found := r.ahead[f.to], false
	r.distance[f.from], r.open = 0, append(r.open[:0], opened{0, f.from})
	for len(r.open) > 0 {
		next := r.open[len(r.open)-1]
		if r.open = r.open[:len(r.open)-1]; next.least >= limit {
			break
		}
		here := r.distance[next.node]
		if next.least > here+f.value*ahead[next.node] || !r.Passes(f.from, next.node) {
			continue
		}
		for _, arc := range r.Out(next.node) {
			head := r.Head(arc)
			if r.distance[head] <= here {
				continue
			}
			there := here + r.arcCost(f, arc)
			least := there + f.value*ahead[head]
			if there >= r.distance[head] || least >= limit {
				continue
			}
			if r.distance[head], r.via[head] = there, arc; head == f.to {
				limit, found = there, true
				continue
			}
			at := len(r.open) // the list is short, so it is kept in order, dearest first
			for r.open = append(r.open, opened{}); at > 0 && r.open[at-1].least < least; at-- {
				r.open[at] = r.open[at-1]
			}
			r.open[at] = opened{least, head}
		}
	}
	if !found {
		return given
	}
	r.path = r.path[:0]
	for node := f.to; node != f.from; node = r.Tail(r.via[node]) {
		r.path = append(r.path, r.via[node])
	}
	if f.maxHops > 0 && len(r.path) > f.maxHops {
		return r.restricted(f)
	}
	slices.Reverse(r.path)
	return slices.Clone(r.path)
}

func (r *router) restricted(f *flow) graph.Path {
	for arc := range r.costs {
		r.costs[arc] = r.arcCost(f, graph.Arc(arc))
	}
	return r.cheapestPath(r.search, f, r.costs)
}
