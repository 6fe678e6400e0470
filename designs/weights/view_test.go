package weights

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/tuning"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

// After any run of moves, kept or taken back, the loads are those that package routing finds afresh.
func TestIncrementalLoadsAreTheRouters(t *testing.T) {
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 17))
		network, options := testkit.OddIGP(r, 4+r.IntN(8)), designs.DefaultTuning()
		options.Survive = []string{"links", "nodes", "groups"}[seed%3]
		p, err := tuning.New(network, "weights", options)
		if err != nil {
			t.Fatal(err)
		}
		focus := &tuning.Focus{Failures: []int{0, 1, 2}, Values: make([][]float64, 2)}
		for _, demand := range network.Demands {
			focus.Values[0], focus.Values[1] = append(focus.Values[0], demand.Value), append(focus.Values[1], float64(r.IntN(3)))
		}
		m := newMethod(p, 0)
		a := m.newAnnealer(m.given, focus)
		a.rand = r
		for move := range 300 {
			a.Refresh(4)
			a.try(a.propose([]int{tuning.Unlimited, 3}[seed%2]), a.Total*r.Float64()/4)
			if move%30 != 29 {
				continue
			}
			design := p.Network.Clone()
			m.Write(a.plan, design)
			router, err := routing.New(design)
			if err != nil {
				t.Fatal(err)
			}
			failures := append([]designs.Element{{}}, designs.Promise{Survive: options.Survive}.Failures(design)...)
			for failure, loads := range a.Loads {
				for matrix, values := range focus.Values {
					for pool, load := range router.Without(failures[failure]).Loads(values) {
						if got, want := loads[2*pool+matrix], load*p.PerUnit[pool]; !(math.Abs(got-want) < 1e-9) {
							t.Fatalf("seed %d, move %d, failure %d: pool %d has %v, want %v", seed, move, failure, pool, got, want)
						}
					}
				}
			}
		}
		if changes := m.Changes(a.plan); changes == 0 || changes != len(a.changed) || seed%2 == 1 && changes > 3 {
			t.Errorf("seed %d: %d changes, of which %d are listed", seed, changes, len(a.changed))
		}
	}
}
