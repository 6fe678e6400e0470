package multihour

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/graph"
)

// cut is the links round a set of nodes, and traffic that they must carry. A
// search that knows the tight cuts need not try capacities that break one.
type cut struct {
	links []int
	need  float64
}

// findCuts keeps the cuts that the loss of a module or so would break.
func (a *annealer) findCuts() {
	const mostWork = 2_000_000 // pairs of nodes looked at
	nodes := a.Nodes()
	growths := min(6*nodes, mostWork/(nodes*nodes*a.hours))
	a.cuts = make([][]*cut, a.Links())
	if growths == 0 {
		return
	}
	var step float64
	for _, s := range a.steps {
		if s.cost > 0 {
			step = max(step, s.capacity-s.floor)
		}
	}
	marks := make([]uint64, nodes) // a set is known by the exclusive or of its nodes' marks
	for hour := range a.hours {
		for node := range marks {
			marks[node] = a.random.Uint64()
		}
		spare, seen := a.spareBetween(hour), map[uint64]bool{}
		for range growths {
			a.growSet(spare, step, marks, seen)
		}
	}
}

// spareBetween returns the capacity from each node to each other, less the
// traffic. Traffic counts in both directions unless some link is duplex.
func (a *annealer) spareBetween(hour int) [][]float64 {
	duplex := slices.ContainsFunc(a.Network.Links, func(l designs.Link) bool { return l.Duplex })
	spare := slices.Collect(slices.Chunk(make([]float64, a.Nodes()*a.Nodes()), a.Nodes()))
	for _, f := range a.flows {
		if f.first <= hour && hour < f.end {
			spare[f.from][f.to] -= f.value
			if !duplex {
				spare[f.to][f.from] -= f.value
			}
		}
	}
	for arc := range graph.Arc(a.pools) {
		spare[a.Tail(arc)][a.Head(arc)] += a.steps[arc.Link()].capacity
	}
	return spare
}

// growSet adds to a random node, one by one, the neighbours that leave about
// the least spare round the set.
func (a *annealer) growSet(spare [][]float64, step float64, marks []uint64, seen map[uint64]bool) {
	nodes := a.Nodes()
	inside, change := make([]bool, nodes), make([]float64, nodes)
	for node := range change {
		change[node] = floats.Sum(spare[node])
	}
	var round float64
	var mark uint64
	size, noisy := 0, func(node int) float64 { return change[node] + step*a.random.Float64() }
	for added := range cutset.Grow(a.Graph, a.random.IntN(nodes), noisy) {
		size++
		if size == nodes {
			return
		}
		inside[added], round, mark = true, round+change[added], mark^marks[added]
		if round < 1.5*step && !seen[mark] {
			seen[mark] = true
			a.addCut(inside, round)
		}
		for node := range change {
			change[node] -= spare[added][node] + spare[node][added]
		}
	}
}

func (a *annealer) addCut(inside []bool, spare float64) {
	c := &cut{need: -spare}
	for link, s := range a.steps {
		if arc := graph.Forward(link); inside[a.Tail(arc)] != inside[a.Head(arc)] {
			c.links, c.need, a.cuts[link] = append(c.links, link), c.need+s.capacity, append(a.cuts[link], c)
		}
	}
}

// mendCuts enlarges links until no known cut through the shrunken ones is too
// small, and reports whether the limit allowed that. Each time it takes a link
// that lies in the most broken cuts.
func (a *annealer) mendCuts(limit float64, shrunken ...int) bool {
	for {
		clear(a.pressure)
		broken := false
		for _, link := range shrunken {
			for _, c := range a.cuts[link] {
				short := c.need - 1e-9*a.peak
				for _, own := range c.links {
					short -= a.steps[own].capacity
				}
				for i := 0; i < len(c.links) && short > 0; i++ {
					a.pressure[c.links[i]], broken = a.pressure[c.links[i]]+1, true
				}
			}
		}
		if !broken {
			return true
		}
		for link, count := range a.pressure {
			if count > 0 {
				a.pressure[link] *= 1 + 0.1*a.random.Float64() // breaks ties
			}
		}
		for _, link := range shrunken {
			a.pressure[link] = 0
		}
		if !a.enlarge(limit, shrunken[0]) {
			return false
		}
	}
}
