package ss7

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// CheckOptions say what to look for.
type CheckOptions struct {
	Rules
	Workers int `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`
	// Progress, if set, is told the destinations done. Several goroutines may call it at once.
	Progress func(done, total int64)
}

// DefaultCheckOptions returns the options that the command line starts from.
func DefaultCheckOptions() CheckOptions { return CheckOptions{Rules: DefaultRules()} }

// Anomaly is a route that goes wrong.
type Anomaly struct {
	Kind        Kind
	Destination string
	// Walk is the nodes that a message visits, from its origin. A loop's ends
	// with the first node to be visited twice.
	Walk []string
	// Missing are rows that the tables lack: the reverse of an asymmetric route's
	// hops or, with no Next, an undefined node's.
	Missing []Route
}

// Circle returns the part of a loop's Walk that repeats, as in B, C, D, B.
func (a Anomaly) Circle() []string { return a.Walk[slices.Index(a.Walk, a.Walk[len(a.Walk)-1]):] }

// Finding is an anomaly, with what brings it about.
type Finding struct {
	Anomaly
	// Rows are the rows at fault.
	Rows []Route
	// Failures trigger it when they come in this order. For an asymmetric route,
	// they leave it working and cut every way back.
	Failures []Element
	// Smallest is false if the search for fewer failures was given up.
	Smallest bool
	// Race is true if the failures may also end well, according to which TFP
	// arrives first. Once the anomaly has formed, no TFP undoes it.
	Race bool

	// outcome is how a race must end.
	outcome []routeStatus
}

// routeStatus says whether a node holds a TFP from its next node.
type routeStatus struct {
	node, next string
	prohibited bool
}

// Report is the outcome of a check.
type Report struct {
	Layout Layout
	// Findings are in order of the number of failures, then of kind. There is one
	// for each loop, for each node and destination that lack a row, and for each
	// direction of a relation that has a route too long or without a reverse.
	Findings []Finding
	// Unused are the rows that no relation's messages can reach, which go unchecked.
	Unused []Route
	// Isolated are the end points that one failure cuts off. They are no anomalies.
	Isolated []Isolation
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing, Warnings []string
	// Partial is true if the context ended before every destination was checked.
	Partial bool
}

// Check finds the anomalies that any combination of failed link sets and STPs
// can cause. Whether there is one takes time polynomial in the rows. The fewest
// failures that trigger it are a search, whose work is capped.
func Check(ctx context.Context, network *Network, options CheckOptions) (*Report, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	x, err := newIndex(network, nil)
	if err != nil {
		return nil, err
	}
	inbound := make([][]flow, len(x.nodes))
	for _, f := range x.flows {
		inbound[f.to] = append(inbound[f.to], f)
	}
	tables := slices.DeleteFunc(slices.Clone(x.tables), func(t *table) bool { return t == nil })
	checks := make([]*destinationCheck, len(tables))
	searches := sync.Pool{New: func() any { return newSearch(x, options.MaxSTPs) }}
	var done atomic.Int64
	parallel.For(options.Workers, len(tables), func(i int) {
		c := &destinationCheck{search: searches.Get().(*search), flows: inbound[tables[i].destination], work: checkWork / len(tables)}
		if c.run(ctx, tables[i], options.Rules); ctx.Err() == nil {
			checks[i] = c
		}
		searches.Put(c.search)
		if options.Progress != nil {
			options.Progress(done.Add(1), int64(len(tables)))
		}
	})
	report := &Report{Layout: x.layout(), Assumptions: x.assumptions.All, Standing: x.assumptions.Standing, Warnings: append(x.lookAlikes(), x.strayLoops(x.book)...)}
	var tangled []string
	used := make([]bool, len(x.routes))
	for i, c := range checks {
		if c == nil {
			report.Partial = true
			continue
		}
		report.Findings = append(report.Findings, c.findings...)
		for _, row := range c.reachedRows {
			used[row] = true
		}
		if c.tangled {
			tangled = append(tangled, x.nodes[tables[i].destination])
		}
	}
	if !report.Partial {
		report.Isolated = x.isolations()
		for row, route := range x.routes {
			if !used[row] && !route.Implied {
				report.Unused = append(report.Unused, route)
			}
		}
	}
	if tangled != nil {
		report.Warnings = append(report.Warnings, fmt.Sprintf("the loops towards %s may hide more anomalies; mend them and check again", text.List(tangled)))
	}
	kinds := Kinds()
	slices.SortStableFunc(report.Findings, func(a, b Finding) int {
		return cmp.Or(len(a.Failures)-len(b.Failures), slices.Index(kinds, a.Kind)-slices.Index(kinds, b.Kind))
	})
	return report, nil
}

// The steps of search that a check shares among its findings, and the least and
// most that one finding gets.
const checkWork, leastWork, mostWork = 30_000_000, 2_000, 2_000_000

// mostLoops bounds the loops listed for one destination.
const mostLoops = 10

// destinationCheck finds the anomalies on the way to one destination.
type destinationCheck struct {
	*search
	flows    []flow
	work     int
	findings []Finding
	// reachedRows are those that messages can come to.
	reachedRows []int
	// tangled is true if loops kept something from being settled.
	tangled bool
}

func (c *destinationCheck) run(ctx context.Context, t *table, rules Rules) {
	if ctx.Err() != nil {
		return
	}
	c.load(t)
	var senders, origins, oneWay, long []int
	for _, f := range c.flows {
		senders = append(senders, f.from)
		if !f.probe {
			origins = append(origins, f.from)
		}
		if f.back >= 0 && !rules.IgnoreSymmetry && c.mayLackReverse(f.from) {
			oneWay = append(oneWay, f.from)
		}
	}
	gaps := slices.DeleteFunc(slices.Clone(c.within(origins...)), func(node int) bool { return !t.lacks(node) })
	reached := slices.Clone(c.within(senders...))
	for _, a := range t.arcs {
		if c.seen.has(a.from) {
			c.reachedRows = append(c.reachedRows, a.row)
		}
	}
	if len(reached) > rules.MaxSTPs+2 {
		c.aim(goal{kind: TooLong}, reached)
		long = slices.DeleteFunc(slices.Clone(origins), func(origin int) bool { return c.prospect(origin) == hopeless })
	}
	c.work = min(max(c.work/(1+len(gaps)+len(long)+len(oneWay)), leastWork), mostWork)
	try := func(origins ...int) *trigger {
		if ctx.Err() != nil {
			return nil
		}
		found, settled := c.find(origins, c.work)
		if c.tangled = c.tangled || found == nil && !settled; found != nil {
			c.findings = append(c.findings, c.finding(found))
		}
		return found
	}
	for _, origin := range long {
		try(origin)
	}
	for _, origin := range oneWay {
		c.aim(goal{kind: Asymmetric, node: origin}, c.within(origin))
		try(origin)
	}
	for _, node := range gaps {
		if c.goal = (goal{kind: Undefined, node: node}); slices.Contains(origins, node) {
			c.findings = append(c.findings, c.finding(&trigger{origin: node, confidence: certain, smallest: true}))
		} else {
			c.aim(c.goal, reached)
			try(origins...)
		}
	}
	// Each loop found gives up its least preferred row, so that the next is one
	// that removing those rows would leave.
	excluded := make([]bool, len(t.arcs))
	for loops := 0; ; loops++ {
		round := t.circular(excluded)
		if !slices.Contains(round, true) {
			return
		}
		if loops == mostLoops {
			c.tangled = true
			return
		}
		c.aim(goal{kind: Loop, circular: round}, reached)
		found := try(senders...)
		if found == nil {
			return
		}
		circle := slices.Clone(t.circle(found.walk))
		slices.Reverse(circle)
		excluded[slices.MaxFunc(circle, func(a, b int) int { return t.arcs[a].better - t.arcs[b].better })] = true
	}
}

// mayLackReverse is a quick test that clears nearly every sound relation.
func (c *destinationCheck) mayLackReverse(origin int) bool {
	for _, node := range c.within(origin) {
		for _, a := range c.t.out(node) {
			if a.to != origin && c.x.tables[origin].find(a.to, a.from) < 0 {
				return true
			}
		}
	}
	return false
}

// circle returns the arcs of a looping walk that repeat.
func (t *table) circle(walk []int) []int {
	last := t.arcs[walk[len(walk)-1]].to
	return walk[slices.IndexFunc(walk, func(a int) bool { return t.arcs[a].from == last }):]
}

func (c *destinationCheck) finding(found *trigger) Finding {
	x, t := c.x, c.t
	f := Finding{Smallest: found.smallest, Race: found.confidence < certain, outcome: found.outcome}
	f.Anomaly = Anomaly{Kind: c.goal.kind, Destination: x.nodes[t.destination], Walk: []string{x.nodes[found.origin]}}
	for _, a := range found.walk {
		f.Walk = append(f.Walk, x.nodes[t.arcs[a].to])
	}
	for _, element := range found.failures {
		f.Failures = append(f.Failures, x.describe(element))
	}
	faulty := found.walk
	switch f.Kind {
	case Loop:
		faulty = t.circle(found.walk)
	case Undefined:
		f.Missing, faulty = []Route{{Node: x.nodes[c.goal.node], Destination: f.Destination}}, nil
		for i, a := range t.arcs {
			if a.to == c.goal.node {
				faulty = append(faulty, i)
			}
		}
	case Asymmetric:
		faulty = nil
		for _, i := range found.walk {
			if a := t.arcs[i]; x.tables[found.origin].find(a.to, a.from) < 0 {
				faulty = append(faulty, i)
				f.Missing = append(f.Missing, Route{Node: x.nodes[a.to], Destination: f.Walk[0], Next: x.nodes[a.from]})
			}
		}
	}
	for _, a := range faulty {
		f.Rows = append(f.Rows, x.routes[t.arcs[a].row])
	}
	return f
}
