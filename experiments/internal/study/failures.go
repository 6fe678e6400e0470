package study

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/drill"
	"github.com/busyhour/busyhour/experiments/internal/trial"
)

// failLinks takes the ranking of single cuts from the drill.
func (s *study) failLinks(ctx context.Context) error {
	said := len(s.Verdict)
	err := s.rankCuts(ctx, s.Design)
	if s.Design.RoutesByIGP() && len(s.Verdict) > said && !s.Finding { // the busiest link leads, unless a finding does
		s.Verdict = slices.Concat(s.Verdict[said:said+1], s.Verdict[:said], s.Verdict[said+1:])
	}
	return err
}

func (s *study) rankCuts(ctx context.Context, network *designs.Network) error {
	if s.options.Hour != "" {
		network = network.InHour(s.options.Hour)
	}
	cuts, err := drill.RankCuts(ctx, s.Result, network, s.options.Calls.Run.Workers, studyLines)
	s.survivable = !cuts.BeyondMending
	if err == nil && s.survivable && (cuts.CutOff || s.options.Hour != "") {
		s.survivable, err = s.alwaysHasWay(ctx)
	}
	return err
}

// alwaysHasWay reports whether the rules of routing leave every hour's traffic
// a way round any one cut, if all links were built. Hardening needs that.
func (s *study) alwaysHasWay(ctx context.Context) (bool, error) {
	options := trial.DefaultOptions()
	options.Detours.Buildable = func(int) bool { return true }
	t, err := trial.New(ctx, s.Design, designs.Promise{Utilization: 1, Survive: "links"}, options)
	if err != nil {
		return false, err
	}
	stranded := func(part trial.Part) bool { return len(part.Pools) == 0 && s.Design.Demands[part.Demand].Value > 0 }
	return !slices.ContainsFunc(t.Cases, func(c trial.Case) bool { return slices.ContainsFunc(c.Moved, stranded) }), nil
}
