package cables

import (
	"fmt"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

func TestLongSteinLib(t *testing.T) {
	testkit.Long(t)
	for _, in := range testkit.Instances(t, "steinlib") {
		d := checked(t, in.Network, DefaultOptions()).Network.Design
		t.Logf("%s: cost %v, bound %v, optimum %v", in.Name, d.Cost, d.Bound, in.Optimum)
		if d.Bound > in.Optimum || d.Cost < in.Optimum || d.Cost > 1.01*in.Optimum || strings.HasPrefix(in.Name, "b") && d.Cost != in.Optimum {
			t.Errorf("%s misses the target: B optimal, and C within 1%%", in.Name)
		}
	}
}

// sparse holds the edges and terminals of Beasley's sparser graphs of 1,000 nodes.
var sparse = [][2]int{{1250, 10}, {1250, 167}, {1250, 500}, {2000, 10}, {2000, 167}, {2000, 500}, {5000, 10}, {5000, 167}, {5000, 500}}

// No optimum is published for these look-alikes, so the bound is the proof.
func TestLongSparseGraphs(t *testing.T) {
	testkit.Long(t)
	for seed, size := range sparse {
		d := checked(t, steiner(uint64(seed), 1000, size[0], size[1]), DefaultOptions()).Network.Design
		t.Logf("%d edges, %d terminals: cost %v, bound %v", size[0], size[1], d.Cost, d.Bound)
		if d.Cost > 1.01*d.Bound {
			t.Errorf("%v is not proven within 1%%", size)
		}
	}
}

// towns have about 200 nodes each.
var towns = []town{{7, 4, 1, 0.2, 0}, {7, 4, 3, 0.5, 0}, {9, 2, 2, 0.3, 0}, {14, 0, 1, 0.25, 0}, {7, 4, 2, 0.4, 0.5}, {9, 2, 3, 0.4, 0.3}}

func TestLongTowns(t *testing.T) {
	testkit.Long(t)
	published := DefaultOptions()
	published.Algorithm = "paper"
	var mean float64
	for seed, plan := range towns {
		network := plan.build(uint64(seed))
		ours := checked(t, network, DefaultOptions())
		d, start := ours.Network.Design, ours.ShortestPaths
		mean += (d.Cost/d.Bound - 1) / float64(len(towns))
		t.Logf("%+v, %d nodes: %.1f%% above the bound, gap %.1f%%, cost %.0f, shortest paths %.0f", plan, len(network.Nodes), 100*(d.Cost/d.Bound-1), 100*(1-d.Bound/d.Cost), d.Cost, start)
		paper := checked(t, network, published)
		theirs := paper.Network.Design
		t.Logf("    paper: gap %.1f%%, cost %.0f, estimator %.1f%% below it", 100*(1-theirs.Bound/theirs.Cost), theirs.Cost, 100*(1-paper.Estimator/theirs.Cost))
		if d.Cost > theirs.Cost || theirs.Bound > d.Cost {
			t.Errorf("ours is %+v, and the paper's %+v", d, theirs)
		}
	}
	if t.Logf("on average %.1f%% above the bound", 100*mean); mean > 0.2 {
		t.Error("the target is 20%")
	}
}

func benchmark(b *testing.B, name string, network *designs.Network) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			outcome, err := Design(b.Context(), network, DefaultOptions())
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(100*(outcome.Network.Design.Cost/outcome.Network.Design.Bound-1), "%above-bound")
		}
	})
}

func BenchmarkSteinLib(b *testing.B) {
	for _, in := range testkit.Instances(b, "steinlib") {
		benchmark(b, in.Name, in.Network)
	}
}

func BenchmarkSparseGraphs(b *testing.B) {
	for seed, size := range sparse {
		benchmark(b, fmt.Sprintf("%dx%d", size[0], size[1]), steiner(uint64(seed), 1000, size[0], size[1]))
	}
}

func BenchmarkTowns(b *testing.B) {
	for seed, plan := range towns {
		benchmark(b, fmt.Sprint(seed), plan.build(uint64(seed)))
	}
}
