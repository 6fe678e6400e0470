package events

// Timer names an event that can be cancelled. The zero Timer names none.
type Timer struct{ ticket, serial uint32 }

// PushTimer is Push for an event that may have to be cancelled.
func (q *Queue[E]) PushTimer(at Time, event E) Timer {
	if at == Never {
		return Timer{}
	}
	timer := q.tickets.issue()
	q.push(at, timer.ticket, event)
	return timer
}

// Cancel removes a timer's event, and reports whether it was still pending.
func (q *Queue[E]) Cancel(timer Timer) bool {
	if !q.tickets.cancel(timer) {
		return false
	}
	q.pending--
	// Cancelled entries stay until they are due; sweeping bounds their memory.
	if q.tickets.cancelled > q.pending+minSweep {
		q.closeCalendar()
		q.ladder.keep(func(e entry[E]) bool {
			return e.ticket == 0 || !q.tickets.states[e.ticket-1].cancelled || q.tickets.redeem(e.ticket)
		})
	}
	return true
}

const minSweep = 1024

// tickets records which timers are pending. Tickets count from 1 and are used
// again; the serial number tells a stale Timer from the ticket's new holder.
type tickets struct {
	states    []ticketState
	free      []uint32
	cancelled int
}

type ticketState struct {
	serial    uint32
	cancelled bool
}

func (t *tickets) issue() Timer {
	if len(t.free) == 0 {
		t.states = append(t.states, ticketState{})
		return Timer{ticket: uint32(len(t.states))}
	}
	ticket := t.free[len(t.free)-1]
	t.free = t.free[:len(t.free)-1]
	return Timer{ticket, t.states[ticket-1].serial}
}

func (t *tickets) cancel(timer Timer) bool {
	if timer.ticket == 0 || t.states[timer.ticket-1] != (ticketState{serial: timer.serial}) {
		return false
	}
	t.states[timer.ticket-1].cancelled = true
	t.cancelled++
	return true
}

// redeem frees a ticket and reports whether its event should fire.
func (t *tickets) redeem(ticket uint32) bool {
	state := t.states[ticket-1]
	t.states[ticket-1] = ticketState{serial: state.serial + 1}
	t.free = append(t.free, ticket)
	if state.cancelled {
		t.cancelled--
	}
	return !state.cancelled
}
