package cables

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/graph"
)

// splicePrices relaxes the count of splices: a cable pays its size's price at
// the node that it leaves, and earns that of the node that it enters. Any
// prices from 0 to the cost of a splice underestimate the true cost.
type splicePrices struct {
	*problem
	// ofMix sums the prices for each node and mix.
	ofMix [][]float64
}

func (p *problem) newSplicePrices() splicePrices {
	s := splicePrices{p, make([][]float64, p.Nodes())}
	for node := range s.ofMix {
		s.ofMix[node] = make([]float64, len(p.mixes))
	}
	return s
}

// count is the number of prices: one for each node and size.
func (s splicePrices) count() int { return s.Nodes() * len(s.block.Catalogue) }

func (s splicePrices) set(prices []float64) {
	sizes := len(s.block.Catalogue)
	for node, sums := range s.ofMix {
		own := prices[node*sizes:]
		for m := range sums {
			var sum float64
			for _, size := range s.mixes[m].sizes {
				sum += own[size]
			}
			sums[m] = sum
		}
	}
}

// ceiling returns the cost of the splice that a price is for.
func (s splicePrices) ceiling(price int) float64 {
	sizes := len(s.block.Catalogue)
	return s.joints[price/sizes].costs[price%sizes]
}

func (s splicePrices) clamp(prices []float64) {
	for i := range prices {
		prices[i] = min(max(prices[i], 0), s.ceiling(i))
	}
}

// cost is that of a mix laid along an arc, at the prices last set.
func (s splicePrices) cost(arc graph.Arc, m int) float64 {
	street := &s.streets[arc.Link()]
	cost := street.scale * street.mixes[m].rate
	if m > 0 && s.mixes != nil {
		cost += s.ofMix[s.Tail(arc)][m] - s.ofMix[s.Head(arc)][m]
	}
	return cost
}

// tally adds a mix laid along an arc to the prices' subgradient.
func (s splicePrices) tally(direction []float64, arc graph.Arc, m int) {
	if sizes := len(s.block.Catalogue); sizes > 0 {
		for _, size := range s.mixes[m].sizes {
			direction[s.Tail(arc)*sizes+size]++
			direction[s.Head(arc)*sizes+size]--
		}
	}
}

// pin drops the parts of a subgradient that the prices' limits would undo.
func (s splicePrices) pin(prices, direction []float64) {
	for i, price := range prices {
		if price <= 0 && direction[i] < 0 || direction[i] > 0 && price >= s.ceiling(i) {
			direction[i] = 0
		}
	}
}

// commodities relaxes the conservation of each terminal's flow at each node.
// Each link is then on its own: it picks a direction and a mix of cables, and
// fills them with the flows that gain most by crossing it.
type commodities struct {
	splicePrices
	terminals []int
	riders    [2][]rider
}

// rider is a terminal's flow that gains by crossing an arc. The sums include
// the riders before it.
type rider struct {
	terminal                  int
	gain, flow, rate          float64
	gainedSoFar, carriedSoFar float64
}

// raiseBound starts from the potentials of a dual ascent.
func (s *solver) raiseBound(ctx context.Context, start *ascent) {
	c := &commodities{splicePrices: s.newSplicePrices()}
	for _, w := range start.waves {
		c.terminals = append(c.terminals, w.terminal)
	}
	rule := subgradient.Options{Scale: 1, Shrink: 0.7, MinScale: 1e-5, Patience: 40, Deflection: 0.9, Gap: 1e-9}
	rule.Iterations = s.options.Iterations
	if rule.Iterations == 0 {
		const work, tooFew = 1.2e8, 100
		rule.Iterations = min(1500, int(work/float64((s.Links()+2*s.Nodes())*(len(c.terminals)+len(s.mixes)/4))))
		if rule.Iterations < tooFew {
			return
		}
	}
	rule.Observe = func(_ int, _, bound float64) {
		s.bound = max(s.bound, bound)
		s.record()
	}
	multipliers := make([]float64, c.count(), c.count()+s.Nodes()*len(c.terminals))
	for node := range s.Nodes() {
		for _, w := range start.waves {
			multipliers = append(multipliers, min(w.met[node], w.paid))
		}
	}
	subgradient.Maximise(ctx, subgradient.Problem{
		Relax: c.relax, Free: true, Project: func(all []float64) { c.clamp(all[:c.count()]) },
		Cost: func(int) float64 {
			if s.proven() {
				return math.Inf(-1)
			}
			return s.best.cost
		},
	}, multipliers, rule)
}

func (c *commodities) relax(multipliers, direction []float64) (bound float64) {
	c.set(multipliers)
	width := len(c.terminals)
	potentials, imbalance := multipliers[c.count():], direction[c.count():]
	for k, node := range c.terminals {
		bound += potentials[c.root*width+k] - potentials[node*width+k]
		imbalance[c.root*width+k], imbalance[node*width+k] = 1, -1
	}
	for link := range c.Links() {
		forward := graph.Forward(link)
		from, to := potentials[c.Tail(forward)*width:][:width], potentials[c.Head(forward)*width:][:width]
		var gains [2]float64
		for k := range from {
			fall := from[k] - to[k]
			gains[0], gains[1] = gains[0]+math.Abs(fall), gains[1]+fall
		}
		gains[0], gains[1] = (gains[0]+gains[1])/2, (gains[0]-gains[1])/2
		best, bestArc, bestMix := 0.0, unused, 0
		order := [2]graph.Arc{forward, forward.Reverse()}
		if gains[1] > gains[0] {
			order[0], order[1] = order[1], order[0]
		}
		for _, arc := range order {
			if c.Head(arc) == c.root {
				continue
			}
			if value, m := c.bestMix(arc, gains[arc-forward], best, potentials); value < best {
				best, bestArc, bestMix = value, arc, m
			}
		}
		if bestArc == unused {
			continue
		}
		bound += best
		c.tally(direction, bestArc, bestMix)
		room := c.streets[link].capacity(&c.streets[link].mixes[bestMix])
		for _, r := range c.riders[bestArc-forward] {
			share := min(1, max(0, room/r.flow))
			imbalance[c.Tail(bestArc)*width+r.terminal] -= share
			imbalance[c.Head(bestArc)*width+r.terminal] += share
			room -= r.flow
		}
	}
	c.pin(multipliers[:c.count()], direction)
	return bound
}

// bestMix returns the mix with the least cost less gains, if that is below
// best. No mix can gain more than most.
func (c *commodities) bestMix(arc graph.Arc, most, best float64, potentials []float64) (value float64, chosen int) {
	street := &c.streets[arc.Link()]
	var riders []rider
	boarded := false
	for m := range street.mixes {
		cost := c.cost(arc, m)
		if cost-most >= best {
			continue
		}
		room := street.capacity(&street.mixes[m])
		if room == 0 {
			continue
		}
		if !boarded {
			riders, boarded = c.board(arc, potentials), true
		}
		gain := most
		if len(riders) > 0 && room < riders[len(riders)-1].carriedSoFar {
			low, high := 0, len(riders)-1
			for low < high {
				if middle := (low + high) / 2; riders[middle].carriedSoFar < room {
					low = middle + 1
				} else {
					high = middle
				}
			}
			gain = riders[low].gainedSoFar - (riders[low].carriedSoFar-room)*riders[low].rate
		}
		if cost-gain < best {
			best, chosen = cost-gain, m
		}
	}
	return best, chosen
}

// board lists the flows that gain by crossing an arc, most for their size first.
func (c *commodities) board(arc graph.Arc, potentials []float64) []rider {
	width, side := len(c.terminals), arc-graph.Forward(arc.Link())
	from, to := potentials[c.Tail(arc)*width:][:width], potentials[c.Head(arc)*width:][:width]
	riders := c.riders[side][:0]
	var all float64
	for k, node := range c.terminals {
		if gain := from[k] - to[k]; gain > 0 {
			riders, all = append(riders, rider{terminal: k, gain: gain, flow: c.needs[node], rate: gain / c.needs[node]}), all+c.needs[node]
		}
	}
	if steps := c.streets[arc.Link()].steps; c.mixes != nil || len(steps) == 0 || all > steps[0].capacity {
		slices.SortFunc(riders, func(a, b rider) int {
			if a.rate > b.rate {
				return -1
			}
			return 1
		})
	}
	var gained, carried float64
	for i := range riders {
		gained, carried = gained+riders[i].gain, carried+riders[i].flow
		riders[i].gainedSoFar, riders[i].carriedSoFar = gained, carried
	}
	c.riders[side] = riders
	return riders
}
