package routing_test

import (
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/routing"
)

func Example() {
	network := &designs.Network{
		Nodes: []designs.Node{{ID: "A"}, {ID: "B"}, {ID: "C"}},
		Links: []designs.Link{
			{ID: "wide", From: "A", To: "B", Capacity: 300},
			{ID: "narrow", From: "A", To: "B", Capacity: 100},
			{ID: "BC", From: "B", To: "C", Capacity: 100},
		},
		Demands: []designs.Demand{{ID: "ac", From: "A", To: "C", Value: 80}},
	}
	router, err := routing.New(network)
	if err != nil {
		panic(err)
	}
	fmt.Println("intact", router.Intact().Routes(0))
	for _, link := range network.Elements("link") {
		state := router.Without(link)
		fmt.Println("without", link.ID, state.Loads([]float64{80}), "cut off", state.CutOff(0))
	}
	// Output:
	// intact [{0.75 [wide BC]} {0.25 [narrow BC]}]
	// without wide [0 0 80 0 80 0] cut off 0
	// without narrow [80 0 0 0 80 0] cut off 0
	// without BC [0 0 0 0 0 0] cut off 1
}
