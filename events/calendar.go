package events

import "math/bits"

// calendar is a ring of days, each a short sorted list, with a bitmap of those
// in use. It holds only events less than one turn of the ring ahead. Days are
// kept far shorter than the gap between events, so most hold one event or
// none, and the processor can predict nearly every branch.
type calendar[E any] struct {
	shift uint   // a day is 2^shift ns
	open  uint64 // the days ahead that take events: all of the ring, or none
	size  int

	slots    []uint32 // each day's first node, or 0
	occupied []uint64
	nodes    []node[E] // nodes[0] is never used
	free     uint32
}

type node[E any] struct {
	entry[E]
	next uint32
}

const (
	daysPerGap   = 4
	daysPerEvent = 64
	leastDays    = 1 << 11
	mostDays     = 1 << 18
	// Past this many events the ring outgrows the caches, and the ladder is quicker.
	mostEvents = 1 << 16
	// A longer list or a longer empty stretch shows that the calendar does not suit.
	longestList = 12
	longestScan = 32 // words of the bitmap
)

// calendarFor returns the calendar for so many events, a mean gap apart. It
// has no days if none would help.
func calendarFor(pending int, gap Time) (shift uint, days uint64) {
	if pending > mostEvents || gap == 0 {
		return 0, 0
	}
	shift = uint(bits.Len64(uint64(gap/daysPerGap) >> 1))
	return shift, min(max(uint64(1)<<bits.Len(uint(pending*daysPerEvent)), leastDays), mostDays)
}

// suits allows a factor of two either way, so that noise does not refit it.
func (c *calendar[E]) suits(shift uint, days uint64) bool {
	return c.shift <= shift+1 && shift <= c.shift+1 && c.open <= 2*days && days <= 2*c.open
}

// reset opens an empty calendar.
func (c *calendar[E]) reset(shift uint, days uint64) {
	c.shift, c.open = shift, days
	if uint64(cap(c.slots)) < days {
		c.slots, c.occupied = make([]uint32, days), make([]uint64, days/64)
	}
	c.slots, c.occupied = c.slots[:days], c.occupied[:days/64]
	if c.nodes == nil {
		c.nodes = make([]node[E], 1, 32) // whole cache lines, which no other core writes to
	}
}

// add returns the place for an entry due at a time of the given day, or nil
// if that day is too full.
func (c *calendar[E]) add(at Time, day uint64) *node[E] {
	if c.free == 0 {
		c.nodes = append(c.nodes, node[E]{})
		c.free = uint32(len(c.nodes) - 1)
	}
	slot, nodes := day&(c.open-1), c.nodes
	link, next := &c.slots[slot], uint32(0)
	// The bitmap is in the cache when the ring is not, so an empty day is only written.
	if c.occupied[slot/64]&(1<<(slot%64)) != 0 {
		for steps := 0; *link != 0 && nodes[*link].at <= at; steps++ {
			if steps == longestList {
				return nil
			}
			link = &nodes[*link].next
		}
		next = *link
	}
	n := &nodes[c.free]
	c.free, n.next, *link = n.next, next, c.free
	c.occupied[slot/64] |= 1 << (slot % 64)
	c.size++
	return n
}

// first returns the slot of the earliest entry, unless that is far off.
func (c *calendar[E]) first(now Time) (slot uint64, found bool) {
	slot = uint64(now) >> (c.shift & 63) & (c.open - 1)
	for range longestScan {
		if ahead := c.occupied[slot/64] >> (slot % 64); ahead != 0 {
			return slot + uint64(bits.TrailingZeros64(ahead)), true
		}
		slot = (slot | 63 + 1) & (c.open - 1)
	}
	return 0, false
}

// remove takes a slot's first entry, which stays valid until the next add.
func (c *calendar[E]) remove(slot uint64) *entry[E] {
	first := c.slots[slot]
	n := &c.nodes[first]
	emptied := (uint64(n.next) - 1) >> 63 // 1 if next is 0, without a branch
	c.occupied[slot/64] &^= emptied << (slot % 64)
	c.slots[slot], n.next, c.free = n.next, c.free, first
	c.size--
	return &n.entry
}

// drain empties the calendar. Entries of one instant come in their order.
func (c *calendar[E]) drain(visit func(entry[E])) {
	for word := 0; c.size > 0; word++ {
		for c.occupied[word] != 0 {
			visit(*c.remove(uint64(word*64 + bits.TrailingZeros64(c.occupied[word]))))
		}
	}
}
