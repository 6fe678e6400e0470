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

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

const lineWidth = 100

// Text renders a result for a terminal: its tables, then its assumptions, and
// last, where the eye rests, its verdict. Unless all is true, long tables are
// cut, and details and standing assumptions left out.
func Text(res *result.Result, all bool) ([]byte, error) {
	var out bytes.Buffer
	out.WriteString(text.Printable(res.Title))
	if res.Run.Partial {
		out.WriteString(" (partial: the run was stopped early)")
	}
	out.WriteString("\n")
	for _, table := range tablesOf(res) {
		if all || !table.Detail {
			if err := writeTable(&out, res, table, all); err != nil {
				return nil, err
			}
		}
	}
	writeAssumptions(&out, res, all)
	writeList(&out, "Verdict", res.Verdict)
	return out.Bytes(), nil
}

func writeTable(out *bytes.Buffer, res *result.Result, table *result.Table, all bool) error {
	lines := table.Lines
	title := table.Title
	if !all && table.Brief > 0 && len(lines) > table.Brief {
		lines = lines[:table.Brief]
		title += fmt.Sprintf(" (%d of %s; --all shows every line)", len(lines), text.Fixed(float64(len(table.Lines)), 0))
	}
	g := newGrid(res, table.Columns, lines)
	var headings, units []string
	var alignment tw.Alignment
	for _, column := range g.Columns {
		headings, alignment = append(headings, text.Printable(column.source.Heading)), append(alignment, map[bool]tw.Align{false: tw.AlignLeft, true: tw.AlignRight}[column.Figures])
		units = append(units, text.Printable(column.source.Unit.Name()))
	}
	body := make([][]string, len(lines))
	for i, line := range g.Lines {
		for _, cell := range line.Cells {
			body[i] = append(body[i], cell.Text)
		}
	}
	if strings.Join(units, "") != "" { // on a line of their own, units widen no column
		body = slices.Insert(body, 0, units)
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

func writeAssumptions(out *bytes.Buffer, res *result.Result, all bool) {
	shown := res.Assumptions
	if !all {
		shown = text.Notes{All: shown, Standing: res.Standing}.Guessed()
	}
	switch hidden := len(res.Assumptions) - len(shown); {
	case hidden == 0:
		writeList(out, "Assumptions", shown)
	case len(shown) == 0:
		fmt.Fprintf(out, "\nAssumptions: --all shows the method's own %d.\n", hidden)
	default:
		writeList(out, fmt.Sprintf("Assumptions for this input (--all shows %d more)", hidden), shown)
	}
}

func writeList(out *bytes.Buffer, heading string, sentences []string) {
	if len(sentences) > 0 {
		fmt.Fprintf(out, "\n%s\n", heading)
	}
	for _, given := range sentences {
		line, sentence := "  -", newSentence(text.Printable(given))
		for word := range strings.FieldsSeq(sentence.Words) {
			if utf8.RuneCountInString(line+word) >= lineWidth && len(line) > 3 {
				out.WriteString(line + "\n")
				line = "   "
			}
			line += " " + word
		}
		out.WriteString(line + "\n")
		if sentence.Command != nil {
			out.WriteString("      " + strings.Join(sentence.Command, " ") + "\n")
		}
	}
}
