package designers

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/bridges"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var bridgesText = job.HelpText{
	Summary: "The cheapest source-routing bridges between token rings",
	Help: `Nodes are rings, and links are candidate bridges; with no links, every pair is
one. Finds the cheapest set that carries the traffic within the limits of rings,
bridges and back pressure, and any limit on their number or on discovery delay.
Gives a lower bound. Exits 1, naming the ring or cut that is short, if none does.`,
	Example: "busyhour design bridges example:campus -o design.yaml",
}

type bridgesDesigner struct {
	bridges.Options
	lpOutput
}

func (d *bridgesDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	var omitted []string // the limits that the LP file cannot state
	err := d.writeLP(func() (lp []byte, err error) {
		lp, omitted, err = bridges.LP(network, d.Options)
		return lp, err
	})
	if err != nil {
		return nil, err
	}
	options := d.Options
	options.Progress = job.Progress(ctx, "choosing bridges")
	plan, err := bridges.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&plan.Outcome, nil)
	if err != nil {
		return nil, err
	}
	if len(omitted) > 0 {
		r.Warnf("%s leaves out %s, so its optimum may be lower", d.WriteLP, text.List(omitted))
	}
	rings, shape := len(plan.Rings), "a tree"
	if len(plan.Bridges) >= rings {
		shape = text.Count(len(plan.Bridges)-rings+1, "bridge") + " more than a tree"
	}
	r.Add(result.Exact("links", result.Network, float64(len(plan.Bridges))))
	r.Add(result.Exact("demand-to-capacity", result.Network, plan.DemandToCapacity))
	r.Concludef("It joins %s with %s: %s. Traffic that starts or ends on them takes %s of their spare capacity.",
		text.Count(rings, "ring"), text.Count(len(plan.Bridges), "bridge"), shape, text.Percent(plan.DemandToCapacity))
	reportWorstStorm(r, plan.Storm)
	tabulateBridgePlan(r, plan)
	return r, nil
}

func reportWorstStorm(r *result.Result, storm bridges.Storm) {
	if storm.Copies == 0 {
		return
	}
	labels, atLeast := result.Labels{"from": storm.From, "to": storm.To}, ""
	if storm.AtLeast {
		labels["count"], atLeast = "at-least", "at least "
	}
	r.Add(result.Exact("copies", result.Network, float64(storm.Copies)).WithAll(labels))
	r.Add(result.Exact("copies-time", result.Network, storm.Seconds).WithAll(labels))
	r.Concludef("The worst discovery, from %s to %s, finds %s%s, whose explorers hold a ring for %s.",
		storm.From, storm.To, atLeast, text.Count(storm.Copies, "route"), text.Span(storm.Seconds))
}

func tabulateBridgePlan(r *result.Result, plan *bridges.Plan) {
	built := r.AddTable("Bridges, fullest first", 20, result.PlainColumn("bridge"), result.PlainColumn("rings"), job.RateColumn("rate", plan.Network), job.RateColumn("limit", plan.Network), job.RateColumn("traffic", plan.Network), result.ShareColumn("of limit"), result.PlainColumn("cost"))
	for i, bridge := range plan.Bridges {
		link := &plan.Network.Links[i]
		scope := "link:" + link.ID
		built.Line(result.Words(link.ID), result.Words(link.From+", "+link.To), r.Add(result.Exact("capacity", scope, link.TotalCapacity())), r.Add(result.Exact("limit", scope, bridge.Limit)),
			r.Add(result.Exact("traffic", scope, bridge.Traffic)), r.Add(result.Exact("load", scope, bridge.Traffic/bridge.Limit)), r.Add(result.Exact("cost", scope, bridge.Cost)))
	}
	r.SortDown(built, 5)

	rings := r.AddTable("Rings, fullest first", 20, result.PlainColumn("ring"), job.RateColumn("capacity", plan.Network), job.RateColumn("own load", plan.Network), job.RateColumn("starts or ends", plan.Network), job.RateColumn("transit", plan.Network), result.ShareColumn("of capacity"))
	for _, ring := range plan.Rings {
		scope := "node:" + ring.Node
		traffic := func(kind string, value float64) result.Cell {
			return r.Add(result.Exact("traffic", scope, value).With("kind", kind))
		}
		rings.Line(result.Words(ring.Node), r.Add(result.Exact("capacity", scope, ring.Capacity)), traffic("own", ring.Load), traffic("ending", ring.Ending), traffic("transit", ring.Transit),
			r.Add(result.Exact("load", scope, (ring.Load+ring.Ending+ring.Transit)/ring.Capacity)))
	}
	r.SortDown(rings, 5)

	stages := r.AddTable("Stages of the search", 0, result.PlainColumn("after"), result.PlainColumn("bridges"), result.PlainColumn("cost"))
	stages.Detail = true
	for _, stage := range plan.Stages {
		stages.Line(result.Words(stage.Name), r.Add(result.Exact("stage-bridges", result.Network, float64(stage.Bridges)).With("stage", stage.Name)),
			r.Add(result.Exact("stage-cost", result.Network, stage.Cost).With("stage", stage.Name)))
	}
}
