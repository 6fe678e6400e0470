package estimate

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/topology"
)

// everyPair returns a copy of a network with a demand of no value from each node
// to each other, steered as the network's own demands are.
func everyPair(network *designs.Network) *designs.Network {
	all, precedents := network.Clone(), topology.PrecedentsOf(network)
	all.Demands = make([]designs.Demand, 0, len(network.Nodes)*len(network.Nodes))
	if all.Bridges != nil { // the precedents have its splits
		all.Bridges = new(*all.Bridges)
		all.Bridges.Splits = nil
	}
	for _, from := range network.Nodes {
		for _, to := range network.Nodes {
			if from.ID == to.ID || from.Pseudonode || to.Pseudonode {
				continue
			}
			demand := designs.Demand{ID: strconv.Itoa(len(all.Demands)), From: from.ID, To: to.ID}
			precedent := precedents.For(&demand)
			demand.Size = precedent.Size
			topology.InheritRoute(&demand, precedent)
			topology.InheritLimits(&demand, precedent)
			all.Demands = append(all.Demands, demand)
		}
	}
	return all
}

// recordRouting returns a block, still without measurements, that routes as a router does.
func recordRouting(router *routing.Router) (*designs.Counters, error) {
	net := router.Topology()
	network := net.Network
	block, endsOnly := &designs.Counters{Routing: designs.RoutingFixed}, network.EndsOnly()
	for i, node := range network.Nodes {
		block.Nodes = append(block.Nodes, designs.Node{ID: node.ID, NoTransit: i < len(endsOnly) && endsOnly[i], Pseudonode: node.Pseudonode})
	}
	for _, link := range network.Links {
		block.Links = append(block.Links, designs.Link{ID: link.ID, From: link.From, To: link.To})
	}
	if network.RoutesByIGP() {
		recordMetrics(block, network)
		return block, nil
	}
	for i := range block.Links {
		block.Links[i].Capacity = network.Links[i].TotalCapacity()
		if net.Lengths[i] > 0 {
			block.Links[i].Length = new(net.Lengths[i])
		}
	}
	return block, recordRoutes(block, router)
}

func recordMetrics(block *designs.Counters, network *designs.Network) {
	const unbuilt = math.MaxUint32
	block.Routing = designs.RoutingIGP
	metrics := network.Metrics()
	for i := range block.Links {
		block.Links[i].Metric = new(min(metrics[2*i], unbuilt))
		if metrics[2*i+1] != metrics[2*i] {
			block.Links[i].ReverseMetric = new(metrics[2*i+1])
		}
	}
	for _, demand := range network.Demands {
		if len(demand.Segments) > 0 {
			block.Routes = append(block.Routes, designs.CountedRoute{From: demand.From, To: demand.To, Segments: demand.Segments})
		}
	}
}

// recordRoutes lists the routes that the block's own defaults would not give.
func recordRoutes(block *designs.Counters, router *routing.Router) error {
	net, plain := router.Topology(), block.Network()
	for _, demand := range net.Network.Demands {
		plain.Demands = append(plain.Demands, designs.Demand{ID: demand.ID, From: demand.From, To: demand.To})
	}
	byDefault, err := routing.New(plain)
	if err != nil {
		return err
	}
	same := func(a, b routing.Path) bool { return a.Share == b.Share && slices.Equal(a.Arcs, b.Arcs) }
	for i, demand := range plain.Demands {
		paths := router.Intact().Paths(i)
		if paths == nil || slices.EqualFunc(paths, byDefault.Intact().Paths(i), same) {
			continue
		}
		route := designs.CountedRoute{From: demand.From, To: demand.To}
		for _, path := range paths {
			route.Split = append(route.Split, designs.Share{Share: path.Share, Route: net.Route(path.Arcs)})
		}
		if len(paths) == 1 {
			route.Route, route.Split = route.Split[0].Route, nil
		}
		block.Routes = append(block.Routes, route)
	}
	return nil
}

// routeAsCounted gives pairs the paths that they had when the block was made.
func routeAsCounted(block *designs.Counters, pairs []pair) error {
	network, steered := block.Network(), map[[2]string]designs.Demand{}
	for _, demand := range network.Demands {
		steered[[2]string{demand.From, demand.To}] = demand
	}
	network.Demands = make([]designs.Demand, len(pairs))
	for i, p := range pairs {
		from, to := block.Nodes[p.from].ID, block.Nodes[p.to].ID
		demand := steered[[2]string{from, to}]
		demand.ID, demand.From, demand.To = strconv.Itoa(i), from, to
		network.Demands[i] = demand
	}
	router, err := routing.New(network)
	if err != nil {
		return err
	}
	intact := router.Intact()
	for i := range pairs {
		pairs[i].shares = byArc(intact.Shares(i))
	}
	return nil
}

// byArc sorts shares, and adds up those of one arc.
func byArc(shares []routing.ArcShare) []routing.ArcShare {
	slices.SortFunc(shares, func(a, b routing.ArcShare) int { return cmp.Compare(a.Arc, b.Arc) })
	merged := shares[:0]
	for _, on := range shares {
		if last := len(merged) - 1; last >= 0 && merged[last].Arc == on.Arc {
			merged[last].Share += on.Share
		} else {
			merged = append(merged, on)
		}
	}
	return merged
}
