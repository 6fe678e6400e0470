package sweep

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	sweepBriefLines = 40
	sweepMostSeries = 8  // lines on one chart
	sweepMostCharts = 6  // charts of one metric against one parameter
	sweepMostDots   = 40 // named lines of a dot chart
)

func sweepCaption(view string) string {
	if base, isMean := strings.CutPrefix(view, sweepMeanPrefix); isMean {
		return sweepCaption(base) + ", mean over seeds"
	}
	return strings.ToUpper(view[:1]) + strings.ReplaceAll(view[1:], "-", " ")
}

func sweepColumns(names []string) (columns []result.Column) {
	for _, name := range names {
		columns = append(columns, result.PlainColumn(name))
	}
	return columns
}

func sweepCells(names []string, labels result.Labels) (cells []result.Cell) {
	for _, name := range names {
		cells = append(cells, result.Words(labels[name]))
	}
	return cells
}

func (m *sweepReport) unit(view string) result.Unit {
	metric := strings.TrimSuffix(view, sweepOverTime)
	if strings.HasSuffix(metric, "utilization") { // a share, even if no table of the command shows it
		return result.Share
	}
	return m.units[metric]
}

// sweepCommonUnit is the unit of a metric at two points, whose networks may count rates differently.
func sweepCommonUnit(a, b result.Unit) result.Unit {
	if a != b && a.Name() != "" && b.Name() != "" {
		return "each network's unit"
	}
	return cmp.Or(a, b)
}

// summarised reports whether a metric's mean over seeds stands in for it.
func (m *sweepReport) summarised(view string) bool {
	return m.headlines.figures[sweepMeanPrefix+view] != nil
}

// shownViews puts what is expected first, and each mean before the metric that it sums up.
func (m *sweepReport) shownViews() (views []string) {
	expected := slices.DeleteFunc(slices.Clone(m.headlines.views), func(view string) bool { return !m.expects(view) })
	for _, view := range text.Union(expected, m.headlines.views...) {
		if m.summarised(view) {
			views = append(views, sweepMeanPrefix+view)
		}
		if !slices.Contains(views, view) {
			views = append(views, view)
		}
	}
	return views
}

// varying lists the labels that tell figures apart, or tell their points from others.
func (m *sweepReport) varying(figures []*sweepFigure) []string {
	all := result.Labels{}
	for _, figure := range figures {
		maps.Copy(all, figure.labels)
	}
	return slices.DeleteFunc(m.order(all), func(name string) bool {
		swept := slices.ContainsFunc(m.axes, func(key *sweepKey) bool { return key.column == name && len(key.values) > 1 })
		return !swept && !slices.ContainsFunc(figures, func(f *sweepFigure) bool { return f.labels[name] != all[name] })
	})
}

// show lays out a table of each headline metric, and its charts. Place gives
// the index of a figure's row in the result.
func (m *sweepReport) show(r *result.Result, place func(*sweepFigure) int) {
	for _, view := range m.shownViews() {
		figures, unit := m.headlines.figures[view], m.unit(view)
		names := m.varying(figures)
		table := r.AddTable(sweepCaption(view), sweepBriefLines, sweepColumns(names)...)
		heading := strings.TrimPrefix(figures[0].row.Metric, sweepMeanPrefix)
		if slices.Contains(names, heading) { // a design's target, such as blocking
			heading += " found"
		}
		table.Columns = append(table.Columns, result.Column{Heading: heading, Unit: unit}, result.Column{Heading: "formula", Unit: unit})
		cells := map[*sweepFigure]result.Cell{}
		for _, figure := range figures {
			cells[figure] = result.Cell{Row: new(place(figure))}
			table.Line(append(sweepCells(names, figure.labels), cells[figure], cells[figure].Predicted())...)
		}
		if table.Detail = m.summarised(view) || sweepIsStep(figures[0].row); !m.summarised(view) && len(figures) > 1 {
			m.draw(r, view, names, cells)
		}
	}
	m.showDesigns(r)
}

// draw charts a metric against each numeric label, with a line for each
// choice of the others. With no such label, it draws a dot for each figure.
func (m *sweepReport) draw(r *result.Result, view string, names []string, cells map[*sweepFigure]result.Cell) {
	figures := m.headlines.figures[view]
	y := result.Axis{Label: strings.ToLower(sweepCaption(figures[0].row.Metric)), Unit: m.unit(view)}
	y.Label = y.Unit.After(y.Label)
	least, most := sweepExtremes(figures)
	y.Log = y.Unit == result.Share && most.row.Value > 30*least.row.Value &&
		!slices.ContainsFunc(figures, func(f *sweepFigure) bool { return f.row.Estimate().Low <= 0 })
	before, levels := len(r.Charts), map[string]int{}
	for _, name := range names {
		seen := map[string]bool{}
		for _, figure := range figures {
			seen[figure.labels[name]] = true
		}
		delete(seen, "")
		levels[name] = len(seen)
	}
	// A label that is either the same or absent would only break a line in two.
	parting := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return levels[name] < 2 })
	for _, name := range slices.SortedStableFunc(slices.Values(parting), func(a, b string) int { return levels[b] - levels[a] }) {
		if sweepIsStep(figures[0].row) && name != "from" {
			continue
		}
		// Two values make no curve, and an earlier chart has a line for each.
		if name != "seed" && name != "seeds" && (levels[name] > 2 || len(r.Charts) == before) {
			m.drawAgainst(r, view, name, parting, y, cells)
		}
	}
	if len(r.Charts) == before {
		chart := r.AddChart(sweepCaption(view), result.DotChart, result.Axis{Label: strings.Join(names, ", ")}, y)
		if len(figures) > sweepMostDots {
			chart.Title += fmt.Sprintf(" (the first %d)", sweepMostDots)
		}
		for _, figure := range figures[:min(len(figures), sweepMostDots)] {
			chart.Plot("", result.Words(figure.name(names)), cells[figure])
		}
	}
	for _, chart := range r.Charts[before:] {
		for _, e := range m.expected {
			if strings.TrimPrefix(e.metric, sweepMeanPrefix) == strings.TrimPrefix(view, sweepMeanPrefix) && e.limit > 0 {
				chart.Rules = append(chart.Rules, result.Rule{Label: "expected", At: e.limit})
			}
		}
	}
}

func (m *sweepReport) drawAgainst(r *result.Result, view, name string, names []string, y result.Axis, cells map[*sweepFigure]result.Cell) {
	x := result.Axis{Label: name}
	if name == "blocking" || name == "delay" { // as a key, it is a design's target
		x.Label = "target " + name
	}
	others := slices.DeleteFunc(slices.Clone(names), func(other string) bool { return other == name || other == "seeds" || other == "to" && name == "from" })
	var order []string
	lines := map[string][]result.Point{}
	for _, figure := range m.headlines.figures[view] {
		written, has := figure.labels[name]
		if name == "error" && written == "none" {
			written = "0"
		}
		value, unit, numeric := sweepQuantity(written)
		if !has {
			continue
		} else if !numeric {
			return
		}
		series := figure.name(others)
		if x.Unit = unit; lines[series] == nil {
			order = append(order, series)
		}
		lines[series] = append(lines[series], result.Point{X: result.Number(value), Y: cells[figure]})
	}
	if order = slices.DeleteFunc(order, func(series string) bool { return len(lines[series]) < 2 }); name == "error" || name == "blocking" {
		x.Unit = result.Share
	}
	title := sweepCaption(view) + ", against " + x.Label
	if strings.HasSuffix(view, sweepOverTime) {
		title, x = sweepCaption(view), result.Axis{Label: "time", Unit: result.Seconds}
	}
	groups := slices.Collect(slices.Chunk(order, sweepMostSeries))
	for i, group := range groups[:min(len(groups), sweepMostCharts)] {
		chart := r.AddChart(title, result.LineChart, x, y)
		if len(groups) > 1 {
			chart.Title += fmt.Sprintf(" (%d of %d)", i+1, len(groups))
		}
		for _, series := range group {
			slices.SortStableFunc(lines[series], func(a, b result.Point) int { return cmp.Compare(*a.X.Number, *b.X.Number) })
			chart.Series = append(chart.Series, &result.Series{Name: series, Points: lines[series]})
		}
	}
}

func (f *sweepFigure) name(labels []string) string {
	var parts []string
	for _, name := range labels {
		if value, has := f.labels[name]; has {
			parts = append(parts, name+" "+value)
		}
	}
	return strings.Join(parts, ", ")
}

func sweepExtremes(figures []*sweepFigure) (least, most *sweepFigure) {
	byValue := func(a, b *sweepFigure) int { return cmp.Compare(a.row.Value, b.row.Value) }
	return slices.MinFunc(figures, byValue), slices.MaxFunc(figures, byValue)
}

// ranges says how far the first headline moves, if every row of it is in view.
func (m *sweepReport) ranges() []string {
	views := m.shownViews()
	if len(views) == 0 || len(m.headlines.figures[views[0]]) >= sweepMostFigures {
		return nil
	}
	figures, caption, unit := m.headlines.figures[views[0]], sweepCaption(views[0]), m.unit(views[0])
	least, most := sweepExtremes(figures)
	if least.row.Value == most.row.Value {
		return []string{fmt.Sprintf("%s: %s.", caption, unit.Write(most.row.Estimate()))}
	}
	names := m.varying(figures)
	return []string{fmt.Sprintf("%s: from %s at %s, to %s at %s.", caption,
		unit.Write(least.row.Estimate()), least.name(names), unit.Write(most.row.Estimate()), most.name(names))}
}
