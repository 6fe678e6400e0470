package harden

import (
	"strings"
	"testing"

	"github.com/busyhour/busyhour/experiments/internal/hardening"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/testkit"
)

// Each link carries one demand, uniform from 70 to 130. The dear link's 129.7 is
// short in 0.5% of draws, which is allowed, and the cheap link can cover all.
func TestMissesGoToTheLinkWhoseModuleIsDear(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {id: dear, from: A, to: B, metric: 1, capacity: 129.7, modules: [{capacity: 100, cost: 1000}]}
  - {id: cheap, from: B, to: C, metric: 1, capacity: 100, modules: [{capacity: 1, cost: 1}]}
demands:
`+strings.Repeat("  - {from: B, to: C, value: 5}\n", 20)+"  - {from: A, to: B, value: 100}\n")
	r := harden(t, network, func(o *Options) { o.Utilization, o.Survive = 1, "none" })
	if cost := r.Design.Design.Cost; cost > 20 {
		t.Errorf("it costs %v", cost)
	}
}

// The demand is uniform from 70 to 130, so 128.3 holds in 97.2% of draws: enough
// for the promise, though not for the search's aim of 98%.
func TestNoDesignIsDearerThanThePlanners(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B]
links: [{from: A, to: B, metric: 1, capacity: 100, modules: [{capacity: 28.3, cost: 1000}]}]
demands: [{from: A, to: B, value: 100}]`)
	var taken int
	for seed := range uint64(6) {
		r := harden(t, network, func(o *Options) { o.Utilization, o.Survive, o.Search.Seed = 1, "none", seed })
		if cost, planned := r.Design.Design.Cost, hardenedCost(t, r, "design", "worst-load"); cost > planned {
			t.Errorf("seed %d: it costs %v, and the planner's design %v", seed, cost, planned)
		} else if cost == 1000 {
			taken++
		}
	}
	if taken < 4 {
		t.Errorf("one module is enough, but only %d of 6 searches end with it", taken)
	}
}

// With this seed the first plan fails the check's draws. Two links then need a
// little more, and not every link 5%: a capacity of 460 is 3 deviations above their need.
func TestLongUnluckyDrawsAddLittle(t *testing.T) {
	testkit.Long(t)
	r := harden(t, testkit.Read(t, "../../../examples/isp.yaml"), func(o *Options) { o.Utilization = 0.9 })
	cost, planned := r.Design.Design.Cost, hardenedCost(t, r, "design", "worst-load")
	held, _ := r.Find("target-met", result.Network, nil)
	t.Logf("it costs %.0f against the planner's %.0f, and holds in %.3f of draws", cost, planned, held.Value)
	for _, link := range r.Design.Links {
		if grown := link.TotalCapacity() > link.Capacity; grown && (link.TotalCapacity() > 460 || !strings.HasPrefix(link.ID, "Dunmere2-Eskel1")) {
			t.Errorf("link %s grows to %v", link.ID, link.TotalCapacity())
		}
	}
	if cost > planned {
		t.Errorf("it costs %v, and the planner's design %v", cost, planned)
	}
}

// 100 erlangs at 1% need 117 circuits, so it is error that forces the second module.
func TestAnAdoptedPlanNamesErrorAsItsCause(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B]
links: [{id: AB, from: A, to: B, modules: [{capacity: 125, cost: 1}]}]
demands: [{from: A, to: B, value: 100}]`)
	h := &hardener{Result: result.New(""), options: DefaultOptions()}
	h.options.Survive = "none"
	if err := h.setOut(t.Context(), network); err != nil {
		t.Fatal(err)
	}
	problem, err := hardening.New(t.Context(), h.start, h.promise, h.trialOptions(), []float64{0})
	if err != nil {
		t.Fatal(err)
	}
	search := problem.NewSearch(h.protection(h.promise, true, true))
	search.Adopt(problem.Limit, []float64{250})
	if forcing, ok := search.Forcing(0); !ok || forcing.Forecast {
		t.Errorf("the cause is %+v, %v", forcing, ok)
	}
}
