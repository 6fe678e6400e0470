package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/cables"
	"github.com/busyhour/busyhour/internal/text"
)

var cablesText = helpText{
	summary: "Which streets to cable, with which sizes, and where to splice",
	help: `Designs a distribution network: a tree of standard cables from each source to its
terminals, with a charge for each splice, at most three cables on a link, and
existing cables used free. SteinLib's .stp files are read too. Gives a lower
bound. Exits 1, naming the terminal, source or link, if capacity is short.`,
	example: "busyhour design cables example:cables -o design.yaml",
}

type cablesDesigner struct{ cables.Options }

func (d *cablesDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "routing cables")
	outcome, err := cables.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&outcome.Outcome, nil)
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
	parts := r.table("Cost", 0, plain("item"), plain("number"), plain("cost"))
	parts.line(words("new cables, link by link"), r.add(exact("cables", scopeNetwork, float64(laid))), r.add(exact("cable-cost", scopeNetwork, design.Cost-spliceCost)))
	parts.line(words("splices"), r.add(exact("splices", scopeNetwork, float64(spliceCount))), r.add(exact("splice-cost", scopeNetwork, spliceCost)))
	r.add(exact("gap", scopeNetwork, 1-design.Bound/design.Cost))
	r.concludef("It uses %d of the %s, with %s.", len(block.Tree), text.Count(len(r.Design.Links)-len(block.Feeders), "link"), text.Count(spliceCount, "splice"))
	if start := outcome.ShortestPaths; r.add(exact("shortest-path-cost", scopeNetwork, start)).Row != nil && start > design.Cost {
		r.concludef("That saves %s on the shortest paths with cables chosen greedily.", text.Percent(1-design.Cost/start))
	}
	if d.Algorithm == "paper" {
		r.add(exact("cost-estimator", scopeNetwork, outcome.Estimator))
		r.concludef("On this tree, no choice of cables costs less than %s.", text.Figure(outcome.Estimator, 6))
	}
	sources := r.table("Sources", 20, plain("source"), plain("serves"), share("of its supply"))
	for i, source := range block.Sources {
		scope, used := "node:"+source.Node, Cell{}
		if source.Supply != nil {
			used = r.add(exact("utilization", scope, outcome.Served[i] / *source.Supply))
		}
		sources.line(words(source.Node), r.add(exact("traffic", scope, outcome.Served[i])), used)
	}
	if err := r.accessLinks(); err != nil {
		return nil, err
	}
	links := r.Tables[len(r.Tables)-1]
	links.Detail, links.Brief = false, 10
	if spliceCount > 0 {
		splices := r.table("Splices", 0, plain("node"), plain("cable"), plain("splices"), plain("cost"))
		splices.Detail = true
		for _, splice := range outcome.Splices {
			count := r.add(exact("splices", "node:"+splice.Node, float64(splice.Count)).with("cable", label(splice.Capacity)))
			splices.line(words(splice.Node), number(splice.Capacity), count, number(splice.Cost))
		}
	}
	return r, nil
}
