package designers

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/concentrators"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/text"
)

var concentratorsText = job.HelpText{
	Summary: "Where to put concentrators, and which terminals join each",
	Help: `Designs a star of stars: each terminal joins one concentrator or the centre, and
each concentrator joins the centre. Costs come from distances or from a matrix;
Holmberg's location instances are read too. Gives a lower bound. Exits 1, naming
a terminal, if capacity is short or no site is within reach.`,
	Example: "busyhour design concentrators example:concentrators -o design.yaml",
}

type concentratorsDesigner struct {
	concentrators.Options
	lpOutput
}

func (d *concentratorsDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	if err := d.writeLP(func() ([]byte, error) { return concentrators.LP(network, d.Options) }); err != nil {
		return nil, err
	}
	options := d.Options
	options.Progress = job.Progress(ctx, "placing concentrators")
	r, err := ReportDesign(concentrators.Design(ctx, network, options))
	if err != nil {
		return nil, err
	}
	block := r.Design.Concentrators
	nodes, traffic := r.Design.NodeIndex(), access.Traffic(r.Design)
	members, loads := map[string][]string{}, map[string]float64{}
	homes := r.AddTable("Homes", 0, result.PlainColumn("terminal"), result.PlainColumn("home"), job.RateColumn("traffic", r.Design))
	homes.Detail = true
	for _, terminal := range block.Terminals {
		weight := traffic[nodes[terminal.Node]]
		homes.Line(result.Words(terminal.Node), result.Words(terminal.Home), r.Add(result.Exact("traffic", "node:"+terminal.Node, weight).With("home", terminal.Home)))
		if block.UnitTerminals {
			weight = 1
		}
		members[terminal.Home], loads[terminal.Home] = append(members[terminal.Home], terminal.Node), loads[terminal.Home]+weight
	}
	capacity := job.RateColumn("capacity", r.Design)
	if block.UnitTerminals {
		capacity.Unit = "terminals"
	}
	table := r.AddTable("Concentrators", 20, result.PlainColumn("site"), result.PlainColumn("terminals"), capacity, result.ShareColumn("used"), result.PlainColumn("serves"))
	for _, site := range block.Sites {
		if scope, served := "node:"+site.Node, members[site.Node]; served != nil {
			table.Line(result.Words(site.Node), r.Add(result.Exact("terminals", scope, float64(len(served)))), r.Add(result.Exact("capacity", scope, *site.Capacity)),
				r.Add(result.Exact("utilization", scope, loads[site.Node] / *site.Capacity)), result.Words(text.List(served)))
		}
	}
	r.Tables[0], r.Tables[1] = table, homes
	direct := len(members[block.Centre])
	r.Add(result.Exact("concentrators", result.Network, float64(len(table.Lines))))
	r.Add(result.Exact("terminals", "node:"+block.Centre, float64(direct)))
	r.Concludef("It opens %s for %s, and joins %s straight to %s.", text.Count(len(table.Lines), "concentrator"),
		text.Count(len(block.Terminals)-direct, "terminal"), text.Count(direct, "terminal"), block.Centre)
	return r, accessLinks(r)
}

// accessLinks adds the table of the links that the design bought, as a detail.
func accessLinks(r *result.Result) error {
	loads, err := Loads(r.Design)
	if err == nil {
		TabulateModules(r, r.Design, loads).Detail = true
	}
	return err
}
