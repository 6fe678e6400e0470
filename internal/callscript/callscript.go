// Package callscript plays a failure script on any model of calls.
package callscript

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Replication is one run of a model of calls.
type Replication interface {
	// RunUntil simulates up to a moment of the replication's own clock.
	RunUntil(at events.Time)
	// Apply makes the script's change of that index, now.
	Apply(change int)
	// Counts returns the calls so far.
	Counts() (offered, blocked, dropped int64)
}

// Model says how to start a replication, and how much work it is.
type Model struct {
	New func(sim.Streams) Replication
	// Rate is the calls offered each second, before any surge.
	Rate float64
	// WarmUp is the seconds that a replication takes to settle.
	WarmUp float64
	// Clump is a high estimate of the calls lost in one spell of congestion.
	Clump       float64
	Assumptions []string
}

// Playback is what calls met while a script ran. Its spans run from one edge
// to a later one, by index.
type Playback struct {
	Run         sim.Summary
	Assumptions []string

	timeline *sim.Timeline
	clump    float64
}

const (
	measureBlocking = iota
	measureDropped
)

// Blocking returns the share of the calls offered in a span that were blocked.
func (p *Playback) Blocking(from, to int) stats.Estimate {
	return stats.Proportion(p.timeline.Between(measureBlocking, from, to), p.clump)
}

// Dropped returns the mean number of calls in progress that failures cut off in a span.
func (p *Playback) Dropped(from, to int) stats.Estimate {
	var counts []float64
	for _, tally := range p.timeline.Between(measureDropped, from, to) {
		counts = append(counts, tally.Sum)
	}
	return stats.Mean(counts).Clamp(0, math.Inf(1))
}

// Follow plays the changes many times, and measures between the edges. A
// script that holds more calls than the work allowed is played faster.
func Follow(ctx context.Context, options sim.Options, changes []designs.Change, edges []events.Time, model Model) (*Playback, error) {
	playback := &Playback{Assumptions: model.Assumptions, clump: model.Clump}
	each := float64(cmp.Or(options.Budget, options.MaxWork)) / float64(options.Replications)
	warmUp, speed := events.Seconds(min(model.WarmUp, each/4/model.Rate)), 1.0
	if len(edges) > 0 {
		speed = max(1, model.Rate*surgedSeconds(changes, edges[len(edges)-1].Seconds())/each)
	}
	if speed > 1 {
		playback.Assumptions = append(slices.Clip(model.Assumptions), fmt.Sprintf(
			"The script holds more calls than --budget or --max-work allows, so it is played %s times faster: blocking takes that much more of it to settle.", text.Figure(speed, 3)))
	}
	stride := max(1, events.Seconds(callsPerStride/model.Rate))
	var err error
	playback.timeline, err = sim.RunTimeline(ctx, options, edges, func(streams sim.Streams) sim.Transient {
		return &play{Replication: model.New(streams), changes: changes, warmUp: warmUp, speed: speed, stride: stride, stopped: ctx.Err}
	})
	if err != nil {
		return nil, err
	}
	playback.Run = playback.timeline.Summary
	return playback, nil
}

// surgedSeconds is the script's length, with each stretch weighted by its highest surge.
func surgedSeconds(changes []designs.Change, end float64) float64 {
	total, factor := end, 1.0
	for _, change := range changes {
		if len(change.Factors) > 0 {
			next := slices.Max(change.Factors)
			total, factor = total+(next-factor)*max(0, end-change.At.Seconds()), next
		}
	}
	return total
}

// callsPerStride is the work between looks at whether the run has been stopped.
const callsPerStride = 2048

type play struct {
	Replication
	changes []designs.Change
	next    int
	warmUp  events.Time
	speed   float64

	now, stride events.Time
	stopped     func() error
}

// RunUntil leaves a change that falls on an edge to the span that starts there.
func (p *play) RunUntil(at events.Time) {
	for ; p.next < len(p.changes) && events.Time(p.changes[p.next].At) < at; p.next++ {
		p.advanceTo(events.Time(p.changes[p.next].At))
		p.Apply(p.next)
	}
	p.advanceTo(at)
}

func (p *play) advanceTo(at events.Time) {
	end := min(p.warmUp.Add(events.Nanoseconds(float64(at)/p.speed)), events.Never-1)
	for p.now < end && p.stopped() == nil {
		p.now = min(p.now.Add(p.stride), end)
		p.Replication.RunUntil(p.now)
	}
}

func (p *play) Totals() []stats.Tally {
	offered, blocked, dropped := p.Counts()
	return []stats.Tally{
		measureBlocking: {Sum: float64(blocked), Count: float64(offered)},
		measureDropped:  {Sum: float64(dropped)},
	}
}
