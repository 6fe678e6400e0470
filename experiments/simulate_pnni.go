package experiments

import (
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/pnni"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

var pnniText = helpText{
	summary: "Blocking under PNNI source routing, with stale link state and crankback",
	help: `Each source routes from its own database, which updates reach late. SETUP reserves
bandwidth hop by hop, and is cranked back where a node cannot admit it. A policy is
an order of precalculated routes (fixed, 4aw, rr, 4random, 4awr), then any searches on
demand: +aw by administrative weight, +avcr by free bandwidth. To fail and repair
links mid-run, use "busyhour drill FILE --script SCRIPT --model pnni".`,
	example: "busyhour simulate pnni example:atm-campus --load 0.7 --budget 200000\n" +
		"busyhour simulate pnni example:cases/line --policy fixed --ideal",
}

type pnniModel struct{ pnni.Options }

func (m *pnniModel) Simulate(ctx context.Context, network *designs.Network) (*Result, error) {
	options := m.Options
	options.Run = watched(ctx, "simulating PNNI", options.Run)
	outcome, err := pnni.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r := pnniReport{newResult("PNNI routing on " + nameOf(network)), network, outcome, Labels{"policy": options.Policy}}
	r.Map = mapOf(network)
	r.assume(outcome.Assumptions...)
	if outcome.Run.Replications == 0 {
		r.add(exact("blocking", scopeNetwork, 0).withAll(r.policy))
		r.concludef("No demand has any traffic, so nothing is blocked.")
		return r.Result, nil
	}
	r.tabulateGroups()
	r.tabulateDemands()
	r.tabulateLinks()
	updates := r.table("Link-state updates", 0, plain("issued a second"), plain("messages a second"))
	updates.line(r.measured("updates-per-second", scopeNetwork, outcome.Updates), r.measured("update-messages-per-second", scopeNetwork, outcome.UpdateMessages))
	r.add(exact("call-size", scopeNetwork, outcome.CallSize))
	r.add(exact("simulated-time", scopeNetwork, outcome.Seconds).withAll(r.policy))
	r.reportRun(outcome.Run, options.Run, "call", r.policy)
	r.conclude()
	return r.Result, nil
}

func (m *pnniModel) follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time) (*playback, error) {
	options := m.Options
	options.Run = watched(ctx, "playing the script", options.Run)
	return callPlayback(pnni.Follow(ctx, network, changes, edges, options))
}

func (m *pnniModel) policies() policyChoice {
	return policyChoice{
		defaults: []string{"fixed", "4aw", "4awr", "4awr+avcr"},
		tunable:  []string{"paths", "retries", "ideal", "updates", "avcr-pm", "avcr-mt", "hold-down", "refresh", "processing", "cac-error"},
		run:      m.Run,
		example:  "example:atm-campus --policy fixed,4awr+avcr --load 0.7 --budget 200000",
	}
}

func (m *pnniModel) contender(network *designs.Network) (paired.Contender, error) {
	return pnni.Contender(network, m.Options)
}

type pnniReport struct {
	*Result
	network *designs.Network
	outcome *pnni.Result
	policy  Labels
}

func (r pnniReport) measured(metric, scope string, e stats.Estimate) Cell {
	return r.add(estimated(metric, scope, e).withAll(r.policy))
}

func (r pnniReport) tabulateGroups() {
	blocking := r.table("Blocking", 20, plain("calls of"), share("blocking"), share("no route"), share("set-up failed"), plain("efficiency"))
	effort := r.table("Work for each call", 1, plain("calls of"), plain("messages"), plain("crankbacks"), plain("Dijkstra runs"), share("on demand"))
	list := func(name, scope string, g pnni.Group) []Cell {
		line := []Cell{words(name), r.measured("blocking", scope, g.Blocking), r.measured("blocking-no-route", scope, g.NoRoute),
			r.measured("blocking-setup-failed", scope, g.SetupFailed), r.measured("efficiency", scope, g.Efficiency)}
		blocking.line(line...)
		effort.line(words(name), r.measured("messages-per-call", scope, g.Messages), r.measured("crankbacks-per-call", scope, g.Crankbacks),
			r.measured("dijkstra-per-call", scope, g.Searches), r.measured("on-demand", scope, g.OnDemand))
		return line
	}
	list("the network", scopeNetwork, r.outcome.Network)
	for _, class := range r.outcome.Classes {
		if class.Calls > 0 {
			list("class "+class.Name, "class:"+class.Name, class)
		}
	}
	if len(r.outcome.Slots) == 0 {
		return
	}
	chart := r.chart("Blocking by bandwidth", LineChart, Axis{Label: "least bandwidth of the slot"}, Axis{Label: "share of calls", Unit: Share, Log: true})
	for _, slot := range r.outcome.Slots {
		line := list(slot.Name, "class:"+slot.Name, slot.Group)
		for column := 1; column <= 3; column++ {
			chart.plot(blocking.Columns[column].Heading, number(slot.From), line[column])
		}
	}
}

func (r pnniReport) tabulateDemands() {
	if len(r.outcome.Demands) == 0 {
		return
	}
	table := r.table("Demands, most blocked first", 5, plain("demand"), share("blocking"))
	for i, blocking := range r.outcome.Demands {
		if id := r.network.Demands[i].ID; blocking.Known() {
			table.line(words(id), r.measured("blocking", "demand:"+id, blocking))
		}
	}
	r.sortDown(table, 1)
}

func (r pnniReport) tabulateLinks() {
	table := r.table("Links, hottest first", 10,
		plain("link"), plain("capacity"), share("utilization"), plain("least"), plain("mean"), plain("most"), plain("deviation"), share("hot spot"))
	for _, use := range r.outcome.Links {
		link := &r.network.Links[use.Index]
		name, direction := linkLine(link, use.Reverse)
		scope, capacity, busy := "link:"+link.ID, link.TotalCapacity(), use.Occupancy
		add := func(row Row) Cell { return r.add(row.withAll(r.policy).withAll(direction)) }
		add(estimated("occupancy-variance", scope, use.Variance))
		table.line(words(name), number(capacity),
			add(estimated("utilization", scope, stats.Estimate{Value: busy.Value / capacity, Low: busy.Low / capacity, High: busy.High / capacity})),
			add(exact("occupancy-least", scope, use.Least)), add(estimated("occupancy", scope, busy)), add(exact("occupancy-most", scope, use.Most)),
			number(math.Sqrt(use.Variance.Value)), add(estimated("hot-spot", scope, use.HotSpot)))
	}
	r.sortDown(table, 7)
}

func (r pnniReport) conclude() {
	g := &r.outcome.Network
	if g.Blocking.Value == 0 {
		r.concludef("No call was blocked among %s, so blocking is %s.", text.Fixed(float64(g.Calls), 0), Share.Write(g.Blocking))
	} else {
		r.concludef("Network blocking is %s: %s of calls find no route, and %s fail in set-up.",
			Share.Write(g.Blocking), text.Percent(g.NoRoute.Value), text.Percent(g.SetupFailed.Value))
	}
	if g.SetupFailed.Value > g.NoRoute.Value {
		r.concludef("Set-ups fail where link state is stale or admission errs (--cac-error); --ideal shows the blocking without either.")
	}
	if g.OnDemand.Value > 0 {
		r.concludef("A route is sought on demand for %s of calls.", Share.Write(g.OnDemand))
	}
	var hottest pnni.Link
	for _, use := range r.outcome.Links {
		if use.HotSpot.Value > hottest.HotSpot.Value {
			hottest = use
		}
	}
	if hottest.HotSpot.Value > 0 {
		name, _ := linkLine(&r.network.Links[hottest.Index], hottest.Reverse)
		r.concludef("The link that most often has least bandwidth free is %s, for %s of the time.", name, Share.Write(hottest.HotSpot))
	} else if g.Blocking.Value == 1 {
		r.warnf("no link has room for a call; if the file is not yet a design, run busyhour design sizing on it first")
	}
}
