// Package playback plays a script of failures and surges on any model.
//
// Time never runs faster than life. After each change the model is played until
// it has settled, and for a while longer; that sample then stands for the rest
// of the stretch, up to the next change.
package playback

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Replication is one run of a model.
type Replication interface {
	// RunFor simulates a further span of time, unless ctx ends first.
	RunFor(ctx context.Context, span events.Time)
	// Apply makes the script's change of that index, now.
	Apply(change int)
	// Totals returns the work so far, and the running totals of each of the model's Metrics.
	Totals() (work int64, tallies []stats.Tally)
	// Source returns one source's running totals of the first metric.
	Source(source int) stats.Tally
}

// Regime is a model's state between two changes.
type Regime struct {
	// Rate is the work in a second, and Settling the seconds until a steady state.
	Rate, Settling float64
}

// Metric is something that a model tallies.
type Metric struct {
	Name string
	// Estimate is given a tally for each replication, scaled so that its counts
	// claim no more observations than were made.
	Estimate func([]stats.Tally) stats.Estimate
	// Total is true if Estimate needs the sums themselves, and not their ratio to the counts.
	Total bool
	// VoidedBy, if set, names a metric any of which leaves this one unbounded above.
	VoidedBy string
}

// Model says how to start a replication, and how much work it is.
type Model struct {
	New func(sim.Streams) Replication
	// Regime describes the model once so many changes have been made.
	Regime func(applied int) Regime
	// WarmUp is the seconds that come before the script's time zero.
	WarmUp float64
	// Period, if not zero, is that of timers which a change sets off in step. A
	// sample then starts at a random phase of it.
	Period events.Time
	// Metrics start with the headline.
	Metrics []Metric
	// Origin holds the demand of each source of traffic, in rising order.
	Origin []int
	// Clump, if set, makes a demand's headline a Proportion. It is given the demand's sources.
	Clump func(sources []int) float64
	Notes text.Notes
}

// Playback is what a model met while a script ran.
type Playback struct {
	Run sim.Summary
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
	// Spans holds every estimate, and says how much of the script was played.
	Spans sim.Spans
}

// These bound the memory of the records. A gate may have as many as fit.
const (
	mostReplications = 4096
	mostTallies      = 10_000_000
)

// Follow plays the changes many times, and measures between the edges.
func Follow(ctx context.Context, options sim.Options, changes []designs.Change, edges []events.Time, model Model) (*Playback, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if len(edges) < 2 || !slices.IsSorted(edges) {
		return nil, errors.New("a timeline needs at least two edges, in rising order")
	}
	work := float64(cmp.Or(options.Budget, options.MaxWork)) / float64(options.Replications)
	s := script{Model: model, plan: newPlan(model, changes, edges, work), edges: edges}
	repetition := sim.Repetition[record]{
		Play: func(streams sim.Streams) (record, int64, int64) { return s.play(ctx, streams) },
		Headline: func(records []record) stats.Estimate {
			return stats.Ratio(spans{&s, records}.tallies(0, 0, len(edges)-1))
		},
	}
	if gate := options.Gate; gate != nil {
		for _, edge := range gate.Stages {
			s.stages = append(s.stages, edges[edge])
		}
		s.gather(gate.Origin)
		repetition.Decided = func(records []record) bool { return gate.Decided(spans{&s, records}) }
	}
	repetition.Most = mostTallies / (100 + len(s.stages)*len(s.sources) + len(s.pieces)*(len(model.Metrics)+2))
	if options.Gate == nil {
		repetition.Most = min(repetition.Most, mostReplications)
	}
	records, summary, err := sim.Repeat(ctx, options, repetition)
	if err != nil {
		return nil, err
	}
	summary.Settled = s.coverage != sim.Hurried
	notes := s.notes()
	return &Playback{summary, notes.All, notes.Standing, spans{&s, records}}, nil
}

// script is what all replications share.
type script struct {
	Model
	plan
	edges, stages []events.Time
	// sources lists those of each demand that a gate asks about.
	sources [][]int
}

func (s *script) gather(origin []int) {
	for source, demand := range s.Origin {
		if origin != nil {
			demand = origin[demand]
		}
		for len(s.sources) <= demand {
			s.sources = append(s.sources, nil)
		}
		s.sources[demand] = append(s.sources[demand], source)
	}
}

func (s *script) notes() text.Notes {
	notes := s.Notes
	var played events.Time
	for _, p := range s.pieces {
		played += p.played
	}
	part, whole := text.Span(played.Seconds()), text.Span(s.edges[len(s.edges)-1].Seconds())
	switch s.coverage {
	case sim.Sampled:
		notes.Standingf("Of the script's %s, %s is played: each change until it has settled, and then a sample that stands for the rest of the time to the next.", whole, part)
	case sim.Hurried:
		notes.Addf("The work allowed (--budget or --max-work) is too little for the warm-up and every change to settle. Of the script's %s, %s is played, and stands for the rest.", whole, part)
	case sim.Whole:
	}
	return notes
}

// record is what one replication tallied.
type record struct {
	byPiece [][]stats.Tally // then by metric
	byStage [][]stats.Tally // then by demand, already weighted
}

func (s *script) play(ctx context.Context, streams sim.Streams) (rec record, work, measured int64) {
	r, phases := s.New(streams), streams.Stream("settling", "")
	r.RunFor(ctx, s.warmUp)
	for range len(s.stages) - 1 {
		rec.byStage = append(rec.byStage, make([]stats.Tally, len(s.sources)))
	}
	applied := 0
	for _, p := range s.pieces {
		if ctx.Err() != nil {
			break
		}
		if p.sampled && s.Period > 0 && applied > 0 {
			r.RunFor(ctx, events.Time(phases.Int64N(int64(s.Period))))
		}
		workBefore, before := r.Totals()
		s.addDemands(rec, r, p, -1)
		for ; applied < p.applied; applied++ {
			r.Apply(applied)
		}
		r.RunFor(ctx, p.played)
		s.addDemands(rec, r, p, 1)
		workAfter, tallies := r.Totals()
		for i, tally := range before {
			tallies[i] = plus(tallies[i], tally, -1)
		}
		rec.byPiece = append(rec.byPiece, tallies)
		work, measured = workAfter, measured+workAfter-workBefore
	}
	return rec, work, measured
}

// addDemands adds the demands' running totals to the stages that a piece counts
// in, or takes them away.
func (s *script) addDemands(rec record, r Replication, p piece, sign float64) {
	for stage, tallies := range rec.byStage {
		if weight := p.weight(s.stages[stage], s.stages[stage+1]); weight > 0 {
			for demand, sources := range s.sources {
				for _, source := range sources {
					tallies[demand] = plus(tallies[demand], r.Source(source), sign*weight)
				}
			}
		}
	}
}

func plus(a, b stats.Tally, weight float64) stats.Tally {
	return stats.Tally{Sum: a.Sum + weight*b.Sum, Count: a.Count + weight*b.Count}
}
