package cables

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

// tree is a routing: how each node is fed. During a move, pieces hang loose.
type tree struct {
	*problem
	at []place
	// cost is the sum of the links' estimated prices.
	cost float64
}

// place is the arc that feeds a node, and the terminals and flow that it feeds.
type place struct {
	arc       graph.Arc
	terminals int32
	flow      float64
}

// A node without an arc is either unused, or the top of the tree or of a piece.
const (
	unused graph.Arc = -1
	top    graph.Arc = -2
)

// newTree returns the root and the sources alone.
func (p *problem) newTree() *tree {
	t := &tree{problem: p, at: slices.Repeat([]place{{arc: unused}}, p.root+1)}
	t.at[p.root].arc = top
	for _, arc := range p.Out(p.root) {
		t.at[p.Head(arc)].arc = arc
	}
	return t
}

func (t *tree) clone() *tree { return &tree{t.problem, slices.Clone(t.at), t.cost} }

// shortestPaths feeds each terminal from its nearest source, whatever the supply.
func (p *problem) shortestPaths(costs []float64) *tree {
	t := p.newTree()
	costs = slices.Clone(costs)
	for _, supply := range p.Out(p.root) {
		costs[supply] = min(costs[supply], p.fine)
		for _, arc := range p.Out(p.Head(supply)) {
			costs[arc.Reverse()] = max(costs[arc.Reverse()], barred(p.Head(arc) != p.root))
		}
	}
	search := p.NewSearch()
	search.Run(p.root, -1, costs)
	for _, terminal := range p.terminals {
		for node := terminal; t.at[node].arc == unused; node = p.Tail(t.at[node].arc) {
			t.at[node].arc = search.Via(node)
		}
		t.carry(terminal, 1, p.needs[terminal])
	}
	return t
}

func barred(is bool) float64 {
	if is {
		return math.Inf(1)
	}
	return 0
}

// carry adds terminals and flow, or takes them away, from a node up to its
// top, and drops the nodes that then feed nothing.
func (t *tree) carry(node int, terminals int32, flow float64) {
	for {
		here := &t.at[node]
		was := *here
		if here.terminals, here.flow = was.terminals+terminals, was.flow+flow; here.terminals == 0 {
			if here.flow = 0; !t.isSource[node] && node != t.root {
				here.arc = unused
			}
		}
		if was.arc == top {
			return
		}
		t.cost += t.price(was.arc.Link(), here.flow) - t.price(was.arc.Link(), was.flow)
		node = t.Tail(was.arc)
	}
}

// children appends the nodes that a node feeds along streets.
func (t *tree) children(list []int, node int) []int {
	for _, arc := range t.around[node] {
		if head := t.Head(arc); t.at[head].arc == arc {
			list = append(list, head)
		}
	}
	return list
}

// downward lists the sources and then the other nodes in use, each after its feeder.
func (t *tree) downward(list []int) []int {
	for _, arc := range t.Out(t.root) {
		list = append(list, t.Head(arc))
	}
	for i := 0; i < len(list); i++ {
		list = t.children(list, list[i])
	}
	return list
}

// recount adds up the flows and the cost afresh, to be rid of rounding.
func (t *tree) recount() {
	order := t.downward(nil)
	for _, node := range order {
		t.at[node].flow = t.needs[node]
	}
	t.cost, t.at[t.root].flow = 0, 0
	for _, node := range slices.Backward(order) {
		here := t.at[node]
		t.at[t.Tail(here.arc)].flow += here.flow
		t.cost += t.price(here.arc.Link(), here.flow)
	}
}

// overloaded returns a node whose feed is too small, or -1.
func (t *tree) overloaded() int {
	return slices.IndexFunc(t.at, func(here place) bool { return here.arc >= 0 && here.flow > t.limit(here.arc.Link()) })
}

func (p *problem) limit(link int) float64 {
	if steps := p.streets[link].steps; len(steps) > 0 {
		return steps[len(steps)-1].capacity
	}
	return 0
}

// blame names what an overloaded tree is short of.
func (t *tree) blame() error {
	node := t.overloaded()
	here := t.at[node]
	what := "source " + t.network.Nodes[node].ID
	if !t.isSource[node] {
		what = "link " + t.network.Links[here.arc.Link()].ID
	}
	var beyond []string
	for below := []int{node}; len(below) > 0; below = t.children(below[1:], below[0]) {
		if t.needs[below[0]] > 0 {
			beyond = append(beyond, t.network.Nodes[below[0]].ID)
		}
	}
	return access.Infeasiblef("too little capacity: in the best routing found, %s can give %s, but %s is needed for %s",
		what, text.Figure(t.limit(here.arc.Link()), 6), text.Figure(here.flow, 6), text.List(beyond))
}
