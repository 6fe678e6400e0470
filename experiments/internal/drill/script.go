package drill

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/restoration"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// drillStage is the time from one moment of a script to the next.
type drillStage struct {
	from, to time.Duration
	label    string
	// change is the last that opens the stage, or -1 for the start.
	change int
	// normal is true if nothing is down and nothing surges.
	normal bool
	// factors holds each demand's multiple of its value, or is nil before any surge.
	factors []float64
}

func drillStages(changes []designs.Change, end time.Duration) []drillStage {
	stages := []drillStage{{to: end, label: "start", change: -1, normal: true}}
	var down int
	var factors []float64
	for i, change := range changes {
		down += len(change.LinksDown) + len(change.NodesDown) - len(change.LinksUp) - len(change.NodesUp)
		if change.Factors != nil {
			factors = change.Factors
		}
		surging := slices.ContainsFunc(factors, func(factor float64) bool { return factor != 1 })
		stage, last := drillStage{change.At, end, change.Label, i, down == 0 && !surging, factors}, len(stages)-1
		stages[last].to = change.At
		if stages[last].from == change.At {
			if stages[last].change >= 0 {
				stage.label = stages[last].label + ", " + stage.label
			}
			stages = stages[:last]
		}
		stages = append(stages, stage)
	}
	return stages
}

// drillTimeline is a playback, with the edges that it was measured between.
type drillTimeline struct {
	*playback.Playback
	Measures []simulate.Measure
	edges    []events.Time
}

func (t drillTimeline) estimate(m simulate.Measure, from, to time.Duration) stats.Estimate {
	first, _ := slices.BinarySearch(t.edges, events.Time(from))
	last, _ := slices.BinarySearch(t.edges, events.Time(to))
	return t.Spans.Network(m.Metric, first, last)
}

func (r *drillRun) playScript(ctx context.Context) error {
	model := r.options.Model
	if model == nil {
		model, _ = simulate.NewModel("calls", nil) // a known name with no settings cannot fail
	}
	follower, ok := model.(simulate.ScriptedModel)
	if !ok {
		return params.Errorf("model", "this model cannot follow a script")
	}
	built := slices.ContainsFunc(r.network.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
	if _, hasDefaults := model.(*simulate.Bridges); !built && !hasDefaults {
		return text.Errorf(r.network.File, 0, "no link has any capacity, so a script would carry nothing; design the network first, as with busyhour design sizing")
	}
	changes, err := r.options.Script.Schedule(r.whole) // a surge may name demands of other hours
	if err != nil {
		return err
	}
	r.keepOwnFactors(changes)
	end := r.options.Script.End()
	stages := drillStages(changes, end)
	book, converged, err := r.respond(changes)
	if err != nil {
		return err
	}
	var edges []events.Time
	for _, stage := range stages {
		edges = append(edges, events.Time(stage.from), events.Time(stage.to))
	}
	moments, step := slices.Clone(edges), events.Time(end)/events.Time(r.options.Intervals)
	for i := 1; i < r.options.Intervals; i++ { // slivers beside the script's own moments would show only noise
		if at := step * events.Time(i); !slices.ContainsFunc(moments, func(m events.Time) bool { return max(m-at, at-m) < step/4 }) {
			edges = append(edges, at)
		}
	}
	slices.Sort(edges)
	timeline := drillTimeline{Measures: follower.Measures(), edges: slices.Compact(edges)}
	gate, err := r.newScriptGate(timeline, stages)
	if err != nil {
		return err
	}
	timeline.Playback, err = follower.Follow(ctx, book.Network, book.Changes, timeline.edges, gate.watch(book.Origin))
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) && r.options.hasTarget() {
		r.stopEarly()
		r.missf("The targets are not confirmed: %s.", trial.CutShort)
		return nil
	}
	if err != nil {
		return err
	}
	r.AssumeAll(timeline.Assumptions, timeline.Standing)
	if r.restores() && converged == nil {
		r.AssumeStanding("Traffic that restoration has no room for is still offered, on the route that lacks the room. Routes revert when they are repaired.")
	}
	settled := slices.DeleteFunc(slices.Clone(stages), func(s drillStage) bool { return s.change < 0 })
	outcomes, err := r.settleSurges(ctx, settled, book.Outcomes)
	if err != nil {
		return err
	}
	r.reportPlayback(timeline.Run)
	r.reportPhases(timeline, stages)
	r.reportStages(timeline, stages, book.Outcomes)
	r.reportScriptConvergence(converged, stages)
	r.chartTimeline(timeline, stages, changes)
	r.judge(outcomes, func(i int) string { return `"` + settled[i].label + `"` })
	r.Add(result.Exact("simulated", result.Network, float64(timeline.Run.Work)).With("stop", string(timeline.Run.Stop)))
	if gate != nil {
		r.judgeStages(gate, timeline)
	}
	return nil
}

// keepOwnFactors narrows surges to the demands of the hour under test.
func (r *drillRun) keepOwnFactors(changes []designs.Change) {
	place := map[string]int{}
	for i, demand := range r.whole.Demands {
		place[demand.ID] = i
	}
	for i, change := range changes {
		if change.Factors != nil {
			changes[i].Factors = make([]float64, len(r.network.Demands))
			for j, demand := range r.network.Demands {
				changes[i].Factors[j] = change.Factors[place[demand.ID]]
			}
		}
	}
}

func (r *drillRun) reportPlayback(summary sim.Summary) {
	r.AssumeStandingf("Intervals are 95%%, from playing the script %s.", text.Count(summary.Replications, "time"))
	if !summary.Settled {
		r.Warnf("the work allowed is too little for every change to settle, so the figures may be far off; raise --budget or --max-work")
	}
	switch summary.Stop {
	case sim.TimeLimit, sim.Interrupted:
		r.Run.Partial = true
	case sim.WorkCapped:
		if result.Finite(summary.Precision) {
			r.Warnf("the precision asked for was not met: the whole script's headline is known to ±%s", text.Percent(summary.Precision))
		}
	}
}

func drillSpan(from, to time.Duration) result.Labels {
	return result.Labels{"from": result.Label(from.Seconds()), "to": result.Label(to.Seconds())}
}

// measureSpan adds a row of each measure, and returns their cells.
func (r *drillRun) measureSpan(timeline drillTimeline, from, to time.Duration, labels result.Labels) (cells []result.Cell) {
	for _, m := range timeline.Measures {
		cells = append(cells, r.Add(result.Estimated(m.Metric, result.Network, timeline.estimate(m, from, to)).WithAll(drillSpan(from, to)).WithAll(labels)))
	}
	return cells
}

func (t drillTimeline) columns(first string) []result.Column {
	columns := []result.Column{result.PlainColumn(first), result.SecondsColumn("from"), result.SecondsColumn("to")}
	for _, m := range t.Measures {
		columns = append(columns, result.Column{Heading: strings.ReplaceAll(m.Metric, "-", " "), Unit: m.Unit})
	}
	return columns
}

// reportPhases measures from the first disturbance to the end of the last,
// which is the headline, and the times before and after.
func (r *drillRun) reportPhases(timeline drillTimeline, stages []drillStage) {
	end := stages[len(stages)-1].to
	start, stop := end, end
	for _, stage := range stages {
		if !stage.normal {
			start, stop = min(start, stage.from), stage.to
		}
	}
	// A failure that is repaired at once takes no time, but what it drops does not come before it.
	if first := slices.IndexFunc(stages, func(s drillStage) bool { return s.change >= 0 }); first >= 0 && start == stop {
		start, stop = stages[first].from, stages[first].from
	}
	table := r.AddTable("Before, during and after", 0, timeline.columns("phase")...)
	var said []string
	for _, phase := range []struct {
		name     string
		from, to time.Duration
	}{{"during", start, stop}, {"before", 0, start}, {"after", stop, end}} {
		if phase.from == phase.to {
			continue
		}
		cells := r.measureSpan(timeline, phase.from, phase.to, result.Labels{"phase": phase.name})
		figure := "not measurable"
		if row, known := r.Figure(cells[0]); known {
			figure = timeline.Measures[0].Unit.Write(row.Estimate())
		}
		at := len(said)
		if phase.name == "before" {
			at = 0
		}
		said = slices.Insert(said, at, figure+" "+phase.name)
		table.Lines = slices.Insert(table.Lines, at, append([]result.Cell{result.Words(phase.name), result.Number(phase.from.Seconds()), result.Number(phase.to.Seconds())}, cells...))
	}
	r.Concludef("The network's %s is %s the disturbance.", strings.ReplaceAll(timeline.Measures[0].Metric, "-", " "), text.List(said))
}

func (r *drillRun) reportStages(timeline drillTimeline, stages []drillStage, outcomes []restoration.Outcome) {
	table := r.AddTable("Stages", 20, append(timeline.columns("stage"), job.RateColumn("traffic lost", r.whole), result.SecondsColumn("time to restore"))...)
	for _, stage := range stages {
		labels, line := result.Labels{"stage": stage.label}, []result.Cell{result.Words(stage.label), result.Number(stage.from.Seconds()), result.Number(stage.to.Seconds())}
		if stage.from < stage.to {
			line = append(line, r.measureSpan(timeline, stage.from, stage.to, labels)...)
		}
		line = append(line, make([]result.Cell, len(table.Columns)-len(line))...)
		if r.restores() && stage.change >= 0 && outcomes[stage.change].Hit > 0 {
			o, scope, span := outcomes[stage.change], "failure:"+outcomes[stage.change].Failure.ID(), drillSpan(stage.from, stage.to)
			line[len(line)-2] = r.Add(result.Exact("lost-traffic", scope, o.Lost).WithAll(labels).WithAll(span))
			if r.timed(&o) {
				line[len(line)-1] = r.Add(result.Exact("restore-time", scope, o.RestoreTime.Seconds()).WithAll(labels).WithAll(span))
			}
			if len(r.Map.Overlays) < drillMostOverlays && !slices.ContainsFunc(r.Map.Overlays, func(o result.Overlay) bool { return o.Scope == scope }) {
				r.Map.Overlays = append(r.Map.Overlays, r.overlay(scope, "Failure of "+drillName(o.Failure), r.drill.Fail(o.Failure)))
			}
		}
		table.Line(line...)
	}
}

func (r *drillRun) chartTimeline(timeline drillTimeline, stages []drillStage, changes []designs.Change) {
	table := r.AddTable("Time line", 0, timeline.columns("")[1:]...)
	table.Detail = true
	for i := 1; i < len(timeline.edges); i++ {
		from, to := time.Duration(timeline.edges[i-1]), time.Duration(timeline.edges[i])
		table.Line(append([]result.Cell{result.Number(from.Seconds()), result.Number(to.Seconds())}, r.measureSpan(timeline, from, to, nil)...)...)
	}
	for i, m := range timeline.Measures {
		words := strings.ReplaceAll(m.Metric, "-", " ")
		chart := r.AddChart("The network's "+words+" through the script", result.StepChart, result.Axis{Label: "time", Unit: result.Seconds}, result.Axis{Label: words, Unit: m.Unit})
		for _, line := range table.Lines {
			chart.Plot("", line[0], line[2+i])
		}
		last := table.Lines[len(table.Lines)-1]
		chart.Plot("", last[1], last[2+i])
		for _, stage := range stages {
			if stage.change >= 0 {
				chart.Rules = append(chart.Rules, result.Rule{Label: stage.label + r.endsOfChange(changes[stage.change], stage), At: stage.from.Seconds(), OnX: true})
			}
		}
	}
}

// endsOfChange says where the link is, if a stage opens with one link's cut and nothing else.
func (r *drillRun) endsOfChange(change designs.Change, stage drillStage) string {
	if len(change.LinksDown) != 1 || len(change.NodesDown) > 0 || stage.label != change.Label {
		return ""
	}
	return simulate.EndsOf(&r.whole.Links[change.LinksDown[0]])
}
