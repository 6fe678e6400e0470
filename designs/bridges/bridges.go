package bridges

import (
	"context"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
)

// Options describe the candidates, the limits and the search. A limit left at
// zero is taken from the network's bridges block.
type Options struct {
	designs.Search
	designs.BridgeOverrides
	BridgeRate        float64       `param:"bridge-rate" unit:"rate" min:"0" max:"1e15" help:"forwarding rate of a candidate that gives none (default: its slower ring's rate)"`
	BridgeCost        float64       `param:"bridge-cost" min:"0" max:"1e15" help:"cost of a candidate that gives none"`
	WiringCost        float64       `param:"wiring-cost" min:"0" max:"1e12" help:"added to --bridge-cost for each km between the rings"`
	MaxBridges        int           `param:"max-bridges" min:"0" help:"most bridges (default: the file's, or no limit)"`
	MaxDiscoveryDelay time.Duration `param:"max-discovery-delay" min:"0" help:"longest that a ring may take to carry one explorer for each route between two rings (default: the file's, or no limit)"`
	Algorithm         string        `param:"algorithm" choices:"anneal,paper" help:"paper stops after Build, Drop and Exchange; anneal goes on from there"`
	Iterations        int           `param:"iterations" needs:"algorithm=anneal" min:"0" help:"moves of annealing (default: by the size of the network)"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, BridgeCost: 1, Algorithm: "anneal"}
}

// Plan is a design, with what it asks of each ring and bridge.
type Plan struct {
	designs.Outcome
	// Rings follow the network's nodes, and Bridges the design's links.
	Rings   []RingLoad
	Bridges []BridgeLoad
	Storm   Storm
	// DemandToCapacity is the traffic between rings, counted at both its ends,
	// over the capacity that the rings have to spare for it.
	DemandToCapacity float64
	Stages           []Stage
}

// RingLoad is a ring, the traffic that starts or ends on it from other rings,
// and the traffic that only crosses it.
type RingLoad struct {
	designs.TokenRing
	Ending, Transit float64
}

// BridgeLoad is a bridge's traffic in both directions. Limit is the least of
// its forwarding rate and the spare capacity of its two rings.
type BridgeLoad struct{ Traffic, Limit, Cost float64 }

// Storm is the pair of rings whose all-routes discovery takes longest.
type Storm struct {
	From, To string
	// Copies is the number of routes within the hop limit, and Seconds the time
	// that the slower of the two rings takes to carry an explorer for each.
	Copies  int64
	Seconds float64
	// AtLeast is true if there were too many routes to count them all.
	AtLeast bool
}

// Stage is the topology after one step of the method.
type Stage struct {
	Name    string
	Bridges int
	Cost    float64
}

// Design chooses the bridges. If no topology is feasible, or none is found,
// the error is a *designs.InfeasibleError that names the ring or cut that is
// short. If ctx ends first, it returns the best design so far.
func Design(ctx context.Context, network *designs.Network, options Options) (*Plan, error) {
	p, err := prepare(network, options)
	if err != nil {
		return nil, err
	}
	if err := p.screen(ctx); err != nil {
		return nil, err
	}
	// Peaks of different hours need not come together, so only one hour bounds the cost.
	busyHour := *p
	busyHour.setTraffic(network.InHour(network.BusyHour()))
	s := &search{problem: p, router: p.newRouter(ctx), bound: busyHour.lowerBound(ctx, p.costs(), p.block.MaxBridges)}
	s.build()
	s.drop()
	s.exchange()
	if options.Algorithm == "anneal" {
		s.anneal()
	}
	s.salvage()
	switch {
	case s.best != nil:
		return s.plan()
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	return nil, s.explainFailure(&busyHour)
}

func prepare(network *designs.Network, options Options) (*problem, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if err := network.Validate(); err != nil {
		return nil, err
	}
	return newProblem(network, options)
}
