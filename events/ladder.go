package events

// ladder orders any events at all, by a sorted front before an unsorted wheel.
type ladder[E any] struct {
	// earliest is no later than any entry.
	earliest Time
	// near[head:] is the front: every entry before nearEnd.
	near    []entry[E]
	head    int
	nearEnd Time
	wheel   wheel[E]
}

// maxShift is the most entries that one insertion into the front may move.
const maxShift = 32

func (l *ladder[E]) push(e entry[E]) {
	l.earliest = min(l.earliest, e.at)
	// A front too long to insert into goes back to the wheel, which splits it more finely.
	if e.at < l.nearEnd && len(l.near)-l.head > maxShift && l.near[len(l.near)-1-maxShift].at > e.at {
		for _, waiting := range l.near[l.head:] {
			*l.wheel.add(waiting.at) = waiting
		}
		l.near, l.head, l.nearEnd = l.near[:0], 0, 0
	}
	if e.at >= l.nearEnd {
		*l.wheel.add(e.at) = e
		return
	}
	if len(l.near) == cap(l.near) && 2*l.head >= len(l.near) {
		l.near, l.head = l.near[:copy(l.near, l.near[l.head:])], 0
	}
	l.near = append(l.near, e)
	near, i := l.near, len(l.near)-1
	for ; i > l.head && near[i-1].at > e.at; i-- {
		near[i] = near[i-1]
	}
	near[i] = e
}

// pop removes the first entry due by limit, which stays valid until the next
// call, or returns nil.
func (l *ladder[E]) pop(limit Time) *entry[E] {
	if l.head == len(l.near) {
		var end Time
		l.head = 0
		if l.near, end = l.wheel.takeEarliest(l.near[:0], limit); len(l.near) == 0 {
			l.earliest, l.nearEnd = end, 0
			return nil
		}
		l.nearEnd = end
	}
	e := &l.near[l.head]
	if l.earliest = e.at; e.at > limit {
		return nil
	}
	l.head++
	return e
}

// keep drops the entries that fail the test.
func (l *ladder[E]) keep(test func(entry[E]) bool) {
	kept := l.near[:0]
	for _, e := range l.near[l.head:] {
		if test(e) {
			kept = append(kept, e)
		}
	}
	l.near, l.head = kept, 0
	l.wheel.keep(test)
}
