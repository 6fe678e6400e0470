package rings

import (
	"math"
	"slices"
	"sort"
)

// The turns in which pairs are routed.
const (
	forced  = iota // one route has room
	oneRing        // a single ring has room
	twoRings
	noRoom
)

// routeAll is the paper's routing heuristic. It takes the pairs by their turn,
// then the fewest routes with room, then the most traffic. That order changes
// only when a ring gets too full for some pair, so only then is it sorted again.
func (s *stack) routeAll() {
	const indexBits, countBits = 32, 16
	waiting := make([]uint64, len(s.pairs))
	for i := range waiting {
		waiting[i] = uint64(i)
	}
	largestFitting := make([]float64, len(s.load))
	for stale := true; len(waiting) > 0; waiting = waiting[1:] {
		if stale {
			for i, key := range waiting {
				turn, routes := s.turnOf(s.pairs[uint32(key)])
				waiting[i] = (uint64(turn)<<countBits|uint64(routes))<<indexBits | uint64(uint32(key))
			}
			slices.Sort(waiting)
			for ring := range s.load {
				largestFitting[ring] = math.Inf(-1)
				if at := sort.Search(len(s.pairs), func(i int) bool { return s.fits(ring, s.pairs[i].value) }); at < len(s.pairs) {
					largestFitting[ring] = s.pairs[at].value
				}
			}
		}
		index := int(uint32(waiting[0]))
		pair := s.pairs[index]
		// The emptiest rings are also those that overload least, if it comes to that.
		way := s.cheapest(pair, math.MaxFloat32)
		s.assign(index, way)
		stale = !s.fits(int(way.a), largestFitting[way.a]) || !s.fits(int(way.b), largestFitting[way.b])
	}
	for _, node := range s.others {
		s.put(node, s.used(node))
	}
}

func (s *stack) fits(ring int, value float64) bool { return s.excess(s.load[ring]+value) == 0 }

func (s *stack) turnOf(pair pair) (turn, routes int) {
	var roomy ringSet
	for ring := range s.load {
		if s.fits(ring, pair.value) {
			roomy |= only(ring)
		}
	}
	a, b := s.on[pair.a]&roomy, s.on[pair.b]&roomy
	if routes = a.count(); pair.b != s.hub {
		routes *= b.count()
	}
	switch {
	case routes == 0:
		return noRoom, 0
	case routes == 1:
		return forced, 1
	case a&b != 0:
		return oneRing, routes
	}
	return twoRings, routes
}
