package harden

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/testkit"
)

const twoWays = `
nodes: [A, B]
links:
  - {id: main, from: A, to: B, modules: [{capacity: 1, cost: 1}]}
  - {id: spare, from: A, to: B, modules: [{capacity: 1, cost: 1}]}
demands: [{from: A, to: B, value: 100}]`

func harden(t testing.TB, network *designs.Network, change func(*Options)) *result.Result {
	t.Helper()
	options := DefaultOptions()
	change(&options)
	r, err := Run(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	if audit, err := designs.Check(r.Design); err != nil || len(audit.Violations) > 0 || r.Finding {
		t.Fatalf("%v; the check gives %+v, %v", r.Verdict, audit, err)
	}
	return r
}

func hardenedCost(t testing.TB, r *result.Result, name, value string) float64 {
	t.Helper()
	row, ok := r.Find("cost", result.Network, result.Labels{name: value})
	if !ok {
		t.Fatalf("no cost of %s %s", name, value)
	}
	return row.Value
}

func TestHardeningOneDemandFollowsErlang(t *testing.T) {
	r := harden(t, testkit.Parse(t, twoWays), func(*Options) {})
	// Traffic is uniform from 70 to 130, so 127 erlangs is its 95th percentile.
	least, most := float64(teletraffic.Circuits(127, 0.01)), float64(teletraffic.Circuits(130, 0.01))
	for _, link := range r.Design.Links {
		if capacity := link.TotalCapacity(); capacity < least || capacity > most {
			t.Errorf("link %s has %v circuits, want %v to %v", link.ID, capacity, least, most)
		}
	}
	if nominal, failure := hardenedCost(t, r, "protection", "nominal"), hardenedCost(t, r, "protection", "failure"); failure != 2*117 || nominal != 117 {
		t.Errorf("nominal costs %v and failure %v, want 117 and twice that", nominal, failure)
	}
	// The start has nothing on the spare link, and no multiple of that is enough.
	if _, found := r.Find("cost", result.Network, result.Labels{"design": "uniform"}); found {
		t.Error("a uniform scale-up passed")
	}
	if row, _ := r.Find("upgrade", "link:spare", nil); row.Labels["forced-by"] != "link main down, under error" {
		t.Errorf("the spare link's upgrade is %+v", row)
	}
}

func TestUniformScaleUpIsTheSmallestThatPasses(t *testing.T) {
	r := harden(t, testkit.Parse(t, twoWays), func(o *Options) { o.Survive, o.Confidence, o.Draws = "none", 0.5, 100 })
	// The median of 100 draws is 100 erlangs with a standard error of 3; allow three of those.
	if uniform := hardenedCost(t, r, "design", "uniform"); uniform < 117 || uniform > float64(teletraffic.Circuits(109, 0.01)) {
		t.Errorf("the uniform design costs %v", uniform)
	}
}

func TestHardeningForDelayFollowsMM1(t *testing.T) {
	r := harden(t, testkit.Parse(t, twoWays), func(o *Options) {
		o.Delay, o.Error, o.Survive, o.Packets.MessageBits = 50*time.Microsecond, 0, "none", 1000
	})
	// The delay is 1000 bits over the spare capacity, and the search aims 10% low.
	if got, want := r.Design.Links[0].TotalCapacity(), math.Ceil(100+20/0.9); math.Abs(got-want) > 1 {
		t.Errorf("capacity %v, want %v", got, want)
	}
}

func TestHardeningIgnoresWorkers(t *testing.T) {
	var results []*result.Result
	for _, workers := range []int{1, 3} {
		results = append(results, harden(t, testkit.Case(t, "triangle.yaml"), func(o *Options) { o.Search.Workers, o.Confidence = workers, 0.8 }))
	}
	if !reflect.DeepEqual(results[0].Rows, results[1].Rows) {
		t.Error("the rows differ")
	}
}

func TestConfirmationRefusesAWeakPlan(t *testing.T) {
	h := &hardener{Result: result.New(""), options: DefaultOptions()}
	h.options.Draws = 100
	if err := h.setOut(t.Context(), testkit.Parse(t, twoWays)); err != nil {
		t.Fatal(err)
	}
	// 117 circuits carry up to 100 erlangs, which is half of the draws.
	weak := h.start.Clone()
	weak.Links[1].Modules = weak.Links[0].Modules
	var err error
	h.trial, err = trial.New(t.Context(), weak, h.promise, h.trialOptions())
	if err != nil {
		t.Fatal(err)
	}
	c, err := h.confirm(t.Context())
	if err != nil || h.enough(c.held) || math.Abs(float64(c.held)-50) > 4*5 {
		t.Errorf("held in %d of 100 draws; %v", c.held, err)
	}
}

func TestDetoursAvoidALinkThatCannotGrow(t *testing.T) {
	network := testkit.Parse(t, twoWays)
	network.Links = slices.Insert(network.Links, 1, designs.Link{ID: "small", From: "A", To: "B", Capacity: 50})
	r := harden(t, network, func(o *Options) { o.Error = 0 })
	if got := r.Design.Links[2].TotalCapacity(); got < 117 || got > 118 {
		t.Errorf("the spare link has %v circuits, and Erlang B asks for 117", got)
	}
}

func TestImpossibleTargetsAreExplained(t *testing.T) {
	stuck := testkit.Parse(t, twoWays)
	stuck.Links[1].Modules, stuck.Links[1].Capacity = nil, 50
	far := testkit.Parse(t, twoWays)
	far.Links[0].Length, far.Links[1].Length = new(1000.0), new(2000.0)
	for want, c := range map[string]struct {
		network *designs.Network
		delay   time.Duration
	}{
		"with link AB down, no route is left": {testkit.Case(t, "line.yaml"), 0},
		"link spare is too small":             {stuck, 0},
		"with link main down, propagation":    {far, 7 * time.Millisecond},
	} {
		options := DefaultOptions()
		options.Delay = c.delay
		_, err := Run(t.Context(), c.network, options)
		if _, ok := errors.AsType[*designs.InfeasibleError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

type emptyHanded struct{ made *result.Result }

func (d emptyHanded) Design(context.Context, *designs.Network) (*result.Result, error) {
	return d.made, nil
}

func TestADesignerThatReturnsNothingIsAnError(t *testing.T) {
	for _, made := range []*result.Result{nil, {}, {Design: &designs.Network{}}} {
		options := DefaultOptions()
		options.Designer = emptyHanded{made}
		if _, err := Run(t.Context(), testkit.Parse(t, twoWays), options); err == nil {
			t.Errorf("no error for %+v", made)
		}
	}
}

func TestNoDetourPassesASiteWithNoSwitch(t *testing.T) {
	designer, _ := designers.NewDesigner("switches", job.Settings{"dual-homing": {"true"}})
	r := harden(t, testkit.Read(t, "example:switches"), func(o *Options) { o.Designer, o.Error = designer, 0 })
	router, err := routing.New(r.Design)
	if err != nil {
		t.Fatal(err)
	}
	hubs := map[string]bool{}
	for _, bought := range slices.Concat(r.Design.Switches.Existing, r.Design.Switches.Bought) {
		hubs[bought.Node] = true
	}
	for _, link := range r.Design.Elements("link") {
		state := router.Without(link)
		for _, demand := range state.Moved() {
			for _, arc := range state.Paths(demand)[0].Arcs[1:] {
				if node := r.Design.Nodes[router.Topology().Tail(arc)].ID; !hubs[node] {
					t.Fatalf("without %s, demand %d passes %s", link.ID, demand, node)
				}
			}
		}
	}
}

func TestModulesSmallerThanACallAddUp(t *testing.T) {
	network := &designs.Network{
		Nodes:   []designs.Node{{ID: "A"}, {ID: "B"}},
		Links:   []designs.Link{{ID: "l", From: "A", To: "B", Modules: []designs.Module{{Capacity: 1, Cost: 1}}}},
		Demands: []designs.Demand{{ID: "d", From: "A", To: "B", Value: 10, Size: 10}},
		Design:  &designs.Design{Method: "by-hand"},
	}
	// One erlang loses 1.5% on four circuits, and 0.3% on five.
	if cost := harden(t, network, func(o *Options) { o.Error, o.Survive = 0, "none" }).Design.Design.Cost; cost != 50 {
		t.Errorf("it costs %v", cost)
	}
}

func TestRoutesThatSizingChoseMayChange(t *testing.T) {
	network, options := wheel(2), sizing.DefaultOptions()
	network.Design, options.Routes = nil, designs.RoutesCheapest
	network.Links[0].Modules = []designs.Module{{Capacity: 20, Cost: 1000}}
	network.Demands[1].Route = []string{"l1"}
	sized, err := sizing.Design(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	written, err := writtenByUser(sized.Network)
	if err != nil || slices.Index(written, true) != 1 || slices.Contains(written[2:], true) {
		t.Errorf("taken as the user's: %v, %v", written, err)
	}
}

func TestVirtualPathsGrowByCircuitsWithinTheirTrunks(t *testing.T) {
	layout := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AC, from: A, to: C, capacity: 18}]
demands: [{from: A, to: C, value: 10, route: [AC]}]
design: {method: vpaths, cost: 10, blocking: 0.01, call-size: 1}
vpaths:
  trunks: [{id: AB, from: A, to: B, capacity: 40}, {id: BC, from: B, to: C, capacity: 40}]
  routes: {AC: [AB, BC]}`)
	r := harden(t, layout, func(o *Options) { o.Blocking, o.Error, o.Survive = 0.001, 0, "none" })
	// By Erlang B, 10 erlangs need 21 circuits for 0.1%.
	if capacity, cost := r.Design.Links[0].TotalCapacity(), r.Design.Design.Cost; capacity != 21 || cost != 6 {
		t.Errorf("the path has %v, at a cost of %v", capacity, cost)
	}
}
