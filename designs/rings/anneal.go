package rings

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
)

// Temperatures, as shares of an ADM's cost.
const hottest, coldest = 0.3, 0.02

// annealer is a local search over ADMs and routes together. Rings may be
// overloaded on the way, at a penalty that rises while they are.
type annealer struct {
	*stack
	r       *rand.Rand
	penalty float64
	// The move in hand, to undo it.
	oldRings  []oldRings
	oldRoutes []oldRoute
	lifted    []bool
}

type oldRings struct {
	node  int
	rings ringSet
}

type oldRoute struct {
	pair int
	way  route
}

// anneal returns the best design that it meets in some moves from a start.
func anneal(ctx context.Context, start *stack, moves int, r *rand.Rand) *stack {
	if len(start.pairs) == 0 || len(start.load) == 1 {
		return start
	}
	typical := start.total / float64(len(start.pairs))
	scale := cmp.Or(start.admCost, start.exchangeCost*typical, 1)
	a, best := &annealer{stack: start.clone(), r: r, penalty: scale / typical, lifted: make([]bool, len(start.pairs))}, start
	const epoch = 200
	for done := 0; done < moves && !best.proven() && ctx.Err() == nil; done += epoch {
		temperature := scale * hottest * math.Pow(coldest/hottest, float64(done)/float64(moves))
		feasible := 0
		for range epoch {
			before := a.cost() + a.penalty*a.overload
			a.move()
			if rise := a.cost() + a.penalty*a.overload - before; rise > 0 && rise > temperature*r.ExpFloat64() {
				a.undo()
			} else if a.better(best) {
				a.recount()
				best = a.clone()
			}
			if a.oldRings, a.oldRoutes = a.oldRings[:0], a.oldRoutes[:0]; a.feasible() {
				feasible++
			}
		}
		if a.recount(); feasible < epoch/5 {
			a.penalty = min(a.penalty*1.02, 1e6*(scale/typical+a.exchangeCost))
		} else {
			a.penalty = max(a.penalty/1.02, 1e-3*scale/typical)
		}
	}
	best = best.clone()
	for _, node := range best.others {
		best.put(node, best.used(node))
	}
	return best
}

func (a *annealer) move() {
	switch kind := a.r.IntN(10); {
	case kind < 3:
		a.reroute(a.r.IntN(len(a.pairs)))
	case kind < 4:
		a.bringTogether(a.r.IntN(len(a.pairs)), a.r.IntN(len(a.load)))
	default:
		a.moveADM(a.others[a.r.IntN(len(a.others))], a.r.IntN(len(a.load)), kind)
	}
}

// reroute gives a pair any route that the ADMs allow, mostly on one ring.
func (a *annealer) reroute(i int) {
	pair := a.pairs[i]
	way := between(a.on[pair.a].pick(a.r), a.on[pair.b].pick(a.r))
	if shared := a.on[pair.a] & a.on[pair.b]; pair.b == a.hub || shared != 0 && a.r.IntN(4) > 0 {
		ring := shared.pick(a.r)
		way = between(ring, ring)
	}
	a.lift(i)
	a.lay(i, way)
}

// bringTogether puts a pair on one ring, adding and dropping ADMs to suit.
func (a *annealer) bringTogether(i, ring int) {
	ends := [2]int{a.pairs[i].a, a.pairs[i].b}
	a.lift(i)
	a.lay(i, between(ring, ring))
	for _, node := range ends {
		if node != a.hub {
			a.change(node, a.used(node))
		}
	}
	if a.size[ring] > a.maxNodes {
		a.undo()
	}
}

// moveADM drops a node from a ring that it is on. Otherwise it adds it there,
// moves it there or swaps it with a node there. Their pairs are routed afresh.
func (a *annealer) moveADM(node, ring, kind int) {
	on, from := a.on[node], only(a.on[node].pick(a.r))
	switch {
	case on == only(ring):
		return
	case on.has(ring):
		a.change(node, on&^only(ring))
	case kind < 6 && a.size[ring] < a.maxNodes:
		a.change(node, on|only(ring))
	case kind < 8 && a.size[ring] < a.maxNodes || a.size[ring] == 0:
		a.change(node, on&^from|only(ring))
	default:
		other := a.anyNode(a.r, func(rings ringSet) bool { return rings.has(ring) })
		if left := a.on[other] &^ only(ring); kind < 6 && left != 0 {
			a.change(node, on|only(ring))
			a.change(other, left)
		} else {
			a.change(node, on&^from|only(ring))
			a.change(other, left|from)
		}
	}
	for _, changed := range a.oldRings {
		for _, i := range a.pairsOf[changed.node] {
			if !a.lifted[i] {
				a.lift(i)
			}
		}
	}
	for _, old := range a.oldRoutes {
		a.lay(old.pair, a.cheapest(a.pairs[old.pair], a.penalty))
	}
}

func (a *annealer) change(node int, rings ringSet) {
	a.oldRings = append(a.oldRings, oldRings{node, a.on[node]})
	a.put(node, rings)
}

func (a *annealer) lift(i int) {
	a.oldRoutes, a.lifted[i] = append(a.oldRoutes, oldRoute{i, a.routes[i]}), true
	a.carry(a.routes[i], -a.pairs[i].value)
}

func (a *annealer) lay(i int, way route) {
	a.lifted[i] = false
	a.assign(i, way)
}

func (a *annealer) undo() {
	for _, old := range a.oldRings {
		a.put(old.node, old.rings)
	}
	for _, old := range a.oldRoutes {
		if a.routes[old.pair] != old.way {
			a.carry(a.routes[old.pair], -a.pairs[old.pair].value)
			a.assign(old.pair, old.way)
		}
	}
	a.oldRings, a.oldRoutes = a.oldRings[:0], a.oldRoutes[:0]
}
