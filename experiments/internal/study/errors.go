package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
)

// drawn is the design under one draw of the actual traffic.
type drawn struct {
	// missed is for the study's target, and strained for any single demand too.
	missed, strained, overloaded bool
	// burdens holds what each pool adds to the figure of the worst case.
	burdens []float64
	runs    map[trial.Model]*trial.Measurement
}

// chooseError settles the kind of error and, for counters, the level.
func (o *Options) chooseError(network *designs.Network) {
	usual := !o.levelsGiven && slices.Equal(o.Errors, DefaultOptions().Errors)
	if o.ErrorKind == "" && usual && network.Counters != nil {
		o.ErrorKind = traffic.Counters
	}
	if o.ErrorKind == traffic.Counters && usual {
		o.Errors = []float64{1}
	}
	o.ErrorKind = cmp.Or(o.ErrorKind, "uniform")
}

func (o *Options) errorLabels(level float64) result.Labels {
	labels := result.Labels{"error": result.Label(level)}
	if o.ErrorKind != "uniform" {
		labels["error-kind"] = o.ErrorKind
	}
	return labels
}

// howDrawn is a sentence on the draws.
func (o *Options) howDrawn() string {
	if o.ErrorKind == "uniform" {
		return fmt.Sprintf("Under error, each demand is drawn on its own, uniformly round its forecast, %d times.", o.Draws)
	}
	return fmt.Sprintf("Under error, the traffic is drawn %d times, %s.", o.Draws, traffic.HowDrawn(o.ErrorKind))
}

// tryErrors judges and simulates draws of the actual traffic at each level of
// error, and searches for the most error and growth that the design stands.
func (s *study) tryErrors(ctx context.Context) error {
	t := s.trial.Per(cmp.Or(s.options.Per, trial.PerNetwork))
	if levels := slices.Compact(slices.Sorted(slices.Values(s.options.Errors))); len(levels) > 0 {
		if err := s.tryLevels(ctx, t, levels); err != nil {
			return err
		}
	}
	return t.ReportHeadroom(ctx, s.Result)
}

func (s *study) tryLevels(ctx context.Context, t *trial.Trial, levels []float64) error {
	const usualConfidence = 0.95
	kind := s.options.ErrorKind
	count, draws := s.options.Draws, s.start.Draws(kind, s.options.Calls.Run.Seed)
	s.AssumeStandingf("%s Each draw is judged %s, against %s. "+
		"Simulated blocking is the mean over draws, and delay the median.", s.options.howDrawn(), t.HowJudged(), trial.DescribeTarget(t.Promise))
	if fewer := s.drawsOn(trial.Packets); fewer < count && slices.Contains(s.models(), trial.Packets) {
		s.Assumef("The routes are long, so delay is simulated on only the first %d draws of each level.", fewer)
	}
	all := make([]drawn, len(levels)*count)
	err := job.Each(ctx, "trying traffic errors", t.Options.Workers, len(all), func(ctx context.Context, i int) (err error) {
		all[i], err = s.try(ctx, t, draws(levels[i/count], i%count), i%count)
		return err
	})
	if err != nil {
		return err
	}
	s.tabulateLevels(t, levels, all)
	search := trial.ErrorSearch{Draws: draws, Count: count, Kind: kind, Levels: levels, Confidence: cmp.Or(t.Promise.Confidence, usualConfidence)}
	if _, err := t.ReportTolerance(ctx, s.Result, search); err != nil {
		return err
	}
	s.adviseUpgrade(t, all)
	return nil
}

// drawsOn returns the draws of each level that a model runs. Messages cost an event for
// each hop, so on long routes, and unless the target is on delay, they take only the first.
func (s *study) drawsOn(model trial.Model) int {
	const usualHops, fewest = 5, 10
	t, count := s.trial, s.options.Draws
	if model != trial.Packets || t.Measure == trial.Delay {
		return count
	}
	return min(count, max(fewest, count*usualHops*len(t.Working)/max(t.Hops(), 1)))
}

func (s *study) try(ctx context.Context, t *trial.Trial, values []float64, draw int) (drawn, error) {
	outcome, err := t.Try(ctx, values)
	if err != nil {
		return drawn{}, err
	}
	d := drawn{
		missed: !outcome.Passes(), strained: !outcome.Passes() || !t.JudgeFigure(outcome.Worst).Passes(), overloaded: outcome.Overloaded,
		burdens: outcome.Burdens, runs: map[trial.Model]*trial.Measurement{},
	}
	for _, model := range s.models() { // the runs are short, since only their mean over the draws is used
		if draw >= s.drawsOn(model) {
			continue
		}
		d.runs[model], err = t.Simulate(ctx, model, t.Busiest(), values, trial.Effort{Seed: random.Seed(s.options.Calls.Run.Seed, "trial", draw), NetworkOnly: true, Tried: outcome})
		if err != nil {
			return drawn{}, err
		}
		d.runs[model].Demands = nil
	}
	return d, nil
}

func (s *study) tabulateLevels(t *trial.Trial, levels []float64, all []drawn) {
	columns, none := []result.Column{result.PlainColumn("error"), result.ShareColumn("draws over target"), result.ShareColumn("draws overloaded")}, []result.Cell{result.Words("none"), {}, {}}
	for _, model := range s.models() {
		metric, unit := string(model.Measure()), model.Measure().Unit()
		forecast := s.networkCell(metric)
		columns, none = append(columns, result.Column{Heading: metric, Unit: unit}, result.Column{Heading: "formula", Unit: unit}), append(none, forecast, forecast.Predicted())
	}
	table := s.AddTable("With each demand's forecast wrong", 0, columns...)
	table.Line(none...)
	for at, level := range levels {
		table.Line(s.lineOf(t, level, all[at*s.options.Draws:(at+1)*s.options.Draws])...)
	}

	const headlineColumn = 3
	measure := s.models()[0].Measure()
	chart := s.AddChart("Simulated "+string(measure)+" against traffic error", result.LineChart,
		result.Axis{Label: "error in each demand", Unit: result.Share}, result.Axis{Label: "network " + string(measure), Unit: measure.Unit()})
	if measure == t.Measure {
		chart.Rules = []result.Rule{{Label: "target", At: t.Limit}}
	}
	for at, level := range append([]float64{0}, levels...) {
		chart.Plot("", result.Number(level), table.Lines[at][headlineColumn])
	}
}

func (s *study) lineOf(t *trial.Trial, level float64, draws []drawn) []result.Cell {
	add := func(row result.Row) result.Cell { return s.Add(row.WithAll(s.options.errorLabels(level))) }
	var misses, overloads int
	for _, d := range draws {
		if d.missed {
			misses++
		}
		if d.overloaded {
			overloads++
		}
	}
	line := []result.Cell{result.Words(trial.ErrorText(s.options.ErrorKind, level)),
		add(result.Estimated("target-missed", result.Network, trial.ShareOfDraws(misses, len(draws))).WithAll(t.Labels())),
		add(result.Estimated("overloaded", result.Network, trial.ShareOfDraws(overloads, len(draws))))}
	for _, model := range s.models() {
		runs := make([]*trial.Measurement, s.drawsOn(model))
		for i, d := range draws[:len(runs)] {
			runs[i] = d.runs[model]
		}
		cell := add(model.OverDraws(runs).With("model", string(model)))
		line = append(line, model.OrUnstable(cell), cell.Predicted())
	}
	return line
}

// adviseUpgrade names the link with most part in the misses, if there are any.
func (s *study) adviseUpgrade(t *trial.Trial, all []drawn) {
	if !slices.ContainsFunc(all, func(d drawn) bool { return d.strained }) {
		s.Concludef("No link needs an upgrade for these errors.")
		return
	}
	burdens := make([]float64, t.Links())
	var total float64
	for _, d := range all {
		for pool, burden := range d.burdens {
			burdens[pool/2], total = burdens[pool/2]+burden, total+burden
		}
	}
	if !(total > 0) { // what is short is equipment, spare capacity or a path
		return
	}
	worst := slices.Index(burdens, slices.Max(burdens))
	link, part := &t.Network.Links[worst], burdens[worst]/total
	s.Add(result.Exact("upgrade-first", "link:"+link.ID, part))
	name := "link " + link.ID + simulate.EndsOf(link)
	if t.RingOf(worst) != nil {
		name = "the ring of link " + link.ID
	}
	s.Concludef("Upgrade %s first: by formula, it has %s of all the %s under error.", name, text.Percent(part),
		map[trial.Measure]string{trial.Blocking: "calls blocked", trial.Delay: "messages queued", trial.Utilization: "traffic over the limit"}[t.Measure])
}

// networkCell returns the cell of the network's first row of a metric, or an empty one.
func (s *study) networkCell(metric string) result.Cell {
	at := slices.IndexFunc(s.Rows, func(row result.Row) bool { return row.Metric == metric && row.Scope == result.Network })
	if at < 0 {
		return result.Cell{}
	}
	return result.Cell{Row: &at}
}
