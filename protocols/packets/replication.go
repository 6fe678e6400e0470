package packets

import (
	"math"
	"math/rand/v2"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// event is four times an index, plus its kind.
type event int32

const (
	offer  event = iota // a demand's next message
	sent                // a link has finished sending
	landed              // a message has reached the far end of a link
)

const (
	none = -1
	// preloaded is the birth of a message that was there from the start, and has no delay.
	preloaded events.Time = -1
	// overflow is the most messages kept in a queue that would grow for ever. The
	// link then stays busy, so the links after it see the right load.
	overflow = 1000
	// mostHistograms is the most demands that each keep their own quantiles.
	mostHistograms = 256
)

type message struct {
	born         events.Time
	length       float64 // in units of the mean
	demand, left int32   // left counts the hops still to finish
	next         int32   // in a queue, or in the free list
}

type source struct {
	arrivals, lengths *rand.Rand
	meanGap           float64 // ticks
	nextGap           events.Time
	pools             []int
	rank              int
	folded            float64 // seconds of propagation to add
	// delays is the demand's own, or its class's if demands are many, or nil if it is unstable.
	delays *stats.Histogram

	delivered, lost int64
	delay           float64
}

type fifo struct{ first, last, size int32 }

type link struct {
	// foreseeable is true if nothing can overtake or drop a message, so that its
	// departure is known on arrival, and needs neither a queue nor an event.
	foreseeable bool
	sending     int32
	held, room  int
	stableRanks int
	service     float64 // ticks
	propagation events.Time
	queues      []fifo // by rank
	lengths     *rand.Rand
	nextLength  float64 // drawn one ahead, so that no event waits for the generator
	// busy is the time spent sending since the reset, up to busyUntil.
	busy, busyUntil events.Time
}

type replication struct {
	*model
	engine     *sim.Engine[event]
	sources    []source
	links      []link
	histograms []stats.Histogram
	messages   []message
	free       int32

	since            events.Time
	offered, present int64
}

func (m *model) replicate(streams sim.Streams) *replication {
	r := &replication{
		model: m, free: none,
		sources: make([]source, len(m.flows)), links: make([]link, len(m.servers)), histograms: make([]stats.Histogram, max(len(m.classes), min(len(m.flows), mostHistograms))),
	}
	r.engine = sim.NewEngine(r.handle)
	run := m.options.Run
	if trace := run.Trace; trace != nil {
		run.Trace = func(at events.Time, what string) bool { return trace(events.Seconds(float64(at)*m.tick), what) }
	}
	r.engine.Narrate(run, streams, r.describe)
	for pool, s := range m.servers {
		l := &r.links[pool]
		*l = link{sending: none, room: math.MaxInt, stableRanks: s.stableRanks, service: s.service / m.tick, queues: make([]fifo, m.ranks)}
		if m.options.Buffer > 0 {
			l.room = m.options.Buffer
		}
		if math.IsInf(s.service, 1) {
			l.room = 0
		}
		l.foreseeable = m.ranks == 1 && s.stableRanks == 1 && l.room == math.MaxInt
		if !m.folded {
			l.propagation = m.ticks(s.propagation)
		}
		if m.options.Lengths == "resampled" {
			l.lengths = streams.Stream([]string{"lengths-forward", "lengths-reverse"}[pool%2], m.topology.Network.Links[pool/2].ID)
			l.nextLength = l.lengths.ExpFloat64()
		}
	}
	for i, f := range m.flows {
		if f.rate > 0 {
			r.startSource(i, streams)
		}
	}
	r.preload(streams.Stream("preload", ""))
	return r
}

func (r *replication) startSource(demand int, streams sim.Streams) {
	f, s, id := &r.flows[demand], &r.sources[demand], r.topology.Network.Demands[demand].ID
	*s = source{arrivals: streams.Stream("arrivals", id), meanGap: 1 / f.rate / r.tick, pools: f.pools, rank: f.rank}
	if r.options.Lengths == "exponential" {
		s.lengths = streams.Stream("lengths", id)
	}
	if s.folded = f.propagation; !r.folded {
		s.folded = r.servers[f.pools[len(f.pools)-1]].propagation // the last hop needs no event
	}
	if !f.unstable {
		s.delays = &r.histograms[r.histogramOf(demand)]
	}
	s.drawGap()
	r.engine.After(s.nextGap, event(demand)<<2+offer)
	s.drawGap()
}

func (s *source) drawGap() { s.nextGap = events.Nanoseconds(s.meanGap * s.arrivals.ExpFloat64()) }

func (m *model) histogramOf(demand int) int {
	if len(m.flows) > mostHistograms {
		return m.flows[demand].class
	}
	return demand
}

func (r *replication) handle(e event) {
	switch index := int32(e >> 2); e & 3 {
	case offer:
		s := &r.sources[index]
		r.engine.After(s.nextGap, e)
		s.drawGap()
		r.offered++
		id := r.allocate()
		m := &r.messages[id]
		m.born, m.length, m.demand, m.left = r.engine.Now(), 1, index, int32(len(s.pools))
		if s.lengths != nil {
			m.length = s.lengths.ExpFloat64()
		}
		r.enqueue(id)
	case sent:
		r.finishSending(index)
	case landed:
		r.enqueue(index)
	}
}

func (r *replication) allocate() int32 {
	r.present++
	if r.free == none {
		r.messages = append(r.messages, message{})
		return int32(len(r.messages) - 1)
	}
	id := r.free
	r.free = r.messages[id].next
	return id
}

func (r *replication) release(id int32) {
	r.present--
	r.messages[id].next, r.free = r.free, id
}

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
		s.lost++
		r.release(id)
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
	id := l.sending
	l.sending = none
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

func (r *replication) describe(e event) string {
	network := r.topology.Network
	switch index := e >> 2; e & 3 {
	case offer:
		return "message of " + network.Demands[index].ID + " is offered"
	case sent:
		return "message of " + network.Demands[r.messages[r.links[index].sending].demand].ID + " is sent on " + network.Links[index/2].ID
	default:
		return "message of " + network.Demands[r.messages[index].demand].ID + " reaches its next link"
	}
}

func (r *replication) Advance(messages int64) int64 {
	start := r.offered
	for r.offered < start+messages && r.engine.Step() {
	}
	return r.offered - start
}

// Level leaves out the queues that never settle.
func (r *replication) Level() float64 {
	level := float64(r.present)
	for i := range r.links {
		l := &r.links[i]
		for _, q := range l.queues[l.stableRanks:] {
			level -= float64(q.size)
		}
		if l.foreseeable { // messages on their last hop are no longer present
			level += float64(max(0, l.busyUntil-r.engine.Now())) / l.service
		}
	}
	return level
}

func (r *replication) Reset() {
	r.since = r.engine.Now()
	clear(r.histograms)
	for i := range r.sources {
		s := &r.sources[i]
		s.delivered, s.lost, s.delay = 0, 0, 0
	}
	for i := range r.links {
		r.links[i].busy = max(0, r.links[i].busyUntil-r.since)
	}
}
