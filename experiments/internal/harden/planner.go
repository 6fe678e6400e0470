package harden

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/check"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/hardening"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/text"
)

// This file is what a planner would do: keep the start's routes, and size each
// link for its worst load times one margin.

// undercutBy reports whether a cost is clearly below the design's. A lesser
// saving is not worth the search's margin for unlucky draws.
func (h *hardener) undercutBy(cost float64) bool {
	const worthwhile = 0.03
	return cost < (1-worthwhile)*h.Design.Design.Cost
}

// preferWorstLoad takes the planner's design, if that is clearly cheaper and stands every test.
func (h *hardener) preferWorstLoad(ctx context.Context, found *fitted, violations []designs.Violation) ([]designs.Violation, error) {
	problem := h.asItCame
	if least, err := h.price(problem, problem.WorstLoad(1)); err != nil || !h.undercutBy(least) {
		return violations, err
	}
	hurry, cancel := designers.HalfOfTheTime(ctx)
	defer cancel()
	margin, err := h.plannersMargin(hurry)
	if err != nil && hurry.Err() != nil { // the confirmation matters more
		h.Run.Partial = true
		return violations, ctx.Err()
	}
	if err != nil || margin == 0 {
		return violations, err
	}
	design, err := h.claim(problem.Built(problem.WorstLoad(margin)))
	if err != nil || !h.undercutBy(design.Design.Cost) {
		return violations, err
	}
	h.Design, found.problem, found.search = design, problem, problem.NewSearch(h.protection(h.promise, true, true))
	if h.promise.Utilization == 0 {
		found.search.Adopt(found.limit, hardening.Capacities(design))
	}
	h.Assumef("Sizing each link for its worst load plus %s is cheaper than what the search found, so that is the design.", text.Percent(margin-1))
	if h.promise.Error > 0 {
		h.Assume("That margin was raised until it passed the confirming draws, the check's and twice as many others, so the share that held is a little flattering.")
	}
	return nil, nil
}

// plannersMargin returns the least margin that passes the confirmation, or 0 if
// none does. One that undercuts the design must pass its other tests too.
func (h *hardener) plannersMargin(ctx context.Context) (float64, error) {
	if h.margin != nil {
		return *h.margin, nil
	}
	margin, err := h.worstLoadMargin(ctx)
	if err != nil || margin == 0 {
		return 0, err
	}
	cost, err := h.price(h.asItCame, h.asItCame.WorstLoad(margin))
	if err == nil && h.undercutBy(cost) {
		margin, err = h.soundMargin(ctx, margin)
	}
	if err == nil {
		h.margin = &margin
	}
	return margin, err
}

// soundMargin raises a margin that was fitted to the confirming draws, until it
// holds on others too and passes the check. It is 0 if none does.
func (h *hardener) soundMargin(ctx context.Context, margin float64) (float64, error) {
	if h.promise.Error > 0 {
		count := 2 * trial.DrawsFor(h.promise.Confidence)
		own, err := h.leastMargin(ctx, h.bracketOver("worst load", count))
		if err != nil || own == 0 {
			return 0, err
		}
		margin = max(margin, own)
	}
	return raiseUntil(margin, func(margin float64) (bool, error) {
		design, err := h.claim(h.asItCame.Built(h.asItCame.WorstLoad(margin)))
		if err != nil {
			return false, err
		}
		audit, err := check.Audit(ctx, design, h.options.Search.Workers)
		if err != nil || len(audit.Violations) > 0 {
			return false, err
		}
		return h.passes(ctx, design)
	})
}

const marginStep = 1.005

// raiseUntil tries a margin and then others, further and further above it. It returns the first that passes, or 0.
func raiseUntil(margin float64, passes func(margin float64) (bool, error)) (float64, error) {
	for rise := marginStep - 1; rise < 2; margin, rise = margin*(1+rise), 2*rise {
		if passed, err := passes(margin); passed || err != nil {
			return margin, err
		}
	}
	return 0, nil
}

func (h *hardener) leastMargin(ctx context.Context, b *bracket) (float64, error) {
	problem := h.asItCame
	return b.least(ctx, "sizing for the worst load", func(margin float64) *trial.Trial {
		return problem.WithCapacities(problem.Capacities(problem.WorstLoad(margin)))
	})
}

// worstLoadMargin finds a margin by formula, and then moves it by steps for as
// long as the confirmation itself says otherwise. It is 0 if none passes.
func (h *hardener) worstLoadMargin(ctx context.Context) (float64, error) {
	const mostSteps = 6
	problem := h.asItCame
	byFormula, err := h.leastMargin(ctx, h.confirmingBracket())
	if err != nil || byFormula == 0 {
		return 0, err
	}
	outcomes := map[float64]bool{} // by cost, since many margins buy the same modules
	passes := func(margin float64) (passed bool, err error) {
		plan := problem.WorstLoad(margin)
		if _, known := outcomes[plan.Cost()]; !known {
			outcomes[plan.Cost()], err = h.passes(ctx, problem.Built(plan))
		}
		return outcomes[plan.Cost()], err
	}
	margin, err := raiseUntil(byFormula, passes)
	if err != nil || margin != byFormula {
		return margin, err
	}
	for i := 0; i < mostSteps && margin > 1; i++ {
		lower := max(1, margin/marginStep)
		if passed, err := passes(lower); !passed || err != nil {
			return margin, err
		}
		margin = lower
	}
	return margin, nil
}
