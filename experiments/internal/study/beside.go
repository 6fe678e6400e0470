package study

import (
	"context"

	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/sim/stats"
)

// compareWithEvents sets a short run of the event engine beside the sampled
// blocking. They share no method, so each is a test of the other.
func (s *study) compareWithEvents(ctx context.Context, sampled *result.Result) error {
	const effort = 16
	t := s.trial
	row, known := sampled.Find("blocking", result.Network, nil)
	if !known || !s.options.Calls.Samples() || row.Estimate().High <= calls.Negligible { // no short run could see so little
		return nil
	}
	run, err := t.Simulate(ctx, trial.Calls, t.Busiest(), t.Forecast(), trial.Effort{Seed: s.options.Calls.Run.Seed, Times: effort, ByEvents: true, SideBySide: true})
	if err != nil || !run.Network.Known() || run.Run.Work == 0 {
		return err
	}
	s.Add(result.Estimated("blocking-by-events", result.Network, run.Network).With("model", string(trial.Calls)))
	said := "A short event simulation, of " + text.Count(run.Run.Work, "call") + ", gives blocking of " + result.Share.Write(run.Network)
	switch {
	case !estimatesPart(row.Estimate(), run.Network, run.Run.Replications):
		s.Concludef("%s, which agrees with the sampling.", said)
	case !run.Run.Settled:
		s.Concludef("%s. It parts from the sampling, but was too short to see its warm-up end.", said)
	default:
		s.Concludef("%s. It parts from the sampling.", said)
		s.Warnf("sampling and events part on network blocking; --estimator events runs the events for longer")
	}
	return nil
}

// estimatesPart reports a noticeable gap that chance would give in under one study of a thousand.
func estimatesPart(a, b stats.Estimate, replications int) bool {
	const studies = 50
	if a.Value > b.Value {
		a, b = b, a
	}
	gap, reach := b.Value-a.Value, a.High-a.Value+b.Value-b.Low
	return gap > noticeable*b.Value && gap > trial.Allowance(studies, replications)*reach
}
