package cfa

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/linebound"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// awkwardNetwork is a smallNetwork that may have modules, a parallel link, an idle
// one, a node that bars transit, priorities, and demands that just fill a module.
func awkwardNetwork(r *rand.Rand) *designs.Network {
	network := smallNetwork(r)
	network.Demands = network.Demands[:2+r.IntN(4)]
	twin := network.Links[r.IntN(5)]
	twin.ID, twin.From, twin.To, twin.Duplex = "twin", twin.To, twin.From, r.IntN(3) == 0
	network.Nodes = append(network.Nodes, designs.Node{ID: "idle"})
	network.Links = append(network.Links, twin, designs.Link{ID: "spur", From: "idle", To: twin.To, Length: new(10.0)})
	network.Nodes[r.IntN(4)].NoTransit = r.IntN(3) == 0
	for i := range network.Demands {
		if demand := &network.Demands[i]; r.IntN(2) == 0 {
			demand.Value, demand.Priority = float64(2+2*r.IntN(4)), 1+r.IntN(2)
		}
	}
	if r.IntN(4) > 0 {
		network.CFA = &designs.CFA{DelayCost: math.Pow(100, r.Float64()) / 10}
		for i := range network.Links {
			price := 10 + 30*r.Float64()
			network.Links[i].Modules = []designs.Module{{Capacity: 8, Cost: price}, {Capacity: 20, Cost: 2 * price}}
		}
	}
	return network
}

// provenBound runs the strong bound against a cost that is too high, so that
// nothing but its own soundness keeps it under the optimum.
func provenBound(t *testing.T, network *designs.Network, cost float64, lumped bool, steps int) *linebound.Prover {
	t.Helper()
	var notes text.Notes
	blank, err := settleTerms(network, DefaultOptions(), &notes)
	if err != nil {
		t.Fatal(err)
	}
	indexed, _ := topology.Of(blank)
	if err := redesign.BarTransit(indexed, func(int) bool { return true }); err != nil {
		t.Fatal(err)
	}
	p := newProblem(indexed)
	prover := p.toProve().NewProver(t.Context(), linebound.Start{Prices: p.firstPrices(), Load: 10, Lumped: lumped, Random: random.Stream(1, 0, "test", "")})
	prover.Run(t.Context(), steps, cost)
	return prover
}

func encloseAwkwardOptima(t *testing.T, trials int) {
	var withCuts, withSplits, found int
	var mean float64
	for trial := range trials {
		network := awkwardNetwork(random.Stream(2, trial, "test", ""))
		indexed, _ := topology.Of(network)
		err := redesign.BarTransit(indexed, func(int) bool { return true })
		if err != nil {
			continue
		}
		optimum := enumerate(indexed)
		for _, lumped := range []bool{false, true} {
			p := provenBound(t, network, 1.2*optimum, lumped, 1200)
			if p.Bound() > optimum*(1+1e-9) {
				t.Errorf("trial %d, lumped %v: bound %v, optimum %v", trial, lumped, p.Bound(), optimum)
			}
			cuts, parts := p.Reach()
			withCuts, withSplits = withCuts+min(1, cuts), withSplits+min(1, parts)
		}
		d := checked(t, t.Context(), network, DefaultOptions()).Network.Design
		if d.Bound > optimum*(1+1e-9) || d.Cost < optimum*(1-1e-9) {
			t.Errorf("trial %d: bound %v, optimum %v, cost %v", trial, d.Bound, optimum, d.Cost)
		}
		mean += d.Bound / optimum / float64(trials)
		if d.Cost < optimum*(1+1e-9) {
			found++
		}
	}
	t.Logf("%d of %d optima found; the bound is %.3f of them; %d runs had cuts, %d splits", found, trials, mean, withCuts, withSplits)
	if withCuts == 0 || withSplits == 0 || mean < 0.9 || found < trials*9/10 {
		t.Fail()
	}
}

func TestAwkwardOptimaAreEnclosed(t *testing.T) { encloseAwkwardOptima(t, 15) }

func TestLongAwkwardOptimaAreEnclosed(t *testing.T) {
	testkit.Long(t)
	encloseAwkwardOptima(t, 500)
}

// denseNetwork has whole demands, and one kind of module.
func denseNetwork(r *rand.Rand, nodes, links, demands int, module float64) *designs.Network {
	network := testkit.Backbone(r, nodes, links, 1000)
	network.CFA = &designs.CFA{DelayCost: 30}
	lengths, _ := network.Lengths()
	for i := range network.Links {
		network.Links[i].Modules = []designs.Module{{Capacity: module, Cost: 100 + lengths[i]}}
	}
	for i := range demands {
		network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(i), From: network.Nodes[i%nodes].ID,
			To: network.Nodes[(i+1+r.IntN(nodes-1))%nodes].ID, Value: float64(1 + r.IntN(6))})
	}
	return network
}

func TestATreeIsProvenAndABriefRunStillBounds(t *testing.T) {
	// With ample modules and cheap delay, the optimum is the shortest spanning tree, found here by Kruskal's rule.
	network, options := denseNetwork(random.Stream(3, 0, "test", ""), 10, 24, 30, 1e6), DefaultOptions()
	joined, tree := graph.New(10), 0.0
	indexed, _ := topology.Of(network)
	for range 9 {
		part, _ := joined.Components(nil)
		best := -1
		for i, length := range indexed.Lengths {
			if arc := graph.Forward(i); part[indexed.Tail(arc)] != part[indexed.Head(arc)] && (best < 0 || length < indexed.Lengths[best]) {
				best = i
			}
		}
		joined.AddLink(indexed.Tail(graph.Forward(best)), indexed.Head(graph.Forward(best)))
		tree += 100 + indexed.Lengths[best]
	}
	full := checked(t, t.Context(), network, options).Network
	if d := full.Design; d.Cost > 1.0001*tree || d.Bound < 0.98*tree {
		t.Errorf("the tree costs %v: %+v", tree, d)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	options.Iterations = 1
	for name, ctx := range map[string]context.Context{"one move": t.Context(), "no time": ended} {
		if d := checked(t, ctx, network, options).Network.Design; d.Bound < 0.85*tree || d.Bound > 1.0001*tree {
			t.Errorf("%s: bound %v, and the tree costs %v", name, d.Bound, tree)
		}
	}
}

func TestBriefChangesOnlyTheBound(t *testing.T) {
	network, options := denseNetwork(random.Stream(4, 0, "test", ""), 8, 16, 10, 8), DefaultOptions()
	full := checked(t, t.Context(), network, options).Network
	options.Brief = true
	brief := checked(t, t.Context(), network, options).Network
	if brief.Design.Bound >= full.Design.Bound || !reflect.DeepEqual(brief.Links, full.Links) || !reflect.DeepEqual(brief.Demands, full.Demands) {
		t.Errorf("brief %+v, full %+v", brief.Design, full.Design)
	}
}

// exactModel is a denseNetwork's problem. Loads are whole, so chords give the delay exactly.
func exactModel(network *designs.Network) []byte {
	var m mip.Model
	t, _ := topology.Of(network)
	names := 0
	name := func() string { names++; return fmt.Sprint("n", names) }
	term := func(c float64, v mip.Variable) mip.Term { return mip.Term{Coefficient: c, Variable: v} }
	balances := make([][]mip.Term, len(network.Demands)*t.Nodes())
	for i, link := range network.Links {
		var counts, closed, loads []mip.Term
		for count := 1.0; count <= 4; count++ {
			capacity := count * link.Modules[0].Capacity
			bought, load := m.Binary(name(), count*link.Modules[0].Cost), m.Continuous(name(), 0, 0, capacity)
			waiting := m.Continuous(name(), network.CFA.DelayCost, 0, math.Inf(1))
			m.Constrain(name(), []mip.Term{term(1, load), term(1-capacity, bought)}, mip.AtMost, 0)
			for at := 0.0; at+1 < capacity; at++ {
				slope := (at+1)/(capacity-at-1) - at/(capacity-at)
				m.Constrain(name(), []mip.Term{term(1, waiting), term(-slope, load), term(slope*at-at/(capacity-at), bought)}, mip.AtLeast, 0)
			}
			counts, closed, loads = append(counts, term(1, bought)), append(closed, term(-1, bought)), append(loads, term(-1, load))
		}
		m.Constrain(name(), counts, mip.AtMost, 1)
		for k, demand := range network.Demands {
			var uses []mip.Term
			for _, arc := range []graph.Arc{graph.Forward(i), graph.Forward(i).Reverse()} {
				use, at := m.Binary(name(), 0), balances[k*t.Nodes():]
				uses, loads = append(uses, term(1, use)), append(loads, term(demand.Value, use))
				at[t.Tail(arc)], at[t.Head(arc)] = append(at[t.Tail(arc)], term(1, use)), append(at[t.Head(arc)], term(-1, use))
			}
			m.Constrain(name(), append(uses, closed...), mip.AtMost, 0)
		}
		m.Constrain(name(), loads, mip.Equal, 0)
	}
	for at, terms := range balances {
		from, to := t.Ends(at / t.Nodes())
		m.Constrain(name(), terms, mip.Equal, map[int]float64{from: 1, to: -1}[at%t.Nodes()])
	}
	return m.LP()
}

func TestLongOptimaByCBCAreEnclosed(t *testing.T) {
	testkit.Long(t)
	for trial := range 4 {
		network := denseNetwork(random.Stream(5, trial, "test", ""), 7, 12, 8, []float64{14, 24}[trial%2])
		exact := testkit.CBC(t, exactModel(network), "sec", "12")
		d := checked(t, t.Context(), network, DefaultOptions()).Network.Design
		t.Logf("%s: cost %.4f and bound %.4f of CBC's", exact.Status, d.Cost/exact.Objective, d.Bound/exact.Objective)
		if bound := max(d.Bound, provenBound(t, network, 1.2*d.Cost, false, 10000).Bound()); bound > exact.Objective*(1+1e-6) || d.Cost < exact.Bound*(1-1e-6) || d.Cost > 1.02*exact.Objective {
			t.Errorf("trial %d: bound %v, optimum %v, cost %v", trial, bound, exact.Objective, d.Cost)
		}
	}
}

func TestLongSNDlibIsWithinTenPercent(t *testing.T) {
	testkit.Long(t)
	files, _ := filepath.Glob(filepath.Join(testkit.Data(t, "sndlib/native"), "*.txt"))
	if len(files) == 0 {
		t.Fatal("no networks")
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, file := range files {
		network, options := testkit.Read(t, file), DefaultOptions()
		options.Workers = 1
		began := time.Now()
		d := checked(t, t.Context(), network, options).Network.Design
		took := time.Since(began)
		first := checked(t, ended, network, options).Network.Design
		t.Logf("%-13s cost %.6g, %.1f%% above its bound, in %.1f s; with no time, %.0f%% of that bound",
			strings.TrimSuffix(filepath.Base(file), ".txt"), d.Cost, 100*(d.Cost/d.Bound-1), took.Seconds(), 100*first.Bound/d.Bound)
		if d.Cost > 1.1*d.Bound || first.Bound < 0.7*d.Bound || first.Bound > d.Cost {
			t.Fail()
		}
	}
}
