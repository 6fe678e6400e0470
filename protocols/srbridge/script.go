package srbridge

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Playback is what messages met while a script ran. Its spans run from one
// edge to a later one, by index, and its measures are those of a Group.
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
	measureUndelivered
	measureDiscovery
	measureDiscoveries
)

// Delay returns the mean delay of the messages delivered in a span.
func (p *Playback) Delay(from, to int) stats.Estimate {
	return mean(p.timeline.Between(measureDelay, from, to))
}

// Loss returns the share of attempts to send a message that fail in a span.
func (p *Playback) Loss(from, to int) stats.Estimate {
	return stats.Proportion(p.timeline.Between(measureLoss, from, to), p.clump)
}

// Undelivered returns the share of messages given up in a span.
func (p *Playback) Undelivered(from, to int) stats.Estimate {
	return stats.Proportion(p.timeline.Between(measureUndelivered, from, to), p.clump)
}

// DiscoveryDelay returns the mean delay of the discoveries that succeed in a span.
func (p *Playback) DiscoveryDelay(from, to int) stats.Estimate {
	return mean(p.timeline.Between(measureDiscovery, from, to))
}

// DiscoveryRate returns the discoveries that end in each second of a span.
func (p *Playback) DiscoveryRate(from, to int) stats.Estimate {
	return mean(p.timeline.Between(measureDiscoveries, from, to))
}

// Follow plays a script's changes, and measures between the given edges. A
// failed bridge loses what it holds and all that reaches it, until stations give
// up their routes and discover others. Only the planned policy takes Reroutes.
func Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, options Options) (*Playback, error) {
	peaks := slices.Repeat([]float64{1}, len(network.Demands))
	for _, change := range changes {
		for i, factor := range change.Factors {
			peaks[i] = max(peaks[i], factor)
		}
	}
	m, err := newTrafficModel(ctx, network, options, peaks)
	if err != nil {
		return nil, err
	}
	for i, d := range m.demands {
		if demand := &network.Demands[i]; d.plan == nil && demand.Value > 0 {
			return nil, text.Errorf(cmp.Or(demand.File, network.File), demand.Line, "demand %q has no route within the hop limit of %d, even before anything fails", demand.ID, m.block.HopLimit)
		}
	}
	s := &script{model: m, changes: changes, longest: events.Never}
	if len(edges) > 0 && m.bridgedRate > 0 {
		s.fitToWork(edges, slices.Max(peaks))
	}
	timeline, err := sim.RunTimeline(ctx, options.Run, edges, func(streams sim.Streams) sim.Transient {
		p := &play{replication: m.replicate(ctx, streams), script: s}
		// Retries keep in step with a failure, so the sampled time must start at any phase of them.
		p.settling = events.Nanoseconds(float64(s.settling) * (1 + streams.Stream("settling", "").Float64()/3))
		p.simulate(s.warmUp, 0)
		return p
	})
	if err != nil {
		return nil, err
	}
	if m.discovers() {
		m.assumef("A station learns of a failure only when its retries run out, and then discovers a route afresh. Delay and loss come from that; the traffic lost and the time to restore are those of --restore.")
	}
	return &Playback{timeline.Summary, m.assumptions, timeline, m.clump() * max(1, s.mostWeight)}, nil
}

type script struct {
	*model
	changes []designs.Change
	warmUp  events.Time
	// longest is the most that is simulated of the time between two edges or
	// changes, besides the settling that follows a change.
	longest, settling events.Time
	mostWeight        float64
}

// fitToWork shortens a script that holds more messages than may be simulated.
// Playing it faster would make the stations' timers look longer than they are,
// so time is left out instead, once things have settled.
func (s *script) fitToWork(edges []events.Time, surge float64) {
	each := float64(cmp.Or(s.options.Run.Budget, s.options.Run.MaxWork)) / float64(s.options.Run.Replications)
	s.warmUp = events.Seconds(min(2*s.memory(), each/4) / s.rate())
	allowed, end := 0.75*each/(s.rate()*surge), edges[len(edges)-1]
	if end.Seconds() <= allowed {
		return
	}
	s.longest = max(1, events.Seconds(allowed/float64(len(edges)+len(s.changes))))
	s.settling = events.Seconds(3 * float64(s.options.Retries+1) * s.timeout.Seconds())
	for i := 1; i < len(edges); i++ {
		s.mostWeight = max(s.mostWeight, float64(edges[i]-edges[i-1])/float64(s.longest))
	}
	s.assumef("The script holds more messages than the work allowed. At least %s after each change is simulated in full; after that, %s stands for the rest of each step of the time line.",
		text.Span(s.settling.Seconds()), text.Span(s.longest.Seconds()))
}

// play is one replication of a script.
type play struct {
	*replication
	script *script
	next   int
	// now and settled are in the script's time.
	now, settled events.Time
	settling     events.Time
	weighted     counts
	work         int64
}

func (p *play) RunUntil(at events.Time) {
	for changes := p.script.changes; p.next < len(changes) && events.Time(changes[p.next].At) < at; p.next++ {
		p.advanceTo(events.Time(changes[p.next].At))
		p.apply(changes[p.next])
		p.settled = p.now.Add(p.settling)
	}
	p.advanceTo(at)
}

func (p *play) advanceTo(at events.Time) {
	if unsettled := min(at, p.settled) - p.now; unsettled > 0 {
		p.simulate(unsettled, 1)
		p.now += unsettled
	}
	if rest := at - p.now; rest > 0 {
		span := min(rest, p.script.longest)
		p.simulate(span, float64(rest)/float64(span))
		p.now = at
	}
}

// simulate runs on for a span, and counts what happens in it so many times.
func (p *play) simulate(span events.Time, weight float64) {
	p.Reset()
	before := p.offered
	limit := min(p.engine.Now().Add(span), events.Never-1)
	for running := p.ctx.Err() == nil; running; {
		running = p.stepUntil(limit)
	}
	p.weighted.add(p.total(), weight)
	p.work += p.offered - before
}

func (p *play) apply(change designs.Change) {
	for _, link := range change.LinksDown {
		p.bridges[link].down = true
	}
	for _, link := range change.LinksUp {
		p.bridges[link].down = !p.built(link)
	}
	p.findExits()
	for _, reroute := range change.Reroutes {
		d, src := &p.demands[reroute.Demand], &p.sources[reroute.Demand]
		route, ok := p.fieldOf(p.Path(d.from, reroute.Route))
		if src.plan = d.plan; ok && !slices.Equal(reroute.Route, p.Network.Demands[reroute.Demand].Route) {
			src.plan = []share{{route, 1}}
		}
	}
	for i, factor := range change.Factors {
		if rate := p.demands[i].rate; rate > 0 {
			p.setRate(&p.sources[i], rate*factor, event{kind: messageOffered, index: int32(i)})
		}
	}
}

func (p *play) Totals() []stats.Tally {
	c := p.weighted
	work := stats.Tally{Count: float64(p.work)}
	if c.delivered > 0 {
		work.Sum = work.Count * c.delay / c.delivered
	}
	return []stats.Tally{
		measureWork: work, measureDelay: c.delayTally(), measureLoss: c.lossTally(), measureUndelivered: c.undeliveredTally(),
		measureDiscovery: c.discoveryTally(), measureDiscoveries: {Sum: c.found + c.notFound, Count: p.now.Seconds()},
	}
}
