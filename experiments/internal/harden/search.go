package harden

import (
	"cmp"
	"context"
	"errors"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/check"
	"github.com/busyhour/busyhour/experiments/internal/hardening"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	// aimedMisses is the part of the misses allowed that the search aims for, so
	// that a confirmation on a few hundred draws is not a coin toss.
	aimedMisses = 0.4
	// marginWithoutDraws does the same where the only chance is the simulation's.
	marginWithoutDraws = 0.9
	// A plan that fails its check is added to, for a limit this much tighter each time.
	tightening, mostRefits = 0.95, 4
)

// fitted is a plan, and the search that found it.
type fitted struct {
	problem *hardening.Problem
	search  *hardening.Search
	plan    hardening.Plan
	limit   float64
}

// search keeps the earlier promises, and then meets the new one. It gives the
// best plan so far once hurry ends.
func (h *hardener) search(ctx, hurry context.Context) (*fitted, error) {
	base, least := h.start, make([]float64, len(h.start.Links))
	var err error
	if h.keepsCapacity() {
		base, err = h.keepEarlier(ctx, hurry, base)
		if err != nil {
			return nil, err
		}
		least = hardening.Capacities(base)
	}
	h.asItCame, err = hardening.New(ctx, base, h.promise, h.trialOptions(), least)
	if err != nil {
		return nil, err
	}
	if err := h.asItCame.Obstacle(); err != nil {
		return nil, err
	}
	found, err := h.fitEitherRoutes(ctx, hurry, base)
	if err != nil {
		return nil, err
	}
	if h.promise.Utilization > 0 { // loads are exact
		return found, nil
	}
	if correction := h.correction(hurry, found); correction > 1 {
		found.limit /= correction
		h.Assumef("Simulating the tightest cases showed the formula to be low, so the search scaled its figures by %s.", text.Figure(correction, 3))
		found.plan, err = found.search.Run(hurry, found.limit, job.Progress(ctx, "searching again"))
	}
	return found, err
}

// fitEitherRoutes fits new routes. It fits the start's too if those fail, or if
// the network is so small that this takes no time, and keeps the cheaper.
func (h *hardener) fitEitherRoutes(ctx, hurry context.Context, base *designs.Network) (*fitted, error) {
	const small = 50_000
	rerouted, err := h.chooseRoutes(ctx, hurry)
	if err != nil {
		return nil, err
	}
	var found *fitted
	if rerouted != nil && rerouted.holds && h.large() && h.promise.Utilization == 0 {
		return h.adopt(ctx, rerouted.Network)
	}
	if rerouted != nil {
		found, err = h.fit(ctx, hurry, rerouted.Network, h.promise, h.asItCame.Least())
		if err == nil && rerouted.holds && h.promise.Error > 0 {
			found.plan = found.search.Offer(hurry, hardening.Capacities(rerouted.Network))
		}
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); err != nil && !infeasible {
			return nil, err
		}
	}
	if found != nil && !h.options.TuneMetrics && len(base.Links)*len(base.Demands)*len(h.asItCame.Cases) > small {
		return found, nil
	}
	kept, err := h.fit(ctx, hurry, base, h.promise, h.asItCame.Least())
	if found == nil {
		return kept, err
	} else if err != nil {
		return found, ctx.Err()
	}
	keptCost, keptErr := h.price(kept.problem, kept.plan)
	cost, err := h.price(found.problem, found.plan)
	if keptCost <= cost {
		found = kept
	}
	return found, cmp.Or(keptErr, err)
}

// adopt takes modules that already hold as the plan.
func (h *hardener) adopt(ctx context.Context, design *designs.Network) (*fitted, error) {
	problem, err := hardening.New(ctx, design, h.promise, h.trialOptions(), h.asItCame.Least())
	if err != nil {
		return nil, err
	}
	search := problem.NewSearch(h.protection(h.promise, true, true))
	return &fitted{problem, search, search.Adopt(problem.Limit, hardening.Capacities(design)), problem.Limit}, nil
}

// keepEarlier adds to a design until it keeps the start's promises.
func (h *hardener) keepEarlier(ctx, hurry context.Context, design *designs.Network) (kept *designs.Network, err error) {
	for _, promise := range h.earlier() {
		design, err = h.keep(ctx, hurry, design, promise)
		if err != nil {
			return nil, err
		}
	}
	return design, nil
}

func (h *hardener) keep(ctx, hurry context.Context, base *designs.Network, promise designs.Promise) (*designs.Network, error) {
	t, err := trial.New(ctx, base, promise, h.trialOptions())
	if err != nil {
		return nil, err
	}
	kept, err := t.Holds(ctx, t.Forecast())
	if kept && promise.Error > 0 {
		var held, draws int
		held, draws, err = t.HeldUnderError(ctx)
		kept = trial.JudgeDraws(held, draws, promise.Confidence).Passes()
	}
	switch {
	case kept || err != nil:
		return base, err
	case promise.Restore != "":
		return nil, &designs.InfeasibleError{Reason: "the start lacks the spare capacity round its links that it promises, and hardening does not plan that; design it again first"}
	}
	found, err := h.fit(ctx, hurry, base, promise, hardening.Capacities(base))
	if err != nil {
		return nil, err
	}
	return found.problem.Built(found.plan), nil
}

func (h *hardener) fit(ctx, hurry context.Context, base *designs.Network, promise designs.Promise, least []float64) (*fitted, error) {
	problem, err := hardening.New(ctx, base, promise, h.trialOptions(), least)
	if err != nil {
		return nil, err
	}
	if err := problem.Obstacle(); err != nil {
		return nil, err
	}
	found := &fitted{problem: problem, limit: problem.Limit}
	if promise.Error == 0 && promise.Utilization == 0 {
		found.limit *= marginWithoutDraws
	}
	for {
		found.search = problem.NewSearch(h.protection(promise, true, true))
		var failure error
		found.plan, failure = found.search.Run(hurry, found.limit, job.Progress(ctx, "searching"))
		if failure == nil {
			return found, nil
		}
		if avoided, err := problem.AvoidCulprit(ctx); !avoided || err != nil {
			return nil, cmp.Or(err, failure)
		}
		h.AssumeStanding("Where a detour would cross a link that cannot grow and is too small, the demand gets backups round it.")
	}
}

// passCheck adds to the design until the checker finds all its promises kept on
// the routes that it really takes. It returns what the checker still finds.
func (h *hardener) passCheck(ctx context.Context, found *fitted) ([]designs.Violation, error) {
	limit, protection := found.limit, h.protection(h.promise, true, true)
	for refits := 0; ; refits++ {
		design, err := h.keepEarlier(ctx, ctx, h.Design)
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible { // the checker will say what is not kept
			design, err = h.Design, nil
		}
		if err == nil {
			design, err = h.claim(design)
		}
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		h.Design = design
		audit, err := check.Audit(ctx, design, h.options.Search.Workers)
		if err != nil {
			return nil, err
		}
		if len(audit.Violations) == 0 || refits == mostRefits {
			return audit.Violations, nil
		}
		// Parallel links share a detour by their capacities, so the cases may differ from those planned for.
		problem, err := hardening.New(ctx, design, h.promise, h.trialOptions(), hardening.Capacities(design))
		if err != nil {
			return nil, err
		}
		// A tighter limit on load is that much more capacity on every link, where unlucky draws need only a little on a few.
		if h.promise.Utilization > 0 && audit.Violations[0].Kind == "error" {
			protection.Misses /= 2
		} else if refits > 0 {
			limit *= tightening
		}
		plan, err := problem.NewSearch(protection).Run(ctx, limit, job.Progress(ctx, "adding to the design"))
		if err != nil || ctx.Err() != nil {
			return audit.Violations, ctx.Err()
		}
		h.Design, err = h.claim(problem.Built(plan))
		if err != nil {
			return nil, err
		}
	}
}

// preferStart takes the start itself, if that costs no more and keeps every promise.
func (h *hardener) preferStart(ctx context.Context, found *fitted, violations []designs.Violation) ([]designs.Violation, error) {
	start, err := h.claim(h.start)
	if err != nil || start.Design.Cost > h.Design.Design.Cost && len(violations) == 0 {
		return violations, err
	}
	audit, err := check.Audit(ctx, start, h.options.Search.Workers)
	if err != nil || len(audit.Violations) > 0 {
		return violations, err
	}
	if passes, err := h.passes(ctx, start); !passes || err != nil {
		return violations, err
	}
	h.Design, found.problem = start, h.asItCame
	h.Assume("The start already keeps the promise, and the search found nothing cheaper, so it is left as it is.")
	return nil, nil
}

func (h *hardener) protection(promise designs.Promise, wrong, failures bool) hardening.Protection {
	protection := hardening.Protection{Failures: failures, Misses: aimedMisses * (1 - promise.Confidence)}
	if wrong && promise.Error > 0 {
		protection.Draw = h.draws(promise, "search")
	}
	return protection
}
