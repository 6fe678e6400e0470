package ss7

import "math"

// goal is the anomaly being looked for.
type goal struct {
	kind Kind
	// node is the one that lacks a row, or the origin whose routes need reverses.
	node     int
	circular []bool
}

// outlook is the dynamic programme. A message's future depends only on the arc
// that it came by and on its phase: the STPs crossed so far, or whether a hop has
// lacked a reverse. So each such state inherits the anomalies of those after it,
// and no route is ever listed.
type outlook struct {
	x       *index
	t       *table
	maxSTPs int
	goal    goal
	phases  int
	// costs holds, by arc and phase, the cheapest way on to the goal: detour for
	// each better route that has to be out of use, and 1 for each hop.
	costs []int

	seen  marker
	scope []int
}

const detour, hopeless = 1 << 20, math.MaxInt

// within returns the nodes that routes lead to from some origins, until the next call.
func (o *outlook) within(origins ...int) []int {
	o.seen.reset(len(o.x.nodes))
	o.scope = o.scope[:0]
	for _, origin := range origins {
		o.scope = o.t.reach(o.scope, origin, &o.seen)
	}
	return o.scope
}

// advance returns the phase after an arc.
func (o *outlook) advance(phase, arc int) int {
	switch a := &o.t.arcs[arc]; {
	case o.goal.kind == TooLong && a.to != o.t.destination:
		return min(phase+1, o.maxSTPs+1)
	case o.goal.kind == Asymmetric && o.x.tables[o.goal.node].find(a.to, a.from) < 0:
		return 1
	}
	return phase
}

// attained reports whether a message that has come by an arc is at the goal.
func (o *outlook) attained(arc, phase int) bool {
	switch o.goal.kind {
	case Loop:
		return o.goal.circular[arc]
	case Undefined:
		return o.t.arcs[arc].to == o.goal.node
	}
	return o.t.arcs[arc].to == o.t.destination && phase == o.phases-1
}

// via is the cost of going on by one arc after another, which is -1 at the origin.
func (o *outlook) via(came, next, phase int) int {
	t := o.t
	if !t.follows(came, next) || o.goal.kind == Asymmetric && t.arcs[next].to == o.goal.node {
		return hopeless
	}
	rest := o.costs[next*o.phases+o.advance(phase, next)]
	if rest == hopeless {
		return hopeless
	}
	better := t.arcs[next].better
	if came >= 0 && t.arcs[came].back >= 0 && t.arcs[t.arcs[came].back].better < better {
		better-- // a preventive TFP has closed the way back
	}
	return rest + better*detour + 1
}

func (o *outlook) cheapest(came, node, phase int) int {
	cost := hopeless
	for next := o.t.start[node]; next < o.t.start[node+1]; next++ {
		cost = min(cost, o.via(came, next, phase))
	}
	return cost
}

func (o *outlook) prospect(origin int) int { return o.cheapest(-1, origin, 0) }

// aim works out the costs for the arcs of some nodes, which must include all
// that they lead to. With those nearest the destination first, few sweeps do.
func (o *outlook) aim(g goal, nodes []int) {
	t := o.t
	switch o.goal, o.phases = g, 1; g.kind {
	case TooLong:
		o.phases = o.maxSTPs + 2
	case Asymmetric:
		o.phases = 2
	}
	if size := len(t.arcs) * o.phases; size > len(o.costs) {
		o.costs = make([]int, size)
	}
	for _, node := range nodes {
		for a := t.start[node]; a < t.start[node+1]; a++ {
			for phase := range o.phases {
				if o.costs[a*o.phases+phase] = hopeless; o.attained(a, phase) {
					o.costs[a*o.phases+phase] = 0
				}
			}
		}
	}
	for improved := true; improved; {
		improved = false
		for _, node := range nodes {
			for a := t.start[node]; a < t.start[node+1]; a++ {
				for phase := range o.phases {
					if cost := o.cheapest(a, t.arcs[a].to, phase); cost < o.costs[a*o.phases+phase] {
						o.costs[a*o.phases+phase], improved = cost, true
					}
				}
			}
		}
	}
}
