package signalling

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/ss7"
)

func CheckCommand() job.Command {
	return job.Command{
		Name: "ss7 check", Args: "ROUTES…", Summary: "Find loops, gaps, long routes and one-way routes under every combination of failures",
		Help: `ROUTES is a CSV or xlsx table with the columns node, destination, next and priority.
A destination may be a cluster or a default, such as 2-111-*, 2.111.0/11 or *.
Each finding names the rows at fault and a smallest set of failures that triggers it,
and those that need the fewest come first. The exit status is 1 if there is any.
"ss7 drill --finding N" replays one.`,
		Example: `busyhour ss7 check example:cases/ss7/mated-pair
busyhour ss7 check example:cases/ss7/three-way-loop # exits 1`,
		NewJob: func() job.Job { return &ss7CheckJob{defaultSS7Input(), ss7.DefaultCheckOptions()} },
	}
}

type ss7CheckJob struct {
	ss7Input
	Options ss7.CheckOptions `group:"target"`
}

func (j *ss7CheckJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.Load(in, in.Args...)
	if err != nil {
		return nil, err
	}
	j.Options.Progress = job.Progress(ctx, "checking")
	report, err := ss7.Check(ctx, network, j.Options)
	if err != nil {
		return nil, err
	}
	r := result.New("Check of the routing tables in " + ss7Name(in.Args))
	r.Finding, r.Run.Partial, r.Warnings = len(report.Findings) > 0, report.Partial, report.Warnings
	counts := ss7Counts(r, report.Findings, j.Options.Rules)
	ss7Layout(r, report.Layout)
	r.AssumeAll(report.Assumptions, report.Standing)
	ss7AssumeRules(r, j.Options.Rules)
	ss7Findings(r, report.Findings, report.Layout)
	ss7Unused(r, report.Unused)
	switch {
	case len(report.Findings) > 0:
		r.Concludef("The tables have %s: %s.", ss7Anomalies(len(report.Findings)), text.List(counts))
		for i, finding := range report.Findings[:min(len(report.Findings), 3)] {
			r.Concludef("Finding %d: %s.", i+1, ss7Explain(finding, report.Layout))
		}
		r.Concludef("To watch one happen, give the same files and rules to \"busyhour ss7 drill --finding N\".")
	case report.Partial:
		r.Concludef("No anomaly had been found when the check was stopped, but not every destination was checked.")
	default:
		r.Concludef("No anomaly: no combination of failures makes messages loop, reach a node with no row for them%s.", map[bool]string{
			true:  " or cross too many STPs",
			false: ", cross too many STPs or get through one way only",
		}[j.Options.IgnoreSymmetry])
	}
	ss7Isolated(r, report.Isolated, report.Layout)
	return r, nil
}

// ss7Isolated remarks on the end points that hang on one link set or STP.
func ss7Isolated(r *result.Result, isolated []ss7.Isolation, layout ss7.Layout) {
	if len(isolated) == 0 {
		return
	}
	table := r.AddTable("End points that one failure isolates", 10, result.PlainColumn("end point"), result.PlainColumn("any one of"))
	var names []string
	for _, point := range isolated {
		names = append(names, point.Node)
		r.Add(result.Exact("isolating-failures", "node:"+point.Node, float64(len(point.By))).With("down", strings.Join(ss7IDs(point.By), ", ")))
		table.Line(result.Words(point.Node), result.Words(strings.Join(ss7Labels(point.By, layout), ", ")))
	}
	r.Concludef("One failure can isolate %s: %s. That does not count as an anomaly.", text.Count(len(names), "end point"), text.List(names))
}

func ss7Anomalies(count int) string {
	if count == 1 {
		return "1 anomaly"
	}
	return text.Fixed(float64(count), 0) + " anomalies"
}

func ss7AssumeRules(r *result.Result, rules ss7.Rules) {
	r.AssumeStandingf("Any link sets and STPs may fail, other than a relation's own ends. A route may cross %s.", text.Count(rules.MaxSTPs, "STP"))
	r.AssumeStanding("STPs send preventive and broadcast TFPs, except that two which are each other's first choice do not stop each other. Any route that shares the load may get a message.")
	if rules.IgnoreSymmetry {
		r.AssumeStanding("Routes with no reverse are accepted.")
	}
}

// ss7Counts adds the number of findings of each kind, and returns those above zero in words.
func ss7Counts(r *result.Result, findings []ss7.Finding, rules ss7.Rules) (said []string) {
	nouns := map[ss7.Kind]string{ss7.Loop: "loop", ss7.Undefined: "undefined route", ss7.TooLong: "too-long route", ss7.Asymmetric: "asymmetric route"}
	table := r.AddTable("Anomalies", 0, result.PlainColumn("kind"), result.PlainColumn("found"), result.PlainColumn("fewest failures"))
	for _, kind := range ss7.Kinds() {
		if kind == ss7.Asymmetric && rules.IgnoreSymmetry {
			continue
		}
		count, fewest := 0, result.Cell{}
		for _, finding := range findings {
			if finding.Kind == kind {
				if count++; count == 1 {
					fewest = result.Number(float64(len(finding.Failures)))
				}
			}
		}
		table.Line(result.Words(string(kind)), r.Add(result.Exact("anomalies", result.Network, float64(count)).With("kind", string(kind))), fewest)
		if count > 0 {
			said = append(said, text.Count(count, nouns[kind]))
		}
	}
	return said
}

const ss7MostOverlays = 200

func ss7Findings(r *result.Result, findings []ss7.Finding, layout ss7.Layout) {
	if len(findings) == 0 {
		return
	}
	table := r.AddTable("Findings", 20, result.PlainColumn("finding"), result.PlainColumn("kind"), result.PlainColumn("towards"), result.PlainColumn("route"), result.PlainColumn("failures"), result.PlainColumn("down, in order"), result.PlainColumn("note"))
	faults := r.AddTable("Rows at fault", 20, result.PlainColumn("finding"), result.PlainColumn("row"), result.PlainColumn("node"), result.PlainColumn("destination"), result.PlainColumn("next"), result.PlainColumn("priority"))
	for i, f := range findings {
		id, down := strconv.Itoa(i+1), strings.Join(ss7IDs(f.Failures), ", ")
		var notes, sources []string
		if f.Race {
			notes = append(notes, "race")
			r.Assume("A finding marked \"race\" depends on which TFP arrives first: its failures may end well, but once it has formed, no TFP undoes it.")
		}
		if !f.Smallest {
			notes = append(notes, "or fewer")
			r.Assume("Where a finding is marked \"or fewer\", its failures do trigger it, but the search for a smaller set was given up.")
		}
		for _, row := range f.Rows {
			sources = append(sources, ss7Source(row))
			faults.Line(result.Number(float64(i+1)), result.Words(ss7Source(row)), result.Words(row.Node), result.Words(row.Destination), result.Words(ss7Next(row)), result.Number(float64(row.Priority)))
		}
		for _, row := range f.Missing {
			faults.Line(result.Number(float64(i+1)), result.Words("missing"), result.Words(row.Node), result.Words(row.Destination), result.Words(ss7Next(row)), result.Cell{})
		}
		size := r.Add(result.Exact("failures", "failure:"+id, float64(len(f.Failures))).WithAll(result.Labels{
			"kind": string(f.Kind), "origin": f.Walk[0], "destination": f.Destination, "route": ss7Route(f.Anomaly), "down": down,
			"rows": strings.Join(sources, ", "), "smallest": strconv.FormatBool(f.Smallest), "race": strconv.FormatBool(f.Race),
		}))
		table.Line(result.Number(float64(i+1)), result.Words(string(f.Kind)), result.Words(f.Destination), result.Words(ss7Route(f.Anomaly)), size, result.Words(strings.Join(ss7Labels(f.Failures, layout), ", ")), result.Words(strings.Join(notes, ", ")))
		if i < ss7MostOverlays {
			r.Map.Overlays = append(r.Map.Overlays, ss7Overlay("failure:"+id, "Finding "+id+": "+ss7Describe(f.Anomaly), f.Anomaly, f.Failures))
		}
	}
}

// ss7Explain says what goes wrong and when, as a clause.
func ss7Explain(f ss7.Finding, layout ss7.Layout) string {
	when := "with nothing down"
	if ids := ss7Labels(f.Failures, layout); len(ids) == 1 {
		when = "when " + ids[0] + " is down"
	} else if len(ids) > 1 {
		when = "when " + text.List(ids) + " are down"
	}
	if f.Race {
		when += ", if the TFPs race that way"
	}
	if f.Kind == ss7.Asymmetric {
		return fmt.Sprintf("%s, so %s reaches %s but gets no answer %s", ss7Describe(f.Anomaly), f.Walk[0], f.Destination, when)
	}
	elsewhere := slices.ContainsFunc(f.Failures, func(e ss7.Element) bool {
		at := slices.Index(layout.IDs, e.ID)
		return e.Node || layout.LinkSets[at].From != f.Destination && layout.LinkSets[at].To != f.Destination
	})
	if f.Kind == ss7.Loop && len(f.Failures) > 1 && !elsewhere {
		when += fmt.Sprintf(", as they all are if %s itself fails", f.Destination)
	}
	return ss7Describe(f.Anomaly) + " " + when
}

func ss7Unused(r *result.Result, rows []ss7.Route) {
	if len(rows) == 0 {
		return
	}
	r.Assumef("No relation's messages can reach %s, which went unchecked; --all lists which.", text.Count(len(rows), "row"))
	table := r.AddTable("Rows that no relation uses", 0, result.PlainColumn("row"), result.PlainColumn("node"), result.PlainColumn("destination"), result.PlainColumn("next"))
	table.Detail = true
	for _, row := range rows {
		table.Line(result.Words(ss7Source(row)), result.Words(row.Node), result.Words(row.Destination), result.Words(ss7Next(row)))
	}
}
