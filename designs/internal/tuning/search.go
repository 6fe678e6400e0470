package tuning

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/promised"
	"github.com/busyhour/busyhour/internal/random"
)

// Method is a way to change the routing. A Plan is one such routing, and is
// never edited once returned. A Method belongs to one goroutine.
type Method[Plan any] interface {
	// Given returns the plan that changes nothing.
	Given() Plan
	Changes(plan Plan) int
	// Write puts a plan into a clone of the problem's network.
	Write(plan Plan, design *designs.Network)
	// Moves is the default length of a search with one case in focus.
	Moves() int
	// Negligible is the part of the peak that is not worth any more changes.
	Negligible() float64
	// Improve returns the best plan that it meets, for the cases in focus.
	Improve(ctx context.Context, from Plan, focus *Focus, round Round) Plan
	// Simplify takes back the changes that those cases can do without.
	Simplify(ctx context.Context, plan Plan, focus *Focus) Plan
}

// Round is a stretch of an annealing.
type Round struct {
	Rand              *rand.Rand
	Moves, MaxChanges int
	// From and To are the parts of the annealing that are done at its start and its end.
	From, To float64
	// Goal is a bound, at which the search may stop.
	Goal Standing
	// Afresh lets the method start from any plan that suits it, however many changes that takes.
	Afresh bool
}

// Progress returns the part of the annealing that is done after some moves.
func (r Round) Progress(moves int) float64 {
	return r.From + (r.To-r.From)*float64(moves)/float64(r.Moves)
}

// Unlimited is a Round's MaxChanges where there is no limit.
const Unlimited = math.MaxInt

// chains is how many searches run side by side, whatever the workers.
const chains = 2

type candidate[Plan any] struct {
	score
	plan    Plan
	changes int
}

// Solve tunes for the forecast alone and then, if there are failures or draws, for those.
func Solve[Plan any](ctx context.Context, p *Problem, newMethod func() Method[Plan]) (*designs.Tuned, error) {
	guarded, planned, first := len(p.failures) > 1 || len(p.draws) > 1, chains*steps, ctx
	if guarded {
		planned *= 2
	}
	if deadline, limited := ctx.Deadline(); limited && guarded {
		var cancel context.CancelFunc
		first, cancel = context.WithTimeout(ctx, time.Until(deadline)/3)
		defer cancel()
	}
	var done atomic.Int64
	s := &search[Plan]{Problem: p.forecastOnly(), newMethod: newMethod, Method: newMethod()}
	s.advance = func(by int) { p.Options.Report(int(done.Add(int64(by))), planned) }
	t := &designs.Tuned{Draws: len(p.draws) - 1, Severing: p.severing()}
	front, err := s.forForecast(first, t)
	t.CutShort = first.Err() != nil
	if guarded && err == nil {
		s.Problem = p
		front, err = s.forEveryCase(ctx, t, front)
	}
	if err != nil {
		return nil, err
	}
	t.Assumptions, t.Standing, t.CutShort = p.notes.All, p.notes.Standing, t.CutShort || ctx.Err() != nil
	return t, s.conclude(t, front)
}

func (s *search[Plan]) forForecast(ctx context.Context, t *designs.Tuned) ([]candidate[Plan], error) {
	given, err := s.try(s.Given())
	if err != nil {
		return nil, err
	}
	t.Bound = s.bound(ctx, given.score, designs.PeakBound{})
	t.WorstBound, s.goal = t.Bound, s.nearly(Standing{t.Bound.Utilization, t.Bound.Utilization})
	return s.run(ctx, []candidate[Plan]{given})
}

// forEveryCase starts from the forecast's frontier, so it does no worse than either end of that.
func (s *search[Plan]) forEveryCase(ctx context.Context, t *designs.Tuned, front []candidate[Plan]) ([]candidate[Plan], error) {
	var known []candidate[Plan]
	for i, c := range front {
		if ctx.Err() != nil && i > 0 && i < len(front)-1 {
			continue
		}
		scored, err := s.try(c.plan)
		if err != nil {
			return nil, err
		}
		known = append(known, scored)
	}
	tuned := known[len(known)-1]
	peaks, err := s.describe(tuned)
	if err != nil {
		return nil, err
	}
	t.ForecastOnly, t.WorstBound = &peaks, s.bound(ctx, tuned.score, t.Bound)
	s.goal = s.nearly(Standing{t.WorstBound.Utilization, t.Bound.Utilization})
	return s.run(ctx, known)
}

// conclude makes the end of a frontier the design.
func (s *search[Plan]) conclude(t *designs.Tuned, front []candidate[Plan]) error {
	for _, c := range front {
		t.Curve = append(t.Curve, s.peaks(c.score, c.changes))
	}
	before, unrouted := s.describe(front[0])
	after, err := s.describe(front[len(front)-1])
	t.Before, t.After, t.Network = before, after, after.Network
	t.Network.Design.Promise = promised.Peak(after, "")
	if len(s.failures) > 1 && t.Severing == nil {
		t.Network.Design.Promise = promised.Peak(after, s.Options.Survive)
	}
	return cmp.Or(unrouted, err)
}

// search is one problem's, by one method.
type search[Plan any] struct {
	*Problem
	Method[Plan]
	newMethod func() Method[Plan]
	goal      Standing
	advance   func(steps int)
}

// steps is what one chain counts up to, for progress.
const steps = 100

func (s *search[Plan]) design(plan Plan) *designs.Network {
	design := s.Network.Clone()
	s.Write(plan, design)
	return design
}

func (s *search[Plan]) try(plan Plan) (candidate[Plan], error) {
	score, err := s.score(s.design(plan))
	return candidate[Plan]{score, plan, s.Changes(plan)}, err
}

func (s *search[Plan]) describe(c candidate[Plan]) (peaks designs.Peaks, err error) {
	peaks = s.peaks(c.score, c.changes)
	peaks.Network = s.design(c.plan)
	peaks.Stretch, err = s.stretch(peaks.Network)
	return peaks, cmp.Or(err, addOtherCosts(peaks.Network))
}

// run returns the frontier of the plans known and those that it finds. The last is no worse than any known.
func (s *search[Plan]) run(ctx context.Context, known []candidate[Plan]) ([]candidate[Plan], error) {
	var all [chains]chain[Plan]
	parallel.For(s.Options.Workers, chains, func(i int) {
		own := *s
		own.Method = s.newMethod()
		all[i] = chain[Plan]{search: &own, attention: s.newAttention(), found: slices.Clone(known), rand: random.Stream(s.Options.Seed, i, "tuning", "")}
		all[i].climb(ctx, i > 0)
	})
	var found []candidate[Plan]
	for _, c := range all {
		if c.err != nil {
			return nil, c.err
		}
		found = append(found, c.found...)
	}
	front := frontier(found)
	enough := s.nearly(front[len(front)-1].Standing)
	for _, c := range known {
		enough.Worst = min(enough.Worst, c.Worst)
	}
	for len(front) > 1 && front[len(front)-2].Within(enough) {
		front = front[:len(front)-1]
	}
	return front, nil
}

// nearly returns peaks that are higher by what is negligible.
func (s *search[Plan]) nearly(peaks Standing) Standing {
	return Standing{peaks.Worst * (1 + s.Negligible()), peaks.Intact * (1 + s.Negligible())}
}

func byChanges[Plan any](a, b candidate[Plan]) int { return cmp.Compare(a.changes, b.changes) }

// frontier keeps the plans that beat all those with fewer changes.
func frontier[Plan any](all []candidate[Plan]) (front []candidate[Plan]) {
	slices.SortStableFunc(all, byChanges)
	for _, c := range all {
		last := len(front) - 1
		switch {
		case last >= 0 && !c.Beats(front[last].Standing):
		case last >= 0 && c.changes == front[last].changes:
			front[last] = c
		default:
			front = append(front, c)
		}
	}
	return front
}
