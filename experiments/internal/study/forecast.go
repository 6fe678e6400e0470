package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// tryForecast simulates the traffic as forecast, on the models that suit the
// design, and judges it.
func (s *study) tryForecast(ctx context.Context) error {
	t, busiest := s.trial, s.trial.Busiest()
	outcome, err := t.Try(ctx, t.Forecast())
	if err != nil {
		return err
	}
	network, judgement := s.Design.InHour(busiest.Hour), outcome.Judgement
	var said []string
	if s.options.Hour == "" && len(s.Design.Hours()) > 1 {
		said = append(said, "The simulations that follow are of hour "+busiest.Hour+" alone, which has most traffic.")
	}
	runs := map[trial.Model]*result.Result{}
	for _, model := range s.models() {
		run, err := s.adapter(model).Simulate(ctx, network)
		if err != nil {
			return err
		}
		if model.Measure() == t.Measure {
			judgement = t.WeighCase(outcome, busiest, model, s.measurement(run))
		}
		if model == trial.Bridges && run.Finding {
			s.Finding, s.Verdict, run.Verdict = true, slices.Concat(run.Verdict, s.Verdict), nil
		}
		runs[model], said = run, append(said, run.Verdict...)
		s.Absorb(run, result.Labels{"model": string(model)})
	}
	if err := t.ReportForecast(ctx, s.Result, outcome, judgement); err != nil {
		return err
	}
	s.judged, s.Verdict = true, append(s.Verdict, said...)
	if runs[trial.Calls] == nil {
		return nil
	}
	s.compareWithFormula(runs[trial.Calls], runs[trial.Packets])
	return s.compareWithEvents(ctx, runs[trial.Calls])
}

// models reads the traffic both as calls and as messages, unless it is frames on rings.
func (s *study) models() []trial.Model {
	if s.trial.Model() == trial.Bridges {
		return []trial.Model{trial.Bridges}
	}
	return []trial.Model{trial.Calls, trial.Packets}
}

func (s *study) adapter(model trial.Model) simulate.Model {
	switch t := s.trial; model {
	case trial.Calls:
		return &simulate.Calls{Options: s.options.Calls, Suffices: func(blocking stats.Estimate) bool {
			return t.Measure != trial.Blocking || !blocking.Contains(t.Limit)
		}}
	case trial.Packets:
		return &simulate.Packets{Options: t.Options.Packets}
	}
	options := s.trial.BridgeOptions()
	options.Run = s.options.Packets.Run
	return &simulate.Bridges{Options: options}
}

// measurement reads the target's measure from a model's rows.
func (s *study) measurement(run *result.Result) *trial.Measurement {
	metric := string(s.trial.Measure)
	m := &trial.Measurement{Network: stats.Estimate{Value: math.NaN()}, Run: sim.Summary{Replications: s.options.Calls.Run.Replications}}
	if row, known := run.Find(metric, result.Network, nil); known {
		m.Network = row.Estimate()
	}
	for _, row := range demandRows(run.Rows, metric) {
		m.Demands = append(m.Demands, row.Estimate())
	}
	if run.Run.Partial {
		m.Run.Stop = sim.Interrupted
	}
	return m
}

func demandRows(rows []result.Row, metric string) []result.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row result.Row) bool {
		return row.Metric != metric || !strings.HasPrefix(row.Scope, "demand:") || row.Low == nil
	})
}

// noticeable is the least relative gap worth a planner's attention.
const noticeable = 0.02

// compareWithFormula says where simulation and formula part by more than chance.
func (s *study) compareWithFormula(blocked, delayed *result.Result) {
	const looks = 4 // two metrics, for the network and for its demands
	var parts []string
	for _, side := range []struct {
		metric string
		result *result.Result
		unit   result.Unit
	}{{"blocking", blocked, result.Share}, {"delay", delayed, result.Seconds}} {
		apart := func(row result.Row, widths float64) bool {
			if row.Theory == nil || row.Low == nil {
				return false
			}
			gap := *row.Theory - row.Value
			negligible := side.unit == result.Share && max(*row.Theory, *row.High) <= calls.Negligible
			if negligible || math.Abs(gap) < noticeable*row.Value {
				return false
			}
			return gap > widths*(*row.High-row.Value) || -gap > widths*(row.Value-*row.Low)
		}
		if overall, _ := side.result.Find(side.metric, result.Network, nil); apart(overall, trial.Allowance(looks, s.options.Calls.Run.Replications)) {
			parts = append(parts, fmt.Sprintf("network %s (%s, formula %s)", side.metric, side.unit.Write(overall.Estimate()), side.unit.Write(stats.Exact(*overall.Theory))))
		}
		demands := demandRows(side.result.Rows, side.metric)
		widths := trial.Allowance(looks*len(demands), s.options.Calls.Run.Replications)
		if demands = slices.DeleteFunc(demands, func(row result.Row) bool { return !apart(row, widths) }); len(demands) > 0 {
			widest := slices.MaxFunc(demands, func(a, b result.Row) int {
				return cmp.Compare(math.Abs(a.Value-*a.Theory), math.Abs(b.Value-*b.Theory))
			})
			parts = append(parts, fmt.Sprintf("the %s of %s, most of all %s (%s, formula %s)", side.metric, text.Count(len(demands), "demand"),
				strings.TrimPrefix(widest.Scope, "demand:"), side.unit.Write(widest.Estimate()), side.unit.Write(stats.Exact(*widest.Theory))))
		}
	}
	if len(parts) == 0 {
		s.Concludef("Simulation and formula agree, to within chance or %s.", text.Percent(noticeable))
		return
	}
	s.Concludef("Simulation and formula part on %s.", strings.Join(parts, "; and on "))
}
