package routing

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
)

// Detours changes which links a detour may take, for a designer that is still
// choosing what to build. Working paths and backups do not heed it.
type Detours struct {
	// Buildable links, though not built, serve where the built ones give no way.
	Buildable func(link int) bool
	// Barred links never serve.
	Barred func(link int) bool
}

// With returns a router with the same working paths, and other detours. It costs nothing.
func (r *Router) With(detours Detours) *Router {
	changed := *r
	changed.detours = detours
	return &changed
}

// detourLimits are what a design asks of every detour.
type detourLimits struct {
	hops        int
	listedPaths bool
}

func limitsOf(network *designs.Network) detourLimits {
	limits := detourLimits{math.MaxInt, network.Design != nil && slices.Contains(network.Design.Limits, "paths")}
	if network.MadeBy("bridges") {
		limits.hops = network.Bridging(designs.BridgeOverrides{}).HopLimit
	}
	return limits
}

// hopLimit returns the most hops on a detour from a working path.
func (r *Router) hopLimit(demand int, working graph.Path) int {
	if own := r.net.Network.Demands[demand].MaxHops; len(working) <= own {
		return min(own, r.limits.hops)
	}
	return r.limits.hops
}

// Avoiding applies the default rule to a demand, within the limits on a detour
// from its working path, over all the links but the barred ones, built or not.
func (r *Router) Avoiding(demand int, working graph.Path, barred func(link int) bool) []Path {
	f := r.newFinder()
	f.keepTo(func(link int) bool { return !barred(link) })
	return f.withinLimits(demand, r.hopLimit(demand, working))
}

// Outage finds detours one at a time while some links are down, for a protocol
// in which they compete for room. It belongs to one goroutine.
type Outage struct {
	router *Router
	closed []bool // by arc
	// finders are tried in turn: over the links that are built, then over those that could be.
	finders []*finder
}

// NewOutage returns an outage that has yet to Begin.
func (r *Router) NewOutage() *Outage {
	o := &Outage{r, make([]bool, 2*r.net.Links()), []*finder{r.newDetourFinder()}}
	if r.detours.Buildable != nil {
		o.finders = append(o.finders, r.newDetourFinder())
	}
	return o
}

// Begin starts afresh, with the marked links down.
func (o *Outage) Begin(down []bool) {
	for arc := range o.closed {
		o.closed[arc] = down[arc/2]
	}
	built, rules := o.router.built, o.router.detours
	for i, f := range o.finders {
		f.keepTo(func(link int) bool {
			return !down[link] && (built[link] || i > 0 && rules.Buildable(link)) && (rules.Barred == nil || !rules.Barred(link))
		})
	}
}

// Close keeps later detours off an arc, as when it is full.
func (o *Outage) Close(arc graph.Arc) {
	o.closed[arc] = true
	for _, f := range o.finders {
		f.shut[arc] = true
	}
}

func (o *Outage) cuts(path graph.Path) bool {
	return slices.ContainsFunc(path, func(arc graph.Arc) bool { return o.closed[arc] })
}

// Detour returns the paths that take over from a demand's working path that is
// cut, with their shares of it, or nil if it is cut off.
func (o *Outage) Detour(demand int, working graph.Path) []Path {
	for _, route := range o.router.net.Network.Demands[demand].Backups {
		if backup := o.router.net.Path(o.router.ends[demand][0], route); !o.cuts(backup) {
			return []Path{{backup, 1}}
		}
	}
	if turned := o.otherWayRound(working); turned != nil {
		return []Path{{turned, 1}}
	}
	for _, f := range o.finders {
		if paths := f.withinLimits(demand, o.router.hopLimit(demand, working)); paths != nil {
			return paths
		}
	}
	return nil
}

// otherWayRound turns each cut stretch of a path the other way round its ring.
// It returns nil unless that makes the path whole.
func (o *Outage) otherWayRound(path graph.Path) (turned graph.Path) {
	if o.router.net.Rings == nil {
		return nil
	}
	for len(path) > 0 {
		ring, hops := o.router.net.RingOf(path[0].Link()), 1
		for ring != nil && hops < len(path) && o.router.net.RingOf(path[hops].Link()) == ring {
			hops++
		}
		stretch := path[:hops]
		if ring != nil && o.cuts(stretch) {
			stretch = ring.Cycle.OtherWay(stretch)
		}
		if o.cuts(stretch) {
			return nil
		}
		turned, path = append(turned, stretch...), path[hops:]
	}
	return turned
}

// withinLimits is the default rule, among the paths that a detour may take.
func (f *finder) withinLimits(demand, hops int) (paths []Path) {
	if listed := f.net.Network.Demands[demand].Paths; f.limits.listedPaths && len(listed) > 0 {
		paths = f.bestListed(f.ends[demand][0], listed)
	} else {
		paths = f.fewestHops(demand)
	}
	if paths == nil || len(paths[0].Arcs) > hops {
		return nil
	}
	return paths
}

func (f *finder) bestListed(from int, routes [][]string) []Path {
	var open []graph.Path
	for _, route := range routes {
		path := f.net.Path(from, route)
		barred := func(arc graph.Arc) bool {
			return f.shut[arc] || arc != path[0] && f.endsOnly != nil && f.endsOnly[f.net.Tail(arc)]
		}
		if !slices.ContainsFunc(path, barred) {
			open = append(open, path)
		}
	}
	if open == nil {
		return nil
	}
	length := func(path graph.Path) (km float64) {
		for _, arc := range path {
			km += f.net.Lengths[arc.Link()]
		}
		return km
	}
	return []Path{{slices.MinFunc(open, func(a, b graph.Path) int {
		return cmp.Or(len(a)-len(b), graph.CompareLengths(length(a), length(b)), slices.Compare(a, b))
	}), 1}}
}
