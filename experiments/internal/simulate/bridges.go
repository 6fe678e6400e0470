package simulate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/srbridge"
	"github.com/busyhour/busyhour/sim"
)

var bridgesText = job.HelpText{
	Summary: "Route discovery and traffic on token rings with source-routing bridges",
	Help: `Nodes are rings, and links are bridges. With --from and --to, follows one
discovery on an idle network, and counts the copies of its explorer. Otherwise
sessions discover routes, take the first reply, and send messages through finite
buffers, again if they are lost. Exits 1 if a storm passes --max-frames, or if a
demand or --to has no route within the hop limit.`,
	Example: "busyhour simulate bridges example:cases/full-mesh --from R1 --to R2 --hop-limit 7\n" +
		"busyhour design bridges example:campus -o design.yaml\nbusyhour simulate bridges design.yaml --budget 1000000 --session-messages 50",
}

type Bridges struct {
	srbridge.Options
	From string `param:"from" help:"follow one discovery from this ring, with no other traffic"`
	To   string `param:"to" help:"the ring that it seeks"`
}

func (m *Bridges) Simulate(ctx context.Context, network *designs.Network) (*result.Result, error) {
	r, run := result.New("Bridged rings of "+job.NameOf(network)), m.carry
	r.Map = result.MapOf(network)
	if m.From != "" || m.To != "" {
		run = m.discover
	}
	err := run(ctx, network, r)
	if storm, ok := errors.AsType[*srbridge.StormError](err); ok {
		reportStorm(r, storm)
	} else if overload, ok := errors.AsType[*srbridge.OverloadError](err); ok {
		r.Finding = true
		r.Add(result.Exact("load", "node:"+overload.Ring, overload.Traffic/overload.Rate))
		r.Concludef("The network is overloaded: %v.", overload)
	} else if err != nil {
		return nil, err
	}
	return r, nil
}

func reportStorm(r *result.Result, storm *srbridge.StormError) {
	r.Finding = true
	r.Add(result.Exact("storm", "node:"+storm.Ring, 1).With("max-frames", fmt.Sprint(storm.MaxFrames)))
	r.Concludef("Broadcast storm: one flood from ring %s is more than the limit of %s (--max-frames), so it was not simulated.", storm.Ring, text.Count(storm.MaxFrames, "explorer frame"))
	remedies := "Fewer bridges (design bridges --max-discovery-delay) or spanning-tree explorers with directed replies would bring it down"
	if storm.HopLimit > 0 {
		remedies += fmt.Sprintf(", and --hop-limit %d keeps it within the limit", storm.HopLimit)
	}
	r.Concludef("%s.", remedies)
}

func (m *Bridges) Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, gate *sim.Gate) (*playback.Playback, error) {
	if m.From != "" || m.To != "" {
		return nil, params.Errorf("from", "one discovery cannot follow a script: leave out --from and --to")
	}
	options := m.Options
	options.Run = following(ctx, options.Run, gate)
	played, err := srbridge.Follow(ctx, network, changes, edges, options)
	return (*playback.Playback)(played), err
}

func (m *Bridges) Measures() []Measure {
	return []Measure{
		{"delay", result.Seconds}, {"loss", result.Share}, {"undelivered", result.Share},
		{"discovery-delay", result.Seconds}, {"discovery-rate", result.Plain},
	}
}

func (m *Bridges) carry(ctx context.Context, network *designs.Network, r *result.Result) error {
	options := m.Options
	options.Run = Watched(ctx, "simulating frames", options.Run)
	outcome, err := srbridge.Simulate(ctx, network, options)
	if err != nil {
		return err
	}
	r.AssumeAll(outcome.Assumptions, outcome.Standing)
	if outcome.Run.Replications > 0 {
		tabulateSessions(r, network, outcome)
		tabulateBridgedLoads(r, network, outcome)
		ReportRun(r, outcome.Run, options.Run, "message", nil)
	}
	if r.Finding = len(outcome.Unreachable) > 0; r.Finding {
		var ids []string
		for _, i := range outcome.Unreachable {
			ids = append(ids, network.Demands[i].ID)
			r.Add(result.Exact("lost-traffic", "demand:"+network.Demands[i].ID, network.Demands[i].Value))
		}
		r.Concludef("No route within the hop limit can be found for %s (%s), whose traffic is left out.", text.Count(len(ids), "demand"), text.List(ids))
	}
	switch {
	case outcome.Run.Replications > 0:
		judgeSessions(r, outcome)
		judgeRings(r, network, outcome)
	case !r.Finding:
		r.Concludef("No demand has any traffic, so nothing is sent. To follow one discovery, give --from and --to.")
	}
	return nil
}

func tabulateSessions(r *result.Result, network *designs.Network, outcome *srbridge.Result) {
	columns := []result.Column{result.SecondsColumn("delay"), result.SecondsColumn("discovery"), result.ShareColumn("loss"), result.ShareColumn("undelivered"), {Heading: "route", Unit: "hops"}, {Heading: "planned", Unit: "hops"}}
	list := func(table *result.Table, name, scope string, g srbridge.Group) {
		delay, hops := r.Add(result.Estimated("delay", scope, g.Delay)), r.Add(result.Estimated("hops", scope, g.Hops).Beside(g.PlannedHops))
		table.Line(result.Words(name), delay, r.Add(result.Estimated("discovery-delay", scope, g.DiscoveryDelay)),
			r.Add(result.Estimated("loss", scope, g.Loss)), r.Add(result.Estimated("undelivered", scope, g.Undelivered)), hops, hops.Predicted())
	}
	overall := r.AddTable("Messages", 0, append([]result.Column{result.PlainColumn("over the network")}, columns...)...)
	list(overall, "mean", result.Network, outcome.Network)
	overall.Line(result.Words("99th percentile"), r.Add(result.Estimated("delay-p99", result.Network, outcome.DelayP99)),
		r.Add(result.Estimated("discovery-delay-p99", result.Network, outcome.DiscoveryP99)), result.Cell{}, result.Cell{}, result.Cell{}, result.Cell{})
	r.Add(result.Estimated("discovery-failure", result.Network, outcome.Network.DiscoveryFailure))
	r.Add(result.Estimated("explorer-share", result.Network, outcome.ExplorerShare))
	demands := r.AddTable("Demands, slowest first", 5, append([]result.Column{result.PlainColumn("demand")}, columns...)...)
	for i, g := range outcome.Demands {
		list(demands, network.Demands[i].ID, "demand:"+network.Demands[i].ID, g)
	}
	r.SortDown(demands, 1)
}

func tabulateBridgedLoads(r *result.Result, network *designs.Network, outcome *srbridge.Result) {
	columns := []result.Column{result.ShareColumn("utilization"), result.ShareColumn("data"), result.ShareColumn("planned"), result.ShareColumn("explorers' share"), result.ShareColumn("resent"), result.ShareColumn("overflow")}
	parity := r.AddChart("Load of rings and bridges: simulation against plan", result.ParityChart, result.Axis{Label: "planned", Unit: result.Share}, result.Axis{Label: "simulated utilization", Unit: result.Share})
	cells := func(series, kind, id string, load srbridge.Load) []result.Cell {
		scope := kind + ":" + id
		utilization, data := r.Add(result.Estimated("utilization", scope, load.Utilization)), r.Add(result.Estimated("data-load", scope, load.Data).Beside(load.Planned))
		parity.Plot(series, data.Predicted(), utilization)
		line := []result.Cell{result.Words(id), utilization, data, data.Predicted(), r.Add(result.Estimated("explorer-share", scope, load.ExplorerShare)), {}, {}}
		if resent, overflow := r.Add(result.Estimated("resent-load", scope, load.Resent)), r.Add(result.Estimated("overflow", scope, load.Overflow)); outcome.Network.Loss.Value > 0 {
			line[5], line[6] = resent, overflow
		}
		return line
	}
	rings := r.AddTable("Rings, busiest first", 10, slices.Concat([]result.Column{result.PlainColumn("ring")}, columns, []result.Column{result.ShareColumn("back pressure")})...)
	for i, load := range outcome.Rings {
		line := append(cells("rings", "node", network.Nodes[i].ID, load), result.Cell{})
		if pressure := r.Add(result.Estimated("back-pressure", "node:"+network.Nodes[i].ID, load.BackPressure)); outcome.Network.Loss.Value > 0 {
			line[len(line)-1] = pressure
		}
		rings.Line(line...)
	}
	bridges := r.AddTable("Bridges, busiest first", 10, append([]result.Column{result.PlainColumn("bridge")}, columns...)...)
	for i, load := range outcome.Bridges {
		if load.Rate > 0 {
			bridges.Line(cells("bridges", "link", network.Links[i].ID, load)...)
		}
	}
	r.SortDown(rings, 1)
	r.SortDown(bridges, 1)
}

func judgeSessions(r *result.Result, outcome *srbridge.Result) {
	g := outcome.Network
	if g.Delay.Known() {
		r.Concludef("Mean delay is %s.", result.Seconds.Write(g.Delay))
	} else {
		r.Concludef("Too few messages arrived to give a delay.")
	}
	if g.DiscoveryDelay.Known() {
		r.Concludef("A discovery takes %s, and explorers and replies are %s of what the rings carry.", result.Seconds.Write(g.DiscoveryDelay), result.Share.Write(outcome.ExplorerShare))
	}
	switch {
	case !g.Loss.Known():
	case g.Loss.Value == 0:
		r.Concludef("No message was lost (%s).", result.Share.Write(g.Loss))
	default:
		r.Concludef("Of attempts to send a message, %s fail; %s of messages are never delivered.", result.Share.Write(g.Loss), result.Share.Write(g.Undelivered))
	}
}

// judgeRings sets the busiest ring beside the plan, and traces back pressure.
func judgeRings(r *result.Result, network *designs.Network, outcome *srbridge.Result) {
	const felt = 0.01 // of a ring's time
	var busiest, fullest int
	var planned float64
	var pressed []string
	for i, ring := range outcome.Rings {
		if planned = max(planned, ring.Planned); ring.Utilization.Value > outcome.Rings[busiest].Utilization.Value {
			busiest = i
		}
		if ring.BackPressure.Value >= felt {
			pressed = append(pressed, fmt.Sprintf("%s (%s)", network.Nodes[i].ID, text.Percent(ring.BackPressure.Value)))
		}
	}
	if ring := outcome.Rings[busiest]; ring.Utilization.Known() {
		r.Concludef("The busiest ring is %s, at %s where %s is planned; the plan's busiest is at %s.",
			network.Nodes[busiest].ID, result.Share.Write(ring.Utilization), text.Percent(ring.Planned), text.Percent(planned))
	}
	if len(pressed) == 0 {
		return
	}
	for i, bridge := range outcome.Bridges {
		if bridge.Overflow.Known() && !(bridge.Overflow.Value <= outcome.Bridges[fullest].Overflow.Value) {
			fullest = i
		}
	}
	r.Concludef("Congestion spreads by back pressure. Bridges overflow, most of all %s (%s), and sending again takes time on %s: %s.",
		network.Links[fullest].ID, result.Share.Write(outcome.Bridges[fullest].Overflow), text.Count(len(pressed), "ring"), text.List(pressed))
}
