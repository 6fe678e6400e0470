package teletraffic

import (
	"math"
	"math/rand/v2"
	"testing"
)

func requireClose(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want+1e-290) {
		t.Errorf("%s = %v, want %v", name, got, want)
	}
}

func TestErlangBMatchesItsRecursion(t *testing.T) {
	for _, circuits := range []int64{0, 1, 10, 1000, 1_000_000} {
		for _, load := range []float64{0.01, 0.9, 0.999, 1, 1.01, 50} {
			erlangs, want := load*float64(circuits+1), 1.0
			for n := range circuits {
				want = erlangs * want / (float64(n+1) + erlangs*want)
			}
			requireClose(t, "ErlangB", ErlangB(erlangs, circuits), want, 1e-9)
			// Two classes of one width are one class.
			if split := KaufmanRoberts(circuits, []Class{{erlangs / 4, 1}, {erlangs * 3 / 4, 1}}); want > 1e-100 {
				requireClose(t, "KaufmanRoberts", split[1], want, 1e-8)
			}
		}
	}
	if got := Circuits(100, 0.01); got != 117 {
		t.Errorf("100 erlangs at 1%% need %d circuits, want 117", got)
	}
}

func TestKaufmanRobertsMatchesEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		circuits := random.Int64N(30)
		classes := []Class{{8 * random.Float64(), 1 + random.Int64N(3)}, {3 * random.Float64(), 1 + random.Int64N(12)}}
		var total float64
		blocked := make([]float64, 2)
		weight := func(class int, calls int64) float64 {
			return math.Pow(classes[class].Erlangs, float64(calls)) / math.Gamma(float64(calls+1))
		}
		for a := range circuits + 1 {
			for b := int64(0); a*classes[0].Width+b*classes[1].Width <= circuits; b++ {
				total += weight(0, a) * weight(1, b)
				for k, class := range classes {
					if a*classes[0].Width+b*classes[1].Width+class.Width > circuits {
						blocked[k] += weight(0, a) * weight(1, b)
					}
				}
			}
		}
		for k, got := range KaufmanRoberts(circuits, classes) {
			requireClose(t, "blocking", got, blocked[k]/total, 1e-9)
		}
	}
}

func TestReducedLoadIsAFixedPoint(t *testing.T) {
	for _, circuits := range []int64{10, 1_000_000} {
		for _, load := range []float64{0.3, 0.5, 0.51, 5} {
			erlangs := load * float64(circuits)
			one := Class{erlangs, 1}
			line := NewLossNetwork([]int64{circuits, circuits}, []Flow{{one, []int{0}}, {one, []int{1}}, {one, []int{0, 1}}})
			if !line.Solve() {
				t.Fatalf("%d circuits at %v did not converge", circuits, load)
			}
			link := line.Blocking(0)
			requireClose(t, "link", link, ErlangB(erlangs*(2-link), circuits), 1e-6)
			requireClose(t, "through", line.Blocking(2), 2*link-link*link, 1e-6)
		}
	}
}

func TestCommonUnit(t *testing.T) {
	unit, exact := CommonUnit([]float64{0.064, 2.048, 0.096})
	if !exact || unit.Width(0.064) != 2 || unit.Width(2.048) != 64 || unit.Circuits(0.3) != 9 || Unit(0.1).Circuits(0.3) != 3 {
		t.Errorf("unit %v, exact %v", unit, exact)
	}
	if _, exact := CommonUnit([]float64{1, math.Pi}); exact {
		t.Error("1 and π have no common measure")
	}
}
