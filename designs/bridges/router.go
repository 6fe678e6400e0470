package bridges

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/lp"
)

// Rings and bridges are both resources: first the rings, then the candidates.
// A topology's excess is the most by which its best routing overloads any of
// them, as a share of the ring's slack or the bridge's limit. It is feasible if
// that is not above tolerance.
const tolerance = 1e-9

// prices weigh the resources. Any prices give a lower bound on the excess of
// any topology (Onaga and Kakusho's condition), for the cost of shortest paths.
type prices []float64

// router finds routings. It belongs to one goroutine.
type router struct {
	*problem
	ctx context.Context
	// work counts the arcs and matrix entries visited, as a repeatable measure of time.
	work int64

	out        [][]hop
	distance   []float64
	via        []graph.Arc // by hops and ring; -1 where that many hops gain nothing
	frontier   []reached
	next       []int32
	layers     int
	refutation []prices // of topologies found infeasible, latest success first

	// The latest routing lives here, since a search makes a great many.
	program lp.Problem
	routes  []pairRoutes
	arcs    []graph.Arc
}

type hop struct {
	arc graph.Arc
	to  int32
}

type reached struct {
	ring     int32
	distance float64
}

func (p *problem) newRouter(ctx context.Context) *router {
	return &router{
		problem: p, ctx: ctx, out: make([][]hop, p.Nodes()),
		distance: make([]float64, p.Nodes()), via: make([]graph.Arc, p.block.HopLimit*p.Nodes()),
	}
}

// size returns the capacity of a resource.
func (p *problem) size(resource int) float64 {
	if resource < p.Nodes() {
		return p.slack[resource]
	}
	return p.candidates[resource-p.Nodes()].limit
}

// evenPrices weigh every ring by how full a unit of traffic makes it.
func (p *problem) evenPrices() prices {
	even := make(prices, p.Nodes()+p.Links())
	for ring, slack := range p.slack {
		if slack > 0 {
			even[ring] = 1 / slack / float64(p.Nodes())
		}
	}
	return even
}

// use makes the router's paths those of a topology.
func (r *router) use(t topology) {
	for ring := range r.out {
		r.out[ring] = r.out[ring][:0]
	}
	for bridge, built := range t {
		if built && r.candidates[bridge].limit > 0 {
			from, to := r.ends(bridge)
			r.out[from] = append(r.out[from], hop{graph.Forward(bridge), int32(to)})
			r.out[to] = append(r.out[to], hop{graph.Forward(bridge).Reverse(), int32(from)})
		}
	}
}

// spread finds the cheapest paths within the hop limit, by Bellman and Ford. A
// path pays for its bridges and the rings between them.
func (r *router) spread(source int, price prices) {
	rings := r.Nodes()
	distance, onBridge := r.distance, price[rings:]
	for ring := range distance {
		distance[ring] = math.Inf(1)
	}
	distance[source] = 0
	frontier, next := r.frontier[:0], r.next
	frontier = append(frontier, reached{int32(source), 0})
	for r.layers = 0; r.layers < r.block.HopLimit && len(frontier) > 0; r.layers++ {
		via := r.via[r.layers*rings:][:rings]
		for ring := range via {
			via[ring] = -1
		}
		next = next[:0]
		for _, from := range frontier {
			r.work += int64(len(r.out[from.ring]))
			for _, h := range r.out[from.ring] {
				if through := from.distance + onBridge[h.arc.Link()]; through < distance[h.to] {
					if via[h.to] < 0 {
						next = append(next, h.to)
					}
					distance[h.to], via[h.to] = through, h.arc
				}
			}
		}
		frontier = frontier[:0]
		for _, ring := range next {
			frontier = append(frontier, reached{ring, distance[ring] + price[ring]})
		}
	}
	r.frontier, r.next = frontier, next
}

// pathBack returns the last spread's path to a ring, from there to the source.
func (r *router) pathBack(ring int) graph.Path {
	start := len(r.arcs)
	for layer := r.layers - 1; layer >= 0; layer-- {
		if arc := r.via[layer*r.Nodes()+ring]; arc >= 0 {
			r.arcs, ring = append(r.arcs, arc.Reverse()), r.Tail(arc)
		}
	}
	return slices.Clip(r.arcs[start:])
}

// toll returns what all traffic pays on its cheapest paths in the topology in
// use, which is infinite if some has none. It shows visit each pair in turn.
func (r *router) toll(price prices, visit func(pair, from, to int)) (total float64) {
	pair := 0
	for source, others := range r.pairs {
		if len(others) > 0 {
			r.spread(source, price)
		}
		for _, other := range others {
			if total += r.matrix[source][other] * r.distance[other]; math.IsInf(total, 1) {
				return total
			}
			if visit != nil {
				visit(pair, source, other)
			}
			pair++
		}
	}
	return total
}

// leastExcess turns a toll into a lower bound on the excess. shares, if not
// nil, says how much of each bridge is built.
func (r *router) leastExcess(t topology, shares []float64, price prices, toll float64) float64 {
	var scale float64
	for ring, slack := range r.slack {
		toll, scale = toll-price[ring]*(slack-r.ending[ring]), scale+price[ring]*slack
	}
	for bridge, p := range price[r.Nodes():] {
		if p > 0 && t[bridge] {
			worth := p * r.candidates[bridge].limit
			if scale += worth; shares != nil {
				worth *= shares[bridge]
			}
			toll -= worth
		}
	}
	if scale == 0 && !math.IsInf(toll, 1) {
		return -1
	}
	return toll / scale
}

// excessUpTo returns a topology's routing, or nil if its excess is above the
// ceiling. It stops at the first routing whose excess is down to the floor. The
// guide is prices that are likely to be near the right ones.
func (r *router) excessUpTo(t topology, guide prices, floor, ceiling float64) *routing {
	const mostRefutations = 4
	r.use(t)
	if r.leastExcess(t, nil, guide, r.toll(guide, nil)) > ceiling {
		return nil
	}
	for i, price := range r.refutation {
		if r.leastExcess(t, nil, price, r.toll(price, nil)) > ceiling {
			copy(r.refutation[1:i+1], r.refutation)
			r.refutation[0] = price
			return nil
		}
	}
	found := r.newRouting(t, nil, guide)
	if found == nil {
		return nil
	}
	if found.balance(floor, ceiling); found.excess > ceiling {
		r.refutation = slices.Insert(r.refutation[:min(len(r.refutation), mostRefutations-1)], 0, found.prices)
		return nil
	}
	return found
}

// carries reports whether a topology joins all rings and can carry the traffic.
func (r *router) carries(t topology, guide prices) bool {
	return r.connects(t) && r.excessUpTo(t, guide, tolerance, tolerance) != nil
}

// balanced returns the routing of least excess, or nil if some traffic has no path.
func (r *router) balanced(t topology, shares []float64) *routing {
	r.use(t)
	found := r.newRouting(t, shares, r.evenPrices())
	if found != nil {
		found.balance(math.Inf(-1), math.Inf(1))
	}
	return found
}
