package pnni

import (
	"math"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

func TestCampusFitsThePapersDescription(t *testing.T) {
	m := campusAt70(t, "tree")
	bandwidth, links := map[string]float64{}, map[string]float64{}
	for _, link := range m.Network.Links {
		if !link.Duplex {
			t.Errorf("link %s shares its capacity between directions", link.ID)
		}
		for _, end := range []string{link.From, link.To} {
			bandwidth[end] += link.Capacity
			links[end]++
		}
	}
	sources, within := map[string]bool{}, 0.0
	for i, d := range m.Network.Demands {
		if hops := len(m.stored[i][0].path); hops > 4 {
			t.Fatalf("%s is %d hops from %s", d.From, hops, d.To)
		}
		sources[d.From] = true
		if d.From[0] == d.To[0] {
			within += d.Value
		}
	}
	var fullLoad float64
	for source := range sources {
		fullLoad += bandwidth[source] / links[source]
	}
	traffic := m.Network.Traffic()
	if m.Nodes() != 77 || len(m.demands) != 64*63 || math.Abs(within/traffic-0.5) > 1e-3 || math.Abs(traffic/fullLoad-0.7) > 1e-3 {
		t.Errorf("%d nodes and %d demands, with %v of the traffic within domains, at load %v", m.Nodes(), len(m.demands), within/traffic, traffic/fullLoad)
	}
}

// contest is what "busyhour compare pnni" finds, by policy.
type contest map[string]paired.Outcome

func compare(t *testing.T, network *designs.Network, options Options, policies ...string) contest {
	t.Helper()
	var contenders []paired.Contender
	for _, options.Policy = range policies {
		contender, err := Contender(network, options)
		must(t, err)
		contenders = append(contenders, contender)
	}
	outcomes, _, err := paired.Run(t.Context(), options.Run, contenders, 2*(len(policies)-1)) // as with two loads
	must(t, err)
	c := contest{}
	for i, policy := range policies {
		c[policy] = outcomes[i]
	}
	return c
}

func (c contest) figure(policy, metric, class string) stats.Estimate {
	figures := c[policy].Figures
	return figures[slices.IndexFunc(figures, func(f paired.Figure) bool { return f.Metric == metric && f.Class == class })].Estimate
}

func (c contest) percent(policy string) float64 { return 100 * c[policy].Blocking.Value }

func withBudget(calls int64) Options {
	options := DefaultOptions()
	options.Run.Budget = calls
	return options
}

func claim(t *testing.T, holds bool, what string) {
	t.Helper()
	if !holds {
		t.Errorf("it does not hold that %s", what)
	}
}

// TestLongStudy holds docs/validation.md to what it says did and did not reproduce.
func TestLongStudy(t *testing.T) {
	testkit.Long(t)
	policies := []string{"4aw", "4awr", "rr", "4random", "fixed", "4aw+aw", "4aw+avcr", "4awr+aw", "4awr+avcr", "4awr+avcr+aw"}
	for _, load := range []float64{0.5, 0.7} {
		c := compare(t, testkit.Read(t, "example:atm-campus").Scaled(load), withBudget(500_000), policies...)
		messages := func(policy string) float64 { return c.figure(policy, "messages-per-call", "").Value }
		small := func(policy string) float64 { return c.figure(policy, "blocking", "size-0-10").Value }
		for _, policy := range policies {
			t.Logf("load %v, %-12s blocks %.2f%% (%.2f%% of small calls), against 4aw %.4f; %.1f%% on demand, %.2f messages", load, policy,
				c.percent(policy), 100*small(policy), c[policy].Difference, 100*c.figure(policy, "on-demand", "").Value, messages(policy))
		}
		gain := c.percent("fixed") / c.percent("4awr+avcr")
		claim(t, c["rr"].Difference.Low > 0 && c["4random"].Difference.Low > 0, "rr and 4random block more than 4aw")
		claim(t, c["4awr"].Difference.High > 0, "4awr is no better than 4aw")
		claim(t, gain > 4 && gain < 20, "the recommended policy blocks 4 to 20 times less than a fixed path")
		claim(t, small("4aw") > 4*small("4aw+avcr"), "a search cuts the blocking of small calls over 4 times")
		claim(t, c.figure("4awr+avcr", "on-demand", "").High < 0.05 == (load == 0.5), "under 5% of calls need a search at 50% load only")
		claim(t, c.percent("4awr+avcr+aw") < 0.6*c.percent("4awr+avcr"), "a second search helps")
		claim(t, c["4awr+aw"].Blocking.High < c["4awr+avcr"].Blocking.Low, "a search by weight beats one by 1/AvCR")
		claim(t, math.Abs(messages("4aw+aw")/messages("4awr+avcr+aw")-1) < 0.03, "signalling differs little")
	}
}

func TestLongStudyDetails(t *testing.T) {
	testkit.Long(t)
	campus := testkit.Read(t, "example:atm-campus")
	var blocking []float64
	for paths := 1; paths <= mostStored; paths++ {
		g := simulate(t, campus.Scaled(0.5), func(o *Options) { o.Policy, o.Paths, o.Run.Budget = "4aw", paths, 500_000 }).Network
		t.Logf("%d routes block %.2f%%, with efficiency %.2f", paths, 100*g.Blocking.Value, g.Efficiency.Value)
		blocking = append(blocking, g.Blocking.Value)
	}
	claim(t, blocking[2] < 0.8*blocking[0] && blocking[3] > 0.95*blocking[2], "a fourth route adds little")

	var free []float64
	var hottest float64
	for _, link := range simulate(t, campus.Scaled(0.7), func(o *Options) { o.Run.Budget = 500_000 }).Links {
		hottest = max(hottest, link.HotSpot.Value)
		if campus.Links[link.Index].Capacity == 155 {
			free = append(free, 155-link.Occupancy.Value)
		}
	}
	slices.Sort(free)
	t.Logf("links of 155 have %.0f to %.0f free, median %.0f; the hottest is so %.1f%% of the time", free[0], free[len(free)-1], free[len(free)/2], 100*hottest)
	claim(t, hottest < 0.05, "no hot spot lasts")
	claim(t, free[len(free)/2] > 80 && free[len(free)/2] < 120, "the median link has 80 to 120 free")

	unlimited := withBudget(500_000)
	unlimited.QoSMargin = 100
	c := compare(t, campus.Scaled(0.7), unlimited, "4awr+avcr", "4awr+aw", "4awr+avcr+aw")
	t.Logf("with no QoS limit, +avcr blocks %.2f%%, +aw %.2f%% and both %.2f%%", c.percent("4awr+avcr"), c.percent("4awr+aw"), c.percent("4awr+avcr+aw"))
	claim(t, c["4awr+aw"].Difference.Low > 0, "1/AvCR beats weight where no route is too long")
}
