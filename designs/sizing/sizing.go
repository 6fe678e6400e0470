// Package sizing routes demands by the shortest way, and buys the cheapest
// modules that keep every demand's end-to-end blocking within a target.
package sizing

import (
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options set the grade of service.
type Options struct {
	Blocking float64 `param:"blocking" min:"1e-9" below:"1" help:"end-to-end blocking that no demand may exceed"`
	CallSize float64 `param:"call-size" min:"0" help:"capacity that one call takes, where a demand gives no size (default: the design's, or 1, or a round size for very large demands)"`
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
	callSize, chosen := network.CallSize(options.CallSize)
	blank := network.Clone()
	blank.Design = nil
	for i := range blank.Links {
		modules.Mix{Counts: make([]int, len(blank.Links[i].Modules))}.Buy(&blank.Links[i])
	}
	outcome := &designs.Outcome{}
	assumef := func(format string, args ...any) {
		outcome.Assumptions = append(outcome.Assumptions, fmt.Sprintf(format, args...))
	}
	if assumption := modules.AssumeCatalogue(blank); assumption != "" {
		assumef("%s", assumption)
	}
	t, err := topology.Routed(blank)
	if err != nil {
		return nil, err
	}
	pinned := func(demand int) bool { return len(network.Demands[demand].Route) > 0 }
	moved := avoidFullLinks(t, callSize, options.Blocking, pinned)

	p, err := newProblem(t, callSize, options.Blocking)
	if err != nil {
		return nil, err
	}
	design := t.Network
	design.Design = &designs.Design{Method: "sizing", BoundOver: "fixed-routes", Blocking: options.Blocking, CallSize: callSize}
	for link, step := range p.solve(ctx) {
		p.ladders[link][step].Buy(&design.Links[link])
		design.Design.Cost += p.ladders[link][step].Cost
		design.Design.Bound += p.ladders[link][0].Cost
	}
	outcome.Network, outcome.CutShort = design, ctx.Err() != nil

	assumef("Each demand takes the route given, or else the fewest hops, and links are sized for %s blocking end to end by the reduced-load formula.", text.Percent(options.Blocking))
	if moved > 0 {
		assumef("To avoid links that cannot grow, %s took another route.", text.Count(moved, "demand"))
	}
	if chosen {
		assumef("Demands are too large for calls of size 1, so a call takes %s of capacity; blocking depends on that, and --call-size sets it.", text.Figure(callSize, 6))
	}
	if slices.ContainsFunc(design.Links, func(l designs.Link) bool { return l.SetupCost > 0 || l.RoutingCost > 0 }) {
		assumef("Cost counts modules only, not the file's set-up or routing costs.")
	}
	if short := p.shortLinks(); len(short) > 0 {
		return outcome, &designs.InfeasibleError{Reason: fmt.Sprintf(
			"the %s target is out of reach on %s: no modules are listed there, the installed capacity is too small, and no other route has room",
			text.Percent(options.Blocking), text.List(short))}
	}
	return outcome, nil
}
