package experiments

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/rings"
	"github.com/busyhour/busyhour/internal/text"
)

var ringsText = helpText{
	summary: "Stacked self-healing rings that meet at a hub",
	help: `Chooses which nodes get an add-drop multiplexer (ADM) on which ring, and which
rings each demand takes, for the least cost of ADMs and of traffic that changes
rings at the hub. The design replaces the file's links, and survives any one cut
under drill --restore ring. The cost leaves out the hub's own ADMs.`,
	example: "busyhour design rings example:cases/rings --hub N10 --rings 2 --ring-capacity 48 -o design.yaml",
}

type ringsDesigner struct {
	rings.Options
	lpOutput
}

func (d *ringsDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "stacking rings")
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
	r, err := reportDesign(&outcome.Outcome, failure)
	if err == nil && options.Rings == 0 {
		options.Rings, options.RingCapacity = len(r.Design.Rings.Stack), r.Design.Rings.Capacity
		err = d.writeLP(export)
	}
	if err != nil {
		return nil, err
	}
	r.tabulateRings(outcome.Network)
	trials := r.table("Numbers of rings tried", 0, plain("rings"), plain("cost with the hub's ADMs"))
	for _, trial := range outcome.Trials {
		cost := words("none found")
		if trial.Feasible {
			cost = r.add(exact("trial-cost", scopeNetwork, trial.Cost).with("rings", strconv.Itoa(trial.Rings)))
		}
		trials.line(number(float64(trial.Rings)), cost)
	}
	return r, nil
}

func (r *Result) tabulateRings(design *designs.Network) {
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
	r.add(exact("rings", scopeNetwork, float64(len(block.Stack))))
	r.add(exact("adms", scopeNetwork, float64(adms)))
	r.add(exact("exchanged-traffic", scopeNetwork, exchanged))
	r.add(exact("cost-with-hub", scopeNetwork, withHub))
	table := r.table("Rings", 20, plain("ring"), plain("ADMs"), plain("traffic"), share("load"), plain("nodes besides the hub"))
	for i, ring := range block.Stack {
		nodes, scope := slices.DeleteFunc(design.RingNodes(ring), func(id string) bool { return id == block.Hub }), "class:"+ring.ID
		listed := strings.Join(nodes, ", ")
		if len(listed) > 70 {
			listed = text.List(nodes)
		}
		table.line(words(ring.ID), r.add(exact("adms", scope, float64(len(nodes)))), r.add(exact("traffic", scope, loads[i])),
			r.add(exact("load", scope, loads[i]/block.Capacity)), words(listed))
		for _, id := range ring.Links {
			r.add(exact("load", "link:"+id, loads[i]/block.Capacity))
		}
		r.Map.Overlays = append(r.Map.Overlays, Overlay{Scope: scope, Title: "Ring " + ring.ID, Walk: append(design.RingNodes(ring), design.RingNodes(ring)[0])})
	}
	r.concludef("It has %s and %s, and traffic of %s changes rings at %s. With the hub's own ADMs it costs %s.",
		text.Count(len(block.Stack), "ring"), text.Count(adms, "ADM"), text.Figure(exchanged, 6), block.Hub, text.Figure(withHub, 6))
}
