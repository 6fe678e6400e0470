package packets

import "github.com/busyhour/busyhour/events"

// enqueue hands a message to the next link of its route.
func (r *replication) enqueue(id int32) {
	m := &r.messages[id]
	s := &r.sources[m.demand]
	pool := s.pools[len(s.pools)-int(m.left)]
	l := &r.links[pool]
	if l.foreseeable {
		done := r.transmit(l, m, max(r.engine.Now(), l.busyUntil))
		if m.left--; m.left == 0 {
			r.deliver(id, done)
		} else {
			r.engine.At(done.Add(l.propagation), event(id)<<2|landed)
		}
		return
	}
	q := &l.queues[s.rank]
	if l.held >= l.room || s.rank >= l.stableRanks && q.size >= overflow {
		if l.room > 0 && r.options.Buffer == 0 {
			r.overflowed++
		}
		r.drop(id)
		return
	}
	l.held++
	if l.sending == none {
		r.startSending(l, int32(pool), id)
		return
	}
	if q.size == 0 {
		q.first = id
	} else {
		r.messages[q.last].next = id
	}
	q.last = id
	q.size++
}

// transmit books a link for a message from the given time, and returns the end.
func (r *replication) transmit(l *link, m *message, start events.Time) events.Time {
	length := m.length
	if l.lengths != nil {
		length, l.nextLength = l.nextLength, l.lengths.ExpFloat64()
	}
	takes := events.Nanoseconds(length * l.service)
	l.busy, l.busyUntil = l.busy+takes, start.Add(takes)
	return l.busyUntil
}

func (r *replication) startSending(l *link, pool, id int32) {
	l.sending = id
	r.engine.At(r.transmit(l, &r.messages[id], r.engine.Now()), event(pool)<<2|sent)
}

func (r *replication) finishSending(pool int32) {
	l := &r.links[pool]
	id, cut := l.sending, l.cut
	l.sending, l.cut = none, false
	l.held--
	for rank := range l.queues {
		if q := &l.queues[rank]; q.size > 0 {
			next := q.first
			q.first = r.messages[next].next
			q.size--
			r.startSending(l, pool, next)
			break
		}
	}
	m := &r.messages[id]
	switch m.left--; {
	case cut:
		r.drop(id)
	case m.left == 0:
		r.deliver(id, r.engine.Now())
	case l.propagation == 0:
		r.enqueue(id)
	default:
		r.engine.After(l.propagation, event(id)<<2|landed)
	}
}

func (r *replication) deliver(id int32, at events.Time) {
	m := &r.messages[id]
	r.release(id)
	if m.born == preloaded {
		return
	}
	s := &r.sources[m.demand]
	delay := float64(at-m.born)*r.tick + s.folded
	s.delivered++
	s.delay += delay
	if s.delays != nil {
		s.delays.Add(delay)
	}
}
