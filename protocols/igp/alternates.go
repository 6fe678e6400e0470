package igp

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/internal/routing"
)

// alternates returns the loop-free alternates (RFC 5286) that a router holds ready
// for its primary hops. Those that also avoid the next router come first, and
// then the cheapest; equals share the traffic. Primaries that share neither their
// link nor their next router stand in for one another, and have no other.
func (v *view) alternates(primaries []hop, node, destination int) (best []hop) {
	otherLink := func(h hop) bool { return h.first != primaries[0].first }
	otherRouter := func(h hop) bool { return h.to != primaries[0].to }
	if len(primaries) == 0 || slices.ContainsFunc(primaries, otherLink) && slices.ContainsFunc(primaries, otherRouter) {
		return nil
	}
	// avoids is the form of the RFC's inequalities 1, 3 and 4.
	avoids := func(neighbour, other int) bool {
		return v.distance(neighbour, destination) < v.distance(neighbour, other)+v.distance(other, destination)
	}
	var bestRisk int
	var bestCost int64
	for _, h := range v.neighbours(node) {
		left := v.distance(h.to, destination)
		sharesLink := func(primary hop) bool {
			lan := v.net.Head(primary.first)
			return h.first == primary.first || v.lan[lan] && (v.net.Head(h.first) == lan || !avoids(h.to, lan))
		}
		if left == routing.Unreachable || !v.spf.Passes(h.to, -1) || !avoids(h.to, node) || slices.ContainsFunc(primaries, sharesLink) {
			continue
		}
		risk, cost := 0, v.spf.Metrics()[h.first]+left
		if slices.ContainsFunc(primaries, func(primary hop) bool { return !avoids(h.to, primary.to) }) {
			risk = 1
		}
		switch order := cmp.Or(risk-bestRisk, cmp.Compare(cost, bestCost)); {
		case best == nil || order < 0:
			best, bestRisk, bestCost = []hop{h}, risk, cost
		case order == 0:
			best = append(best, h)
		}
	}
	return best
}

// neighbours returns a hop to each router that a node is adjacent to.
func (v *view) neighbours(node int) (hops []hop) {
	usable := func(link int) bool { return v.inService(link) && !v.down[link] }
	for _, arc := range v.net.Out(node) {
		head := v.net.Head(arc)
		switch {
		case !usable(arc.Link()):
		case !v.lan[head]:
			hops = append(hops, hop{arc, arc, head, 1})
		case v.spf.Passes(head, -1):
			for _, exit := range v.net.Out(head) {
				if to := v.net.Head(exit); to != node && usable(exit.Link()) {
					hops = append(hops, hop{arc, exit, to, 1})
				}
			}
		}
	}
	return hops
}
