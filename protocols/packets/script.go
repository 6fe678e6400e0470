package packets

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// scriptedRoom is what a link with no limit on its buffer holds under a
// script, where any link may be overloaded for a while.
const scriptedRoom = 20_000

// Playback is what messages met while a script ran. Its spans run from one
// edge to a later one, by index.
type Playback struct {
	Run         sim.Summary
	Assumptions []string

	timeline *sim.Timeline
	clump    float64
}

// The measures of a playback. The first only decides when there is enough.
const (
	measureWork = iota
	measureDelay
	measureLoss
	measureOverload
)

// Delay returns the mean delay of the messages delivered in a span. It is not
// Known if a queue grew there beyond what was simulated.
func (p *Playback) Delay(from, to int) stats.Estimate {
	if slices.ContainsFunc(p.timeline.Between(measureOverload, from, to), func(t stats.Tally) bool { return t.Sum > 0 }) {
		return unknown
	}
	return stats.Ratio(p.timeline.Between(measureDelay, from, to)).Clamp(0, math.Inf(1))
}

// Loss returns the share of messages lost in a span, to failures and to full queues.
func (p *Playback) Loss(from, to int) stats.Estimate {
	return stats.Proportion(p.timeline.Between(measureLoss, from, to), p.clump)
}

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
	s := &script{model: m, changes: changes, speed: 1}
	s.addDetours()
	if len(edges) > 0 {
		s.fitToWork(edges[len(edges)-1].Seconds())
	}
	timeline, err := sim.RunTimeline(ctx, options.Run, edges, s.start)
	if err != nil {
		return nil, err
	}
	m.assumef("A link that fails loses its queue. Where a queue overflows, or would, there is no delay to report.")
	return &Playback{timeline.Summary, m.assumptions, timeline, m.lossClump(m.stable)}, nil
}

// script is a model with a flow for each route that a demand ever takes, so
// that messages under way keep the route they started on.
type script struct {
	*model
	changes []designs.Change
	detours [][]int // the flow of each change's each reroute
	warmUp  events.Time
	// speed is how many times faster than life the script is played.
	speed float64
}

func (s *script) addDetours() {
	for _, change := range s.changes {
		var flows []int
		for _, reroute := range change.Reroutes {
			from, _ := s.topology.Ends(reroute.Demand)
			f := s.flows[reroute.Demand]
			f.name, f.rate, f.propagation = fmt.Sprintf("%s (route %d)", f.name, len(s.flows)), 0, 0
			f.pools = s.topology.Pools(s.topology.Path(from, reroute.Route))
			for _, pool := range f.pools {
				f.propagation += s.servers[pool].propagation
			}
			if len(f.pools) == 0 { // no route is left, so its messages go on meeting the failure
				flows = append(flows, reroute.Demand)
				continue
			}
			flows, s.flows = append(flows, len(s.flows)), append(s.flows, f)
		}
		s.detours = append(s.detours, flows)
	}
}

// fitToWork speeds the script up if it holds more messages than may be
// simulated. Queues settle within milliseconds, so minutes of them add nothing.
func (s *script) fitToWork(seconds float64) {
	var rate float64
	for _, f := range s.flows {
		rate += f.rate
	}
	surge := 1.0
	for _, change := range s.changes {
		surge = max(surge, slices.Max(append([]float64{1}, change.Factors...)))
	}
	each := float64(cmp.Or(s.options.Run.Budget, s.options.Run.MaxWork)) / float64(s.options.Run.Replications)
	if rate > 0 {
		s.warmUp = s.ticks(min(3*s.memory(), each/4) / rate)
	}
	if messages := rate * surge * seconds; messages > each {
		s.speed = messages / each
		s.assumef("The script holds more messages than --max-work allows, so it is played %s times faster: queues take that much more of it to settle.", text.Figure(s.speed, 3))
	}
}

// play is one replication of a script.
type play struct {
	*replication
	script     *script
	next       int
	active     []int // each demand's present flow
	factors    []float64
	down       []bool
	overloaded bool
}

func (s *script) start(streams sim.Streams) sim.Transient {
	p := &play{replication: s.replicate(streams), script: s, down: make([]bool, s.topology.Links())}
	for demand := range s.topology.Network.Demands {
		p.active, p.factors = append(p.active, demand), append(p.factors, 1)
	}
	p.overloaded = p.outruns()
	return p
}

func (p *play) RunUntil(at events.Time) {
	for ; p.next < len(p.script.changes) && events.Time(p.script.changes[p.next].At) < at; p.next++ {
		change := p.script.changes[p.next]
		p.advanceTo(change.At.Seconds())
		p.apply(change, p.script.detours[p.next])
	}
	p.advanceTo(at.Seconds())
}

func (p *play) advanceTo(seconds float64) {
	before := p.engine.Now()
	p.engine.RunUntil(min(p.script.warmUp.Add(p.ticks(seconds/p.script.speed)), events.Never-1))
	if p.overloaded && p.engine.Now() > before {
		p.overflowed++
	}
}

func (p *play) apply(change designs.Change, detours []int) {
	for _, link := range change.LinksDown {
		p.down[link] = true
		p.fail(&p.links[2*link])
		p.fail(&p.links[2*link+1])
	}
	for _, link := range change.LinksUp {
		p.down[link] = false
		p.links[2*link].room, p.links[2*link+1].room = p.roomOf(2*link), p.roomOf(2*link+1)
	}
	for i, reroute := range change.Reroutes {
		p.setRate(p.active[reroute.Demand], 0)
		p.active[reroute.Demand] = detours[i]
	}
	if change.Factors != nil {
		p.factors = change.Factors
	}
	for demand, flow := range p.active {
		p.setRate(flow, p.flows[demand].rate*p.factors[demand])
	}
	p.overloaded = p.outruns()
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

// outruns reports whether some queue would now be longer in life than it is
// here: it is overloaded, and has been so for ever or is played too fast.
func (p *play) outruns() bool {
	if p.options.Buffer > 0 {
		return false
	}
	rates := make([]float64, len(p.servers))
	for demand, flow := range p.active {
		for _, pool := range p.flows[flow].pools {
			if p.down[pool/2] {
				break
			}
			rates[pool] += p.flows[demand].rate * p.factors[demand]
		}
	}
	for pool, s := range p.servers {
		if rates[pool]*s.service >= 1 && !math.IsInf(s.service, 1) && (p.script.speed > 1 || s.stableRanks < p.ranks) {
			return true
		}
	}
	return false
}

func (p *play) Totals() []stats.Tally {
	var delay, delivered, lost float64
	for i := range p.sources {
		s := &p.sources[i]
		delay, delivered, lost = delay+s.delay, delivered+float64(s.delivered), lost+float64(s.lost)
	}
	return []stats.Tally{
		measureWork:     {Sum: delay, Count: delivered + lost},
		measureDelay:    {Sum: delay, Count: delivered},
		measureLoss:     {Sum: lost, Count: delivered + lost},
		measureOverload: {Sum: float64(p.overflowed)},
	}
}
