package rings

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

// boundOf returns the bound itself: a design's is cut to its cost, which would hide a fault.
func boundOf(ctx context.Context, t *testing.T, network *designs.Network, options Options) float64 {
	t.Helper()
	p, err := newProblem(network, options)
	if err != nil {
		t.Fatal(err)
	}
	if p.refuseImpossible(options.Rings) == nil {
		p.raiseBound(ctx, cmp.Or(options.Rings, mostRings))
	}
	return p.bound
}

func stopped() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// boundAwkwardInstances has idle nodes, fractional and lopsided traffic, full
// rings, few seats, and ADMs or exchange that are free or prohibitive.
func boundAwkwardInstances(t *testing.T, count int) {
	var feasible, raised int
	var shares float64
	for seed := range uint64(count) {
		r := rand.New(rand.NewPCG(seed, 1))
		network, options := instance(seed, 4+r.IntN(4), 0.3+0.4*r.Float64(), 1+r.IntN(9), 2+r.IntN(2), 2+r.IntN(5), 0)
		network.Demands = network.Demands[:min(len(network.Demands), 9)]
		scale, skew := []float64{1, 1e-6, 1e9}[r.IntN(3)], float64(r.IntN(2))
		for i := range network.Demands {
			network.Demands[i].Value *= scale * math.Exp(skew*r.NormFloat64())
			options.RingCapacity = max(options.RingCapacity, network.Demands[i].Value)
		}
		options.RingCapacity = max(options.RingCapacity, scale, scale*math.Ceil(network.Traffic()/scale*(0.35+0.5*r.Float64()))) * (1 + 1e-12)
		options.ADMCost, options.ExchangeCost = []float64{50, 50, 50, 0.3, 0}[r.IntN(5)], []float64{0, 1, 8, 1000, 1e9}[r.IntN(5)]/scale
		want := enumerate(network, options)
		bound, quick := boundOf(t.Context(), t, network, options), boundOf(stopped(), t, network, options)
		if !(quick <= bound && bound <= want*(1+1e-12)) {
			t.Errorf("instance %d has bounds of %v and %v, and an optimum of %v", seed, quick, bound, want)
		}
		if p, _ := newProblem(network, options); want > 0 && !math.IsInf(want, 1) {
			feasible, shares = feasible+1, shares+bound/want
			if bound > p.bound {
				raised++
			}
		}
	}
	t.Logf("%d instances with a cost: prices raised the bound on %d, and it is %.1f%% of the optimum on average", feasible, raised, 100*shares/float64(feasible))
	if raised < count/5 {
		t.Error("the prices are hardly tested")
	}
}

func TestBoundOfAwkwardInstances(t *testing.T) { boundAwkwardInstances(t, 100) }

func TestLongBoundOfAwkwardInstances(t *testing.T) {
	testkit.Long(t)
	boundAwkwardInstances(t, 3000)
}

// Sixteen nodes besides the hub all talk, and a ring holds 36 pairs, as nine nodes
// have. With no exchange an ADM serves 4 pairs at best, so 120 pairs need 30.
func TestTheBoundCountsWhatARingCanCarry(t *testing.T) {
	network, options := instance(1, 16, 1, 1, 0, 0, 36)
	network.Nodes, options.Hub, options.ExchangeCost = append(network.Nodes, designs.Node{ID: "hub"}), "hub", 1000
	if bound := boundOf(t.Context(), t, network, options); bound < 30*50 {
		t.Errorf("the bound is %v", bound)
	}
	if bound := boundOf(stopped(), t, network, options); bound < 27*50 {
		t.Errorf("a stopped run's bound is %v", bound)
	}
}

func TestLargestAgreesWithSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		values := make([]float64, 2+r.IntN(12))
		for i := range values {
			values[i] = float64(r.IntN(8))
		}
		sorted, few := slices.Sorted(slices.Values(values)), 1+r.IntN(len(values)-1)
		top := sorted[len(sorted)-few:]
		if sum, between := largest(values, few); sum != floats.Sum(top) || between != (top[0]+sorted[len(sorted)-few-1])/2 {
			t.Fatalf("the largest %d of %v give %v and %v", few, sorted, sum, between)
		}
	}
}

func TestLongSNDlibGaps(t *testing.T) {
	testkit.Long(t)
	var gaps []float64
	for _, name := range []string{"abilene", "atlanta", "brain", "cost266", "dfn-bwin", "dfn-gwin", "di-yuan", "france", "geant", "germany50",
		"giul39", "janos-us-ca", "nobel-germany", "nobel-us", "norway", "pdh", "polska", "sun", "ta1", "zib54"} {
		network, start := testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")), time.Now()
		bound := boundOf(t.Context(), t, network, DefaultOptions())
		took := time.Since(start)
		cost, quick := checked(t, network, DefaultOptions()), boundOf(stopped(), t, network, DefaultOptions())
		gap := 100 * (cost/bound - 1)
		t.Logf("%s: cost %.0f, bound %.0f in %.2f s, gap %.1f%%; stopped at once, %.1f%%", name, cost, bound, took.Seconds(), gap, 100*(cost/quick-1))
		if gaps = append(gaps, gap); gap < 0 || gap > 20 {
			t.Errorf("%s has a gap of %.1f%%", name, gap)
		}
	}
	t.Logf("mean gap %.1f%%, worst %.1f%%", floats.Sum(gaps)/float64(len(gaps)), slices.Max(gaps))
}
