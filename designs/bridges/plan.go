package bridges

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/text"
)

var errImprecise = errors.New("the traffic could not be routed to the precision needed: the rates and demands differ too widely in size")

// plan routes the best topology, and writes it out as a design.
func (s *search) plan() (*Plan, error) {
	s.keepInstalled()
	plan := &Plan{Stages: s.stages}
	plan.History, plan.CutShort = s.history, s.stopped()
	r := s.newRouter(context.WithoutCancel(s.router.ctx))
	x := r.balanced(s.best, nil)
	if x == nil || x.excess > 1e-7 || !x.economise(x.excess+tolerance, func(int) float64 { return 1 }) {
		return nil, errImprecise
	}
	plan.Storm = r.worstStorm(s.best, math.Inf(1), 100_000_000)

	design, block, loads := s.network.Clone(), s.block, x.loads()
	design.Links, block.Candidates, design.Bridges = nil, nil, &block
	for bridge, c := range s.candidates {
		if !s.best[bridge] {
			block.Candidates = append(block.Candidates, c.link)
			continue
		}
		if c.module >= 0 {
			c.link.Modules[c.module].Count = 1
		}
		design.Links = append(design.Links, c.link)
		plan.Bridges = append(plan.Bridges, BridgeLoad{loads[s.Nodes()+bridge], c.limit, c.cost})
	}
	_, cost := s.measure(s.best)
	design.Design = &designs.Design{Method: "bridges", Cost: cost, Bound: min(cost, s.bound.cost), Charges: []string{"setup"}}
	if s.passedOver {
		design.Design.BoundOver = "chosen-modules"
	}
	x.writeRoutes(design)

	var ending, slack float64
	for i, ring := range block.Rings {
		plan.Rings = append(plan.Rings, RingLoad{ring, s.ending[i], loads[i]})
		ending, slack = ending+s.ending[i], slack+s.slack[i]
	}
	if slack > 0 {
		plan.DemandToCapacity = ending / slack
	}
	s.notes.Standingf("A link is one bridge, whose forwarding rate both directions share. Parallel bridges are parallel links.")
	s.notes.Standingf("Traffic is split ideally, over routes of at most %s, and explorers take no capacity. Real stations take the first reply: see simulate bridges.", text.Count(block.HopLimit, "bridge"))
	redesign.Finish(design, &s.notes)
	plan.Network, plan.Assumptions, plan.Standing, plan.PricesAssumed = design, s.notes.All, s.notes.Standing, s.notes.Prices
	return plan, nil
}

// keepInstalled puts back the installed bridges that the limits leave room for.
func (s *search) keepInstalled() {
	for _, bridge := range s.best.where(false) {
		if bridges, _ := s.measure(s.best); s.candidates[bridge].module < 0 && bridges < s.mostBridges() {
			s.best[bridge] = true
			s.best[bridge] = s.router.discoversInTime(s.best)
		}
	}
}

// writeRoutes gives each demand the route of its largest share, and lists all
// the shares of those that are split.
func (x *routing) writeRoutes(design *designs.Network) {
	flows := map[[2]int][]flow{}
	for from, others := range x.pairs {
		for _, to := range others {
			own := x.flows(len(flows))
			slices.SortStableFunc(own, func(a, b flow) int { return cmp.Compare(b.share, a.share) })
			flows[[2]int{from, to}] = own
		}
	}
	nodes, links := design.NodeIndex(), design.LinkIndex()
	design.Bridges.Splits = nil
	for i := range design.Demands {
		demand := &design.Demands[i]
		demand.Route = nil
		demand.Paths = slices.DeleteFunc(slices.Clone(demand.Paths), func(path []string) bool {
			return slices.ContainsFunc(path, func(id string) bool { _, built := links[id]; return !built })
		})
		from, to := nodes[demand.From], nodes[demand.To]
		own := flows[[2]int{min(from, to), max(from, to)}]
		for _, f := range own {
			var route []string
			for _, arc := range f.path {
				route = append(route, x.candidates[arc.Link()].link.ID)
			}
			if from < to {
				slices.Reverse(route)
			}
			if demand.Route == nil {
				demand.Route = route
			}
			if len(own) > 1 {
				design.Bridges.Splits = append(design.Bridges.Splits, designs.BridgedShare{Demand: demand.ID, Share: f.share, Route: route})
			}
		}
	}
}
