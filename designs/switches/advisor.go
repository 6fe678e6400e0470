package switches

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
)

// backbone is the links between a plan's hubs, with the traffic routed over them.
type backbone struct {
	*solver
	*graph.Graph
	// hubs holds the site of each node of the graph, and place each site's node.
	hubs, place []int
	// homes holds each client's hubs as nodes of the graph, the working one first.
	homes [][2]int
	km    []float64
	// inPlace is the capacity that each link has already.
	inPlace []float64
	allKm   float64
	tree    *graph.HopTree
	routing
	// work counts the steps taken, for searches that build many.
	work int
}

// routing is a path for each flow, and what that needs of each link.
type routing struct {
	paths []graph.Path
	loads loads
	// failureLoads is, with dual homing, each link's most with one hub down.
	failureLoads []float64
	// padded is true if those are a safe guess, and were not traced.
	padded  bool
	modules []int
	cost    float64
}

// loads is traffic by link and hour.
type loads struct {
	hours   int
	traffic []float64
}

func (l loads) of(link int) []float64 { return l.traffic[link*l.hours : (link+1)*l.hours] }

// during returns a link's traffic in the hours in which a flow is offered.
func (l loads) during(link int, f *flow) []float64 {
	if f.hour < 0 {
		return l.of(link)
	}
	return l.of(link)[f.hour : f.hour+1]
}

func (l loads) add(link int, f *flow, value float64) {
	hours := l.during(link, f)
	for i := range hours {
		hours[i] += value
	}
}

func (b *backbone) newLoads() loads { return loads{b.hours, make([]float64, b.hours*b.Links())} }

// mostScans bounds the links scanned in routing round congestion.
const mostScans = 40_000_000

// layBackbone wires a plan's hubs and is the link advisor. It routes each flow
// by the fewest hops. If that congests a link, it also routes them largest first
// round the links that are full, and keeps whichever needs the cheaper additions.
func (s *solver) layBackbone(p *plan) *backbone {
	b := &backbone{solver: s, Graph: graph.New(len(p.hubs)), hubs: slices.Clone(p.hubs), place: make([]int, len(s.sites)), allKm: 1}
	for i, site := range b.hubs {
		b.place[site] = i
	}
	links := s.wire(b.hubs)
	b.km = make([]float64, 0, len(links))
	for _, link := range links {
		b.AddLink(link[0], link[1])
		b.km = append(b.km, s.between(b.hubs[link[0]], b.hubs[link[1]]))
		b.inPlace = append(b.inPlace, s.installed[[2]int{b.hubs[link[0]], b.hubs[link[1]]}])
		b.allKm += b.km[len(b.km)-1]
	}
	b.work = 4 * len(b.hubs) * len(b.hubs)
	b.homes = make([][2]int, len(s.clients))
	for client := range b.homes {
		first, second := p.clientHomes(client)
		b.homes[client] = [2]int{b.place[first], b.place[second]}
		b.allKm += s.sites[first].km[s.clients[client].node] + s.sites[second].km[s.clients[client].node]
	}
	b.routing = b.size(b.routeDirectly())
	congested := false
	for link := range b.Links() {
		congested = congested || b.modulesFor(link, slices.Max(b.loads.of(link))/s.options.Utilization) > b.modulesFor(link, 0)
	}
	if congested && len(s.flows)*b.Links() <= mostScans {
		if other := b.size(b.routeRoundCongestion()); other.cost < b.cost {
			b.routing = other
		}
	}
	return b
}

// clientHomes returns a client's sites, the one with the cheaper line first.
// With one home, both are the same.
func (p *plan) clientHomes(client int) (first, second int) {
	if !p.dual {
		return p.homes[client], p.homes[client]
	}
	first, second = min(p.homes[2*client], p.homes[2*client+1]), max(p.homes[2*client], p.homes[2*client+1])
	if lines := p.clients[client].lines; lines[second] < lines[first] {
		return second, first
	}
	return first, second
}

// treeTo returns the default routes to a hub, over the arcs that are not shut.
// The next call overwrites them.
func (b *backbone) treeTo(hub int, shut []bool) *graph.HopTree {
	if b.tree == nil {
		b.tree = b.HopTreeWithin(hub, b.km, graph.Limits{Shut: shut})
	} else {
		b.tree.Regrow(hub, b.km, graph.Limits{Shut: shut})
	}
	return b.tree
}

func (b *backbone) carry(r *routing, i int, path graph.Path) {
	r.paths[i] = path
	for _, arc := range path {
		r.loads.add(arc.Link(), &b.flows[i], b.flows[i].value)
	}
	b.work += 1 + len(path)
}

func (b *backbone) routeDirectly() routing {
	r := routing{paths: make([]graph.Path, len(b.flows)), loads: b.newLoads()}
	leaving := make([][]int, len(b.hubs))
	for i, f := range b.flows {
		leaving[b.homes[f.from][0]] = append(leaving[b.homes[f.from][0]], i)
	}
	paths := make([]graph.Path, len(b.hubs))
	for from, flows := range leaving {
		if len(flows) == 0 {
			continue
		}
		clear(paths)
		for at, arc := range b.Out(from) {
			paths[b.Head(arc)] = b.Out(from)[at : at+1]
		}
		var tree *graph.HopTree
		for _, i := range flows {
			to := b.homes[b.flows[i].to][0]
			if paths[to] == nil && to != from {
				if tree == nil {
					tree, b.work = b.treeTo(from, nil), b.work+2*b.Links()
				}
				paths[to] = tree.Path(to).Reverse()
			}
			b.carry(&r, i, paths[to])
		}
	}
	return r
}

// routeRoundCongestion keeps each flow on its direct path unless that is full
// and another is not. Where all are full, the direct path grows.
func (b *backbone) routeRoundCongestion() routing {
	r := routing{paths: make([]graph.Path, len(b.flows)), loads: b.newLoads()}
	shut := make([]bool, 2*b.Links())
	for i, path := range b.paths {
		f := &b.flows[i]
		full := func(arc graph.Arc) bool {
			load := slices.Max(r.loads.during(arc.Link(), f))
			return b.modulesFor(arc.Link(), (load+f.value)/b.options.Utilization) > b.modulesFor(arc.Link(), slices.Max(r.loads.of(arc.Link()))/b.options.Utilization)
		}
		if slices.ContainsFunc(path, full) {
			for link := range b.Links() {
				arc := graph.Forward(link)
				shut[arc] = full(arc)
				shut[arc.Reverse()] = shut[arc]
			}
			if detour := b.treeTo(b.homes[f.to][0], shut).Path(b.homes[f.from][0]); detour != nil {
				path = detour
			}
			b.work += 2 * len(shut)
		}
		b.carry(&r, i, path)
	}
	return r
}

// modulesFor returns what a link must buy to have a capacity, and to be there at all.
func (b *backbone) modulesFor(link int, capacity float64) int {
	modules := int(math.Ceil((capacity/slack - b.inPlace[link]) / b.block.Backbone.Link.Capacity))
	if b.inPlace[link] > 0 {
		return max(0, modules)
	}
	return max(1, modules)
}

func (b *backbone) module(link int) designs.Module {
	return moduleAt(*b.block.Backbone.Link, b.km[link])
}

// congestion returns the backbone's cost as a multiple of that with one module on each link.
func (b *backbone) congestion() float64 {
	var bare float64
	for link := range b.Links() {
		bare += b.module(link).Cost
	}
	if bare == 0 {
		return 1
	}
	return b.cost / bare
}

// addedForTraffic returns the cost of the modules that the links would not need if they were idle.
func (b *backbone) addedForTraffic() (cost float64) {
	for link, count := range b.modules {
		cost += float64(count-b.modulesFor(link, 0)) * b.module(link).Cost
	}
	return cost
}

// size buys each link what a routing needs of it.
func (b *backbone) size(r routing) routing {
	r.modules, r.failureLoads = make([]int, b.Links()), make([]float64, b.Links())
	if b.dual {
		b.loseEachHub(&r)
	}
	for link := range r.modules {
		r.modules[link] = b.modulesFor(link, max(slices.Max(r.loads.of(link))/b.options.Utilization, r.failureLoads[link]))
		r.cost += float64(r.modules[link]) * b.module(link).Cost
	}
	return r
}
