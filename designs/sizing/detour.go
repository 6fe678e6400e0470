package sizing

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/topology"
)

// detours moves demands off links that cannot grow.
type detours struct {
	*topology.Topology
	calls  topology.Calls
	hours  []string
	users  [][]int // by pool, on links that cannot grow
	target float64
}

// avoidFullLinks reroutes demands until each link that cannot grow blocks no
// more than its share of the target, where other routes allow. It returns how
// many demands it moved.
func avoidFullLinks(t *topology.Topology, callSize, target float64, pinned func(demand int) bool) (moved int) {
	d := &detours{t, t.Calls(callSize), t.Network.Hours(), make([][]int, 2*t.Links()), target}
	before := slices.Clone(t.Routes)
	for demand := range t.Routes {
		d.enter(demand, t.Routes[demand])
	}
	// A demand that leaves one link can make room on another, so go round again.
	for progress := true; progress; {
		progress = false
		for pool := range d.users {
			// The longest routes lose least by a detour, and the largest demands free most.
			candidates := slices.Clone(d.users[pool])
			slices.SortStableFunc(candidates, func(a, b int) int {
				return cmp.Or(cmp.Compare(len(t.Routes[b]), len(t.Routes[a])), cmp.Compare(t.Network.Demands[b].Value, t.Network.Demands[a].Value))
			})
			for _, demand := range candidates {
				if d.withinTarget(pool) {
					break
				}
				progress = !pinned(demand) && d.reroute(demand, pool/2) || progress
			}
		}
	}
	for demand, route := range t.Routes {
		if !slices.Equal(route, before[demand]) {
			t.Network.Demands[demand].Route = t.Route(route)
			moved++
		}
	}
	return moved
}

func (d *detours) fixed(link int) bool { return len(d.Network.Links[link].Modules) == 0 }

func (d *detours) enter(demand int, route graph.Path) {
	d.Routes[demand] = route
	for _, arc := range route {
		if d.fixed(arc.Link()) && d.Network.Demands[demand].Value > 0 {
			d.users[d.Pool(arc)] = append(d.users[d.Pool(arc)], demand)
		}
	}
}

func (d *detours) leave(demand int) {
	for _, pool := range d.Pools(d.Routes[demand]) {
		d.users[pool] = slices.DeleteFunc(d.users[pool], func(user int) bool { return user == demand })
	}
}

// withinTarget reports whether a pool blocks each of its users no more than an
// equal part of the target among that user's links that cannot grow.
func (d *detours) withinTarget(pool int) bool {
	for _, hour := range d.hours {
		var classes []teletraffic.Class
		var shares []float64
		for _, demand := range d.users[pool] {
			if !d.Network.Demands[demand].OfferedIn(hour) {
				continue
			}
			flow := d.calls.Flows[demand]
			class := slices.IndexFunc(classes, func(c teletraffic.Class) bool { return c.Width == flow.Width })
			if class < 0 {
				class, classes, shares = len(classes), append(classes, teletraffic.Class{Width: flow.Width}), append(shares, math.Inf(1))
			}
			classes[class].Erlangs += flow.Erlangs
			shares[class] = min(shares[class], d.share(d.Routes[demand]))
		}
		for class, blocking := range teletraffic.KaufmanRoberts(d.calls.Circuits[pool], classes) {
			if blocking > shares[class] {
				return false
			}
		}
	}
	return true
}

func (d *detours) share(route graph.Path) float64 {
	const leftForOthers = 0.1
	fixed := 0
	for _, arc := range route {
		if d.fixed(arc.Link()) {
			fixed++
		}
	}
	if fixed < len(route) {
		return d.target * (1 - leftForOthers) / float64(fixed)
	}
	return d.target / float64(fixed)
}

// reroute moves a demand to the shortest route that avoids a link and
// overfills no other, if there is one.
func (d *detours) reroute(demand, avoid int) bool {
	old := d.Routes[demand]
	from, to := d.Ends(demand)
	barred := map[int]bool{avoid: true}
	for {
		d.leave(demand)
		route := d.HopTree(to, d.Lengths, func(link int) bool { return !barred[link] }).Path(from)
		if route == nil {
			d.enter(demand, old)
			return false
		}
		d.enter(demand, route)
		full := slices.IndexFunc(route, func(arc graph.Arc) bool { return !d.withinTarget(d.Pool(arc)) })
		if full < 0 {
			return true
		}
		barred[route[full].Link()] = true
	}
}
