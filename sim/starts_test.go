package sim_test

import (
	"math/rand/v2"
	"testing"

	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// twoStates judges replications of so many calls, of which every other started congested.
func twoStates(calls float64, percents ...float64) *sim.TwoStates {
	const clump = 20
	all := make([]int, len(percents))
	for i := range all {
		all[i] = i
	}
	blocked := func(i int) stats.Tally { return stats.Tally{Sum: calls * percents[i] / 100, Count: calls} }
	return sim.FindSides(all, func(i int) bool { return i%2 == 1 }, blocked, clump).Estimate(func(some []int) stats.Estimate {
		var tallies []stats.Tally
		for _, i := range some {
			tallies = append(tallies, blocked(i))
		}
		return stats.Proportion(tallies, clump)
	})
}

func TestReplicationsThatCrossOverHideNoState(t *testing.T) {
	// From a full mesh, on which two calm starts collapsed and a congested one recovered.
	crossed := []float64{0, 37, 29, 39, 0, 40, 0, 38, 0, 38, 0, 0, 38, 39, 0, 38}
	if states := twoStates(50_000, crossed...); !states.Apart() || states.Calm.Value != 0 || states.Congested.Value < 0.37 {
		t.Errorf("the states are %+v", states)
	}
	if twoStates(200, crossed...).Apart() {
		t.Error("a few spells of congestion were taken for a state")
	}
}

func TestOneWideStateIsNotCutInTwo(t *testing.T) {
	random, alarms := rand.New(rand.NewPCG(1, 2)), 0
	for range 500 {
		percents := make([]float64, 16)
		for i := range percents {
			percents[i] = max(0, 10+3*random.NormFloat64())
		}
		if twoStates(50_000, percents...).Apart() {
			alarms++
		}
	}
	if alarms > 5 {
		t.Errorf("%d false alarms in 500", alarms)
	}
}
