package mesh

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
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/testkit"
)

// greenField is a look-alike of the paper's cases: nodes in a square, and demands of 1 to 20 VC-4s.
func greenField(seed uint64, nodes, demands int, km float64) *designs.Network {
	r, n := rand.New(rand.NewPCG(seed, 0)), &designs.Network{}
	for i := range nodes {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("N", i), X: new(km * r.Float64()), Y: new(km * r.Float64())})
		for j := range i {
			n.Demands = append(n.Demands, designs.Demand{ID: fmt.Sprintf("D%d-%d", j, i), From: n.Nodes[j].ID, To: n.Nodes[i].ID, Value: float64(155 * (1 + r.IntN(20)))})
		}
	}
	r.Shuffle(len(n.Demands), func(i, j int) { n.Demands[i], n.Demands[j] = n.Demands[j], n.Demands[i] })
	n.Demands = n.Demands[:demands]
	return n
}

// ringWithChords has odd module sizes, parallel links, installed capacity and hours.
func ringWithChords(seed uint64, nodes, chords int) *designs.Network {
	r, n := rand.New(rand.NewPCG(seed, 1)), greenField(seed, nodes, nodes, 100)
	for i := range nodes + chords {
		from, step := i, 1
		if i >= nodes {
			from, step = r.IntN(nodes), 1+r.IntN(nodes-1)
		}
		price := 1 + 4*r.Float64()
		n.Links = append(n.Links, designs.Link{
			ID: fmt.Sprint("L", i), From: n.Nodes[from].ID, To: n.Nodes[(from+step)%nodes].ID, Duplex: seed%3 == 0, Capacity: float64(r.IntN(3) / 2 * 700),
			SetupCost: 10 * r.Float64(), Modules: []designs.Module{{Capacity: 622.08, Cost: price}, {Capacity: 2000, Cost: 2.4 * price}},
		})
	}
	for i := range n.Demands {
		n.Demands[i].Value *= r.Float64()
		n.Demands[i].Hour = []string{"", "day", "night"}[r.IntN(1+2*int(seed%2))]
	}
	return n
}

func brief() Options {
	options := DefaultOptions()
	options.Population, options.Generations, options.Iterations = 8, 3, 300
	return options
}

func fixed() Options {
	options := DefaultOptions()
	options.FixedTopology = true
	return options
}

func violations(tb testing.TB, design *designs.Network) string {
	tb.Helper()
	audit, err := designs.Check(design)
	if err != nil {
		tb.Fatal(err)
	}
	var kinds []string
	for _, v := range audit.Violations {
		kinds = append(kinds, v.Kind+": "+v.Detail)
	}
	return strings.Join(kinds, "\n")
}

// checked returns a design that the checker has passed, and whose bill adds up.
func checked(tb testing.TB, network *designs.Network, options Options) *designs.Network {
	tb.Helper()
	outcome, err := Design(tb.Context(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	design := outcome.Network
	if found := violations(tb, design); found != "" {
		tb.Fatal(found)
	}
	if d := design.Design; !(d.Bound >= 0 && d.Bound <= d.Cost) {
		tb.Fatalf("the bound of %+v", d)
	}
	var billed float64
	for _, item := range Bill(design) {
		billed += item.Cost
	}
	if !near(billed, design.Design.Cost) || !near(design.Traffic(), network.Traffic()) {
		tb.Fatalf("the bill is %v of %v, and the traffic %v of %v", billed, design.Design.Cost, design.Traffic(), network.Traffic())
	}
	return design
}

func near(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-7*min(math.Abs(a), math.Abs(b)) }

// Its 161 nodes have so many cuts that shedding capacity always uncovers another.
func TestLongAllocationEndsOnBrain(t *testing.T) {
	testkit.Long(t)
	network, _, err := formats.Read(testkit.Data(t, "sndlib/native/brain.txt"), formats.Options{Twins: "apart"}) // or most of its links are bridges
	if err != nil {
		t.Fatal(err)
	}
	options := DefaultOptions()
	options.SDH = true
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	outcome, err := Design(ctx, network, options)
	if err != nil {
		t.Fatal(err)
	}
	if found := violations(t, outcome.Network); found != "" {
		t.Error(found)
	}
}

func TestThePapersTable4(t *testing.T) {
	p := &problem{network: &designs.Network{}, options: DefaultOptions(), channel: 155}
	p.choosePrices()
	n := &designs.Network{Nodes: []designs.Node{{ID: "A"}, {ID: "B"}}, Mesh: p.prices, Design: &designs.Design{Method: "mesh", Cost: 2990.225, Charges: []string{"setup"}}}
	// 1,200.4 km. Of 165 STM-16s, 109 are on links with one regenerator, as is the STM-1.
	for i, km := range append(slices.Repeat([]float64{100}, 11), 50, 30, 20.4) {
		link := designs.Link{ID: fmt.Sprint("L", i), From: "A", To: "B", Length: &km, Modules: systemsOver(p.prices, km), SetupCost: 2 * km}
		link.Modules[2].Count = []int{9, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 20, 20, 16}[i]
		n.Links, n.Mesh.NewCables = append(n.Links, link), append(n.Mesh.NewCables, link.ID)
	}
	n.Links[0].Modules[0].Count = 1
	if found := violations(t, n); found != "" {
		t.Error(found)
	}
	for i, want := range [][2]float64{{1200.4, 2400.8}, {1, 1}, {1, 0.025}, {0, 0}, {0, 0}, {165, 577.5}, {109, 10.9}} {
		if got := Bill(n)[i]; !near(got.Quantity, want[0]) || !near(got.Cost, want[1]) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestTariffsAgreeWithTheCheapestMix(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, catalogue := range [][]designs.Module{
		{{Capacity: 155, Cost: 1}, {Capacity: 620, Cost: 1.8}, {Capacity: 2480, Cost: 3.5}},
		{{Capacity: 155, Cost: 156}, {Capacity: 622, Cost: 468}},
		{{Capacity: 20, Cost: 65}, {Capacity: 40, Cost: 75}, {Capacity: 60, Cost: 140}, {Capacity: 80, Cost: 150}},
		{{Capacity: 0.3, Cost: 2}},
	} {
		price := tariff{newLadder(catalogue), 7, 100}
		for range 500 {
			need := 40 * r.Float64() * r.Float64() * price.bulk.capacity
			mix, _ := modules.Cheapest(catalogue, need)
			got := price.atLeast(7 + need)
			if !near(got.cost, 100+mix.Cost) || got.capacity < 7+need || price.below(got.capacity) >= 7+need {
				t.Fatalf("%v, need %v: got %v above %v, want %v", catalogue, need, got, price.below(got.capacity), mix)
			}
		}
	}
}

func TestTwinPathsAgainstAllPairsOfPaths(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		g := graph.New(7)
		for range 7 + r.IntN(5) {
			from := r.IntN(7)
			g.AddLink(from, (from+1+r.IntN(6))%7)
		}
		weights := g.Costs(func(int) float64 { return float64(1 + r.IntN(5)) })
		twins := newTwinPaths(g, weights)
		twins.run(6)
		twins.run(0)
		for to := 1; to < 7; to++ {
			want, paths := math.Inf(1), g.NewSearch().Paths(0, to, 1000, weights)
			for i, first := range paths {
				for _, second := range paths[:i] {
					if !slices.ContainsFunc(second, func(a graph.Arc) bool { return first.Uses(a.Link()) }) {
						want = min(want, first.Cost(weights)+second.Cost(weights))
					}
				}
			}
			if got := twins.cost(to); got != want {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	}
}

func optimum(t *testing.T, network *designs.Network) float64 {
	t.Helper()
	lp, err := LP(network, fixed())
	if err != nil {
		t.Fatal(err)
	}
	solution := testkit.CBC(t, lp)
	if solution.Status != "optimal" {
		t.Fatalf("CBC ends as %s", solution.Status)
	}
	return solution.Objective
}

func TestSpareCapacityAgainstCBC(t *testing.T) {
	for seed := range uint64(6) {
		network := ringWithChords(seed, 4, 2)
		if got, want := checked(t, network, fixed()).Design, optimum(t, network); !near(got.Cost, want) || !near(got.Bound, want) {
			t.Errorf("network %d: got %+v, want %v", seed, got, want)
		}
	}
}

func TestLongSpareCapacityOfSNDlibAgainstCBC(t *testing.T) {
	testkit.Long(t)
	for _, name := range []string{"polska", "nobel-us"} {
		network := testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt"))
		got, want := checked(t, network, fixed()).Design, optimum(t, network)
		if t.Logf("%s: cost %v, bound %v, CBC %v", name, got.Cost, got.Bound, want); got.Cost > 1.02*want || got.Bound > want*(1+1e-9) {
			t.Error("that is too far from the optimum")
		}
	}
}

func TestTopologyAgainstEnumeration(t *testing.T) {
	for seed := range uint64(3) {
		network, least := greenField(seed, 5, 8, 30), math.Inf(1)
		p, err := newProblem(network, DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		for chosen := range 1 << p.Links() {
			if pl, err := p.planFor(slices.DeleteFunc(p.everywhere(), func(site int) bool { return chosen>>site&1 == 0 })); err == nil && p.cableCost(pl.inUse()) < least {
				pl.anneal(t.Context(), 300, rand.New(rand.NewPCG(1, 1)))
				least = min(least, pl.total)
			}
		}
		// The enumeration keeps to shortest routes, so the design may well beat it.
		if got := checked(t, network, DefaultOptions()).Design.Cost; got > least*(1+1e-9) {
			t.Errorf("network %d costs %v, but %v is possible", seed, got, least)
		}
	}
}

func TestEveryModuleIsNeeded(t *testing.T) {
	for seed := range uint64(48) {
		network, options := ringWithChords(seed, 3+int(seed%7), int(seed%5)), brief()
		switch seed / 6 % 4 {
		case 1:
			options.FixedTopology = true
		case 2:
			options.SDH, options.SplitDemands = true, true
		case 3:
			options.GreenField = true
		}
		design := checked(t, network, options)
		for _, link := range design.Links {
			for kind := range link.Modules {
				if module := &link.Modules[kind]; module.Count > 0 {
					module.Count--
					if found := violations(t, design); !strings.Contains(found, "restoration:") && !strings.Contains(found, "capacity:") {
						t.Fatalf("network %d can do without a module on %s", seed, link.ID)
					}
					module.Count++
				}
			}
		}
	}
}

func TestLaidCableIsFree(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [{id: A, x: 0, y: 0}, {id: B, x: 30, y: 0}, {id: C, x: 30, y: 40}]
links: [{id: AB, from: A, to: B}, {id: BC, from: B, to: C, capacity: 155}]
demands: [{from: A, to: C, value: 155}]`)
	if design := checked(t, network, brief()); design.Design.Cost != 102 || !slices.Equal(design.Mesh.NewCables, []string{"A-C"}) {
		t.Errorf("got %+v, %+v; want 50 km of cable and two STM-1s", design.Design, design.Mesh)
	}
}

func TestImpossibleNetworksAreExplained(t *testing.T) {
	const demand = "\ndemands: [{from: A, to: C, value: 3}]"
	for links, want := range map[string]string{
		"[{from: A, to: B}, {from: A, to: B}, {id: spur, from: B, to: C}]": "link spur is a bridge edge",
		"[{from: A, to: B}, {from: A, to: B}]":                             "no links lead from A to C",
		"[{id: one, from: A, to: C, modules: [{capacity: 1, cost: 1}]}, {from: A, to: B, capacity: 2}, {from: B, to: C, capacity: 1}]": "cannot be restored|lists no modules",
	} {
		_, err := Design(t.Context(), testkit.Parse(t, "nodes: [A, B, C]\nlinks: "+links+demand), brief())
		if _, ok := errors.AsType[*designs.InfeasibleError](err); !ok || !slices.ContainsFunc(strings.Split(want, "|"), func(s string) bool { return strings.Contains(err.Error(), s) }) {
			t.Errorf("%s: got %v, want %q", links, err, want)
		}
	}
}

func TestADemandAvoidsALinkThatCannotGrow(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B]
links:
  - {id: small, from: A, to: B, capacity: 2}
  - {id: one, from: A, to: B, modules: [{capacity: 3, cost: 1}]}
  - {id: other, from: A, to: B, modules: [{capacity: 3, cost: 1}]}
demands: [{from: A, to: B, value: 3}]`)
	if design := checked(t, network, brief()).Design; design.Cost != 2 {
		t.Errorf("got %+v, want a module on each link that takes them", design)
	}
}

func TestExtremeScales(t *testing.T) {
	network := ringWithChords(1, 4, 2)
	checked(t, network.Scaled(1e8), brief())
	checked(t, network.Scaled(1e-9), brief())
	checked(t, network.Scaled(0), fixed())
	uneven := greenField(1, 6, 3, 100)
	uneven.Demands[0].Value = 1e-11
	checked(t, uneven, brief())
	if _, err := Design(t.Context(), network.Scaled(1e13), brief()); err == nil || !strings.Contains(err.Error(), "same unit") {
		t.Errorf("got %v", err)
	}
}

func TestDesignIgnoresWorkersAndKeepsItsInput(t *testing.T) {
	network, options := greenField(1, 10, 20, 50), brief()
	options.Workers = 1
	first := checked(t, network, options)
	options.Workers = 5
	if !reflect.DeepEqual(first, checked(t, network, options)) || !reflect.DeepEqual(network, greenField(1, 10, 20, 50)) {
		t.Error("the designs differ, or the input has changed")
	}
	checked(t, first, options)
	checked(t, first, fixed())
}

func TestStoppedSearchStillDesigns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for network, options := range map[*designs.Network]Options{greenField(1, 10, 20, 50): brief(), ringWithChords(1, 6, 3): fixed()} {
		if outcome, err := Design(ctx, network, options); err != nil || !outcome.CutShort || violations(t, outcome.Network) != "" {
			t.Errorf("got %+v, %v", outcome, err)
		}
	}
}

func TestTheCheckerKnowsThePrices(t *testing.T) {
	for _, spoil := range []func(*designs.Mesh){
		func(m *designs.Mesh) { m.CableCost = new(3.0) },
		func(m *designs.Mesh) { m.RegeneratorSpacing = 10 },
	} {
		design := checked(t, greenField(1, 5, 6, 200), brief())
		if spoil(design.Mesh); !strings.Contains(violations(t, design), "price:") {
			t.Errorf("%+v passes", design.Mesh)
		}
	}
}

var lookAlikes = []struct {
	name           string
	nodes, demands int
	km             float64
}{{"national20", 20, 39, 260}, {"regional20", 20, 39, 26}, {"full20", 20, 190, 260}, {"sparse50", 50, 250, 260}, {"full50", 50, 1225, 260}}

func BenchmarkGreenField(b *testing.B) {
	for _, c := range lookAlikes {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				design := checked(b, greenField(1, c.nodes, c.demands, c.km), DefaultOptions()).Design
				b.ReportMetric(design.Cost, "cost")
				b.ReportMetric(100*(design.Cost/design.Bound-1), "%gap")
			}
		})
	}
}
