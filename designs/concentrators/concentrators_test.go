package concentrators

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
)

func checked(tb testing.TB, network *designs.Network, options Options) *designs.Outcome {
	tb.Helper()
	outcome, err := Design(tb.Context(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	testkit.Sound(tb, outcome.Network)
	return outcome
}

// matrix makes an instance with random costs, some lines missing, and sites
// that hold about one and a half times the demand.
func matrix(chance *rand.Rand, terminals, sites int) *designs.Network {
	block := &designs.Concentrators{Centre: "C", Direct: new(chance.IntN(3) == 0), UnitTerminals: chance.IntN(3) == 0}
	network := &designs.Network{Nodes: []designs.Node{{ID: "C"}}, Concentrators: block}
	grain := []float64{1, 0.37}[chance.IntN(2)]
	figure := func(most int) float64 { return grain * float64(chance.IntN(most+1)) }
	for i := range sites {
		site := designs.Site{Node: fmt.Sprint("S", i), Capacity: new(figure(15 * terminals / sites)), Cost: new(figure(60))}
		if block.UnitTerminals {
			site.Capacity = new(float64(chance.IntN(3*terminals/sites+1)) + grain)
		}
		network.Nodes, block.Sites = append(network.Nodes, designs.Node{ID: site.Node}), append(block.Sites, site)
	}
	for i := range terminals {
		terminal := designs.Terminal{Node: fmt.Sprint("T", i), Costs: map[string]float64{"C": figure(80)}}
		for _, site := range block.Sites {
			if chance.IntN(8) > 0 {
				terminal.Costs[site.Node] = figure(30)
			}
		}
		network.Nodes, block.Terminals = append(network.Nodes, designs.Node{ID: terminal.Node}), append(block.Terminals, terminal)
		network.Demands = append(network.Demands, designs.Demand{ID: terminal.Node, From: terminal.Node, To: "C", Value: figure(10)})
	}
	return network
}

// enumerate returns the least cost of a matrix instance, +Inf if there is none.
func enumerate(network *designs.Network) float64 {
	block := network.Concentrators
	loads, users := make([]float64, len(block.Sites)), make([]int, len(block.Sites))
	var least func(terminal int) float64
	least = func(terminal int) float64 {
		if terminal == len(block.Terminals) {
			return 0
		}
		best, costs, weight := math.Inf(1), block.Terminals[terminal].Costs, network.Demands[terminal].Value
		if block.UnitTerminals {
			weight = 1
		}
		if *block.Direct {
			best = costs["C"] + least(terminal+1)
		}
		for i, site := range block.Sites {
			if cost, reached := costs[site.Node]; reached && loads[i]+weight <= *site.Capacity+1e-9 {
				if users[i] == 0 {
					cost += *site.Cost
				}
				loads[i], users[i] = loads[i]+weight, users[i]+1
				best = min(best, cost+least(terminal+1))
				loads[i], users[i] = loads[i]-weight, users[i]-1
			}
		}
		return best
	}
	return least(0)
}

func TestAgreesWithEnumeration(t *testing.T) {
	unaided := asPublished("greedy")
	unaided.Surrogate = false
	branchesAlone := asPublished("greedy")
	branchesAlone.Iterations, branchesAlone.Branches = 1, 100_000
	infeasible := 0
	for seed := range 400 {
		chance := random.Stream(1, seed, "test", "")
		network := matrix(chance, 1+chance.IntN(7), 1+chance.IntN(4))
		optimum := enumerate(network)
		for i, options := range []Options{DefaultOptions(), branchesAlone, asPublished("exact"), asPublished("greedy"), unaided} {
			outcome, err := Design(t.Context(), network, options)
			if _, refused := errors.AsType[*designs.InfeasibleError](err); refused && (math.IsInf(optimum, 1) || i > 1) {
				if infeasible++; !strings.Contains(err.Error(), "terminal T") {
					t.Errorf("seed %d: %v", seed, err)
				}
				continue
			} else if err != nil {
				t.Fatalf("seed %d, options %d: %v, but the optimum is %v", seed, i, err, optimum)
			}
			testkit.Sound(t, outcome.Network)
			if d := outcome.Network.Design; d.Bound > optimum+1e-6 || d.Cost < optimum-1e-6 || i < 2 && d.Cost > d.Bound+1e-5 {
				t.Errorf("seed %d, options %d: %+v, but the optimum is %v", seed, i, d, optimum)
			}
		}
	}
	if infeasible < 50 || infeasible > 1200 {
		t.Errorf("%d of 2,000 runs were infeasible, which tests too little of one side", infeasible)
	}
}

func TestForbiddingPricesLeaveTheBoundTrue(t *testing.T) {
	branchesAlone := asPublished("greedy")
	branchesAlone.Iterations, branchesAlone.Branches = 1, 1000
	for seed := range 100 {
		chance := random.Stream(7, seed, "test", "")
		network := matrix(chance, 3+chance.IntN(4), 3)
		block, price := network.Concentrators, math.Pow(10, float64(9+chance.IntN(10)))
		block.Sites[0].Cost = &price
		if seed%2 == 1 {
			block.Terminals[0].Costs["S1"] = price
		}
		optimum := enumerate(network)
		if optimum > 1e6 {
			continue
		}
		for _, options := range []Options{asPublished("greedy"), branchesAlone} {
			outcome, err := Design(t.Context(), network, options)
			if err == nil && outcome.Network.Design.Bound > optimum+1e-6 {
				t.Errorf("seed %d: the bound is %v, but the optimum is %v", seed, outcome.Network.Design.Bound, optimum)
			}
		}
	}
}

func TestAgreesWithCBC(t *testing.T) {
	for seed := range 5 {
		network := matrix(random.Stream(2, seed, "test", ""), 25, 7)
		lp, err := LP(network, DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		want := testkit.CBC(t, lp)
		outcome, err := Design(t.Context(), network, DefaultOptions())
		if (err != nil) != (want.Status == "infeasible") || err == nil && math.Abs(outcome.Network.Design.Cost-want.Objective) > 1e-6 {
			t.Errorf("seed %d: %v, %+v; CBC says %s, %v", seed, err, outcome, want.Status, want.Objective)
		}
	}
}

func TestKnapsackAgreesWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights, room := rapid.SliceOfN(rapid.IntRange(0, 9), 0, 9).Draw(t, "weights"), rapid.IntRange(0, 30).Draw(t, "room")
		var sack knapsack
		best := make([]float64, room+1)
		for i, weight := range weights {
			profit := float64(rapid.IntRange(1, 20).Draw(t, "profit"))
			sack.add(i, profit, float64(weight))
			for left := room; left >= weight; left-- {
				best[left] = max(best[left], best[left-weight]+profit)
			}
		}
		bound := sack.solve(float64(room))
		var profit, weight float64
		for _, it := range sack.items {
			if it.packed {
				profit, weight = profit+it.profit, weight+it.weight
			}
		}
		if profit != best[room] || weight > float64(room) || bound < profit || bound > profit+1e-6 {
			t.Fatalf("packed %v weighing %v, with a bound of %v; the best is %v", profit, weight, bound, best[room])
		}
	})
}

func TestTransportIsExactForUnitTerminals(t *testing.T) {
	for seed := range 200 {
		network := matrix(random.Stream(3, seed, "test", ""), 7, 3)
		network.Concentrators.UnitTerminals, network.Concentrators.Direct = true, new(false)
		for i := range network.Concentrators.Sites {
			network.Concentrators.Sites[i].Cost, network.Concentrators.Sites[i].Capacity = new(0.0), new(float64(2+(i+seed)%2))
		}
		p, err := newProblem(network, DefaultOptions())
		if err != nil {
			t.Fatal(err)
		} else if p.requireRoom() != nil {
			continue
		}
		plan, want := newPlan(p), enumerate(network)
		if fits := plan.transport([]bool{true, true, true}); fits == math.IsInf(want, 1) || fits && math.Abs(plan.cost()-want) > 1e-9 {
			t.Errorf("seed %d: fits %v, homes %v; the optimum is %v", seed, fits, plan.homes, want)
		}
	}
}

const twoSites = `
nodes: [C, S1, S2, A, B, D]
concentrators:
  centre: C
  direct: %v
  sites: [{node: S1, capacity: 2, cost: 100}, {node: S2, capacity: 2, cost: 100}]
  terminals:
    - {node: A, costs: {C: 1, S1: 0, S2: 0}}
    - {node: B, costs: {C: 1, S1: 0, S2: 0}}
    - {node: D, costs: {C: 1, S1: 0, S2: 0}}
`

// Three terminals need both sites, where the plain relaxation opens one and a
// half. If the centre takes terminals none is needed, and the constraint must not say otherwise.
func TestSurrogateConstraint(t *testing.T) {
	for _, c := range []struct {
		direct, surrogate bool
		low, high         float64
	}{{false, true, 200, 200}, {false, false, 140, 150}, {true, true, 3, 3}} {
		options := asPublished("exact")
		options.Surrogate = c.surrogate
		if d := checked(t, testkit.Parse(t, fmt.Sprintf(twoSites, c.direct)), options).Network.Design; d.Bound < c.low || d.Bound > c.high || c.surrogate && d.Cost != c.high {
			t.Errorf("%+v: %+v", c, d)
		}
	}
}

// Lines of 3 and 4 km and a trunk of 20 at 1.5 a km, with a site of 5, cost 42;
// going direct costs 23 + 24. A reach of 3.5 km leaves B with no home.
func TestCostsFromCoordinates(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [{id: C, x: 0, y: 0}, {id: S, x: 20, y: 0}, {id: A, x: 23, y: 0}, {id: B, x: 24, y: 0}]
concentrators: {centre: C, trunk-cost: 1.5, sites: [{node: S, capacity: 2, cost: 5}]}`)
	if d := checked(t, network, DefaultOptions()).Network; d.Design.Cost != 42 || !reflect.DeepEqual(d.Demands[0].Route, []string{"A-S", "S-C-trunk"}) {
		t.Errorf("%+v, %+v", d.Design, d.Demands)
	}
	network.Concentrators.Reach = 3.5
	if _, err := Design(t.Context(), network, DefaultOptions()); err == nil || !strings.Contains(err.Error(), "terminal B reaches no site") {
		t.Errorf("got %v", err)
	}
}

func TestOrdinaryNetworksRepeatAndCanBeDesignedAgain(t *testing.T) {
	for _, name := range []string{"example:concentrators", "example:europe", "example:cases/square"} {
		network := testkit.Read(t, name)
		first := checked(t, network, DefaultOptions())
		if !reflect.DeepEqual(first, checked(t, network, DefaultOptions())) || !reflect.DeepEqual(network, testkit.Read(t, name)) {
			t.Errorf("%s: the design does not repeat, or the input was changed", name)
		}
		if again := checked(t, first.Network, DefaultOptions()).Network.Design; math.Abs(again.Cost-first.Network.Design.Cost) > 1e-6 {
			t.Errorf("%s: %+v became %+v", name, first.Network.Design, again)
		}
	}
}

func TestStoppedSearchKeepsADesign(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	outcome, err := Design(ctx, scattered(50, 20, 5), DefaultOptions())
	if err != nil || !outcome.CutShort {
		t.Fatalf("got %v, %+v", err, outcome)
	}
	testkit.Sound(t, outcome.Network)
}

func TestCheckerCatchesTampering(t *testing.T) {
	for kind, tamper := range map[string]func(*designs.Network){
		"capacity": func(n *designs.Network) { n.Concentrators.Sites[0].Capacity = new(0.5) },
		"homing":   func(n *designs.Network) { n.Concentrators.Terminals[0].Home = "C" },
		"link":     func(n *designs.Network) { n.Links[0].Modules[0].Cost, n.Design.Cost = 90, 190 },
		"reach":    func(n *designs.Network) { n.Concentrators.Terminals[0].Costs = map[string]float64{"C": 1} },
		"cost":     func(n *designs.Network) { n.Design.Cost++ },
	} {
		design := checked(t, testkit.Parse(t, fmt.Sprintf(twoSites, false)), DefaultOptions()).Network
		tamper(design)
		testkit.Violates(t, design, kind)
	}
}
