package designers

import (
	"context"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/weights"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var weightsText = job.HelpText{
	Summary: "IGP metrics that keep the busiest link least full",
	Help: `Chooses whole-number metrics that minimise the busiest link's utilization: in every
hour, after any one failure of --survive, and under --error. It buys nothing, and
never makes that worse. Lists the changes, what fewer of them would reach, and a
bound that no routing can beat. Exits 1 if a link is still above its capacity,
naming the cut if one forces that.`,
	Example: "busyhour design weights example:isp --max-changes 5 --iterations 5000 -o tuned.yaml",
}

// Weights is the designer of IGP metrics.
type Weights struct {
	weights.Options
	Misforecast `without:"error,error-kind,confidence"`
}

// NewWeights returns it with its defaults.
func NewWeights() *Weights { return &Weights{weights.DefaultOptions(), defaultMisforecast()} }

func (d *Weights) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	return runTuner(ctx, d, network)
}

func (d *Weights) tuning() (*designs.Tuning, *Misforecast) { return &d.Tuning, &d.Misforecast }

func (d *Weights) tune(ctx context.Context, network *designs.Network, tuning designs.Tuning) (*designs.Tuned, error) {
	options := d.Options
	options.Tuning = tuning
	return weights.Design(ctx, network, options)
}

func (d *Weights) changes(count int) string { return text.Count(count, "metric") + " changed" }

func (d *Weights) tabulateChanges(r *result.Result, before, after *designs.Network) {
	TabulateMetrics(r, before, after)
}

// changesShown is how many changes a terminal lists.
const changesShown = 30

// TabulateMetrics lists each direction of a link whose metric differs between two networks,
// and marks those links on the map.
func TabulateMetrics(r *result.Result, before, after *designs.Network) {
	var table *result.Table
	old := before.Metrics()
	overlay := result.Overlay{Scope: "metrics", Title: "Links with a metric to change"}
	for arc, metric := range after.Metrics() {
		if metric == old[arc] || !result.Finite(metric) || !result.Finite(old[arc]) {
			continue
		}
		if table == nil {
			table = r.AddTable("Metrics to change", changesShown, result.PlainColumn("link"), result.PlainColumn("from"), result.PlainColumn("to"), result.PlainColumn("old"), result.PlainColumn("new"))
		}
		link := &after.Links[arc/2]
		from, to := link.From, link.To
		if arc%2 == 1 {
			from, to = to, from
		}
		exactly := func(name string, value float64) result.Cell { // a figure's cell would be rounded
			r.Add(result.Exact(name, "link:"+link.ID, value).With("from", from).With("to", to))
			return result.Words(strconv.FormatFloat(value, 'f', -1, 64))
		}
		table.Line(result.Words(link.ID), result.Words(from), result.Words(to), exactly("old-metric", old[arc]), exactly("new-metric", metric))
		overlay.Marked = append(overlay.Marked, link.ID)
	}
	if r.Map != nil && table != nil {
		overlay.Marked = slices.Compact(overlay.Marked)
		r.Map.Overlays = append(r.Map.Overlays, overlay)
	}
}
