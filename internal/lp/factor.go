package lp

import (
	"cmp"
	"math"
	"slices"
)

// etaFile is the inverse of the basis as a product of elementary matrices:
// those of L, those of U, and one for each pivot since.
type etaFile struct {
	etas     []eta
	elements []element
	updates  int
	fresh    int // elements just after factoring
}

type eta struct {
	row, start, end int32
	pivot           float64
}

// seal makes an eta of the elements from start on, unless it is the identity.
func (f *etaFile) seal(row int32, pivot float64, start int) {
	if pivot != 1 || start < len(f.elements) {
		f.etas = append(f.etas, eta{row, int32(start), int32(len(f.elements)), pivot})
	}
}

// forward replaces x by B⁻¹x.
func (f *etaFile) forward(x []float64) {
	for _, e := range f.etas {
		if math.Abs(x[e.row]) <= negligible {
			x[e.row] = 0
			continue
		}
		x[e.row] /= e.pivot
		step := x[e.row]
		for _, el := range f.elements[e.start:e.end] {
			x[el.index] -= el.value * step
		}
	}
}

// backward replaces x by xB⁻¹.
func (f *etaFile) backward(x []float64) {
	for _, e := range slices.Backward(f.etas) {
		sum := x[e.row]
		for _, el := range f.elements[e.start:e.end] {
			sum -= el.value * x[el.index]
		}
		if sum != 0 {
			sum /= e.pivot
		}
		x[e.row] = sum
	}
}

func (f *etaFile) update(row int, column []float64) {
	start := len(f.elements)
	for i, value := range column {
		if i != row && math.Abs(value) > negligible {
			f.elements = append(f.elements, element{int32(i), value})
		}
	}
	f.seal(int32(row), column[row], start)
	f.updates++
}

// worn reports whether factoring afresh would be faster or safer.
func (f *etaFile) worn(rows int) bool {
	return f.updates >= 100 || f.updates >= 20 && len(f.elements) > 4*f.fresh+10*rows
}

// elimination is an LU factorisation under way.
type elimination struct {
	*Problem
	upper etaFile
	owner []int32 // the column that pivots in each row, or -1
	// open counts, for each row, its entries in the columns still to pivot.
	open    []int32
	pending []bool
	pattern []int32
}

// factor inverts the basis: first its triangular part, which needs no
// arithmetic, then the rest by sparse Gaussian elimination. A column that
// depends on the others gives way to a slack.
func (p *Problem) factor() {
	rows := len(p.rows)
	p.inverse = etaFile{etas: p.inverse.etas[:0], elements: p.inverse.elements[:0]}
	e := elimination{Problem: p, owner: slices.Repeat([]int32{-1}, rows), open: make([]int32, rows), pending: make([]bool, len(p.columns))}
	for _, j := range p.basis {
		e.pending[j] = true
		for _, el := range p.columns[j].entries {
			e.open[el.index]++
		}
	}
	clear(p.spare)
	rest := e.peel(e.peel(slices.Clone(p.basis), e.columnSingleton), e.rowSingleton)
	slices.SortStableFunc(rest, func(a, b int32) int { return cmp.Compare(len(p.columns[a].entries), len(p.columns[b].entries)) })
	first := len(p.inverse.etas)
	for _, j := range rest {
		e.load(j, p.inverse.etas[first:])
		e.pivot(j, e.sparsestStableRow())
	}
	for i, j := range e.owner {
		if j < 0 {
			j = p.rows[i].slack
			p.columns[j].basic, p.columns[j].weight = true, 1
		}
		p.basis[i] = j
	}
	for _, u := range slices.Backward(e.upper.etas) {
		start := len(p.inverse.elements)
		p.inverse.elements = append(p.inverse.elements, e.upper.elements[u.start:u.end]...)
		p.inverse.seal(u.row, u.pivot, start)
	}
	p.inverse.fresh, p.factored = len(p.inverse.elements), true
}

// peel pivots on every column for which choose finds a row, and returns the others.
func (e *elimination) peel(columns []int32, choose func(*column) int32) []int32 {
	for before := -1; before != len(columns); slices.Reverse(columns) {
		before = len(columns)
		columns = slices.DeleteFunc(columns, func(j int32) bool {
			if i := choose(&e.columns[j]); i >= 0 && e.pending[j] {
				e.load(j, nil)
				e.pivot(j, i)
			}
			return !e.pending[j]
		})
	}
	return columns
}

func (e *elimination) columnSingleton(c *column) int32 {
	only := int32(-1)
	for _, el := range c.entries {
		if e.owner[el.index] < 0 {
			if only >= 0 || math.Abs(el.value) < pivotTolerance {
				return -1
			}
			only = el.index
		}
	}
	return only
}

func (e *elimination) rowSingleton(c *column) int32 {
	for _, el := range c.entries {
		if e.owner[el.index] < 0 && e.open[el.index] == 1 && math.Abs(el.value) > 1e-4 {
			return el.index
		}
	}
	return -1
}

// load spreads a column into the spare vector, and eliminates with the given etas of L.
func (e *elimination) load(j int32, lower []eta) {
	x := e.spare
	e.pattern = e.pattern[:0]
	for _, el := range e.columns[j].entries {
		x[el.index], e.pattern = el.value, append(e.pattern, el.index)
		e.open[el.index]--
	}
	for _, l := range lower {
		if step := x[l.row]; step != 0 {
			for _, el := range e.inverse.elements[l.start:l.end] {
				if x[el.index] == 0 {
					e.pattern = append(e.pattern, el.index)
				}
				x[el.index] -= el.value * step
			}
		}
	}
}

// sparsestStableRow returns -1 if the loaded column has no usable pivot.
func (e *elimination) sparsestStableRow() int32 {
	largest, best := 0.0, int32(-1)
	for _, i := range e.pattern {
		if e.owner[i] < 0 {
			largest = max(largest, math.Abs(e.spare[i]))
		}
	}
	for _, i := range e.pattern {
		if e.owner[i] < 0 && math.Abs(e.spare[i]) >= max(largest/10, 1e-11) && (best < 0 || e.open[i] < e.open[best]) {
			best = i
		}
	}
	return best
}

// pivot splits the loaded column between L and U, or with no row evicts it.
func (e *elimination) pivot(j, row int32) {
	x, lower, upper := e.spare, &e.inverse, &e.upper
	e.pending[j] = false
	if row < 0 {
		e.columns[j].basic, e.columns[j].weight = false, 1
		e.columns[j].snap()
		clear(x)
		return
	}
	pivot, lowerStart, upperStart := x[row], len(lower.elements), len(upper.elements)
	x[row] = 0
	for _, i := range e.pattern {
		switch value := x[i]; {
		case math.Abs(value) <= negligible:
		case e.owner[i] < 0:
			lower.elements = append(lower.elements, element{i, value / pivot})
		default:
			upper.elements = append(upper.elements, element{i, value})
		}
		x[i] = 0
	}
	lower.seal(row, 1, lowerStart)
	upper.seal(row, pivot, upperStart)
	e.owner[row] = j
}
