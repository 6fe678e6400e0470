package harden

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/experiments/internal/protect"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// compare sets the design beside its start, a planner's, and lower bounds.
func (h *hardener) compare(ctx context.Context, found *fitted) error {
	cost, problem := h.Design.Design.Cost, h.asItCame
	start, err := h.claim(h.start)
	if err != nil {
		return err
	}
	table := h.AddTable("Designs", 0, result.PlainColumn("design"), result.PlainColumn("cost"))
	add := func(design string, cost float64) result.Cell {
		return h.Add(result.Exact("cost", result.Network, cost).With("design", design))
	}
	hardened := add("hardened", cost)
	table.Line(result.Words("starting"), add("start", start.Design.Cost))
	table.Line(result.Words("hardened"), hardened)
	h.Concludef("It costs %s, against %s for the design that it started from.", text.Figure(cost, 6), text.Figure(start.Design.Cost, 6))

	margin, err := h.plannersMargin(ctx)
	if err != nil {
		return err
	}
	if margin == 0 {
		h.Concludef("On the start's routes, no one margin over each link's worst load passes the same tests.")
	} else {
		planned, err := h.price(problem, problem.WorstLoad(margin))
		if err != nil {
			return err
		}
		table.Line(result.Words("worst load × "+text.Figure(margin, 3)), add("worst-load", planned))
		h.Add(result.Exact("scale", result.Network, margin).With("design", "worst-load"))
		if planned > 0 {
			h.Add(result.Exact("saving", result.Network, 1-cost/planned).With("against", "worst-load"))
		}
		h.Concludef("Sizing each link for its worst load plus %s, on the start's routes, passes the same confirmation and costs %s. %s",
			text.Percent(margin-1), text.Figure(planned, 6), saving(cost, planned))
	}

	factor, err := h.confirmingBracket().least(ctx, "scaling every link alike", func(factor float64) *trial.Trial {
		return problem.WithCapacities(problem.Capacities(problem.Scaled(factor)))
	})
	if err != nil {
		return err
	}
	if factor > 0 {
		uniform, err := h.price(problem, problem.Scaled(factor))
		if err != nil {
			return err
		}
		table.Line(result.Words("every link × "+text.Figure(factor, 4)+", by formula"), add("uniform", uniform))
		h.Add(result.Exact("scale", result.Network, factor).With("design", "uniform"))
	}
	return h.reportBounds(ctx, found, table)
}

func saving(cost, planned float64) string {
	switch {
	case cost < planned:
		return "Hardening saves " + text.Percent(1-cost/planned) + " of that."
	case cost > planned:
		return "That is " + text.Percent(1-planned/cost) + " cheaper, but its margin is fitted to the confirming draws."
	}
	return "Hardening saves nothing on that."
}

func (h *hardener) confirmingBracket() *bracket {
	return h.bracketOver("confirmation", h.confirmingDraws())
}

// bracketOver allows as many misses, among the draws of one purpose, as the promise does.
func (h *hardener) bracketOver(purpose string, count int) *bracket {
	var allowed int
	for allowed < count && trial.JudgeDraws(count-allowed-1, count, h.options.Confidence).Passes() {
		allowed++
	}
	return h.newBracket(h.draws(h.promise, purpose), count, allowed, marginStep)
}

// reportBounds gives what it costs just to have room for the forecast in every case.
func (h *hardener) reportBounds(ctx context.Context, found *fitted, table *result.Table) error {
	design := h.Design.Design
	floor, err := h.price(found.problem, found.problem.WorstLoad(1))
	if err != nil {
		return err
	}
	design.Bound, design.BoundOver = min(floor, design.Cost), "fixed-routes"
	table.Line(result.Words("bound, on these routes"), h.Add(result.Exact("bound", result.Network, design.Bound).With("over", design.BoundOver)))
	said := text.Figure(design.Bound, 6) + " on these routes"
	if slices.Max(h.freedom) == protect.Routes {
		design.Bound, design.BoundOver = min(protect.Bound(ctx, h.asItCame.Trial, h.start), design.Bound), ""
		table.Line(result.Words("bound, on any routes"), h.Add(result.Exact("bound", result.Network, design.Bound).With("over", "all-routes")))
		said += ", or " + text.Figure(design.Bound, 6) + " on any"
	}
	if floor > 0 {
		h.Concludef("No design with room for the forecast in every case costs less than %s.", said)
	}
	return ctx.Err()
}
