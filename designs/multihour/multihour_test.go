package multihour

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/linebound"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/text"
)

var algorithms = []string{"search", "ga", "sgopt", "sg-gpp", "hybrid"}

// checked designs a network, and requires the checker to agree.
func checked(tb testing.TB, network *designs.Network, options Options) *designs.Design {
	tb.Helper()
	outcome, err := Design(tb.Context(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	if audit, err := designs.Check(outcome.Network); err != nil || len(audit.Violations) > 0 {
		tb.Fatalf("%s fails its check: %v %+v", options.Algorithm, err, audit)
	}
	return outcome.Network.Design
}

// smallNetwork has a bit of everything: two sizes of module, installed and
// duplex capacity, links that cannot grow, charges, hours and hop limits.
func smallNetwork(r *rand.Rand) *designs.Network {
	const nodes = 5
	network := &designs.Network{}
	for i := range nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint(i)})
	}
	for i := range nodes + 2 {
		price := float64(10 + r.IntN(20))
		link := designs.Link{ID: fmt.Sprint("L", i), From: fmt.Sprint(i % nodes), To: fmt.Sprint((i + 1 + i/nodes*r.IntN(3)) % nodes),
			Duplex: r.IntN(4) == 0, Capacity: float64(6 * (r.IntN(4) / 3)), RoutingCost: float64(r.IntN(3)/2) / 2, SetupCost: float64(r.IntN(15))}
		if i < nodes+1 {
			link.Modules = []designs.Module{{Capacity: 10, Cost: price}, {Capacity: 25, Cost: 2 * price}}
		}
		network.Links = append(network.Links, link)
	}
	for i := range 7 {
		from := r.IntN(nodes)
		network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint("D", i), From: fmt.Sprint(from), To: fmt.Sprint((from + 1 + r.IntN(nodes-1)) % nodes),
			Value: float64(1 + r.IntN(14)), Hour: []string{"", "am", "pm"}[r.IntN(3)], MaxHops: 2 * r.IntN(2)})
	}
	return network
}

func TestBoundAndCostEncloseTheOptimum(t *testing.T) { encloseTheOptimum(t, 4) }

func TestLongBoundAndCostEncloseTheOptimum(t *testing.T) {
	testkit.Long(t)
	encloseTheOptimum(t, 10)
}

func encloseTheOptimum(t *testing.T, trials int) {
	for trial := range trials {
		network, options := smallNetwork(random.Stream(1, trial, "test", "")), DefaultOptions()
		options.SetupCosts, options.HopLimits, options.Paths = trial%2 == 0, trial%3 == 0, 32 // all of them
		lp, err := LP(network, options)
		if err != nil {
			t.Fatal(err)
		}
		optimum := testkit.CBC(t, lp).Objective
		for _, options.Algorithm = range algorithms {
			design := checked(t, network, options)
			if design.Bound > optimum+1e-6 || design.Cost < optimum-1e-6 || design.Bound <= 0 || options.Algorithm == "search" && design.Cost > optimum+1e-6 {
				t.Errorf("trial %d, %s: bound %v, optimum %v, cost %v", trial, options.Algorithm, design.Bound, optimum, design.Cost)
			}
		}
	}
}

// proofOf runs the proof against a cost that is too high, so that nothing but its own soundness keeps it under the optimum.
func proofOf(t *testing.T, p *problem, cost float64, steps int) float64 {
	_, prices, routed := p.relax(t.Context(), func(int, float64, float64) {})
	prover := p.newProver(t.Context(), plan{routed.routes, cost}, prices, 1)
	prover.Run(t.Context(), steps, cost)
	return prover.Bound()
}

func proveUnderTheOptimum(t *testing.T, trials int) {
	var mean float64
	for trial := range trials {
		r := random.Stream(2, trial, "test", "")
		network, options := smallNetwork(r), DefaultOptions()
		options.SetupCosts = trial%2 == 0
		scale := []float64{1, 1e-7, 1e9}[trial%3] // of traffic; CBC is given the plain one
		for i := range network.Demands {
			if r.IntN(2) == 0 { // so that modules are often just full
				network.Demands[i].Value = float64(5 + 5*r.IntN(4))
			}
		}
		lp, err := LP(network, options)
		if err != nil {
			t.Fatal(err)
		}
		optimum := testkit.CBC(t, lp).Objective
		for i := range network.Demands {
			network.Demands[i].Value *= scale
		}
		for i := range network.Links {
			link := &network.Links[i]
			link.Capacity, link.RoutingCost = link.Capacity*scale, link.RoutingCost/scale
			for m := range link.Modules {
				link.Modules[m].Capacity *= scale
			}
		}
		p, _, _ := prepare(network, options, new(text.Notes))
		bound := proofOf(t, p, 1.2*optimum, 2000)
		if !(bound <= optimum*(1+1e-8)) {
			t.Errorf("trial %d: bound %v, optimum %v", trial, bound, optimum)
		}
		mean += bound / optimum / float64(trials)
	}
	t.Logf("the proof reaches %.3f of %d optima", mean, trials)
	if mean < 0.9 {
		t.Fail()
	}
}

func TestTheProofStaysUnderTheOptimum(t *testing.T) { proveUnderTheOptimum(t, 3) }

func TestLongTheProofStaysUnderTheOptimum(t *testing.T) {
	testkit.Long(t)
	proveUnderTheOptimum(t, 120)
}

func TestTheBoundKnowsThatModulesAreWhole(t *testing.T) {
	// Divisible modules would cost 3.3, and a tree 2. Each node needs three, so the links hold five.
	network := testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {from: A, to: B, modules: [{capacity: 10, cost: 1}]}
  - {from: B, to: C, modules: [{capacity: 10, cost: 1}]}
  - {from: C, to: A, modules: [{capacity: 10, cost: 1}]}
demands: [{from: A, to: B, value: 11}, {from: B, to: C, value: 11}, {from: C, to: A, value: 11}]`)
	options := DefaultOptions()
	if design := checked(t, network, options); design.Cost != 6 || design.Bound < 5 {
		t.Errorf("%+v", design)
	}
	if design := checked(t, testkit.Read(t, "../../examples/day.yaml"), options); design.Cost > 1.2*design.Bound {
		t.Errorf("over two hours: %+v", design)
	}
	options.ForRoutes = true
	if design := checked(t, network, options); design.Bound > 3.31 {
		t.Errorf("routes alone need no proof: %+v", design)
	}
}

func TestTariffAgreesWithBranchAndBound(t *testing.T) {
	r := random.Stream(1, 0, "test", "")
	for range 50 {
		link := designs.Link{Capacity: float64(r.IntN(20))}
		for range 1 + r.IntN(4) {
			link.Modules = append(link.Modules, designs.Module{Capacity: float64(1 + r.IntN(30)), Cost: float64(1 + r.IntN(30))})
		}
		tariff := newTariff(&link, 0, 1e6)
		lines := tariff.lines(1e6, math.Inf(1))
		for range 40 {
			load := math.Pow(1e6, r.Float64()) // on both sides of the table's end
			if mix, _ := modules.Cheapest(link.Modules, load-link.Capacity); tariff.fit(load).cost != mix.Cost {
				t.Fatalf("%+v at %v: %+v, want %v", link, load, tariff.fit(load), mix.Cost)
			}
			first := lines[slices.IndexFunc(lines, func(l linebound.Line) bool { return l.Capacity >= load })]
			if first.LeastFixed > tariff.fit(load).cost {
				t.Fatalf("%+v at %v: the proof's line is %+v", link, load, first)
			}
		}
	}
}

func TestThreeNodesNeedTwoLinks(t *testing.T) {
	if design := checked(t, testkit.Case(t, "modules.yaml"), DefaultOptions()); design.Cost != 2 || design.Bound != 2 {
		t.Errorf("%+v", design)
	}
}

func TestHoursShareCapacity(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {from: A, to: B, modules: [{capacity: 10, cost: 1}]}
  - {from: B, to: C, modules: [{capacity: 10, cost: 1}]}
demands:
  - {from: A, to: B, value: 30, hour: am}
  - {from: A, to: B, value: 10, hour: pm}
  - {from: A, to: C, value: 20, hour: pm}`)
	options := DefaultOptions()
	shared := checked(t, network, options)
	options.PairPeak = true
	if peaks := checked(t, network, options); shared.Cost != 5 || peaks.Cost != 7 {
		t.Errorf("cost %v, and %v for the peaks", shared.Cost, peaks.Cost)
	}
}

func TestSearchRepeatsAndBeatsThePublished(t *testing.T) {
	network, options := paperLike(9, 15), DefaultOptions()
	options.Iterations, options.Workers = 1, 1 // so that only the comparison can make it so
	one, err := Design(t.Context(), network, options)
	options.Workers = 3
	if three, _ := Design(t.Context(), network, options); err != nil || !reflect.DeepEqual(one, three) || len(one.Published) != 4 {
		t.Fatalf("the workers changed the design (%v)", err)
	}
	for _, rival := range one.Published {
		options.Algorithm, options.Iterations = rival.Algorithm, 0
		if alone := checked(t, network, options).Cost; math.Abs(alone-rival.Cost) > 1e-6 || one.Network.Design.Cost > alone+1e-6 {
			t.Errorf("%s costs %v alone and %v in the search, which costs %v", rival.Algorithm, alone, rival.Cost, one.Network.Design.Cost)
		}
	}
}

func TestAnEndedContextStillGivesADesign(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	options := DefaultOptions()
	for _, options.Algorithm = range algorithms {
		outcome, err := Design(ctx, paperLike(9, 15), options)
		if err != nil || !outcome.CutShort {
			t.Fatal(options.Algorithm, err)
		}
		if audit, _ := designs.Check(outcome.Network); len(audit.Violations) > 0 {
			t.Error(options.Algorithm, audit.Violations)
		}
	}
}

func TestImpossibleInstancesNameTheCulprit(t *testing.T) {
	const head = "nodes: [A, B, C, D]\nlinks: [{id: AB, from: A, to: B, modules: [{capacity: 1, cost: 1}]}, {id: p, from: B, to: C, capacity: 5}, {id: q, from: B, to: C, capacity: 5}]\ndemands: "
	for demands, want := range map[string]string{
		"[{id: x, from: A, to: D, value: 1}]":                                                      "demand x has no path",
		"[{id: x, from: A, to: C, value: 6}]":                                                      "demand x has no allowed path that can carry its 6",
		"[{id: x, from: A, to: C, value: 1, max-hops: 1}]":                                         "at most 1 hop",
		"[{from: A, to: C, value: 4}, {from: A, to: C, value: 4}, {from: B, to: C, value: 4}]":     "12 must cross link p and link q",
		"[{from: A, to: C, value: 3}, {from: A, to: C, value: 3}, {from: B, to: C, value: 3.001}]": "the best overloads link",
	} {
		options := DefaultOptions()
		options.HopLimits = true
		_, err := Design(t.Context(), testkit.Parse(t, head+demands), options)
		if _, ok := errors.AsType[*designs.InfeasibleError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", demands, err)
		}
	}
}
