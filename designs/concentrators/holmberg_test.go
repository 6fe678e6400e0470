package concentrators

import (
	"fmt"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
)

// asPublished is the paper's method: 100 steps of the relaxation, and nothing after it.
func asPublished(assignment string) Options {
	options := DefaultOptions()
	options.Iterations, options.Assignment, options.LocalSearch, options.Branches = 100, assignment, false, 0
	return options
}

func TestLongHolmberg(t *testing.T) {
	testkit.Long(t)
	instances := testkit.Instances(t, "holmberg")
	unbranched := DefaultOptions()
	unbranched.Branches = 0
	for i, options := range []Options{DefaultOptions(), unbranched, asPublished("exact"), asPublished("greedy")} {
		var excess, below float64
		var solved, optimal int
		for _, in := range instances {
			outcome, err := Design(t.Context(), in.Network, options)
			if err != nil && i > 1 {
				continue // with no local search, a tight instance may not be packed
			} else if err != nil {
				t.Fatal(in.Name, err)
			}
			testkit.Sound(t, outcome.Network)
			design := outcome.Network.Design
			if design.Bound > in.Optimum || design.Cost < in.Optimum {
				t.Errorf("%s: %+v, with an optimum of %v", in.Name, design, in.Optimum)
			}
			if solved, excess, below = solved+1, excess+design.Cost/in.Optimum-1, below+1-design.Bound/in.Optimum; design.Cost == in.Optimum {
				optimal++
			}
		}
		excess, below = excess/float64(solved), below/float64(solved)
		t.Logf("%s assignment, local search %v, %d branches: %d of %d solved, %d optimal, mean excess %.3f%%, bound %.3f%% below",
			options.Assignment, options.LocalSearch, options.Branches, solved, len(instances), optimal, 100*excess, 100*below)
		if i == 0 && (excess > 0.002 || optimal*5 < len(instances)*4) {
			t.Error("the target is a mean excess of 0.2%, and four in five optimal")
		}
	}
}

// scattered makes a problem of the paper's kind: unit terminals and sites at
// random in a square, with the centre in the middle.
func scattered(terminals, sites int, capacity float64) *designs.Network {
	chance := random.Stream(1, terminals, "scattered", "")
	block := &designs.Concentrators{Centre: "centre", UnitTerminals: true}
	network := &designs.Network{Nodes: []designs.Node{{ID: "centre", X: new(50.0), Y: new(50.0)}}, Concentrators: block}
	for i := range sites + terminals {
		node := designs.Node{ID: fmt.Sprint("N", i), X: new(100 * chance.Float64()), Y: new(100 * chance.Float64())}
		if network.Nodes = append(network.Nodes, node); i < sites {
			block.Sites = append(block.Sites, designs.Site{Node: node.ID, Capacity: &capacity, Cost: new(10.0)})
		}
	}
	block.TrunkCost = new(1.0)
	return network
}

func TestLongProblemsOfThePapersSizes(t *testing.T) {
	testkit.Long(t)
	for _, options := range []Options{asPublished("greedy"), asPublished("exact"), DefaultOptions()} {
		var mean, worst float64
		for _, size := range [][2]int{{50, 20}, {40, 20}, {23, 5}} {
			for _, capacity := range []float64{3, 5, 7} {
				design := checked(t, scattered(size[0], size[1], capacity), options).Network.Design
				mean, worst = mean+(design.Cost/design.Bound-1)/9, max(worst, design.Cost/design.Bound-1)
			}
		}
		t.Logf("%s assignment, %d branches: gap %.2f%% on average, %.2f%% at worst", options.Assignment, options.Branches, 100*mean, 100*worst)
		if options.Branches > 0 && worst > 1e-6 {
			t.Error("not all were proven optimal")
		}
	}
}

func benchmark(b *testing.B, name string, network *designs.Network) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			outcome, err := Design(b.Context(), network, DefaultOptions())
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(100*(outcome.Network.Design.Cost/outcome.Network.Design.Bound-1), "%gap")
		}
	})
}

func BenchmarkHolmberg(b *testing.B) {
	for _, in := range testkit.Instances(b, "holmberg") {
		benchmark(b, in.Name, in.Network)
	}
}

func BenchmarkScattered(b *testing.B) {
	benchmark(b, "50x20", scattered(50, 20, 5))
	benchmark(b, "1000x100", scattered(1000, 100, 30))
}
