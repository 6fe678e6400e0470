package robustness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// regret sets the design's cost under one draw beside that of a design made
// for it. Either is +Inf if the traffic cannot be carried.
type regret struct{ kept, made float64 }

const (
	// floorLevel is an error too small to cost anything of itself.
	floorLevel     = 1e-4
	mostFloorDraws = 5
)

func (s *robustness) regret(ctx context.Context, a actual) (*regret, error) {
	kept, err := costUnderLoad(ctx, a.offered)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	} else if math.IsInf(kept, 1) {
		return &regret{kept: kept}, nil
	}
	made, err := s.redesigner.Design(job.WithCostOnly(ctx), a.input)
	_, infeasible := errors.AsType[*designs.InfeasibleError](err)
	switch {
	case ctx.Err() != nil: // a design that was cut short would flatter the first
		return nil, ctx.Err()
	case infeasible || err == nil && (made.Finding || made.Design == nil || made.Design.Design == nil):
		return &regret{kept, math.Inf(1)}, nil
	case err != nil:
		return nil, err
	}
	return &regret{kept, made.Design.Design.Cost}, nil
}

// findFloor measures the regret that full links and the designer's own noise
// give, with next to no error.
func (s *robustness) findFloor(ctx context.Context, batches []*batch) error {
	if at := slices.IndexFunc(batches, func(b *batch) bool { return b.level == floorLevel }); at >= 0 {
		s.floor = batches[at]
		return nil
	}
	floor := &batch{level: floorLevel, regrets: make([]*regret, min(len(batches[0].regrets), mostFloorDraws))}
	err := job.Each(ctx, "finding the floor of regret", s.options.Search.Workers, len(floor.regrets), func(ctx context.Context, draw int) (err error) {
		floor.regrets[draw], err = s.regret(ctx, s.drawn(floorLevel, draw))
		return err
	})
	if err == nil {
		s.floor = floor
	}
	return err
}

// costed is the regrets of a batch that have a figure, and why the others have none.
type costed struct {
	ratios, kept, made          []float64
	uncarried, undesigned, free int
}

func (b *batch) costed() (c costed) {
	for _, r := range finished(b.regrets) {
		switch {
		case math.IsInf(r.kept, 1):
			c.uncarried++
		case math.IsInf(r.made, 1):
			c.undesigned++
		case r.made == 0:
			c.free++
		default:
			c.ratios, c.kept, c.made = append(c.ratios, r.kept/r.made), append(c.kept, r.kept), append(c.made, r.made)
		}
	}
	return c
}

func (s *robustness) reportRegret(table *result.Table, b *batch, overloaded result.Cell) {
	caption, labels := s.caption(b)
	add := func(row result.Row) result.Cell { return s.Add(row.WithAll(labels)) }
	c, draws := b.costed(), len(finished(b.regrets))
	for i, count := range []int{c.uncarried, c.undesigned, c.free} {
		if count > 0 {
			s.Warnf("the regret (%s) leaves out %d of %s, in which %s", caption, count, text.Count(draws, "draw"),
				[]string{"the design is overloaded and no top-up mends it", "no design was found for the actual traffic", "the actual traffic needs nothing bought"}[i])
		}
	}
	add(result.Exact("redesigns", result.Network, float64(draws)))
	add(result.Exact("redesigns-costed", result.Network, float64(len(c.ratios))))
	figures := make([]result.Cell, 5)
	if len(c.ratios) > 0 {
		mean := stats.Mean(c.ratios)
		figures = []result.Cell{add(trial.RowOverDraws("regret", mean)), {}, add(result.Exact("worst-regret", result.Network, slices.Max(c.ratios))),
			add(trial.RowOverDraws("actual-cost", stats.Mean(c.kept)).With("design", "forecast")), add(trial.RowOverDraws("actual-cost", stats.Mean(c.made)).With("design", "actual"))}
		if floor := s.floorOfRegret(); result.Finite(floor.Value) && (b.level > floorLevel || s.options.Measured != nil) {
			over, half := mean.Value-floor.Value, math.Hypot(mean.High-mean.Value, floor.High-floor.Value)
			figures[1] = add(trial.RowOverDraws("regret-over-floor", stats.Estimate{Value: over, Low: over - half, High: over + half}))
		}
	}
	table.Line(slices.Concat([]result.Cell{result.Words(caption), result.Words(fmt.Sprintf("%d of %d", len(c.ratios), draws))}, figures, []result.Cell{overloaded})...)
}

// floorOfRegret has no value if the floor was not measured.
func (s *robustness) floorOfRegret() stats.Estimate {
	if s.floor == nil {
		return stats.Mean(nil)
	}
	return stats.Mean(s.floor.costed().ratios)
}

func (s *robustness) reportFloor() {
	const noticeable = 0.002
	floor := s.floorOfRegret()
	s.Add(trial.RowOverDraws("regret-floor", floor))
	if math.Abs(floor.Value-1) > noticeable {
		s.Concludef("With next to no error (%s) the regret is already %s: a full link needs a whole module for the least excess, and each search ends elsewhere. "+
			"Only what is over that floor is the cost of error.", s.errorText(floorLevel), result.Plain.Write(trial.RowOverDraws("", floor).Estimate()))
	}
}
