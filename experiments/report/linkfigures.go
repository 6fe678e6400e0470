package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/result"
)

// linkFigure is a row of one link, with the unit that a table gives it.
type linkFigure struct {
	result.Row
	unit      result.Unit
	tabulated bool
}

func figuresOfLinks(res *result.Result) map[string][]linkFigure {
	units := map[int]result.Unit{}
	for _, table := range tablesOf(res) {
		for _, line := range table.Lines {
			for at, cell := range line[:min(len(line), len(table.Columns))] {
				if cell.Row != nil {
					units[*cell.Row] = unitOf(table.Columns[at], cell)
				}
			}
		}
	}
	figures := map[string][]linkFigure{}
	for i, row := range res.Rows {
		if id, ok := strings.CutPrefix(row.Scope, "link:"); ok {
			if unit, shown := units[i]; shown || row.Metric == "unstable" {
				figures[id] = append(figures[id], linkFigure{row, unit, shown})
			} else if slices.Contains(loadMetrics, row.Metric) {
				figures[id] = append(figures[id], linkFigure{row, result.Share, false})
			}
		}
	}
	return figures
}

func describeFigures(figures []linkFigure) (phrases []string) {
	const most = 10
	for _, figure := range figures[:min(len(figures), most)] {
		if figure.Metric == "capacity" {
			continue
		}
		// Name only the labels that tell this figure from another of its metric.
		var telling []string
		for _, name := range slices.Sorted(maps.Keys(figure.Labels)) {
			if slices.ContainsFunc(figures, func(f linkFigure) bool { return f.Metric == figure.Metric && f.Labels[name] != figure.Labels[name] }) {
				telling = append(telling, figure.Labels[name])
			}
		}
		name := figure.Metric
		if len(telling) > 0 {
			name += " (" + strings.Join(telling, ", ") + ")"
		}
		if figure.Metric != "unstable" {
			name += " " + figure.unit.Write(figure.Estimate())
		}
		phrases = append(phrases, name)
	}
	return phrases
}
