package files

import (
	"context"

	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/text"
)

func ConvertCommand() job.Command {
	return job.Command{
		Name: "convert", Args: "IN OUT", Summary: "Write a network in another format",
		Help: `Reads any format, joins any traffic, and writes the format that OUT's extension
names: .yaml, .json, .txt (SNDlib), .graphml, .csv (the links) or .xlsx. YAML and
JSON hold everything; for the others, a warning says what is left out.`,
		Example: `busyhour convert example:europe europe.graphml
busyhour convert example:europe traffic.csv --output-format csv-traffic`,
		NewJob: func() job.Job { return &convertJob{} },
	}
}

type convertJob struct {
	OutputFormat string `param:"output-format" group:"output" help:"format to write, whatever the extension: yaml, json, sndlib, graphml, xlsx, csv, csv-nodes, csv-traffic"`
	job.NetworkInput
	job.CallSizing
}

func (j *convertJob) Files(args []string) ([]string, atomicfile.Outputs) {
	return args[:1], atomicfile.Outputs{{Path: args[1]}}
}

func (j *convertJob) Run(_ context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err != nil {
		return nil, err
	}
	out := in.Args[1]
	warnings, err := formats.WriteAs(out, j.OutputFormat, network)
	if err != nil {
		return nil, err
	}
	r := result.New("Conversion of " + job.NameOf(network))
	r.Warnings, r.Map = warnings, result.MapOf(network)
	r.Add(result.Exact("nodes", result.Network, float64(len(network.Nodes))))
	r.Add(result.Exact("links", result.Network, float64(len(network.Links))))
	r.Add(result.Exact("demands", result.Network, float64(len(network.Demands))))
	r.Add(result.Exact("traffic", result.Network, network.Traffic()))
	r.Concludef("Read %s, %s and %s, and wrote %s.",
		text.Count(len(network.Nodes), "node"), text.Count(len(network.Links), "link"), text.Count(len(network.Demands), "demand"), out)
	if len(warnings) > 0 {
		r.Concludef("That format does not hold it all as it was: see the warnings.")
	}
	return r, nil
}
