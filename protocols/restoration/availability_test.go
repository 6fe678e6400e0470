package restoration

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

func availability(tb testing.TB, d *Drill, maxStates int, seed uint64) *Availability {
	tb.Helper()
	options := DefaultAvailabilityOptions()
	options.MaxStates, options.Seed = maxStates, seed
	a, err := d.Availability(tb.Context(), options)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

func TestSquare(t *testing.T) {
	for scheme, want := range map[string]float64{"path": 3.996001e-6, "ring": 3.996001e-6, "none": 1.999e-3} {
		a := availability(t, prepare(t, testkit.Case(t, "square.yaml"), scheme), 0, 1)
		if got := a.Network.Settled.Value; math.Abs(got/want-1) > 1e-12 || a.States != 15 || a.Remainder != 0 {
			t.Errorf("%s: %+v, want %v", scheme, a, want)
		}
	}
	// Each of two links fails once in 10,000 hours, and is restored in 28 and 30 ms.
	a := availability(t, prepare(t, testkit.Case(t, "square.yaml"), "path"), 0, 1)
	if want := 0.058 / 3.6e7; math.Abs(a.Demands[0].Restoring/want-1) > 1e-12 {
		t.Errorf("restoring takes %v of the time, want %v", a.Demands[0].Restoring, want)
	}
}

// everyState gives each demand's unavailability over all states of the links and the first node.
func everyState(n *designs.Network, lostShares func(Failure) []float64) []float64 {
	elements, sums := append(n.Elements("link"), n.Elements("node")[0]), make([]float64, len(n.Demands))
	for state := range 1 << len(elements) {
		chance, failure := 1.0, Failure{}
		for i, element := range elements {
			mttf, mttr := n.Nodes[0].MTTF, n.Nodes[0].MTTR
			if i < len(n.Links) {
				mttf, mttr = n.Links[i].MTTF, n.Links[i].MTTR
			}
			if state>>i&1 == 1 {
				chance, failure = chance*float64(mttr/(mttf+mttr)), append(failure, element)
			} else {
				chance *= float64(mttf / (mttf + mttr))
			}
		}
		for demand, share := range lostShares(failure) {
			sums[demand] += chance * share
		}
	}
	return sums
}

// disconnected is what path restoration loses when capacity is ample.
func disconnected(n *designs.Network, failure Failure) []float64 {
	down, part := map[int]bool{}, n.NodeIndex()
	for _, element := range failure {
		for _, link := range element.Links {
			down[link] = true
		}
	}
	for range n.Nodes {
		for i, link := range n.Links {
			if !down[i] {
				least := min(part[link.From], part[link.To])
				part[link.From], part[link.To] = least, least
			}
		}
	}
	shares := make([]float64, len(n.Demands))
	for i, demand := range n.Demands {
		if part[demand.From] != part[demand.To] {
			shares[i] = 1
		}
	}
	return shares
}

func TestAvailabilityAgreesWithFullEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	var intervals, covered int
	for round := range 40 {
		n := randomNetwork(r, 5, 9, 0)
		n.Nodes[0].MTTF, n.Nodes[0].MTTR = 3e7, 3600
		scheme := []string{"path", "path", "link", "ring"}[round%4]
		if round%4 > 0 {
			tighten(t, r, n)
		}
		d := prepare(t, n, scheme)
		want := everyState(n, func(failure Failure) []float64 {
			if round%4 == 0 {
				return disconnected(n, failure)
			}
			shares := make([]float64, len(n.Demands))
			for _, leg := range d.Fail(failure).Legs {
				if leg.Lost {
					shares[leg.Demand] += leg.Amount / n.Demands[leg.Demand].Value
				}
			}
			return shares
		})
		full, sampled := availability(t, d, 0, 1), availability(t, d, 50+100*(round/4%2), uint64(round))
		if full.States >= 1<<10 || sampled.Samples == 0 {
			t.Fatalf("%d states played, and %d sampled", full.States, sampled.Samples)
		}
		for i := range want {
			if got := full.Demands[i].Settled.Value; math.Abs(got-want[i]) > 1e-9*want[i] {
				t.Errorf("round %d, demand %d: %v, want %v", round, i, got, want[i])
			}
			if intervals++; sampled.Demands[i].Settled.Contains(want[i]) {
				covered++
			}
		}
	}
	if covered < intervals*95/100 { // the intervals are conservative, so no slack is allowed
		t.Errorf("%d of %d intervals hold the truth", covered, intervals)
	}
}

func TestDrawsFollowTheConditionalChances(t *testing.T) {
	components := []component{{down: 0.1}, {down: 0.02}, {down: 0.3}, {down: 0.001}}
	tails, r := tailsOf(components, 2), rand.New(rand.NewPCG(5, 5))
	const draws = 100_000
	var seen [16]float64
	for range draws {
		state := 0
		for _, i := range tails.draw(components, 2, r) {
			state |= 1 << i
		}
		seen[state]++
	}
	for state, count := range seen {
		want := draws / tails[2][0]
		for i, c := range components {
			want *= []float64{1 - c.down, c.down}[state>>i&1]
		}
		if state&(state-1) == 0 {
			want = 0
		}
		if math.Abs(count-want) > 4*math.Sqrt(want) {
			t.Errorf("state %04b came %v times, want %v", state, count, want)
		}
	}
}

func TestStoppedAvailabilityStaysHonest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	a, err := prepare(t, testkit.Case(t, "square.yaml"), "none").Availability(ctx, DefaultAvailabilityOptions())
	if err != nil || !a.CutShort || !a.Network.Settled.Contains(1.999e-3) || !math.IsNaN(a.Network.Restoring) {
		t.Errorf("%+v, %v", a, err)
	}
}

func BenchmarkAvailabilityOfTheSquare(b *testing.B) {
	network := testkit.Case(b, "square.yaml")
	for b.Loop() {
		availability(b, prepare(b, network, "path"), 0, 1)
	}
}
