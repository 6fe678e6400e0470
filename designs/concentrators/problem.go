package concentrators

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// problem is an instance in indexed form.
type problem struct {
	// network is a copy, whose block has every default filled in.
	network *designs.Network
	block   *designs.Concentrators
	ruler   *access.Ruler
	notes   text.Notes
	centre  int
	// terminals holds nodes, in the order of weights and of the block's list.
	terminals []int
	weights   []float64
	total     float64
	// sites ends with the centre, if that takes terminals. It is then free and
	// holds them all, so that the surrogate constraint stays valid.
	sites []site
}

type site struct {
	node           int
	capacity, cost float64
	// lines prices each terminal's line; +Inf where it is out of reach or too heavy.
	lines []float64
}

// slack lets sums of fractional weights fill a site exactly.
const slack = 1 + 1e-10

func newProblem(network *designs.Network, options Options) (*problem, error) {
	if err := network.Validate(); err != nil {
		return nil, err
	}
	if len(network.Nodes) < 2 {
		return nil, text.Errorf(network.File, 0, "a centre and its terminals need at least two nodes")
	}
	var notes text.Notes
	network, err := redesign.Reroute(network, "concentrators", &notes)
	if err != nil {
		return nil, err
	}
	block := *cmp.Or(network.Concentrators, &designs.Concentrators{})
	block.Sites, block.Terminals = slices.Clone(block.Sites), slices.Clone(block.Terminals)
	p := &problem{network: network.Clone(), block: &block, notes: notes}
	p.network.Concentrators = p.block
	block.UnitTerminals = block.UnitTerminals || options.UnitTerminals
	block.Ducts = access.Ducts(network, "concentrators", block.Ducts, &p.notes)
	p.ruler = access.NewRuler(network, block.Ducts)
	if err := p.chooseCentre(options.Centre); err != nil {
		return nil, err
	}
	passesCentre := func(node int) bool {
		return node == p.centre && slices.ContainsFunc(network.Demands, func(d designs.Demand) bool { return d.From != block.Centre && d.To != block.Centre })
	}
	if err := redesign.RefuseNoTransit(network, "concentrators", "traffic between terminals may pass the centre", passesCentre); err != nil {
		return nil, err
	}
	p.listTerminals()
	if err := p.priceSites(options); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *problem) chooseCentre(asked string) error {
	block, nodes := p.block, p.network.NodeIndex()
	if _, known := nodes[asked]; asked != "" && !known {
		return params.Errorf("centre", "no node is called %q%s", asked, text.Suggest(asked, slices.Sorted(maps.Keys(nodes))))
	}
	if block.Centre = cmp.Or(asked, block.Centre); block.Centre == "" {
		block.Centre = p.network.Nodes[access.Busiest(access.Traffic(p.network))].ID
		p.notes.Addf("The centre is %s, the first node with the most traffic (--centre).", block.Centre)
	}
	p.centre = nodes[block.Centre]
	block.Terminals = slices.DeleteFunc(block.Terminals, func(t designs.Terminal) bool { return t.Node == block.Centre })
	block.Sites = slices.DeleteFunc(block.Sites, func(s designs.Site) bool { return s.Node == block.Centre })
	return nil
}

// listTerminals takes those of the block and every node with traffic. One that
// no demand names is given a demand of 1 Mbit/s to the centre.
func (p *problem) listTerminals() {
	network, block := p.network, p.block
	listed, named, ids := map[string]bool{block.Centre: true}, map[string]bool{}, access.Names{}
	for _, terminal := range block.Terminals {
		listed[terminal.Node] = true
	}
	for _, demand := range network.Demands {
		named[demand.From], named[demand.To], ids[demand.ID] = true, true, true
	}
	everyNode := len(network.Demands) == 0 && len(block.Terminals) == 0
	bySite := network.SiteDemand() > 0
	for _, site := range block.Sites {
		listed[site.Node] = listed[site.Node] || everyNode
	}
	for node, traffic := range access.Traffic(network) {
		if id := network.Nodes[node].ID; !listed[id] && (traffic > 0 || everyNode && (!bySite || network.Nodes[node].Demand > 0)) {
			block.Terminals = append(block.Terminals, designs.Terminal{Node: id})
		}
	}
	given, index := len(network.Demands), network.NodeIndex()
	for _, terminal := range block.Terminals {
		if !named[terminal.Node] {
			value := cmp.Or(network.Nodes[index[terminal.Node]].Demand, network.FromMegabits(1))
			network.Demands = append(network.Demands, designs.Demand{ID: ids.Fresh(terminal.Node), From: terminal.Node, To: block.Centre, Value: value})
		}
	}
	if added := len(network.Demands) - given; added > 0 && bySite {
		p.notes.Addf("Each of %s sends its node's own demand to the centre, or 1 Mbit/s if it has none.", text.Count(added, "terminal"))
	} else if added > 0 {
		p.notes.Addf("With no demand in the file, %s got one of 1 Mbit/s to the centre.", text.Count(added, "terminal"))
	}
	nodes, traffic := network.NodeIndex(), access.Traffic(network)
	for _, terminal := range block.Terminals {
		weight := traffic[nodes[terminal.Node]]
		if block.UnitTerminals {
			weight = 1
		}
		p.terminals, p.weights = append(p.terminals, nodes[terminal.Node]), append(p.weights, weight)
	}
	p.total = floats.Sum(p.weights)
}

// priceSites fills in the block's defaults, and prices every site and line.
func (p *problem) priceSites(options Options) error {
	block, nodes := p.block, p.network.NodeIndex()
	if len(block.Sites) == 0 {
		for _, node := range p.network.Nodes {
			if node.ID != block.Centre {
				block.Sites = append(block.Sites, designs.Site{Node: node.ID})
			}
		}
		p.notes.Addf("A concentrator may stand at any node.")
	}
	byDistance := slices.ContainsFunc(block.Terminals, func(t designs.Terminal) bool { return len(t.Costs) == 0 })
	if byDistance && block.LineCost == nil {
		block.LineCost = new(1.0)
		p.notes.Pricef("A line costs 1 a km.")
	}
	if byDistance && block.TrunkCost == nil {
		block.TrunkCost = new(2 * *block.LineCost)
		p.notes.Pricef("A trunk costs twice as much a km as a line.")
	}
	p.completeSites(options)
	trunkRate := *cmp.Or(block.TrunkCost, new(float64))
	for _, entry := range block.Sites {
		p.sites = append(p.sites, site{node: nodes[entry.Node], capacity: *entry.Capacity, cost: *entry.Cost})
	}
	if block.Direct == nil || *block.Direct {
		p.sites = append(p.sites, site{node: p.centre, capacity: p.total})
	}
	var measured []int
	for i, terminal := range block.Terminals {
		if len(terminal.Costs) == 0 {
			measured = append(measured, p.terminals[i])
		}
	}
	for i := range p.sites {
		site := &p.sites[i]
		if byDistance || trunkRate > 0 {
			measured = append(measured, site.node)
		}
		if trunkRate > 0 {
			site.cost += trunkRate * p.ruler.From(site.node)[p.centre]
		}
		site.lines = make([]float64, len(p.terminals))
		for terminal := range site.lines {
			site.lines[terminal] = p.priceLine(terminal, site)
		}
		if math.IsInf(site.cost, 1) {
			site.capacity, site.cost = 0, 0
		}
	}
	if trunkRate > 0 {
		measured = append(measured, p.centre)
	}
	for _, node := range measured {
		if entry := p.network.Nodes[node]; !p.ruler.Knows(node) {
			return text.Errorf(p.network.File, entry.Line, "node %q has no coordinates, so its lines cannot be priced: place it, or give links or each terminal's costs", entry.ID)
		}
	}
	return nil
}

// completeSites gives every site a capacity and a cost.
func (p *problem) completeSites(options Options) {
	var heaviest, spread float64
	for terminal, node := range p.terminals {
		heaviest = max(heaviest, p.weights[terminal])
		if km := p.ruler.From(p.centre)[node]; p.block.LineCost != nil && !math.IsInf(km, 1) {
			spread += km * *p.block.LineCost / float64(len(p.terminals))
		}
	}
	capacity := access.Round(max(heaviest, 2*p.total/math.Sqrt(float64(max(1, len(p.terminals))))))
	cost := access.Round(spread / 4)
	var sized, priced int
	for i := range p.block.Sites {
		site := &p.block.Sites[i]
		if options.SiteCapacity > 0 {
			site.Capacity = &options.SiteCapacity
		} else if site.Capacity == nil {
			site.Capacity, sized = &capacity, sized+1
		}
		if options.SiteCost > 0 {
			site.Cost = &options.SiteCost
		} else if site.Cost == nil {
			site.Cost, priced = &cost, priced+1
		}
	}
	if sized > 0 {
		written := text.WriteRate(capacity, p.network.Unit)
		if p.block.UnitTerminals {
			written = text.Figure(capacity, 6) + " terminals"
		}
		p.notes.Addf("The capacity of %s is taken as %s (--site-capacity).", text.Count(sized, "site"), written)
	}
	if priced > 0 {
		p.notes.Pricef("The cost of %s is taken as %s each (--site-cost).", text.Count(priced, "site"), text.Figure(cost, 6))
	}
}

func (p *problem) priceLine(terminal int, site *site) float64 {
	costs := p.block.Terminals[terminal].Costs
	switch {
	case p.weights[terminal] > site.capacity*slack || math.IsInf(site.cost, 1):
	case p.terminals[terminal] == site.node:
		return 0
	case site.node != p.centre && p.network.Nodes[site.node].NoTransit:
	case len(costs) > 0:
		if cost, listed := costs[p.network.Nodes[site.node].ID]; listed {
			return cost
		}
	default:
		if km := p.ruler.From(site.node)[p.terminals[terminal]]; !math.IsInf(km, 1) && (p.block.Reach == 0 || km <= p.block.Reach) {
			return km * *p.block.LineCost
		}
	}
	return math.Inf(1)
}

// requireRoom finds the faults that need no search to show.
func (p *problem) requireRoom() error {
	for terminal, entry := range p.block.Terminals {
		if slices.ContainsFunc(p.sites, func(s site) bool { return !math.IsInf(s.lines[terminal], 1) }) {
			continue
		}
		if len(entry.Costs) == 0 && math.IsInf(p.ruler.From(p.centre)[p.terminals[terminal]], 1) {
			return access.Infeasiblef("terminal %s reaches no site that is joined to the centre, %s", entry.Node, p.block.Centre)
		}
		return access.Infeasiblef("terminal %s reaches no site that can hold its %s", entry.Node, text.Figure(p.weights[terminal], 6))
	}
	var capacity float64
	var names []string
	for _, site := range p.sites {
		capacity, names = capacity+site.capacity, append(names, p.network.Nodes[site.node].ID)
	}
	for terminal, sum := range floats.CumSum(make([]float64, len(p.weights)), p.weights) {
		if sum > capacity*slack {
			return access.Infeasiblef("too little capacity: the terminals need %s, but the sites (%s) hold %s in all, which runs out at terminal %s",
				text.Figure(p.total, 6), text.List(names), text.Figure(capacity, 6), p.block.Terminals[terminal].Node)
		}
	}
	return nil
}
