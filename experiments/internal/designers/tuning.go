package designers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// tuner is a designer that routes an IP network better, and buys nothing.
type tuner interface {
	Designer
	tuning() (*designs.Tuning, *Misforecast)
	tune(ctx context.Context, network *designs.Network, options designs.Tuning) (*designs.Tuned, error)
	// changes words a number of its changes, and tabulateChanges lists a design's.
	changes(count int) string
	tabulateChanges(r *result.Result, before, after *designs.Network)
}

// BuysNothing reports whether a designer only reroutes, so that its designs' costs say nothing.
func BuysNothing(designer Designer) bool {
	_, tunes := designer.(tuner)
	return tunes
}

// tunedReport is a tuner's result in the making.
type tunedReport struct {
	*result.Result
	*designs.Tuned
	method  tuner
	survive string
	// underError is nil unless the design was tuned for error, and tried under it.
	underError *errorTrial
}

func runTuner(ctx context.Context, method tuner, network *designs.Network) (*result.Result, error) {
	own, wrong := method.tuning()
	if err := cmp.Or(params.Validate(wrong), traffic.Error{Kind: wrong.ErrorKind}.Validate(network)); err != nil {
		return nil, err
	}
	options, searchCtx := *own, ctx
	options.Progress = job.Progress(ctx, "tuning the routing")
	if wrong.Error > 0 {
		var cancel context.CancelFunc
		searchCtx, cancel = HalfOfTheTime(ctx)
		defer cancel()
		options.Draw = wrong.draws(network, options.Seed, "search")
	}
	tuned, err := method.tune(searchCtx, network, options)
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("Design of %s by %s", job.NameOf(network), tuned.Network.Design.Method)
	r := &tunedReport{Result: result.New(title), Tuned: tuned, method: method, survive: options.Survive}
	if wrong.Error > 0 {
		err := r.confirm(ctx, *wrong, options.Search)
		if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			r.CutShort, r.Finding = true, true
			r.Concludef("Not confirmed under error: the run was stopped first, so the design promises nothing for it.")
		} else if err != nil {
			return nil, err
		}
	}
	return r.Result, r.report()
}

func (r *tunedReport) report() error {
	r.Design, r.Map, r.Run.Partial = r.Network, result.MapOf(r.Network), r.CutShort
	r.AssumeAll(r.Tuned.Assumptions, r.Tuned.Standing)
	r.Add(result.Exact("cost", result.Network, r.Design.Design.Cost).With("method", r.Design.Design.Method))
	r.figure("changes", float64(r.After.Changes))
	r.figure("stretch", r.After.Stretch)
	r.tabulatePeaks()
	r.method.tabulateChanges(r.Result, r.Before.Network, r.Design)
	r.tabulateCurve()
	r.concludePeak()
	r.concludeFailures()
	r.concludeError()
	r.concludeEconomy()
	r.concludeOverload()
	if r.CutShort {
		r.Concludef("The search was cut short; this is the best design found by then. The bound holds all the same.")
	}
	return r.tabulateLinks()
}

func (r *tunedReport) survives() bool { return r.survive != "none" }

// figure adds a row for the network.
func (r *tunedReport) figure(metric string, value float64) result.Cell {
	return r.Add(result.Exact(metric, result.Network, value))
}

// tabulatePeaks sets the routings side by side. Only the design's rows have the plain names.
func (r *tunedReport) tabulatePeaks() {
	columns := []result.Column{result.PlainColumn("routing"), result.ShareColumn("nothing down")}
	if r.survives() {
		columns = append(columns, result.ShareColumn("worst failure"))
	}
	if r.underError != nil {
		columns = append(columns, result.ShareColumn("worst under error"))
	}
	table := r.AddTable("The busiest link", 0, columns...)
	line := func(caption, prefix string, peaks *designs.Peaks) {
		cells := []result.Cell{result.Words(caption), r.figure(prefix+"peak-utilization", peaks.Intact)}
		if r.survives() {
			cells = append(cells, r.figure(prefix+"worst-utilization", peaks.Worst))
		}
		if r.underError != nil {
			cells = append(cells, r.Add(r.underError.row(prefix+"utilization-under-error", peaks.Network)))
		}
		table.Line(cells...)
	}
	line("as given", "given-", &r.Before)
	if r.ForecastOnly != nil {
		line("tuned for the forecast alone", "forecast-tuned-", r.ForecastOnly)
	}
	line("this design", "", &r.After)
	bounds := []result.Cell{result.Words("no routing can beat"), r.figure("utilization-bound", r.Bound.Utilization)}
	if r.survives() {
		bounds = append(bounds, r.figure("worst-utilization-bound", r.WorstBound.Utilization))
	}
	table.Line(append(bounds, make([]result.Cell, len(columns)-len(bounds))...)...)
}

func (r *tunedReport) tabulateCurve() {
	if len(r.Curve) < 2 {
		return
	}
	heading := "peak"
	if r.Draws > 0 {
		heading = "worst in the search's draws"
	} else if r.survives() {
		heading = "worst failure"
	}
	table := r.AddTable("What fewer changes reach (--max-changes)", 0, result.PlainColumn("changes"), result.ShareColumn(heading))
	chart := r.AddChart("The busiest link against the number of changes", result.StepChart, result.Axis{Label: "changes"}, result.Axis{Label: heading, Unit: result.Share})
	chart.Rules = []result.Rule{{Label: "bound", At: r.WorstBound.Utilization}}
	for _, point := range r.Curve {
		changes := result.Number(float64(point.Changes))
		peak := r.Add(result.Exact("utilization-by-changes", result.Network, point.Searched).With("changes", result.Label(float64(point.Changes))))
		table.Line(changes, peak)
		chart.Plot("best found", changes, peak)
	}
}

func (r *tunedReport) tabulateLinks() error {
	before, err := Loads(r.Before.Network)
	if err != nil {
		return err
	}
	after, err := Loads(r.Design)
	if err != nil {
		return err
	}
	const brief = 10
	table := r.AddTable("Links, fullest first", brief, result.PlainColumn("link"), job.RateColumn("capacity", r.Design), job.RateColumn("offered", r.Design),
		result.ShareColumn("load as given"), result.ShareColumn("load"))
	for i := range r.Design.Links {
		link := &r.Design.Links[i]
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		table.Line(result.Words(link.ID), r.Add(result.Exact("capacity", scope, capacity)), r.Add(result.Exact("traffic", scope, after[i])),
			r.Add(result.Exact("given-load", scope, before[i]/capacity)), r.Add(result.Exact("load", scope, after[i]/capacity)))
	}
	r.SortDown(table, 4)
	return nil
}

// went words a change, as in "falls from 90% to 70%".
func went(before, after float64) string {
	switch from, to := text.Percent(before), text.Percent(after); {
	case from == to:
		return "stays at " + to
	case after > before:
		return "rises from " + from + " to " + to
	default:
		return "falls from " + from + " to " + to
	}
}

func besideBound(peak float64, bound designs.PeakBound) string {
	if peak <= bound.Utilization*(1+1e-9) {
		return "No routing can do better."
	}
	return "No routing can beat " + text.Percent(bound.Utilization) + "."
}

func (r *tunedReport) concludePeak() {
	how, when := "With "+r.method.changes(r.After.Changes)+",", ""
	if r.After.Changes == 0 {
		how = "Nothing is changed, and"
	}
	if hours := len(r.Design.Hours()); hours > 1 {
		when = fmt.Sprintf(" over %d hours", hours)
	}
	r.Concludef("%s the busiest link's utilization%s %s. %s", how, when, went(r.Before.Intact, r.After.Intact), besideBound(r.After.Intact, r.Bound))
}

func (r *tunedReport) concludeFailures() {
	if !r.survives() {
		return
	}
	kind, which := strings.TrimSuffix(r.survive, "s"), ""
	if r.After.Failed.Kind != "" {
		which = " (" + r.After.Failed.ID + " down)"
	}
	r.Concludef("With any one %s down, the worst %s%s. %s", kind, went(r.Before.Worst, r.After.Worst), which, besideBound(r.After.Worst, r.WorstBound))
	r.Concludef("Tuning for the forecast alone would give %s with nothing down, and %s in the worst failure.", text.Percent(r.ForecastOnly.Intact), text.Percent(r.ForecastOnly.Worst))
	if kind == "node" {
		r.AssumeStanding("Traffic to or from a failed node is not counted.")
	}
	r.figure("severing-failures", float64(len(r.Severing)))
	if len(r.Severing) == 0 {
		return
	}
	var ids []string
	for _, failed := range r.Severing {
		ids = append(ids, failed.ID)
	}
	r.Concludef("No routing survives the loss of %s (%s), which cuts traffic off. The figures count what still has a path, and the design's promise is for the intact network only.",
		map[bool]string{true: "one " + kind, false: "any of " + text.Count(len(ids), kind)}[len(ids) == 1], text.List(ids))
}

// concludeEconomy says what the changes cost in latency, and how few get most of the gain.
func (r *tunedReport) concludeEconomy() {
	const most = 0.8
	enough := r.Curve[slices.IndexFunc(r.Curve, func(p designs.Peaks) bool {
		return p.Changes == r.After.Changes || r.Before.Searched-p.Searched > most*(r.Before.Searched-r.After.Searched)+1e-9
	})]
	var sentences []string
	if enough.Changes < r.After.Changes {
		sentences = append(sentences, fmt.Sprintf("Most of the gain needs only %s (--max-changes).", r.method.changes(enough.Changes)))
	}
	if r.After.Stretch > 1.005 {
		sentences = append(sentences, fmt.Sprintf("The worst-hit demand's latency is %s times what it was (--max-stretch).", text.Figure(r.After.Stretch, 3)))
	}
	if sentences != nil {
		r.Concludef("%s", strings.Join(sentences, " "))
	}
}

// concludeOverload puts first that a link is above its capacity, and why.
func (r *tunedReport) concludeOverload() {
	const full = 1 + 1e-8
	worst := r.After.Worst
	if r.underError != nil {
		worst = max(worst, r.underError.quantile(r.Design).Value)
	}
	if worst <= full {
		return
	}
	bound := r.Bound
	if bound.Utilization <= full || bound.Cut.Utilization() <= full && r.WorstBound.Cut.Utilization() > full {
		bound = r.WorstBound
	}
	sentence := fmt.Sprintf("Overloaded: in the worst case, the best routing found leaves a link at %s.", text.Percent(worst))
	switch {
	case bound.Cut.Utilization() > full:
		sentence = "Overloaded whatever the routing: " + caseOf(bound) + r.reportCut(bound)
	case bound.Utilization > full:
		sentence = fmt.Sprintf("Overloaded whatever the routing: %ssome link must reach %s, and the bottleneck is %s.", caseOf(bound), text.Percent(bound.Utilization), r.nameLinks(bound.Links))
	}
	r.Finding, r.Verdict = true, slices.Insert(r.Verdict, 0, sentence+" To buy capacity, use harden --utilization.")
}

// reportCut adds a cut's rows, marks it on the map, and returns its words.
func (r *tunedReport) reportCut(bound designs.PeakBound) string {
	cut, overlay := bound.Cut, result.Overlay{Scope: "cut", Title: "The cut that forces the overload"}
	r.figure("cut-utilization", cut.Utilization())
	for _, link := range cut.Links {
		r.Add(result.Exact("in-cut", "link:"+r.Design.Links[link].ID, 1))
		overlay.Marked = append(overlay.Marked, r.Design.Links[link].ID)
	}
	for _, link := range bound.Failed.Links {
		overlay.Cut = append(overlay.Cut, r.Design.Links[link].ID)
	}
	r.Map.Overlays = slices.Insert(r.Map.Overlays, 0, overlay) // the map opens with it
	var nodes []string
	for _, node := range cut.Nodes {
		nodes = append(nodes, r.Design.Nodes[node].ID)
	}
	return fmt.Sprintf("the cut at %s, which parts %s from the rest, must carry %s on a capacity of %s, or %s.",
		r.nameLinks(cut.Links), text.List(nodes), text.WriteRate(cut.Traffic, r.Design.Unit), text.WriteRate(cut.Capacity, r.Design.Unit), text.Percent(cut.Utilization()))
}

// caseOf words the case of a bound, as in "with link AB down, ".
func caseOf(bound designs.PeakBound) (words string) {
	if bound.Hour != "" {
		words = "in hour " + bound.Hour + ", "
	}
	if bound.Failed.Kind != "" {
		words += "with " + bound.Failed.Kind + " " + bound.Failed.ID + " down, "
	}
	return words
}

func (r *tunedReport) nameLinks(links []int) string {
	var ids []string
	for _, link := range links {
		ids = append(ids, r.Design.Links[link].ID)
	}
	if len(ids) == 1 {
		return "link " + ids[0]
	}
	return "links " + text.List(ids)
}
