package sizing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/topology"
)

// detours moves demands off links that cannot grow.
type detours struct {
	*routing.Parts
	router *routing.Router
	calls  topology.Calls
	hours  []string
	users  [][]int // by pool, on links that cannot grow
	target float64
}

// avoidFullLinks reroutes the parts of demands that name no route until each
// link that cannot grow blocks no more than its share of the target, where
// other routes allow. It returns how many whole demands it changed.
func avoidFullLinks(ctx context.Context, router *routing.Router, t *routing.Parts, callSize, target float64) int {
	d := &detours{t, router, t.Calls(callSize), t.Network.Hours(), make([][]int, 2*t.Links()), target}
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
				if ctx.Err() != nil || d.withinTarget(pool) {
					break
				}
				progress = !d.pinned(demand) && d.reroute(demand, pool) || progress
			}
		}
	}
	var moved []int
	for demand, route := range t.Routes {
		if !slices.Equal(route, before[demand]) {
			moved = append(moved, t.Origin[demand])
		}
	}
	return len(slices.Compact(moved))
}

func (d *detours) pinned(demand int) bool {
	whole := &d.Whole.Demands[d.Origin[demand]]
	return len(whole.Route) > 0 || len(whole.Split) > 0
}

func (d *detours) enter(demand int, route graph.Path) {
	d.Routes[demand] = route
	for _, pool := range d.Pools(route) {
		if fixed(d.Topology, pool/2) && d.Network.Demands[demand].Value > 0 {
			d.users[pool] = append(d.users[pool], demand)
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
	var pools, stuck float64
	for hop, arc := range route {
		if d.Repeats(route, hop) {
			continue
		}
		pools++
		if fixed(d.Topology, arc.Link()) {
			stuck++
		}
	}
	if stuck < pools {
		return d.target * (1 - leftForOthers) / stuck
	}
	return d.target / stuck
}

// reroute moves a demand to the shortest route that avoids a pool and
// overfills no other, if there is one. Of parallel links it tries the widest first.
func (d *detours) reroute(demand, avoid int) bool {
	old, barred := d.Routes[demand], make([]bool, d.Links())
	for {
		for _, link := range together(d.Topology, avoid/2) {
			barred[link] = true
		}
		d.leave(demand)
		ways := d.router.Avoiding(d.Origin[demand], old, func(link int) bool { return barred[link] })
		if ways == nil {
			d.enter(demand, old)
			return false
		}
		route := slices.MaxFunc(ways, func(a, b routing.Path) int { return cmp.Compare(a.Share, b.Share) }).Arcs
		d.enter(demand, route)
		pools := d.Pools(route)
		full := slices.IndexFunc(pools, func(pool int) bool { return !d.withinTarget(pool) })
		if full < 0 {
			return true
		}
		avoid = pools[full]
	}
}
