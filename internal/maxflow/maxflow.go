// Package maxflow finds maximum flows and minimum cuts in a multigraph.
package maxflow

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// Solver augments along the fewest hops (Edmonds and Karp), and keeps its
// memory between runs. It belongs to one goroutine.
type Solver struct {
	graph   *graph.Graph
	tiny    float64
	flow    []float64 // by arc; the reverse arc holds the negative
	via     []graph.Arc
	reached []bool
	queue   []int
}

// New returns a Solver that takes amounts up to tiny for rounding error.
func New(g *graph.Graph, tiny float64) *Solver {
	return &Solver{graph: g, tiny: tiny, flow: make([]float64, 2*g.Links()), via: make([]graph.Arc, g.Nodes()), reached: make([]bool, g.Nodes())}
}

// Run sends as much as it can, up to a finite limit, within each arc's
// capacity. It returns exactly the limit if only rounding error is missing.
func (s *Solver) Run(from, to int, limit float64, capacity []float64) (sent float64) {
	clear(s.flow)
	room := func(arc graph.Arc) float64 { return capacity[arc] - s.flow[arc] }
	for s.search(from, to, room) {
		if sent += s.push(from, to, limit-sent, room, 1); sent >= limit-s.tiny {
			return limit
		}
	}
	return sent
}

// Reached reports, after a Run that fell short of its limit, whether a node is
// on the source's side of the minimum cut.
func (s *Solver) Reached(node int) bool { return s.reached[node] }

// Flow returns what the last Run sent along an arc, less what it sent back.
func (s *Solver) Flow(arc graph.Arc) float64 { return s.flow[arc] }

// Drain takes the last Run's flow apart into paths, fewest hops first.
func (s *Solver) Drain(from, to int, visit func(path graph.Path, amount float64)) {
	carried := func(arc graph.Arc) float64 { return s.flow[arc] }
	for s.search(from, to, carried) {
		var path graph.Path
		for node := to; node != from; node = s.graph.Tail(s.via[node]) {
			path = append(path, s.via[node])
		}
		slices.Reverse(path)
		visit(path, s.push(from, to, math.Inf(1), carried, -1))
	}
}

func (s *Solver) search(from, to int, room func(graph.Arc) float64) bool {
	clear(s.reached)
	s.reached[from], s.queue = true, append(s.queue[:0], from)
	for at := 0; at < len(s.queue); at++ {
		for _, arc := range s.graph.Out(s.queue[at]) {
			if head := s.graph.Head(arc); !s.reached[head] && room(arc) > s.tiny {
				s.reached[head], s.via[head], s.queue = true, arc, append(s.queue, head)
				if head == to {
					return true
				}
			}
		}
	}
	return false
}

// push adds (sign 1) or removes (sign -1) all that fits on the path just found.
func (s *Solver) push(from, to int, most float64, room func(graph.Arc) float64, sign float64) float64 {
	for node := to; node != from; node = s.graph.Tail(s.via[node]) {
		most = min(most, room(s.via[node]))
	}
	for node := to; node != from; node = s.graph.Tail(s.via[node]) {
		s.flow[s.via[node]] += sign * most
		s.flow[s.via[node].Reverse()] -= sign * most
	}
	return most
}
