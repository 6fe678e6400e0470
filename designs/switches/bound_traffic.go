package switches

import (
	"context"
	"math"
	"slices"
)

// trafficBound is for backbones whose traffic needs many modules. It lets links be bought
// by the unit, and each flow go straight between its hubs. That distance is at least the
// fall, from one hub to the other, in half the difference of the distances to the flow's
// ends, so it can be charged to the two clients' lines. A second home is left out.
// It returns 0 at once if the traffic is too light to add much to a known bound.
func (m *market) trafficBound(ctx context.Context, known float64) float64 {
	tariff := m.block.Backbone.Link
	price := func(site, client int) float64 {
		if site == m.clients[client].site {
			return 0
		}
		return tariff.Cost + tariff.CostPerKm*m.sites[site].km[m.clients[client].node]
	}
	flows, perUnit := m.busiestFlows(leastBoundWork/len(m.sites)), 1/(tariff.Capacity*m.options.Utilization*slack*slack)
	var direct float64
	for _, f := range flows {
		direct += perUnit * f.value * price(int(m.nearest[f.from][0]), f.to)
	}
	if direct < known/2 {
		return 0
	}
	charged := *m.problem
	charged.clients = slices.Clone(m.clients)
	for i := range charged.clients {
		charged.clients[i].lines = slices.Clone(m.clients[i].lines)
	}
	for _, f := range flows {
		from, to := charged.clients[f.from].lines, charged.clients[f.to].lines
		for at := range m.sites {
			charge := perUnit * f.value * (price(at, f.to) - price(at, f.from)) / 2
			from[at] += charge
			to[at] -= charge
		}
	}
	single, certain := *m, 0.0
	single.problem, single.legs, single.nearest = &charged, 1, nil
	for _, c := range charged.clients {
		least := slices.Min(c.lines)
		if math.IsInf(least, 1) { // there is no design
			return 0
		}
		for at := range c.lines {
			c.lines[at] -= least
		}
		single.nearest, certain = append(single.nearest, m.sitesBy(func(at int) float64 { return c.lines[at] })), certain+least
	}
	m.eachFixed(func(a, b int) { certain -= m.installed[[2]int{a, b}] / tariff.Capacity * m.linkCost(a, b) })
	return certain + single.accessBound(ctx)
}

// busiestFlows returns the largest flows of the hour with most traffic.
func (p *problem) busiestFlows(most int) []flow {
	sums := make([]float64, p.hours)
	for _, f := range p.flows {
		if f.hour >= 0 {
			sums[f.hour] += f.value
		}
	}
	hour := slices.Index(sums, slices.Max(sums))
	flows := slices.DeleteFunc(slices.Clone(p.flows), func(f flow) bool { return f.hour >= 0 && f.hour != hour })
	return flows[:min(len(flows), most)]
}

// accessBound is for lines, switches and sites alone.
func (m *market) accessBound(ctx context.Context) float64 {
	prices, stake := m.newPrices(m.firstPrices())
	open, bound := make([]float64, len(m.sites)), math.Inf(-1)
	m.climbTwice(ctx, func() { stake = m.scalePrices(prices) }, func(share float64) {
		offered := m.trade(prices.Values)
		bound = max(bound, offered+m.openCheapest(1, func(at int) float64 { return m.worth[at] }, open, 4*share*stake))
		m.countHomes(prices, open)
		m.step(prices, open, share)
	})
	return bound
}
