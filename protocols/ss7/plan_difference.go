package ss7

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/internal/params"
)

// difference is the changes between current and planned tables.
type difference struct {
	x       *index
	rules   Rules
	planned []Route
	// pairs is by destination.
	pairs []tablePair
	// changes are in the order that compare ranks them.
	changes []change
	// retired marks the nodes that stop being destinations, and lose their relations.
	retired []bool
	// counts is how many numbers of STPs a walk must tell apart.
	counts, mostArcs int
}

type tablePair struct {
	old, new *table
	// changeAt holds each node's change, plus 1.
	changeAt []int32
}

type change struct {
	node, destination int
	// needs are the unavailable elements that it uses.
	needs []int
	// relations, each as the first of its flows, have routes that it may alter.
	relations []int
	rank      int
}

func newDifference(current *Network, planned []Route, options PlanOptions) (*difference, error) {
	x, err := newIndex(current, planned)
	if err != nil {
		return nil, err
	}
	tables, err := x.newTables(planned)
	if err != nil {
		return nil, err
	}
	unavailable := make([]bool, len(x.sets)+len(x.nodes))
	for set := x.listed; x.listed > 0 && set < len(x.sets); set++ {
		unavailable[set] = true
	}
	for _, name := range options.Unavailable {
		element, err := x.element(name)
		if err != nil {
			return nil, params.Errorf("unavailable", "%v", err)
		}
		unavailable[element] = true
	}
	d := &difference{x: x, rules: options.Rules, planned: planned, pairs: make([]tablePair, len(x.nodes)), retired: make([]bool, len(x.nodes)), counts: 1}
	if options.MaxSTPs < len(x.layout().STPs) {
		d.counts = options.MaxSTPs + 2
	}
	for destination := range x.nodes {
		if x.tables[destination] == nil && tables[destination] == nil {
			continue
		}
		empty := &table{destination: destination, start: make([]int, len(x.nodes)+1)}
		pair := tablePair{cmp.Or(x.tables[destination], empty), cmp.Or(tables[destination], empty), make([]int32, len(x.nodes))}
		d.pairs[destination], d.mostArcs = pair, max(d.mostArcs, len(pair.old.arcs), len(pair.new.arcs))
		if len(current.Relations) == 0 && len(pair.new.arcs) == 0 {
			d.retired[destination] = true
			x.assumptions = append(x.assumptions, x.nodes[destination]+" is no destination in the planned tables, so its relations are being closed, and their ends may drop their rows.")
		}
		d.compare(pair, unavailable)
	}
	slices.SortStableFunc(d.changes, func(a, b change) int { return a.rank - b.rank })
	all := make([]int, len(d.changes))
	for c, change := range d.changes {
		all[c], d.pairs[change.destination].changeAt[change.node] = c, int32(c+1)
	}
	d.relate(all)
	return d, nil
}

// compare adds one destination's changes. It ranks them by the paper's ordering
// constraints: a route is built from the destination outwards, and deletions
// come last, from the origin inwards.
func (d *difference) compare(pair tablePair, unavailable []bool) {
	x := d.x
	oldDepth, newDepth := pair.old.depths(), pair.new.depths()
	for node := range x.nodes {
		was, will := pair.old.out(node), pair.new.out(node)
		differs := len(was) != len(will) || slices.ContainsFunc(will, func(a arc) bool {
			same := pair.old.find(node, a.to)
			return same < 0 || x.routes[pair.old.arcs[same].row].Priority != d.planned[a.row].Priority
		})
		if !differs {
			continue
		}
		c := change{node: node, destination: pair.new.destination, rank: newDepth[node]}
		if len(will) == 0 {
			c.rank = 2*len(x.nodes) - oldDepth[node]
		}
		c.needs = []int{x.nodeElement(node)}
		for _, a := range will {
			c.needs = append(c.needs, a.set, x.nodeElement(a.to))
		}
		c.needs = slices.DeleteFunc(c.needs, func(element int) bool { return !unavailable[element] })
		d.changes = append(d.changes, c)
	}
}

// depths gives each node's hops to the destination by its longest chain of first choices.
func (t *table) depths() []int {
	depth := make([]int, len(t.start)-1)
	var measure func(node int) int
	measure = func(node int) int {
		if depth[node] == 0 {
			depth[node] = 1 // also stands in while a loop is being measured
			for _, a := range t.out(node) {
				if a.better == 0 {
					depth[node] = max(depth[node], min(measure(a.to)+1, len(depth)))
				}
			}
		}
		return depth[node]
	}
	for node := range depth {
		measure(node)
	}
	return depth
}

// relate finds the relations that can meet each of some changes, in any mixture
// of the current tables and those changes.
func (d *difference) relate(changes []int) {
	considered := make([]bool, len(d.changes))
	for _, c := range changes {
		considered[c], d.changes[c].relations = true, nil
	}
	var seen marker
	var visit func(pair *tablePair, node, relation int)
	visit = func(pair *tablePair, node, relation int) {
		if !seen.add(node) {
			return
		}
		for _, a := range pair.old.out(node) {
			visit(pair, a.to, relation)
		}
		if c := pair.changeAt[node] - 1; c >= 0 && considered[c] {
			d.changes[c].relations = append(d.changes[c].relations, relation)
			for _, a := range pair.new.out(node) {
				visit(pair, a.to, relation)
			}
		}
	}
	for i, f := range d.x.flows {
		if seen.reset(len(d.x.nodes)); f.back >= 0 && !d.rules.IgnoreSymmetry {
			i = min(i, f.back)
		}
		visit(&d.pairs[f.to], f.from, i)
	}
}

// groups parts changes into sets that share no relation, the largest first.
func (d *difference) groups(changes []int) (groups [][]int) {
	sharing := d.sharing(changes)
	placed, met := make([]bool, len(d.changes)), make([]bool, len(d.x.flows))
	for _, first := range changes {
		if placed[first] {
			continue
		}
		group := []int{first}
		placed[first] = true
		for i := 0; i < len(group); i++ {
			for _, relation := range d.changes[group[i]].relations {
				if met[relation] {
					continue
				}
				met[relation] = true
				for _, c := range sharing[relation] {
					if !placed[c] {
						placed[c], group = true, append(group, c)
					}
				}
			}
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	slices.SortStableFunc(groups, func(a, b []int) int { return len(b) - len(a) })
	return groups
}

// sharing lists the changes that each relation can meet.
func (d *difference) sharing(changes []int) map[int][]int {
	sharing := map[int][]int{}
	for _, c := range changes {
		for _, relation := range d.changes[c].relations {
			sharing[relation] = append(sharing[relation], c)
		}
	}
	return sharing
}

func (d *difference) describe(c int) Change {
	node, pair := d.changes[c].node, d.pairs[d.changes[c].destination]
	described := Change{Node: d.x.nodes[node], Destination: d.x.nodes[pair.new.destination]}
	for _, a := range pair.old.out(node) {
		described.Old = append(described.Old, d.x.routes[a.row])
	}
	for _, a := range pair.new.out(node) {
		described.New = append(described.New, d.planned[a.row])
	}
	return described
}
