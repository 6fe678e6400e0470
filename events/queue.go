package events

// Queue holds pending events of type E, and the clock that they advance.
// Events leave in order of time, then of scheduling. The zero value is an
// empty queue at time zero.
//
// Push and Pop take constant amortised time however the times are spread, and
// allocate only while the queue grows. They are fastest when E is small and
// holds no pointers.
type Queue[E any] struct {
	now     Time
	pending int

	// near[head:] is the sorted front of the queue: every event before
	// nearEnd. All later events wait, unsorted, in the wheel.
	near    []entry[E]
	head    int
	nearEnd Time
	wheel   wheel[E]

	tickets tickets
}

type entry[E any] struct {
	at     Time
	ticket uint32 // 0 unless the event can be cancelled
	event  E
}

// maxShift is the most entries that one insertion into the front may move.
const maxShift = 32

// Now returns the time that the clock has reached.
func (q *Queue[E]) Now() Time { return q.now }

// Len returns the number of pending events.
func (q *Queue[E]) Len() int { return q.pending }

// Push schedules an event. One due Never is dropped. Push panics if at is
// before Now.
func (q *Queue[E]) Push(at Time, event E) { q.push(at, 0, event) }

func (q *Queue[E]) push(at Time, ticket uint32, event E) {
	if at < q.now {
		panic("events: an event was scheduled in the past")
	}
	if at == Never {
		return
	}
	q.pending++
	var slot *entry[E]
	if at >= q.nearEnd {
		slot = q.wheel.add(at)
	} else {
		slot = q.addNear(at)
	}
	slot.at, slot.ticket, slot.event = at, ticket, event
}

// addNear makes room for an event in the sorted front. A front that has grown
// too long to insert into goes back to the wheel, which splits it more finely.
func (q *Queue[E]) addNear(at Time) *entry[E] {
	if len(q.near)-q.head > maxShift && q.near[len(q.near)-1-maxShift].at > at {
		for _, e := range q.near[q.head:] {
			*q.wheel.add(e.at) = e
		}
		q.near, q.head, q.nearEnd = q.near[:0], 0, 0
		return q.wheel.add(at)
	}
	if len(q.near) == cap(q.near) && 2*q.head >= len(q.near) {
		q.near, q.head = q.near[:copy(q.near, q.near[q.head:])], 0
	}
	q.near = append(q.near, entry[E]{})
	near, i := q.near, len(q.near)-1
	for ; i > q.head && near[i-1].at > at; i-- {
		near[i] = near[i-1]
	}
	return &near[i]
}

// Pop removes the next event due at or before limit, and moves the clock to
// it. If there is none it reports false and moves the clock on to limit; a
// limit of Never leaves the clock where it is.
func (q *Queue[E]) Pop(limit Time) (event E, ok bool) {
	for q.head < len(q.near) || q.refill(limit) {
		e := &q.near[q.head]
		if e.at > limit {
			break
		}
		q.head++
		if e.ticket == 0 || q.tickets.redeem(e.ticket) {
			q.now = e.at
			q.pending--
			return e.event, true
		}
	}
	if limit != Never {
		q.now = max(q.now, limit)
	} else {
		// Cancelled events may have drawn the now empty wheel past the clock.
		q.wheel.base, q.nearEnd = q.now, 0
	}
	return event, false
}

// refill moves the earliest bucket of the wheel into the empty front.
func (q *Queue[E]) refill(limit Time) bool {
	q.head = 0
	q.near, q.nearEnd = q.wheel.takeEarliest(q.near[:0], limit)
	return len(q.near) > 0
}
