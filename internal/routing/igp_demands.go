package routing

import (
	"cmp"
	"slices"
	"sync"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// linkState is the part of a Router that routes demands by an IGP.
type linkState struct {
	*IGP
	// destinations is by node, and nil where no demand or segment ends.
	destinations []*destination
	// stops holds, for each demand that segments steer, its source, those and its destination.
	stops   map[int][]int
	steered []int // those demands, rising
	// delays is by link, in seconds; or 1 for each, if the network gives no delay or length.
	delays []float64
}

// destination is an intact tree, and the legs that end at its root. A leg is a
// demand, or its stretch from one stop to the next.
type destination struct {
	*Tree
	// demands lists each leg's demand, by the node where the leg starts. Those of a node begin at first.
	demands, first []int32
	// longest is each node's delay on its slowest path.
	longest []float64
}

// IGP returns the graph and metrics that the network routes by, or nil if its routing is fixed.
func (r *Router) IGP() *IGP {
	if r.igp == nil {
		return nil
	}
	return r.igp.IGP
}

func (r *Router) routeByIGP() error {
	network := r.net.Network
	s := &linkState{IGP: NewIGP(r.net), destinations: make([]*destination, r.net.Nodes()), stops: map[int][]int{}, delays: network.Delays(topology.SecondsPerKm)}
	r.igp = s
	if !slices.ContainsFunc(s.delays, func(delay float64) bool { return delay > 0 }) {
		s.delays = slices.Repeat([]float64{1}, len(s.delays))
	}
	for i := range network.Demands {
		r.findStops(i)
	}
	r.eachLeg(func(_, from, to int) {
		if s.destinations[to] == nil {
			tree := s.Toward(to, nil)
			s.destinations[to] = &destination{Tree: tree, first: make([]int32, s.Nodes()+2), longest: tree.Longest(s.delays)}
		}
		s.destinations[to].first[from+2]++
	})
	for _, d := range s.destinations {
		if d == nil {
			continue
		}
		for node := 1; node < len(d.first); node++ {
			d.first[node] += d.first[node-1]
		}
		d.demands = make([]int32, d.first[len(d.first)-1])
	}
	var err error
	r.eachLeg(func(demand, from, to int) {
		d := s.destinations[to]
		d.demands[d.first[from+1]] = int32(demand)
		d.first[from+1]++
		if own := &network.Demands[demand]; err == nil && own.Value > 0 && d.distance[from] == Unreachable {
			err = network.NoPath(own)
			if s.stops[demand] != nil {
				err = text.Errorf(cmp.Or(own.File, network.File), own.Line, "demand %q cannot follow its segments: no path leads from %q to %q", own.ID, network.Nodes[from].ID, network.Nodes[to].ID)
			}
		}
	})
	return err
}

func (r *Router) findStops(demand int) {
	segments := r.net.Network.Demands[demand].Segments
	if len(segments) == 0 {
		return
	}
	stops := []int{r.ends[demand][0]}
	for _, id := range segments {
		stops = append(stops, r.net.NodeIndex[id])
	}
	stops = slices.Compact(append(stops, r.ends[demand][1]))
	if len(stops) > 2 {
		r.igp.stops[demand], r.igp.steered = stops, append(r.igp.steered, demand)
	}
}

// stopsOf returns the nodes between which a demand takes shortest paths while nothing is down.
func (r *Router) stopsOf(demand int) []int {
	if stops := r.igp.stops[demand]; stops != nil {
		return stops
	}
	return r.ends[demand][:]
}

func (r *Router) eachLeg(visit func(demand, from, to int)) {
	for demand := range r.ends {
		stops := r.stopsOf(demand)
		for i, to := range stops[1:] {
			visit(demand, stops[i], to)
		}
	}
}

// reconverged is what a State under an IGP works out only when it is asked.
type reconverged struct {
	links []int // those down, rising
	down  []bool
	moved func() []int

	lock  sync.Mutex
	trees map[int]*Tree
}

func (s *State) reconverge(down []bool) {
	s.igp = &reconverged{down: down, trees: map[int]*Tree{}, moved: sync.OnceValue(s.findMoved)}
	for link := range down {
		if down[link] {
			s.igp.links = append(s.igp.links, link)
		}
	}
}

func (s *State) linksDown() []int {
	if s.igp == nil {
		return nil
	}
	return s.igp.links
}

func (s *State) findMoved() (moved []int) {
	r := s.router.igp.newRepair(s.igp.links)
	for _, d := range s.router.igp.destinations {
		if d == nil || !r.mend(d.Tree) {
			continue
		}
		for _, node := range r.hit {
			for _, demand := range d.demands[d.first[node]:d.first[node+1]] {
				moved = append(moved, int(demand))
			}
		}
	}
	slices.Sort(moved)
	return slices.Clip(slices.Compact(moved))
}

// tree returns the shortest paths to a node where some leg ends.
func (s *State) tree(to int) *Tree {
	intact := s.router.igp.destinations[to].Tree
	used := func(link int) bool {
		return intact.Uses(graph.Forward(link)) || intact.Uses(graph.Forward(link).Reverse())
	}
	if !slices.ContainsFunc(s.linksDown(), used) {
		return intact
	}
	s.igp.lock.Lock()
	defer s.igp.lock.Unlock()
	if s.igp.trees[to] == nil {
		s.igp.trees[to] = intact.igp.Toward(to, s.igp.down)
	}
	return s.igp.trees[to]
}

// stops returns the nodes between which a demand takes shortest paths, or nil
// if it is cut off. One that cannot follow its segments goes straight.
func (s *State) stops(demand int) []int {
	for _, stops := range [][]int{s.router.stopsOf(demand), s.router.ends[demand][:]} {
		whole := true
		for i, to := range stops[1:] {
			whole = whole && s.tree(to).distance[stops[i]] != Unreachable
		}
		if whole {
			return stops
		}
	}
	return nil
}

func (s *State) splitPaths(demand int) (paths []Path) {
	stops := s.stops(demand)
	for i := 1; i < len(stops); i++ {
		paths = joinLegs(paths, s.tree(stops[i]).paths(stops[i-1]))
	}
	return paths
}

// joinLegs continues some paths by others. It pairs their shares off in order,
// so the paths number the sum of the two, not the product.
func joinLegs(before, after []Path) (joined []Path) {
	if before == nil {
		return after
	}
	for len(before) > 0 && len(after) > 0 {
		share := min(before[0].Share, after[0].Share)
		joined = append(joined, Path{slices.Concat(before[0].Arcs, after[0].Arcs), share})
		before[0].Share -= share
		after[0].Share -= share
		if before[0].Share < 1e-15 {
			before = before[1:]
		}
		if after[0].Share < 1e-15 {
			after = after[1:]
		}
	}
	return joined
}

// Shares returns the share of a demand on each arc that it crosses, without
// listing its paths. An arc may come more than once, and its shares then add up.
func (s *State) Shares(demand int) (shares []ArcShare) {
	if s.router.igp == nil {
		for _, path := range s.Paths(demand) {
			for _, arc := range path.Arcs {
				shares = append(shares, ArcShare{arc, path.Share})
			}
		}
		return shares
	}
	stops := s.stops(demand)
	for i := 1; i < len(stops); i++ {
		shares = append(shares, s.tree(stops[i]).Shares(stops[i-1])...)
	}
	return shares
}

// Assumptions returns sentences on what IGP routing takes for granted. Fixed routing has none.
func (r *Router) Assumptions() (notes text.Notes) {
	if r.igp == nil {
		return notes
	}
	var unstated, shared int
	for _, link := range r.net.Network.Links {
		if link.Metric == nil {
			unstated++
		}
		if !link.Duplex {
			shared++
		}
	}
	notes.Standingf("Routing is by IGP: each node splits traffic equally over its next hops on the shortest paths by metric (--routing).")
	if unstated > 0 {
		notes.Addf("The metric of %s is not given, so it is inverse to the capacity.", text.Count(unstated, "link"))
	}
	if shared > 0 {
		notes.Addf("Both directions share the capacity of %s not marked duplex.", text.Count(shared, "link"))
	}
	if len(r.igp.steered) > 0 {
		notes.Standingf("A demand that cannot reach one of its segments takes the shortest paths to its destination.")
	}
	return notes
}
