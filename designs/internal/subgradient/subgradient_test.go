package subgradient

import (
	"context"
	"math"
	"testing"
	"time"
)

// cover relaxes "minimise 3a + 5b + 9c with 2a + 2b + 2c ≥ need", over 0 and 1.
// The best bound is that of the linear programme.
func cover(need, cost float64) Problem {
	return Problem{
		Relax: func(multipliers, subgradient []float64) float64 {
			value := need * multipliers[0]
			subgradient[0] = need
			for _, price := range []float64{3, 5, 9} {
				if reduced := price - 2*multipliers[0]; reduced < 0 {
					value, subgradient[0] = value+reduced, subgradient[0]-2
				}
			}
			return value
		},
		Cost: func(int) float64 { return cost },
	}
}

func TestEveryRuleReachesTheLinearBound(t *testing.T) {
	for name, change := range map[string]func(*Problem, *Options){
		"halving":    func(*Problem, *Options) {},
		"restart":    func(_ *Problem, o *Options) { o.Restart = true },
		"deflection": func(_ *Problem, o *Options) { o.Deflection = 0.3 },
		"floor":      func(_ *Problem, o *Options) { o.Floor = 5e-4 },
		"no design":  func(p *Problem, _ *Options) { *p = cover(3, math.Inf(1)) },
	} {
		problem, options := cover(3, 8), Defaults(1000)
		change(&problem, &options)
		if bound, best := Maximise(t.Context(), problem, []float64{0}, options); bound > 5.5 || bound < 5.49 || math.Abs(best[0]-2.5) > 0.01 {
			t.Errorf("%s: bound %v at %v, want 5.5 at 2.5", name, bound, best)
		}
	}
}

func TestMultipliersKeepToTheirDomain(t *testing.T) {
	peakAt := func(at float64) Problem {
		return Problem{Cost: func(int) float64 { return 0 }, Relax: func(m, subgradient []float64) float64 {
			subgradient[0] = -2 * (m[0] - at)
			return -(m[0] - at) * (m[0] - at)
		}}
	}
	free, projected := peakAt(-2), peakAt(5)
	free.Free, projected.Project = true, func(m []float64) { m[0] = min(m[0], 3) }
	for want, problem := range map[float64]Problem{0: peakAt(-2), -2: free, 3: projected} {
		if _, best := Maximise(t.Context(), problem, []float64{1}, Defaults(200)); math.Abs(best[0]-want) > 1e-6 {
			t.Errorf("stopped at %v, want %v", best, want)
		}
	}
}

func TestStopsWhenProvenOrToldTo(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	count := func(ctx context.Context, problem Problem, floor float64) (iterations int) {
		options := Defaults(2000)
		options.Floor, options.Observe = floor, func(int, float64, float64) { iterations++ }
		Maximise(ctx, problem, []float64{0}, options)
		return iterations
	}
	stopped, proven := count(ended, cover(3, 8), 0), count(t.Context(), cover(4, 8), 0)
	shrunk, floored := count(t.Context(), cover(3, 8), 0), count(t.Context(), cover(3, 8), 1e-3)
	if stopped != 1 || proven > 20 || shrunk >= 2000 || floored != 2000 {
		t.Errorf("iterations: %d stopped, %d proven, %d shrunk, %d with a floor", stopped, proven, shrunk, floored)
	}
}

func TestDeflectionStopsOnAPlateau(t *testing.T) {
	options := Defaults(500)
	options.Deflection = 0.5
	var furthest float64
	bound, _ := Maximise(t.Context(), Problem{
		Relax: func(multipliers, slope []float64) float64 {
			if furthest = max(furthest, multipliers[0]); multipliers[0] < 1 {
				slope[0] = 1
			}
			return min(multipliers[0], 1)
		},
		Cost: func(int) float64 { return 2 },
	}, []float64{0}, options)
	if bound != 1 || furthest > 4 {
		t.Errorf("bound %v, with a multiplier of up to %v", bound, furthest)
	}
}

func TestAdamClimbsAtAnyScale(t *testing.T) {
	tops, steepness := []float64{3e-6, -2, 5e9}, []float64{1e8, 1, 1e-3}
	a := NewAdam(len(tops))
	copy(a.Scales, []float64{1e-6, 1, 1e9})
	for step := range 300 {
		for i, top := range tops {
			a.Slopes[i] = math.Copysign(steepness[i], top-a.Values[i])
		}
		a.Step(0.3 * math.Pow(0.98, float64(step)))
	}
	for i, top := range tops {
		if math.Abs(a.Values[i]/top-1) > 0.01 {
			t.Errorf("multiplier %d is %v, want %v", i, a.Values[i], top)
		}
	}
}

func TestAheadWorksAgainOnlyIfItWasCut(t *testing.T) {
	for _, waits := range []bool{false, true} {
		ctx, cancel := context.WithTimeout(t.Context(), 600*time.Millisecond)
		runs := 0
		finish := Ahead(ctx, func(share context.Context) {
			if runs++; waits && runs == 1 {
				<-share.Done()
			}
		})
		finish()
		if ctx.Err() == nil && waits != (runs == 2) {
			t.Errorf("%d runs, where the first waited: %v", runs, waits)
		}
		cancel()
	}
}

func TestVolumeFindsTheLinearBoundAndItsSolution(t *testing.T) {
	var last, mean float64 // of b, which is a half in the linear optimum
	v := NewVolume(func(multipliers, subgradient []float64) float64 {
		last = max(0, math.Copysign(1, 2*multipliers[0]-5))
		return cover(3, 8).Relax(multipliers, subgradient)
	}, []float64{0}, 0)
	v.Share = 0.02 // the most that one step can move the mean
	for range 2000 {
		weight := v.Step(8)
		mean += weight * (last - mean)
	}
	if v.Bound > 5.5 || v.Bound < 5.49 || math.Abs(mean-0.5) > 0.06 {
		t.Errorf("bound %v with b at %v, want 5.5 and 0.5", v.Bound, mean)
	}
}
