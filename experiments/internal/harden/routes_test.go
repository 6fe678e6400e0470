package harden

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/drill"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/testkit"
)

// wheel draws a ring of five nodes with two chords, and a design block that leaves every route free.
func wheel(seed uint64) *designs.Network {
	r, n := rand.New(rand.NewPCG(seed, 20)), &designs.Network{Design: &designs.Design{Method: "by-hand"}}
	name := func(node int) string { return string(rune('A' + node%5)) }
	for i, ends := range [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}, {0, 2}, {1, 3}} {
		price := float64(10 + r.IntN(20))
		n.Links = append(n.Links, designs.Link{ID: fmt.Sprint("l", i), From: name(ends[0]), To: name(ends[1]), Modules: []designs.Module{{Capacity: 20, Cost: price}, {Capacity: 80, Cost: 3 * price}}})
	}
	for i := range 8 {
		if i < 5 {
			n.Nodes = append(n.Nodes, designs.Node{ID: name(i)})
		}
		n.Demands = append(n.Demands, designs.Demand{ID: fmt.Sprint("d", i), From: name(i), To: name(i + 1 + i/5), Value: float64(5 + r.IntN(30))})
	}
	return n
}

// simplePaths lists every path between two nodes, as sets of links.
func simplePaths(n *designs.Network, at, to string, seen []string, links uint) (paths []uint) {
	if at == to {
		return []uint{links}
	}
	for i, link := range n.Links {
		for _, way := range [][2]string{{link.From, link.To}, {link.To, link.From}} {
			if way[0] == at && !slices.Contains(seen, way[1]) {
				paths = append(paths, simplePaths(n, way[1], to, append(slices.Clip(seen), at), links|1<<i)...)
			}
		}
	}
	return paths
}

// optimum has CBC choose a working path and a disjoint backup for each demand, and the modules.
func optimum(t *testing.T, n *designs.Network) float64 {
	model, links := &mip.Model{}, len(n.Links)
	rows := make([][]mip.Term, links*(links+1)) // by the link cut, or none, and the link loaded
	for i, link := range n.Links {
		for k, module := range link.Modules {
			bought := model.Integer(fmt.Sprint("m", i, "_", k), module.Cost, 20)
			for cut := range links + 1 {
				rows[cut*links+i] = append(rows[cut*links+i], mip.Term{Variable: bought, Coefficient: -module.Capacity})
			}
		}
	}
	for d, demand := range n.Demands {
		var one []mip.Term
		paths := simplePaths(n, demand.From, demand.To, nil, 0)
		for _, working := range paths {
			for _, backup := range paths {
				if working&backup != 0 {
					continue
				}
				taken := model.Binary(fmt.Sprint("x", d, "_", working, "_", backup), 0)
				one = append(one, mip.Term{Variable: taken, Coefficient: 1})
				for row := range rows {
					path := working
					if working>>(row/links)&1 != 0 {
						path = backup
					}
					if path>>(row%links)&1 != 0 {
						rows[row] = append(rows[row], mip.Term{Variable: taken, Coefficient: demand.Value})
					}
				}
			}
		}
		model.Constrain(fmt.Sprint("one", d), one, mip.Equal, 1)
	}
	for i, row := range rows {
		model.Constrain(fmt.Sprint("room", i), row, mip.AtMost, 0)
	}
	solution := testkit.CBC(t, model.LP())
	if solution.Status != "optimal" {
		t.Fatal(solution.Status)
	}
	return solution.Objective
}

// overOptimum returns the cost over CBC's, which must lie between it and the bound.
func overOptimum(t *testing.T, seed uint64) float64 {
	best := optimum(t, wheel(seed))
	r := harden(t, wheel(seed), func(o *Options) { o.Utilization, o.Error = 1, 0 })
	bound, _ := r.Find("bound", result.Network, result.Labels{"over": "all-routes"})
	cost := r.Design.Design.Cost
	t.Logf("seed %d: bound %.0f, optimum %v, cost %v", seed, bound.Value, best, cost)
	if bound.Value <= 0 || best < bound.Value || cost+1e-6 < best {
		t.Error("those should rise")
	}
	return cost / best
}

func TestCostIsNearCBCsOptimum(t *testing.T) {
	if ratio := overOptimum(t, 7); ratio > 1.03 {
		t.Errorf("it costs %v times the optimum", ratio)
	}
}

func TestLongCostIsUsuallyCBCsOptimum(t *testing.T) {
	testkit.Long(t)
	var above []float64
	for seed := range uint64(13) {
		if ratio := overOptimum(t, seed); ratio > 1+1e-9 {
			above = append(above, ratio)
		}
	}
	if len(above) > 1 || len(above) == 1 && above[0] > 1.04 { // as docs/validation.md says
		t.Errorf("the costs above the optimum are %v times it", above)
	}
}

func TestTunedMetricsSpareAnUpgrade(t *testing.T) {
	modules := []designs.Module{{Capacity: 100, Cost: 10}}
	network := &designs.Network{Routing: "igp", Nodes: []designs.Node{{ID: "A"}, {ID: "B"}, {ID: "C"}}, Demands: []designs.Demand{{ID: "d", From: "A", To: "B", Value: 150}}}
	for _, id := range []string{"AB", "AC", "CB"} {
		network.Links = append(network.Links, designs.Link{ID: id, From: id[:1], To: id[1:], Capacity: 100, Metric: new(1.0), Modules: modules})
	}
	network.Design = &designs.Design{Method: "by-hand"}
	for tune, want := range map[bool]float64{false: 10, true: 0} {
		r := harden(t, network, func(o *Options) { o.Utilization, o.Error, o.Survive, o.TuneMetrics = 0.8, 0, "none", tune })
		if _, changed := r.Find("new-metric", "link:AB", nil); r.Design.Design.Cost != want || changed != tune {
			t.Errorf("with tune-metrics %v, it costs %v and changes a metric: %v", tune, r.Design.Design.Cost, changed)
		}
	}
	options := DefaultOptions()
	options.TuneMetrics = true
	if _, err := Run(t.Context(), wheel(1), options); err == nil {
		t.Error("metrics are tuned under fixed routes")
	}
}

// holdsForTheChecker draws its own errors, and has the checker play every failure of each.
func holdsForTheChecker(t testing.TB, design *designs.Network, draws int) {
	t.Helper()
	promise, chance, missed := *design.Design.Promise, rand.New(rand.NewPCG(7, 7)), 0
	level := promise.Error
	promise.Error = 0
	for range draws {
		actual := design.Clone()
		actual.Design.Promise, actual.Design.Also, actual.Design.Blocking = &promise, nil, 0
		for i := range actual.Demands {
			actual.Demands[i].Value *= 1 + level*(2*chance.Float64()-1)
		}
		audit, err := designs.Check(actual)
		if err != nil {
			t.Fatal(err)
		}
		missed += min(len(audit.Violations), 1)
	}
	if allowed := 0.05 * float64(draws); float64(missed) > allowed+2*math.Sqrt(allowed) {
		t.Errorf("it misses %d of %d draws", missed, draws)
	}
	options := drill.DefaultOptions()
	options.MaxLoss = 0
	if r, err := drill.Run(t.Context(), design, options); err != nil || r.Finding {
		t.Errorf("the drill gives %v, %v", r, err)
	}
}

func TestNewRoutesBeatThePlannerAndHold(t *testing.T) {
	network := wheel(1)
	network.Design = nil
	r := harden(t, network, func(o *Options) { o.Per = "demand" })
	if cost, planned := hardenedCost(t, r, "design", "hardened"), hardenedCost(t, r, "design", "worst-load"); cost >= planned {
		t.Errorf("it costs %v, and the planner's %v", cost, planned)
	}
	holdsForTheChecker(t, r.Design, 200)
}

func TestRoutesThatAUserWroteAreKept(t *testing.T) {
	network := wheel(2)
	network.Design = nil
	network.Links[0].Modules = []designs.Module{{Capacity: 20, Cost: 1000}} // no search would choose it
	network.Demands[0].Route = []string{"l0"}
	network.Demands[1].Route, network.Demands[1].Backups = []string{"l1"}, [][]string{{"l0", "l5"}}
	sized, err := sizing.Design(t.Context(), network, sizing.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	for _, start := range []*designs.Network{network, sized.Network} {
		demands := harden(t, start, func(o *Options) { o.Error = 0 }).Design.Demands
		if got := fmt.Sprint(demands[0].Route, demands[1].Route, demands[1].Backups); got != "[l0] [l1] [[l0 l5]]" {
			t.Errorf("the routes are now %s", got)
		}
	}
	sized.Network.Demands[0].Pinned = false
	for _, keep := range []bool{true, false} {
		sized.Network.Demands[1].Backups, sized.Network.Demands[1].Pinned = nil, false
		r := harden(t, sized.Network, func(o *Options) { o.Error, o.KeepRoutes = 0, keep })
		if moved, _ := r.Find("rerouted", result.Network, nil); (moved.Value == 0) != keep {
			t.Errorf("with keep-routes %v, %v demands moved", keep, moved.Value)
		}
	}
}

func TestAStartThatPassesIsNotMadeDearer(t *testing.T) {
	first := harden(t, wheel(3), func(o *Options) { o.Draws = 40 })
	bare := first.Design.Clone()
	bare.Design.Also = nil
	for _, seed := range []uint64{1, 2} {
		again := harden(t, bare, func(o *Options) { o.Draws, o.Error, o.Search.Seed = 40, 0.28, seed })
		if again.Design.Design.Cost > first.Design.Design.Cost {
			t.Errorf("it costs %v, and its start %v", again.Design.Design.Cost, first.Design.Design.Cost)
		}
	}
}

func TestEquipmentIsStillPaidFor(t *testing.T) {
	for method, network := range map[string]string{"rings": "example:cases/square", "switches": "example:switches"} {
		designer, _ := designers.NewDesigner(method, nil)
		made, err := designer.Design(t.Context(), testkit.Read(t, network))
		if err != nil {
			t.Fatal(err)
		}
		equipment := made.Design.Design.Cost - moduleCost(made.Design)
		hard := harden(t, made.Design, func(o *Options) { o.Error, o.Survive = 0, "none" }).Design
		if got := hard.Design.Cost - moduleCost(hard); equipment <= 0 || math.Abs(got-equipment) > 1e-9*equipment {
			t.Errorf("the equipment of %s cost %v, and now %v", method, equipment, got)
		}
	}
}

func BenchmarkHarden(b *testing.B) {
	for _, per := range []string{"network", "demand"} {
		for _, name := range []string{"europe", "polska", "nobel-us", "germany50"} {
			b.Run(per+"/"+name, func(b *testing.B) {
				path := "example:europe"
				if name != "europe" {
					path = testkit.Data(b, "sndlib/native/"+name+".txt")
				}
				var r *result.Result
				for b.Loop() {
					r = harden(b, testkit.Read(b, path), func(o *Options) { o.Per = per })
				}
				held, _ := r.Find("target-met", result.Network, nil)
				bound, _ := r.Find("bound", result.Network, result.Labels{"over": "all-routes"})
				b.ReportMetric(hardenedCost(b, r, "design", "hardened"), "cost")
				b.ReportMetric(hardenedCost(b, r, "design", "worst-load"), "worst-load-cost")
				b.ReportMetric(bound.Value, "bound")
				b.ReportMetric(100*held.Value, "%held")
				holdsForTheChecker(b, r.Design, 40)
			})
		}
	}
}

func BenchmarkHardenLarge(b *testing.B) {
	for b.Loop() {
		r := harden(b, testkit.Grown(500, 5), func(*Options) {})
		saving, _ := r.Find("saving", result.Network, nil)
		b.ReportMetric(100*saving.Value, "%saved")
	}
}
