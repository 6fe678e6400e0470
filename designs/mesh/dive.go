package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/modules"
)

// dive buys whole modules for the sites that they would fit best, a few at a
// time, and lets routes and spare capacity settle on what has been bought. It
// returns the plan that it ends on, or nil.
func (x *jointRelaxation) dive(enough func(work float64) bool) *plan {
	if x.last.open == nil {
		return nil
	}
	for x.roundUp() && x.solve(enough) {
		before := x.size
		x.price()
		x.separate(false)
		if x.size > before && !x.solve(enough) {
			break
		}
	}
	return x.planAt(x.last)
}

// roundUp reports false if no site has much to round.
func (x *jointRelaxation) roundUp() bool {
	type purchase struct {
		site int
		mix  modules.Mix
		// paid is the share of its cost that the last optimum pays already.
		paid float64
	}
	var found []purchase
	for site, t := range x.tariffs {
		capacity, cost := 0.0, t.setupToUse()*x.last.open[site]
		for kind, count := range x.last.counts[site] {
			capacity, cost = capacity+count*min(t.kinds[kind].Capacity, x.most), cost+count*t.kinds[kind].Cost
		}
		if capacity < 1e-6*x.unit {
			continue
		}
		mix, _ := modules.Cheapest(t.kinds, capacity*(1-1e-6))
		if whole := t.setupToUse() + mix.Cost; cost < 0.99*whole {
			found = append(found, purchase{site, mix, cost / whole})
		}
	}
	slices.SortStableFunc(found, func(a, b purchase) int { return cmp.Compare(b.paid, a.paid) })
	for _, p := range found[:(len(found)+4)/5] {
		x.programme.SetBounds(x.sites[p.site].open, 1, 1)
		for kind, count := range x.sites[p.site].counts {
			x.programme.SetBounds(count, float64(p.mix.Counts[kind]), math.Inf(1))
		}
	}
	return len(found) > 0
}

// planAt gives each demand one of its commodity's paths, and buys what the point lacks for that.
func (x *jointRelaxation) planAt(at point) *plan {
	l := slices.DeleteFunc(x.everywhere(), func(site int) bool { return x.optional(site) && at.working[site]+at.spare[site] < 1e-9 })
	pl := x.newPlan(l)
	if pl.routeShortest() != nil {
		return nil
	}
	x.assignPaths(pl, at)
	for link, site := range l {
		t, need := pl.tariffs[link], (at.working[site]+at.spare[site])*x.unit*(1-1e-6)
		if t.extensible() {
			pl.hold(link, t.atLeast(need), 0)
		}
	}
	if pl.reload(); pl.overfull() >= 0 || !pl.settle(-1, math.Inf(1), nil) {
		return nil
	}
	pl.commit()
	return pl
}

func (x *jointRelaxation) assignPaths(pl *plan, at point) {
	places := map[demand]int{}
	for k, g := range x.goods {
		places[demand{from: g.from, to: g.to, hour: g.hour}] = k
	}
	left := cloneShares(at.shares)
	for i, d := range x.demands {
		key, counted := commodityOf(d, x.chosenHours, x.duplex)
		if !counted {
			continue
		}
		k := places[key]
		best, choices := slices.Index(left[k], slices.Max(left[k])), []graph.Path(nil)
		left[k][best] -= d.value / x.goods[k].value
		for choice, share := range at.shares[k] {
			path, laid := pl.sites.translate(x.goods[k].paths[choice])
			if key.from != d.from {
				path.Reverse()
			}
			if laid && choice == best {
				choices = slices.Insert(choices, 0, path)
			} else if laid && share > 0 {
				choices = append(choices, path)
			}
		}
		if len(choices) > 0 {
			pl.paths[i], pl.shares[i] = slices.Clip(choices), make([]float64, len(choices))
			pl.shares[i][0] = d.value
		}
	}
}

// translate turns a path over sites into one over the layout's links, if it has them all.
func (l layout) translate(over graph.Path) (path graph.Path, laid bool) {
	for _, arc := range over {
		link, found := slices.BinarySearch(l, arc.Link())
		if !found {
			return nil, false
		}
		path = append(path, graph.Forward(link)|arc&1)
	}
	return path, true
}
