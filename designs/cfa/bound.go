package cfa

import (
	"context"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/random"
)

const weakSteps = 60

// ceiling is a cost that the optimum is not above, if there is one.
func (s *solver) ceiling() float64 { return min(s.best.cost, s.fine) }

// raiseWeakBound takes the paper's relaxation over all routes, and returns its best prices.
func (s *solver) raiseWeakBound(ctx context.Context, prices []float64) []float64 {
	const mostLateScans = 1_000_000
	if ctx.Err() != nil && s.Nodes()*s.Links() > mostLateScans {
		return prices // even one step would overrun the limit
	}
	steps := subgradient.Defaults(weakSteps)
	steps.Scale, steps.Shrink, steps.Patience, steps.Deflection = 0.5, 0.6, 4, 0.8
	steps.Observe = func(_ int, _, bound float64) {
		s.bound = max(s.bound, bound*(1-1e-9))
		s.record(1, s.bound)
	}
	_, prices = subgradient.Maximise(ctx, subgradient.Problem{Relax: s.newRelaxation(false).solve, Cost: func(int) float64 { return s.target() }}, prices, steps)
	return prices
}

// startProof takes the strong bound's first steps, and returns how many more
// should go beside the search. It returns nil if the network is too large.
func (s *solver) startProof(ctx context.Context, typicalLoad float64, prices []float64) (p *prover, steps int) {
	const (
		// A step has an offer for each link and commodity. Pairs are lumped to keep near fairOffers.
		fairOffers, mostOffers = 300_000, 3_000_000
		// lateWork is done even when time is up, so that a design that is cut short has a useful bound.
		work, lateWork = 120_000_000, 15_000_000
		wholeShare     = 0.1
	)
	if size := (s.hours + 1) * s.Nodes() * max(s.Links(), s.Nodes()); size > mostOffers || ctx.Err() != nil && size > lateWork/50 {
		return nil, 0
	}
	relaxed := s.newStrong(s.commodities(fairOffers/s.Links(), wholeShare*typicalLoad), typicalLoad)
	p = relaxed.newProver(prices, random.Stream(s.options.Seed, 0, "cfa", "cuts"))
	steps = afford(work, p.size(), 100, min(100+12*s.Links(), 1000))
	if s.options.Iterations > 0 {
		steps = min(steps, 400+s.options.Iterations/2)
	}
	first, late := min(steps/2, 300), 0
	if !s.options.Brief {
		late = min(first, lateWork/p.size())
	}
	p.run(context.WithoutCancel(ctx), late, s.ceiling())
	p.run(ctx, first-late, s.ceiling())
	s.recordProof(p, 0)
	return p, steps - first
}

// finishProof goes on with the bound alone, while the gap is wide.
func (s *solver) finishProof(ctx context.Context, p *prover) {
	const work = 60_000_000
	steps := afford(work, p.size(), 0, 5*s.Links()*s.Links())
	if s.options.Iterations > 0 {
		steps = s.options.Iterations / 2
	}
	for stage := 0; stage < stages && ctx.Err() == nil && s.best.cost < s.fine && !s.within(wideGap); stage++ {
		p.run(ctx, steps/stages, s.ceiling())
		s.recordProof(p, stageWork)
	}
}

func (s *solver) recordProof(p *prover, work int) {
	if p != nil {
		s.bound = max(s.bound, min(p.bound(), s.ceiling())*(1-1e-9))
	}
	s.record(work, s.bound)
}
