package drill

import (
	"slices"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
	"github.com/busyhour/busyhour/protocols/restoration"
)

const (
	// A failure under an IGP may touch every demand, so a large network's lists are shorter.
	igpManyDemands  = 5000
	igpFewOverlays  = 10
	igpMostDemands  = 50_000
	igpMostNewPaths = 5000
)

func (r *drillRun) byIGP() bool { return r.drill.Scheme() == restoration.SchemeIGP }

// timed reports whether an outcome says how long restoration took. A settled
// state under an IGP does not, until its convergence has been played.
func (r *drillRun) timed(o *restoration.Outcome) bool {
	return o.Restored > 0 && (o.RestoreTime > 0 || !r.byIGP())
}

func (r *drillRun) mostOverlays() int {
	if r.byIGP() && len(r.whole.Demands) > igpManyDemands {
		return igpFewOverlays
	}
	return drillMostOverlays
}

// leastLossListed returns the loss that a demand must pass to get a row.
func (r *drillRun) leastLossListed(losses []float64) float64 {
	if !r.byIGP() || len(losses) <= igpMostDemands {
		return 0
	}
	least := slices.Sorted(slices.Values(losses))[len(losses)-1-igpMostDemands]
	if least > 0 {
		r.Warnf("over %s lose traffic in some failure, so only those that lose more than %s are listed", text.Count(igpMostDemands, "demand"), text.WriteRate(least, r.whole.Unit))
	}
	return least
}

// reportStretch gives the failure that slows some demand most.
func (r *drillRun) reportStretch(ranked *ranking) {
	o := ranked.stretched
	if o.Outcome == nil {
		return
	}
	if slices.Max(r.whole.Delays(topology.SecondsPerKm)) == 0 {
		r.Assume("No link has a delay or a length, so latency stretch counts hops.")
	}
	r.Add(result.Exact("latency-stretch", result.Network, o.Stretch).With("restore", r.drill.Scheme()))
	if o.Stretch <= 1+1e-9 {
		r.Concludef("The worst latency stretch is 1: no detour is slower than the paths that it replaces.")
		return
	}
	r.Concludef("The worst latency stretch is %s times, for demand %s after failing %s.", text.Figure(o.Stretch, 3), o.hour.network.Demands[o.StretchDemand].ID, o)
}

// newPaths words where a demand goes once the IGP has settled.
func (r *drillRun) newPaths(detail restoration.Detail, demand int) string {
	if len(detail.Legs) > igpMostNewPaths {
		return ""
	}
	paths := detail.State.Paths(demand)
	var route []string
	for _, arc := range paths[0].Arcs {
		route = append(route, r.network.Links[arc.Link()].ID)
	}
	walk := r.walk(r.network.Demands[demand].From, route)
	if len(paths) > 1 {
		walk += ", and others as short"
	}
	return walk
}
