package pnni

import (
	"strings"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// call is a call from its arrival until it is blocked, ends or is dropped.
type call struct {
	request
	number int64 // counts arrivals, for the trace
	// serial changes whenever the event that the call awaits becomes void.
	serial uint32

	route graph.Path
	// held is how many links of the route, from the source, are reserved for it.
	held      int
	connected bool

	turn                       uint8
	setups, searches, messages int32
	blockedBy                  []int      // links
	found                      graph.Path // holds a route found on demand
}

func (r *replication) offer(asked request) {
	if len(r.vacant) == 0 {
		r.vacant, r.calls = append(r.vacant, int32(len(r.calls))), append(r.calls, call{})
	}
	place := r.vacant[len(r.vacant)-1]
	r.vacant = r.vacant[:len(r.vacant)-1]
	r.arrived++
	c := &r.calls[place]
	*c = call{request: asked, number: r.arrived, serial: c.serial, blockedBy: c.blockedBy[:0], found: c.found}
	if routes := len(r.stored[c.demand]); r.turns != nil && routes > 0 {
		c.turn, r.turns[c.demand] = r.turns[c.demand], (r.turns[c.demand]+1)%uint8(routes)
	}
	if r.trace != nil {
		r.sayf("call %d arrives: %s, %s, bandwidth %s", c.number, r.Network.Demands[c.demand].ID, r.classes[c.class].name, r.amount(c.width))
	}
	r.route(place)
}

func (r *replication) resume(place int32, kind eventKind) {
	switch c := &r.calls[place]; kind {
	case setupArrives:
		r.forward(place)
	case crankbackArrives:
		r.route(place)
	default:
		if r.trace != nil {
			r.sayf("call %d ends", c.number)
		}
		r.releaseOnward(c, 0)
		r.completed++
		r.retire(place)
	}
}

func (r *replication) await(place int32, delay events.Time, kind eventKind) {
	r.engine.After(delay, event{kind: kind, subject: place, serial: r.calls[place].serial})
}

func (r *replication) retire(place int32) {
	c := &r.calls[place]
	c.held = 0
	c.serial++
	r.vacant = append(r.vacant, place)
}

// route is the source's part: it sends a SETUP, or blocks the call.
func (r *replication) route(place int32) {
	c := &r.calls[place]
	if c.route = r.nextRoute(c); c.route == nil {
		if r.trace != nil {
			r.sayf("call %d is blocked: %s", c.number, map[bool]string{true: "no route", false: "set-up failed"}[c.setups == 0])
		}
		r.record(c)
		r.retire(place)
		return
	}
	if r.trace != nil {
		r.sayf("call %d takes %s, %s", c.number, strings.Join(r.Route(c.route), " "), map[bool]string{true: "precalculated", false: "on demand"}[c.searches == 0])
	}
	c.setups++
	r.forward(place)
}

// forward is the part of the node that a SETUP has reached.
func (r *replication) forward(place int32) {
	c := &r.calls[place]
	if c.held == len(c.route) {
		if r.trace != nil {
			r.sayf("call %d is connected", c.number)
		}
		c.connected = true
		r.record(c)
		r.await(place, c.hold, callEnds)
		return
	}
	arc := c.route[c.held]
	width := r.widthOn(c, c.held)
	if r.down[arc.Link()] || width > 0 && !r.passesRealCAC(c, arc) {
		r.crankBack(place, c.held)
		return
	}
	if r.trace != nil {
		r.sayf("%s reserves %s on %s, and sends SETUP of call %d", r.nodeName(r.Tail(arc)), r.amount(width), r.linkName(arc), c.number)
	}
	c.held++
	c.messages++
	r.reserve(arc, width)
	r.await(place, r.delays[arc], setupArrives)
}

// widthOn returns what a call reserves at a hop: nothing on a ring that it has already taken.
func (r *replication) widthOn(c *call, hop int) int64 {
	if r.Repeats(c.route, hop) {
		return 0
	}
	return c.width
}

// passesRealCAC takes the error off the rate that the node last advertised, as the
// paper does. However stale that rate, no link is overbooked.
func (r *replication) passesRealCAC(c *call, arc graph.Arc) bool {
	available := r.available(arc)
	advertised := available
	if r.advertisers != nil {
		advertised = r.advertisers[arc].advertised
	}
	overlooked := r.options.CACError * float64(r.capacity[arc]) * c.luck.draw(luckAdmission+int(c.setups), int(arc))
	return available >= c.width && float64(advertised-c.width) >= overlooked
}

// crankBack returns a set-up to its source, from the node before a link that
// cannot carry it, and names that link.
func (r *replication) crankBack(place int32, hop int) {
	c := &r.calls[place]
	if arc := c.route[hop]; r.trace != nil {
		r.sayf("%s cranks back call %d, blocked by %s", r.nodeName(r.Tail(arc)), c.number, r.linkName(arc))
	}
	c.blockedBy = append(c.blockedBy, c.route[hop].Link())
	c.messages += int32(hop)
	c.held = 0
	c.serial++
	r.await(place, r.releaseBackward(c, hop), crankbackArrives)
}

// releaseBackward sends RELEASE from the node before a hop to the source, and
// returns how long it takes. Each link is freed when the message reaches the
// node that reserved it.
func (r *replication) releaseBackward(c *call, hop int) (delay events.Time) {
	for hop--; hop >= 0; hop-- {
		delay = delay.Add(r.delays[c.route[hop]])
		r.engine.After(delay, event{kind: releaseArrives, subject: int32(c.route[hop]), amount: r.widthOn(c, hop)})
	}
	return delay
}

// releaseOnward sends RELEASE from the node before a hop, as far as the call has got.
func (r *replication) releaseOnward(c *call, hop int) {
	var delay events.Time
	for i, arc := range c.route[hop:c.held] {
		r.engine.After(delay, event{kind: releaseArrives, subject: int32(arc), amount: r.widthOn(c, hop+i)})
		delay = delay.Add(r.delays[arc])
	}
}

// cut clears a call whose route has failed at a hop, from both ends of that
// link. One that was still being set up is cranked back; any other is dropped.
func (r *replication) cut(place int32, hop int) {
	c := &r.calls[place]
	r.engine.After(0, event{kind: releaseArrives, subject: int32(c.route[hop]), amount: r.widthOn(c, hop)})
	r.releaseOnward(c, hop+1)
	if !c.connected {
		r.crankBack(place, hop)
		return
	}
	if r.trace != nil {
		r.sayf("call %d is dropped", c.number)
	}
	r.releaseBackward(c, hop)
	r.dropped++
	r.retire(place)
}
