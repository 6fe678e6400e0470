package ss7

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// PlanOptions say what an update must respect, and how to order it.
type PlanOptions struct {
	Unavailable []string `param:"unavailable" group:"failures" help:"link sets, as X-Y, and nodes that are not in service yet"`
	Rules
	Algorithm   string `param:"algorithm" choices:"heuristic,genetic" help:"how the changes are ordered"`
	Population  int    `param:"population" min:"2" max:"10000" help:"orders in each generation of the genetic algorithm"`
	Generations int    `param:"generations" min:"0" max:"1000000" help:"most generations of the genetic algorithm (default: 100, or fewer above 100 changes)"`
	designs.Search
}

// DefaultPlanOptions returns the options that the command line starts from.
func DefaultPlanOptions() PlanOptions {
	return PlanOptions{Rules: DefaultRules(), Algorithm: "heuristic", Population: 20, Search: designs.Search{Seed: 1}}
}

// Change replaces all of one node's rows for one destination, which may be a cluster
// or the default. Both lists are in order of priority, and either may be empty.
type Change struct {
	Node, Destination string
	Old, New          []Route
}

// Step is changes that must take effect at the same moment.
type Step struct {
	// Group counts from 1. The steps of a group keep their order, but different
	// groups may be done in any order, or side by side.
	Group   int
	Changes []Change
	// Alone, if there are several changes, is what the first would cause by itself.
	Alone *Anomaly
	// Smallest is true if no part of the step could safely go first.
	Smallest bool
}

// Held is a change that has to wait.
type Held struct {
	Change
	// Alone is what the change would cause if it were made after the last step.
	// It is nil if the change itself uses something unavailable.
	Alone *Anomaly
	// WaitsFor are held changes, any of which would prevent that.
	WaitsFor []Change
	// Needs are the unavailable link sets and nodes that hold it back, itself or
	// through other changes. If there are none, Flaw is the anomaly of the planned
	// tables that it leads to.
	Needs []Element
	Flaw  *Anomaly
}

// Update is a way from the current tables towards the planned ones.
type Update struct {
	Layout Layout
	Steps  []Step
	Held   []Held
	// History is the genetic algorithm's most steps after each generation.
	History []int
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing, Warnings []string
	// Partial is true if the context ended first. The steps are still safe, but
	// they may be larger, and more may be held, than need be.
	Partial bool

	current []Route
	x       *index
}

// After returns the tables once some of the steps are done. After all of them,
// they are the intermediate tables. An end point that had no rows gets some only
// while it does not use the very STPs that list it.
func (u *Update) After(steps int) []Route {
	replaced := map[Route]bool{}
	var added []Route
	for _, step := range u.Steps[:steps] {
		for _, change := range step.Changes {
			for _, route := range change.Old {
				replaced[route] = true
			}
			added = append(added, change.New...)
		}
	}
	routes := append(slices.DeleteFunc(slices.Clone(u.current), func(r Route) bool { return replaced[r] }), added...)
	if slices.ContainsFunc(routes, isImplied) {
		return u.x.withoutImplied(routes)
	}
	return routes
}

// Plan finds tables as near to the planned routes as can safely be reached now,
// and the steps to them. A step is safe if every route that has an anomaly after
// it, under any failures, had the same anomaly before it. If the current network
// lists link sets, any others are unavailable.
func Plan(ctx context.Context, current *Network, planned []Route, options PlanOptions) (*Update, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if len(planned) == 0 {
		return nil, errors.New("the planned tables have no rows")
	}
	d, err := newDifference(current, planned, options)
	if err != nil {
		return nil, err
	}
	update := &Update{Layout: d.x.layout(), Assumptions: d.x.assumptions.All, Standing: d.x.assumptions.Standing, Warnings: append(d.x.lookAlikes(), d.x.strayLoops(d.x.planned)...), current: d.x.routes, x: d.x}
	if unmet := d.unmet(); unmet > 0 {
		update.Assumptions = append(update.Assumptions, "No relation's messages meet "+text.Count(unmet, "change")+", whose place in the order is therefore unchecked.")
	}
	t, allowed, largest := d.intermediate(ctx)
	if !largest && ctx.Err() == nil {
		update.Assumptions = append(update.Assumptions, "The search for the nearest tables reached its cap on work, so holding back other changes might allow more in all.")
	}
	for c := range d.changes {
		if t.status[c] != done {
			update.Held = append(update.Held, t.explain(ctx, c))
		}
	}
	d.relate(allowed)
	t = d.newTransition()
	groups, finished := d.groups(allowed), 0
	var histories [][]int
	for number, group := range groups {
		batches := [][]int{group}
		if options.Algorithm == "genetic" {
			var history []int
			batches, history = d.evolve(ctx, group, number, len(allowed), options)
			histories = append(histories, history)
		}
		for _, s := range t.sequence(ctx, batches) {
			step := Step{Group: number + 1, Smallest: s.smallest, Alone: s.alone}
			for _, c := range s.changes {
				step.Changes = append(step.Changes, d.describe(c))
			}
			update.Steps = append(update.Steps, step)
		}
		finished += len(group)
		options.Report(finished, len(allowed))
	}
	update.History, update.Partial = sumHistories(histories), ctx.Err() != nil
	return update, nil
}

// sumHistories adds up the groups' histories, of which each stays at its last value.
func sumHistories(histories [][]int) (sum []int) {
	if len(histories) == 0 {
		return nil
	}
	sum = make([]int, len(slices.MaxFunc(histories, func(a, b []int) int { return cmp.Compare(len(a), len(b)) })))
	for _, history := range histories {
		for generation := range sum {
			sum[generation] += history[min(generation, len(history)-1)]
		}
	}
	return sum
}
