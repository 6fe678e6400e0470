package graph

import "slices"

// Components numbers each node's connected part from zero, over the links
// that are usable (all, if nil), and returns how many parts there are.
func (g *Graph) Components(usable func(link int) bool) (part []int, parts int) {
	part = slices.Repeat([]int{-1}, g.Nodes())
	var stack []int
	for start := range part {
		if part[start] >= 0 {
			continue
		}
		part[start], stack = parts, append(stack, start)
		for len(stack) > 0 {
			node := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, arc := range g.out[node] {
				if head := g.Head(arc); part[head] < 0 && (usable == nil || usable(arc.Link())) {
					part[head], stack = parts, append(stack, head)
				}
			}
		}
		parts++
	}
	return part, parts
}

// Bridges returns, in order, the usable links (all, if nil) whose loss alone
// parts their ends. It costs O(links).
func (g *Graph) Bridges(usable func(link int) bool) (bridges []int) {
	order, seen := make([]int, g.Nodes()), 0
	// visit returns the earliest node that the subtree reaches without its own link.
	var visit func(node, cameBy int) int
	visit = func(node, cameBy int) int {
		seen++
		order[node] = seen
		earliest := seen
		for _, arc := range g.out[node] {
			if arc.Link() == cameBy || usable != nil && !usable(arc.Link()) {
				continue
			}
			reach := order[g.Head(arc)]
			if reach == 0 {
				if reach = visit(g.Head(arc), arc.Link()); reach > order[node] {
					bridges = append(bridges, arc.Link())
				}
			}
			earliest = min(earliest, reach)
		}
		return earliest
	}
	for node := range order {
		if order[node] == 0 {
			visit(node, -1)
		}
	}
	slices.Sort(bridges)
	return bridges
}
