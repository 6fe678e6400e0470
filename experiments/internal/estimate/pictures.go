package estimate

import (
	"slices"

	"github.com/busyhour/busyhour/designs/estimate"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
)

// drawCounters sets the busiest hour's counters against the estimate, gives the
// map their loads, and marks there the links whose counters are suspect in any hour.
func (r *report) drawCounters() {
	index := r.Network.LinkIndex()
	chart := r.AddChart("Each link's counters against the estimate", result.ParityChart, job.RateAxis("estimated", r.Network), job.RateAxis("counted", r.Network))
	counted, busiest := make([][2]*float64, len(r.Network.Links)), r.Network.BusyHour()
	for _, f := range r.Figures {
		at, known := index[f.Link]
		if !known || f.Hour != busiest && len(r.Network.Counters.Fits) > 1 {
			continue
		}
		series, way := "explained", 0
		if f.Fault != estimate.Sound {
			series = "suspect"
		}
		if f.From != r.Network.Links[at].From {
			way = 1
		}
		chart.Plot(series, result.Number(f.Fitted), result.Number(f.Counted))
		counted[at][way] = &f.Counted
	}
	for i, ways := range counted {
		link := &r.Network.Links[i]
		load := func(traffic float64) result.Row {
			return result.Exact("counted-utilization", "link:"+link.ID, traffic/link.TotalCapacity())
		}
		if !link.Duplex && ways[0] != nil && ways[1] != nil {
			r.Add(load(*ways[0] + *ways[1]))
		}
		for way, direction := range []string{"forward", "reverse"} {
			if link.Duplex && ways[way] != nil {
				r.Add(load(*ways[way]).With("direction", direction))
			}
		}
	}
	overlay := result.Overlay{Scope: result.Network, Title: "Counters that the routing does not explain"}
	for _, f := range r.suspects() {
		if f.Link != "" && !slices.Contains(overlay.Marked, f.Link) {
			overlay.Marked = append(overlay.Marked, f.Link)
		}
	}
	if overlay.Marked != nil {
		r.Map.Overlays = append(r.Map.Overlays, overlay)
	}
}
