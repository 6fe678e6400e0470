// Package callscript plays a failure script on any model of calls.
package callscript

import (
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/playback"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Model says how to start a replication, and how much work it is.
type Model struct {
	// New starts a replication whose Totals come from this package's.
	New func(sim.Streams) playback.Replication
	// Erlangs holds each source's traffic before any surge, and Origin its demand.
	Erlangs []float64
	Origin  []int
	// Hold is the mean holding time, Memory how long a call in progress may have
	// left, and WarmUp how long a replication takes to settle, all in seconds.
	Hold, Memory, WarmUp float64
	// Clump is a high estimate of the calls lost in one spell of congestion, and
	// ClumpOf that of some sources'.
	Clump   float64
	ClumpOf func(sources []int) float64
	Notes   text.Notes
}

// Playback is what calls met while a script ran. Its spans run from one edge
// to a later one, by index.
type Playback playback.Playback

// Blocking returns the share of the calls offered in a span that were blocked.
func (p *Playback) Blocking(from, to int) stats.Estimate {
	return p.Spans.Network("blocking", from, to)
}

// Dropped returns the mean number of calls in progress that failures cut off in a span.
func (p *Playback) Dropped(from, to int) stats.Estimate {
	return p.Spans.Network("dropped-calls", from, to)
}

// Totals returns a replication's counts as playback.Replication asks for them.
func Totals(blocked stats.Tally, dropped int64) (work int64, tallies []stats.Tally) {
	return int64(blocked.Count), []stats.Tally{blocked, {Sum: float64(dropped)}}
}

// Follow plays the changes many times, and measures between the edges.
func Follow(ctx context.Context, options sim.Options, changes []designs.Change, edges []events.Time, model Model) (*Playback, error) {
	regimes := model.regimes(changes)
	played, err := playback.Follow(ctx, options, changes, edges, playback.Model{
		New: model.New, Regime: func(applied int) playback.Regime { return regimes[applied] }, WarmUp: model.WarmUp,
		Metrics: []playback.Metric{
			{Name: "blocking", Estimate: func(t []stats.Tally) stats.Estimate { return stats.Proportion(t, model.Clump) }},
			{Name: "dropped-calls", Estimate: meanSum, Total: true},
		},
		Origin: model.Origin, Clump: model.ClumpOf, Notes: model.Notes,
	})
	return (*Playback)(played), err
}

// regimes gives the state before the first change and after each. A change in
// n erlangs fades as e^(−t/Memory), and must fall well below their swing of √n.
func (m Model) regimes(changes []designs.Change) []playback.Regime {
	var peak float64
	under := func(factors []float64) playback.Regime {
		var erlangs float64
		for demand, own := range m.Erlangs {
			if factors != nil {
				own *= factors[demand]
			}
			erlangs += own
		}
		peak = max(peak, erlangs)
		return playback.Regime{Rate: erlangs / m.Hold, Settling: m.Memory * (4 + math.Log1p(peak)/2)}
	}
	regimes := []playback.Regime{under(nil)}
	for i, change := range changes {
		regimes = append(regimes, regimes[i])
		if change.Factors != nil {
			regimes[i+1] = under(change.Factors)
		}
	}
	return regimes
}

func meanSum(tallies []stats.Tally) stats.Estimate {
	sums := make([]float64, len(tallies))
	for i, tally := range tallies {
		sums[i] = tally.Sum
	}
	return stats.Mean(sums).Clamp(0, math.Inf(1))
}
