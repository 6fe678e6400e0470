package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Designer makes a design, and reports it with the network in Result.Design.
// Where none is feasible it returns a *designs.InfeasibleError or, if it has a
// best effort to show, a Result with Finding set.
type Designer interface {
	Design(ctx context.Context, network *designs.Network) (*Result, error)
}

// readDesignerFiles has a designer read any files of its own, once, so that they count among the run's inputs.
func (in *invocation) readDesignerFiles(designer Designer) error {
	if reader, ok := designer.(interface {
		readFiles(read func(path string) ([]byte, error)) error
	}); ok {
		return reader.readFiles(in.read)
	}
	return nil
}

type method struct {
	name string
	helpText
	// fresh returns a pointer to a struct of parameters, at their defaults.
	fresh func() Designer
}

// NewDesigner returns a design method by name, with those settings that are its own.
func NewDesigner(name string, settings Settings) (Designer, error) {
	var names []string
	for _, m := range methods {
		if m.name == name {
			designer := m.fresh()
			return designer, params.Apply(designer, settings)
		}
		names = append(names, m.name)
	}
	return nil, params.Errorf("method", "%q is not one of %s", name, strings.Join(names, ", "))
}

// methodParams lists the parameters of all designers, for Command.borrowed.
func methodParams() (all []params.Param) {
	for _, m := range methods {
		all = append(all, params.Of(m.fresh())...)
	}
	return all
}

func (m method) command() Command {
	return Command{
		Name: "design " + m.name, Args: "NETWORK", Summary: m.summary, Help: m.help, Example: m.example,
		newJob: func() job { return &designJob{Designer: m.fresh()} },
	}
}

type designJob struct {
	Designer Designer
	networkInput
	designOutput
}

func (j *designJob) run(ctx context.Context, in *invocation) (*Result, error) {
	network, err := j.load(in)
	if err = cmp.Or(err, j.canSave(), in.readDesignerFiles(j.Designer)); err != nil {
		return nil, err
	}
	result, err := j.Designer.Design(ctx, network)
	if err != nil {
		return nil, err
	}
	return result, j.save(result)
}

// methodChoice is the parameter of every job that starts by making a design.
type methodChoice struct {
	Method string `param:"method" help:"design method (default: sizing, or none if the file is a design)"`
}

// choose returns the designer named, or nil, and refuses the flags of other methods.
func (m *methodChoice) choose(in *invocation) (Designer, error) {
	if m.Method == "" {
		return nil, in.requireUsed("the default method")
	}
	designer, err := NewDesigner(m.Method, in.Settings)
	if err != nil {
		return nil, err
	}
	return designer, cmp.Or(in.requireUsed("method "+m.Method, params.Of(designer)), in.readDesignerFiles(designer))
}

// halfOfTheTime leaves the other half of a time limit for testing a design.
func halfOfTheTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if deadline, limited := ctx.Deadline(); limited {
		return context.WithTimeout(ctx, time.Until(deadline)/2)
	}
	return ctx, func() {}
}

// designOutput is the parameter of every job that makes a design.
type designOutput struct {
	Output string `param:"output" help:"save the design in this file; its extension picks the format"`
}

func (o *designOutput) canSave() error {
	if o.Output == "" {
		return nil
	}
	return formats.CanWrite(o.Output)
}

func (o *designOutput) save(result *Result) error {
	if o.Output == "" || result.Design == nil {
		return nil
	}
	warnings, err := formats.Write(o.Output, result.Design)
	result.Warnings = append(result.Warnings, warnings...)
	return err
}

// lpOutput is the parameter of every designer that can export its problem.
type lpOutput struct {
	WriteLP string `param:"write-lp" help:"also write the problem to this LP file, for an outside solver"`
}

func (o lpOutput) writeLP(export func() ([]byte, error)) error {
	if o.WriteLP == "" {
		return nil
	}
	lp, err := export()
	if err != nil {
		return err
	}
	return atomicfile.Write(o.WriteLP, lp)
}

// reportDesign starts a designer's result from what the designer returned:
// cost, bound, convergence and map. It passes on an error, unless that is
// infeasibility with a best effort to show.
func reportDesign(outcome *designs.Outcome, failure error) (*Result, error) {
	infeasible, isInfeasible := errors.AsType[*designs.InfeasibleError](failure)
	if failure != nil && (!isInfeasible || outcome == nil) {
		return nil, failure
	}
	network, design := outcome.Network, outcome.Network.Design
	r := newResult(fmt.Sprintf("Design of %s by %s", nameOf(network), design.Method))
	r.Design, r.Map, r.Run.Partial = network, mapOf(network), outcome.CutShort
	r.assume(outcome.Assumptions...)
	r.add(exact("cost", scopeNetwork, design.Cost).with("method", design.Method))
	bound := exact("bound", scopeNetwork, design.Bound).with("method", design.Method)
	over := ""
	if design.BoundOver != "" {
		bound, over = bound.with("over", design.BoundOver), " on its "+strings.ReplaceAll(design.BoundOver, "-", " ")
	}
	r.add(bound)
	switch cost := text.Figure(design.Cost, 6); {
	case design.Bound <= 0 || isInfeasible:
		r.concludef("The design costs %s.", cost)
	case design.Cost <= design.Bound*(1+1e-9):
		r.concludef("The design costs %s, and none%s can cost less.", cost, over)
	default:
		r.concludef("The design costs %s, which is %s above a lower bound%s of %s.", cost, text.Percent(design.Cost/design.Bound-1), over, text.Figure(design.Bound, 6))
	}
	if outcome.CutShort {
		r.concludef("The search was cut short; this is the best design found by then.")
	}
	if isInfeasible {
		r.refuse(infeasible)
	}
	r.chartConvergence(outcome.History)
	return r, nil
}

func (r *Result) chartConvergence(history []designs.Step) {
	if len(history) < 2 {
		return
	}
	const mostPoints = 200
	chart := r.chart("Cost and bound as the search went on", StepChart, Axis{Label: "iteration"}, Axis{Label: "cost"})
	for i, step := range history {
		if i%(1+len(history)/mostPoints) != 0 && i != len(history)-1 {
			continue
		}
		if step.Cost > 0 {
			chart.plot("best cost", number(float64(step.Iteration)), number(step.Cost))
		}
		if step.Bound > 0 {
			chart.plot("lower bound", number(float64(step.Iteration)), number(step.Bound))
		}
	}
}

// tabulateModules lists each link's modules, capacity, load and cost. Loads
// are the checker's.
func (r *Result) tabulateModules(network *designs.Network, audit *designs.Audit) *Table {
	const brief = 20
	table := r.table("Links, dearest first", brief, plain("link"), plain("modules bought"), plain("capacity"), plain("offered"), share("load"), plain("cost"))
	for i := range network.Links {
		link := &network.Links[i]
		var bought []string
		for _, module := range link.Modules {
			if module.Count > 0 {
				bought = append(bought, fmt.Sprintf("%d × %s", module.Count, text.Figure(module.Capacity, 6)))
			}
		}
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		table.line(words(link.ID), words(strings.Join(bought, " + ")), r.add(exact("capacity", scope, capacity)),
			r.add(exact("traffic", scope, audit.Loads[i])), r.add(exact("load", scope, audit.Loads[i]/capacity)), r.add(exact("cost", scope, moduleCost(link))))
	}
	r.sortDown(table, 5)
	return table
}

func moduleCost(link *designs.Link) (cost float64) {
	for _, module := range link.Modules {
		cost += float64(module.Count) * module.Cost
	}
	return cost
}
