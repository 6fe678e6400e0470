package sheet

import (
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/internal/text"
)

// Item is something with named values, such as a node of a GraphML file.
type Item struct {
	Line   int
	Fields []Field
}

// Field is a named value.
type Field struct{ Name, Value string }

// Get returns the first value of a name, in any case, or "".
func (item Item) Get(name string) string {
	for _, field := range item.Fields {
		if strings.EqualFold(field.Name, name) {
			return field.Value
		}
	}
	return ""
}

// FromItems makes a table with a record for each item, so that the names of
// its fields are matched, and their values read, as a sheet's are. The noun
// says what the fields are in a warning, as in "node attribute".
func FromItems(file, noun string, items []Item, columns ...Column) *Table {
	var names []string
	seen := map[string]bool{}
	for _, item := range items {
		for _, field := range item.Fields {
			if !seen[field.Name] && field.Value != "" {
				seen[field.Name], names = true, append(names, field.Name)
			}
		}
	}
	t := &Table{Sheet: &Sheet{File: file}, named: true, Records: make([]Record, len(items))}
	t.columns, _ = match(Row{Cells: names}, columns)
	place := map[string]int{}
	for _, column := range columns {
		if h, has := t.columns[column.Name]; has {
			t.Header.Cells = append(t.Header.Cells, names[h.at])
			h.at = len(t.Header.Cells) - 1
			t.columns[column.Name], place[t.Header.Cells[h.at]] = h, h.at
		}
	}
	for i, item := range items {
		cells := make([]string, len(place))
		for _, field := range item.Fields {
			if at, read := place[field.Name]; read {
				cells[at] = strings.TrimSpace(field.Value)
			}
		}
		t.Records[i] = Record{Row{item.Line, cells}, t}
	}
	var unread []string
	for _, name := range names {
		if _, read := place[name]; !read {
			unread = append(unread, strconv.Quote(name))
		}
	}
	if unread != nil {
		t.warnf("ignored %s: %s", text.Count(len(unread), noun), text.List(unread))
	}
	return t
}
