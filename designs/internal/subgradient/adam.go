package subgradient

import "math"

// Adam steps each multiplier by a length of its own, after Kingma and Ba (2015).
// It suits relaxations whose multipliers differ widely in kind and size, where one
// step for all would stall, and it needs no feasible cost to aim at.
type Adam struct {
	// Values are the multipliers, and Slopes the subgradient, which Step clears.
	Values, Slopes []float64
	// Scales are the multipliers' likely sizes.
	Scales       []float64
	mean, square []float64
	steps        float64
}

// NewAdam returns so many multipliers at zero, with their scales still to be set.
func NewAdam(count int) *Adam {
	vector := func() []float64 { return make([]float64, count) }
	return &Adam{Values: vector(), Slopes: vector(), Scales: vector(), mean: vector(), square: vector()}
}

// Step moves each multiplier uphill, by about a share of its scale if its slope has kept its sign.
func (a *Adam) Step(share float64) {
	const meanKept, squareKept = 0.8, 0.98
	a.steps++
	share *= math.Sqrt(1-math.Pow(squareKept, a.steps)) / (1 - math.Pow(meanKept, a.steps))
	for i, slope := range a.Slopes {
		a.mean[i] = meanKept*a.mean[i] + (1-meanKept)*slope
		a.square[i] = squareKept*a.square[i] + (1-squareKept)*slope*slope
		if math.Abs(a.mean[i]) < 1e-100 { // subnormal numbers are slow
			a.mean[i] = 0
		} else {
			a.Values[i] += share * a.Scales[i] * a.mean[i] / math.Sqrt(a.square[i])
		}
	}
	clear(a.Slopes)
}
