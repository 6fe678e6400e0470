package signalling

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/ss7"
)

func PlanCommand() job.Command {
	return job.Command{
		Name: "ss7 plan", Args: "CURRENT PLANNED", Summary: "Order an update of the routing tables so that no step adds an anomaly",
		Help: `A change replaces one node's rows for one destination, cluster or default. The runbook
holds as many of the changes as can safely be made now, in the smallest steps found; each
of the others is listed with what it waits for. The exit status is 1 if the planned tables
themselves would add an anomaly.`,
		Example: "busyhour ss7 plan example:cases/ss7/current example:cases/ss7/planned --unavailable F-G",
		NewJob:  func() job.Job { return &ss7PlanJob{ss7Input: defaultSS7Input(), Options: ss7.DefaultPlanOptions()} },
	}
}

type ss7PlanJob struct {
	ss7Input
	Options     ss7.PlanOptions `group:"method"`
	WriteRoutes string          `param:"write-routes" group:"output" help:"also write the intermediate tables, as they are after the last step, to this CSV file"`
}

func (j *ss7PlanJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	current, err := j.Load(in, in.Args[0])
	if err != nil {
		return nil, err
	}
	planned, err := job.ParseInput(in, in.Args[1], ss7.ReadRoutes)
	if err != nil {
		return nil, err
	}
	if j.Options.Algorithm != "genetic" {
		in.WarnIdle("without --algorithm genetic", "population", "generations")
	}
	j.Options.Progress = job.Progress(ctx, "planning")
	update, err := ss7.Plan(ctx, current, planned, j.Options)
	if err != nil {
		return nil, err
	}
	r := result.New("Update from " + ss7Name(in.Args[:1]) + " to " + ss7Name(in.Args[1:]))
	r.Run.Partial, r.Warnings = update.Partial, update.Warnings
	ss7Summary(r, update)
	ss7Layout(r, update.Layout)
	r.AssumeAll(update.Assumptions, update.Standing)
	ss7AssumeRules(r, j.Options.Rules)
	r.Assume("A change replaces all of a node's rows for one destination at once. In the runbook, \"C+D, then E\" shares the load between C and D, with E to spare.")
	ss7Runbook(r, update.Steps)
	ss7Held(r, update.Held, update.Layout)
	ss7History(r, update)
	intermediate := *current
	intermediate.Routes = update.After(len(update.Steps))
	slices.SortStableFunc(intermediate.Routes, func(a, b ss7.Route) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Destination, b.Destination), cmp.Compare(a.Priority, b.Priority))
	})
	ss7Recheck(ctx, r, [2]*ss7.Network{current, &intermediate}, ss7.CheckOptions{Rules: j.Options.Rules, Workers: j.Options.Workers})
	table := r.AddTable("Intermediate tables", 0, result.PlainColumn("node"), result.PlainColumn("destination"), result.PlainColumn("next"), result.PlainColumn("priority"))
	table.Detail = true
	for _, route := range intermediate.Routes {
		table.Line(result.Words(route.Node), result.Words(route.Destination), result.Words(ss7Next(route)), result.Words(strconv.Itoa(route.Priority)))
	}
	if j.WriteRoutes != "" {
		err = ss7WriteRoutes(j.WriteRoutes, intermediate.Routes)
	}
	return r, err
}

func ss7WriteRoutes(path string, routes []ss7.Route) error {
	named := slices.ContainsFunc(routes, func(r ss7.Route) bool { return r.LinkSet != "" })
	typed := slices.ContainsFunc(routes, func(r ss7.Route) bool { return r.LinkSetType != "" })
	var lines [][]string
	add := func(node, destination, next, priority, name, kind string) {
		line := []string{text.CSVCell(node), text.CSVCell(destination), text.CSVCell(next), priority}
		if named {
			line = append(line, text.CSVCell(name))
		}
		if typed {
			line = append(line, text.CSVCell(kind))
		}
		lines = append(lines, line)
	}
	add("node", "destination", "next", "priority", "link set", "type")
	for _, route := range routes {
		add(route.Node, route.Destination, route.Next, strconv.Itoa(route.Priority), route.LinkSet, route.LinkSetType)
	}
	var out bytes.Buffer
	if err := csv.NewWriter(&out).WriteAll(lines); err != nil {
		return err
	}
	return atomicfile.Write(path, out.Bytes())
}

func ss7Summary(r *result.Result, update *ss7.Update) {
	var made, groups, largest, joint int
	for _, step := range update.Steps {
		made, groups, largest = made+len(step.Changes), step.Group, max(largest, len(step.Changes))
		if len(step.Changes) > 1 {
			joint++
		}
	}
	r.Add(result.Exact("changes", result.Network, float64(made)))
	r.Add(result.Exact("held-changes", result.Network, float64(len(update.Held))))
	r.Add(result.Exact("steps", result.Network, float64(len(update.Steps))))
	r.Add(result.Exact("groups", result.Network, float64(groups)))
	r.Add(result.Exact("largest-step", result.Network, float64(largest)))
	switch all := made + len(update.Held); {
	case all == 0:
		r.Concludef("The current and planned tables are the same.")
	case made == 0:
		r.Concludef("None of the %s can safely be made now.", text.Count(all, "change"))
	default:
		r.Concludef("%s of %s can be made now, in %s. No step adds an anomaly under any failures.", text.Fixed(float64(made), 0), text.Count(all, "change"), text.Count(len(update.Steps), "step"))
	}
	if joint > 0 {
		r.Concludef("In %s, several changes (at most %d) must take effect at the same moment.", text.Count(joint, "step"), largest)
	}
	if groups > 1 {
		r.Concludef("The steps fall into %d independent groups, which may be done in any order or side by side. Within a group, keep the order.", groups)
	}
}

// ss7Choices writes one node's rows for a destination: "C+D, then E".
func ss7Choices(routes []ss7.Route) string {
	if len(routes) == 0 {
		return "none"
	}
	written := ss7Next(routes[0])
	for i, route := range routes[1:] {
		if route.Priority == routes[i].Priority {
			written += "+" + ss7Next(route)
		} else {
			written += ", then " + ss7Next(route)
		}
	}
	return written
}

// ss7Rows writes them as they are to be entered: "C:1 D:1 E:2".
func ss7Rows(routes []ss7.Route, next func(ss7.Route) string) string {
	var rows []string
	for _, route := range routes {
		rows = append(rows, fmt.Sprintf("%s:%d", next(route), route.Priority))
	}
	return strings.Join(rows, " ")
}

func ss7ChangeLabels(c ss7.Change) result.Labels {
	next := func(route ss7.Route) string { return route.Next }
	var sources []string
	for _, route := range slices.Concat(c.Old, c.New) {
		sources = append(sources, ss7Source(route))
	}
	return result.Labels{"destination": c.Destination, "old": ss7Rows(c.Old, next), "new": ss7Rows(c.New, next), "rows": strings.Join(sources, ", ")}
}

// ss7Edit returns the cells of a change's old and new routes. It shows the priorities
// themselves unless they are simply 1, 2, 3.
func ss7Edit(c ss7.Change) []result.Cell {
	write := ss7Choices
	for _, routes := range [][]ss7.Route{c.Old, c.New} {
		last := 0
		for i, route := range routes {
			if route.Priority != last+1 && (i == 0 || route.Priority != last) {
				write = func(routes []ss7.Route) string { return cmp.Or(ss7Rows(routes, ss7Next), "none") }
			}
			last = route.Priority
		}
	}
	return []result.Cell{result.Words(c.Node), result.Words(c.Destination), result.Words(write(c.Old)), result.Words(write(c.New))}
}

func ss7Runbook(r *result.Result, steps []ss7.Step) {
	if len(steps) == 0 {
		return
	}
	table := r.AddTable("Runbook", 60, result.PlainColumn("step"), result.PlainColumn("group"), result.PlainColumn("at node"), result.PlainColumn("for destination"), result.PlainColumn("replace"), result.PlainColumn("with"), result.PlainColumn("note"))
	var unproven int
	for i, step := range steps {
		if !step.Smallest {
			unproven++
		}
		for k, change := range step.Changes {
			var note string
			switch {
			case k > 0:
				note = "at the same moment"
			case step.Alone != nil:
				note = "if alone, " + ss7Describe(*step.Alone)
			}
			if slices.ContainsFunc(slices.Concat(change.Old, change.New), func(route ss7.Route) bool { return route.Implied }) {
				note = strings.TrimSuffix("implied rows; "+note, "; ")
				r.Assume("A change of \"implied rows\" is at an end point whose table was not given. It says when to move that end point's own routes.")
			}
			place := r.Add(result.Exact("step", "node:"+change.Node, float64(i+1)).WithAll(ss7ChangeLabels(change)).With("group", strconv.Itoa(step.Group)))
			table.Line(slices.Concat([]result.Cell{place, result.Number(float64(step.Group))}, ss7Edit(change), []result.Cell{result.Words(note)})...)
		}
	}
	if unproven > 0 {
		r.Warnf("the search for a way to split %s was given up, so smaller ones may exist", text.Count(unproven, "step"))
	}
}

func ss7Held(r *result.Result, all []ss7.Held, layout ss7.Layout) {
	if len(all) == 0 {
		return
	}
	table := r.AddTable("Held back", 30, result.PlainColumn("at node"), result.PlainColumn("for destination"), result.PlainColumn("replace"), result.PlainColumn("with"), result.PlainColumn("needs"), result.PlainColumn("why"))
	var needed []string
	var flawed []ss7.Held
	var waiting int
	for _, held := range all {
		needs := ss7Labels(held.Needs, layout)
		why := "no safe step with it was found"
		if held.Alone != nil {
			why = "if made now, " + ss7Describe(*held.Alone)
		} else if len(needs) > 0 {
			why = "it uses " + text.List(needs)
		}
		var others []string
		for _, other := range held.WaitsFor {
			others = append(others, other.Node+"'s change for "+other.Destination)
		}
		if others != nil {
			why += "; waits for " + strings.Join(others[:min(len(others), 3)], " or ")
		}
		if needed = append(needed, needs...); len(needs) > 0 {
			waiting++
		} else if held.Flaw != nil {
			flawed, needs = append(flawed, held), []string{"a mended plan"}
		}
		r.Add(result.Exact("held", "node:"+held.Node, 1).WithAll(ss7ChangeLabels(held.Change)).With("needs", strings.Join(ss7IDs(held.Needs), ", ")).With("why", why))
		table.Line(append(ss7Edit(held.Change), result.Words(strings.Join(needs, ", ")), result.Words(why))...)
	}
	if slices.Sort(needed); waiting > 0 {
		needed = slices.Compact(needed)
		r.Concludef("%s must wait for %s to be in service.", text.Count(waiting, "change"), text.List(needed))
	}
	if len(flawed) > 0 {
		r.Finding = true
		flaw := *flawed[0].Flaw
		r.Verdict = slices.Insert(r.Verdict, 0, fmt.Sprintf("The planned tables would add anomalies, which holds back %s. For one, %s.", text.Count(len(flawed), "change"), ss7Describe(flaw)))
		r.Map.Overlays = append(r.Map.Overlays, ss7Overlay("failure:planned", "In the planned tables, "+ss7Describe(flaw), flaw, nil))
	}
}

func ss7History(r *result.Result, update *ss7.Update) {
	if len(update.History) == 0 {
		return
	}
	chart := r.AddChart("Steps of the genetic algorithm's best order", result.StepChart, result.Axis{Label: "generation"}, result.Axis{Label: "steps"})
	for generation, steps := range update.History {
		chart.Plot("", result.Number(float64(generation+1)), result.Number(float64(steps)))
	}
	best := update.History[len(update.History)-1]
	r.Add(result.Exact("genetic-steps", result.Network, float64(best)))
	r.AssumeStandingf("The genetic algorithm's best order fell into %s, each of which was then split where that is safe.", text.Count(best, "step"))
}

// ss7Recheck runs the checker, which shares no search with the planner, on the
// tables before and after the update.
func ss7Recheck(ctx context.Context, r *result.Result, networks [2]*ss7.Network, options ss7.CheckOptions) {
	var reports [2]*ss7.Report
	for i, network := range networks {
		var err error // as when a relation names a node that only the other tables have
		if reports[i], err = ss7.Check(ctx, network, options); err != nil || reports[i].Partial {
			return
		}
	}
	stages := [2]string{"current", "intermediate"}
	table := r.AddTable("Anomalies before and after", 0, result.PlainColumn("kind"), result.PlainColumn(stages[0]), result.PlainColumn(stages[1]))
	for _, kind := range ss7.Kinds() {
		if kind == ss7.Asymmetric && options.IgnoreSymmetry {
			continue
		}
		line := []result.Cell{result.Words(string(kind))}
		for i, report := range reports {
			count := len(slices.DeleteFunc(slices.Clone(report.Findings), func(f ss7.Finding) bool { return f.Kind != kind }))
			line = append(line, r.Add(result.Exact("anomalies", result.Network, float64(count)).With("kind", string(kind)).With("tables", stages[i])))
		}
		table.Line(line...)
	}
	if left := len(reports[1].Findings); left > 0 {
		r.Concludef("The current tables have %s, and the intermediate ones %s; \"busyhour ss7 check\" lists them.", ss7Anomalies(len(reports[0].Findings)), text.Fixed(float64(left), 0))
	}
}
