package switches

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

// build turns a solution into equipment, links and routes.
func (s *solver) build(c candidate, bound float64) *Outcome {
	design, b := s.network, c.backbone
	access.StartOver(design, "switches", &s.notes)
	design.Design.Cost, design.Design.Promise = c.Cost(), design.ImpliedPromise()
	design.Design.Bound = bound
	if bound > c.Cost()*(1-1e-9) { // they have met, but for rounding
		design.Design.Bound = c.Cost()
	}
	if extra := b.addedForTraffic(); extra > 0 && design.Design.Bound < c.Cost() {
		s.notes.Addf("The lower bound may overlook the further modules that traffic needs on the backbone, which cost %s here.", text.Figure(extra, 6))
	}
	if s.dual && slices.ContainsFunc(design.Demands, func(d designs.Demand) bool { return d.MaxHops > 0 }) {
		s.notes.Addf("The demands' max-hops are left out, since a way round a failed hub may be longer.")
		for i := range design.Demands {
			design.Demands[i].MaxHops = 0
		}
	}
	if s.dual {
		s.notes.Standingf("Each home has a line and ports for all of a node's demand, and the backbone has room for the loss of any one hub. A hub's own traffic fails with it.")
	}
	if b.padded {
		s.notes.Addf("The backbone is too large to trace each failure, so every link has room for all that one can move, which is more than it needs.")
	}
	outcome := &Outcome{Outcome: designs.Outcome{Network: design, Assumptions: s.notes.All, Standing: s.notes.Standing, PricesAssumed: s.notes.Prices}, Solutions: s.made, Chosen: c.Solution}
	names := access.Names{}
	lay := func(from, to int, km float64, modules []designs.Module) string {
		id := names.Fresh(s.name(from) + "-" + s.name(to))
		design.Links = append(design.Links, designs.Link{ID: id, From: s.name(from), To: s.name(to), Length: &km, Modules: modules})
		return id
	}
	for link := range b.Links() {
		module, arc := b.module(link), graph.Forward(link)
		module.Count = b.modules[link]
		id := lay(s.sites[b.hubs[b.Tail(arc)]].node, s.sites[b.hubs[b.Head(arc)]].node, b.km[link], []designs.Module{module})
		design.Links[link].Capacity = b.inPlace[link]
		outcome.Backbone = append(outcome.Backbone, Advice{id, slices.Max(b.loads.of(link)), b.failureLoads[link], module.Count, b.inPlace[link]})
	}
	working := make([][]string, len(s.clients))
	for i, client := range s.clients {
		first, second := c.plan.clientHomes(i)
		homing, homes := designs.Homing{Node: s.name(client.node)}, []int{first}
		if s.dual {
			homes = append(homes, second)
		}
		for _, home := range homes {
			site := &s.sites[home]
			if homing.Hubs = append(homing.Hubs, s.name(site.node)); home != client.site {
				km := site.km[client.node]
				if id := lay(client.node, site.node, km, cheapestLines(s.block.Lines, client.need, km)); home == first {
					working[i] = []string{id}
				}
			}
		}
		s.block.Homes = append(s.block.Homes, homing)
	}
	for i, f := range s.flows {
		route := append(make([]string, 0, len(b.paths[i])+2), working[f.from]...)
		for _, arc := range b.paths[i] {
			route = append(route, design.Links[arc.Link()].ID)
		}
		route = append(route, working[f.to]...)
		design.Demands[f.demand].Route = route
	}
	for _, hub := range b.hubs {
		outcome.Hubs = append(outcome.Hubs, c.plan.equip(hub))
	}
	return outcome
}

// equip adds a hub's new switches to the block.
func (p *plan) equip(at int) Hub {
	site := &p.sites[at]
	hub := Hub{Node: p.name(site.node), Clients: len(p.members[at]) - len(p.ownLegs(at)), Demand: p.demand(at)}
	mix := p.shop.cheapest(site.shortfall(hub.Demand))
	hub.Capacity, hub.Cost = site.existing+mix.Capacity, site.cost+mix.Cost
	for _, installed := range p.block.Existing {
		if installed.Node == hub.Node {
			hub.Switches += installed.Count
		}
	}
	for i, count := range slices.Backward(mix.Counts) {
		if count == 0 {
			continue
		}
		way := p.shop.fittings[i]
		bought := designs.Installation{Node: hub.Node, Model: way.model.Name, Count: count, PlugIns: map[string]int{}}
		for plugIn, cards := range way.cards {
			if cards > 0 {
				bought.PlugIns[way.model.PlugIns[plugIn].Name] = cards
			}
		}
		p.block.Bought, hub.Switches = append(p.block.Bought, bought), hub.Switches+count
	}
	return hub
}
