package pnni

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/callscript"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/topology"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Playback is what calls met while a script ran. Its methods Blocking and
// Dropped estimate a span from one edge to a later one, by index.
type Playback = callscript.Playback

// warmUpHolds is how many holding times come before a script's time zero.
const warmUpHolds = 5

// Follow plays a script's changes, and measures between the given edges. A
// failed link drops its calls, and the news spreads as any update does. The
// sources then find their own way round, so the changes' Reroutes are not used.
func Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, options Options) (*Playback, error) {
	if options.Duration > 0 {
		return nil, params.Errorf("duration", "does not go with a script, which has its own")
	}
	m, err := newModel(ctx, network, options)
	if err != nil {
		return nil, err
	}
	m.assumptions.Standingf("A link that fails drops its calls, which do not call again. New calls avoid it by PNNI's own routing once their source has heard: restoration (--restore) changes neither blocking nor dropped calls.")
	hold, erlangs := options.HoldingTime.Seconds(), make([]float64, len(m.demands))
	for i, d := range m.demands {
		erlangs[i] = d.erlangs
	}
	changes = m.aboveRings(m.Changes(changes))
	return callscript.Follow(ctx, options.Run, changes, edges, callscript.Model{
		New:     func(streams sim.Streams) playback.Replication { return m.newPlay(streams, changes) },
		Erlangs: erlangs, Hold: hold, Memory: hold + options.HoldDown.Seconds(), WarmUp: warmUpHolds * hold,
		Clump: m.clump, ClumpOf: m.clumpOf, Origin: m.Origin, Notes: m.assumptions,
	})
}

// aboveRings returns the changes that PNNI sees. A ring heals one cut beneath
// it, so its failed links count only while there are several.
func (m *model) aboveRings(changes []designs.Change) []designs.Change {
	if m.Rings == nil {
		return changes
	}
	m.assumptions.Standingf("A ring heals one cut by itself, and PNNI does not see it.")
	changes = slices.Clone(changes)
	down, seen, cuts := make([]bool, m.Links()), make([]bool, m.Links()), map[*topology.Ring]int{}
	for i := range changes {
		change := &changes[i]
		for _, link := range change.LinksDown {
			down[link] = true
			cuts[m.RingOf(link)]++
		}
		for _, link := range change.LinksUp {
			down[link] = false
			cuts[m.RingOf(link)]--
		}
		change.LinksDown, change.LinksUp = nil, nil
		for link, was := range seen {
			ring := m.RingOf(link)
			seen[link] = down[link] && (ring == nil || cuts[ring] > 1)
			if seen[link] && !was {
				change.LinksDown = append(change.LinksDown, link)
			} else if was && !seen[link] {
				change.LinksUp = append(change.LinksUp, link)
			}
		}
	}
	return changes
}

// play is a replication under a script.
type play struct {
	*replication
	changes []designs.Change
}

func (m *model) newPlay(streams sim.Streams, changes []designs.Change) play {
	r := m.replicate(streams)
	if r.byDemand == nil && m.options.Run.Gate != nil {
		r.byDemand = make([]stats.Tally, len(m.demands))
	}
	return play{r, changes}
}

func (p play) RunFor(ctx context.Context, span events.Time) { p.engine.RunFor(ctx, span) }

func (p play) Totals() (int64, []stats.Tally) { return callscript.Totals(p.Blocked(), p.dropped) }

func (p play) Source(demand int) stats.Tally { return p.byDemand[demand] }

func (p play) Apply(index int) {
	change := &p.changes[index]
	p.fail(change.LinksDown)
	p.repair(change.LinksUp)
	if change.Factors != nil {
		p.callers.byErlangs = nil
		for demand, factor := range change.Factors {
			p.callers.byErlangs.add(factor * p.demands[demand].erlangs)
		}
		p.scheduleArrival() // afresh, which Poisson arrivals allow
	}
}

func (r *replication) fail(links []int) {
	r.setDown(links, true)
	for place := range r.calls {
		c := &r.calls[place]
		if hop := slices.IndexFunc(c.route[:c.held], func(arc graph.Arc) bool { return r.down[arc.Link()] }); hop >= 0 {
			r.cut(int32(place), hop)
		}
	}
}

// repair brings links back. If that joins parts that were cut off from each
// other, they exchange their databases, here by every node's refresh.
func (r *replication) repair(links []int) {
	joins := r.advertisers != nil && slices.ContainsFunc(links, func(link int) bool {
		arc := graph.Forward(link)
		r.search.Run(r.Tail(arc), r.Head(arc), r.delayCosts(r.down))
		return math.IsInf(r.search.Distance(r.Head(arc)), 1)
	})
	r.setDown(links, false)
	if joins {
		for node := range r.Nodes() {
			r.refresh(node, "databases exchanged")
		}
	}
}

func (r *replication) setDown(links []int, down bool) {
	if len(links) == 0 {
		return
	}
	for _, link := range links {
		r.down[link] = down
		if r.trace != nil {
			r.sayf("%s %s", r.Network.Links[link].ID, map[bool]string{true: "fails", false: "returns"}[down])
		}
	}
	r.database.rewire()
	for _, link := range links {
		r.noteChange(graph.Forward(link))
		r.noteChange(graph.Forward(link).Reverse())
	}
}
