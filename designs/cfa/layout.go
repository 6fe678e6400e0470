package cfa

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// span is the lines that a link may take, from first to last.
type span struct{ first, last int }

func (p *problem) allLines() (spans []span) {
	for _, lines := range p.lines {
		spans = append(spans, span{0, len(lines) - 1})
	}
	return spans
}

// layout is a routing that is being changed. Each link always has the best of
// its allowed lines, so a flow pays for a link that it opens or outgrows.
type layout struct {
	*problem
	routes  []*route
	loads   []float64
	allowed []span
	fits    []fit // by link
	// work counts the arcs and flows looked at, which time follows.
	work int

	search *graph.Search
	prices []float64 // by arc
	tree   *graph.Search
	guide  []float64 // the tree's prices
	path   graph.Path
}

// fit is a link's line, and its cost with the present loads.
type fit struct {
	at                      int
	cost, capacity, traffic float64
	// room is a rise in cost so small that no larger line can lessen it.
	room float64
}

func (p *problem) newLayout() *layout {
	return &layout{problem: p, routes: make([]*route, len(p.flows)), loads: p.newLoads(), allowed: p.allLines(), fits: make([]fit, p.Links()),
		search: p.NewSearch(), tree: p.NewSearch(), prices: make([]float64, p.pools), guide: make([]float64, p.pools)}
}

func (l *layout) adopt(routes []*route) {
	copy(l.routes, routes)
	l.load(l.loads, l.routes)
	for link := range l.fits {
		l.refit(link)
	}
}

func (l *layout) cost() (total float64) {
	for i := range l.fits {
		total += l.fits[i].cost
	}
	return total
}

// bestLine is cheapestLine among the allowed, and looks only near the present one.
func (l *layout) bestLine(link int) (best int, least float64) {
	peak, lines, allowed := l.peakOn(l.loads, link), l.lines[link], l.allowed[link]
	if last := &lines[allowed.last]; !last.carries(peak) {
		return allowed.last, l.overloadFine(peak, last)
	}
	at := max(allowed.first, min(l.fits[link].at, allowed.last))
	for at > allowed.first && lines[at-1].carries(peak) {
		at--
	}
	for least = math.Inf(1); at <= allowed.last && lines[at].fixedOnward < least; at++ {
		if line := &lines[at]; line.carries(peak) {
			if cost := l.costOn(line, l.loads, link); cost < least {
				best, least = at, cost
			}
		}
	}
	return best, least
}

func (l *layout) refit(link int) {
	at, cost := l.bestLine(link)
	line, room := &l.lines[link][at], math.Inf(1)
	if at < l.allowed[link].last {
		room = l.lines[link][at+1].fixedOnward - cost
	}
	l.fits[link] = fit{at, cost, line.capacity, line.traffic, room}
}

func (l *layout) allow(link int, lines span) {
	l.allowed[link] = lines
	l.refit(link)
}

// shift puts a flow's traffic on its route, or with a sign of −1 lifts it off.
func (l *layout) shift(flow int, sign float64) {
	f, r := &l.flows[flow], l.routes[flow]
	f.carry(l.loads, r, sign*f.value)
	for _, arc := range r.path {
		l.refit(arc.Link())
	}
	l.work += 2 * len(r.path) * len(f.hours)
}

// rise returns what a lifted flow would add to the cost of a pool's link.
func (l *layout) rise(f *flow, pool int) (rise float64) {
	// For speed, a line is taken to stay if it is not busy and the flow is small, as shares of its capacity.
	const busy, small = 0.75, 0.1
	fit := &l.fits[pool/2]
	tight := f.value > small*fit.capacity
	for _, start := range f.hours {
		spare := fit.capacity - l.loads[start+pool]
		if spare-f.value <= 1e-9*fit.capacity {
			return l.riseWithNewLine(f, pool)
		}
		rise += f.value * (fit.traffic + l.delayCost*fit.capacity/(spare*(spare-f.value)))
		tight = tight || spare-f.value < (1-busy)*fit.capacity
	}
	if tight && rise > fit.room {
		return l.riseWithNewLine(f, pool)
	}
	return rise
}

func (l *layout) riseWithNewLine(f *flow, pool int) float64 {
	link := pool / 2
	if l.largest(link).capacity == 0 {
		return math.Inf(1)
	}
	for _, start := range f.hours {
		l.loads[start+pool] += f.value
	}
	_, cost := l.bestLine(link)
	for _, start := range f.hours {
		l.loads[start+pool] -= f.value
	}
	return max(0, cost-l.fits[link].cost)
}

func (l *layout) price(f *flow, prices []float64) {
	for arc, pool := range l.pool {
		if pool == arc {
			prices[arc] = l.rise(f, pool)
		} else {
			prices[arc] = prices[pool]
		}
	}
	l.work += l.pools * (1 + len(f.hours)) / 2
}

// place puts a lifted flow on its cheapest route, which avoids some arcs if it can.
func (l *layout) place(flow int, avoid ...graph.Arc) {
	f := &l.flows[flow]
	l.price(f, l.prices)
	for _, arc := range avoid {
		l.prices[arc] += l.fine
	}
	l.search.Run(f.from, f.to, l.prices)
	l.path = l.search.AppendPath(l.path[:0], f.to)
	if r := l.routes[flow]; !slices.Equal(r.path, l.path) {
		l.routes[flow] = l.newRoute(slices.Clone(l.path))
	}
	l.shift(flow, 1)
}

// sweep offers each flow a cheaper route. Small flows from one node share a
// tree of shortest paths; large ones each get their own search.
func (l *layout) sweep(ctx context.Context, large float64) {
	var rooted *flow
	for i := range l.flows {
		f := &l.flows[i]
		if i%64 == 63 && ctx.Err() != nil {
			break
		}
		if f.value >= large {
			l.shift(i, -1)
			l.place(i)
			continue
		}
		if rooted == nil || rooted.from != f.from || !slices.Equal(rooted.hours, f.hours) {
			rooted = f
			l.price(f, l.guide)
			l.tree.Run(f.from, -1, l.guide)
		}
		if l.tree.Distance(f.to) < 0.99*l.routes[i].path.Cost(l.guide) {
			l.path = l.tree.AppendPath(l.path[:0], f.to)
			l.tryPath(i)
		}
	}
	l.work += len(l.flows)
}

// tryPath moves a flow to l.path, if that is cheaper.
func (l *layout) tryPath(flow int) {
	f, now := &l.flows[flow], l.routes[flow]
	var saving float64
	f.carry(l.loads, now, -f.value)
	for _, pool := range now.pools {
		saving += l.riseOnLine(f, pool)
	}
	for _, arc := range l.path {
		saving -= l.riseOnLine(f, l.pool[arc])
	}
	f.carry(l.loads, now, f.value)
	l.work += len(l.path) * len(f.hours)
	if saving > 0 {
		l.shift(flow, -1)
		l.routes[flow] = l.newRoute(slices.Clone(l.path))
		l.shift(flow, 1)
	}
}

// riseOnLine is rise with the link held to its line.
func (l *layout) riseOnLine(f *flow, pool int) (rise float64) {
	fit := &l.fits[pool/2]
	for _, start := range f.hours {
		spare := fit.capacity - l.loads[start+pool]
		if spare-f.value <= 1e-9*fit.capacity {
			return l.fine
		}
		rise += f.value * (fit.traffic + l.delayCost*fit.capacity/(spare*(spare-f.value)))
	}
	return rise
}
