package drill

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/igp"
	"github.com/busyhour/busyhour/protocols/restoration"
)

// episode is a convergence to report: that after a failure, or in a stage of a script.
type episode struct {
	*igp.Outcome
	// name heads its lines, and after follows that word in a sentence.
	name, after string
	scope       string
	labels      result.Labels
	restored    float64
	unprotected float64
}

// lossUnit names traffic times seconds.
func (r *drillRun) lossUnit() string { return strings.TrimSuffix(job.UnitOf(r.whole), "/s") }

// reportConvergence reports the failures that were played, and has the gate on time judge them.
func (r *drillRun) reportConvergence(c *convergence, ranked *ranking) {
	if c == nil {
		return
	}
	labels := result.Labels{"restore": restoration.SchemeIGP}
	var episodes []episode
	for _, one := range c.cases {
		if one.played != nil {
			id, seconds := one.Failure.ID(), one.RestoreTime.Seconds()
			episodes = append(episodes, episode{one.played, id, "failing " + one.String(), "failure:" + id, labels, seconds, one.unprotected})
			ranked.seconds.raise(seconds, func() string { return "failing " + drillName(one.Failure) })
		}
	}
	if episodes == nil {
		return
	}
	whole := result.Labels{"restore": restoration.SchemeIGP, "played": "all"}
	if len(episodes) < len(c.cases) {
		whole["played"] = "worst"
		r.Concludef("Convergence was played for only %s of the %s, those with most traffic to reroute (--converge).", text.Fixed(float64(len(episodes)), 0), text.Count(len(c.cases), "failure"))
	}
	r.Add(result.Exact("failures-played", result.Network, float64(len(episodes))).WithAll(labels))
	r.Add(result.Exact("restore-time", result.Network, ranked.seconds.value).WithAll(whole))
	slices.SortStableFunc(episodes, func(a, b episode) int { return cmp.Compare(b.Loss, a.Loss) })
	r.reportEpisodes(c.model, "failure", episodes, whole)
	if c.unprotected != nil {
		r.reportUnprotected(c)
	}
	if len(r.options.Fail) > 0 {
		r.reportCaseConverging(c, c.cases[0])
	}
}

func (r *drillRun) reportScriptConvergence(c *scriptConvergence, stages []drillStage) {
	if c == nil {
		return
	}
	var episodes []episode
	for _, stage := range stages {
		if stage.change < 0 {
			continue
		}
		o, labels := &c.outcomes[stage.change], drillSpan(stage.from, stage.to)
		labels["stage"] = stage.label
		e := episode{Outcome: o, name: stage.label, after: `"` + stage.label + `"`, scope: result.Network, labels: labels, restored: o.Restored.Seconds()}
		for _, amount := range o.Unprotected {
			e.unprotected += amount.Traffic
		}
		if r.protects() {
			r.Add(result.Exact("unprotected-traffic", result.Network, e.unprotected).WithAll(labels))
		}
		if o.Converged > 0 || o.Loss > 0 {
			episodes = append(episodes, e)
		}
	}
	if episodes != nil {
		r.reportEpisodes(c.model, "stage", episodes, result.Labels{"restore": restoration.SchemeIGP, "played": "all"})
		r.AssumeStanding("The model moves each demand to its settled paths once the routers first deliver it again, so it does not see a loop that starts later.")
	}
}

// reportEpisodes gives the time, loss and loops of each, and the worst of those under the labels whole.
func (r *drillRun) reportEpisodes(model *igp.Model, kind string, episodes []episode, whole result.Labels) {
	notes := model.Assumptions()
	r.AssumeAll(notes.All, notes.Standing)
	table := r.AddTable("While the routers converge", 10, result.PlainColumn(kind), result.SecondsColumn("converged"), result.SecondsColumn("traffic back"),
		result.Column{Heading: "lost", Unit: result.Unit(r.lossUnit())}, result.PlainColumn("micro-loops"), job.RateColumn("no alternate", r.whole))
	slowest, costliest, restored := episodes[0], episodes[0], 0.0
	for i, e := range episodes {
		if e.Converged > slowest.Converged {
			slowest = e
		}
		if e.Loss > costliest.Loss {
			costliest = e
		}
		restored = max(restored, e.restored)
		if i >= drillMostRows {
			continue
		}
		add := func(metric string, value float64) result.Cell {
			return r.Add(result.Exact(metric, e.scope, value).WithAll(e.labels))
		}
		var unprotected result.Cell
		if r.protects() {
			unprotected = result.Number(e.unprotected)
		}
		table.Line(result.Words(e.name), add("convergence-time", e.Converged.Seconds()), result.Number(e.restored),
			add("convergence-loss", e.Loss), add("micro-loops", float64(len(e.Loops))), unprotected)
	}
	r.Add(result.Exact("convergence-time", result.Network, slowest.Converged.Seconds()).WithAll(whole))
	r.Add(result.Exact("convergence-loss", result.Network, costliest.Loss).WithAll(whole))
	converged, lost := text.Span(slowest.Converged.Seconds()), text.Figure(costliest.Loss, 3)+" "+r.lossUnit()
	switch {
	case costliest.Loss == 0:
		r.Concludef("The routers converge within %s, and nothing that has a way is lost meanwhile.", converged)
	case len(episodes) == 1:
		r.Concludef("The routers converge in %s. Traffic is back after %s, and %s are lost meanwhile.", converged, text.Span(restored), lost)
	default:
		r.Concludef("The routers converge within %s, and traffic is back within %s. The most lost meanwhile is %s, after %s.", converged, text.Span(restored), lost, costliest.after)
	}
	r.reportLoops(model, kind, episodes)
}

func (r *drillRun) reportLoops(model *igp.Model, kind string, episodes []episode) {
	type found struct {
		igp.Loop
		in *episode
	}
	var loops []found
	for i := range episodes {
		for _, loop := range episodes[i].Loops {
			loops = append(loops, found{loop, &episodes[i]})
		}
	}
	if loops == nil {
		return
	}
	slices.SortStableFunc(loops, func(a, b found) int { return cmp.Compare(b.Duration, a.Duration) })
	if len(loops) > drillMostRows {
		r.Warnf("only the longest %s micro-loops are listed", text.Fixed(drillMostRows, 0))
	}
	table := r.AddTable("Micro-loops, longest first", 5, result.PlainColumn(kind), result.PlainColumn("routers"), result.SecondsColumn("starts"), result.SecondsColumn("lasts"), job.RateColumn("traffic caught", r.whole))
	for _, loop := range loops[:min(len(loops), drillMostRows)] {
		routers := strings.Join(model.Names(loop.Routers), ", ")
		add := func(metric string, value float64) result.Cell {
			return r.Add(result.Exact(metric, loop.in.scope, value).WithAll(loop.in.labels).With("routers", routers).With("starts", result.Label(loop.From.Seconds())))
		}
		table.Line(result.Words(loop.in.name), result.Words(routers), result.Number(loop.From.Seconds()), add("micro-loop-time", loop.Duration.Seconds()), add("micro-loop-traffic", loop.Traffic))
	}
	longest := loops[0]
	said := fmt.Sprintf("of %s, for %s", text.List(model.Names(longest.Routers)), text.Span(longest.Duration.Seconds()))
	if len(episodes) > 1 {
		said += " after " + longest.in.after
	}
	if len(loops) == 1 {
		r.Concludef("There is a micro-loop %s.", said)
	} else {
		r.Concludef("There are %s; the longest is %s.", text.Count(len(loops), "micro-loop"), said)
	}
}

// reportUnprotected lists the traffic that has no alternate, in every failure.
func (r *drillRun) reportUnprotected(c *convergence) {
	labels, worst, exposed := result.Labels{"restore": restoration.SchemeIGP}, c.cases[0], 0
	failures := &result.Table{Title: "Failures, by the traffic with no alternate", Detail: true, Columns: []result.Column{result.PlainColumn("failure"), job.RateColumn("no alternate", r.whole)}}
	for i, one := range c.cases {
		if one.unprotected > 0 {
			exposed++
		}
		if i < drillMostRows {
			failures.Line(result.Words(one.Failure.ID()), r.Add(result.Exact("unprotected-traffic", "failure:"+one.Failure.ID(), one.unprotected).WithAll(labels)))
		}
	}
	r.Add(result.Exact("unprotected-traffic", result.Network, worst.unprotected).WithAll(labels))
	if exposed == 0 {
		r.Concludef("All traffic that has another way has a loop-free alternate.")
		return
	}
	var demands []int
	for demand, e := range c.unprotected {
		if e.traffic > 0 {
			demands = append(demands, demand)
		}
	}
	slices.SortStableFunc(demands, func(a, b int) int { return cmp.Compare(c.unprotected[b].traffic, c.unprotected[a].traffic) })
	table := r.AddTable("Demands with no alternate", 5, result.PlainColumn("demand"), job.RateColumn("traffic", r.whole), job.RateColumn("no alternate", r.whole), result.PlainColumn("after failing"))
	for _, index := range r.fewEnough(demands) {
		demand, e := &c.network.Demands[index], c.unprotected[index]
		table.Line(result.Words(demand.ID), result.Number(demand.Value), r.Add(result.Exact("unprotected-traffic", "demand:"+demand.ID, e.traffic).WithAll(labels)), result.Words(e.in.Failure.ID()))
	}
	if len(c.cases) == 1 {
		r.Concludef("Traffic of %s, in %s, has no loop-free alternate and waits for the routers to converge.", text.WriteRate(worst.unprotected, r.whole.Unit), text.Count(len(demands), "demand"))
		return
	}
	r.Tables = append(r.Tables, failures)
	r.Concludef("In %s of %s, some traffic has no loop-free alternate: at worst %s, after failing %s.",
		text.Fixed(float64(exposed), 0), text.Count(len(c.cases), "failure"), text.WriteRate(worst.unprotected, r.whole.Unit), drillName(worst.Failure))
}

// fewEnough keeps the first of a sorted list of demands, and says if it leaves any out.
func (r *drillRun) fewEnough(demands []int) []int {
	if len(demands) > igpMostDemands {
		r.Warnf("of %s that lose traffic while the routers converge, only the worst %s are listed", text.Count(len(demands), "demand"), text.Fixed(igpMostDemands, 0))
	}
	return demands[:min(len(demands), igpMostDemands)]
}

// reportCaseConverging says when each demand is back, and what each router did.
func (r *drillRun) reportCaseConverging(c *convergence, one *convergenceCase) {
	labels, outages := result.Labels{"restore": restoration.SchemeIGP}, one.played.Outages
	order := make([]int, len(outages))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(outages[b].Loss, outages[a].Loss) })
	if len(order) > 0 {
		table := r.AddTable("Demands, by their loss meanwhile", 5, result.PlainColumn("demand"), result.Column{Heading: "lost", Unit: result.Unit(r.lossUnit())}, result.SecondsColumn("time to restore"))
		for _, i := range r.fewEnough(order) {
			id := c.network.Demands[outages[i].Demand].ID
			table.Line(result.Words(id), r.Add(result.Exact("convergence-loss", "demand:"+id, outages[i].Loss).WithAll(labels)),
				r.Add(result.Exact("restore-time", "demand:"+id, outages[i].Restored.Seconds()).WithAll(labels)))
		}
	}
	slices.SortStableFunc(one.transcript, func(a, b moment) int { return cmp.Compare(a.at, b.at) })
	table := r.AddTable("What the routers do", 0, result.SecondsColumn("at"), result.PlainColumn("event"))
	table.Detail = true
	for _, m := range one.transcript[:min(len(one.transcript), convergenceMostLines)] {
		table.Line(result.Number(m.at.Seconds()), result.Words(m.line))
	}
	if more := len(one.transcript) - convergenceMostLines; more > 0 {
		table.Line(result.Cell{}, result.Words("and "+text.Fixed(float64(more), 0)+" more"))
	}
	chart := r.AddChart("Traffic that waits for the routers to converge", result.StepChart, result.Axis{Label: "time since the failure", Unit: result.Seconds}, job.RateAxis("traffic down", r.whole))
	for _, step := range one.played.Steps {
		chart.Plot("", result.Number(step.At.Seconds()), result.Number(step.Down))
	}
	chart.Plot("", result.Number(max(1.2*one.played.Converged.Seconds(), 0.001)), result.Number(0))
	chart.Rules = append(chart.Rules, result.Rule{Label: "converged", At: one.played.Converged.Seconds(), OnX: true})
}
