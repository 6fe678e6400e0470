package packets

import (
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// scriptedRoom is what a link with no limit on its buffer holds under a
// script, where any link may be overloaded for a while.
const scriptedRoom = 20_000

// Playback is what messages met while a script ran. Its spans run from one
// edge to a later one, by index.
type Playback playback.Playback

// Delay returns the mean delay of the messages delivered in a span. It is not
// Known if a queue grew there beyond what was simulated.
func (p *Playback) Delay(from, to int) stats.Estimate { return p.Spans.Network("delay", from, to) }

// Loss returns the share of messages lost in a span, to failures and to full queues.
func (p *Playback) Loss(from, to int) stats.Estimate { return p.Spans.Network("loss", from, to) }

// Follow plays a script's changes, and measures between the given edges. A
// failed link loses what it holds, and all that reaches it until it is repaired.
func Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, options Options) (*Playback, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	m, err := newModel(network, options)
	if err != nil {
		return nil, err
	}
	m.scripted = true
	s := &script{model: m, changes: m.topology.Changes(changes)}
	s.addDetours()
	s.foresee()
	m.assumptions.Standingf("A link that fails loses its queue. Where a queue overflows, or would, there is no delay to report.")
	clump := m.lossClump(m.stable)
	model := playback.Model{
		New:    s.start,
		Regime: func(applied int) playback.Regime { return s.states[applied].Regime },
		Metrics: []playback.Metric{
			{Name: "delay", Estimate: stats.Average, VoidedBy: "overload"},
			{Name: "loss", Estimate: func(tallies []stats.Tally) stats.Estimate { return stats.Proportion(tallies, clump) }},
			{Name: "overload", Estimate: stats.Ratio},
		},
		Origin: m.topology.Origin, Notes: m.assumptions,
	}
	if rate := s.states[0].Rate; rate > 0 {
		model.WarmUp = 3 * m.memory() / rate
	}
	played, err := playback.Follow(ctx, options.Run, changes, edges, model)
	return (*Playback)(played), err
}

// script is a model with a flow for each route that a demand ever takes, so
// that messages under way keep the route they started on.
type script struct {
	*model
	changes []designs.Change
	detours [][]int // the flow of each change's each reroute
	flowsOf [][]int // by demand
	states  []state // before the first change, and after each
}

func (s *script) addDetours() {
	for demand := range s.flows {
		s.flowsOf = append(s.flowsOf, []int{demand})
	}
	for _, change := range s.changes {
		var flows []int
		for _, reroute := range change.Reroutes {
			from, _ := s.topology.Ends(reroute.Demand)
			f := s.flows[reroute.Demand]
			f.name, f.rate = fmt.Sprintf("%s (route %d)", f.name, len(s.flows)), 0
			s.lay(&f, s.topology.Path(from, reroute.Route))
			if len(f.pools) == 0 { // no route is left, so its messages go on meeting the failure
				flows = append(flows, reroute.Demand)
				continue
			}
			s.flowsOf[reroute.Demand] = append(s.flowsOf[reroute.Demand], len(s.flows))
			flows, s.flows = append(flows, len(s.flows)), append(s.flows, f)
		}
		s.detours = append(s.detours, flows)
	}
}

// offering is where each demand sends how much.
type offering struct {
	active  []int // each demand's present flow
	factors []float64
	down    []bool // by link
}

func (s *script) firstOffering() (o offering) {
	o.down = make([]bool, s.topology.Links())
	for demand := range s.flowsOf {
		o.active, o.factors = append(o.active, demand), append(o.factors, 1)
	}
	return o
}

func (s *script) change(o *offering, index int) {
	for _, link := range s.changes[index].LinksDown {
		o.down[link] = true
	}
	for _, link := range s.changes[index].LinksUp {
		o.down[link] = false
	}
	for i, reroute := range s.changes[index].Reroutes {
		o.active[reroute.Demand] = s.detours[index][i]
	}
	if factors := s.changes[index].Factors; factors != nil {
		o.factors = factors
	}
}

// severs reports whether a flow crosses a failed link of a ring. The ring's queue works on.
func (s *script) severs(o offering, flow int) bool {
	return s.topology.Rings != nil && slices.ContainsFunc(s.flows[flow].path, func(arc graph.Arc) bool {
		return o.down[arc.Link()] && s.topology.RingOf(arc.Link()) != nil
	})
}

// eachRate visits every flow with its messages a second.
func (s *script) eachRate(o offering, visit func(flow int, rate float64)) {
	for demand, flows := range s.flowsOf {
		for _, flow := range flows {
			if flow == o.active[demand] {
				visit(flow, s.flows[demand].rate*o.factors[demand])
			} else {
				visit(flow, 0)
			}
		}
	}
}

// play is one replication of a script.
type play struct {
	*replication
	offering
	script  *script
	applied int
}

func (s *script) start(streams sim.Streams) playback.Replication {
	return &play{replication: s.replicate(streams), offering: s.firstOffering(), script: s}
}

func (p *play) RunFor(ctx context.Context, span events.Time) {
	p.engine.RunFor(ctx, p.ticks(span.Seconds()))
	if p.script.states[p.applied].endless {
		p.overflowed++
	}
}

func (p *play) Apply(index int) {
	for _, link := range p.script.changes[index].LinksDown {
		if p.topology.RingOf(link) == nil {
			p.fail(&p.links[2*link])
			p.fail(&p.links[2*link+1])
		}
	}
	for _, link := range p.script.changes[index].LinksUp {
		p.links[2*link].room, p.links[2*link+1].room = p.roomOf(2*link), p.roomOf(2*link+1)
	}
	p.applied = index + 1
	p.script.change(&p.offering, index)
	p.script.eachRate(p.offering, func(flow int, rate float64) {
		p.setRate(flow, rate)
		p.sources[flow].severed = p.script.severs(p.offering, flow)
	})
}

func (p *play) fail(l *link) {
	l.room, l.cut = 0, l.sending != none
	for rank := range l.queues {
		for q := &l.queues[rank]; q.size > 0; q.size-- {
			id := q.first
			q.first = p.messages[id].next
			l.held--
			p.drop(id)
		}
	}
}

// setRate draws a flow's next arrival afresh, which Poisson arrivals allow.
func (p *play) setRate(flow int, rate float64) {
	if s, gap := &p.sources[flow], 1/rate/p.tick; s.arrivals != nil && gap != s.meanGap {
		p.engine.Cancel(s.timer)
		s.meanGap = gap
		p.scheduleOffer(int32(flow))
	}
}

func (p *play) Totals() (int64, []stats.Tally) {
	var delay, delivered, lost float64
	for i := range p.sources {
		s := &p.sources[i]
		delay, delivered, lost = delay+s.delay, delivered+float64(s.delivered), lost+float64(s.lost)
	}
	return p.offered, []stats.Tally{{Sum: delay, Count: delivered}, {Sum: lost, Count: delivered + lost}, {Sum: float64(p.overflowed)}}
}

func (p *play) Source(demand int) (delay stats.Tally) {
	for _, flow := range p.script.flowsOf[demand] {
		delay.Sum += p.sources[flow].delay
		delay.Count += float64(p.sources[flow].delivered)
	}
	return delay
}
