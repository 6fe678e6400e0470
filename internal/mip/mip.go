// Package mip writes mixed-integer programmes in the LP file format, which
// CBC, HiGHS, Gurobi and CPLEX all read.
package mip

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Variable is the index of a column.
type Variable int

// Term is a coefficient times a variable.
type Term struct {
	Coefficient float64
	Variable    Variable
}

// Sense relates a constraint's terms to its limit.
type Sense string

// The senses of a constraint.
const (
	AtMost  Sense = "<="
	AtLeast Sense = ">="
	Equal   Sense = "="
)

// Model is a minimisation. Names must be unique identifiers made by the
// program, such as "flow_3_7"; users' text belongs in comments.
type Model struct {
	comments []string
	columns  []column
	rows     []row
}

type column struct {
	name               string
	cost, lower, upper float64
	integer            bool
}

type row struct {
	name  string
	terms []Term
	sense Sense
	limit float64
}

// Commentf adds a line to the head of the file.
func (m *Model) Commentf(format string, args ...any) {
	quoted := strconv.QuoteToASCII(fmt.Sprintf(format, args...))
	const longest = 200 // some readers limit a line
	m.comments = append(m.comments, quoted[1:min(len(quoted)-1, longest)])
}

// Continuous adds a variable between two bounds, which may be infinite.
func (m *Model) Continuous(name string, cost, lower, upper float64) Variable {
	m.columns = append(m.columns, column{name, cost, lower, upper, false})
	return Variable(len(m.columns) - 1)
}

// Integer adds a whole-number variable from 0 to upper, which may be infinite.
func (m *Model) Integer(name string, cost, upper float64) Variable {
	m.columns = append(m.columns, column{name, cost, 0, upper, true})
	return Variable(len(m.columns) - 1)
}

// Binary adds a variable that is 0 or 1.
func (m *Model) Binary(name string, cost float64) Variable { return m.Integer(name, cost, 1) }

// Constrain adds a row. A variable may come in more than one term.
func (m *Model) Constrain(name string, terms []Term, sense Sense, limit float64) {
	var merged []Term
	place := map[Variable]int{}
	for _, term := range terms {
		if at, seen := place[term.Variable]; seen {
			merged[at].Coefficient += term.Coefficient
		} else {
			place[term.Variable], merged = len(merged), append(merged, term)
		}
	}
	m.rows = append(m.rows, row{name, merged, sense, limit})
}

// LP returns the model as an LP file.
func (m *Model) LP() []byte {
	if len(m.columns) == 0 { // the format has no way to write an empty sum
		m.Continuous("nothing", 0, 0, 0)
	}
	var out bytes.Buffer
	for _, comment := range m.comments {
		fmt.Fprintf(&out, "\\ %s\n", comment)
	}
	objective := make([]Term, len(m.columns))
	for i, c := range m.columns {
		objective[i] = Term{c.cost, Variable(i)}
	}
	fmt.Fprintf(&out, "Minimize\n cost:%s\nSubject To\n", m.sum(objective))
	for _, r := range m.rows {
		fmt.Fprintf(&out, " %s:%s %s %s\n", r.name, m.sum(r.terms), r.sense, number(r.limit))
	}
	out.WriteString("Bounds\n")
	var integers strings.Builder
	for _, c := range m.columns {
		if c.lower != 0 || !math.IsInf(c.upper, 1) {
			fmt.Fprintf(&out, " %s <= %s <= %s\n", number(c.lower), c.name, number(c.upper))
		}
		if c.integer {
			integers.WriteString(" " + c.name + "\n")
		}
	}
	if integers.Len() > 0 {
		out.WriteString("Generals\n" + integers.String())
	}
	out.WriteString("End\n")
	return out.Bytes()
}

func (m *Model) sum(terms []Term) string {
	if len(terms) == 0 {
		terms = []Term{{}}
	}
	var out strings.Builder
	for i, term := range terms {
		if i > 0 && i%6 == 0 {
			out.WriteString("\n  ")
		}
		sign := "+"
		if term.Coefficient < 0 {
			sign = "-"
		}
		fmt.Fprintf(&out, " %s %s %s", sign, number(math.Abs(term.Coefficient)), m.columns[term.Variable].name)
	}
	return out.String()
}

func number(value float64) string { return strings.ToLower(strconv.FormatFloat(value, 'g', -1, 64)) }
