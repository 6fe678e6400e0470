package sizing

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/multihour"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
)

// rerouting is a sized design, whose routes are open to choice.
type rerouting struct {
	*routing.Parts
	options Options
	// free marks the whole demands whose routes are not the user's own.
	free []bool
	// callSize is the mean, by traffic.
	callSize float64
}

// newRerouting takes a network, and the design that sizing made of it.
func newRerouting(network, design *designs.Network, options Options) (*rerouting, error) {
	parts, err := routing.PartsOf(design)
	if err != nil {
		return nil, err
	}
	r := &rerouting{Parts: parts, options: options}
	usual, _ := design.CallSize(options.CallSize)
	traffic := design.Traffic()
	for i, demand := range network.Demands {
		r.free = append(r.free, !usersOwn(network, &network.Demands[i]))
		if demand.Size == 0 {
			demand.Size = usual
		}
		r.callSize += demand.Size * demand.Value / traffic
	}
	return r, nil
}

func usersOwn(network *designs.Network, d *designs.Demand) bool {
	return d.Pinned || len(d.Backups) > 0 || network.Design == nil && len(d.Route)+len(d.Split) > 0
}

// routesAreRuled says why routes cannot be chosen, or is empty.
func routesAreRuled(network *designs.Network) string {
	switch {
	case network.RoutesByIGP():
		return "the metrics decide the routes; give --routing fixed, or use design weights"
	case network.Rings != nil && len(network.Rings.Stack) > 0:
		return "a demand keeps to its rings; use design rings"
	}
	return ""
}

// linkBlocking is the share of the target that a link is guessed to get.
func (r *rerouting) linkBlocking() float64 { return r.options.Blocking / 2 }

// needs estimates the capacity that a load takes.
func (r *rerouting) needs(load float64) float64 {
	if r.options.Utilization > 0 {
		return load / r.options.Utilization
	}
	return float64(teletraffic.Circuits(load/r.callSize, r.linkBlocking())) * r.callSize
}

// fill estimates the share of a capacity that traffic may take.
func (r *rerouting) fill(capacity float64) float64 {
	if r.options.Utilization > 0 {
		return r.options.Utilization
	}
	const steps = 1000
	circuits := int64(min(max(1, capacity/r.callSize), mostCircuits))
	return float64(max(1, sort.Search(steps, func(step int) bool {
		return teletraffic.ErlangB(float64(circuits)*float64(step+1)/steps, circuits) > r.linkBlocking()
	}))) / steps
}

// search asks multihour for routes. That fills links to the brim, so each
// capacity is cut to what it carries on a link of at least a typical size.
func (r *rerouting) search(ctx context.Context, typical float64, reroutings int) []graph.Path {
	stand := r.Network.Clone()
	stand.Design = nil
	fills := map[float64]float64{}
	usable := func(capacity *float64) {
		size := max(*capacity, typical)
		if fills[size] == 0 {
			fills[size] = r.fill(size)
		}
		*capacity *= fills[size]
	}
	for i := range stand.Links {
		link := &stand.Links[i]
		link.RoutingCost = 0
		usable(&link.Capacity)
		for m := range link.Modules {
			usable(&link.Modules[m].Capacity)
		}
	}
	for part := range stand.Demands {
		demand := &stand.Demands[part]
		demand.Paths = nil
		if !r.free[r.Origin[part]] && demand.Route != nil {
			demand.Paths, demand.MaxHops = [][]string{demand.Route}, 0
		}
	}
	options := multihour.DefaultOptions()
	options.ForRoutes, options.HopLimits = true, true
	options.Iterations = max(1, min(200*len(stand.Demands)*r.Links(), reroutings, 30_000_000/r.Links()))
	found, err := multihour.Design(ctx, stand, options)
	if err != nil { // links that cannot grow are too small, by this estimate
		return nil
	}
	routes := slices.Clone(r.Routes)
	for part, demand := range found.Network.Demands {
		if from, _ := r.Ends(part); demand.Route != nil {
			routes[part] = r.Path(from, demand.Route)
		}
	}
	return routes
}

// onto returns the network with its demands on some routes of the parts.
func (r *rerouting) onto(network *designs.Network, routes []graph.Path) *designs.Network {
	parts, net := *r.Parts, *r.Topology
	parts.Topology, net.Routes = &net, routes
	routed := network.Clone()
	// As a design, so that its routes do not pass for the user's own.
	routed.Demands, routed.Design = parts.Joined().Demands, cmp.Or(routed.Design, &designs.Design{Method: "sizing"})
	return routed
}

// typicalCapacity returns the mean over the links that have any.
func typicalCapacity(design *designs.Network) float64 {
	var sum, links float64
	for i := range design.Links {
		if capacity := design.Links[i].TotalCapacity(); capacity > 0 {
			sum, links = sum+capacity, links+1
		}
	}
	return sum / max(1, links)
}

// onCheapestRoutes sizes the network's own routes and several others in full, and keeps the cheapest.
func onCheapestRoutes(ctx context.Context, network *designs.Network, options Options) (*designs.Outcome, error) {
	if reason := routesAreRuled(network); reason != "" {
		return nil, params.Errorf("routes", "cannot be chosen, since %s", reason)
	}
	best, failure := onItsRoutes(ctx, network, options)
	if best == nil || network.Traffic() == 0 {
		return best, failure
	}
	r, err := newRerouting(network, best.Network, options)
	if err != nil {
		return nil, err
	}
	first, feasible := best.Network.Design.Cost, failure == nil
	try := func(routes []graph.Path) {
		if routes == nil || ctx.Err() != nil {
			return
		}
		sized, err := onItsRoutes(ctx, r.onto(network, routes), options)
		if err == nil && (failure != nil || sized.Network.Design.Cost < best.Network.Design.Cost) {
			best, failure = sized, nil
		}
	}
	const reroutings = 400_000
	try(r.scalePrices(mostScalingWork * 50))
	try(r.search(ctx, typicalCapacity(best.Network), reroutings))
	if options.Utilization == 0 { // the margin for blocking is only estimated, so try it both ways
		try(r.search(ctx, 0, reroutings))
		try(r.search(ctx, 2*typicalCapacity(best.Network), reroutings))
	}
	design := best.Network
	design.Design.Routes, best.CutShort = designs.RoutesCheapest, ctx.Err() != nil
	if feasible {
		best.Assumptions = append(best.Assumptions, "Without --routes cheapest, the design costs "+text.Figure(first, 6)+".")
	}
	return best, failure
}
