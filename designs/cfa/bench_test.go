package cfa

import (
	"fmt"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
)

// lookAlikes have the sizes of the paper's four networks, as far as it gives them.
var lookAlikes = []struct{ nodes, links int }{{21, 26}, {26, 30}, {26, 41}, {32, 60}}

// paperLike sends four messages of 400 bits a second between every ordered pair.
func paperLike(seed uint64, nodes, links int) *designs.Network {
	network := testkit.Backbone(random.Stream(seed, links, "look-alike", ""), nodes, links, 4000)
	for _, from := range network.Nodes {
		for _, to := range network.Nodes {
			if from.ID != to.ID {
				network.Demands = append(network.Demands, designs.Demand{ID: from.ID + ">" + to.ID, From: from.ID, To: to.ID, Value: 0.0016})
			}
		}
	}
	return network
}

func BenchmarkLookAlikes(b *testing.B) {
	for _, algorithm := range []string{"search", "paper"} {
		for _, size := range lookAlikes {
			b.Run(fmt.Sprintf("%s/%dx%d", algorithm, size.nodes, size.links), func(b *testing.B) {
				network, options := paperLike(1, size.nodes, size.links), DefaultOptions()
				options.Algorithm = algorithm
				for b.Loop() {
					outcome, err := Design(b.Context(), network, options)
					if err != nil {
						b.Fatal(err)
					}
					design := outcome.Network.Design
					b.ReportMetric(design.Cost, "cost")
					b.ReportMetric(design.Cost/design.Bound, "cost/bound")
					b.ReportMetric(1000*outcome.Queueing, "ms")
				}
			})
		}
	}
}
