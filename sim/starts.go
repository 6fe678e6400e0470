package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/busyhour/busyhour/sim/stats"
)

// StartsCongested is true of every other replication. A model that may have two
// stable states starts those in the worse, and the rest in the better.
func (s Streams) StartsCongested() bool { return s.Replication%2 != 0 }

// TwoStates is a figure in each of two states that outlast a run. Which of
// them a network sees depends on its past, and their mean is neither.
type TwoStates struct{ Calm, Congested stats.Estimate }

// Span widens an estimate over all replications to hold both states.
func (t *TwoStates) Span(pooled stats.Estimate) stats.Estimate {
	for _, e := range []stats.Estimate{t.Calm, t.Congested} {
		if e.Known() {
			pooled.Low, pooled.High = min(pooled.Low, e.Low), max(pooled.High, e.High)
		}
	}
	return pooled
}

// Sides holds the replications that stand for each state.
type Sides[R any] struct{ calm, congested []R }

// Estimate estimates a figure apart for each side.
func (s Sides[R]) Estimate(estimate func([]R) stats.Estimate) *TwoStates {
	return &TwoStates{estimate(s.calm), estimate(s.congested)}
}

func split[R any](all []R, congested func(R) bool) (s Sides[R]) {
	for _, r := range all {
		if congested(r) {
			s.congested = append(s.congested, r)
		} else {
			s.calm = append(s.calm, r)
		}
	}
	return s
}

// FindSides parts the replications by their blocking, if that falls into two
// clear groups of which the higher mostly started congested, and else by their
// start. A few that cross over would otherwise blur the starts, and hide both
// states. The clump is as in stats.Proportion.
func FindSides[R any](all []R, startedCongested func(R) bool, blocked func(R) stats.Tally, clump float64) Sides[R] {
	share := func(r R) float64 {
		tally := blocked(r)
		return tally.Sum / max(tally.Count, 1)
	}
	shares, fewestCalls := make([]float64, len(all)), math.Inf(1)
	for i, r := range all {
		shares[i], fewestCalls = share(r), min(fewestCalls, blocked(r).Count)
	}
	if least, found := upperGroup(shares, clump/fewestCalls); found {
		sides := split(all, func(r R) bool { return share(r) >= least })
		if starts := split(sides.congested, startedCongested); len(starts.congested) > len(starts.calm) {
			return sides
		}
	}
	return split(all, startedCongested)
}

// upperGroup returns the least of the higher shares, if they form two groups of
// two or more. By chance alone, a share's variance is about itself times the grain.
func upperGroup(shares []float64, grain float64) (least float64, found bool) {
	const (
		// explained is the part of the variance that must lie between the groups.
		// Cutting one bell curve in two gives 0.64.
		explained = 0.85
		// deviations is the gap needed, since detours make blocking vary more than the grain says.
		deviations = 10
	)
	if len(shares) < 4 {
		return 0, false
	}
	slices.Sort(shares)
	best := explained * stat.PopVariance(shares, nil)
	for cut := 2; cut <= len(shares)-2; cut++ {
		low, high, below := stat.Mean(shares[:cut], nil), stat.Mean(shares[cut:], nil), float64(cut)/float64(len(shares))
		between := below * (1 - below) * (high - low) * (high - low)
		if between > best && high > material*low && high-low > deviations*math.Sqrt(high*grain) {
			best, least, found = between, shares[cut], true
		}
	}
	return least, found
}

// material is how many times worse a congested state must be to count as another.
const material = 1.5

// Apart reports whether the congested side is clearly and materially worse.
func (t *TwoStates) Apart() bool {
	return t.Congested.Low > t.Calm.High && t.Congested.Value > material*t.Calm.Value
}
