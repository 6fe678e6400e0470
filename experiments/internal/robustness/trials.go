package robustness

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
)

// batch is the draws of one level of error, or the measured matrices.
type batch struct {
	level float64
	// offered returns a trial and one draw for it, and actual the traffic of one redesign.
	offered func(ctx context.Context, draw int) (*trial.Trial, []float64, error)
	actual  func(draw int) actual
	// An element of tests or regrets is nil until it is finished.
	tests   []*loadTest
	regrets []*regret
}

// loadTest is how the design fares under one draw.
type loadTest struct {
	missed, overloaded bool
	// broken holds the scopes of the links and nodes at fault.
	broken    []string
	simulated *trial.Measurement
}

func (s *robustness) batches() (batches []*batch, err error) {
	o := &s.options
	redesigns := func(draws, usual int) []*regret {
		if s.redesigner == nil {
			return nil
		}
		return make([]*regret, min(draws, cmp.Or(o.Redesigns, usual)))
	}
	if o.Measured != nil {
		periods, err := s.measuredPeriods()
		hours := s.design.Hours()
		return []*batch{{
			offered: func(ctx context.Context, i int) (*trial.Trial, []float64, error) {
				t, err := s.trialOf(ctx, periods[i/len(hours)].offered.InHour(hours[i%len(hours)]))
				if err != nil {
					return nil, nil, err
				}
				return t, t.Forecast(), nil
			},
			actual: func(i int) actual { return periods[i] },
			tests:  make([]*loadTest, len(periods)*len(hours)), regrets: redesigns(len(periods), len(periods)),
		}}, err
	}
	for _, level := range slices.Compact(slices.Sorted(slices.Values(o.Errors))) {
		batches = append(batches, &batch{
			level: level,
			offered: func(_ context.Context, draw int) (*trial.Trial, []float64, error) {
				return s.trial, s.draws()(level, draw), nil
			},
			actual: func(draw int) actual { return s.drawn(level, draw) },
			tests:  make([]*loadTest, o.Draws), regrets: redesigns(o.Draws, max(10, o.Draws/4)),
		})
	}
	return batches, nil
}

// test does the quick work first, and goes through the levels draw by draw, so
// that a run which is stopped has something to say of each.
func (s *robustness) test(ctx context.Context, batches []*batch) (err error) {
	levels, workers := len(batches), s.options.Search.Workers
	if s.options.Budget > 0 {
		s.perDraw = max(s.options.Budget/int64(levels*len(batches[0].tests)+forecastEffort), leastWorkADraw)
	}
	err = s.testForecast(ctx)
	for first, last := 0, len(batches[0].tests); err == nil && first < last; first, last = last, s.addDraws(ctx, batches) {
		err = job.Each(ctx, "testing draws", workers, levels*(last-first), func(ctx context.Context, i int) error {
			b, draw := batches[i%levels], first+i/levels
			t, values, err := b.offered(ctx, draw)
			if err == nil {
				b.tests[draw], _, err = s.loadTest(ctx, t, values, draw, 1)
			}
			return err
		})
	}
	if err == nil {
		err = s.searchLimits(ctx, batches)
	}
	if err != nil {
		return err
	}
	err = job.Each(ctx, "designing for the actual traffic", workers, levels*len(batches[0].regrets), func(ctx context.Context, i int) (err error) {
		b, draw := batches[i%levels], i/levels
		b.regrets[draw], err = s.regret(ctx, b.actual(draw))
		return err
	})
	if err != nil {
		return err
	}
	return s.findFloor(ctx, batches)
}

const (
	forecastEffort = 8
	leastWorkADraw = 1000
	// mostDraws is where the pursuit of a precision is given up.
	mostDraws = 2560
)

func (s *robustness) testForecast(ctx context.Context) error {
	t := s.trial
	test, outcome, err := s.loadTest(ctx, t, t.Forecast(), -1, forecastEffort)
	if err != nil {
		return err
	}
	if err := t.ReportForecast(ctx, s.Result, outcome, t.WeighCase(outcome, t.Busiest(), t.Model(), test.simulated)); err != nil {
		return err
	}
	s.asForecast = test
	return nil
}

// addDraws doubles the draws if a precision is asked for and not yet met, and returns their number.
func (s *robustness) addDraws(ctx context.Context, batches []*batch) int {
	o, draws := &s.options, len(batches[0].tests)
	if o.Precision == 0 || o.Budget > 0 || o.Measured != nil || ctx.Err() != nil {
		return draws
	}
	switch rough := slices.ContainsFunc(batches, func(b *batch) bool {
		row := s.overTests(finished(b.tests))
		return result.Finite(row.Value) && (row.Low == nil || row.Estimate().Precision() > o.Precision)
	}); {
	case !rough:
		s.AssumeStandingf("Drawing stopped because the precision of %s was met.", text.Percent(o.Precision))
	case draws >= mostDraws:
		s.Warnf("the precision of %s was not met in %d draws; --draws gives more", text.Percent(o.Precision), draws)
	default:
		for _, b := range batches {
			b.tests = append(b.tests, make([]*loadTest, min(draws, mostDraws-draws))...)
		}
		o.Draws = len(batches[0].tests)
	}
	return len(batches[0].tests)
}

// overTests is the row of the simulated figure over draws.
func (s *robustness) overTests(tests []*loadTest) result.Row {
	runs := make([]*trial.Measurement, len(tests))
	for i, test := range tests {
		runs[i] = test.simulated
	}
	return s.trial.Model().OverDraws(runs)
}

// loadTest judges a draw in every case, and measures its busiest hour.
func (s *robustness) loadTest(ctx context.Context, t *trial.Trial, values []float64, draw, times int) (*loadTest, *trial.Outcome, error) {
	outcome, err := t.Try(ctx, values)
	if err != nil {
		return nil, nil, err
	}
	effort := trial.Effort{Seed: random.Seed(s.options.Search.Seed, "trial", draw), Times: times, Work: s.perDraw, NetworkOnly: draw >= 0, Tried: outcome}
	if s.perDraw == 0 && s.options.Measured != nil { // there are no more draws to be had
		effort.Precision = s.options.Precision
	}
	simulated, err := t.Simulate(ctx, t.Model(), t.Busiest(), values, effort)
	if err != nil {
		return nil, nil, err
	}
	s.runs.Add(1)
	if !simulated.Run.Settled {
		s.unsettled.Add(1)
	}
	if draw >= 0 {
		simulated.Demands = nil
	}
	return &loadTest{missed: !outcome.Passes(), overloaded: outcome.Overloaded, broken: outcome.Culprits, simulated: simulated}, outcome, nil
}

// searchLimits finds the most error and growth that the design stands.
func (s *robustness) searchLimits(ctx context.Context, batches []*batch) error {
	o := &s.options
	if o.Measured == nil {
		search := trial.ErrorSearch{Draws: s.draws(), Count: o.Draws, Kind: o.ErrorKind, Confidence: o.Confidence, Share: 0.5}
		for _, b := range batches {
			search.Levels = append(search.Levels, b.level)
		}
		misses, err := s.trial.ReportTolerance(ctx, s.searched, search)
		if err != nil {
			return err
		}
		s.reportFirstMiss(misses)
	}
	return s.trial.ReportHeadroom(ctx, s.searched)
}
