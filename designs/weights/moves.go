package weights

import (
	"slices"

	"github.com/busyhour/busyhour/designs/internal/tuning"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// propose draws a move within the limit on changes, and returns the failure that it is aimed at.
func (a *annealer) propose(limit int) (failure int) {
	a.move = a.move[:0]
	spot := a.Hot(a.rand)
	const aimedShare, pairShare, takenBack = 0.5, 0.2, 0.05
	switch draw := a.rand.Float64(); {
	case draw < aimedShare:
		a.relieve(spot)
		if a.rand.Float64() < pairShare {
			a.relieve(a.Hot(a.rand))
		}
	case draw < aimedShare+takenBack && len(a.changed) > 0 && limit != tuning.Unlimited:
		arc := a.changed[a.rand.IntN(len(a.changed))]
		a.move = append(a.move, setting{arc, a.given[arc]})
	case limit != tuning.Unlimited && len(a.changed) > 0 && a.rand.IntN(2) == 0:
		a.nudge(a.changed[a.rand.IntN(len(a.changed))])
	default:
		a.nudge(a.tunable[a.rand.IntN(len(a.tunable))])
	}
	changes := len(a.changed)
	for _, s := range a.move {
		if a.plan[s.arc] == a.given[s.arc] {
			changes++
		}
	}
	for ; changes > limit; changes-- { // make room, by taking others back
		if len(a.changed) == 0 {
			a.move = a.move[:limit]
			break
		}
		arc := a.changed[a.rand.IntN(len(a.changed))]
		if a.moves(arc) {
			a.move = a.move[:0]
			break
		}
		a.move = append(a.move, setting{arc, a.given[arc]})
	}
	return spot.Failure
}

func (a *annealer) moves(arc graph.Arc) bool {
	return slices.ContainsFunc(a.move, func(s setting) bool { return s.arc == arc })
}

// add puts a step in one metric into the move, if that can be made.
func (a *annealer) add(arc graph.Arc, step int64) {
	if metric := a.legal(a.plan[arc] + step); !a.fixed[arc] && metric != a.plan[arc] && !a.moves(arc) {
		a.move = append(a.move, setting{arc, metric})
	}
}

// nudge moves a metric up or down, mostly by little.
func (a *annealer) nudge(arc graph.Arc) { a.add(arc, a.step()) }

func (a *annealer) step() int64 {
	step := int64(tuning.Between(max(float64(a.one), a.typical/30), 2*a.typical, a.rand.Float64()*a.rand.Float64()))
	if a.rand.IntN(2) == 0 {
		step = -step
	}
	return step
}

// even makes some of a node's ways to a destination equally long, so that it splits its traffic over them.
func (a *annealer) even(v *view, t *tree, node int32) {
	var ways []edge
	length := t.distance[node]
	for _, e := range a.out[node] {
		open := v.metrics[e.arc]+t.distance[e.head] < routing.Unreachable && a.passes(t, e.head) && !t.uses[e.arc.Reverse()]
		if t.uses[e.arc] || open && a.rand.IntN(2) == 0 {
			ways, length = append(ways, e), max(length, t.distance[e.head]+a.one)
		}
	}
	for _, e := range ways {
		a.add(e.arc, length-t.distance[e.head]-a.plan[e.arc])
	}
}

// relieve changes metrics at a node whose traffic crosses a full link.
func (a *annealer) relieve(spot tuning.Spot) {
	v, full := a.views[spot.Failure], graph.Arc(spot.Pool)
	if a.PoolOf[full.Reverse()] == a.PoolOf[full] && a.rand.IntN(2) == 0 {
		full = full.Reverse()
	}
	t, taken := a.upstream(v, full, spot.Matrix)
	const evenShare, shiftShare = 0.15, 0.1
	switch draw := a.rand.Float64(); {
	case t == nil:
	case draw < evenShare:
		a.even(v, t, a.tails[taken])
	case draw < evenShare+shiftShare: // the node draws more transit or less, and keeps its own ties
		step := a.step()
		for _, e := range a.out[a.tails[taken]] {
			a.add(e.arc, step)
		}
	default:
		a.divert(v, t, taken, full)
	}
}

// upstream follows some of an arc's traffic back for a few hops, or none. It
// returns that traffic's tree, or nil, and the arc that it came to.
func (a *annealer) upstream(v *view, from graph.Arc, matrix int) (t *tree, taken graph.Arc) {
	var sum float64
	draws := func(t *tree, arc graph.Arc) bool { // in one pass, each by the traffic that it carries
		tail := a.tails[arc]
		traffic := t.held[int(tail)*a.width+matrix] / float64(t.hops[tail])
		sum += traffic
		return traffic > sum*a.rand.Float64()
	}
	for _, other := range v.trees {
		if other.uses[from] && draws(other, from) {
			t = other
		}
	}
	for taken = from; t != nil && a.rand.IntN(2) == 0; {
		sum = 0
		for _, e := range a.out[a.tails[taken]] {
			if back := e.arc.Reverse(); t.uses[back] && draws(t, back) {
				taken = back
			}
		}
	}
	return t, taken
}

// divert changes one metric by just enough that another way from a node becomes
// as short as the one taken, or shorter.
func (a *annealer) divert(v *view, t *tree, taken, full graph.Arc) {
	node := a.tails[taken]
	other, slack := taken, routing.Unreachable/2
	for _, e := range a.out[node] {
		own := v.metrics[e.arc] + t.distance[e.head] - t.distance[node]
		if e.arc != taken && own < slack && a.passes(t, e.head) && !t.uses[e.arc.Reverse()] && (other == taken || a.rand.IntN(4) > 0) {
			other, slack = e.arc, own
		}
	}
	if other == taken {
		a.nudge(full)
		return
	}
	if slack == 0 || a.rand.IntN(3) == 0 {
		slack += a.one
	}
	switch draw := a.rand.IntN(3); {
	case draw == 0:
		a.add(full, slack)
	case draw == 1 || a.plan[other]-slack < a.one:
		a.add(taken, slack)
	default:
		a.add(other, -slack)
	}
}
