// Package result holds what every command reports: flat rows, a verdict, and the
// tables, charts and map that say how to show them.
package result

import (
	"fmt"
	"maps"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// Format is the name and version of the results format.
const Format = "busyhour-results/1"

// Result is what a command reports. Rows hold the figures; the tables, charts
// and map only say how to show them.
type Result struct {
	Format string  `json:"format"`
	Run    RunInfo `json:"run"`
	Rows   []Row   `json:"rows"`

	Title string `json:"title,omitempty"`
	// Verdict is the outcome in plain sentences, the most important first.
	Verdict     []string `json:"verdict,omitempty"`
	Assumptions []string `json:"assumptions,omitempty"`
	// Standing are those of the Assumptions that are the method's own, whatever the
	// input. A terminal shows them only when asked for all.
	Standing []string `json:"standing,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	// Finding is true if a target was missed, a design is infeasible or an
	// anomaly was found. The command then exits with status 1.
	Finding bool `json:"finding,omitempty"`

	Tables    []*Table    `json:"tables,omitempty"`
	Charts    []*Chart    `json:"charts,omitempty"`
	Sequences []*Sequence `json:"sequences,omitempty"`
	Map       *Map        `json:"map,omitempty"`

	// Design is the network that a designer made. It is saved apart from the result.
	Design *designs.Network `json:"-"`
	// Saved, if set, names the files that hold every row, by format (json, csv). Rows
	// then holds only those that the views show, since a sweep's may not fit in memory.
	Saved map[string]string `json:"-"`
}

// RunInfo says what produced a result.
type RunInfo struct {
	Version string `json:"version"`
	Command string `json:"command"`
	Seed    uint64 `json:"seed"`
	// Seeds lists a sweep's seeds, and Build is the digest of the program that ran it.
	Seeds []uint64 `json:"seeds,omitempty"`
	Build string   `json:"build,omitempty"`
	// Inputs maps each file read to its digest.
	Inputs  map[string]string `json:"inputs"`
	Seconds float64           `json:"seconds"`
	// Partial is true if the run was interrupted, or cut short by a time limit.
	Partial bool `json:"partial,omitempty"`
}

// Labels tell apart rows of one metric and scope.
type Labels map[string]string

// Row is one figure. Times are seconds, and shares are fractions.
type Row struct {
	Metric string `json:"metric"`
	// Scope is network, demand:ID, link:ID, node:ID, class:NAME or failure:ID.
	Scope  string  `json:"scope"`
	Labels Labels  `json:"labels"`
	Value  float64 `json:"value"`
	// Low and High are the 95% interval, absent on an exact figure.
	Low  *float64 `json:"low,omitempty"`
	High *float64 `json:"high,omitempty"`
	// Theory is a formula's prediction, where there is one.
	Theory *float64 `json:"theory,omitempty"`
}

// Find returns the first row of a metric and scope that has the given labels,
// among any others.
func (r *Result) Find(metric, scope string, labels Labels) (Row, bool) {
	for _, row := range r.Rows {
		matches := row.Metric == metric && row.Scope == scope
		for name, value := range labels {
			matches = matches && row.Labels[name] == value
		}
		if matches {
			return row, true
		}
	}
	return Row{}, false
}

// Estimate returns the row's value and interval.
func (r Row) Estimate() stats.Estimate {
	if r.Low == nil || r.High == nil {
		return stats.Exact(r.Value)
	}
	return stats.Estimate{Value: r.Value, Low: *r.Low, High: *r.High}
}

// Network is the scope of a figure for the whole network.
const Network = "network"

// Finite reports whether a value can be a row's.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Exact is the row of a figure with no sampling error.
func Exact(metric, scope string, value float64) Row {
	return Row{Metric: metric, Scope: scope, Value: value}
}

// Estimated is the row of a simulated figure. One without a finite interval
// gets a value that Add leaves out.
func Estimated(metric, scope string, e stats.Estimate) Row {
	if !e.Known() {
		return Exact(metric, scope, math.NaN())
	}
	return Row{Metric: metric, Scope: scope, Value: e.Value, Low: &e.Low, High: &e.High}
}

// Beside adds a formula's prediction, unless that is not finite.
func (r Row) Beside(theory float64) Row {
	if Finite(theory) {
		r.Theory = &theory
	}
	return r
}

// With adds a label.
func (r Row) With(name, value string) Row { return r.WithAll(Labels{name: value}) }

// WithAll adds labels.
func (r Row) WithAll(more Labels) Row {
	labels := Labels{}
	maps.Copy(labels, r.Labels)
	maps.Copy(labels, more)
	r.Labels = labels
	return r
}

// New returns a result with no rows.
func New(title string) *Result {
	return &Result{Format: Format, Title: title, Rows: []Row{}, Run: RunInfo{Inputs: map[string]string{}}}
}

// Add appends a row and returns the cell that shows it. A row whose value is
// not finite is left out, and its cell is empty.
func (r *Result) Add(row Row) Cell {
	if !Finite(row.Value) {
		return Cell{}
	}
	if row.Labels == nil {
		row.Labels = Labels{}
	}
	r.Rows = append(r.Rows, row)
	return Cell{Row: new(len(r.Rows) - 1)}
}

// Concludef adds a sentence to the verdict.
func (r *Result) Concludef(format string, args ...any) {
	r.Verdict = append(r.Verdict, fmt.Sprintf(format, args...))
}

// Assume notes what was guessed for this input, or found in it, unless that is noted already.
func (r *Result) Assume(sentences ...string) { r.AssumeAll(sentences, nil) }

// Assumef is Assume with a format.
func (r *Result) Assumef(format string, args ...any) { r.Assume(fmt.Sprintf(format, args...)) }

// AssumeStanding notes rules of the method, which hold whatever the input.
func (r *Result) AssumeStanding(sentences ...string) { r.AssumeAll(sentences, sentences) }

// AssumeStandingf is AssumeStanding with a format.
func (r *Result) AssumeStandingf(format string, args ...any) {
	r.AssumeStanding(fmt.Sprintf(format, args...))
}

// AssumeAll takes over the assumptions of a designer or model, some of which are standing.
func (r *Result) AssumeAll(all, standing []string) {
	notes := text.Notes{All: r.Assumptions, Standing: r.Standing}
	notes.Merge(text.Notes{All: all, Standing: standing})
	r.Assumptions, r.Standing = notes.All, notes.Standing
}

// Warnf adds a warning.
func (r *Result) Warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Absorb takes over another result's rows, under more labels, with its views,
// assumptions and warnings, but not its verdict or finding. Its tables become
// details. The other result must not be used afterwards.
func (r *Result) Absorb(other *Result, labels Labels) {
	offset := len(r.Rows)
	for _, row := range other.Rows {
		r.Add(row.WithAll(labels))
	}
	for _, table := range other.Tables {
		table.Detail = true
		for _, line := range table.Lines {
			for i := range line {
				line[i] = line[i].shifted(offset)
			}
		}
	}
	for _, chart := range other.Charts {
		for _, series := range chart.Series {
			for i, point := range series.Points {
				series.Points[i].X, series.Points[i].Y = point.X.shifted(offset), point.Y.shifted(offset)
			}
		}
	}
	r.Tables, r.Charts = append(r.Tables, other.Tables...), append(r.Charts, other.Charts...)
	r.Sequences, r.Warnings = append(r.Sequences, other.Sequences...), append(r.Warnings, other.Warnings...)
	if r.Map == nil {
		r.Map = other.Map
	} else if other.Map != nil {
		r.Map.Overlays = append(r.Map.Overlays, other.Map.Overlays...)
	}
	r.AssumeAll(other.Assumptions, other.Standing)
	r.Run.Partial = r.Run.Partial || other.Run.Partial
}
