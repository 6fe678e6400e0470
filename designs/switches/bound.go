package switches

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Work is counted in pairs of a site and a node. A run that has been stopped still does the least.
const leastBoundWork, mostBoundWork = 30_000_000, 240_000_000

// lowerBound returns a cost that no design of the block's style can beat. Designs
// whose hubs are all joined to each other, as very few hubs are in any style, are
// bounded by a meshBound. The rest hold a ring, and are bounded by a ringBound.
// Both count one module on a link, which trafficBound makes up for where traffic needs many.
func (p *problem) lowerBound(ctx context.Context) float64 {
	m := p.newMarket()
	meshed := len(p.sites)
	if p.block.Backbone.Style != "full-mesh" {
		meshed = min(meshed, max(2, p.block.Backbone.MinDegree))
	}
	start, ringed := m.firstPrices(), math.Inf(1)
	fewest := m.hubsNeeded()
	if meshed < len(p.sites) {
		ring := m.newRingBound(start, max(fewest, meshed+1))
		ringed, start = ring.raise(ctx), ring.prices.Values
	}
	bound := min(ringed, m.meshBound(ctx, start, fewest, meshed, ringed))
	if math.IsInf(bound, 1) { // there is no design
		return 0
	}
	// Those two take the fixed links as free. Any not in place cost all designs the same.
	m.eachFixed(func(a, b int) {
		if m.installed[[2]int{a, b}] == 0 {
			bound += m.linkCost(a, b)
		}
	})
	if traffic := m.trafficBound(ctx, bound); traffic > bound {
		bound = traffic
	}
	const drift = 1e-10 // of the sums
	return max(0, bound-drift*(math.Abs(bound)+floats.Norm(start[:len(m.clients)], 1)))
}

// hubsNeeded counts the kept sites or, if more, the largest that it takes to hold all demand.
func (m *market) hubsNeeded() int {
	limits := make([]float64, len(m.sites))
	for at := range limits {
		limits[at] = m.sites[at].limit
	}
	slices.Sort(limits)
	hubs, held := 0, 0.0
	for hubs < len(limits) && held*slack*slack < m.total {
		hubs++
		held += limits[len(limits)-hubs]
	}
	return max(hubs, len(m.kept))
}

// climbTwice takes ever shorter steps, as shares of the prices' scales. A bound is good only
// once they are short, so a quick climb comes first, even if ctx has ended, and then a long one.
func (m *market) climbTwice(ctx context.Context, between func(), step func(share float64)) {
	work := len(m.sites) * max(len(m.sites), len(m.clients))
	share := func(from, to float64, done, steps int) float64 {
		return from * math.Pow(to/from, float64(done)/float64(steps))
	}
	quick, long := min(30, 1+leastBoundWork/work), min(120, 30+len(m.sites), mostBoundWork/2/work)
	for done := range quick {
		step(share(0.5, 0.03, done, quick))
	}
	between()
	for done := 0; done < long && ctx.Err() == nil; done++ {
		step(share(0.3, 0.01, done, long))
	}
}

func (m *market) eachFixed(visit func(a, b int)) {
	for a, ends := range m.fixedAt {
		for _, b := range ends {
			if a < b {
				visit(a, b)
			}
		}
	}
}

func (p *problem) linkCost(a, b int) float64 {
	return moduleAt(*p.block.Backbone.Link, p.between(a, b)).Cost
}
