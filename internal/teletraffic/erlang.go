// Package teletraffic holds the formulas of loss and queueing theory.
package teletraffic

import (
	"math"
	"sort"
)

// ErlangB returns the blocking of Poisson traffic offered to a group of
// circuits. It sums the series for 1/B from its top, so it takes about
// √circuits steps and neither overflows nor cancels.
func ErlangB(erlangs float64, circuits int64) float64 {
	if circuits <= 0 {
		return 1
	}
	if erlangs <= 0 {
		return 0
	}
	inverse, term := 1.0, 1.0
	for n := float64(circuits); n > 0 && term > inverse*1e-18; n-- {
		term *= n / erlangs
		if inverse += term; inverse > 1e300 {
			return 0
		}
	}
	return 1 / inverse
}

// Circuits returns the fewest circuits that block at most the target share,
// which must be above zero.
func Circuits(erlangs, target float64) int64 {
	if erlangs <= 0 {
		return 0
	}
	enough := int(erlangs + 40*math.Sqrt(erlangs) + 200)
	return int64(sort.Search(enough, func(n int) bool { return ErlangB(erlangs, int64(n)) <= target }))
}
