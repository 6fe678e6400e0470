package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func requireLimits(t *testing.T, name string, got Estimate, low, high float64) {
	t.Helper()
	if math.Abs(got.Low-low) > 2e-4*math.Abs(low) || math.Abs(got.High-high) > 2e-4*math.Abs(high) {
		t.Errorf("%s = %+v, want %v to %v", name, got, low, high)
	}
}

func TestTabulatedIntervals(t *testing.T) {
	values := []float64{1, 2, 3, 4, 5}
	requireLimits(t, "mean", Mean(values), 3-2.776445*math.Sqrt(0.5), 3+2.776445*math.Sqrt(0.5))
	requireLimits(t, "mean among five", MeanAmong(values, 5), 3-4.604095*math.Sqrt(0.5), 3+4.604095*math.Sqrt(0.5))
	requireLimits(t, "5 of 20", Proportion([]Tally{{5, 20}}, 1), 0.086571, 0.491046)
	requireLimits(t, "none of a million", Proportion([]Tally{{0, 5e5}, {0, 5e5}}, 1), 0, 3.68888e-6)
	requireLimits(t, "none, in clumps of ten", Proportion([]Tally{{0, 5e6}, {0, 5e6}}, 10), 0, 3.68888e-6)
	requireLimits(t, "all of 20", Proportion([]Tally{{10, 10}, {10, 10}}, 1), 0.831567, 1)
	requireLimits(t, "median of ten", Median([]float64{10, 9, 8, 7, 6, 5, 4, 3, 2, 1}), 2, 9)
	for name, e := range map[string]Estimate{"no value": Mean(nil), "one value": Mean(values[:1]), "no trial": Proportion(nil, 1), "no count": Ratio([]Tally{{}, {}})} {
		if e.Known() {
			t.Errorf("%s gave %+v", name, e)
		}
	}
}

// Events come ten at a time, so a binomial interval would be three times too narrow.
func TestProportionCoversClumpedEvents(t *testing.T) {
	const rounds = 1000
	random := rand.New(rand.NewPCG(1, 0))
	for _, chance := range []float64{0.0002, 0.002, 0.05} {
		covered := 0
		for range rounds {
			tallies := make([]Tally, 16)
			for i := range tallies {
				for range 300 {
					if tallies[i].Count += 10; random.Float64() < chance {
						tallies[i].Sum += 10
					}
				}
			}
			if Proportion(tallies, 10).Contains(chance) {
				covered++
			}
		}
		if float64(covered) < rounds*(0.95-3*math.Sqrt(0.95*0.05/rounds)) {
			t.Errorf("chance %v: covered %d of %d", chance, covered, rounds)
		}
	}
}

func TestWarmUpCutsATransient(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	series := make([]float64, 1000)
	for i := range series {
		series[i] = random.NormFloat64() + max(0, float64(100-i))
	}
	if cut := WarmUp(series); cut < 95 || cut > 200 {
		t.Errorf("cut at %d a transient that ends at 100", cut)
	}
	for i := range series {
		series[i] = float64(i)
	}
	if cut := WarmUp(series); cut != 500 {
		t.Errorf("cut at %d a series that never settles", cut)
	}
}

func TestHistogramMatchesSorting(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var halves [2]Histogram
		values := make([]float64, 2000)
		for i := range values {
			values[i] = math.Exp(float64(seed%5) * 2 * random.NormFloat64())
			halves[i%2].Add(values[i])
		}
		halves[0].Merge(&halves[1])
		slices.Sort(values)
		for _, rank := range []int{1, 500, 1000, 1980, 2000} {
			if got, want := halves[0].Quantile((float64(rank)-0.5)/2000), values[rank-1]; math.Abs(got/want-1) > 1.0/128 {
				t.Errorf("seed %d: value %d is %v, want %v", seed, rank, got, want)
			}
		}
	}
}
