package switches

import (
	"math"
	"slices"
)

// sample is a market with only some of the sites of a large one. Where hubs are few,
// prices that are good for it are nearly as good for the whole, and far quicker to find.
type sample struct {
	*market
	whole *market
	// taken holds each site's place in the whole, and standIn the nearest that was taken to each site of the whole.
	taken, standIn []int
}

func (m *market) newSample() *sample {
	const sitesWanted = 120
	s, every, place := &sample{market: m, whole: m}, max(1, len(m.sites)/sitesWanted), slices.Repeat([]int{-1}, len(m.sites))
	part := *m.problem
	part.sites, part.clients, part.fixed = nil, slices.Clone(m.clients), nil
	for at, site := range m.sites {
		if at%every == 0 || site.kept {
			place[at], s.taken, part.sites = len(s.taken), append(s.taken, at), append(part.sites, site)
		}
	}
	for _, around := range m.around {
		s.standIn = append(s.standIn, place[around[slices.IndexFunc(around, func(at int32) bool { return place[at] >= 0 })]])
	}
	for i, at := range s.taken { // even if another stands on the same spot
		s.standIn[at] = i
	}
	if every > 1 {
		for i, c := range m.clients {
			if part.clients[i].lines = s.pick(c.lines); c.site >= 0 {
				part.clients[i].site = place[c.site]
			}
		}
		s.market = part.newMarket()
	}
	return s
}

// pick returns the sample's part of a list by site.
func (s *sample) pick(all []float64) []float64 {
	some := make([]float64, len(s.taken))
	for i, at := range s.taken {
		some[i] = all[at]
	}
	return some
}

// climb returns better prices, in the whole market, for one of its cases.
func (s *sample) climb(whole *meshCase, enough float64) []float64 {
	clients := len(s.clients)
	c := &meshCase{fewest: min(whole.fewest, len(s.sites)), most: whole.most, spokes: s.pick(whole.spokes)}
	for _, at := range whole.centres {
		c.centres = append(c.centres, s.standIn[at])
	}
	c.centres = slices.Compact(slices.Sorted(slices.Values(c.centres)))
	best := slices.Concat(whole.prices[:clients], s.pick(whole.prices[clients:]))
	prices, stake := s.newPrices(best)
	const steps = 5 // more cases are worth more than longer climbs
	open, most := make([]float64, len(s.sites)), math.Inf(-1)
	for step := 0; step < steps && most < enough; step++ {
		share := 0.15 * math.Pow(0.1, float64(step)/steps) / float64(1+whole.climbs)
		bound := s.trade(prices.Values)
		bound += s.openMesh(c, open, share*stake*float64(clients)/float64(c.fewest))
		if bound > most {
			most = bound
			copy(best, prices.Values)
		}
		s.countHomes(prices, open)
		s.step(prices, open, share)
	}
	if s.market != s.whole {
		s.whole.work, s.work = s.whole.work+s.work, 0
	}
	all := slices.Clone(best[:clients])
	for at, standIn := range s.standIn {
		all = append(all, s.whole.fairRent(at, best[clients+standIn]))
	}
	return all
}
