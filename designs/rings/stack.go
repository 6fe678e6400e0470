package rings

import (
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// ringSet has one bit for each ring.
type ringSet uint64

func only(ring int) ringSet         { return 1 << ring }
func allRings(count int) ringSet    { return only(count) - 1 }
func (s ringSet) has(ring int) bool { return s&only(ring) != 0 }
func (s ringSet) count() int        { return bits.OnesCount64(uint64(s)) }
func (s ringSet) first() int        { return bits.TrailingZeros64(uint64(s)) }

func (s ringSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := s; rest != 0 && yield(rest.first()); rest &= rest - 1 {
		}
	}
}

func (s ringSet) pick(r *rand.Rand) int {
	for range r.IntN(s.count()) {
		s &= s - 1
	}
	return s.first()
}

// route is the rings that a pair's two ends use. If they differ, its traffic
// changes rings at the hub, and loads both.
type route struct{ a, b uint8 }

func between(a, b int) route { return route{uint8(a), uint8(b)} }

// stack is a design: each node's rings and each pair's route, with their totals.
type stack struct {
	*problem
	on     []ringSet
	routes []route
	load   []float64 // by ring
	size   []int     // a ring's nodes besides the hub
	adms   int
	// exchanged is the traffic that changes rings, and overload the sum of the
	// rings' loads above capacity.
	exchanged, overload float64
}

// newStack has only the hub on its rings, and carries nothing yet.
func (p *problem) newStack(rings int) *stack {
	s := &stack{problem: p, on: make([]ringSet, len(p.traffic)), routes: make([]route, len(p.pairs)), load: make([]float64, rings), size: make([]int, rings)}
	s.on[p.hub] = allRings(rings)
	return s
}

func (s *stack) clone() *stack {
	clone := *s
	clone.on, clone.routes, clone.load, clone.size = slices.Clone(s.on), slices.Clone(s.routes), slices.Clone(s.load), slices.Clone(s.size)
	return &clone
}

// put gives a node other than the hub its rings, whatever its routes.
func (s *stack) put(node int, rings ringSet) {
	for ring := range (s.on[node] ^ rings).all() {
		if rings.has(ring) {
			s.size[ring]++
		} else {
			s.size[ring]--
		}
	}
	s.adms += rings.count() - s.on[node].count()
	s.on[node] = rings
}

func (s *stack) excess(load float64) float64 {
	if load <= s.capacity*(1+rounding) {
		return 0
	}
	return load - s.capacity
}

// added returns the overload that more traffic on a ring would add.
func (s *stack) added(ring int, value float64) float64 {
	return s.excess(s.load[ring]+value) - s.excess(s.load[ring])
}

// carry loads a route with a value, which is negative to unload it.
func (s *stack) carry(way route, value float64) {
	s.overload += s.added(int(way.a), value)
	if s.load[way.a] += value; way.a != way.b {
		s.overload += s.added(int(way.b), value)
		s.load[way.b] += value
		s.exchanged += value
	}
}

func (s *stack) assign(pair int, way route) {
	s.routes[pair] = way
	s.carry(way, s.pairs[pair].value)
}

// recount sheds the rounding error of many changes.
func (s *stack) recount() {
	clear(s.load)
	s.exchanged, s.overload = 0, 0
	for pair, way := range s.routes {
		s.assign(pair, way)
	}
}

// emptiest returns the least loaded of some rings, or -1 if there are none.
func (s *stack) emptiest(rings ringSet) int {
	best := -1
	for ; rings != 0; rings &= rings - 1 {
		if ring := rings.first(); best < 0 || s.load[ring] < s.load[best] {
			best = ring
		}
	}
	return best
}

// cheapest returns a pair's best route, given the price of a unit of overload.
func (s *stack) cheapest(pair pair, penalty float64) route {
	shared := s.emptiest(s.on[pair.a] & s.on[pair.b])
	if shared >= 0 && (pair.b == s.hub || s.added(shared, pair.value) == 0) {
		return between(shared, shared)
	}
	a, b := s.emptiest(s.on[pair.a]), s.emptiest(s.on[pair.b])
	if shared >= 0 && penalty*s.added(shared, pair.value) <= s.exchangeCost*pair.value+penalty*(s.added(a, pair.value)+s.added(b, pair.value)) {
		return between(shared, shared)
	}
	return between(a, b)
}

// used returns the rings that a node's routes need.
func (s *stack) used(node int) (rings ringSet) {
	for _, pair := range s.pairsOf[node] {
		if s.pairs[pair].a == node {
			rings |= only(int(s.routes[pair].a))
		} else {
			rings |= only(int(s.routes[pair].b))
		}
	}
	if rings == 0 { // every node stays on a ring, traffic or not
		return only(s.on[node].first())
	}
	return rings
}

func (s *stack) cost() float64 { return s.admCost*float64(s.adms) + s.exchangeCost*s.exchanged }

func (s *stack) costWithHub() float64 {
	cost := s.cost()
	for _, size := range s.size {
		if size > 0 {
			cost += s.admCost
		}
	}
	return cost
}

func (s *stack) feasible() bool { return s.overload < s.capacity*rounding/2 }

// proven reports whether no design can cost less.
func (s *stack) proven() bool { return s.feasible() && s.cost() <= s.bound }

// better puts any feasible design before the others, and those by their overload.
func (s *stack) better(other *stack) bool {
	if s.feasible() && other.feasible() {
		return s.cost() < other.cost()*(1-1e-12)
	}
	return s.overload < other.overload*(1-1e-6) && !other.feasible()
}
