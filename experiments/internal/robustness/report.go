package robustness

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

func finished[T any](all []*T) []*T {
	return slices.DeleteFunc(slices.Clone(all), func(one *T) bool { return one == nil })
}

// caption names a batch in a table, and labels tell its rows apart.
func (s *robustness) caption(b *batch) (caption string, labels result.Labels) {
	if s.options.Measured != nil {
		return "measured", result.Labels{"error": "measured"}
	}
	return s.errorText(b.level), result.Labels{"error": result.Label(b.level), "error-kind": s.options.ErrorKind}
}

func (s *robustness) errorText(level float64) string {
	return trial.ErrorText(s.options.ErrorKind, level)
}

func (s *robustness) headline() (metric string, unit result.Unit) {
	measure := s.trial.Model().Measure()
	return string(measure), measure.Unit()
}

func (s *robustness) report(batches []*batch) {
	s.stateTerms()
	metric, unit := s.headline()
	service := s.AddTable("Service under the actual traffic", 0, result.PlainColumn("error"), result.PlainColumn("draws"), result.ShareColumn("overloaded"),
		result.ShareColumn("target missed"), result.Column{Heading: metric, Unit: unit}, result.Column{Heading: "formula", Unit: unit})
	costs := s.AddTable("Cost of the wrong forecast", 0, result.PlainColumn("error"), result.PlainColumn("draws costed"), job.RatioColumn("regret"), job.RatioColumn("over the floor"),
		job.RatioColumn("worst regret"), result.PlainColumn("cost topped up"), result.PlainColumn("cost redesigned"), result.ShareColumn("overloaded"))
	costs.Detail = s.redesigner == nil // it has no figure of its own
	simulated := s.asForecast.simulated
	asForecast := s.Add(trial.RowOverDraws(metric, simulated.Network).Beside(simulated.Theory).With("error", "none"))
	service.Line(result.Words("none"), result.Cell{}, result.Cell{}, result.Cell{}, s.trial.Model().OrUnstable(asForecast), asForecast.Predicted())
	batches = slices.DeleteFunc(batches, func(b *batch) bool { return len(finished(b.tests)) == 0 })
	for _, b := range batches {
		s.reportService(service, b)
		s.reportRegret(costs, b, service.Lines[len(service.Lines)-1][2])
		s.judge(b, service.Lines[len(service.Lines)-1], costs.Lines[len(costs.Lines)-1])
	}
	s.reportFloor()
	if s.options.Measured == nil && len(batches) > 0 {
		s.chartErrors(batches, service, costs)
	}
	s.Verdict = append(s.Verdict, s.searched.Verdict...)
	s.Absorb(s.searched, nil)
	s.reportCulprits(batches)
}

func (s *robustness) stateTerms() {
	o := &s.options
	if hours := len(s.design.Hours()); o.Measured == nil {
		s.AssumeStandingf("The actual traffic is drawn %d times at each level: %s.", o.Draws, traffic.HowDrawn(o.ErrorKind))
	} else if s.Assume("Each measured matrix counts as a draw. The intervals treat them as independent, so they are too narrow for matrices close in time."); hours > 1 {
		s.AssumeStandingf("The matrices take the routes of the design's %d hours, by name or else in order, and each %d of them are costed together.", hours, hours)
	}
	target := trial.DescribeTarget(s.trial.Promise)
	if s.trial.Besides != nil {
		target += "; and " + trial.DescribeTarget(s.trial.Besides.Promise)
	}
	s.AssumeStandingf("Each draw is judged %s, in every hour, against: %s. It is overloaded if there is more traffic somewhere than capacity.", s.trial.HowJudged(), target)
	metric, _ := s.headline()
	if model := s.trial.Model(); model != trial.Calls {
		s.AssumeStandingf("Delay is simulated on the model of %s in the busiest hour, and is the median over draws, with an unstable draw as endless.", model)
	} else {
		s.AssumeStanding("Blocking is simulated in the busiest hour, and is the mean over draws.")
	}
	if s.perDraw > 0 {
		s.AssumeStandingf("The budget gives each draw %s calls or messages, warm-up included.", text.Fixed(float64(s.perDraw), 0))
	}
	if 2*s.unsettled.Load() > s.runs.Load() {
		s.Warnf("most draws were too short to see their warm-up end, so the simulated %s may be biased; allow more work with --budget", metric)
	}
	if s.start.InService {
		s.AssumeStanding("There is no regret, since nothing was bought for the forecast; --method sizing buys first.")
		return
	}
	if s.costless {
		s.Assume("There is no regret, since the design's method buys nothing.")
		return
	}
	if s.redesigner == nil {
		s.Warnf("there is no regret, since the design's method %q is not a designer; name one with --method", s.design.Design.Method)
		return
	}
	s.AssumeStanding("Regret is the design's cost with the actual traffic, including the cheapest top-up of modules that passes the check, over that of a design made for the actual traffic. Designers are heuristics, so it can fall below 1.")
}

func (s *robustness) reportService(table *result.Table, b *batch) {
	caption, labels := s.caption(b)
	tests := finished(b.tests)
	var overloaded, missed int
	for _, t := range tests {
		if t.overloaded {
			overloaded++
		}
		if t.missed {
			missed++
		}
	}
	add := func(row result.Row) result.Cell { return s.Add(row.WithAll(labels)) }
	simulated := add(s.overTests(tests))
	table.Line(result.Words(caption), add(result.Exact("draws", result.Network, float64(len(tests)))),
		add(result.Estimated("overloaded", result.Network, trial.ShareOfDraws(overloaded, len(tests)))),
		add(result.Estimated("target-missed", result.Network, trial.ShareOfDraws(missed, len(tests))).WithAll(s.trial.Labels())), s.trial.Model().OrUnstable(simulated), simulated.Predicted())
}

// judge says in one sentence what a batch's lines show, never the regret without the overloads.
func (s *robustness) judge(b *batch, service, costs []result.Cell) {
	draws := len(finished(b.tests))
	count := func(c result.Cell) int {
		row, _ := s.Figure(c)
		return int(math.Round(row.Value * float64(draws)))
	}
	sentence := fmt.Sprintf("At an error of %s, it is overloaded in %d of %d draws", s.errorText(b.level), count(service[2]), draws)
	if s.options.Measured != nil {
		sentence = fmt.Sprintf("It is overloaded in %d of the %d measured matrices", count(service[2]), draws)
	}
	if missed := count(service[3]); missed != count(service[2]) {
		sentence += fmt.Sprintf(" and misses its target in %d", missed)
	}
	if ratio, known := s.Figure(costs[2]); known {
		sentence += "; its regret is " + result.Plain.Write(ratio.Estimate())
		if ratio.Low == nil && s.options.Measured == nil {
			sentence += ", from one draw,"
		}
		if slices.ContainsFunc(finished(b.regrets), func(r *regret) bool { return math.IsInf(r.kept, 1) }) {
			sentence += " where it can carry the traffic"
		}
	}
	s.Concludef("%s.", strings.TrimSuffix(sentence, ","))
}

func (s *robustness) chartErrors(batches []*batch, service, costs *result.Table) {
	metric, unit := s.headline()
	x := result.Axis{Label: "traffic error", Unit: result.Share}
	regrets := s.AddChart("Regret against traffic error", result.LineChart, x, result.Axis{Label: "regret (times the cost of a redesign)"})
	regrets.Rules = []result.Rule{{Label: "no regret", At: 1}}
	failures := s.AddChart("Draws in which the design fails", result.LineChart, x, result.Axis{Label: "share of draws", Unit: result.Share})
	simulated := s.AddChart("Simulated "+metric+" against traffic error", result.LineChart, x, result.Axis{Label: "network " + metric, Unit: unit})
	if s.trial.Model().Measure() == s.trial.Measure {
		simulated.Rules = []result.Rule{{Label: "target", At: s.trial.Limit}}
	}
	if batches[0].level > 0 {
		simulated.Plot("", result.Number(0), service.Lines[0][4])
	}
	for i, b := range batches {
		regrets.Plot("", result.Number(b.level), costs.Lines[i][2])
		failures.Plot("overloaded", result.Number(b.level), service.Lines[i+1][2])
		failures.Plot("target missed", result.Number(b.level), service.Lines[i+1][3])
		simulated.Plot("", result.Number(b.level), service.Lines[i+1][4])
	}
}

// reportFirstMiss gives the error at which the first draw misses the target, and half of them.
func (s *robustness) reportFirstMiss(misses trial.FirstMisses) {
	r, first := s.searched, misses.Levels[0]
	if first == 0 || math.IsInf(first, 1) {
		return
	}
	r.Add(result.Exact("first-miss", result.Network, first).With("over-draws", "least").WithAll(s.trial.Labels()))
	sentence := "The first draw misses the target at an error of " + s.errorText(first)
	if result.Finite(misses.Levels[len(misses.Levels)/2]) {
		median := misses.Quantile(0.5)
		r.Add(result.Estimated("first-miss", result.Network, median).With("over-draws", "median").WithAll(s.trial.Labels()))
		sentence += ", and half of them by " + result.Share.Write(median)
	}
	r.Concludef("%s.", sentence)
}

// reportCulprits lists what breaks, by how often it does at the least error.
func (s *robustness) reportCulprits(batches []*batch) {
	const brief = 8
	counts, columns := map[string][]int{}, []result.Column{result.PlainColumn("at fault")}
	for at, b := range batches {
		caption, _ := s.caption(b)
		columns = append(columns, result.ShareColumn(caption))
		for _, t := range finished(b.tests) {
			for _, scope := range t.broken {
				if counts[scope] == nil {
					counts[scope] = make([]int, len(batches))
				}
				counts[scope][at]++
			}
		}
	}
	if len(counts) == 0 {
		return
	}
	scopes := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(slices.Compare(counts[b], counts[a]), cmp.Compare(a, b)) })
	table := s.AddTable("What breaks first, by share of draws", brief, columns...)
	overlay := result.Overlay{Scope: result.Network, Title: "The links that break first, by rank", Captions: map[string]string{}}
	var first []string
	for rank, scope := range scopes {
		kind, id, _ := strings.Cut(scope, ":")
		line := []result.Cell{result.Words(kind + " " + id)}
		for at, b := range batches {
			_, labels := s.caption(b)
			line = append(line, s.Add(result.Estimated("breaks", scope, trial.ShareOfDraws(counts[scope][at], len(finished(b.tests)))).WithAll(labels).WithAll(s.trial.Labels())))
		}
		if table.Line(line...); rank < 3 {
			first = append(first, kind+" "+id+s.endsOf(kind, id))
		}
		if rank < brief && kind == "link" {
			overlay.Marked, overlay.Captions[id] = append(overlay.Marked, id), "#"+strconv.Itoa(rank+1)
		}
	}
	if s.Map != nil && overlay.Marked != nil {
		s.Map.Overlays = append(s.Map.Overlays, overlay)
	}
	s.Concludef("First to break: %s.", text.List(first))
}

func (s *robustness) endsOf(kind, id string) string {
	if at, known := s.design.LinkIndex()[id]; known && kind == "link" {
		return simulate.EndsOf(&s.design.Links[at])
	}
	return ""
}
