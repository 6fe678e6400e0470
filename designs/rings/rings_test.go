package rings

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

// instance draws demands as the paper does: each pair has traffic with some
// chance, of a whole amount from 1 to most. The last node is the hub.
func instance(seed uint64, nodes int, chance float64, most, rings, maxNodes int, capacity float64) (*designs.Network, Options) {
	r, n := rand.New(rand.NewPCG(seed, 0)), &designs.Network{}
	for i := range nodes {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("N", i)})
		for j := range i {
			if r.Float64() < chance {
				n.Demands = append(n.Demands, designs.Demand{ID: fmt.Sprintf("D%d-%d", j, i), From: n.Nodes[j].ID, To: n.Nodes[i].ID, Value: float64(1 + r.IntN(most))})
			}
		}
	}
	options := DefaultOptions()
	options.Hub, options.Rings, options.MaxNodes, options.RingCapacity = n.Nodes[nodes-1].ID, rings, maxNodes, capacity
	return n, options
}

// checked returns a design's cost once the checker has passed it, or +Inf if there is none.
func checked(tb testing.TB, network *designs.Network, options Options) float64 {
	tb.Helper()
	outcome, err := Design(tb.Context(), network, options)
	if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible {
		return math.Inf(1)
	} else if err != nil {
		tb.Fatal(err)
	}
	audit, err := designs.Check(outcome.Network)
	if err != nil || len(audit.Violations) > 0 {
		tb.Fatalf("the check gives %+v, %v", audit, err)
	}
	return audit.Cost
}

func optimum(t *testing.T, network *designs.Network, options Options) float64 {
	t.Helper()
	lp, err := LP(network, options)
	if err != nil {
		t.Fatal(err)
	}
	if solution := testkit.CBC(t, lp); solution.Status == "optimal" {
		return solution.Objective
	}
	return math.Inf(1)
}

func paperExample(t *testing.T) (*designs.Network, Options) {
	options := DefaultOptions()
	options.Hub, options.Rings, options.RingCapacity, options.MaxNodes = "N10", 2, 48, 9
	return testkit.Case(t, "rings.yaml"), options
}

func TestThePapersExample(t *testing.T) {
	network, options := paperExample(t)
	for exchange, want := range map[float64]float64{1: 552, 1000: 600} {
		options.ExchangeCost = exchange
		for options.Seed = 1; options.Seed <= 3; options.Seed++ {
			if got := checked(t, network, options); got != want {
				t.Errorf("seed %d costs %v, want %v", options.Seed, got, want)
			}
		}
	}
}

func TestTheProgrammeHasThePapersOptimum(t *testing.T) {
	network, options := paperExample(t)
	if got := optimum(t, network, options); math.Abs(got-552) > 1e-6 {
		t.Errorf("CBC finds %v", got)
	}
}

// enumerate tries every pair of rings for every demand.
func enumerate(n *designs.Network, o Options) float64 {
	best, index := math.Inf(1), n.NodeIndex()
	uses, load := make([][3]int, len(n.Nodes)), [3]float64{}
	var try func(demand int, exchanged float64)
	try = func(demand int, exchanged float64) {
		adms, homeless, size := 0, 0, [3]int{}
		for _, node := range uses[:len(uses)-1] {
			for ring, count := range node {
				adms, size[ring] = adms+min(count, 1), size[ring]+min(count, 1)
			}
			if node == [3]int{} {
				homeless++
			}
		}
		cost := o.ADMCost*float64(adms+homeless) + o.ExchangeCost*exchanged
		if cost >= best || max(load[0], load[1], load[2]) > o.RingCapacity || max(size[0], size[1], size[2]) > o.MaxNodes || adms+homeless > o.Rings*o.MaxNodes {
			return
		}
		if demand == len(n.Demands) {
			best = cost
			return
		}
		d := n.Demands[demand]
		for way := range o.Rings * o.Rings {
			a, b, before, changing := way/o.Rings, way%o.Rings, load, 0.0
			if load[a] += d.Value; a != b {
				load[b], changing = load[b]+d.Value, d.Value
			}
			uses[index[d.From]][a]++
			uses[index[d.To]][b]++
			try(demand+1, exchanged+changing)
			uses[index[d.From]][a]--
			uses[index[d.To]][b]--
			load = before
		}
	}
	try(0, 0)
	return best
}

func TestSmallInstancesAgainstEnumeration(t *testing.T) {
	feasible := 0
	for seed := range 30 {
		network, options := instance(uint64(seed), 6, 0.55, 9, 2+seed%2, 3+seed%3, float64(26-6*(seed%2)))
		options.ADMCost, options.ExchangeCost, options.Generations = 50, []float64{0, 1, 8, 1000, 3}[seed%5], 10
		want := enumerate(network, options)
		if got := checked(t, network, options); got != want {
			t.Errorf("instance %d costs %v, want %v", seed, got, want)
		}
		if bound := boundOf(t.Context(), t, network, options); bound > want {
			t.Errorf("instance %d has a bound of %v, above its optimum of %v", seed, bound, want)
		}
		if !math.IsInf(want, 1) {
			feasible++
		}
	}
	if feasible < 15 || feasible == 30 {
		t.Errorf("%d of 30 instances are feasible, so one side is hardly tested", feasible)
	}
}

func TestTheBoundCountsWhatARingCannotSeat(t *testing.T) {
	// Four nodes all talk, two to a ring: four of the six pairs must change rings.
	network, options := instance(1, 5, 1, 1, 2, 2, 48)
	outcome, err := Design(t.Context(), network, options)
	if err != nil || outcome.Network.Design.Bound != 204 || outcome.Network.Design.Cost != 204 {
		t.Errorf("%+v, %v", outcome.Network.Design, err)
	}
}

func TestTheNumberOfRingsIsSearched(t *testing.T) {
	// The paper's example of more rings needing fewer ADMs: six on three rings, four on four.
	network, options := instance(1, 4, 1, 1, 0, 0, 3)
	network.Nodes, options.Hub, options.ExchangeCost = append(network.Nodes, designs.Node{ID: "hub"}), "hub", 0
	outcome, err := Design(t.Context(), network, options)
	if err != nil || outcome.Network.Design.Cost != 200 || len(outcome.Network.Rings.Stack) != 4 {
		t.Errorf("%+v, %v", outcome, err)
	}
}

func TestDesignIgnoresWorkersAndEarlierDesigns(t *testing.T) {
	network, options := instance(1, 12, 0.5, 6, 3, 6, 70)
	options.Workers, options.Generations, options.Iterations = 1, 10, 5000
	first, err := Design(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	options.Workers, options.Hub, options.RingCapacity, options.MaxNodes = 4, "", 0, 0
	if again, err := Design(t.Context(), first.Network, options); err != nil || !reflect.DeepEqual(first.Network, again.Network) {
		t.Errorf("the designs differ: %v", err)
	}
}

func TestStoppedSearchStillDesigns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if outcome, _ := Design(ctx, testkit.Case(t, "rings.yaml"), DefaultOptions()); outcome == nil || !outcome.CutShort || outcome.Network.Validate() != nil {
		t.Errorf("got %+v", outcome)
	}
}

func TestTheCheckerCatchesFaults(t *testing.T) {
	network, options := paperExample(t)
	outcome, err := Design(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	for kind, spoil := range map[string]func(*designs.Network){
		"capacity": func(n *designs.Network) { n.Links[0].Capacity = 40 },
		"cost":     func(n *designs.Network) { n.Rings.ExchangeCost = new(2.0) },
		"nodes":    func(n *designs.Network) { n.Rings.MaxNodes = 5 },
		"hub":      func(n *designs.Network) { n.Rings.Hub = "N6" },
		"ring":     func(n *designs.Network) { n.Rings.Stack = n.Rings.Stack[:1] },
	} {
		spoilt := outcome.Network.Clone()
		spoilt.Rings = new(*spoilt.Rings)
		spoil(spoilt)
		if audit, err := designs.Check(spoilt); err != nil || !strings.Contains(fmt.Sprint(audit.Violations), " "+kind+" ") {
			t.Errorf("%s: %+v, %v", kind, audit, err)
		}
	}
}

func TestLongTenNodesAgainstCBC(t *testing.T) {
	testkit.Long(t)
	const instances = 12
	var hybrid, genetic, proof float64
	for seed := range uint64(instances) {
		network, options := instance(seed, 10, 12.0/13, 12, 3, 5, 150)
		least, ours := optimum(t, network, options), checked(t, network, options)
		options.Algorithm = "genetic"
		alone := checked(t, network, options)
		bound := boundOf(t.Context(), t, network, options)
		if t.Logf("traffic %v: bound %.1f, optimum %v, hybrid %v, genetic %v", network.Traffic(), bound, least, ours, alone); bound > least+1e-6 {
			t.Error("the bound is above the optimum")
		}
		if !math.IsInf(least, 1) {
			hybrid, genetic = hybrid+(ours/least-1)/instances, genetic+(alone/least-1)/instances
			proof += (least/bound - 1) / instances
		}
	}
	if t.Logf("mean gaps: hybrid %.3f%%, genetic %.3f%%, optimum over bound %.1f%%", 100*hybrid, 100*genetic, 100*proof); !(math.Abs(hybrid) <= 0.005) {
		t.Error("the hybrid is more than 0.5% from the optimum")
	}
}

func BenchmarkFiftyNodesSevenRings(b *testing.B) {
	for _, algorithm := range []string{"hybrid", "genetic"} {
		b.Run(algorithm, func(b *testing.B) {
			network, options := instance(1, 50, 250.0/1225, 9, 7, 20, 250)
			options.Algorithm = algorithm
			for b.Loop() {
				b.ReportMetric(checked(b, network, options), "cost")
			}
		})
	}
}
