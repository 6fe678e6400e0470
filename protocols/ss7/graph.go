package ss7

// marker is a set of small numbers that empties in constant time.
type marker struct {
	stamps []uint32
	now    uint32
}

func (m *marker) reset(size int) {
	if m.now++; size > len(m.stamps) || m.now == 0 {
		m.stamps, m.now = make([]uint32, size), 1
	}
}

func (m *marker) has(i int) bool { return m.stamps[i] == m.now }

// add reports whether i is new.
func (m *marker) add(i int) bool {
	fresh := m.stamps[i] != m.now
	m.stamps[i] = m.now
	return fresh
}

// reach appends the nodes that a node's routes lead to and seen lacks, those
// nearest the destination first.
func (t *table) reach(nodes []int, from int, seen *marker) []int {
	if !seen.add(from) {
		return nodes
	}
	for _, a := range t.out(from) {
		nodes = t.reach(nodes, a.to, seen)
	}
	return append(nodes, from)
}

// components labels the strongly connected components of a graph (Tarjan), and
// says which vertices share theirs. A component's label is above those of the
// components that it leads to.
func components(vertices int, successors func(vertex int, visit func(int))) (label []int, shared []bool) {
	label, shared = make([]int, vertices), make([]bool, vertices)
	order := make([]int, vertices)
	var stack []int
	var visited, labels int
	var descend func(vertex int) (lowest int)
	descend = func(vertex int) int {
		visited++
		lowest, height := visited, len(stack)
		order[vertex], stack = visited, append(stack, vertex)
		successors(vertex, func(next int) {
			if order[next] == 0 {
				lowest = min(lowest, descend(next))
			} else if label[next] == 0 {
				lowest = min(lowest, order[next])
			}
		})
		if lowest == order[vertex] {
			labels++
			for _, member := range stack[height:] {
				label[member], shared[member] = labels, len(stack) > height+1
			}
			stack = stack[:height]
		}
		return lowest
	}
	for vertex := range vertices {
		if order[vertex] == 0 {
			descend(vertex)
		}
	}
	return label, shared
}

// circular marks the arcs that messages can go round and round, without the excluded ones.
func (t *table) circular(excluded []bool) []bool {
	_, round := components(len(t.arcs), func(a int, visit func(int)) {
		for next := t.start[t.arcs[a].to]; next < t.start[t.arcs[a].to+1]; next++ {
			if !excluded[next] && t.follows(a, next) {
				visit(next)
			}
		}
	})
	for i, a := range t.arcs {
		round[i] = round[i] || a.mutual && !excluded[i] && !excluded[a.back]
	}
	return round
}

// regions labels the nodes so that no route leads back into a region that it has left.
func (t *table) regions() []int {
	label, _ := components(len(t.start)-1, func(node int, visit func(int)) {
		for _, a := range t.out(node) {
			visit(a.to)
		}
	})
	return label
}
