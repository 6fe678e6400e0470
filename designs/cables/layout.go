package cables

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/text"
)

// layout is a tree with a mix of cables on each node's feed, and its true cost, with
// a fine for each splice in excess of a node's limit.
type layout struct {
	tree   *tree
	chosen []int
	cost   float64
	excess int
}

func (l layout) feed(node int) *mix {
	return &l.tree.streets[l.tree.at[node].arc.Link()].mixes[l.chosen[node]]
}

func (p *problem) lay(t *tree, chosen []int) layout {
	l := layout{tree: t, chosen: chosen}
	for node, here := range t.at {
		if here.arc >= 0 {
			l.cost += p.streets[here.arc.Link()].scale * l.feed(node).rate
		}
	}
	splices := p.splices(l)
	for _, splice := range splices {
		l.cost += splice.Cost
	}
	l.excess, _ = p.crowding(splices)
	l.cost += float64(l.excess) * p.spliceFine
	return l
}

func (p *problem) splices(l layout) (splices []Splice) {
	if p.mixes == nil {
		return nil
	}
	begun := make([]int, len(p.block.Catalogue))
	for node, here := range l.tree.at {
		if here.arc < 0 {
			continue
		}
		clear(begun)
		for _, size := range l.feed(node).sizes {
			begun[size]--
		}
		for _, child := range l.tree.children(nil, node) {
			for _, size := range l.feed(child).sizes {
				begun[size]++
			}
		}
		for size, cable := range p.block.Catalogue {
			if count := begun[size]; count > 0 {
				splices = append(splices, Splice{p.network.Nodes[node].ID, cable.Capacity, float64(count) * p.joints[node].costs[size], count})
			}
		}
	}
	return splices
}

// build writes a layout into the network: cables, the tree and routes.
func (p *problem) build(l layout) *designs.Network {
	design := p.network
	for i := range design.Links {
		design.Links[i].Capacity = p.streets[i].kept[0]
	}
	for _, node := range l.tree.downward(nil)[len(p.block.Sources):] {
		at := l.tree.at[node].arc.Link()
		link, sizes := &design.Links[at], l.feed(node).sizes
		link.Capacity = p.streets[at].kept[len(sizes)]
		for _, size := range sizes {
			link.Modules[size].Count++
		}
		p.block.Tree = append(p.block.Tree, link.ID)
	}
	p.route(l.tree)
	return design
}

// route leads each demand through the tree. A demand between a terminal and a
// source is served by the terminal's own source.
func (p *problem) route(t *tree) {
	design, nodes, streets := p.network, p.network.NodeIndex(), len(p.network.Links)
	climb := func(node int) (links []int, source int) {
		for ; t.at[node].arc >= 0 && !p.isSource[node]; node = p.Tail(t.at[node].arc) {
			links = append(links, t.at[node].arc.Link())
		}
		return links, node
	}
	names, feeders, moved := access.Names{}, map[[2]int]int{}, 0
	for _, link := range design.Links {
		names[link.ID] = true
	}
	for i := range design.Demands {
		demand := &design.Demands[i]
		from, to := nodes[demand.From], nodes[demand.To]
		walk, first := climb(from)
		down, last := climb(to)
		demand.Route, demand.Paths = nil, nil
		switch pair := [2]int{min(first, last), max(first, last)}; {
		case !p.isSource[first] || !p.isSource[last] || first != last && demand.Value == 0:
			continue // it has no traffic
		case first == last:
		case p.isSource[from] && !p.isSource[to]:
			demand.From, moved = design.Nodes[last].ID, moved+1
		case p.isSource[to] && !p.isSource[from]:
			demand.To, moved = design.Nodes[first].ID, moved+1
		default:
			if _, laid := feeders[pair]; !laid {
				feeder := designs.Link{From: design.Nodes[first].ID, To: design.Nodes[last].ID}
				feeder.ID, feeders[pair] = names.Fresh(feeder.From+"-"+feeder.To+"-feeder"), len(design.Links)
				design.Links, p.block.Feeders = append(design.Links, feeder), append(p.block.Feeders, feeder.ID)
			}
			walk = append(walk, feeders[pair])
		}
		slices.Reverse(down)
		demand.Route = access.Route(design.Links, demand.From, append(walk, down...))
	}
	if moved > 0 {
		p.notes.Addf("Any source may serve a terminal, so %s moved to another source than the file names.", text.Count(moved, "demand"))
	}
	if len(feeders) > 0 {
		for i, load := range access.Loads(design)[streets:] {
			design.Links[streets+i].Capacity = 2 * load
		}
		p.notes.Standingf("The network between sources is taken as given: it is drawn as %s, free and half full.", text.Count(len(feeders), "feeder link"))
	}
}
