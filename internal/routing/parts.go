package routing

import (
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/topology"
)

// Parts is a topology whose demands each take one path. They are the parts of
// another network's demands, in order, and every demand has at least one: with
// no path, that has no route and no value. A demand's first part keeps its id.
type Parts struct {
	*topology.Topology
	// Whole is the network whose demands were parted.
	Whole *designs.Network
	// Origin and Share hold each part's demand, and its share of that.
	Origin []int
	Share  []float64
	first  []int
}

// PartsOf returns the parts of an intact network. It fails as New does.
func PartsOf(network *designs.Network) (*Parts, error) {
	router, err := New(network)
	if err != nil {
		return nil, err
	}
	return router.Intact().Parts(), nil
}

// Parts returns the state's paths as demands of their own. What is cut off or
// excused is in none of them.
func (s *State) Parts() *Parts {
	net, whole := *s.router.net, s.router.net.Network
	count := len(whole.Demands)
	p := &Parts{&net, whole, make([]int, 0, count), make([]float64, 0, count), make([]int, 0, count+1)}
	net.Network, net.Routes = whole.Clone(), make([]graph.Path, 0, count)
	net.Network.Demands = net.Network.Demands[:0]
	var taken map[string]bool
	for i, demand := range whole.Demands {
		p.first = append(p.first, len(p.Origin))
		paths := s.Paths(i)
		if paths == nil {
			paths = []Path{{}}
		}
		if len(paths) > 1 && taken == nil {
			taken = demandIDs(whole)
		}
		for at, path := range paths {
			part := demand
			part.Value, part.Route, part.Split = demand.Value*path.Share, net.Route(path.Arcs), nil
			part.Steered = part.Steered || len(part.Segments) > 0
			for at > 0 && taken[part.ID] {
				part.ID = fmt.Sprintf("%s#%d", part.ID, at+1)
			}
			if at > 0 {
				taken[part.ID] = true
			}
			net.Network.Demands, net.Routes = append(net.Network.Demands, part), append(net.Routes, path.Arcs)
			p.Origin, p.Share = append(p.Origin, i), append(p.Share, path.Share)
		}
	}
	p.first = append(p.first, len(p.Origin))
	net.Network.UseFixedRouting()
	if whole.Bridges != nil {
		block := *whole.Bridges
		block.Splits, net.Network.Bridges = nil, &block
	}
	return p
}

func demandIDs(network *designs.Network) map[string]bool {
	ids := map[string]bool{}
	for i := range network.Demands {
		ids[network.Demands[i].ID] = true
	}
	return ids
}

// Of returns a demand's parts: from first up to, but not including, end.
func (p *Parts) Of(demand int) (first, end int) { return p.first[demand], p.first[demand+1] }

// Joined returns the whole network with its demands on the parts' Routes, for a
// designer that has changed those. Under an IGP it writes no routes.
func (p *Parts) Joined() *designs.Network {
	network := p.Whole.Clone()
	if network.RoutesByIGP() {
		return network
	}
	for i := range network.Demands {
		var paths []Path
		for part := p.first[i]; part < p.first[i+1] && p.Routes[part] != nil; part++ {
			paths = merge(paths, Path{p.Routes[part], p.Share[part]})
		}
		write(p.Topology, &network.Demands[i], paths, 1)
	}
	return network
}

// splits reports whether any demand has more than one part.
func (p *Parts) splits() bool { return len(p.Origin) > len(p.Whole.Demands) }
