package ss7

import "slices"

// status is how far a change has got. The tables before a step have the changes
// that are done; those after it also have the ones on trial.
type status uint8

const (
	waiting status = iota
	onTrial
	done
)

// The two sides of a step, as the least status of a change that is in force.
const before, after = done, onTrial

// transition judges steps. It belongs to one goroutine.
type transition struct {
	*difference
	status []status
	// sound marks the relations that have been judged safe since their changes last moved.
	sound []bool
	// trial is the step in hand. Its relations are on the agenda.
	trial, agenda []int
	// open marks the changes that a step may take in, and work is what a search has left.
	open []bool
	work int

	seen   marker
	visits []int
	walk   []int
	flow   flow
}

// harm is a route to which a step gives a new anomaly.
type harm struct {
	kind        Kind
	destination int
	walk        []int
}

func (d *difference) newTransition() *transition {
	return &transition{
		difference: d, status: make([]status, len(d.changes)), open: make([]bool, len(d.changes)),
		sound: make([]bool, len(d.x.flows)), visits: make([]int, len(d.x.nodes)),
	}
}

func (t *transition) move(c int, to status) {
	t.status[c] = to
	for _, relation := range t.changes[c].relations {
		t.sound[relation] = false
	}
}

func (t *transition) try(changes ...int) {
	for _, c := range changes {
		t.move(c, onTrial)
		t.trial, t.agenda = append(t.trial, c), append(t.agenda, t.changes[c].relations...)
	}
}

// retract takes the latest change off trial.
func (t *transition) retract() {
	c := t.trial[len(t.trial)-1]
	t.move(c, waiting)
	t.trial, t.agenda = t.trial[:len(t.trial)-1], t.agenda[:len(t.agenda)-len(t.changes[c].relations)]
}

// conclude ends the trial, and returns its changes in order.
func (t *transition) conclude(to status) []int {
	changes := slices.Clone(t.trial)
	slices.Sort(changes)
	for _, c := range changes {
		t.move(c, to)
	}
	t.trial, t.agenda = t.trial[:0], t.agenda[:0]
	return changes
}

// firstHarm judges the agenda from a place on, and returns where it stopped.
func (t *transition) firstHarm(from int) (*harm, int) {
	for i := from; i < len(t.agenda); i++ {
		relation := t.agenda[i]
		if t.sound[relation] {
			continue
		}
		f := t.x.flows[relation]
		h := t.judge(f)
		if (h == nil || h.kind == Asymmetric) && f.back >= 0 && !t.rules.IgnoreSymmetry {
			// A gap in the way back says more than the asymmetry that it causes.
			if back := t.judge(t.x.flows[f.back]); h == nil || back != nil && back.kind != Asymmetric {
				h = back
			}
		}
		if h != nil {
			return h, i
		}
		t.sound[relation] = true
	}
	return nil, len(t.agenda)
}

// changeOf returns a node's change for a destination, or -1.
func (t *transition) changeOf(destination, node int) int {
	return int(t.pairs[destination].changeAt[node]) - 1
}

// tableAt returns the table that holds a node's routes on one side of the step.
func (t *transition) tableAt(side status, destination, node int) *table {
	pair := &t.pairs[destination]
	if c := pair.changeAt[node]; c > 0 && t.status[c-1] >= side {
		return pair.new
	}
	return pair.old
}

// hop reports whether a route exists on one side of the step, and is a first choice.
func (t *transition) hop(side status, destination, from, to int) (exists, first bool) {
	routes := t.tableAt(side, destination, from).out(from)
	for i := range routes {
		if routes[i].to == to {
			return true, routes[i].better == 0
		}
	}
	return false, false
}

func (t *transition) mutual(side status, destination, a, b int) bool {
	if a < 0 {
		return false
	}
	if _, back := t.hop(side, destination, b, a); !back {
		return false
	}
	_, there := t.hop(side, destination, a, b)
	return there
}

// What a walk has met so far.
const (
	newHop     = 1 << iota // a hop that could not be taken before the step
	oneWayNow              // a hop that has no reverse after it
	oneWayThen             // a hop that had none before it
	histories
)

// judge looks for a route of a flow that has an anomaly after the step, and
// either is new or did not have it before. Like Check, it visits each state of a
// message once: the arc that it came by, its history, and the STPs it has crossed.
func (t *transition) judge(f flow) *harm {
	if (t.retired[f.from] || t.retired[f.to]) && t.tableAt(after, f.to, f.from).lacks(f.from) {
		return nil
	}
	t.flow, t.walk = f, t.walk[:0]
	t.seen.reset(2 * t.mostArcs * histories * t.counts)
	if kind := t.explore(-1, f.from, 0, 0); kind != "" {
		return &harm{kind, f.to, slices.Clone(t.walk)}
	}
	return nil
}

// explore returns the kind of the first new anomaly, and leaves its route in walk.
func (t *transition) explore(came, node, history, stps int) (kind Kind) {
	origin, destination, isNew := t.flow.from, t.flow.to, history&newHop != 0
	t.walk = append(t.walk, node)
	routes := t.tableAt(after, destination, node)
	switch {
	case node == destination && isNew && stps > t.rules.MaxSTPs:
		return TooLong
	case node == destination && history&oneWayNow != 0 && (isNew || history&oneWayThen == 0):
		return Asymmetric
	case routes.lacks(node) && (isNew || !t.tableAt(before, destination, node).lacks(node)):
		return Undefined
	case isNew && t.visits[node] > 0:
		return Loop
	}
	t.visits[node]++
	bouncing, bounced := t.mutual(after, destination, came, node), t.mutual(before, destination, came, node)
	for i := routes.start[node]; i < routes.start[node+1] && kind == ""; i++ {
		next := routes.arcs[i].to
		if bouncing && routes.arcs[i].better > 0 || !bouncing && next == came {
			continue
		}
		then, crossed := history, stps
		if existed, first := t.hop(before, destination, node, next); !existed || bounced && !first || !bounced && next == came {
			then |= newHop
		}
		if t.flow.back >= 0 && !t.rules.IgnoreSymmetry {
			if exists, _ := t.hop(after, origin, next, node); !exists {
				then |= oneWayNow
			}
			if existed, _ := t.hop(before, origin, next, node); !existed {
				then |= oneWayThen
			}
		}
		if next != destination {
			crossed = min(stps+1, t.counts-1)
		}
		state := 2 * i
		if routes == t.pairs[destination].new {
			state++
		}
		if t.seen.add((state*histories+then)*t.counts+crossed) || then&newHop != 0 && t.visits[next] > 0 {
			kind = t.explore(node, next, then, crossed)
		}
	}
	if t.visits[node]--; kind == "" {
		t.walk = t.walk[:len(t.walk)-1]
	}
	return kind
}

// remedies lists the waiting changes that could undo a harm, those that complete
// the route first. Any safe step that contains the one on trial has one of them.
func (t *transition) remedies(h *harm) (changes []int) {
	pending := func(destination, node int) (int, *table) {
		if c := t.changeOf(destination, node); c >= 0 && t.status[c] == waiting && !slices.Contains(changes, c) {
			return c, t.pairs[destination].new
		}
		return -1, nil
	}
	origin, last := h.walk[0], h.walk[len(h.walk)-1]
	if c, _ := pending(h.destination, last); c >= 0 && h.kind == Undefined {
		changes = append(changes, c)
	}
	if h.kind == Asymmetric {
		// Every missing hop must be supplied, so one of them stands for all.
		supplier := -1
		for _, hop := range t.missing(h) {
			c, planned := pending(origin, hop[0])
			if c < 0 || planned.find(hop[0], hop[1]) < 0 {
				supplier = -1
				break
			}
			if supplier < 0 || t.open[supplier] && !t.open[c] {
				supplier = c
			}
		}
		if supplier >= 0 {
			changes = append(changes, supplier)
		}
	}
	for i := len(h.walk) - 2; i >= 0; i-- {
		node, next := h.walk[i], h.walk[i+1]
		if c, planned := pending(h.destination, node); c >= 0 {
			bounces := h.kind == Loop && t.mutual(after, h.destination, node, next)
			if a := planned.find(node, next); a < 0 || bounces && planned.arcs[a].better > 0 {
				changes = append(changes, c)
			}
		}
	}
	return changes
}

// missing lists the hops that an asymmetric route's reverse lacks after the step.
func (t *transition) missing(h *harm) (hops [][2]int) {
	for i := 1; i < len(h.walk); i++ {
		if exists, _ := t.hop(after, h.walk[0], h.walk[i], h.walk[i-1]); !exists {
			hops = append(hops, [2]int{h.walk[i], h.walk[i-1]})
		}
	}
	return hops
}

func (t *transition) anomaly(h *harm) *Anomaly {
	if h == nil {
		return nil
	}
	x := t.x
	a := &Anomaly{Kind: h.kind, Destination: x.nodes[h.destination], Walk: x.spell(h.walk)}
	switch h.kind {
	case Undefined:
		a.Missing = []Route{{Node: a.Walk[len(a.Walk)-1], Destination: a.Destination}}
	case Asymmetric:
		for _, hop := range t.missing(h) {
			a.Missing = append(a.Missing, Route{Node: x.nodes[hop[0]], Destination: a.Walk[0], Next: x.nodes[hop[1]]})
		}
	}
	return a
}

// grow adds open changes to the step on trial until it is safe, with at most limit
// in all. If it cannot, it leaves the step as it was. The agenda is sound up to from.
func (t *transition) grow(limit, from int) bool {
	h, at := t.firstHarm(from)
	if h == nil {
		return true
	}
	if len(t.trial) >= limit {
		return false
	}
	var tried []int
	safe := false
	for _, c := range t.remedies(h) {
		if !t.open[c] {
			continue
		}
		if t.work--; t.work < 0 {
			break
		}
		t.try(c)
		if safe = t.grow(limit, at); safe {
			break
		}
		t.retract()
		t.open[c], tried = false, append(tried, c)
	}
	t.admit(true, tried...)
	return safe
}

func (t *transition) admit(open bool, changes ...int) {
	for _, c := range changes {
		t.open[c] = open
	}
}

// stepWith returns a safe step that has a given change, or nil. It makes no change.
func (t *transition) stepWith(c, limit int) []int {
	t.try(c)
	safe := t.grow(limit, 0)
	if step := t.conclude(waiting); safe {
		return step
	}
	return nil
}
