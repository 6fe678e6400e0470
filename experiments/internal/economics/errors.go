package economics

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/economics"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// drawSavings reports how often plan B is cheaper when the inputs are wrong.
func drawSavings(ctx context.Context, r *result.Result, plan *economics.Plan, options Options) {
	levels := options.Errors
	if len(levels) == 0 && len(plan.Errors) == 0 {
		levels = []float64{0.3}
	}
	table := r.AddTable("If the inputs are wrong", 0, result.PlainColumn("error"), result.ShareColumn("B is cheaper"), result.PlainColumn("mean saving"), result.PlainColumn("1 in 20 below"), result.PlainColumn("1 in 20 above"))
	chart := r.AddChart("Plan B's saving when the inputs are wrong", result.LineChart, result.Axis{Label: "plan B's saving"}, result.Axis{Label: "chance of saving less", Unit: result.Share})
	chart.Rules = []result.Rule{{Label: "break-even", OnX: true}}
	try := func(name string, labels result.Labels, errors []economics.Error) {
		savings := options.savings(ctx, plan, errors)
		if len(savings) < 10 {
			return
		}
		cheaper := stats.Tally{Count: float64(len(savings))}
		for _, saving := range savings {
			if saving > 0 {
				cheaper.Sum++
			}
		}
		chance, mean := stats.Proportion([]stats.Tally{cheaper}, 1), stats.Mean(savings)
		slices.Sort(savings)
		figure := func(metric string, e stats.Estimate) result.Cell {
			return r.Add(result.Estimated(metric, result.Network, e).WithAll(labels))
		}
		table.Line(result.Words(name), figure("probability-b-cheaper", chance), figure("mean-saving", mean),
			figure("low-saving", orderQuantile(savings, 0.05)), figure("high-saving", orderQuantile(savings, 0.95)))
		for percent := 1.0; percent < 100; percent += 2 {
			chart.Plot(name, result.Number(orderQuantile(savings, percent/100).Value), result.Number(percent/100))
		}
		r.Concludef("With errors of %s, plan B is cheaper with a probability of %s.", describeErrors(errors), result.Share.Write(chance))
	}
	if len(levels) == 0 {
		try("as in the file", nil, plan.Errors)
	}
	for _, level := range levels {
		others := slices.DeleteFunc(slices.Clone(plan.Errors), func(e economics.Error) bool { return e.Input == "ports.end" || e.Input == "pvcs.end" })
		try(text.Percent(level), result.Labels{"error": result.Label(level)}, append([]economics.Error{{Input: "ports.end", Level: level}, {Input: "pvcs.end", Level: level}}, others...))
	}
	r.AssumeStandingf("%s (--error-kind). An input that would leave its range is held at the edge. There are %s (--draws).", map[string]string{
		"uniform":   "Each uncertain input errs on its own, evenly within its level either way",
		"lognormal": "Each uncertain input errs on its own, lognormally, with its level as the coefficient of variation",
		"growth":    "The uncertain inputs all err together, evenly within their levels either way",
	}[options.ErrorKind], text.Count(options.Draws, "draw"))
}

func describeErrors(errors []economics.Error) string {
	var parts []string
	for _, e := range errors {
		parts = append(parts, fmt.Sprintf("%s in %s", text.Percent(e.Level), e.Input))
	}
	return text.List(parts)
}

// savings returns plan B's saving in each draw that was done before ctx ended.
// Each input errs as a demand of the same name would.
func (o Options) savings(ctx context.Context, plan *economics.Plan, errors []economics.Error) []float64 {
	forecasts := map[string]*designs.Network{}
	for _, input := range plan.Inputs() {
		forecasts[input.Name] = &designs.Network{Demands: []designs.Demand{{ID: input.Name, Value: *input.Value}}}
	}
	savings := slices.Repeat([]float64{math.NaN()}, o.Draws)
	parallel.For(o.Workers, o.Draws, func(draw int) {
		if ctx.Err() != nil {
			return
		}
		actual := map[string]float64{}
		for _, e := range errors {
			actual[e.Input] = traffic.Error{Kind: o.ErrorKind, Level: e.Level}.Values(forecasts[e.Input], o.Seed, draw)[0]
		}
		savings[draw] = plan.SavingWith(actual)
	})
	return slices.DeleteFunc(savings, math.IsNaN)
}

// orderQuantile estimates a quantile of sorted independent values, with an
// interval from their order alone.
func orderQuantile(sorted []float64, share float64) stats.Estimate {
	count := float64(len(sorted))
	at := func(rank float64) float64 { return sorted[int(min(max(rank, 0), count-1))] }
	spread := 1.96 * math.Sqrt(count*share*(1-share))
	return stats.Estimate{Value: at(count * share), Low: at(count*share - spread - 1), High: at(count*share + spread + 1)}
}
