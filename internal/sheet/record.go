package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/internal/text"
)

// Record is a row of a table. Its methods take a Column's Name.
type Record struct {
	Row
	table *Table
}

func (r Record) heading(column string) heading {
	if h, has := r.table.columns[column]; has {
		return h
	}
	return heading{at: -1}
}

// Text returns a cell as it was written, trimmed.
func (r Record) Text(column string) string { return r.Cell(r.heading(column).at) }

// Has reports whether a cell holds anything. A dash or n/a is nothing.
func (r Record) Has(column string) bool { return !blank(r.Text(column)) }

func blank(cell string) bool {
	return cell == "" || cell == "-" || cell == "–" || cell == "—" || strings.EqualFold(cell, "n/a")
}

// Failf records a fault in a cell, unless the table already has one.
func (r Record) Failf(column, format string, args ...any) {
	r.failAt(r.heading(column).at, format, args...)
}

func (r Record) failAt(at int, format string, args ...any) {
	if t := r.table; t.err == nil && at < 0 {
		t.err = t.Errorf(r.Line, format, args...)
	} else if t.err == nil && t.named {
		t.err = t.Errorf(r.Line, "%s: %s", t.Header.Cell(at), fmt.Sprintf(format, args...))
	} else if t.err == nil {
		t.err = t.Errorf(r.Line, "cell %s (%s): %s", cellName(at, r.Line), t.Header.Cell(at), fmt.Sprintf(format, args...))
	}
}

// quantity returns a cell with a decimal point and, if it has none of its own,
// the unit given. It reports false for an empty cell, or after a fault.
func (r Record) quantity(at int, unit func() string) (string, bool) {
	if blank(r.Cell(at)) || r.table.err != nil {
		return "", false
	}
	plain, err := r.plain(at)
	if err != nil {
		r.failAt(at, "%v", err)
		return "", false
	}
	if unit == nil || !text.IsBare(plain) {
		return plain, true
	}
	return WithUnit(plain, unit()), true
}

// WithUnit writes a bare figure in a unit, which may be a kind of line such as E1.
func WithUnit(figure, unit string) string {
	switch {
	case unit == "" || figure == "0" && countsLines(unit):
		return figure
	case countsLines(unit):
		return figure + "x" + strings.TrimSuffix(unit, "s")
	}
	return figure + " " + unit
}

// countsLines is true of the unit of "capacity (E1s)".
func countsLines(unit string) bool {
	return strings.ContainsAny(unit, "0123456789") && text.LineRate(strings.TrimSuffix(unit, "s")) > 0
}

// read parses a cell as quantity gives it, and records any fault.
func read[T any](r Record, at int, unit func() string, parse func(string) (T, error)) (value T) {
	plain, ok := r.quantity(at, unit)
	if !ok {
		return value
	}
	value, err := parse(plain)
	switch {
	case err == nil:
	case slices.Contains(wordsForNothing, Key(r.Cell(at))):
		r.failAt(at, "%v; where there is no figure, write n/a or a dash", err)
	default:
		r.failAt(at, "%v", err)
	}
	return value
}

// wordsForNothing are the Keys of cells that may mean "none" or "not known yet", which is for the user to say.
var wordsForNothing = []string{"na", "nan", "null", "nil", "none", "unknown", "tbd", "tbc", ""}

func measure[T any](r Record, column string, parse func(string) (T, error)) T {
	return read(r, r.heading(column).at, func() string { return r.Unit(column) }, parse)
}

// Unit returns the unit of a bare figure in a column: that in the field beside
// it, or else in the header, or else the one assumed.
func (r Record) Unit(column string) string {
	t, h := r.table, r.heading(column)
	if beside := r.Cell(h.beside - 1); !blank(beside) {
		return beside
	}
	if h.unit != "" && !t.noted["known "+column] {
		if text.IsUnit(h.unit) || countsLines(h.unit) {
			t.note("known " + column)
		} else {
			t.warnf("%q in the header %q is no known unit, so the figures are taken as they stand", h.unit, t.Header.Cell(h.at))
			h.unit = ""
			t.columns[column] = h
		}
	}
	if h.unit == "" && t.assumed[column] != "" {
		t.reliedOn[column] = true
		return t.assumed[column]
	}
	return h.unit
}

// Number reads a finite number, or a percentage.
func (r Record) Number(column string) float64 {
	return read(r, r.heading(column).at, nil, text.Quantity)
}

// Int reads a whole number.
func (r Record) Int(column string) int {
	number := r.Number(column)
	if number != math.Trunc(number) || math.Abs(number) > math.MaxInt32 {
		r.Failf(column, "%q is not a whole number", r.Text(column))
		return 0
	}
	return int(number)
}

// Rate reads a bit rate, whose unit may be in the cell or the header, and
// returns it in a unit of the given bits per second.
func (r Record) Rate(column string, bitsPerUnit float64) float64 {
	return measure(r, column, func(cell string) (float64, error) { return text.Rate(cell, bitsPerUnit) })
}

// Amount is Rate for a column that may count circuits or erlangs instead.
func (r Record) Amount(column string, bitsPerUnit float64) text.Amount {
	return measure(r, column, func(cell string) (text.Amount, error) { return text.ReadAmount(cell, bitsPerUnit) })
}

// Km reads a length, which is in km unless the cell or the header says otherwise.
func (r Record) Km(column string) float64 { return measure(r, column, text.Km) }

var clock = regexp.MustCompile(`^(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$`)

// Seconds reads a span, whose unit must be in the cell or the header, or a time
// such as 4:30, which is hours and minutes unless a text file's header says minutes.
func (r Record) Seconds(column string) float64 {
	if !strings.Contains(r.Text(column), ":") || !clock.MatchString(r.Text(column)) {
		return measure(r, column, text.Seconds)
	}
	parts := clock.FindStringSubmatch(r.Text(column))
	written := parts[1] + "h" + parts[2] + "m" + cmp.Or(parts[3], "0") + "s"
	if one, _ := text.Seconds("1 " + r.Unit(column)); one == 60 && parts[3] == "" && !r.table.workbook {
		written = parts[1] + "m" + parts[2] + "s"
	}
	seconds, err := text.Seconds(written)
	if err != nil {
		r.Failf(column, "%v", err)
	}
	return seconds
}

// OptionalSeconds is Seconds for a column that other tools fill with bare
// numbers. It returns nil for an empty cell, and with a warning for one with no unit.
func (r Record) OptionalSeconds(column string) *float64 {
	if !r.Has(column) {
		return nil
	}
	if _, unit := text.CutUnit(r.Text(column)); unit == "" && r.Unit(column) == "" {
		r.table.warnOnce("bare "+column, "ignored the figures of %q that have no unit, such as ms", r.table.Heading(column))
		return nil
	}
	return new(r.Seconds(column))
}

// Bool reads yes or no, true or false, 1 or 0, or an x for yes.
func (r Record) Bool(column string) bool {
	switch cell := r.Text(column); strings.ToLower(cmp.Or(cell, "no")) {
	case "true", "yes", "y", "1", "x", "on", "full":
		return true
	case "false", "no", "n", "0", "off", "half":
	default:
		if !blank(cell) {
			r.Failf(column, "%q is not yes or no", cell)
		}
	}
	return false
}

var listItem = regexp.MustCompile(`\s*"(?:[^"]|"")*"|[^;,|]+`)

// pythonList is a list, tuple or set as str writes one, which is how pandas and NetworkX save them.
var (
	pythonItem = regexp.MustCompile(`'[^']*'|"[^"]*"|\d+`)
	pythonList = regexp.MustCompile(`^[\[({]((` + pythonItem.String() + `)(, ?(` + pythonItem.String() + `))*,?)?[\])}]$`)
)

// List reads names parted by semicolons, commas or bars. One that holds such a
// mark is in quotation marks.
func (r Record) List(column string) (items []string) {
	if !r.Has(column) {
		return nil
	}
	if written := r.Text(column); pythonList.MatchString(written) {
		for _, item := range pythonItem.FindAllString(written, -1) {
			items = append(items, strings.Trim(item, `'"`))
		}
		return items
	}
	for _, item := range listItem.FindAllString(r.Text(column), -1) {
		if item = strings.TrimSpace(item); len(item) > 1 && item[0] == '"' && item[len(item)-1] == '"' {
			item = strings.ReplaceAll(item[1:len(item)-1], `""`, `"`)
		}
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

// ListCell writes what List reads.
func ListCell(items []string) string {
	written := make([]string, len(items))
	for i, item := range items {
		if written[i] = item; strings.ContainsAny(item, `;,|"`) || blank(item) || pythonList.MatchString(item) {
			written[i] = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
		}
	}
	return strings.Join(written, "; ")
}
