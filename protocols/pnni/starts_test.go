package pnni

import (
	"fmt"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// fullMesh has ten nodes, and offers each link of 100 circuits 84 erlangs. It is
// bistable if calls may take any detour.
func fullMesh(t *testing.T) *designs.Network {
	nodes, links, demands := "nodes:\n", "links:\n", "demands:\n"
	for i := range 10 {
		nodes += fmt.Sprintf("  - n%d\n", i)
		for j := range i {
			links += fmt.Sprintf("  - {from: n%d, to: n%d, capacity: 100}\n", i, j)
			demands += fmt.Sprintf("  - {from: n%d, to: n%d, value: 84}\n", i, j)
		}
	}
	return testkit.Parse(t, nodes+links+demands)
}

func TestEveryPolicyWithDetoursStartsCongested(t *testing.T) {
	network := fullMesh(t)
	for _, c := range []struct {
		policy  string
		paths   int
		detours bool
	}{{"fixed", 4, false}, {"4aw", 1, false}, {"4aw", 4, true}, {"fixed+avcr", 4, true}, {"4aw+aw", 1, true}, {"guarded", 4, true}} {
		options := DefaultOptions()
		options.Policy, options.Paths = c.policy, c.paths
		m, err := newModel(t.Context(), network, options)
		must(t, err)
		m.startBothWays()
		r := m.replicate(sim.Streams{Seed: 1, Replication: 1})
		if hops := r.Level() / float64(len(r.calls)-len(r.vacant)); (hops > 1.5) != c.detours {
			t.Errorf("%+v starts with %.2f hops a call", c, hops)
		}
	}
}

func TestLongTwoStates(t *testing.T) {
	testkit.Long(t)
	network := fullMesh(t)
	for _, policy := range []string{"4aw+avcr", "fixed+aw"} {
		result := simulate(t, network, func(o *Options) { o.Policy, o.Ideal, o.Run.Budget = policy, true, 1_000_000 })
		states := result.TwoStates
		if states == nil {
			t.Fatalf("%s has one state, with blocking %v", policy, result.Network.Blocking)
		}
		t.Logf("%s: %.5f", policy, *states)
		claim(t, states.Calm.Value < 0.05 && states.Congested.Value > 0.3, "the states are far apart")
		for _, blocking := range []stats.Estimate{result.Network.Blocking, result.Network.BandwidthBlocking, result.Classes[0].Blocking, result.Demands[0]} {
			claim(t, blocking.Low < 0.1 && blocking.High > 0.3, "every interval spans both states")
		}

		// The congested state is the one that a surge leaves behind.
		options := DefaultOptions()
		options.Policy, options.Ideal, options.Run.Replications, options.Run.Budget = policy, true, 4, 400_000
		script := designs.Script{Events: []designs.Incident{{At: 10 * time.Minute, Surge: new(1.5)}, {At: 20 * time.Minute, Surge: new(1.0)}}}
		changes, err := script.Schedule(network)
		must(t, err)
		played, err := Follow(t.Context(), network, changes, []events.Time{0, 10 * events.Minute, 50 * events.Minute, 90 * events.Minute}, options)
		must(t, err)
		t.Logf("before a surge %.5f, and long after it %.4f", played.Blocking(0, 1), played.Blocking(2, 3))
		testkit.Near(t, "after a surge", played.Blocking(2, 3), states.Congested.Value)
	}

	options := withBudget(1_000_000)
	options.Ideal = true
	c := compare(t, network, options, "fixed", "4aw+avcr", "guarded")
	t.Logf("fixed blocks %.2f%% and guarded %.2f%%", c.percent("fixed"), c.percent("guarded"))
	claim(t, c["4aw+avcr"].TwoStates != nil && c["4aw+avcr"].Difference.High > 0, "compare sees two states")
	claim(t, c["guarded"].TwoStates == nil && c["guarded"].Difference.High < 0, "guarded recovers, and beats fixed")
}
