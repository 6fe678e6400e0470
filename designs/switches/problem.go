package switches

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/text"
)

// problem is an instance in indexed form.
type problem struct {
	// stop is closed when the search is to end.
	stop <-chan struct{}
	// network is a copy, whose block has every default filled in.
	network *designs.Network
	block   *designs.Switches
	options Options
	notes   text.Notes
	ruler   *access.Ruler

	clients []client
	// clientAt holds each node's client, or -1 if it has no demand.
	clientAt []int
	sites    []site
	stock    *shop
	// fixed holds the sites that each fixed link joins, and installed its capacity, both ways round.
	fixed     [][2]int
	installed map[[2]int]float64
	// flows are the demands with traffic, largest first.
	flows []flow
	hours int
	// estimate is the likely cost of a backbone, by its number of hubs.
	estimate []float64
}

// client is a node with demand.
type client struct {
	node int
	// site is the one at the same node, or -1.
	site int
	// demand is what it takes of a switch, and need what its line must hold.
	demand, need float64
	// lines prices its line to each site; +Inf where that is out of reach.
	lines []float64
}

type site struct {
	node        int
	cost, limit float64
	// existing is the capacity of the switches already there.
	existing float64
	km       []float64 // by node
	// kept is true of a hub that no design may close, and least is what it must buy to have a switch at all.
	kept  bool
	least float64
}

// shortfall returns the capacity to buy for a demand.
func (s *site) shortfall(demand float64) float64 { return max(demand/slack-s.existing, s.least) }

// flow is a demand between two clients, offered in one hour or, with -1, in all.
type flow struct {
	demand, from, to, hour int
	value                  float64
}

const (
	// slack lets sums of fractional demands fill a capacity exactly.
	slack = 1 + 1e-10
	// mostPairs keeps the tables of distances and prices under a gigabyte.
	mostPairs = 50_000_000
	// mostUnits keeps counts of equipment and lines exact.
	mostUnits = 1e9
)

func newProblem(network *designs.Network, options Options) (*problem, error) {
	if err := network.Validate(); err != nil {
		return nil, err
	}
	p := &problem{block: new(*cmp.Or(network.Switches, &designs.Switches{})), options: options}
	var err error
	p.network, err = redesign.Reroute(network, "switches", &p.notes)
	if err != nil {
		return nil, err
	}
	block := p.block
	p.network.Switches, block.Bought, block.Homes = block, nil, nil
	block.DualHoming = block.DualHoming || options.DualHoming
	block.Ducts = access.Ducts(network, "switches", block.Ducts, &p.notes)
	p.ruler = access.NewRuler(network, block.Ducts)
	for _, step := range []func() error{p.listClients, p.completeBlock, p.stockShop, p.listSites, p.fixLinks, p.priceLines} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	p.listFlows()
	return p, nil
}

func (p *problem) name(node int) string { return p.network.Nodes[node].ID }

func (p *problem) errorf(line int, format string, args ...any) error {
	return text.Errorf(p.network.File, line, format, args...)
}

func (p *problem) listClients() error {
	kinds := p.listKinds()
	p.supplyTraffic(kinds)
	p.clientAt = slices.Repeat([]int{-1}, len(p.network.Nodes))
	raised := 0
	for node, traffic := range access.Traffic(p.network) {
		var rate, demand float64
		for _, k := range kinds {
			rate, demand = rate+k.rates[node], demand+k.rates[node]*k.weight
		}
		if traffic > rate*slack {
			rate, demand, raised = traffic, traffic+(demand-rate), raised+1
		}
		if demand > 0 {
			p.clientAt[node] = len(p.clients)
			p.clients = append(p.clients, client{node: node, site: -1, demand: demand, need: max(rate, traffic/p.options.Utilization) / slack})
		}
	}
	if len(p.clients) == 0 {
		return p.errorf(0, "no node has any demand: give demands, a demand for each node, or nodal-demands or services in a switches block")
	}
	if raised > 0 {
		p.notes.Addf("For %s, the nodal demand is the traffic that starts or ends there in its busiest hour.", text.Count(raised, "node"))
	}
	p.notes.Standingf("Traffic may fill %s of a link while nothing has failed (--utilization).", text.Percent(p.options.Utilization))
	for _, c := range p.clients {
		if err := p.requirePlace(c.node); err != nil {
			return err
		}
	}
	for _, c := range p.clients {
		if math.IsInf(p.fromBusiest()[c.node], 1) {
			return access.Infeasiblef("no way leads from node %s to %s, so no hub can join them", p.name(c.node), p.name(p.busiest()))
		}
	}
	return nil
}

func (p *problem) requirePlace(node int) error {
	if p.ruler.Knows(node) {
		return nil
	}
	return p.errorf(p.network.Nodes[node].Line, "node %q has no coordinates, so its lines cannot be priced: place it, or give links", p.name(node))
}

func (p *problem) busiest() int {
	return slices.MaxFunc(p.clients, func(a, b client) int { return cmp.Compare(a.demand, b.demand) }).node
}

func (p *problem) fromBusiest() []float64 { return p.ruler.From(p.busiest()) }

// listSites takes the block's sites, or every node, and those with switches already.
func (p *problem) listSites() error {
	nodes, entries := p.network.NodeIndex(), map[int]designs.Site{}
	for _, entry := range p.block.Sites {
		entries[nodes[entry.Node]] = entry
	}
	existing := make([]float64, len(nodes))
	for _, installed := range p.block.Existing {
		existing[nodes[installed.Node]] += float64(installed.Count) * p.stock.full[installed.Model]
	}
	if count := cmp.Or(len(entries), len(nodes)); count*len(nodes) > mostPairs {
		return p.errorf(p.block.Line, "%s among %s are too many: list at most %d in the switches block", text.Count(count, "site"), text.Count(len(nodes), "node"), mostPairs/len(nodes))
	}
	fromBusiest, fixedEnds := p.fromBusiest(), p.fixedEnds()
	for node := range p.network.Nodes {
		entry, listed := entries[node]
		if !listed && len(entries) > 0 && existing[node] == 0 {
			continue
		}
		if p.network.Nodes[node].NoTransit {
			if listed || existing[node] > 0 {
				return p.errorf(p.network.Nodes[node].Line, "node %q carries no transit, so it cannot be a site for switches", p.name(node))
			}
			continue
		}
		if err := p.requirePlace(node); err != nil && (existing[node] > 0 || entry.Line > 0) {
			return err
		}
		s := site{node: node, limit: *cmp.Or(entry.Capacity, new(math.Inf(1))), existing: existing[node]}
		s.kept = s.existing > 0 || fixedEnds[node]
		if s.kept && s.existing == 0 {
			s.least = p.stock.smallest() / 2
		}
		if entry.Cost != nil && s.existing == 0 {
			s.cost = *entry.Cost
		}
		if math.IsInf(fromBusiest[node], 1) {
			if s.existing > 0 {
				return access.Infeasiblef("no way leads from the existing switch at %s to %s", p.name(node), p.name(p.busiest()))
			}
			continue
		}
		if own := p.clientAt[node]; own >= 0 {
			p.clients[own].site = len(p.sites)
		}
		s.km = p.ruler.From(node)
		p.sites = append(p.sites, s)
	}
	if len(p.sites) == 0 {
		return access.Infeasiblef("there is no site for a switch: none both carries transit and has a way to %s", p.name(p.busiest()))
	}
	return nil
}

func (p *problem) priceLines() error {
	for i := range p.clients {
		c := &p.clients[i]
		if slices.ContainsFunc(p.block.Lines, func(t designs.Tariff) bool { return c.need > mostUnits*t.Capacity }) {
			return p.errorf(p.block.Lines[0].Line, "node %q needs over a billion lines: check the units of their capacities", p.name(c.node))
		}
		c.lines = make([]float64, len(p.sites))
		var longest float64
		for at := range p.sites {
			c.lines[at] = p.sites[at].km[c.node]
			longest = max(longest, c.lines[at])
		}
		prices := lineEnvelope(p.block.Lines, c.need, longest)
		for at, km := range c.lines {
			c.lines[at] = prices.at(km)
			if at == c.site {
				c.lines[at] = 0
			} else if p.block.Reach > 0 && km > p.block.Reach {
				c.lines[at] = math.Inf(1)
			}
		}
	}
	return nil
}

func (p *problem) listFlows() {
	nodes, hours := p.network.NodeIndex(), p.network.Hours()
	p.hours = len(hours)
	for i, demand := range p.network.Demands {
		if demand.Value > 0 {
			hour := -1
			if demand.Hour != "" {
				hour = slices.Index(hours, demand.Hour)
			}
			p.flows = append(p.flows, flow{i, p.clientAt[nodes[demand.From]], p.clientAt[nodes[demand.To]], hour, demand.Value})
		}
	}
	slices.SortStableFunc(p.flows, func(a, b flow) int { return cmp.Compare(b.value, a.value) })
}

func indexes(count int) []int {
	list := make([]int, count)
	for i := range list {
		list[i] = i
	}
	return list
}
