package routing

import (
	"math/bits"

	"github.com/busyhour/busyhour/internal/graph"
)

// search is Dijkstra's algorithm back from a destination, on whole metrics. It
// finds the next hops of each node that it settles.
type search struct {
	*IGP
	to       int
	down     []bool // by link
	distance []int64
	spans    []span
	hops     []graph.Arc
	order    []int32 // the nodes settled
	frontier graph.Heap[int64]
}

// via returns the distance from an arc's tail by way of it, which is at least
// Unreachable if it may not be taken.
func (s *search) via(arc graph.Arc) int64 {
	head := s.Head(arc)
	if s.down[arc.Link()] || !s.Passes(head, s.to) {
		return Unreachable
	}
	return s.metrics[arc] + s.distance[head]
}

// offer gives a node a distance, if that is its best so far.
func (s *search) offer(node int, distance int64) {
	if distance >= s.distance[node] {
		return
	}
	s.distance[node] = distance
	s.frontier.Push(graph.Entry[int64]{Key: distance, Rank: s.rank[node], Item: int32(node)})
}

func (s *search) run() {
	for len(s.frontier) > 0 {
		nearest := s.frontier.Pop()
		node := int(nearest.Item)
		if nearest.Key > s.distance[node] {
			continue
		}
		start, passes := len(s.hops), s.Passes(node, s.to)
		for _, arc := range s.Out(node) {
			if node != s.to && s.via(arc) == nearest.Key {
				s.hops = append(s.hops, arc)
			} else if passes && !s.down[arc.Link()] {
				s.offer(s.Head(arc), nearest.Key+s.metrics[arc.Reverse()])
			}
		}
		s.spans[node], s.order = span{int32(start), int32(len(s.hops))}, append(s.order, nearest.Item)
	}
}

type bitset []uint64

func newBitset(size int) bitset { return make(bitset, (size+63)/64) }

func (b bitset) add(i int)      { b[i>>6] |= 1 << (i & 63) }
func (b bitset) has(i int) bool { return b[i>>6]&(1<<(i&63)) != 0 }

// rising takes out the members in order, with any higher ones added meanwhile.
func (b bitset) rising(yield func(int) bool) {
	for word := range b {
		for b[word] != 0 {
			bit := bits.TrailingZeros64(b[word])
			b[word] &^= 1 << bit
			if !yield(word<<6 + bit) {
				return
			}
		}
	}
}

// falling takes out the members from the highest, with any lower ones added meanwhile.
func (b bitset) falling(yield func(int) bool) {
	for word := len(b) - 1; word >= 0; word-- {
		for b[word] != 0 {
			bit := bits.Len64(b[word]) - 1
			b[word] &^= 1 << bit
			if !yield(word<<6 + bit) {
				return
			}
		}
	}
}
