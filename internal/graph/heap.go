package graph

// Heap is a priority queue with its least entry first. It is written out
// because container/heap would allocate on each push.
type Heap[K int64 | float64] []Entry[K]

// Entry is an item in a Heap. Of equal keys, the lower rank comes first.
type Entry[K int64 | float64] struct {
	Key        K
	Rank, Item int32
}

func (e Entry[K]) before(other Entry[K]) bool {
	return e.Key < other.Key || e.Key == other.Key && e.Rank < other.Rank
}

// Push adds an entry.
func (h *Heap[K]) Push(e Entry[K]) {
	at := len(*h)
	*h = append(*h, e)
	heap := *h
	for ; at > 0 && e.before(heap[(at-1)/2]); at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = e
}

// Pop takes out the first entry.
func (h *Heap[K]) Pop() Entry[K] {
	heap, size := *h, len(*h)-1
	first := heap[0]
	*h = heap[:size]
	if size > 0 {
		h.ReplaceFirst(heap[size])
	}
	return first
}

// ReplaceFirst is a Pop and a Push in one.
func (h Heap[K]) ReplaceFirst(e Entry[K]) {
	at := 0
	for child := 1; child < len(h); child = 2*at + 1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(e) {
			break
		}
		h[at], at = h[child], child
	}
	h[at] = e
}
