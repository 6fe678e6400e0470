package multihour

import (
	"math/bits"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// layout is the routes and capacities that the local search changes. Changes
// since the last commit can be undone.
type layout struct {
	*problem
	routes  []graph.Path // never changed in place, so plans may share them
	loads   []float64
	steps   []step
	routing float64
	users   [][]uint64 // by pool, a bit for each flow

	moved     []move
	keptSteps []step
	isMoved   []bool
}

// move is a flow, and its route at the last commit.
type move struct {
	flow  int
	route graph.Path
}

func (p *problem) newLayout(start plan) *layout {
	l := &layout{problem: p, routes: make([]graph.Path, len(p.flows)), loads: p.newLoads(),
		steps: make([]step, p.Links()), isMoved: make([]bool, len(p.flows))}
	for range p.pools {
		l.users = append(l.users, make([]uint64, (len(p.flows)+63)/64))
	}
	for i, route := range start.routes {
		l.place(i, route)
	}
	l.trim()
	l.commit()
	return l
}

// lift takes a flow off its route, and returns that.
func (l *layout) lift(i int) graph.Path {
	route := l.routes[i]
	if !l.isMoved[i] {
		l.isMoved[i], l.moved = true, append(l.moved, move{i, route})
	}
	l.shift(i, route, -l.flows[i].value)
	l.routes[i] = nil
	return route
}

// place puts a lifted flow on a route.
func (l *layout) place(i int, route graph.Path) {
	l.shift(i, route, l.flows[i].value)
	l.routes[i] = route
}

func (l *layout) shift(i int, route graph.Path, amount float64) {
	l.carry(l.loads, &l.flows[i], route, amount)
	for _, arc := range route {
		l.users[l.pool[arc]][i/64] ^= 1 << (i % 64)
		l.routing += amount * l.routingCost[arc]
	}
}

// usersOf appends the flows that load a cell.
func (l *layout) usersOf(flows []int, cell int) []int {
	hour := cell / l.pools
	for at, word := range l.users[cell%l.pools] {
		for ; word != 0; word &= word - 1 {
			if i := 64*at + bits.TrailingZeros64(word); l.flows[i].first <= hour && hour < l.flows[i].end {
				flows = append(flows, i)
			}
		}
	}
	return flows
}

// refit gives a link the cheapest capacity that carries its load.
func (l *layout) refit(link int) {
	if peak, s := l.peakOn(l.loads, link), l.steps[link]; !(peak*(1-rounding) > s.floor && peak <= s.capacity) || !l.tariffs[link].grows() {
		l.steps[link] = l.tariffs[link].fit(peak)
	}
}

func (l *layout) trim() {
	for link := range l.steps {
		l.refit(link)
	}
}

func (l *layout) cost() float64 {
	cost := l.routing
	for _, s := range l.steps {
		cost += s.cost
	}
	return cost
}

func (l *layout) commit() {
	for _, m := range l.moved {
		l.isMoved[m.flow] = false
	}
	l.moved, l.keptSteps = l.moved[:0], append(l.keptSteps[:0], l.steps...)
}

func (l *layout) undo() {
	for _, m := range l.moved {
		if !slices.Equal(l.routes[m.flow], m.route) {
			l.lift(m.flow)
			l.place(m.flow, m.route)
		}
	}
	copy(l.steps, l.keptSteps)
	l.commit()
}
