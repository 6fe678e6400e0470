package robustness

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/testkit"
)

// oneLink needs two modules of 10 for its forecast. With uniform error e, it
// needs a third when 16 × (1 + e × u) passes 20, and one only under 10.
const oneLink = `
nodes: [A, B]
links: [{id: AB, from: A, to: B, modules: [{capacity: 10, cost: 1}]}]
demands: [{id: d, from: A, to: B, value: 16}]`

func robustnessOf(t *testing.T, network *designs.Network, settings job.Settings) *result.Result {
	t.Helper()
	r, err := job.Execute(t.Context(), Command(), job.Request{Args: []string{"test"}, Network: network, Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRobustnessAgreesWithArithmetic(t *testing.T) {
	r := robustnessOf(t, testkit.Parse(t, oneLink), job.Settings{"method": {"multihour"}, "algorithm": {"sgopt"}, "error": {"0.5"}, "draws": {"100"}, "redesigns": {"100"}})
	// The traffic is uniform from 8 to 24: over 20 in a quarter of draws, and under 10, for a regret of 2, in an eighth.
	for metric, want := range map[string]float64{"overloaded": 0.25, "regret": 1.125} {
		if row, _ := r.Find(metric, result.Network, result.Labels{"error": "0.5"}); !row.Estimate().Contains(want) || *row.High-*row.Low > 0.2 {
			t.Errorf("%s is %+v, want %v", metric, row.Estimate(), want)
		}
	}
	// The highest twentieth of draws have u above 0.9, and pass 20 at an error of 0.25 / u.
	if row, _ := r.Find("error-tolerated", result.Network, nil); !row.Estimate().Contains(0.25/0.9) || *row.Low < 0.25 || *row.High > 0.35 {
		t.Errorf("the error tolerated is %+v", row.Estimate())
	}
}

func TestRobustnessRepeatsAtAnyWorkers(t *testing.T) {
	settings := job.Settings{"error": {"0", "0.3"}, "error-kind": {"lognormal"}, "draws": {"4"}, "workers": {"1"}}
	one := robustnessOf(t, testkit.Case(t, "triangle.yaml"), settings)
	settings["workers"] = []string{"3"}
	if three := robustnessOf(t, testkit.Case(t, "triangle.yaml"), settings); !reflect.DeepEqual(one.Rows, three.Rows) {
		t.Error("the workers changed the rows")
	}
	if row, _ := one.Find("regret", result.Network, result.Labels{"error": "0"}); row.Value != 1 {
		t.Errorf("a right forecast has a regret of %v", row.Value)
	}
}

func TestTopUpKeepsWhatWasBuilt(t *testing.T) {
	design := testkit.Parse(t, `
nodes: [A, B]
links: [{id: AB, from: A, to: B, modules: [{capacity: 1, cost: 3, count: 10}, {capacity: 40, cost: 35}]}]
demands: [{id: d, from: A, to: B, value: 15}]
design: {method: sizing, cost: 30}`)
	// Erlang B asks for 24 circuits at 1%: 14 more cost 42, so the large module is cheaper.
	for blocking, want := range map[float64]float64{0: 45, 0.01: 65} {
		design.Design.Blocking = blocking
		for _, topUp := range []func(context.Context, *designs.Network) (float64, error){costUnderLoad, topUpByTrial} {
			if cost, err := topUp(t.Context(), design); err != nil || cost != want {
				t.Errorf("at blocking %v, the cost is %v, want %v (%v)", blocking, cost, want, err)
			}
		}
	}
}

func TestMeasuredTrafficTakesTheDesignsRoutes(t *testing.T) {
	design := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, capacity: 9}, {id: BC, from: B, to: C, capacity: 9}, {id: AC, from: A, to: C, capacity: 9}]
demands:
  - {id: x, from: A, to: C, value: 3, hour: am, route: [AB, BC]}
  - {id: y, from: A, to: C, value: 1, hour: am, route: [AC]}
  - {id: z, from: A, to: C, value: 1, hour: pm, route: [AC]}`)
	offered, err := carry(design, []designs.Demand{
		{ID: "x", From: "C", To: "A", Value: 8, Hour: "am"}, {ID: "p", From: "A", To: "C", Value: 5, Hour: "pm"}, {ID: "new", From: "B", To: "C", Value: 1, Hour: "am"}})
	if err != nil {
		t.Fatal(err)
	}
	if audit, err := designs.Check(offered); err != nil || !slices.Equal(audit.Loads, []float64{6, 7, 5}) {
		t.Errorf("%+v, %v", audit, err)
	}
}

// stopping ends the study during its third design.
type stopping struct {
	designers.Designer
	left *int
	stop func()
}

func (s stopping) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	if *s.left--; *s.left == 0 {
		s.stop()
	}
	return s.Designer.Design(ctx, network)
}

func TestStoppedRobustnessKeepsWhatIsKnown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	designer, _ := designers.NewDesigner("multihour", nil)
	options := DefaultOptions()
	options.Designer, options.Draws, options.Search.Workers = stopping{designer, new(3), cancel}, 2, 1
	r, err := Run(ctx, testkit.Parse(t, oneLink), options)
	if err != nil || !r.Run.Partial {
		t.Fatal(err)
	}
	_, first := r.Find("regret", result.Network, result.Labels{"error": "0.1"})
	_, second := r.Find("regret", result.Network, result.Labels{"error": "0.3"})
	if _, overloads := r.Find("overloaded", result.Network, result.Labels{"error": "0.5"}); !first || second || !overloads {
		t.Error(first, second, overloads)
	}
}

func TestLongRobustnessServesEveryDesigner(t *testing.T) {
	testkit.Long(t)
	for _, m := range designers.Methods {
		t.Run(m.Name, func(t *testing.T) { serves(t, m.Name) })
	}
}

func serves(t *testing.T, method string) {
	request := job.Request{Args: []string{"example:europe"}, Settings: job.Settings{"method": {method}, "error": {"0", "0.3"}, "draws": {"2"}}}
	buys := method != "weights" && method != "segments"
	if !buys {
		request.Args = []string{"example:cases/metrics"}
	}
	r, err := job.Execute(t.Context(), Command(), request)
	if err == nil && r.Design == nil { // the traffic is too much for the method
		request.Args = []string{"example:cases/square"}
		r, err = job.Execute(t.Context(), Command(), request)
	}
	if err != nil {
		t.Fatal(err)
	}
	buys = buys && r.Design.Design.Cost > 0 // regret is a ratio of costs
	regret, costed := r.Find("regret", result.Network, result.Labels{"error": "0"})
	if overloaded, known := r.Find("overloaded", result.Network, result.Labels{"error": "0"}); !known || overloaded.Value != 0 || costed != buys || buys && math.Abs(regret.Value-1) > 1e-9 {
		t.Errorf("with a right forecast: overloaded %v, regret %v: %v", overloaded.Value, regret.Value, r.Verdict)
	}
}

func TestRegretIsOnlyARatioOfCosts(t *testing.T) {
	b := batch{regrets: []*regret{{0, 0}, {3, 0}, {0, 4}, {6, 4}}}
	if c := b.costed(); !slices.Equal(c.ratios, []float64{0, 1.5}) || c.free != 2 {
		t.Errorf("%+v", c)
	}
}

// promising has 10 erlangs on 18 circuits, blocked 0.714% of the time. Erlang B reaches 1% at 10.437.
const promising = `
nodes: [A, B]
links: [{id: AB, from: A, to: B, capacity: 18}]
demands: [{id: d, from: A, to: B, value: 10, route: [AB]}]
design: {method: mine, cost: 0, promise: {blocking: 0.01}}`

func TestThePromiseKeptBesidesBindsBothWays(t *testing.T) {
	r := robustnessOf(t, testkit.Parse(t, promising), job.Settings{"blocking": {"0.05"}, "error": {"0.1"}, "draws": {"2"}})
	for _, per := range []string{"network", "demand"} {
		if row, _ := r.Find("headroom", result.Network, result.Labels{"per": per}); math.Abs(row.Value-0.0437) > 1e-3 {
			t.Errorf("the headroom per %s is %v", per, row.Value)
		}
	}
	said := strings.Join(r.Verdict, "\n")
	for _, want := range []string{"within 5%; and, as promised, every demand's blocking within 1%", "In all 2 draws"} {
		if !strings.Contains(said, want) {
			t.Errorf("%q is not in %s", want, said)
		}
	}
}

func TestAMissLeadsTheVerdict(t *testing.T) {
	r := robustnessOf(t, testkit.Parse(t, promising), job.Settings{"utilization": {"0.5"}, "error": {"0.1"}, "draws": {"2"}})
	if !r.Finding || !strings.Contains(r.Verdict[0], "is missed") {
		t.Error(r.Verdict)
	}
}

func TestMessagesAreNotDescribedInVain(t *testing.T) {
	for delay, warned := range map[string]bool{"0s": true, "1s": false} {
		r := robustnessOf(t, testkit.Parse(t, promising), job.Settings{"lengths": {"fixed"}, "delay": {delay}, "error": {"0.1"}, "draws": {"2"}, "budget": {"2000"}})
		if strings.Contains(strings.Join(r.Warnings, ""), "--lengths") != warned {
			t.Errorf("with --delay %s: %q", delay, r.Warnings)
		}
	}
}
