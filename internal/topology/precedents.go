package topology

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
)

// Precedents are a network's demands by ends and hour, for other traffic
// between the same nodes to follow. The hour "" has the first of any hour.
type Precedents map[[3]string]*designs.Demand

// PrecedentsOf gathers the demands that have a route, a limit on it or a size of call.
func PrecedentsOf(network *designs.Network) Precedents {
	p := Precedents{}
	for i := range slices.Backward(network.Demands) {
		d := &network.Demands[i]
		if len(d.Route) == 0 && len(d.Paths) == 0 && d.MaxHops == 0 && d.Size == 0 {
			continue
		}
		for _, key := range [][3]string{{d.From, d.To, d.Hour}, {d.From, d.To}} {
			if later := p[key]; later == nil || len(d.Route) > 0 || len(later.Route) == 0 {
				p[key] = d
			}
		}
	}
	return p
}

// For returns a demand's precedent, turned to run the same way, or else a blank demand.
func (p Precedents) For(demand *designs.Demand) designs.Demand {
	for _, hour := range []string{demand.Hour, ""} {
		along, against := p[[3]string{demand.From, demand.To, hour}], p[[3]string{demand.To, demand.From, hour}]
		if along != nil && (len(along.Route) > 0 || against == nil || len(against.Route) == 0) {
			return *along
		} else if against != nil {
			return Reversed(*against)
		}
	}
	return designs.Demand{}
}

// Reversed returns a demand that runs the other way, over the same links.
func Reversed(demand designs.Demand) designs.Demand {
	backward := func(route []string) []string {
		route = slices.Clone(route)
		slices.Reverse(route)
		return route
	}
	demand.From, demand.To, demand.Route, demand.Paths = demand.To, demand.From, backward(demand.Route), slices.Clone(demand.Paths)
	for i, path := range demand.Paths {
		demand.Paths[i] = backward(path)
	}
	return demand
}

// InheritLimits gives a demand those of its precedent's limits that it lacks.
func InheritLimits(demand *designs.Demand, precedent designs.Demand) {
	if demand.MaxHops == 0 {
		demand.MaxHops = precedent.MaxHops
	}
	if demand.Paths == nil {
		demand.Paths = precedent.Paths
	}
}
