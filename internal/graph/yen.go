package graph

import (
	"math"
	"slices"
)

// Paths returns up to count cheapest loop-free paths between two different
// nodes, cheapest first, by Yen's algorithm: one search for each hop of each.
func (s *Search) Paths(from, to, count int, costs []float64) []Path {
	first := s.Path(from, to, costs)
	if first == nil || count < 1 {
		return nil
	}
	found := []Path{first}
	var candidates []Path
	open := make([]float64, len(costs))
	for len(found) < count {
		last := found[len(found)-1]
		copy(open, costs)
		for fork, arc := range last {
			for _, path := range found {
				if len(path) > fork && slices.Equal(path[:fork], last[:fork]) {
					open[path[fork]] = math.Inf(1)
				}
			}
			node := s.graph.Tail(arc)
			s.Run(node, to, open)
			path := s.AppendPath(slices.Clone(last[:fork]), to)
			if len(path) > fork && !slices.ContainsFunc(candidates, func(p Path) bool { return slices.Equal(p, path) }) {
				candidates = append(candidates, path)
			}
			for _, out := range s.graph.out[node] { // later forks may not come back here
				open[out.Reverse()] = math.Inf(1)
			}
		}
		if len(candidates) == 0 {
			break
		}
		best := 0
		for i, path := range candidates {
			if path.Cost(costs) < candidates[best].Cost(costs) {
				best = i
			}
		}
		found = append(found, candidates[best])
		candidates = slices.Delete(candidates, best, best+1)
	}
	return found
}
