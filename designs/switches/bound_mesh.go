package switches

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// meshCase is the designs with from fewest to most hubs, all joined to each other,
// whose centre is among some sites. The centre is the hub whose own links cost least,
// so the backbone of h hubs costs at least h/2 times what those do.
type meshCase struct {
	fewest, most int
	centres      []int
	// spokes is the least that each site but the centre adds to the backbone in that way.
	spokes []float64
	prices []float64
	bound  float64
	// climbs counts those made since the case was last split.
	climbs int
}

// meshBound is a branch and bound over the cases with from fewest to most hubs. It always works
// on the case with the least bound, and stops if that is enough.
func (m *market) meshBound(ctx context.Context, start []float64, fewest, most int, enough float64) float64 {
	if fewest > most {
		return math.Inf(1)
	}
	// A case that cannot be split is climbed a few times, and the best prices of each climb are tried on the next few cases.
	const mostClimbs, alsoTried = 4, 6
	cases := []*meshCase{{fewest: fewest, most: most, centres: indexes(len(m.sites)), prices: start}}
	m.priceSpokes(cases[0])
	cases[0].bound = m.trade(start) + m.openMesh(cases[0], nil, 0)
	var coarse *sample
	for round := 0; ; round++ {
		slices.SortStableFunc(cases, func(a, b *meshCase) int { return cmp.Compare(a.bound, b.bound) })
		c := cases[0]
		spent := round >= 60+2*len(m.sites) || m.work > mostBoundWork || m.work > leastBoundWork && ctx.Err() != nil
		if c.bound >= enough || c.climbs == mostClimbs || spent {
			return c.bound
		}
		if c.climbs > 0 && (c.fewest < c.most || len(c.centres) > 1) {
			cases = slices.Insert(cases, 1, m.split(c))
		}
		if coarse == nil {
			coarse = m.newSample()
		}
		prices := coarse.climb(c, enough)
		c.prices, c.climbs = prices, c.climbs+1
		offered := m.trade(prices)
		for _, other := range cases[:min(len(cases), 1+alsoTried)] {
			if bound := offered + m.openMesh(other, nil, 0); bound > other.bound {
				other.bound, other.prices = bound, prices
			}
		}
	}
}

// split halves a case in place, and returns the other half. It halves the numbers of
// hubs or the centres, whichever seems to understate the backbone by the greater share.
func (m *market) split(c *meshCase) *meshCase {
	c.climbs = 0
	other := new(*c)
	farthest := func(from int) int {
		return slices.MaxFunc(c.centres, func(a, b int) int { return cmp.Compare(m.between(from, a), m.between(from, b)) })
	}
	spread := math.Sqrt(float64(len(c.centres)-1) / float64(len(m.sites)))
	if float64(c.most-c.fewest)/float64(c.fewest) > spread*1.5 {
		c.most = min(int(math.Sqrt(float64(c.fewest*c.most))), 4*c.fewest)
		other.fewest = c.most + 1
	} else {
		a := farthest(c.centres[0])
		b, centres := farthest(a), slices.Clone(c.centres)
		slices.SortStableFunc(centres, func(x, y int) int {
			return cmp.Compare(m.between(a, x)-m.between(b, x), m.between(a, y)-m.between(b, y))
		})
		c.centres, other.centres = centres[:len(centres)/2], centres[len(centres)/2:]
		m.priceSpokes(c)
	}
	m.priceSpokes(other)
	return other
}

func (m *market) priceSpokes(c *meshCase) {
	central := make([]bool, len(m.sites))
	for _, at := range c.centres {
		central[at] = true
	}
	c.spokes = slices.Repeat([]float64{math.Inf(1)}, len(m.sites))
	for at := range m.sites {
		if rank := slices.IndexFunc(m.around[at], func(end int32) bool { return central[end] && int(end) != at }); rank >= 0 {
			c.spokes[at] = m.linkCost(at, int(m.around[at][rank])) * (1 - misordered) * float64(c.fewest) / 2
			m.work += rank / 4
		}
		if slices.ContainsFunc(m.fixedAt[at], func(end int) bool { return central[end] }) {
			c.spokes[at] = 0
		}
	}
}

// openMesh opens a case's centre and other hubs, each with its spoke, and returns what they add
// to the bound. It fills in how far each site is open, unless open is nil.
func (m *market) openMesh(c *meshCase, open []float64, blur float64) float64 {
	m.work += 50 * len(m.sites)
	kept, optional := m.rank(func(at int) float64 { return m.worth[at] + c.spokes[at] })
	// around returns the cost with a centre, and its number of hubs.
	around := func(centre int) (sum float64, hubs int) {
		sum, hubs = m.worth[centre], 1
		for _, s := range kept {
			if s.site != centre {
				sum, hubs = sum+s.cost, hubs+1
			}
		}
		for _, s := range optional {
			if hubs >= c.most || hubs >= c.fewest && s.cost >= 0 {
				break
			}
			if s.site != centre {
				sum, hubs = sum+s.cost, hubs+1
			}
		}
		if hubs < c.fewest || hubs > c.most {
			return math.Inf(1), 0
		}
		return sum, hubs
	}
	centre, least, hubs := -1, math.Inf(1), 0
	for _, at := range c.centres {
		if sum, count := around(at); sum < least {
			centre, least, hubs = at, sum, count
		}
	}
	clear(open)
	if centre < 0 || open == nil {
		return least
	}
	open[centre] = 1
	for _, s := range kept {
		open[s.site] = 1
	}
	if !m.sites[centre].kept {
		hubs--
	}
	openSome(slices.DeleteFunc(slices.Clone(optional), func(s choice) bool { return s.site == centre }), hubs-len(kept), blur, open)
	return least
}
