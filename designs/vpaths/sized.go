package vpaths

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
)

// asSized is a layout for links that were bought for their traffic, and have no
// room for the margins that the algorithms ask. It keeps the network's routes,
// hours and directions, and has one shared path on each link.
type asSized struct {
	*solver
	parts *routing.Parts
	hours []string
	// shared holds each link's path, and own each part's, if it has one.
	shared, own []*vp
	// offered is the erlangs on the shared paths, by hour and pool.
	offered [][]float64
	// formulas judge an end-to-end target, hour by hour; their flows are the parts.
	formulas []*teletraffic.LossNetwork
	vpisUsed []int
}

// keepAsSized writes that layout, and reports whether it meets the target.
func (s *solver) keepAsSized(ctx context.Context, network *designs.Network) bool {
	if network.VPaths != nil && len(network.VPaths.Trunks) > 0 {
		network = s.Network
	}
	parts, err := routing.PartsOf(network)
	if err != nil {
		return false
	}
	a := &asSized{solver: s, parts: parts, hours: network.Hours(), own: make([]*vp, len(parts.Routes)), vpisUsed: make([]int, s.Nodes())}
	if !a.shareLinks() || !a.meetsTarget() {
		return false
	}
	a.giveOwnPaths(ctx)
	a.write()
	s.notes.Addf("The links are too full to give every virtual path an equal share of the target. So demands keep the file's routes, and share one path on each link, which takes all that is left of it; a route gets a path of its own wherever the target still holds.")
	if a.formulas != nil {
		s.notes.Standingf("Each demand is held to %s blocking end to end by the reduced-load formula.", text.Percent(s.options.Blocking))
	}
	return true
}

// erlangs returns what a part offers in an hour.
func (a *asSized) erlangs(part, hour int) float64 {
	if demand := &a.parts.Network.Demands[part]; demand.OfferedIn(a.hours[hour]) {
		return demand.Value / a.callSize
	}
	return 0
}

// offer puts a part on the shared paths or, with a sign of -1, takes it off.
func (a *asSized) offer(part int, sign float64) {
	for hour, pools := range a.offered {
		erlangs := sign * a.erlangs(part, hour)
		for _, arc := range a.parts.Routes[part] {
			pools[a.Pool(arc)] += erlangs
		}
		if a.formulas != nil {
			a.formulas[hour].Flows[part].Erlangs = max(0, erlangs)
		}
	}
}

// peak returns the erlangs on a link's shared path, in its busiest hour and direction.
func (a *asSized) peak(link int) (erlangs float64) {
	for _, pools := range a.offered {
		erlangs = max(erlangs, pools[2*link], pools[2*link+1])
	}
	if erlangs < 1e-13*a.traffic { // what rounding leaves of parts that have gone
		return 0
	}
	return erlangs
}

// shareLinks lays the shared paths, and reports whether the VPIs allow them.
func (a *asSized) shareLinks() bool {
	for range a.hours {
		a.offered = append(a.offered, make([]float64, 2*a.Links()))
		if a.Network.VPaths.VPBlocking == 0 && a.options.Blocking > 0 {
			flows := make([]teletraffic.Flow, len(a.own))
			for part, route := range a.parts.Routes {
				flows[part].Width, flows[part].Pools = 1, a.Pools(route)
			}
			a.formulas = append(a.formulas, teletraffic.NewLossNetwork(make([]int64, 2*a.Links()), flows))
		}
	}
	for part, route := range a.parts.Routes {
		visited := map[int]bool{}
		for _, arc := range route {
			visited[a.Tail(arc)] = true
			if visited[a.Head(arc)] { // a loop, which only segments may make
				return false
			}
		}
		a.offer(part, 1)
	}
	for link, circuits := range a.circuits {
		arc, peak := graph.Forward(link), a.peak(link)
		if math.IsInf(circuits, 1) {
			const negligible = 1e-3
			circuits = newErlang(a.erlang.blocking*negligible, peak).needs(peak)
		}
		a.shared = append(a.shared, &vp{path: graph.Path{arc}, from: a.Tail(arc), to: a.Head(arc), circuits: circuits, duplex: a.Network.Links[link].Duplex})
		if peak > 0 && !a.takeVPIs(graph.Path{arc}) {
			return false
		}
	}
	return true
}

func (a *asSized) hasVPIs(path graph.Path) bool {
	return !slices.ContainsFunc(a.holders(nil, path), func(node int) bool { return a.vpisUsed[node] >= a.vpis[node] })
}

func (a *asSized) takeVPIs(path graph.Path) bool {
	has := a.hasVPIs(path)
	for _, node := range a.holders(nil, path) {
		a.vpisUsed[node]++
	}
	return has
}

func (a *asSized) meetsTarget() bool {
	if a.formulas == nil {
		for link, v := range a.shared {
			if a.peak(link)*(1-rounding) > a.erlang.carries(v.circuits) {
				return false
			}
		}
	}
	target := a.options.Blocking
	for hour, formula := range a.formulas {
		for pool := range formula.Circuits {
			formula.Circuits[pool] = int64(a.shared[pool/2].circuits)
		}
		formula.SolveWithin(1e-7 * target)
		for demand := range a.parts.Whole.Demands {
			var blocking float64
			first, end := a.parts.Of(demand)
			for part := first; part < end; part++ {
				switch {
				case a.erlangs(part, hour) == 0:
				case a.parts.Routes[part] == nil:
					return false
				case a.own[part] != nil:
					blocking += a.parts.Share[part] * target
				default:
					blocking += a.parts.Share[part] * formula.Blocking(part)
				}
			}
			if blocking > target*(1+1e-9) {
				return false
			}
		}
	}
	return true
}

// convoy is the parts that take one route, in either direction.
type convoy struct {
	path   graph.Path
	parts  []int
	saving float64
}

// convoys lists the routes of several links, those that are switched most first.
func (a *asSized) convoys() (all []*convoy) {
	byPath := map[string]*convoy{}
	for part, route := range a.parts.Routes {
		value := a.parts.Network.Demands[part].Value
		if len(route) < 2 || value == 0 {
			continue
		}
		if a.Tail(route[0]) > a.Head(route[len(route)-1]) {
			route = slices.Clone(route).Reverse()
		}
		key := fmt.Sprint(route)
		if byPath[key] == nil {
			byPath[key] = &convoy{path: route}
			all = append(all, byPath[key])
		}
		c := byPath[key]
		c.parts, c.saving = append(c.parts, part), c.saving+value*float64(len(route)-1)
	}
	slices.SortStableFunc(all, func(c, d *convoy) int { return cmp.Compare(coarse(d.saving), coarse(c.saving)) })
	return all
}

// pathFor sizes a path for a convoy alone.
func (a *asSized) pathFor(c *convoy) *vp {
	v := &vp{path: c.path, from: a.Tail(c.path[0]), to: a.Head(c.path[len(c.path)-1])}
	v.duplex = !slices.ContainsFunc(c.path, func(arc graph.Arc) bool { return !a.Network.Links[arc.Link()].Duplex })
	for hour := range a.hours {
		var there, back float64
		for _, part := range c.parts {
			if v.duplex && a.parts.Routes[part][0] != c.path[0] {
				back += a.erlangs(part, hour)
			} else {
				there += a.erlangs(part, hour)
			}
		}
		v.erlangs = max(v.erlangs, there, back)
	}
	v.circuits = a.erlang.needs(v.erlangs)
	return v
}

// giveOwnPaths takes each convoy off the shared paths, if the rest can spare its circuits.
func (a *asSized) giveOwnPaths(ctx context.Context) {
	const mostWork = 2e8 // in circuits and hops, for each time that the formula is solved
	work := 0.0
	for _, route := range a.parts.Routes {
		work += float64(len(route))
	}
	trials := int(mostWork / (float64(len(a.hours)) * (work + a.weight*work/float64(len(a.own)))))
	for _, c := range a.convoys() {
		if ctx.Err() != nil || trials == 0 {
			return
		}
		if !a.hasVPIs(c.path) {
			continue
		}
		v := a.pathFor(c)
		a.carve(c, v, v, 1)
		if !slices.ContainsFunc(c.path, a.clearlyShort) {
			trials--
			if a.meetsTarget() {
				a.takeVPIs(c.path)
				continue
			}
		}
		a.carve(c, v, nil, -1)
	}
}

// carve moves a convoy and a path's circuits out of the shared paths or, with a sign of -1, back.
func (a *asSized) carve(c *convoy, v, own *vp, sign float64) {
	for _, part := range c.parts {
		a.offer(part, -sign)
		a.own[part] = own
	}
	for _, arc := range c.path {
		if !math.IsInf(a.circuits[arc.Link()], 1) {
			a.shared[arc.Link()].circuits -= sign * v.circuits
		}
	}
}

// clearlyShort spares most trials the full formula.
func (a *asSized) clearlyShort(arc graph.Arc) bool {
	circuits, peak, target := a.shared[arc.Link()].circuits, a.peak(arc.Link()), a.erlang.blocking
	return circuits < 0 || target > 0 && peak > 0 && teletraffic.ErlangB(peak*(1-target), int64(circuits)) > target
}

func (a *asSized) write() {
	var vps []*vp
	routes, listed := make([][]*vp, len(a.own)), map[*vp]bool{}
	for part, own := range a.own {
		if own != nil {
			routes[part] = []*vp{own}
		} else if a.parts.Network.Demands[part].Value > 0 {
			for _, arc := range a.parts.Routes[part] {
				v := a.shared[arc.Link()]
				v.erlangs, routes[part] = a.peak(arc.Link()), append(routes[part], v)
			}
		}
		for _, v := range routes[part] {
			if !listed[v] {
				listed[v], vps = true, append(vps, v)
			}
		}
	}
	network, ids := a.writePaths(vps)
	cost, longest := 0.0, 0
	for i := range network.Demands {
		demand := &network.Demands[i]
		demand.Route, demand.Paths, demand.MaxHops = nil, nil, 0 // those were of physical links
		first, end := a.parts.Of(i)
		for part := first; part < end && routes[part] != nil; part++ {
			share := designs.Share{Share: a.parts.Share[part]}
			for _, v := range routes[part] {
				share.Route = append(share.Route, ids[v])
			}
			demand.Split = append(demand.Split, share)
			cost, longest = cost+share.Share*demand.Value/a.callSize*float64(len(share.Route)), max(longest, len(share.Route))
		}
		if len(demand.Split) == 1 {
			demand.Route, demand.Split = demand.Split[0].Route, nil
		}
	}
	// The priced bound is for paths that both directions and all hours share.
	a.bound, a.outcome.History = a.weight, nil
	a.finish(network, cost, longest)
}
