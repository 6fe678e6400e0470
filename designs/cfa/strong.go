package cfa

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// strong is a relaxation with a price for each pair in each cell. The paper's,
// with one price for all, can mix an empty small line with a full large one,
// and so carry any load at the large one's cost per unit. Here a pair that needs
// a link pays for it in both.
type strong struct {
	*problem
	pairs []pair
	// offers holds, for each cell, what the pairs would pay to use it.
	offers [][]offer
	// A pair has a multiplier for each of its hours and each of the width pools
	// in use. place is an arc's among those, and count is their number in all.
	place        []int
	width, count int

	search *graph.Search
	prices []float64 // by arc
}

// pair is the flows with the same ends and hours.
type pair struct {
	flow
	// root is the square root of its value. A multiplier is that times a unit's
	// price, which evens out the steps of large and small pairs.
	root  float64
	first int // multiplier
}

type offer struct {
	price, value, root float64
	multiplier         int
}

// newStrong returns nil if there would be more than the most multipliers.
func (p *problem) newStrong(most int) *strong {
	pools := slices.Compact(slices.Clone(p.pool))
	s := &strong{problem: p, offers: make([][]offer, p.hours*p.pools), width: len(pools), search: p.NewSearch(), prices: make([]float64, p.pools)}
	for _, pool := range p.pool {
		at, _ := slices.BinarySearch(pools, pool)
		s.place = append(s.place, at)
	}
	known := map[[4]int]int{}
	for _, f := range p.flows {
		key := [4]int{f.from, f.to, f.hours[0], len(f.hours)}
		if s.width == p.Links() && f.from > f.to { // the two directions share every queue
			key[0], key[1] = f.to, f.from
		}
		if at, ok := known[key]; ok {
			s.pairs[at].value += f.value
			continue
		}
		known[key], s.pairs = len(s.pairs), append(s.pairs, pair{flow: f, first: s.count})
		if s.count += len(f.hours) * s.width; s.count > most {
			return nil
		}
	}
	for i := range s.pairs {
		c := &s.pairs[i]
		c.root = math.Sqrt(c.value)
		for hour, start := range c.hours {
			for at, pool := range pools {
				s.offers[start+pool] = append(s.offers[start+pool], offer{value: c.value, root: c.root, multiplier: c.first + hour*s.width + at})
			}
		}
	}
	return s
}

// spread returns the multipliers at which every pair pays its cell's price.
func (s *strong) spread(prices []float64) []float64 {
	multipliers := make([]float64, s.count)
	for cell, offers := range s.offers {
		for _, o := range offers {
			multipliers[o.multiplier] = prices[cell] * o.root
		}
	}
	return multipliers
}

// solve is the Relax of a subgradient.Problem.
func (s *strong) solve(multipliers, slope []float64) (value float64) {
	for i := range s.pairs {
		c := &s.pairs[i]
		clear(s.prices)
		for hour := range c.hours {
			for arc, at := range s.place {
				s.prices[arc] += multipliers[c.first+hour*s.width+at]
			}
		}
		s.search.Run(c.from, c.to, s.prices)
		value += s.search.Distance(c.to) * c.root * (1 - rounding)
		for node := c.to; node != c.from; node = s.Tail(s.search.Via(node)) {
			for hour := range c.hours {
				slope[c.first+hour*s.width+s.place[s.search.Via(node)]] = c.root
			}
		}
	}
	for link, lines := range s.lines {
		for _, cell := range s.cells[link] {
			offers := s.offers[cell]
			for i := range offers {
				offers[i].price = multipliers[offers[i].multiplier] / offers[i].root
			}
			slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(b.price, a.price) })
		}
		best, least := &lines[0], math.Inf(1)
		for at := range lines {
			net := lines[at].leastFixed
			for _, cell := range s.cells[link] {
				net += s.accept(&lines[at], cell, nil)
			}
			if net < least {
				best, least = &lines[at], net
			}
		}
		for _, cell := range s.cells[link] {
			s.accept(best, cell, slope)
		}
		value += least
	}
	return value
}

// accept takes a cell's offers, dearest first, while they pay for the load
// that they add to a line. It returns the cost less the earnings, and takes
// what it accepted off the slope, if one is given.
func (s *strong) accept(l *line, cell int, slope []float64) float64 {
	var load, earned float64
	for _, o := range s.offers[cell] {
		margin, spare, taken := o.price-l.traffic, l.capacity-load-o.value, o.value
		if margin <= 0 {
			break
		}
		last := spare <= 0 || margin*spare*spare < s.delayCost*l.capacity
		if last {
			taken = max(0, l.capacity-math.Sqrt(s.delayCost*l.capacity/margin)-load)
		}
		if load, earned = load+taken, earned+taken*margin; slope != nil {
			slope[o.multiplier] -= o.root * (taken / o.value)
		}
		if last {
			break
		}
	}
	if load == 0 {
		return 0
	}
	return s.delayCost*load/max(l.capacity-load, 1e-16*l.capacity) - earned
}
