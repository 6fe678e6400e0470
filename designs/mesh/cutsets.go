package mesh

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/lp"
)

// crossing is a divide, and the traffic over it in its busiest hour and direction.
type crossing struct {
	divide
	traffic float64
	// divisors are the sizes of module worth rounding by, and 0 for no rounding.
	divisors []float64
	// mattered is set once it has given a row, and explored once the sets next to it are known.
	mattered, explored bool
}

// point is an optimum of the joint relaxation, by site.
type point struct {
	open, working, spare []float64
	counts               [][]float64
	// shares is by commodity and path.
	shares [][]float64
}

// inequality is a row that a point breaks by some share of its size. Its terms are made only if it is chosen.
type inequality struct {
	breach float64
	over   *crossing
	row    func() (least float64, terms []lp.Term)
}

func (x *jointRelaxation) optimum() (at point) {
	for _, s := range x.sites {
		counts := make([]float64, len(s.counts))
		for kind, count := range s.counts {
			counts[kind] = x.programme.Value(count)
		}
		at.open, at.counts = append(at.open, x.programme.Value(s.open)), append(at.counts, counts)
		at.working, at.spare = append(at.working, x.programme.Value(s.working)), append(at.spare, x.programme.Value(s.spare))
	}
	for _, g := range x.goods {
		shares := make([]float64, len(g.shares))
		for i, share := range g.shares {
			shares[i] = x.programme.Value(share)
		}
		at.shares = append(at.shares, shares)
	}
	return at
}

// consider adds a set of nodes to those that rows are sought for.
func (x *jointRelaxation) consider(inside []bool) {
	key := sideKey(inside)
	if x.known[key] != nil {
		return
	}
	c, sums := &crossing{divide: x.divideAt(inside)}, make([]float64, 2*x.hours)
	for i := range x.goods {
		g := &x.goods[i]
		for hour := 0; hour < x.hours && inside[g.from] != inside[g.to]; hour++ {
			if slot := 2 * hour; g.hour == hour || g.hour < 0 {
				if x.duplex && inside[g.from] {
					slot++
				}
				sums[slot] += g.value
			}
		}
	}
	// Designs may fall short by rounding error, which must not count as one more module.
	c.traffic, c.divisors = max(slices.Max(sums)*(1-1e-8)-float64(3+len(c.sites))*x.tiny, 0), []float64{0}
	for _, site := range c.sites {
		for _, kind := range x.tariffs[site].kinds {
			const mostDivisors, mostModules = 6, 200
			if size := kind.Capacity; size < c.traffic && size*mostModules > c.traffic && len(c.divisors) < mostDivisors && !slices.Contains(c.divisors, size) {
				c.divisors = append(c.divisors, size)
			}
		}
	}
	x.known[key] = c
	if len(c.sites) > 0 {
		x.divides = append(x.divides, c)
	}
	x.work += float64(4*len(x.goods) + 10*x.Links())
}

// explore looks for divides that a point may be short over and, if thorough, next to those that have mattered.
func (x *jointRelaxation) explore(at point, thorough bool) {
	for _, inside := range x.thinCuts(at.open, 0.01) {
		x.consider(inside)
	}
	for site, spare := range at.spare {
		x.setRoom(site, spare)
	}
	for site, working := range at.working {
		x.setRoom(site, 0)
		from, to := x.ends(site)
		if inside := x.between(from, to, working*(1-1e-3)); inside != nil {
			x.consider(inside)
		}
		x.setRoom(site, at.spare[site])
	}
	// Each node alone, and the clusters that form as nodes are joined by their largest links first.
	part, order := cutset.Apart(x.Nodes()), x.everywhere()
	for node := range part {
		x.consider(part.With(node))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(at.working[b]+at.spare[b], at.working[a]+at.spare[a]) })
	for _, site := range order {
		from, to := x.ends(site)
		if part.Join(to, from) {
			x.consider(part.With(to))
		}
	}
	for _, c := range x.divides {
		if !c.mattered || c.explored || !thorough {
			continue
		}
		c.explored = true
		for _, site := range c.sites {
			from, to := x.ends(site)
			for _, node := range [...]int{from, to} {
				if at.working[site]+at.spare[site] > 0 {
					inside := slices.Clone(c.inside)
					inside[node] = !inside[node]
					x.consider(inside)
				}
			}
		}
	}
	x.work += float64(200 * x.Nodes() * x.Links())
}

// separate adds the rows that the last optimum breaks most.
func (x *jointRelaxation) separate(thorough bool) {
	at := x.last
	x.explore(at, thorough)
	var found []inequality
	for _, c := range x.divides {
		worst := inequality{breach: 2e-3, over: c}
		offer := func(breach float64, row func() (float64, []lp.Term)) {
			if breach > worst.breach {
				worst.breach, worst.row = breach, row
			}
		}
		x.offerRestoration(c, at, offer)
		for _, divisor := range c.divisors {
			if c.traffic > 0 {
				x.offerModules(c, divisor, at, offer)
			}
		}
		x.work += float64(30 * len(c.sites) * (1 + len(c.divisors)))
		if worst.row != nil {
			found = append(found, worst)
		}
	}
	slices.SortStableFunc(found, func(a, b inequality) int { return cmp.Compare(b.breach, a.breach) })
	for _, chosen := range found[:min(len(found), 2*x.Nodes())] {
		least, terms := chosen.row()
		x.atLeast(least, terms...)
		chosen.over.mattered = true
	}
}

type offering func(breach float64, row func() (least float64, terms []lp.Term))

// offerRestoration asks for two links over a divide that traffic crosses, and
// for the spare capacity of the others to make up for any one.
func (x *jointRelaxation) offerRestoration(c *crossing, at point, offer offering) {
	var links, spare, working float64
	largest := c.sites[0]
	for _, site := range c.sites {
		links, spare, working = links+at.open[site], spare+at.spare[site], working+at.working[site]
		if at.working[site]+at.spare[site] > at.working[largest]+at.spare[largest] {
			largest = site
		}
	}
	if c.traffic > 0 {
		offer(1-links/2, func() (_ float64, terms []lp.Term) {
			for _, site := range c.sites {
				terms = append(terms, term(1, x.sites[site].open))
			}
			return 2, terms
		})
	}
	offer((at.working[largest]+at.spare[largest]-spare)/(working+1e-3), func() (_ float64, terms []lp.Term) {
		for _, site := range c.sites {
			if site != largest {
				terms = append(terms, term(1, x.sites[site].spare))
			}
		}
		return 0, append(terms, term(-1, x.sites[largest].working))
	})
}

// bought returns what a site's modules are worth towards some need. If it has
// to be set up, that is capped at the need times how far it is.
func (x *jointRelaxation) bought(site int, at point, worth func(float64) float64, need float64) (sum float64, capped bool) {
	t := &x.tariffs[site]
	for kind, count := range at.counts[site] {
		if count > 0 {
			sum += count * worth(t.kinds[kind].Capacity)
		}
	}
	if most := need * at.open[site]; t.setupToUse() > 0 && (most < sum || most == sum && t.setup > need*t.bulk.cost) {
		return most, true
	}
	return sum, false
}

// boughtTerms is the sum of bought over the sites of a divide, but for one.
func (x *jointRelaxation) boughtTerms(c *crossing, failed int, at point, worth func(float64) float64, need float64) (terms []lp.Term) {
	for _, site := range c.sites {
		switch _, capped := x.bought(site, at, worth, need); {
		case site == failed:
		case capped:
			terms = append(terms, term(need, x.sites[site].open))
		default:
			for kind, count := range x.sites[site].counts {
				terms = append(terms, term(worth(x.tariffs[site].kinds[kind].Capacity), count))
			}
		}
	}
	return terms
}

// offerModules asks for whole modules that carry a divide's traffic without any
// one link. So d links need 1/(d-1) more than the traffic between them.
func (x *jointRelaxation) offerModules(c *crossing, divisor float64, at point, offer offering) {
	worth := cutset.Round(c.traffic, cmp.Or(divisor, c.traffic)).Worth
	need := worth(c.traffic)
	var links, installed, given, total, largest float64
	failed, whole := c.sites[0], true
	for _, site := range c.sites {
		own, _ := x.bought(site, at, worth, need)
		if t := x.tariffs[site]; t.installed > 0 {
			installed, given, own, whole = installed+t.installed, given+worth(t.installed), own+worth(t.installed), false
		}
		if links, total = links+at.open[site], total+own; own > largest {
			failed, largest = site, own
		}
	}
	if missing := c.traffic - (installed - x.tariffs[failed].installed); missing > 1e-6*c.traffic {
		worth, has := cutset.Round(missing, cmp.Or(divisor, missing)).Worth, total-largest
		need := worth(missing)
		if installed > 0 {
			has = 0
			for _, site := range c.sites {
				if own, _ := x.bought(site, at, worth, need); site != failed {
					has += own
				}
			}
		}
		offer(1-has/need, func() (float64, []lp.Term) { return need, x.boughtTerms(c, failed, at, worth, need) })
	}
	for i, site := range c.sites {
		if t := x.tariffs[site]; i == 0 || !slices.EqualFunc(t.kinds, x.tariffs[c.sites[0]].kinds, sameCapacity) {
			for _, kind := range t.kinds {
				whole = whole && worth(kind.Capacity) == math.Floor(worth(kind.Capacity))
			}
		}
	}
	extra, fall := spareLine(need, links, len(c.sites), whole)
	offer((need+extra-fall*links-total)/need, func() (float64, []lp.Term) {
		terms := x.boughtTerms(c, -1, at, worth, need)
		for _, site := range c.sites {
			terms = append(terms, term(fall, x.sites[site].open))
		}
		return need + extra - given, terms
	})
}

func sameCapacity(a, b designs.Module) bool { return a.Capacity == b.Capacity }

// spareLine returns a line, extra - fall × d, that lies under need/(d-1) for
// every whole d from 2 to most, and is highest near some number of links. If
// capacities are whole numbers, that quotient is rounded up.
func spareLine(need, links float64, most int, whole bool) (extra, fall float64) {
	spare := func(d int) float64 {
		if whole {
			return math.Ceil(need / float64(d-1))
		}
		return need / float64(d-1)
	}
	for d := 2; ; { // walk along the lower convex hull
		next := d
		fall = 0
		for far := d + 1; far <= most && (far == d+1 || spare(d)/float64(far-d) > fall); far++ {
			if slope := (spare(d) - spare(far)) / float64(far-d); slope > fall {
				next, fall = far, slope
			}
			if whole && spare(far) <= 1 {
				break
			}
		}
		if next == d || float64(next) >= links {
			return spare(d) + fall*float64(d), fall
		}
		d = next
	}
}
