package switches

import (
	"cmp"
	"iter"
	"slices"
)

// minimalSubsets yields the pruned collection of weighted subsets: those whose
// weight lies from low to high, and which hold no smaller such subset. A subset
// is a list of places in weights, and lasts until the next is yielded. The
// search ends after so many steps, whatever it has found.
func minimalSubsets(weights []float64, low, high float64, steps int) iter.Seq[[]int] {
	const rounding = 1e-9
	order := indexes(len(weights))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	rest := make([]float64, len(order)+1)
	for i, at := range slices.Backward(order) {
		rest[i] = rest[i+1] + weights[at]
	}
	return func(yield func([]int) bool) {
		left := steps
		var subset []int
		// Members come heaviest first, so a subset that has only just reached low falls below it without any one of them.
		var extend func(first int, sum float64) bool
		extend = func(first int, sum float64) bool {
			for i := first; i < len(order) && sum+rest[i] >= low-rounding; i++ {
				if left--; left < 0 {
					return false
				}
				more := sum + weights[order[i]]
				if more > high+rounding {
					continue
				}
				subset = append(subset, order[i])
				if full := more >= low-rounding; full && !yield(subset) || !full && !extend(i+1, more) {
					return false
				}
				subset = subset[:len(subset)-1]
			}
			return true
		}
		extend(0, 0)
	}
}
