package switches

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
)

// region scatters offices of one or two DS3s over a square, with the switch of
// the paper's example. The tariffs are made up.
func region(nodes, seed int, km float64) *designs.Network {
	chance := random.Stream(1, seed, "region", "")
	network := &designs.Network{Switches: &designs.Switches{
		NodalDemands: map[string]float64{}, Activity: new(0.1),
		Models:   []designs.SwitchModel{{Name: "atm", Cost: 150_000, Slots: 8, PlugIns: []designs.PlugIn{{Name: "ds3", Capacity: 12 * 45, Cost: 5500}}}},
		Lines:    []designs.Tariff{{Capacity: 45, Cost: 20_000, CostPerKm: 3000}, {Capacity: 155, Cost: 60_000, CostPerKm: 5000}},
		Backbone: &designs.Backbone{Style: "ring", Link: &designs.Tariff{Capacity: 622, Cost: 100_000, CostPerKm: 8000}},
	}}
	for i := range nodes {
		id := fmt.Sprint("N", i)
		network.Nodes = append(network.Nodes, designs.Node{ID: id, X: new(km * chance.Float64()), Y: new(km * chance.Float64())})
		network.Switches.NodalDemands[id] = float64(45 * (1 + chance.IntN(2)))
	}
	return network
}

// checked designs a network, and has the checker confirm the design.
func checked(tb testing.TB, network *designs.Network, options Options) *Outcome {
	tb.Helper()
	outcome, err := Design(context.Background(), network, options)
	if err != nil {
		tb.Fatal(err)
	}
	testkit.Sound(tb, outcome.Network)
	return outcome
}

func homeOf(outcome *Outcome, node string) string {
	homes := outcome.Network.Switches.Homes
	return strings.Join(homes[slices.IndexFunc(homes, func(h designs.Homing) bool { return h.Node == node })].Hubs, " ")
}

func solution(name string) Options {
	options := DefaultOptions()
	options.Solution = name
	return options
}

const line = `
nodes: [{id: A, x: 0, y: 0}, {id: B, x: 1, y: 0}, {id: M, x: 49, y: 0}, {id: C, x: 100, y: 0}, {id: D, x: 101, y: 0}]
switches:
  lines: [{capacity: 100, cost-per-km: 1}]
  backbone: {link: {capacity: 100, cost-per-km: 0.1}}
  models: [{name: box, capacity: 10, cost: 30}]
`

// M is nearer A, but tips it into a second switch, where C has room to spare:
// lines of 1 + 49 + 1, three switches and a backbone of 10 make 151, and M's
// line to C costs 2 more and saves a switch.
func TestFractionalElimination(t *testing.T) {
	network := testkit.Parse(t, line+"  sites: [A, C]\n  nodal-demands: {A: 5, B: 5, M: 2, C: 4, D: 4}")
	if w := checked(t, network, solution("W")); w.Chosen.Cost() != 151 || homeOf(w, "M") != "A" {
		t.Errorf("W = %+v", w.Chosen)
	}
	if z := checked(t, network, solution("Z")); z.Chosen.Cost() != 123 || homeOf(z, "M") != "C" {
		t.Errorf("Z = %+v", z.Chosen)
	}
}

// A has one switch and 3.3 switches' worth of demand. No fraction of 0.3 is to
// be had from M's 1.2 and N's 1.1 at a saving, but both together are its excess.
func TestExcessElimination(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [{id: A, x: 0, y: 0}, {id: M, x: 49, y: 0}, {id: N, x: 48, y: 0}, {id: C, x: 100, y: 0}]
switches:
  lines: [{capacity: 100, cost-per-km: 1}]
  backbone: {link: {capacity: 100}}
  models: [{name: box, capacity: 10, cost: 30}]
  sites: [A, C]
  existing: [{node: A, model: box, count: 1}, {node: C, model: box, count: 3}]
  nodal-demands: {A: 10, M: 12, N: 11, C: 7}`)
	p, err := newProblem(network, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	p.estimateBackbones()
	plan, err := newSolver(context.Background(), p, false).homeNearest()
	if err != nil {
		t.Fatal(err)
	}
	if plan.lineCost != 97 || plan.hubCost != 90 {
		t.Fatalf("W has lines of %v and switches of %v", plan.lineCost, plan.hubCost)
	}
	if plan.eliminateExcess(0, plan.hubs); plan.lineCost != 103 || plan.hubCost != 0 {
		t.Errorf("left lines of %v and switches of %v, want 103 and none", plan.lineCost, plan.hubCost)
	}
}

func TestFastHomingKeepsTheLargerHub(t *testing.T) {
	x := checked(t, testkit.Parse(t, line+"  nodal-demands: {A: 2, B: 3, C: 4, D: 1}"), solution("X"))
	if homeOf(x, "A") != "B" || homeOf(x, "D") != "C" || x.Chosen.Hubs != 2 {
		t.Errorf("X = %+v, with homes %v", x.Chosen, x.Network.Switches.Homes)
	}
}

func TestRandomDesignsPassTheCheckerInOrder(t *testing.T) {
	for seed := range 60 {
		network, options := region(2+seed%13, seed, 300), DefaultOptions()
		options.Backbone, options.DualHoming = []string{"ring", "semi-mesh", "full-mesh"}[seed%3], seed%2 == 1
		block := network.Switches
		block.Activity = new(float64(1+seed%5) / 5)
		block.Models = append(block.Models, designs.SwitchModel{Name: "box", Cost: 70_000, Capacity: 300})
		if seed%4 > 1 {
			block.Existing = []designs.Installation{{Node: "N1", Model: "box", Count: 1}}
		}
		if seed%5 == 0 {
			options.SiteCapacity, options.SiteCost, block.Reach = 400, 30_000, 120
		}
		outcome := checked(t, network, options)
		w, x, y, z := outcome.Solutions[0].Cost(), outcome.Solutions[1].Cost(), outcome.Solutions[2].Cost(), outcome.Solutions[3].Cost()
		if y > x || x > w || z > w || outcome.Chosen.Cost() > min(y, z) {
			t.Errorf("seed %d: out of order: %+v", seed, outcome.Solutions)
		}
		if options.DualHoming != (outcome.SingleHomed > 0) {
			t.Errorf("seed %d: one home each costs %v", seed, outcome.SingleHomed)
		}
		if options.Workers = 2; seed%10 == 3 {
			if !reflect.DeepEqual(outcome, checked(t, network, options)) {
				t.Errorf("seed %d: the design does not repeat", seed)
			}
			if again := checked(t, outcome.Network, options); again.Chosen != outcome.Chosen {
				t.Errorf("seed %d: designed again from its own file, %+v became %+v", seed, outcome.Chosen, again.Chosen)
			}
		}
	}
}

// optimum tries every homing of a small region with an uncongested full mesh,
// from the region's prices and nothing of the designer's.
func optimum(network *designs.Network) float64 {
	nodes, least := network.Nodes, math.Inf(1)
	km := func(a, b int) float64 { return math.Hypot(*nodes[a].X-*nodes[b].X, *nodes[a].Y-*nodes[b].Y) }
	for set := 1; set < 1<<len(nodes); set++ {
		var hubs, clients []int
		loads, cost := make([]float64, len(nodes)), 0.0
		for node := range nodes {
			if set>>node&1 == 0 {
				clients = append(clients, node)
				continue
			}
			for _, hub := range hubs {
				cost += 100_000 + 2000*km(hub, node)
			}
			hubs, loads[node] = append(hubs, node), network.Switches.NodalDemands[nodes[node].ID]
		}
		var home func(rest []int, cost float64)
		home = func(rest []int, cost float64) {
			if len(rest) == 0 {
				for _, hub := range hubs {
					cost += 150_000 * math.Ceil(loads[hub]/200)
				}
				least = min(least, cost)
				return
			}
			demand := network.Switches.NodalDemands[nodes[rest[0]].ID]
			for _, hub := range hubs {
				loads[hub] += demand
				home(rest[1:], cost+demand/45*(20_000+3000*km(hub, rest[0])))
				loads[hub] -= demand
			}
		}
		home(clients, cost)
	}
	return least
}

func TestNearTheOptimumOfSmallRegions(t *testing.T) {
	const regions = 40
	var paper, searched float64
	optimal := 0
	for seed := range regions {
		network := region(9, seed, 300)
		block := network.Switches
		block.Models, block.Lines = []designs.SwitchModel{{Name: "box", Cost: 150_000, Capacity: 200}}, block.Lines[:1]
		block.Backbone.Style, block.Backbone.Link.CostPerKm = "full-mesh", 2000
		outcome, best := checked(t, network, DefaultOptions()), optimum(network)
		excess := outcome.Chosen.Cost()/best - 1
		if excess < -1e-9 {
			t.Fatalf("seed %d: %v is below the optimum %v", seed, outcome.Chosen.Cost(), best)
		} else if excess < 1e-9 {
			optimal++
		}
		searched += excess / regions
		paper += (min(outcome.Solutions[2].Cost(), outcome.Solutions[3].Cost())/best - 1) / regions
	}
	t.Logf("mean excess: the better of Y and Z %.2f%%, local search %.2f%%, with %d of %d optimal", 100*paper, 100*searched, optimal, regions)
	if searched > 0.01 {
		t.Errorf("the mean excess is %v", searched)
	}
}

// On a triangle, two flows of 60 between A and B overfill a link of 100. The
// advisor sends one round by C, unless that is full too.
func TestLinkAdvisor(t *testing.T) {
	const triangle = `
nodes: [{id: A, x: 0, y: 0}, {id: B, x: 3, y: 0}, {id: C, x: 0, y: 4}]
switches: {backbone: {link: {capacity: 100, cost: 1}}}
demands:
  - {from: A, to: B, value: 60}
  - {from: A, to: B, value: 60%s}
  - {from: A, to: C, value: %v%s}
`
	options := solution("W")
	options.Utilization = 1
	for _, c := range []struct {
		hour, otherHour string
		other, cost     float64
		hops            int
	}{{"", "", 40, 3, 2}, {"", "", 70, 4, 1}, {", hour: day", ", hour: night", 70, 3, 2}} {
		outcome := checked(t, testkit.Parse(t, fmt.Sprintf(triangle, c.hour, c.other, c.otherHour)), options)
		if route := outcome.Network.Demands[1].Route; outcome.Chosen.Backbone != c.cost || len(route) != c.hops {
			t.Errorf("%+v: route %v, and advice %+v", c, route, outcome.Backbone)
		}
	}
}

func TestTightSitesArePacked(t *testing.T) {
	outcome := checked(t, testkit.Parse(t, `
nodes: [{id: S, x: 0, y: 0}, {id: T, x: 9, y: 0}, {id: A, x: 1, y: 0}, {id: B, x: 1, y: 1}, {id: C, x: 8, y: 0}, {id: D, x: 8, y: 1}, {id: E, x: 8, y: 2}]
switches: {sites: [{node: S, capacity: 6}, {node: T, capacity: 6}], nodal-demands: {A: 3, B: 2, C: 3, D: 2, E: 2}}`), DefaultOptions())
	if homeOf(outcome, "A") != homeOf(outcome, "C") {
		t.Errorf("homes %v", outcome.Network.Switches.Homes)
	}
}

func TestInfeasibleNamesTheNode(t *testing.T) {
	for block, want := range map[string]string{
		"  sites: [A]\n  reach: 60\n  nodal-demands: {B: 1, D: 1}":                                                  "node D reaches no site",
		"  sites: [{node: A, capacity: 5}]\n  nodal-demands: {B: 3, D: 3}":                                          "runs out at node D",
		"  sites: [{node: A, capacity: 5}, {node: C, capacity: 5}]\n  nodal-demands: {B: 3, D: 3, M: 3}":            "fit node D",
		"  sites: [A, C]\n  reach: 60\n  dual-homing: true\n  nodal-demands: {B: 1, M: 1}":                          "node B needs two homes",
		"  ducts: [{from: A, to: B, length: 1}]\n  nodal-demands: {A: 2, D: 1}":                                     "from node D",
		"  sites: [{node: A, capacity: 1}]\n  existing: [{node: A, model: box, count: 1}]\n  nodal-demands: {A: 2}": "hub A holds 1",
	} {
		_, err := Design(context.Background(), testkit.Parse(t, line+block), DefaultOptions())
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); !infeasible || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCheckerCatchesTampering(t *testing.T) {
	network, options := region(30, 1, 150), DefaultOptions()
	options.DualHoming, options.Solution = true, "Y"
	client := func(n *designs.Network) *designs.Homing {
		return &n.Switches.Homes[slices.IndexFunc(n.Switches.Homes, func(h designs.Homing) bool { return h.Node != h.Hubs[0] })]
	}
	for kind, tamper := range map[string]func(*designs.Network){
		"cost":     func(n *designs.Network) { n.Switches.Bought[0].Count++ },
		"slots":    func(n *designs.Network) { n.Switches.Bought[0].PlugIns["ds3"] = 9 },
		"capacity": func(n *designs.Network) { n.Switches.Bought[0].PlugIns["ds3"]-- },
		"homing":   func(n *designs.Network) { client(n).Hubs[1] = client(n).Hubs[0] },
		"price":    func(n *designs.Network) { n.Links[0].Modules[0].Cost-- },
		"backbone": func(n *designs.Network) { n.Links[0].Modules[0].Count = 0 },
		"link":     func(n *designs.Network) { n.Links[len(n.Links)-1].Modules = nil },
		"reach":    func(n *designs.Network) { n.Switches.Reach = 1 },
		"site":     func(n *designs.Network) { n.Switches.Sites = []designs.Site{{Node: client(n).Node}} },
		"route":    func(n *designs.Network) { n.Switches.Bought = n.Switches.Bought[1:] },
	} {
		design := checked(t, network, options).Network
		tamper(design)
		testkit.Violates(t, design, kind)
	}
}

func TestStoppedSearchKeepsNearestHoming(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	outcome, err := Design(ctx, region(30, 1, 100), DefaultOptions())
	if err != nil || !outcome.CutShort || outcome.Chosen.Hubs != 30 {
		t.Fatalf("got %v, %+v", err, outcome)
	}
}

// Two hubs of about 400 clients each have some 2⁴⁰⁰ subsets.
func TestHubsOfHundredsOfClients(t *testing.T) {
	network := region(800, 1, 30)
	network.Switches.Sites = []designs.Site{{Node: "N0"}, {Node: "N1"}}
	network.Switches.Existing = []designs.Installation{{Node: "N0", Model: "atm", Count: 2}, {Node: "N1", Model: "atm", Count: 9}}
	if s := checked(t, network, solution("Z")).Solutions; s[3].Equipment >= s[0].Equipment {
		t.Errorf("rehoming saved no equipment: %+v", s)
	}
}

func BenchmarkRegion(b *testing.B) {
	for _, nodes := range []int{130, 1681} {
		for _, style := range []string{"ring", "semi-mesh", "full-mesh"} {
			for _, dual := range []bool{false, true} {
				b.Run(fmt.Sprintf("%d/%s/dual=%v", nodes, style, dual), func(b *testing.B) {
					network, options := region(nodes, 1, 10*math.Sqrt(float64(nodes))), DefaultOptions()
					options.Backbone, options.DualHoming = style, dual
					var outcome *Outcome
					for b.Loop() {
						var err error
						if outcome, err = Design(context.Background(), network, options); err != nil {
							b.Fatal(err)
						}
					}
					for _, s := range outcome.Solutions[1:] {
						b.ReportMetric(s.Cost()/outcome.Solutions[0].Cost(), strings.ReplaceAll(s.Name, " ", "-")+"/W")
					}
					b.ReportMetric(float64(outcome.Chosen.Hubs), "hubs")
					b.ReportMetric(100*gap(outcome), "gap%")
					if dual {
						b.ReportMetric(outcome.Chosen.Cost()/outcome.SingleHomed, "dual/single")
					}
				})
			}
		}
	}
}
