package mesh

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// findAlternatives gives each demand the shortest path that shares no link with
// its own, and the next few shortest.
func (pl *plan) findAlternatives(ctx context.Context) {
	const shortest = 3
	search, costs := pl.NewSearch(), slices.Clone(pl.weights)
	for i, d := range pl.problem.demands {
		if ctx.Err() != nil {
			return
		}
		for _, arc := range pl.paths[i][0] {
			costs[arc], costs[arc.Reverse()] = math.Inf(1), math.Inf(1)
		}
		found := append([]graph.Path{search.Path(d.from, d.to, costs)}, search.Paths(d.from, d.to, shortest, pl.weights)...)
		copy(costs, pl.weights)
		for _, path := range found {
			if path != nil && !slices.ContainsFunc(pl.paths[i], func(known graph.Path) bool { return slices.Equal(known, path) }) {
				pl.paths[i], pl.shares[i] = append(pl.paths[i], path), append(pl.shares[i], 0)
			}
		}
	}
}

// transfer is traffic that moves from one of a demand's paths to another.
type transfer struct {
	demand, from, to int
	amount           float64
}

func (pl *plan) shiftTraffic(t transfer, sign float64) {
	pl.load(t.demand, pl.paths[t.demand][t.from], -sign*t.amount)
	pl.load(t.demand, pl.paths[t.demand][t.to], sign*t.amount)
}

// tryTransfer makes a transfer if the cost then stays under a limit.
func (pl *plan) tryTransfer(t transfer, limit float64, r *rand.Rand) bool {
	pl.shiftTraffic(t, 1)
	fits := true
	for _, choice := range []int{t.from, t.to} {
		for _, arc := range pl.paths[t.demand][choice] {
			fits = pl.carry(arc.Link()) && fits
		}
	}
	if !fits || !pl.settle(-1, limit, r) {
		pl.shiftTraffic(t, -1)
		pl.undo()
		return false
	}
	pl.shares[t.demand][t.from] -= t.amount
	pl.shares[t.demand][t.to] += t.amount
	pl.commit()
	return true
}

// refineRoutes is the fourth phase. It switches whole demands to other paths,
// the shortest detours first, and then, if demands may split, single channels.
func (pl *plan) refineRoutes(ctx context.Context) {
	var order []transfer
	for demand, paths := range pl.paths {
		for from := range paths {
			for to := range paths {
				if from != to {
					order = append(order, transfer{demand: demand, from: from, to: to})
				}
			}
		}
	}
	longer := func(t transfer) float64 {
		return pl.paths[t.demand][t.to].Cost(pl.weights) - pl.paths[t.demand][t.from].Cost(pl.weights)
	}
	slices.SortStableFunc(order, func(a, b transfer) int { return cmp.Compare(longer(a), longer(b)) })
	steps := []float64{math.Inf(1)}
	if pl.problem.options.SplitDemands {
		steps = append(steps, pl.problem.channel)
	}
	const mostPasses = 10
	for _, step := range steps {
		for pass, improved := 0, true; improved && pass < mostPasses; pass++ {
			improved = false
			for _, t := range order {
				if t.amount = min(step, pl.shares[t.demand][t.from]); t.amount > 0 && ctx.Err() == nil && pl.tryTransfer(t, pl.total*(1-1e-9), nil) {
					improved = true
				}
			}
			pl.reload()
		}
	}
}

// Temperatures, as shares of the mean cost of a bulk module.
const hottest, coldest = 0.25, 0.02

// anneal searches capacities, and routes where there is a choice. It ends on the best plan that it meets.
func (pl *plan) anneal(ctx context.Context, moves int, r *rand.Rand) {
	if pl.total == 0 {
		return
	}
	var scale float64
	for link, h := range pl.links {
		scale += min(pl.tariffs[link].bulk.cost, max(h.cost-pl.tariffs[link].setup, 0)) / float64(len(pl.links))
	}
	scale *= min(1, float64(moves)/float64(200*len(pl.links))) // a short search has no time to cool
	routing := slices.ContainsFunc(pl.paths, func(paths []graph.Path) bool { return len(paths) > 1 })
	least, links, paths, shares := pl.total, slices.Clone(pl.links), slices.Clone(pl.paths), cloneShares(pl.shares)
	pause := max(10, moves*len(pl.links)*len(pl.paths)/100_000_000) // between moves of links, which are slow in a large network
	for done := range moves {
		if ctx.Err() != nil || least <= pl.bound*(1+1e-9) {
			break
		}
		if done%256 == 255 {
			pl.reload()
		}
		limit := pl.total*(1+1e-9) + r.ExpFloat64()*scale*hottest*math.Pow(coldest/hottest, float64(done)/float64(moves))
		switch {
		case pl.reshaping && done%pause == 0:
			pl.moveLink(limit, r)
		case routing && r.IntN(3) > 0:
			pl.moveTraffic(limit, r)
		default:
			pl.moveCapacity(limit, r)
		}
		if pl.total < least*(1-1e-9) {
			if least = pl.total; routing || pl.reshaping {
				shares = cloneShares(pl.shares)
				copy(paths, pl.paths)
			}
			copy(links, pl.links)
		}
	}
	pl.links, pl.paths, pl.shares = links, paths, shares
	pl.reload()
}

func (pl *plan) moveTraffic(limit float64, r *rand.Rand) {
	demand := r.IntN(len(pl.paths))
	shares := pl.shares[demand]
	t := transfer{demand: demand, from: r.IntN(len(shares)), to: r.IntN(len(shares))}
	for shares[t.from] == 0 {
		t.from = (t.from + 1) % len(shares)
	}
	if t.amount = shares[t.from]; pl.problem.options.SplitDemands && r.IntN(2) == 0 {
		t.amount = min(t.amount, pl.problem.channel*float64(1+r.IntN(3)))
	}
	if t.from != t.to {
		pl.tryTransfer(t, limit, r)
	}
}

// moveCapacity lowers one link and lets others make up for it, or raises one and lets others give way.
func (pl *plan) moveCapacity(limit float64, r *rand.Rand) {
	link := r.IntN(len(pl.links))
	h, t := pl.links[link], pl.tariffs[link]
	if !t.extensible() {
		return
	}
	frozen, step := link, t.bulk.capacity*r.Float64()
	if r.IntN(4) == 0 {
		step = max(step, pl.spare(link)*r.Float64()*r.Float64())
	}
	if lower := t.atLeast(max(h.capacity-max(h.gap, step), h.working) - pl.tiny/2); lower.cost < h.cost && r.IntN(3) > 0 {
		pl.buy(link, lower)
	} else {
		frozen = -1
		pl.buy(link, t.atLeast(h.capacity+step))
		for range len(pl.links) {
			if other := r.IntN(len(pl.links)); other != link {
				pl.shed(other)
			}
		}
	}
	if pl.settle(frozen, limit, r) {
		pl.commit()
	} else {
		pl.undo()
	}
}
