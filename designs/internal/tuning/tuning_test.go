package tuning_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/segments"
	"github.com/busyhour/busyhour/designs/weights"
	"github.com/busyhour/busyhour/internal/lp"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

type method func(context.Context, *designs.Network, designs.Tuning) (*designs.Tuned, error)

func byWeights(maxMetric int64) method {
	return func(ctx context.Context, n *designs.Network, o designs.Tuning) (*designs.Tuned, error) {
		return weights.Design(ctx, n, weights.Options{Tuning: o, MaxMetric: maxMetric})
	}
}

func bySegments(most int) method {
	return func(ctx context.Context, n *designs.Network, o designs.Tuning) (*designs.Tuned, error) {
		return segments.Design(ctx, n, segments.Options{Tuning: o, MaxSegments: most})
	}
}

var methods = map[string]method{"weights": byWeights(0), "segments": bySegments(3)}

func (m method) must(tb testing.TB, n *designs.Network, o designs.Tuning) *designs.Tuned {
	tb.Helper()
	tuned, err := m(tb.Context(), n, o)
	if err != nil {
		tb.Fatal(err)
	}
	return tuned
}

func brief(iterations int) designs.Tuning {
	options := designs.DefaultTuning()
	options.Iterations = iterations
	return options
}

// checkedPeak is the intact peak by the checker's own router.
func checkedPeak(tb testing.TB, n *designs.Network) (peak float64) {
	tb.Helper()
	audit, err := designs.Check(n)
	if err != nil {
		tb.Fatal(err)
	}
	for link, load := range audit.Loads {
		peak = max(peak, load/n.Links[link].TotalCapacity())
	}
	return peak
}

// slowest is each demand's latency, from its listed paths.
func slowest(tb testing.TB, n *designs.Network) []float64 {
	tb.Helper()
	router, err := routing.New(n)
	if err != nil {
		tb.Fatal(err)
	}
	lengths, _ := n.Lengths()
	latencies := make([]float64, len(n.Demands))
	for demand := range latencies {
		reach := map[int]float64{}
		for _, on := range router.Intact().Shares(demand) {
			graph := router.Topology()
			reach[graph.Head(on.Arc)] = max(reach[graph.Head(on.Arc)], reach[graph.Tail(on.Arc)]+lengths[on.Arc.Link()])
		}
		latencies[demand] = reach[n.NodeIndex()[n.Demands[demand].To]]
	}
	return latencies
}

func TestDesignsKeepTheirLimitsAndPromises(t *testing.T) { keepLimits(t, 24) }

func TestLongDesignsKeepTheirLimitsAndPromises(t *testing.T) {
	testkit.Long(t)
	keepLimits(t, 200)
}

func keepLimits(t *testing.T, networks uint64) {
	t.Helper()
	for name, design := range methods {
		var improved uint64
		for seed := range networks {
			r := rand.New(rand.NewPCG(seed, 1))
			network, options := testkit.OddIGP(r, 4+r.IntN(5)), brief(400)
			options.Survive, options.MaxChanges = []string{"none", "links", "nodes", "groups"}[seed%4], []int{-1, -1, 1, 2, 4}[r.IntN(5)]
			options.MaxStretch, options.Workers = []float64{0, 0, 1.5}[r.IntN(3)], 1
			untouched := network.Clone()
			tuned := design.must(t, network, options)
			require := func(holds bool, what string) {
				t.Helper()
				if !holds {
					t.Errorf("%s, seed %d: %s: %+v", name, seed, what, tuned)
				}
			}
			const slack = 1 + 1e-9
			testkit.Sound(t, tuned.Network)
			require(reflect.DeepEqual(network, untouched), "the input changed")
			require(math.Abs(checkedPeak(t, network)-tuned.Before.Intact) < 1e-9 && math.Abs(checkedPeak(t, tuned.Network)-tuned.After.Intact) < 1e-9, "the checker finds other peaks")
			require(tuned.Bound.Utilization <= tuned.After.Intact*slack && tuned.WorstBound.Utilization <= tuned.After.Worst*slack, "a bound is above the design")
			require(tuned.After.Worst <= tuned.Before.Worst*slack, "it is worse than it was")
			require(tuned.ForecastOnly == nil || tuned.After.Worst <= tuned.ForecastOnly.Worst*slack, "it is worse than tuning for the forecast")
			require((tuned.Network.Design.Promise.Survive != "") == (options.Survive != "none" && tuned.Severing == nil), "it promises the wrong failures")

			overstated := tuned.Network.Clone()
			overstated.Design.Promise = new(*overstated.Design.Promise)
			overstated.Design.Promise.Utilization *= 0.998
			audit, err := designs.Check(overstated)
			require(err == nil && len(audit.Violations) > 0, "it could promise more")

			var changes int
			old, before, after := network.Metrics(), slowest(t, network), slowest(t, tuned.Network)
			for arc, metric := range tuned.Network.Metrics() {
				if metric != old[arc] {
					changes++
					require(name == "weights" && metric >= 1 && metric == math.Floor(metric), "a metric is wrong")
				}
			}
			for _, demands := range segments.Policies(network) {
				own := tuned.Network.Demands[demands[0]].Segments
				if !slices.Equal(own, network.Demands[demands[0]].Segments) {
					changes++
					require(name == "segments" && len(own) <= 2, "some segments are wrong")
				}
				for _, demand := range demands {
					steered := len(own)+len(network.Demands[demand].Segments) > 0 // its path may pass a node twice
					require(steered || after[demand] <= before[demand]*tuned.After.Stretch*slack, "a latency is above the stretch")
				}
			}
			require(changes == tuned.After.Changes && (options.MaxChanges < 0 || changes <= options.MaxChanges), "the changes are miscounted")
			require(options.MaxStretch == 0 || tuned.After.Stretch <= options.MaxStretch*slack, "it stretches too far")
			if tuned.After.Worst < tuned.Before.Worst {
				improved++
			}
			if seed%6 == 0 {
				options.Workers = 3
				require(reflect.DeepEqual(tuned, design.must(t, network, options)), "workers change the result")
			}
		}
		if improved < networks/3 {
			t.Errorf("%s improved only %d of %d", name, improved, networks)
		}
	}
}

// leastPeak solves one case by the simplex method, with a flow for each destination on each arc.
func leastPeak(t *testing.T, n *designs.Network, hour string, failed designs.Element) float64 {
	t.Helper()
	router, err := routing.New(n)
	if err != nil {
		t.Fatal(err)
	}
	var problem lp.Problem
	peak, index, state := problem.AddVariable(1, 0, math.Inf(1)), n.NodeIndex(), router.Without(failed)
	pools := make([][]lp.Term, 2*len(n.Links))
	for to := range n.Nodes {
		sent, flows := make([]float64, len(n.Nodes)), make([][]lp.Term, len(n.Nodes))
		for i, demand := range n.Demands {
			if index[demand.To] == to && demand.OfferedIn(hour) && state.Paths(i) != nil {
				sent[index[demand.From]] += demand.Value
			}
		}
		for arc := range pools {
			link, pool := &n.Links[arc/2], arc
			ends := [2]int{index[link.From], index[link.To]}
			tail, head := ends[arc%2], ends[1-arc%2]
			if slices.Contains(failed.Links, arc/2) || n.Nodes[head].NoTransit && head != to {
				continue
			}
			if !link.Duplex {
				pool &^= 1
			}
			flow := problem.AddVariable(0, 0, math.Inf(1))
			flows[tail], flows[head] = append(flows[tail], lp.Term{Coefficient: 1, Variable: flow}), append(flows[head], lp.Term{Coefficient: -1, Variable: flow})
			pools[pool] = append(pools[pool], lp.Term{Coefficient: 1, Variable: flow})
		}
		for node := range flows {
			if node != to {
				problem.AddRow(sent[node], sent[node], flows[node]...)
			}
		}
	}
	for pool, terms := range pools {
		problem.AddRow(math.Inf(-1), 0, append(terms, lp.Term{Coefficient: -n.Links[pool/2].Capacity, Variable: peak})...)
	}
	if status := problem.Solve(t.Context()); status != lp.Optimal {
		t.Fatal(status)
	}
	return problem.Objective()
}

func TestBoundsAreJustBeneathTheLinearProgramme(t *testing.T) { compareBounds(t, 12, 6) }

func TestLongBoundsAreJustBeneathTheLinearProgramme(t *testing.T) {
	testkit.Long(t)
	compareBounds(t, 60, 12)
}

func compareBounds(t *testing.T, networks uint64, spread int) {
	t.Helper()
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	for seed := range networks {
		r := rand.New(rand.NewPCG(seed, 2))
		network, options := testkit.OddIGP(r, 4+r.IntN(spread)), brief(1)
		options.Survive = []string{"none", "links", "nodes"}[seed%3]
		var intact, worst float64
		for _, hour := range network.Hours() {
			intact = max(intact, leastPeak(t, network, hour, designs.Element{}))
			for _, failed := range (designs.Promise{Survive: options.Survive}).Failures(network) {
				worst = max(worst, leastPeak(t, network, hour, failed))
			}
		}
		cutShort, err := byWeights(0)(stopped, network, options)
		if err != nil || !cutShort.CutShort || cutShort.After.Changes > 0 {
			t.Fatalf("seed %d, cut short: %+v, %v", seed, cutShort, err)
		}
		tuned := byWeights(0).must(t, network, options)
		for i, optimum := range []float64{intact, max(intact, worst)} {
			bound, early := []designs.PeakBound{tuned.Bound, tuned.WorstBound}[i], []designs.PeakBound{cutShort.Bound, cutShort.WorstBound}[i]
			if max(bound.Utilization, early.Utilization) > optimum*(1+1e-7) || bound.Utilization < 0.998*optimum || early.Utilization <= 0 {
				t.Errorf("seed %d: the optimum is %v, the bound %+v and, cut short, %v", seed, optimum, bound, early.Utilization)
			}
		}
	}
}

// tiny is a square with one diagonal and four demands.
func tiny(t *testing.T, r *rand.Rand) *designs.Network {
	t.Helper()
	file := "nodes: [A, B, C, D]\nlinks:\n"
	for _, ends := range []string{"AB", "BC", "CD", "DA", "AC"} {
		file += fmt.Sprintf("- {from: %c, to: %c, capacity: %d, duplex: true, metric: %d}\n", ends[0], ends[1], 5+r.IntN(10), 1+r.IntN(2))
	}
	file += "demands:\n"
	for _, ends := range []string{"AC", "BD", "AB", "DC"} {
		file += fmt.Sprintf("- {from: %c, to: %c, value: %d}\n", ends[0], ends[1], 1+r.IntN(9))
	}
	return testkit.Parse(t, file)
}

func TestResultsAgainstEnumeration(t *testing.T) {
	const networks = 4
	for _, c := range []struct {
		design method
		plans  int
		write  func(n *designs.Network, plan int)
	}{
		{byWeights(2), 1 << 10, func(n *designs.Network, plan int) {
			for i := range n.Links {
				n.Links[i].Metric, n.Links[i].ReverseMetric = new(float64(1+plan>>(2*i)&1)), new(float64(1+plan>>(2*i+1)&1))
			}
		}},
		{bySegments(2), 1 << 8, func(n *designs.Network, plan int) {
			for i := range n.Demands {
				n.Demands[i].Segments = []string{n.Nodes[plan>>(2*i)&3].ID}
			}
		}},
	} {
		var optimal int
		for seed := range uint64(networks) {
			network, optimum := tiny(t, rand.New(rand.NewPCG(seed, 3))), math.Inf(1)
			for plan := range c.plans {
				tried := network.Clone()
				c.write(tried, plan)
				optimum = min(optimum, checkedPeak(t, tried))
			}
			tuned := c.design.must(t, network, brief(3000))
			if tuned.Bound.Utilization > optimum+1e-9 || optimum > tuned.After.Intact+1e-9 {
				t.Errorf("seed %d: bound %v, optimum %v, result %v", seed, tuned.Bound.Utilization, optimum, tuned.After.Intact)
			}
			if tuned.After.Intact < optimum+1e-9 {
				optimal++
			}
		}
		if optimal < networks-1 {
			t.Errorf("the optimum of %d plans was found in only %d of %d networks", c.plans, optimal, networks)
		}
	}
}

func TestOneChangeIsEnoughAndTheCutIsNamed(t *testing.T) {
	for name, design := range methods {
		tuned := design.must(t, testkit.Case(t, "metrics.yaml"), brief(500))
		if cut := tuned.Bound.Cut; tuned.After.Changes != 1 || math.Abs(tuned.After.Intact-0.6) > 1e-12 || cut.Traffic != 12 || cut.Capacity != 20 || len(cut.Links) != 2 {
			t.Errorf("%s: %+v", name, tuned)
		}
	}
}

func TestDrawsAreTunedFor(t *testing.T) {
	// As forecast, the direct link is best for both demands. If one is far larger, they must part.
	network := testkit.Parse(t, `nodes: [A, B, C]
links:
- {from: A, to: B, capacity: 10, duplex: true, metric: 1}
- {from: A, to: C, capacity: 10, duplex: true, metric: 1}
- {from: C, to: B, capacity: 10, duplex: true, metric: 1}
demands: [{from: A, to: B, value: 2}, {from: A, to: B, value: 2}, {from: A, to: C, value: 4}]`)
	options := brief(500)
	options.Draw = func(int) []float64 { return []float64{5, 5, 0} }
	for name, design := range methods {
		tuned := design.must(t, network, options)
		if tuned.ForecastOnly.Changes != 0 || tuned.ForecastOnly.Searched != 1 || math.Abs(tuned.After.Searched-0.6) > 1e-12 {
			t.Errorf("%s: %+v, against %+v", name, tuned.After, tuned.ForecastOnly)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(*designs.Network, *designs.Tuning){
		"give --routing igp":        func(n *designs.Network, _ *designs.Tuning) { n.Routing = designs.RoutingFixed },
		"no demand has any traffic": func(n *designs.Network, _ *designs.Tuning) { n.Demands = nil },
		"no link has any capacity": func(n *designs.Network, _ *designs.Tuning) {
			for i := range n.Links {
				n.Links[i].Capacity = 0
			}
		},
		"--survive: the network has no groups": func(_ *designs.Network, o *designs.Tuning) { o.Survive = "groups" },
		"must be at least 1":                   func(_ *designs.Network, o *designs.Tuning) { o.MaxStretch = 0.2 },
		"draw 0":                               func(_ *designs.Network, o *designs.Tuning) { o.Draw = func(int) []float64 { return nil } },
	} {
		for name, design := range methods {
			network, options := testkit.Case(t, "metrics.yaml"), brief(1)
			spoil(network, &options)
			if _, err := design(t.Context(), network, options); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v, want %s", name, err, want)
			}
		}
	}
}
