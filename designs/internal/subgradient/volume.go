package subgradient

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Volume is the algorithm of Barahona and Anbil. It steps from the best
// multipliers along a running mean of the subgradients, and the same mean of the
// relaxed solutions nears an optimum of the linear relaxation. Between steps,
// the caller may add constraints to both Best and Mean, or take them away.
type Volume struct {
	// Best gave Bound, and Mean is the mean subgradient.
	Best, Mean []float64
	Bound      float64
	// Scale is that of Options, and Share the most weight that a step gets in the mean.
	Scale, Share float64

	relax        func(multipliers, subgradient []float64) float64
	free         int
	stalled      int
	lastSquared  float64 // the length of the last subgradient
	trial, slope []float64
}

// NewVolume relaxes once, as a Problem does, at multipliers that it keeps. The
// first few are free, and the others may not be negative.
func NewVolume(relax func(multipliers, subgradient []float64) float64, start []float64, free int) *Volume {
	v := &Volume{Best: start, Mean: make([]float64, len(start)), Scale: 0.1, Share: 0.1, relax: relax, free: free}
	v.Bound = relax(v.Best, v.Mean)
	return v
}

// Step relaxes once more, aiming at a cost, and returns that solution's weight in the mean.
func (v *Volume) Step(cost float64) (weight float64) {
	const patience, shrink, grow, leastScale, mostScale = 20, 0.66, 1.1, 1e-4, 2
	const shortest = 0.002 // a mean that has all but cancelled would make a wild step
	count := len(v.Best)
	v.trial, v.slope = slices.Grow(v.trial[:0], count)[:count], slices.Grow(v.slope[:0], count)[:count]
	squared := floats.Dot(v.Mean[:v.free], v.Mean[:v.free])
	for i := v.free; i < count; i++ {
		if v.Best[i] > 0 || v.Mean[i] > 0 {
			squared += v.Mean[i] * v.Mean[i]
		}
	}
	var length float64
	if divisor := max(squared, shortest*v.lastSquared); divisor > 1e-12 {
		length = v.Scale * (cost - v.Bound) / divisor
	}
	floats.AddScaledTo(v.trial, v.Best, length, v.Mean)
	for i := v.free; i < count; i++ {
		v.trial[i] = max(v.trial[i], 0)
	}
	clear(v.slope)
	value := v.relax(v.trial, v.slope)

	own, along := floats.Dot(v.slope[:v.free], v.slope[:v.free]), floats.Dot(v.slope[:v.free], v.Mean[:v.free])
	for i := v.free; i < count; i++ {
		if v.Best[i] > 0 || v.Mean[i] > 0 {
			own, along = own+v.slope[i]*v.slope[i], along+v.slope[i]*v.Mean[i]
		}
	}
	v.lastSquared = own
	// The weight that makes the new mean shortest, within limits.
	weight = max(v.Share/10, min(v.Share, (squared-along)/math.Max(own+squared-2*along, 1e-300)))
	floats.Scale(1-weight, v.Mean)
	floats.AddScaled(v.Mean, weight, v.slope)
	v.stalled++
	switch {
	case value > v.Bound:
		v.Bound, v.Best, v.trial, v.stalled = value, v.trial, v.Best, 0
		if along >= 0 {
			v.Scale = min(v.Scale*grow, mostScale)
		}
	case v.stalled >= patience:
		v.Scale, v.stalled = max(v.Scale*shrink, leastScale), 0
	}
	return weight
}
