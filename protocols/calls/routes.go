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
		candidates = t.NewSearch().Paths(from, to, m.options.Paths, m.hopCosts)
	}
	for _, path := range candidates {
		tooLong := demand.MaxHops > 0 && len(path) > demand.MaxHops
		if len(routes) < m.options.Paths-1 && !tooLong && !slices.Equal(path, t.Routes[index]) {
			routes = append(routes, t.Pools(path))
		}
	}
	return routes
}
