package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/bridges"
	"github.com/busyhour/busyhour/internal/text"
)

var designBridgesText = helpText{
	summary: "The cheapest source-routing bridges between token rings",
	help: `Nodes are rings, and links are candidate bridges; with no links, every pair is
one. Finds the cheapest set that carries the traffic within the limits of rings,
bridges and back pressure, and any limit on their number or on discovery delay.
Gives a lower bound. Exits 1, naming the ring or cut that is short, if none does.`,
	example: "busyhour design bridges example:campus -o design.yaml",
}

type bridgesDesigner struct {
	bridges.Options
	lpOutput
}

func (d *bridgesDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	var omitted []string // the limits that the LP file cannot state
	err := d.writeLP(func() (lp []byte, err error) {
		lp, omitted, err = bridges.LP(network, d.Options)
		return lp, err
	})
	if err != nil {
		return nil, err
	}
	options := d.Options
	options.Progress = progress(ctx, "choosing bridges")
	plan, err := bridges.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&plan.Outcome, nil)
	if err != nil {
		return nil, err
	}
	if len(omitted) > 0 {
		r.warnf("%s leaves out %s, so its optimum may be lower", d.WriteLP, text.List(omitted))
	}
	rings, shape := len(plan.Rings), "a tree"
	if len(plan.Bridges) >= rings {
		shape = text.Count(len(plan.Bridges)-rings+1, "bridge") + " more than a tree"
	}
	r.add(exact("links", scopeNetwork, float64(len(plan.Bridges))))
	r.add(exact("demand-to-capacity", scopeNetwork, plan.DemandToCapacity))
	r.concludef("It joins %s with %s: %s. Traffic that starts or ends on them takes %s of their spare capacity.",
		text.Count(rings, "ring"), text.Count(len(plan.Bridges), "bridge"), shape, text.Percent(plan.DemandToCapacity))
	r.reportWorstStorm(plan.Storm)
	r.tabulateBridgePlan(plan)
	return r, nil
}

func (r *Result) reportWorstStorm(storm bridges.Storm) {
	if storm.Copies == 0 {
		return
	}
	labels, atLeast := Labels{"from": storm.From, "to": storm.To}, ""
	if storm.AtLeast {
		labels["count"], atLeast = "at-least", "at least "
	}
	r.add(exact("copies", scopeNetwork, float64(storm.Copies)).withAll(labels))
	r.add(exact("copies-time", scopeNetwork, storm.Seconds).withAll(labels))
	r.concludef("The worst discovery, from %s to %s, finds %s%s, whose explorers hold a ring for %s.",
		storm.From, storm.To, atLeast, text.Count(storm.Copies, "route"), text.Span(storm.Seconds))
}

func (r *Result) tabulateBridgePlan(plan *bridges.Plan) {
	built := r.table("Bridges, fullest first", 20, plain("bridge"), plain("rings"), plain("rate"), plain("limit"), plain("traffic"), share("of limit"), plain("cost"))
	for i, bridge := range plan.Bridges {
		link := &plan.Network.Links[i]
		scope := "link:" + link.ID
		built.line(words(link.ID), words(link.From+", "+link.To), r.add(exact("capacity", scope, link.TotalCapacity())), r.add(exact("limit", scope, bridge.Limit)),
			r.add(exact("traffic", scope, bridge.Traffic)), r.add(exact("load", scope, bridge.Traffic/bridge.Limit)), r.add(exact("cost", scope, bridge.Cost)))
	}
	r.sortDown(built, 5)

	rings := r.table("Rings, fullest first", 20, plain("ring"), plain("capacity"), plain("own load"), plain("starts or ends"), plain("transit"), share("of capacity"))
	for _, ring := range plan.Rings {
		scope := "node:" + ring.Node
		traffic := func(kind string, value float64) Cell { return r.add(exact("traffic", scope, value).with("kind", kind)) }
		rings.line(words(ring.Node), r.add(exact("capacity", scope, ring.Capacity)), traffic("own", ring.Load), traffic("ending", ring.Ending), traffic("transit", ring.Transit),
			r.add(exact("load", scope, (ring.Load+ring.Ending+ring.Transit)/ring.Capacity)))
	}
	r.sortDown(rings, 5)

	stages := r.table("Stages of the search", 0, plain("after"), plain("bridges"), plain("cost"))
	stages.Detail = true
	for _, stage := range plan.Stages {
		stages.line(words(stage.Name), r.add(exact("stage-bridges", scopeNetwork, float64(stage.Bridges)).with("stage", stage.Name)),
			r.add(exact("stage-cost", scopeNetwork, stage.Cost).with("stage", stage.Name)))
	}
}
