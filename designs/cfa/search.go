package cfa

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// annealer searches over lines. A move shrinks, closes, opens or enlarges a few
// links, reroutes the flows that lose their place, and lets the others settle.
type annealer struct {
	*layout
	random *rand.Rand
	best   plan
	// movable are the links that traffic can avoid.
	movable []int
	// shares, if set, is how much the relaxation uses each line of each link.
	shares [][]float64

	// rebuilding is the work that went on rebuilds.
	moves, rebuilding int

	lifted, changed []int
	isLifted        []bool
	// The layout before the move.
	oldRoutes []*route
	oldLoads  []float64
	oldFits   []fit
}

const (
	// The allowance for a worse move falls from hottest to coldest, in mean link costs.
	hottest, coldest = 0.1, 0.01
	// largeShare of a typical link's load makes a flow large.
	largeShare = 0.15
)

func (p *problem) newAnnealer(start plan, random *rand.Rand) *annealer {
	a := &annealer{layout: p.newLayout(), random: random, best: start, isLifted: make([]bool, len(p.flows))}
	usable := func(link int) bool { return p.largest(link).capacity > 0 }
	bridges := p.Bridges(usable)
	for link := range p.lines {
		if _, bridge := slices.BinarySearch(bridges, link); !bridge && usable(link) {
			a.movable = append(a.movable, link)
		}
	}
	a.adopt(start.routes)
	return a
}

// typical returns the mean cost and load of the links in use.
func (a *annealer) typical() (cost, load float64) {
	var used float64
	for link := range a.fits {
		if peak := a.peakOn(a.loads, link); peak > 0 {
			used, load = used+1, load+peak
		}
	}
	return min(a.cost(), a.fine) / max(used, 1), load / max(used, 1)
}

func (a *annealer) limit(link int, lines span) {
	a.changed = append(a.changed, link)
	a.allow(link, lines)
}

func (a *annealer) release() {
	for _, link := range a.changed {
		a.allow(link, span{0, len(a.lines[link]) - 1})
	}
	a.changed = a.changed[:0]
}

func (a *annealer) lift(flow int) {
	a.lifted, a.isLifted[flow] = append(a.lifted, flow), true
	a.shift(flow, -1)
}

// evict lifts flows off a link, until none of its cells has more than some load.
func (a *annealer) evict(link int, most float64) {
	first := a.random.IntN(len(a.flows))
	for step := range a.flows {
		flow := (first + step) % len(a.flows)
		if a.isLifted[flow] {
			continue
		}
		for _, pool := range a.routes[flow].pools {
			if pool/2 == link && slices.ContainsFunc(a.flows[flow].hours, func(start int) bool { return a.loads[start+pool] > most }) {
				a.lift(flow)
				break
			}
		}
	}
	a.work += len(a.flows) / 2
}

// replace routes the lifted flows, largest first or at random.
func (a *annealer) replace(ctx context.Context) {
	a.random.Shuffle(len(a.lifted), func(i, j int) { a.lifted[i], a.lifted[j] = a.lifted[j], a.lifted[i] })
	if a.random.IntN(2) == 0 {
		slices.SortStableFunc(a.lifted, func(i, j int) int { return cmp.Compare(a.flows[j].value, a.flows[i].value) })
	}
	for _, flow := range a.lifted {
		if ctx.Err() == nil {
			a.place(flow)
		} else {
			a.shift(flow, 1)
		}
		a.isLifted[flow] = false
	}
	a.lifted = a.lifted[:0]
}

// drawLine returns a line as often as the relaxation uses it.
func (a *annealer) drawLine(link int) int {
	left := a.random.Float64()
	for at, share := range a.shares[link] {
		left -= share
		if left < 0 {
			return at
		}
	}
	return a.fits[link].at
}

// resize holds a link at or beyond a line, away from its present one.
func (a *annealer) resize(link, at int) {
	const full = 0.9
	if last := len(a.lines[link]) - 1; at > a.fits[link].at {
		a.limit(link, span{min(at, last), last})
		return
	}
	at = max(at, 0)
	a.evict(link, full*a.lines[link][at].capacity)
	a.limit(link, span{0, at})
}

// change makes a link larger or smaller, if it can.
func (a *annealer) change(link int, larger bool) bool {
	at, step := a.fits[link].at, 1+a.random.IntN(4)/3*a.random.IntN(3)
	if larger && at == len(a.lines[link])-1 || !larger && at == 0 || slices.Contains(a.changed, link) {
		return false
	}
	if a.shares != nil && a.random.IntN(8) > 0 {
		drawn := a.drawLine(link)
		if drawn == at || drawn > at != larger {
			return false
		}
		a.resize(link, drawn)
		return true
	}
	switch {
	case larger:
		a.resize(link, at+step)
	case a.lines[link][0].capacity == 0 && a.random.IntN(4) == 0:
		a.resize(link, 0)
	default:
		a.resize(link, at-step)
	}
	return true
}

// near returns a link a step or a few from another.
func (a *annealer) near(link int) int {
	node := a.Tail(graph.Forward(link) + graph.Arc(a.random.IntN(2)))
	for {
		arc := a.Out(node)[a.random.IntN(len(a.Out(node)))]
		node = a.Head(arc)
		if a.random.IntN(2) == 0 {
			return arc.Link()
		}
	}
}

// changeAny changes the first link that it can among some draws, and returns it, or −1.
func (a *annealer) changeAny(larger bool, draw func() int) int {
	const tries = 30
	for range tries {
		if link := draw(); a.change(link, larger) {
			return link
		}
	}
	return -1
}

// bypass returns the shortest way between a link's ends over other links that have a line.
func (a *annealer) bypass(link int) graph.Path {
	for arc := range a.prices {
		a.prices[arc] = 1
		if arc/2 == link || a.fits[arc/2].capacity == 0 {
			a.prices[arc] = math.Inf(1)
		}
	}
	a.work += a.pools
	return a.search.Path(a.Tail(graph.Forward(link)), a.Head(graph.Forward(link)), a.prices)
}

// perturb changes up to four links, mostly in opposite ways. Each is near the
// last or, if that grew, often on the way that it relieves.
func (a *annealer) perturb() {
	anywhere := func() int { return a.movable[a.random.IntN(len(a.movable))] }
	link, draw, larger := anywhere(), anywhere, a.random.IntN(3) > 0
	for range 1 + a.random.IntN(5)/2 + a.random.IntN(2) {
		if changed := a.changeAny(larger, draw); changed >= 0 {
			link, draw = changed, func() int { return a.near(changed) }
			if larger && a.random.IntN(4) > 0 {
				if way := a.bypass(link); way != nil {
					draw = func() int { return way[a.random.IntN(len(way))].Link() }
				}
			}
		}
		larger = larger == (a.random.IntN(6) == 0)
	}
	// Large flows fit together in few ways, and so must move together.
	if _, load := a.typical(); a.random.IntN(2) == 0 {
		node := a.Tail(graph.Forward(link) + graph.Arc(a.random.IntN(2)))
		for flow, r := range a.routes {
			if !a.isLifted[flow] && a.flows[flow].value >= largeShare*load && slices.ContainsFunc(r.path, func(arc graph.Arc) bool { return a.Tail(arc) == node || a.Head(arc) == node }) {
				a.lift(flow)
			}
		}
		a.divert()
	}
}

// divert sometimes sends a lifted flow round a link of its route, before the others are placed.
func (a *annealer) divert() {
	if len(a.lifted) == 0 || a.random.IntN(3) > 0 {
		return
	}
	at := a.random.IntN(len(a.lifted))
	flow := a.lifted[at]
	path := a.routes[flow].path
	a.place(flow, path[a.random.IntN(len(path))])
	a.lifted, a.isLifted[flow] = slices.Delete(a.lifted, at, at+1), false
}

// settle sweeps while that saves something, and the cost may yet come under a limit.
func (a *annealer) settle(ctx context.Context, limit float64) {
	const mostSweeps, hope = 8, 3 // all later sweeps may save hope times the last
	scale, load := a.typical()
	for sweeps := range mostSweeps {
		before := a.cost()
		a.sweep(ctx, largeShare*load)
		a.release()
		if sweeps == 0 && a.cost() < limit+scale/4 {
			continue
		}
		if saved := before - a.cost(); saved < scale/1000 || a.cost()-hope*saved > limit {
			break
		}
	}
}

// attempt keeps a change if the cost then settles under a limit.
func (a *annealer) attempt(ctx context.Context, change func(), limit float64) {
	a.oldRoutes, a.oldLoads, a.oldFits = append(a.oldRoutes[:0], a.routes...), append(a.oldLoads[:0], a.loads...), append(a.oldFits[:0], a.fits...)
	change()
	a.replace(ctx)
	a.settle(ctx, limit)
	switch cost := a.cost(); {
	case cost > limit:
		copy(a.routes, a.oldRoutes)
		copy(a.loads, a.oldLoads)
		copy(a.fits, a.oldFits)
	case cost < a.best.cost*(1-1e-12):
		a.adopt(a.routes) // sheds the rounding of many sums
		a.best = plan{slices.Clone(a.routes), a.cost()}
	}
}

// rebuild routes every flow afresh, on any lines that the relaxation suggests, as if paid for.
func (a *annealer) rebuild() {
	for flow := range a.flows {
		a.lift(flow)
	}
	quantile, drawn := 0.5+0.3*a.random.Float64(), a.moves > 0 && a.random.IntN(3) == 0
	for link, shares := range a.shares {
		at := 0
		for sum := shares[0]; sum < quantile && at < len(shares)-1; sum += shares[at] {
			at++
		}
		if drawn {
			at = a.drawLine(link)
		}
		a.limit(link, span{at, len(shares) - 1})
	}
}

// effort is the most moves and the most work of a whole search.
type effort struct{ moves, work int }

// spent returns the share of an effort that has gone.
func (a *annealer) spent(e effort) float64 {
	return max(float64(a.moves)/float64(e.moves), float64(a.work)/float64(e.work))
}

// run anneals until a share of an effort has gone.
func (a *annealer) run(ctx context.Context, e effort, until float64) {
	a.adopt(a.routes)
	const mostRebuilds = 5
	for try := 0; try < mostRebuilds && a.shares != nil && a.rebuilding <= a.work/5 && a.spent(e) < until && ctx.Err() == nil; try++ {
		before := a.work
		a.attempt(ctx, a.rebuild, a.cost())
		a.rebuilding += a.work - before
	}
	for ; a.spent(e) < until && len(a.movable) > 0 && ctx.Err() == nil; a.moves++ {
		scale, _ := a.typical()
		a.attempt(ctx, a.perturb, a.cost()+scale*hottest*math.Pow(coldest/hottest, a.spent(e))*a.random.ExpFloat64())
	}
}
