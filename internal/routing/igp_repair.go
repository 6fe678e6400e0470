package routing

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// effect is what a failure does to a node's paths toward one destination.
type effect uint8

const (
	untouched effect = iota
	upstream         // it keeps its next hops, but a path beyond them is cut
	narrowed         // it loses some next hops, and keeps its distance
	farther          // it loses them all
)

// repair is a Tree with some links down, laid over the intact one. Its work is
// in proportion to the nodes that had a path cut, and only those that lost
// every shortest path are searched again. It belongs to one goroutine.
type repair struct {
	search
	intact  *Tree
	links   []int // those down
	effects []effect
	// hit lists the nodes that had a path cut, and share has how much of their traffic took those.
	hit   []int32
	share []float64
	// kept lists those of them that still have a path, each after its next hops.
	kept []int32

	waiting bitset    // of places in the intact order
	change  []float64 // in what each node holds
	figure  []float64 // by node, for a caller's own pass
}

func (g *IGP) newRepair(links []int) *repair {
	nodes := g.Nodes()
	r := &repair{
		search: search{IGP: g, down: make([]bool, g.Links()), distance: make([]int64, nodes), spans: make([]span, nodes)},
		links:  links, effects: make([]effect, nodes), share: make([]float64, nodes),
		waiting: newBitset(nodes), change: make([]float64, nodes), figure: make([]float64, nodes),
	}
	for _, link := range links {
		r.down[link] = true
	}
	return r
}

// mend turns to another intact tree, and reports whether the failure touches it.
func (r *repair) mend(intact *Tree) bool {
	for _, node := range r.hit {
		r.effects[node], r.share[node] = untouched, 0
	}
	r.intact, r.to, r.hit, r.kept, r.hops, r.order = intact, intact.to, r.hit[:0], r.kept[:0], r.hops[:0], r.order[:0]
	for _, link := range r.links {
		r.waitIfUsed(graph.Forward(link))
		r.waitIfUsed(graph.Forward(link).Reverse())
	}
	for place := range r.waiting.rising {
		r.classify(intact.order[place])
	}
	if len(r.kept) < len(r.hit) {
		r.searchAgain()
	}
	return len(r.hit) > 0
}

func (r *repair) waitIfUsed(arc graph.Arc) {
	if r.intact.Uses(arc) {
		r.waiting.add(int(r.intact.place[r.Tail(arc)]))
	}
}

// classify finds the effect on a node that is hit, once that on its next hops is known.
func (r *repair) classify(node int32) {
	hops, start, share := r.intact.NextHops(int(node)), len(r.hops), 0.0
	for _, arc := range hops {
		if r.down[arc.Link()] {
			share++
			continue
		}
		head := r.Head(arc)
		share += r.share[head]
		if r.effects[head] != farther {
			r.hops = append(r.hops, arc)
		}
	}
	r.hit, r.share[node], r.spans[node] = append(r.hit, node), share/float64(len(hops)), span{int32(start), int32(len(r.hops))}
	switch len(r.hops) - start {
	case 0:
		r.effects[node] = farther
	case len(hops):
		r.effects[node], r.kept = upstream, append(r.kept, node)
	default:
		r.effects[node], r.kept = narrowed, append(r.kept, node)
	}
	for _, arc := range r.Out(int(node)) {
		r.waitIfUsed(arc.Reverse())
	}
}

func (r *repair) searchAgain() {
	copy(r.distance, r.intact.distance)
	for _, node := range r.hit {
		if r.effects[node] == farther {
			r.distance[node] = Unreachable
		}
	}
	for _, node := range r.hit {
		if r.effects[node] != farther {
			continue
		}
		best := Unreachable
		for _, arc := range r.Out(int(node)) {
			if r.effects[r.Head(arc)] != farther {
				best = min(best, r.via(arc))
			}
		}
		r.offer(int(node), best)
	}
	r.run()
	r.kept = append(r.kept, r.order...)
}

func (r *repair) nextHops(node int32) []graph.Arc {
	if r.effects[node] == untouched {
		return r.intact.NextHops(int(node))
	}
	return r.hops[r.spans[node].start:r.spans[node].end]
}

// cutOff reports whether a node that had a path has none.
func (r *repair) cutOff(node int32) bool {
	return r.effects[node] == farther && r.distance[node] == Unreachable
}

// residue is the part of an amount that taking it away again may leave behind.
const residue = 1e-11

// shift turns the intact loads into those after the failure, given what each node held.
func (r *repair) shift(held, loads []float64) {
	pass := func(amount float64, hops []graph.Arc) {
		amount /= float64(len(hops))
		for _, arc := range hops {
			head := r.Head(arc)
			loads[arc] += amount
			r.change[head] += amount
			if r.effects[head] == untouched {
				r.waiting.add(int(r.intact.place[head]))
			}
		}
	}
	for _, node := range r.hit {
		if r.effects[node] != upstream && held[node] != 0 {
			pass(-held[node], r.intact.NextHops(int(node)))
		}
	}
	for _, node := range slices.Backward(r.kept) {
		amount := r.change[node]
		if r.effects[node] != upstream {
			amount += held[node]
		}
		if math.Abs(amount) > residue*held[node] {
			pass(amount, r.nextHops(node))
		}
	}
	for _, node := range r.hit {
		r.change[node] = 0
	}
	for place := range r.waiting.falling {
		node := r.intact.order[place]
		if amount := r.change[node]; place > 0 && math.Abs(amount) > residue*held[node] {
			pass(amount, r.intact.NextHops(int(node)))
		}
		r.change[node] = 0
	}
}

// lengthen leaves in figure the longest delay of each node that is kept.
func (r *repair) lengthen(before, delays []float64) {
	for _, node := range r.kept {
		var longest float64
		for _, arc := range r.nextHops(node) {
			beyond := before
			if r.effects[r.Head(arc)] != untouched {
				beyond = r.figure
			}
			if sum := delays[arc.Link()] + beyond[r.Head(arc)]; sum > longest {
				longest = sum
			}
		}
		r.figure[node] = longest
	}
}

// throttle leaves in figure the share of each node's traffic that is lost, given
// the share that each arc sheds: on each next hop, the greater of the arc's and
// what is lost beyond it.
func (r *repair) throttle(shed []float64) {
	visit := func(node int32, hops []graph.Arc) {
		var sum float64
		for _, arc := range hops {
			if beyond := r.figure[r.Head(arc)]; beyond > shed[arc] {
				sum += beyond
			} else {
				sum += shed[arc]
			}
		}
		if len(hops) > 1 {
			sum /= float64(len(hops))
		}
		r.figure[node] = sum
	}
	for _, node := range r.intact.order {
		if r.effects[node] == untouched {
			visit(node, r.intact.NextHops(int(node)))
		}
	}
	for _, node := range r.hit {
		r.figure[node] = 1
	}
	for _, node := range r.kept {
		visit(node, r.nextHops(node))
	}
}
