package pnni

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// The constants of policy guarded. docs/validation.md says where they were tuned.
const (
	// priceWeight is how many times its own weight a link gains at a price of 1.
	priceWeight = 10
	// staleShare of a link's capacity is added to a call's bandwidth, since an
	// advertised rate is too coarse to count small calls by.
	staleShare = 0.015
	// historyHolds is the time constant of a history, in holding times.
	historyHolds = 5
)

// history averages the rates advertised for an arc, forgetting exponentially.
// Every node hears the same rates, so one history serves them all.
type history struct {
	// mean is the average at a time, since when the rate has been latest.
	mean, latest float64
	at           events.Time
}

func (r *replication) startHistories() {
	if r.policy.order != byPrice {
		return
	}
	for arc := range graph.Arc(len(r.poolOf)) {
		free := float64(r.available(arc))
		r.histories = append(r.histories, history{mean: free, latest: free})
	}
}

// remember adds an advertised rate to an arc's history, which stands still while the link is down.
func (r *replication) remember(arc graph.Arc, available int64) {
	if r.histories == nil {
		return
	}
	h := history{r.usuallyFree(arc), float64(available), r.engine.Now()}
	if available == linkDown {
		h.latest = h.mean
	}
	r.histories[arc] = h
}

func (r *replication) usuallyFree(arc graph.Arc) float64 {
	if r.histories == nil { // while preloading
		return float64(r.available(arc))
	}
	h := &r.histories[arc]
	age := float64(r.engine.Now()-h.at) / (historyHolds * float64(r.options.HoldingTime))
	return h.latest + (h.mean-h.latest)*math.Exp(-age)
}

// price estimates how many later calls are lost if this one takes an arc that
// seems to have room for it. A queue whose utilization is u climbs n places
// with probability about uⁿ: so a link is dear only if it is both short of room
// now and usually busy.
func (r *replication) price(c *call, arc graph.Arc) float64 {
	capacity := float64(r.capacity[arc])
	utilization := max(0, 1-r.usuallyFree(arc)/capacity)
	places := float64(r.database.seen(int(r.demands[c.demand].from), arc)) / (float64(c.width) + staleShare*capacity)
	return math.Exp(places * math.Log(utilization))
}

func (r *replication) pricedWeight(arc graph.Arc, price float64) float64 {
	return r.weights[arc] * (1 + priceWeight*price)
}

// appraise returns the cost of a route that seems to have room, and whether the
// guard lets the call take it: a detour must not lose more calls than the one it carries.
func (r *replication) appraise(c *call, path graph.Path) (cost float64, allowed bool) {
	var lost float64
	for hop, arc := range path {
		var price float64
		if !r.Repeats(path, hop) {
			price = r.price(c, arc)
		}
		cost, lost = cost+r.pricedWeight(arc, price), lost+price
	}
	return cost, r.options.Guard*lost <= 1 || !r.isDetour(c, path)
}

// isDetour is false of a call's direct route: the first precalculated one that
// could carry it on an idle network, with the failures that the source knows of.
// A call with no such route has nothing to detour from.
func (r *replication) isDetour(c *call, path graph.Path) bool {
	source := int(r.demands[c.demand].from)
	unusable := func(arc graph.Arc) bool { return r.capacity[arc] < c.width || r.database.seen(source, arc) == linkDown }
	for _, route := range r.stored[c.demand] {
		if !slices.ContainsFunc(route.path, unusable) && r.classes[c.class].tolerates(route.path) {
			return !slices.Equal(route.path, path)
		}
	}
	return false
}

func (r *replication) passesGuard(c *call, path graph.Path) bool {
	if r.policy.order != byPrice {
		return true
	}
	_, allowed := r.appraise(c, path)
	return allowed
}

// cheapestStored returns the precalculated route of least cost that passes
// generic CAC and the guard, or nil.
func (r *replication) cheapestStored(c *call) (cheapest graph.Path) {
	least := math.Inf(1)
	for _, route := range r.stored[c.demand] {
		if !r.passesGenericCAC(c, route.path) {
			continue
		}
		if cost, allowed := r.appraise(c, route.path); allowed && cost < least {
			cheapest, least = route.path, cost
		}
	}
	return cheapest
}
