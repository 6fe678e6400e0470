package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	// mostReach is to how many of its nearest nodes a node may get a new cable.
	mostReach = 60
	// nearSites is how many of a node's cheapest sites the local searches try.
	nearSites = 6
)

// addNewSites allows a straight cable between placed nodes that no link joins.
func (p *problem) addNewSites() {
	nodes := p.network.Nodes
	joined := map[[2]int]bool{}
	for site := range p.Links() {
		from, to := p.ends(site)
		joined[[2]int{min(from, to), max(from, to)}] = true
	}
	var placed []int
	for i := range nodes {
		if _, ok := nodes[i].Distance(&nodes[i]); ok {
			placed = append(placed, i)
		}
	}
	distance := func(a, b int) float64 {
		if km, ok := nodes[a].Distance(&nodes[b]); ok {
			return km
		}
		return math.MaxFloat32
	}
	add := func(a, b int) {
		if ends, km := [2]int{min(a, b), max(a, b)}, distance(a, b); a != b && !joined[ends] && km < math.MaxFloat32 {
			joined[ends] = true
			p.addSite(ends[0], ends[1], km, &designs.Link{Modules: systemsOver(p.prices, km), SetupCost: *p.prices.CableCost * km})
		}
	}
	reach := len(placed)
	if reach > mostReach {
		reach, p.nearestOnly = mostReach/4, true
		p.notes.Standingf("New cables join a node only to its %d nearest, or to its neighbours on a short tour.", reach-1)
	}
	km := make([]float64, len(nodes))
	for _, node := range placed {
		var nearest []int
		for _, other := range placed {
			km[other] = distance(node, other)
			at := len(nearest)
			for at > 0 && km[nearest[at-1]] > km[other] {
				at--
			}
			nearest = slices.Insert(nearest, at, other)
			nearest = nearest[:min(len(nearest), reach)]
		}
		for _, other := range nearest {
			add(node, other)
		}
	}
	tour := graph.Tour(len(placed), func(a, b int) float64 { return distance(placed[a], placed[b]) })
	for i, at := range tour {
		add(placed[at], placed[tour[(i+1)%len(tour)]])
	}
	if len(nodes) == 2 && p.Links() == 1 { // the only way to protect two nodes
		clear(joined)
		add(0, 1)
	}
	if len(placed) > 0 {
		p.notes.Standingf("New cable runs straight between two nodes, and is laid only where traffic or its protection needs it.")
	}
	if missing := len(nodes) - len(placed); missing > 0 {
		p.notes.Addf("No new cable is laid to the %s without coordinates.", text.Count(missing, "node"))
	}
}

// geography is what the searches of topologies know of the sites.
type geography struct {
	// near holds each node's cheapest arcs, and siteOf the cheapest site between two nodes.
	near   [][]graph.Arc
	siteOf map[[2]int]int
	// points are the nodes in a plane, or nil unless all are placed alike.
	points [][2]float64
	// rotated is each node's successor round the centre of gravity.
	rotated []int
}

func (p *problem) survey() {
	p.siteOf = map[[2]int]int{}
	for node := range p.Nodes() {
		arcs := slices.Clone(p.Out(node))
		slices.SortStableFunc(arcs, func(a, b graph.Arc) int {
			return cmp.Or(cmp.Compare(p.tariffs[a.Link()].setup, p.tariffs[b.Link()].setup), cmp.Compare(p.weights[a], p.weights[b]))
		})
		for _, arc := range slices.Backward(arcs) {
			p.siteOf[[2]int{node, p.Head(arc)}] = arc.Link()
		}
		laid := slices.IndexFunc(arcs, func(a graph.Arc) bool { return p.optional(a.Link()) })
		p.near = append(p.near, arcs[:min(len(arcs), max(laid, 0)+nearSites)])
	}
	p.points = project(p.network.Nodes)
	order := make([]int, p.Nodes())
	var centre [2]float64
	for node := range order {
		if order[node] = node; p.points != nil {
			centre[0], centre[1] = centre[0]+p.points[node][0]/float64(len(order)), centre[1]+p.points[node][1]/float64(len(order))
		}
	}
	if p.points != nil {
		angle := func(node int) float64 { return math.Atan2(p.points[node][1]-centre[1], p.points[node][0]-centre[0]) }
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(angle(a), angle(b)) })
	}
	p.rotated = make([]int, len(order))
	for i, node := range order {
		p.rotated[node] = order[(i+1)%len(order)]
	}
}

// project need not keep distances: it only tells which links cross.
func project(nodes []designs.Node) (points [][2]float64) {
	for i, node := range nodes {
		if _, alike := node.Distance(&nodes[0]); !alike {
			return nil
		}
		if node.X != nil && nodes[0].X != nil {
			points = append(points, [2]float64{*node.X, *node.Y})
		} else {
			points = append(points, [2]float64{*nodes[i].Lon, *nodes[i].Lat})
		}
	}
	return points
}

// layout is a topology: the sites that have a link, in rising order. It is never changed in place.
type layout []int

func (l layout) has(site int) bool {
	_, found := slices.BinarySearch(l, site)
	return found
}

func (l layout) with(sites ...int) layout {
	more := slices.Concat(l, sites)
	slices.Sort(more)
	return slices.Compact(more)
}

func (l layout) without(sites ...int) layout {
	return slices.DeleteFunc(slices.Clone(l), func(site int) bool { return slices.Contains(sites, site) })
}

// optional reports whether leaving a site out can save anything.
func (p *problem) optional(site int) bool {
	return p.tariffs[site].setup > 0 && p.tariffs[site].installed == 0 || site >= len(p.given)
}

func (p *problem) everywhere() layout {
	all := make(layout, p.Links())
	for site := range all {
		all[site] = site
	}
	return all
}

func (p *problem) laid() layout { return slices.DeleteFunc(p.everywhere(), p.optional) }

func (p *problem) hasChoice() bool { return len(p.demands) > 0 && len(p.laid()) < p.Links() }

// graphOf numbers a layout's links by their places in it.
func (p *problem) graphOf(l layout) (g *graph.Graph, weights []float64) {
	g = graph.New(p.Nodes())
	for _, site := range l {
		g.AddLink(p.ends(site))
	}
	return g, g.Costs(func(link int) float64 { return p.weights[2*l[link]] })
}
