package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// tablesOf returns the tables that have lines or, for a result that brings no
// table at all, one that lists its rows.
func tablesOf(res *result.Result) []*result.Table {
	if len(res.Tables) > 0 || len(res.Rows) == 0 {
		return slices.DeleteFunc(slices.Clone(res.Tables), func(t *result.Table) bool { return t == nil || len(t.Lines) == 0 })
	}
	table := &result.Table{Title: "Rows", Brief: 40}
	for _, heading := range []string{"metric", "scope", "labels", "value", "formula"} {
		table.Columns = append(table.Columns, result.Column{Heading: heading})
	}
	for i, row := range res.Rows {
		var labels []string
		for _, name := range slices.Sorted(maps.Keys(row.Labels)) {
			labels = append(labels, name+"="+row.Labels[name])
		}
		table.Lines = append(table.Lines, []result.Cell{{Text: row.Metric}, {Text: row.Scope}, {Text: strings.Join(labels, " ")}, {Row: &i}, {Row: &i, Theory: true}})
	}
	return []*result.Table{table}
}

func unitOf(column result.Column, cell result.Cell) result.Unit {
	return cmp.Or(cell.Unit, column.Unit)
}

func writeFigure(column result.Column, cell result.Cell, row result.Row) string {
	if unit := unitOf(column, cell); unit != column.Unit {
		return text.Printable(unit.Write(row.Estimate()))
	}
	return column.Unit.WriteBare(row.Estimate())
}

// grid is some lines of a table, written out, less the columns that are empty.
type grid struct {
	Columns []gridColumn
	Lines   []gridLine
}

type gridColumn struct {
	// Heading ends in the name of any unit, which a terminal sets under the column's own heading.
	Heading string
	Figures bool
	source  result.Column
}

type gridLine struct {
	Cells []gridCell
	// scopes are those of the rows that the line shows.
	scopes []string
	// Overlay is one more than the index of the map overlay that the line brings up, or 0.
	Overlay int
	// Link is one more than the index of the map's link that the line is about, or 0.
	Link int
}

type gridCell struct {
	Text string
	// Ends says where the link or demand is that Text names.
	Ends    string
	Value   *float64
	Figures bool
}

func newGrid(res *result.Result, columns []result.Column, lines [][]result.Cell) grid {
	g := grid{Lines: make([]gridLine, len(lines))}
	for at, column := range columns {
		cells, figures := make([]gridCell, len(lines)), false
		for i, line := range lines {
			if at >= len(line) {
				continue
			}
			cells[i].Text = text.Printable(line[at].Text)
			if row, ok := res.Figure(line[at]); ok {
				cells[i], figures = gridCell{Text: writeFigure(column, line[at], row), Value: &row.Value}, true
				g.Lines[i].scopes = append(g.Lines[i].scopes, row.Scope)
			}
		}
		if slices.ContainsFunc(cells, func(cell gridCell) bool { return cell.Text != "" }) {
			g.Columns = append(g.Columns, gridColumn{text.Printable(column.Unit.After(column.Heading)), figures, column})
			for i, cell := range cells {
				cell.Figures = figures
				g.Lines[i].Cells = append(g.Lines[i].Cells, cell)
			}
		}
	}
	return g
}
