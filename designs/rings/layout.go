package rings

import (
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/topology"
)

// cable is the loop that all the rings follow. Its i-th span leads from its
// i-th node to the next.
type cable struct {
	nodes []int
	spans []designs.Link
}

// layCable follows the network's links if they are one loop through all nodes.
// Otherwise it takes a short tour or, without coordinates, the file's order.
func (p *problem) layCable() (c cable) {
	if c = p.givenLoop(); c.nodes != nil {
		p.notes.Standingf("The rings follow the file's loop of links, each of which is a shared-risk group in the design.")
		return c
	}
	nodes, placed := p.network.Nodes, true
	c.nodes = graph.Tour(len(nodes), func(a, b int) float64 {
		km, known := nodes[a].Distance(&nodes[b])
		placed = placed && known
		return km
	})
	if !placed {
		slices.Sort(c.nodes)
	}
	for i, node := range c.nodes {
		from, to := &nodes[node], &nodes[c.nodes[(i+1)%len(nodes)]]
		c.spans = append(c.spans, designs.Link{ID: fmt.Sprintf("span-%d", i+1)})
		if km, known := from.Distance(to); known {
			c.spans[i].Length = &km
		}
	}
	p.notes.Addf("All rings follow one cable through the nodes, %s, and its spans are the design's shared-risk groups.",
		map[bool]string{true: "by a short tour", false: "in the file's order"}[placed])
	if len(p.network.Links) > 0 {
		p.notes.Addf("The file's links are not one loop through all nodes, so the design replaces them.")
	}
	return c
}

func (p *problem) givenLoop() (c cable) {
	t, _ := topology.Of(p.network) // the network is valid
	if t.Links() != t.Nodes() {
		return cable{}
	}
	for node, cameBy := 0, -1; len(c.nodes) == 0 || node != 0; {
		out := t.Out(node)
		if len(out) != 2 {
			return cable{}
		}
		arc := out[0]
		if arc.Link() == cameBy {
			arc = out[1]
		}
		span := p.network.Links[arc.Link()]
		if km := t.Lengths[arc.Link()]; km > 0 {
			span.Length = &km
		}
		c.nodes, c.spans = append(c.nodes, node), append(c.spans, span)
		node, cameBy = t.Head(arc), arc.Link()
	}
	if len(c.nodes) < t.Nodes() {
		return cable{}
	}
	return c
}

// link joins two places on the cable. It shares the risks of the spans between
// them, and is cut whenever one of them is.
func (c cable) link(start, end int) (link designs.Link) {
	var km, cuts, repairs float64
	measured, rated := true, true
	for at := start; at < end; at++ {
		span := c.spans[at%len(c.spans)]
		link.Groups = append(append(link.Groups, span.ID), span.Groups...)
		if measured = measured && span.Length != nil; measured {
			km += *span.Length
		}
		if rated = rated && span.MTTF > 0; rated {
			cuts, repairs = cuts+1/float64(span.MTTF), repairs+float64(span.MTTR/span.MTTF)
		}
	}
	if link.Groups = slices.Compact(slices.Sorted(slices.Values(link.Groups))); measured {
		link.Length = &km
	}
	if rated {
		link.MTTF, link.MTTR = designs.Period(1/cuts), designs.Period(repairs/cuts)
	}
	return link
}

// builtRing has a link from each of its nodes to the next.
type builtRing struct {
	nodes []int
	links []string
}

// shorterWay returns the links between two of the ring's nodes. The other way
// round is their protection.
func (b builtRing) shorterWay(from, to int) (links []string) {
	start, size := slices.Index(b.nodes, from), len(b.nodes)
	hops := (slices.Index(b.nodes, to) - start + size) % size
	for hop := range min(hops, size-hops) {
		if 2*hops <= size {
			links = append(links, b.links[(start+hop)%size])
		} else {
			links = append(links, b.links[(start-1-hop+size)%size])
		}
	}
	return links
}

// build writes a stack as an ordinary network, leaving out empty rings.
func (p *problem) build(s *stack) *designs.Network {
	given, cable := p.network, p.layCable()
	block := &designs.Rings{Hub: given.Nodes[p.hub].ID, Capacity: p.capacity, ADMCost: new(p.admCost), ExchangeCost: new(p.exchangeCost)}
	if p.maxNodes < len(p.others) {
		block.MaxNodes = p.maxNodes
	}
	design := &designs.Network{
		Format: designs.Format, Name: given.Name, Unit: given.Unit, File: given.File, Nodes: slices.Clone(given.Nodes), Demands: slices.Clone(given.Demands),
		Counters: given.Counters, Rings: block, Design: &designs.Design{Method: "rings", Cost: s.cost(), Bound: min(p.bound, s.cost())},
	}
	built := make([]builtRing, len(s.size))
	for ring, size := range s.size {
		if size == 0 {
			continue
		}
		var places []int
		for place, node := range cable.nodes {
			if s.on[node].has(ring) {
				places, built[ring].nodes = append(places, place), append(built[ring].nodes, node)
			}
		}
		id, places := fmt.Sprintf("ring%d", len(block.Stack)+1), append(places, places[0]+len(cable.nodes))
		for i, node := range built[ring].nodes {
			link := cable.link(places[i], places[i+1])
			link.ID, link.Capacity = fmt.Sprintf("%s.%d", id, i+1), p.capacity
			link.From, link.To = given.Nodes[node].ID, given.Nodes[built[ring].nodes[(i+1)%(size+1)]].ID
			design.Links, built[ring].links = append(design.Links, link), append(built[ring].links, link.ID)
		}
		block.Stack = append(block.Stack, designs.Ring{ID: id, Links: built[ring].links})
	}
	index, ways := given.NodeIndex(), map[[2]int]route{}
	for i, pair := range p.pairs {
		ways[[2]int{pair.a, pair.b}], ways[[2]int{pair.b, pair.a}] = s.routes[i], route{s.routes[i].b, s.routes[i].a}
	}
	for i := range design.Demands {
		demand := &design.Demands[i]
		from, to := index[demand.From], index[demand.To]
		demand.Route, demand.Paths = nil, nil
		if way, carried := ways[[2]int{from, to}]; carried && way.a == way.b {
			demand.Route = built[way.a].shorterWay(from, to)
		} else if carried {
			demand.Route = append(built[way.a].shorterWay(from, p.hub), built[way.b].shorterWay(p.hub, to)...)
		}
	}
	return design
}
