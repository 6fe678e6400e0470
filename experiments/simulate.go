package experiments

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
)

// Model simulates a network with all its demands, whatever their hour. Its
// first row is the headline: the network's blocking or mean delay.
type Model interface {
	Simulate(ctx context.Context, network *designs.Network) (*Result, error)
}

type model struct {
	name string
	helpText
	// fresh returns a pointer to a struct of parameters, at their defaults.
	fresh func() Model
}

// NewModel returns a protocol model by name, with those settings that are its own.
func NewModel(name string, settings Settings) (Model, error) {
	var names []string
	for _, m := range models {
		if m.name == name {
			chosen := m.fresh()
			return chosen, params.Apply(chosen, settings)
		}
		names = append(names, m.name)
	}
	return nil, params.Errorf("model", "%q is not one of %s", name, strings.Join(names, ", "))
}

// modelParams lists the parameters of all models, for Command.borrowed.
func modelParams() (all []params.Param) {
	for _, m := range models {
		all = append(all, params.Of(m.fresh())...)
	}
	return all
}

func (m model) command() Command {
	return Command{
		Name: "simulate " + m.name, Args: "FILE", Summary: m.summary, Help: m.help, Example: m.example,
		newJob: func() job { return &simulateJob{Model: m.fresh(), Load: 1, TraceEvents: 10_000} },
	}
}

type simulateJob struct {
	Model Model
	networkInput
	Load        float64 `param:"load" min:"0" max:"1e9" help:"multiply all traffic by this"`
	Hour        string  `param:"hour" help:"hour to simulate, where demands name hours (default: the busiest)"`
	Trace       string  `param:"trace" help:"write the first replication's events to this file; changes no result"`
	TraceEvents int     `param:"trace-events" min:"1" max:"10000000" help:"most events to trace"`
}

func (j *simulateJob) run(ctx context.Context, in *invocation) (*Result, error) {
	network, err := j.load(in)
	if err != nil {
		return nil, err
	}
	network, hourNote, err := inHour(network, j.Hour)
	if err != nil {
		return nil, err
	}
	network, loadNote := scaled(network, j.Load)
	var trace bytes.Buffer
	if lines := 0; j.Trace != "" {
		ctx = context.WithValue(ctx, traceKey{}, func(at events.Time, event string) bool {
			fmt.Fprintf(&trace, "%d.%09d\t%s\n", at/events.Second, at%events.Second, text.Printable(event))
			lines++
			return lines < j.TraceEvents
		})
	}
	result, err := j.Model.Simulate(ctx, network)
	if err != nil {
		return nil, err
	}
	result.assume(hourNote, loadNote)
	if j.Trace != "" {
		err = atomicfile.Write(j.Trace, trace.Bytes())
	}
	return result, err
}

type traceKey struct{}

// watched connects a run to the progress and trace listeners of ctx.
func watched(ctx context.Context, task string, options sim.Options) sim.Options {
	options.Progress = progress(ctx, task)
	options.Trace, _ = ctx.Value(traceKey{}).(func(events.Time, string) bool)
	return options
}

const precisionWarning = "the precision of "

// reportRun says how long a simulation ran and why it stopped. The noun is
// its unit of work, such as "call".
func (r *Result) reportRun(summary sim.Summary, options sim.Options, noun string, labels Labels) {
	if summary.Replications == 0 {
		return
	}
	r.add(exact("simulated", scopeNetwork, float64(summary.Work)).withAll(labels).with("unit", noun).with("stop", string(summary.Stop)))
	r.add(exact("warm-up", scopeNetwork, float64(summary.WarmUp)).withAll(labels).with("unit", noun))
	reached := "no relative precision"
	if finite(summary.Precision) {
		reached = "±" + text.Figure(100*summary.Precision, 2) + "%"
	}
	work, asked := text.Count(summary.Work, noun), text.Percent(options.Precision)
	why := map[sim.Stop]string{
		sim.PrecisionMet: "the precision of " + asked + " was met",
		sim.BudgetSpent:  "the budget was spent",
		sim.WorkCapped:   "--max-work was reached, and the precision of " + asked + " was not met",
		sim.TimeLimit:    "the time limit was reached",
		sim.Interrupted:  "it was interrupted",
		sim.OutOfEvents:  "simulated time ran out",
	}[summary.Stop]
	r.assumef("Intervals are 95%%, from %d replications of %s in all, less %s of warm-up each. The run stopped at %s because %s.",
		summary.Replications, work, text.Fixed(float64(summary.WarmUp), 0), reached, why)
	switch summary.Stop {
	case sim.TimeLimit, sim.Interrupted:
		r.Run.Partial = true
	case sim.WorkCapped, sim.OutOfEvents:
		r.warnf(precisionWarning+"%s was not met: %s gave %s; raise --max-work for more", asked, work, reached)
	}
	if !summary.Settled {
		r.warnf("%s are too few to see the warm-up end, so the figures may be biased; allow more work", work)
	}
}

// endsOf says where a link is, as " (A to B)", unless its id already does.
func endsOf(link *designs.Link) string {
	if strings.Contains(link.ID, link.From) && strings.Contains(link.ID, link.To) {
		return ""
	}
	return " (" + link.From + " to " + link.To + ")"
}

// linkLine returns the name and labels of one direction of a link.
func linkLine(link *designs.Link, reverse bool) (name string, labels Labels) {
	switch {
	case !link.Duplex:
		return link.ID, nil
	case reverse:
		return link.ID + " to " + link.From, Labels{"direction": "reverse"}
	}
	return link.ID + " to " + link.To, Labels{"direction": "forward"}
}
