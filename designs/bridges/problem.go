package bridges

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

// The method is meant for a building or a campus; beyond these it would not finish.
const (
	mostRings      = 250
	mostCandidates = 5000
)

// problem is an instance in indexed form. Its graph has a link for each candidate.
type problem struct {
	*graph.Graph
	network    *designs.Network
	options    Options
	block      designs.Bridges
	candidates []candidate
	notes      text.Notes
	// passedOver is true if some link lists a module that is cheaper, and slower, than its candidate.
	passedOver bool

	slack  []float64   // each ring's capacity less its own load
	ending []float64   // the traffic that starts or ends on each ring
	matrix [][]float64 // traffic between two rings, both ways together
	pairs  [][]int     // for each ring, the later rings that it has traffic with
}

type candidate struct {
	link   designs.Link // with nothing bought
	module int          // the product to buy, or -1 if the bridge is installed
	rate   float64
	cost   float64
	limit  float64 // the rate, or less against back pressure
}

// topology says which candidates are built.
type topology []bool

func (t topology) has(bridge int) bool { return t[bridge] }

// where lists the candidates that are built, or those that are not.
func (t topology) where(built bool) (bridges []int) {
	for bridge, is := range t {
		if is == built {
			bridges = append(bridges, bridge)
		}
	}
	return bridges
}

func newProblem(network *designs.Network, options Options) (*problem, error) {
	if rings := len(network.Nodes); rings == 0 || rings > mostRings {
		return nil, text.Errorf(network.File, 0, "bridges are designed for 1 to %d rings, but the network has %s", mostRings, text.Count(rings, "node"))
	}
	var notes text.Notes
	network, err := redesign.Reroute(network, "bridges", &notes)
	if err != nil {
		return nil, err
	}
	p := &problem{Graph: graph.New(len(network.Nodes)), network: network, notes: notes, options: options, block: network.Bridging(options.BridgeOverrides)}
	p.block.MaxBridges = cmp.Or(options.MaxBridges, p.block.MaxBridges)
	p.block.MaxDiscoveryDelay = cmp.Or(designs.Period(options.MaxDiscoveryDelay.Seconds()), p.block.MaxDiscoveryDelay)
	for _, ring := range p.block.Rings {
		p.slack = append(p.slack, max(0, ring.Capacity-ring.Load))
	}
	if network.Bridges == nil || len(network.Bridges.Rings) < len(network.Nodes) {
		ring := p.block.Rings[p.firstUndescribed()]
		p.notes.Addf("A ring that the file does not describe runs at %s, and may be loaded to 80%% of that.", text.WriteRate(ring.Rate, network.Unit))
	}
	links := slices.Concat(network.Links, p.block.Candidates)
	if len(links) == 0 {
		links = everyPair(network.Nodes)
		p.notes.Addf("The file has no links, so every pair of rings is a candidate.")
	}
	if len(links) > mostCandidates {
		return nil, text.Errorf(network.File, 0, "%s are more than the %s that can be searched; list fewer as links", text.Count(len(links), "candidate bridge"), text.Fixed(mostCandidates, 0))
	}
	lengths, _ := (&designs.Network{Nodes: network.Nodes, Links: links}).Lengths()
	nodes := network.NodeIndex()
	for i, link := range links {
		p.addCandidate(link, nodes[link.From], nodes[link.To], lengths[i])
	}
	bridged := func(ring int) bool { return len(p.Out(ring)) > 1 }
	if err := redesign.RefuseNoTransit(network, "bridges", "source routing may cross any ring that has two bridges", bridged); err != nil {
		return nil, err
	}
	p.setTraffic(network)
	if len(network.Hours()) > 1 {
		p.notes.Standingf("Every pair of rings is given the traffic of its own busiest hour, all at once. The bound is that of the busiest hour alone.")
	}
	return p, nil
}

func (p *problem) firstUndescribed() int {
	given := cmp.Or(p.network.Bridges, &designs.Bridges{}).Rings
	return slices.IndexFunc(p.network.Nodes, func(node designs.Node) bool {
		return !slices.ContainsFunc(given, func(ring designs.TokenRing) bool { return ring.Node == node.ID })
	})
}

func everyPair(nodes []designs.Node) (links []designs.Link) {
	taken := map[string]bool{}
	for i, from := range nodes {
		for _, to := range nodes[i+1:] {
			id := from.ID + "-" + to.ID
			for taken[id] { // as with rings A-B and C, and A and B-C
				id += "'"
			}
			taken[id], links = true, append(links, designs.Link{ID: id, From: from.ID, To: to.ID})
		}
	}
	return links
}

func (p *problem) addCandidate(link designs.Link, from, to int, km float64) {
	link.Modules = slices.Clone(link.Modules)
	for i := range link.Modules {
		link.Modules[i].Count = 0
	}
	spare := min(p.slack[from], p.slack[to])
	c := candidate{module: -1, rate: link.Capacity}
	if link.Duplex {
		link.Duplex = false
		p.notes.Standingf("Both directions share a bridge's rate, even where the link is duplex.")
	}
	switch {
	case link.Capacity > 0 && (link.SetupCost == 0 || len(link.Modules) > 0):
		p.notes.Standingf("A link with a capacity is a bridge already installed. It costs nothing, and is left out only to meet a limit.")
	case len(link.Modules) == 0:
		product := designs.Module{Capacity: cmp.Or(link.Capacity, p.options.BridgeRate, min(p.block.Rings[from].Rate, p.block.Rings[to].Rate))}
		if link.SetupCost == 0 {
			product.Cost = p.options.BridgeCost + p.options.WiringCost*km
			p.notes.Pricef("A candidate with no cost of its own costs %s, plus %s for each km.", text.Figure(p.options.BridgeCost, 6), text.Figure(p.options.WiringCost, 6))
		}
		if link.Capacity == 0 && p.options.BridgeRate == 0 {
			p.notes.Addf("A candidate with no forwarding rate of its own is as fast as its slower ring.")
		}
		link.Capacity, link.Modules = 0, []designs.Module{product}
		fallthrough
	default:
		c.module = slices.Index(link.Modules, slices.MinFunc(link.Modules, func(a, b designs.Module) int {
			return cmp.Or(cmp.Compare(min(b.Capacity, spare), min(a.Capacity, spare)), cmp.Compare(a.Cost, b.Cost))
		}))
		c.rate, c.cost = link.Modules[c.module].Capacity, link.Modules[c.module].Cost+link.SetupCost
		cheaper := func(m designs.Module) bool { return m.Cost < link.Modules[c.module].Cost }
		p.passedOver = p.passedOver || slices.ContainsFunc(link.Modules, cheaper)
		if len(link.Modules) > 1 {
			p.notes.Standingf("Of a link's modules, the candidate is the cheapest that keeps up with its rings' spare capacity, or else the fastest.")
		}
	}
	c.link, c.limit = link, min(c.rate, spare)
	p.candidates = append(p.candidates, c)
	p.AddLink(from, to)
}

// setTraffic takes each pair's traffic in its busiest hour. A bridge and a ring
// are shared by both directions, so direction does not matter.
func (p *problem) setTraffic(network *designs.Network) {
	rings, nodes := p.Nodes(), network.NodeIndex()
	p.matrix, p.ending, p.pairs = make([][]float64, rings), make([]float64, rings), make([][]int, rings)
	for a := range p.matrix {
		p.matrix[a] = make([]float64, rings)
	}
	for _, hour := range network.Hours() {
		sums := make([]float64, rings*rings)
		for _, demand := range network.InHour(hour).Demands {
			a, b := min(nodes[demand.From], nodes[demand.To]), max(nodes[demand.From], nodes[demand.To])
			sums[a*rings+b] += demand.Value
			p.matrix[a][b] = max(p.matrix[a][b], sums[a*rings+b])
			p.matrix[b][a] = p.matrix[a][b]
		}
	}
	for a, row := range p.matrix {
		for b, traffic := range row {
			p.ending[a] += traffic
			if b > a && traffic > 0 {
				p.pairs[a] = append(p.pairs[a], b)
			}
		}
	}
}

func (p *problem) ends(bridge int) (from, to int) {
	return p.Tail(graph.Forward(bridge)), p.Head(graph.Forward(bridge))
}

// transit returns the traffic that a ring has room to pass on.
func (p *problem) transit(ring int) float64 { return max(0, p.slack[ring]-p.ending[ring]) }

func (p *problem) everything() topology { return slices.Repeat(topology{true}, p.Links()) }

func (p *problem) costs() (costs []float64) {
	for i := range p.candidates {
		costs = append(costs, p.candidates[i].cost)
	}
	return costs
}

func (p *problem) measure(t topology) (bridges int, cost float64) {
	for bridge, built := range t {
		if built {
			bridges, cost = bridges+1, cost+p.candidates[bridge].cost
		}
	}
	return bridges, cost
}

func (p *problem) connects(t topology) bool {
	_, parts := p.Components(t.has)
	return parts == 1
}

// mostBridges returns the cap on their number.
func (p *problem) mostBridges() int { return cmp.Or(p.block.MaxBridges, p.Links()) }

// ordered returns the indexes of keys, least first, and ties in their own order.
func ordered(keys []float64) []int {
	order := make([]int, len(keys))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return order
}

// merge is Kruskal's algorithm: it takes bridges in the given order, and tells
// joined of each that joins two parts, with every ring's part after that.
func (p *problem) merge(order []int, joined func(bridge int, part cutset.Parts)) {
	part := cutset.Apart(p.Nodes())
	for _, bridge := range order {
		if part.Join(p.ends(bridge)) {
			joined(bridge, part)
		}
	}
}
