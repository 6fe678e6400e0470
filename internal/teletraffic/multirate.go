package teletraffic

import (
	"math"
	"slices"
)

// Class is Poisson traffic whose calls each take Width circuits.
type Class struct {
	Erlangs float64
	Width   int64
}

// KaufmanRoberts returns the blocking of each class on one shared group of
// circuits. It takes circuits × classes steps, and memory for the widest call.
func KaufmanRoberts(circuits int64, classes []Class) []float64 {
	blocking := make([]float64, len(classes))
	if len(classes) == 1 {
		blocking[0] = ErlangB(classes[0].Erlangs, circuits/classes[0].Width)
		return blocking
	}
	var mean, variance float64
	var fitting []Class // with Erlangs × Width in place of Erlangs
	window := int64(1)
	for i, class := range classes {
		if class.Width > circuits {
			blocking[i] = 1
			continue
		}
		load := class.Erlangs * float64(class.Width)
		fitting = append(fitting, Class{load, class.Width})
		mean, variance = mean+load, variance+load*float64(class.Width)
		for window <= class.Width {
			window *= 2
		}
	}
	if float64(circuits) > mean+40*math.Sqrt(variance)+200*float64(window) {
		return blocking
	}

	// weights is a ring of the latest occupancies' unnormalised probabilities.
	weights, total := make([]float64, window), 1.0
	weights[0] = 1
	for busy := int64(1); busy <= circuits; busy++ {
		var weight float64
		for _, class := range fitting {
			weight += class.Erlangs * weights[(busy-class.Width)&(window-1)]
		}
		weight /= float64(busy)
		weights[busy&(window-1)] = weight
		if total += weight; total > 1e200 {
			for i := range weights {
				weights[i] /= total
			}
			total = 1
		}
	}
	for i, class := range classes {
		for free := int64(0); free < class.Width && class.Width <= circuits; free++ {
			blocking[i] += weights[(circuits-free)&(window-1)] / total
		}
	}
	return blocking
}

// Unit measures capacities and call sizes in whole circuits.
type Unit float64

const (
	finestSteps = 1000
	rounding    = 1e-6
	mostUnits   = 1e18
)

// CommonUnit returns the largest unit of which every size is a whole number.
// If that would be under a thousandth of the smallest, it returns the
// thousandth and false, and widths are rounded up.
func CommonUnit(sizes []float64) (unit Unit, exact bool) {
	if len(sizes) == 0 {
		return 1, true
	}
	sizes = slices.Compact(slices.Sorted(slices.Values(sizes)))
	for steps := 1.0; steps <= finestSteps; steps++ {
		if !slices.ContainsFunc(sizes, func(size float64) bool {
			widths := size / sizes[0] * steps
			return math.Abs(widths-math.Round(widths)) > rounding
		}) {
			return Unit(sizes[0] / steps), true
		}
	}
	return Unit(sizes[0] / finestSteps), false
}

// Width returns the circuits that a call of the given size takes.
func (u Unit) Width(size float64) int64 {
	return max(1, int64(math.Ceil(min(size/float64(u), mostUnits)-rounding)))
}

// Circuits returns the whole circuits in a capacity.
func (u Unit) Circuits(capacity float64) int64 {
	return int64(min(capacity/float64(u)+rounding, mostUnits))
}
