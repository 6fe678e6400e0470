package experiments

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/vpaths"
	"github.com/busyhour/busyhour/internal/text"
)

var vpathsText = helpText{
	summary: "Virtual paths over sized links, so that calls are switched least",
	help: `Lays virtual paths within each node's VPI limit and each link's capacity, sizes
them by Erlang B, and routes every demand over as few as it can. In the design,
the links are the virtual paths, so simulate calls runs on that layer. Exits 1,
naming the demand, link or node, if no layout is found.`,
	example: "busyhour design vpaths example:vp-line -o design.yaml\nbusyhour design vpaths example:vp-ring --blocking 0",
}

type vpathsDesigner struct {
	vpaths.Options
	Stability []float64 `param:"stability" above:"0" max:"10" help:"also design for all traffic grown by each of these fractions, and compare the layouts"`
}

func (d *vpathsDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "laying virtual paths")
	outcome, err := vpaths.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	r.tabulateVPaths(outcome)
	r.tabulateTrunks()
	r.vpathsRoutes()
	if len(d.Stability) == 0 || len(outcome.Erlangs) == 0 {
		return r, nil
	}
	table := r.table("Stability as the traffic grows", 0, share("growth"), share("paths kept"), share("their change in size"))
	options.CallSize = r.Design.Design.CallSize
	for _, growth := range d.Stability {
		grown, err := vpaths.Design(ctx, network.Scaled(1+growth), options)
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible {
			table.line(number(growth), words("no layout"), Cell{})
			continue
		} else if ctx.Err() != nil {
			r.Run.Partial = true
			break
		} else if err != nil {
			return nil, err
		}
		stability := vpaths.Compare(outcome, grown, 1+growth)
		table.line(number(growth), r.add(exact("paths-kept", scopeNetwork, stability.Kept).with("growth", label(growth))),
			r.add(exact("size-change", scopeNetwork, stability.SizeChange).with("growth", label(growth))))
	}
	return r, nil
}

func (r *Result) tabulateVPaths(outcome *vpaths.Outcome) {
	const brief = 15
	table := r.table("Virtual paths, busiest first", brief, plain("path"), plain("over links"), plain("offered"), plain("capacity"))
	for i, path := range r.Design.Links {
		scope := "link:" + path.ID
		table.line(words(path.ID), words(strings.Join(r.Design.VPaths.Routes[path.ID], ", ")),
			r.add(exact("traffic", scope, outcome.Erlangs[i]*r.Design.Design.CallSize)), r.add(exact("capacity", scope, path.Capacity)))
	}
	r.sortDown(table, 2)
	r.add(exact("virtual-paths", scopeNetwork, float64(len(r.Design.Links))))
}

// tabulateTrunks shows what the paths take of each physical link and node.
func (r *Result) tabulateTrunks() {
	const brief = 5
	block := r.Design.VPaths
	index, reserved, vpis := (&designs.Network{Links: block.Trunks}).LinkIndex(), make([]float64, len(block.Trunks)), map[string]float64{}
	for _, path := range r.Design.Links {
		for _, id := range block.Routes[path.ID] {
			reserved[index[id]] += path.Capacity
			vpis[block.Trunks[index[id]].From] += 0.5
			vpis[block.Trunks[index[id]].To] += 0.5
		}
		vpis[path.From] += 0.5
		vpis[path.To] += 0.5
	}
	trunks := r.table("Physical links, fullest first", brief, plain("link"), plain("reserved"), plain("capacity"), share("share"))
	for i, trunk := range block.Trunks {
		line := []Cell{words(trunk.ID), r.add(exact("reserved", "link:"+trunk.ID, reserved[i]).with("layer", "physical")), words("unlimited"), {}}
		if !slices.Contains(block.Unlimited, trunk.ID) {
			line[2], line[3] = number(trunk.Capacity), number(reserved[i]/trunk.Capacity)
		}
		trunks.line(line...)
	}
	r.sortDown(trunks, 1)
	r.sortDown(trunks, 3)
	nodes := r.table("Nodes, by the paths that end or pass", brief, plain("node"), plain("paths"), plain("limit"))
	for _, node := range r.Design.Nodes {
		limit := number(float64(block.VPILimit))
		if own, ok := block.Limits[node.ID]; ok && own == 0 {
			limit = words("cannot switch")
		} else if ok {
			limit = number(float64(own))
		}
		nodes.line(words(node.ID), r.add(exact("virtual-paths", "node:"+node.ID, vpis[node.ID])), limit)
	}
	r.sortDown(nodes, 1)
}

func (r *Result) vpathsRoutes() {
	var direct float64
	var longest int
	for _, demand := range r.Design.Demands {
		if longest = max(longest, len(demand.Route)); len(demand.Route) == 1 {
			direct += demand.Value
		}
	}
	direct /= cmp.Or(r.Design.Traffic(), 1)
	r.add(exact("direct-traffic", scopeNetwork, direct))
	r.add(exact("longest-route", scopeNetwork, float64(longest)))
	r.concludef("It has %s. Of the traffic, %s takes just one, and the longest route takes %d.", text.Count(len(r.Design.Links), "virtual path"), text.Percent(direct), longest)
}
