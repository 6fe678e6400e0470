package rings

import (
	"context"
	"math"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// relaxation bounds the cost by prices. Each node is paid for having its traffic
// carried. Those payments go to the rings that carry it, and if no ring can earn
// more than it costs, no design costs less than their sum.
//
// What a ring of k nodes can earn is bounded in turn: its capacity is rented, and
// each node takes a seat by itself, beside the k−1 partners that suit it best.
type relaxation struct {
	*problem
	mostRings, mostADMs int
	// unit is the money that is at stake at one node.
	unit float64
	// ends lists each node's pairs, those of others[i] from first[i] on.
	ends  []end
	first []int
	// several is the fewest ADMs of a node that has more than one.
	several []float64
	// prices holds what is paid for each end, then for each ADM of a node with several, then for each ring.
	prices  *subgradient.Adam
	classes []*sizeClass
	scratch []float64
}

// end is one node's part in a pair. side is +1 or −1, or 0 if the partner is the hub.
type end struct {
	pair        int
	value, side float64
	// exchange is its half of what changing rings costs.
	exchange float64
}

const (
	// Work is counted in ends priced. A run that has been stopped still does the least.
	leastWork, mostWork   = 1_500_000, 30_000_000
	quickSteps, mostSteps = 40, 500
)

// raiseBound improves the bound for designs of at most some rings.
func (p *problem) raiseBound(ctx context.Context, rings int) {
	// One ring that holds all costs the least, as does any design if all is free.
	if len(p.pairs) == 0 || p.fewestRings() == 1 || p.admCost+p.exchangeCost == 0 {
		return
	}
	earlier := p.bound // of a try that ran out of time
	p.bound = p.leastCost()
	// The bound is good only once the steps are short, so a quick climb comes first.
	// If that finds far more at stake than was thought, the prices are scaled anew.
	var x *relaxation
	for round := 0; x == nil || round < 4 && ctx.Err() == nil && p.stake() > 3*x.unit; round++ {
		x = p.newRelaxation(rings)
		x.climb(ctx, min(quickSteps, mostWork/x.work()), leastWork/x.work(), 0.3, 0.02)
	}
	x.climb(ctx, min(mostSteps, mostWork/x.work(), 60+4*len(p.pairs)), 0, 0.2, 0.003)
	p.bound = max(p.bound, earlier)
}

// stake guesses what one node costs.
func (p *problem) stake() float64 {
	nodes := float64(len(p.others))
	if p.bound == 0 {
		return p.exchangeCost * p.total / nodes / 10
	}
	return p.bound / nodes
}

func (x *relaxation) work() int { return len(x.classes)*len(x.ends) + len(x.others)*x.maxNodes }

func (p *problem) newRelaxation(rings int) *relaxation {
	x := &relaxation{problem: p, mostRings: rings, unit: p.stake(), first: []int{0}, scratch: make([]float64, 0, len(p.traffic))}
	for _, node := range p.others {
		for _, i := range p.pairsOf[node] {
			// A prohibitive exchange is capped, or it would swamp the sums.
			e := end{pair: i, value: p.pairs[i].value, side: 1, exchange: min(p.exchangeCost*p.pairs[i].value/2, 1e4*x.unit)}
			switch p.pairs[i].b {
			case p.hub:
				e.side, e.exchange = 0, 0
			case node:
				e.side = -1
			}
			x.ends = append(x.ends, e)
		}
		x.first, x.several = append(x.first, len(x.ends)), append(x.several, float64(max(2, p.ringsFor(p.traffic[node]))))
		x.mostADMs += min(rings, max(1, len(p.pairsOf[node])))
	}
	x.mostADMs = min(x.mostADMs, rings*p.maxNodes)
	stakes := x.scalePrices()
	for least := 1; least <= p.maxNodes; {
		most := min(least+least/6, p.maxNodes)
		x.classes, least = append(x.classes, x.newClass(least, most, stakes)), most+1
	}
	return x
}

// scalePrices starts from the prices that prove one ADM for each node, and returns what is at stake in each pair.
func (x *relaxation) scalePrices() (stakes []float64) {
	x.prices, stakes = subgradient.NewAdam(len(x.ends)+len(x.others)+1), make([]float64, len(x.pairs))
	perUnit := x.unit * float64(len(x.others)) / x.total / 2
	for i, node := range x.others {
		for at := x.first[i]; at < x.first[i+1]; at++ {
			e := x.ends[at]
			x.prices.Scales[at] = min(e.exchange, x.unit/float64(len(x.pairsOf[node]))) + perUnit*e.value
			x.prices.Values[at] = x.prices.Scales[at] * nudge(at)
			stakes[e.pair] += x.prices.Scales[at] / 2
		}
		x.prices.Values[len(x.ends)+i], x.prices.Scales[len(x.ends)+i] = x.admCost/x.several[i], x.unit/2
	}
	x.prices.Scales[len(x.ends)+len(x.others)] = x.unit
	return stakes
}

// climb takes steps whose length falls from one share of the scales to another.
// It takes the first few even if ctx has ended.
func (x *relaxation) climb(ctx context.Context, steps, regardless int, from, to float64) {
	for step := 0; step < steps && (step < regardless || ctx.Err() == nil); step++ {
		share := from * math.Pow(to/from, float64(step)/float64(steps))
		blur, profit := share*x.unit/2, math.Inf(-1)
		for _, c := range x.classes {
			c.appraise(4 * blur)
			profit = max(profit, c.profit)
		}
		if bound := x.boundFor(x.paid(), profit); bound > x.bound {
			x.bound = bound
		}
		// The slopes are those of a blend of the best classes, since the best alone would change at each step.
		weight, sum := func(c *sizeClass) float64 { return math.Exp((c.profit - profit) / blur) }, 0.0
		for _, c := range x.classes {
			sum += weight(c)
		}
		fewest := float64(x.fewestADMs())
		adms := fewest + (x.admsToRuleOut()-fewest)*ramp(profit/blur)
		for _, c := range x.classes {
			c.addSlopes(adms * weight(c) / sum / float64(c.size))
			c.prices.Step(share)
			c.prices.Values[len(x.pairs)] = max(0, c.rent())
		}
		x.prices.Step(share)
		for i := range x.others {
			x.prices.Values[len(x.ends)+i] = max(0, x.prices.Values[len(x.ends)+i])
		}
	}
}

// admsToRuleOut is the most ADMs that the bound so far pays for, within reason.
// Designs with more need no proof, which is how the bound rounds up to a whole ADM.
func (x *relaxation) admsToRuleOut() float64 {
	most := float64(min(x.mostADMs, 8*x.fewestADMs()))
	if x.bound < x.admCost*most {
		return math.Floor(x.bound / x.admCost * (1 + rounding))
	}
	return most
}

// paid returns the least that any design is paid, and sets the slopes of that.
func (x *relaxation) paid() (sum float64) {
	values, slopes := x.prices.Values, x.prices.Slopes
	for at := range x.ends {
		slopes[at] = 1
	}
	copy(slopes[len(x.ends):], x.several)
	last := len(values) - 1
	slopes[last] = float64(x.fewestRings())
	if values[last] < 0 {
		slopes[last] = float64(x.mostRings)
	}
	for i, value := range values {
		sum += value * slopes[i]
	}
	return sum
}

// boundFor returns the least cost of a design that is paid so much, if rings make at most some profit on each ADM.
func (x *relaxation) boundFor(paid, profit float64) float64 {
	cost := func(adms float64) float64 {
		const drift = 1e-9 // of the sums
		return max(x.admCost*adms, paid-profit*adms-drift*(math.Abs(paid)+math.Abs(profit*adms)))
	}
	adms := float64(x.fewestADMs())
	if profit <= 0 {
		return cost(adms)
	}
	// More ADMs cost more, but make more profit. The least is on one side of where the two meet.
	adms = max(adms, min(math.Floor(paid/(x.admCost+profit)), float64(x.mostADMs)))
	return min(cost(adms), cost(min(adms+1, float64(x.mostADMs))))
}

// nudge returns a small share that differs for each index. Prices start from it, since
// under even traffic all partners would otherwise tie, and the slopes would count none.
func nudge(index int) float64 { return (math.Mod(float64(index+1)*math.Phi, 1) - 0.5) / 1000 }

// ramp rises from 0 at −1 to 1 at 1.
func ramp(x float64) float64 {
	switch {
	case x <= -1:
		return 0
	case x >= 1:
		return 1
	}
	return (1 + x) / 2
}
