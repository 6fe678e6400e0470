package subgradient

import "math"

// Adam steps each multiplier by a length of its own, after Kingma and Ba (2015).
// It suits relaxations whose multipliers differ widely in kind and size, where one
// step for all would stall, and it needs no feasible cost to aim at.
type Adam struct {
	// Values are the multipliers, and Slopes the subgradient, which Step clears.
	Values, Slopes []float64
	// Scales are the multipliers' likely sizes.
	Scales []float64
	trends []Trend
	steps  float64
}

// Trend holds running means of one multiplier's slope, and of its square.
type Trend struct{ Mean, square float64 }

const meanKept = 0.8

// Follow takes in a slope, and returns the way to go: about 1 if slopes well above small have stayed positive.
func (t *Trend) Follow(slope, squareKept, small float64) float64 {
	t.Mean += (1 - meanKept) * (slope - t.Mean)
	t.square += (1 - squareKept) * (slope*slope - t.square)
	if math.Abs(t.Mean) < 1e-100 { // subnormal numbers are slow
		t.Mean = 0
		return 0
	}
	return t.Mean / (math.Sqrt(t.square) + small)
}

// NewAdam returns so many multipliers at zero, with their scales still to be set.
func NewAdam(count int) *Adam {
	vector := func() []float64 { return make([]float64, count) }
	return &Adam{Values: vector(), Slopes: vector(), Scales: vector(), trends: make([]Trend, count)}
}

// Step moves each multiplier uphill, by about a share of its scale if its slope has kept its sign.
func (a *Adam) Step(share float64) {
	const squareKept = 0.98
	a.steps++
	share *= math.Sqrt(1-math.Pow(squareKept, a.steps)) / (1 - math.Pow(meanKept, a.steps))
	for i, slope := range a.Slopes {
		a.Values[i] += share * a.Scales[i] * a.trends[i].Follow(slope, squareKept, 0)
	}
	clear(a.Slopes)
}
