package mesh

import (
	"math"
	"slices"
)

// rider is a commodity that may gain by crossing a site.
type rider struct {
	good int
	// ends has bit 0 set if it ends at the site's first node, and bit 1 for the second.
	ends int
	// way is 1 or -1 if it can only cross forward or back.
	way float64
}

// end is what a site sees of one of its nodes, in each class.
type end struct {
	node, classes int
	// fee is the price of using the site. Spare is what the node pays for a
	// unit of spare capacity, and need how much it asks for a unit of working.
	fee, spare, need byClass
}

func (x *degreeRelaxation) endOf(node, arc int) end {
	e := end{node: node, classes: x.classesOf(node)}
	for class := range e.classes {
		e.fee[class] = x.agreement[arc*classes+class].value - x.degree[node*classes+class].value
		e.spare[class] = x.spare[node*classes+class].value
		e.need[class] = 1 / float64(min(mostLinks[class], len(x.Out(node)))-1)
	}
	return e
}

// chainShares says how far a link's spare capacity is put down to each end, which it can be if that has degree 2.
func (x *degreeRelaxation) chainShares(site, a, b int) (first, second float64) {
	switch {
	case a == 0 && b == 0:
		return x.lean[site].value, 1 - x.lean[site].value
	case a == 0:
		return 1, 0
	case b == 0:
		return 0, 1
	}
	return 0, 0
}

// passing is, by rider.ends, what a unit on a link adds to the other link of
// each end of degree 2. That carries all that ends at the node but for this
// link's part, and all that this link brings for elsewhere.
var passing = [4][2]float64{{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}

// findRiders lists the commodities that might cross a site, and returns the most that they could gain.
func (x *degreeRelaxation) findRiders(site, u, v int) (gain float64) {
	x.riders = x.riders[:0]
	count, slope := len(x.goods), x.slope[site]
	here, there := x.spans[u*count:][:count], x.spans[v*count:][:count]
	for k := range x.goods {
		g, r := &x.goods[k], rider{good: k}
		rise, fall := there[k][1]-here[k][0], here[k][1]-there[k][0]
		switch {
		case g.from == u || g.to == v:
			r.way = 1
		case g.from == v || g.to == u:
			r.way, rise = -1, fall
		case fall > rise:
			rise = fall
		}
		if r.way == 0 {
			rise -= slope * g.value
		}
		if rise <= 0 {
			continue
		}
		if g.from == u || g.to == u {
			r.ends |= 1
		}
		if g.from == v || g.to == v {
			r.ends |= 2
		}
		x.riders, gain = append(x.riders, r), gain+rise
	}
	return gain
}

// along returns the direction in which a rider would cross, given the rise in its potential.
func (r rider) along(rise float64) float64 {
	if r.way != 0 {
		return r.way
	}
	return math.Copysign(1, rise)
}

func (x *degreeRelaxation) relaxSite(site int, temperature float64) float64 {
	from, to := x.ends(site)
	u, v := x.endOf(from, 2*site), x.endOf(to, 2*site+1)
	x.open[site] = 0
	if u.classes == 0 || v.classes == 0 {
		x.reduced[site] = 0
		return 0
	}
	fixed, slope := x.reduced[site], x.slope[site]
	x.reduced[site] += slices.Min(u.fee[:u.classes]) + slices.Min(v.fee[:v.classes]) - x.findRiders(site, from, to)
	if odds(x.reduced[site], temperature) == 0 {
		return 0
	}
	var costs byClasses
	var prices [len(passing)]byClasses
	for a := range u.classes {
		for b := range v.classes {
			first, second := x.chainShares(site, a, b)
			unpaid := slope - u.spare[a] - v.spare[b]
			costs[a][b] = fixed + u.fee[a] + v.fee[b] + unpaid*(first*x.ending[from]+second*x.ending[to])
			for ends, adds := range passing {
				prices[ends][a][b] = slope + u.spare[a]*u.need[a] + v.spare[b]*v.need[b] + unpaid*(first*adds[0]+second*adds[1])
			}
		}
	}
	count := len(x.goods)
	for _, r := range x.riders {
		here, there, value := &x.levels[from*count+r.good], &x.levels[to*count+r.good], x.goods[r.good].value
		for a := range classes {
			cost, price, level := &costs[a], &prices[r.ends][a], here[a]
			for b := range classes {
				rise := (there[b] - level) * r.way
				if r.way == 0 {
					rise = math.Abs(there[b] - level)
				}
				gain := rise - value*price[b]
				cost[b] -= (gain + math.Abs(gain)) / 2 // its positive part, with no branch to mispredict
			}
		}
	}
	x.reduced[site] = math.Inf(1)
	for a := range u.classes {
		x.reduced[site] = min(x.reduced[site], slices.Min(costs[a][:v.classes]))
	}
	least := min(x.reduced[site], 0)
	var shares byClasses
	sum := odds(-least, temperature)
	for a := range u.classes {
		for b := range v.classes {
			shares[a][b] = odds(costs[a][b]-least, temperature)
			sum += shares[a][b]
		}
	}
	for a := range u.classes {
		for b := range v.classes {
			if shares[a][b] > 0 {
				x.use(site, &u, &v, a, b, shares[a][b]/sum, &prices)
			}
		}
	}
	return least
}

// use adds to the gradient that a site is used, in some share, with its ends in classes a and b.
func (x *degreeRelaxation) use(site int, u, v *end, a, b int, share float64, prices *[len(passing)]byClasses) {
	working, chains := 0.0, [2]float64{x.ending[u.node], x.ending[v.node]}
	for _, r := range x.riders {
		here, there, value := u.node*len(x.goods)+r.good, v.node*len(x.goods)+r.good, x.goods[r.good].value
		rise := x.levels[there][b] - x.levels[here][a]
		if way := r.along(rise); way*rise > value*prices[r.ends][a][b] {
			x.potentials[here].gradient += way * share
			x.potentials[there].gradient -= way * share
			x.offsets[here*classes+a].gradient += way * share
			x.offsets[there*classes+b].gradient -= way * share
			working, chains[0], chains[1] = working+value, chains[0]+value*passing[r.ends][0], chains[1]+value*passing[r.ends][1]
		}
	}
	x.open[site] += share
	if a == 0 && b == 0 {
		x.lean[site].gradient += share * (chains[0] - chains[1]) * x.slope[site] / x.linkCost
	}
	first, second := x.chainShares(site, a, b)
	spare := first*chains[0] + second*chains[1]
	for side, e := range [...]*end{u, v} {
		class := [...]int{a, b}[side]
		x.agreement[(2*site+side)*classes+class].gradient += share
		x.degree[e.node*classes+class].gradient -= share
		x.spare[e.node*classes+class].gradient += share * (working*e.need[class] - spare) * x.slope[site] / x.linkCost
	}
}
