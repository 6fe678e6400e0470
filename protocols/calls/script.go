package calls

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/callscript"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Playback is what calls met while a script ran. Its methods Blocking and
// Dropped estimate a span from one edge to a later one, by index.
type Playback = callscript.Playback

// warmUpHolds is how many holding times come before a script's time zero.
const warmUpHolds = 3

// Follow plays a script's changes, and measures between the given edges. A
// failed link drops its calls, and takes none until it is repaired. A reroute
// gives a demand's new calls another first route.
func Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, options Options) (*Playback, error) {
	m, err := newModel(network, options)
	if err = cmp.Or(err, options.needEvents("a script")); err != nil {
		return nil, err
	}
	m.assumptions.Standingf("A link that fails drops its calls, which do not call again. A rerouted demand's calls in progress stay where they are.")
	hold, erlangs := options.HoldingTime.Seconds(), make([]float64, len(m.Flows))
	for demand, flow := range m.Flows {
		erlangs[demand] = flow.Erlangs
	}
	m.stopped, changes = ctx.Err, m.topology.Changes(changes)
	return callscript.Follow(ctx, options.Run, changes, edges, callscript.Model{
		New:     func(streams sim.Streams) playback.Replication { return m.newPlay(streams, changes) },
		Erlangs: erlangs, Hold: hold, Memory: hold * m.holding.memory, WarmUp: warmUpHolds * hold * m.holding.memory,
		Clump: m.everyDemand.clump, ClumpOf: func(parts []int) float64 { return m.newGroup("", parts).clump },
		Origin: m.topology.Origin, Notes: m.assumptions,
	})
}

// play is a replication under a script.
type play struct {
	*replication
	changes []designs.Change
}

func (m *model) newPlay(streams sim.Streams, changes []designs.Change) play {
	return play{m.start(streams, &router{arrivals: make([]events.Timer, len(m.Flows)), moved: make([]*route, len(m.Flows))}), changes}
}

func (p play) RunFor(ctx context.Context, span events.Time) { p.engine.RunFor(ctx, span) }

func (p play) Totals() (int64, []stats.Tally) { return callscript.Totals(p.Blocked(), p.dropped) }

func (p play) Source(demand int) stats.Tally {
	return stats.Tally{Sum: float64(p.sources[demand].blocked), Count: float64(p.sources[demand].offered)}
}

func (p play) Apply(index int) {
	change := &p.changes[index]
	for _, link := range change.LinksDown {
		p.fail(link)
	}
	for _, link := range change.LinksUp {
		if p.topology.RingOf(link) == nil {
			p.pools[2*link].free, p.pools[2*link+1].free = p.Circuits[2*link], p.Circuits[2*link+1]
		} else if p.ringCuts != nil {
			p.ringCuts[link] = false
		}
	}
	for _, reroute := range change.Reroutes {
		if from, _ := p.topology.Ends(reroute.Demand); len(reroute.Route) > 0 {
			moved := p.newRoute(p.topology.Path(from, reroute.Route))
			p.moved[reroute.Demand], p.sources[reroute.Demand].pools = &moved, moved.pools
		}
	}
	for demand, factor := range change.Factors {
		p.surge(demand, factor)
	}
}

func (p play) fail(link int) {
	for i := range p.carried {
		if call := &p.carried[i]; call.on != nil && call.on.path.Uses(link) {
			p.release(call)
			p.dropped++
		}
	}
	if p.topology.RingOf(link) == nil {
		p.pools[2*link].free, p.pools[2*link+1].free = 0, 0
		return
	}
	if p.ringCuts == nil {
		p.ringCuts = make([]bool, p.topology.Links())
	}
	p.ringCuts[link] = true
}

func (r *replication) isCut(path graph.Path) bool {
	return slices.ContainsFunc(path, func(arc graph.Arc) bool { return r.ringCuts[arc.Link()] })
}

// surge draws a demand's next call afresh, which Poisson arrivals allow.
func (p play) surge(demand int, factor float64) {
	s, erlangs := &p.sources[demand], p.Flows[demand].Erlangs
	if gap := p.meanHold / (erlangs * factor); erlangs > 0 && gap != s.meanGap {
		p.engine.Cancel(p.arrivals[demand])
		s.meanGap = gap
		p.scheduleArrival(demand, events.Nanoseconds(gap*s.arrivals.ExpFloat64()))
		p.drawAhead(s)
	}
}
