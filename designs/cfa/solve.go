package cfa

import (
	"cmp"
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/linebound"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
)

// solver runs an algorithm, and keeps the best plan and bound so far.
type solver struct {
	*problem
	options       Options
	outcome       *Outcome
	notes         *text.Notes
	best          plan
	bound         float64
	done, planned int
}

const paperIterations = 300

func (s *solver) keep(p plan) {
	if s.best.routes == nil || p.cost < s.best.cost {
		s.best = p
	}
}

// finite returns +Inf for the cost of an overloaded plan.
func (p *problem) finite(cost float64) float64 {
	if cost >= p.fine {
		return math.Inf(1)
	}
	return cost
}

// target is what subgradient steps aim at.
func (s *solver) target() float64 { return s.finite(s.best.cost) }

func (s *solver) record(work int, bound float64) {
	step := designs.Step{Iteration: len(s.outcome.History), Bound: max(bound, 0)}
	if s.best.cost < s.fine {
		step.Cost = s.best.cost
	}
	s.outcome.History, s.done = append(s.outcome.History, step), s.done+work
	s.options.Report(min(s.done, s.planned), s.planned)
}

// afford returns the steps of a given size that fit in some work, within limits.
func afford(work, size, fewest, most int) int { return max(fewest, min(work/size, most)) }

func (s *solver) solve(ctx context.Context) {
	switch {
	case len(s.flows) == 0:
		s.bound = s.assign(make([]int, s.Links()), s.newLoads())
	case s.options.Algorithm == "paper":
		s.planned = cmp.Or(s.options.Iterations, paperIterations)
		s.bound, _ = s.runPaper(ctx, s.planned, true)
	default:
		s.search(ctx)
	}
}

const (
	// startSteps of the paper's method give the search its start.
	startSteps     = 20
	chains, stages = 2, 10
	// closeGap for each stage that it has had ends a search of the default length.
	closeGap = 0.002
	// wideGap is one that is worth a second search, and then more work on the bound.
	wideGap = 0.05
	// stageWork weighs a stage against a subgradient step, for the progress.
	stageWork = 100
)

// search anneals beside the strong bound, whose mean solution suggests its moves.
func (s *solver) search(ctx context.Context) {
	s.planned = startSteps + weakSteps + 3*stages*stageWork
	_, prices := s.runPaper(ctx, startSteps, false)
	prices = s.raiseWeakBound(ctx, prices)
	p, steps := s.startProof(ctx, s.firstLayout(ctx), prices)
	s.anneal(ctx, 0, p, steps)
	if s.options.Iterations == 0 && !s.within(wideGap) {
		s.anneal(ctx, 1, p, steps/2)
	}
	if p != nil && !s.options.Brief {
		s.finishProof(ctx, p)
	}
}

// firstLayout routes every flow afresh, and returns a typical link's load.
func (s *solver) firstLayout(ctx context.Context) (load float64) {
	const mostLateArcs = 500_000
	if len(s.flows)*s.Links() < mostLateArcs { // quick enough to finish even when time is up
		ctx = context.WithoutCancel(ctx)
	}
	a := s.newAnnealer(s.best, random.Stream(s.options.Seed, 0, "cfa", "start"))
	a.attempt(ctx, a.rebuild, s.best.cost)
	s.keep(a.best)
	_, load = a.typical()
	return load
}

// anneal cools once from the best plan, while the prover, if any, takes some steps.
func (s *solver) anneal(ctx context.Context, round int, p *linebound.Prover, steps int) {
	var all [chains]*annealer
	for i := range all {
		all[i] = s.newAnnealer(s.best, random.Stream(s.options.Seed, round*chains+i, "cfa", "search"))
	}
	each, enough := s.effort()
	for stage := 1; stage <= stages && ctx.Err() == nil && !s.within(1e-8+enough*float64(stage)); stage++ {
		if p != nil { // one chain looks everywhere, and one where the bound is weakest
			all[0].shares, all[1].shares = p.Shares()
		}
		parallel.For(s.options.Workers, chains+1, func(i int) {
			if i < chains {
				all[i].run(ctx, each, float64(stage)/stages)
			} else if p != nil {
				p.Run(ctx, steps/stages, s.ceiling())
			}
		})
		for _, a := range all {
			s.keep(a.best)
		}
		s.recordProof(p, stageWork)
	}
}

// effort returns that of each chain, and the gap for each stage that is close enough.
func (s *solver) effort() (each effort, enough float64) {
	if moves := s.options.Iterations; moves > 0 {
		return effort{moves: (moves-1)/chains + 1, work: math.MaxInt}, 0
	}
	const workEach, leastWork, mostWork = 1200, 50_000, 60_000_000
	work := min(leastWork+workEach*len(s.flows)*s.Links(), mostWork)
	if work > 3*leastWork { // or else stopping would save next to no time
		enough = closeGap
	}
	return effort{moves: 150 + s.Links()*s.Links(), work: work / chains}, enough
}

func (s *solver) within(gap float64) bool { return s.target() <= s.bound*(1+gap) }
