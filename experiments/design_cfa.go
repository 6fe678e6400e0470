package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/cfa"
	"github.com/busyhour/busyhour/internal/text"
)

var cfaText = helpText{
	summary: "Line types and single routes, for the least line, traffic and delay cost",
	help: `Chooses a line for each link and a route for each demand together, trading the
cost of lines against that of delay. Line types come from the file's cfa block,
else from its modules, else from Gavish and Neuman's table. Exits 1, naming the
demand or link, if even the largest lines are too small.`,
	example: "busyhour design cfa example:leased -o design.yaml\nbusyhour design cfa example:leased --delay-cost 100 --algorithm paper",
}

type cfaDesigner struct{ cfa.Options }

func (d *cfaDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "choosing lines and routes")
	outcome, err := cfa.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	audit, err := designs.Check(r.Design)
	if err != nil {
		return nil, err
	}
	const brief = 20
	table := r.table("Links, dearest first", brief, plain("link"), plain("line"), plain("offered"), share("load"), plain("fixed"), plain("traffic"), plain("delay"), plain("cost"))
	parts := func(scope string, c cfa.Costs) []Cell {
		return []Cell{r.add(exact("fixed-cost", scope, c.Fixed)), r.add(exact("traffic-cost", scope, c.Traffic)), r.add(exact("delay-cost", scope, c.Delay))}
	}
	var total cfa.Costs
	for i, c := range outcome.Links {
		link := &r.Design.Links[i]
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		line := []Cell{words(link.ID), r.add(exact("capacity", scope, capacity)), r.add(exact("traffic", scope, audit.Loads[i])), r.add(exact("load", scope, audit.Loads[i]/capacity))}
		table.line(append(append(line, parts(scope, c)...), r.add(exact("cost", scope, c.Fixed+c.Traffic+c.Delay)))...)
		total = cfa.Costs{Fixed: total.Fixed + c.Fixed, Traffic: total.Traffic + c.Traffic, Delay: total.Delay + c.Delay}
	}
	r.sortDown(table, 7)
	parts(scopeNetwork, total)
	r.concludef("Lines account for %s of that, traffic for %s and delay for %s.", text.Figure(total.Fixed, 6), text.Figure(total.Traffic, 6), text.Figure(total.Delay, 6))
	if network.Traffic() == 0 {
		return r, nil
	}
	r.add(exact("delay", scopeNetwork, outcome.Queueing+outcome.Propagation).with("basis", "formula"))
	r.add(exact("queueing-delay", scopeNetwork, outcome.Queueing))
	if mean := text.Span(outcome.Queueing + outcome.Propagation); outcome.Propagation > 0 {
		r.concludef("By the formula, the mean delay is %s: %s queued or being sent, and %s of propagation.", mean, text.Span(outcome.Queueing), text.Span(outcome.Propagation))
	} else {
		r.concludef("By the formula, the mean delay is %s.", mean)
	}
	return r, nil
}
