package simulate

import (
	"context"
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/packets"
	"github.com/busyhour/busyhour/sim"
)

var packetsText = job.HelpText{
	Summary: "Delay of messages in store-and-forward queues",
	Help: `Each demand offers its value, in Mbit/s, as Poisson messages. Priority 1 is sent
first, without pre-emption. The formula beside each mean is Kleinrock's, or
Cobham's with priorities. Exits 1, naming the links, if any queue is unstable.`,
	Example: "busyhour simulate packets example:cases/priority --message-bits 1000 --lengths fixed",
}

type Packets struct{ packets.Options }

func (m *Packets) Simulate(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := m.Options
	options.Run = Watched(ctx, "simulating messages", options.Run)
	outcome, err := packets.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r := result.New("Messages on " + job.NameOf(network))
	r.Map = result.MapOf(network)
	r.AssumeAll(outcome.Assumptions, outcome.Standing)
	tabulateDelays(r, outcome)
	unstable := tabulateQueues(r, network, outcome)
	ReportRun(r, outcome.Run, options.Run, "message", nil)

	g, subject := &outcome.Network, "Mean delay"
	if r.Finding = len(unstable) > 0; r.Finding {
		r.Concludef("The queue is unstable, and grows without limit, on %s. Traffic that meets it has no mean delay.", text.List(unstable))
		g, subject = outcome.Stable, "The other demands' mean delay"
	}
	switch {
	case g != nil && g.Mean.Known():
		sentence := fmt.Sprintf("%s is %s", subject, result.Seconds.Write(g.Mean))
		if g.P99.Known() {
			sentence += ", and the 99th percentile " + result.Seconds.Write(g.P99)
		}
		if sentence += "."; result.Finite(g.Theory) {
			sentence += " The formula gives a mean of " + text.Span(g.Theory) + "."
		}
		r.Concludef("%s", sentence)
	case network.Traffic() == 0:
		r.Concludef("No demand has any traffic, so nothing is delayed.")
	case !r.Finding:
		r.Concludef("Too few messages arrived to give a delay; allow more work.")
	}
	if outcome.Network.Loss.Known() {
		r.Concludef("Full buffers lose %s of messages.", result.Share.Write(outcome.Network.Loss))
	}
	return r, nil
}

func (m *Packets) Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, gate *sim.Gate) (*playback.Playback, error) {
	options := m.Options
	options.Run = following(ctx, options.Run, gate)
	played, err := packets.Follow(ctx, network, changes, edges, options)
	return (*playback.Playback)(played), err
}

func (m *Packets) Measures() []Measure {
	return []Measure{{"delay", result.Seconds}, {"loss", result.Share}}
}

func tabulateDelays(r *result.Result, outcome *packets.Result) {
	columns := []result.Column{result.SecondsColumn("mean"), result.SecondsColumn("formula"), result.SecondsColumn("median"), result.SecondsColumn("99th percentile"), result.ShareColumn("loss")}
	list := func(table *result.Table, name, scope string, g packets.Group) result.Cell {
		mean := r.Add(result.Estimated("delay", scope, g.Mean).Beside(g.Theory))
		if g.Unstable {
			mean = result.Words("unstable")
		}
		table.Line(result.Words(name), mean, mean.Predicted(), r.Add(result.Estimated("delay-median", scope, g.Median)),
			r.Add(result.Estimated("delay-p99", scope, g.P99)), r.Add(result.Estimated("loss", scope, g.Loss).Beside(g.LossTheory)))
		return mean
	}
	overall := r.AddTable("Delay", 20, append([]result.Column{result.PlainColumn("messages of")}, columns...)...)
	list(overall, "the network", result.Network, outcome.Network)
	if outcome.Stable != nil {
		list(overall, "stable demands", "class:stable-demands", *outcome.Stable)
	}
	for _, class := range outcome.Classes {
		list(overall, "class "+class.Name, "class:"+class.Name, class)
	}
	demands := r.AddTable("Demands, slowest first", 10, append([]result.Column{result.PlainColumn("demand")}, columns...)...)
	parity := r.AddChart("Mean delay of each demand: simulation against formula", result.ParityChart,
		result.Axis{Label: "formula", Unit: result.Seconds}, result.Axis{Label: "simulated delay", Unit: result.Seconds})
	for _, demand := range outcome.Demands {
		mean := list(demands, demand.Name, "demand:"+demand.Name, demand)
		parity.Plot("", mean.Predicted(), mean)
	}
	r.SortDown(demands, 1)

	distribution := r.AddChart("Distribution of delay", result.LineChart, result.Axis{Label: "share of messages no slower", Unit: result.Share}, result.Axis{Label: "delay", Unit: result.Seconds})
	for _, p := range outcome.Percentiles {
		row := result.Estimated("delay-quantile", result.Network, p.Delay).With("share", result.Label(p.Share))
		if outcome.Stable != nil {
			row.Scope = "class:stable-demands"
		}
		distribution.Plot("", result.Number(p.Share), r.Add(row))
	}
}

// tabulateQueues returns the unstable links, each with its load.
func tabulateQueues(r *result.Result, network *designs.Network, outcome *packets.Result) (unstable []string) {
	table := r.AddTable("Links, busiest first", 10, result.PlainColumn("link"), job.RateColumn("capacity", network), job.RateColumn("offered", network), result.ShareColumn("utilization"), result.ShareColumn("formula"))
	var overloaded [][]result.Cell
	for _, queue := range outcome.Links {
		link := &network.Links[queue.Index]
		name, direction := linkLine(link, queue.Reverse)
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		if queue.Unstable {
			r.Add(result.Exact("unstable", scope, 1).WithAll(direction))
			unstable = append(unstable, fmt.Sprintf("link %s (%s offered to %s)", name, text.WriteRate(queue.Offered, network.Unit), text.WriteRate(capacity, network.Unit)))
			overloaded = append(overloaded, []result.Cell{result.Words(name), result.Number(capacity), result.Number(queue.Offered), result.Words("unstable"), {}})
			continue
		}
		utilization := r.Add(result.Estimated("utilization", scope, queue.Utilization).Beside(queue.Theory).WithAll(direction))
		table.Line(result.Words(name), result.Number(capacity), result.Number(queue.Offered), utilization, utilization.Predicted())
	}
	r.SortDown(table, 3)
	table.Lines = append(overloaded, table.Lines...)
	return unstable
}
