// Package report renders results for people.
package report

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/text"
)

const lineWidth = 100

// Text renders a result for a terminal: its tables, then its assumptions, and
// last, where the eye rests, its verdict. Unless all is true, long tables are
// cut and details left out.
func Text(result *experiments.Result, all bool) ([]byte, error) {
	var out bytes.Buffer
	out.WriteString(text.Printable(result.Title))
	if result.Run.Partial {
		out.WriteString(" (partial: the run was stopped early)")
	}
	out.WriteString("\n")
	for _, table := range result.Tables {
		if len(table.Lines) > 0 && (all || !table.Detail) {
			if err := writeTable(&out, result, table, all); err != nil {
				return nil, err
			}
		}
	}
	writeList(&out, "Assumptions", result.Assumptions)
	writeList(&out, "Verdict", result.Verdict)
	return out.Bytes(), nil
}

// cellText writes one cell, and reports whether it is a figure.
func cellText(result *experiments.Result, column experiments.Column, cell experiments.Cell) (string, bool) {
	if row, ok := result.Figure(cell); ok {
		return cmp.Or(cell.Unit, column.Unit).Write(row.Estimate()), true
	}
	return cell.Text, false
}

func writeTable(out *bytes.Buffer, result *experiments.Result, table *experiments.Table, all bool) error {
	lines := table.Lines
	title := table.Title
	if !all && table.Brief > 0 && len(lines) > table.Brief {
		lines = lines[:table.Brief]
		title += fmt.Sprintf(" (%d of %s; --all shows every line)", len(lines), text.Fixed(float64(len(table.Lines)), 0))
	}
	var headings []string
	var alignment tw.Alignment
	body := make([][]string, len(lines))
	for at, column := range table.Columns {
		cells, align := make([]string, len(lines)), tw.AlignLeft
		for i, line := range lines {
			if at < len(line) {
				written, isFigure := cellText(result, column, line[at])
				if cells[i] = text.Printable(written); isFigure {
					align = tw.AlignRight
				}
			}
		}
		if slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
			headings, alignment = append(headings, text.Printable(column.Heading)), append(alignment, align)
			for i, cell := range cells {
				body[i] = append(body[i], cell)
			}
		}
	}
	var drawn strings.Builder
	writer := tablewriter.NewTable(&drawn,
		tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithAlignment(alignment), tablewriter.WithPadding(tw.Padding{Left: " ", Right: " "}),
		tablewriter.WithRendition(tw.Rendition{
			Borders: tw.BorderNone, Symbols: tw.NewSymbols(tw.StyleNone),
			Settings: tw.Settings{Separators: tw.SeparatorsNone, Lines: tw.LinesNone},
		}))
	writer.Header(headings)
	if err := cmp.Or(writer.Bulk(body), writer.Render()); err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%s\n", text.Printable(title))
	for line := range strings.Lines(drawn.String()) {
		out.WriteString(" " + strings.TrimRight(line, " \n") + "\n")
	}
	return nil
}

func writeList(out *bytes.Buffer, heading string, sentences []string) {
	if len(sentences) > 0 {
		fmt.Fprintf(out, "\n%s\n", heading)
	}
	for _, sentence := range sentences {
		line := "  -"
		for word := range strings.FieldsSeq(text.Printable(sentence)) {
			if utf8.RuneCountInString(line+word) >= lineWidth && len(line) > 3 {
				out.WriteString(line + "\n")
				line = "   "
			}
			line += " " + word
		}
		out.WriteString(line + "\n")
	}
}
