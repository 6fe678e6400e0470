package paired_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

// window blocks a call whose uniform draw lies between two limits.
type window struct {
	from, to float64
	draws    *rand.Rand
	tally    stats.Tally
}

func (w *window) Advance(calls int64) int64 {
	for range calls {
		if draw := w.draws.Float64(); w.from <= draw && draw < w.to {
			w.tally.Sum++
		}
	}
	w.tally.Count += float64(calls)
	return calls
}

func (w *window) Level() float64       { return 0 }
func (w *window) Reset()               { w.tally = stats.Tally{} }
func (w *window) Blocked() stats.Tally { return w.tally }

func contender(name string, from, to float64) paired.Contender {
	return paired.Contender{Name: name, Clump: 1, New: func(s sim.Streams) paired.Replication {
		return &window{from: from, to: to, draws: s.Stream("calls", "")}
	}}
}

func run(t *testing.T, seed uint64, replications int, contenders ...paired.Contender) []paired.Outcome {
	t.Helper()
	options := sim.DefaultOptions()
	options.Seed, options.Replications, options.Budget = seed, replications, 500*int64(replications)
	outcomes, _, err := paired.Run(t.Context(), options, contenders, 0)
	if err != nil {
		t.Fatal(err)
	}
	return outcomes
}

// Uncorrected, the five intervals would all hold in only about 78% of runs.
func TestDifferencesHoldTogether(t *testing.T) {
	const runs = 400
	contenders := []paired.Contender{contender("first", 0, 0.05)}
	for i := range 5 {
		contenders = append(contenders, contender("rival", 0.05+0.15*float64(i), 0.2+0.15*float64(i)))
	}
	covered, ratios := 0, 0
	for seed := range uint64(runs) {
		outcomes, all := run(t, seed, 16, contenders...), true
		for _, outcome := range outcomes[1:] {
			all = all && outcome.Difference.Contains(0.1)
		}
		if all {
			covered++
		}
		if outcomes[1].Ratio.Contains(3) {
			ratios++
		}
	}
	if least := 0.95*runs - 3*math.Sqrt(runs*0.95*0.05); float64(min(covered, ratios)) < least {
		t.Errorf("of %d runs, the differences hold in %d and the ratio in %d", runs, covered, ratios)
	}
}

// The variances are 0.5 × 0.5 and 0.45 × 0.55 apart, and 0.05 × 0.95 paired.
func TestSaving(t *testing.T) {
	const replications = 800
	got := run(t, 1, replications, contender("a", 0, 0.5), contender("b", 0, 0.45))[1].Saving
	if want := (0.25 + 0.2475) / 0.0475; math.Abs(math.Log(got/want)) > 4*math.Sqrt(4.0/replications) {
		t.Errorf("the saving is %v, want %v", got, want)
	}
}

func TestOnlyAPolicyItselfDiffersByExactlyZero(t *testing.T) {
	outcomes := run(t, 1, 16, contender("a", 0, 0.5), contender("a", 0, 0.5), contender("b", 0, 0.5+1e-9))
	if same := outcomes[1].Difference; same != stats.Exact(0) {
		t.Errorf("against itself, the difference is %+v", same)
	}
	if near := outcomes[2].Difference; near.Value != 0 || !near.Contains(1e-9) || outcomes[2].Ratio.Known() {
		t.Errorf("a difference too rare to see is %+v", near)
	}
}
