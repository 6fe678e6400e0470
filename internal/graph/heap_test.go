package graph

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHeapAgreesWithASortedList(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var heap Heap[int64]
	var sorted []Entry[int64]
	for i, rank := range r.Perm(1000) {
		entry := Entry[int64]{r.Int64N(9), int32(rank), int32(i)}
		switch choice := r.IntN(5); {
		case choice < 2 || len(heap) == 0:
			heap.Push(entry)
			sorted = append(sorted, entry)
		case choice == 2:
			heap.ReplaceFirst(entry)
			sorted[0] = entry
		default:
			if got := heap.Pop(); got != sorted[0] {
				t.Fatalf("step %d: got %v, want %v", i, got, sorted[0])
			}
			sorted = sorted[1:]
		}
		slices.SortFunc(sorted, func(a, b Entry[int64]) int { return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Rank, b.Rank)) })
	}
}
