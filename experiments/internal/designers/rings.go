package designers

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/rings"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var ringsText = job.HelpText{
	Summary: "Stacked self-healing rings that meet at a hub",
	Help: `Chooses which nodes get an add-drop multiplexer (ADM) on which ring, and which
rings each demand takes, for the least cost of ADMs and of traffic that changes
rings at the hub. The design replaces the file's links, and survives any one cut
under drill --restore ring. The cost leaves out the hub's own ADMs.`,
	Example: "busyhour design rings example:cases/rings --hub N10 --rings 2 --ring-capacity 48 -o design.yaml",
}

type ringsDesigner struct {
	rings.Options
	lpOutput
}

func (d *ringsDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress = job.Progress(ctx, "stacking rings")
	export := func() ([]byte, error) { return rings.LP(network, options) }
	if options.Rings > 0 { // first, so that a solver can look into what proves infeasible
		if err := d.writeLP(export); err != nil {
			return nil, err
		}
	}
	outcome, failure := rings.Design(ctx, network, options)
	if outcome == nil {
		return nil, failure
	}
	r, err := ReportDesign(&outcome.Outcome, failure)
	if err == nil && options.Rings == 0 {
		options.Rings, options.RingCapacity = len(r.Design.Rings.Stack), r.Design.Rings.Capacity
		err = d.writeLP(export)
	}
	if err != nil {
		return nil, err
	}
	tabulateRings(r, outcome.Network)
	trials := r.AddTable("Numbers of rings tried", 0, result.PlainColumn("rings"), result.PlainColumn("cost with the hub's ADMs"))
	for _, trial := range outcome.Trials {
		cost := result.Words("none found")
		if trial.Feasible {
			cost = r.Add(result.Exact("trial-cost", result.Network, trial.Cost).With("rings", strconv.Itoa(trial.Rings)))
		}
		trials.Line(result.Number(float64(trial.Rings)), cost)
	}
	return r, nil
}

func tabulateRings(r *result.Result, design *designs.Network) {
	block, ringOf := design.Rings, map[string]int{}
	for i, ring := range block.Stack {
		for _, id := range ring.Links {
			ringOf[id] = i
		}
	}
	loads := make([]float64, len(block.Stack))
	var exchanged float64
	for _, demand := range design.InHour(design.BusyHour()).Demands {
		if len(demand.Route) == 0 {
			continue
		}
		first, last := ringOf[demand.Route[0]], ringOf[demand.Route[len(demand.Route)-1]]
		if loads[first] += demand.Value; last != first {
			loads[last], exchanged = loads[last]+demand.Value, exchanged+demand.Value
		}
	}
	adms := len(design.Links) - len(block.Stack)
	withHub := design.Design.Cost + *block.ADMCost*float64(len(block.Stack))
	r.Add(result.Exact("rings", result.Network, float64(len(block.Stack))))
	r.Add(result.Exact("adms", result.Network, float64(adms)))
	r.Add(result.Exact("exchanged-traffic", result.Network, exchanged))
	r.Add(result.Exact("cost-with-hub", result.Network, withHub))
	table := r.AddTable("Rings", 20, result.PlainColumn("ring"), result.PlainColumn("ADMs"), job.RateColumn("traffic", design), result.ShareColumn("load"), result.PlainColumn("nodes besides the hub"))
	for i, ring := range block.Stack {
		nodes, scope := slices.DeleteFunc(design.RingNodes(ring), func(id string) bool { return id == block.Hub }), "class:"+ring.ID
		listed := strings.Join(nodes, ", ")
		if len(listed) > 70 {
			listed = text.List(nodes)
		}
		table.Line(result.Words(ring.ID), r.Add(result.Exact("adms", scope, float64(len(nodes)))), r.Add(result.Exact("traffic", scope, loads[i])),
			r.Add(result.Exact("load", scope, loads[i]/block.Capacity)), result.Words(listed))
		for _, id := range ring.Links {
			r.Add(result.Exact("load", "link:"+id, loads[i]/block.Capacity))
		}
		r.Map.Overlays = append(r.Map.Overlays, result.Overlay{Scope: scope, Title: "Ring " + ring.ID, Walk: append(design.RingNodes(ring), design.RingNodes(ring)[0])})
	}
	r.Concludef("It has %s and %s, and %s changes rings at %s. With the hub's own ADMs it costs %s.",
		text.Count(len(block.Stack), "ring"), text.Count(adms, "ADM"), text.WriteRate(exchanged, design.Unit), block.Hub, text.Figure(withHub, 6))
}
