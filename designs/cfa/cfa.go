package cfa

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options set the prices and the algorithm.
type Options struct {
	designs.Search
	Algorithm   string  `param:"algorithm" choices:"search,paper" help:"paper is the Lagrangean heuristic alone; search goes over all routes, with a stronger bound"`
	Iterations  int     `param:"iterations" min:"0" help:"moves of the search, or subgradient steps of paper (default: by the network's size)"`
	LineTypes   string  `param:"line-types" choices:"auto,paper,modules" help:"auto takes the cfa block's, else mixes of the links' modules, else the paper's"`
	DelayCost   float64 `param:"delay-cost" min:"0" max:"1e18" help:"price of keeping one message in the network (default: the file's; or 2000; or, with modules, a tenth of one's price)"`
	MessageBits float64 `param:"message-bits" group:"traffic" min:"0" max:"1e15" help:"mean length of a message (default: the file's; or 400 with the paper's lines, and else 12000)"`
	// Brief leaves out the work that raises only the bound. The design is the same.
	Brief bool
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Algorithm: "search", LineTypes: "auto"}
}

// Outcome is a design, and what its cost is made of.
type Outcome struct {
	designs.Outcome
	// Links follow the network's.
	Links []Costs
	// Queueing and Propagation add up to the mean delay of a message, in seconds.
	Queueing, Propagation float64
}

// Costs are those of one link. Traffic and Delay are means over the hours.
type Costs struct{ Fixed, Traffic, Delay float64 }

// Design chooses lines and routes, replacing any in the network. If even the
// largest lines are too small, it returns a *designs.InfeasibleError that
// names the demand or the links.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	outcome := &Outcome{}
	notes := new(text.Notes)
	blank, err := settleTerms(network, options, notes)
	if err != nil {
		return nil, err
	}
	t, err := topology.Of(blank)
	if err != nil {
		return nil, err
	}
	p := newProblem(t)
	usable := func(link int) bool { return p.largest(link).capacity > 0 }
	if err := cmp.Or(redesign.BarTransit(t, usable), p.proveInfeasible()); err != nil {
		return nil, err
	}
	p.generateRoutes(ctx, options.Workers)
	s := &solver{problem: p, options: options, outcome: outcome, notes: notes}
	s.solve(ctx)
	outcome.CutShort = ctx.Err() != nil
	if err := s.build(); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	outcome.Assumptions, outcome.Standing, outcome.PricesAssumed = notes.All, notes.Standing, notes.Prices
	return outcome, nil
}

// build writes the best plan into the network.
func (s *solver) build() error {
	network, o, loads := s.Network, s.outcome, s.newLoads()
	s.load(loads, s.best.routes)
	design := &designs.Design{Method: "cfa", MessageBits: network.CFA.MessageBits}
	var short []string
	var offered, waiting float64
	for i := range network.Links {
		at, _ := s.cheapestLine(loads, i)
		line, link := s.lines[i][at], &network.Links[i]
		costs := Costs{Fixed: line.fixed}
		for _, cell := range s.cells[i] {
			if load := loads[cell]; load > 0 {
				costs.Traffic, costs.Delay = costs.Traffic+line.traffic*load, costs.Delay+s.delayCost*load/(line.capacity-load)
			}
		}
		if peak := s.peakOn(loads, i); !line.carries(peak) {
			short = append(short, fmt.Sprintf("link %s (%s on %s)", link.ID, text.Figure(peak, 6), text.Figure(line.capacity, 6)))
		}
		for kind := range link.Modules {
			link.Modules[kind].Count = line.counts[kind]
		}
		o.Links, waiting = append(o.Links, costs), waiting+costs.Delay/s.delayCost
		design.Cost += costs.Fixed + costs.Traffic + costs.Delay
	}
	if len(short) > 0 {
		return &designs.InfeasibleError{Reason: "no routing was found that fits the largest lines; the best overloads " + text.List(short) + s.hint()}
	}
	for i, route := range s.best.routes {
		f := &s.flows[i]
		network.Demands[f.demand].Route = s.Route(route.path)
		weight := f.value * float64(len(f.hours))
		for _, arc := range route.path {
			o.Propagation += weight * s.Propagation(arc.Link(), 1e6*topology.SecondsPerKm)
		}
		offered += weight
	}
	if offered > 0 { // Little's law
		o.Queueing, o.Propagation = waiting/(offered*network.BitsPerSecond()/design.MessageBits), o.Propagation/offered
	}
	design.Bound = max(s.bound, 0)
	if math.Abs(design.Bound-design.Cost) < 1e-8*design.Cost {
		design.Bound = design.Cost
	}
	if s.options.Algorithm == "paper" {
		design.BoundOver = "candidate-routes"
	}
	if slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.SetupCost > 0 }) {
		s.notes.Addf("The file's set-up costs are not charged.")
	}
	network.Design, o.Network = design, network
	redesign.Finish(network, s.notes)
	return nil
}
