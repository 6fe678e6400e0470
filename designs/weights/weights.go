// Package weights chooses the IGP metrics that keep the busiest link least full.
package weights

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/tuning"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
)

// Options say what to tune for, and how much may change. A change is one
// direction of one link.
type Options struct {
	designs.Tuning
	MaxMetric int64 `param:"max-metric" min:"0" max:"4294967295" help:"largest metric that a change may set (default: 65535, or the largest given)"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options { return Options{Tuning: designs.DefaultTuning()} }

// Design returns the network with whole-number metrics in place of some of its
// own, and never with a higher peak. It keeps capacities and segments.
func Design(ctx context.Context, network *designs.Network, options Options) (*designs.Tuned, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	p, err := tuning.New(network, "weights", options.Tuning)
	if err != nil {
		return nil, err
	}
	m := newMethod(p, options.MaxMetric)
	return tuning.Solve(ctx, p, func() tuning.Method[metrics] { return m })
}

// metrics is by arc, on the scale of routing.IGP.
type metrics = []int64

// method holds what no search changes.
type method struct {
	*tuning.Problem
	given metrics
	// one is what a metric of 1 is on that scale, and largest the most that may be set.
	one, largest int64
	// tunable lists the arcs that are in service and leave a router.
	tunable []graph.Arc
	fixed   []bool
	// ranks puts a node after those that it reaches at no cost.
	ranks []int32
	stops [][]int // by demand
	// allowed is the most latency of each leg, by its end and then its start; nil if any will do.
	allowed [][]float64
}

func newMethod(p *tuning.Problem, maxMetric int64) *method {
	m := &method{Problem: p, given: p.IGP.Metrics(), one: 1, fixed: make([]bool, 2*p.Links()), ranks: make([]int32, p.Nodes())}
	const widestOSPF = 65535
	usual := int64(widestOSPF)
	for arc, stated := range p.Network.Metrics() {
		m.fixed[arc] = m.given[arc] == routing.Unreachable || p.Network.Nodes[p.Tail(graph.Arc(arc))].Pseudonode
		if m.fixed[arc] {
			continue
		}
		m.tunable, usual = append(m.tunable, graph.Arc(arc)), max(usual, int64(stated))
		if stated > 0 {
			m.one = int64(math.Pow10(int(math.Round(math.Log10(float64(m.given[arc]) / stated)))))
		}
	}
	const widestScaled = 1e13 // as in package routing
	m.largest = max(1, min(cmp.Or(maxMetric, usual), widestScaled/m.one)) * m.one
	for node := range m.ranks {
		m.ranks[node] = p.IGP.Rank(node)
	}
	for i := range p.Network.Demands {
		m.stops = append(m.stops, p.Stops(&p.Network.Demands[i]))
	}
	if p.Options.MaxStretch > 0 {
		m.limitLatencies()
	}
	return m
}

// limitLatencies holds each leg of a steered demand to the stretch, and so the whole.
func (m *method) limitLatencies() {
	latencies := m.Latencies(m.IGP)
	for range m.Nodes() {
		m.allowed = append(m.allowed, slices.Repeat([]float64{math.Inf(1)}, m.Nodes()))
	}
	for demand, stops := range m.stops {
		for i := 1; i < len(stops) && m.Network.Demands[demand].Value > 0; i++ {
			m.allowed[stops[i]][stops[i-1]] = m.Allowed(latencies.Along(stops[i-1], stops[i]))
		}
	}
}

func (m *method) Given() metrics { return m.given }

func (m *method) Changes(plan metrics) (changes int) {
	for arc, metric := range plan {
		if metric != m.given[arc] {
			changes++
		}
	}
	return changes
}

func (m *method) Write(plan metrics, design *designs.Network) {
	stated := design.Metrics()
	for i := range design.Links {
		link, there, back := &design.Links[i], 2*i, 2*i+1
		if plan[there] == m.given[there] && plan[back] == m.given[back] {
			continue
		}
		for _, arc := range []int{there, back} {
			if plan[arc] != m.given[arc] {
				stated[arc] = float64(plan[arc] / m.one)
			}
		}
		link.Metric, link.ReverseMetric = &stated[there], &stated[back]
		switch { // a pseudonode's direction is free whatever the file says
		case m.fixed[there]:
			link.Metric, link.ReverseMetric = &stated[back], nil
		case m.fixed[back] || stated[there] == stated[back]:
			link.ReverseMetric = nil
		}
	}
}

func (m *method) Negligible() float64 { return 5e-4 }

// Moves allows for a move's cost, which grows with the destinations.
func (m *method) Moves() int {
	const perArcSquared, work, fewest = 60, 20_000_000, 20_000
	return min(perArcSquared*len(m.tunable)*len(m.tunable), max(work/m.Nodes(), fewest))
}
