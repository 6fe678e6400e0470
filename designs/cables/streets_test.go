package cables

import (
	"fmt"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/random"
)

// town describes a street network in the manner of the paper's: corners on a
// grid, poles 25 to 60 m apart between them, and terminal boxes of 10 or 20 pairs.
type town struct {
	side, poles, sources int
	// terminals and existing are the shares of nodes with a box, and of streets with a cable.
	terminals, existing float64
}

func (plan town) build(seed uint64) *designs.Network {
	r := random.Stream(seed, 0, "town", "")
	network := &designs.Network{Cables: &designs.Cables{Catalogue: paperCatalogue}}
	node := func() string {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint("n", len(network.Nodes))})
		return network.Nodes[len(network.Nodes)-1].ID
	}
	span := func(from, to string) string {
		link := designs.Link{ID: from + "-" + to, From: from, To: to, Length: new(float64(25+r.IntN(36)) / 1000)}
		if r.Float64() < plan.existing {
			link.Capacity = paperCatalogue[r.IntN(6)].Capacity
		}
		network.Links = append(network.Links, link)
		return to
	}
	street := func(from, to int) {
		at := network.Nodes[from].ID
		for range r.IntN(plan.poles + 1) {
			at = span(at, node())
		}
		span(at, network.Nodes[to].ID)
	}
	corners := plan.side * plan.side
	for range corners {
		node()
	}
	for corner := range corners {
		if corner%plan.side > 0 {
			street(corner-1, corner)
		}
		if corner >= plan.side {
			street(corner-plan.side, corner)
		}
	}
	order := r.Perm(len(network.Nodes))
	for _, at := range order[plan.sources:][:int(plan.terminals*float64(len(order)))] {
		id := network.Nodes[at].ID
		network.Demands = append(network.Demands, designs.Demand{ID: id, From: network.Nodes[order[0]].ID, To: id, Value: float64(10 + r.IntN(4)/3*10)})
	}
	supply := math.Max(600, math.Ceil(1.2*network.Traffic()/float64(plan.sources)))
	for _, at := range order[:plan.sources] {
		network.Cables.Sources = append(network.Cables.Sources, designs.CableSource{Node: network.Nodes[at].ID, Supply: &supply})
	}
	return network
}

// steiner makes a graph as Beasley did: a random spanning tree and more random
// edges, with costs from 1 to 10.
func steiner(seed uint64, nodes, edges, terminals int) *designs.Network {
	r := random.Stream(seed, 0, "steiner", "")
	network := &designs.Network{Cables: &designs.Cables{}}
	for node := range nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint(node)})
	}
	for edge := 1; edge <= edges; edge++ {
		to := edge
		if edge >= nodes {
			to = 1 + r.IntN(nodes-1)
		}
		from := r.IntN(to)
		if edge >= nodes {
			from = (to + 1 + r.IntN(nodes-1)) % nodes
		}
		network.Links = append(network.Links, designs.Link{ID: fmt.Sprint("e", edge), From: fmt.Sprint(from), To: fmt.Sprint(to),
			Modules: []designs.Module{{Capacity: float64(terminals), Cost: float64(1 + r.IntN(10))}}})
	}
	order := r.Perm(nodes)
	network.Cables.Sources = []designs.CableSource{{Node: fmt.Sprint(order[0])}}
	for _, node := range order[1:terminals] {
		network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(node), From: fmt.Sprint(order[0]), To: fmt.Sprint(node), Value: 1})
	}
	return network
}
