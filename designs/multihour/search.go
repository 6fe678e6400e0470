package multihour

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// annealer is one chain of the local search. Each move changes capacities or
// rips up routes, mends what that broke, and is kept if the cost rose by less
// than a random allowance that shrinks as the search goes on.
type annealer struct {
	*router
	random *rand.Rand
	best   plan

	picked     []int
	given      []graph.Path
	overloaded []int // cells
	pressure   []float64
	cuts       [][]*cut // by link
}

const (
	// The allowance falls from hottest to coldest, in typical module prices.
	hottest, coldest = 0.4, 0.07
	// An overload is first fined this share of the price of capacity, dropFine
	// times more on the dropped link, and more in each round that it lasts.
	firstFine, dropFine, fineGrowth = 0.3, 3, 1.08
	// Each such round also adds this share to a rent on all the cell's traffic,
	// so that flows with a way round make room for those with none.
	rentGrowth = 0.1
	// patience is the rounds without progress that end a negotiation, and tries
	// the flows in a row that may refuse to leave a cell.
	patience, tries = 20, 8
	// A negotiation that succeeds is nearly always quick to shed its overload. So one
	// also ends if more is left than pace times the lost capacity, over the rounds so far.
	pace = 4
	// ripShare of the moves rip up routes, and kickShare of the others kick.
	ripShare, kickShare = 0.35, 0.6
	mostRipped          = 30
	// tourney is the links from which the weakest is drawn.
	tourney = 2
)

func (p *problem) newAnnealer(start plan, g *guide, random *rand.Rand) *annealer {
	return &annealer{router: newRouter(p.newLayout(start), g), random: random, best: start, pressure: make([]float64, p.Links())}
}

// moduleCost returns the typical cost of a step, which sets the temperature.
func (a *annealer) moduleCost() float64 {
	var sum, count float64
	for link, s := range a.steps {
		if t := &a.tariffs[link]; t.grows() && s.cost > 0 {
			sum, count = sum+s.cost-t.fit(s.floor).cost, count+1
		}
	}
	return sum / max(count, 1)
}

// run anneals over a part of the cooling, from 0 to 1, for some path searches.
func (a *annealer) run(ctx context.Context, from, to float64, searches int, bound float64) {
	a.routing = a.load(a.loads, a.routes) // sheds the rounding of many sums
	a.findCuts()
	scale, cost := a.moduleCost(), a.cost()
	for a.searches = 0; a.searches < searches && a.best.cost > bound*(1+1e-8) && ctx.Err() == nil; a.searches++ {
		cooled := from + (to-from)*float64(a.searches)/float64(searches)
		limit := cost*(1+1e-12) + scale*hottest*math.Pow(coldest/hottest, cooled)*a.random.ExpFloat64()
		var mended bool
		if a.random.Float64() < ripShare {
			mended = a.ripUp(limit)
		} else {
			mended = a.dropModule(limit)
		}
		if !mended || a.cost() > limit {
			a.undo()
			continue
		}
		a.commit()
		if cost = a.cost(); cost < a.best.cost*(1-1e-12) {
			a.best = cheaper(a.best, a.planOf(slices.Clone(a.routes)))
		}
	}
}

// ripUp lifts some of the flows on a link and its neighbour, and puts each
// back where it adds least to the cost.
func (a *annealer) ripUp(limit float64) bool {
	i := a.random.IntN(len(a.flows))
	arc, hour := a.routes[i][a.random.IntN(len(a.routes[i]))], a.flows[i].first
	a.picked = a.usersOf(a.picked[:0], hour*a.pools+a.pool[arc])
	if a.random.IntN(2) == 0 {
		a.picked = a.usersOf(a.picked, hour*a.pools+a.pool[a.beside(arc.Link())])
		slices.Sort(a.picked)
		a.picked = slices.Compact(a.picked)
	}
	a.random.Shuffle(len(a.picked), func(i, j int) { a.picked[i], a.picked[j] = a.picked[j], a.picked[i] })
	a.picked = a.picked[:min(len(a.picked), 1+a.random.IntN(mostRipped))]
	if a.random.IntN(2) == 0 {
		slices.SortStableFunc(a.picked, func(i, j int) int { return cmp.Compare(a.flows[j].value, a.flows[i].value) })
	}
	a.given, a.buying = a.given[:0], true
	for _, i := range a.picked {
		a.given = append(a.given, a.lift(i))
	}
	a.trim()
	for at, i := range a.picked {
		a.place(i, a.route(&a.flows[i], a.given[at]))
		for _, arc := range a.routes[i] {
			a.refit(arc.Link())
		}
		if a.cost() > limit {
			return false
		}
	}
	return true
}

// beside returns a random arc that leaves one of a link's ends.
func (a *annealer) beside(link int) graph.Arc {
	out := a.Out(a.Tail(graph.Forward(link) + graph.Arc(a.random.IntN(2))))
	return out[a.random.IntN(len(out))]
}

// dropModule takes a link one step down. Sometimes it kicks as well: it takes
// a second link down, or a neighbour up.
func (a *annealer) dropModule(limit float64) bool {
	link := a.weakLink()
	if link < 0 {
		return false
	}
	a.steps[link] = a.tariffs[link].fit(a.steps[link].floor)
	shrunken := []int{link}
	if a.random.Float64() < kickShare {
		switch other := a.beside(link).Link(); {
		case other != link && a.random.IntN(2) == 0 && a.tariffs[other].grows():
			a.steps[other] = a.tariffs[other].above(a.steps[other])
		case a.steps[other].cost > 0:
			a.steps[other] = a.tariffs[other].fit(a.steps[other].floor)
			shrunken = append(shrunken, other)
		}
	}
	if a.cost() > limit || !a.mendCuts(limit, shrunken...) || !a.negotiate(limit, link) {
		return false
	}
	a.trim()
	return true
}

// weakLink draws a link with something to save, favouring those whose last
// step saves most for the traffic that it carries. It returns -1 if it finds none.
func (a *annealer) weakLink() int {
	chosen, most := -1, 0.0
	for seen, left := 0, len(a.steps); seen < tourney && left > 0; left-- {
		link := a.random.IntN(len(a.steps))
		if s := a.steps[link]; s.cost > 0 {
			seen++
			if need := (a.peakOn(a.loads, link) - s.floor) / (s.capacity - s.floor); chosen < 0 || need < most {
				chosen, most = link, need
			}
		}
	}
	return chosen
}

// negotiate moves flows until no cell is overloaded. A cell that stays
// overloaded fines its users more and more, until they push others aside.
// When that stalls, it enlarges the link that has been the most trouble, if
// the limit allows and it is not the dropped one.
func (a *annealer) negotiate(limit float64, dropped int) bool {
	a.buying = false
	for cell := range a.fines {
		a.fines[cell] = firstFine * a.unitCost
	}
	for _, cell := range a.cellsOf(dropped) {
		a.fines[cell] *= dropFine
	}
	clear(a.pressure)
	defer clear(a.rents)
	lost := a.tariffs[dropped].above(a.steps[dropped]).capacity - a.steps[dropped].capacity
	least, stalled, rounds := math.Inf(1), 0, 0.0
	for {
		excess := a.findOverloads()
		if excess == 0 {
			return true
		}
		stalled, rounds = stalled+1, rounds+1
		if excess < least*0.98 {
			least, stalled = excess, 0
		}
		if stalled > patience || least*rounds > pace*lost {
			if !a.enlarge(limit, dropped) {
				return false
			}
			least, stalled, rounds = math.Inf(1), 0, 0
			continue
		}
		for _, cell := range a.overloaded {
			a.rents[cell] += rentGrowth * a.unitCost
			a.relieve(cell)
		}
	}
}

func (a *annealer) excess(cell int) float64 {
	return a.loads[cell]*(1-rounding) - a.steps[cell%a.pools/2].capacity - a.crumb
}

func (a *annealer) findOverloads() (total float64) {
	a.overloaded = a.overloaded[:0]
	for first := 0; first < len(a.loads); first += a.pools {
		for pool, load := range a.loads[first : first+a.pools] {
			if load > a.steps[pool>>1].capacity && a.excess(first+pool) > 0 {
				a.overloaded, total = append(a.overloaded, first+pool), total+a.excess(first+pool)
			}
		}
	}
	return total
}

// relieve reroutes a cell's users until it has room or several in a row stay.
func (a *annealer) relieve(cell int) {
	if a.excess(cell) <= 0 {
		return
	}
	a.picked = a.usersOf(a.picked[:0], cell)
	for left, stayed := len(a.picked), 0; left > 0 && stayed < tries; left-- {
		at := a.random.IntN(left)
		i := a.picked[at]
		a.picked[at] = a.picked[left-1]
		before := a.loads[cell]
		a.place(i, a.route(&a.flows[i], a.lift(i)))
		if a.excess(cell) <= 0 {
			break
		}
		if stayed++; a.loads[cell] < before-a.flows[i].value/2 {
			stayed = 0
		}
	}
	a.fines[cell] = min(a.fines[cell]*fineGrowth, 1e9*a.unitCost)
	a.pressure[cell%a.pools/2] += a.fines[cell]
}

func (a *annealer) enlarge(limit float64, dropped int) bool {
	spare, chosen, most := limit-a.cost(), -1, 0.0
	for link, pressure := range a.pressure {
		if t := &a.tariffs[link]; pressure > 0 && link != dropped && t.grows() {
			if rise := t.above(a.steps[link]).cost - a.steps[link].cost; rise <= spare && pressure > most {
				chosen, most = link, pressure
			}
		}
	}
	if chosen < 0 {
		return false
	}
	a.steps[chosen] = a.tariffs[chosen].above(a.steps[chosen])
	clear(a.pressure)
	return true
}
