package designers

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/cables"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var cablesText = job.HelpText{
	Summary: "Which streets to cable, with which sizes, and where to splice",
	Help: `Designs a distribution network: a tree of standard cables from each source to its
terminals, with a charge for each splice, at most three cables on a link, and
existing cables used free. SteinLib's .stp files are read too. Gives a lower
bound. Exits 1, naming the terminal, source or link, if capacity is short.`,
	Example: "busyhour design cables example:cables -o design.yaml",
}

type cablesDesigner struct{ cables.Options }

func (d *cablesDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress = job.Progress(ctx, "routing cables")
	outcome, err := cables.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	design, block := r.Design.Design, r.Design.Cables
	var spliceCost float64
	var spliceCount, laid int
	for _, splice := range outcome.Splices {
		spliceCost, spliceCount = spliceCost+splice.Cost, spliceCount+splice.Count
	}
	for _, link := range r.Design.Links {
		for _, module := range link.Modules {
			laid += module.Count
		}
	}
	parts := r.AddTable("Cost", 0, result.PlainColumn("item"), result.PlainColumn("number"), result.PlainColumn("cost"))
	parts.Line(result.Words("new cables, link by link"), r.Add(result.Exact("cables", result.Network, float64(laid))), r.Add(result.Exact("cable-cost", result.Network, design.Cost-spliceCost)))
	parts.Line(result.Words("splices"), r.Add(result.Exact("splices", result.Network, float64(spliceCount))), r.Add(result.Exact("splice-cost", result.Network, spliceCost)))
	r.Concludef("It uses %d of the %s, with %s.", len(block.Tree), text.Count(len(r.Design.Links)-len(block.Feeders), "link"), text.Count(spliceCount, "splice"))
	if start := outcome.ShortestPaths; r.Add(result.Exact("shortest-path-cost", result.Network, start)).Row != nil && start > design.Cost {
		r.Concludef("That saves %s on the shortest paths with cables chosen greedily.", text.Percent(1-design.Cost/start))
	}
	if d.Algorithm == "paper" {
		r.Add(result.Exact("cost-estimator", result.Network, outcome.Estimator))
		r.Concludef("On this tree, no choice of cables costs less than %s.", text.Figure(outcome.Estimator, 6))
	}
	sources := r.AddTable("Sources", 20, result.PlainColumn("source"), job.RateColumn("serves", r.Design), result.ShareColumn("of its supply"))
	for i, source := range block.Sources {
		scope, used := "node:"+source.Node, result.Cell{}
		if source.Supply != nil {
			used = r.Add(result.Exact("utilization", scope, outcome.Served[i] / *source.Supply))
		}
		sources.Line(result.Words(source.Node), r.Add(result.Exact("traffic", scope, outcome.Served[i])), used)
	}
	if err := accessLinks(r); err != nil {
		return nil, err
	}
	links := r.Tables[len(r.Tables)-1]
	links.Detail, links.Brief = false, 10
	if spliceCount > 0 {
		splices := r.AddTable("Splices", 0, result.PlainColumn("node"), job.RateColumn("cable", r.Design), result.PlainColumn("splices"), result.PlainColumn("cost"))
		splices.Detail = true
		for _, splice := range outcome.Splices {
			count := r.Add(result.Exact("splices", "node:"+splice.Node, float64(splice.Count)).With("cable", result.Label(splice.Capacity)))
			splices.Line(result.Words(splice.Node), result.Number(splice.Capacity), count, result.Number(splice.Cost))
		}
	}
	return r, nil
}
