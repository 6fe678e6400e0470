package signalling

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/ss7"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

type ss7DrillReport struct {
	*result.Result
	drill   *ss7.DrillResult
	rules   ss7.Rules
	finding *ss7.Finding
}

// A link may carry ss7NormalLoad, so that it carries ss7FailureLoad when its mate fails.
const ss7NormalLoad, ss7FailureLoad = 0.4, 0.8

// ss7LeastStage is the seconds that a stage must last for its second half to show lasting effects.
const ss7LeastStage = 5

func (r *ss7DrillReport) report(options ss7.DrillOptions) {
	d := r.drill
	r.Warnings = d.Warnings
	r.reportWhole()
	ss7Layout(r.Result, d.Layout)
	r.reportStages()
	r.reportFates()
	r.reportLoads()
	r.reportConvergence()
	r.Concludef("Of %s messages in a run, %s are lost, %s loop and %s arrive out of sequence. Those delivered take %s on average.", text.Fixed(d.Whole.Offered.Value, 0),
		ss7Count(d.Whole.Lost), ss7Count(d.Whole.Looping), ss7Count(d.Whole.OutOfSequence), ss7Delay(d.Whole.Delay))
	r.reportLog()
	r.chartIntervals()
	r.AssumeAll(d.Assumptions, d.Standing)
	r.AssumeStandingf("Messages are Poisson and %s bits long, and take %s to cross a link once sent. A failure is noticed after %s. Load is shared by a selector of %d bits, and %s.",
		text.Figure(options.MessageBits, 6), text.Span(options.LinkDelay.Seconds()), text.Span(options.Detection.Seconds()), d.Selector,
		map[string]string{"rotated": "each choice uses its next bits", "same": "every node uses the same bits"}[options.SelectorBits])
	r.AssumeStandingf("Counts are for one run. Intervals are 95%%, from %s; the time line is the first of them. Loads and lasting effects are measured over each stage's second half.", text.Count(d.Run.Replications, "run"))
	r.Add(result.Exact("simulated", result.Network, float64(d.Run.Work)).With("unit", "message").With("stop", string(d.Run.Stop)))
	r.Run.Partial = d.Run.Stop == sim.TimeLimit || d.Run.Stop == sim.Interrupted
	if d.Run.Stop == sim.WorkCapped && result.Finite(d.Run.Precision) {
		r.Warnf("the precision asked for was not met: a message's mean time in the network is known to ±%s; raise --max-work for more", text.Percent(d.Run.Precision))
	}
}

func ss7Count(e stats.Estimate) string {
	if e.Value == 0 {
		return "none"
	}
	return result.Plain.Write(e)
}

func ss7Delay(e stats.Estimate) string {
	if !e.Known() {
		return "no measurable time"
	}
	return result.Seconds.Write(e)
}

// measure adds a period's rows, and returns the cells of its losses, loops, disorder and delay.
func (r *ss7DrillReport) measure(p ss7.Period, labels result.Labels) []result.Cell {
	var cells []result.Cell
	for i, e := range []stats.Estimate{p.Lost, p.Looping, p.OutOfSequence, p.Delay} {
		cells = append(cells, r.Add(result.Estimated([...]string{"lost", "looping", "out-of-sequence", "delay"}[i], result.Network, e).WithAll(labels)))
	}
	return cells
}

func ss7PeriodColumns() []result.Column {
	return []result.Column{{Heading: "lost", Unit: "messages"}, {Heading: "looping", Unit: "messages"}, {Heading: "out of sequence", Unit: "messages"}, result.SecondsColumn("delay")}
}

func ss7Span(p ss7.Period) result.Labels {
	return result.Labels{"from": result.Label(p.From), "to": result.Label(p.To)}
}

func (r *ss7DrillReport) reportWhole() {
	whole := r.drill.Whole
	r.measure(whole, nil)
	r.Add(result.Estimated("offered", result.Network, whole.Offered))
	r.Add(result.Estimated("lost-share", result.Network, whole.LostShare))
}

func (r *ss7DrillReport) reportStages() {
	table := r.AddTable("Stages", 20, slices.Concat([]result.Column{result.PlainColumn("stage"), result.SecondsColumn("from"), result.SecondsColumn("time to converge")}, ss7PeriodColumns())...)
	for i, stage := range r.drill.Stages {
		labels, scope := ss7Span(stage.Period), "failure:"+strconv.Itoa(i)
		labels["stage"] = stage.Label
		var converge result.Cell
		if stage.Converge.Value > 0 && stage.Unsettled == 0 {
			converge = r.Add(result.Estimated("convergence-time", scope, stage.Converge).WithAll(labels))
		} else if stage.Unsettled > 0 {
			r.Add(result.Exact("unsettled", scope, float64(stage.Unsettled)/float64(r.drill.Run.Replications)).WithAll(labels))
			converge = result.Words("unsettled")
		}
		table.Line(append([]result.Cell{result.Words(ss7StageName(stage)), result.Number(stage.From), converge}, r.measure(stage.Period, labels)...)...)
		if overlay := ss7Overlay(scope, "After "+stage.Label, ss7.Anomaly{}, stage.Down); r.replays(i) {
			r.Map.Overlays = slices.Insert(r.Map.Overlays, 0, ss7Overlay(scope, overlay.Title+": "+ss7Describe(r.finding.Anomaly), r.finding.Anomaly, stage.Down))
		} else if len(stage.Down) > 0 && i < ss7MostOverlays {
			r.Map.Overlays = append(r.Map.Overlays, overlay)
		}
	}
	if r.drill.Whole.Lost.Value > 0 {
		causes := r.AddTable("Why messages are lost", 0, result.PlainColumn("cause"), result.PlainColumn("messages lost"))
		for cause, lost := range r.drill.Whole.LostTo {
			if name := ss7.Loss(cause).String(); lost.Value > 0 {
				causes.Line(result.Words(name), r.Add(result.Estimated("lost", result.Network, lost).With("cause", name)))
			}
		}
	}
}

// ss7StageName shortens "fail A, fail B" to "fail A, B".
func ss7StageName(stage ss7.Stage) string {
	for _, verb := range []string{"fail ", "repair "} {
		if parts := strings.Split(stage.Label, ", "); !slices.ContainsFunc(parts, func(part string) bool { return !strings.HasPrefix(part, verb) }) {
			return strings.ReplaceAll(stage.Label, ", "+verb, ", ")
		}
	}
	return stage.Label
}

// replays reports whether a stage is the one in which all of the finding's failures are down.
func (r *ss7DrillReport) replays(stage int) bool {
	return r.finding != nil && stage == max(0, len(r.drill.Stages)-2)
}

func ss7When(stage ss7.Stage) string {
	switch {
	case len(stage.Down) > 0:
		return "with " + text.List(ss7IDs(stage.Down)) + " down"
	case !stage.Normal:
		return "during the surge"
	case stage.From > 0:
		return "after \"" + ss7StageName(stage) + "\""
	}
	return "with nothing down"
}

// trouble names what lastingly befalls a direction of a relation, or is empty.
func (r *ss7DrillReport) trouble(f ss7.Fate, back *ss7.Fate) (kind, clause string) {
	switch {
	case f.Laps > 0:
		return string(ss7.Loop), "go on looping"
	case f.Lost[ss7.NoRow] > 0:
		return string(ss7.Undefined), "go on being lost at a node with no row for " + f.To
	case f.MostSTPs > r.rules.MaxSTPs:
		return string(ss7.TooLong), "cross " + text.Count(f.MostSTPs, "STP")
	case f.Delivered > 0 && back != nil && back.Delivered == 0 && back.Lost[ss7.NoRow]+back.Lost[ss7.NoRoute]+back.Laps > 0 && !r.rules.IgnoreSymmetry:
		return string(ss7.Asymmetric), "get through, but none get back"
	case f.Lost[ss7.NoRoute] > 0:
		return "cut-off", "have no route"
	case f.Lost[ss7.Congestion] > 0:
		return "congested", "go on being lost from full buffers"
	}
	return "", ""
}

func (r *ss7DrillReport) reportFates() {
	table := &result.Table{Title: "Lasting effects", Brief: 12, Columns: []result.Column{result.PlainColumn("stage"), result.PlainColumn("from"), result.PlainColumn("to"), result.PlainColumn("effect"), result.ShareColumn("delivered")}}
	said, confirmed := map[string]bool{}, r.drill.Confirmed
	for _, stage := range r.drill.Stages {
		if stage.To-stage.From < ss7LeastStage {
			r.Assumef("Stages shorter than %d s are not judged for lasting effects or load.", ss7LeastStage)
			continue
		}
		place := map[[2]string]*ss7.Fate{}
		for k, f := range stage.Fates {
			place[[2]string{f.From, f.To}] = &stage.Fates[k]
		}
		for _, f := range stage.Fates {
			kind, clause := r.trouble(f, place[[2]string{f.To, f.From}])
			if kind == "" || kind == "cut-off" && slices.Contains(stage.Down, ss7.Element{ID: f.To, Node: true}) {
				continue
			}
			delivered := result.Cell{}
			if f.Offered > 0 {
				delivered = result.Number(float64(f.Delivered) / float64(f.Offered))
			}
			r.Add(result.Exact("lasting-effect", "demand:"+f.From+"-"+f.To, 1).WithAll(ss7Span(stage.Period)).With("stage", stage.Label).With("kind", kind))
			table.Line(result.Words(ss7StageName(stage)), result.Words(f.From), result.Words(f.To), result.Words(kind), delivered)
			if r.Finding = true; !said[kind] {
				said[kind] = true
				r.Concludef("Messages from %s to %s %s, %s.", f.From, f.To, clause, ss7When(stage))
			}
		}
	}
	if len(table.Lines) > 0 {
		r.Tables = append(r.Tables, table)
	} else if slices.ContainsFunc(r.drill.Stages, func(s ss7.Stage) bool { return s.To-s.From >= ss7LeastStage }) {
		r.Concludef("Once routing has settled, no message between working nodes loops or is lost.")
	}
	if r.finding != nil {
		outcome := map[bool]string{true: "The finding is confirmed", false: "The finding did not show in this drill"}[confirmed]
		r.Add(result.Exact("confirmed", result.Network, map[bool]float64{true: 1}[confirmed]))
		r.Verdict = slices.Insert(r.Verdict, 0, outcome+": "+ss7Explain(*r.finding, r.drill.Layout)+".")
	}
}

// reportLoads gives each link set's highest load in normal stages and in the others.
func (r *ss7DrillReport) reportLoads() {
	type peak struct {
		ss7.Load
		set   string
		stage *ss7.Stage
	}
	limits, states := [2]float64{ss7NormalLoad, ss7FailureLoad}, [2]string{"normal", "disturbed"}
	table := r.AddTable("Load of each link set's busiest link", 10, result.PlainColumn("link set"), result.ShareColumn("normal"), result.ShareColumn("formula"), result.ShareColumn("disturbed"), result.PlainColumn("worst"), result.PlainColumn("rule"))
	var worst [2]peak
	var broken [2]int
	for set, id := range r.drill.Layout.IDs {
		var peaks [2]peak
		for i := range r.drill.Stages {
			stage := &r.drill.Stages[i]
			p := &peaks[map[bool]int{false: 1}[stage.Normal]]
			if load := stage.Loads[set]; stage.To-stage.From >= ss7LeastStage && (p.stage == nil || load.Utilization.Value > p.Utilization.Value) {
				*p = peak{load, id, stage}
			}
		}
		var cells [2]result.Cell
		var when string
		var rules []string
		for _, i := range []int{1, 0} { // the map shows a link's first row
			p := peaks[i]
			if p.stage == nil {
				continue
			}
			if cells[i] = r.Add(result.Estimated("utilization", "link:"+id, p.Utilization).Beside(p.Theory).With("state", states[i])); i == 1 {
				when = ss7When(*p.stage)
			}
			if worst[i].stage == nil || p.Utilization.Value > worst[i].Utilization.Value {
				worst[i] = p
			}
			if p.Utilization.Low > limits[i] {
				broken[i]++
				rules = slices.Insert(rules, 0, "above "+text.Percent(limits[i]))
			}
		}
		table.Line(result.Words(ss7SetLabel(r.drill.Layout, set)), cells[0], cells[0].Predicted(), cells[1], result.Words(when), result.Words(strings.Join(rules, ", ")))
	}
	r.SortDown(table, 1)
	r.SortDown(table, 3)
	var busiest []string
	for i, p := range worst {
		if p.stage == nil {
			continue
		}
		when := ss7When(*p.stage)
		if i == 0 {
			when = "with nothing down"
		}
		busiest = append(busiest, fmt.Sprintf("%s %s (%s to %s)", result.Share.Write(p.Utilization), when, p.From, p.To))
	}
	r.Add(result.Exact("overloaded", result.Network, float64(broken[0])).With("state", states[0]))
	r.Add(result.Exact("overloaded", result.Network, float64(broken[1])).With("state", states[1]))
	if rule := "holds"; busiest != nil {
		if broken != [2]int{} {
			r.Finding, rule = true, "is broken"
		}
		r.Concludef("The 40%%/80%% rule %s: the busiest link carries %s.", rule, strings.Join(busiest, ", and "))
	}
}

func (r *ss7DrillReport) reportConvergence() {
	stages := r.drill.Stages
	if at := slices.IndexFunc(stages, func(s ss7.Stage) bool { return s.Unsettled > 0 && s.To-s.From >= ss7LeastStage }); at >= 0 {
		r.Finding = true
		r.Concludef("Routing was still changing near the end of the stage \"%s\", in %d of %s.", ss7StageName(stages[at]), stages[at].Unsettled, text.Count(r.drill.Run.Replications, "run"))
		return
	}
	var slowest ss7.Stage
	for _, stage := range stages {
		if stage.Unsettled == 0 && stage.Converge.Value > slowest.Converge.Value {
			slowest = stage
		}
	}
	if slowest.Converge.Value > 0 {
		r.Add(result.Estimated("convergence-time", result.Network, slowest.Converge))
		r.Concludef("Routing takes longest to settle after \"%s\": %s.", ss7StageName(slowest), result.Seconds.Write(slowest.Converge))
	}
}

// ss7MostLines bounds the time line's table.
const ss7MostLines = 2000

func (r *ss7DrillReport) reportLog() {
	log := r.drill.Log
	if len(log) == 0 {
		return
	}
	table := r.AddTable("Time line", 40, result.PlainColumn("second"), result.PlainColumn("node"), result.PlainColumn("sends"), result.PlainColumn("to"), result.PlainColumn("about"), result.PlainColumn("what happens"))
	sent := map[string]int{}
	for i, e := range log {
		if sent[e.Signal]++; i < ss7MostLines {
			table.Line(result.Words(text.Fixed(e.Seconds, 3)), result.Words(e.From), result.Words(e.Signal), result.Words(e.To), result.Words(e.About), result.Words(e.Text))
		}
	}
	if all := len(log) + r.drill.Unlogged; all > ss7MostLines {
		r.Assumef("The time line holds the first %s of %s.", text.Fixed(ss7MostLines, 0), text.Count(all, "event"))
	}
	for _, signal := range []string{"TFP", "TFA", "RST"} {
		if r.drill.Unlogged == 0 {
			r.Add(result.Exact("signals", result.Network, float64(sent[signal])).With("signal", signal))
		}
	}
	r.drawExchange(log)
}

// drawExchange draws the TFPs and TFAs about one destination: the finding's, or the most talked of.
func (r *ss7DrillReport) drawExchange(log []ss7.Event) {
	transfer := func(e ss7.Event) bool { return e.Signal == "TFP" || e.Signal == "TFA" }
	talk, about := map[string]int{}, ""
	for _, e := range log {
		if transfer(e) {
			if talk[e.About]++; talk[e.About] > talk[about] {
				about = e.About
			}
		}
	}
	if r.finding != nil && talk[r.finding.Destination] > 0 {
		about = r.finding.Destination
	}
	if about == "" {
		return
	}
	sequence := &result.Sequence{Title: "TFPs and TFAs about " + about}
	for _, e := range log {
		switch {
		case len(sequence.Messages) == ss7MostLines:
		case transfer(e) && e.About == about:
			sequence.Messages = append(sequence.Messages, result.Message{Seconds: e.Seconds, From: e.From, To: e.To, Text: e.Signal + " (" + e.Text + ")"})
		case e.From == "" || e.Signal == "" && e.About == about:
			sequence.Messages = append(sequence.Messages, result.Message{Seconds: e.Seconds, From: e.From, Text: e.Text})
		}
	}
	r.Sequences = append(r.Sequences, sequence)
}

func (r *ss7DrillReport) chartIntervals() {
	clock := result.Axis{Label: "time", Unit: result.Seconds}
	charts := []*result.Chart{r.AddChart("Mean delay through the drill", result.StepChart, clock, result.Axis{Label: "delay", Unit: result.Seconds})}
	whole := r.drill.Whole
	if whole.Lost.Value+whole.Looping.Value+whole.OutOfSequence.Value > 0 {
		charts = append(charts, r.AddChart("Messages lost, looping and out of sequence", result.StepChart, clock, result.Axis{Label: "messages a second"}))
	}
	for i, p := range r.drill.Intervals {
		plot := func(chart *result.Chart, series string, row result.Row) {
			cell := r.Add(row.WithAll(ss7Span(p)))
			if chart.Plot(series, result.Number(p.From), cell); i == len(r.drill.Intervals)-1 {
				chart.Plot(series, result.Number(p.To), cell)
			}
		}
		plot(charts[0], "", result.Estimated("delay", result.Network, p.Delay))
		totals := []stats.Estimate{whole.Lost, whole.Looping, whole.OutOfSequence}
		for k, e := range []stats.Estimate{p.Lost, p.Looping, p.OutOfSequence} {
			if name, span := [...]string{"lost", "looping", "out-of-sequence"}[k], p.To-p.From; totals[k].Value > 0 {
				plot(charts[1], name, result.Estimated(name+"-rate", result.Network, stats.Estimate{Value: e.Value / span, Low: e.Low / span, High: e.High / span}))
			}
		}
	}
	for _, chart := range charts {
		for _, stage := range r.drill.Stages[1:] {
			chart.Rules = append(chart.Rules, result.Rule{Label: ss7StageName(stage), At: stage.From, OnX: true})
		}
	}
}
