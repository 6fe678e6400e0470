// Package routing says where a network's traffic goes, intact and with things
// down. Designers, models and studies all ask it; docs/reference/routing.md has the rules.
//
// A Router gives a State for each set of failures. A State gives each demand's
// weighted paths, and the loads that any values of the demands put on the links.
//
// # Models and formulas
//
// A model wants one path for each source of traffic. PartsOf gives it a topology
// whose demands are the single-path parts of the network's, each with its share
// of the value. Run on those, and add the figures up by Parts.Origin; a mean or
// a blocking is weighted by Parts.Share. Where nothing splits, the parts are
// the demands, with the same ids and places. In a script, Change.Factors and
// Reroute.Demand count whole demands, and apply to all of Parts.Of(demand). A
// restoration Playbook's network is already parted, so nothing in it splits.
//
// # IGP
//
// IGP and Tree are link-state routing on its own: metrics, distances and next
// hops. Under that routing a Router keeps a Tree for each destination, and a
// State works out paths only when it is asked. For loads in many states, use
// Router.Carry once, which lists no paths at all.
//
// # Rings
//
// A listed ring is one pool, filed under its narrowest link, and Pools and
// Calls name it once for a path that touches the ring. So a path's pools are
// not its hops: take propagation, and whether it is cut, from its arcs, and
// report for each link the figures of its SharedPool. When a link of a ring
// fails, the pool keeps its capacity, even if it is filed under that link. Only
// the paths that cross the link are cut, until a Reroute turns them the other
// way round, into the same pool.
package routing

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/topology"
)

// Path is a way through the network, and the share of a demand that takes it.
// An arc is twice its link's index, plus one if it runs from To to From.
type Path struct {
	Arcs  graph.Path
	Share float64
}

// Router routes one network, which must not change. It is safe to share
// between goroutines.
type Router struct {
	net      *topology.Topology
	ends     [][2]int
	endsOnly []bool
	capacity []float64 // by link
	// built marks the links with capacity, or all if none has any.
	built []bool
	// parallel lists, for each link that has any, the links that share its hop.
	parallel [][]int
	limits   detourLimits
	detours  Detours
	bounds   *graph.HopBounds

	// Under IGP routing there is igp, and otherwise working and users.
	igp     *linkState
	working [][]Path // by demand
	users   [][]int  // by link, the demands whose working paths cross it
}

// New validates a network and finds its working paths. They do not depend on
// the demands' values, but it fails if a demand with traffic has no path.
func New(network *designs.Network) (*Router, error) {
	net, err := topology.Of(network)
	if err != nil {
		return nil, err
	}
	r := &Router{net: net.WithRings(), endsOnly: network.EndsOnly(), limits: limitsOf(network), users: make([][]int, net.Links())}
	for i := range network.Links {
		r.capacity = append(r.capacity, network.Links[i].TotalCapacity())
	}
	blank := !slices.ContainsFunc(r.capacity, func(capacity float64) bool { return capacity > 0 })
	for _, capacity := range r.capacity {
		r.built = append(r.built, blank || capacity > 0)
	}
	r.ends = make([][2]int, len(network.Demands))
	for demand := range r.ends {
		r.ends[demand][0], r.ends[demand][1] = net.Ends(demand)
	}
	r.bounds = net.HopBounds()
	r.findParallels()
	if network.RoutesByIGP() {
		if err := r.routeByIGP(); err != nil {
			return nil, err
		}
		return r, nil
	}
	r.findGiven()
	r.findDefaults()
	for demand, paths := range r.working {
		if paths == nil && network.Demands[demand].Value > 0 {
			return nil, network.NoPath(&network.Demands[demand])
		}
		for _, path := range paths {
			for _, arc := range path.Arcs {
				if users := r.users[arc.Link()]; len(users) == 0 || users[len(users)-1] != demand {
					r.users[arc.Link()] = append(users, demand)
				}
			}
		}
	}
	return r, nil
}

// findGiven takes the routes and splits that the network states.
func (r *Router) findGiven() {
	network := r.net.Network
	r.working = make([][]Path, len(network.Demands))
	var bridged [][]designs.BridgedShare
	if network.Bridges != nil && len(network.Bridges.Splits) > 0 {
		bridged = network.BridgedShares()
	}
	for demand := range network.Demands {
		split := network.Demands[demand].Split
		if bridged != nil && len(bridged[demand]) > 1 {
			split = nil
			for _, part := range bridged[demand] {
				split = append(split, designs.Share{Share: part.Share, Route: part.Route})
			}
		}
		if len(split) == 0 && r.net.Routes[demand] != nil {
			r.working[demand] = []Path{{r.net.Routes[demand], 1}}
		}
		var total float64 // within a millionth of 1
		for _, part := range split {
			total += part.Share
		}
		for _, part := range split {
			if part.Share > 0 {
				r.working[demand] = append(r.working[demand], Path{r.net.Path(r.ends[demand][0], part.Route), part.Share / total})
			}
		}
	}
}

// findDefaults routes the other demands, with one tree at a time in memory.
func (r *Router) findDefaults() {
	waiting := make([][]int, r.net.Nodes())
	for demand, ends := range r.ends {
		if r.working[demand] == nil {
			waiting[ends[1]] = append(waiting[ends[1]], demand)
		}
	}
	preferred, overAll := r.newFinder(), r.newFinder()
	preferred.keepTo(func(link int) bool { return r.built[link] || r.net.Network.Design == nil })
	for _, demands := range waiting {
		preferred.forget()
		overAll.forget()
		for _, demand := range demands {
			r.working[demand] = preferred.fewestHops(demand)
			if r.working[demand] == nil {
				r.working[demand] = overAll.fewestHops(demand)
			}
		}
	}
}

// Topology returns the indexed network that paths refer to. Its Routes are only
// those that the network states.
func (r *Router) Topology() *topology.Topology { return r.net }
