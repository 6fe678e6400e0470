package weights

import (
	"math"

	"github.com/busyhour/busyhour/designs/internal/tuning"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// view is the routing under one failure. It starts from package routing's trees,
// and follows a change of metric by visiting only the nodes whose distance, next
// hops or traffic that changes. Until commit, undo takes it all back.
type view struct {
	*workspace
	metrics metrics // Unreachable where down
	trees   []*tree
	// loads is the gauge's, and saved is what it held at the last commit.
	loads, saved []float64
	touched      []int32 // pools
	isTouched    []bool

	oldMetrics, oldDistances []was[int64]
	oldHeld                  []was[float64]
	flipped                  []hop
	// rerouted lists the trees whose next hops have changed.
	rerouted []*tree
}

// tree is the shortest paths to one destination, and the traffic on them.
type tree struct {
	to       int32
	distance []int64
	uses     []bool    // by arc
	hops     []int32   // how many each node has
	held     []float64 // at node × width + matrix
}

type was[T int64 | float64] struct {
	place *T
	value T
}

type hop struct {
	tree *tree
	arc  graph.Arc
}

// workspace is the graph in flat form, and the scratch memory that all views of a search share.
type workspace struct {
	*method
	width    int
	out      [][]edge
	tails    []int32
	endsOnly []bool

	moved, queue []int32
	isMoved      []bool
	lost         []int32
	// waiting holds the nodes whose traffic is to be passed on, the farthest last.
	waiting              []int32
	isWaiting, withdrawn []bool
	change, amounts      []float64
}

type edge struct {
	arc  graph.Arc
	head int32
}

func (m *method) newWorkspace(width int) *workspace {
	nodes := m.Nodes()
	w := &workspace{
		method: m, width: width, out: make([][]edge, nodes), tails: make([]int32, 2*m.Links()), endsOnly: make([]bool, nodes),
		isMoved: make([]bool, nodes), lost: make([]int32, nodes), isWaiting: make([]bool, nodes), withdrawn: make([]bool, nodes),
		change: make([]float64, nodes*width), amounts: make([]float64, width),
	}
	for node := range nodes {
		w.endsOnly[node] = !m.IGP.Passes(node, -1)
		for _, arc := range m.Out(node) {
			w.out[node], w.tails[arc] = append(w.out[node], edge{arc, int32(m.Head(arc))}), int32(node)
		}
	}
	return w
}

func (w *workspace) newView(plan metrics, down []bool, values [][]float64, loads []float64) *view {
	v := &view{workspace: w, metrics: append(metrics(nil), plan...), loads: loads, isTouched: make([]bool, len(plan))}
	for arc := range plan {
		if down[arc/2] {
			v.metrics[arc] = routing.Unreachable
		}
	}
	igp, paths := w.IGP.WithMetrics(plan), make([]*routing.Tree, w.Nodes())
	joined := func(stops []int) bool {
		for i, to := range stops[1:] {
			if paths[to] == nil {
				paths[to] = igp.Toward(to, down)
			}
			if paths[to].Distance(stops[i]) == routing.Unreachable {
				return false
			}
		}
		return true
	}
	sent := make([][]float64, w.Nodes()) // by destination, at matrix × nodes + source
	for demand, stops := range w.stops {
		if !joined(stops) {
			stops = []int{stops[0], stops[len(stops)-1]}
		}
		if !joined(stops) || w.Network.Demands[demand].Value == 0 {
			continue
		}
		for i, to := range stops[1:] {
			if sent[to] == nil {
				sent[to] = make([]float64, w.width*w.Nodes())
			}
			for matrix := range values {
				sent[to][matrix*w.Nodes()+stops[i]] += values[matrix][demand]
			}
		}
	}
	for to := range sent {
		if sent[to] != nil {
			v.plant(to, paths[to], sent[to])
		}
	}
	v.saved = append(v.saved, loads...)
	return v
}

func (v *view) plant(to int, paths *routing.Tree, sent []float64) {
	nodes := v.Nodes()
	t := &tree{int32(to), make([]int64, nodes), make([]bool, len(v.metrics)), make([]int32, nodes), make([]float64, nodes*v.width)}
	for node := range nodes {
		t.distance[node], t.hops[node] = paths.Distance(node), int32(len(paths.NextHops(node)))
		for _, arc := range paths.NextHops(node) {
			t.uses[arc] = true
		}
	}
	byArc := make([]float64, len(v.metrics))
	for matrix := range v.width {
		held := sent[matrix*nodes:][:nodes]
		clear(byArc)
		paths.Spread(held, byArc)
		for node, amount := range held {
			t.held[node*v.width+matrix] = amount
		}
		for arc, load := range byArc {
			v.loads[int(v.PoolOf[arc])*v.width+matrix] += load * v.PerUnit[arc]
		}
	}
	v.trees = append(v.trees, t)
}

// passes reports whether a tree's traffic may enter a node.
func (w *workspace) passes(t *tree, node int32) bool { return !w.endsOnly[node] || node == t.to }

// set changes one metric.
func (v *view) set(arc graph.Arc, metric int64) {
	old := v.metrics[arc]
	if old == routing.Unreachable || old == metric {
		return
	}
	v.oldMetrics, v.metrics[arc] = append(v.oldMetrics, was[int64]{&v.metrics[arc], old}), metric
	tail, head := v.tails[arc], v.tails[arc.Reverse()]
	for _, t := range v.trees {
		switch via := metric + t.distance[head]; {
		case metric > old && t.uses[arc]:
			v.lengthen(t, tail, metric-old)
		case metric > old || via > t.distance[tail] || via >= routing.Unreachable || !v.passes(t, head):
			continue
		case via < t.distance[tail]:
			v.shorten(t, tail, via)
		}
		v.relax(t)
		v.rehop(t, arc)
		v.flow(t)
	}
}

func (v *view) move(t *tree, node int32, distance int64) {
	if !v.isMoved[node] {
		v.isMoved[node], v.moved = true, append(v.moved, node)
		v.oldDistances = append(v.oldDistances, was[int64]{&t.distance[node], t.distance[node]})
	}
	t.distance[node] = distance
}

func (v *view) shorten(t *tree, node int32, distance int64) {
	v.move(t, node, distance)
	v.queue = append(v.queue, node)
}

// lengthen puts back the nodes all of whose paths take a dearer arc out of a
// node, and then offers each its other neighbours.
func (v *view) lengthen(t *tree, first int32, by int64) {
	if t.hops[first] > 1 {
		return
	}
	v.move(t, first, t.distance[first]+by)
	for i := 0; i < len(v.moved); i++ {
		for _, e := range v.out[v.moved[i]] {
			if !t.uses[e.arc.Reverse()] {
				continue
			}
			v.lost[e.head]++
			if v.lost[e.head] == t.hops[e.head] {
				v.move(t, e.head, t.distance[e.head]+by)
			}
		}
	}
	for _, node := range v.moved {
		best := t.distance[node]
		for _, e := range v.out[node] {
			v.lost[e.head] = 0
			if via := v.metrics[e.arc] + t.distance[e.head]; via < best && v.passes(t, e.head) {
				best = via
			}
		}
		if best < t.distance[node] {
			v.shorten(t, node, best)
		}
	}
}

// relax passes shorter distances upstream. They reach few nodes, so a queue beats a heap.
func (v *view) relax(t *tree) {
	for i := 0; i < len(v.queue); i++ {
		node := v.queue[i]
		if !v.passes(t, node) {
			continue
		}
		distance := t.distance[node]
		for _, e := range v.out[node] {
			if via := distance + v.metrics[e.arc.Reverse()]; via < t.distance[e.head] {
				v.shorten(t, e.head, via)
			}
		}
	}
	v.queue = v.queue[:0]
}

// rehop mends the next hops on the changed arc, and round the nodes that moved.
func (v *view) rehop(t *tree, changed graph.Arc) {
	flips, tail, head := len(v.flipped), v.tails[changed], v.tails[changed.Reverse()]
	if (t.distance[tail] == v.metrics[changed]+t.distance[head]) != t.uses[changed] {
		v.flip(t, changed)
	}
	for _, node := range v.moved {
		v.isMoved[node] = false
		distance, passes := t.distance[node], v.passes(t, node)
		for _, e := range v.out[node] {
			beyond, back := t.distance[e.head], e.arc.Reverse()
			if (distance == v.metrics[e.arc]+beyond && v.passes(t, e.head)) != t.uses[e.arc] {
				v.flip(t, e.arc)
			}
			if (beyond == v.metrics[back]+distance && passes && beyond < routing.Unreachable) != t.uses[back] {
				v.flip(t, back)
			}
		}
	}
	v.moved = v.moved[:0]
	if len(v.flipped) > flips {
		v.rerouted = append(v.rerouted, t)
	}
}

// flip adds or drops a next hop, once its node's traffic is off the old ones.
func (v *view) flip(t *tree, arc graph.Arc) {
	if node := v.tails[arc]; !v.withdrawn[node] {
		v.withdrawn[node] = true
		v.wait(t, node)
		v.pass(t, node, t.held[int(node)*v.width:][:v.width], -1)
	}
	v.flipped = append(v.flipped, hop{t, arc})
	v.toggle(t, arc)
}

func (v *view) toggle(t *tree, arc graph.Arc) {
	t.uses[arc] = !t.uses[arc]
	if t.uses[arc] {
		t.hops[v.tails[arc]]++
	} else {
		t.hops[v.tails[arc]]--
	}
}

func (v *view) wait(t *tree, node int32) {
	if v.isWaiting[node] || node == t.to {
		return
	}
	v.isWaiting[node], v.waiting = true, append(v.waiting, node)
	at, distance := len(v.waiting)-1, t.distance[node]
	for ; at > 0; at-- {
		other := v.waiting[at-1]
		if t.distance[other] < distance || t.distance[other] == distance && v.ranks[other] <= v.ranks[node] {
			break
		}
		v.waiting[at] = other
	}
	v.waiting[at] = node
}

// pass splits amounts, one for each matrix, over a node's next hops.
func (v *view) pass(t *tree, node int32, amounts []float64, sign float64) {
	left := t.hops[node]
	share := sign / float64(left)
	for _, e := range v.out[node] {
		if !t.uses[e.arc] {
			continue
		}
		pool := v.PoolOf[e.arc]
		if !v.isTouched[pool] {
			v.isTouched[pool], v.touched = true, append(v.touched, pool)
		}
		load, change, perUnit := int(pool)*v.width, int(e.head)*v.width, v.PerUnit[pool]
		for matrix, amount := range amounts {
			v.loads[load+matrix] += share * amount * perUnit
			v.change[change+matrix] += share * amount
		}
		v.wait(t, e.head)
		left--
		if left == 0 {
			return
		}
	}
}

// flow passes the changes in traffic downstream, as far as where they cancel.
func (v *view) flow(t *tree) {
	const residue = 1e-12
	for len(v.waiting) > 0 {
		node := v.waiting[len(v.waiting)-1]
		v.waiting, v.isWaiting[node] = v.waiting[:len(v.waiting)-1], false
		at, changed := int(node)*v.width, false
		for matrix := range v.amounts {
			held, change := &t.held[at+matrix], v.change[at+matrix]
			v.amounts[matrix], v.change[at+matrix] = change, 0
			if math.Abs(change) > residue**held {
				v.oldHeld, changed = append(v.oldHeld, was[float64]{held, *held}), true
				*held += change
			}
		}
		if v.withdrawn[node] {
			v.withdrawn[node] = false
			v.pass(t, node, t.held[at:][:v.width], 1)
		} else if changed {
			v.pass(t, node, v.amounts, 1)
		}
	}
	for matrix := range v.width {
		v.change[int(t.to)*v.width+matrix] = 0
	}
}

// rise returns how much the penalty has grown since the last commit.
func (v *view) rise(penalty tuning.Penalty, grudges []float64) (rise float64) {
	for _, pool := range v.touched {
		for at := int(pool) * v.width; at < int(pool+1)*v.width; at++ {
			rise += grudges[pool] * (penalty.Of(v.loads[at]) - penalty.Of(v.saved[at]))
		}
	}
	return rise
}

func (v *view) commit() { v.settle(v.saved, v.loads) }

func (v *view) undo() {
	restore(v.oldMetrics)
	restore(v.oldDistances)
	restore(v.oldHeld)
	for _, h := range v.flipped {
		v.toggle(h.tree, h.arc)
	}
	v.settle(v.loads, v.saved)
}

func restore[T int64 | float64](journal []was[T]) {
	for i := len(journal) - 1; i >= 0; i-- {
		*journal[i].place = journal[i].value
	}
}

func (v *view) settle(stale, right []float64) {
	for _, pool := range v.touched {
		v.isTouched[pool] = false
		for at := int(pool) * v.width; at < int(pool+1)*v.width; at++ {
			stale[at] = right[at]
		}
	}
	v.touched, v.flipped, v.rerouted = v.touched[:0], v.flipped[:0], v.rerouted[:0]
	v.oldMetrics, v.oldDistances, v.oldHeld = v.oldMetrics[:0], v.oldDistances[:0], v.oldHeld[:0]
}

// tooSlow reports whether some leg's latency is now above its limit.
func (v *view) tooSlow() bool {
	if v.allowed == nil {
		return false
	}
	latencies := make([]float64, v.Nodes())
	known := make([]bool, v.Nodes())
	var slowest func(t *tree, node int32) float64
	slowest = func(t *tree, node int32) float64 {
		if !known[node] {
			known[node], latencies[node] = true, 0
			for _, e := range v.out[node] {
				if t.uses[e.arc] {
					latencies[node] = max(latencies[node], v.Delays[e.arc.Link()]+slowest(t, e.head))
				}
			}
		}
		return latencies[node]
	}
	for _, t := range v.rerouted {
		clear(known)
		for from, allowed := range v.allowed[t.to] {
			if slowest(t, int32(from)) > allowed {
				return true
			}
		}
	}
	return false
}
