package designers

import (
	"context"
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/designs/multihour"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

var multihourText = job.HelpText{
	Summary: "Modular capacity, with one path for each demand, class and hour",
	Help: `Chooses a path for each demand and buys the cheapest modules that carry every
hour's traffic. Installed capacity is free, and routing costs count. --traffic
takes one matrix for each hour. Unless --model says otherwise, an SNDlib file is
undirected, with all paths, no set-up charge and no hop limit. Exits 1, naming
the demand or link, if links without modules cannot carry the traffic.`,
	Example: "busyhour design multihour example:day -o design.yaml\nbusyhour design multihour example:day --algorithm hybrid",
}

type multihourDesigner struct {
	multihour.Options
	Model string `param:"model" group:"input" kind:"file" help:"SNDlib model file; what it asks for that is not supported is refused"`
	lpOutput

	// withModel is Options with the model's settings, once that has been read.
	withModel *multihour.Options
}

func (d *multihourDesigner) readFiles(read func(path string) ([]byte, error)) error {
	options, err := d.options(read)
	d.withModel = &options
	return err
}

func (d *multihourDesigner) options(read func(path string) ([]byte, error)) (multihour.Options, error) {
	options := d.Options
	if d.withModel != nil {
		return *d.withModel, nil
	} else if d.Model == "" {
		return options, nil
	}
	data, err := read(d.Model)
	if err != nil {
		return options, err
	}
	settings, err := formats.ParseSNDlibModel(d.Model, data)
	if err != nil {
		return options, err
	}
	if err := options.UseModel(settings); err != nil {
		return options, text.Errorf(d.Model, 0, "%v", err)
	}
	return options, nil
}

func (d *multihourDesigner) Design(ctx context.Context, network *designs.Network) (*result.Result, error) {
	options, err := d.options(text.ReadFile)
	if err != nil {
		return nil, err
	}
	options.Progress = job.Progress(ctx, "routing and sizing")
	if err := d.writeLP(func() ([]byte, error) { return multihour.LP(network, options) }); err != nil {
		return nil, err
	}
	outcome, err := multihour.Design(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r, err := ReportDesign(&outcome.Outcome, nil)
	if err != nil {
		return nil, err
	}
	loads, err := Loads(r.Design)
	if err != nil {
		return nil, err
	}
	TabulateModules(r, r.Design, loads)
	multihourRouting(r)
	table := r.AddTable("The published algorithms on the same network", 0, result.PlainColumn("algorithm"), result.PlainColumn("cost"), result.ShareColumn("above this design"))
	for _, rival := range outcome.Published {
		table.Line(result.Words(rival.Algorithm), r.Add(result.Exact("published-cost", result.Network, rival.Cost).With("algorithm", rival.Algorithm)),
			result.Number(max(0, rival.Cost/r.Design.Design.Cost-1)))
	}
	if len(table.Lines) == 0 {
		r.Tables = r.Tables[:len(r.Tables)-1]
	}
	return r, nil
}

// multihourRouting reports what routing costs, and how often routes change with the hour.
func multihourRouting(r *result.Result) {
	network, links := r.Design, r.Design.LinkIndex()
	var routing float64
	first, moves := map[[3]string]string{}, map[[3]string]bool{}
	for _, demand := range network.Demands {
		for _, id := range demand.Route {
			routing += demand.Value * network.Links[links[id]].RoutingCost
		}
		if pair, route := [3]string{demand.From, demand.To, demand.Class}, fmt.Sprintf("%q", demand.Route); demand.Value > 0 && demand.Hour != "" {
			if first[pair] == "" {
				first[pair] = route
			} else if first[pair] != route {
				moves[pair] = true
			}
		}
	}
	if routing > 0 {
		r.Add(result.Exact("routing-cost", result.Network, routing))
		r.Concludef("Routing accounts for %s of the cost.", text.Figure(routing, 6))
	}
	if hours := len(network.Hours()); hours > 1 {
		r.Add(result.Exact("hours", result.Network, float64(hours)))
		r.Add(result.Exact("rerouted", result.Network, float64(len(moves))))
		r.Concludef("Over %d hours, %d of the %d pairs and classes change route.", hours, len(moves), len(first))
	}
}
