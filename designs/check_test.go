package designs_test

import (
	"math"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

func TestCheckCatchesEachFault(t *testing.T) {
	sound := testkit.Parse(t, `
nodes: [A, B]
links: [{id: AB, from: A, to: B, capacity: 2, routing-cost: 1, setup-cost: 7, modules: [{capacity: 4, cost: 10, count: 2}]}]
demands: [{id: out, from: A, to: B, value: 6, hour: day}, {id: back, from: B, to: A, value: 6, hour: night}]
design: {method: by-hand, cost: 39, bound: 30, charges: [routing, setup]}`)
	for name, c := range map[string]struct {
		spoil func(*designs.Network)
		kinds []string
	}{
		"sound":            {func(*designs.Network) {}, nil},
		"cost":             {func(n *designs.Network) { n.Design.Cost = 38 }, []string{"cost"}},
		"bound":            {func(n *designs.Network) { n.Design.Bound = 40 }, []string{"bound"}},
		"module gone":      {func(n *designs.Network) { n.Links[0].Modules[0].Count, n.Links[0].Capacity, n.Design.Bound = 1, 0, 0 }, []string{"capacity", "cost"}},
		"one hour":         {func(n *designs.Network) { n.Demands[1].Hour = "day" }, []string{"capacity"}},
		"one hour, duplex": {func(n *designs.Network) { n.Demands[1].Hour, n.Links[0].Duplex = "day", true }, nil},
		"target missed":    {func(n *designs.Network) { n.Design.Blocking = 0.043 }, []string{"blocking", "blocking"}},
		"unlisted path":    {func(n *designs.Network) { n.Design.Limits, n.Demands[0].Paths = []string{"paths"}, [][]string{{"AB"}} }, []string{"path"}},
		"target met":       {func(n *designs.Network) { n.Design.Blocking = 0.0432 }, nil}, // Erlang gives 0.04314
	} {
		network := sound.Clone()
		c.spoil(network)
		audit, err := designs.Check(network)
		if err != nil {
			t.Fatal(err)
		}
		var kinds []string
		for _, violation := range audit.Violations {
			kinds = append(kinds, violation.Kind)
		}
		if !slices.Equal(kinds, c.kinds) {
			t.Errorf("%s: violations %v, want %v", name, audit.Violations, c.kinds)
		}
	}
}

func TestCheckersFormulaGivesTheKnownAnswers(t *testing.T) {
	for name, want := range map[string][]float64{"line.yaml": {0.0395842, 0.0395842, 0.0776015}, "multirate.yaml": {0.0303742, 0.1466598}} {
		network := testkit.Case(t, name)
		network.Design = &designs.Design{Blocking: 0.01}
		audit, err := designs.Check(network)
		if err != nil || !slices.EqualFunc(audit.Blocking, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
			t.Errorf("%s: %+v, %v", name, audit, err)
		}
	}
}

func TestLengthsFollowTheGreatCircle(t *testing.T) {
	km, unknown := testkit.Parse(t, `
nodes: [{id: A, lon: 0, lat: 0}, {id: B, lon: 90, lat: 45}, {id: C, x: 0, y: 0}, {id: D, x: 3, y: 4}]
links: [{from: A, to: B}, {from: C, to: D}, {from: C, to: D, length: 0}, {from: A, to: C}]`).Lengths()
	if math.Abs(km[0]-10007.56) > 0.01 || km[1] != 5 || km[2] != 0 || unknown != 1 {
		t.Errorf("%v, with %d unknown", km, unknown)
	}
}
