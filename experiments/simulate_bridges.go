package experiments

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

var simulateBridgesText = helpText{
	summary: "Route discovery and traffic on token rings with source-routing bridges",
	help: `Nodes are rings, and links are bridges. With --from and --to, follows one
discovery on an idle network, and counts the copies of its explorer. Otherwise
sessions discover routes, take the first reply, and send messages through finite
buffers, again if they are lost. Exits 1 if a storm passes --max-frames, or if a
demand or --to has no route within the hop limit.`,
	example: "busyhour simulate bridges example:cases/full-mesh --from R1 --to R2 --hop-limit 7\n" +
		"busyhour design bridges example:campus -o design.yaml\nbusyhour simulate bridges design.yaml --budget 1000000 --session-messages 50",
}

type bridgesModel struct {
	srbridge.Options
	From string `param:"from" help:"follow one discovery from this ring, with no other traffic"`
	To   string `param:"to" help:"the ring that it seeks"`
}

func (m *bridgesModel) Simulate(ctx context.Context, network *designs.Network) (*Result, error) {
	r, run := newResult("Bridged rings of "+nameOf(network)), m.carry
	r.Map = mapOf(network)
	if m.From != "" || m.To != "" {
		run = m.discover
	}
	err := run(ctx, network, r)
	if storm, ok := errors.AsType[*srbridge.StormError](err); ok {
		r.reportStorm(storm)
	} else if overload, ok := errors.AsType[*srbridge.OverloadError](err); ok {
		r.Finding = true
		r.add(exact("load", "node:"+overload.Ring, overload.Traffic/overload.Rate))
		r.concludef("The network is overloaded: %v.", overload)
	} else if err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Result) reportStorm(storm *srbridge.StormError) {
	r.Finding = true
	r.add(exact("storm", "node:"+storm.Ring, 1).with("max-frames", fmt.Sprint(storm.MaxFrames)))
	r.concludef("Broadcast storm: one flood from ring %s is more than the limit of %s (--max-frames), so it was not simulated.", storm.Ring, text.Count(storm.MaxFrames, "explorer frame"))
	remedies := "Fewer bridges (design bridges --max-discovery-delay) or spanning-tree explorers with directed replies would bring it down"
	if storm.HopLimit > 0 {
		remedies += fmt.Sprintf(", and --hop-limit %d keeps it within the limit", storm.HopLimit)
	}
	r.concludef("%s.", remedies)
}

func (m *bridgesModel) follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time) (*playback, error) {
	if m.From != "" || m.To != "" {
		return nil, params.Errorf("from", "one discovery cannot follow a script: leave out --from and --to")
	}
	options := m.Options
	options.Run = watched(ctx, "playing the script", options.Run)
	played, err := srbridge.Follow(ctx, network, changes, edges, options)
	if err != nil {
		return nil, err
	}
	return &playback{summary: played.Run, assumptions: played.Assumptions, measures: []measure{
		{metric: "delay", unit: Seconds, between: played.Delay},
		{metric: "loss", unit: Share, between: played.Loss},
		{metric: "undelivered", unit: Share, between: played.Undelivered},
		{metric: "discovery-delay", unit: Seconds, between: played.DiscoveryDelay},
		{metric: "discovery-rate", unit: Plain, between: played.DiscoveryRate},
	}}, nil
}

func (m *bridgesModel) carry(ctx context.Context, network *designs.Network, r *Result) error {
	options := m.Options
	options.Run = watched(ctx, "simulating frames", options.Run)
	outcome, err := srbridge.Simulate(ctx, network, options)
	if err != nil {
		return err
	}
	r.assume(outcome.Assumptions...)
	if outcome.Run.Replications > 0 {
		r.tabulateSessions(network, outcome)
		r.tabulateBridgedLoads(network, outcome)
		r.reportRun(outcome.Run, options.Run, "message", nil)
	}
	if r.Finding = len(outcome.Unreachable) > 0; r.Finding {
		var ids []string
		for _, i := range outcome.Unreachable {
			ids = append(ids, network.Demands[i].ID)
			r.add(exact("lost-traffic", "demand:"+network.Demands[i].ID, network.Demands[i].Value))
		}
		r.concludef("No route within the hop limit can be found for %s (%s), whose traffic is left out.", text.Count(len(ids), "demand"), text.List(ids))
	}
	switch {
	case outcome.Run.Replications > 0:
		r.judgeSessions(outcome)
		r.judgeRings(network, outcome)
	case !r.Finding:
		r.concludef("No demand has any traffic, so nothing is sent. To follow one discovery, give --from and --to.")
	}
	return nil
}

func (r *Result) tabulateSessions(network *designs.Network, outcome *srbridge.Result) {
	columns := []Column{seconds("delay"), seconds("discovery"), share("loss"), share("undelivered"), plain("hops"), plain("planned")}
	list := func(table *Table, name, scope string, g srbridge.Group) {
		delay, hops := r.add(estimated("delay", scope, g.Delay)), r.add(estimated("hops", scope, g.Hops).beside(g.PlannedHops))
		table.line(words(name), delay, r.add(estimated("discovery-delay", scope, g.DiscoveryDelay)),
			r.add(estimated("loss", scope, g.Loss)), r.add(estimated("undelivered", scope, g.Undelivered)), hops, hops.theory())
	}
	overall := r.table("Messages", 0, append([]Column{plain("over the network")}, columns...)...)
	list(overall, "mean", scopeNetwork, outcome.Network)
	overall.line(words("99th percentile"), r.add(estimated("delay-p99", scopeNetwork, outcome.DelayP99)),
		r.add(estimated("discovery-delay-p99", scopeNetwork, outcome.DiscoveryP99)), Cell{}, Cell{}, Cell{}, Cell{})
	r.add(estimated("discovery-failure", scopeNetwork, outcome.Network.DiscoveryFailure))
	r.add(estimated("explorer-share", scopeNetwork, outcome.ExplorerShare))
	demands := r.table("Demands, slowest first", 5, append([]Column{plain("demand")}, columns...)...)
	for i, g := range outcome.Demands {
		list(demands, network.Demands[i].ID, "demand:"+network.Demands[i].ID, g)
	}
	r.sortDown(demands, 1)
}

func (r *Result) tabulateBridgedLoads(network *designs.Network, outcome *srbridge.Result) {
	columns := []Column{share("utilization"), share("data"), share("planned"), share("explorers' share"), share("resent"), share("overflow")}
	parity := r.chart("Load of rings and bridges: simulation against plan", ParityChart, Axis{Label: "planned", Unit: Share}, Axis{Label: "simulated utilization", Unit: Share})
	cells := func(series, kind, id string, load srbridge.Load) []Cell {
		scope := kind + ":" + id
		utilization, data := r.add(estimated("utilization", scope, load.Utilization)), r.add(estimated("data-load", scope, load.Data).beside(load.Planned))
		parity.plot(series, data.theory(), utilization)
		line := []Cell{words(id), utilization, data, data.theory(), r.add(estimated("explorer-share", scope, load.ExplorerShare)), {}, {}}
		if resent, overflow := r.add(estimated("resent-load", scope, load.Resent)), r.add(estimated("overflow", scope, load.Overflow)); outcome.Network.Loss.Value > 0 {
			line[5], line[6] = resent, overflow
		}
		return line
	}
	rings := r.table("Rings, busiest first", 10, slices.Concat([]Column{plain("ring")}, columns, []Column{share("back pressure")})...)
	for i, load := range outcome.Rings {
		line := append(cells("rings", "node", network.Nodes[i].ID, load), Cell{})
		if pressure := r.add(estimated("back-pressure", "node:"+network.Nodes[i].ID, load.BackPressure)); outcome.Network.Loss.Value > 0 {
			line[len(line)-1] = pressure
		}
		rings.line(line...)
	}
	bridges := r.table("Bridges, busiest first", 10, append([]Column{plain("bridge")}, columns...)...)
	for i, load := range outcome.Bridges {
		if load.Rate > 0 {
			bridges.line(cells("bridges", "link", network.Links[i].ID, load)...)
		}
	}
	r.sortDown(rings, 1)
	r.sortDown(bridges, 1)
}

func (r *Result) judgeSessions(outcome *srbridge.Result) {
	g := outcome.Network
	if g.Delay.Known() {
		r.concludef("Mean delay is %s.", Seconds.Write(g.Delay))
	} else {
		r.concludef("Too few messages arrived to give a delay.")
	}
	if g.DiscoveryDelay.Known() {
		r.concludef("A discovery takes %s, and explorers and replies are %s of what the rings carry.", Seconds.Write(g.DiscoveryDelay), Share.Write(outcome.ExplorerShare))
	}
	switch {
	case !g.Loss.Known():
	case g.Loss.Value == 0:
		r.concludef("No message was lost (%s).", Share.Write(g.Loss))
	default:
		r.concludef("Of attempts to send a message, %s fail; %s of messages are never delivered.", Share.Write(g.Loss), Share.Write(g.Undelivered))
	}
}

// judgeRings sets the busiest ring beside the plan, and traces back pressure.
func (r *Result) judgeRings(network *designs.Network, outcome *srbridge.Result) {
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
		r.concludef("The busiest ring is %s, at %s where %s is planned; the plan's busiest is at %s.",
			network.Nodes[busiest].ID, Share.Write(ring.Utilization), text.Percent(ring.Planned), text.Percent(planned))
	}
	if len(pressed) == 0 {
		return
	}
	for i, bridge := range outcome.Bridges {
		if bridge.Overflow.Known() && !(bridge.Overflow.Value <= outcome.Bridges[fullest].Overflow.Value) {
			fullest = i
		}
	}
	r.concludef("Congestion spreads by back pressure. Bridges overflow, most of all %s (%s), and sending again takes time on %s: %s.",
		network.Links[fullest].ID, Share.Write(outcome.Bridges[fullest].Overflow), text.Count(len(pressed), "ring"), text.List(pressed))
}
