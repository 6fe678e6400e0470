package experiments

import (
	"context"
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/packets"
)

var packetsText = helpText{
	summary: "Delay of messages in store-and-forward queues",
	help: `Each demand offers its value, in Mbit/s, as Poisson messages. Priority 1 is sent
first, without pre-emption. The formula beside each mean is Kleinrock's, or
Cobham's with priorities. Exits 1, naming the links, if any queue is unstable.`,
	example: "busyhour simulate packets example:cases/priority --message-bits 1000 --lengths fixed",
}

type packetsModel struct{ packets.Options }

func (m *packetsModel) Simulate(ctx context.Context, network *designs.Network) (*Result, error) {
	options := m.Options
	options.Run = watched(ctx, "simulating messages", options.Run)
	outcome, err := packets.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r := newResult("Messages on " + nameOf(network))
	r.Map = mapOf(network)
	r.assume(outcome.Assumptions...)
	r.tabulateDelays(outcome)
	unstable := r.tabulateQueues(network, outcome)
	r.reportRun(outcome.Run, options.Run, "message", nil)

	g, subject := &outcome.Network, "Mean delay"
	if r.Finding = len(unstable) > 0; r.Finding {
		r.concludef("The queue is unstable, and grows without limit, on %s. Traffic that meets it has no mean delay.", text.List(unstable))
		g, subject = outcome.Stable, "The other demands' mean delay"
	}
	switch {
	case g != nil && g.Mean.Known():
		sentence := fmt.Sprintf("%s is %s", subject, Seconds.Write(g.Mean))
		if g.P99.Known() {
			sentence += ", and the 99th percentile " + Seconds.Write(g.P99)
		}
		if sentence += "."; finite(g.Theory) {
			sentence += " The formula gives a mean of " + text.Span(g.Theory) + "."
		}
		r.concludef("%s", sentence)
	case network.Traffic() == 0:
		r.concludef("No demand has any traffic, so nothing is delayed.")
	case !r.Finding:
		r.concludef("Too few messages arrived to give a delay; allow more work.")
	}
	if outcome.Network.Loss.Known() {
		r.concludef("Full buffers lose %s of messages.", Share.Write(outcome.Network.Loss))
	}
	return r, nil
}

func (m *packetsModel) follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time) (*playback, error) {
	options := m.Options
	options.Run = watched(ctx, "playing the script", options.Run)
	played, err := packets.Follow(ctx, network, changes, edges, options)
	if err != nil {
		return nil, err
	}
	return &playback{summary: played.Run, assumptions: played.Assumptions, measures: []measure{
		{metric: "delay", unit: Seconds, between: played.Delay},
		{metric: "loss", unit: Share, between: played.Loss},
	}}, nil
}

func (r *Result) tabulateDelays(outcome *packets.Result) {
	columns := []Column{seconds("mean"), seconds("formula"), seconds("median"), seconds("99th percentile"), share("loss")}
	list := func(table *Table, name, scope string, g packets.Group) Cell {
		mean := r.add(estimated("delay", scope, g.Mean).beside(g.Theory))
		if g.Unstable {
			mean = words("unstable")
		}
		table.line(words(name), mean, mean.theory(), r.add(estimated("delay-median", scope, g.Median)),
			r.add(estimated("delay-p99", scope, g.P99)), r.add(estimated("loss", scope, g.Loss).beside(g.LossTheory)))
		return mean
	}
	overall := r.table("Delay", 20, append([]Column{plain("messages of")}, columns...)...)
	list(overall, "the network", scopeNetwork, outcome.Network)
	if outcome.Stable != nil {
		list(overall, "stable demands", "class:stable-demands", *outcome.Stable)
	}
	for _, class := range outcome.Classes {
		list(overall, "class "+class.Name, "class:"+class.Name, class)
	}
	demands := r.table("Demands, slowest first", 10, append([]Column{plain("demand")}, columns...)...)
	parity := r.chart("Mean delay of each demand: simulation against formula", ParityChart,
		Axis{Label: "formula", Unit: Seconds}, Axis{Label: "simulated delay", Unit: Seconds})
	for _, demand := range outcome.Demands {
		mean := list(demands, demand.Name, "demand:"+demand.Name, demand)
		parity.plot("", mean.theory(), mean)
	}
	r.sortDown(demands, 1)

	distribution := r.chart("Distribution of delay", LineChart, Axis{Label: "share of messages no slower", Unit: Share}, Axis{Label: "delay", Unit: Seconds})
	for _, p := range outcome.Percentiles {
		row := estimated("delay-quantile", scopeNetwork, p.Delay).with("share", label(p.Share))
		if outcome.Stable != nil {
			row.Scope = "class:stable-demands"
		}
		distribution.plot("", number(p.Share), r.add(row))
	}
}

// tabulateQueues returns the unstable links, each with its load.
func (r *Result) tabulateQueues(network *designs.Network, outcome *packets.Result) (unstable []string) {
	table := r.table("Links, busiest first", 10, plain("link"), plain("capacity"), plain("offered"), share("utilization"), share("formula"))
	var overloaded [][]Cell
	for _, queue := range outcome.Links {
		link := &network.Links[queue.Index]
		name, direction := linkLine(link, queue.Reverse)
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		if queue.Unstable {
			r.add(exact("unstable", scope, 1).withAll(direction))
			unstable = append(unstable, fmt.Sprintf("link %s (%s offered to %s)", name, text.Figure(queue.Offered, 4), text.Figure(capacity, 4)))
			overloaded = append(overloaded, []Cell{words(name), number(capacity), number(queue.Offered), words("unstable"), {}})
			continue
		}
		utilization := r.add(estimated("utilization", scope, queue.Utilization).beside(queue.Theory).withAll(direction))
		table.line(words(name), number(capacity), number(queue.Offered), utilization, utilization.theory())
	}
	r.sortDown(table, 3)
	table.Lines = append(overloaded, table.Lines...)
	return unstable
}
