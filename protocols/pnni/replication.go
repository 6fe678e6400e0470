package pnni

import (
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/sim"
)

type eventKind uint8

const (
	callArrives      eventKind = iota
	setupArrives               // at the next node of a call's route
	crankbackArrives           // at a call's source
	callEnds
	releaseArrives // at the node that reserved an amount on an arc
	holdDownEnds   // on an arc
	refreshDue     // at a node
	updateArrives  // by flooding: an arc's amount free, over another arc
)

type event struct {
	kind eventKind
	// subject is a call, an arc or a node, as the kind says.
	subject int32
	via     graph.Arc
	// serial is that of the call, or of the advertisement.
	serial uint32
	amount int64
}

type replication struct {
	*model
	engine   *sim.Engine[event]
	callers  callers
	arrival  events.Timer
	database database
	// delays is hopDelays, except while preloading.
	delays []events.Time

	pools       []pool
	down        []bool       // by link
	advertisers []advertiser // by arc; nil while link state is always current
	histories   []history    // by arc; nil unless the policy is guarded
	calls       []call
	vacant      []int32
	turns       []uint8 // by demand: where the round robin has got to

	// congested is true if it started with its calls on longer routes, and roundabout while it does so.
	congested, roundabout bool

	search *graph.Search
	costs  []float64

	measures
	trace func(events.Time, string) bool
}

// newReplication returns an empty network, in which nothing is scheduled and
// nothing takes time.
func (m *model) newReplication(streams sim.Streams) *replication {
	r := &replication{
		model: m, callers: m.newCallers(streams), delays: make([]events.Time, len(m.hopDelays)),
		pools: make([]pool, len(m.poolOf)), down: make([]bool, m.Links()),
		search: m.NewSearch(), costs: make([]float64, len(m.poolOf)),
	}
	r.engine, r.database = sim.NewEngine(r.handle), currentState{r}
	if m.policy.order == roundRobin {
		r.turns = make([]uint8, len(m.demands))
	}
	r.Reset()
	return r
}

func (m *model) replicate(streams sim.Streams) *replication {
	r := m.newReplication(streams)
	r.congested = m.twoStarts && streams.StartsCongested()
	r.preload()
	r.startProtocol(streams)
	r.scheduleArrival()
	r.Reset()
	if streams.Replication == 0 {
		r.trace = m.options.Run.Trace
	}
	return r
}

// preload starts the network near its steady state, with a Poisson number of
// calls that are set up in no time.
func (r *replication) preload() {
	for sum := r.callers.arrivals.ExpFloat64(); sum < r.inProgress && r.stopped() == nil; sum += r.callers.arrivals.ExpFloat64() {
		asked := r.drawRequest(&r.callers)
		// Longer calls would make a congested start outlast the warm-up.
		r.roundabout = r.congested && asked.hold < 2*events.Time(r.options.HoldingTime)
		r.offer(asked)
		r.engine.RunUntil(0)
	}
	r.roundabout = false
}

// startProtocol gives every node the present state, from which it will now drift.
func (r *replication) startProtocol(streams sim.Streams) {
	r.startHistories()
	if r.options.Ideal {
		return
	}
	present := make([]int64, len(r.poolOf))
	for arc := range present {
		present[arc] = r.available(graph.Arc(arc))
		r.advertisers = append(r.advertisers, advertiser{advertised: present[arc]})
	}
	if r.delays = r.hopDelays; r.options.Updates == "flood" {
		r.database = newFlooding(r, present)
	} else {
		r.database = newTrees(r, present)
	}
	if phases := streams.Stream("refresh", ""); r.options.Refresh > 0 {
		for node := range int32(r.Nodes()) {
			r.engine.After(events.Time(phases.Int64N(int64(r.options.Refresh))), event{kind: refreshDue, subject: node})
		}
	}
}

func (r *replication) scheduleArrival() {
	r.engine.Cancel(r.arrival)
	r.arrival = r.engine.SetTimer(r.drawGap(&r.callers), event{kind: callArrives})
}

func (r *replication) handle(e event) {
	switch e.kind {
	case callArrives:
		r.scheduleArrival()
		r.sampleHotSpots()
		r.offer(r.drawRequest(&r.callers))
	case setupArrives, crankbackArrives, callEnds:
		if r.calls[e.subject].serial == e.serial { // else a failure has overtaken the event
			r.resume(e.subject, e.kind)
		}
	case releaseArrives:
		if arc := graph.Arc(e.subject); r.trace != nil {
			r.sayf("%s frees %s on %s", r.nodeName(r.Tail(arc)), r.amount(e.amount), r.linkName(arc))
		}
		r.reserve(graph.Arc(e.subject), -e.amount)
	case holdDownEnds:
		if r.advertisers[e.subject].serial == e.serial { // else a refresh has carried the change
			r.advertise(graph.Arc(e.subject), "hold-down over")
		}
	case refreshDue:
		r.engine.After(events.Time(r.options.Refresh), e)
		r.refresh(int(e.subject), "refresh")
	case updateArrives:
		r.database.(*flooding).receive(e)
	}
}

// Advance stops when no call is still to come, though refreshes would go on.
func (r *replication) Advance(calls int64) int64 {
	start, steps := r.arrived, 0
	for r.arrived < start+calls && r.arrival != (events.Timer{}) && r.engine.Step() {
		steps++
		if steps%256 == 0 && r.stopped() != nil {
			break
		}
	}
	return r.arrived - start
}

// Level is the bandwidth reserved, which shows long routes as well as calls.
func (r *replication) Level() (reserved float64) {
	for _, pool := range r.usedPools {
		reserved += float64(r.pools[pool].reserved)
	}
	return reserved
}

// available is an arc's free bandwidth, or linkDown.
func (r *replication) available(arc graph.Arc) int64 {
	if r.down[arc.Link()] {
		return linkDown
	}
	return r.capacity[arc] - r.pools[r.poolOf[arc]].reserved
}

// reserve takes bandwidth on an arc, or frees it if the amount is negative.
func (r *replication) reserve(arc graph.Arc, amount int64) {
	r.pools[r.poolOf[arc]].add(amount, r.engine.Now())
	if ring := r.RingOf(arc.Link()); ring != nil {
		for _, side := range ring.Cycle {
			r.noteChange(side)
			r.noteChange(side.Reverse())
		}
		return
	}
	r.noteChange(arc)
	if back := arc.Reverse(); r.poolOf[back] == r.poolOf[arc] {
		r.noteChange(back)
	}
}

// sayf adds a line to the trace. Callers check first that there is one, so
// that a run without it never builds the arguments.
func (r *replication) sayf(format string, args ...any) {
	if !r.trace(r.engine.Now(), fmt.Sprintf(format, args...)) {
		r.trace = nil
	}
}

func (r *replication) amount(width int64) string {
	if width == linkDown {
		return "down"
	}
	return fmt.Sprintf("%.6g", float64(width)*float64(r.unit))
}

func (r *replication) linksUp() bool { return !slices.Contains(r.down, true) }
