// Package hardening searches, by formula alone, for the cheapest modules that
// keep a promise under traffic error and failures.
package hardening

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/routing"
)

// Problem is a design to add to, and the cases that it must stand. The Trial's
// network stands for the result, so that detours go where they then will.
type Problem struct {
	*trial.Trial
	// Start has all its routes written out, or under an IGP its metrics.
	Start *designs.Network

	// least is the capacity that each link must keep.
	least []float64
	// floors is the least capacity of each link that carries the forecast while
	// nothing is down, and detourFloors in any case, which detourCases names.
	floors, detourFloors []float64
	detourCases          []int
	// allowances holds, by case and pool, the blocking or delay that leaves every
	// demand over the pool within the limit. It is for a target per demand.
	allowances [][]float32
	// avoided holds links that cannot grow, and proved too small for detours.
	// culprit is the last link found too small, or -1.
	avoided []int
	culprit int
}

// New sets out the problem, given the capacity that each link must keep.
func New(ctx context.Context, start *designs.Network, promise designs.Promise, options trial.Options, least []float64) (*Problem, error) {
	p := &Problem{Start: start.Clone(), least: least, culprit: -1}
	return p, p.lay(ctx, promise, options, Capacities(start))
}

// Capacities returns the total capacity of each of a network's links.
func Capacities(network *designs.Network) []float64 {
	capacities := make([]float64, len(network.Links))
	for link := range capacities {
		capacities[link] = network.Links[link].TotalCapacity()
	}
	return capacities
}

// token is a capacity that marks a link as built.
const token = 1e-9

// lay finds the cases for given capacities, and builds the links that detours need.
func (p *Problem) lay(ctx context.Context, promise designs.Promise, options trial.Options, capacities []float64) (err error) {
	options.Detours = routing.Detours{Buildable: p.canGrow}
	for link := range capacities { // an IGP takes no link just for a detour, so offer it all, and build those that it loads
		if capacities[link] == 0 && p.canGrow(link) && promise.Survive != "" && p.Start.RoutesByIGP() {
			capacities[link] = token
		}
	}
	// Building a link for one detour can shorten others, so go on until none is new.
	for opened := true; opened; {
		laid := p.Start.Clone()
		for link := range laid.Links {
			laid.Links[link].Capacity, laid.Links[link].Modules = capacities[link], nil
		}
		laid.Design.From, laid.Design.Promise, laid.Design.Also = From(p.Start), nil, nil
		p.Trial, err = trial.New(ctx, laid, promise, options)
		if err != nil {
			return err
		}
		p.measureFloors()
		opened = false
		for link, floor := range p.detourFloors {
			if floor > 0 && capacities[link] == 0 && p.canGrow(link) {
				capacities[link], opened = token, true
			}
		}
	}
	p.shareAllowances()
	return nil
}

// From returns the method whose rules a design built on this one keeps.
func From(start *designs.Network) string {
	if start.Design.From != "" {
		return start.Design.From
	}
	return start.Design.Method
}

func (p *Problem) canGrow(link int) bool { return len(p.Start.Links[link].Modules) > 0 }

func (p *Problem) measureFloors() {
	p.floors, p.detourFloors, p.detourCases = make([]float64, p.Links()), make([]float64, p.Links()), make([]int, p.Links())
	forecast, fullest := p.Forecast(), 1.0
	if p.Measure == trial.Utilization {
		fullest = p.Limit
	}
	loads := p.Loader(forecast)
	for i := range p.Cases {
		for pool, load := range loads(&p.Cases[i]) {
			link, need := pool/2, load/fullest
			if p.Cases[i].Failed.Kind == "" {
				p.floors[link] = max(p.floors[link], need)
			}
			if need > p.detourFloors[link] {
				p.detourFloors[link], p.detourCases[link] = need, i
			}
		}
	}
}

// AvoidCulprit gives backups to the demands whose detours cross the link that the
// last error named as too small. It reports false if that finds no new way.
func (p *Problem) AvoidCulprit(ctx context.Context) (bool, error) {
	if p.culprit < 0 || p.Start.RoutesByIGP() || slices.Contains(p.avoided, p.culprit) {
		return false, nil
	}
	p.avoided = append(p.avoided, p.culprit)
	router, err := routing.New(p.Network)
	if err != nil {
		return false, err
	}
	router = router.With(routing.Detours{Buildable: p.canGrow, Barred: func(link int) bool { return slices.Contains(p.avoided, link) }})
	var changed bool
	for _, c := range p.Cases {
		around := router.Without(c.Failed)
		for _, demand := range c.State.Moved() {
			crosses := slices.ContainsFunc(c.State.Paths(demand), func(path routing.Path) bool { return path.Arcs.Uses(p.culprit) })
			for _, path := range around.Paths(demand) {
				d, route := &p.Start.Demands[demand], p.Route(path.Arcs)
				known := slices.ContainsFunc(d.Backups, func(backup []string) bool { return slices.Equal(backup, route) })
				if crosses && !known && !path.Arcs.Uses(p.culprit) {
					d.Backups, changed = append(slices.Clip(d.Backups), route), true
				}
			}
		}
	}
	if !changed {
		return false, nil
	}
	capacities := make([]float64, p.Links())
	for link := range capacities {
		capacities[link] = p.Network.Links[link].Capacity
	}
	return true, p.lay(ctx, p.Promise, p.Options, capacities)
}

// Plan is the modules of every link. A ring grows as one, so the mix of its
// narrowest link has the cost of them all, and the others' are empty.
type Plan []modules.Mix

// Cost returns what a plan's modules cost.
func (plan Plan) Cost() (total float64) {
	for _, mix := range plan {
		total += mix.Cost
	}
	return total
}

// Capacities returns each link's total capacity under a plan.
func (p *Problem) Capacities(plan Plan) []float64 {
	capacities := make([]float64, len(plan))
	for link := range plan {
		capacities[link] = p.Start.Links[p.leader(link)].Capacity + plan[p.leader(link)].Capacity
	}
	return capacities
}

// leader returns the link that stands for a link's ring, or else the link itself.
func (p *Problem) leader(link int) int {
	if ring := p.RingOf(link); ring != nil {
		return ring.Pool / 2
	}
	return link
}

// own returns the modules that bring one link to a total capacity, or to its floor.
func (p *Problem) own(link int, capacity float64) modules.Mix {
	l := &p.Start.Links[link]
	mix, _ := modules.Cheapest(l.Modules, max(capacity, p.floors[link], p.least[link])-l.Capacity) // a link with no modules stays as it is
	if mix.Capacity > 0 && slices.Contains(p.Start.Design.Charges, "setup") {
		mix.Cost += l.SetupCost
	}
	return mix
}

// cheapest is own, as a part of a Plan.
func (p *Problem) cheapest(link int, capacity float64) modules.Mix {
	if p.leader(link) != link {
		return modules.Mix{}
	}
	mix := p.own(link, capacity)
	if ring := p.RingOf(link); ring != nil {
		for _, arc := range ring.Cycle {
			if arc.Link() != link {
				mix.Cost += p.own(arc.Link(), p.Start.Links[link].Capacity+mix.Capacity).Cost
			}
		}
	}
	return mix
}

// Scaled returns the plan that multiplies the capacity of every link that can grow.
func (p *Problem) Scaled(factor float64) Plan {
	plan := make(Plan, p.Links())
	for link := range plan {
		plan[link] = p.cheapest(link, max(factor*p.Start.Links[link].TotalCapacity(), min(p.detourFloors[link], token)))
	}
	return plan
}

// WorstLoad returns the plan that gives each link its worst load over the cases, as forecast, times a margin.
func (p *Problem) WorstLoad(margin float64) Plan {
	plan := make(Plan, p.Links())
	for link := range plan {
		plan[link] = p.cheapest(link, margin*p.detourFloors[link])
	}
	return plan
}

// Least returns the capacity that each link must keep.
func (p *Problem) Least() []float64 { return p.least }

// Built returns the start with a plan's modules. Its design block is still the start's.
func (p *Problem) Built(plan Plan) *designs.Network {
	network, capacities := p.Start.Clone(), p.Capacities(plan)
	for link, mix := range plan {
		if p.leader(link) != link {
			mix = p.own(link, capacities[link])
		}
		mix.Buy(&network.Links[link])
	}
	if network.Rings != nil { // its links now say what a ring holds
		block := *network.Rings
		block.Capacity, network.Rings = 0, &block
	}
	return network
}
