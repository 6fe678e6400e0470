package cables

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/subgradient"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

// search anneals several trees, each grown on the links that a dual ascent
// favours, polishes the best under exact costs, and then raises the bound.
func (s *solver) search() {
	s.offer(s.closest, s.chooseExactly)
	floors := s.newFloors()
	var first *ascent
	lingering, cancel := subgradient.Linger(s.ctx)
	defer cancel()
	// Runs go in batches of a fixed size, so that stopping early does not depend on the cores.
	const batch = 4
	for done := 0; done < s.options.Starts && (done == 0 || !s.settled()); done += batch {
		trees := make([]*tree, min(batch, s.options.Starts-done))
		bounds := make([]float64, len(trees))
		parallel.For(s.options.Workers, len(trees), func(i int) {
			r := newRerouter(s.newTree(), random.Stream(s.options.Seed, done+i, "cables", "search"))
			dual := floors.ascend(lingering, r.random, done+i > 0)
			if done+i == 0 {
				first = dual
			}
			trees[i], bounds[i] = s.anneal(r, dual), dual.bound
		})
		for i, t := range trees {
			s.bound = max(s.bound, bounds[i])
			s.offer(t, s.chooseExactly)
			s.record()
		}
		s.options.Report(done+len(trees), s.options.Starts+2)
	}
	if s.best.tree == nil {
		return
	}
	if len(s.block.Splices) > 0 {
		s.uncrowd()
	}
	if s.mixes != nil && !s.settled() {
		s.polish()
	}
	s.options.Report(s.options.Starts+1, s.options.Starts+2)
	if !s.proven() && s.best.excess == 0 && lingering.Err() == nil {
		s.raiseBound(lingering, first)
	}
}

func (s *solver) proven() bool { return s.rounded(s.bound) >= s.best.cost*(1-1e-9) }

func (s *solver) settled() bool { return s.ctx.Err() != nil || s.proven() }

// anneal grows a tree and returns the best that its moves meet.
func (s *solver) anneal(r *rerouter, dual *ascent) *tree {
	for link := range r.bias {
		if arc := graph.Forward(link); min(dual.slack[arc], dual.slack[arc.Reverse()]) > 0 {
			r.bias[link] = 3
		}
	}
	r.grow()
	best := r.clone()
	var heat float64
	for move := range s.options.Moves {
		if move%64 == 0 {
			if r.recount(); s.ctx.Err() != nil || s.mixes == nil && best.cost <= s.rounded(dual.bound) {
				break
			}
			heat = startingHeat * r.meanPrice() * (1 - float64(move)/float64(s.options.Moves))
		}
		if move == s.options.Moves/3 {
			r.bias = slices.Repeat([]float64{1}, len(r.bias))
		}
		if r.move(); r.cost > r.before.cost*slack+heat*r.random.ExpFloat64() {
			r.undo()
		} else if r.cost*slack < best.cost {
			copy(best.at, r.at)
			best.cost = r.cost
		}
	}
	best.recount()
	return best
}

// startingHeat is the rise in cost that is at first accepted on average, as a
// share of a link's mean price.
const startingHeat = 0.2

func (t *tree) meanPrice() float64 {
	var sum, links float64
	for _, here := range t.at {
		if here.arc >= 0 && here.terminals > 0 {
			sum, links = sum+t.price(here.arc.Link(), min(here.flow, t.limit(here.arc.Link()))), links+1
		}
	}
	return sum / links
}

// polish goes on re-routing the best tree, and now judges each move by the
// exact cost of its cables and splices.
func (s *solver) polish() {
	r := newRerouter(s.best.tree.clone(), random.Stream(s.options.Seed, 0, "cables", "polish"))
	splicer := s.newSplicer()
	// The estimate spares most moves the exact pricing, but it misjudges splices, so some dear ones are let through.
	cost, margin := splicer.cost(r.tree), r.meanPrice()
	for move, priced := 0, 0; move < 2*s.options.Moves && priced < s.options.Moves/8 && s.ctx.Err() == nil; move++ {
		r.move()
		if r.cost > r.before.cost+margin*r.random.ExpFloat64() || slices.EqualFunc(r.at, r.before.at, func(a, b place) bool { return a.arc == b.arc }) {
			r.undo()
			continue
		}
		priced++
		if exact := splicer.cost(r.tree); exact*slack < cost && !math.IsInf(exact, 1) {
			cost = exact
		} else {
			r.undo()
		}
	}
	r.recount()
	s.offer(r.tree, s.chooseExactly)
	s.record()
}

// uncrowd re-routes the best tree round the nodes whose splices are dear or too
// few, which the estimate cannot see. It anneals on the exact costs alone.
func (s *solver) uncrowd() {
	r := newRerouter(s.best.tree.clone(), random.Stream(s.options.Seed, 0, "cables", "uncrowd"))
	splicer := s.newSplicer()
	cost, heat := splicer.cost(r.tree), startingHeat*r.meanPrice()
	s.offer(r.clone(), s.chooseExactly)
	moves := s.options.Moves / 4
	for move := 0; move < moves && s.ctx.Err() == nil; move++ {
		// Shunning the streets at one such node makes the move try a way round it.
		if move%2 == 0 {
			r.shun(s.block.Splices[r.random.IntN(len(s.block.Splices))].Node)
		}
		r.move()
		for link := range r.bias {
			r.bias[link] = 1
		}
		exact := splicer.cost(r.tree)
		if r.overloaded() >= 0 || exact > cost+heat*(1-float64(move)/float64(moves))*r.random.ExpFloat64() {
			r.undo()
			continue
		}
		cost = exact
		if cost*slack < s.best.cost {
			r.recount()
			s.offer(r.clone(), s.chooseExactly)
		}
	}
}

// shun makes some of the streets at a node seem dear.
func (r *rerouter) shun(id string) {
	for _, arc := range r.around[slices.IndexFunc(r.network.Nodes, func(n designs.Node) bool { return n.ID == id })] {
		if r.random.IntN(3) > 0 {
			r.bias[arc.Link()] = 100
		}
	}
}
