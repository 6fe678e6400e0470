package mesh

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// multiplier is a Lagrangean multiplier with a step of its own.
type multiplier struct {
	value, gradient float64
	lower, upper    float64
	step            float64
	trend           subgradient.Trend
}

type multipliers []multiplier

func (m *multipliers) grow(count int) { *m = slices.Grow(*m, count) }

func (m *multipliers) add(value, lower, upper, step float64) {
	*m = append(*m, multiplier{value: value, lower: lower, upper: upper, step: step})
}

// climb takes a step of Adam within each multiplier's limits, and clears the gradients.
// They count links and shares of a demand, so one threshold tells a small one.
func (m multipliers) climb(rate float64) {
	const small, squareKept = 0.05, 0.95
	for i := range m {
		c := &m[i]
		if c.gradient == 0 && math.Abs(c.trend.Mean) < 1e-4 {
			continue
		}
		c.value = min(max(c.value+rate*c.step*c.trend.Follow(c.gradient, squareKept, small), c.lower), c.upper)
		c.gradient = 0
	}
}

// costFloor holds for every design: the sum over the sites of slope times
// capacity, and of fixed if the site is used, is at least some amount.
type costFloor struct {
	slope, fixed []float64
	least        float64
}

// ascend raises the bound while steps and temperature fall. If time runs out,
// it cools within a few more steps, as a bound is poor while they are large.
func (x *degreeRelaxation) ascend(steps, lastSteps int, hurried func() bool) (bound float64, floor costFloor) {
	if x.linkCost == 0 { // capacity is free
		return 0, costFloor{}
	}
	cuts, meanOpen := x.newBottlenecks(), make([]float64, x.Links())
	floor = costFloor{slope: x.slope, fixed: make([]float64, x.Links())}
	bound = math.Inf(-1)
	for step, done, pace := 0, 0.0, 1/float64(steps); done < 1; step, done = step+1, done+pace {
		if hurried() {
			pace = max(pace, (1-done)/float64(lastSteps))
		}
		rate := 0.2 * math.Pow(0.04, done)
		if value := x.relax(x.linkCost * 0.1 * math.Pow(0.03, done)); value > bound {
			bound, floor.least = value, value-x.constantOfTariffs()
			for site, reduced := range x.reduced {
				floor.fixed[site] = x.fixed[site] - reduced
				floor.least -= min(reduced, 0)
			}
		}
		for _, m := range []multipliers{x.potentials, x.offsets, x.agreement, x.degree, x.spare, x.lean, x.crossing} {
			m.climb(rate)
		}
		for site, open := range x.open {
			meanOpen[site] += 0.2 * (open - meanOpen[site])
		}
		if step%5 == 4 {
			x.addDivides(cuts.thinCuts(meanOpen, 0.1))
		}
	}
	return bound, floor
}

// constantOfTariffs is the credit for installed capacity.
func (x *degreeRelaxation) constantOfTariffs() (sum float64) {
	for site, t := range x.tariffs {
		sum -= x.slope[site] * t.installed
	}
	return sum
}

func (x *degreeRelaxation) addDivides(sets [][]bool) {
	for _, inside := range sets {
		if key := sideKey(inside); !x.known[key] {
			x.known[key], x.divides = true, append(x.divides, x.divideAt(inside))
			x.crossing.add(0, 0, math.Inf(1), 0.3*x.linkCost)
		}
	}
}
