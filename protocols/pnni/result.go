package pnni

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

func collect(replications []*replication, tally func(*replication) stats.Tally) []stats.Tally {
	tallies := make([]stats.Tally, len(replications))
	for i, r := range replications {
		tallies[i] = tally(r)
	}
	return tallies
}

func mean(replications []*replication, tally func(*replication) stats.Tally) stats.Estimate {
	return stats.Ratio(collect(replications, tally)).Clamp(0, math.Inf(1))
}

func (r *replication) measured() events.Time { return r.engine.Now() - r.since }

func (m *model) blocking(all []*replication) stats.Estimate {
	return stats.Proportion(collect(all, (*replication).Blocked), m.clump)
}

func (m *model) result(all []*replication, summary sim.Summary) *Result {
	result := &Result{Run: summary, CallSize: m.callSize, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing}
	for _, r := range all {
		result.Seconds += r.measured().Seconds()
	}
	result.Network = m.group("", all, func(r *replication) *outcomes { return &r.all })
	result.TwoStates = m.twoStates(all)
	result.Updates = mean(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: float64(r.updates), Count: r.measured().Seconds()}
	})
	result.UpdateMessages = mean(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: float64(r.updateMessages), Count: r.measured().Seconds()}
	})
	if len(all) == 0 {
		return result
	}
	for i, c := range m.classes {
		result.Classes = append(result.Classes, m.group(c.name, all, func(r *replication) *outcomes { return &r.byClass[i] }))
	}
	result.Slots = m.slotResults(all)
	span := m.spanning(all)
	for demand := 0; demand < len(m.Whole.Demands) && all[0].byDemand != nil; demand++ {
		result.Demands = append(result.Demands, span(func(some []*replication) stats.Estimate { return m.demandBlocking(some, demand) }))
	}
	if result.Demands == nil {
		result.Assumptions = append(result.Assumptions, "With over 10,000 demands, their blocking is not given one by one.")
	}
	for arc := range m.poolOf {
		if m.Pool(graph.Arc(arc)) == arc {
			result.Links = append(result.Links, m.linkResult(all, arc))
		}
	}
	return result
}

// figures is the part of a result that a comparison shows.
func (m *model) figures(all []*replication) []paired.Figure {
	g := m.group("", all, func(r *replication) *outcomes { return &r.all })
	figures := []paired.Figure{
		{Metric: "bandwidth-blocking", Share: true, Estimate: g.BandwidthBlocking},
		{Metric: "blocking-no-route", Share: true, Estimate: g.NoRoute},
		{Metric: "blocking-setup-failed", Share: true, Estimate: g.SetupFailed},
		{Metric: "on-demand", Share: true, Estimate: g.OnDemand},
		{Metric: "dijkstra-per-call", Estimate: g.Searches},
		{Metric: "messages-per-call", Estimate: g.Messages},
	}
	for _, slot := range m.slotResults(all) {
		figures = append(figures, paired.Figure{Metric: "blocking", Class: slot.Name, Share: true, Estimate: slot.Blocking})
	}
	return figures
}

func (m *model) group(name string, all []*replication, of func(*replication) *outcomes) Group {
	g := Group{Name: name}
	var everyCall int64
	for _, r := range all {
		g.Calls, everyCall = g.Calls+of(r).calls, everyCall+r.all.calls
	}
	perCall := func(some []*replication, count func(*outcomes) int64) []stats.Tally {
		return collect(some, func(r *replication) stats.Tally {
			return stats.Tally{Sum: float64(count(of(r))), Count: float64(of(r).calls)}
		})
	}
	clump := 1 + (m.clump-1)*float64(g.Calls)/float64(max(everyCall, 1))
	span := m.spanning(all)
	share := func(count func(*outcomes) int64) stats.Estimate {
		return span(func(some []*replication) stats.Estimate { return stats.Proportion(perCall(some, count), clump) })
	}
	rate := func(count func(*outcomes) int64) stats.Estimate {
		tallies := perCall(all, count)
		if slices.ContainsFunc(tallies, func(t stats.Tally) bool { return t.Sum > 0 }) {
			return stats.Average(tallies)
		}
		return stats.Rate(tallies, 1)
	}

	g.Blocking = share(func(o *outcomes) int64 { return o.noRoute + o.setupFailed })
	g.BandwidthBlocking = span(func(some []*replication) stats.Estimate { return bandwidthBlocking(some, of, clump) })
	g.NoRoute = share(func(o *outcomes) int64 { return o.noRoute })
	g.SetupFailed = share(func(o *outcomes) int64 { return o.setupFailed })
	g.Messages = rate(func(o *outcomes) int64 { return o.messages })
	g.Crankbacks = rate(func(o *outcomes) int64 { return o.crankbacks })
	g.Searches = rate(func(o *outcomes) int64 { return o.searches })
	g.OnDemand = share(func(o *outcomes) int64 { return o.onDemand })
	if len(m.policy.onDemand) == 0 && g.Calls > 0 {
		g.OnDemand, g.Searches = stats.Exact(0), stats.Exact(0)
	}
	g.Efficiency = mean(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: float64(of(r).noRoute + of(r).setupFailed), Count: float64(of(r).setupFailed)}
	}).Clamp(1, math.Inf(1))
	return g
}

// bandwidthBlocking counts bandwidth in calls of the size that a unit of it
// typically belongs to, so that its interval rests on no more trials than there were.
func bandwidthBlocking(all []*replication, of func(*replication) *outcomes, clump float64) stats.Estimate {
	var offered, squares float64
	for _, r := range all {
		offered, squares = offered+of(r).offered, squares+of(r).squares
	}
	perCall := offered / max(squares, 1)
	return stats.Proportion(collect(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: of(r).lost * perCall, Count: of(r).offered * perCall}
	}), clump)
}

func (m *model) slotResults(all []*replication) (results []Slot) {
	if m.slotWidth == 0 {
		return nil
	}
	for i := range slots {
		slot := Slot{m.group("", all, func(r *replication) *outcomes { return &r.bySlot[i] }), float64(i) * m.slotWidth, float64(i+1) * m.slotWidth}
		if i == slots-1 {
			slot.To = math.Inf(1)
		}
		if m.exponential {
			slot.To = min(slot.To, m.maxBandwidth)
		}
		if slot.Name = fmt.Sprintf("size-%.6g-%.6g", slot.From, slot.To); math.IsInf(slot.To, 1) {
			slot.Name = fmt.Sprintf("size-%.6g-up", slot.From)
		}
		if slot.Calls > 0 {
			results = append(results, slot)
		}
	}
	return results
}

func (m *model) clumpOf(parts []int) float64 {
	clump := 1.0
	for _, part := range parts {
		if routes := m.stored[part]; len(routes) > 0 {
			for _, arc := range routes[0].path {
				clump = max(clump, spell(m.demands[part].erlangs, m.poolErlangs[m.poolOf[arc]]))
			}
		}
	}
	return clump
}

func (m *model) demandBlocking(all []*replication, demand int) stats.Estimate {
	parts := m.Members(demand)
	return stats.Proportion(collect(all, func(r *replication) (sum stats.Tally) {
		for _, part := range parts {
			sum = stats.Tally{Sum: sum.Sum + r.byDemand[part].Sum, Count: sum.Count + r.byDemand[part].Count}
		}
		return sum
	}), m.clumpOf(parts))
}

func (m *model) linkResult(all []*replication, arc int) Link {
	index := m.poolOf[arc]
	link, unit := Link{Index: arc / 2, Reverse: arc%2 == 1, Least: math.Inf(1)}, float64(m.unit)
	for _, r := range all {
		p := &r.pools[index]
		p.add(0, r.engine.Now())
		link.Least, link.Most = min(link.Least, float64(p.least)*unit), max(link.Most, float64(p.most)*unit)
	}
	link.Occupancy = mean(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: r.pools[index].sum * unit, Count: float64(r.measured())}
	}).Clamp(0, m.Network.Links[link.Index].TotalCapacity())
	centre := link.Occupancy.Value
	link.Variance = mean(all, func(r *replication) stats.Tally {
		p, span := &r.pools[index], float64(r.measured())
		return stats.Tally{Sum: p.squares*unit*unit - 2*centre*p.sum*unit + centre*centre*span, Count: span}
	})
	link.HotSpot = stats.Proportion(collect(all, func(r *replication) stats.Tally {
		return stats.Tally{Sum: r.pools[index].hottest, Count: float64(r.hotSpotSamples)}
	}), 1)
	return link
}
