package mip

import (
	"math"

	"github.com/busyhour/busyhour/internal/lp"
)

// Relaxation returns the model without its whole-number restrictions.
// Variables and rows keep their indexes.
func (m *Model) Relaxation() *lp.Problem {
	p := &lp.Problem{}
	for _, c := range m.columns {
		p.AddVariable(c.cost, c.lower, c.upper)
	}
	for _, r := range m.rows {
		terms := make([]lp.Term, len(r.terms))
		for i, term := range r.terms {
			terms[i] = lp.Term{Coefficient: term.Coefficient, Variable: lp.Variable(term.Variable)}
		}
		lower, upper := r.limit, r.limit
		switch r.sense {
		case AtMost:
			lower = math.Inf(-1)
		case AtLeast:
			upper = math.Inf(1)
		}
		p.AddRow(lower, upper, terms...)
	}
	return p
}
