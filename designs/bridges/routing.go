package bridges

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/lp"
)

// routing is the linear programme that splits traffic over paths, which are
// generated as they are needed. Each pair starts on one key path, and a
// variable is the share moved from that to another. So the programme has a row
// for each ring and slow bridge, but only for pairs with two or more detours.
// Only its excess and prices outlast the router's next routing.
type routing struct {
	*router
	topology topology
	shares   []float64
	excess   float64
	prices   prices

	worst    lp.Variable
	rows     []lp.Row // of each resource, or -1 if it cannot bind
	unitCost prices   // of traffic on each resource, once the excess is settled
	entries  []lp.Entry
}

type pairRoutes struct {
	traffic float64
	key     graph.Path
	detours []detour
	row     lp.Row
}

type detour struct {
	path  graph.Path
	share lp.Variable
}

// crossed calls visit with each resource that a path uses, but for its end rings.
func (p *problem) crossed(path graph.Path, visit func(resource int)) {
	for i, arc := range path {
		if visit(p.Nodes() + arc.Link()); i > 0 {
			visit(p.Tail(arc))
		}
	}
}

func (p *problem) priceOf(path graph.Path, price prices) (sum float64) {
	p.crossed(path, func(resource int) { sum += price[resource] })
	return sum
}

// newRouting starts on the topology in use. It returns nil if some traffic has no path.
func (r *router) newRouting(t topology, shares []float64, guide prices) *routing {
	r.program.Reset()
	r.routes, r.arcs = r.routes[:0], r.arcs[:0]
	x := &routing{router: r, topology: t, shares: shares, excess: math.Inf(1), prices: r.evenPrices()}
	for resource, price := range guide { // a guide is zero on most resources, which would invite long paths
		x.prices[resource] += price
	}
	loads := make([]float64, len(guide))
	copy(loads, r.ending)
	if math.IsInf(r.toll(x.prices, func(pair, from, to int) {
		r.routes = slices.Grow(r.routes, 1)[:pair+1]
		routes := &r.routes[pair]
		*routes = pairRoutes{traffic: r.matrix[from][to], key: r.pathBack(to), detours: routes.detours[:0]}
		r.crossed(routes.key, func(resource int) { loads[resource] += routes.traffic })
	}), 1) {
		return nil
	}
	x.worst = x.program.AddVariable(1, -1, math.Inf(1))
	x.rows = slices.Repeat([]lp.Row{-1}, len(loads))
	for resource, load := range loads {
		size, built := r.size(resource), 1.0
		if bridge := resource - r.Nodes(); bridge >= 0 {
			if shares != nil {
				built = shares[bridge]
			}
			// A bridge as fast as a ring's slack is never fuller than that ring.
			if from, to := r.ends(bridge); !t[bridge] || built == 1 && size == min(r.slack[from], r.slack[to]) {
				continue
			}
		}
		if size > 0 {
			x.rows[resource] = x.program.AddRow(math.Inf(-1), built-load/size, lp.Term{Coefficient: -1, Variable: x.worst})
		}
	}
	return x
}

// solve re-solves from the last basis, and takes the prices from the duals.
func (x *routing) solve() bool {
	before := x.program.Pivots()
	status := x.program.Solve(x.ctx)
	x.work += int64((x.program.Pivots() - before + 2) * (len(x.routes) + 4*x.Nodes()))
	if status != lp.Optimal {
		return false
	}
	for resource, row := range x.rows {
		if x.prices[resource] = 0; row >= 0 {
			x.prices[resource] = max(0, -x.program.Dual(row)) / x.size(resource)
		}
	}
	return true
}

// balance lowers the excess until it is least, or is down to the floor, or is
// proven to be above the ceiling.
func (x *routing) balance(floor, ceiling float64) {
	for x.solve() {
		if x.excess = x.program.Value(x.worst); x.excess <= floor {
			return
		}
		toll, added := x.addPaths(x.prices)
		if !added || x.leastExcess(x.topology, x.shares, x.prices, toll) > ceiling {
			return
		}
	}
	x.excess = math.Inf(1)
}

// economise finds the cheapest routing whose excess is at most the given one,
// which balance has reached, for a cost of each unit on each bridge.
func (x *routing) economise(excess float64, onBridge func(bridge int) float64) bool {
	x.unitCost = make(prices, len(x.prices))
	for _, bridge := range x.topology.where(true) {
		x.unitCost[x.Nodes()+bridge] = onBridge(bridge)
	}
	x.program.SetCost(x.worst, 0)
	x.program.SetBounds(x.worst, excess, excess)
	for _, routes := range x.routes {
		for _, d := range routes.detours {
			x.program.SetCost(d.share, x.extraCost(&routes, d.path))
		}
	}
	for x.solve() {
		for resource, cost := range x.unitCost {
			x.prices[resource] += cost
		}
		if _, added := x.addPaths(x.prices); !added {
			return true
		}
	}
	return false
}

func (x *routing) extraCost(routes *pairRoutes, path graph.Path) float64 {
	if x.unitCost == nil {
		return 0
	}
	return routes.traffic * (x.priceOf(path, x.unitCost) - x.priceOf(routes.key, x.unitCost))
}

// addPaths gives each pair its cheapest path, if that beats all that it has.
func (x *routing) addPaths(price prices) (toll float64, added bool) {
	toll = x.toll(price, func(pair, _, to int) {
		routes := &x.routes[pair]
		beats := func(path graph.Path) bool { return x.distance[to] < x.priceOf(path, price)*(1-1e-9) }
		if beats(routes.key) && !slices.ContainsFunc(routes.detours, func(d detour) bool { return !beats(d.path) }) {
			x.addDetour(routes, x.pathBack(to))
			added = true
		}
	})
	return toll, added
}

func (x *routing) addDetour(routes *pairRoutes, path graph.Path) {
	x.entries = x.entries[:0]
	count := func(path graph.Path, traffic float64) {
		x.crossed(path, func(resource int) {
			row := x.rows[resource]
			if at := slices.IndexFunc(x.entries, func(e lp.Entry) bool { return e.Row == row }); at >= 0 {
				x.entries[at].Coefficient = 0 // both paths use it
			} else if row >= 0 {
				x.entries = append(x.entries, lp.Entry{Coefficient: traffic / x.size(resource), Row: row})
			}
		})
	}
	count(path, routes.traffic)
	count(routes.key, -routes.traffic)
	if len(routes.detours) == 1 {
		routes.row = x.program.AddRow(math.Inf(-1), 1, lp.Term{Coefficient: 1, Variable: routes.detours[0].share})
	}
	if len(routes.detours) > 0 {
		x.entries = append(x.entries, lp.Entry{Coefficient: 1, Row: routes.row})
	}
	routes.detours = append(routes.detours, detour{path, x.program.AddVariable(x.extraCost(routes, path), 0, 1, x.entries...)})
}

// flow is the share of a pair's traffic on a path, from its later ring to its earlier.
type flow struct {
	path  graph.Path
	share float64
}

// flows returns a pair's paths in use, whose shares add up to 1.
func (x *routing) flows(pair int) []flow {
	flows := []flow{{x.routes[pair].key, 1}}
	for _, d := range x.routes[pair].detours {
		flows = append(flows, flow{d.path, x.program.Value(d.share)})
		flows[0].share -= x.program.Value(d.share)
	}
	flows = slices.DeleteFunc(flows, func(f flow) bool { return f.share < 1e-9 })
	var total float64
	for _, f := range flows {
		total += f.share
	}
	for i := range flows {
		flows[i].share /= total
	}
	return flows
}

// loads returns the transit traffic of each ring, then the traffic of each bridge.
func (x *routing) loads() []float64 {
	loads := make([]float64, len(x.rows))
	for pair, routes := range x.routes {
		for _, f := range x.flows(pair) {
			x.crossed(f.path, func(resource int) { loads[resource] += f.share * routes.traffic })
		}
	}
	return loads
}
