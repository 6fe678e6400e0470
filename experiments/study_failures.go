package experiments

import (
	"context"

	"github.com/busyhour/busyhour/protocols/restoration"
)

// failLinks takes the ranking of single cuts from the drill.
func (s *study) failLinks(ctx context.Context) error {
	options := restoration.DefaultOptions()
	options.Workers, options.Progress = s.options.Calls.Run.Workers, progress(ctx, "playing failures")
	drill, err := restoration.New(s.network, options)
	if err != nil {
		return err
	}
	failures, err := drill.Failures("link", 1)
	if err != nil {
		return err
	}
	ranking := drill.Sweep(ctx, failures)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if s.Map == nil {
		s.Map = mapOf(s.network)
	}
	s.assume(drill.Assumptions()[0])
	run := &drillRun{Result: s.Result, network: s.network, drill: drill}
	run.reportRanking(ranking.Outcomes, studyLines)
	run.reportBridges()
	return nil
}
