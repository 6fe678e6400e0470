package designs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// The checker and package routing follow the same rules, with no code in common.
func TestCheckAgreesWithRouting(t *testing.T) {
	var overloads, cutOff int
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 2))
		n := withRules(smallTown(random), random)
		promise := designs.Promise{Utilization: 0.3, Survive: []string{"links", "nodes", "groups"}[seed%3]}
		n.Design = &designs.Design{Method: "by-hand", Promise: &promise}
		ring := designs.Ring{ID: "ring"}
		for i := range n.Links {
			link := &n.Links[i]
			link.Capacity, link.Duplex, link.Groups = float64(random.IntN(8))/2, random.IntN(3) == 0, []string{n.Nodes[random.IntN(4)].ID + "-duct"}
			if i < len(n.Nodes) {
				ring.Links = append(ring.Links, link.ID)
			}
		}
		if random.IntN(3) == 0 {
			n.Rings = &designs.Rings{Stack: []designs.Ring{ring}}
		}
		n = n.InHour("day")
		audit, err := designs.Check(n)
		router, routingErr := routing.New(n)
		if err != nil || routingErr != nil {
			t.Fatalf("seed %d: %v, %v", seed, err, routingErr)
		}
		var values []float64
		for _, demand := range n.Demands {
			values = append(values, demand.Value)
		}
		var want, got []string
		for i, failed := range append([]designs.Element{{}}, promise.Failures(n)...) {
			state := router.Without(failed)
			loads := state.Loads(values)
			for at, link := range n.Links {
				load := max(loads[2*at], loads[2*at+1])
				if i == 0 && math.Abs(load-audit.Loads[at]) > 1e-12 {
					t.Fatalf("seed %d: the checker's loads are %v, and routing's %v", seed, audit.Loads, loads)
				}
				if load > 0.3*link.Capacity && router.Topology().SharedPool(graph.Forward(at))/2 == at {
					want, overloads = append(want, "link:"+link.ID), overloads+1
				}
			}
			for at, demand := range n.Demands {
				if state.CutOff(at) > 0 {
					want, cutOff = append(want, "demand:"+demand.ID), cutOff+1
				}
			}
		}
		for _, v := range audit.Violations {
			got = append(got, v.Scope)
		}
		slices.Sort(want)
		slices.Sort(got)
		if !slices.Equal(slices.Compact(want), slices.Compact(got)) {
			t.Errorf("seed %d: %+v, want %v", seed, audit.Violations, want)
		}
	}
	if overloads < 100 || cutOff < 100 {
		t.Errorf("only %d overloads and %d demands cut off were tried", overloads, cutOff)
	}
}
