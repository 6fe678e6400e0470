package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/busyhour/busyhour/internal/text"
)

// Column is one that a table may have. Headers match it whatever their case,
// spaces and punctuation, and may end in a unit: "Capacity (Gbit/s)".
type Column struct {
	Name string
	// Synonyms are in order of preference, for a table that has several.
	Synonyms []string
	// Required columns must be in the header, and filled in every record.
	Required bool
	// Figures marks a column of numbers. Together, those tell the decimal mark.
	Figures bool
}

// Table is the records under a header.
type Table struct {
	*Sheet
	Header  Row
	Records []Record

	columns map[string]heading
	named   bool // the records are not cells of a sheet; see FromItems
	// assumed holds the unit of a column's bare figures, and reliedOn whether any was bare.
	assumed  map[string]string
	reliedOn map[string]bool
	figures  []int
	marks    *decimalMarks
	noted    map[string]bool
	err      error
}

// Table finds the header, and returns the records below it. It takes a row of
// units under the header, skips comments (rows that start with "# ") and rules,
// and warns of repeats of the header and of columns that it does not know.
func (s *Sheet) Table(columns ...Column) (*Table, error) {
	at, missing := s.findHeader(columns)
	header := s.Rows[at]
	if missing != nil {
		also := ""
		if synonyms := missing[0].Synonyms; len(synonyms) > 0 {
			also = " (or " + strings.Join(synonyms[:min(len(synonyms), 3)], ", ") + ")"
		}
		return nil, s.Errorf(header.Line, "no header names the column %q%s; this row has %s%s", missing[0].Name, also, quoted(header.Cells), s.Rename)
	}
	t := &Table{Sheet: s, Header: header, Records: make([]Record, 0, len(s.Rows)-at-1)}
	t.findColumns(header, columns)
	rows := s.Rows[at+1:]
	if len(rows) > 0 && t.takeUnitRow(rows[0], columns) {
		rows = rows[1:]
	}
	if err := cmp.Or(t.refuseDataAbove(at), t.takeRecords(rows, columns), t.refuseData()); err != nil {
		return nil, err
	}
	t.warnOfUnread()
	t.warnOfTitle(at)
	return t, nil
}

func (t *Table) findColumns(header Row, columns []Column) {
	meanings := t.meanings(columns)
	t.columns = match(header, meanings)
	findUnitColumns(header, columns, meanings, t.columns)
	for _, column := range columns {
		if h, has := t.columns[column.Name]; has && column.Figures && !t.named {
			t.figures = append(t.figures, h.at)
		}
	}
}

func (t *Table) takeRecords(rows []Row, columns []Column) error {
	present := slices.DeleteFunc(slices.Clone(columns), func(c Column) bool { return !t.Has(c.Name) })
	headings := make([]heading, len(present))
	for i, column := range present {
		headings[i] = t.columns[column.Name]
	}
	for _, row := range rows {
		if isComment(row) {
			continue
		}
		if slices.Equal(row.Cells, t.Header.Cells) {
			t.warnOnce("header", "line %d repeats the header, so the rows below it are added to those above; to keep them apart, put a title above each header", row.Line)
			continue
		}
		if err := t.refuseWidth(row); err != nil {
			return err
		}
		record, total := Record{row, t}, false
		for i, h := range headings {
			switch {
			case !present[i].Required || row.Cell(h.at) != "":
			case isTotal(row.Cells[firstFilled(row)]):
				total = true
			default:
				record.failAt(h.at, "it is empty")
			}
		}
		if total {
			t.warnOnce("totals", "left out the totals")
			continue
		}
		for i, h := range headings {
			record.refuseError(h.at)
			for _, at := range h.repeats { // which do no harm while they add nothing
				if !blank(row.Cell(at)) && (row.Cell(at) != row.Cell(h.at) || t.Header.Cell(at) != t.Header.Cell(h.at)) {
					return t.Errorf(t.Header.Line, "two columns are headed %q, and differ on line %d; rename or remove one", present[i].Name, row.Line)
				}
			}
		}
		if t.err != nil {
			return t.err
		}
		t.Records = append(t.Records, record)
	}
	return nil
}

func isComment(row Row) bool {
	first := row.Cells[0]
	return strings.HasPrefix(first, "# ") || len(row.Cells) == 1 && first == "#" || isRule(row)
}

// isRule is true of a line drawn under a header or round a table: ----, |:--|--:| or +====+.
func isRule(row Row) bool {
	first := strings.TrimLeft(row.Cell(firstFilled(row)), "+:")
	return (strings.HasPrefix(first, "--") || strings.HasPrefix(first, "==")) && strings.Trim(strings.Join(row.Cells, ""), "-=+: ") == ""
}

func (t *Table) warnOfUnread() {
	unread := map[int]bool{}
	read := map[int]bool{}
	for _, h := range t.columns {
		for _, at := range append([]int{h.at, h.beside - 1}, h.repeats...) {
			read[at] = true
		}
	}
	for _, record := range t.Records {
		for at, cell := range record.Cells {
			if cell != "" && !read[at] {
				unread[at] = true
			}
		}
	}
	var names []string
	for _, at := range slices.Sorted(maps.Keys(unread)) {
		if name := t.Header.Cell(at); name != "" {
			names = append(names, strconv.Quote(name))
		} else {
			names = append(names, strings.TrimSuffix(cellName(at, 1), "1")+" (no header)")
		}
	}
	if names != nil {
		t.warnf("ignored %s: %s", text.Count(len(names), "column"), text.List(names))
	}
}

// warnOfTitle points out a unit that is named only above the header.
func (t *Table) warnOfTitle(header int) {
	for _, h := range t.columns {
		if text.RateUnit(h.unit) > 0 || text.CountsCalls(h.unit) || h.beside > 0 {
			return
		}
	}
	for _, row := range t.Rows[:header] {
		for _, word := range strings.FieldsFunc(strings.Join(row.Cells, " "), func(r rune) bool { return !unicode.IsLetter(r) && r != '/' }) {
			bits, isTraffic := text.RateUnit(word), slices.Contains([]string{"erlangs", "erlang", "ccs"}, strings.ToLower(word))
			if len(word) > 3 && bits > 0 && bits != 1e6 || isTraffic {
				t.warnOnce("title", "line %d mentions %s, but a unit counts only in a header or a cell, as in \"traffic (%[2]s)\"", row.Line, word)
			}
		}
	}
}

func quoted(cells []string) string {
	var shown []string
	for _, cell := range cells {
		shown = append(shown, fmt.Sprintf("%.40q", cell))
	}
	return text.List(shown)
}

// Has reports whether the header has a column.
func (t *Table) Has(column string) bool {
	_, has := t.columns[column]
	return has
}

// Heading returns a column's header as it was written, or "".
func (t *Table) Heading(column string) string { return Record{t.Header, t}.Text(column) }

// HeaderUnit returns the unit in a column's header or in the row beneath it, known or not.
func (t *Table) HeaderUnit(column string) string { return t.columns[column].unit }

// Assume gives a unit to those of a column's figures that have none.
func (t *Table) Assume(column, unit string) {
	if t.assumed == nil {
		t.assumed, t.reliedOn = map[string]string{}, map[string]bool{}
	}
	t.assumed[column] = unit
}

// Assumed reports whether a figure that was read needed what Assume gave.
func (t *Table) Assumed(column string) bool { return t.reliedOn[column] }

// Err returns the first fault met in reading the records.
func (t *Table) Err() error { return t.err }

// Warnings say what was assumed or left out so far, each with the file's name.
func (t *Table) Warnings() []string { return t.warnings }

// warnOnce gives only the first warning of a kind.
func (t *Table) warnOnce(kind, format string, args ...any) {
	if !t.noted[kind] {
		t.note(kind)
		t.warnf(format, args...)
	}
}

func (t *Table) note(kind string) {
	if t.noted == nil {
		t.noted = map[string]bool{}
	}
	t.noted[kind] = true
}
