package bridges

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
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/lp"
	"github.com/busyhour/busyhour/internal/testkit"
)

func quick() Options {
	options := DefaultOptions()
	options.Iterations = 4000
	return options
}

func requireSound(tb testing.TB, plan *Plan, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	if audit, err := designs.Check(plan.Network); err != nil || len(audit.Violations) > 0 {
		tb.Fatalf("the check gives %+v, %v", audit, err)
	}
}

// againstCBC requires CBC's optimum to lie between the bound and the cost, or
// both to find the instance infeasible, in which case the plan is nil.
func againstCBC(t *testing.T, network *designs.Network, options Options) (*Plan, float64) {
	t.Helper()
	file, _, err := LP(network, options)
	if err != nil {
		t.Fatal(err)
	}
	cbc := testkit.CBC(t, file)
	plan, err := Design(t.Context(), network, options)
	if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible && cbc.Status == "infeasible" {
		return nil, 0
	}
	requireSound(t, plan, err)
	if design := plan.Network.Design; cbc.Status != "optimal" || design.Bound > cbc.Objective+1e-4 || design.Cost < cbc.Objective-1e-4 {
		t.Fatalf("%s: bound %v and cost %v, but CBC is %s at %v", network.Name, design.Bound, design.Cost, cbc.Status, cbc.Objective)
	}
	return plan, cbc.Objective
}

// irregular has slow, parallel, missing and installed bridges, and silent rings.
func irregular(seed uint64) *designs.Network {
	rng := rand.New(rand.NewPCG(seed, 7))
	rings := 3 + rng.IntN(3)
	n := &designs.Network{Name: fmt.Sprint("seed ", seed), Bridges: &designs.Bridges{MaxBridges: rng.IntN(2) * (rings + rng.IntN(2))}}
	for i := range rings {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("R", i)})
		n.Bridges.Rings = append(n.Bridges.Rings, designs.TokenRing{Node: n.Nodes[i].ID, Load: 1.5 * rng.Float64()})
	}
	pair := func() (string, string) { order := rng.Perm(rings); return n.Nodes[order[0]].ID, n.Nodes[order[1]].ID }
	for i := range 2*rings + 1 {
		link := designs.Link{ID: fmt.Sprint("B", i), Capacity: 0.2 + 1.5*rng.Float64()}
		if link.From, link.To = pair(); rng.IntN(6) > 0 {
			link.Modules, link.Capacity, link.SetupCost = []designs.Module{{Capacity: link.Capacity, Cost: 1 + 9*rng.Float64()}}, 0, float64(rng.IntN(2))
		}
		n.Links = append(n.Links, link)
	}
	for i := range rng.IntN(2 * rings) {
		from, to := pair()
		n.Demands = append(n.Demands, designs.Demand{ID: fmt.Sprint("D", i), From: from, To: to, Value: rng.Float64()})
	}
	return n
}

func TestIrregularNetworksReachCBCsOptimum(t *testing.T) {
	var solved, refused int
	for seed := range uint64(60) {
		plan, optimum := againstCBC(t, irregular(seed), quick())
		if plan == nil {
			refused++
		} else if solved++; plan.Network.Design.Cost > optimum+1e-4 {
			t.Errorf("seed %d: cost %v, optimum %v", seed, plan.Network.Design.Cost, optimum)
		}
	}
	if solved < 20 || refused < 5 {
		t.Errorf("%d solved and %d refused", solved, refused)
	}
}

func TestAForbiddingPriceLeavesTheBoundTrue(t *testing.T) {
	for seed := range uint64(12) {
		network := irregular(seed)
		plain, err := Design(t.Context(), network, quick())
		if err != nil {
			continue
		}
		network.Links = append(network.Links, designs.Link{ID: "dear", From: "R0", To: "R1", Modules: []designs.Module{{Capacity: 1, Cost: 1e12}}})
		plan, err := Design(t.Context(), network, quick())
		requireSound(t, plan, err)
		if got, cost := plan.Network.Design, plain.Network.Design.Cost; got.Bound > cost+1e-6 {
			t.Errorf("seed %d: %+v, but one costs %v", seed, got, cost)
		}
	}
}

func TestTheBoundSaysWhenACheaperModuleWasPassedOver(t *testing.T) {
	for modules, want := range map[string]string{
		"[{capacity: 1, cost: 1}, {capacity: 4, cost: 9}]":   "chosen-modules", // the first would do
		"[{capacity: 16, cost: 20}, {capacity: 4, cost: 9}]": "",
	} {
		plan, err := Design(t.Context(), testkit.Parse(t, "nodes: [A, B]\ndemands: [{from: A, to: B, value: 0.1}]\nlinks: [{from: A, to: B, modules: "+modules+"}]"), quick())
		requireSound(t, plan, err)
		if design := plan.Network.Design; design.Cost != 9 || design.BoundOver != want {
			t.Errorf("%s: %+v", modules, design)
		}
	}
}

func TestTheBoundIsAtLeastTheFlowRelaxation(t *testing.T) {
	for _, band := range []byte("ABCD") {
		p, _ := prepare(lookAlike(8, band, 1), DefaultOptions())
		flows := p.model().Relaxation()
		if bound := p.lowerBound(t.Context(), p.costs(), 35).cost; flows.Solve(t.Context()) != lp.Optimal || bound < flows.Objective()-1e-6 {
			t.Errorf("range %c: bound %v, relaxation %v", band, bound, flows.Objective())
		}
	}
}

func TestRoutingAgreesWithTheArcFormulation(t *testing.T) {
	p, _ := prepare(lookAlike(7, 'C', 1), DefaultOptions())
	arcs, r, rng := p.model().Relaxation(), p.newRouter(t.Context()), rand.New(rand.NewPCG(1, 1))
	seen := map[bool]int{}
	for range 200 {
		chosen := make(topology, p.Links())
		for bridge := range chosen {
			built := float64(min(1, rng.IntN(5)/2))
			chosen[bridge] = built == 1
			arcs.SetBounds(lp.Variable(bridge), built, built)
		}
		want := arcs.Solve(t.Context()) == lp.Optimal
		if seen[want]++; r.carries(chosen, p.evenPrices()) != want {
			t.Fatalf("%v carries the traffic: %v by arcs", chosen, want)
		}
	}
	if seen[true] < 30 || seen[false] < 30 {
		t.Errorf("the cases are too one-sided: %v", seen)
	}
}

func TestEachReroutingSeesFurtherThanTheLast(t *testing.T) {
	p, _ := prepare(testkit.Parse(t, `
nodes: [A, B, C, D, E]
links: [{from: A, to: C}, {from: C, to: B}, {from: A, to: D}, {from: D, to: E}, {from: E, to: B}]
bridges: {rings: [{node: C, load: 2.2}, {node: E, load: 2.7}]}`), DefaultOptions())
	for traffic, want := range map[float64][2]bool{0.9: {true, true}, 1.4: {false, true}, 1.6: {false, false}} {
		fresh := func() *residual { return &residual{p, p.everything(), make([]float64, 10)} }
		if got := [2]bool{fresh().twoHop(0, 1, traffic), fresh().maxFlow(0, 1, traffic)}; got != want {
			t.Errorf("%v over room for 1 and 0.5: two-hop and max-flow give %v", traffic, got)
		}
	}
}

func TestLightTrafficGetsATreeWithinTheHopLimit(t *testing.T) {
	for _, hops := range []int{13, 3} {
		options := quick()
		options.HopLimit = hops
		plan, err := Design(t.Context(), lookAlike(10, 'A', 1), options)
		requireSound(t, plan, err)
		if len(plan.Bridges) != 9 || plan.Storm.Copies != 1 || plan.DemandToCapacity < 0.1 || plan.DemandToCapacity > 0.15 {
			t.Errorf("%d bridges, %+v, ratio %v", len(plan.Bridges), plan.Storm, plan.DemandToCapacity)
		}
		if slices.ContainsFunc(plan.Network.Demands, func(d designs.Demand) bool { return len(d.Route) > hops }) {
			t.Errorf("a route is longer than %d", hops)
		}
	}
}

func TestDiscoveryDelayIsMetByCountingRoutes(t *testing.T) {
	mesh, options := testkit.Case(t, "full-mesh.yaml"), quick()
	plan, err := Design(t.Context(), mesh, options)
	requireSound(t, plan, err)
	if plan.Storm.Copies != 109_601 || math.Abs(plan.Storm.Seconds-13.974) > 1e-3 {
		t.Errorf("the full mesh has %+v", plan.Storm)
	}
	options.MaxDiscoveryDelay = 100 * time.Millisecond
	plan, err = Design(t.Context(), mesh, options)
	requireSound(t, plan, err)
	if plan.Storm.Seconds > 0.1 || plan.Storm.Seconds < 0.05 {
		t.Errorf("thinned to 100 ms, it has %+v", plan.Storm)
	}

	network := lookAlike(8, 'C', 1)
	free, err := Design(t.Context(), network, quick())
	requireSound(t, free, err)
	options.MaxDiscoveryDelay = time.Duration(0.85e9 * free.Storm.Seconds)
	plan, err = Design(t.Context(), network, options)
	requireSound(t, plan, err)
	if plan.Storm.Copies >= free.Storm.Copies {
		t.Errorf("%+v with the limit, and %+v without", plan.Storm, free.Storm)
	}
}

func TestInfeasibilityNamesWhatIsShort(t *testing.T) {
	const line = "nodes: [A, B, C]\nlinks: [{id: AB, from: A, to: B}, {id: BC, from: B, to: C}]\ndemands: [{from: A, to: C, value: 2}]\n"
	for network, want := range map[string]string{
		"nodes: [A, B]\ndemands: [{from: A, to: B, value: 2}]\nbridges: {rings: [{node: B, load: 1.5}]}": "ring B is short by 0.3",
		"nodes: [A, B, C]\nlinks: [{from: A, to: B}]":                                                    "crosses the cut round ring C",
		strings.Replace(line, "id: BC,", "id: BC, capacity: 0.5,", 1):                                    "the cut round ring C is short by 1.5",
		line + "bridges: {rings: [{node: B, load: 2}]}":                                                  "short on ring B",
		line + "bridges: {hop-limit: 1}":                                                                 "ring A cannot reach ring C",
		line + "bridges: {max-bridges: 1}":                                                               "at least 2 bridges",
		line + "bridges: {max-discovery-delay: 0.1ms}":                                                   "for one explorer",
		"nodes: [A, B, C]\ndemands: [{from: A, to: B, value: 1.5}, {from: B, to: C, value: 1.5}, {from: A, to: C, value: 1.5}]\nbridges: {max-bridges: 2}": "needs at least 3 bridges, and at most 2 are allowed. In the nearest found within the limits, capacity is short on ring",
	} {
		_, err := Design(t.Context(), testkit.Parse(t, network), quick())
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); !infeasible || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", network, err, want)
		}
	}
}

func TestOddButValidNetworks(t *testing.T) {
	for network, want := range map[string]float64{
		"nodes: [A]":              0,
		"nodes: [A-B, C, A, B-C]": 3,
		"nodes: [A, B]\ndemands: [{from: A, to: B, value: 3.2}]":                                                                                                                                                        1,
		"nodes: [A, B, C]\ndemands: [{from: A, to: B, value: 1e-12}]\nbridges: {rings: [{node: C, load: 3.2}]}":                                                                                                         2,
		"nodes: [A, B]\ndemands: [{from: A, to: B, value: 3, hour: day}, {from: B, to: A, value: 3, hour: night}]":                                                                                                      1,
		"unit: bit/s\nnodes: [A, B]\nlinks: [{from: A, to: B, capacity: 2e6, setup-cost: 7}, {from: A, to: B, modules: [{capacity: 1e6, cost: 1}, {capacity: 2e6, cost: 2}]}]\ndemands: [{from: A, to: B, value: 3e6}]": 9,
	} {
		plan, err := Design(t.Context(), testkit.Parse(t, network), quick())
		if requireSound(t, plan, err); plan.Network.Design.Cost != want {
			t.Errorf("%s\ncosts %v, want %v", network, plan.Network.Design.Cost, want)
		}
	}
}

func TestTheDesignRepeatsAndCanBeRedone(t *testing.T) {
	network, options := lookAlike(7, 'C', 2), quick()
	first, err := Design(t.Context(), network, options)
	requireSound(t, first, err)
	options.Workers = 1
	if second, _ := Design(t.Context(), network, options); !reflect.DeepEqual(first, second) || !reflect.DeepEqual(network, lookAlike(7, 'C', 2)) {
		t.Error("the workers changed the design, or the designer its input")
	}
	again, err := Design(t.Context(), first.Network.Scaled(1.25), options)
	if requireSound(t, again, err); len(again.Bridges) <= len(first.Bridges) {
		t.Error("more traffic got no more bridges")
	}
}

func TestASearchCutShortKeepsItsBest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	options := DefaultOptions()
	options.Progress = func(_, _ int64) { cancel() }
	plan, err := Design(ctx, lookAlike(10, 'C', 1), options)
	if requireSound(t, plan, err); !plan.CutShort {
		t.Error("the plan is not marked as cut short")
	}
}

func TestTheCheckCatchesEachFault(t *testing.T) {
	plan, err := Design(t.Context(), lookAlike(6, 'C', 1), quick())
	requireSound(t, plan, err)
	for kind, spoil := range map[string]func(*designs.Network){
		"capacity":      func(n *designs.Network) { *n = *n.Scaled(1.3) },
		"back-pressure": func(n *designs.Network) { n.Bridges.Rings[0].Load = 3.1 },
		"bridges":       func(n *designs.Network) { n.Bridges.MaxBridges = len(n.Links) - 1 },
		"hops":          func(n *designs.Network) { n.Bridges.HopLimit = 1 },
		"discovery":     func(n *designs.Network) { n.Bridges.MaxDiscoveryDelay = designs.Period(0.99 * plan.Storm.Seconds) },
		"connectivity":  func(n *designs.Network) { n.Nodes = append(n.Nodes, designs.Node{ID: "apart"}) },
		"cost":          func(n *designs.Network) { n.Links[0].Modules[0].Cost++ },
	} {
		spoilt := plan.Network.Clone()
		spoilt.Bridges = new(spoilt.Bridging(designs.BridgeOverrides{}))
		spoil(spoilt)
		audit, err := designs.Check(spoilt)
		if err != nil || !slices.ContainsFunc(audit.Violations, func(v designs.Violation) bool { return v.Kind == kind }) {
			t.Errorf("%s: the check gives %+v, %v", kind, audit, err)
		}
	}
}
