package hardening

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/parallel"
)

// Protection is what a plan must stand up to.
type Protection struct {
	Failures bool
	// Draw returns one draw of the actual traffic; nil means the forecast alone.
	// Several goroutines call it at once.
	Draw func(draw int) []float64
	// Misses is the share of draws that may miss the limit.
	Misses float64
}

// Search finds a plan for one level of protection.
type Search struct {
	fit        *fit
	protection Protection
	states     []int
	forecast   []float64
	// Drawn counts the draws screened so far, none of them twice.
	Drawn int
}

// NewSearch starts a search from the least that carries the forecast.
func (p *Problem) NewSearch(protection Protection) *Search {
	s := &Search{fit: p.newFit(protection.Failures), protection: protection, states: p.statesOf(protection.Failures), forecast: p.Forecast()}
	s.fit.add(p.layOut(s.forecast, s.states)...)
	return s
}

const (
	// missesSeen sets the size of a batch of draws: enough to see this many misses.
	missesSeen = 24
	// mostAdded draws join the working set in a round, each with its mostKept worst states.
	mostAdded, mostKept = 40, 100
	mostRounds          = 30
)

// Run fits a plan to a working set of hard draws, screens it on a batch of
// fresh ones, and adds those that it misses, until a batch passes. The batch
// that ends the search has had no part in the plan, so its verdict is not
// flattered by the fit. Run may be called again with another limit.
func (s *Search) Run(ctx context.Context, limit float64, progress func(done, total int64)) (Plan, error) {
	f := s.fit
	f.limit = limit
	if err := f.overfull(); err != nil && s.protection.Failures && f.Promise.Survive != "" {
		return nil, err
	}
	if f.Measure == trial.Utilization {
		return s.fitUtilization(ctx, limit)
	}
	for round := 0; ; round++ {
		progress(int64(round), int64(max(round+2, 6)))
		if hopeless := f.solve(ctx); hopeless >= 0 {
			return nil, f.explain(&f.scenarios[hopeless])
		}
		if s.protection.Draw == nil || round == mostRounds || ctx.Err() != nil {
			return f.plan(), nil
		}
		missed := s.screen(ctx)
		if len(missed) <= missesSeen || ctx.Err() != nil {
			return f.plan(), nil
		}
		// The very worst draws are the ones that the plan is allowed to miss.
		missed = missed[missesSeen/3:]
		capacities := f.Capacities(f.plan())
		for _, miss := range missed[:min(len(missed), mostAdded)] {
			scenarios := f.layOut(s.protection.Draw(miss.index), s.states)
			for _, worst := range f.rank(capacities, scenarios)[:min(len(scenarios), mostKept)] {
				f.add(scenarios[worst.index])
			}
		}
	}
}

// Adopt makes the plan that has at least the given capacities, with no search.
func (s *Search) Adopt(limit float64, capacities []float64) Plan {
	f := s.fit
	f.limit = limit
	for link, capacity := range capacities {
		for f.steps[link] = 0; f.capacity(link, f.steps[link]) < capacity*(1-1e-9) && f.reach(link, f.steps[link]+1); {
			f.steps[link]++
		}
	}
	f.recount()
	return f.plan()
}

// Offer takes capacities that are known to hold, less what they can spare, if
// that is cheaper than the plan that Run found. It returns the plan in force.
func (s *Search) Offer(ctx context.Context, capacities []float64) Plan {
	f := s.fit
	own, steps := f.plan(), slices.Clone(f.steps)
	if f.Measure == trial.Utilization { // its ladders hold only the plan
		offered := make(Plan, len(capacities))
		for link, capacity := range capacities {
			offered[link] = f.cheapest(link, capacity)
		}
		return slices.MinFunc([]Plan{own, offered}, func(a, b Plan) int { return cmp.Compare(a.Cost(), b.Cost()) })
	}
	s.Adopt(f.limit, capacities)
	offered := slices.Clone(f.steps)
	for i := range f.slack { // a hard draw that they miss is among the misses allowed
		f.slack[i] = max(f.slack[i], 0)
	}
	f.trim(-1)
	if !slices.Equal(f.steps, offered) && (f.plan().Cost() >= own.Cost() || len(s.screen(ctx)) > missesSeen || ctx.Err() != nil) {
		f.steps = offered
	}
	if f.plan().Cost() >= own.Cost() {
		f.steps = steps
	}
	f.recount()
	return f.plan()
}

// screen returns the misses of a fresh batch, worst first.
func (s *Search) screen(ctx context.Context) []suspect {
	f := s.fit
	capacities := f.Capacities(f.plan())
	batch := make([]suspect, int(math.Ceil(missesSeen/s.protection.Misses)))
	parallel.For(f.Options.Workers, len(batch), func(i int) {
		if ctx.Err() == nil {
			scenarios := f.layOut(s.protection.Draw(s.Drawn+i), s.states)
			batch[i] = suspect{s.Drawn + i, f.worst(capacities, scenarios, f.limit)}
		}
	})
	s.Drawn += len(batch)
	slices.SortStableFunc(batch, worstFirst)
	return slices.DeleteFunc(batch, func(draw suspect) bool { return draw.figure <= f.limit })
}

// Binding is a case that holds the plan where it is.
type Binding struct {
	Case   *trial.Case
	Values []float64
	// Forecast is true if Values is the forecast itself.
	Forecast bool
}

func (s *Search) binding(i int) Binding {
	f := s.fit
	scenario := &f.scenarios[i]
	return Binding{&f.Cases[scenario.state], scenario.values, slices.Equal(scenario.values, s.forecast)}
}

// Tightest returns the cases of the working set that are nearest the limit.
func (s *Search) Tightest(count int) (cases []Binding) {
	for _, i := range s.fit.tightest(count) {
		cases = append(cases, s.binding(i))
	}
	return cases
}

// Forcing returns the case that would miss the limit most if a link had one
// step less. It reports false if the link has only what its routes need.
func (s *Search) Forcing(link int) (Binding, bool) {
	f, leader := s.fit, s.fit.leader(link)
	if step := f.steps[leader]; step > 0 {
		if worst := f.worstAt(leader, step-1, false); worst >= 0 {
			return s.binding(worst), true
		}
		if s.protection.Draw != nil { // an adopted plan's hard draws are not in the working set
			return Binding{Case: &f.Cases[f.detourCases[link]]}, true
		}
	}
	if f.Measure == trial.Utilization {
		return Binding{Case: &f.Cases[f.detourCases[link]], Forecast: f.detourFloors[link] > f.Start.Links[link].TotalCapacity()}, true
	}
	return Binding{Case: &f.Cases[f.detourCases[link]], Forecast: true}, f.detourFloors[link] > f.floors[link]
}
