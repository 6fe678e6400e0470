package lp

import "math"

// dual runs the dual simplex method, with steepest-edge pricing and long
// steps, until the basis is feasible. Costs are shifted wherever they would
// make it dual infeasible, so it needs no first phase.
func (s *solve) dual() Status {
	s.makeDualFeasible()
	for stalled := 0; ; s.pivots++ {
		if s.mustStop() {
			return Stopped
		}
		if s.inverse.worn(len(s.rows)) {
			s.refresh()
			s.makeDualFeasible()
		}
		r := s.leavingRow()
		if r < 0 {
			return Optimal
		}
		out := &s.columns[s.basis[r]]
		bound, sign := out.ceiling, 1.0
		if out.value < out.floor {
			bound, sign = out.floor, -1
		}
		s.loadRow(r)
		entering, flips := s.dualRatioTest(sign, math.Abs(out.value-bound))
		if entering >= 0 {
			s.loadColumn(entering)
		}
		if entering < 0 && s.inverse.updates > 0 || entering >= 0 && s.drifted(r, entering) {
			s.refresh()
			s.makeDualFeasible()
			continue
		}
		if entering < 0 {
			return Infeasible
		}
		in := &s.columns[entering]
		if in.reduced*sign*s.pivotRow[entering] < 0 { // within tolerance, but it would step backwards
			in.price, in.reduced = in.price-in.reduced, 0
		}
		if stalled++; math.Abs(in.reduced) > dualTolerance {
			stalled = 0
		}
		s.flipAll(flips)
		s.updateEdgeWeights(r, in)
		s.move(entering, (out.value-bound)/s.pivotColumn[r])
		s.exchange(r, entering, bound)
		if stalled > stallLimit {
			stalled = 0
			s.perturbCosts()
		}
	}
}

// leavingRow returns the row that is furthest out of bounds for its weight, or -1.
func (p *Problem) leavingRow() int {
	best, most := -1, 0.0
	for i, j := range p.basis {
		c := &p.columns[j]
		excess := c.floor - c.value
		if excess < 0 {
			excess = c.value - c.ceiling
		}
		if excess > primalTolerance && excess > 1e-12*math.Abs(c.value) && (best < 0 || excess*excess > most*c.weight) {
			best, most = i, excess*excess/c.weight
		}
	}
	return best
}

func (s *solve) makeDualFeasible() {
	flips := s.candidates[:0]
	for j := range s.columns {
		switch c := &s.columns[j]; {
		case c.gain() <= dualTolerance:
		case !math.IsInf(c.ceiling-c.floor, 1):
			flips = append(flips, int32(j))
		default:
			c.price, c.reduced = c.price-c.reduced, 0
			s.perturbCost(c)
		}
	}
	s.candidates = flips
	s.flipAll(flips)
}

func (s *solve) perturbCosts() {
	for j := range s.columns {
		if c := &s.columns[j]; !c.basic {
			s.perturbCost(c)
		}
	}
}

// perturbCost makes a column a little less attractive to move off its bound.
func (s *solve) perturbCost(c *column) {
	amount := s.shift * s.jitter() * (0.1 + math.Abs(c.price))
	switch c.value {
	case c.floor:
		c.price, c.reduced = c.price+amount, c.reduced+amount
	case c.ceiling:
		c.price, c.reduced = c.price-amount, c.reduced-amount
	}
}

// dualRatioTest passes over groups of nearly tied columns for as long as
// flipping them to their other bounds leaves the row infeasible. The largest
// pivot of the next group enters. It returns -1 if the row cannot be mended.
func (p *Problem) dualRatioTest(sign, excess float64) (entering int32, flips []int32) {
	all := p.candidates[:0]
	for _, j := range p.touched {
		c, rate := &p.columns[j], sign*p.pivotRow[j]
		if !c.basic && (rate > pivotTolerance && c.value < c.ceiling || rate < -pivotTolerance && c.value > c.floor) {
			all = append(all, j)
		}
	}
	p.candidates = all
	ratio := func(j int32) float64 { return sign * p.columns[j].reduced / p.pivotRow[j] }
	for passed := 0; passed < len(all); {
		reach := math.Inf(1)
		for _, j := range all[passed:] {
			if r := max(ratio(j), 0) + dualTolerance/2/math.Abs(p.pivotRow[j]); r < reach {
				reach = r
			}
		}
		end, largest := passed, 0.0
		for at := passed; at < len(all); at++ {
			if j := all[at]; !(ratio(j) > reach) {
				size := math.Abs(p.pivotRow[j])
				if excess -= size * (p.columns[j].ceiling - p.columns[j].floor); size > largest {
					entering, largest = j, size
				}
				all[at], all[end] = all[end], j
				end++
			}
		}
		if excess <= primalTolerance {
			return entering, all[:passed]
		}
		passed = end
	}
	return -1, nil
}

func (p *Problem) flipAll(flips []int32) {
	if len(flips) == 0 {
		return
	}
	clear(p.spare)
	for _, j := range flips {
		change := p.columns[j].flip()
		for _, el := range p.columns[j].entries {
			p.spare[el.index] += change * el.value
		}
	}
	p.inverse.forward(p.spare)
	for i, j := range p.basis {
		p.columns[j].value -= p.spare[i]
	}
}

// updateEdgeWeights is the recurrence of Forrest and Goldfarb (1992).
func (p *Problem) updateEdgeWeights(r int, in *column) {
	var norm float64
	for i, multiplier := range p.multipliers {
		norm, p.spare[i] = norm+multiplier*multiplier, multiplier
	}
	p.inverse.forward(p.spare)
	pivot := p.pivotColumn[r]
	for i, rate := range p.pivotColumn {
		if rate != 0 {
			c, ratio := &p.columns[p.basis[i]], rate/pivot
			c.weight = max(c.weight+ratio*(ratio*norm-2*p.spare[i]), 1e-4)
		}
	}
	in.weight = max(norm/(pivot*pivot), 1e-4)
}
