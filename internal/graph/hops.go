package graph

// HopTree holds every node's default route to one destination: the fewest
// hops, then the shortest length, then the earliest links from the start.
type HopTree struct {
	graph *Graph
	hops  []int32 // -1 where the destination cannot be reached
	next  []Arc
}

// sameLength is the relative difference below which lengths tie, so that the
// order of a sum decides nothing.
const sameLength = 1e-12

// HopTree finds the default routes to a destination over the links that are
// usable (all, if nil), given each link's length. It costs O(links).
func (g *Graph) HopTree(to int, lengths []float64, usable func(link int) bool) *HopTree {
	tree := &HopTree{g, make([]int32, g.Nodes()), make([]Arc, g.Nodes())}
	for node := range tree.hops {
		tree.hops[node] = -1
	}
	tree.hops[to] = 0
	distance := make([]float64, g.Nodes())
	queue := append(make([]int, 0, g.Nodes()), to)
	for at := 0; at < len(queue); at++ {
		node, chosen := queue[at], false
		for _, arc := range g.out[node] {
			if usable != nil && !usable(arc.Link()) {
				continue
			}
			switch head := g.Head(arc); {
			case tree.hops[head] < 0:
				tree.hops[head] = tree.hops[node] + 1
				queue = append(queue, head)
			case tree.hops[head] < tree.hops[node]:
				if through := distance[head] + lengths[arc.Link()]; !chosen || through < distance[node]*(1-sameLength) {
					distance[node], tree.next[node], chosen = through, arc, true
				}
			}
		}
	}
	return tree
}

// Hops returns the links on a node's route, or -1 if it has none.
func (t *HopTree) Hops(from int) int { return int(t.hops[from]) }

// Path returns a node's route, or nil if it has none.
func (t *HopTree) Path(from int) Path {
	if t.hops[from] <= 0 {
		return nil
	}
	path := make(Path, t.hops[from])
	for i := range path {
		path[i] = t.next[from]
		from = t.graph.Head(path[i])
	}
	return path
}
