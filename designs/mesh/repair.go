package mesh

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// balanceDegrees is the first routine. It links nodes of low degree to a
// neighbour, by choice another such, and drops a dear link between two of high degree.
func (p *problem) balanceDegrees(l layout, r *rand.Rand) layout {
	degree := p.degrees(l)
	for _, node := range r.Perm(p.Nodes()) {
		best, least := graph.Arc(-1), math.Inf(1)
		for _, arc := range p.near[node] {
			if cost := p.tariffs[arc.Link()].setup * float64(1+min(degree[p.Head(arc)]/2, 1)); degree[node] < 2 && cost < least && !l.has(arc.Link()) {
				best, least = arc, cost
			}
		}
		if best >= 0 {
			l = l.with(best.Link())
			degree[node]++
			degree[p.Head(best)]++
		}
	}
	high := 2*len(l)/p.Nodes() + 2
	crowded := slices.DeleteFunc(slices.Clone(l), func(site int) bool {
		from, to := p.ends(site)
		return !p.optional(site) || min(degree[from], degree[to]) < high
	})
	if len(crowded) > 0 && r.IntN(2) == 0 {
		return l.without(slices.MaxFunc(crowded, p.bySetup))
	}
	return l
}

// uncross is the second routine. It replaces two links that cross with two
// cheaper ones between the same nodes.
func (p *problem) uncross(l layout) layout {
	if p.points == nil {
		return l
	}
	side := func(a, b, c int) float64 {
		u, v, w := p.points[a], p.points[b], p.points[c]
		return (v[0]-u[0])*(w[1]-u[1]) - (v[1]-u[1])*(w[0]-u[0])
	}
	for i := 0; i < len(l); i++ {
		for j := i + 1; j < len(l) && p.optional(l[i]); j++ {
			a, b := p.ends(l[i])
			c, d := p.ends(l[j])
			if !p.optional(l[j]) || side(a, b, c)*side(a, b, d) >= 0 || side(c, d, a)*side(c, d, b) >= 0 {
				continue
			}
			best, least := l, p.cableCost(layout{l[i], l[j]})
			for _, ends := range [][2]int{{c, d}, {d, c}} {
				first, firstExists := p.siteOf[[2]int{a, ends[0]}]
				second, secondExists := p.siteOf[[2]int{b, ends[1]}]
				if cost := p.cableCost(layout{first, second}); firstExists && secondExists && cost < least && !l.has(first) && !l.has(second) {
					best, least = l.without(l[i], l[j]).with(first, second), cost
				}
			}
			l = best
		}
	}
	return l
}

// addShortcuts is the third routine. It adds the links that save more capacity
// than their cable costs, trying those that shorten a node's own paths most.
func (p *problem) addShortcuts(m *member, r *rand.Rand) {
	for misses, tries := 0, p.repairTries(); misses < 2 && tries > 0; tries-- {
		g, weights := p.graphOf(m.Genome)
		search, node := g.NewSearch(), r.IntN(p.Nodes())
		search.Run(node, -1, weights)
		worth := func(arc graph.Arc) float64 {
			if saving := search.Distance(p.Head(arc)) - p.weights[arc]; saving > 0 && !math.IsInf(saving, 1) {
				return saving / (p.tariffs[arc.Link()].setup + 1e-9*m.Cost)
			}
			return 0
		}
		if len(p.Out(node)) == 0 {
			misses++
			continue
		}
		best := slices.MaxFunc(p.Out(node), func(a, b graph.Arc) int { return cmp.Compare(worth(a), worth(b)) })
		capacityCost := m.Cost - p.cableCost(m.Genome)
		if worth(best) == 0 || p.tariffs[best.Link()].setup > capacityCost/4 || !p.try(m, m.Genome.with(best.Link())) {
			misses++
		}
	}
}

// connect is the first half of the fourth routine. It adds the cheapest links
// that give a demand one more disjoint path, until every demand has two.
func (p *problem) connect(l layout, r *rand.Rand) layout {
	for {
		g, weights := p.graphOf(l)
		bridges := g.Bridges(nil)
		part, _ := g.Components(func(link int) bool { return !slices.Contains(bridges, link) })
		parted := slices.DeleteFunc(slices.Clone(p.demands), func(d demand) bool { return part[d.from] == part[d.to] })
		if len(parted) == 0 {
			return l
		}
		d := parted[r.IntN(len(parted))]
		costs := p.Costs(func(site int) float64 { return p.tariffs[site].setup + p.weights[2*site]*d.value })
		for _, site := range l {
			costs[2*site], costs[2*site+1] = 0, 0
		}
		for _, arc := range g.NewSearch().Path(d.from, d.to, weights) {
			costs[graph.Forward(l[arc.Link()])|arc&1] = math.Inf(1)
		}
		for _, arc := range p.NewSearch().Path(d.from, d.to, costs) {
			l = l.with(arc.Link())
		}
	}
}

// dropRedundant is the second half. It removes dear links whose ends are well
// connected without them, where that pays.
func (p *problem) dropRedundant(m *member, r *rand.Rand) {
	sites, price := slices.Clone(m.Genome), map[int]float64{}
	for _, site := range sites {
		price[site] = p.tariffs[site].setup * (1 + r.Float64())
	}
	slices.SortStableFunc(sites, func(a, b int) int { return cmp.Compare(price[b], price[a]) })
	g, _ := p.graphOf(m.Genome)
	start, misses, tries := m.Genome, 0, p.repairTries()
	for _, site := range sites {
		if !p.optional(site) || misses == 3 || tries == 0 {
			continue
		}
		rest := m.Genome.without(site)
		weak := g.Bridges(func(link int) bool { return rest.has(start[link]) })
		part, _ := g.Components(func(link int) bool { return rest.has(start[link]) && !slices.Contains(weak, link) })
		if _, parted := p.partedBy(part); !parted {
			if tries--; !p.try(m, rest) {
				misses++
			}
		}
	}
}

// repairTries keeps one repair of a large network brief.
func (p *problem) repairTries() int { return max(2, p.affordable(5e7)) }
