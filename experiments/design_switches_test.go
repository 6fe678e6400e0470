package experiments

import (
	"context"
	"fmt"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/switches"
	"github.com/busyhour/busyhour/internal/random"
)

// Small modules at full utilization leave no slack to hide a fault in the
// sizing, and nodes on a grid make many routes tie.
func TestDualHomedSwitchesSurviveAnyHub(t *testing.T) {
	ctx, drill := context.Background(), DefaultDrillOptions()
	drill.Failures, drill.Restoration.ExcludeEndpoints, drill.MaxLoss = "nodes", true, 0
	for seed := range 45 {
		chance := random.Stream(1, seed, "test", "")
		network := &designs.Network{Switches: &designs.Switches{
			NodalDemands: map[string]float64{}, Activity: new(1.0), Lines: []designs.Tariff{{Capacity: 1, CostPerKm: 1}},
			Models:   []designs.SwitchModel{{Name: "box", Capacity: 40, Cost: 300}},
			Backbone: &designs.Backbone{Link: &designs.Tariff{Capacity: 0.25, CostPerKm: 0.02}},
		}}
		for i := range 20 + seed/3 {
			id, x, y := fmt.Sprint("N", i), float64(i%6*10), float64(i/6*10)
			if seed%2 == 0 {
				x, y = 60*chance.Float64(), 60*chance.Float64()
			}
			network.Nodes, network.Switches.NodalDemands[id] = append(network.Nodes, designs.Node{ID: id, X: &x, Y: &y}), float64(1+chance.IntN(9))
		}
		options := switches.DefaultOptions()
		options.Backbone, options.Utilization = []string{"ring", "semi-mesh", "full-mesh"}[seed%3], 1
		options.DualHoming, options.LocalSearch = seed > 2, false
		outcome, err := switches.Design(ctx, network, options)
		if err != nil {
			t.Fatal(err)
		}
		result, err := Drill(ctx, outcome.Network, drill)
		if err != nil {
			t.Fatal(err)
		}
		if hubs := len(outcome.Hubs); result.Finding == options.DualHoming || hubs == len(network.Nodes) {
			t.Errorf("seed %d, %d hubs, dual homing %v: %v", seed, hubs, options.DualHoming, result.Verdict)
		}
	}
}
