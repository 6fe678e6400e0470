package experiments

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/switches"
	"github.com/busyhour/busyhour/internal/text"
)

var switchesText = helpText{
	summary: "Where to put switches or routers, which models, and who homes on each",
	help: `Places switches from each node's total demand, chooses their models and plug-ins,
homes the other nodes on one hub or two, and joins the hubs by a ring, semi-mesh
or full mesh. Says which backbone links the traffic would congest, and what dual
homing adds to the cost. Exits 1, naming a node, if capacity is short or no site
is within reach.`,
	example: "busyhour design switches example:switches -o design.yaml\n" +
		"busyhour design switches example:europe --dual-homing --backbone semi-mesh",
}

type switchesDesigner struct{ switches.Options }

func (d *switchesDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "placing switches")
	outcome, err := switches.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	r.compareSolutions(outcome)
	r.tabulateHubs(outcome)
	if single, cost := outcome.SingleHomed, outcome.Chosen.Cost(); single > 0 {
		r.add(exact("single-homed-cost", scopeNetwork, single))
		r.add(exact("dual-homing-cost", scopeNetwork, cost-single))
		r.concludef("Dual homing adds %s, or %s, to the %s that one home for each node costs.", text.Figure(cost-single, 6), text.Percent(cost/single-1), text.Figure(single, 6))
	}
	r.adviseOnLinks(outcome)
	homes := r.table("Homes", 0, plain("node"), plain("hub"), plain("second hub"))
	homes.Detail = true
	for _, homing := range r.Design.Switches.Homes {
		homes.line(words(homing.Node), words(homing.Hubs[0]), words(strings.Join(homing.Hubs[1:], "")))
	}
	return r, r.accessLinks()
}

func (r *Result) compareSolutions(outcome *switches.Outcome) {
	meanings := map[string]string{"W": "W: nearest homing", "X": "X: W, fast homing", "Y": "Y: X, greedy rehoming", "Z": "Z: W, greedy rehoming", "local search": "the best, local search"}
	table := r.table("Solutions", 0, plain("solution"), plain("hubs"), plain("lines"), plain("equipment"), plain("sites"), plain("backbone"), plain("cost"))
	chart := r.chart("Cost of each solution", DotChart, Axis{Label: "solution"}, Axis{Label: "cost"})
	for _, s := range outcome.Solutions {
		figure := func(metric string, value float64) Cell {
			return r.add(exact(metric, scopeNetwork, value).with("solution", s.Name))
		}
		cost := figure("solution-cost", s.Cost())
		table.line(words(meanings[s.Name]), figure("solution-hubs", float64(s.Hubs)), figure("line-cost", s.Lines),
			figure("equipment-cost", s.Equipment), figure("site-cost", s.Sites), figure("backbone-cost", s.Backbone), cost)
		chart.plot("", words(meanings[s.Name]), cost)
	}
	if nearest, cost := outcome.Solutions[0].Cost(), outcome.Chosen.Cost(); cost < nearest {
		r.concludef("That saves %s on homing every node on its nearest site.", text.Percent(1-cost/nearest))
	}
}

func (r *Result) tabulateHubs(outcome *switches.Outcome) {
	block, equipment := r.Design.Switches, map[string][]string{}
	for _, installed := range block.Existing {
		equipment[installed.Node] = append(equipment[installed.Node], fmt.Sprintf("%d × %s (existing)", installed.Count, installed.Model))
	}
	for _, installed := range block.Bought {
		var cards []string
		for _, name := range slices.Sorted(maps.Keys(installed.PlugIns)) {
			cards = append(cards, fmt.Sprintf("%d × %s", installed.PlugIns[name], name))
		}
		written := fmt.Sprintf("%d × %s", installed.Count, installed.Model)
		if cards != nil {
			written += " (" + strings.Join(cards, ", ") + ")"
		}
		equipment[installed.Node] = append(equipment[installed.Node], written)
	}
	table := r.table("Hubs, largest first", 20, plain("hub"), plain("clients"), plain("demand"), share("ports used"), plain("switches"), plain("cost"))
	var count int
	var names []string
	for _, hub := range outcome.Hubs {
		scope := "node:" + hub.Node
		table.line(words(hub.Node), r.add(exact("clients", scope, float64(hub.Clients))), r.add(exact("traffic", scope, hub.Demand)),
			r.add(exact("utilization", scope, hub.Demand/hub.Capacity)), words(strings.Join(equipment[hub.Node], " + ")), r.add(exact("cost", scope, hub.Cost)))
		r.add(exact("switches", scope, float64(hub.Switches)))
		count, names = count+hub.Switches, append(names, hub.Node)
	}
	r.sortDown(table, 2)
	r.add(exact("hubs", scopeNetwork, float64(len(names))))
	r.add(exact("switches", scopeNetwork, float64(count)))
	joined := "which needs no backbone"
	if len(names) > 1 {
		joined = fmt.Sprintf("joined by a %s of %s", strings.Replace(block.Backbone.Style, "full-", "full ", 1), text.Count(len(outcome.Backbone), "link"))
	}
	r.concludef("It has %s (%s), %s.", text.Count(len(names), "hub"), text.List(names), joined)
}

func (r *Result) adviseOnLinks(outcome *switches.Outcome) {
	if len(outcome.Backbone) == 0 {
		return
	}
	block := r.Design.Switches
	capacity := block.Backbone.Link.Capacity
	table := r.table("Link advisor: backbone links, busiest first", 10, plain("link"), share("load on one module"), share("with a hub down"), plain("modules"))
	var congested []string
	for _, advice := range outcome.Backbone {
		scope, failure := "link:"+advice.Link, Cell{}
		if block.DualHoming {
			failure = r.add(exact("module-load-in-failure", scope, advice.FailureLoad/capacity))
		}
		table.line(words(advice.Link), r.add(exact("module-load", scope, advice.Load/capacity)), failure, r.add(exact("modules", scope, float64(advice.Modules))))
		if advice.Modules > 1 {
			congested = append(congested, advice.Link)
		}
	}
	r.sortDown(table, 1)
	if r.add(exact("congested-links", scopeNetwork, float64(len(congested)))); congested == nil {
		r.concludef("One module of %s on each backbone link carries the traffic.", text.Figure(capacity, 6))
		return
	}
	r.concludef("One module of %s would be congested on %s, so the design buys more there: %s.", text.Figure(capacity, 6), text.Count(len(congested), "backbone link"), text.List(congested))
	r.Map.Overlays = append(r.Map.Overlays, Overlay{Scope: scopeNetwork, Title: "Backbone links with more than one module", Marked: congested})
}
