package mesh

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/maxflow"
)

// commodities sums the demands of some hours that load links alike, largest
// first. Their hour is a place in that list, or -1 for all. Leaving traffic out
// only lowers a bound.
func (p *problem) commodities(hours []int, directed bool) (all []demand) {
	places := map[demand]int{}
	for _, d := range p.demands {
		key, counted := commodityOf(d, hours, directed)
		if !counted {
			continue
		}
		if _, known := places[key]; !known {
			places[key], all = len(all), append(all, key)
		}
		all[places[key]].value += p.network.Demands[d.index].Value
	}
	slices.SortStableFunc(all, func(a, b demand) int { return cmp.Compare(b.value, a.value) })
	return all
}

func commodityOf(d demand, hours []int, directed bool) (key demand, counted bool) {
	key = demand{from: d.from, to: d.to, hour: slices.Index(hours, d.hour)}
	if counted = d.hour < 0 || key.hour >= 0; len(hours) == 1 {
		key.hour = -1
	}
	if !directed {
		key.from, key.to = min(d.from, d.to), max(d.from, d.to)
	}
	return key, counted
}

// busiestHours returns at least one hour, and at most some number.
func (p *problem) busiestHours(most int) []int {
	hours, traffic := make([]int, p.hours), make([]float64, p.hours)
	for hour := range hours {
		hours[hour] = hour
	}
	for _, d := range p.demands {
		if d.hour >= 0 {
			traffic[d.hour] += d.value
		}
	}
	slices.SortStableFunc(hours, func(a, b int) int { return cmp.Compare(traffic[b], traffic[a]) })
	return hours[:min(len(hours), most)]
}

// divide is a set of nodes, and the sites that lead out of it.
type divide struct {
	inside []bool
	sites  []int
}

func (p *problem) divideAt(inside []bool) divide {
	d := divide{inside: inside}
	for node, in := range inside {
		for _, arc := range p.Out(node) {
			if in && !inside[p.Head(arc)] {
				d.sites = append(d.sites, arc.Link())
			}
		}
	}
	return d
}

// sideKey is the same for a set of nodes and for the rest.
func sideKey(inside []bool) string {
	key := make([]byte, (len(inside)+7)/8)
	for node, in := range inside {
		if in != inside[0] {
			key[node/8] |= 1 << (node % 8)
		}
	}
	return string(key)
}

// bottlenecks finds where fractional links give too little room between two nodes.
type bottlenecks struct {
	*problem
	flow *maxflow.Solver
	room []float64
	// spanning are enough of the demands that, if they have two disjoint paths, all have.
	spanning []demand
}

func (p *problem) newBottlenecks() *bottlenecks {
	b := &bottlenecks{problem: p, flow: maxflow.New(p.Graph, 1e-7), room: make([]float64, 2*p.Links())}
	part := cutset.Apart(p.Nodes())
	for _, d := range p.demands {
		if part.Join(d.to, d.from) {
			b.spanning = append(b.spanning, d)
		}
	}
	return b
}

func (b *bottlenecks) setRoom(site int, room float64) { b.room[2*site], b.room[2*site+1] = room, room }

// between returns one side of the narrowest cut, or nil if some amount gets through.
func (b *bottlenecks) between(from, to int, amount float64) (inside []bool) {
	if b.flow.Run(from, to, amount, b.room) >= amount {
		return nil
	}
	inside = make([]bool, b.Nodes())
	for node := range inside {
		inside[node] = b.flow.Reached(node)
	}
	return inside
}

// thinCuts returns sets of nodes that traffic must leave, but fewer than two links do.
func (b *bottlenecks) thinCuts(open []float64, tolerance float64) (sets [][]bool) {
	for site, share := range open {
		if share < tolerance/4 {
			share = 0
		}
		b.setRoom(site, share)
	}
	for _, d := range b.spanning {
		if inside := b.between(d.from, d.to, 2-tolerance); inside != nil {
			sets = append(sets, inside, b.between(d.to, d.from, 2))
		}
	}
	return sets
}
