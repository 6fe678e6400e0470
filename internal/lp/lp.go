// Package lp solves sparse linear programmes by the bounded simplex method.
//
// A Problem keeps its basis. After a change of bounds or a new row, Solve
// carries on by the dual method; after a change of costs or a new variable, by
// the primal. Rows and costs are scaled here, but variables are not: choose
// units that keep their values within a few powers of ten of 1.
package lp

import (
	"context"
	"math"
	"slices"
)

// Variable and Row are indexes, in order of addition.
type (
	Variable int
	Row      int
)

// Term is a coefficient of a variable, within a row.
type Term struct {
	Coefficient float64
	Variable    Variable
}

// Entry is a coefficient in a row, within a variable's column.
type Entry struct {
	Coefficient float64
	Row         Row
}

// Status is how a solve ended.
type Status string

// The ends of a solve. Only Optimal makes values and duals meaningful.
const (
	Optimal    Status = "optimal"
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	// Stopped means that the context ended, or that rounding defeated the method.
	Stopped Status = "stopped"
)

// Problem is a minimisation. The zero value is empty and ready for use. It
// belongs to one goroutine.
type Problem struct {
	// columns holds variables and the rows' slacks. Each row sums to zero with its slack.
	columns   []column
	variables []int32
	rows      []row
	basis     []int32 // the column that pivots in each row
	inverse   etaFile
	factored  bool
	costScale float64
	pivots    int
	noise     uint64
	scratch
}

type element struct {
	index int32
	value float64
}

type column struct {
	entries            []element
	cost, lower, upper float64
	// The working cost and bounds are scaled, and shifted against stalling.
	price, floor, ceiling float64
	value, reduced        float64
	weight                float64 // steepest edge while basic, Devex while not
	basic                 bool
}

type row struct {
	entries []element
	slack   int32
	scale   float64
}

// Reset empties the problem, and keeps its memory for the next one.
func (p *Problem) Reset() {
	p.pivotRow, p.touched = p.pivotRow[:0], p.touched[:0]
	*p = Problem{
		columns: p.columns[:0], variables: p.variables[:0], rows: p.rows[:0], basis: p.basis[:0],
		inverse: etaFile{etas: p.inverse.etas[:0], elements: p.inverse.elements[:0]}, scratch: p.scratch,
	}
}

// spareColumn returns room for the next column's entries, from before a Reset if it can.
func (p *Problem) spareColumn(size int) (entries []element) {
	if next := len(p.columns); next < cap(p.columns) {
		entries = p.columns[:next+1][next].entries[:0]
	}
	return slices.Grow(entries, size)
}

func (p *Problem) spareRow(size int) (entries []element) {
	if next := len(p.rows); next < cap(p.rows) {
		entries = p.rows[:next+1][next].entries[:0]
	}
	return slices.Grow(entries, size)
}

// AddVariable adds a variable between two bounds, which may be infinite, with
// its coefficients in rows that already exist, each row at most once.
func (p *Problem) AddVariable(cost, lower, upper float64, entries ...Entry) Variable {
	j := int32(len(p.columns))
	c := column{cost: cost, lower: lower, upper: upper, weight: 1, entries: p.spareColumn(len(entries))}
	for _, e := range entries {
		if r := &p.rows[e.Row]; e.Coefficient != 0 {
			c.entries = append(c.entries, element{int32(e.Row), e.Coefficient * r.scale})
			r.entries = append(r.entries, element{j, e.Coefficient * r.scale})
		}
	}
	p.columns, p.variables = append(p.columns, c), append(p.variables, j)
	return Variable(len(p.variables) - 1)
}

// AddRow keeps a sum between two limits, which may be infinite or equal. A
// variable may come in more than one term.
func (p *Problem) AddRow(lower, upper float64, terms ...Term) Row {
	i := int32(len(p.rows))
	r := row{slack: int32(len(p.columns)), scale: rowScale(terms), entries: p.spareRow(len(terms) + 1)}
	for _, term := range terms {
		j, value := p.variables[term.Variable], term.Coefficient*r.scale
		if value == 0 {
			continue
		}
		c := &p.columns[j]
		if last := len(c.entries) - 1; last >= 0 && c.entries[last].index == i {
			c.entries[last].value += value
		} else {
			c.entries = append(c.entries, element{i, value})
		}
		r.entries = append(r.entries, element{j, value})
	}
	r.entries = append(r.entries, element{r.slack, 1})
	p.columns = append(p.columns, column{entries: append(p.spareColumn(1), element{i, 1}), basic: true, weight: 1})
	p.rows, p.basis, p.factored = append(p.rows, r), append(p.basis, r.slack), false
	p.SetLimits(Row(i), lower, upper)
	return Row(i)
}

// rowScale returns a power of two, so that scaling rounds nothing.
func rowScale(terms []Term) float64 {
	least, most := math.Inf(1), 0.0
	for _, term := range terms {
		if size := math.Abs(term.Coefficient); size > 0 {
			least, most = min(least, size), max(most, size)
		}
	}
	if most == 0 {
		return 1
	}
	_, exponent := math.Frexp(most * math.Sqrt(max(least/most, 1e-6)))
	return math.Ldexp(1, 1-exponent)
}

// SetBounds changes a variable's bounds.
func (p *Problem) SetBounds(v Variable, lower, upper float64) {
	c := &p.columns[p.variables[v]]
	c.lower, c.upper = lower, upper
}

// SetLimits changes a row's limits.
func (p *Problem) SetLimits(i Row, lower, upper float64) {
	r := &p.rows[i]
	p.columns[r.slack].lower, p.columns[r.slack].upper = -upper*r.scale, -lower*r.scale
}

// SetCost changes a variable's cost.
func (p *Problem) SetCost(v Variable, cost float64) { p.columns[p.variables[v]].cost = cost }

// Value returns a variable's value at the last optimum.
func (p *Problem) Value(v Variable) float64 {
	c := &p.columns[p.variables[v]]
	return min(max(c.value, c.lower), c.upper)
}

// Objective returns the cost at the last optimum.
func (p *Problem) Objective() (sum float64) {
	for _, j := range p.variables {
		sum += p.columns[j].cost * p.columns[j].value
	}
	return sum
}

// Dual returns the rate at which the last optimum rises with a row's limits.
func (p *Problem) Dual(i Row) float64 {
	r := &p.rows[i]
	return -p.columns[r.slack].reduced * r.scale * p.costScale
}

// Pivots returns the simplex iterations of all solves so far.
func (p *Problem) Pivots() int { return p.pivots }

const (
	primalTolerance = 1e-8
	dualTolerance   = 1e-9 // of the largest cost that counts
	pivotTolerance  = 1e-8
	negligible      = 1e-13
	// stallLimit is the run of pivots without progress that sets off a perturbation.
	stallLimit = 30
)

// Solve optimises from the last basis. The same calls give the same answer.
func (p *Problem) Solve(ctx context.Context) Status {
	p.costScale = 0
	for j := range p.columns {
		c := &p.columns[j]
		if !(c.lower <= c.upper) || math.IsInf(c.lower, 1) || math.IsInf(c.upper, -1) {
			return Infeasible
		}
		p.costScale = max(p.costScale, math.Abs(c.cost))
	}
	if p.costScale == 0 {
		p.costScale = 1
	}
	p.resize(len(p.rows), len(p.columns))
	s := solve{Problem: p, ctx: ctx, lastPivot: p.pivots + 10_000 + 100*(len(p.rows)+len(p.columns))}
	// Each method may shift the problem a little. The other then repairs what
	// taking the shift back has broken, with a smaller shift of its own.
	const rounds = 40
	for s.shift = 1e-6; s.round < rounds; s.round++ {
		p.restore()
		var status Status
		switch {
		case p.leavingRow() >= 0:
			status = s.dual()
		case p.enteringColumn() >= 0:
			status = s.primal()
		default:
			if p.rescale() {
				continue
			}
			return Optimal
		}
		if status != Optimal {
			return status
		}
		s.shift = max(s.shift/2, 1e-10)
	}
	return Stopped
}

// rescale reports whether it has made the tolerance finer, at an optimum whose
// largest costs are not paid: a price that forbids would hide all the others.
func (p *Problem) rescale() bool {
	const noise = 1e-4 // the duals carry the rounding of every basic cost
	var paid, basic float64
	for j := range p.columns {
		c := &p.columns[j]
		if math.Abs(c.value) > primalTolerance || c.gain() > 0 {
			paid = max(paid, math.Abs(c.cost))
		} else if c.basic {
			basic = max(basic, math.Abs(c.cost))
		}
	}
	finer := max(paid, noise*basic)
	if paid == 0 || finer > p.costScale/1000 {
		return false
	}
	p.costScale = finer
	return true
}

// solve is one call of Solve.
type solve struct {
	*Problem
	ctx       context.Context
	lastPivot int
	round     int
	shift     float64
}

func (s *solve) mustStop() bool {
	return s.pivots > s.lastPivot || s.pivots%32 == 0 && s.ctx.Err() != nil
}

// jitter returns a repeatable number from 1 to 2.
func (p *Problem) jitter() float64 {
	p.noise = p.noise*6364136223846793005 + 1442695040888963407
	return 1 + float64(p.noise>>11)/(1<<53)
}

// restore takes back all shifts, and recomputes values and reduced costs.
func (p *Problem) restore() {
	for j := range p.columns {
		c := &p.columns[j]
		c.price, c.floor, c.ceiling = c.cost/p.costScale, c.lower, c.upper
		if !c.basic {
			c.snap()
		}
	}
	const fewUpdates = 25
	if !p.factored || p.inverse.updates > fewUpdates {
		p.factor()
	}
	p.recompute()
}

// snap moves a column to its nearer bound, or to zero if it has none.
func (c *column) snap() {
	switch {
	case math.IsInf(c.floor, -1) && math.IsInf(c.ceiling, 1):
		c.value = 0
	case c.value-c.floor <= c.ceiling-c.value:
		c.value = c.floor
	default:
		c.value = c.ceiling
	}
}

// scratch is working memory: dense vectors by row, and the pivot row by column.
type scratch struct {
	pivotColumn, multipliers, spare []float64
	pivotRow                        []float64
	touched, candidates             []int32
}

func (s *scratch) resize(rows, columns int) {
	for _, vector := range []*[]float64{&s.pivotColumn, &s.multipliers, &s.spare} {
		*vector = slices.Grow((*vector)[:0], rows)[:rows]
	}
	s.pivotRow = append(s.pivotRow, make([]float64, columns-len(s.pivotRow))...)
}
