package calls

import (
	"math"
	"math/rand/v2"

	"github.com/busyhour/busyhour/internal/text"
)

// Policy routes calls. Each replication has its own, so it may keep state and
// needs no locks.
type Policy interface {
	// Choose returns the index of one of the call's routes, or Block. A call sent
	// to a route that it does not have, or that has no room, is blocked.
	Choose(call *Call) int
}

// Block is the choice that refuses a call.
const Block = -1

// Call is a call that asks for a route, and what a policy may know of the
// network. It is valid only during Choose. Capacity is counted in circuits, the
// largest unit that divides every call's size.
type Call struct {
	// Demand indexes the network's demands.
	Demand int
	// Width is the circuits that the call takes on each link.
	Width int64
	// Reserve is Options.Reserve in circuits.
	Reserve int64
	// Rand is the policy's own stream: drawing from it changes no call.
	Rand *rand.Rand

	in *replication
	// part is the model's own index: a demand that splits has several.
	part int
}

// Routes returns how many routes the call may take. Route 0 is its demand's
// own, and the alternates follow, shortest first.
func (c *Call) Routes() int { return 1 + len(c.in.alternatesOf(c.part)) }

// Hops returns the number of links on a route. All those of one ring count as one.
func (c *Call) Hops(route int) int { return len(c.pools(route)) }

// Link returns the free circuits of one link of a route, and all that it has.
// A failed link has none free.
func (c *Call) Link(route, hop int) (free, circuits int64) {
	pool := c.pools(route)[hop]
	return c.in.pools[pool].free, c.in.Circuits[pool]
}

// Free returns the fewest free circuits on any link of a route.
func (c *Call) Free(route int) int64 {
	if c.in.ringCuts != nil && c.in.isCut(c.route(route).path) {
		return 0
	}
	free := int64(math.MaxInt64)
	for _, pool := range c.pools(route) {
		free = min(free, c.in.pools[pool].free)
	}
	return free
}

// Fits reports whether a route has room for the call and, if it is an
// alternate, would still have the reserve free.
func (c *Call) Fits(route int) bool {
	if route == 0 {
		return c.Free(0) >= c.Width
	}
	return c.Free(route) >= c.Width+c.Reserve
}

func (c *Call) pools(route int) []int {
	if route == 0 {
		return c.in.sources[c.part].pools
	}
	return c.in.alternatesOf(c.part)[route-1].pools
}

func (c *Call) route(index int) *route {
	switch {
	case index > 0:
		return &c.in.alternatesOf(c.part)[index-1]
	case c.in.moved != nil && c.in.moved[c.part] != nil:
		return c.in.moved[c.part]
	}
	return &c.in.own[c.part]
}

// policyKind is a policy that can be chosen by name.
type policyKind struct {
	// rule completes the sentence "Under policy NAME, a call …".
	rule  string
	start func(*model) Policy
}

// policies must match the choices of Options.Policy.
var policies = map[string]policyKind{
	"fixed":        {"takes its demand's route or none", func(*model) Policy { return fixed{} }},
	"alternate":    {"takes the first of its routes that has room", func(*model) Policy { return alternate{} }},
	"dar":          {"that finds its own route full tries its demand's present alternate, which is drawn afresh when it fails", newSticky},
	"least-loaded": {"that finds its own route full takes the alternate with the most free capacity", func(*model) Policy { return leastLoaded{} }},
	"exponential": {"takes its cheapest route, at a price for each link that grows exponentially with its load (--cost-base), unless that costs more than its own route would when full",
		func(m *model) Policy { return exponential{math.Log(m.options.CostBase)} }},
}

func (m *model) isFixed() bool { return m.options.isFixed() }

func (m *model) newPolicy() Policy {
	if m.options.NewPolicy != nil {
		return m.options.NewPolicy()
	}
	return policies[m.options.Policy].start(m)
}

func (m *model) describePolicy() {
	o := &m.options
	if m.isFixed() {
		if o.Reserve > 0 {
			m.assumptions.Addf("Policy fixed has no alternate routes, so --reserve does not affect it.")
		}
		return
	}
	if o.NewPolicy == nil {
		m.assumptions.Standingf("Under policy %s, a call %s.", o.Policy, policies[o.Policy].rule)
	}
	m.assumptions.Standingf("A demand has up to %s (--paths): its own, then those that it lists or else the shortest.", text.Count(o.Paths, "route"))
	if m.reserve > 0 {
		m.assumptions.Standingf("With --reserve %v, a call on an alternate route must leave %s free on each link.", o.Reserve, text.WriteRate(float64(m.reserve)*float64(m.Unit), m.topology.Network.Unit))
	}
}

func (m *model) describeStarts() {
	if !m.isFixed() && !m.idle {
		m.assumptions.Standingf("Half the replications start congested, with calls on alternate routes, to see whether the network recovers.")
	}
}

type fixed struct{}

func (fixed) Choose(*Call) int { return 0 }

type alternate struct{}

func (alternate) Choose(call *Call) int {
	if call.Fits(0) {
		return 0
	}
	for route := 1; route < call.Routes(); route++ {
		if call.Fits(route) {
			return route
		}
	}
	return Block
}

// sticky is dynamic alternative routing. It holds each demand's present
// alternate, or 0 where one is still to be drawn.
type sticky []int

func newSticky(m *model) Policy { return make(sticky, len(m.Flows)) }

func (s sticky) Choose(call *Call) int {
	if call.Fits(0) || call.Routes() == 1 {
		return 0
	}
	present := &s[call.part]
	if *present == 0 {
		*present = 1 + call.Rand.IntN(call.Routes()-1)
	}
	if call.Fits(*present) {
		return *present
	}
	*present = 0
	return Block
}

type leastLoaded struct{}

func (leastLoaded) Choose(call *Call) int {
	if call.Fits(0) {
		return 0
	}
	best, most := Block, call.Width+call.Reserve-1
	for route := 1; route < call.Routes(); route++ {
		if free := call.Free(route); free > most {
			best, most = route, free
		}
	}
	return best
}

// exponential prices a link at base^(load − 1), where load is the share of it
// in use once the call is on it. A full link thus costs 1.
type exponential struct{ logBase float64 }

func (e exponential) Choose(call *Call) int {
	best, least := Block, float64(call.Hops(0))
	for route := range call.Routes() {
		if !call.Fits(route) {
			continue
		}
		var price float64
		for hop := range call.Hops(route) {
			free, circuits := call.Link(route, hop)
			price += math.Exp(-e.logBase * float64(free-call.Width) / float64(circuits))
		}
		if price < least || price == least && best == Block {
			best, least = route, price
		}
	}
	return best
}
