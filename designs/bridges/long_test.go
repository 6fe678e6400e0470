package bridges

import (
	"errors"
	"fmt"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

func paperOnly() Options {
	options := DefaultOptions()
	options.Algorithm = "paper"
	return options
}

// TestLongTable2 prints the gaps that stand beside the paper's in the docs.
func TestLongTable2(t *testing.T) {
	testkit.Long(t)
	for _, size := range []int{10, 15, 20} {
		for _, band := range []byte("ABCD") {
			for seed := uint64(1); seed <= 2; seed++ {
				network := lookAlike(size, band, seed)
				t.Run(network.Name, func(t *testing.T) {
					plan, err := Design(t.Context(), network, DefaultOptions())
					if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible && (size == 15 && band == 'D' || size == 20 && band >= 'C') {
						t.Log(err) // the paper found none either
						return
					}
					requireSound(t, plan, err)
					design, exchanged := plan.Network.Design, plan.Stages[4]
					t.Logf("%d bridges, gap %.1f%%; after Exchange %d, gap %.1f%%; storm %.3g s; %v", len(plan.Bridges), 100*(design.Cost/design.Bound-1),
						exchanged.Bridges, 100*(exchanged.Cost/design.Bound-1), plan.Storm.Seconds, plan.Stages)
					if band == 'A' && len(plan.Bridges) != size-1 {
						t.Error("range A has no tree")
					}
				})
			}
		}
	}
}

func TestLongWithinTwoPercentOfCBC(t *testing.T) {
	testkit.Long(t)
	var gaps, paperGaps, count float64
	for _, size := range []int{6, 7} {
		for _, band := range []byte("ABCD") {
			for seed := uint64(1); seed <= 3; seed++ {
				network := lookAlike(size, band, seed)
				plan, optimum := againstCBC(t, network, DefaultOptions())
				paper, err := Design(t.Context(), network, paperOnly())
				requireSound(t, paper, err)
				gap, paperGap := plan.Network.Design.Cost/optimum-1, paper.Network.Design.Cost/optimum-1
				t.Logf("%s: %.2f%% above the optimum, %.2f%% without annealing; bound %.1f%% below", network.Name, 100*gap, 100*paperGap, 100*(1-plan.Network.Design.Bound/optimum))
				gaps, paperGaps, count = gaps+gap, paperGaps+paperGap, count+1
			}
		}
	}
	t.Logf("mean of %.0f: %.3f%%, and %.2f%% without annealing", count, 100*gaps/count, 100*paperGaps/count)
	if gaps/count > 0.02 {
		t.Error("the mean gap is above 2%")
	}
}

func BenchmarkTwentyRings(b *testing.B) {
	for _, band := range []byte("AB") {
		b.Run(fmt.Sprintf("%c", band), func(b *testing.B) {
			network, options := lookAlike(20, band, 1), DefaultOptions()
			options.Workers = 1
			for b.Loop() {
				plan, err := Design(b.Context(), network, options)
				requireSound(b, plan, err)
			}
		})
	}
}
