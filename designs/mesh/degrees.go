package mesh

import (
	"math"
	"slices"
)

// A node's class is how many links it uses. One link alone is of no use, as its cut cannot be restored.
const classes = 5

var fewestLinks, mostLinks = [classes]int{2, 3, 4, 5, 7}, [classes]int{2, 3, 4, 6, math.MaxInt}

type (
	byClass = [classes]float64
	// byClasses is by the class of a link's first node, then of its second.
	byClasses = [classes]byClass
)

// degreeRelaxation is a Lagrangean relaxation in which each node picks a class
// on its own, and each site picks on its own whether it is used, the classes of
// its ends, and which commodities it carries. It sees what cable and spare
// capacity cost together: the links of a node of degree d need 1/(d-1) of their
// working traffic as spare, and at degree 2 each needs all of the other's.
//
// Any multipliers within their limits give a valid bound.
type degreeRelaxation struct {
	*problem
	// goods load both directions alike, and ending is their sum at each node.
	goods    []demand
	ending   []float64
	terminal []bool
	// A site in use costs at least fixed, and slope for each unit of capacity. Constant is what the design costs besides.
	fixed, slope []float64
	constant     float64
	// linkCost is about what a design costs for each node, and sets the size of steps.
	linkCost float64

	// potentials price the conservation of flow, by node and commodity, and offsets that within each class.
	potentials, offsets multipliers
	// agreement prices a link's taking its end for a class that the node has not picked, by arc and class.
	agreement multipliers
	// degree prices the count of a node's links, and spare their spare capacity, by node and class.
	degree, spare multipliers
	// lean is how far the spare capacity of a link between two nodes of degree 2 is put down to the first, by site.
	lean multipliers
	// crossing prices the two links that must cross each of the divides.
	crossing multipliers
	divides  []divide
	known    map[string]bool

	// levels is potentials plus offsets, and spans their least and greatest over the classes.
	levels []byClass
	spans  [][2]float64
	// reduced is what using each site adds to the last bound, and open how far it was used.
	reduced, open []float64
	riders        []rider
}

func (p *problem) newDegreeRelaxation() *degreeRelaxation {
	x := &degreeRelaxation{
		problem: p, goods: p.commodities(p.busiestHours(1), false), ending: make([]float64, p.Nodes()), terminal: make([]bool, p.Nodes()),
		known: map[string]bool{}, reduced: make([]float64, p.Links()), open: make([]float64, p.Links()),
	}
	for _, d := range p.demands {
		x.terminal[d.from], x.terminal[d.to] = true, true
	}
	for i := 0; i < len(x.goods) && p.duplex; i++ {
		x.goods[i].value /= 2 // the busier direction has at least half
	}
	x.linearize()
	const mostPotentials = 150_000
	kept := min(len(x.goods), mostPotentials/p.Nodes())
	x.constant += x.routingCost(x.goods[kept:], p.Costs(func(site int) float64 { return x.slope[site] }))
	x.goods = x.goods[:kept]
	for _, g := range x.goods {
		x.ending[g.from] += g.value
		x.ending[g.to] += g.value
	}
	x.startMultipliers()
	return x
}

// routingCost is that of the shortest paths.
func (p *problem) routingCost(goods []demand, costs []float64) (sum float64) {
	search, source := p.NewSearch(), -1
	for _, g := range slices.SortedStableFunc(slices.Values(goods), func(a, b demand) int { return a.from - b.from }) {
		if g.from != source {
			source = g.from
			search.Run(source, -1, costs)
		}
		sum += g.value * search.Distance(g.to)
	}
	return sum
}

// linearize puts a line under each tariff: the one that is highest at the capacity that a link is likely to need.
func (x *degreeRelaxation) linearize() {
	var traffic float64
	for _, g := range x.goods {
		traffic += g.value
	}
	likely := 1.5 * traffic / math.Sqrt(float64(x.Nodes()))
	x.fixed, x.slope = make([]float64, x.Links()), make([]float64, x.Links())
	for site, t := range x.tariffs {
		highest := 0.0
		for share := 1.0; share >= 0; share -= 0.125 {
			slope := share * t.perUnit()
			if height := t.intercept(slope) + slope*likely; height > highest {
				highest, x.slope[site] = height, slope
			}
		}
		if t.installed > 0 {
			x.constant += t.intercept(x.slope[site])
		} else {
			x.fixed[site] = t.intercept(x.slope[site])
		}
	}
}

func (x *degreeRelaxation) startMultipliers() {
	var cable, slope, traffic float64
	for node := range x.Nodes() {
		fixed, cheapest := []float64{}, math.Inf(1)
		for _, arc := range x.Out(node) {
			fixed, cheapest = append(fixed, x.fixed[arc.Link()]), min(cheapest, x.slope[arc.Link()])
		}
		if len(fixed) == 0 {
			cheapest = 0
		}
		slices.Sort(fixed)
		for _, cost := range fixed[:min(len(fixed), 4)] {
			cable += cost / 4
		}
		slope += cheapest / float64(x.Nodes())
		for class := range classes { // a link's two ends share the price of its spare capacity
			limit := cheapest / 2 * float64(min(class, 1))
			x.spare.add(limit, 0, limit, limit)
		}
		traffic += x.ending[node] / 2
	}
	nodes := float64(x.Nodes())
	x.linkCost = (cable + 3*slope*traffic) / nodes
	inf := math.Inf(1)
	for range x.Nodes() * classes {
		x.degree.add(0, -inf, inf, x.linkCost)
	}
	for range x.Links() {
		x.lean.add(0.5, 0, 1, 4)
	}
	for range 2 * x.Links() * classes {
		x.agreement.add(0, 0, inf, x.linkCost)
	}
	step := slope + cable/nodes/traffic
	x.potentials.grow(x.Nodes() * len(x.goods))
	x.offsets.grow(x.Nodes() * len(x.goods) * classes)
	search, costs := x.NewSearch(), x.Costs(func(site int) float64 { return x.slope[site] })
	for node := range x.Nodes() {
		search.Run(node, -1, costs)
		for _, g := range x.goods {
			level := (search.Distance(g.from) - search.Distance(g.to)) / 2
			if math.IsNaN(level) { // the node is out of its reach
				level = 0
			}
			x.potentials.add(g.value*level, -inf, inf, g.value*step)
			for range classes {
				x.offsets.add(0, -inf, inf, 0.5*g.value*step)
			}
		}
	}
	x.levels, x.spans = make([]byClass, len(x.potentials)), make([][2]float64, len(x.potentials))
}

// relax returns the bound at the present multipliers. It leaves in them the
// gradient of a smoothed bound, in which choices that are dearer than the best
// by about a temperature get a share.
func (x *degreeRelaxation) relax(temperature float64) float64 {
	for i := range x.levels {
		low, high := math.Inf(1), math.Inf(-1)
		for class := range classes {
			level := x.potentials[i].value + x.offsets[i*classes+class].value
			if x.levels[i][class] = level; level < low {
				low = level
			}
			if level > high {
				high = level
			}
		}
		x.spans[i] = [2]float64{low, high}
	}
	bound := x.constant
	copy(x.reduced, x.fixed)
	for i, d := range x.divides {
		if price := x.crossing[i].value; price > 0 {
			bound += 2 * price
			for _, site := range d.sites {
				x.reduced[site] -= price
			}
		}
	}
	for site := range x.Links() {
		bound += x.relaxSite(site, temperature)
	}
	for node := range x.Nodes() {
		bound += x.relaxNode(node, temperature)
	}
	for i, d := range x.divides {
		missing := 2.0
		for _, site := range d.sites {
			missing -= x.open[site]
		}
		x.crossing[i].gradient = missing
	}
	return bound
}

// odds is the weight of a choice that costs some amount more than the best.
func odds(excess, temperature float64) float64 {
	const negligible = 6
	if excess > negligible*temperature {
		return 0
	}
	return math.Exp(-excess / temperature)
}

// links returns the number of links in a class that costs a node least.
func (x *degreeRelaxation) links(node, class int) float64 {
	if x.degree[node*classes+class].value > 0 {
		return float64(fewestLinks[class])
	}
	return float64(min(mostLinks[class], len(x.Out(node))))
}

// classesOf counts those that a node has enough sites for.
func (x *degreeRelaxation) classesOf(node int) int {
	count, _ := slices.BinarySearch(fewestLinks[:], len(x.Out(node))+1)
	return count
}

func (x *degreeRelaxation) relaxNode(node int, temperature float64) float64 {
	var costs, shares byClass
	count, first := x.classesOf(node), node*len(x.goods)
	eachEnding := func(visit func(i int, sign float64)) {
		for k := range x.goods {
			if x.goods[k].to == node {
				visit(first+k, 1)
			} else if x.goods[k].from == node {
				visit(first+k, -1)
			}
		}
	}
	eachEnding(func(i int, sign float64) {
		for class := range count {
			costs[class] += sign * x.levels[i][class]
		}
	})
	unused := 0.0
	if x.terminal[node] {
		unused = math.Inf(1)
	}
	least := unused
	for class := range count {
		costs[class] += x.degree[node*classes+class].value * x.links(node, class)
		for _, arc := range x.Out(node) {
			costs[class] -= x.agreement[int(arc)*classes+class].value
		}
		least = min(least, costs[class])
	}
	sum := odds(unused-least, temperature)
	for class := range count {
		shares[class] = odds(costs[class]-least, temperature)
		sum += shares[class]
	}
	for class := range count {
		shares[class] /= sum
		x.degree[node*classes+class].gradient += shares[class] * x.links(node, class)
		for _, arc := range x.Out(node) {
			x.agreement[int(arc)*classes+class].gradient -= shares[class]
		}
	}
	eachEnding(func(i int, sign float64) {
		x.potentials[i].gradient += sign
		for class := range count {
			x.offsets[i*classes+class].gradient += sign * shares[class]
		}
	})
	return least
}
