package cutset

import (
	"slices"
	"testing"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/random"
)

func TestGrowTakesTheLeastNeighbour(t *testing.T) {
	g := graph.New(6)
	for _, ends := range [][2]int{{0, 1}, {0, 2}, {1, 3}, {2, 4}} {
		g.AddLink(ends[0], ends[1])
	}
	scores := []float64{9, 5, 4, 0, 5, -1}
	if got := slices.Collect(Grow(g, 0, func(node int) float64 { return scores[node] })); !slices.Equal(got, []int{0, 2, 1, 3, 4}) {
		t.Error(got)
	}
}

func TestPartsJoinOnce(t *testing.T) {
	p := Apart(4)
	if !p.Join(2, 0) || !p.Join(3, 0) || p.Join(0, 2) || !slices.Equal(p, Parts{3, 1, 3, 3}) || !slices.Equal(p.With(0), []bool{true, false, true, true}) {
		t.Error(p)
	}
}

func TestCapacitiesThatSufficeAreWorthEnough(t *testing.T) {
	r := random.Stream(1, 0, "test", "")
	for range 5000 {
		need, unit := float64(1+r.IntN(60))/10, float64(1+r.IntN(30))/10
		rounding := Round(need, unit)
		var capacity, worth float64
		for capacity < need*(1+1e-9) {
			more := float64(1+r.IntN(30)) / 10
			capacity, worth = capacity+more, worth+rounding.Worth(more)
		}
		if worth < rounding.Units-1e-9 || rounding.Worth(2*need) != rounding.Units {
			t.Fatalf("%v for %+v is worth %v", capacity, rounding, worth)
		}
	}
	if r := Round(25, 10); r.Units != 3 || r.Worth(20) != 2 || r.Worth(12.5) != 1.5 {
		t.Errorf("%+v", r)
	}
}
