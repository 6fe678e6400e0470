package pnni

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

const (
	mostStored = 4
	// tieBreak is the most by which chance raises a weight, as a share of it, so
	// that equal routes do not all pile onto the earliest link.
	tieBreak = 1e-7
	noLink   = -1
)

// tieBreaker is the factor by which chance raises the weight of a link or an arc.
func (l luck) tieBreaker(entity int) float64 { return 1 + tieBreak*l.draw(luckWeight, entity) }

// storedRoute is a precalculated route. A demand's are in order of weight.
type storedRoute struct {
	path   graph.Path
	weight float64
}

func (m *model) storeRoutes() {
	bySource := make([][]int, m.Nodes())
	for i, d := range m.demands {
		if d.erlangs > 0 {
			bySource[d.from] = append(bySource[d.from], i)
		}
	}
	count := m.options.Paths
	if m.policy.order == onlyFirst {
		count = 1
	}
	weighted := m.block.Weight > 0 || slices.ContainsFunc(m.block.Links, func(l designs.LinkMetrics) bool { return l.Weight != nil })
	if weighted {
		m.assumptions.Standingf("The file's administrative weights choose all routes, and ties are broken at random for each source.")
	} else {
		m.assumptions.Standingf("Links weigh the same, and a demand's first route is its own, as in simulate calls.")
	}
	m.stored, m.listed = make([][]storedRoute, len(m.demands)), make([][]graph.Path, len(m.demands))
	parallel.For(m.options.Run.Workers, m.Nodes(), func(source int) {
		trees := m.newPrunedTrees(source)
		for _, demand := range bySource[source] {
			if m.stopped() != nil {
				return
			}
			m.listed[demand] = m.listedPaths(demand)
			paths := m.listed[demand]
			if paths == nil {
				paths = m.fourPaths(trees, demand, weighted, count)
			} else if weighted {
				slices.SortStableFunc(paths, func(a, b graph.Path) int { return cmp.Compare(a.Cost(m.weights), b.Cost(m.weights)) })
			}
			m.stored[demand] = m.store(demand, paths, count)
		}
	})
}

// listedPaths returns nil unless a demand lists paths. Its own comes first.
func (m *model) listedPaths(demand int) []graph.Path {
	listed := m.choices.Listed(demand)
	if listed == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Insert(listed, 0, m.Routes[demand]), func(path graph.Path) bool { return !m.choices.Allows(demand, path) })
}

// fourPaths returns the first route and the best without its first link,
// without its second, and without both its first and the second route's second.
func (m *model) fourPaths(trees *prunedTrees, demand int, weighted bool, count int) []graph.Path {
	to, first := int(m.demands[demand].to), m.Routes[demand]
	if weighted {
		if lightest := trees.path(to, noLink, noLink); m.choices.Allows(demand, lightest) {
			first = lightest
		}
	}
	if first == nil {
		return nil
	}
	paths := []graph.Path{first}
	if count > 1 {
		second := trees.path(to, first[0].Link(), noLink)
		paths = append(paths, second)
		if len(first) > 1 {
			paths = append(paths, trees.path(to, first[1].Link(), noLink))
		}
		if len(second) > 1 {
			paths = append(paths, trees.path(to, first[0].Link(), second[1].Link()))
		}
	}
	return paths
}

// store keeps the first of some paths, and the lightest of the others that the demand may take.
func (m *model) store(demand int, paths []graph.Path, count int) []storedRoute {
	if paths == nil {
		return nil
	}
	routes := make([]storedRoute, 0, len(paths))
	for _, path := range paths {
		if path != nil && m.choices.Allows(demand, path) && !slices.ContainsFunc(routes, func(r storedRoute) bool { return slices.Equal(r.path, path) }) {
			routes = append(routes, storedRoute{path, path.Cost(m.weights)})
		}
	}
	slices.SortStableFunc(routes[1:], func(a, b storedRoute) int { return cmp.Compare(a.weight, b.weight) })
	if len(routes) > 1 && routes[0].weight > routes[1].weight {
		routes[0].weight = 0 // a designer chose this longer route, and put the capacity there
	}
	return routes[:min(count, len(routes))]
}

// prunedTrees finds least-weight routes from one source, without up to two
// links. One tree serves every destination that prunes the same links.
type prunedTrees struct {
	graph *graph.Graph
	// costs have their ties broken the same way at every seed, so that all runs
	// simulate one network.
	costs   []float64
	source  int
	trees   map[[2]int]*graph.Search
	scratch graph.Path
}

func (m *model) newPrunedTrees(source int) *prunedTrees {
	ties := luck(random.Stream(0, 0, "ties", m.nodeName(source)).Uint64())
	t := &prunedTrees{graph: m.Graph, source: source, trees: map[[2]int]*graph.Search{}}
	t.costs = m.Costs(func(link int) float64 {
		if m.capacity[2*link] == 0 {
			return math.Inf(1)
		}
		return m.weights[2*link] * ties.tieBreaker(link)
	})
	m.choices.BarTransit(source, t.costs)
	return t
}

func (t *prunedTrees) path(to, without, alsoWithout int) graph.Path {
	pruned := [2]int{without, alsoWithout}
	tree := t.trees[pruned]
	if tree == nil {
		costs := slices.Clone(t.costs)
		for _, link := range pruned {
			if link != noLink {
				costs[2*link], costs[2*link+1] = math.Inf(1), math.Inf(1)
			}
		}
		tree = t.graph.NewSearch()
		tree.Run(t.source, -1, costs)
		t.trees[pruned] = tree
	}
	if t.scratch = tree.AppendPath(t.scratch[:0], to); len(t.scratch) == 0 {
		return nil
	}
	return slices.Clone(t.scratch)
}
