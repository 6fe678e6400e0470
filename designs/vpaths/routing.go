package vpaths

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// fewestHops returns a route over the fewest paths that have room for some
// erlangs, or nil. The search stops at the first node that is one path short of the end.
func (l *layout) fewestHops(from, to int, erlangs float64) []*vp {
	clear(l.via)
	clear(l.last)
	for _, v := range l.ending[to] {
		if near := v.other(to); l.last[near] == nil && l.room(v, near != from) >= erlangs {
			l.last[near] = v
		}
	}
	reached := from
	l.queue = append(l.queue[:0], from)
	for next := 0; l.last[reached] == nil; next++ {
		if next == len(l.queue) {
			return nil
		}
		for _, v := range l.ending[l.queue[next]] {
			if far := v.other(l.queue[next]); far != from && l.via[far] == nil && l.room(v, true) >= erlangs {
				if l.via[far], l.queue, reached = v, append(l.queue, far), far; l.last[far] != nil {
					break
				}
			}
		}
	}
	route := []*vp{l.last[reached]}
	for ; reached != from; reached = l.via[reached].other(reached) {
		route = append(route, l.via[reached])
	}
	slices.Reverse(route)
	return route
}

// reroute puts a lifted part on the fewest paths with room for it.
func (l *layout) reroute(p *part) bool { return l.place(p, l.fewestHops(p.from, p.to, p.amount())) }

// physicalPath returns the way for a new path of some circuits that is
// cheapest at the bound's prices, or nil. A full node or link costs the
// given toll, which is +Inf unless the caller will make room.
func (l *layout) physicalPath(from, to int, circuits, toll float64) graph.Path {
	if math.IsInf(toll, 1) && (l.full(from) || l.full(to)) {
		return nil
	}
	const leastPrice = 0.003 // so that the largest paths are the least willing to stray
	hop := 0.01 * l.weight / float64(len(l.commodities))
	for link, spare := range l.spare {
		cost := hop + circuits*(leastPrice+l.circuitPrice[link])
		if need := circuits * (1 - rounding); need > l.circuits[link] || l.circuits[link] == 0 {
			cost = math.Inf(1)
		} else if need > spare {
			cost += toll
		}
		for arc := graph.Forward(link); arc.Link() == link; arc++ {
			l.costs[arc] = cost
			if head := l.Head(arc); l.switches[head] && head != to {
				if l.costs[arc] += l.vpiPrice[head]; l.full(head) {
					l.costs[arc] += toll
				}
			}
		}
	}
	return l.search.Path(from, to, l.costs)
}

// openDirect gives a lifted part a path of its own, if that fits.
func (l *layout) openDirect(p *part) bool {
	path := l.physicalPath(p.from, p.to, l.erlang.needs(p.amount()), math.Inf(1))
	return path != nil && l.place(p, []*vp{l.open(path)})
}

// openEmpty opens a path between two nodes, if their VPIs allow.
func (l *layout) openEmpty(ends [2]int) bool {
	path := l.physicalPath(ends[0], ends[1], 0, math.Inf(1))
	if path != nil {
		l.open(path)
	}
	return path != nil
}

// spread routes as much of a lifted part as fits on the shortest route, and
// then the rest as a new part. It returns what is left over, if anything.
func (l *layout) spread(p *part, mayOpen bool) *part {
	const mostPieces = 16
	for range mostPieces {
		if l.reroute(p) || mayOpen && l.openDirect(p) {
			return nil
		}
		least := p.amount() / (4 * mostPieces) // a path with less room counts as full
		route := l.fewestHops(p.from, p.to, least)
		if route == nil && mayOpen {
			if path := l.physicalPath(p.from, p.to, l.erlang.needs(least), math.Inf(1)); path != nil {
				route = []*vp{l.open(path)}
			}
		}
		piece := &part{commodity: p.commodity, share: p.share}
		for _, v := range route {
			piece.share = min(piece.share, l.room(v, len(route) > 1)/(1+rounding)/p.erlangs)
		}
		if piece.share >= p.share || !l.place(piece, route) {
			break
		}
		l.parts, p.share = append(l.parts, piece), p.share-piece.share
	}
	return p
}
