package srbridge

import (
	"math"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Result is what a simulation measured, beside what the file's routes plan.
// Times are seconds.
type Result struct {
	// Run is zero if no demand has both traffic and a route.
	Run     sim.Summary
	Network Group
	// DelayP99 and DiscoveryP99 are 99th percentiles over the whole network.
	DelayP99, DiscoveryP99 stats.Estimate
	// ExplorerShare is the share of explorers and replies in all that the rings carry.
	ExplorerShare stats.Estimate
	// Demands, Rings and Bridges follow the network's demands, nodes and links.
	Demands        []Group
	Rings, Bridges []Load
	// Unreachable lists the demands with traffic that explorers cannot serve
	// within the hop limit. They are left out.
	Unreachable []int
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
}

// Group is the messages of one demand or of all.
type Group struct {
	// Delay is that of messages delivered, with any wait for a route or a timer.
	Delay stats.Estimate
	// DiscoveryDelay runs from the first explorer to the first reply, and
	// DiscoveryFailure is the share of discoveries that get none.
	DiscoveryDelay, DiscoveryFailure stats.Estimate
	// Loss is the share of attempts to send a message that fail, and Undelivered
	// the share of messages that are given up.
	Loss, Undelivered stats.Estimate
	// Hops is the mean number of bridges crossed.
	Hops        stats.Estimate
	PlannedHops float64
}

// Load is how a ring or bridge spends its time, in shares of all of it.
type Load struct {
	// Rate is 0 for a link that is not a bridge.
	Rate        float64
	Utilization stats.Estimate
	// Data is the time for messages sent for the first time, and Planned the
	// same by the file's routes.
	Data    stats.Estimate
	Planned float64
	// Resent is the time for messages sent again. On a ring, BackPressure is the
	// part of that due to full bridges into other rings.
	Resent, BackPressure stats.Estimate
	// ExplorerShare is the share of explorers and replies in the busy time.
	ExplorerShare stats.Estimate
	// Overflow is the share of messages that find the bridge, or the ring's stations, full.
	Overflow stats.Estimate
}

var unknown = stats.Estimate{Value: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}

// samples holds one set of counts for each replication.
type samples []counts

func over(replications []*replication, of func(*replication) counts) (all samples) {
	for _, r := range replications {
		all = append(all, of(r))
	}
	return all
}

func (s samples) tally(of func(counts) stats.Tally) (tallies []stats.Tally) {
	for _, c := range s {
		tallies = append(tallies, of(c))
	}
	return tallies
}

func (s samples) delay() stats.Estimate { return average(s.tally(counts.delayTally)) }

func (c counts) delayTally() stats.Tally { return stats.Tally{Sum: c.delay, Count: c.delivered} }
func (c counts) hopsTally() stats.Tally  { return stats.Tally{Sum: c.hops, Count: c.delivered} }
func (c counts) lossTally() stats.Tally  { return stats.Tally{Sum: c.lost, Count: c.lost + c.delivered} }

func (c counts) undeliveredTally() stats.Tally {
	return stats.Tally{Sum: c.abandoned, Count: c.abandoned + c.delivered}
}

func (c counts) discoveryTally() stats.Tally {
	return stats.Tally{Sum: c.discoveryDelay, Count: c.found}
}

func (c counts) failureTally() stats.Tally {
	return stats.Tally{Sum: c.notFound, Count: c.notFound + c.found}
}

func mean(tallies []stats.Tally) stats.Estimate {
	if e := stats.Ratio(tallies); e.Known() {
		return e.Clamp(0, math.Inf(1))
	}
	return unknown
}

// average is mean for tallies that count messages or discoveries, which may be few.
func average(tallies []stats.Tally) stats.Estimate {
	if e := stats.Average(tallies); e.Known() {
		return e
	}
	return unknown
}

func fraction(tallies []stats.Tally) stats.Estimate {
	if e := mean(tallies); e.Known() {
		return e.Clamp(0, 1)
	}
	return unknown
}

// clump is the most messages that a full buffer is taken to lose at a time.
func (m *model) clump() float64 { return float64(m.options.Buffer) }

func (m *model) group(s samples, plannedHops float64) Group {
	return Group{
		Delay: s.delay(), Hops: average(s.tally(counts.hopsTally)), PlannedHops: plannedHops,
		DiscoveryDelay: average(s.tally(counts.discoveryTally)), DiscoveryFailure: stats.Proportion(s.tally(counts.failureTally), 1),
		Loss: stats.Proportion(s.tally(counts.lossTally), m.clump()), Undelivered: stats.Proportion(s.tally(counts.undeliveredTally), m.clump()),
	}
}

func (m *meter) spent(on ...use) (total events.Time) {
	for _, u := range on {
		total += m.busy[u]
	}
	return total
}

func (m *meter) spentInAll() events.Time {
	return m.spent(firstSending, exploring, resending, backPressure)
}

func (m *model) load(replications []*replication, rate, planned float64, of func(*replication) *meter) Load {
	tally := func(one func(m *meter, span events.Time) stats.Tally) (tallies []stats.Tally) {
		for _, r := range replications {
			tallies = append(tallies, one(of(r), r.engine.Now()-r.since))
		}
		return tallies
	}
	messageTime := m.options.MessageBits * m.nanosecondsPerBit(rate)
	timeOn := func(on ...use) stats.Estimate {
		tallies := tally(func(m *meter, span events.Time) stats.Tally {
			return stats.Tally{Sum: float64(m.spent(on...)), Count: float64(span)}
		})
		if e := stats.Rate(tallies, 2*messageTime); planned > 0 && e.Known() {
			return e.Clamp(0, 1)
		}
		return fraction(tallies)
	}
	// Resending may be too rare to be seen, so it is counted like losses, in messages' worth of time.
	rareTimeOn := func(on ...use) stats.Estimate {
		return stats.Proportion(tally(func(m *meter, span events.Time) stats.Tally {
			return stats.Tally{Sum: float64(min(m.spent(on...), span)) / messageTime, Count: float64(span) / messageTime}
		}), m.clump())
	}
	return Load{
		Rate: rate, Planned: planned / rate, Utilization: timeOn(firstSending, exploring, resending, backPressure),
		Data: timeOn(firstSending), Resent: rareTimeOn(resending, backPressure), BackPressure: rareTimeOn(backPressure),
		ExplorerShare: fraction(tally(func(m *meter, _ events.Time) stats.Tally {
			return stats.Tally{Sum: float64(m.busy[exploring]), Count: float64(m.spentInAll())}
		})),
		Overflow: stats.Proportion(tally(func(m *meter, _ events.Time) stats.Tally {
			return stats.Tally{Sum: float64(m.refused), Count: float64(m.offered)}
		}), m.clump()),
	}
}

func (m *model) result(replications []*replication, summary sim.Summary) *Result {
	result := &Result{Run: summary, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing}
	onRing, onBridge := make([]float64, m.Nodes()), make([]float64, m.Links())
	var meanHops float64
	for i, d := range m.demands {
		value, hops := m.Network.Demands[i].Value, 0.0
		if d.plan == nil && value > 0 {
			result.Unreachable = append(result.Unreachable, i)
		}
		for _, s := range d.plan {
			hops += s.share * float64(s.route.hops)
			onRing[d.from] += s.share * value
			for _, arc := range s.route.path() {
				onRing[m.Head(arc)] += s.share * value
				onBridge[arc.Link()] += s.share * value
			}
		}
		meanHops += hops * d.rate / m.bridgedRate
		result.Demands = append(result.Demands, m.group(over(replications, func(r *replication) counts { return r.sources[i].counts }), hops))
	}
	result.Network = m.group(over(replications, (*replication).total), meanHops)
	for i, ring := range m.block.Rings {
		result.Rings = append(result.Rings, m.load(replications, ring.Rate, ring.Load+onRing[i], func(r *replication) *meter { return &r.rings[i].meter }))
	}
	for i, rate := range m.forwarding {
		result.Bridges = append(result.Bridges, m.load(replications, rate, onBridge[i], func(r *replication) *meter { return &r.bridges[i].meter }))
	}

	var delays, discoveries []*stats.Histogram
	explorers := make([]stats.Tally, len(replications))
	for i, r := range replications {
		delays, discoveries = append(delays, &r.delays), append(discoveries, &r.discoveryDelays)
		for j := range r.rings {
			ring := &r.rings[j]
			explorers[i].Sum += float64(ring.busy[exploring]) / ring.perBit
			explorers[i].Count += float64(ring.spentInAll()) / ring.perBit
		}
	}
	result.DelayP99, result.DiscoveryP99, result.ExplorerShare = stats.Quantile(delays, 0.99), stats.Quantile(discoveries, 0.99), fraction(explorers)
	return result
}
