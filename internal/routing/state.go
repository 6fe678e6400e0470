package routing

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/topology"
)

// State is where the traffic goes once some failures have settled. It stores
// only what moved, and is safe to share between goroutines. The slices that it
// returns are its own: do not change them.
type State struct {
	router    *Router
	nodesDown []int
	moved     []int // rising
	moves     []move
	igp       *reconverged // in place of those two, under an IGP with something down
}

type move struct {
	paths  []Path
	cutOff float64
}

// Intact returns the state with nothing down.
func (r *Router) Intact() *State { return &State{router: r} }

// Without returns the state with some elements down together.
func (r *Router) Without(failed ...designs.Element) *State {
	s, down := r.Intact(), make([]bool, r.net.Links())
	for _, element := range failed {
		if element.Kind == "node" {
			s.nodesDown = append(s.nodesDown, r.net.NodeIndex[element.ID])
		}
		for _, link := range element.Links {
			down[link], s.moved = true, append(s.moved, r.users[link]...)
		}
	}
	if r.igp != nil {
		s.reconverge(down)
		return s
	}
	slices.Sort(s.moved)
	s.moved = slices.Clip(slices.Compact(s.moved))
	s.moves = make([]move, len(s.moved))
	outage := r.NewOutage()
	outage.Begin(down)
	for i, demand := range s.moved {
		if !s.Excused(demand) {
			s.moves[i] = outage.settle(demand)
		}
	}
	return s
}

func (o *Outage) settle(demand int) (m move) {
	for _, part := range o.router.working[demand] {
		paths := []Path{{part.Arcs, 1}}
		if o.cuts(part.Arcs) {
			paths = o.Detour(demand, part.Arcs)
		}
		if paths == nil {
			m.cutOff += part.Share
		}
		for _, path := range paths {
			m.paths = merge(m.paths, Path{path.Arcs, part.Share * path.Share})
		}
	}
	if m.paths == nil {
		m.cutOff = 1 // whatever the sum's rounding
	} else if len(m.paths) == 1 && m.cutOff == 0 {
		m.paths[0].Share = 1
	}
	return m
}

// merge adds a path to a list, or its share to the same path there.
func merge(paths []Path, path Path) []Path {
	same := slices.IndexFunc(paths, func(p Path) bool { return slices.Equal(p.Arcs, path.Arcs) })
	if same < 0 {
		return append(paths, path)
	}
	paths[same].Share += path.Share
	return paths
}

// Paths returns a demand's paths. Their shares and CutOff add up to 1, unless
// it is excused, when it has none. Under an IGP they are worked out on each call.
func (s *State) Paths(demand int) []Path {
	if s.router.igp != nil {
		return s.splitPaths(demand)
	}
	if at, moved := slices.BinarySearch(s.moved, demand); moved {
		return s.moves[at].paths
	}
	return s.router.working[demand]
}

// Moved returns, in order, the demands that had a working path cut, whether
// they found another, were cut off or are excused.
func (s *State) Moved() []int {
	if s.igp != nil {
		return s.igp.moved()
	}
	return s.moved
}

// CutOff returns the share of a demand that has no way, or 0 if it is excused.
func (s *State) CutOff(demand int) float64 {
	if s.router.igp != nil {
		if s.Excused(demand) || s.stops(demand) != nil {
			return 0
		}
		return 1
	}
	if at, moved := slices.BinarySearch(s.moved, demand); moved {
		return s.moves[at].cutOff
	}
	if s.router.working[demand] == nil && !s.Excused(demand) {
		return 1
	}
	return 0
}

// Excused reports whether a demand starts or ends at a failed node.
func (s *State) Excused(demand int) bool {
	ends := s.router.ends[demand]
	return slices.Contains(s.nodesDown, ends[0]) || slices.Contains(s.nodesDown, ends[1])
}

// Loads returns the traffic on each pool, given each demand's value. A link's
// pool is twice its index; a duplex link has the next one too, for traffic from
// To to From. Every link of a ring that is up or down has the ring's load.
func (s *State) Loads(values []float64) []float64 {
	if s.router.igp != nil {
		return s.router.Carry(values).Loads(s)
	}
	net := s.router.net
	loads := make([]float64, 2*net.Links())
	for demand, value := range values {
		if value == 0 {
			continue
		}
		for _, path := range s.Paths(demand) {
			for hop, arc := range path.Arcs {
				if !net.Repeats(path.Arcs, hop) {
					loads[net.SharedPool(arc)] += value * path.Share
				}
			}
		}
	}
	net.SpreadRings(loads)
	return loads
}

// Network returns a copy with the same demands in the same order, and their
// paths written as Route or Split. A demand keeps only the share of its value
// that has a path. Failed links are left as they are, with nothing on them.
// Its routing is fixed, so under an IGP it is this one state and no design.
func (s *State) Network() *designs.Network {
	net := s.router.net
	network := net.Network.Clone()
	if network.Bridges != nil {
		block := *network.Bridges
		block.Splits, network.Bridges = nil, &block
	}
	for i := range network.Demands {
		demand, paths, carried := &network.Demands[i], s.Paths(i), 1-s.CutOff(i)
		if paths == nil {
			carried = 0
		}
		demand.Value *= carried
		demand.Steered = demand.Steered || len(demand.Segments) > 0
		write(net, demand, paths, carried)
	}
	network.UseFixedRouting()
	return network
}

// write gives a demand paths whose shares add up to total.
func write(net *topology.Topology, demand *designs.Demand, paths []Path, total float64) {
	demand.Route, demand.Split = nil, nil
	if len(paths) == 1 {
		demand.Route = net.Route(paths[0].Arcs)
		return
	}
	for _, path := range paths {
		demand.Split = append(demand.Split, designs.Share{Share: path.Share / total, Route: net.Route(path.Arcs)})
	}
}
