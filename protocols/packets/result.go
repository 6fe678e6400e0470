package packets

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

var unknown = stats.Estimate{Value: math.NaN(), Low: math.Inf(-1), High: math.Inf(1)}

func tally(replications []*replication, demands []int, of func(*source) stats.Tally) []stats.Tally {
	tallies := make([]stats.Tally, len(replications))
	for i, r := range replications {
		for _, demand := range demands {
			one := of(&r.sources[demand])
			tallies[i].Sum, tallies[i].Count = tallies[i].Sum+one.Sum, tallies[i].Count+one.Count
		}
	}
	return tallies
}

func (m *model) meanDelay(replications []*replication, demands []int) stats.Estimate {
	return stats.Average(tally(replications, demands, func(s *source) stats.Tally {
		return stats.Tally{Sum: s.delay, Count: float64(s.delivered)}
	}))
}

// lossClump returns the most messages that some demands' queues lose at a
// time. A full queue at load ρ loses about (1+ρ)/(1−ρ) before it drains.
func (m *model) lossClump(demands []int) float64 {
	clump := 1.0
	for _, demand := range demands {
		for _, pool := range m.flows[demand].pools {
			if load := m.servers[pool].rate() * m.servers[pool].service; load < math.Inf(1) {
				clump = max(clump, min((1+load)/math.Abs(1-load), 2*float64(m.options.Buffer)))
			}
		}
	}
	return clump
}

func (m *model) loss(replications []*replication, demands []int) stats.Estimate {
	return stats.Proportion(tally(replications, demands, func(s *source) stats.Tally {
		return stats.Tally{Sum: float64(s.lost), Count: float64(s.lost + s.delivered)}
	}), m.lossClump(demands))
}

func (m *model) utilization(replications []*replication, pool int) stats.Estimate {
	if m.servers[pool].rate() == 0 {
		return stats.Exact(0)
	}
	tallies := make([]stats.Tally, len(replications))
	for i, r := range replications {
		l, now := &r.links[pool], r.engine.Now()
		tallies[i] = stats.Tally{Sum: float64(l.busy - max(0, l.busyUntil-now)), Count: float64(now - r.since)}
	}
	if utilization := stats.Rate(tallies, 2*m.servers[pool].service/m.tick); utilization.Known() {
		return utilization.Clamp(0, 1)
	}
	return unknown
}

// histograms returns each replication's delays of a whole class, of the whole
// network, or of one demand if demands keep their own.
func (m *model) histograms(replications []*replication, demands []int) (all []*stats.Histogram) {
	var kept []int
	for _, demand := range demands {
		kept = append(kept, m.histogramOf(demand))
	}
	slices.Sort(kept)
	kept = slices.Compact(kept)
	for _, r := range replications {
		merged := &stats.Histogram{}
		for _, index := range kept {
			merged.Merge(&r.histograms[index])
		}
		all = append(all, merged)
	}
	return all
}

var percentileShares = []float64{0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999}

func (m *model) result(replications []*replication, summary sim.Summary) *Result {
	report := func(name string, demands []int, delays []*stats.Histogram) Group {
		g := Group{Name: name, Mean: unknown, Median: unknown, P99: unknown, Loss: unknown, Theory: math.NaN(), LossTheory: math.NaN()}
		g.Unstable = slices.ContainsFunc(demands, func(demand int) bool { return m.flows[demand].unstable })
		delay, loss := m.predict(demands)
		if m.options.Buffer > 0 {
			g.Loss, g.LossTheory = m.loss(replications, demands), loss
		}
		if !g.Unstable {
			g.Mean, g.Theory = m.meanDelay(replications, demands), delay
			g.Median, g.P99 = stats.Quantile(delays, 0.5), stats.Quantile(delays, 0.99)
		}
		return g
	}

	result := &Result{Run: summary, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing}
	var all []int
	members := make([][]int, len(m.classes))
	for i, f := range m.flows {
		all, members[f.class] = append(all, i), append(members[f.class], i)
	}
	if m.options.NetworkOnly {
		result.Network = report("", all, nil)
		return result
	}
	for i, demand := range m.topology.Whole.Demands {
		var own []*stats.Histogram
		if m.keepsQuantiles() {
			own = m.histograms(replications, m.topology.Members(i))
		}
		result.Demands = append(result.Demands, report(demand.ID, m.topology.Members(i), own))
	}
	for class, name := range m.classes {
		if name != "" {
			result.Classes = append(result.Classes, report(name, members[class], m.histograms(replications, members[class])))
		}
	}
	overall := m.histograms(replications, all)
	if result.Network = report("", all, overall); result.Network.Unstable && len(m.stable) > 0 {
		result.Stable = new(report("", m.stable, overall))
	}
	for _, share := range percentileShares {
		if delay := stats.Quantile(overall, share); delay.Known() {
			result.Percentiles = append(result.Percentiles, Percentile{share, delay})
		}
	}

	network := m.topology.Network
	for arc := range graph.Arc(len(m.servers)) {
		if m.topology.Pool(arc) == int(arc) {
			pool := m.topology.SharedPool(arc)
			s := &m.servers[pool]
			result.Links = append(result.Links, Link{
				Index: arc.Link(), Reverse: arc%2 == 1, Offered: s.rate() * m.options.MessageBits / network.BitsPerSecond(),
				Unstable: s.stableRanks < m.ranks, Utilization: m.utilization(replications, pool), Theory: m.formula.utilization[pool],
			})
		}
	}
	return result
}
