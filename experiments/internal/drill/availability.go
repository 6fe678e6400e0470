package drill

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/restoration"
	"github.com/busyhour/busyhour/sim/stats"
)

// yearly is availability over all hours, by demand of the whole network. Each
// figure is that of its worst hour.
type yearly struct {
	restoration.Availability
	worstHour *hour
	tested    []bool
}

func (r *drillRun) measureAvailability(ctx context.Context) (*yearly, error) {
	options := r.options.Reliability
	options.Runs = len(r.hours)
	all := &yearly{worstHour: r.hours[0], tested: make([]bool, len(r.whole.Demands))}
	all.Demands, all.Depth, all.CutShort = make([]restoration.Outage, len(r.whole.Demands)), math.MaxInt, r.Run.Partial
	for _, h := range r.hours {
		a, err := h.drill.Availability(ctx, options)
		if err != nil {
			return nil, err
		}
		if a.Network.Settled.Value > all.Network.Settled.Value {
			all.worstHour = h
		}
		all.Network = worseOutage(all.Network, a.Network)
		for i, place := range h.places {
			all.Demands[place] = worseOutage(all.Demands[place], a.Demands[i])
			all.tested[place] = h.network.Demands[i].Value > 0
		}
		all.Depth, all.Remainder = min(all.Depth, a.Depth), max(all.Remainder, a.Remainder)
		all.States, all.Samples = all.States+a.States, all.Samples+a.Samples
		r.AssumeAll(a.Assumptions, a.Standing)
		if a.CutShort {
			all.CutShort = true
			break
		}
	}
	return all, nil
}

func worseOutage(a, b restoration.Outage) restoration.Outage {
	return restoration.Outage{Settled: higher(a.Settled, b.Settled), Restoring: max(a.Restoring, b.Restoring)}
}

// higher estimates the higher of two figures.
func higher(a, b stats.Estimate) stats.Estimate {
	return stats.Estimate{Value: max(a.Value, b.Value), Low: max(a.Low, b.Low), High: max(a.High, b.High)}
}

func (r *drillRun) reportAvailability(ctx context.Context) error {
	const minutesPerYear = 365.25 * 24 * 60
	a, err := r.measureAvailability(ctx)
	if err != nil {
		return err
	}
	r.Run.Partial = r.Run.Partial || a.CutShort
	scheme := result.Labels{"restore": r.drill.Scheme()}
	minutes := func(e stats.Estimate) stats.Estimate {
		return stats.Estimate{Value: e.Value * minutesPerYear, Low: e.Low * minutesPerYear, High: e.High * minutesPerYear}
	}
	add := func(metric, scope string, e stats.Estimate) result.Cell {
		row := result.Estimated(metric, scope, e)
		if a.Remainder == 0 {
			row = result.Exact(metric, scope, e.Value)
		}
		if cell := r.Add(row.WithAll(scheme)); drillRounded(e) == e {
			return cell
		}
		return result.Number(drillRounded(e).Value)
	}
	list := func(table *result.Table, name, scope string, outage restoration.Outage) {
		settled, inMinutes := add("unavailability", scope, outage.Settled), add("minutes-per-year", scope, minutes(outage.Settled))
		var restoring result.Cell
		if result.Finite(outage.Restoring) {
			r.Add(result.Exact("unavailability-while-restoring", scope, outage.Restoring).WithAll(scheme))
			restoring = result.Number(outage.Restoring * minutesPerYear * 60)
		}
		table.Line(result.Words(name), settled, inMinutes, restoring)
	}
	columns := []result.Column{result.PlainColumn("unavailability"), result.PlainColumn("minutes a year"), result.SecondsColumn("restoring, a year")}
	list(r.AddTable("Availability", 0, append([]result.Column{result.PlainColumn("traffic of")}, columns...)...), "the network", result.Network, a.Network)
	demands := r.AddTable("Demands, least available first", 10, append([]result.Column{result.PlainColumn("demand")}, columns...)...)
	worst, highest := -1, stats.Estimate{}
	for i, outage := range a.Demands {
		if !a.tested[i] {
			continue
		}
		list(demands, r.whole.Demands[i].ID, "demand:"+r.whole.Demands[i].ID, outage)
		highest = higher(highest, outage.Settled)
		if worst < 0 || outage.Settled.Value > a.Demands[worst].Settled.Value {
			worst = i
		}
	}
	r.SortDown(demands, 1)
	r.Add(result.Exact("states", result.Network, float64(a.States)).WithAll(scheme))
	r.explainAvailability(&a.Availability)
	if worst < 0 {
		if a.CutShort && r.options.MaxUnavailability < 1 {
			r.missf("The target for unavailability is not confirmed: %s.", trial.CutShort)
		}
		return nil
	}
	chart := r.AddChart("The least available demands", result.DotChart, result.Axis{Label: "demand"}, result.Axis{Label: "minutes a year"})
	for _, line := range demands.Lines[:min(20, len(demands.Lines))] {
		// A rounded figure is no row, so the report could not look up the ends.
		demand := r.whole.Demands[slices.IndexFunc(r.whole.Demands, func(d designs.Demand) bool { return d.ID == line[0].Text })]
		chart.Plot("", result.Words(demand.From+" to "+demand.To+" ("+demand.ID+")"), line[2])
	}
	id := r.whole.Demands[worst].ID
	r.Concludef("The network's unavailability is %s%s, or %s minutes a year. Demand %s is worst off, at %s minutes a year.",
		writeRounded(a.Network.Settled), a.worstHour.when(), writeRounded(minutes(a.Network.Settled)), id, writeRounded(minutes(a.Demands[worst].Settled)))
	r.judgeAvailability(a, worst, highest)
	return nil
}

// judgeAvailability is given the worst demand, and the highest of all demands' intervals.
func (r *drillRun) judgeAvailability(a *yearly, worst int, highest stats.Estimate) {
	limit := r.options.MaxUnavailability
	if limit == 1 {
		return
	}
	judged, whose := highest, "every demand"
	if r.options.Per == "network" {
		judged, whose = a.Network.Settled, "the network"
	}
	doubt := trial.NoDoubt
	if a.CutShort {
		doubt = trial.CutShort
	}
	target := fmt.Sprintf("The target of an unavailability of %s for %s", text.Figure(limit, 6), whose)
	switch judgement := trial.Judge(judged, limit, doubt); {
	case judgement.Verdict == trial.Missed:
		r.missf("%s is missed: the network has %s, and demand %s has %s.", target, writeRounded(a.Network.Settled), r.whole.Demands[worst].ID, writeRounded(a.Demands[worst].Settled))
	case judgement.Doubt == trial.Imprecise:
		r.missf("%s is not confirmed: an interval reaches %s. A smaller --precision or a larger --max-states narrows it.", target, text.Figure(judged.High, 3))
	case judgement.Verdict == trial.Unsure:
		r.missf("%s is not confirmed: %s.", target, judgement.Doubt)
	case r.overfull() != "":
		r.missf("%s is not confirmed: traffic is above capacity before anything fails, and that excess is not counted.", target)
	default:
		r.Concludef("%s is met.", target)
	}
}

func writeRounded(e stats.Estimate) string { return result.Plain.Write(drillRounded(e)) }

// drillRounded cuts a figure whose interval is negligible to four digits, for reading.
func drillRounded(e stats.Estimate) stats.Estimate {
	if e.Precision() > 1e-4 {
		return e
	}
	value, _ := strconv.ParseFloat(strconv.FormatFloat(e.Value, 'g', 4, 64), 64) // it reads what it wrote
	return stats.Exact(value)
}

func (r *drillRun) explainAvailability(a *restoration.Availability) {
	if a.Remainder == 0 {
		r.AssumeStandingf("Every state was enumerated (%s with something down), so the figures are exact.", text.Fixed(float64(a.States), 0))
		return
	}
	r.AssumeStandingf("Every state of up to %s at once was enumerated. The rest have a chance of %s, and were sampled %s; the 95%% intervals are theirs.",
		text.Count(a.Depth, "failure"), text.Figure(a.Remainder, 3), text.Count(a.Samples, "time"))
	if asked := r.options.Reliability.Precision; a.Network.Settled.Precision() > asked && !a.CutShort {
		r.Warnf("the precision of %s was not met; raise --max-states for more", text.Percent(asked))
	}
}
