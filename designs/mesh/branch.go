package mesh

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/lp"
)

// relaxation is the spare capacity problem with fractions of modules, and with
// only the cuts that have mattered so far.
type relaxation struct {
	lp.Problem
	*spares
	// counts holds each link's variables, one for each kind of module.
	counts    [][]lp.Variable
	variables int
	// covers are the rows: some links must buy at least an amount between them.
	covers []cover
	known  map[string]bool
}

type cover struct {
	links  []int
	amount float64
}

func newRelaxation(s *spares) *relaxation {
	x := &relaxation{spares: s, counts: make([][]lp.Variable, len(s.links)), known: map[string]bool{}}
	for link, t := range s.tariffs {
		for _, kind := range t.kinds {
			x.counts[link] = append(x.counts[link], x.AddVariable(kind.Cost, 0, math.Inf(1)))
			x.variables++
		}
		x.require([]int{link}, 0)
	}
	return x
}

// require adds the row that some links have an amount of spare capacity, unless it is known.
func (x *relaxation) require(links []int, spare float64) (added bool) {
	c := cover{links, spare}
	for _, link := range links {
		c.amount += x.links[link].working - x.tariffs[link].installed
	}
	if c.amount -= 3 * x.tiny; c.amount <= 0 || !x.addOnce(c, 0) {
		return false
	}
	x.covers = append(x.covers, c)
	return true
}

// row returns a cover as it stands or, given a divisor, its mixed-integer rounding.
func (x *relaxation) row(c cover, divisor float64) (terms []lp.Term, least float64) {
	round := func(amount float64) float64 { return amount }
	if divisor > 0 {
		_, rest := math.Modf(c.amount / divisor)
		round = func(amount float64) float64 {
			whole, part := math.Modf(amount / divisor)
			return whole + min(part/max(rest, 1e-300), 1)
		}
	}
	for _, link := range c.links {
		for kind, count := range x.counts[link] {
			terms = append(terms, lp.Term{Coefficient: round(min(x.tariffs[link].kinds[kind].Capacity, c.amount)), Variable: count})
		}
	}
	return terms, round(c.amount)
}

func (x *relaxation) addOnce(c cover, divisor float64) bool {
	key := fmt.Sprint(c, divisor)
	if x.known[key] {
		return false
	}
	terms, least := x.row(c, divisor)
	x.known[key] = true
	x.AddRow(least, math.Inf(1), terms...)
	return true
}

func (x *relaxation) capacity(link int) float64 {
	capacity := x.tariffs[link].installed
	for kind, count := range x.counts[link] {
		capacity += x.Value(count) * x.tariffs[link].kinds[kind].Capacity
	}
	return capacity
}

// separate adds rows that the last optimum breaks, and reports whether there were any.
func (x *relaxation) separate(rounding bool) (added bool) {
	for link, h := range x.links {
		x.room[2*link] = max(x.capacity(link)-h.working, 0)
		x.room[2*link+1] = x.room[2*link]
	}
	for link, h := range x.links {
		if c, short := x.findCut(link, h.working*(1-1e-7)); short {
			added = x.require(c.others, h.working) || added
		}
	}
	if added || !rounding {
		return added
	}
	for _, c := range x.covers {
		var divisors []float64
		for _, link := range c.links {
			for _, kind := range x.tariffs[link].kinds {
				divisors = append(divisors, kind.Capacity)
			}
		}
		slices.Sort(divisors)
		for _, divisor := range slices.Compact(divisors) {
			terms, missing := x.row(c, divisor)
			for _, term := range terms {
				missing -= term.Coefficient * x.Value(term.Variable)
			}
			added = missing > 1e-3 && x.addOnce(c, divisor) || added
		}
	}
	return added
}

// limit is a branch: a variable's range, within those of the branches above.
type limit struct {
	above        *limit
	variable     lp.Variable
	lower, upper float64
	// bound is a cost that nothing within the branch can beat.
	bound float64
}

func (x *relaxation) restrict(branch *limit) {
	lower, upper := make([]float64, x.variables), slices.Repeat([]float64{math.Inf(1)}, x.variables)
	for ; branch.above != nil; branch = branch.above {
		v := branch.variable
		lower[v], upper[v] = max(lower[v], branch.lower), min(upper[v], branch.upper)
	}
	for v := range lower {
		x.SetBounds(lp.Variable(v), lower[v], upper[v])
	}
}

// undecided returns the fractional count that most is at stake on, or -1.
func (x *relaxation) undecided() lp.Variable {
	best, most := lp.Variable(-1), 0.0
	for link, counts := range x.counts {
		for kind, count := range counts {
			off := math.Abs(x.Value(count) - math.Round(x.Value(count)))
			if stake := off * x.tariffs[link].kinds[kind].Cost; off > 1e-6 && stake > most {
				best, most = count, stake
			}
		}
	}
	return best
}

// round turns the last optimum into whole modules, and keeps them if they cost less.
func (x *relaxation) round() {
	limit := x.total * (1 - 1e-9)
	for link, h := range x.links {
		t := x.tariffs[link]
		x.buy(link, t.atLeast(max(x.capacity(link)-1e-5*t.bulk.capacity, h.working-x.tiny/2)))
	}
	if x.settle(-1, limit, nil) {
		x.commit()
	} else {
		x.undo()
	}
	x.recount()
}

// branchAndBound finds a lower bound for the plan's routes, and often cheaper
// capacities. It takes the lowest branch first, so the bound holds whenever it stops.
func (pl *plan) branchAndBound(ctx context.Context) {
	const mostWork = 20_000_000
	x, open := newRelaxation(pl.spares), []*limit{{}} // highest bound first
	settled := math.Inf(1)                            // the least bound of the branches that could not be split
	// Even when time is up, the first branch gets a moment.
	lenient := rationed{ctx, func() bool { return ctx.Err() != nil && x.Pivots()*(len(x.known)+x.variables) > mostWork/4 }}
	for work, visits := 0, 0; len(open) > 0 && open[len(open)-1].bound < x.total*(1-1e-9) && work < mostWork && (visits == 0 || ctx.Err() == nil); visits++ {
		branch, pivots := open[len(open)-1], x.Pivots()
		x.restrict(branch)
		status := x.Solve(lenient)
		for ; status == lp.Optimal; status = x.Solve(lenient) {
			if branch.bound = max(branch.bound, x.Objective()); branch.bound >= x.total || !x.separate(visits%50 == 0) {
				break
			}
		}
		open, work = open[:len(open)-1], work+(10+x.Pivots()-pivots)*(len(x.known)+x.variables)
		if status == lp.Infeasible || branch.bound >= x.total {
			continue
		}
		v := lp.Variable(-1)
		if status == lp.Optimal {
			x.round()
			v = x.undecided()
		}
		if v < 0 {
			settled = min(settled, branch.bound)
			continue
		}
		whole := math.Floor(x.Value(v))
		at, _ := slices.BinarySearchFunc(open, branch, func(a, b *limit) int { return cmp.Compare(b.bound, a.bound) })
		open = slices.Insert(open, at, &limit{branch, v, 0, whole, branch.bound}, &limit{branch, v, whole + 1, math.Inf(1), branch.bound})
	}
	if pl.bound = min(x.total, settled); len(open) > 0 {
		pl.bound = min(pl.bound, open[len(open)-1].bound)
	}
}
