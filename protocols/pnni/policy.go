package pnni

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

// order is the way that a source goes through its precalculated routes.
type order int

const (
	onlyFirst order = iota
	byWeight
	roundRobin
	atRandom
	byWeightThenRandom
	byPrice
)

var orders = []struct{ name, words string }{
	onlyFirst:          {"fixed", ""},
	byWeight:           {"4aw", "in order of weight"},
	roundRobin:         {"rr", "starting with each in turn"},
	atRandom:           {"4random", "in random order"},
	byWeightThenRandom: {"4awr", "in order of weight, and at random among equals"},
	byPrice:            {"guarded", "in order of weight and price"},
}

// searchCost is what a search on demand minimizes, as a policy's name spells it.
type searchCost string

const (
	inverseAvCR    searchCost = "avcr"
	plainWeight    searchCost = "aw"
	weightAndPrice searchCost = "price"
)

var searchWords = map[searchCost]string{inverseAvCR: "1/AvCR", plainWeight: "weight", weightAndPrice: "weight and price"}

// policy is an order, and the cost of each search on demand that may follow.
type policy struct {
	order    order
	onDemand []searchCost
}

// parsePolicy reads one of the choices of Options.Policy.
func parsePolicy(name string) policy {
	parts := strings.Split(name, "+")
	var p policy
	for orders[p.order].name != parts[0] {
		p.order++
	}
	for _, cost := range parts[1:] {
		p.onDemand = append(p.onDemand, searchCost(cost))
	}
	if p.order == byPrice {
		p.onDemand = []searchCost{weightAndPrice}
	}
	return p
}

func (p policy) describe(options *Options) string {
	said := "a source tries its one precalculated route"
	if p.order != onlyFirst {
		said = "a source tries the first of " + text.Count(options.Paths, "precalculated route") + " that seems to fit, " + orders[p.order].words
		if options.Retries > 0 {
			said += ", and up to " + text.Count(options.Retries, "other") + " after crankback"
		}
	}
	for _, cost := range p.onDemand {
		said += "; failing that, it searches by " + searchWords[cost]
	}
	if p.order == byPrice && options.Guard > 0 {
		said += ". A link's price grows with how full it is advertised to be, now and on average, and a detour is refused if its prices add up to over " + text.Figure(1/options.Guard, 3) + " (--guard)"
	}
	return said
}

// nextRoute returns the route for a call's next SETUP, or nil if it has had all
// its tries. Everything here is judged from the source's own database.
func (r *replication) nextRoute(c *call) graph.Path {
	if r.roundabout && c.setups == 0 {
		if path := r.longWayRound(c); path != nil {
			return path
		}
	}
	if c.searches == 0 && int(c.setups) <= r.options.Retries {
		if path := r.pickStored(c); path != nil {
			return path
		}
	}
	for int(c.searches) < len(r.policy.onDemand) {
		cost := r.policy.onDemand[c.searches]
		c.searches++
		if path := r.searchOnDemand(c, cost); len(path) > 0 && r.classes[c.class].tolerates(path) && r.passesGuard(c, path) {
			return path
		}
	}
	return nil
}

func (r *replication) pickStored(c *call) graph.Path {
	if r.policy.order == byPrice {
		return r.cheapestStored(c)
	}
	routes := r.stored[c.demand]
	var storage [mostStored]int
	places := storage[:len(routes)]
	for i := range places {
		places[i] = (i + int(c.turn)) % len(routes)
	}
	if order := r.policy.order; order == atRandom || order == byWeightThenRandom {
		slices.SortFunc(places, func(a, b int) int {
			if order == byWeightThenRandom && routes[a].weight != routes[b].weight {
				return cmp.Compare(routes[a].weight, routes[b].weight)
			}
			return cmp.Compare(c.luck.draw(luckOrder, a), c.luck.draw(luckOrder, b))
		})
	}
	for _, place := range places {
		if path := routes[place].path; r.passesGenericCAC(c, path) {
			return path
		}
	}
	return nil
}

func (r *replication) passesGenericCAC(c *call, path graph.Path) bool {
	source := int(r.demands[c.demand].from)
	for _, arc := range path {
		if r.database.seen(source, arc) < c.width || slices.Contains(c.blockedBy, arc.Link()) {
			return false
		}
	}
	return r.classes[c.class].tolerates(path)
}

// searchOnDemand runs Dijkstra's algorithm without the links that seem too full,
// and without those that have cranked this call back.
func (r *replication) searchOnDemand(c *call, cost searchCost) graph.Path {
	d := &r.demands[c.demand]
	for arc := range graph.Arc(len(r.costs)) {
		switch free := r.database.seen(int(d.from), arc); {
		case free < c.width:
			r.costs[arc] = math.Inf(1)
		case cost == inverseAvCR:
			r.costs[arc] = 1 / float64(free)
		case cost == weightAndPrice:
			r.costs[arc] = r.pricedWeight(arc, r.price(c, arc)) * c.luck.tieBreaker(int(arc))
		default:
			r.costs[arc] = r.weights[arc] * c.luck.tieBreaker(int(arc))
		}
	}
	for _, link := range c.blockedBy {
		r.costs[2*link], r.costs[2*link+1] = math.Inf(1), math.Inf(1)
	}
	if listed := r.listed[c.demand]; listed != nil {
		best := slices.MinFunc(listed, func(a, b graph.Path) int { return cmp.Compare(a.Cost(r.costs), b.Cost(r.costs)) })
		if math.IsInf(best.Cost(r.costs), 1) {
			return nil
		}
		return best
	}
	r.choices.BarTransit(int(d.from), r.costs)
	if r.findAllowed(c) || len(c.found) == 0 {
		return c.found
	}
	// The cheapest route has too many hops, and one with the fewest may not.
	for arc, cost := range r.costs {
		if !math.IsInf(cost, 1) {
			r.costs[arc] = 1
		}
	}
	if r.findAllowed(c) {
		return c.found
	}
	return nil
}

func (r *replication) findAllowed(c *call) bool {
	d := &r.demands[c.demand]
	r.search.Run(int(d.from), int(d.to), r.costs)
	c.found = r.search.AppendPath(c.found[:0], int(d.to))
	return r.choices.Allows(int(c.demand), c.found)
}
