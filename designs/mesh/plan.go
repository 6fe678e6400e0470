package mesh

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/modules"
)

// plan is a topology with its working routes and capacities.
type plan struct {
	*spares
	problem *problem
	sites   layout
	weights []float64
	// paths holds each demand's choices, and shares its traffic on each.
	paths  [][]graph.Path
	shares [][]float64
	// loads is by arc, then hour. Unless links are duplex, only forward arcs count.
	loads []float64
	// bound is a cost that no plan can beat, or 0.
	bound float64
	// reshaping lets anneal empty whole links, and fill empty ones.
	reshaping bool
}

func (p *problem) newPlan(l layout) *plan {
	g, weights := p.graphOf(l)
	tariffs := make([]tariff, len(l))
	for link, site := range l {
		tariffs[link] = p.tariffs[site]
	}
	return &plan{
		spares: newSpares(g, tariffs, p.tiny, p.hurried), problem: p, sites: l, weights: weights,
		paths: make([][]graph.Path, len(p.demands)), shares: make([][]float64, len(p.demands)), loads: make([]float64, 2*len(l)*p.hours),
	}
}

func (pl *plan) route(demand int, path graph.Path) {
	pl.paths[demand], pl.shares[demand] = []graph.Path{path}, []float64{pl.problem.demands[demand].value}
}

// givenPlan takes the file's links and routes, or is nil if some demand has no route.
func (p *problem) givenPlan() *plan {
	if len(p.routes) < len(p.demands) {
		return nil
	}
	pl := p.newPlan(p.everywhere()[:len(p.given)])
	for i, route := range p.routes {
		pl.route(i, route)
	}
	pl.reload()
	return pl
}

// avoidingPlan routes only over links that can be enlarged, or is nil if some demand cannot.
func (p *problem) avoidingPlan() *plan {
	pl := p.newPlan(p.everywhere())
	usual := pl.weights
	pl.weights = pl.Costs(func(link int) float64 {
		if !pl.tariffs[link].extensible() {
			return math.Inf(1)
		}
		return usual[2*link]
	})
	if pl.routeShortest() != nil {
		return nil
	}
	pl.weights = usual
	return pl
}

// planFor routes on shortest paths, and allocates spare capacity.
func (p *problem) planFor(l layout) (*plan, error) {
	pl := p.newPlan(l)
	if err := pl.routeShortest(); err != nil {
		return nil, err
	}
	if err := pl.allocate(); err != nil {
		return nil, err
	}
	return pl, nil
}

func (pl *plan) routeShortest() error {
	search, source := pl.NewSearch(), -1
	var arcs graph.Path
	for i, d := range pl.problem.demands {
		if d.from != source {
			source = d.from
			search.Run(source, -1, pl.weights)
		}
		start := len(arcs)
		if arcs = search.AppendPath(arcs, d.to); len(arcs) == start {
			return infeasiblef("demand %s has no path", pl.problem.network.Demands[d.index].ID)
		}
		pl.route(i, slices.Clip(arcs[start:]))
	}
	pl.reload()
	return nil
}

func (pl *plan) clone() *plan {
	c := *pl
	c.spares, c.loads, c.paths, c.shares = pl.spares.clone(), slices.Clone(pl.loads), slices.Clone(pl.paths), cloneShares(pl.shares)
	return &c
}

func cloneShares(shares [][]float64) [][]float64 {
	all, clone := slices.Concat(shares...), make([][]float64, len(shares))
	for i, own := range shares {
		clone[i], all = all[:len(own):len(own)], all[len(own):]
	}
	return clone
}

func (pl *plan) name(link int) string { return pl.problem.siteName(pl.sites[link]) }

// inUse returns the topology without the optional links that have no capacity.
func (pl *plan) inUse() (l layout) {
	for link, site := range pl.sites {
		if pl.links[link].capacity > 0 || !pl.problem.optional(site) {
			l = append(l, site)
		}
	}
	return l
}

func (pl *plan) load(demand int, path graph.Path, amount float64) {
	hours, own := pl.problem.hours, pl.problem.demands[demand].hour
	for _, arc := range path {
		if !pl.problem.duplex {
			arc = graph.Forward(arc.Link())
		}
		for hour := range hours {
			if hour == own || own < 0 {
				pl.loads[int(arc)*hours+hour] += amount
			}
		}
	}
}

// carry brings a link's working traffic up to date, buying room for it if it
// must. It reports false if there is none to buy.
func (pl *plan) carry(link int) bool {
	hours, h := pl.problem.hours, pl.links[link]
	working, fits := slices.Max(pl.loads[2*link*hours:2*(link+1)*hours]), true
	if working <= pl.tiny {
		working = 0
	}
	if working > h.capacity+pl.tiny {
		if fits = pl.tariffs[link].extensible(); fits {
			h.rung = pl.tariffs[link].atLeast(working - pl.tiny/2)
		}
	}
	if working != h.working {
		pl.hold(link, h.rung, working)
	}
	return fits
}

// reload adds up all traffic afresh.
func (pl *plan) reload() {
	clear(pl.loads)
	for demand, shares := range pl.shares {
		for i, share := range shares {
			pl.load(demand, pl.paths[demand][i], share)
		}
	}
	for link := range pl.links {
		pl.carry(link)
	}
	pl.recount()
	pl.commit()
}

// build writes a plan as an ordinary network. The file's links stay, used or not.
func (p *problem) build(pl *plan) *designs.Network {
	design, ids := p.network, make([]string, len(pl.sites))
	design.Format, design.Mesh, design.Design = designs.Format, p.prices, &designs.Design{Method: "mesh"}
	linkIDs := uniqueIDs(design.LinkIndex())
	for link, site := range pl.sites {
		h, place := pl.links[link], len(design.Links)
		switch from, to := p.ends(site); {
		case site < len(p.given):
			place = p.given[site]
		case h.capacity == 0:
			continue
		default:
			p.newCable, design.Links = append(p.newCable, true), append(design.Links, designs.Link{
				ID: linkIDs.claim(p.siteName(site)), From: design.Nodes[from].ID, To: design.Nodes[to].ID, Length: new(p.km[site]),
				Duplex: p.duplex, Modules: systemsOver(p.prices, p.km[site]), SetupCost: p.tariffs[site].setup,
			})
		}
		built := &design.Links[place]
		mix, _ := modules.Cheapest(built.Modules, h.capacity-built.Capacity)
		mix.Buy(built)
		if mix.Capacity > 0 {
			design.Design.Cost += mix.Cost + p.tariffs[site].setup
		}
		ids[link] = built.ID
	}
	for i, isNew := range p.newCable {
		if isNew {
			p.prices.NewCables = append(p.prices.NewCables, design.Links[i].ID)
		}
	}
	if pl.bound <= design.Design.Cost*(1+1e-6) { // or else rounding has defeated it, and it proves nothing
		design.Design.Bound = min(pl.bound, design.Design.Cost)
	}
	if p.nearestOnly {
		design.Design.BoundOver = "candidate-links"
	}
	if p.options.FixedTopology {
		design.Design.BoundOver = "fixed-routes"
		design.Demands = p.routed
	} else {
		design.Design.Charges = []string{"setup"}
		p.writeRoutes(pl, ids)
	}
	redesign.Finish(design, &p.notes)
	return design
}

// writeRoutes puts the further parts of a split demand after all the others.
func (p *problem) writeRoutes(pl *plan, linkIDs []string) {
	design, ids := p.network, uniqueIDs{}
	for i, d := range design.Demands {
		ids[d.ID] = i
	}
	for i, d := range p.demands {
		whole, parts := design.Demands[d.index], 0
		for choice, share := range pl.shares[i] {
			if share == 0 {
				continue
			}
			part := whole
			part.Value, part.Route = min(share, whole.Value), nil
			for _, arc := range pl.paths[i][choice] {
				part.Route = append(part.Route, linkIDs[arc.Link()])
			}
			if parts++; parts == 1 {
				design.Demands[d.index] = part
			} else {
				part.ID = ids.claim(whole.ID)
				design.Demands = append(design.Demands, part)
			}
		}
	}
}

type uniqueIDs map[string]int

// claim returns an id that is not taken yet: the one wanted, or that with a number.
func (taken uniqueIDs) claim(wanted string) string {
	for id, number := wanted, 2; ; id, number = fmt.Sprintf("%s#%d", wanted, number), number+1 {
		if _, exists := taken[id]; !exists {
			taken[id] = len(taken)
			return id
		}
	}
}
