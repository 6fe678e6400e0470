package multihour

import (
	"cmp"
	"context"

	"github.com/busyhour/busyhour/designs"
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
	prices        []float64 // of the cells, if the bound is over all paths
	done, planned int
}

const (
	// chains anneal side by side, and every other stage the worst takes up the best one's layout.
	chains = 2
	stages = 40
	// stageWork weighs a stage, for the progress.
	stageWork = 100
	// briefSearches is about what ga is worth, when the proof takes a share of the time.
	briefSearches = 100_000
	// mostFlowsCompared is the size past which the search skips the published algorithms.
	mostFlowsCompared = 20_000
)

// record notes a step of the work, and the cost and bound that it reached.
func (s *solver) record(work int, cost, bound float64) {
	history := s.outcome.History
	step := designs.Step{Iteration: len(history), Cost: cost, Bound: max(bound, 0)}
	if cost >= s.tariffs[0].leastFine { // not feasible yet
		step.Cost = 0
	}
	if len(history) > 0 {
		last := history[len(history)-1]
		step.Cost, step.Bound = min(cmp.Or(step.Cost, last.Cost), cmp.Or(last.Cost, step.Cost)), max(step.Bound, last.Bound)
	}
	s.outcome.History, s.done = append(s.outcome.History, step), s.done+work
	s.options.Report(min(s.done, s.planned), s.planned)
}

func (s *solver) newPublished(ctx context.Context) *published {
	return &published{problem: s.problem, paths: s.candidates(ctx, s.options.Paths, s.options.Workers),
		seed: s.options.Seed, workers: s.options.Workers, iterations: paperIterations, generations: paperGenerations}
}

// runPublished runs one of the paper's algorithms.
func (s *solver) runPublished(ctx context.Context) {
	p := s.newPublished(ctx)
	p.tick = func(cost, bound float64) { s.record(1, cost, bound) }
	p.iterations = cmp.Or(s.options.Iterations, paperIterations)
	var best choice
	switch s.options.Algorithm {
	case "ga":
		s.planned, p.generations = geneticRuns, cmp.Or(s.options.Iterations, paperGenerations)
		best = p.ga(ctx)
		s.bound, s.prices, _ = s.relax(ctx, func(int, float64, float64) {}) // it has no bound of its own
	case "sgopt":
		s.planned = p.iterations
		best, s.bound = p.dual(ctx, false)
	case "sg-gpp":
		s.planned = proximalIterations * p.iterations
		best, s.bound = p.dual(ctx, true)
	default:
		s.planned = (1+proximalIterations)*p.iterations + hybridRuns
		plain, plainBound := p.dual(ctx, false)
		proximal, proximalBound := p.dual(ctx, true)
		best, s.bound = p.hybrid(ctx, better(plain, proximal)), max(plainBound, proximalBound)
	}
	s.best = p.plan(best)
	s.prove(ctx, briefSearches)
}

// runSearch anneals from the relaxation's best routes.
func (s *solver) runSearch(ctx context.Context) {
	// Past some length, the best of several coolings beats one slow one.
	searches := cmp.Or(s.options.Iterations, s.defaultSearches())
	coolings := max(1, searches/max(2_500_000, 6000*len(s.flows)))
	s.planned = (coolings*stages + 4) * stageWork
	s.bound, s.prices, s.best = s.relax(ctx, func(_ int, cost, bound float64) { s.record(0, cost, bound) })
	for cooling, start := 0, s.best; cooling < coolings && ctx.Err() == nil; cooling++ {
		s.anneal(ctx, start, cooling, 0, searches/coolings, stageWork)
	}
	s.compare(ctx, coolings, searches)
	s.prove(ctx, searches)
}

// compare runs the published algorithms, and goes on from their best if that is any better.
func (s *solver) compare(ctx context.Context, coolings, searches int) {
	if len(s.flows) > mostFlowsCompared {
		s.notes.Standingf("With over %d demands, the published algorithms are not run for comparison.", mostFlowsCompared)
		return
	}
	if ctx.Err() != nil || s.options.ForRoutes {
		return
	}
	p := s.newPublished(ctx)
	p.tick = func(float64, float64) {}
	var duals [2]choice
	parallel.For(p.workers, 2, func(i int) { duals[i], _ = p.dual(ctx, i == 1) })
	s.record(stageWork, s.best.cost, s.bound)
	found := []choice{p.ga(ctx), duals[0], duals[1], p.hybrid(ctx, better(duals[0], duals[1]))}
	searched := s.best.cost
	for i, name := range []string{"ga", "sgopt", "sg-gpp", "hybrid"} {
		rival := p.plan(found[i])
		s.best = cheaper(s.best, rival)
		if ctx.Err() == nil && rival.cost < s.tariffs[0].leastFine {
			s.outcome.Published = append(s.outcome.Published, Rival{name, rival.cost})
		}
	}
	s.record(3*stageWork, s.best.cost, s.bound)
	if s.best.cost < searched {
		s.anneal(ctx, s.best, coolings, stages*3/4, searches/coolings, 0)
	}
}

// defaultSearches grows with the network, up to some seconds' worth. The largest get
// fewer, since their small flows pack well and the published algorithms take longer.
func (s *solver) defaultSearches() int {
	size := min(len(s.flows)*s.Links(), 10_000)
	return min(size*max(400, 3*size), 12_000_000, max(6_000_000, 20_000_000/(1+len(s.flows)/1000)))
}

func (s *solver) anneal(ctx context.Context, start plan, cooling, firstStage, searches, stageWork int) {
	g, all := s.newGuide(), make([]*annealer, chains)
	for i := range all {
		all[i] = s.newAnnealer(start, g, random.Stream(s.options.Seed, cooling*chains+i, "multihour", "search"))
	}
	for stage := firstStage; stage < stages && ctx.Err() == nil; stage++ {
		parallel.For(s.options.Workers, chains, func(i int) {
			all[i].run(ctx, float64(stage)/float64(stages), float64(stage+1)/float64(stages), 1+searches/stages/chains, s.bound)
		})
		leader, laggard := all[0], all[0]
		for _, a := range all {
			s.best = cheaper(s.best, a.best)
			if a.cost() < leader.cost() {
				leader = a
			} else if a.cost() > laggard.cost() {
				laggard = a
			}
		}
		if leader != laggard && stage%2 == 1 {
			laggard.layout = s.newLayout(plan{routes: leader.routes})
		}
		s.record(stageWork, s.best.cost, s.bound)
	}
}
