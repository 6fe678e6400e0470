package simulate

import (
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/pnni"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

var pnniText = job.HelpText{
	Summary: "Blocking under PNNI source routing, with stale link state and crankback",
	Help: `Each source routes from its own database, which updates reach late. SETUP reserves
bandwidth hop by hop, and is cranked back where a node cannot admit it. A policy is
an order of precalculated routes (fixed, 4aw, rr, 4random, 4awr), then any searches on
demand: +aw by administrative weight, +avcr by free bandwidth. Policy guarded, which
takes no suffix, steers calls off busy links and refuses a detour that would displace
other calls. To fail and repair links mid-run, use
"busyhour drill FILE --script SCRIPT --model pnni".`,
	Example: "busyhour simulate pnni example:atm-campus --load 0.7 --budget 200000\n" +
		"busyhour simulate pnni example:cases/line --policy fixed --ideal",
}

type PNNI struct{ pnni.Options }

func (m *PNNI) Simulate(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := m.Options
	options.Run = Watched(ctx, "simulating PNNI", options.Run)
	outcome, err := pnni.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r := pnniReport{result.New("PNNI routing on " + job.NameOf(network)), network, outcome, result.Labels{"policy": options.Policy}}
	r.Map = result.MapOf(network)
	r.AssumeAll(outcome.Assumptions, outcome.Standing)
	if outcome.Run.Replications == 0 {
		r.Add(result.Exact("blocking", result.Network, 0).WithAll(r.policy))
		r.Concludef("No demand has any traffic, so nothing is blocked.")
		return r.Result, nil
	}
	r.tabulateGroups()
	r.tabulateDemands()
	r.tabulateLinks()
	updates := r.AddTable("Link-state updates", 0, result.PlainColumn("issued a second"), result.PlainColumn("messages a second"))
	updates.Line(r.measured("updates-per-second", result.Network, outcome.Updates), r.measured("update-messages-per-second", result.Network, outcome.UpdateMessages))
	r.Add(result.Exact("call-size", result.Network, outcome.CallSize))
	r.Add(result.Exact("simulated-time", result.Network, outcome.Seconds).WithAll(r.policy))
	ReportRun(r.Result, outcome.Run, options.Run, "call", r.policy)
	r.conclude()
	return r.Result, nil
}

func (m *PNNI) Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, gate *sim.Gate) (*playback.Playback, error) {
	options := m.Options
	options.Run = following(ctx, options.Run, gate)
	played, err := pnni.Follow(ctx, network, changes, edges, options)
	return (*playback.Playback)(played), err
}

func (m *PNNI) Measures() []Measure {
	return callMeasures()
}

func (m *PNNI) Policies() PolicyChoice {
	return PolicyChoice{
		Defaults: []string{"fixed", "4aw", "4awr", "4awr+avcr", "guarded"},
		Tunable:  []string{"paths", "retries", "guard", "ideal", "updates", "avcr-pm", "avcr-mt", "hold-down", "refresh", "processing", "cac-error"},
		Run:      m.Run,
		Example:  "example:atm-campus --policy 4awr+avcr,fixed,guarded --load 0.7 --budget 200000",
	}
}

func (m *PNNI) Contender(ctx context.Context, network *designs.Network) (paired.Contender, error) {
	return pnni.ContenderContext(ctx, network, m.Options)
}

type pnniReport struct {
	*result.Result
	network *designs.Network
	outcome *pnni.Result
	policy  result.Labels
}

func (r pnniReport) measured(metric, scope string, e stats.Estimate) result.Cell {
	return r.Add(result.Estimated(metric, scope, e).WithAll(r.policy))
}

func (r pnniReport) tabulateGroups() {
	blocking := r.AddTable("Blocking", 20, result.PlainColumn("calls of"), result.ShareColumn("blocking"), result.ShareColumn("no route"), result.ShareColumn("set-up failed"), result.ShareColumn("of bandwidth"), result.PlainColumn("efficiency"))
	effort := r.AddTable("Work for each call", 1, result.PlainColumn("calls of"), result.PlainColumn("messages"), result.PlainColumn("crankbacks"), result.PlainColumn("Dijkstra runs"), result.ShareColumn("on demand"))
	list := func(name, scope string, g pnni.Group) []result.Cell {
		line := []result.Cell{result.Words(name), r.measured("blocking", scope, g.Blocking), r.measured("blocking-no-route", scope, g.NoRoute),
			r.measured("blocking-setup-failed", scope, g.SetupFailed), r.measured("bandwidth-blocking", scope, g.BandwidthBlocking), r.measured("efficiency", scope, g.Efficiency)}
		blocking.Line(line...)
		effort.Line(result.Words(name), r.measured("messages-per-call", scope, g.Messages), r.measured("crankbacks-per-call", scope, g.Crankbacks),
			r.measured("dijkstra-per-call", scope, g.Searches), r.measured("on-demand", scope, g.OnDemand))
		return line
	}
	list("the network", result.Network, r.outcome.Network)
	for _, class := range r.outcome.Classes {
		if class.Calls > 0 {
			list("class "+class.Name, "class:"+class.Name, class)
		}
	}
	if len(r.outcome.Slots) == 0 {
		return
	}
	chart := r.AddChart("Blocking by bandwidth", result.LineChart, job.RateAxis("least bandwidth of the slot", r.network), result.Axis{Label: "share of calls", Unit: result.Share, Log: true})
	for _, slot := range r.outcome.Slots {
		line := list(slot.Name, "class:"+slot.Name, slot.Group)
		for column := 1; column <= 3; column++ {
			chart.Plot(blocking.Columns[column].Heading, result.Number(slot.From), line[column])
		}
	}
}

func (r pnniReport) tabulateDemands() {
	if len(r.outcome.Demands) == 0 {
		return
	}
	table := r.AddTable("Demands, most blocked first", 5, result.PlainColumn("demand"), result.ShareColumn("blocking"))
	for i, blocking := range r.outcome.Demands {
		if id := r.network.Demands[i].ID; blocking.Known() {
			table.Line(result.Words(id), r.measured("blocking", "demand:"+id, blocking))
		}
	}
	r.SortDown(table, 1)
}

func (r pnniReport) tabulateLinks() {
	table := r.AddTable("Links, hottest first", 10,
		result.PlainColumn("link"), job.RateColumn("capacity", r.network), result.ShareColumn("utilization"), job.RateColumn("least used", r.network), job.RateColumn("mean used", r.network), job.RateColumn("most used", r.network), job.RateColumn("deviation", r.network), result.ShareColumn("hot spot"))
	for _, use := range r.outcome.Links {
		link := &r.network.Links[use.Index]
		name, direction := linkLine(link, use.Reverse)
		scope, capacity, busy := "link:"+link.ID, link.TotalCapacity(), use.Occupancy
		add := func(row result.Row) result.Cell { return r.Add(row.WithAll(r.policy).WithAll(direction)) }
		add(result.Estimated("occupancy-variance", scope, use.Variance))
		table.Line(result.Words(name), result.Number(capacity),
			add(result.Estimated("utilization", scope, stats.Estimate{Value: busy.Value / capacity, Low: busy.Low / capacity, High: busy.High / capacity})),
			add(result.Exact("occupancy-least", scope, use.Least)), add(result.Estimated("occupancy", scope, busy)), add(result.Exact("occupancy-most", scope, use.Most)),
			result.Number(math.Sqrt(use.Variance.Value)), add(result.Estimated("hot-spot", scope, use.HotSpot)))
	}
	r.SortDown(table, 7)
}

func (r pnniReport) conclude() {
	g := &r.outcome.Network
	if r.outcome.TwoStates != nil {
		r.Concludef("The network has two stable states. %s", ReportTwoStates(r.Result, r.outcome.TwoStates, r.policy))
		return
	}
	if g.Blocking.Value == 0 {
		r.Concludef("No call was blocked among %s, so blocking is %s.", text.Fixed(float64(g.Calls), 0), result.Share.Write(g.Blocking))
	} else {
		r.Concludef("Network blocking is %s: %s of calls find no route, and %s fail in set-up.",
			result.Share.Write(g.Blocking), text.Percent(g.NoRoute.Value), text.Percent(g.SetupFailed.Value))
	}
	if len(r.outcome.Slots) > 0 && g.Blocking.Value > 0 {
		r.Concludef("Of the bandwidth asked for, %s is blocked.", result.Share.Write(g.BandwidthBlocking))
	}
	if g.SetupFailed.Value > g.NoRoute.Value {
		r.Concludef("Set-ups fail where link state is stale or admission errs (--cac-error); --ideal shows the blocking without either.")
	}
	if g.OnDemand.Value > 0 {
		r.Concludef("A route is sought on demand for %s of calls.", result.Share.Write(g.OnDemand))
	}
	var hottest pnni.Link
	for _, use := range r.outcome.Links {
		if use.HotSpot.Value > hottest.HotSpot.Value {
			hottest = use
		}
	}
	if hottest.HotSpot.Value > 0 {
		name, _ := linkLine(&r.network.Links[hottest.Index], hottest.Reverse)
		r.Concludef("The link that most often has least bandwidth free is %s, for %s of the time.", name, result.Share.Write(hottest.HotSpot))
	} else if g.Blocking.Value == 1 {
		r.Warnf("no link has room for a call; if the file is not yet a design, run busyhour design sizing on it first")
	}
}
