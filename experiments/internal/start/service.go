package start

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// ToJudge is Make for a study that gives a verdict. An IP network in service is
// judged on the capacity that it has, unless a designer or a limit on blocking
// is given. Its design is then only the price of mending it.
func ToJudge(ctx context.Context, network *designs.Network, designer designers.Designer, target trial.Target, callSize float64) (*Start, error) {
	inService := network.RoutesByIGP() && network.Design == nil && designer == nil && target.Blocking == 0 &&
		slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
	if inService {
		target.Utilization = cmp.Or(target.Utilization, 1)
	}
	s, err := Make(ctx, network, designers.OrSizing(designer, network, target.Utilization), target.Blocking, callSize)
	if err == nil && inService {
		s.InService = true
		s.reportAsUpgrades(target.Utilization)
	}
	return s, err
}

// Judged returns the network that the verdict is about.
func (s *Start) Judged() *designs.Network {
	if s.InService {
		return s.Forecast
	}
	return s.Design
}

// reportAsUpgrades keeps the design's figures from passing for the network's.
func (s *Start) reportAsUpgrades(limit float64) {
	r := s.Report
	r.Map = result.MapOf(s.Forecast)
	for i := range r.Rows {
		if r.Rows[i].Metric == "peak-utilization" {
			r.Rows[i].Metric = "upgraded-utilization"
		}
	}
	for _, table := range r.Tables {
		table.Detail = true
	}
	switch cost := s.Design.Design.Cost; {
	case r.Finding: // the designer says what cannot be mended
	case cost == 0:
		r.Verdict, r.Assumptions, r.Standing = nil, nil, nil
	default:
		when := "with nothing down"
		if len(s.Forecast.Hours()) > 1 {
			when += ", in every hour,"
		}
		r.Verdict = []string{"The upgrades that would keep every link within " + text.Percent(limit) + " " + when + " cost " + text.Figure(cost, 6) + "."}
	}
	r.Assume("The network is judged on the capacity that it has. The design, which -o saves, adds any upgrades that its links need while nothing is down.")
}
