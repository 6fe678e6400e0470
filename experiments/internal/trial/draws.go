package trial

import (
	"context"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/sim/stats"
)

// ShareOfDraws is the exact (Clopper and Pearson) interval of a count among independent draws.
func ShareOfDraws(count, draws int) stats.Estimate {
	k, n := float64(count), float64(draws)
	e := stats.Estimate{Value: k / n, High: 1}
	if count > 0 {
		e.Low = distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(0.025)
	}
	if count < draws {
		e.High = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(0.975)
	}
	return e
}

// OverDraws is the row of a model's headline over the runs of many draws: the
// mean blocking, or the median delay, since an unstable draw's has no limit.
func (m Model) OverDraws(runs []*Measurement) result.Row {
	values, formulas, floor := make([]float64, len(runs)), make([]float64, len(runs)), math.Inf(1)
	for i, run := range runs {
		values[i], formulas[i], floor = run.Network.Value, run.Theory, min(floor, run.Network.High/float64(len(runs)))
	}
	if m != Calls {
		return RowOverDraws(string(Delay), stats.Median(values)).Beside(stats.Median(formulas).Value).With("over-draws", "median")
	}
	mean := stats.Mean(values).Clamp(0, 1)
	mean.High = max(mean.High, floor) // no blocked call in any draw is still not 0 ± 0
	return RowOverDraws(string(Blocking), mean).Beside(stats.Mean(formulas).Value)
}

// RowOverDraws is the network's row of an estimate, without an interval if the draws are too few for one.
func RowOverDraws(metric string, e stats.Estimate) result.Row {
	if !e.Known() {
		return result.Exact(metric, result.Network, e.Value)
	}
	return result.Estimated(metric, result.Network, e)
}

// OrUnstable says why the cell of a delay is empty.
func (m Model) OrUnstable(c result.Cell) result.Cell {
	if c.Row == nil && m != Calls {
		return result.Words("unstable")
	}
	return c
}

// DrawsFor returns how many draws test a share of them: enough to allow ten misses.
func DrawsFor(confidence float64) int { return int(math.Round(10 / (1 - confidence))) }

// FewestDraws returns how many draws can show a share at all: enough to allow one miss.
func FewestDraws(confidence float64) int { return int(math.Ceil(1/(1-confidence) - 1e-6)) }

// JudgeDraws says whether enough draws held. It goes by their share as counted;
// ShareOfDraws says how far that may be from the share of all draws.
func JudgeDraws(held, draws int, confidence float64) Judgement {
	return Judge(stats.Exact(float64(draws-held)/float64(draws)), 1-confidence, NoDoubt)
}

// Held counts the draws in which the target holds, by formula.
func (t *Trial) Held(ctx context.Context, count int, values func(draw int) []float64) (int, error) {
	var held atomic.Int64
	err := job.Each(ctx, "testing the promise", t.Options.Workers, count, func(ctx context.Context, draw int) error {
		holds, err := t.Holds(ctx, values(draw))
		if holds {
			held.Add(1)
		}
		return err
	})
	return int(held.Load()), err
}

// HeldUnderError tries the error that the promise names. The draws are always
// the same, so that every command finds the same of one file.
func (t *Trial) HeldUnderError(ctx context.Context) (held, draws int, err error) {
	wrong, seed := traffic.Error{Kind: t.Promise.ErrorKind, Level: t.Promise.Error}, random.Seed(0, "promise", 0)
	draws = DrawsFor(t.Promise.Confidence)
	held, err = t.Held(ctx, draws, func(draw int) []float64 { return wrong.Values(t.Network, seed, draw) })
	return held, draws, err
}
