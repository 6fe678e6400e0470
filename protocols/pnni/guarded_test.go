package pnni

import (
	"math"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim"
)

func TestPriceKnowsOnlyWhatWasAdvertised(t *testing.T) {
	options := DefaultOptions()
	options.Policy, options.Refresh, options.HoldingTime = "guarded", 0, time.Minute
	m, err := newModel(t.Context(), testkit.Parse(t, "nodes: [A, B]\nlinks: [{from: A, to: B, capacity: 200}]\ndemands: [{from: A, to: B, value: 1}]"), options)
	must(t, err)
	r := m.newReplication(sim.Streams{})
	r.startProtocol(sim.Streams{})
	c := &call{request: request{width: 17}}
	expect := func(when string, want float64) {
		t.Helper()
		if got := r.price(c, 0); math.Abs(got-want) > 1e-9 {
			t.Errorf("%s, the price is %v, want %v", when, got, want)
		}
	}
	r.reserve(0, 90) // no significant change
	r.engine.RunUntil(events.Hour)
	expect("with nothing advertised", 0)

	r.reserve(0, 70) // 40 are left: room for two of 17 + 3
	r.engine.RunUntil(events.Hour + historyHolds*events.Minute)
	usual := 0.8 * (1 - 1/math.E)
	afterOne := usual * usual
	expect("after one time constant", afterOne)

	r.fail([]int{0})
	r.engine.RunUntil(2 * events.Hour)
	r.repair([]int{0})
	expect("after a failure", afterOne)
}

// With every detour refused, each link of the triangle is on its own.
func TestStrictGuardIsErlangsSystem(t *testing.T) {
	result := simulate(t, testkit.Case(t, "triangle.yaml").Scaled(2), func(o *Options) {
		o.Policy, o.Ideal, o.Guard, o.Run.Budget = "guarded", true, 100, 30_000
	})
	testkit.Near(t, "blocking", result.Network.Blocking, teletraffic.ErlangB(8, 6))
}

func TestLongGuardedOnTheCampus(t *testing.T) {
	testkit.Long(t)
	c := compare(t, testkit.Read(t, "example:atm-campus").Scaled(0.7), withBudget(1_000_000), "4awr+avcr", "guarded")
	both := func(metric, class string) (paper, guarded float64) {
		a, b := c.figure("4awr+avcr", metric, class), c.figure("guarded", metric, class)
		t.Logf("%s %s goes from %.4f to %.4f", metric, class, a, b)
		return a.Low, b.High
	}
	t.Logf("blocking is %.3f times that of 4awr+avcr", c["guarded"].Ratio)
	claim(t, c["guarded"].Ratio.High < 0.85, "guarded blocks at least 15% less")
	for _, metric := range []string{"bandwidth-blocking", "dijkstra-per-call"} {
		paper, guarded := both(metric, "")
		claim(t, guarded < paper, metric+" is lower")
	}
	both("blocking", "size-90-155")
}

// heldOut runs a test on SNDlib networks that had no part in tuning, sized for
// 1% blocking. The call sizes give each 600 to 2,000 erlangs.
func heldOut(t *testing.T, test func(t *testing.T, sized *designs.Network, options Options)) {
	testkit.Long(t)
	for _, backbone := range []struct {
		name     string
		callSize float64
	}{{"abilene", 2000}, {"atlanta", 100}, {"geant", 2000}, {"germany50", 2}, {"nobel-germany", 1}, {"polska", 5}} {
		t.Run(backbone.name, func(t *testing.T) {
			sizingOptions := sizing.DefaultOptions()
			sizingOptions.CallSize = backbone.callSize
			design, err := sizing.Design(t.Context(), testkit.Read(t, testkit.Data(t, "sndlib/native/"+backbone.name+".txt")), sizingOptions)
			must(t, err)
			options := withBudget(500_000)
			options.Run.Replications = 8
			test(t, design.Network, options)
		})
	}
}

func TestLongGuardedOnBackbones(t *testing.T) {
	heldOut(t, func(t *testing.T, sized *designs.Network, options Options) {
		for _, load := range []float64{1, 1.2} {
			c := compare(t, sized.Scaled(load), options, "fixed", "4awr+avcr", "guarded")
			difference := c["guarded"].Difference
			t.Logf("load %v: fixed %.2f%%, 4awr+avcr %.2f%%, guarded %.2f%% (%.4f), difference %.4f", load, c.percent("fixed"), c.percent("4awr+avcr"), c.percent("guarded"), c["guarded"].Blocking, difference)
			claim(t, difference.Value < 0 && c["guarded"].TwoStates == nil, "guarded blocks less than fixed")
			claim(t, difference.High < 0 || c.percent("fixed") > 12, "the gain is proven, short of heavy overload")
		}
	})
}

// The gain must not come from dodging the admission error, or from refusing large calls.
func TestLongGuardedUnderOtherAssumptions(t *testing.T) {
	heldOut(t, func(t *testing.T, sized *designs.Network, options Options) {
		exact, mixed := options, options
		exact.CACError, mixed.Bandwidths = 0, "exponential"
		c := compare(t, sized.Scaled(1.1), exact, "fixed", "guarded")
		t.Logf("no admission error: fixed %.2f%%, guarded %.2f%%", c.percent("fixed"), c.percent("guarded"))
		claim(t, c["guarded"].Difference.High < 0, "guarded is better with no admission error")

		c = compare(t, sized.Scaled(1.1), mixed, "fixed", "guarded")
		fixed, guarded := c.figure("fixed", "bandwidth-blocking", ""), c.figure("guarded", "bandwidth-blocking", "")
		t.Logf("exponential: fixed %.2f%%, guarded %.2f%%; of bandwidth, %.4f and %.4f", c.percent("fixed"), c.percent("guarded"), fixed, guarded)
		claim(t, c["guarded"].Difference.High < 0 && guarded.Value < fixed.High, "guarded blocks fewer calls, and no more bandwidth")
	})
}
