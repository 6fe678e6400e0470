package concentrators

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Options fill in what the network's block leaves out, and steer the search.
type Options struct {
	designs.Search
	Centre        string  `param:"centre" help:"node that the concentrators join (default: the file's, or the node with the most traffic)"`
	SiteCapacity  float64 `param:"site-capacity" unit:"rate" min:"0" max:"1e18" help:"capacity of every site (default: the file's, or one that suits the traffic)"`
	SiteCost      float64 `param:"site-cost" min:"0" max:"1e18" help:"cost of opening any site (default, or 0: the file's, or one that suits the distances)"`
	UnitTerminals bool    `param:"unit-terminals" help:"count terminals against a site's capacity, and not their traffic"`
	Utilization   float64 `param:"utilization" min:"1e-6" max:"1" help:"share of each link's capacity that its traffic fills; changes no cost"`
	Iterations    int     `param:"iterations" min:"1" help:"most subgradient steps before branching"`
	Assignment    string  `param:"assignment" choices:"exact,greedy" help:"how terminals are shared among the open sites"`
	Surrogate     bool    `param:"surrogate" help:"make the relaxation open enough capacity for all terminals"`
	LocalSearch   bool    `param:"local-search" help:"improve designs by moving terminals, and by opening and closing sites"`
	Branches      int     `param:"branches" min:"0" help:"most branches to explore after the relaxation; fewer above 6,000 terminal–site pairs"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Utilization: 0.5, Iterations: 600, Assignment: "exact", Surrogate: true, LocalSearch: true, Branches: 1000}
}

// Design chooses the sites to open and each terminal's home, which the
// design's block records. If the terminals cannot all be served, it returns a
// *designs.InfeasibleError that names one.
func Design(ctx context.Context, network *designs.Network, options Options) (*designs.Outcome, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	if err := p.requireRoom(); err != nil {
		return nil, err
	}
	s := newSolver(ctx, p, options)
	bound := s.solve()
	if s.best == nil {
		if bound < s.bestCost && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		verdict := "no way was found to fit the terminals into the sites, though one may exist (--branches)"
		if bound >= s.bestCost {
			verdict = "the terminals cannot be fitted into the sites"
		}
		return nil, access.Infeasiblef("%s: at best, terminal %s is left without room", verdict, p.block.Terminals[s.leftOver].Node)
	}
	design := p.build(s.best, options.Utilization)
	design.Design.Bound = max(0, min(bound, design.Design.Cost))
	p.notes.Standingf("A line's price does not depend on its capacity, which is set so that traffic fills %s of it (--utilization).", text.Percent(options.Utilization))
	redesign.Finish(design, &p.notes)
	return &designs.Outcome{Network: design, Assumptions: p.notes.All, Standing: p.notes.Standing, PricesAssumed: p.notes.Prices, History: s.history, CutShort: ctx.Err() != nil}, nil
}

// build turns each terminal's home into lines, trunks and routes.
func (p *problem) build(homes []int, utilization float64) *designs.Network {
	design := p.network
	access.StartOver(design, "concentrators", &p.notes)
	names := access.Names{}
	lay := func(from, to int, suffix string, cost float64) int {
		link := designs.Link{From: design.Nodes[from].ID, To: design.Nodes[to].ID, Modules: []designs.Module{{Cost: cost, Count: 1}}}
		link.ID = names.Fresh(link.From + "-" + link.To + suffix)
		if km := p.ruler.From(to)[from]; !math.IsInf(km, 1) {
			link.Length = &km
		}
		design.Links = append(design.Links, link)
		design.Design.Cost += cost
		return len(design.Links) - 1
	}
	trunks := make([][]int, len(p.sites))
	for i, site := range p.sites {
		if site.node != p.centre && slices.Contains(homes, i) {
			trunks[i] = []int{lay(site.node, p.centre, "-trunk", site.cost)}
		}
	}
	upward := map[string][]int{}
	for terminal, home := range homes {
		entry, site := &p.block.Terminals[terminal], p.sites[home]
		entry.Home = design.Nodes[site.node].ID
		if entry.Home != entry.Node {
			upward[entry.Node] = []int{lay(p.terminals[terminal], site.node, "", site.lines[terminal])}
		}
		upward[entry.Node] = append(upward[entry.Node], trunks[home]...)
	}
	served := func(node string) bool { return upward[node] != nil || node == p.block.Centre }
	for i := range design.Demands {
		demand := &design.Demands[i]
		if served(demand.From) && served(demand.To) {
			downward := slices.Clone(upward[demand.To])
			slices.Reverse(downward)
			demand.Route = access.Route(design.Links, demand.From, slices.Concat(upward[demand.From], downward))
		}
	}
	for i, load := range access.Loads(design) {
		if design.Links[i].Modules[0].Capacity = load / utilization; load == 0 {
			design.Links[i].Modules[0].Capacity = 1
		}
	}
	return design
}
