package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/internal/text"
)

var meshText = helpText{
	summary: "A mesh with the spare capacity to survive any one cut",
	help: `Chooses links, working routes and spare capacity so that the traffic of any cut
link can be rerouted between its ends, as in drill --restore link. Links that list
modules are bought at those prices. Otherwise the file's links are cables already
laid, more may be laid between placed nodes, and capacity comes as STM-1, STM-4 and
STM-16 systems. --fixed-topology buys capacity alone, and gives a lower bound.
Exits 1, naming the link, if a bridge edge makes the network unsurvivable.`,
	example: "busyhour design mesh example:mesh -o design.yaml\nbusyhour drill design.yaml --restore link --max-loss 0",
}

type meshDesigner struct {
	mesh.Options
	lpOutput
}

func (d *meshDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	options := d.Options
	options.Progress = progress(ctx, "designing the mesh")
	if err := d.writeLP(func() ([]byte, error) { return mesh.LP(network, options) }); err != nil {
		return nil, err
	}
	outcome, err := mesh.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := reportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	for _, convergence := range r.Charts {
		convergence.X.Label = "phase at exact costs"
	}
	audit, err := designs.Check(r.Design)
	if err != nil {
		return nil, err
	}
	bill := r.table("Cost", 0, plain("item"), plain("number"), plain("cost"))
	for _, item := range mesh.Bill(r.Design) {
		if item.Quantity > 0 {
			bill.line(words(item.Name), r.add(exact("item-quantity", scopeNetwork, item.Quantity).with("item", item.Name)),
				r.add(exact("item-cost", scopeNetwork, item.Cost).with("item", item.Name)))
		}
	}
	r.tabulateSpare(audit)
	phases := r.table("Phases of the search", 0, plain("phase"), plain("linear estimate"), plain("cost"))
	phases.Detail = true
	for _, phase := range outcome.Phases {
		if phase.Estimated {
			phases.line(words(phase.Name), r.add(exact("phase-estimate", scopeNetwork, phase.Cost).with("phase", phase.Name)), Cell{})
		} else {
			phases.line(words(phase.Name), Cell{}, r.add(exact("phase-cost", scopeNetwork, phase.Cost).with("phase", phase.Name)))
		}
	}
	return r, nil
}

// tabulateSpare adds each link's spare capacity to the table of modules.
func (r *Result) tabulateSpare(audit *designs.Audit) {
	table, index := r.tabulateModules(r.Design, audit), r.Design.LinkIndex()
	table.Brief, table.Columns[3], table.Columns[5] = 10, plain("working"), plain("cost of modules")
	table.Columns = append(table.Columns, plain("spare"))
	var working, spare float64
	var used int
	for i, line := range table.Lines {
		link := index[line[0].Text]
		capacity, load := r.Design.Links[link].TotalCapacity(), audit.Loads[link]
		table.Lines[i] = append(line, r.add(exact("spare", "link:"+line[0].Text, max(capacity-load, 0))))
		if working, spare = working+load, spare+max(capacity-load, 0); capacity > 0 {
			used++
		}
	}
	r.add(exact("links", scopeNetwork, float64(used)))
	r.add(exact("spare", scopeNetwork, spare))
	if r.add(exact("redundancy", scopeNetwork, spare/working)); working > 0 {
		r.concludef("It has %s, and survives the cut of any one by link restoration. Spare capacity is %s of the working traffic.", text.Count(used, "link"), text.Percent(spare/working))
	}
}
