package vpaths

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// problem is the physical network and its traffic, in erlangs and circuits.
type problem struct {
	*topology.Topology
	callSize    float64
	commodities []*commodity
	// traffic is the sum of their erlangs, and weight of their weights.
	traffic, weight float64
	// circuits holds each link's, which may be +Inf.
	circuits []float64
	// vpis holds the paths that each node may have. At one that cannot switch,
	// that is 1 if it has traffic, and those that pass through do not count.
	vpis     []int
	switches []bool
	// neighbours are the pairs of nodes with no switch between them. They stand
	// for the paper's zero-demand commodities.
	neighbours [][2]int

	// erlang sizes a path that is the whole route of all its users, and transit any other.
	erlang, transit *erlang
	// hopLimit is the most paths that a route should take; 0 for any number.
	hopLimit int
	// vpiPrice and circuitPrice steer the search, by node and by link. They are 0 in the paper's stages.
	vpiPrice, circuitPrice []float64
}

// commodity is all the demands between two nodes. Its erlangs are those of its
// busiest hour, and its weight is those of all hours.
type commodity struct {
	from, to        int
	erlangs, weight float64
	demands         []int
}

const (
	// defaultVPILimit is what an identifier of one byte allows.
	defaultVPILimit = 256
	mostErlangs     = 5e6
)

func newProblem(network *designs.Network, options Options, notes *text.Notes) (*problem, error) {
	if err := redesign.RefuseNoTransit(network, "vpaths", "a virtual path may cross any node", nil); err != nil {
		return nil, err
	}
	network, err := redesign.Reroute(network, "vpaths", notes)
	if err != nil {
		return nil, err
	}
	physical := physicalNetwork(network, options, notes)
	t, err := topology.Of(physical)
	if err != nil {
		return nil, err
	}
	p := &problem{Topology: t, vpiPrice: make([]float64, t.Nodes()), circuitPrice: make([]float64, t.Links())}
	if err := p.gatherTraffic(network, options, notes); err != nil {
		return nil, err
	}
	block := physical.VPaths
	for _, link := range physical.Links {
		circuits := link.Capacity / p.callSize
		if slices.Contains(block.Unlimited, link.ID) {
			circuits = math.Inf(1)
		} else if cmp.Or(block.VPBlocking, options.Blocking) > 0 {
			circuits = math.Floor(circuits * (1 + rounding))
		}
		p.circuits = append(p.circuits, circuits)
	}
	for _, node := range physical.Nodes {
		limit, own := block.Limits[node.ID]
		if !own {
			limit = block.VPILimit
		}
		p.vpis, p.switches = append(p.vpis, limit), append(p.switches, limit > 0)
	}
	for _, c := range p.commodities {
		p.vpis[c.from], p.vpis[c.to] = max(p.vpis[c.from], 1), max(p.vpis[c.to], 1)
	}
	p.findNeighbours()
	return p, nil
}

// physicalNetwork returns a copy with the trunks as its links, and every limit in its block.
func physicalNetwork(network *designs.Network, options Options, notes *text.Notes) *designs.Network {
	physical, block := network.Clone(), *cmp.Or(network.VPaths, &designs.VPaths{})
	if len(block.Trunks) > 0 {
		physical.Links = slices.Clone(block.Trunks)
		for i := range physical.Demands {
			physical.Demands[i].Route = nil
		}
	}
	block.Trunks, block.Routes, block.Unlimited = nil, nil, slices.Clone(block.Unlimited)
	block.VPILimit, block.VPBlocking = cmp.Or(options.VPILimit, block.VPILimit, defaultVPILimit), cmp.Or(options.VPBlocking, block.VPBlocking)
	physical.Design, physical.VPaths = nil, &block
	unsized := !slices.ContainsFunc(physical.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
	for i := range physical.Links {
		link := &physical.Links[i]
		if network.Design == nil && link.TotalCapacity() == 0 && (unsized || len(link.Modules) > 0) && !slices.Contains(block.Unlimited, link.ID) {
			block.Unlimited = append(block.Unlimited, link.ID)
		}
		link.Capacity, link.Modules = link.TotalCapacity(), nil
	}
	if count := len(block.Unlimited); count > 0 {
		notes.Addf("Capacity is no constraint on %s of %d, which are unsized or listed as unlimited. Nothing is bought.", text.Count(count, "link"), len(physical.Links))
	}
	if slices.ContainsFunc(physical.Links, func(l designs.Link) bool { return l.Duplex }) {
		notes.Standingf("A virtual path reserves its capacity in both directions of a duplex link.")
	}
	notes.Standingf("A node may end or pass %d virtual paths (--vpi-limit), unless the file gives it a limit of its own.", block.VPILimit)
	notes.Standingf("Cost is switching, not money: each demand's erlangs times the virtual paths that it takes.")
	return physical
}

func (p *problem) gatherTraffic(original *designs.Network, options Options, notes *text.Notes) error {
	usual, _ := original.CallSize(options.CallSize)
	topology.NoteCallSize(notes, original, options.CallSize)
	places, byHour := map[[2]int]int{}, []map[string]float64{}
	for i, demand := range p.Network.Demands {
		if demand.Value == 0 {
			continue
		}
		size := cmp.Or(demand.Size, usual)
		if p.callSize = cmp.Or(p.callSize, size); size != p.callSize {
			return text.Errorf(cmp.Or(demand.File, original.File), demand.Line, "demand %q has calls of size %v, and an earlier one of size %v; a layout of virtual paths is for one service", demand.ID, size, p.callSize)
		}
		from, to := p.Ends(i)
		ends := [2]int{min(from, to), max(from, to)}
		if _, known := places[ends]; !known {
			places[ends], p.commodities, byHour = len(byHour), append(p.commodities, &commodity{from: from, to: to}), append(byHour, map[string]float64{})
		}
		c := p.commodities[places[ends]]
		c.demands, c.weight = append(c.demands, i), c.weight+demand.Value/size
		byHour[places[ends]][demand.Hour] += demand.Value / size
	}
	for i, c := range p.commodities {
		c.erlangs, byHour[i][""] = byHour[i][""], 0
		c.erlangs += slices.Max(slices.Collect(maps.Values(byHour[i])))
		p.traffic, p.weight = p.traffic+c.erlangs, p.weight+c.weight
	}
	if p.callSize = cmp.Or(p.callSize, usual); p.traffic > mostErlangs {
		return text.Errorf(original.File, 0, "the traffic is over five million calls of size %v; give a larger --call-size", p.callSize)
	}
	if len(p.Network.Hours()) > 1 {
		notes.Standingf("The layout is the same in every hour, and is sized for each pair's own busiest.")
	}
	return nil
}

func (p *problem) findNeighbours() {
	for from := range p.Nodes() {
		seen := map[int]bool{from: true}
		for queue := []int{from}; len(queue) > 0 && p.vpis[from] > 0; queue = queue[1:] {
			for _, arc := range p.Out(queue[0]) {
				to := p.Head(arc)
				if seen[to] || p.circuits[arc.Link()] == 0 {
					continue
				}
				if seen[to] = true; from < to && p.vpis[to] > 0 && (p.switches[from] || p.switches[to]) {
					p.neighbours = append(p.neighbours, [2]int{from, to})
				}
				if !p.switches[to] {
					queue = append(queue, to)
				}
			}
		}
	}
}

func (p *problem) name(c *commodity) string { return "demand " + p.Network.Demands[c.demands[0]].ID }

// proveInfeasible looks for a demand with no path, and for a node or a bridge
// whose links are too small even if they were one virtual path.
func (p *problem) proveInfeasible() error {
	usable := func(link int) bool { return p.circuits[link] > 0 }
	connected, _ := p.Components(usable)
	for _, c := range p.commodities {
		if connected[c.from] != connected[c.to] {
			return &designs.InfeasibleError{Reason: fmt.Sprintf("%s has no path: no links with capacity lead from %s to %s", p.name(c), p.Network.Nodes[c.from].ID, p.Network.Nodes[c.to].ID)}
		}
	}
	for node := range p.Nodes() {
		if err := p.requireCut(func(other int) bool { return other == node }); err != nil {
			return err
		}
	}
	for _, bridge := range p.Bridges(usable) {
		part, _ := p.Components(func(link int) bool { return link != bridge && usable(link) })
		if err := p.requireCut(func(node int) bool { return part[node] == part[p.Tail(graph.Forward(bridge))] }); err != nil {
			return err
		}
	}
	return nil
}

func (p *problem) requireCut(inside func(node int) bool) error {
	var ids []string
	var circuits, erlangs float64
	for link := range p.Links() {
		if arc := graph.Forward(link); inside(p.Tail(arc)) != inside(p.Head(arc)) {
			ids, circuits = append(ids, "link "+p.Network.Links[link].ID), circuits+p.circuits[link]
		}
	}
	for _, c := range p.commodities {
		if inside(c.from) != inside(c.to) {
			erlangs += c.erlangs
		}
	}
	if erlangs*(1-rounding) > p.erlang.carries(circuits) {
		return &designs.InfeasibleError{Reason: fmt.Sprintf("the %s erlangs that must cross %s need %s circuits, and there are %s",
			text.Figure(erlangs, 6), text.List(ids), text.Figure(p.erlang.needs(erlangs), 6), text.Figure(circuits, 6))}
	}
	return nil
}
