package mesh

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// pair is the traffic between some node and another, in its busiest hour.
type pair struct {
	to    int
	value float64
}

func (p *problem) gatherPairs() {
	sums := map[[2]int][]float64{}
	for _, d := range p.demands {
		ends := [2]int{min(d.from, d.to), max(d.from, d.to)}
		if sums[ends] == nil {
			sums[ends] = make([]float64, 2*p.hours)
		}
		for hour := range p.hours {
			if slot := 2 * hour; d.hour == hour || d.hour < 0 {
				if p.duplex && d.from > d.to {
					slot++
				}
				sums[ends][slot] += d.value
			}
		}
	}
	partners := make([][]pair, p.Nodes())
	for ends, values := range sums {
		partners[ends[0]] = append(partners[ends[0]], pair{ends[1], slices.Max(values)})
		partners[ends[1]] = append(partners[ends[1]], pair{ends[0], slices.Max(values)})
	}
	// Each source costs a search, so the pairs go to as few nodes as can be.
	p.pairs = make([][]pair, p.Nodes())
	for range partners {
		busiest := 0
		for node := range partners {
			if len(partners[node]) > len(partners[busiest]) {
				busiest = node
			}
		}
		for _, own := range partners[busiest] {
			p.pairs[busiest] = append(p.pairs[busiest], own)
			partners[own.to] = slices.DeleteFunc(partners[own.to], func(other pair) bool { return other.to == busiest })
		}
		partners[busiest] = nil
		slices.SortFunc(p.pairs[busiest], func(a, b pair) int { return cmp.Compare(a.to, b.to) })
	}
}

func (p *problem) cableCost(l layout) (cost float64) {
	for _, site := range l {
		if p.optional(site) {
			cost += p.tariffs[site].setup
		}
	}
	return cost
}

// estimate is the linear model: cable, and capacity for half of each scaled
// demand on each of its two cheapest link-disjoint paths. It is +Inf if a demand
// has no two such paths, or as soon as the cost is seen to pass a limit.
func (p *problem) estimate(l layout, limit float64) float64 {
	cost, degree := p.cableCost(l), p.degrees(l)
	if cost > limit || slices.ContainsFunc(p.demands, func(d demand) bool { return degree[d.from] < 2 || degree[d.to] < 2 }) {
		return math.Inf(1)
	}
	twins := newTwinPaths(p.graphOf(l))
	for from, pairs := range p.pairs {
		if len(pairs) > 0 {
			twins.run(from)
		}
		for _, pair := range pairs {
			cost += p.factor / 2 * pair.value * twins.cost(pair.to)
		}
		if cost > limit || math.IsInf(cost, 1) {
			return math.Inf(1)
		}
	}
	return cost
}

// remembering returns estimate for one goroutine, which keeps its answers.
func (p *problem) remembering() func(layout) float64 {
	known := map[string]float64{}
	var key []byte
	return func(l layout) float64 {
		key = key[:0]
		for _, site := range l {
			key = binary.AppendUvarint(key, uint64(site))
		}
		cost, seen := known[string(key)]
		if !seen {
			cost = p.estimate(l, math.Inf(1))
			known[string(key)] = cost
		}
		return cost
	}
}

func (p *problem) degrees(l layout) []int {
	degree := make([]int, p.Nodes())
	for _, site := range l {
		from, to := p.ends(site)
		degree[from]++
		degree[to]++
	}
	return degree
}

// twinPaths finds the cost of the two cheapest link-disjoint paths from one
// node to every other, in one pass, by the method of Suurballe and Tarjan (1984).
type twinPaths struct {
	*graph.Graph
	weights []float64
	tree    *graph.Search
	// extra is what a node's two paths cost beyond twice its shortest.
	extra []float64
	// piece numbers the parts into which settled nodes cut the tree of shortest paths.
	piece   []int
	settled []bool
	moved   []int
}

func newTwinPaths(g *graph.Graph, weights []float64) *twinPaths {
	n := g.Nodes()
	return &twinPaths{g, weights, g.NewSearch(), make([]float64, n), make([]int, n), make([]bool, n), make([]int, 0, n)}
}

func (t *twinPaths) cost(to int) float64 { return 2*t.tree.Distance(to) + t.extra[to] }

func (t *twinPaths) run(source int) {
	t.tree.Run(source, -1, t.weights)
	for node := range t.extra {
		t.extra[node], t.piece[node], t.settled[node] = math.Inf(1), -1, false
	}
	t.extra[source] = 0
	for node := source; node >= 0; {
		t.settle(node)
		least := math.Inf(1)
		node = -1
		for other, extra := range t.extra {
			if extra < least && !t.settled[other] {
				node, least = other, extra
			}
		}
	}
}

// settle cuts the tree at a node, and offers every arc between two pieces as a second way in.
func (t *twinPaths) settle(node int) {
	t.settled[node], t.piece[node], t.moved = true, len(t.piece)+node, append(t.moved[:0], node)
	for at := 0; at < len(t.moved); at++ {
		parent := t.moved[at]
		for _, arc := range t.Out(parent) {
			if child := t.Head(arc); !t.settled[child] && t.tree.Via(child) == arc {
				if t.piece[child], t.moved = t.piece[parent], append(t.moved, child); parent == node {
					t.piece[child] = child
				}
			}
		}
	}
	for _, tail := range t.moved {
		for _, arc := range t.Out(tail) {
			if head := t.Head(arc); t.piece[tail] != t.piece[head] {
				rise, base := t.tree.Distance(head)-t.tree.Distance(tail), t.extra[node]+t.weights[arc]
				if !t.settled[head] && t.tree.Via(head) != arc && base-rise < t.extra[head] {
					t.extra[head] = base - rise
				}
				if !t.settled[tail] && t.tree.Via(tail) != arc.Reverse() && base+rise < t.extra[tail] {
					t.extra[tail] = base + rise
				}
			}
		}
	}
}
