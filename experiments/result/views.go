package result

import (
	"cmp"
	"slices"
)

// Unit says how to write a figure. Any but the constants is a name, such as Mbit/s.
type Unit string

// The units of columns, cells and axes.
const (
	Plain   Unit = ""
	Share   Unit = "share"   // written as a percentage
	Seconds Unit = "seconds" // written in ms, µs or whatever fits
)

// Cell is a piece of a view: a row's figure, a number of its own, or text.
type Cell struct {
	Text   string   `json:"text,omitempty"`
	Number *float64 `json:"number,omitempty"`
	// Row indexes Result.Rows. Theory picks its prediction instead of its value.
	Row    *int `json:"row,omitempty"`
	Theory bool `json:"theory,omitempty"`
	// Unit, if set, overrides the column's.
	Unit Unit `json:"unit,omitempty"`
}

// Words is a cell of text.
func Words(text string) Cell { return Cell{Text: text} }

// Number is a cell with a figure that has no row. It is empty unless that is finite.
func Number(value float64) Cell {
	if !Finite(value) {
		return Cell{}
	}
	return Cell{Number: &value}
}

// Predicted shows a row's theory in place of its value.
func (c Cell) Predicted() Cell {
	c.Theory = c.Row != nil
	return c
}

// In gives a cell a unit of its own.
func (c Cell) In(unit Unit) Cell {
	c.Unit = unit
	return c
}

func (c Cell) shifted(offset int) Cell {
	if c.Row != nil {
		c.Row = new(*c.Row + offset)
	}
	return c
}

// Figure returns the figure that a cell shows, as a row, if it shows one.
func (r *Result) Figure(c Cell) (Row, bool) {
	switch {
	case c.Number != nil:
		return Row{Value: *c.Number}, true
	case c.Row == nil || *c.Row < 0 || *c.Row >= len(r.Rows):
		return Row{}, false
	}
	row := r.Rows[*c.Row]
	if !c.Theory {
		return row, true
	}
	if row.Theory == nil {
		return Row{}, false
	}
	return Row{Metric: row.Metric, Scope: row.Scope, Labels: row.Labels, Value: *row.Theory}, true
}

// Table lays rows out for reading. Columns that are wholly empty are not shown.
type Table struct {
	Title   string   `json:"title"`
	Columns []Column `json:"columns"`
	Lines   [][]Cell `json:"lines"`
	// Brief, if above 0, is how many lines a terminal shows.
	Brief int `json:"brief,omitempty"`
	// Detail marks a table that a terminal shows only when asked for all.
	Detail bool `json:"detail,omitempty"`
}

// Column is a heading, and the unit of the figures under it.
type Column struct {
	Heading string `json:"heading"`
	Unit    Unit   `json:"unit,omitempty"`
}

// PlainColumn is a column of text or bare numbers.
func PlainColumn(heading string) Column { return Column{heading, Plain} }

// ShareColumn is a column of percentages.
func ShareColumn(heading string) Column { return Column{heading, Share} }

// SecondsColumn is a column of times.
func SecondsColumn(heading string) Column { return Column{heading, Seconds} }

// AddTable starts a table, of which a terminal shows the first brief lines.
func (r *Result) AddTable(title string, brief int, columns ...Column) *Table {
	t := &Table{Title: title, Columns: columns, Brief: brief, Lines: [][]Cell{}}
	r.Tables = append(r.Tables, t)
	return t
}

// Line adds a line, with a cell for each column.
func (t *Table) Line(cells ...Cell) { t.Lines = append(t.Lines, cells) }

// SortDown puts the lines with the largest figures in a column first, and
// those with none last.
func (r *Result) SortDown(t *Table, column int) {
	slices.SortStableFunc(t.Lines, func(a, b []Cell) int {
		first, hasFirst := r.Figure(a[column])
		second, hasSecond := r.Figure(b[column])
		switch {
		case hasFirst == hasSecond:
			return cmp.Compare(second.Value, first.Value)
		case hasFirst:
			return -1
		}
		return 1
	})
}

// ChartKind is the way that a chart draws its points.
type ChartKind string

// The kinds of chart. All draw the interval of a Y that has one.
const (
	// LineChart joins points, with a band, and dashes the rows' theory.
	LineChart ChartKind = "lines"
	// StepChart holds each Y until the next X, as over time or iterations.
	StepChart ChartKind = "steps"
	// ParityChart sets points against the line Y = X.
	ParityChart ChartKind = "parity"
	// DotChart has a named line for each point, whose X is text.
	DotChart ChartKind = "dots"
)

// Chart is a figure for the HTML report.
type Chart struct {
	Title  string    `json:"title"`
	Kind   ChartKind `json:"kind"`
	X      Axis      `json:"x"`
	Y      Axis      `json:"y"`
	Series []*Series `json:"series"`
	// Rules are labelled lines across the chart, such as a target or a failure.
	Rules []Rule `json:"rules,omitempty"`
}

// Axis is a chart's scale.
type Axis struct {
	Label string `json:"label"`
	Unit  Unit   `json:"unit,omitempty"`
	Log   bool   `json:"log,omitempty"`
}

// Series is one line or set of points.
type Series struct {
	Name   string  `json:"name,omitempty"`
	Points []Point `json:"points"`
}

// Point is a place on a chart. One whose Y is empty is not drawn.
type Point struct {
	X Cell `json:"x"`
	Y Cell `json:"y"`
}

// Rule is a line at a value of Y or, if OnX, of X.
type Rule struct {
	Label string  `json:"label,omitempty"`
	At    float64 `json:"at"`
	OnX   bool    `json:"on-x,omitempty"`
}

// AddChart starts a chart with no points.
func (r *Result) AddChart(title string, kind ChartKind, x, y Axis) *Chart {
	c := &Chart{Title: title, Kind: kind, X: x, Y: y, Series: []*Series{}}
	r.Charts = append(r.Charts, c)
	return c
}

// Plot adds a point to the series of a name, which it starts if need be.
func (c *Chart) Plot(series string, x, y Cell) {
	at := slices.IndexFunc(c.Series, func(s *Series) bool { return s.Name == series })
	if at < 0 {
		at, c.Series = len(c.Series), append(c.Series, &Series{Name: series})
	}
	c.Series[at].Points = append(c.Series[at].Points, Point{x, y})
}

// Sequence is who told whom what, in order of time.
type Sequence struct {
	Title    string    `json:"title"`
	Messages []Message `json:"messages"`
}

// Message is one arrow of a Sequence or, with no To, a note at From.
type Message struct {
	Seconds float64 `json:"seconds"`
	From    string  `json:"from,omitempty"`
	To      string  `json:"to,omitempty"`
	Text    string  `json:"text"`
}
