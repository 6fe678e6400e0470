package calls

import (
	"math"
	"slices"
	"sync"

	"github.com/busyhour/busyhour/internal/graph"
)

// alternates is a demand's routes after its own, as pools. They are found when
// first asked for, since most demands of a large network never overflow.
type alternates struct {
	once   sync.Once
	routes [][]int
}

// prepareAlternates prices each link at one hop, with length to break ties.
func (m *model) prepareAlternates() {
	total := 1.0
	for _, km := range m.topology.Lengths {
		total += km
	}
	m.alternates = make([]alternates, len(m.Flows))
	m.hopCosts = m.topology.Costs(func(link int) float64 {
		if m.Circuits[2*link] == 0 {
			return math.Inf(1)
		}
		return 1 + m.topology.Lengths[link]/total
	})
}

func (m *model) alternatesOf(demand int) [][]int {
	a := &m.alternates[demand]
	a.once.Do(func() { a.routes = m.findAlternates(demand) })
	return a.routes
}

func (m *model) findAlternates(index int) (routes [][]int) {
	t := m.topology
	demand := &t.Network.Demands[index]
	from, to := t.Ends(index)
	var candidates []graph.Path
	for _, listed := range demand.Paths {
		candidates = append(candidates, t.Path(from, listed))
	}
	if candidates == nil {
		candidates = m.shortestPaths(from, to)
	}
	for _, path := range candidates {
		tooLong := demand.MaxHops > 0 && len(path) > demand.MaxHops
		if len(routes) < m.options.Paths-1 && !tooLong && !slices.Equal(path, t.Routes[index]) {
			routes = append(routes, t.Pools(path))
		}
	}
	return routes
}

// shortestPaths charges each arc only for how far it strays from a shortest path
// to the destination. That keeps the order of paths, and steers each of Yen's
// many searches straight there, as A* would.
func (m *model) shortestPaths(from, to int) []graph.Path {
	t := m.topology
	search := t.NewSearch()
	search.Run(to, -1, m.hopCosts)
	detours := slices.Clone(m.hopCosts)
	for arc := range graph.Arc(len(detours)) {
		if left := search.Distance(t.Tail(arc)); !math.IsInf(left, 1) {
			detours[arc] = max(0, detours[arc]+search.Distance(t.Head(arc))-left)
		}
	}
	return search.Paths(from, to, m.options.Paths, detours)
}
