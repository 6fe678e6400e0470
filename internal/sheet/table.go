package sheet

import (
	"fmt"
	"maps"
	"regexp"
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
	figures []int
	marks   *decimalMarks
	noted   map[string]bool
	err     error
}

// heading is where a column was found, and how.
type heading struct {
	at, rank int
	unit     string
}

// longestTitle is how many rows may stand above a header.
const longestTitle = 50

// Key reduces a header or a name to its letters and digits, in lower case.
func Key(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header)
}

var (
	bracketedUnit = regexp.MustCompile(`^(.+?)\s*[(\[（](?:in )?([^()\[\]]*)[)\]）]$`)
	trailingUnit  = regexp.MustCompile(`^(.+?)(?:[ _]in)?[ _,/-]+([\pL/]+)$`)
)

// cutHeaderUnit parts "length (km)" or "capacity_gbps" into a name and a unit.
func cutHeaderUnit(header string) (name, unit string) {
	if text.IsUnit(header) {
		return header, ""
	}
	if parts := bracketedUnit.FindStringSubmatch(header); parts != nil {
		return parts[1], strings.TrimSpace(parts[2])
	}
	if parts := trailingUnit.FindStringSubmatch(header); parts != nil && text.IsUnit(parts[2]) {
		return parts[1], parts[2]
	}
	return header, ""
}

// match finds columns in a row. Twice names one that two cells claim equally.
func match(row Row, columns []Column) (found map[string]heading, twice string) {
	type meaning struct {
		column string
		rank   int
	}
	meanings := map[string]meaning{}
	for _, column := range columns {
		for rank, name := range append([]string{column.Name}, column.Synonyms...) {
			meanings[Key(name)] = meaning{column.Name, rank}
		}
	}
	found = map[string]heading{}
	for at, cell := range row.Cells[:min(len(row.Cells), 1000)] {
		if len(cell) > 100 {
			continue
		}
		name, unit := cutHeaderUnit(cell)
		if _, whole := meanings[Key(cell)]; whole {
			if name = cell; unit == "" && text.IsUnit(cell) { // a column called Gbps
				unit = cell
			}
		}
		m, known := meanings[Key(name)]
		if earlier, taken := found[m.column]; known && (!taken || m.rank < earlier.rank) {
			found[m.column] = heading{at, m.rank, unit}
		} else if known && m.rank == earlier.rank {
			twice = m.column
		}
	}
	return found, twice
}

// findHeader returns the first row that has all the required columns, or else
// the nearest to that, with what it lacks.
func (s *Sheet) findHeader(columns []Column) (header int, missing []Column) {
	most := -1
	for i, row := range s.Rows[:min(len(s.Rows), longestTitle+1)] {
		found, _ := match(row, columns)
		lacks := slices.DeleteFunc(slices.Clone(columns), func(c Column) bool { _, has := found[c.Name]; return has || !c.Required })
		if len(lacks) == 0 && len(found) > 0 {
			return i, nil
		}
		if len(found) > most {
			header, missing, most = i, lacks, len(found)
		}
	}
	if len(missing) == 0 {
		return header, columns
	}
	return header, missing
}

// Holds reports whether the sheet has a header with the required columns.
func (s *Sheet) Holds(columns ...Column) bool {
	_, missing := s.findHeader(columns)
	return missing == nil
}

// Table finds the header, and returns the records below it. It skips comments
// (rows that start with "# ") and repeats of the header, and warns of columns
// that it does not know.
func (s *Sheet) Table(columns ...Column) (*Table, error) {
	at, missing := s.findHeader(columns)
	header := s.Rows[at]
	if missing != nil {
		also := ""
		if synonyms := missing[0].Synonyms; len(synonyms) > 0 {
			also = " (or " + strings.Join(synonyms[:min(len(synonyms), 3)], ", ") + ")"
		}
		return nil, s.Errorf(header.Line, "no header names the column %q%s; this row has %s", missing[0].Name, also, quoted(header.Cells))
	}
	found, twice := match(header, columns)
	if twice != "" {
		return nil, s.Errorf(header.Line, "two columns are headed %q; rename or remove one", twice)
	}
	t := &Table{Sheet: s, Header: header, columns: found, Records: make([]Record, 0, len(s.Rows)-at-1)}
	for _, column := range columns {
		if h, has := found[column.Name]; has && column.Figures {
			t.figures = append(t.figures, h.at)
		}
	}
	for _, row := range s.Rows[at+1:] {
		if isComment(row) || slices.Equal(row.Cells, header.Cells) {
			continue
		}
		record := Record{row, t}
		if len(row.Cells) > len(header.Cells) && s.separator != 0 {
			return nil, s.Errorf(row.Line, "the row has %d cells, but the header has %d; put any cell that holds %q in quotation marks, and give every column a header",
				len(row.Cells), len(header.Cells), string(s.separator))
		}
		switch empty := slices.IndexFunc(columns, func(c Column) bool { return c.Required && record.Text(c.Name) == "" }); {
		case empty < 0:
			t.Records = append(t.Records, record)
		case isTotal(row.Cells[firstFilled(row)]):
			t.warnOnce("totals", "left out the totals")
		default:
			record.Failf(columns[empty].Name, "it is empty")
			return nil, t.err
		}
	}
	t.warnOfUnread()
	t.warnOfTitle(at)
	return t, nil
}

func isComment(row Row) bool {
	return strings.HasPrefix(row.Cells[0], "# ") || len(row.Cells) == 1 && row.Cells[0] == "#"
}

func (t *Table) warnOfUnread() {
	unread := map[int]bool{}
	read := map[int]bool{}
	for _, h := range t.columns {
		read[h.at] = true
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
		if text.RateUnit(h.unit) > 0 {
			return
		}
	}
	for _, row := range t.Rows[:header] {
		for _, word := range strings.FieldsFunc(strings.Join(row.Cells, " "), func(r rune) bool { return !unicode.IsLetter(r) && r != '/' }) {
			if bits := text.RateUnit(word); len(word) > 3 && bits > 0 && bits != 1e6 {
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

// Err returns the first fault met in reading the records.
func (t *Table) Err() error { return t.err }

// Warnings say what was assumed or left out so far, each with the file's name.
func (t *Table) Warnings() []string { return t.warnings }

// warnOnce gives only the first warning of a kind.
func (t *Table) warnOnce(kind, format string, args ...any) {
	if t.noted == nil {
		t.noted = map[string]bool{}
	}
	if !t.noted[kind] {
		t.noted[kind] = true
		t.warnf(format, args...)
	}
}
