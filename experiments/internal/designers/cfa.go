package designers

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/cfa"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var cfaText = job.HelpText{
	Summary: "Line types and single routes, for the least line, traffic and delay cost",
	Help: `Chooses a line for each link and a route for each demand together, trading the
cost of lines against that of delay. Line types come from the file's cfa block,
else from its modules, else from Gavish and Neuman's table. Exits 1, naming the
demand or link, if even the largest lines are too small.`,
	Example: "busyhour design cfa example:leased -o design.yaml\nbusyhour design cfa example:leased --delay-cost 100 --algorithm paper",
}

type cfaDesigner struct{ cfa.Options }

func (d *cfaDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress, options.Brief = job.Progress(ctx, "choosing lines and routes"), job.CostOnly(ctx)
	outcome, err := cfa.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	loads, err := Loads(r.Design)
	if err != nil {
		return nil, err
	}
	const brief = 20
	table := r.AddTable("Links, dearest first", brief, result.PlainColumn("link"), job.RateColumn("line", network), job.RateColumn("offered", network), result.ShareColumn("load"), result.PlainColumn("line cost"), result.PlainColumn("traffic cost"), result.PlainColumn("delay cost"), result.PlainColumn("cost"))
	parts := func(scope string, c cfa.Costs) []result.Cell {
		return []result.Cell{r.Add(result.Exact("fixed-cost", scope, c.Fixed)), r.Add(result.Exact("traffic-cost", scope, c.Traffic)), r.Add(result.Exact("delay-cost", scope, c.Delay))}
	}
	var total cfa.Costs
	for i, c := range outcome.Links {
		link := &r.Design.Links[i]
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		line := []result.Cell{result.Words(link.ID), r.Add(result.Exact("capacity", scope, capacity)), r.Add(result.Exact("traffic", scope, loads[i])), r.Add(result.Exact("load", scope, loads[i]/capacity))}
		table.Line(append(append(line, parts(scope, c)...), r.Add(result.Exact("cost", scope, c.Fixed+c.Traffic+c.Delay)))...)
		total = cfa.Costs{Fixed: total.Fixed + c.Fixed, Traffic: total.Traffic + c.Traffic, Delay: total.Delay + c.Delay}
	}
	r.SortDown(table, 7)
	parts(result.Network, total)
	r.Concludef("Lines account for %s of the cost, traffic for %s and delay for %s.", text.Figure(total.Fixed, 6), text.Figure(total.Traffic, 6), text.Figure(total.Delay, 6))
	if r.Design.Design.BoundOver != "" {
		r.Concludef("A design on other routes may cost less than that bound; --algorithm search bounds them all.")
	}
	if network.Traffic() == 0 {
		return r, nil
	}
	r.Add(result.Exact("delay", result.Network, outcome.Queueing+outcome.Propagation).With("basis", "formula"))
	r.Add(result.Exact("queueing-delay", result.Network, outcome.Queueing))
	if mean := text.Span(outcome.Queueing + outcome.Propagation); outcome.Propagation > 0 {
		r.Concludef("By the formula, the mean delay is %s: %s queued or being sent, and %s of propagation.", mean, text.Span(outcome.Queueing), text.Span(outcome.Propagation))
	} else {
		r.Concludef("By the formula, the mean delay is %s.", mean)
	}
	return r, nil
}
