package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/callscript"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

var callsText = helpText{
	summary: "Blocking of calls in a multi-rate loss network",
	help: `Each demand offers value/size erlangs of Poisson calls. A call takes its size on
every link of the route that --policy chooses, or is blocked. With fixed routes, the
formula beside each figure is Erlang B, Kaufman-Roberts or the reduced-load fixed point.`,
	example: "busyhour simulate calls example:cases/line --holding pareto --precision 0.01\n" +
		"busyhour simulate calls example:cases/triangle --policy alternate --reserve 1",
}

type callsModel struct{ calls.Options }

func (m *callsModel) Simulate(ctx context.Context, network *designs.Network) (*Result, error) {
	options := m.Options
	options.Run = watched(ctx, "simulating calls", options.Run)
	outcome, err := calls.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	return reportCalls(network, outcome, options), nil
}

func (m *callsModel) follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time) (*playback, error) {
	options := m.Options
	options.Run = watched(ctx, "playing the script", options.Run)
	return callPlayback(calls.Follow(ctx, network, changes, edges, options))
}

func callPlayback(played *callscript.Playback, err error) (*playback, error) {
	if err != nil {
		return nil, err
	}
	return &playback{summary: played.Run, assumptions: played.Assumptions, measures: []measure{
		{metric: "blocking", unit: Share, between: played.Blocking},
		{metric: "dropped-calls", unit: Plain, between: played.Dropped},
	}}, nil
}

func (m *callsModel) policies() policyChoice {
	return policyChoice{
		defaults: []string{"fixed", "alternate", "dar", "least-loaded", "exponential"},
		tunable:  []string{"paths", "reserve", "cost-base"},
		run:      m.Run,
		example:  "example:cases/triangle --policy fixed,alternate,alternate:reserve=1 --load 0.8,1,1.2",
	}
}

func (m *callsModel) contender(network *designs.Network) (paired.Contender, error) {
	return calls.Contender(network, m.Options)
}

func reportCalls(network *designs.Network, outcome *calls.Result, options calls.Options) *Result {
	r := newResult("Calls on " + nameOf(network))
	r.Map = mapOf(network)
	r.assume(outcome.Assumptions...)
	policy := Labels{"policy": options.Policy}
	list := func(table *Table, name, scope string, g calls.Group) Cell {
		row := estimated("blocking", scope, g.Blocking).beside(g.Theory)
		if g.Erlangs == 0 && scope == scopeNetwork {
			row = exact("blocking", scope, 0)
		}
		cell := r.add(row.withAll(policy))
		if cell.Row == nil {
			table.line(words(name), number(g.Erlangs), words("no calls"), number(g.Theory))
		} else {
			table.line(words(name), number(g.Erlangs), cell, cell.theory())
		}
		return cell
	}
	overall := r.table("Blocking", 20, plain("calls of"), plain("erlangs"), share("blocking"), share("formula"))
	list(overall, "the network", scopeNetwork, outcome.Network)
	for _, class := range outcome.Classes {
		list(overall, "class "+class.Name, "class:"+class.Name, class)
	}
	demands := r.table("Demands, most blocked first", 10, plain("demand"), plain("erlangs"), share("blocking"), share("formula"))
	parity := &Chart{}
	if finite(outcome.Network.Theory) {
		parity = r.chart("Blocking of each demand: simulation against formula", ParityChart,
			Axis{Label: "reduced-load formula", Unit: Share}, Axis{Label: "simulated blocking", Unit: Share})
	}
	for _, demand := range outcome.Demands {
		cell := list(demands, demand.Name, "demand:"+demand.Name, demand)
		parity.plot("", cell.theory(), cell)
	}
	r.sortDown(demands, 2)

	links := r.table("Links, fullest first", 10, plain("link"), plain("capacity"), plain("occupancy"), share("utilization"), share("formula"))
	for _, use := range outcome.Links {
		link := &network.Links[use.Index]
		name, direction := linkLine(link, use.Reverse)
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		busy := use.Occupancy
		occupancy := r.add(estimated("occupancy", scope, busy).beside(use.Theory).withAll(policy).withAll(direction))
		utilization := r.add(estimated("utilization", scope, stats.Estimate{Value: busy.Value / capacity, Low: busy.Low / capacity, High: busy.High / capacity}).
			beside(use.Theory / capacity).withAll(policy).withAll(direction))
		links.line(words(name), number(capacity), occupancy, utilization, utilization.theory())
	}
	r.sortDown(links, 3)
	r.add(exact("call-size", scopeNetwork, outcome.CallSize))
	r.reportRun(outcome.Run, options.Run, "call", policy)

	switch blocking := outcome.Network.Blocking; {
	case outcome.Network.Erlangs == 0:
		r.concludef("No demand has any traffic, so nothing is blocked.")
	case blocking.Value == 0:
		r.concludef("No call was blocked among %s, so blocking is %s.", text.Fixed(float64(outcome.Run.Measured), 0), Share.Write(blocking))
	default:
		r.concludef("Network blocking is %s.", Share.Write(blocking))
	}
	if theory := outcome.Network.Theory; finite(theory) {
		r.Verdict[0] += " The formula gives " + text.Percent(theory) + "."
	}
	return r
}
