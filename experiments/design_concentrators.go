package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/concentrators"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/text"
)

var concentratorsText = helpText{
	summary: "Where to put concentrators, and which terminals join each",
	help: `Designs a star of stars: each terminal joins one concentrator or the centre, and
each concentrator joins the centre. Costs come from distances or from a matrix;
Holmberg's location instances are read too. Gives a lower bound. Exits 1, naming
a terminal, if capacity is short or no site is within reach.`,
	example: "busyhour design concentrators example:concentrators -o design.yaml",
}

type concentratorsDesigner struct {
	concentrators.Options
	lpOutput
}

func (d *concentratorsDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	if err := d.writeLP(func() ([]byte, error) { return concentrators.LP(network, d.Options) }); err != nil {
		return nil, err
	}
	options := d.Options
	options.Progress = progress(ctx, "placing concentrators")
	r, err := reportDesign(concentrators.Design(ctx, network, options))
	if err != nil {
		return nil, err
	}
	block := r.Design.Concentrators
	nodes, traffic := r.Design.NodeIndex(), access.Traffic(r.Design)
	members, loads := map[string][]string{}, map[string]float64{}
	homes := r.table("Homes", 0, plain("terminal"), plain("home"), plain("traffic"))
	homes.Detail = true
	for _, terminal := range block.Terminals {
		weight := traffic[nodes[terminal.Node]]
		homes.line(words(terminal.Node), words(terminal.Home), r.add(exact("traffic", "node:"+terminal.Node, weight).with("home", terminal.Home)))
		if block.UnitTerminals {
			weight = 1
		}
		members[terminal.Home], loads[terminal.Home] = append(members[terminal.Home], terminal.Node), loads[terminal.Home]+weight
	}
	table := r.table("Concentrators", 20, plain("site"), plain("terminals"), plain("capacity"), share("used"), plain("serves"))
	for _, site := range block.Sites {
		if scope, served := "node:"+site.Node, members[site.Node]; served != nil {
			table.line(words(site.Node), r.add(exact("terminals", scope, float64(len(served)))), r.add(exact("capacity", scope, *site.Capacity)),
				r.add(exact("utilization", scope, loads[site.Node] / *site.Capacity)), words(text.List(served)))
		}
	}
	r.Tables[0], r.Tables[1] = table, homes
	direct := len(members[block.Centre])
	r.add(exact("concentrators", scopeNetwork, float64(len(table.Lines))))
	r.add(exact("terminals", "node:"+block.Centre, float64(direct)))
	r.concludef("It opens %s for %s, and joins %s straight to %s.", text.Count(len(table.Lines), "concentrator"),
		text.Count(len(block.Terminals)-direct, "terminal"), text.Count(direct, "terminal"), block.Centre)
	return r, r.accessLinks()
}

// accessLinks adds the table of the links that the design bought, as a detail.
func (r *Result) accessLinks() error {
	audit, err := designs.Check(r.Design)
	if err == nil {
		r.tabulateModules(r.Design, audit).Detail = true
	}
	return err
}
