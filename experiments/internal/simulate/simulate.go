// Package simulate adapts each protocol model to a command, and its outcome to rows.
package simulate

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
)

// Model simulates a network with all its demands, whatever their hour. Its
// first row is the headline: the network's blocking or mean delay.
type Model interface {
	Simulate(ctx context.Context, network *designs.Network) (*result.Result, error)
}

// Kind is a model, with its name and help.
type Kind = job.Variant[Model]

// NewModel returns a protocol model by name, with those settings that are its own.
func NewModel(name string, settings job.Settings) (Model, error) {
	return job.NewVariant(Models, "model", name, settings)
}

// Params lists the parameters of all models, for Command.Borrowed.
func Params() []params.Param { return job.VariantParams(Models) }

// Command returns "simulate NAME".
func Command(m Kind) job.Command {
	return m.Command("simulate", "FILE", func(model Model) job.Job { return &simulateJob{Model: model, Load: 1, TraceEvents: 10_000} })
}

type simulateJob struct {
	Model Model `group:"model"`
	job.NetworkInput
	Load        float64 `param:"load" group:"traffic" unit:"factor" min:"0" max:"1e9" help:"multiply all traffic by this"`
	Hour        string  `param:"hour" group:"traffic" help:"hour to simulate, where demands name hours (default: the busiest)"`
	Trace       string  `param:"trace" group:"output" help:"write the first replication's events to this file; changes no result"`
	TraceEvents int     `param:"trace-events" needs:"trace" group:"output" min:"1" max:"10000000" help:"most events to trace"`
}

func (j *simulateJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err != nil {
		return nil, err
	}
	network, hourNote, err := traffic.InHour(network, j.Hour)
	if err != nil {
		return nil, err
	}
	network, loadNote := traffic.Scaled(network, j.Load)
	if model, ofCalls := j.Model.(*Calls); ofCalls {
		ImplyEvents(&model.Options, in.Settings)
	}
	var trace bytes.Buffer
	if lines := 0; j.Trace != "" {
		ctx = context.WithValue(ctx, traceKey{}, func(at events.Time, event string) bool {
			fmt.Fprintf(&trace, "%d.%09d\t%s\n", at/events.Second, at%events.Second, text.Printable(event))
			lines++
			return lines < j.TraceEvents
		})
	}
	r, err := j.Model.Simulate(ctx, network)
	if err != nil {
		return nil, err
	}
	r.Assume(hourNote, loadNote)
	if j.Trace != "" {
		err = atomicfile.Write(j.Trace, trace.Bytes())
	}
	return r, err
}

type traceKey struct{}

// Watched connects a run to the progress and trace listeners of ctx.
func Watched(ctx context.Context, task string, options sim.Options) sim.Options {
	options.Progress = job.Progress(ctx, task)
	options.Trace, _ = ctx.Value(traceKey{}).(func(events.Time, string) bool)
	return options
}

// following returns the options of a run under a script.
func following(ctx context.Context, options sim.Options, gate *sim.Gate) sim.Options {
	options.Gate = gate
	return Watched(ctx, "playing the script", options)
}

// ReportRun says how long a simulation ran and why it stopped. The noun is
// its unit of work, such as "call".
func ReportRun(r *result.Result, summary sim.Summary, options sim.Options, noun string, labels result.Labels) {
	describeRun(r, summary, options, noun, labels)
	warnOfPrecision(r, summary, options, noun)
}

func warnOfPrecision(r *result.Result, summary sim.Summary, options sim.Options, noun string) {
	if summary.Stop == sim.WorkCapped || summary.Stop == sim.OutOfEvents {
		r.Warnf("the precision of %s was not met: %s gave %s; raise --max-work for more",
			text.Percent(options.Precision), text.Count(summary.Work, noun), precisionReached(summary))
	}
}

func precisionReached(summary sim.Summary) string {
	if !result.Finite(summary.Precision) {
		return "no relative precision"
	}
	return "±" + text.Figure(100*summary.Precision, 2) + "%"
}

func describeRun(r *result.Result, summary sim.Summary, options sim.Options, noun string, labels result.Labels) {
	if summary.Replications == 0 {
		return
	}
	r.Add(result.Exact("simulated", result.Network, float64(summary.Work)).WithAll(labels).With("unit", noun).With("stop", string(summary.Stop)))
	r.Add(result.Exact("warm-up", result.Network, float64(summary.WarmUp)).WithAll(labels).With("unit", noun))
	work, asked := text.Count(summary.Work, noun), text.Percent(options.Precision)
	why := map[sim.Stop]string{
		sim.PrecisionMet: "the precision of " + asked + " was met",
		sim.BudgetSpent:  "the budget was spent",
		sim.WorkCapped:   "--max-work was reached, and the precision of " + asked + " was not met",
		sim.TimeLimit:    "the time limit was reached",
		sim.Interrupted:  "it was interrupted",
		sim.OutOfEvents:  "simulated time ran out",
	}[summary.Stop]
	if summary.Stop == sim.NothingBlocks {
		r.Assumef("No run could see a call blocked, so only %s were simulated, for the links' occupancy. Its intervals are 95%%, from %d replications.", work, summary.Replications)
		return
	}
	at := ""
	if result.Finite(summary.Precision) {
		at = " at " + precisionReached(summary)
	}
	r.AssumeStandingf("Intervals are 95%%, from %d replications of %s in all, less %s of warm-up each. The run stopped%s because %s.",
		summary.Replications, work, text.Fixed(float64(summary.WarmUp), 0), at, why)
	if summary.Stop == sim.TimeLimit || summary.Stop == sim.Interrupted {
		r.Run.Partial = true
	}
	if !summary.Settled {
		r.Warnf("%s are too few to see the warm-up end, so the figures may be biased; allow more work", work)
	}
}

// EndsOf says where a link is, as " (A to B)", unless its id already does.
func EndsOf(link *designs.Link) string {
	if strings.Contains(link.ID, link.From) && strings.Contains(link.ID, link.To) {
		return ""
	}
	return " (" + link.From + " to " + link.To + ")"
}

// linkLine returns the name and labels of one direction of a link.
func linkLine(link *designs.Link, reverse bool) (name string, labels result.Labels) {
	switch {
	case !link.Duplex:
		return link.ID, nil
	case reverse:
		return link.ID + " to " + link.From, result.Labels{"direction": "reverse"}
	}
	return link.ID + " to " + link.To, result.Labels{"direction": "forward"}
}
