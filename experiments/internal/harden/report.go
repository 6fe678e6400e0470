package harden

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/hardening"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

func (h *hardener) confirmAndCompare(ctx context.Context, found *fitted) error {
	violations, err := h.passCheck(ctx, found)
	if err == nil {
		violations, err = h.preferStart(ctx, found, violations)
	}
	if err == nil {
		violations, err = h.preferWorstLoad(ctx, found, violations)
	}
	if err != nil {
		return err
	}
	h.trial, err = trial.New(ctx, h.Design, h.promise, h.trialOptions())
	if err != nil {
		return err
	}
	h.trial.WarnIdlePer(h.Result, h.options.Per)
	confirm, judge := h.confirm, h.judge
	if h.promise.Utilization > 0 {
		confirm, judge = h.confirmLoads, h.judgeLoads
	}
	confirmed, err := confirm(ctx)
	if err != nil {
		return err
	}
	worst, err := h.trial.ReportWorst(ctx, h.Result, h.trial.Forecast())
	if err != nil {
		return err
	}
	judge(confirmed, violations)
	h.Concludef("As forecast, by formula, %s.", worst)
	for _, promise := range h.also {
		if len(violations) == 0 && !h.roomForAll().Implies(promise) {
			h.Concludef("It still keeps the start's promise: %s.", trial.Describe(promise))
		}
	}
	if err := cmp.Or(h.trial.ReportHeadroom(ctx, h.Result), h.compare(ctx, found)); err != nil {
		return err
	}
	h.reportRoutes()
	return h.priceProtection(ctx, found, h.Design.Design.Cost)
}

func (h *hardener) reportRoutes() {
	if h.options.TuneMetrics {
		designers.TabulateMetrics(h.Result, h.start, h.Design)
	}
	var moved, backed int
	for i, now := range h.Design.Demands {
		if !slices.Equal(now.Route, h.start.Demands[i].Route) {
			moved++
		}
		if len(now.Backups) > 0 {
			backed++
		}
	}
	h.Add(result.Exact("rerouted", result.Network, float64(moved)))
	if moved+backed > 0 {
		h.Concludef("Of %s, %s a new working route, and %s backups.", text.Count(len(h.Design.Demands), "demand"), have(moved), have(backed))
	}
}

func have(count int) string {
	if count == 1 {
		return "1 has"
	}
	return text.Fixed(float64(count), 0) + " have"
}

// settleOutcome decides the verdict, and returns the words that open its sentence and name its target.
func (h *hardener) settleOutcome(c *confirmation, violations []designs.Violation) (outcome, target string) {
	fewest := trial.FewestDraws(h.promise.Confidence)
	tooFew := h.promise.Error > 0 && h.confirmingDraws() < fewest
	h.Finding = tooFew || !h.enough(c.held) || len(violations) > 0
	h.Add(result.Exact("confirmed", result.Network, map[bool]float64{false: 1}[h.Finding]).WithAll(h.trial.Labels()))
	outcome, target = map[bool]string{false: "Confirmed", true: "Not confirmed"}[h.Finding], trial.DescribeTarget(h.promise)
	if len(violations) > 0 {
		h.Concludef("%s: the design fails its check, since %s.", outcome, violations[0].Detail)
		outcome = "Besides"
	} else if tooFew {
		h.Concludef("%s: %s cannot show a share of %s, which takes --draws %d or more.", outcome, text.Count(h.confirmingDraws(), "draw"), text.Percent(h.promise.Confidence), fewest)
		outcome = "As far as they go"
	}
	return outcome, target
}

func (h *hardener) reportDraws(c *confirmation, outcome, target string) {
	draws := h.confirmingDraws()
	held := trial.ShareOfDraws(c.held, draws)
	h.Add(result.Estimated("target-met", result.Network, held).WithAll(h.trial.Labels()))
	h.Concludef("%s: the target (%s) held in %d of %d fresh traffic draws. That is %s, where %s was asked.", outcome, target, c.held, draws, result.Share.Write(held), text.Percent(h.promise.Confidence))
	h.AssumeStandingf("The forecast's error is %s, at a level of %s. The search aims to miss in %s of draws, to leave the confirmation a margin.",
		h.promise.ErrorKind, text.Percent(h.promise.Error), text.Percent(aimedMisses*(1-h.promise.Confidence)))
}

func (h *hardener) judge(c *confirmation, violations []designs.Violation) {
	t, draws := h.trial, len(c.worst)
	outcome, target := h.settleOutcome(c, violations)
	if t.Samples() {
		h.AssumeStandingf("The confirmation sampled %s, on seeds and draws of its own: each draw's worst by formula, and every other that could miss. "+
			"Where a figure stays within %s of the target and cannot be told from it, the formula decides.", text.Count(c.simulations, "case"), text.Percent(trial.Tie))
	} else {
		h.AssumeStandingf("The confirmation ran %s on seeds and draws of its own: each draw's worst case by formula, and others that the formula puts above %s of the target. "+
			"A case holds if the formula meets the target and simulation does not gainsay it.", text.Count(c.simulations, "simulation"), text.Percent(trial.Doubtful))
	}
	metric, unit := string(t.Measure), t.Measure.Unit()
	if h.promise.Error == 0 {
		worst := c.worst[0]
		h.Add(result.Estimated(metric, result.Network, worst.Overall).Beside(worst.Network).With("case", worst.Case.String()))
		h.Concludef("%s: as forecast, the target (%s) is %s. With %s, simulated network %s is %s.", outcome, target, worst.Standing(), worst.Case, metric, unit.Write(worst.Overall))
		return
	}
	h.reportDraws(c, outcome, target)
	chart := h.AddChart("The worst case of each confirming draw", result.LineChart,
		result.Axis{Label: "share of draws no worse", Unit: result.Share}, result.Axis{Label: "simulated network " + metric, Unit: unit})
	chart.Rules = []result.Rule{{Label: "target", At: t.Limit}, {Label: "confidence", At: h.promise.Confidence, OnX: true}}
	for i, worst := range slices.SortedStableFunc(slices.Values(c.worst), func(a, b *trial.Measured) int { return cmp.Compare(a.Overall.Value, b.Overall.Value) }) {
		chart.Plot("", result.Number(float64(i+1)/float64(draws)), result.Number(worst.Overall.Value))
	}
}

// priceProtection searches again for each lesser level. A plan for more
// protection serves for less, so a price never falls as protection grows.
func (h *hardener) priceProtection(ctx context.Context, found *fitted, both float64) error {
	price := func(wrong, failures bool, atMost float64) (float64, error) {
		if (wrong || h.options.Error == 0) && (failures || h.options.Survive == "none") {
			return both, nil
		}
		plan, err := found.problem.NewSearch(h.protection(h.promise, wrong, failures)).Run(ctx, found.limit, job.Progress(ctx, "pricing each protection"))
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return 0, err
		}
		cost, err := h.price(found.problem, plan)
		return min(cost, atMost), err
	}
	wrong, wrongErr := price(true, false, both)
	failure, failureErr := price(false, true, both)
	nominal, err := price(false, false, min(wrong, failure))
	if err = cmp.Or(wrongErr, failureErr, err); err != nil {
		return err
	}
	table := h.AddTable("The price of protection", 0, result.PlainColumn("the target holds"), result.PlainColumn("cost"), result.ShareColumn("over nominal"))
	chart := h.AddChart("The price of protection", result.DotChart, result.Axis{}, result.Axis{Label: "cost"})
	errs, fails := h.options.Error > 0, h.options.Survive != "none"
	for _, level := range []struct {
		name, words string
		cost        float64
		asked       bool
	}{
		{"nominal", "as forecast, intact", nominal, true}, {"error", "under traffic error", wrong, errs},
		{"failure", "under failure", failure, fails}, {"both", "under both", both, errs && fails},
	} {
		cell := h.Add(result.Exact("cost", result.Network, level.cost).With("protection", level.name))
		if !level.asked { // its price is that of a lesser level, and would read as if it came free
			continue
		}
		over := result.Words("")
		if nominal > 0 {
			over = result.Number(level.cost/nominal - 1)
		}
		table.Line(result.Words(level.words), cell, over)
		chart.Plot("", result.Words(level.words), cell)
	}
	h.AssumeStanding("The prices of the lesser levels of protection are for the hardened design's routes. They come from the formula, and are not confirmed.")
	return nil
}

func (h *hardener) tabulateUpgrades(search *hardening.Search) error {
	const brief, mostCaptions = 10, 40
	table := h.AddTable("Changes, dearest first", brief, result.PlainColumn("link"), job.RateColumn("capacity was", h.Design), job.RateColumn("becomes", h.Design), result.PlainColumn("added cost"), result.PlainColumn("forced by"))
	overlay := result.Overlay{Scope: result.Network, Title: "Capacity added", Captions: map[string]string{}}
	var reduced int
	for i := range h.Design.Links {
		was, now := &h.start.Links[i], &h.Design.Links[i]
		if slices.Equal(was.Modules, now.Modules) {
			continue
		}
		metric, cause := "reduction", "not needed"
		if now.TotalCapacity() <= was.TotalCapacity() {
			reduced++
		} else {
			overlay.Upgraded, metric, cause = append(overlay.Upgraded, now.ID), "upgrade", "the routes over it"
			if forcing, ok := search.Forcing(i); ok {
				cause = forcing.Case.String() + map[bool]string{true: ", as forecast", false: ", under error"}[forcing.Forecast]
			}
		}
		scope := "link:" + now.ID
		table.Line(result.Words(now.ID), result.Number(was.TotalCapacity()),
			h.Add(result.Exact(metric, scope, now.TotalCapacity()).With("was", result.Label(was.TotalCapacity())).With("forced-by", cause)),
			h.Add(result.Exact("added-cost", scope, designers.ModuleCost(now)-designers.ModuleCost(was))), result.Words(cause))
	}
	h.SortDown(table, 3)
	if len(overlay.Upgraded) > 0 {
		for _, line := range table.Lines[:min(len(table.Lines), mostCaptions)] {
			if now, _ := h.Figure(line[2]); now.Value > *line[1].Number {
				overlay.Captions[line[0].Text] = "+" + text.WriteRate(now.Value-*line[1].Number, h.Design.Unit)
			}
		}
		h.Map.Overlays = []result.Overlay{overlay}
		h.Concludef("It upgrades %d of %s, above all %s (%s).", len(overlay.Upgraded), text.Count(len(h.Design.Links), "link"), table.Lines[0][0].Text, table.Lines[0][4].Text)
	}
	if reduced > 0 {
		h.Concludef("It takes modules off %s, where no promise needs them.", text.Count(reduced, "link"))
	}
	loads, err := designers.Loads(h.Design)
	if err == nil {
		designers.TabulateModules(h.Result, h.Design, loads).Detail = true
		designers.AddPeak(h.Result, h.Design, loads)
	}
	return err
}
