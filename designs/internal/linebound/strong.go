package linebound

import (
	"math"

	"github.com/busyhour/busyhour/internal/graph"
)

// strong relaxes the conservation of each commodity at each node, so that the
// links can be solved one by one. A commodity offers a link the difference of
// its multipliers at the two ends, and the link takes the line and the offers
// that earn it most. So a pair that needs a link pays for it, where one
// price for all carries any load at a large line's cost per unit.
//
// Half a line on each link of a ring would still join its nodes. But the links
// in use hold a tree over each community, directed away from its first node. So
// a probe with no traffic goes from there to each other node, and a link may
// serve a community's probes in one direction only.
type strong struct {
	*Problem
	// The columns are the commodities by hour, then the probes by community.
	// hourly and probes hold where each of those starts, and the end of the last.
	columns        []column
	hourly, probes []int
	// balance is what must end at each node, at node × columns + column, as are
	// the multipliers. Those of the cuts follow.
	balance []float64
	cuts    []cut
	allowed []span

	// The last solution: each link's line, and no more than what each line would cost it.
	chosen []int
	nets   [][]float64

	books []book // by a link's cell
}

type column struct {
	commodity
	// scale turns a multiplier into money for the whole commodity, and perUnit into
	// a price. It evens out the steps of large and small ones.
	scale, perUnit float64
	// tollShare is what it pays of a link's toll.
	tollShare float64
}

// These weigh the steps of probes and cuts against those of traffic.
const probeScale, cutScale = 1.5, 1.2

// newStrong scales the multipliers by a typical link's load.
func (p *Problem) newStrong(commodities []commodity, load float64) *strong {
	s := &strong{Problem: p, hourly: make([]int, p.Hours+1), chosen: make([]int, p.Links()), books: make([]book, 2*p.Hours)}
	for _, c := range commodities {
		scale := math.Sqrt(c.value / load)
		s.columns = append(s.columns, column{c, scale, scale / c.value, 1 / float64(c.parts)})
		for hour := c.hour; hour < p.Hours; hour++ {
			s.hourly[hour+1]++
		}
	}
	s.probes = []int{len(s.columns)}
	for _, nodes := range p.communities() {
		for _, node := range nodes[1:] {
			s.columns = append(s.columns, column{commodity: commodity{from: nodes[0], value: 1, ends: []end{{node, 1}}}, scale: probeScale / math.Sqrt(float64(len(nodes)))})
		}
		s.probes = append(s.probes, len(s.columns))
	}
	s.balance = make([]float64, p.Nodes()*len(s.columns))
	for k, c := range s.columns {
		s.row(s.balance, c.from)[k] = -c.scale
		for _, e := range c.ends {
			s.row(s.balance, e.node)[k] += c.scale * e.value / c.value
		}
	}
	for _, lines := range p.Lines {
		s.nets, s.allowed = append(s.nets, make([]float64, len(lines))), append(s.allowed, span{0, len(lines) - 1})
	}
	return s
}

func (s *strong) row(all []float64, node int) []float64 {
	return all[node*len(s.columns):][:len(s.columns)]
}

// solve is the Relax of a subgradient.Problem.
func (s *strong) solve(multipliers, slope []float64) (value float64) {
	const rounding = 1e-12 // of the terms, which may be far larger than their sum
	var size float64
	for i, balance := range s.balance {
		if balance != 0 {
			slope[i], value, size = balance, value+balance*multipliers[i], size+math.Abs(balance*multipliers[i])
		}
	}
	for link, allowed := range s.allowed {
		for at := allowed.first; at <= allowed.last; at++ {
			s.nets[link][at] = s.Lines[link][at].LeastFixed
		}
	}
	for i := range s.cuts {
		if price := multipliers[len(s.balance)+i]; price > 0 {
			paid := s.cuts[i].charge(price, s.nets, s.allowed)
			value, size = value+paid, size+math.Abs(paid)
		}
	}
	for link := range s.Lines {
		net := s.solveLink(link, multipliers, slope)
		value, size = value+net, size+math.Abs(net)
	}
	for i := range s.cuts {
		slope[len(s.balance)+i] = s.cuts[i].slope(s.chosen)
	}
	return value - rounding*size
}

// collect fills a link's books with the offers for its cells.
func (s *strong) collect(link int, multipliers []float64) []book {
	tail, head := s.Tail(graph.Forward(link)), s.Head(graph.Forward(link))
	from, to := s.row(multipliers, tail), s.row(multipliers, head)
	ways, toll, barred := s.pools(link), s.Tolls[link], !s.Passes(-1, tail) || !s.Passes(-1, head)
	books := s.books[:ways*s.Hours]
	least := math.Inf(1) // that any line would take
	for _, l := range s.Lines[link][s.allowed[link].first : s.allowed[link].last+1] {
		if l.Capacity > 0 {
			least = min(least, l.Traffic+s.DelayCost/l.Capacity)
		}
	}
	for i := range books {
		books[i].reset()
	}
	for hour := range s.Hours {
		both := books[hour*ways:][:ways]
		for k := s.hourly[hour]; k < s.hourly[hour+1]; k++ {
			c := &s.columns[k]
			price := (to[k] - from[k]) * c.perUnit
			net := math.Abs(price) - toll*c.tollShare
			if net <= least || barred && (price > 0 && !s.Passes(c.from, tail) || price < 0 && !s.Passes(c.from, head)) {
				continue
			}
			both[int(math.Float64bits(price)>>63)&(ways-1)].add(net, c, k)
		}
	}
	for i := range books {
		books[i].arrange()
	}
	return books
}

// probeOffers returns what a community's probes offer a link in its better direction, which is ±1.
func (s *strong) probeOffers(community int, from, to []float64) (sum, direction float64) {
	var both, net float64
	for k := s.probes[community]; k < s.probes[community+1]; k++ {
		price := (to[k] - from[k]) * s.columns[k].scale
		both, net = both+math.Abs(price), net+price
	}
	return (both + math.Abs(net)) / 2, math.Copysign(1, net)
}

// solveLink chooses a link's line and traffic, and returns their cost less their earnings.
func (s *strong) solveLink(link int, multipliers, slope []float64) float64 {
	tail, head := s.Tail(graph.Forward(link)), s.Head(graph.Forward(link))
	from, to := s.row(multipliers, tail), s.row(multipliers, head)
	books, lines, nets, allowed := s.collect(link, multipliers), s.Lines[link], s.nets[link], s.allowed[link]
	var probed, offered float64
	for community := range len(s.probes) - 1 {
		sum, _ := s.probeOffers(community, from, to)
		probed += sum
	}
	for i := range books {
		offered += books[i].earnings()
	}
	best, least := allowed.first, math.Inf(1)
	try := func(at int) {
		if l := &lines[at]; l.Capacity > 0 {
			fixed, q := nets[at]-probed, queue{l.Capacity, l.Traffic, s.DelayCost}
			nets[at] = fixed - offered
			if nets[at] >= least {
				return
			}
			nets[at] = fixed
			for i := range books {
				nets[at] += books[i].hope(q)
			}
			if nets[at] >= least {
				return
			}
			nets[at] = fixed
			for i := range books {
				nets[at] += books[i].bestDeal(q).net
			}
		}
		if nets[at] < least {
			best, least = at, nets[at]
		}
	}
	last := max(allowed.first, min(s.chosen[link], allowed.last))
	try(last)
	for at := allowed.first; at <= allowed.last; at++ {
		if at != last {
			try(at)
		}
	}
	s.chosen[link] = best
	l := &lines[best]
	if l.Capacity == 0 {
		return least
	}
	leaving, entering := s.row(slope, tail), s.row(slope, head)
	take := func(k int32, share float64) {
		amount := math.Copysign(share*s.columns[k].scale, to[k]-from[k])
		leaving[k], entering[k] = leaving[k]+amount, entering[k]-amount
	}
	for i := range books {
		books[i].strike(queue{l.Capacity, l.Traffic, s.DelayCost}, take)
	}
	for community := range len(s.probes) - 1 {
		_, direction := s.probeOffers(community, from, to)
		for k := s.probes[community]; k < s.probes[community+1]; k++ {
			if (to[k]-from[k])*direction > 0 {
				take(int32(k), 1)
			}
		}
	}
	return least
}

// trim narrows each link's span to the lines that, by the last solution and its
// value, could be in a design under some cost.
func (s *strong) trim(value, cost float64) {
	for link, nets := range s.nets {
		allowed, at := &s.allowed[link], s.chosen[link]
		limit := nets[at] + (cost - value) + 1e-9*cost
		for allowed.first < at && nets[allowed.first] > limit {
			allowed.first++
		}
		for allowed.last > at && nets[allowed.last] > limit {
			allowed.last--
		}
	}
}
