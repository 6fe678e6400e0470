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

	// The calendar is quick while events are evenly spread, and the ladder takes
	// all that the calendar cannot. Of events due at one instant, those on the
	// ladder were always scheduled first.
	calendar calendar[E]
	ladder   ladder[E]
	tickets  tickets

	// The calendar is fitted to the pops seen since it last was.
	fittedAt        Time
	popsLeft, batch int
}

type entry[E any] struct {
	at     Time
	ticket uint32 // 0 unless the event can be cancelled
	event  E
}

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
	c := &q.calendar
	if day := uint64(at) >> (c.shift & 63); day-uint64(q.now)>>(c.shift&63) < c.open {
		if n := c.add(at, day); n != nil {
			n.at, n.ticket, n.event = at, ticket, event
			return
		}
		q.closeCalendar()
	}
	q.ladder.push(entry[E]{at, ticket, event})
}

// Pop removes the next event due at or before limit, and moves the clock to
// it. If there is none it reports false and moves the clock on to limit; a
// limit of Never leaves the clock where it is.
func (q *Queue[E]) Pop(limit Time) (event E, ok bool) {
	if q.popsLeft--; q.popsLeft < 0 {
		q.fit()
	}
	for {
		var e *entry[E]
		if c := &q.calendar; c.size == 0 {
			e = q.ladder.pop(limit)
		} else if slot, found := c.first(q.now); !found {
			q.closeCalendar()
			continue
		} else {
			at := c.nodes[c.slots[slot]].at
			if q.ladder.earliest <= at {
				e = q.ladder.pop(min(at, limit))
			}
			if e == nil && at <= limit {
				e = c.remove(slot)
			}
		}
		if e == nil {
			break
		}
		if e.ticket == 0 || q.tickets.redeem(e.ticket) {
			q.now = e.at
			q.pending--
			return e.event, true
		}
	}
	if limit != Never {
		q.now = max(q.now, limit)
	} else {
		// Cancelled events may have drawn the now empty ladder past the clock.
		q.ladder.wheel.base, q.ladder.nearEnd = q.now, 0
	}
	return event, false
}

// closeCalendar moves its events to the ladder, and keeps it shut until the
// next fit. An event makes that move once at most.
func (q *Queue[E]) closeCalendar() {
	q.calendar.drain(q.ladder.push)
	q.calendar.open = 0
}

const leastBatch = 256

// fit sizes the calendar for the events now pending and their recent pace.
func (q *Queue[E]) fit() {
	if q.batch > 0 {
		gap := (q.now - q.fittedAt) / Time(q.batch)
		if shift, days := calendarFor(q.pending, gap); !q.calendar.suits(shift, days) {
			q.closeCalendar()
			q.calendar.reset(shift, days)
		}
	}
	q.batch = max(leastBatch, 2*q.pending)
	q.fittedAt, q.popsLeft = q.now, q.batch
}
