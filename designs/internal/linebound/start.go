package linebound

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/graph"
)

// firstMultipliers has the traffic pay some share of a weaker bound's prices, and the
// probes what is then left of opening the links. It returns the best of a few shares.
func (s *strong) firstMultipliers(prices []float64) (best []float64) {
	full := s.spread(prices)
	if len(s.probes) == 1 {
		return full
	}
	slope, opening, highest := make([]float64, len(full)), make([]float64, s.Links()), math.Inf(-1)
	for _, share := range []float64{1, 0.7, 0.4, 0.1} {
		multipliers := floats.ScaleTo(make([]float64, len(full)), share, full)
		s.solve(multipliers, slope)
		for link, nets := range s.nets {
			switch {
			case s.Lines[link][0].Capacity > 0:
			case len(nets) == 1:
				opening[link] = s.Fine
			default:
				opening[link] = max(0, slices.Min(nets[1:])) / float64(len(s.probes)-1)
			}
		}
		for community := range len(s.probes) - 1 {
			s.growMoats(community, opening, multipliers)
		}
		if value := s.solve(multipliers, slope); best == nil || value > highest {
			best, highest = multipliers, value
		}
	}
	return best
}

// spread returns the multipliers at which no commodity offers more than a cell's price.
func (s *strong) spread(prices []float64) []float64 {
	multipliers, arcPrices, search := make([]float64, len(s.balance)), make([]float64, 2*s.Links()), s.NewSearch()
	for k, c := range s.columns[:s.probes[0]] {
		if last := s.columns[max(k-1, 0)]; k == 0 || c.from != last.from || c.hour != last.hour || c.parts != last.parts {
			for arc := range arcPrices {
				link := arc / 2
				arcPrices[arc] = prices[(c.hour*s.Links()+link)*2+arc%s.pools(link)] + s.Tolls[link]*c.tollShare
			}
			search.Run(c.from, -1, arcPrices)
		}
		var furthest float64
		for _, e := range c.ends {
			furthest = max(furthest, search.Distance(e.node))
		}
		for node := range s.Nodes() {
			s.row(multipliers, node)[k] = min(search.Distance(node), furthest) / c.perUnit
		}
	}
	return multipliers
}

// growMoats has a community's probes pay for a shortest tree, by the dual of
// Kruskal's rule: as the cost of links rises, each part that they join charges
// the rise to its first probe, unless it holds the root.
func (s *strong) growMoats(community int, costs, multipliers []float64) {
	const root, nobody = -1, math.MaxInt
	part, payer, order := cutset.Apart(s.Nodes()), slices.Repeat([]int{nobody}, s.Nodes()), make([]int, s.Links())
	for k := s.probes[community]; k < s.probes[community+1]; k++ {
		payer[s.columns[k].from], payer[s.columns[k].ends[0].node] = root, k
	}
	for link := range order {
		order[link] = link
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	var level float64
	for _, link := range order {
		kept, gone := part[s.Tail(graph.Forward(link))], part[s.Head(graph.Forward(link))]
		if kept == gone {
			continue
		}
		for node, in := range part {
			if k := payer[in]; k != root && k != nobody {
				s.row(multipliers, node)[k] += (costs[link] - level) / s.columns[k].scale
			}
		}
		part.Join(kept, gone)
		payer[kept], level = min(payer[kept], payer[gone]), costs[link]
	}
}
