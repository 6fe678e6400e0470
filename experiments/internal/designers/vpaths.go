package designers

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/vpaths"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var vpathsText = job.HelpText{
	Summary: "Virtual paths over sized links, so that calls are switched least",
	Help: `Lays virtual paths within each node's VPI limit and each link's capacity, sizes
them by Erlang B, and routes every demand over as few as it can. In the design,
the links are the virtual paths, so simulate calls runs on that layer. Exits 1,
naming the demand, link or node, if no layout is found.`,
	Example: "busyhour design vpaths example:vp-line -o design.yaml\nbusyhour design vpaths example:vp-ring --blocking 0",
}

type vpathsDesigner struct {
	vpaths.Options
	Stability []float64 `param:"stability" above:"0" max:"10" help:"also design for all traffic grown by each of these fractions, and compare the layouts"`
}

func (d *vpathsDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress = job.Progress(ctx, "laying virtual paths")
	outcome, err := vpaths.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesignIn("erlangs of switching", &outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	tabulateVPaths(r, outcome)
	tabulateTrunks(r)
	vpathsRoutes(r)
	if len(d.Stability) == 0 || len(outcome.Erlangs) == 0 {
		return r, nil
	}
	table := r.AddTable("Stability as the traffic grows", 0, result.ShareColumn("growth"), result.ShareColumn("paths kept"), result.ShareColumn("their change in size"))
	options.CallSize = r.Design.Design.CallSize
	for _, growth := range d.Stability {
		grown, err := vpaths.Design(ctx, network.Scaled(1+growth), options)
		if _, infeasible := errors.AsType[*designs.InfeasibleError](err); infeasible {
			table.Line(result.Number(growth), result.Words("no layout"), result.Cell{})
			continue
		} else if ctx.Err() != nil {
			r.Run.Partial = true
			break
		} else if err != nil {
			return nil, err
		}
		stability := vpaths.Compare(outcome, grown, 1+growth)
		table.Line(result.Number(growth), r.Add(result.Exact("paths-kept", result.Network, stability.Kept).With("growth", result.Label(growth))),
			r.Add(result.Exact("size-change", result.Network, stability.SizeChange).With("growth", result.Label(growth))))
	}
	return r, nil
}

func tabulateVPaths(r *result.Result, outcome *vpaths.Outcome) {
	const brief = 15
	table := r.AddTable("Virtual paths, busiest first", brief, result.PlainColumn("path"), result.PlainColumn("over links"), job.RateColumn("offered", r.Design), job.RateColumn("capacity", r.Design))
	for i, path := range r.Design.Links {
		scope := "link:" + path.ID
		table.Line(result.Words(path.ID), result.Words(strings.Join(r.Design.VPaths.Routes[path.ID], ", ")),
			r.Add(result.Exact("traffic", scope, outcome.Erlangs[i]*r.Design.Design.CallSize)), r.Add(result.Exact("capacity", scope, path.Capacity)))
	}
	r.SortDown(table, 2)
	r.Add(result.Exact("virtual-paths", result.Network, float64(len(r.Design.Links))))
}

// tabulateTrunks shows what the paths take of each physical link and node.
func tabulateTrunks(r *result.Result) {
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
	trunks := r.AddTable("Physical links, fullest first", brief, result.PlainColumn("link"), job.RateColumn("reserved", r.Design), job.RateColumn("capacity", r.Design), result.ShareColumn("share"))
	for i, trunk := range block.Trunks {
		line := []result.Cell{result.Words(trunk.ID), r.Add(result.Exact("reserved", "link:"+trunk.ID, reserved[i]).With("layer", "physical")), result.Words("unlimited"), {}}
		if !slices.Contains(block.Unlimited, trunk.ID) {
			line[2], line[3] = result.Number(trunk.Capacity), result.Number(reserved[i]/trunk.Capacity)
		}
		trunks.Line(line...)
	}
	r.SortDown(trunks, 1)
	r.SortDown(trunks, 3)
	nodes := r.AddTable("Nodes, by the paths that end or pass", brief, result.PlainColumn("node"), result.PlainColumn("paths"), result.PlainColumn("limit"))
	for _, node := range r.Design.Nodes {
		limit := result.Number(float64(block.VPILimit))
		if own, ok := block.Limits[node.ID]; ok && own == 0 {
			limit = result.Words("cannot switch")
		} else if ok {
			limit = result.Number(float64(own))
		}
		nodes.Line(result.Words(node.ID), r.Add(result.Exact("virtual-paths", "node:"+node.ID, vpis[node.ID])), limit)
	}
	r.SortDown(nodes, 1)
}

func vpathsRoutes(r *result.Result) {
	var direct float64
	var longest int
	for _, demand := range r.Design.Demands {
		for _, part := range append([]designs.Share{{Share: 1, Route: demand.Route}}, demand.Split...) {
			longest = max(longest, len(part.Route))
			if len(part.Route) == 1 {
				direct += part.Share * demand.Value
			}
		}
	}
	direct /= cmp.Or(r.Design.Traffic(), 1)
	r.Add(result.Exact("direct-traffic", result.Network, direct))
	r.Add(result.Exact("longest-route", result.Network, float64(longest)))
	r.Concludef("It has %s. Of the traffic, %s takes just one, and the longest route takes %d.", text.Count(len(r.Design.Links), "virtual path"), text.Percent(direct), longest)
}
