package pnni

import (
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// startBothWays is for steady state, which detours can give two of, whether
// they are precalculated or found on demand.
func (m *model) startBothWays() {
	m.twoStarts = slices.ContainsFunc(m.stored, func(routes []storedRoute) bool { return len(routes) > 1 }) || m.searchesForOnlyDetours()
	if m.twoStarts {
		m.assumptions.Standingf("Half the replications start congested, with calls on detours, to see whether the network recovers.")
	}
}

// searchesForOnlyDetours is true if no detour is precalculated, but a search may find one.
func (m *model) searchesForOnlyDetours() bool {
	return len(m.policy.onDemand) > 0 && (m.policy.order == onlyFirst || m.options.Paths == 1)
}

// longWayRound returns a detour with room for a call of a congested start, or nil.
func (r *replication) longWayRound(c *call) graph.Path {
	routes := r.stored[c.demand]
	for i := len(routes) - 1; i > 0; i-- {
		if r.passesGenericCAC(c, routes[i].path) {
			return routes[i].path
		}
	}
	if len(routes) == 0 || !r.searchesForOnlyDetours() {
		return nil
	}
	c.blockedBy = append(c.blockedBy, routes[0].path[0].Link())
	path := r.searchOnDemand(c, r.policy.onDemand[0])
	c.blockedBy = c.blockedBy[:0]
	if len(path) == 0 || !r.classes[c.class].tolerates(path) {
		return nil
	}
	return path
}

func (r *replication) startedCongested() bool { return r.congested }

func (m *model) sides(all []*replication) sim.Sides[*replication] {
	return sim.FindSides(all, (*replication).startedCongested, (*replication).Blocked, m.clump)
}

// twoStates is nil unless some replications stayed congested and others calm.
func (m *model) twoStates(all []*replication) *sim.TwoStates {
	if states := m.sides(all).Estimate(m.blocking); states.Apart() {
		return states
	}
	return nil
}

// estimator estimates a figure from some replications.
type estimator func(some []*replication) stats.Estimate

// spanning returns a way to estimate figures from all replications, with
// intervals that hold both states if there are two.
func (m *model) spanning(all []*replication) func(estimator) stats.Estimate {
	if m.twoStates(all) == nil {
		return func(estimate estimator) stats.Estimate { return estimate(all) }
	}
	sides := m.sides(all)
	return func(estimate estimator) stats.Estimate { return sides.Estimate(estimate).Span(estimate(all)) }
}
