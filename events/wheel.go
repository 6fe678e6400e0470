package events

import "math/bits"

const (
	digitBits = 8
	digits    = 1 << digitBits
	levels    = 64 / digitBits
	chunkSize = 8
)

// wheel is a radix heap. An entry sits at the level of the highest byte in
// which its time differs from base, in the bucket of that byte's value. So
// buckets are in time order, nothing needs tuning or resizing, and an entry
// moves at most once a level. Every move keeps the order of scheduling.
type wheel[E any] struct {
	base     Time // no entry is earlier
	summary  uint32
	occupied [levels * digits / 64]uint64
	buckets  [levels * digits]bucket

	// Buckets share one pool of chunks, so memory follows the number of
	// entries and not the largest size that each bucket ever had.
	chunks []chunk[E]
	free   uint32 // one more than the index of the first free chunk, or 0
}

type bucket struct{ first, last, size uint32 }

type chunk[E any] struct {
	next    uint32
	entries [chunkSize]entry[E]
}

// add returns the place for an entry due at the given time.
func (w *wheel[E]) add(at Time) *entry[E] {
	level := uint(bits.Len64(uint64(at^w.base)|1)-1) / digitBits
	index := (level*digits + uint(uint64(at)>>(level*digitBits&63))%digits) % (levels * digits)
	b := &w.buckets[index]
	used := b.size % chunkSize
	if used == 0 {
		if w.free == 0 {
			w.chunks = append(w.chunks, chunk[E]{})
			w.free = uint32(len(w.chunks))
		}
		fresh := w.free - 1
		w.free = w.chunks[fresh].next
		if b.size == 0 {
			b.first = fresh
			w.occupied[index/64] |= 1 << (index % 64)
			w.summary |= 1 << (index / 64)
		} else {
			w.chunks[b.last].next = fresh
		}
		b.last = fresh
	}
	b.size++
	return &w.chunks[b.last].entries[used]
}

// takeEarliest appends the earliest entries to the empty slice out, sorted,
// and returns a time that they all precede and no other entry does. It opens
// no bucket that starts after limit, because base must not pass the clock;
// if that leaves out empty, the time is one that no entry precedes.
func (w *wheel[E]) takeEarliest(out []entry[E], limit Time) ([]entry[E], Time) {
	for w.summary != 0 {
		word := uint(bits.TrailingZeros32(w.summary)) % uint(len(w.occupied))
		index := word*64 + uint(bits.TrailingZeros64(w.occupied[word]))%64
		shift := index / digits * digitBits & 63
		start := Time((uint64(w.base)>>shift&^(digits-1) | uint64(index%digits)) << shift)
		if start > limit {
			return out, start
		}
		w.base = start
		b := w.detach(index)
		switch {
		case b.size <= chunkSize:
			c := &w.chunks[b.first]
			for i := range c.entries[:b.size] {
				e := &c.entries[i]
				out = append(out, *e)
				if i > 0 && out[i-1].at > e.at {
					for ; i > 0 && out[i-1].at > e.at; i-- {
						out[i] = out[i-1]
					}
					out[i] = *e
				}
			}
			c.next, w.free = w.free, b.first+1
			return out, start.Add(1 << shift)
		case shift == 0: // all at one instant
			w.drain(b, func(e entry[E]) { out = append(out, e) })
			return out, start + 1
		default:
			w.drain(b, func(e entry[E]) { *w.add(e.at) = e })
		}
	}
	return out, Never
}

// detach empties a bucket and returns what it held.
func (w *wheel[E]) detach(index uint) bucket {
	b := w.buckets[index]
	w.buckets[index].size = 0
	w.occupied[index/64] &^= 1 << (index % 64)
	if w.occupied[index/64] == 0 {
		w.summary &^= 1 << (index / 64)
	}
	return b
}

// drain visits a detached bucket's entries in order and frees its chunks.
func (w *wheel[E]) drain(b bucket, visit func(entry[E])) {
	for at, left := b.first, b.size; left > 0; {
		count := min(left, chunkSize)
		for i := range count {
			visit(w.chunks[at].entries[i]) // may grow w.chunks
		}
		next := w.chunks[at].next
		w.chunks[at].next, w.free = w.free, at+1
		at, left = next, left-count
	}
}

// keep drops the entries that fail the test.
func (w *wheel[E]) keep(test func(entry[E]) bool) {
	var held []bucket
	for index := range w.buckets {
		if w.buckets[index].size > 0 {
			held = append(held, w.detach(uint(index)))
		}
	}
	for _, b := range held {
		w.drain(b, func(e entry[E]) {
			if test(e) {
				*w.add(e.at) = e
			}
		})
	}
}
