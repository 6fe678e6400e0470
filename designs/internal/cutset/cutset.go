// Package cutset holds what designers share in bounding by cuts: finding sets of
// nodes with little round them, and counting whole modules across those.
package cutset

import (
	"iter"
	"math"

	"github.com/busyhour/busyhour/internal/graph"
)

// Grow yields the nodes of a connected set as they join it: first a seed, and
// then each time the neighbour whose score is least, or the first of equals.
// The caller brings its scores up to date with each node.
func Grow(g *graph.Graph, seed int, score func(node int) float64) iter.Seq[int] {
	return func(yield func(int) bool) {
		inside, near := make([]bool, g.Nodes()), make([]bool, g.Nodes())
		for next := seed; next >= 0 && yield(next); {
			inside[next] = true
			for _, arc := range g.Out(next) {
				near[g.Head(arc)] = true
			}
			next = -1
			least := math.Inf(1)
			for node := range near {
				if !near[node] || inside[node] {
					continue
				}
				if own := score(node); own < least {
					next, least = node, own
				}
			}
		}
	}
}

// Parts labels each node by one of the nodes that it has been joined to.
// Joining the ends of links, cheapest first, is Kruskal's rule.
type Parts []int

// Apart returns so many nodes, each a part of its own.
func Apart(nodes int) Parts {
	parts := make(Parts, nodes)
	for node := range parts {
		parts[node] = node
	}
	return parts
}

// Join gives one node's part the label of another's, and reports whether they were apart.
func (p Parts) Join(kept, gone int) bool {
	kept, gone = p[kept], p[gone]
	if kept == gone {
		return false
	}
	for node, label := range p {
		if label == gone {
			p[node] = kept
		}
	}
	return true
}

// With marks the nodes that are in a node's part.
func (p Parts) With(node int) (inside []bool) {
	inside = make([]bool, len(p))
	for other, label := range p {
		inside[other] = label == p[node]
	}
	return inside
}

// Rounding counts capacities towards a need in some unit, by mixed-integer
// rounding: capacities that reach the need between them are worth Units or more.
type Rounding struct {
	// Units is the need in units, rounded up.
	Units            float64
	need, unit, rest float64
}

// Round takes a need and a unit above zero. With the need as the unit, a capacity is worth its share of it.
func Round(need, unit float64) Rounding {
	units := math.Ceil(need / unit)
	return Rounding{Units: units, need: need, unit: unit, rest: need/unit - (units - 1)}
}

// Worth is at most Units.
func (r Rounding) Worth(capacity float64) float64 {
	units := min(capacity, r.need) / r.unit
	whole := math.Floor(units)
	return whole + min((units-whole)/r.rest, 1)
}
