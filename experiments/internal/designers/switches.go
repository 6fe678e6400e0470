package designers

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/switches"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var switchesText = job.HelpText{
	Summary: "Where to put switches or routers, which models, and who homes on each",
	Help: `Places switches from each node's total demand, chooses their models and plug-ins,
homes the other nodes on one hub or two, and joins the hubs by a ring, semi-mesh
or full mesh. Says which backbone links the traffic would congest, and what dual
homing adds to the cost. Exits 1, naming a node, if capacity is short or no site
is within reach.`,
	Example: "busyhour design switches example:switches -o design.yaml\n" +
		"busyhour design switches example:europe --dual-homing --backbone semi-mesh",
}

type switchesDesigner struct{ switches.Options }

func (d *switchesDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress = job.Progress(ctx, "placing switches")
	outcome, err := switches.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	compareSolutions(r, outcome)
	tabulateHubs(r, outcome)
	if single, cost := outcome.SingleHomed, outcome.Chosen.Cost(); single > 0 {
		r.Add(result.Exact("single-homed-cost", result.Network, single))
		r.Add(result.Exact("dual-homing-cost", result.Network, cost-single))
		r.Concludef("Dual homing adds %s, or %s, to the %s that one home for each node costs.", text.Figure(cost-single, 6), text.Percent(cost/single-1), text.Figure(single, 6))
	}
	adviseOnLinks(r, outcome)
	homes := r.AddTable("Homes", 0, result.PlainColumn("node"), result.PlainColumn("hub"), result.PlainColumn("second hub"))
	homes.Detail = true
	for _, homing := range r.Design.Switches.Homes {
		homes.Line(result.Words(homing.Node), result.Words(homing.Hubs[0]), result.Words(strings.Join(homing.Hubs[1:], "")))
	}
	return r, accessLinks(r)
}

func compareSolutions(r *result.Result, outcome *switches.Outcome) {
	meanings := map[string]string{"W": "W: nearest homing", "X": "X: W, fast homing", "Y": "Y: X, greedy rehoming", "Z": "Z: W, greedy rehoming", "local search": "the best, local search"}
	table := r.AddTable("Solutions, and what their parts cost", 0, result.PlainColumn("solution"), result.PlainColumn("hubs"), result.PlainColumn("lines"), result.PlainColumn("equipment"), result.PlainColumn("sites"), result.PlainColumn("backbone"), result.PlainColumn("cost"))
	chart := r.AddChart("Cost of each solution", result.DotChart, result.Axis{Label: "solution"}, result.Axis{Label: "cost"})
	for _, s := range outcome.Solutions {
		figure := func(metric string, value float64) result.Cell {
			return r.Add(result.Exact(metric, result.Network, value).With("solution", s.Name))
		}
		cost := figure("solution-cost", s.Cost())
		table.Line(result.Words(meanings[s.Name]), figure("solution-hubs", float64(s.Hubs)), figure("line-cost", s.Lines),
			figure("equipment-cost", s.Equipment), figure("site-cost", s.Sites), figure("backbone-cost", s.Backbone), cost)
		chart.Plot("", result.Words(meanings[s.Name]), cost)
	}
	if nearest, cost := outcome.Solutions[0].Cost(), outcome.Chosen.Cost(); cost < nearest {
		r.Concludef("That saves %s on homing every node on its nearest site.", text.Percent(1-cost/nearest))
	}
}

func tabulateHubs(r *result.Result, outcome *switches.Outcome) {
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
	table := r.AddTable("Hubs, largest first", 20, result.PlainColumn("hub"), result.PlainColumn("clients"), job.RateColumn("demand", r.Design), result.ShareColumn("ports used"), result.PlainColumn("switches"), result.PlainColumn("cost"))
	var count int
	var names []string
	for _, hub := range outcome.Hubs {
		scope := "node:" + hub.Node
		table.Line(result.Words(hub.Node), r.Add(result.Exact("clients", scope, float64(hub.Clients))), r.Add(result.Exact("traffic", scope, hub.Demand)),
			r.Add(result.Exact("utilization", scope, hub.Demand/hub.Capacity)), result.Words(strings.Join(equipment[hub.Node], " + ")), r.Add(result.Exact("cost", scope, hub.Cost)))
		r.Add(result.Exact("switches", scope, float64(hub.Switches)))
		count, names = count+hub.Switches, append(names, hub.Node)
	}
	r.SortDown(table, 2)
	r.Add(result.Exact("hubs", result.Network, float64(len(names))))
	r.Add(result.Exact("switches", result.Network, float64(count)))
	joined := "which needs no backbone"
	if len(names) > 1 {
		joined = fmt.Sprintf("joined by a %s of %s", strings.Replace(block.Backbone.Style, "full-", "full ", 1), text.Count(len(outcome.Backbone), "link"))
	}
	r.Concludef("It has %s (%s), %s.", text.Count(len(names), "hub"), text.List(names), joined)
}

func adviseOnLinks(r *result.Result, outcome *switches.Outcome) {
	if len(outcome.Backbone) == 0 {
		return
	}
	block := r.Design.Switches
	capacity := block.Backbone.Link.Capacity
	table := r.AddTable("Link advisor: backbone links, busiest first", 10, result.PlainColumn("link"), result.ShareColumn("load on one module"), result.ShareColumn("with a hub down"), result.PlainColumn("modules"))
	var congested []string
	first := "One module of " + text.WriteRate(capacity, r.Design.Unit)
	if slices.ContainsFunc(outcome.Backbone, func(a switches.Advice) bool { return a.Installed > 0 }) {
		first += ", or the capacity in place,"
	}
	for _, advice := range outcome.Backbone {
		scope, failure, capacity := "link:"+advice.Link, result.Cell{}, cmp.Or(advice.Installed, capacity)
		if block.DualHoming {
			failure = r.Add(result.Exact("module-load-in-failure", scope, advice.FailureLoad/capacity))
		}
		table.Line(result.Words(advice.Link), r.Add(result.Exact("module-load", scope, advice.Load/capacity)), failure, r.Add(result.Exact("modules", scope, float64(advice.Modules))))
		if advice.Modules > 1 || advice.Modules > 0 && advice.Installed > 0 {
			congested = append(congested, advice.Link)
		}
	}
	r.SortDown(table, 1)
	if r.Add(result.Exact("congested-links", result.Network, float64(len(congested)))); congested == nil {
		r.Concludef("%s on each backbone link carries the traffic.", first)
		return
	}
	r.Concludef("%s would be congested on %s, so the design buys more there: %s.", first, text.Count(len(congested), "backbone link"), text.List(congested))
	r.Map.Overlays = append(r.Map.Overlays, result.Overlay{Scope: result.Network, Title: "Backbone links with more than one module", Marked: congested})
}
