package experiments

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// cutEffect is the settled network after one link has failed.
type cutEffect struct {
	hit      int
	lost     float64 // traffic carried before, and not now
	blocking float64
}

// failLinks cuts each link in turn, and moves its demands to the shortest
// routes that are left.
func (s *study) failLinks(ctx context.Context) error {
	t, err := topology.Of(s.network)
	if err != nil {
		return err
	}
	intact := s.cut(t, -1)
	effects := make([]cutEffect, t.Links())
	parallel.For(s.options.Calls.Run.Workers, t.Links(), func(link int) {
		if ctx.Err() == nil {
			effects[link] = s.cut(t, link)
			effects[link].lost = max(0, effects[link].lost-intact.lost)
		}
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	s.assume("After a cut, the demands on the link take the fewest hops that are left, and their blocking is the formula's.")
	table := s.table("With one link cut, worst first", studyLines, plain("link"), plain("demands hit"), plain("traffic lost"), share("blocking"))
	worst := 0
	for link, effect := range effects {
		id := s.network.Links[link].ID
		scope := "failure:" + id
		table.line(words(id), s.add(exact("demands", scope, float64(effect.hit))), s.add(exact("lost-traffic", scope, effect.lost)),
			s.add(exact("blocking", scope, effect.blocking).with("basis", "formula")))
		if effect.lost > effects[worst].lost {
			worst = link
		}
	}
	s.sortDown(table, 2)
	if effect := effects[worst]; effect.lost < 1e-6*s.network.Traffic() {
		s.concludef("No single cut loses traffic once it is rerouted.")
	} else {
		s.concludef("The worst failure is link %s: %s of all traffic is lost, even after rerouting.", s.network.Links[worst].ID, text.Percent(effect.lost/s.network.Traffic()))
	}
	return nil
}

func (s *study) cut(t *topology.Topology, failed int) (effect cutEffect) {
	offered := t.Calls(s.options.Calls.CallSize)
	usable := func(link int) bool { return link != failed && s.network.Links[link].TotalCapacity() > 0 }
	for demand, route := range t.Routes {
		if route.Uses(failed) {
			effect.hit++
			from, to := t.Ends(demand)
			if detour := t.HopTree(to, t.Lengths, usable).Path(from); detour != nil {
				offered.Flows[demand].Pools = t.Pools(detour)
			}
		}
	}
	circuits := slices.Clone(offered.Circuits)
	if failed >= 0 {
		circuits[2*failed], circuits[2*failed+1] = 0, 0
	}
	formula := teletraffic.NewLossNetwork(circuits, offered.Flows)
	formula.Solve()
	for i, demand := range s.network.Demands {
		effect.lost += demand.Value * formula.Blocking(i)
	}
	effect.blocking = formula.Overall()
	return effect
}
