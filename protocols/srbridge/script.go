package srbridge

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Playback is what messages met while a script ran. Its spans run from one
// edge to a later one, by index, and its measures are those of a Group.
type Playback playback.Playback

// Delay returns the mean delay of the messages delivered in a span.
func (p *Playback) Delay(from, to int) stats.Estimate { return p.Spans.Network("delay", from, to) }

// Loss returns the share of attempts to send a message that fail in a span.
func (p *Playback) Loss(from, to int) stats.Estimate { return p.Spans.Network("loss", from, to) }

// Undelivered returns the share of messages given up in a span.
func (p *Playback) Undelivered(from, to int) stats.Estimate {
	return p.Spans.Network("undelivered", from, to)
}

// DiscoveryDelay returns the mean delay of the discoveries that succeed in a span.
func (p *Playback) DiscoveryDelay(from, to int) stats.Estimate {
	return p.Spans.Network("discovery-delay", from, to)
}

// DiscoveryRate returns the discoveries that end in each second of a span.
func (p *Playback) DiscoveryRate(from, to int) stats.Estimate {
	return p.Spans.Network("discovery-rate", from, to)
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
	if m.discovers() {
		m.assumptions.Standingf("A station learns of a failure only when its retries run out, and then discovers a route afresh. Delay and loss come from that; the traffic lost and the time to restore are those of --restore.")
	}
	share := func(tallies []stats.Tally) stats.Estimate { return stats.Proportion(tallies, m.clump()) }
	model := playback.Model{
		New:    func(streams sim.Streams) playback.Replication { return play{m.replicate(ctx, streams), changes} },
		Regime: func(applied int) playback.Regime { return m.regime(changes[:applied]) },
		Period: m.patience(),
		Metrics: []playback.Metric{
			{Name: "delay", Estimate: average}, {Name: "loss", Estimate: share}, {Name: "undelivered", Estimate: share},
			{Name: "discovery-delay", Estimate: average}, {Name: "discovery-rate", Estimate: mean},
		},
		Notes: m.assumptions,
	}
	for demand := range m.demands {
		model.Origin = append(model.Origin, demand)
	}
	if m.bridgedRate > 0 {
		model.WarmUp = 2 * m.memory() / m.rate()
	}
	played, err := playback.Follow(ctx, options.Run, changes, edges, model)
	return (*Playback)(played), err
}

// patience is how long a station tries before it gives up.
func (m *model) patience() events.Time {
	return events.Seconds(float64(m.options.Retries+1) * m.timeout.Seconds())
}

// regime has settled once stations have given up their dead routes, and their
// sessions have been replaced by others.
func (m *model) regime(changes []designs.Change) playback.Regime {
	rate := m.rate()
	for _, change := range slices.Backward(changes) {
		for i, factor := range change.Factors {
			rate += (factor - 1) * m.demands[i].rate
		}
		if change.Factors != nil {
			break
		}
	}
	regime := playback.Regime{Rate: max(0, rate), Settling: 3 * m.patience().Seconds()}
	if m.bridgedRate > 0 && rate > 0 {
		regime.Settling += 6 * m.memory() / rate
	}
	return regime
}

// play is one replication of a script.
type play struct {
	*replication
	changes []designs.Change
}

func (p play) RunFor(ctx context.Context, span events.Time) { p.engine.RunFor(ctx, span) }

func (p play) Apply(index int) {
	change := &p.changes[index]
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

func (p play) Totals() (int64, []stats.Tally) {
	c := p.total()
	return p.offered, []stats.Tally{
		c.delayTally(), c.lossTally(), c.undeliveredTally(), c.discoveryTally(), {Sum: c.found + c.notFound, Count: p.engine.Now().Seconds()},
	}
}

func (p play) Source(demand int) stats.Tally { return p.sources[demand].delayTally() }
