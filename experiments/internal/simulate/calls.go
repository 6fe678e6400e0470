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
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

var callsText = job.HelpText{
	Summary: "Blocking of calls in a multi-rate loss network",
	Help: `Each demand offers value/size erlangs of Poisson calls. A call takes its size on
every link of the route that --policy chooses, or is blocked. With fixed routes, the
formula beside each figure is Erlang B, Kaufman-Roberts or the reduced-load fixed point,
and the steady state is sampled with no events, however rare the blocking (--estimator).`,
	Example: "busyhour simulate calls example:cases/line --holding pareto --precision 0.01\n" +
		"busyhour simulate calls example:cases/triangle --policy alternate --reserve 1",
}

// Calls is the model of calls.
type Calls struct {
	calls.Options
	// Suffices, if set, says whether the network's blocking is known well enough
	// for the caller, so that missing the precision asked for needs no warning.
	Suffices func(blocking stats.Estimate) bool
}

// ImplyEvents heeds a --holding that names the default, which the options alone do not show.
func ImplyEvents(options *calls.Options, given job.Settings) {
	if given["holding"] != nil && options.Estimator != calls.Sampling {
		options.Estimator = calls.Events
	}
}

func (m *Calls) Simulate(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := m.Options
	options.Run = Watched(ctx, "simulating calls", options.Run)
	outcome, err := calls.Simulate(ctx, network, options)
	if err != nil {
		return nil, err
	}
	return reportCalls(network, outcome, options, m.Suffices != nil && m.Suffices(outcome.Network.Blocking)), nil
}

func (m *Calls) Follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time, gate *sim.Gate) (*playback.Playback, error) {
	options := m.Options
	options.Run = following(ctx, options.Run, gate)
	played, err := calls.Follow(ctx, network, changes, edges, options)
	return (*playback.Playback)(played), err
}

func (m *Calls) Measures() []Measure {
	return callMeasures()
}

func callMeasures() []Measure {
	return []Measure{{"blocking", result.Share}, {"dropped-calls", result.Plain}}
}

func (m *Calls) Policies() PolicyChoice {
	return PolicyChoice{
		Defaults: []string{"fixed", "alternate", "dar", "least-loaded", "exponential"},
		Tunable:  []string{"paths", "reserve", "cost-base"},
		Run:      m.Run,
		Example:  "example:cases/triangle --policy fixed,alternate,alternate:reserve=1 --load 0.8,1,1.2",
	}
}

func (m *Calls) Contender(_ context.Context, network *designs.Network) (paired.Contender, error) {
	return calls.Contender(network, m.Options)
}

func reportCalls(network *designs.Network, outcome *calls.Result, options calls.Options, suffices bool) *result.Result {
	r := result.New("Calls on " + job.NameOf(network))
	r.Map = result.MapOf(network)
	r.AssumeAll(outcome.Assumptions, outcome.Standing)
	policy := result.Labels{"policy": options.Policy}
	list := func(table *result.Table, name, scope string, g calls.Group) result.Cell {
		row := result.Estimated("blocking", scope, g.Blocking).Beside(g.Theory)
		if g.Erlangs == 0 && scope == result.Network {
			row = result.Exact("blocking", scope, 0)
		}
		cell := r.Add(row.WithAll(policy))
		if cell.Row == nil {
			table.Line(result.Words(name), result.Number(g.Erlangs), result.Words("no calls"), result.Number(g.Theory))
		} else {
			table.Line(result.Words(name), result.Number(g.Erlangs), cell, cell.Predicted())
		}
		return cell
	}
	overall := r.AddTable("Blocking", 20, result.PlainColumn("calls of"), result.PlainColumn("erlangs"), result.ShareColumn("blocking"), result.ShareColumn("formula"))
	list(overall, "the network", result.Network, outcome.Network)
	for _, class := range outcome.Classes {
		list(overall, "class "+class.Name, "class:"+class.Name, class)
	}
	demands := r.AddTable("Demands, most blocked first", 10, result.PlainColumn("demand"), result.PlainColumn("erlangs"), result.ShareColumn("blocking"), result.ShareColumn("formula"))
	parity := &result.Chart{}
	if result.Finite(outcome.Network.Theory) {
		parity = r.AddChart("Blocking of each demand: simulation against formula", result.ParityChart,
			result.Axis{Label: "reduced-load formula", Unit: result.Share}, result.Axis{Label: "simulated blocking", Unit: result.Share})
	}
	for _, demand := range outcome.Demands {
		cell := list(demands, demand.Name, "demand:"+demand.Name, demand)
		parity.Plot("", cell.Predicted(), cell)
	}
	r.SortDown(demands, 2)

	links := r.AddTable("Links, fullest first", 10, result.PlainColumn("link"), job.RateColumn("capacity", network), job.RateColumn("occupancy", network), result.ShareColumn("utilization"), result.ShareColumn("formula"))
	for _, use := range outcome.Links {
		link := &network.Links[use.Index]
		name, direction := linkLine(link, use.Reverse)
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		busy := use.Occupancy
		occupancy := r.Add(result.Estimated("occupancy", scope, busy).Beside(use.Theory).WithAll(policy).WithAll(direction))
		utilization := r.Add(result.Estimated("utilization", scope, stats.Estimate{Value: busy.Value / capacity, Low: busy.Low / capacity, High: busy.High / capacity}).
			Beside(use.Theory / capacity).WithAll(policy).WithAll(direction))
		links.Line(result.Words(name), result.Number(capacity), occupancy, utilization, utilization.Predicted())
	}
	r.SortDown(links, 3)
	r.Add(result.Exact("call-size", result.Network, outcome.CallSize))
	noun := "call"
	if outcome.Estimator == calls.Sampling {
		noun = "sample"
	}
	describeRun(r, outcome.Run, options.Run, noun, policy)
	if !suffices {
		warnOfPrecision(r, outcome.Run, options.Run, noun)
	}

	switch blocking := outcome.Network.Blocking; {
	case outcome.Network.Erlangs == 0:
		r.Concludef("No demand has any traffic, so nothing is blocked.")
	case outcome.Idle && blocking.Value < text.Negligible:
		r.Concludef("Nothing blocks: the links have so much room that every demand loses under one call in a billion.")
		return r
	case outcome.TwoStates != nil:
		r.Concludef("The network has two stable states. %s", ReportTwoStates(r, outcome.TwoStates, policy))
		r.Concludef("An overload can tip it into the congested one, where it stays. Enough trunk reservation (--reserve) prevents that.")
	case blocking.Value == 0 && outcome.Estimator == calls.Sampling:
		r.Concludef("No sample found a call blocked, so blocking is %s.", result.Share.Write(blocking))
	case blocking.Value == 0:
		r.Concludef("No call was blocked among %s, so blocking is %s.", text.Fixed(float64(outcome.Run.Measured), 0), result.Share.Write(blocking))
	default:
		r.Concludef("Network blocking is %s.", result.Share.Write(blocking))
	}
	switch theory := outcome.Network.Theory; {
	case 0 < theory && theory < text.Negligible:
		r.Verdict[0] += " By the formula it is negligible."
	case result.Finite(theory):
		r.Verdict[0] += " The formula gives " + text.Percent(theory) + "."
	}
	return r
}

// ReportTwoStates adds a row for each state, and returns a sentence on them.
func ReportTwoStates(r *result.Result, states *sim.TwoStates, labels result.Labels) string {
	r.Add(result.Estimated("blocking-calm", result.Network, states.Calm).WithAll(labels))
	r.Add(result.Estimated("blocking-congested", result.Network, states.Congested).WithAll(labels))
	return fmt.Sprintf("Blocking is %s in the calm state and %s in the congested one, and both last too long for this run to average them.",
		result.Share.Write(states.Calm), result.Share.Write(states.Congested))
}
