package lp

import "math"

// primal runs the primal simplex method, with Devex pricing, from a feasible basis.
func (s *solve) primal() Status {
	s.resetWeights()
	defer s.resetWeights()
	for stalled := 0; ; s.pivots++ {
		if s.mustStop() {
			return Stopped
		}
		if s.inverse.worn(len(s.rows)) {
			s.refresh()
		}
		entering := s.enteringColumn()
		if entering < 0 {
			return Optimal
		}
		in := &s.columns[entering]
		direction := -math.Copysign(1, in.reduced)
		s.loadColumn(entering)
		r, step, bound := s.primalRatioTest(direction)
		if span := in.ceiling - in.floor; span <= step && !math.IsInf(span, 1) {
			s.move(entering, direction*span)
			in.snap()
			continue
		}
		if r >= 0 {
			s.loadRow(r)
		}
		if r < 0 && s.inverse.updates > 0 || r >= 0 && s.drifted(r, entering) {
			s.refresh()
			continue
		}
		if r < 0 {
			return Unbounded
		}
		s.updateDevexWeights(r, in)
		s.move(entering, direction*step)
		s.exchange(r, entering, bound)
		if stalled++; step > primalTolerance {
			stalled = 0
		} else if stalled > stallLimit {
			stalled = 0
			s.perturbBounds()
		}
	}
}

// enteringColumn returns the column that gains most for its weight, or -1.
func (p *Problem) enteringColumn() int32 {
	best, most := int32(-1), 0.0
	for j := range p.columns {
		c := &p.columns[j]
		if score := c.reduced * c.reduced; (best < 0 || score > most*c.weight) && c.gain() > dualTolerance {
			best, most = int32(j), score/c.weight
		}
	}
	return best
}

// primalRatioTest is Harris's: of the rows that block within the tolerance, it
// takes the largest pivot. With none, the row is -1 and the step infinite.
func (p *Problem) primalRatioTest(direction float64) (row int, step, bound float64) {
	room := func(i int) (distance, limit float64) {
		c := &p.columns[p.basis[i]]
		if direction*p.pivotColumn[i] > 0 {
			return max(c.value-c.floor, 0), c.floor
		}
		return max(c.ceiling-c.value, 0), c.ceiling
	}
	reach := math.Inf(1)
	for i, rate := range p.pivotColumn {
		if size := math.Abs(rate); size > pivotTolerance {
			distance, _ := room(i)
			reach = min(reach, (distance+primalTolerance/4)/size)
		}
	}
	row, step = -1, math.Inf(1)
	largest := pivotTolerance
	for i, rate := range p.pivotColumn {
		if size := math.Abs(rate); size > largest {
			if distance, limit := room(i); distance/size <= reach && !math.IsInf(distance, 1) {
				row, step, bound, largest = i, distance/size, limit, size
			}
		}
	}
	return row, step, bound
}

func (p *Problem) updateDevexWeights(r int, in *column) {
	scale := in.weight / (p.pivotColumn[r] * p.pivotColumn[r])
	if scale > 1e8 {
		p.resetWeights()
		return
	}
	for _, j := range p.touched {
		if c, weight := &p.columns[j], p.pivotRow[j]*p.pivotRow[j]*scale; weight > c.weight {
			c.weight = weight
		}
	}
	p.columns[p.basis[r]].weight = max(scale, 1)
}

// perturbBounds gives the basic columns a little room, each a different amount.
func (s *solve) perturbBounds() {
	for _, j := range s.basis {
		c := &s.columns[j]
		amount := s.shift * s.jitter() * (1 + math.Abs(c.value))
		c.floor, c.ceiling = c.floor-amount, c.ceiling+amount
	}
}
