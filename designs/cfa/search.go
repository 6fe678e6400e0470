package cfa

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// annealer searches over lines. A move changes those of one or two links,
// lets the flows settle on them, and then gives each link its best line.
type annealer struct {
	*problem
	random *rand.Rand
	// own is a copy of the flows, whose candidates this chain may add to.
	own    []flow
	routes []*route
	loads  []float64
	chosen []int
	queues []queue // by pool
	cost   float64
	best   plan

	search *graph.Search
	prices []float64
}

// queue is the cost of a cell on its chosen line. From the knee on it rises in
// a steep straight line, so that flows can find their way off an overload.
type queue struct{ capacity, traffic, knee, atKnee, slope float64 }

const (
	// The allowance for a worse move falls from hottest to coldest, in mean link costs.
	hottest, coldest = 0.05, 0.005
	mostSweeps       = 8
)

func (p *problem) newAnnealer(start plan, random *rand.Rand) *annealer {
	a := &annealer{problem: p, random: random, own: slices.Clone(p.flows), routes: slices.Clone(start.routes), loads: p.newLoads(),
		chosen: make([]int, p.Links()), queues: make([]queue, p.pools), best: start, search: p.NewSearch(), prices: make([]float64, p.pools)}
	a.load(a.loads, a.routes)
	a.refit()
	return a
}

func (a *annealer) choose(link, at int) {
	const knee = 0.999
	l := &a.lines[link][at]
	q := queue{capacity: l.capacity, traffic: l.traffic, knee: knee * l.capacity, slope: a.fine / a.peak}
	if l.capacity > 0 {
		q.atKnee = q.knee*l.traffic + a.delayCost*knee/(1-knee)
		q.slope = max(q.slope, a.delayCost/(l.capacity*(1-knee)*(1-knee)))
	}
	a.chosen[link], a.queues[2*link], a.queues[2*link+1] = at, q, q
}

// refit gives each link its best line.
func (a *annealer) refit() {
	a.cost = 0
	for link := range a.chosen {
		at, cost := a.cheapestLine(a.loads, link)
		a.choose(link, at)
		a.cost += cost
	}
}

func (q *queue) cost(load, delayCost float64) float64 {
	if load >= q.knee {
		return q.atKnee + q.slope*(load-q.knee)
	}
	return load * (q.traffic + delayCost/(q.capacity-load))
}

// rise returns what a lifted flow would add to the cost of a pool.
func (a *annealer) rise(f *flow, pool int) (rise float64) {
	q := &a.queues[pool]
	for _, start := range f.hours {
		if load := a.loads[start+pool]; load+f.value < q.knee {
			spare := q.capacity - load
			rise += f.value * (q.traffic + a.delayCost*q.capacity/(spare*(spare-f.value)))
		} else {
			rise += q.cost(load+f.value, a.delayCost) - q.cost(load, a.delayCost)
		}
	}
	return rise
}

// sweep moves each flow in turn to its cheapest route, among its candidates or
// among all, and returns what that saved.
func (a *annealer) sweep(overAll bool) (saved float64) {
	first := a.random.IntN(len(a.own))
	for step := range a.own {
		i := (first + step) % len(a.own)
		f, best := &a.own[i], a.routes[i]
		f.carry(a.loads, best, -f.value)
		if overAll {
			for arc := range a.prices {
				a.prices[arc] = max(0, a.rise(f, a.pool[arc]))
			}
			a.offer(f, a.search.Path(f.from, f.to, a.prices))
		}
		var before float64
		for _, pool := range best.pools {
			before += a.rise(f, pool)
		}
		least := before * (1 - 1e-9)
		for _, candidate := range f.candidates {
			var cost float64
			for hop := 0; candidate != a.routes[i] && cost < least; hop++ {
				if hop == len(candidate.pools) {
					best, least = candidate, cost
					break
				}
				cost += a.rise(f, candidate.pools[hop])
			}
		}
		f.carry(a.loads, best, f.value)
		if best != a.routes[i] {
			a.routes[i], saved = best, saved+before-least
		}
	}
	return saved
}

// settle sweeps until that saves little, and then refits.
func (a *annealer) settle(overAll bool, little float64) {
	for sweeps := 1; a.sweep(overAll && sweeps == 2) > little && sweeps < mostSweeps || overAll && sweeps < 2; {
		sweeps++
	}
	a.refit()
}

// change moves a link to a neighbouring line, most often a smaller one.
func (a *annealer) change(link int) {
	step := 1 + a.random.IntN(4)/3*a.random.IntN(3)
	if at := a.chosen[link]; at == len(a.lines[link])-1 || at > 0 && a.random.IntN(5) < 3 {
		step = -step
	}
	a.choose(link, max(0, min(a.chosen[link]+step, len(a.lines[link])-1)))
}

// run anneals for some moves over a part of the cooling, from 0 to 1.
func (a *annealer) run(ctx context.Context, from, to float64, moves int) {
	a.load(a.loads, a.routes) // sheds the rounding of many sums
	routes, loads := slices.Clone(a.routes), slices.Clone(a.loads)
	for move := 0; move < moves && ctx.Err() == nil; move++ {
		scale := min(a.cost, a.fine) / float64(a.Links())
		limit := a.cost + scale*hottest*math.Pow(coldest/hottest, from+(to-from)*float64(move)/float64(moves))*a.random.ExpFloat64()
		for link, more := a.random.IntN(a.Links()), move > 0; more; more = a.random.IntN(2) == 0 {
			a.change(link)
			out := a.Out(a.Tail(graph.Forward(link) + graph.Arc(a.random.IntN(2))))
			link = out[a.random.IntN(len(out))].Link()
		}
		a.settle(move%8 == 0, scale/100)
		if a.cost < limit+scale/10 {
			a.settle(false, scale/1000)
		}
		if a.cost > limit {
			copy(a.routes, routes)
			copy(a.loads, loads)
			a.refit()
			continue
		}
		copy(routes, a.routes)
		if copy(loads, a.loads); a.cost < a.best.cost*(1-1e-12) {
			a.best = plan{slices.Clone(a.routes), a.cost}
		}
	}
}
