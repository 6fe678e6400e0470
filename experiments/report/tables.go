package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/text"
)

// tablesOf returns the tables that have lines or, for a result that brings no
// table at all, one that lists its rows.
func tablesOf(result *experiments.Result) []*experiments.Table {
	if len(result.Tables) > 0 || len(result.Rows) == 0 {
		return slices.DeleteFunc(slices.Clone(result.Tables), func(t *experiments.Table) bool { return t == nil || len(t.Lines) == 0 })
	}
	table := &experiments.Table{Title: "Rows", Brief: 40}
	for _, heading := range []string{"metric", "scope", "labels", "value", "formula"} {
		table.Columns = append(table.Columns, experiments.Column{Heading: heading})
	}
	for i, row := range result.Rows {
		var labels []string
		for _, name := range slices.Sorted(maps.Keys(row.Labels)) {
			labels = append(labels, name+"="+row.Labels[name])
		}
		table.Lines = append(table.Lines, []experiments.Cell{{Text: row.Metric}, {Text: row.Scope}, {Text: strings.Join(labels, " ")}, {Row: &i}, {Row: &i, Theory: true}})
	}
	return []*experiments.Table{table}
}

func unitOf(column experiments.Column, cell experiments.Cell) experiments.Unit {
	return cmp.Or(cell.Unit, column.Unit)
}

// grid is some lines of a table, written out, less the columns that are empty.
type grid struct {
	Columns []gridColumn
	Lines   []gridLine
}

type gridColumn struct {
	Heading string
	Figures bool
}

type gridLine struct {
	Cells []gridCell
	// scopes are those of the rows that the line shows.
	scopes []string
	// Overlay is one more than the index of the map overlay that the line brings up, or 0.
	Overlay int
}

type gridCell struct {
	Text    string
	Value   *float64
	Figures bool
}

func newGrid(result *experiments.Result, columns []experiments.Column, lines [][]experiments.Cell) grid {
	g := grid{Lines: make([]gridLine, len(lines))}
	for at, column := range columns {
		cells, figures := make([]gridCell, len(lines)), false
		for i, line := range lines {
			if at >= len(line) {
				continue
			}
			cells[i].Text = text.Printable(line[at].Text)
			if row, ok := result.Figure(line[at]); ok {
				cells[i], figures = gridCell{Text: unitOf(column, line[at]).Write(row.Estimate()), Value: &row.Value}, true
				g.Lines[i].scopes = append(g.Lines[i].scopes, row.Scope)
			}
		}
		if slices.ContainsFunc(cells, func(cell gridCell) bool { return cell.Text != "" }) {
			g.Columns = append(g.Columns, gridColumn{text.Printable(column.Heading), figures})
			for i, cell := range cells {
				cell.Figures = figures
				g.Lines[i].Cells = append(g.Lines[i].Cells, cell)
			}
		}
	}
	return g
}
