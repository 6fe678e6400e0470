package sim

import (
	"context"
	"errors"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/sim/stats"
)

// Transient is one replication of a model that follows a script.
type Transient interface {
	// RunUntil simulates up to a moment of the script, whose time zero is the
	// end of the model's warm-up.
	RunUntil(at events.Time)
	// Totals returns the running totals of each measure, always in the same
	// order. The first is the headline, and its Count is the work done.
	Totals() []stats.Tally
}

// Timeline holds what each replication measured between given moments.
type Timeline struct {
	Edges   []events.Time
	Summary Summary

	totals [][][]stats.Tally // by replication, edge and measure
}

// Between returns each replication's tally of one measure between two edges,
// ready for stats.Ratio or stats.Proportion.
func (t *Timeline) Between(measure, from, to int) []stats.Tally {
	tallies := make([]stats.Tally, len(t.totals))
	for i, run := range t.totals {
		start, end := run[from][measure], run[to][measure]
		tallies[i] = stats.Tally{Sum: end.Sum - start.Sum, Count: end.Count - start.Count}
	}
	return tallies
}

// maxTimelineRuns bounds the memory of a timeline whose runs do little work.
const maxTimelineRuns = 4096

// RunTimeline plays a script many times and notes the totals at each edge, of
// which there are at least two, in rising order. A script has a fixed length,
// so precision comes from more replications: their number doubles until the
// headline over the whole span is as precise as asked, or the work allowed
// would be passed. There are never fewer than Options.Replications, unless
// ctx ends.
func RunTimeline(ctx context.Context, options Options, edges []events.Time, start func(Streams) Transient) (*Timeline, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if len(edges) < 2 || !slices.IsSorted(edges) {
		return nil, errors.New("a timeline needs at least two edges, in rising order")
	}
	timeline := &Timeline{Edges: edges, Summary: Summary{Settled: true}}
	summary := &timeline.Summary
	allowed, spent := options.MaxWork, WorkCapped
	if options.Budget > 0 {
		allowed, spent = options.Budget, BudgetSpent
	}
	for more := options.Replications; summary.Stop == ""; {
		batch := make([][][]stats.Tally, more)
		parallel.For(options.Workers, more, func(i int) {
			if ctx.Err() == nil {
				batch[i] = play(ctx, start(newStreams(options.Seed, summary.Replications+i)), edges)
			}
		})
		for _, run := range batch {
			if run != nil {
				timeline.totals = append(timeline.totals, run)
				summary.Work += int64(run[len(edges)-1][0].Count)
				summary.Measured += int64(run[len(edges)-1][0].Count - run[0][0].Count)
			}
		}
		summary.Replications = len(timeline.totals)
		if summary.Replications < 2 {
			return nil, ctx.Err()
		}
		summary.Precision = stats.Ratio(timeline.Between(0, 0, len(edges)-1)).Precision()
		each := max(1, summary.Work/int64(summary.Replications))
		more = int(min(int64(summary.Replications), (allowed-summary.Work)/each, int64(maxTimelineRuns-summary.Replications)))
		if options.Progress != nil {
			options.Progress(summary.Work, summary.Work+int64(max(more, 0))*each)
		}
		switch {
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			summary.Stop = TimeLimit
		case ctx.Err() != nil:
			summary.Stop = Interrupted
		case options.Budget == 0 && summary.Precision <= options.Precision:
			summary.Stop = PrecisionMet
		case more <= 0:
			summary.Stop = spent
		}
	}
	return timeline, nil
}

// play returns the totals at each edge, or nil if ctx ended first.
func play(ctx context.Context, run Transient, edges []events.Time) [][]stats.Tally {
	totals := make([][]stats.Tally, len(edges))
	for i, edge := range edges {
		if ctx.Err() != nil {
			return nil
		}
		run.RunUntil(edge)
		totals[i] = slices.Clone(run.Totals())
	}
	return totals
}
