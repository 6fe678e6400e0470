// Package topology is a network in the indexed form that designers and models
// compute on. Nodes, links and demands keep their places in the network.
package topology

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
)

// SecondsPerKm is the propagation delay of light in fibre.
const SecondsPerKm = 5e-6

// Topology is a valid network and its graph. It is safe to share between
// goroutines that only read it.
type Topology struct {
	*graph.Graph
	Network   *designs.Network
	NodeIndex map[string]int
	LinkIndex map[string]int
	// Lengths holds each link's km; UnknownLengths of them are 0 for want of data.
	Lengths        []float64
	UnknownLengths int
	// Routes holds each demand's route, or nil where it has none.
	Routes []graph.Path
	// Rings holds the listed rings, if the topology obeys them; see WithRings.
	Rings  []Ring
	ringOf []*Ring
}

// Of validates and indexes a network.
func Of(network *designs.Network) (*Topology, error) {
	if err := network.Validate(); err != nil {
		return nil, err
	}
	return index(network), nil
}

func index(network *designs.Network) *Topology {
	t := &Topology{
		Graph: graph.New(len(network.Nodes)), Network: network,
		NodeIndex: network.NodeIndex(), LinkIndex: network.LinkIndex(),
		Routes: make([]graph.Path, len(network.Demands)),
	}
	t.Lengths, t.UnknownLengths = network.Lengths()
	for _, link := range network.Links {
		t.AddLink(t.NodeIndex[link.From], t.NodeIndex[link.To])
	}
	for i, demand := range network.Demands {
		t.Routes[i] = t.Path(t.NodeIndex[demand.From], demand.Route)
	}
	return t
}

// Propagation returns one link's entry in Network.Delays, in seconds.
func (t *Topology) Propagation(link int, microsecondsPerKm float64) float64 {
	if own := t.Network.Links[link].Delay; own != nil && microsecondsPerKm > 0 {
		return float64(*own)
	}
	return t.Lengths[link] * microsecondsPerKm * 1e-6
}

// Ends returns a demand's source and destination.
func (t *Topology) Ends(demand int) (from, to int) {
	d := &t.Network.Demands[demand]
	return t.NodeIndex[d.From], t.NodeIndex[d.To]
}

// Path turns the link ids of a valid route from a node into arcs.
func (t *Topology) Path(from int, route []string) (path graph.Path) {
	path = slices.Grow(path, len(route))
	for _, id := range route {
		arc := graph.Forward(t.LinkIndex[id])
		if t.Tail(arc) != from {
			arc = arc.Reverse()
		}
		path, from = append(path, arc), t.Head(arc)
	}
	return path
}

// Route turns arcs into link ids.
func (t *Topology) Route(path graph.Path) (route []string) {
	route = slices.Grow(route, len(path))
	for _, arc := range path {
		route = append(route, t.Network.Links[arc.Link()].ID)
	}
	return route
}

// Pool returns the capacity that an arc draws on, as an index below twice the
// number of links: one for each direction of a duplex link, and otherwise one
// for both. Half of it is the link's index.
func (t *Topology) Pool(arc graph.Arc) int {
	if t.Network.Links[arc.Link()].Duplex {
		return int(arc)
	}
	return int(arc &^ 1)
}

// Pools returns the pools that a path draws on: one for each arc, but only one
// for all its arcs on a ring.
func (t *Topology) Pools(path graph.Path) []int {
	pools := make([]int, 0, len(path))
	for hop, arc := range path {
		if !t.Repeats(path, hop) {
			pools = append(pools, t.SharedPool(arc))
		}
	}
	return pools
}
