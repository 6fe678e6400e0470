package designers

import (
	"errors"
	"fmt"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// ReportDesign starts a designer's result from what the designer returned:
// cost, bound, convergence and map. It passes on an error, unless that is
// infeasibility with a best effort to show.
func ReportDesign(outcome *designs.Outcome, failure error) (*result.Result, error) {
	costUnit := "at the prices given"
	if outcome != nil && outcome.PricesAssumed {
		costUnit = "at the prices assumed"
	}
	return reportDesignIn(costUnit, outcome, failure)
}

// reportDesignIn is ReportDesign, given the words that follow a cost.
func reportDesignIn(costUnit string, outcome *designs.Outcome, failure error) (*result.Result, error) {
	infeasible, isInfeasible := errors.AsType[*designs.InfeasibleError](failure)
	if failure != nil && (!isInfeasible || outcome == nil) {
		return nil, failure
	}
	network, design := outcome.Network, outcome.Network.Design
	r := result.New(fmt.Sprintf("Design of %s by %s", job.NameOf(network), design.Method))
	r.Design, r.Map, r.Run.Partial = network, result.MapOf(network), outcome.CutShort
	r.AssumeAll(outcome.Assumptions, outcome.Standing)
	reportCost(r, design, costUnit, !isInfeasible)
	if outcome.CutShort {
		r.Concludef("The search was cut short; this is the best design found by then.")
	}
	if isInfeasible {
		job.Refuse(r, infeasible)
	}
	chartConvergence(r, outcome.History)
	return r, nil
}

// reportCost gives the cost, the bound, and the gap: the share of the cost that a better design might save.
func reportCost(r *result.Result, design *designs.Design, costUnit string, feasible bool) {
	r.Add(result.Exact("cost", result.Network, design.Cost).With("method", design.Method))
	bound, over := result.Exact("bound", result.Network, design.Bound).With("method", design.Method), ""
	if design.BoundOver != "" {
		bound, over = bound.With("over", design.BoundOver), " on its "+strings.ReplaceAll(design.BoundOver, "-", " ")
	}
	r.Add(bound)
	gap := 0.0
	if design.Cost > design.Bound*(1+1e-9) {
		gap = 1 - design.Bound/design.Cost
	}
	if feasible {
		r.Add(result.Exact("gap", result.Network, gap))
	}
	switch cost := text.Figure(design.Cost, 6) + " " + costUnit; {
	case design.Bound <= 0 || !feasible:
		r.Concludef("The design costs %s.", cost)
	case gap == 0:
		r.Concludef("The design costs %s, and none%s can cost less.", cost, over)
	default:
		r.Concludef("The design costs %s, and none%s can cost less than %s: a better one would save at most %s.", cost, over, text.Figure(design.Bound, 6), text.Percent(gap))
	}
}

func chartConvergence(r *result.Result, history []designs.Step) {
	if len(history) < 2 {
		return
	}
	const mostPoints = 200
	chart := r.AddChart("Cost and bound as the search went on", result.StepChart, result.Axis{Label: "iteration"}, result.Axis{Label: "cost"})
	for i, step := range history {
		if i%(1+len(history)/mostPoints) != 0 && i != len(history)-1 {
			continue
		}
		if step.Cost > 0 {
			chart.Plot("best cost", result.Number(float64(step.Iteration)), result.Number(step.Cost))
		}
		if step.Bound > 0 {
			chart.Plot("lower bound", result.Number(float64(step.Iteration)), result.Number(step.Bound))
		}
	}
}
