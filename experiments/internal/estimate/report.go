package estimate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/estimate"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// report is an estimate on its way to being a result.
type report struct {
	*result.Result
	*estimate.Estimate
	options estimate.Options
	// busiest has the demands of the busiest hour.
	busiest *designs.Network
	// draws are of those, if there are enough for a range.
	draws [][]float64
}

func (r *report) write(ctx context.Context) error {
	network, hours := r.Network, len(r.Network.Counters.Fits)
	r.busiest = network.InHour(network.BusyHour())
	r.Design, r.Map = network, result.MapOf(network)
	r.Add(result.Exact("demands", result.Network, float64(len(network.Demands))))
	r.Add(result.Exact("traffic", result.Network, r.busiest.Traffic()))
	r.Add(result.Exact("counters", result.Network, float64(len(network.Counters.Readings))))
	amount := text.WriteRate(r.busiest.Traffic(), network.Unit)
	if hours > 1 {
		amount += fmt.Sprintf(" in %s, the busiest of %d hours", network.BusyHour(), hours)
	}
	r.Concludef("From %s, the traffic is estimated at %s, in %s.", text.Count(len(network.Counters.Readings), "counter"), amount, text.Count(len(r.busiest.Demands), "demand"))
	r.reportFaults()
	r.drawCounters()
	err := r.reportUncertainty(ctx)
	if ctx.Err() != nil {
		r.Run.Partial, err = true, nil
		r.Concludef("The run was stopped before the estimate's error was worked out.")
	}
	r.reportNoise()
	r.tabulateDemands()
	r.stateTerms()
	return err
}

var causes = map[estimate.Fault]string{
	estimate.Strained:     "only traffic far from gravity gives it",
	estimate.Unrouted:     "the routing sends nothing this way",
	estimate.Contradicted: "other counters contradict it",
	estimate.Unreachable:  "no traffic gives it with the others",
}

var faultLabels = map[estimate.Fault]string{
	estimate.Strained: "strained", estimate.Unrouted: "unrouted", estimate.Contradicted: "contradicted", estimate.Unreachable: "unreachable",
}

// subjectOf returns the scope of a measurement, its id and its direction in words.
func subjectOf(f estimate.Figure) (scope, id, way string) {
	switch {
	case f.Link != "":
		return "link:" + f.Link, f.Link, f.From + " > " + f.To
	case f.From != "":
		return "node:" + f.From, f.From, "sent"
	}
	return "node:" + f.To, f.To, "received"
}

// suspects returns each suspect measurement in its worst hour, the worst first.
func (r *report) suspects() (worst []estimate.Figure) {
	gap := func(f estimate.Figure) float64 {
		if f.Fault == estimate.Strained {
			return math.Abs(f.Counted - f.Gravity)
		}
		return math.Abs(f.Counted - f.Fitted)
	}
	mild := func(f estimate.Figure) int { return map[bool]int{true: 1}[f.Fault == estimate.Strained] }
	all := slices.DeleteFunc(slices.Clone(r.Figures), func(f estimate.Figure) bool { return f.Fault == estimate.Sound })
	slices.SortStableFunc(all, func(a, b estimate.Figure) int { return cmp.Or(mild(a)-mild(b), cmp.Compare(gap(b), gap(a))) })
	seen := map[[3]string]bool{}
	for _, f := range all {
		if key := [3]string{f.Link, f.From, f.To}; !seen[key] {
			seen[key], worst = true, append(worst, f)
		}
	}
	return worst
}

func (r *report) reportFaults() {
	var links, nodes, strained []string
	table := &result.Table{Title: "Counters that the routing does not explain, worst first", Brief: 10, Columns: []result.Column{
		result.PlainColumn("link or node"), result.PlainColumn("way"), job.RateColumn("counted", r.Network), job.RateColumn("estimate", r.Network), job.RateColumn("gravity", r.Network), result.PlainColumn("why"), result.PlainColumn("worst hour"),
	}}
	for _, f := range r.suspects() {
		scope, id, way := subjectOf(f)
		metric, list := "unexplained-traffic", &links
		if f.Fault == estimate.Strained {
			metric, list = "strained-traffic", &strained
		} else if f.Link == "" {
			list = &nodes
		}
		if !slices.Contains(*list, id) {
			*list = append(*list, id)
		}
		expected := map[bool]float64{true: f.Gravity, false: f.Fitted}[f.Fault == estimate.Strained]
		r.Add(result.Exact(metric, scope, f.Counted-expected).With("way", way).With("fault", faultLabels[f.Fault]))
		table.Line(result.Words(id), result.Words(way), result.Number(f.Counted), result.Number(f.Fitted), result.Number(f.Gravity), result.Words(causes[f.Fault]), result.Words(f.Hour))
	}
	r.Add(result.Exact("unexplained-links", result.Network, float64(len(links))))
	if len(table.Lines) > 0 {
		r.Tables = append(r.Tables, table)
	}
	if links != nil {
		r.Concludef("The routing cannot explain the counters of %s: %s. Look there for a wrong metric, a hidden tunnel or a faulty counter.", text.Count(len(links), "link"), text.List(links))
		r.Warnf("the routing cannot explain the counters of %s; until that is mended, loads after a failure may lie outside their ranges", text.List(links))
	}
	if nodes != nil {
		r.Concludef("The totals of %s do not agree with the counters: %s.", text.Count(len(nodes), "node"), text.List(nodes))
	}
	if len(links)+len(nodes) == 0 {
		r.Concludef("It fits every counter, to within the noise.")
	}
	if strained != nil {
		r.Concludef("Only traffic far from gravity explains %s, so check the metrics there: %s.", text.Count(len(strained), "link"), text.List(strained))
	}
}

func (r *report) reportNoise() {
	const implausible = 0.2
	fits := r.Network.Counters.Fits
	var squares, checks float64
	for _, fit := range fits {
		squares, checks = squares+fit.Noise*fit.Noise*float64(fit.Checks), checks+float64(fit.Checks)
	}
	switch {
	case r.options.Noise != nil:
		r.Add(result.Exact("counter-noise", result.Network, *r.options.Noise).With("basis", "stated"))
		r.AssumeStandingf("Each counter has a standard error of %s (--noise), independent of the others'.", text.Percent(*r.options.Noise))
	case checks > 0:
		noise := math.Sqrt(squares / checks)
		r.Add(result.Exact("counter-noise", result.Network, noise).With("basis", "measured"))
		r.Assumef("Where counters check each other they show a noise of %s, which is taken for all of them (--noise).", text.Percent(noise))
		if noise > implausible {
			r.Warnf("the counters disagree with each other by %s; see that all are in one unit and of one time, and that sent and received are not swapped", text.Percent(noise))
		}
	}
	if r.options.Noise == nil && slices.ContainsFunc(fits, func(f designs.Fit) bool { return f.Checks == 0 }) {
		r.Concludef("Too few counters check each other to measure their noise, so they are taken as exact. If they are not, the ranges are too narrow: state it with --noise.")
	}
}

func (r *report) tabulateDemands() {
	const listed = 50
	demands, order := r.busiest.Demands, make([]int, len(r.busiest.Demands))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(demands[b].Value, demands[a].Value) })
	table := r.AddTable("The largest demands, as estimated", 5, result.PlainColumn("from"), result.PlainColumn("to"), job.RateColumn("traffic", r.Network))
	for _, i := range order[:min(len(order), listed)] {
		d := &demands[i]
		row, within := result.Exact("traffic", "demand:"+d.ID, d.Value), stats.Exact(d.Value)
		for _, drawn := range r.draws {
			within.Low, within.High = min(within.Low, drawn[i]), max(within.High, drawn[i])
		}
		if r.draws != nil {
			row = result.Estimated(row.Metric, row.Scope, within)
		}
		table.Line(result.Words(d.From), result.Words(d.To), r.Add(row))
	}
}

func (r *report) stateTerms() {
	if r.Network.RoutesByIGP() {
		r.AssumeStanding("The counters were read with nothing down, while each node split traffic equally over its next hops on the shortest paths by metric (--routing).")
	} else {
		r.AssumeStanding("The counters were read with nothing down, while each pair of nodes took its one route in the file, or else the fewest hops (--routing).")
	}
	r.AssumeStanding("Each counter is the traffic of one direction, and every node may send to every other unless its total is 0.")
	if slices.ContainsFunc(r.Network.Links, func(l designs.Link) bool { return !l.Duplex }) {
		r.Assume("On links not marked duplex, the two directions' traffic shares one capacity.")
	}
	r.Add(result.Exact("missing-counters", result.Network, float64(r.Uncounted)))
	if r.Uncounted > 0 {
		r.Warnf("there is no counter for %s in use; the estimate fills the gap, and its ranges are wider for it", text.Count(r.Uncounted, "link direction"))
	}
	if r.Silent != nil {
		r.Warnf("left out %s in which no traffic was counted: %s", text.Count(len(r.Silent), "hour"), text.List(r.Silent))
	}
}
