package designers

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/segments"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var segmentsText = job.HelpText{
	Summary: "Segment routes for a few demands, that keep the busiest link least full",
	Help: `Leaves the metrics, and steers as few demands as it can through nodes on the way, to
minimise the busiest link's utilization: in every hour, after any one failure of
--survive, and under --error. It buys nothing, and never makes that worse. Lists
the changes, what fewer of them would reach, and a bound that no routing can beat.
Exits 1 if a link is still above its capacity, naming the cut if one forces that.`,
	Example: "busyhour design segments example:isp --max-changes 5 --iterations 5000 -o steered.yaml",
}

type segmentsDesigner struct {
	segments.Options
	Misforecast `without:"error,error-kind,confidence"`
}

func (d *segmentsDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	return runTuner(ctx, d, network)
}

func (d *segmentsDesigner) tuning() (*designs.Tuning, *Misforecast) { return &d.Tuning, &d.Misforecast }

func (d *segmentsDesigner) tune(ctx context.Context, network *designs.Network, tuning designs.Tuning) (*designs.Tuned, error) {
	options := d.Options
	options.Tuning = tuning
	return segments.Design(ctx, network, options)
}

func (d *segmentsDesigner) changes(count int) string { return text.Count(count, "demand") + " steered" }

func (d *segmentsDesigner) tabulateChanges(r *result.Result, before, after *designs.Network) {
	var table *result.Table
	for _, demands := range segments.Policies(before) {
		busiest := slices.MaxFunc(demands, func(a, b int) int { return cmp.Compare(after.Demands[a].Value, after.Demands[b].Value) })
		old, demand := before.Demands[busiest].Segments, &after.Demands[busiest]
		if slices.Equal(old, demand.Segments) {
			continue
		}
		if table == nil {
			table = r.AddTable("Demands to steer, largest first", changesShown, result.PlainColumn("demand"), result.PlainColumn("from"), result.PlainColumn("to"),
				job.RateColumn("traffic", after), result.PlainColumn("old segments"), result.PlainColumn("new segments"))
		}
		was, is := strings.Join(old, ", "), strings.Join(demand.Segments, ", ")
		row := result.Exact("steered-traffic", "demand:"+demand.ID, demand.Value).With("from", demand.From).With("to", demand.To)
		table.Line(result.Words(demand.ID), result.Words(demand.From), result.Words(demand.To),
			r.Add(row.With("old-segments", was).With("new-segments", is)), result.Words(cmp.Or(was, "none")), result.Words(cmp.Or(is, "none")))
		r.Map.Overlays = append(r.Map.Overlays, result.Overlay{
			Scope: row.Scope, Title: "Segments of " + demand.From + " to " + demand.To, Walk: slices.Concat([]string{demand.From}, demand.Segments, []string{demand.To}),
		})
	}
	if table != nil {
		r.SortDown(table, 3)
	}
	if len(after.Hours()) > 1 {
		r.AssumeStanding("Demands between the same nodes are steered alike in every hour. They count as one change, listed by the largest.")
	}
}
