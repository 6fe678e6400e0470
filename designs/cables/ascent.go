package cables

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// floors is the problem with each link's cost lowered to a fixed charge and a
// slope, and with no limits on capacity.
type floors struct {
	*problem
	fixed, slope []float64
	// flat means that there are no slopes: a Steiner tree problem.
	flat bool
}

func (p *problem) newFloors() *floors {
	f := &floors{problem: p, fixed: make([]float64, p.Links()), slope: make([]float64, p.Links())}
	for link := range len(p.network.Links) {
		f.fixed[link], f.slope[link] = p.streets[link].underestimate(p.total)
	}
	f.flat = slices.Max(f.slope) == 0
	return f
}

// ascent is a solution of the dual of the multi-commodity programme for the
// floors (Wong, 1984; Balakrishnan, Magnanti and Wong, 1989).
type ascent struct {
	*floors
	bound float64
	// slack is the part of each arc's fixed charge that no terminal has paid.
	slack []float64
	waves []wave
	// waiting marks the terminals whose waves are still spreading.
	waiting []bool
}

// wave spreads from a terminal, paying for the arcs at its edge, until it meets the root.
type wave struct {
	terminal int
	paid     float64
	// met holds what had been paid when each node was met; +Inf until then.
	met  []float64
	edge []graph.Arc
}

// mostLabels limits the waves' memory. Leaving terminals out weakens the
// bound, but it stays a bound.
const mostLabels = 8_000_000

// ascend always raises the wave with the narrowest edge. For variety it may
// start from a terminal instead of the root, where that is the same problem.
func (f *floors) ascend(ctx context.Context, random *rand.Rand, vary bool) *ascent {
	a := &ascent{floors: f, slack: f.Costs(func(link int) float64 { return f.fixed[link] }), waiting: make([]bool, f.Nodes())}
	terminals, goal := slices.Clone(f.terminals), f.root
	random.Shuffle(len(terminals), func(i, j int) { terminals[i], terminals[j] = terminals[j], terminals[i] })
	if supplies := f.Out(f.root); vary && f.flat && len(supplies) == 1 {
		goal, terminals[0] = terminals[0], f.Head(supplies[0])
	}
	var queue graph.Heap[float64]
	for i, terminal := range terminals[:min(len(terminals), 1+mostLabels/f.Nodes())] {
		a.waves = append(a.waves, wave{terminal: terminal, met: slices.Repeat([]float64{math.Inf(1)}, f.Nodes())})
		a.meet(&a.waves[i], terminal)
		a.waiting[terminal] = true
		queue.Push(graph.Entry[float64]{Item: int32(i)})
	}
	for len(queue) > 0 && ctx.Err() == nil {
		w := &a.waves[queue[0].Item]
		if !a.spread(w, goal) {
			a.waiting[w.terminal], w.edge = false, nil
			queue.Pop()
			continue
		}
		if float64(len(w.edge)) <= queue[0].Key*1.1 {
			a.raise(w)
		}
		queue.ReplaceFirst(graph.Entry[float64]{Key: float64(len(w.edge)) + random.Float64(), Item: queue[0].Item})
	}
	return a
}

func (a *ascent) meet(w *wave, node int) {
	w.met[node] = w.paid
	for _, arc := range a.Out(node) {
		if math.IsInf(w.met[a.Head(arc)], 1) && !math.IsInf(a.fixed[arc.Link()], 1) {
			w.edge = append(w.edge, arc.Reverse())
		}
	}
}

// owed is what a wave has yet to pay of an arc's slope.
func (a *ascent) owed(w *wave, arc graph.Arc) float64 {
	length := a.slope[arc.Link()] * a.needs[w.terminal]
	if rest := length - (w.paid - w.met[a.Head(arc)]); rest > 1e-12*(length+w.paid) {
		return rest
	}
	return 0
}

// spread crosses the arcs that are paid for, and reports whether the wave goes on.
func (a *ascent) spread(w *wave, goal int) bool {
	for i := 0; i < len(w.edge); i++ {
		arc := w.edge[i]
		if tail := a.Tail(arc); a.slack[arc] == 0 && math.IsInf(w.met[tail], 1) && a.owed(w, arc) == 0 {
			// With no slopes, a terminal that another one feeds can leave the rest to it.
			if a.meet(w, tail); tail == goal || a.flat && a.waiting[tail] {
				return false
			}
		}
	}
	w.edge = slices.DeleteFunc(w.edge, func(arc graph.Arc) bool { return !math.IsInf(w.met[a.Tail(arc)], 1) })
	return len(w.edge) > 0
}

// raise pays until one more arc of the edge is paid for.
func (a *ascent) raise(w *wave) {
	rise := math.Inf(1)
	for _, arc := range w.edge {
		rise = min(rise, a.owed(w, arc)+a.slack[arc])
	}
	for _, arc := range w.edge {
		if owed := a.owed(w, arc); owed+a.slack[arc] <= rise*(1+1e-12) {
			a.slack[arc] = 0
		} else if rise > owed {
			a.slack[arc] -= rise - owed
		}
	}
	w.paid, a.bound = w.paid+rise, a.bound+rise
}
