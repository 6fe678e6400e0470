package bridges

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// drop takes out bridges, the least used first, whose traffic can go elsewhere:
// over two hops, then by a maximum flow, and last by routing everything afresh.
func (s *search) drop() {
	s.dropWhere((*residual).twoHop)
	s.finishStage("two-hop")
	s.dropWhere((*residual).maxFlow)
	s.finishStage("max-flow")
	if left := s.residualOf(s.current); left != nil {
		guide := s.evenPrices()
		for _, bridge := range left.leastUsed() {
			t := slices.Clone(s.current)
			if t[bridge] = false; !s.stopped() && s.router.carries(t, guide) {
				s.advance(t)
			}
		}
	}
	s.finishStage("lp")
}

// dropWhere drops all that one way of re-routing can, and repeats on a fresh
// routing, since detours of detours waste capacity.
func (s *search) dropWhere(reroute func(left *residual, from, to int, traffic float64) bool) {
	for left := s.residualOf(s.current); left != nil; {
		for _, bridge := range left.leastUsed() {
			trial := residual{s.problem, slices.Clone(left.topology), slices.Clone(left.loads)}
			trial.topology[bridge] = false
			if from, to := s.ends(bridge); !s.stopped() && s.connects(trial.topology) && reroute(&trial, from, to, trial.loads[s.Nodes()+bridge]) {
				*left = trial
			}
		}
		thinner := left.topology
		if slices.Equal(thinner, s.current) {
			return
		}
		// The detours know nothing of the hop limit, so the fresh routing may fail.
		if left = s.residualOf(thinner); left != nil {
			s.advance(thinner)
		}
	}
}

// residual is a topology with the load on each resource.
type residual struct {
	*problem
	topology topology
	loads    []float64
}

// residualOf routes traffic over the bridges that cost least for their
// capacity. It returns nil if the traffic does not fit.
func (s *search) residualOf(t topology) *residual {
	x := s.router.excessUpTo(t, s.evenPrices(), tolerance, tolerance)
	if x == nil || !x.economise(tolerance, func(bridge int) float64 {
		return s.candidates[bridge].cost / max(s.candidates[bridge].limit, 1e-12)
	}) {
		return nil
	}
	return &residual{s.problem, t, x.loads()}
}

// leastUsed lists the bridges by their traffic, and the dearer of equals first.
func (r *residual) leastUsed() []int {
	dearest := ordered(r.costs())
	slices.Reverse(dearest)
	dearest = slices.DeleteFunc(dearest, func(bridge int) bool { return !r.topology[bridge] })
	loads := make([]float64, len(dearest))
	for i, bridge := range dearest {
		loads[i] = r.loads[r.Nodes()+bridge]
	}
	order := ordered(loads)
	for i, at := range order {
		order[i] = dearest[at]
	}
	return order
}

func (r *residual) room(resource int) float64 {
	if resource < r.Nodes() {
		return r.transit(resource) - r.loads[resource]
	}
	if !r.topology[resource-r.Nodes()] {
		return 0
	}
	return r.size(resource) - r.loads[resource]
}

func (r *residual) twoHop(from, to int, traffic float64) bool {
	for _, first := range r.Out(from) {
		for _, second := range r.Out(r.Head(first)) {
			if r.Head(second) != to {
				continue
			}
			path, moved := graph.Path{first, second}, traffic
			r.crossed(path, func(resource int) { moved = max(0, min(moved, r.room(resource))) })
			r.crossed(path, func(resource int) { r.loads[resource] += moved })
			traffic -= moved
		}
	}
	return traffic <= 0
}

// maxFlow is Edmonds and Karp's algorithm. Each ring is split into an entrance
// and an exit, with its room for transit between them.
func (r *residual) maxFlow(from, to int, traffic float64) bool {
	split := graph.New(2 * r.Nodes())
	var room []float64 // by arc
	var resources []int
	join := func(tail, head, resource int) {
		split.AddLink(tail, head)
		room, resources = append(room, r.room(resource), 0), append(resources, resource)
	}
	for ring := range r.Nodes() {
		join(2*ring, 2*ring+1, ring)
	}
	for _, bridge := range r.topology.where(true) {
		a, b := r.ends(bridge)
		join(2*a+1, 2*b, r.Nodes()+bridge)
		join(2*b+1, 2*a, r.Nodes()+bridge)
	}
	paths, costs, trace := split.NewSearch(), make([]float64, len(room)), traffic*1e-9
	for traffic > trace {
		for arc := range costs {
			if costs[arc] = 1; room[arc] <= trace {
				costs[arc] = math.Inf(1)
			}
		}
		path, moved := paths.Path(2*from+1, 2*to, costs), traffic
		if path == nil {
			return false
		}
		for _, arc := range path {
			moved = min(moved, room[arc])
		}
		for _, arc := range path {
			room[arc], room[arc.Reverse()] = room[arc]-moved, room[arc.Reverse()]+moved
		}
		traffic -= moved
	}
	for link, resource := range resources {
		r.loads[resource] += room[graph.Forward(link).Reverse()]
	}
	return true
}
