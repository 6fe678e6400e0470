package experiments

import (
	"cmp"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

// What a comparison can say of a policy.
const (
	compareBetter = "better"
	compareWorse  = "worse"
	compareUnsure = "no difference shown"
)

// comparison is the result of Compare, as it grows load by load.
type comparison struct {
	*Result
	comparisons                    int
	table, measures, classes, runs *Table
	blocking, differences          *Chart
	first                          string
	rivals                         []*compareRival
	leaders                        []string // by load
	loads                          []string
}

// compareRival is a policy after the first, and how it did at each load.
type compareRival struct {
	name     string
	verdicts []string
	last     paired.Outcome
}

func newComparison(network *designs.Network, loads, policies int) *comparison {
	c := &comparison{Result: newResult("Routing policies on " + nameOf(network)), comparisons: loads * (policies - 1)}
	c.table = c.Result.table("Policies against the first", 0,
		plain("load"), plain("policy"), share("blocking"), share("difference"), plain("ratio"), plain("verdict"))
	c.measures = c.Result.table("Other measures", 0, plain("load"), plain("policy"))
	c.classes = c.Result.table("Blocking by class", 0, plain("load"), plain("policy"))
	c.classes.Detail = true
	c.runs = c.Result.table("Runs", 0, plain("load"), plain("calls"), plain("warm-up each"), plain("stopped by"))
	c.runs.Detail = true
	kind, x := LineChart, Axis{Label: "load, as a multiple of the file's traffic"}
	if loads == 1 {
		kind, x = DotChart, Axis{Label: "policy"}
	}
	c.blocking = c.chart("Blocking of each policy", kind, x, Axis{Label: "blocking", Unit: Share, Log: loads > 1})
	c.differences = c.chart("Paired differences: below zero is better", kind, x, Axis{Label: "difference in blocking", Unit: Share})
	c.assume("Every policy is offered the very same calls.")
	if c.comparisons > 1 {
		c.assumef("The intervals of the %d differences are widened so that all hold together with 95%% confidence (Bonferroni).", c.comparisons)
	}
	return c
}

func compareVerdict(difference stats.Estimate) string {
	switch {
	case difference.High < 0:
		return compareBetter
	case difference.Low > 0:
		return compareWorse
	}
	return compareUnsure
}

func (c *comparison) addLoad(load float64, contenders []paired.Contender, outcomes []paired.Outcome) {
	c.first, c.loads = contenders[0].Name, append(c.loads, label(load))
	c.differences.Rules = []Rule{{Label: c.first}}
	blockings := map[string]Cell{} // a policy that is named twice has one row
	for i, contender := range contenders {
		name, outcome := contender.Name, outcomes[i]
		labels := Labels{"policy": name, "load": label(load)}
		series, x := name, number(load)
		if c.blocking.Kind == DotChart {
			series, x = "", words(name)
		}
		if _, repeated := blockings[name]; !repeated {
			blockings[name] = c.add(estimated("blocking", scopeNetwork, outcome.Blocking).withAll(labels))
			c.blocking.plot(series, x, blockings[name])
			c.assume(contender.Assumptions...)
			c.addFigures(load, name, outcome.Figures, labels)
		}
		if i == 0 {
			c.table.line(number(load), words(name), blockings[name], Cell{}, Cell{}, Cell{})
			continue
		}
		verdict := compareVerdict(outcome.Difference)
		labels["against"] = c.first
		difference := c.add(estimated("blocking-difference", scopeNetwork, outcome.Difference).withAll(labels).with("verdict", verdict))
		c.add(exact("pairing-gain", scopeNetwork, outcome.Saving).withAll(labels))
		c.table.line(number(load), words(name), blockings[name], difference, c.add(estimated("blocking-ratio", scopeNetwork, outcome.Ratio).withAll(labels)), words(verdict))
		c.differences.plot(series, x, difference)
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
func (c *comparison) addFigures(load float64, name string, figures []paired.Figure, labels Labels) {
	started := map[*Table]bool{}
	for _, figure := range figures {
		table, column, scope := c.measures, plain(figure.Metric), scopeNetwork
		if figure.Class != "" {
			table, column, scope = c.classes, plain(figure.Class), "class:"+figure.Class
		}
		if figure.Share {
			column.Unit = Share
		}
		if !started[table] {
			started[table] = true
			table.line(number(load), words(name))
		}
		if !slices.Contains(table.Columns[2:], column) {
			table.Columns = append(table.Columns, column)
		}
		for i, line := range table.Lines {
			table.Lines[i] = slices.Concat(line, make([]Cell, len(table.Columns)-len(line)))
		}
		table.Lines[len(table.Lines)-1][2+slices.Index(table.Columns[2:], column)] = c.add(estimated(figure.Metric, scope, figure.Estimate).withAll(labels))
	}
}

// addRun reports one load's run, and says which load each remark is about.
func (c *comparison) addRun(load float64, summary sim.Summary, options sim.Options) {
	run := newResult("")
	run.reportRun(summary, options, "call", Labels{"load": label(load)})
	for i, sentence := range run.Assumptions {
		run.Assumptions[i] = "Load " + label(load) + ". " + sentence
	}
	for i, warning := range run.Warnings {
		run.Warnings[i] = "at load " + label(load) + ", " + warning
	}
	c.absorb(run, nil)
	c.runs.line(number(load), number(float64(summary.Work)), number(float64(summary.WarmUp)), words(string(summary.Stop)))
}

func (c *comparison) conclude() {
	c.Tables = slices.DeleteFunc(c.Tables, func(t *Table) bool { return len(t.Lines) == 0 })
	for _, rival := range c.rivals {
		if len(c.loads) == 1 {
			c.concludef("Policy %s against %s: %s. Blocking differs by %s.", rival.name, c.first, rival.verdicts[0], Share.Write(rival.last.Difference))
		} else {
			c.concludef("Policy %s against %s: %s.", rival.name, c.first, c.byLoad(rival.verdicts))
		}
	}
	if len(c.rivals) > 1 {
		c.concludef("The lowest blocking seen is under %s. Only differences from %s are tested: put another policy first to test against it.", c.byLoad(c.leaders), c.first)
	}
}

// compareLeaders names the policies that blocked least.
func compareLeaders(contenders []paired.Contender, outcomes []paired.Outcome) string {
	least := slices.MinFunc(outcomes, func(a, b paired.Outcome) int { return cmp.Compare(a.Blocking.Value, b.Blocking.Value) })
	var names []string
	for i, contender := range contenders {
		if outcomes[i].Blocking.Value == least.Blocking.Value && !slices.Contains(names, contender.Name) {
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
