package experiments

import (
	"context"
	"fmt"
	"os"

	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/text"
)

func convertCommand() Command {
	return Command{
		Name: "convert", Args: "IN OUT", Summary: "Write a network in another format",
		Help: `Reads any format, joins any traffic, and writes the format that OUT's extension
names: .yaml, .json, .txt (SNDlib), .graphml, .csv (the links) or .xlsx. YAML and
JSON hold everything; for the others, a warning says what is left out.`,
		Example: `busyhour convert example:europe europe.graphml
busyhour convert example:europe traffic.csv --output-format csv-traffic`,
		newJob: func() job { return &convertJob{} },
	}
}

type convertJob struct {
	OutputFormat string `param:"output-format" help:"format to write, whatever the extension: yaml, json, sndlib, graphml, xlsx, csv, csv-nodes, csv-traffic"`
	networkInput
}

func (j *convertJob) run(_ context.Context, in *invocation) (*Result, error) {
	network, err := j.load(in)
	if err != nil {
		return nil, err
	}
	out := in.Args[1]
	if target, err := os.Stat(out); err == nil {
		for path := range in.digests {
			if input, err := os.Stat(path); err == nil && os.SameFile(input, target) {
				return nil, fmt.Errorf("cannot write %s: it is one of the inputs; choose another name", out)
			}
		}
	}
	warnings, err := formats.WriteAs(out, j.OutputFormat, network)
	if err != nil {
		return nil, err
	}
	r := newResult("Conversion of " + nameOf(network))
	r.Warnings, r.Map = warnings, mapOf(network)
	r.add(exact("nodes", scopeNetwork, float64(len(network.Nodes))))
	r.add(exact("links", scopeNetwork, float64(len(network.Links))))
	r.add(exact("demands", scopeNetwork, float64(len(network.Demands))))
	r.add(exact("traffic", scopeNetwork, network.Traffic()))
	r.concludef("Read %s, %s and %s, and wrote %s.",
		text.Count(len(network.Nodes), "node"), text.Count(len(network.Links), "link"), text.Count(len(network.Demands), "demand"), out)
	if len(warnings) > 0 {
		r.concludef("That format does not hold it all as it was: see the warnings.")
	}
	return r, nil
}
