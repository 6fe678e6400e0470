package concentrators

import (
	"math"
	"slices"
)

type status int8

const (
	undecided status = iota
	opened
	closed
)

// relaxation prices the rule that each terminal has exactly one home. What is
// left is a knapsack for each site, and one more to open enough capacity.
type relaxation struct {
	*problem
	surrogate bool
	// status, forced and lines restrict the problem to a branch. A forced
	// terminal has its site there, and any other -1.
	status []status
	forced []int
	lines  [][]float64

	// The last solution: each site's worth if open, and the terminals it takes.
	worth []float64
	open  []bool
	takes [][]int
	sack  knapsack
}

func newRelaxation(p *problem, surrogate bool) *relaxation {
	sites := len(p.sites)
	r := &relaxation{problem: p, surrogate: surrogate, status: make([]status, sites), forced: make([]int, len(p.weights)),
		lines: make([][]float64, sites), worth: make([]float64, sites), open: make([]bool, sites), takes: make([][]int, sites)}
	r.restrict(&branch{status: r.status})
	return r
}

// restrict imposes the decisions of a branch.
func (r *relaxation) restrict(b *branch) {
	copy(r.status, b.status)
	for i, site := range r.sites {
		r.lines[i] = append(r.lines[i][:0], site.lines...)
	}
	for terminal := range r.forced {
		r.forced[terminal] = -1
	}
	for _, d := range b.decisions {
		if !d.join {
			r.lines[d.site][d.terminal] = math.Inf(1)
			continue
		}
		r.forced[d.terminal] = d.site
		for site := range r.lines {
			r.lines[site][d.terminal] = math.Inf(1)
		}
	}
}

// relax returns the bound at some prices, +Inf if the branch has no solution.
func (r *relaxation) relax(prices, subgradient []float64) (bound float64) {
	rooms := make([]float64, len(r.sites))
	for i, site := range r.sites {
		rooms[i] = site.capacity * slack
	}
	for terminal, site := range r.forced {
		if site < 0 {
			const rounding = 1e-14 // of prices, which may be far larger than the bound
			bound, subgradient[terminal] = bound+prices[terminal]*(1-rounding), 1
			continue
		}
		bound, rooms[site] = bound+r.sites[site].lines[terminal], rooms[site]-r.weights[terminal]
		if rooms[site] < 0 {
			return math.Inf(1)
		}
	}
	for site, lines := range r.lines {
		r.takes[site] = r.takes[site][:0]
		if r.status[site] == closed {
			continue
		}
		r.sack.reset()
		for terminal, cost := range lines {
			if cost < prices[terminal] && r.weights[terminal] <= rooms[site] {
				r.sack.add(terminal, prices[terminal]-cost, r.weights[terminal])
			}
		}
		r.worth[site] = r.sites[site].cost - r.sack.solve(rooms[site])
		for _, it := range r.sack.items {
			if it.packed {
				r.takes[site] = append(r.takes[site], it.index)
			}
		}
	}
	bound += r.chooseSites()
	for site, terminals := range r.takes {
		for i := 0; r.open[site] && i < len(terminals); i++ {
			subgradient[terminals[i]]--
		}
	}
	return bound
}

// chooseSites opens every site, and then closes the costliest set that leaves
// enough capacity. It returns the worth of those left.
func (r *relaxation) chooseSites() (worth float64) {
	spare := -r.total
	r.sack.reset()
	for i, site := range r.sites {
		r.open[i] = r.status[i] != closed
		if r.open[i] {
			spare += site.capacity * slack
			if r.status[i] == undecided && r.worth[i] > 0 {
				r.sack.add(i, r.worth[i], site.capacity)
			}
		}
	}
	if spare < 0 {
		return math.Inf(1)
	}
	if !r.surrogate {
		spare = math.Inf(1)
	}
	// Only the sites left are added up: a forbidding cost, added and taken away, would take the others' digits along.
	most := r.sack.solve(spare)
	worth = r.sack.best - most
	for _, it := range r.sack.items {
		r.open[it.index] = !it.packed
	}
	for site, open := range r.open {
		if open {
			worth += r.worth[site]
		}
	}
	return worth
}

// settleSites decides each site whose other state would lift the last bound so
// far that it is hopeless.
func (r *relaxation) settleSites(bound float64, hopeless func(float64) bool) {
	chosen := r.chooseSites()
	open := slices.Clone(r.open)
	for site := range r.sites {
		if r.status[site] != undecided {
			continue
		}
		now, other := closed, opened
		if open[site] {
			now, other = opened, closed
		}
		r.status[site] = other
		if flipped := r.chooseSites(); hopeless(bound - chosen + flipped) {
			r.status[site] = now
		} else {
			r.status[site] = undecided
		}
	}
}
