// Package sizing routes demands by the shortest way, and buys the cheapest
// modules that keep every demand's end-to-end blocking within a target.
package sizing

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options set the grade of service.
type Options struct {
	Blocking float64 `param:"blocking" group:"target" min:"1e-9" below:"1" help:"end-to-end blocking that no demand may exceed"`
	// Utilization, if above 0, is the target in place of Blocking.
	Utilization float64 `param:"utilization" group:"target" min:"0" max:"1" help:"instead, the share of its capacity that no link's traffic may exceed"`
	CallSize    float64 `param:"call-size" group:"traffic" unit:"rate" min:"0" help:"capacity that one call takes, where a demand gives no size (default: the design's, or 1 Mbit/s, or a round size for very large demands)"`
	Routes      string  `param:"routes" choices:"fewest-hops,cheapest" optional:"true" help:"how demands that name no route get one; cheapest searches for the routes that need least (default: fewest-hops)"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options { return Options{Blocking: 0.01} }

// Design sizes a network. Routes given in it are kept, and modules counted in
// it are bought afresh. If a link that cannot grow is too small even after
// rerouting, Design returns the best it can do together with a
// *designs.InfeasibleError that names the link.
func Design(ctx context.Context, network *designs.Network, options Options) (*designs.Outcome, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if err := network.Validate(); err != nil {
		return nil, err
	}
	if options.Utilization > 0 && options.Blocking != DefaultOptions().Blocking {
		return nil, params.Errorf("utilization", "give either --blocking or --utilization, not both")
	}
	network = pinGiven(network)
	if options.Routes == designs.RoutesCheapest {
		return onCheapestRoutes(ctx, network, options)
	}
	outcome, err := onItsRoutes(ctx, network, options)
	if outcome != nil && network.Design != nil {
		outcome.Network.Design.Routes = network.Design.Routes
	}
	return outcome, err
}

// pinGiven marks the routes of a network that is no design yet as its user's own.
func pinGiven(network *designs.Network) *designs.Network {
	given := func(d designs.Demand) bool { return len(d.Route)+len(d.Split)+len(d.Backups) > 0 }
	if network.Design != nil || !slices.ContainsFunc(network.Demands, given) {
		return network
	}
	network = network.Clone()
	for i, d := range network.Demands {
		network.Demands[i].Pinned = d.Pinned || given(d)
	}
	return network
}

// routeRule says where routes come from, without an IGP.
func (o Options) routeRule() string {
	if o.Routes == designs.RoutesCheapest {
		return "Each demand takes the route given, or else the cheapest that a search found"
	}
	return "Each demand takes the route given, or else the fewest hops"
}

// onItsRoutes sizes a valid network on its own routes, or the default ones.
func onItsRoutes(ctx context.Context, network *designs.Network, options Options) (*designs.Outcome, error) {
	callSize, _ := network.CallSize(options.CallSize)
	blank := network.Clone()
	blank.Design = nil
	var notes text.Notes
	if assumption := blank.PinMetrics(); assumption != "" {
		notes.Addf("%s", assumption)
	}
	for i := range blank.Links {
		modules.Mix{Counts: make([]int, len(blank.Links[i].Modules))}.Buy(&blank.Links[i])
	}
	if assumption := modules.AssumeCatalogue(blank); assumption != "" {
		notes.Pricef("%s", assumption)
	}
	router, err := routing.New(blank)
	if err != nil {
		return nil, err
	}
	notes.Merge(router.Assumptions())
	if options.Utilization > 0 {
		return forUtilization(router, options, notes)
	}
	parts := router.Intact().Parts()
	if err := refuseTransit(parts); err != nil {
		return nil, err
	}
	moved, routes := 0, "Demands follow the IGP's split"
	if router.IGP() == nil {
		moved, routes = avoidFullLinks(ctx, router, parts, callSize, options.Blocking), options.routeRule()
	}
	rerouted := ctx.Err() == nil

	p, err := newProblem(parts, callSize, options.Blocking)
	if err != nil {
		return nil, err
	}
	design := parts.Joined()
	design.Design = &designs.Design{Method: "sizing", BoundOver: "fixed-routes", Blocking: options.Blocking, CallSize: callSize}
	design.Design.Promise = design.ImpliedPromise()
	for link, step := range p.solve(ctx) {
		design.Design.Cost += p.buy(design, link, p.ladders[link][step])
		design.Design.Bound += p.ladders[link][0].Cost
	}

	notes.Standingf("%s, and links are sized for %s blocking end to end by the reduced-load formula.", routes, text.Percent(options.Blocking))
	if sharesParallels(network, design) {
		notes.Standingf("Parallel links share the traffic that names no route, by their installed capacity; a call tries only one of them.")
	}
	if moved > 0 {
		notes.Addf("To avoid links that cannot grow, %s took another route.", text.Count(moved, "demand"))
	}
	topology.NoteCallSize(&notes, network, options.CallSize)
	if slices.ContainsFunc(design.Links, func(l designs.Link) bool { return l.SetupCost > 0 || l.RoutingCost > 0 }) {
		notes.Addf("Cost counts modules only, not the file's set-up or routing costs.")
	}
	outcome := &designs.Outcome{Network: design, Assumptions: notes.All, Standing: notes.Standing, PricesAssumed: notes.Prices, CutShort: ctx.Err() != nil}
	if short := p.shortLinks(); len(short) > 0 {
		otherRoutes := "no other route has room"
		if router.IGP() != nil {
			otherRoutes = "the metrics decide the routes"
		} else if !rerouted {
			otherRoutes = "the search for other routes was stopped"
		}
		return outcome, &designs.InfeasibleError{Reason: fmt.Sprintf(
			"the %s target is out of reach on %s: no modules are listed there, the installed capacity is too small, and %s",
			text.Percent(options.Blocking), text.List(short), otherRoutes)}
	}
	return outcome, nil
}

// refuseTransit fails at a route that was given through a node that carries no transit.
func refuseTransit(parts *routing.Parts) error {
	for part, route := range parts.Routes {
		for hop, arc := range route {
			if node, demand := &parts.Whole.Nodes[parts.Tail(arc)], &parts.Whole.Demands[parts.Origin[part]]; hop > 0 && node.NoTransit && demand.Segments == nil {
				return text.Errorf(cmp.Or(demand.File, parts.Whole.File), demand.Line, "demand %q is routed through node %q, which is no-transit", demand.ID, node.ID)
			}
		}
	}
	return nil
}

// sharesParallels reports whether the design has a split that the network lacked.
func sharesParallels(network, design *designs.Network) bool {
	for i := range design.Demands {
		if len(design.Demands[i].Split) > 0 && len(network.Demands[i].Split) == 0 {
			return true
		}
	}
	return false
}
