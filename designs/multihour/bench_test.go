package multihour

import (
	"fmt"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
)

// paperLike is a look-alike of the paper's random networks: every pair has two
// classes in three hours, and 155 Mbit/s costs 200 plus 0.1 a mile.
func paperLike(nodes, links int) *designs.Network {
	r := random.Stream(1, nodes, "look-alike", "")
	network := testkit.Backbone(r, nodes, links, 4000)
	km, _ := network.Lengths()
	for i := range network.Links {
		network.Links[i].Modules = []designs.Module{{Capacity: 155, Cost: 200 + 0.1*km[i]/1.609344}}
	}
	for i, from := range network.Nodes {
		for _, to := range network.Nodes[:i] {
			for k := range 6 {
				network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(len(network.Demands)), From: from.ID, To: to.ID,
					Class: fmt.Sprint(k % 2), Hour: fmt.Sprint(k / 2), Value: 10 + 90*r.Float64()})
			}
		}
	}
	return network
}

var targets = []struct {
	name      string
	most, gap float64
}{{"pdh", 11_700_000, 0.12}, {"polska", 24_571, 0.06}, {"nobel-us", 2_481_360, 0.03}, {"germany50", 628_490 * 1.02, 0.075}}

func TestLongSNDlibTargets(t *testing.T) {
	testkit.Long(t)
	for _, target := range targets {
		design := checked(t, testkit.Read(t, testkit.Data(t, "sndlib/native/"+target.name+".txt")), DefaultOptions())
		t.Logf("%s costs %.0f, %.1f%% above its bound", target.name, design.Cost, 100*(design.Cost/design.Bound-1))
		if design.Cost > target.most || design.Cost > design.Bound*(1+target.gap) {
			t.Errorf("%s: %+v, against %+v", target.name, design, target)
		}
	}
}

func benchmark(b *testing.B, network *designs.Network) {
	for b.Loop() {
		outcome, err := Design(b.Context(), network, DefaultOptions())
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(outcome.Network.Design.Cost, "cost")
		b.ReportMetric(outcome.Network.Design.Bound, "bound")
		for _, rival := range outcome.Published {
			b.ReportMetric(rival.Cost, rival.Algorithm)
		}
	}
}

func BenchmarkSNDlib(b *testing.B) {
	for _, target := range targets {
		b.Run(target.name, func(b *testing.B) {
			benchmark(b, testkit.Read(b, testkit.Data(b, "sndlib/native/"+target.name+".txt")))
		})
	}
}

func BenchmarkFiftyNodes(b *testing.B) { benchmark(b, paperLike(50, 82)) }
