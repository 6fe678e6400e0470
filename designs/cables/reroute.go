package cables

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// rerouter changes a tree by cutting pieces off and joining them on again by
// the way that adds least, from any of their nodes.
type rerouter struct {
	*tree
	random *rand.Rand
	// bias multiplies each link's price while a way is sought, as does a
	// random factor of up to 1 + noise. The shunned link is dearer still.
	bias    []float64
	noise   float64
	shunned int

	before   tree
	pieces   []int
	scratch  []int
	labels   []label
	round    int
	frontier graph.Heap[float64]
}

// label is what one search for a way knows of a node.
type label struct {
	round  int
	inside bool
	// cost is that of the way from the piece or, for a node of another tree,
	// that of carrying the piece's flow on up to its top.
	cost float64
	// onward leads from the node towards the piece.
	onward graph.Arc
}

func newRerouter(t *tree, random *rand.Rand) *rerouter {
	return &rerouter{tree: t, random: random, bias: slices.Repeat([]float64{1}, t.Links()), shunned: -1, before: *t.clone(), labels: make([]label, len(t.at))}
}

// grow joins all terminals to an empty tree, in random order.
func (r *rerouter) grow() {
	for _, node := range r.terminals {
		r.at[node], r.pieces = place{top, 1, r.needs[node]}, append(r.pieces, node)
	}
	r.noise = 0.1
	r.rejoinAll()
}

// move re-routes a few pieces that lie near one another. undo takes it back.
func (r *rerouter) move() {
	copy(r.before.at, r.at)
	r.before.cost, r.shunned, r.noise = r.cost, -1, r.random.Float64()*r.random.Float64()
	node := r.terminals[r.random.IntN(len(r.terminals))]
	for r.random.IntN(3) > 0 && !r.isSource[r.Tail(r.at[node].arc)] {
		node = r.Tail(r.at[node].arc)
	}
	if r.random.IntN(2) == 0 {
		r.shunned = r.at[node].arc.Link()
	}
	r.cut(node)
	if r.random.IntN(3) == 0 {
		r.shatter(node)
	}
	for r.random.IntN(5) < 3 { // wander, mostly by cheap links, and cut again
		for steps := 1 + r.random.IntN(6); steps > 0; steps-- {
			arcs := r.around[node]
			node = r.Head(arcs[r.random.IntN(min(len(arcs), 4+r.random.IntN(6)))])
		}
		if r.at[node].arc >= 0 && !r.isSource[node] {
			r.cut(node)
		}
	}
	for i := 0; i < len(r.pieces); i++ { // drop the stretch that leads only down to a piece
		if piece := r.pieces[i]; r.at[piece].arc == top && r.needs[piece] == 0 && len(r.children(r.scratch[:0], piece)) == 1 {
			r.shatter(piece)
		}
	}
	r.rejoinAll()
}

func (r *rerouter) undo() {
	copy(r.at, r.before.at)
	r.cost = r.before.cost
}

func (r *rerouter) cut(node int) {
	was := r.at[node]
	r.at[node].arc, r.pieces = top, append(r.pieces, node)
	r.cost -= r.price(was.arc.Link(), was.flow)
	r.carry(r.Tail(was.arc), -was.terminals, -was.flow)
}

func (r *rerouter) shatter(node int) {
	r.scratch = r.children(r.scratch[:0], node)
	for _, child := range r.scratch {
		r.cut(child)
	}
}

func (r *rerouter) rejoinAll() {
	r.random.Shuffle(len(r.pieces), func(i, j int) { r.pieces[i], r.pieces[j] = r.pieces[j], r.pieces[i] })
	for _, piece := range r.pieces {
		if r.at[piece].arc == top {
			r.rejoin(piece)
		}
	}
	r.pieces = r.pieces[:0]
}

// rejoin hangs a piece on the tree, or on another piece.
func (r *rerouter) rejoin(piece int) {
	whole := r.at[piece]
	r.round++
	r.labels[piece], r.frontier = label{round: r.round, inside: true}, r.frontier[:0]
	r.scratch = append(r.scratch[:0], piece)
	inside := r.scratch
	for i := 0; i < len(inside); i++ { // what it costs to turn the piece round, to be fed at each node
		node := inside[i]
		if inside = r.children(inside, node); i > 0 {
			here := r.at[node]
			turned := r.price(here.arc.Link(), whole.less(here).flow) - r.price(here.arc.Link(), here.flow)
			r.labels[node] = label{round: r.round, inside: true, cost: r.labels[r.Tail(here.arc)].cost + turned}
		}
	}
	r.scratch = inside
	best, joint := math.Inf(1), unused
	spread := func(node int) {
		start := r.labels[node].cost
		for _, arc := range r.around[node] {
			link, next := arc.Link(), r.Head(arc)
			if start+r.streets[link].floor >= best {
				break
			}
			known := &r.labels[next]
			if known.round == r.round && known.inside {
				continue
			}
			price := r.price(link, whole.flow) * r.bias[link] * (1 + r.noise*r.random.Float64())
			if link == r.shunned {
				price += r.fine
			}
			switch cost := start + price; {
			case cost >= best:
			case r.at[next].arc != unused:
				if cost += r.upward(next, whole.flow); cost < best {
					best, joint = cost, arc.Reverse()
				}
			case known.round != r.round || cost < known.cost:
				*known = label{round: r.round, cost: cost, onward: arc.Reverse()}
				r.frontier.Push(graph.Entry[float64]{Key: cost, Item: int32(next)})
			}
		}
	}
	for _, node := range inside {
		spread(node)
	}
	for len(r.frontier) > 0 && r.frontier[0].Key < best {
		nearest := r.frontier.Pop()
		if nearest.Key == r.labels[nearest.Item].cost {
			spread(int(nearest.Item))
		}
	}
	r.hang(whole, joint)
}

func (whole place) less(part place) place {
	if whole.terminals == part.terminals {
		return place{}
	}
	return place{terminals: whole.terminals - part.terminals, flow: whole.flow - part.flow}
}

// upward is the cost of more flow from a node up to its top.
func (r *rerouter) upward(node int, flow float64) float64 {
	here := r.at[node]
	if here.arc == top {
		return 0
	}
	if r.labels[node].round != r.round {
		more := r.price(here.arc.Link(), here.flow+flow) - r.price(here.arc.Link(), here.flow)
		r.labels[node] = label{round: r.round, cost: more + r.upward(r.Tail(here.arc), flow)}
	}
	return r.labels[node].cost
}

// hang lays the way that starts with an arc, and turns the piece at its end.
func (r *rerouter) hang(whole place, arc graph.Arc) {
	r.carry(r.Tail(arc), whole.terminals, whole.flow)
	for ; !r.labels[r.Head(arc)].inside; arc = r.labels[r.Head(arc)].onward {
		r.at[r.Head(arc)] = place{arc, whole.terminals, whole.flow}
		r.cost += r.price(arc.Link(), whole.flow)
	}
	for behind := (place{}); ; arc = behind.arc.Reverse() {
		node, now := r.Head(arc), whole.less(behind)
		r.cost += r.price(arc.Link(), now.flow) - r.price(arc.Link(), behind.flow)
		if now.arc = arc; now.terminals == 0 {
			now.arc = unused
		}
		if behind, r.at[node] = r.at[node], now; behind.arc == top {
			return
		}
	}
}
