package routing

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/topology"
)

// Unreachable is the distance of a node with no path, and the metric of an arc
// that is out of service. Three of them can be added without overflow.
const Unreachable int64 = math.MaxInt64 / 4

// IGP is a graph with a metric on each arc: what every router of a link-state
// protocol knows. It knows nothing of demands, and is safe to share between goroutines.
type IGP struct {
	*graph.Graph
	metrics  []int64
	endsOnly []bool
	// rank rises against every arc of metric 0, to order nodes that are equally far.
	rank []int32
}

// NewIGP takes a network's metrics, whatever its routing. They must have no
// cycle of zeros, as in a valid network that routes by IGP.
func NewIGP(net *topology.Topology) *IGP {
	g := &IGP{Graph: net.Graph, endsOnly: make([]bool, net.Nodes())}
	copy(g.endsOnly, net.Network.EndsOnly())
	return g.WithMetrics(wholeMetrics(net.Network.Metrics()))
}

// wholeMetrics scales metrics by the least power of ten that makes them whole,
// so that equal sums are exactly equal.
func wholeMetrics(metrics []float64) []int64 {
	const most = 1e13 // so the longest path stays far below Unreachable
	scale, largest := 1.0, 1.0
	for _, metric := range metrics {
		if !math.IsInf(metric, 1) {
			largest = max(largest, metric)
		}
	}
	fractional := func(metric float64) bool { return math.Abs(math.Remainder(metric*scale, 1)) > 1e-14*metric*scale }
	for 10*scale*largest <= most && slices.ContainsFunc(metrics, fractional) {
		scale *= 10
	}
	whole := make([]int64, len(metrics))
	for arc, metric := range metrics {
		if math.IsInf(metric, 1) {
			whole[arc] = Unreachable
		} else if metric > 0 {
			whole[arc] = max(1, int64(math.Round(metric*scale)))
		}
	}
	return whole
}

// WithMetrics returns the same graph with other metrics, by arc, which it keeps.
func (g *IGP) WithMetrics(metrics []int64) *IGP {
	other := &IGP{g.Graph, metrics, g.endsOnly, make([]int32, g.Nodes())}
	var rank func(node int) int32
	rank = func(node int) int32 {
		if other.rank[node] == 0 {
			other.rank[node] = 1
			for _, arc := range g.Out(node) {
				if metrics[arc] == 0 {
					other.rank[node] = max(other.rank[node], rank(g.Head(arc))+1)
				}
			}
		}
		return other.rank[node]
	}
	for node := range other.rank {
		rank(node)
	}
	return other
}

// Metrics returns each arc's metric. They are the network's own, times a power
// of ten if any of those is a fraction. Do not change them.
func (g *IGP) Metrics() []int64 { return g.metrics }

// Passes reports whether traffic for a destination may enter a node.
func (g *IGP) Passes(node, to int) bool { return node == to || !g.endsOnly[node] }

// Rank orders nodes that are equally far: it is higher at the tail of an arc of metric 0 than at its head.
func (g *IGP) Rank(node int) int32 { return g.rank[node] }

// Tree holds every node's shortest paths to one destination. With equal costs
// it is an acyclic graph and no true tree. It never changes, and neither may
// the slices that it returns.
type Tree struct {
	igp      *IGP
	to       int
	distance []int64
	order    []int32
	place    []int32 // in order
	spans    []span  // by node, of hops
	hops     []graph.Arc
	uses     bitset // of arcs
}

type span struct{ start, end int32 }

// Toward returns the shortest paths to a node, without the links that are
// marked as down. Those may be nil. It costs O(links × log nodes).
func (g *IGP) Toward(to int, down []bool) *Tree {
	if down == nil {
		down = make([]bool, g.Links())
	}
	nodes := g.Nodes()
	s := search{
		IGP: g, to: to, down: down, distance: slices.Repeat([]int64{Unreachable}, nodes),
		spans: make([]span, nodes), order: make([]int32, 0, nodes), hops: make([]graph.Arc, 0, nodes),
	}
	s.offer(to, 0)
	s.run()
	t := &Tree{g, to, s.distance, s.order, make([]int32, nodes), s.spans, s.hops, newBitset(2 * g.Links())}
	for place, node := range t.order {
		t.place[node] = int32(place)
	}
	for _, arc := range t.hops {
		t.uses.add(int(arc))
	}
	return t
}

// Distance returns the sum of metrics from a node, or Unreachable.
func (t *Tree) Distance(node int) int64 { return t.distance[node] }

// NextHops returns the arcs among which a node splits its traffic equally,
// earliest link first. The destination has none, nor has a node with no path.
func (t *Tree) NextHops(node int) []graph.Arc {
	at := t.spans[node]
	return t.hops[at.start:at.end:at.end]
}

// Uses reports whether an arc is a next hop.
func (t *Tree) Uses(arc graph.Arc) bool { return t.uses.has(int(arc)) }

// Spread adds to loads, by arc, the traffic that each node sends. It leaves in
// traffic all that each node holds: its own, and what it passes on.
func (t *Tree) Spread(traffic, loads []float64) {
	for _, node := range slices.Backward(t.order[1:]) {
		if traffic[node] != 0 {
			t.igp.split(traffic[node], t.NextHops(int(node)), traffic, loads)
		}
	}
}

// split passes an amount on, in equal parts.
func (g *IGP) split(amount float64, hops []graph.Arc, traffic, loads []float64) {
	amount /= float64(len(hops))
	for _, arc := range hops {
		loads[arc] += amount
		traffic[g.Head(arc)] += amount
	}
}

// ArcShare is the share of some traffic that crosses an arc.
type ArcShare struct {
	Arc   graph.Arc
	Share float64
}

// Shares returns the arcs that a node's traffic crosses. Those out of one node
// are together, and after all those into it.
func (t *Tree) Shares(from int) (shares []ArcShare) {
	if t.distance[from] == Unreachable {
		return nil
	}
	for ; len(t.NextHops(from)) == 1; from = t.igp.Head(t.NextHops(from)[0]) {
		shares = append(shares, ArcShare{t.NextHops(from)[0], 1})
	}
	held := make([]float64, t.place[from]+1) // by place
	held[t.place[from]] = 1
	for place := t.place[from]; place > 0; place-- {
		if held[place] == 0 {
			continue
		}
		hops := t.NextHops(int(t.order[place]))
		for _, arc := range hops {
			share := held[place] / float64(len(hops))
			shares = append(shares, ArcShare{arc, share})
			held[t.place[t.igp.Head(arc)]] += share
		}
	}
	return shares
}

// paths returns paths from a node that load every arc as the split does. They
// are no more than the arcs, however many shortest paths there are.
func (t *Tree) paths(from int) (paths []Path) {
	left := t.Shares(from)
	if len(left) == 0 {
		return nil
	}
	if !slices.ContainsFunc(left, func(s ArcShare) bool { return s.Share < 1 }) {
		arcs := make(graph.Path, len(left))
		for hop := range left {
			arcs[hop] = left[hop].Arc
		}
		return []Path{{arcs, 1}}
	}
	first := map[int]int{} // each node's first arc in left
	for i, share := range slices.Backward(left) {
		first[t.igp.Tail(share.Arc)] = i
	}
	var taken []int
	for { // each path takes the fullest next hops, and empties at least one of them
		share := 1.0
		taken = taken[:0]
		for node := from; node != t.to; {
			fullest := first[node]
			for i, end := fullest, fullest+len(t.NextHops(node)); i < end; i++ {
				if left[i].Share > left[fullest].Share*(1+1e-9) { // so that rounding decides no tie
					fullest = i
				}
			}
			taken, share, node = append(taken, fullest), min(share, left[fullest].Share), t.igp.Head(left[fullest].Arc)
		}
		if share < 1e-15 { // only rounding is left
			return paths
		}
		arcs := make(graph.Path, len(taken))
		for hop, i := range taken {
			arcs[hop] = left[i].Arc
			left[i].Share -= share
		}
		paths = append(paths, Path{arcs, share})
	}
}

// Longest returns each node's greatest sum of delays, by link, over its paths.
func (t *Tree) Longest(delays []float64) []float64 {
	sums := make([]float64, len(t.distance))
	for _, node := range t.order {
		for _, arc := range t.NextHops(int(node)) {
			sums[node] = max(sums[node], delays[arc.Link()]+sums[t.igp.Head(arc)])
		}
	}
	return sums
}
