package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
)

// What a comparison can say of a policy.
const (
	CompareBetter = "better"
	compareWorse  = "worse"
	CompareUnsure = "no difference shown"
)

// comparison is the result of Compare, as it grows load by load.
type comparison struct {
	*result.Result
	comparisons                    int
	table, measures, classes, runs *result.Table
	blocking, differences          *result.Chart
	first                          string
	rivals                         []*compareRival
	leaders                        []string // by load
	loads                          []string
	// collapses holds a sentence for each policy and load with two states.
	collapses []string
}

// compareRival is a policy after the first, and how it did at each load.
type compareRival struct {
	name     string
	verdicts []string
	last     paired.Outcome
}

func newComparison(network *designs.Network, loads, policies int) *comparison {
	c := &comparison{Result: result.New("Routing policies on " + job.NameOf(network)), comparisons: loads * (policies - 1)}
	c.table = c.AddTable("Policies against the first", 0,
		result.PlainColumn("load"), result.PlainColumn("policy"), result.ShareColumn("blocking"), result.ShareColumn("difference"), result.PlainColumn("ratio"), result.PlainColumn("verdict"))
	c.measures = c.AddTable("Other measures", 0, result.PlainColumn("load"), result.PlainColumn("policy"))
	c.classes = c.AddTable("Blocking by class", 0, result.PlainColumn("load"), result.PlainColumn("policy"))
	c.classes.Detail = true
	c.runs = c.AddTable("Runs", 0, result.PlainColumn("load"), result.PlainColumn("calls"), result.PlainColumn("warm-up each"), result.PlainColumn("stopped by"))
	c.runs.Detail = true
	kind, x := result.LineChart, result.Axis{Label: "load, as a multiple of the file's traffic"}
	if loads == 1 {
		kind, x = result.DotChart, result.Axis{Label: "policy"}
	}
	c.blocking = c.AddChart("Blocking of each policy", kind, x, result.Axis{Label: "blocking", Unit: result.Share, Log: loads > 1})
	c.differences = c.AddChart("Paired differences: below zero is better", kind, x, result.Axis{Label: "difference in blocking", Unit: result.Share})
	c.AssumeStanding("Every policy is offered the very same calls.")
	if c.comparisons > 1 {
		c.AssumeStandingf("The intervals of the %d differences are widened so that all hold together with 95%% confidence (Bonferroni).", c.comparisons)
	}
	return c
}

// compareVerdict calls no policy better that can collapse.
func compareVerdict(outcome paired.Outcome) string {
	switch difference := outcome.Difference; {
	case difference.High < 0 && outcome.TwoStates == nil:
		return CompareBetter
	case difference.Low > 0:
		return compareWorse
	}
	return CompareUnsure
}

func (c *comparison) addLoad(load float64, contenders []paired.Contender, outcomes []paired.Outcome) {
	c.first, c.loads = contenders[0].Name, append(c.loads, result.Label(load))
	c.differences.Rules = []result.Rule{{Label: c.first}}
	blockings := map[string]result.Cell{} // a policy that is named twice has one row
	for i, contender := range contenders {
		name, outcome := contender.Name, outcomes[i]
		labels := result.Labels{"policy": name, "load": result.Label(load)}
		series, x := name, result.Number(load)
		if c.blocking.Kind == result.DotChart {
			series, x = "", result.Words(name)
		}
		if _, repeated := blockings[name]; !repeated {
			blockings[name] = c.Add(result.Estimated("blocking", result.Network, outcome.Blocking).WithAll(labels))
			c.blocking.Plot(series, x, blockings[name])
			c.AssumeAll(contender.Assumptions, contender.Standing)
			c.addFigures(load, name, outcome.Figures, labels)
			if outcome.TwoStates != nil {
				c.collapses = append(c.collapses, fmt.Sprintf("Policy %s has two stable states at load %s. %s",
					name, result.Label(load), simulate.ReportTwoStates(c.Result, outcome.TwoStates, labels)))
			}
		}
		if i == 0 {
			c.table.Line(result.Number(load), result.Words(name), blockings[name], result.Cell{}, result.Cell{}, result.Cell{})
			continue
		}
		verdict := compareVerdict(outcome)
		labels["against"] = c.first
		difference := c.Add(result.Estimated("blocking-difference", result.Network, outcome.Difference).WithAll(labels).With("verdict", verdict))
		c.Add(result.Exact("pairing-gain", result.Network, outcome.Saving).WithAll(labels))
		c.table.Line(result.Number(load), result.Words(name), blockings[name], difference, c.Add(result.Estimated("blocking-ratio", result.Network, outcome.Ratio).WithAll(labels)), result.Words(verdict))
		c.differences.Plot(series, x, difference)
		if len(c.rivals) < i {
			c.rivals = append(c.rivals, &compareRival{name: name})
		}
		rival := c.rivals[i-1]
		rival.verdicts, rival.last = append(rival.verdicts, verdict), outcome
	}
	c.leaders = append(c.leaders, compareLeaders(contenders, outcomes))
}

// addFigures gives a policy a line in the tables of other measures and of
// classes, which grow a column for each new figure.
func (c *comparison) addFigures(load float64, name string, figures []paired.Figure, labels result.Labels) {
	started := map[*result.Table]bool{}
	for _, figure := range figures {
		table, column, scope := c.measures, result.PlainColumn(figure.Metric), result.Network
		if figure.Class != "" {
			table, column, scope = c.classes, result.PlainColumn(figure.Class), "class:"+figure.Class
		}
		if figure.Share {
			column.Unit = result.Share
		}
		if !started[table] {
			started[table] = true
			table.Line(result.Number(load), result.Words(name))
		}
		if !slices.Contains(table.Columns[2:], column) {
			table.Columns = append(table.Columns, column)
		}
		for i, line := range table.Lines {
			table.Lines[i] = slices.Concat(line, make([]result.Cell, len(table.Columns)-len(line)))
		}
		table.Lines[len(table.Lines)-1][2+slices.Index(table.Columns[2:], column)] = c.Add(result.Estimated(figure.Metric, scope, figure.Estimate).WithAll(labels))
	}
}

// addRun reports one load's run, and says which load each remark is about.
func (c *comparison) addRun(load float64, summary sim.Summary, options sim.Options) {
	run := result.New("")
	simulate.ReportRun(run, summary, options, "call", result.Labels{"load": result.Label(load)})
	lead := "Load " + result.Label(load) + ". "
	run.Assumptions, run.Standing = text.Prefixed(lead, run.Assumptions), text.Prefixed(lead, run.Standing)
	for i, warning := range run.Warnings {
		run.Warnings[i] = "at load " + result.Label(load) + ", " + warning
	}
	c.Absorb(run, nil)
	c.runs.Line(result.Number(load), result.Number(float64(summary.Work)), result.Number(float64(summary.WarmUp)), result.Words(string(summary.Stop)))
}

func (c *comparison) conclude() {
	c.Tables = slices.DeleteFunc(c.Tables, func(t *result.Table) bool { return len(t.Lines) == 0 })
	c.Verdict = append(c.Verdict, c.collapses...)
	for _, rival := range c.rivals {
		if len(c.loads) == 1 {
			c.Concludef("Policy %s against %s: %s. Blocking differs by %s.", rival.name, c.first, rival.verdicts[0], result.Share.Write(rival.last.Difference))
		} else {
			c.Concludef("Policy %s against %s: %s.", rival.name, c.first, c.byLoad(rival.verdicts))
		}
	}
	if len(c.rivals) > 1 {
		c.Concludef("The lowest blocking seen is under %s. Only differences from %s are tested: put another policy first to test against it.", c.byLoad(c.leaders), c.first)
	}
}

// compareLeaders names the policies that blocked least, each in its worse state.
func compareLeaders(contenders []paired.Contender, outcomes []paired.Outcome) string {
	blocking := func(o paired.Outcome) float64 {
		if o.TwoStates != nil {
			return o.TwoStates.Congested.Value
		}
		return o.Blocking.Value
	}
	least := slices.MinFunc(outcomes, func(a, b paired.Outcome) int { return cmp.Compare(blocking(a), blocking(b)) })
	var names []string
	for i, contender := range contenders {
		if blocking(outcomes[i]) == blocking(least) && !slices.Contains(names, contender.Name) {
			names = append(names, contender.Name)
		}
	}
	return text.List(names)
}

// byLoad groups what holds at each load: "better at loads 0.8 and 1; worse at load 1.2".
func (c *comparison) byLoad(said []string) string {
	if len(said) == 1 {
		return said[0]
	}
	var parts []string
	for i, phrase := range said {
		if slices.Index(said, phrase) < i {
			continue
		}
		var loads []string
		for j, other := range said {
			if other == phrase {
				loads = append(loads, c.loads[j])
			}
		}
		switch len(loads) {
		case len(said):
			return phrase + " at every load"
		case 1:
			parts = append(parts, phrase+" at load "+loads[0])
		default:
			parts = append(parts, phrase+" at loads "+text.List(loads))
		}
	}
	return strings.Join(parts, "; ")
}
