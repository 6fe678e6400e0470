package calls

import (
	"math"
	"time"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

func (m *model) blocking(replications []*replication, g group) stats.Estimate {
	tallies := make([]stats.Tally, len(replications))
	for i, r := range replications {
		for _, demand := range g.demands {
			tallies[i].Sum += float64(r.sources[demand].blocked)
			tallies[i].Count += float64(r.sources[demand].offered)
		}
	}
	return stats.Proportion(tallies, g.clump)
}

func (m *model) sides(replications []*replication) sim.Sides[*replication] {
	return sim.FindSides(replications, func(r *replication) bool { return r.congested }, (*replication).Blocked, m.everyDemand.clump)
}

// bySide gives a group's blocking in each state.
func (m *model) bySide(sides sim.Sides[*replication], g group) *sim.TwoStates {
	return sides.Estimate(func(some []*replication) stats.Estimate { return m.blocking(some, g) })
}

// headline is the network's blocking or, since no run would narrow the gap
// between two states, that of the congested one.
func (m *model) headline(replications []*replication) stats.Estimate {
	if states := m.bySide(m.sides(replications), m.everyDemand); states.Apart() {
		return states.Congested
	}
	return m.blocking(replications, m.everyDemand)
}

func (m *model) occupancy(replications []*replication, index int) stats.Estimate {
	if len(replications) == 0 {
		return stats.Exact(0)
	}
	tallies := make([]stats.Tally, len(replications))
	for i, r := range replications {
		span := r.elapsed()
		busy := float64(m.Circuits[index] - r.pools[index].free)
		tallies[i] = stats.Tally{Sum: (r.pools[index].credit + busy*span) * float64(m.Unit), Count: span}
	}
	hold := float64(m.options.HoldingTime)
	if replications[0].crowd != nil {
		hold = m.everyDemand.erlangs // in arrivals
	}
	if each := m.widest[index] * float64(m.Unit) * hold; each > 0 {
		return stats.Rate(tallies, 2*each).Clamp(0, m.topology.Network.Links[index/2].TotalCapacity())
	}
	return stats.Ratio(tallies).Clamp(0, m.topology.Network.Links[index/2].TotalCapacity())
}

// mostFormulaSteps keeps the formula to some seconds.
const mostFormulaSteps = 5e7

// formulaGrace is how long it may take in a run that has been stopped.
const formulaGrace = 300 * time.Millisecond

// solveFormula returns nil, and says why, if the formula has no answer.
func (m *model) solveFormula() *teletraffic.LossNetwork {
	if !m.isFixed() {
		m.assumptions.Standingf("No formula is given: the reduced-load fixed point is for fixed routes.")
		return nil
	}
	if m.FormulaSteps() > mostFormulaSteps {
		m.assumptions.Addf("No formula is given: the links hold too many circuits of several call sizes.")
		return nil
	}
	formula := teletraffic.NewLossNetwork(m.Circuits, m.Flows)
	start := time.Now()
	formula.GiveUp = func() bool { return m.isStopped() && time.Since(start) > formulaGrace }
	switch {
	case formula.Solve():
		return formula
	case formula.GiveUp():
		m.assumptions.Addf("No formula is given: the run was stopped first.")
	default:
		m.assumptions.Addf("No formula is given: the reduced-load fixed point did not converge.")
	}
	return nil
}

// figures is what an estimator measured.
type figures struct {
	estimator string
	blocking  func(group) stats.Estimate
	occupancy func(pool int) stats.Estimate
	states    *sim.TwoStates
}

func (m *model) figuresOf(replications []*replication) figures {
	for _, r := range replications {
		r.settle()
	}
	f := figures{estimator: Events, occupancy: func(pool int) stats.Estimate { return m.occupancy(replications, pool) }}
	sides := m.sides(replications)
	if states := m.bySide(sides, m.everyDemand); states.Apart() {
		f.states = states
	}
	f.blocking = func(g group) stats.Estimate {
		blocking := m.blocking(replications, g)
		switch {
		case m.idle && g.erlangs > 0 && !(blocking.Value > 0):
			return stats.Estimate{High: Negligible}
		case f.states != nil:
			return m.bySide(sides, g).Span(blocking)
		}
		return blocking
	}
	return f
}

func (m *model) result(summary sim.Summary, measured figures) *Result {
	formula := m.solveFormula()
	report := func(g group) Group {
		out := Group{Name: g.name, Erlangs: g.erlangs, Blocking: measured.blocking(g), Theory: math.NaN()}
		if formula != nil && g.erlangs > 0 {
			out.Theory = 0
			for _, demand := range g.demands {
				out.Theory += formula.Blocking(demand) * (m.Flows[demand].Erlangs / g.erlangs)
			}
			out.Theory = min(out.Theory, 1)
		}
		return out
	}
	result := &Result{Run: summary, Estimator: measured.estimator, CallSize: m.callSize, Network: report(m.everyDemand), TwoStates: measured.states, Idle: m.idle, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing}
	for i, demand := range m.topology.Whole.Demands {
		result.Demands = append(result.Demands, report(m.newGroup(demand.ID, m.topology.Members(i))))
	}
	for _, class := range m.classes() {
		result.Classes = append(result.Classes, report(class))
	}
	for index := range m.Circuits {
		link := Link{Index: index / 2, Reverse: index%2 == 1, Theory: math.NaN()}
		if link.Reverse && !m.topology.Network.Links[link.Index].Duplex {
			continue
		}
		pool := m.topology.SharedPool(graph.Arc(index))
		link.Occupancy = measured.occupancy(pool)
		if formula != nil {
			busy, _ := formula.Pool(pool)
			link.Theory = busy * float64(m.Unit)
		}
		result.Links = append(result.Links, link)
	}
	return result
}
