package switches

import (
	"math"
	"testing"

	router "github.com/busyhour/busyhour/internal/routing"
)

// Sites lie at random, so no routes tie, and the search's loads are routing's own.
func TestFailureLoadsAreRoutings(t *testing.T) {
	var compared int
	for i, style := range []string{"ring", "semi-mesh", "full-mesh"} {
		network, options := region(60, i, 300), DefaultOptions()
		options.Backbone, options.DualHoming, options.LocalSearch = style, true, false
		network.Nodes[0].NoTransit = true
		outcome := checked(t, network, options)
		design := outcome.Network
		if design.Design.Promise.Survive != "nodes" || homeOf(outcome, design.Nodes[0].ID) == design.Nodes[0].ID {
			t.Errorf("%s: the promise is %+v, or a node of no transit is a hub", style, design.Design.Promise)
		}
		r, err := router.New(design)
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		for _, demand := range design.Demands {
			values = append(values, demand.Value)
		}
		peak := r.Intact().Loads(values)
		for _, node := range design.Elements("node") {
			state := r.Without(node)
			loads := state.Loads(values)
			for _, demand := range state.Moved() {
				for _, path := range r.Intact().Paths(demand) {
					for _, arc := range path.Arcs {
						if state.Excused(demand) { // the search does not count on its room
							loads[2*arc.Link()] += values[demand]
						}
					}
				}
			}
			for pool := range peak {
				peak[pool] = max(peak[pool], loads[pool])
			}
		}
		for link, advice := range outcome.Backbone {
			compared++
			if math.Abs(advice.FailureLoad-peak[2*link]) > 1e-6 {
				t.Errorf("%s: link %s is sized for %v, and routing gives %v", style, advice.Link, advice.FailureLoad, peak[2*link])
			}
		}
	}
	if compared < 20 {
		t.Errorf("only %d links were compared", compared)
	}
}
