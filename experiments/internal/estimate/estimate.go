// Package estimate is the command that turns link counters into traffic.
package estimate

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/estimate"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

func Command() job.Command {
	return job.Command{
		Name: "estimate", Args: "NETWORK", Summary: "Estimate the traffic between nodes from the counters of links",
		Help: `Finds the matrix nearest to gravity that explains the counters under the network's
routing, says how wrong it may be, and names the counters that the routing cannot
explain. The network that it saves keeps the counters, so drill gives each worst
load a range, and other commands can work against --error-kind counters.`,
		Example: "busyhour estimate example:routers/isis --counters example:routers/counters --totals example:routers/totals -o estimated.yaml\nbusyhour drill estimated.yaml",
		NewJob:  func() job.Job { return &estimateJob{} },
	}
}

type estimateJob struct {
	Counters string  `param:"counters" group:"traffic" kind:"file" help:"table of each direction's traffic: from, to, traffic, with link where links are parallel and hour in a series"`
	Totals   string  `param:"totals" group:"traffic" kind:"file" help:"table of the traffic that enters and leaves the network at each node: node, sent, received"`
	Noise    float64 `param:"noise" group:"traffic" min:"0" max:"1" help:"standard error of a counter, as a share of it (default: measured where counters check each other, or else 0)"`
	Output   string  `param:"output" group:"output" help:"save the network with its traffic in this file; .yaml and .json keep the counters too"`
	Workers  int     `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`
	job.NetworkInput
}

// Files keeps the output from replacing the network, whose own traffic would be lost.
func (j *estimateJob) Files(args []string) ([]string, atomicfile.Outputs) {
	if j.Output == "" {
		return args, nil
	}
	return args, atomicfile.Outputs{{Path: j.Output}}
}

func (j *estimateJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	if err := j.validate(in); err != nil {
		return nil, err
	}
	network, err := j.LoadNetwork(in)
	if err != nil {
		return nil, err
	}
	options, err := j.read(in, network)
	if err != nil {
		return nil, err
	}
	found, err := estimate.Traffic(ctx, network, options)
	if err != nil {
		return nil, err
	}
	r := &report{Result: result.New("Traffic estimate for " + job.NameOf(network)), Estimate: found, options: options}
	if len(network.Demands) > 0 {
		r.Warnf("the estimate replaces the %s of %s; each pair keeps its route", text.Count(len(network.Demands), "demand"), job.NameOf(network))
	}
	if err := r.write(ctx); err != nil {
		return nil, err
	}
	if j.Output == "" {
		r.Concludef("Nothing was saved; -o FILE writes the network with this traffic.")
		return r.Result, nil
	}
	warnings, err := formats.Write(j.Output, found.Network)
	r.Warnings = append(r.Warnings, warnings...)
	if err == nil && formats.HoldsDesign(j.Output) {
		r.Concludef("Next, for each link's worst load and its range: busyhour drill %s", text.ShellWord(j.Output))
	}
	return r.Result, err
}

func (j *estimateJob) validate(in *job.Invocation) error {
	for _, name := range []string{"traffic", "gravity", "gravity-sites"} {
		if in.Settings[name] != nil {
			return params.Errorf(name, "does not apply to estimate, which finds the traffic itself")
		}
	}
	if j.Counters == "" {
		return params.Errorf("counters", "is needed: a table with the columns from, to and traffic")
	}
	if j.Output == "" {
		return nil
	}
	return formats.CanWrite(j.Output)
}

func (j *estimateJob) read(in *job.Invocation, network *designs.Network) (options estimate.Options, err error) {
	reading := j.Reading
	reading.ReadFile, options.Workers = in.Read, j.Workers
	if in.Settings["noise"] != nil {
		options.Noise = &j.Noise
	}
	var warnings []string
	options.Readings, warnings, err = formats.ReadCounters(network, j.Counters, reading)
	in.Warnings = append(in.Warnings, warnings...)
	if err != nil || j.Totals == "" {
		return options, err
	}
	options.Totals, warnings, err = formats.ReadTotals(network, options.Readings, j.Totals, reading)
	in.Warnings = append(in.Warnings, warnings...)
	return options, err
}
