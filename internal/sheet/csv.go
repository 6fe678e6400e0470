package sheet

import (
	"regexp"
	"strings"

	"github.com/busyhour/busyhour/internal/text"
)

// separators are in order of preference: the rarer in ordinary text, the earlier.
const separators = "\t;|,"

var separatorHint = regexp.MustCompile(`^"?(?i:sep)=([\t;|,])"?[\t;|,]*\n`)

// fence is the line above and below a table that was copied from Markdown.
var fence = regexp.MustCompile("(?m)^[ \t]*```+[\\w-]*[ \t]*$")

// split reads delimited text. Unlike encoding/csv, it takes stray quotes and
// spaces round a quoted cell, yet refuses a quote that is never closed.
func split(file, content string) (*Sheet, error) {
	if strings.Contains(content, "```") {
		content = fence.ReplaceAllString(content, "")
	}
	s := &Sheet{File: file}
	rows := &scanner{rest: content, line: 1}
	if hint := separatorHint.FindStringSubmatch(content[:min(len(content), 200)]); hint != nil {
		rows = &scanner{rest: content[len(hint[0]):], line: 2, separator: hint[1][0]}
	} else if cell := spacedCells(content); cell != nil {
		return splitSpaced(file, content, cell)
	} else {
		rows.separator = likelySeparator(content)
	}
	if s.separator = rows.separator; strings.Count(content, string(s.separator))+strings.Count(content, "\n") > text.MaxValues {
		return nil, text.TooManyValues(file)
	}
	for rows.rest != "" {
		line := rows.line
		cells, closed := rows.next()
		if !closed {
			return nil, s.Errorf(rows.line, "cell %s opens a quotation mark that is never closed", cellName(len(cells), rows.line))
		}
		s.add(line, cells)
	}
	if len(s.Rows) == 0 {
		return nil, s.Errorf(0, "the file is empty")
	}
	return s, nil
}

// likelySeparator returns the one that splits most of the first rows, and
// splits them alike.
func likelySeparator(content string) byte {
	best, bestScore, bestWidth := byte(','), 0, 0
	for _, separator := range []byte(separators) {
		rows := &scanner{rest: content[:min(len(content), 1<<18)], separator: separator}
		widths, parted, alike, width := map[int]int{}, 0, 0, 0
		for seen := 0; rows.rest != "" && seen < 100; {
			cells, _ := rows.next()
			if strings.TrimSpace(strings.Join(cells, "")) == "" {
				continue
			}
			if seen++; len(cells) > 1 {
				parted++
				if widths[len(cells)]++; widths[len(cells)] >= alike {
					alike, width = widths[len(cells)], len(cells)
				}
			}
		}
		if score := parted + alike; score > bestScore || score == bestScore && width > bestWidth {
			best, bestScore, bestWidth = separator, score, width
		}
	}
	return best
}

type scanner struct {
	rest      string
	line      int
	separator byte
	cells     []string
}

// next returns a row's cells, which the next call overwrites.
func (s *scanner) next() (cells []string, closed bool) {
	s.cells = s.cells[:0]
	for {
		quoted := ""
		if start := strings.TrimPrefix(strings.TrimLeft(s.rest, " "), "="); strings.HasPrefix(start, `"`) { // ="007" is Excel's way to keep zeros
			end := closingQuote(start)
			if end < 0 {
				s.rest = ""
				return s.cells, false
			}
			quoted, s.rest = strings.ReplaceAll(start[1:end], `""`, `"`), start[end+1:]
			s.line += strings.Count(quoted, "\n")
		}
		end := 0
		for end < len(s.rest) && s.rest[end] != s.separator && s.rest[end] != '\n' {
			end++
		}
		s.cells = append(s.cells, text.FromCSVCell(quoted+s.rest[:end]))
		last := end == len(s.rest) || s.rest[end] == '\n'
		if s.rest = s.rest[min(end+1, len(s.rest)):]; last {
			s.line++
			return s.cells, true
		}
	}
}

// closingQuote finds the quote that ends a quoted cell, or returns -1.
func closingQuote(cell string) int {
	for i := 1; i < len(cell); i++ {
		if cell[i] == '"' {
			if i+1 == len(cell) || cell[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}
