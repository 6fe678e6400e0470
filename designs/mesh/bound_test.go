package mesh

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/testkit"
)

// wholeProblem states the choice of links, routes and capacities as flows, with none of the bounds' reasoning.
func wholeProblem(p *problem, split bool) []byte {
	var m mip.Model
	inf, most := math.Inf(1), 2*p.network.Traffic()
	of := func(coefficient float64, v mip.Variable) mip.Term {
		return mip.Term{Coefficient: coefficient, Variable: v}
	}
	// flow returns a variable for each arc, which balance everywhere but at two nodes.
	flow := func(name string, whole bool, from, to int, amount mip.Term) (arcs []mip.Variable) {
		balance := make([][]mip.Term, p.Nodes())
		balance[from], balance[to] = []mip.Term{of(-amount.Coefficient, amount.Variable)}, []mip.Term{amount}
		for arc := range graph.Arc(2 * p.Links()) {
			if whole {
				arcs = append(arcs, m.Binary(fmt.Sprint(name, "_", arc), 0))
			} else {
				arcs = append(arcs, m.Continuous(fmt.Sprint(name, "_", arc), 0, 0, inf))
			}
			balance[p.Tail(arc)], balance[p.Head(arc)] = append(balance[p.Tail(arc)], of(1, arcs[arc])), append(balance[p.Head(arc)], of(-1, arcs[arc]))
		}
		for node, terms := range balance {
			if len(terms) > 0 {
				m.Constrain(fmt.Sprint(name, "_at_", node), terms, mip.Equal, 0)
			}
		}
		return arcs
	}
	one := m.Continuous("one", 0, 1, 1)
	var routes [][]mip.Variable
	for i, d := range p.demands {
		routes = append(routes, flow(fmt.Sprint("route_", i), !split, d.from, d.to, of(1, one)))
	}
	var working, spare []mip.Variable
	for site, t := range p.tariffs {
		working, spare = append(working, m.Continuous(fmt.Sprint("working_", site), 0, 0, inf)), append(spare, m.Continuous(fmt.Sprint("spare_", site), 0, 0, inf))
		setup, room := m.Binary(fmt.Sprint("setup_", site), t.setup), []mip.Term{of(1, working[site]), of(1, spare[site])}
		for kind, module := range t.kinds {
			count := m.Integer(fmt.Sprint("modules_", site, "_", kind), module.Cost, inf)
			room = append(room, of(-module.Capacity, count))
			m.Constrain(fmt.Sprint("paid_", site, "_", kind), []mip.Term{of(1, count), of(-math.Ceil(most/module.Capacity), setup)}, mip.AtMost, 0)
		}
		m.Constrain(fmt.Sprint("room_", site), room, mip.AtMost, t.installed)
		for layer := range 2 * p.hours {
			load := []mip.Term{of(-1, working[site])}
			for i, d := range p.demands {
				for way := range 2 {
					if (d.hour < 0 || d.hour == layer/2) && (!p.duplex || way == layer%2) {
						load = append(load, of(d.value, routes[i][2*site+way]))
					}
				}
			}
			m.Constrain(fmt.Sprint("load_", site, "_", layer), load, mip.AtMost, 0)
		}
	}
	for failed := range p.Links() {
		from, to := p.ends(failed)
		detour := flow(fmt.Sprint("detour_", failed), false, from, to, of(1, working[failed]))
		for site := range p.Links() {
			used := []mip.Term{of(1, detour[2*site]), of(1, detour[2*site+1])}
			if site != failed {
				used = append(used, of(-1, spare[site]))
			}
			m.Constrain(fmt.Sprint("fits_", failed, "_", site), used, mip.AtMost, 0)
		}
	}
	return m.LP()
}

// awkward draws a network with some of: parallel links, installed capacity, links that cannot
// grow, hours, duplex links, idle nodes, nodes in one place, and cable that is free or dear.
func awkward(seed uint64, nodes int) (*designs.Network, Options) {
	r, options := rand.New(rand.NewPCG(seed, 7)), brief()
	network := ringWithChords(seed, nodes, 1+r.IntN(3))
	network.Demands = network.Demands[:1+r.IntN(nodes)]
	scale := []float64{0.05, 1, 1, 6}[r.IntN(4)]
	for i := range network.Demands {
		d := &network.Demands[i]
		if d.Value *= scale; r.IntN(3) == 0 {
			d.Value = 622.08 * math.Ceil(d.Value/622.08) // it fills whole modules
		}
		if r.IntN(2) == 0 {
			d.From, d.To = d.To, d.From
		}
	}
	switch seed % 5 {
	case 0:
		chord := &network.Links[nodes]
		chord.Modules, chord.Capacity = nil, 900
	case 1:
		for i := range network.Links {
			network.Links[i].SetupCost = 0
		}
	case 2:
		options.SDH, options.Candidates = true, r.IntN(2) == 0
		options.CableCost = 0.05
	default:
		options.GreenField, options.CableCost = true, []float64{0, 0.02, 0.2, 2}[r.IntN(4)]
		if r.IntN(4) == 0 {
			network.Nodes[1].X, network.Nodes[1].Y = network.Nodes[0].X, network.Nodes[0].Y
		}
	}
	return network, options
}

func problemOf(tb testing.TB, network *designs.Network, options Options) *problem {
	tb.Helper()
	p, err := newProblem(network, options)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// bracket holds both relaxations, run to their ends and with no design's cost to
// cap them, under CBC's optimum, and that under the design's cost.
func bracket(t *testing.T, name string, network *designs.Network, options Options, split bool) (bound, optimum, cost float64) {
	t.Helper()
	p := problemOf(t, network, options)
	solution := testkit.CBC(t, wholeProblem(p, split))
	if solution.Status != "optimal" {
		t.Fatalf("%s: CBC ends as %s", name, solution.Status)
	}
	never := func(float64) bool { return false }
	byDegrees, floor := p.newDegreeRelaxation().ascend(300, 1, func() bool { return false })
	joint := p.newJointRelaxation()
	if byDegrees > 0 {
		joint.addFloor(floor)
	}
	byCuts := joint.cutAlone(never)
	joint.route()
	byRoutes := joint.tighten(never)
	design := checked(t, network, options).Design
	if optimum = solution.Objective; !(max(byDegrees, byCuts, byRoutes, design.Bound) <= optimum*(1+1e-6)+1e-9 && optimum <= design.Cost*(1+1e-6)) {
		t.Errorf("%s: bounds %v, %v, %v and %v, optimum %v, cost %v", name, byDegrees, byCuts, byRoutes, design.Bound, optimum, design.Cost)
	}
	return design.Bound, optimum, design.Cost
}

func TestBoundAgainstCBC(t *testing.T) {
	for seed := range uint64(4) {
		network, options := awkward(seed, 3+int(seed%2))
		if bound, optimum, _ := bracket(t, fmt.Sprint("network ", seed), network, options, true); bound < 0.6*optimum {
			t.Errorf("network %d: the bound is %v, and the optimum %v", seed, bound, optimum)
		}
	}
}

func TestLongBoundAgainstCBC(t *testing.T) {
	testkit.Long(t)
	const count = 60
	var below, above float64
	for seed := range uint64(count) {
		network, options := awkward(seed, 3+int(seed/5%3))
		options.Iterations = 0
		if bound, optimum, cost := bracket(t, fmt.Sprint("network ", seed), network, options, false); optimum > 0 {
			below, above = below+(1-bound/optimum)/count, above+(cost/optimum-1)/count
		}
		if seed%4 == 0 {
			bracket(t, fmt.Sprint("split network ", seed), network, options, true)
		}
	}
	t.Logf("on %d networks, the bound is a mean %.1f%% below the optimum, and the design %.1f%% above", count, 100*below, 100*above)
}

// These are too large for CBC, but any design is above the optimum.
func TestBoundStaysUnderDesigns(t *testing.T) {
	for seed := range uint64(5) {
		network, options := awkward(seed, 9)
		if seed == 4 {
			network, options.CableCost = greenField(seed, 9, 36, 30).Scaled(20), 1
		}
		bound, _ := problemOf(t, network, options).boundByDegrees(t.Context())
		if design := checked(t, network, options).Design; !(bound <= design.Cost*(1+1e-9)) || design.Bound < bound*(1-1e-9) {
			t.Errorf("network %d: bound %v, design %+v", seed, bound, design)
		}
	}
}

func TestSpareLineStaysUnderTheQuotient(t *testing.T) {
	for need := 1.0; need < 14; need++ {
		for links := 1.5; links < 12; links++ {
			for _, whole := range []bool{false, true} {
				extra, fall := spareLine(need, links, 10, whole)
				closest := math.Inf(1)
				for d := 2.0; d <= 10; d++ {
					spare := need / (d - 1)
					if whole {
						spare = math.Ceil(spare)
					}
					closest = min(closest, spare-(extra-fall*d))
				}
				if math.Abs(closest) > 1e-12 {
					t.Fatalf("need %v near %v links: %v - %v d misses by %v", need, links, extra, fall, closest)
				}
			}
		}
	}
}

func stopped(t *testing.T, network *designs.Network, options Options) *designs.Design {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	outcome, err := Design(ctx, network, options)
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Network.Design
}

func TestStoppedSearchStillHasABound(t *testing.T) {
	for network, options := range map[*designs.Network]Options{greenField(1, 10, 20, 50): brief(), ringWithChords(2, 6, 3): brief(), ringWithChords(1, 6, 3): fixed()} {
		if got, cost := stopped(t, network, options).Bound, checked(t, network, options).Design.Cost; got < 0.7*cost || got > cost*(1+1e-9) {
			t.Errorf("the bound is %v, and a design costs %v", got, cost)
		}
	}
}

func TestBoundSaysWhenLinksAreLimited(t *testing.T) {
	if design := stopped(t, greenField(1, mostReach+1, 1, 100), brief()); design.BoundOver != "candidate-links" || design.Bound <= 0 {
		t.Errorf("got %+v", design)
	}
}

// Each demand has a link of its own, but one ring of large modules carries them all.
func TestLargeModulesEmptyLinks(t *testing.T) {
	network := greenField(1, 6, 15, 100)
	for _, d := range network.Demands {
		network.Links = append(network.Links, designs.Link{ID: d.ID, From: d.From, To: d.To, Modules: []designs.Module{{Capacity: 1e6, Cost: 1}}})
	}
	if design := checked(t, network, brief()).Design; design.Cost != 6 || !near(design.Bound, 6) {
		t.Errorf("got %+v, want a ring of 6 modules", design)
	}
}

func logGap(t *testing.T, name string, network *designs.Network, options Options, widest float64) {
	t.Helper()
	design := checked(t, network, options).Design
	gap := design.Cost/design.Bound - 1
	t.Logf("%s: cost %.7g, bound %.7g, gap %.1f%%; stopped at once, %.0f%% of that bound", name, design.Cost, design.Bound, 100*gap, 100*stopped(t, network, options).Bound/design.Bound)
	if gap > widest {
		t.Errorf("%s: the gap has passed %v", name, widest)
	}
}

func TestLongGapsOfLookAlikes(t *testing.T) {
	testkit.Long(t)
	logGap(t, "example:mesh", testkit.Read(t, "../../examples/mesh.yaml"), DefaultOptions(), 0.05)
	logGap(t, "example:europe", testkit.Read(t, "../../examples/europe.yaml"), DefaultOptions(), 0.1)
	for _, c := range lookAlikes[:3] { // those of 50 nodes are left to the benchmark
		logGap(t, c.name, greenField(1, c.nodes, c.demands, c.km), DefaultOptions(), 0.2)
	}
}

func TestLongGapsOfSNDlib(t *testing.T) {
	testkit.Long(t)
	lumpy := []string{"norway", "di-yuan", "dfn-bwin", "pdh", "giul39"}
	for _, name := range append([]string{"ta1", "nobel-us", "atlanta", "geant", "polska", "nobel-germany", "janos-us-ca", "germany50", "sun", "cost266", "france"}, lumpy...) {
		widest := 0.2
		if slices.Contains(lumpy, name) {
			widest = 0.5
		}
		logGap(t, name, testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")), DefaultOptions(), widest)
	}
}

func TestLongGapsOfSNDlibAsGreenFields(t *testing.T) {
	testkit.Long(t)
	options := DefaultOptions()
	options.GreenField = true
	for _, name := range []string{"nobel-us", "pdh", "polska", "nobel-germany", "atlanta", "geant", "dfn-bwin", "abilene", "germany50"} {
		logGap(t, name, testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")), options, 0.2)
	}
}
