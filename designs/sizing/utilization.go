package sizing

import (
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// forUtilization gives each link the cheapest modules that keep its load within
// a share of its capacity. The links are independent, so that is the optimum.
func forUtilization(router *routing.Router, options Options, notes text.Notes) (*designs.Outcome, error) {
	design, limit := router.Topology().Network, options.Utilization
	if router.IGP() == nil {
		parts := router.Intact().Parts()
		if err := refuseTransit(parts); err != nil {
			return nil, err
		}
		design = parts.Joined()
		notes.Standingf("%s.", options.routeRule())
	}
	design = design.Clone()
	design.Design = &designs.Design{Method: "sizing", BoundOver: "fixed-routes", Promise: &designs.Promise{Utilization: limit}}
	var short []string
	for i, load := range router.BusiestLoads() {
		link := &design.Links[i]
		need := load/limit*(1-1e-10) - link.Capacity
		if need > 0 && len(link.Modules) == 0 {
			short = append(short, "link "+link.ID)
		}
		mix, _ := modules.Cheapest(link.Modules, need)
		mix.Buy(link)
		design.Design.Cost += mix.Cost
	}
	design.Design.Bound = design.Design.Cost
	notes.Standingf("Links are sized so that none is over %s full with nothing down, and not for blocking. Cost counts modules only.", text.Percent(limit))
	outcome := &designs.Outcome{Network: design, Assumptions: notes.All, Standing: notes.Standing, PricesAssumed: notes.Prices}
	if short != nil {
		return outcome, &designs.InfeasibleError{Reason: fmt.Sprintf(
			"a utilization of %s is out of reach on %s: no modules are listed there, and the installed capacity is too small", text.Percent(limit), text.List(short))}
	}
	return outcome, nil
}
