package cables

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// problem is an instance in indexed form. Its graph is the network and one
// more node, the root, with a free link to each source that holds its supply.
type problem struct {
	*graph.Graph
	// network is a copy, cleared of any earlier design, whose block is complete.
	network   *designs.Network
	block     *designs.Cables
	notes     text.Notes
	root      int
	isSource  []bool
	terminals []int
	// needs holds each node's demand, and total their sum.
	needs   []float64
	total   float64
	streets []street
	// mixes is what every street shares if there is a catalogue.
	mixes []mix
	// joints holds each node's terms for splices, and spliceFine is the charge for one too many.
	joints     []*joint
	spliceFine float64
	// around lists the usable arcs from each node, cheapest first.
	around [][]graph.Arc
	// fine is the search's charge for overloading a link by one mean demand.
	fine float64
	// wholeCosts lets a bound be rounded up.
	wholeCosts bool
}

func newProblem(network *designs.Network, sources []string) (*problem, error) {
	if err := network.Validate(); err != nil {
		return nil, err
	}
	if len(network.Nodes) == 0 {
		return nil, text.Errorf(network.File, 0, "the network has no nodes")
	}
	var notes text.Notes
	network, err := redesign.Reroute(network, "cables", &notes)
	if err != nil {
		return nil, err
	}
	block := *cmp.Or(network.Cables, &designs.Cables{})
	p := &problem{network: network.Clone(), notes: notes, block: &block, root: len(network.Nodes), needs: append(access.Traffic(network), 0)}
	p.network.Cables = p.block
	p.network.Links = slices.DeleteFunc(p.network.Links, func(l designs.Link) bool { return slices.Contains(block.Feeders, l.ID) })
	block.Tree, block.Feeders = nil, nil
	for node := 0; len(network.Demands) == 0 && node < p.root; node++ {
		p.needs[node] = network.Nodes[node].Demand
	}
	if err := p.chooseSources(sources); err != nil {
		return nil, err
	}
	if err := redesign.RefuseNoTransit(network, "cables", "a tree may pass through it", p.mayPass); err != nil {
		return nil, err
	}
	if len(network.Demands) == 0 {
		p.supplyDemands(network.Cables == nil)
	}
	for node := range p.needs {
		if p.isSource[node] {
			p.needs[node] = 0
		} else if p.needs[node] > 0 {
			p.terminals, p.total = append(p.terminals, node), p.total+p.needs[node]
		}
	}
	if slices.ContainsFunc(p.network.Links, func(l designs.Link) bool { return l.Duplex }) {
		p.notes.Standingf("A terminal's traffic in both directions is added up, even where the links are duplex.")
	}
	if len(network.Hours()) > 1 {
		p.notes.Addf("Every terminal is given the traffic of its own busiest hour, all at once. The bound holds for that traffic.")
	}
	p.stockLinks(network.Cables == nil)
	p.layStreets()
	return p, p.listJoints()
}

func (p *problem) chooseSources(asked []string) error {
	block, nodes := p.block, p.network.NodeIndex()
	if listed := block.Sources; len(asked) > 0 {
		block.Sources = nil
		for i, id := range asked {
			if _, known := nodes[id]; !known {
				return params.Errorf("source", "no node is called %q%s", id, text.Suggest(id, slices.Sorted(maps.Keys(nodes))))
			}
			if slices.Contains(asked[:i], id) {
				return params.Errorf("source", "%q is given twice", id)
			}
			source := designs.CableSource{Node: id}
			if at := slices.IndexFunc(listed, func(s designs.CableSource) bool { return s.Node == id }); at >= 0 {
				source = listed[at]
			}
			block.Sources = append(block.Sources, source)
		}
	}
	if len(block.Sources) == 0 {
		block.Sources = []designs.CableSource{{Node: p.network.Nodes[access.Busiest(p.needs)].ID}}
		p.notes.Addf("The source is %s, the first node with the most traffic (--source).", block.Sources[0].Node)
	}
	p.isSource = make([]bool, p.root+1)
	for _, source := range block.Sources {
		p.isSource[nodes[source.Node]] = true
	}
	if slices.ContainsFunc(p.network.Demands, func(d designs.Demand) bool { return !p.isSource[nodes[d.From]] && !p.isSource[nodes[d.To]] }) {
		p.notes.Standingf("A demand between two terminals needs its capacity from each of them all the way to a source.")
	}
	return nil
}

// mayPass reports whether some tree could lead traffic through a node.
func (p *problem) mayPass(node int) bool {
	if p.isSource[node] {
		nodes := p.network.NodeIndex()
		return slices.ContainsFunc(p.network.Demands, func(d designs.Demand) bool { return !p.isSource[nodes[d.From]] && !p.isSource[nodes[d.To]] })
	}
	id, streets := p.network.Nodes[node].ID, 0
	for _, link := range p.network.Links {
		if link.From == id || link.To == id {
			streets++
		}
	}
	return streets > 1
}

// supplyDemands takes the nodes' own demands or, in a plain network with none, makes every other node a terminal.
func (p *problem) supplyDemands(plain bool) {
	bySite := p.network.SiteDemand() > 0
	if !plain && !bySite {
		p.notes.Addf("The file has no demands, so there is nothing to serve.")
		return
	}
	for node, entry := range p.network.Nodes {
		if !p.isSource[node] && (!bySite || entry.Demand > 0) {
			p.needs[node] = cmp.Or(entry.Demand, p.network.FromMegabits(1))
			p.network.Demands = append(p.network.Demands, designs.Demand{ID: entry.ID, From: p.block.Sources[0].Node, To: entry.ID, Value: p.needs[node]})
		}
	}
	if bySite {
		p.notes.Standingf("Each node's own demand is fed from a source.")
		return
	}
	p.notes.Addf("With no demand in the file, %s got one of 1 Mbit/s from a source.", text.Count(len(p.network.Demands), "node"))
}

// stockLinks gives every link the modules that may be laid on it. A plain
// network is not written for a limit of three cables, so its sizes are adapted.
func (p *problem) stockLinks(plain bool) {
	block, links := p.block, p.network.Links
	hasModules := slices.ContainsFunc(links, func(l designs.Link) bool { return len(l.Modules) > 0 })
	if len(block.Catalogue) == 0 && !hasModules {
		block.Catalogue = slices.Clone(paperCatalogue)
		p.notes.Pricef("Cables of 10 to 300 pairs and their splices are priced as by Mateus, Luna and Sirihal (2000).")
		for i := range block.Catalogue { // a pair carries 1 Mbit/s
			block.Catalogue[i].Capacity = p.network.FromMegabits(block.Catalogue[i].Capacity)
		}
		if largest := block.Catalogue[len(block.Catalogue)-1].Capacity; plain && p.total > mostCables*largest {
			pair := access.Round(p.total / 2 / largest)
			for i := range block.Catalogue {
				block.Catalogue[i].Capacity *= pair
			}
			p.notes.Addf("So that the traffic fits, a pair carries %s.", text.WriteRate(p.network.FromMegabits(pair), p.network.Unit))
		}
	} else if len(block.Catalogue) > 0 && hasModules && p.network.Design == nil {
		p.notes.Addf("The catalogue replaces the links' own modules.")
	}
	if len(block.Catalogue) > 0 {
		for i, km := range access.Lengths(p.network, &p.notes) {
			links[i].Length, links[i].Modules = &km, nil
			for _, cable := range block.Catalogue {
				links[i].Modules = append(links[i].Modules, designs.Module{Capacity: cable.Capacity, Cost: cable.CostPerKm * km})
			}
		}
		return
	}
	p.notes.Standingf("Each link's modules are its cables, and splices are free.")
	bundled := false
	for i := range links {
		link := &links[i]
		for m := range link.Modules {
			link.Modules[m].Count = 0
		}
		if plain && len(link.Modules) > 0 {
			bundle := slices.MaxFunc(link.Modules, func(a, b designs.Module) int { return cmp.Compare(a.Capacity, b.Capacity) })
			for doublings := 0; mostCables*bundle.Capacity < p.total && doublings < 30; doublings++ {
				bundle.Capacity, bundle.Cost, bundled = 2*bundle.Capacity, 2*bundle.Cost, true
				link.Modules = append(link.Modules, bundle)
			}
		}
	}
	if bundled {
		p.notes.Addf("So that the traffic fits in three cables, a bundle of 2, 4, 8 or more of a link's largest module counts as one.")
	}
}

// spliceShare is about how many of a link's cables begin at it, in good designs.
const spliceShare = 0.5

func (p *problem) layStreets() {
	block, nodes := p.block, p.network.NodeIndex()
	most := cmp.Or(block.MostCables, mostCables)
	block.Existing = slices.Clone(block.Existing)
	existing := map[string][]float64{}
	for _, entry := range block.Existing {
		existing[entry.Link] = slices.Sorted(slices.Values(entry.Cables))
	}
	p.Graph = graph.New(p.root + 1)
	if p.wholeCosts = len(block.Catalogue) == 0; !p.wholeCosts {
		p.mixes = mixesOf(block.Catalogue, most)
	}
	for _, link := range p.network.Links {
		p.AddLink(nodes[link.From], nodes[link.To])
		s := street{mixes: p.mixes, scale: 1}
		if p.mixes != nil {
			s.scale = *link.Length
		} else {
			var own []designs.Cable
			for _, module := range link.Modules {
				own = append(own, designs.Cable{Capacity: module.Capacity, CostPerKm: module.Cost})
				p.wholeCosts = p.wholeCosts && module.Cost == math.Trunc(module.Cost)
			}
			s.mixes = mixesOf(own, most)
		}
		old, listed := existing[link.ID]
		if !listed && link.Capacity > 0 {
			old = []float64{link.Capacity}
			block.Existing = append(block.Existing, designs.ExistingCables{Link: link.ID, Cables: old})
		}
		for added := range most {
			for _, capacity := range old[max(0, len(old)-(most-added)):] {
				s.kept[added] += capacity
			}
		}
		if p.mixes == nil { // with no splices, only the cheapest mix for each flow matters
			useful := []mix{{}}
			for _, next := range s.ladder(0, p.total) {
				useful = append(useful, s.mixes[next.mix])
			}
			s.mixes = useful
		}
		p.streets = append(p.streets, s)
	}
	if len(block.Existing) > 0 {
		p.notes.Standingf("Existing cables and their splices are free. The smallest are taken down where new ones need their place.")
	}
	for _, source := range block.Sources {
		p.AddLink(p.root, nodes[source.Node])
		supply := street{mixes: []mix{{}}}
		supply.kept[0] = *cmp.Or(source.Supply, &p.total)
		p.streets = append(p.streets, supply)
	}
	p.fine = 1
	for i := range p.streets {
		s := &p.streets[i]
		if s.steps, s.floor = s.ladder(spliceShare, p.total), math.Inf(1); len(s.steps) > 0 {
			s.floor, p.fine = s.steps[0].cost, p.fine+s.steps[len(s.steps)-1].cost
		}
	}
	p.around = make([][]graph.Arc, p.root+1)
	for node := range p.root {
		p.around[node] = slices.DeleteFunc(slices.Clone(p.Out(node)), func(a graph.Arc) bool { return len(p.streets[a.Link()].steps) == 0 || p.Head(a) == p.root })
		slices.SortStableFunc(p.around[node], func(a, b graph.Arc) int { return cmp.Compare(p.streets[a.Link()].floor, p.streets[b.Link()].floor) })
	}
}

// source returns the node that a supply link leads to.
func (p *problem) source(link int) int { return p.Head(graph.Forward(link)) }

// price estimates the cost of a flow on a link, with a fine for overloading it.
func (p *problem) price(link int, flow float64) float64 {
	if flow <= 0 {
		return 0
	}
	var last step
	for _, last = range p.streets[link].steps {
		if flow <= last.capacity {
			return last.cost
		}
	}
	return last.cost + p.fine*(1+(flow-last.capacity)*float64(len(p.terminals))/p.total)
}

// rounded lifts a bound to the next cost that a design can have.
func (p *problem) rounded(bound float64) float64 {
	if p.wholeCosts {
		return max(0, math.Ceil(bound-1e-9*bound-1e-9))
	}
	return bound
}

// requireReach finds the faults that need no search to show.
func (p *problem) requireReach() error {
	streets := len(p.network.Links)
	part, parts := p.Components(func(link int) bool { return link < streets && len(p.streets[link].steps) > 0 })
	supply, need, sources := make([]float64, parts), make([]float64, parts), make([][]string, parts)
	for link := streets; link < p.Links(); link++ {
		at := part[p.source(link)]
		supply[at], sources[at] = supply[at]+p.streets[link].kept[0], append(sources[at], p.network.Nodes[p.source(link)].ID)
	}
	for _, node := range p.terminals {
		need[part[node]] += p.needs[node]
	}
	left := slices.Clone(supply)
	for _, node := range p.terminals {
		at, id := part[node], p.network.Nodes[node].ID
		if sources[at] == nil && streets == 0 {
			return access.Infeasiblef("no source reaches terminal %s: cables run along links, and the file has none", id)
		} else if sources[at] == nil {
			return access.Infeasiblef("no source reaches terminal %s", id)
		}
		if left[at] -= p.needs[node]; left[at] < supply[at]*(1-slack) {
			return access.Infeasiblef("too little supply: %s can give %s, but the terminals need %s, and it runs out at terminal %s",
				text.List(sources[at]), text.Figure(supply[at], 6), text.Figure(need[at], 6), id)
		}
	}
	return nil
}
