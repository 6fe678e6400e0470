package lp

import "math"

// recompute derives the basic values and the reduced costs from the basis.
func (p *Problem) recompute() {
	x, duals := p.spare, p.multipliers
	for i, j := range p.basis {
		x[i], duals[i] = 0, p.columns[j].price
	}
	p.inverse.backward(duals)
	for j := range p.columns {
		c := &p.columns[j]
		if c.reduced = 0; c.basic {
			continue
		}
		c.reduced = c.price
		for _, el := range c.entries {
			c.reduced -= duals[el.index] * el.value
			x[el.index] -= c.value * el.value
		}
	}
	p.inverse.forward(x)
	for i, j := range p.basis {
		p.columns[j].value = x[i]
	}
}

func (p *Problem) refresh() {
	p.factor()
	p.recompute()
}

// loadColumn sets pivotColumn to a column in terms of the basis.
func (p *Problem) loadColumn(j int32) {
	clear(p.pivotColumn)
	for _, el := range p.columns[j].entries {
		p.pivotColumn[el.index] = el.value
	}
	p.inverse.forward(p.pivotColumn)
}

// loadRow sets multipliers to a row of the inverse, and pivotRow to that row
// of the tableau. touched lists the columns where it is not zero.
func (p *Problem) loadRow(r int) {
	for _, j := range p.touched {
		p.pivotRow[j] = 0
	}
	touched, alpha := p.touched[:0], p.pivotRow
	clear(p.multipliers)
	p.multipliers[r] = 1
	p.inverse.backward(p.multipliers)
	for i, multiplier := range p.multipliers {
		if math.Abs(multiplier) <= negligible {
			continue
		}
		for _, el := range p.rows[i].entries {
			if alpha[el.index] == 0 {
				touched = append(touched, el.index)
			}
			if alpha[el.index] += multiplier * el.value; alpha[el.index] == 0 {
				alpha[el.index] = 1e-100 // so that it is not listed twice
			}
		}
	}
	p.touched = touched
}

// drifted reports whether the pivot differs between its row and its column,
// and a fresh factorisation could mend that.
func (p *Problem) drifted(r int, entering int32) bool {
	return p.inverse.updates > 0 && math.Abs(p.pivotColumn[r]-p.pivotRow[entering]) > 1e-7*math.Abs(p.pivotColumn[r])
}

// move changes the loaded column's value, and the basic values with it.
func (p *Problem) move(j int32, step float64) {
	p.columns[j].value += step
	for i, rate := range p.pivotColumn {
		if rate != 0 {
			p.columns[p.basis[i]].value -= rate * step
		}
	}
}

// exchange pivots on the loaded row and column. The row's column leaves at a bound.
func (p *Problem) exchange(r int, entering int32, bound float64) {
	in, out := &p.columns[entering], &p.columns[p.basis[r]]
	step := in.reduced / p.pivotColumn[r]
	for _, j := range p.touched {
		if c := &p.columns[j]; !c.basic {
			c.reduced -= step * p.pivotRow[j]
		}
	}
	in.basic, in.reduced = true, 0
	out.basic, out.reduced, out.value = false, -step, bound
	p.basis[r] = entering
	p.inverse.update(r, p.pivotColumn)
}

// gain returns how fast the cost falls as a nonbasic column leaves its bound.
func (c *column) gain() float64 {
	if c.reduced < 0 && c.value < c.ceiling || c.reduced > 0 && c.value > c.floor {
		return math.Abs(c.reduced)
	}
	return 0
}

// flip moves a column from one bound to the other, and returns the change.
func (c *column) flip() float64 {
	before := c.value
	if c.value = c.floor; before == c.floor {
		c.value = c.ceiling
	}
	return c.value - before
}

func (p *Problem) resetWeights() {
	for j := range p.columns {
		p.columns[j].weight = 1
	}
}
