package designers

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var meshText = job.HelpText{
	Summary: "A mesh with the spare capacity to survive any one cut",
	Help: `Chooses links, working routes and spare capacity so that the traffic of any cut
link can be rerouted between its ends, as in drill --restore link. Links that list
modules are bought at those prices. Otherwise the file's links are cables already
laid, more may be laid between placed nodes, and capacity comes as STM-1, STM-4 and
STM-16 systems. --fixed-topology buys capacity alone. A lower bound on the cost
says how much a better design could save.
Exits 1, naming the link, if a bridge edge makes the network unsurvivable.`,
	Example: "busyhour design mesh example:mesh -o design.yaml\nbusyhour drill design.yaml --restore link --max-loss 0",
}

type meshDesigner struct {
	mesh.Options
	lpOutput
}

func (d *meshDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options := d.Options
	options.Progress = job.Progress(ctx, "designing the mesh")
	if err := d.writeLP(func() ([]byte, error) { return mesh.LP(network, options) }); err != nil {
		return nil, err
	}
	outcome, err := mesh.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	for _, convergence := range r.Charts {
		convergence.X.Label = "phase at exact costs"
	}
	loads, err := Loads(r.Design)
	if err != nil {
		return nil, err
	}
	bill := r.AddTable("Cost", 0, result.PlainColumn("item"), result.PlainColumn("number"), result.PlainColumn("cost"))
	for _, item := range mesh.Bill(r.Design) {
		if item.Quantity > 0 {
			bill.Line(result.Words(item.Name), r.Add(result.Exact("item-quantity", result.Network, item.Quantity).With("item", item.Name)),
				r.Add(result.Exact("item-cost", result.Network, item.Cost).With("item", item.Name)))
		}
	}
	tabulateSpare(r, loads)
	phases := r.AddTable("Phases of the search", 0, result.PlainColumn("phase"), result.PlainColumn("linear estimate"), result.PlainColumn("cost"))
	phases.Detail = true
	for _, phase := range outcome.Phases {
		if phase.Estimated {
			phases.Line(result.Words(phase.Name), r.Add(result.Exact("phase-estimate", result.Network, phase.Cost).With("phase", phase.Name)), result.Cell{})
		} else {
			phases.Line(result.Words(phase.Name), result.Cell{}, r.Add(result.Exact("phase-cost", result.Network, phase.Cost).With("phase", phase.Name)))
		}
	}
	return r, nil
}

// tabulateSpare adds each link's spare capacity to the table of modules.
func tabulateSpare(r *result.Result, loads []float64) {
	table, index := TabulateModules(r, r.Design, loads), r.Design.LinkIndex()
	table.Brief, table.Columns[3], table.Columns[5] = 10, job.RateColumn("working", r.Design), result.PlainColumn("cost of modules")
	table.Columns = append(table.Columns, job.RateColumn("spare", r.Design))
	var working, spare float64
	var used int
	for i, line := range table.Lines {
		link := index[line[0].Text]
		capacity, load := r.Design.Links[link].TotalCapacity(), loads[link]
		table.Lines[i] = append(line, r.Add(result.Exact("spare", "link:"+line[0].Text, max(capacity-load, 0))))
		if working, spare = working+load, spare+max(capacity-load, 0); capacity > 0 {
			used++
		}
	}
	r.Add(result.Exact("links", result.Network, float64(used)))
	r.Add(result.Exact("spare", result.Network, spare))
	if r.Add(result.Exact("redundancy", result.Network, spare/working)); working > 0 {
		r.Concludef("It has %s, and survives the cut of any one by link restoration. Spare capacity is %s of the working traffic.", text.Count(used, "link"), text.Percent(spare/working))
	}
}
