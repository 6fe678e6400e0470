package mesh

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// problem is a graph of the sites: the places where a link is or may be.
type problem struct {
	*graph.Graph
	options Options
	// network is the input without the links that are ignored, and with prices on the others.
	network *designs.Network
	prices  *designs.Mesh // nil if the links list their own modules
	channel float64

	// given holds the place in network of each of the first sites. The rest are new.
	given   []int
	tariffs []tariff
	km      []float64
	// weights price a unit of traffic on each arc.
	weights  []float64
	newCable []bool // by link of network
	ladders  map[string]*ladder
	// nearestOnly is set if distant nodes have no site between them.
	nearestOnly bool

	demands []demand
	routes  []graph.Path     // the file's, by demand; nil unless all have one
	routed  []designs.Demand // with a fixed topology, the demands on their final routes
	hours   int
	duplex  bool
	tiny    float64 // amounts up to this are rounding error

	geography
	// pairs holds the traffic to plan for from each node, and factor scales it for bi-routing.
	pairs  [][]pair
	factor float64

	notes   text.Notes
	hurried func() bool // see spares
}

type demand struct {
	index, from, to int
	value           float64
	hour            int // -1 for all
}

func newProblem(network *designs.Network, options Options) (*problem, error) {
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	if err := redesign.RefuseNoTransit(network, "mesh", "a cut link may be restored through any node", nil); err != nil {
		return nil, err
	}
	var notes text.Notes
	blank, err := network.Clone(), error(nil)
	if !options.FixedTopology || network.RoutesByIGP() {
		blank, err = redesign.Reroute(network, "mesh", &notes)
	}
	if err != nil {
		return nil, err
	}
	p := &problem{
		Graph: graph.New(len(network.Nodes)), options: options, network: blank, notes: notes, hurried: func() bool { return false },
		ladders: map[string]*ladder{}, tiny: 2e-13 * network.Traffic(), factor: 1,
		channel: cmp.Or(options.Channel, cmp.Or(network.Mesh, &designs.Mesh{}).Channel, vc4/network.BitsPerSecond()),
	}
	if options.GreenField {
		p.dropLinks()
	}
	ownModules := !options.SDH && network.Mesh == nil && slices.ContainsFunc(p.network.Links, func(l designs.Link) bool { return len(l.Modules) > 0 })
	if err := p.refuseIdleOptions(ownModules); err != nil {
		return nil, err
	}
	p.notes.Standingf("A cut link's traffic is rerouted between its two ends, over any number of paths. One link fails at a time; nodes and shared risks do not.")
	if ownModules {
		p.notes.Addf("Capacity is bought in the links' own modules, so no other links are considered (--sdh or --green-field would).")
	} else {
		p.choosePrices()
	}
	p.addGivenSites()
	if !ownModules && !options.FixedTopology && !options.Candidates {
		p.addNewSites()
	}
	p.gatherDemands()
	if err := p.refuseImpossible(); err != nil {
		return nil, err
	}
	p.weigh()
	p.noteBound()
	return p, nil
}

func (p *problem) dropLinks() {
	n := p.network
	*n = designs.Network{Format: n.Format, Name: n.Name, Unit: n.Unit, Routing: n.Routing, File: n.File, Nodes: n.Nodes, Demands: n.Demands, Counters: n.Counters, Mesh: n.Mesh}
	if n.Mesh != nil {
		n.Mesh = new(*n.Mesh)
		n.Mesh.NewCables = nil
	}
	for i := range n.Demands {
		n.Demands[i].Route, n.Demands[i].Paths = nil, nil
	}
}

func (p *problem) refuseIdleOptions(ownModules bool) error {
	const needsSDH = "has no effect while the links list their own modules; add --sdh"
	switch o := p.options; {
	case o.CableCost < 0 && o.CableCost != unset:
		return params.Errorf("cable-cost", "must be at least 0, not %v", o.CableCost)
	case o.FixedTopology && (o.GreenField || o.Candidates || o.SplitDemands):
		return params.Errorf("fixed-topology", "does not go with --green-field, --candidates or --split-demands")
	case o.GreenField && o.Candidates:
		return params.Errorf("green-field", "does not go with --candidates")
	case ownModules && o.CableCost != unset:
		return params.Errorf("cable-cost", needsSDH)
	case ownModules && o.RegeneratorSpacing > 0:
		return params.Errorf("regenerator-spacing", needsSDH)
	case ownModules && o.Channel > 0 && !o.SplitDemands:
		return params.Errorf("channel", needsSDH)
	}
	return nil
}

func (p *problem) addSite(from, to int, km float64, link *designs.Link) {
	key := fmt.Sprint(link.Modules)
	if p.ladders[key] == nil {
		p.ladders[key] = newLadder(link.Modules)
	}
	t := tariff{p.ladders[key], link.Capacity, link.SetupCost}
	if p.options.FixedTopology {
		t.setup = 0
	}
	p.AddLink(from, to)
	p.tariffs, p.km = append(p.tariffs, t), append(p.km, km)
}

func (p *problem) addGivenSites() {
	n, nodes := p.network, p.network.NodeIndex()
	lengths, unknown := n.Lengths()
	p.newCable = make([]bool, len(n.Links))
	var duplex int
	for i := range n.Links {
		link := &n.Links[i]
		for kind := range link.Modules {
			link.Modules[kind].Count = 0
		}
		if p.prices != nil {
			link.Modules = systemsOver(p.prices, lengths[i])
			if p.newCable[i] = p.options.Candidates || n.Mesh != nil && slices.Contains(n.Mesh.NewCables, link.ID); p.newCable[i] {
				link.SetupCost = *p.prices.CableCost * lengths[i]
			}
		}
		if link.Duplex {
			duplex++
		}
		if len(link.Modules) > 0 || link.Capacity > 0 {
			p.given = append(p.given, i)
			p.addSite(nodes[link.From], nodes[link.To], lengths[i], link)
		}
	}
	if p.duplex = duplex > 0 && duplex == len(n.Links); duplex > 0 && !p.duplex {
		p.notes.Addf("Only some links are duplex, so all are given room for both directions together, which is safe but may cost more.")
	}
	if p.prices != nil && unknown > 0 {
		p.notes.Addf("For %s of unknown length, neither cable nor regenerators are counted.", text.Count(unknown, "link"))
	}
	switch {
	case p.options.FixedTopology:
		p.notes.Standingf("The links and working routes are the file's, or else the fewest hops. The cost is that of the modules, working and spare, with no cable or set-up.")
	case len(n.Links) > 0 && !p.options.Candidates:
		p.notes.Standingf("A link of the file costs its setup-cost, if it has one and anything is bought on it. Otherwise its cable is taken as already laid.")
	}
}

func (p *problem) gatherDemands() {
	nodes, hours := p.network.NodeIndex(), p.network.Hours()
	p.hours = len(hours)
	for i, d := range p.network.Demands {
		if d.Value > 0 { // even the least demand must outweigh rounding error, to get its links
			p.demands = append(p.demands, demand{i, nodes[d.From], nodes[d.To], max(d.Value, 10*p.tiny), slices.Index(hours, d.Hour)})
		}
	}
	slices.SortStableFunc(p.demands, func(a, b demand) int { return a.from - b.from }) // so that one search serves many
	if p.hours > 1 {
		p.notes.Standingf("Each link is protected for its own busiest hour.")
	}
}

// readRoutes takes the file's routes, or the default ones, on to the sites. With
// a fixed topology they are final, and each part of a split is a demand to plan for.
func (p *problem) readRoutes() error {
	n := p.network
	router, err := routing.New(n)
	if err != nil {
		return err
	}
	var parts []demand
	var routes []graph.Path
	intact := router.Intact()
	for _, d := range p.demands {
		paths := intact.Paths(d.index)
		if !p.options.FixedTopology {
			paths = []routing.Path{{Arcs: paths[0].Arcs, Share: 1}}
		}
		for _, path := range paths {
			var route graph.Path
			for _, arc := range path.Arcs {
				site, usable := slices.BinarySearch(p.given, arc.Link())
				if !usable {
					return infeasiblef("link %s is on the route of demand %s, but has no capacity and lists no modules", n.Links[arc.Link()].ID, n.Demands[d.index].ID)
				}
				route = append(route, graph.Forward(site)|arc&1)
			}
			part := d
			part.value = max(d.value*path.Share, 10*p.tiny)
			parts, routes = append(parts, part), append(routes, route)
		}
	}
	p.demands, p.routes = parts, routes
	if p.options.FixedTopology {
		p.routed = intact.Network().Demands
	}
	return nil
}

func infeasiblef(format string, args ...any) error {
	return &designs.InfeasibleError{Reason: fmt.Sprintf(format, args...)}
}

// refuseImpossible requires two link-disjoint paths for every demand.
func (p *problem) refuseImpossible() error {
	if p.Links() == 0 && len(p.demands) > 0 {
		if p.options.FixedTopology || p.options.Candidates {
			return text.Errorf(p.network.File, 0, "the network has no links, which --fixed-topology and --candidates need")
		}
		return text.Errorf(p.network.File, 0, "there is nowhere to put a link: the network needs links, or nodes with coordinates (lon and lat, or x and y)")
	}
	const mostModules = 1e10 // beyond this, one module is lost in rounding error
	traffic := p.network.Traffic()
	for site, t := range p.tariffs {
		for _, kind := range t.kinds {
			if traffic > mostModules*kind.Capacity {
				return text.Errorf(p.network.File, 0, "link %s has a module of %v, which is too small to count against a traffic of %v; are they in the same unit?", p.siteName(site), kind.Capacity, traffic)
			}
		}
	}
	if err := p.readRoutes(); err != nil && p.options.FixedTopology {
		return err
	}
	whole, _ := p.Components(nil)
	if d, parted := p.partedBy(whole); parted {
		return infeasiblef("no links lead from %s to %s, and none can be added", p.network.Nodes[d.from].ID, p.network.Nodes[d.to].ID)
	}
	var names []string
	for _, bridge := range p.Bridges(nil) {
		rest, _ := p.Components(func(site int) bool { return site != bridge })
		if _, parted := p.partedBy(rest); parted {
			names = append(names, p.siteName(bridge))
		}
	}
	if len(names) == 1 {
		return infeasiblef("link %s is a bridge edge, the only way between two parts of the network, so no spare capacity can make its cut survivable", names[0])
	} else if len(names) > 1 {
		return infeasiblef("links %s are bridge edges, each the only way between two parts of the network, so no spare capacity can make their cuts survivable", text.List(names))
	}
	return nil
}

// partedBy returns a demand whose ends lie in different parts.
func (p *problem) partedBy(part []int) (demand, bool) {
	for _, d := range p.demands {
		if part[d.from] != part[d.to] {
			return d, true
		}
	}
	return demand{}, false
}

func (p *problem) ends(site int) (from, to int) {
	return p.Tail(graph.Forward(site)), p.Head(graph.Forward(site))
}

func (p *problem) siteName(site int) string {
	if site < len(p.given) {
		return p.network.Links[p.given[site]].ID
	}
	from, to := p.ends(site)
	return p.network.Nodes[from].ID + "-" + p.network.Nodes[to].ID
}

// weigh prices traffic on each site. Hops, and then km, break ties.
func (p *problem) weigh() {
	var dearest, longest float64
	for site, t := range p.tariffs {
		dearest, longest = max(dearest, t.perUnit()), max(longest, p.km[site])
	}
	p.weights = p.Costs(func(site int) float64 {
		return p.tariffs[site].perUnit() + cmp.Or(dearest, 1)*1e-6*(1+1e-2*p.km[site]/cmp.Or(longest, 1))
	})
}
