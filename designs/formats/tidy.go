package formats

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// Limits on a network, each far above real use.
const (
	mostNodes   = 100_000
	mostLinks   = 1_000_000
	mostDemands = 2_000_000
)

func withinLimits(file string, nodes, links, demands int) error {
	for _, limit := range []struct {
		count, most int
		noun        string
	}{{nodes, mostNodes, "node"}, {links, mostLinks, "link"}, {demands, mostDemands, "demand"}} {
		if limit.count > limit.most {
			return text.Errorf(file, 0, "there are more than the limit of %s", text.Count(limit.most, limit.noun))
		}
	}
	return nil
}

// skipLoops leaves out links and demands from a node to itself, which other
// tools allow and which carry nothing.
func skipLoops(s *source, network *designs.Network) {
	nodes := network.NodeIndex()
	isLoop := func(from, to string) bool { _, known := nodes[from]; return from == to && (known || s.onto != nil) }
	network.Links = slices.DeleteFunc(network.Links, func(link designs.Link) bool {
		if isLoop(link.From, link.To) {
			s.tally("skipped %s", "self-loop", "at "+link.From)
		}
		return isLoop(link.From, link.To)
	})
	network.Demands = slices.DeleteFunc(network.Demands, func(demand designs.Demand) bool {
		if isLoop(demand.From, demand.To) && demand.Value > 0 {
			s.tally("skipped traffic from a node to itself in %s", "demand", "at "+demand.From)
		}
		return isLoop(demand.From, demand.To) && demand.Value >= 0
	})
}

// placeOnPlaneIfPixels turns coordinates that cannot be degrees into x and y.
// Few formats mark those that are places on a drawing.
func placeOnPlaneIfPixels(s *source, network *designs.Network) {
	if slices.ContainsFunc(network.Nodes, isOffTheGlobe) {
		placeOnPlane(s, network)
	}
}

func isOffTheGlobe(n designs.Node) bool {
	return n.Lon != nil && n.Lat != nil && (math.Abs(*n.Lon) > 180 || math.Abs(*n.Lat) > 90)
}

func placeOnPlane(s *source, network *designs.Network) {
	for i := range network.Nodes {
		node := &network.Nodes[i]
		node.X, node.Y, node.Lon, node.Lat = node.Lon, node.Lat, nil, nil
	}
	warnOfPlane(s, network)
}

func warnOfPlane(s *source, network *designs.Network) {
	if s.onto == nil && lacksLengths(network) {
		s.warnf("the coordinates are not degrees, so they are taken as x and y in km; lengths and propagation delays are only nominal")
	}
}

// nameTheUnnamed calls a link or demand without an id after its ends.
func nameTheUnnamed(network *designs.Network) {
	links, demands := make(map[string]int, len(network.Links)), make(map[string]int, len(network.Demands))
	for _, link := range network.Links {
		links[link.ID] = 1
	}
	for _, demand := range network.Demands {
		demands[demand.ID] = 1
	}
	for i := range network.Links {
		if link := &network.Links[i]; link.ID == "" {
			link.ID = freeID(links, link.From+"-"+link.To)
		}
	}
	for i := range network.Demands {
		if demand := &network.Demands[i]; demand.ID == "" {
			demand.ID = freeID(demands, demand.From+"-"+demand.To)
		}
	}
}

// freeID returns stem, or else stem-2, stem-3 and so on, and notes it as used.
func freeID(used map[string]int, stem string) string {
	id := stem
	for used[id] > 0 {
		used[stem]++
		id = fmt.Sprintf("%s-%d", stem, used[stem])
	}
	used[id] = 1
	return id
}
