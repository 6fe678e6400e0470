package igp

import (
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// view is the network as a router believes it to be, and so the table that it
// would work out. Only the intact view may be shared between goroutines.
type view struct {
	*Model
	down []bool
	// trees are by destination, and nil until they are needed.
	trees []*routing.Tree
	// affected lists the destinations whose intact paths cross a link that is down.
	affected []int
}

// hop is a way from a router to the next: over one arc, or on to a LAN and off it.
type hop struct {
	first, last graph.Arc
	to          int
	share       float64
}

func (h hop) crosses(links []bool) bool { return links[h.first.Link()] || links[h.last.Link()] }

// without returns the intact view less some links.
func (v *view) without(links []int) *view {
	other := &view{Model: v.Model, down: make([]bool, v.net.Links()), trees: slices.Clone(v.trees)}
	for _, link := range links {
		other.down[link] = true
	}
	for destination, tree := range v.trees {
		if slices.ContainsFunc(links, func(link int) bool { return tree.Uses(graph.Forward(link)) || tree.Uses(graph.Forward(link).Reverse()) }) {
			other.trees[destination], other.affected = nil, append(other.affected, destination)
		}
	}
	return other
}

func (v *view) toward(destination int) *routing.Tree {
	if v.trees[destination] == nil {
		v.trees[destination] = v.spf.Toward(destination, v.down)
	}
	return v.trees[destination]
}

func (v *view) distance(from, to int) int64 { return v.toward(to).Distance(from) }

// joins reports whether each stop has a path to the next.
func (v *view) joins(stops []int) bool {
	for i := 1; i < len(stops); i++ {
		if v.distance(stops[i-1], stops[i]) == routing.Unreachable {
			return false
		}
	}
	return true
}

// nextHops appends a router's primary hops.
func (v *view) nextHops(hops []hop, node, destination int) []hop {
	tree := v.toward(destination)
	arcs := tree.NextHops(node)
	for _, arc := range arcs {
		head, share := v.net.Head(arc), 1/float64(len(arcs))
		if !v.lan[head] {
			hops = append(hops, hop{arc, arc, head, share})
			continue
		}
		exits := tree.NextHops(head)
		for _, exit := range exits {
			hops = append(hops, hop{arc, exit, v.net.Head(exit), share / float64(len(exits))})
		}
	}
	return hops
}

// changesFrom lists the routers to which a node's next hops differ in an older
// view, or in an empty table if that is nil.
func (v *view) changesFrom(older *view, node int) (changed []int) {
	var before, after []hop
	for destination := range v.trees {
		if older == v || v.lan[destination] || older != nil && older.trees[destination] == v.trees[destination] && v.trees[destination] != nil {
			continue
		}
		before, after = before[:0], v.nextHops(after[:0], node, destination)
		if older != nil {
			before = older.nextHops(before, node, destination)
		}
		if !slices.Equal(before, after) {
			changed = append(changed, destination)
		}
	}
	return changed
}
