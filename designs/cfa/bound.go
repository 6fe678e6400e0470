package cfa

import (
	"context"

	"github.com/busyhour/busyhour/designs/internal/linebound"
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

func (p *problem) toProve() *linebound.Problem {
	q := &linebound.Problem{Graph: p.Graph, Hours: p.hours, Tolls: make([]float64, p.Links()), DelayCost: p.delayCost, Peak: p.peak, Fine: p.fine}
	for _, f := range p.flows {
		first := f.hours[0] / p.pools
		q.Flows = append(q.Flows, linebound.Flow{From: f.from, To: f.to, First: first, End: first + len(f.hours), Value: f.value})
	}
	for link, own := range p.lines {
		var lines []linebound.Line
		for _, l := range own {
			lines = append(lines, linebound.Line{Capacity: l.capacity, Fixed: l.fixed, LeastFixed: l.leastFixed, Traffic: l.traffic})
		}
		q.Lines, q.Duplex = append(q.Lines, lines), append(q.Duplex, p.Network.Links[link].Duplex)
	}
	return q
}

// startProof takes the strong bound's first steps, and returns how many more
// should go beside the search. It returns nil if the network is too large.
func (s *solver) startProof(ctx context.Context, typicalLoad float64, prices []float64) (p *linebound.Prover, steps int) {
	const work = 120_000_000
	p = s.toProve().NewProver(ctx, linebound.Start{Prices: prices, Load: typicalLoad, Random: random.Stream(s.options.Seed, 0, "cfa", "cuts")})
	if p == nil {
		return nil, 0
	}
	steps = afford(work, p.Size(), 100, min(100+12*s.Links(), 1000))
	if s.options.Iterations > 0 {
		steps = min(steps, 400+s.options.Iterations/2)
	}
	first, late := min(steps/2, 300), 0
	if !s.options.Brief {
		late = min(first, linebound.LateWork/p.Size())
	}
	p.Run(context.WithoutCancel(ctx), late, s.ceiling())
	p.Run(ctx, first-late, s.ceiling())
	s.recordProof(p, 0)
	return p, steps - first
}

// finishProof goes on with the bound alone, while the gap is wide.
func (s *solver) finishProof(ctx context.Context, p *linebound.Prover) {
	const work = 60_000_000
	steps := afford(work, p.Size(), 0, 5*s.Links()*s.Links())
	if s.options.Iterations > 0 {
		steps = s.options.Iterations / 2
	}
	for stage := 0; stage < stages && ctx.Err() == nil && s.best.cost < s.fine && !s.within(wideGap); stage++ {
		p.Run(ctx, steps/stages, s.ceiling())
		s.recordProof(p, stageWork)
	}
}

func (s *solver) recordProof(p *linebound.Prover, work int) {
	if p != nil {
		s.bound = max(s.bound, min(p.Bound(), s.ceiling())*(1-1e-9))
	}
	s.record(work, s.bound)
}
