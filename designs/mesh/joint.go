package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/lp"
)

// jointRelaxation is the whole problem as a linear programme: links, modules,
// working routes and spare capacity, all in fractions. Paths and rows are added
// as they come to matter. It sees what whole modules cost, and how cuts share
// spare capacity.
type jointRelaxation struct {
	*bottlenecks
	programme lp.Problem
	// unit is the traffic that counts as 1, and most all that a link can need.
	unit, most float64
	// chosenHours are the busiest, and hours is how many they are.
	chosenHours []int
	hours       int
	goods       []good
	sites       []siteVariables
	// loads holds the rows that keep a site's working traffic above its load, by arc and then hour.
	loads   []lp.Row
	divides []*crossing
	known   map[string]*crossing
	// last is the latest optimum, if there has been one.
	last   point
	pivots int
	// size measures the programme, and work is about the nanoseconds spent on it.
	size, work float64
}

type siteVariables struct {
	open, working, spare lp.Variable
	counts               []lp.Variable
}

// good is a commodity and its paths so far.
type good struct {
	demand
	whole  lp.Row
	paths  []graph.Path
	shares []lp.Variable
	// ties keep its share on a site within how far the site is used.
	ties []tie
}

type tie struct {
	site int
	row  lp.Row
}

func term(coefficient float64, v lp.Variable) lp.Term {
	return lp.Term{Coefficient: coefficient, Variable: v}
}

func (x *jointRelaxation) atLeast(least float64, terms ...lp.Term) lp.Row {
	x.size += 8 + float64(len(terms))/2
	return x.programme.AddRow(least, math.Inf(1), terms...)
}

func (p *problem) newJointRelaxation() *jointRelaxation {
	const mostHours = 4
	hours := p.busiestHours(mostHours)
	x := &jointRelaxation{bottlenecks: p.newBottlenecks(), hours: len(hours), chosenHours: hours, known: map[string]*crossing{}}
	for _, d := range p.commodities(hours, p.duplex) {
		x.goods, x.most = append(x.goods, good{demand: d}), x.most+2*d.value
	}
	x.unit = x.most / float64(2*p.Nodes())
	for _, t := range p.tariffs {
		x.addVariables(t)
	}
	return x
}

// route brings in the commodities, each on its shortest path.
func (x *jointRelaxation) route() {
	search := x.NewSearch()
	costs := x.Costs(func(site int) float64 { return x.weights[2*site]*x.unit + x.tariffs[site].setup })
	for k, g := range x.goods {
		x.goods[k].whole = x.atLeast(1)
		x.addPath(&x.goods[k], search.Path(g.from, g.to, costs))
	}
	if slices.ContainsFunc(x.tariffs, func(t tariff) bool { return !t.extensible() }) {
		x.allowUnrouted()
	}
	x.last = point{}
}

// cutAlone bounds the cost by cuts with no routes, which is quick, and nearly all there is to know where modules are large.
func (x *jointRelaxation) cutAlone(enough func(work float64) bool) (bound float64) {
	for x.solve(enough) {
		last, before := bound, x.size
		bound = x.programme.Objective()
		if bound > 0 && bound < last*1.003 && bound > last {
			break
		}
		if x.separate(true); x.size == before {
			break
		}
	}
	return bound
}

func (x *jointRelaxation) addVariables(t tariff) {
	inf, setup := math.Inf(1), t.setupToUse()
	s := siteVariables{open: x.programme.AddVariable(setup, 0, 1), working: x.programme.AddVariable(0, 0, inf), spare: x.programme.AddVariable(0, 0, inf)}
	capacity, bought := []lp.Term{term(-1, s.working), term(-1, s.spare)}, []lp.Term{term(-1, s.open)}
	for _, kind := range t.kinds {
		count := x.programme.AddVariable(kind.Cost, 0, inf)
		s.counts, capacity, bought = append(s.counts, count), append(capacity, term(min(kind.Capacity, x.most)/x.unit, count)), append(bought, term(1, count))
	}
	x.atLeast(-min(t.installed, x.most)/x.unit, capacity...)
	if t.installed == 0 {
		x.atLeast(0, bought...)
	}
	if setup > 0 {
		x.atLeast(0, term(x.most/x.unit, s.open), term(-1, s.working), term(-1, s.spare))
	}
	for layer := range 2 * x.hours {
		if layer < x.hours || x.duplex {
			x.loads = append(x.loads, x.atLeast(0, term(1, s.working)))
		} else {
			x.loads = append(x.loads, x.loads[len(x.loads)-x.hours])
		}
	}
	x.sites = append(x.sites, s)
}

// allowUnrouted keeps the programme feasible while the known paths overfill links that cannot grow. Any price is valid.
func (x *jointRelaxation) allowUnrouted() {
	var price float64
	for _, t := range x.tariffs {
		if t.extensible() {
			price += t.atLeast(t.installed + x.most).cost
		}
	}
	for _, g := range x.goods {
		x.programme.AddVariable(price, 0, math.Inf(1), lp.Entry{Coefficient: 1, Row: g.whole})
	}
}

// rowsOf returns the rows of an arc that a commodity of some hour loads.
func (x *jointRelaxation) rowsOf(arc graph.Arc, hour int) []lp.Row {
	rows := x.loads[int(arc)*x.hours:][:x.hours]
	if hour >= 0 {
		return rows[hour : hour+1]
	}
	return rows
}

func (x *jointRelaxation) addPath(g *good, path graph.Path) {
	entries := []lp.Entry{{Coefficient: 1, Row: g.whole}}
	for _, arc := range path {
		for _, row := range x.rowsOf(arc, g.hour) {
			entries = append(entries, lp.Entry{Coefficient: -g.value / x.unit, Row: row})
		}
	}
	for _, t := range g.ties {
		if path.Uses(t.site) {
			entries = append(entries, lp.Entry{Coefficient: -1, Row: t.row})
		}
	}
	x.size += 2 + float64(len(entries))/2
	g.paths, g.shares = append(g.paths, path), append(g.shares, x.programme.AddVariable(0, 0, math.Inf(1), entries...))
}

// price adds the paths that would lower the last optimum most, and returns the most that any paths could save.
func (x *jointRelaxation) price() (saving float64) {
	prices := make([][]float64, 1+x.hours)
	for i := range prices {
		prices[i] = make([]float64, 2*x.Links())
		for arc := range prices[i] {
			for _, row := range x.rowsOf(graph.Arc(arc), i-1) {
				prices[i][arc] += max(x.programme.Dual(row), 0) / x.unit
			}
		}
	}
	search, costs, slight := x.NewSearch(), make([]float64, 2*x.Links()), 1e-7*x.programme.Objective()/float64(len(x.goods))
	type candidate struct {
		good int
		path graph.Path
		gain float64
	}
	found, biased := []candidate{}, make([]float64, len(costs))
	for k, g := range x.goods {
		for arc, price := range prices[1+g.hour] {
			costs[arc] = price * g.value
		}
		for _, t := range g.ties {
			price := max(x.programme.Dual(t.row), 0)
			costs[2*t.site], costs[2*t.site+1] = costs[2*t.site]+price, costs[2*t.site+1]+price
		}
		path := search.Path(g.from, g.to, costs)
		gain := max(x.programme.Dual(g.whole)-path.Cost(costs), 0)
		if saving += gain; gain <= slight {
			continue
		}
		// Links with room have no price, but paths that wander over them are soon given up.
		for arc, cost := range costs {
			biased[arc] = cost + g.value*x.weights[arc]
		}
		if direct := search.Path(g.from, g.to, biased); x.programme.Dual(g.whole)-direct.Cost(costs) > gain/10 {
			path = direct
		}
		if !slices.ContainsFunc(g.paths, func(known graph.Path) bool { return slices.Equal(known, path) }) {
			found = append(found, candidate{k, path, gain})
		}
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
	for _, c := range found[:min(len(found), 3*x.Nodes())] {
		x.addPath(&x.goods[c.good], c.path)
	}
	x.work += float64(len(x.goods) * (10*x.Links() + 50*x.Nodes()))
	return saving
}

// tieShares adds, for each site, the rows of a few commodities that use it more than it is open.
func (x *jointRelaxation) tieShares(at point) {
	const fewGoods = 100 // with more, and no set-up cost, the rows are many and add little
	open := at.open
	type excess struct {
		good   int
		amount float64
	}
	worst, shares := make([][]excess, x.Links()), make([]float64, x.Links())
	for k, g := range x.goods {
		clear(shares)
		for i, share := range at.shares[k] {
			for _, arc := range g.paths[i] {
				shares[arc.Link()] += share
			}
		}
		for site, share := range shares {
			if share > open[site]+0.02 && x.tariffs[site].installed == 0 && (x.tariffs[site].setup > 0 || len(x.goods) <= fewGoods) {
				worst[site] = append(worst[site], excess{k, share - open[site]})
			}
		}
	}
	for site, all := range worst {
		slices.SortStableFunc(all, func(a, b excess) int { return cmp.Compare(b.amount, a.amount) })
		for _, e := range all[:min(len(all), 2)] {
			g, terms := &x.goods[e.good], []lp.Term{term(1, x.sites[site].open)}
			for i, path := range g.paths {
				if path.Uses(site) {
					terms = append(terms, term(-1, g.shares[i]))
				}
			}
			g.ties = append(g.ties, tie{site, x.atLeast(0, terms...)})
		}
	}
}

// addFloor takes over what the other relaxation has proved.
func (x *jointRelaxation) addFloor(floor costFloor) {
	var terms []lp.Term
	for site, s := range x.sites {
		t := x.tariffs[site]
		floor.least -= floor.slope[site] * t.installed
		terms = append(terms, term(floor.fixed[site], s.open))
		for kind, count := range s.counts {
			terms = append(terms, term(floor.slope[site]*t.kinds[kind].Capacity, count))
		}
	}
	x.atLeast(floor.least, terms...)
}

// rationed is a context that ends when a test says so. It lets work, and not the clock, stop the simplex method.
type rationed struct {
	context.Context
	spent func() bool
}

func (r rationed) Err() error {
	if r.spent() {
		return context.Canceled
	}
	return nil
}

// solve reports whether it reached an optimum before the work done was enough.
func (x *jointRelaxation) solve(enough func(work float64) bool) bool {
	ctx := rationed{context.Background(), func() bool {
		x.work, x.pivots = x.work+4*float64(x.programme.Pivots()-x.pivots)*x.size, x.programme.Pivots()
		return enough(x.work)
	}}
	if ctx.Err() != nil || x.programme.Solve(ctx) != lp.Optimal {
		return false
	}
	x.work, x.last = x.work+80*x.size, x.optimum()
	return true
}

// tighten adds paths and rows until they no longer help, or the work done is enough.
func (x *jointRelaxation) tighten(enough func(work float64) bool) (bound float64) {
	var history []float64
	for x.solve(enough) {
		objective, before := x.programme.Objective(), x.size
		saving := x.price()
		bound = max(bound, objective-saving)
		if saving > 0.3*objective && x.size > before {
			continue
		}
		const patience = 5
		history = append(history, objective)
		if len(history) > patience && objective < 1.003*min(bound, history[len(history)-1-patience]) {
			break
		}
		slowing := len(history) > 1 && objective < 1.02*history[len(history)-2]
		if x.separate(true); slowing || x.size == before {
			x.tieShares(x.last)
		}
		if x.size == before {
			break
		}
	}
	return bound
}
