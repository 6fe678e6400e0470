package srbridge

import (
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// routeField is the bridges that a frame has crossed or is to cross, as arcs.
type routeField struct {
	arcs [13]uint16
	hops uint8
}

func (f *routeField) arc(hop uint8) graph.Arc { return graph.Arc(f.arcs[hop]) }

func (f *routeField) push(arc graph.Arc) {
	f.arcs[f.hops] = uint16(arc)
	f.hops++
}

func (f *routeField) reverse() {
	slices.Reverse(f.arcs[:f.hops])
	for hop := range f.hops {
		f.arcs[hop] = uint16(f.arc(hop).Reverse())
	}
}

func (f *routeField) path() (path graph.Path) {
	for hop := range f.hops {
		path = append(path, f.arc(hop))
	}
	return path
}

type frameKind uint8

const (
	local frameKind = iota // between two stations of one ring
	message
	directedReply
	// These two are flooded, and their route field grows as they go.
	explorer
	floodedReply
)

type frame struct {
	next       *frame
	born, sent events.Time
	bits       float32
	session    int32
	// discovery numbers the session's search that the frame belongs to, or whose route it takes.
	discovery uint32
	// refusedBy is the ring in front of which a bridge last had no room for it, or none.
	refusedBy int32
	route     routeField
	crossed   uint8 // bridges of the route
	kind      frameKind
	retries   uint8
}

const none = -1

// queue is a list of frames, first in and first out.
type queue struct {
	first, last *frame
	size        int
}

func (q *queue) push(f *frame) {
	if q.size++; q.size == 1 {
		q.first = f
	} else {
		q.last.next = f
	}
	q.last = f
}

func (q *queue) pop() *frame {
	f := q.first
	q.first = f.next
	q.size--
	return f
}

// pool hands out frames, and takes them back for use again.
type pool struct {
	free *frame
	slab []frame
	live int
}

func (p *pool) take() (f *frame) {
	if p.live++; p.free != nil {
		f, p.free = p.free, p.free.next
		return f
	}
	if len(p.slab) == 0 {
		p.slab = make([]frame, 512)
	}
	f, p.slab = &p.slab[0], p.slab[1:]
	return f
}

func (p *pool) release(f *frame) {
	p.live--
	f.next, p.free = p.free, f
}
