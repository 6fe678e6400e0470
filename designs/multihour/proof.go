package multihour

import (
	"context"

	"github.com/busyhour/busyhour/designs/internal/linebound"
	"github.com/busyhour/busyhour/internal/random"
)

// prove raises the bound by what whole modules and single paths cost. It comes
// last, so that it can set aside every design that is no cheaper than the best.
func (s *solver) prove(ctx context.Context, searches int) {
	cost := s.best.cost
	if s.prices == nil || s.options.ForRoutes || cost >= s.tariffs[0].leastFine || cost <= s.bound*(1+1e-8) {
		return
	}
	p := s.newProver(ctx, s.best, s.prices, s.options.Seed)
	if p == nil {
		return
	}
	// This is about a fifth of the time that so many searches take. Where flows are many and small, it soon shows that it adds nothing.
	const workEach, mostWork, leastGain = 6, 60_000_000, 1.002
	steps := workEach * min(searches, mostWork/workEach) / p.Size()
	late := min(steps/3, 300, linebound.LateWork/10/p.Size())
	p.Run(context.WithoutCancel(ctx), late, cost)
	p.Run(ctx, steps/3-late, cost)
	if p.Bound() > leastGain*s.bound {
		p.Run(ctx, steps-steps/3, cost)
	}
	s.bound = max(s.bound, min(p.Bound(), cost)*(1-1e-9))
	s.record(0, cost, s.bound)
}

// newProver bounds the designs that cost less than a plan. It takes no account of hop limits or listed paths.
func (p *problem) newProver(ctx context.Context, best plan, prices []float64, seed uint64) *linebound.Prover {
	q := &linebound.Problem{Graph: p.Graph, Hours: p.hours, Peak: p.peak, Fine: p.tariffs[0].leastFine}
	for _, f := range p.flows {
		q.Flows = append(q.Flows, linebound.Flow{From: f.from, To: f.to, First: f.first, End: f.end, Value: f.value})
	}
	loads := p.newLoads()
	p.load(loads, best.routes)
	var carried, used float64
	for i, link := range p.Network.Links {
		q.Lines, q.Duplex, q.Tolls = append(q.Lines, p.tariffs[i].lines(p.peak, best.cost)), append(q.Duplex, link.Duplex), append(q.Tolls, link.RoutingCost)
		if peak := p.peakOn(loads, i); peak > 0 {
			carried, used = carried+peak, used+1
		}
	}
	return q.NewProver(ctx, linebound.Start{Prices: prices, Load: carried / used, Random: random.Stream(seed, 0, "multihour", "cuts")})
}

// lines lists the steps up to some load, but for those that cost more than a limit.
// Where they are close together, one line stands for several.
func (t *tariff) lines(load, limit float64) []linebound.Line {
	const leastStep = 0.02
	const room = 1 + 2e-9 // a step may be full, and a line may not
	last := t.steps[0]
	lines := []linebound.Line{{Capacity: last.capacity * room}}
	for t.grows() && last.capacity < load {
		next := t.above(last)
		if next.cost > limit {
			break
		}
		last = t.fit(max(next.capacity, last.capacity+leastStep*(last.capacity-t.installed()), 1e-6*load))
		lines = append(lines, linebound.Line{Capacity: last.capacity * room, Fixed: last.cost, LeastFixed: next.cost})
	}
	return lines
}
