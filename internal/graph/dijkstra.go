package graph

import (
	"math"
	"slices"
)

// Search is Dijkstra's algorithm with its working memory, so that repeated
// runs do not allocate. It belongs to one goroutine.
//
// Costs are indexed by Arc and must not be negative; +Inf bars an arc. Of two
// nodes equally far, the lower-numbered is settled first, and a node keeps the
// first best arc found.
type Search struct {
	graph    *Graph
	source   int
	distance []float64
	via      []Arc
	frontier Heap[float64]
}

// NewSearch returns a Search of g.
func (g *Graph) NewSearch() *Search {
	return &Search{graph: g, distance: make([]float64, g.Nodes()), via: make([]Arc, g.Nodes())}
}

// Path returns a cheapest path between two different nodes, or nil if there
// is none. It costs O(links × log nodes).
func (s *Search) Path(from, to int, costs []float64) Path {
	s.Run(from, to, costs)
	return s.AppendPath(nil, to)
}

// Run settles nodes outward from a source until it reaches the target, or
// all of them if the target is negative.
func (s *Search) Run(source, target int, costs []float64) {
	for node := range s.distance {
		s.distance[node] = math.Inf(1)
	}
	s.source, s.distance[source] = source, 0
	s.frontier = append(s.frontier[:0], Entry[float64]{Item: int32(source)})
	for len(s.frontier) > 0 {
		nearest := s.frontier.Pop()
		node := int(nearest.Item)
		if node == target {
			return
		}
		if nearest.Key > s.distance[node] || !s.graph.Passes(source, node) {
			continue
		}
		for _, arc := range s.graph.out[node] {
			if head, distance := s.graph.Head(arc), nearest.Key+costs[arc]; distance < s.distance[head] {
				s.distance[head], s.via[head] = distance, arc
				s.frontier.Push(Entry[float64]{distance, int32(head), int32(head)})
			}
		}
	}
}

// Distance returns the cost to a node that the last Run settled, or +Inf if
// it cannot be reached.
func (s *Search) Distance(node int) float64 { return s.distance[node] }

// Via returns the last arc of the path to a settled node other than the source.
func (s *Search) Via(node int) Arc { return s.via[node] }

// AppendPath appends the last Run's path to a node, if there is one.
func (s *Search) AppendPath(path Path, to int) Path {
	if math.IsInf(s.distance[to], 1) {
		return path
	}
	start := len(path)
	for node := to; node != s.source; node = s.graph.Tail(s.via[node]) {
		path = append(path, s.via[node])
	}
	slices.Reverse(path[start:])
	return path
}
