package mesh

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

// chains is how many local searches run side by side. It is fixed, so that the
// number of workers changes nothing.
const chains = 2

// editor makes a few random changes to a topology.
type editor struct {
	*problem
	l layout
	r *rand.Rand
}

// add lays one of a node's cheap links, and returns its far end or -1.
func (e *editor) add(node int) int {
	if node < 0 || len(e.near[node]) == 0 {
		return -1
	}
	for range 3 {
		if arc := e.near[node][e.r.IntN(len(e.near[node]))]; !e.l.has(arc.Link()) {
			e.l = e.l.with(arc.Link())
			return e.Head(arc)
		}
	}
	return -1
}

// drop removes a node's link to any node but one, and returns its far end or -1.
func (e *editor) drop(node, spared int) int {
	chosen, far, seen := -1, -1, 0
	for _, site := range e.l {
		if from, to := e.ends(site); (from == node || to == node) && from+to-node != spared && e.optional(site) {
			if seen++; e.r.IntN(seen) == 0 {
				chosen, far = site, from+to-node
			}
		}
	}
	e.l = e.l.without(chosen)
	return far
}

func (e *editor) join(a, b int) {
	if site, exists := e.siteOf[[2]int{a, b}]; exists {
		e.l = e.l.with(site)
	}
}

// neighbour removes, adds or replaces a link, swaps the ends of two, or moves a
// node out of one chain or into another. A node left with one link gets a second.
func (p *problem) neighbour(l layout, r *rand.Rand) layout {
	e, node := editor{p, l, r}, r.IntN(p.Nodes())
	switch kind := r.IntN(8); kind {
	case 0:
		e.drop(node, -1)
	case 1:
		e.add(node)
	case 2:
		e.drop(node, e.add(node))
	case 3, 4:
		far := e.add(node)
		if a, b := e.drop(node, far), e.drop(far, node); kind == 3 {
			e.join(a, b)
		}
	default:
		if kind != 5 {
			e.join(e.drop(node, -1), e.drop(node, -1))
		}
		if kind != 6 {
			e.join(node, e.drop(e.add(node), node))
		}
	}
	for node, degree := range p.degrees(e.l) {
		if degree == 1 && p.degrees(e.l)[node] == 1 {
			if far := e.add(node); r.IntN(3) == 0 {
				e.drop(far, node)
			}
		}
	}
	return e.l
}

// wander anneals a topology. For each neighbour whose cable alone does not rule
// it out, accept says whether to move there, given how much more it may cost.
func (p *problem) wander(ctx context.Context, start member, moves int, r *rand.Rand, accept func(l layout, rise float64) bool) {
	l, cable := start.Genome, p.cableCost(start.Genome)
	// One edit seldom saves more than the capacity of a few links.
	saving, temperature := 3*(start.Cost-cable)/float64(len(l)), 0.2*start.Cost/float64(len(l))
	for done := 0; done < moves && ctx.Err() == nil; done++ {
		next, rise := p.neighbour(l, r), r.ExpFloat64()*temperature*math.Pow(0.1, float64(done)/float64(moves))
		if p.cableCost(next)-cable < rise+saving && !slices.Equal(next, l) && accept(next, rise) {
			l, cable = next, p.cableCost(next)
		}
	}
}

// topologyMoves sizes a local search, given the work that the largest networks may take.
func (p *problem) topologyMoves(perNode int, work float64) int {
	return cmp.Or(p.options.Iterations, min(perNode*p.Nodes()*min(p.Nodes(), 25)/25, p.affordable(work)))
}

// improveEstimates is the second phase: local search by the linear model.
func (p *problem) improveEstimates(ctx context.Context, population []member) []member {
	found := make([]member, chains)
	parallel.For(p.options.Workers, chains, func(i int) {
		now, estimate := population[i%len(population)], p.remembering()
		found[i] = now
		p.wander(ctx, now, p.topologyMoves(500, 4e9), random.Stream(p.options.Seed, i, "mesh", "estimates"), func(l layout, rise float64) bool {
			cost := estimate(l)
			if cost >= now.Cost+rise {
				return false
			}
			if now = (member{Genome: l, Cost: cost}); cost < found[i].Cost {
				found[i] = now
			}
			return true
		})
	})
	return found
}

// improveExactly is the third phase: local search with real modules and link
// restoration, of the neighbours that the linear model does not rule out.
func (p *problem) improveExactly(ctx context.Context, starts []*plan) []*plan {
	found := make([]*plan, chains)
	parallel.For(p.options.Workers, chains, func(i int) {
		r, now := random.Stream(p.options.Seed, i, "mesh", "exact costs"), starts[i%len(starts)]
		found[i] = now
		estimate := p.remembering()
		// The linear model is trusted to within a part of one link's capacity cost.
		doubt := 0.6 * (now.total - p.cableCost(now.inUse())) / float64(len(now.sites))
		p.wander(ctx, member{Genome: now.sites, Cost: now.total}, p.topologyMoves(900, 8e9), r, func(l layout, rise float64) bool {
			if estimate(l) >= estimate(now.sites)+rise+doubt {
				return false
			}
			next := now.adapt(l, now.total+rise+doubt/4, r)
			if next == nil {
				return false
			}
			if next.anneal(ctx, len(l)/3, r); next.total >= now.total+rise {
				return false
			}
			if now = next; now.total < found[i].total {
				found[i] = now
			}
			return true
		})
	})
	return found
}

// adapt plans a like topology, starting from this plan's spare capacity and
// tightest cuts. It returns nil if the cost reaches a limit.
func (pl *plan) adapt(l layout, limit float64, r *rand.Rand) *plan {
	next := pl.problem.newPlan(l)
	if next.routeShortest() != nil || next.overfull() >= 0 {
		return nil
	}
	var usual float64
	for link := range pl.links {
		usual += pl.spare(link) / float64(len(pl.links))
	}
	for link, site := range l {
		spare := usual
		if old, kept := slices.BinarySearch(pl.sites, site); kept {
			spare = pl.spare(old)
		}
		if t := next.tariffs[link]; t.extensible() {
			next.buy(link, t.atLeast(next.links[link].working+max(spare, 0)-next.tiny))
		}
	}
	for i, c := range pl.cuts {
		if failed, kept := slices.BinarySearch(l, pl.sites[c.failed]); kept && pl.slack[i] < usual/3 {
			next.addCut(next.cutAround(failed, c.inside))
		}
	}
	if !next.settle(-1, limit, r) {
		return nil
	}
	next.commit()
	return next
}

// plansFor costs topologies exactly, and returns the plans, cheapest first. It fails only if all do.
func (p *problem) plansFor(ctx context.Context, layouts []layout) ([]*plan, error) {
	plans, errs := make([]*plan, len(layouts)), make([]error, len(layouts))
	parallel.For(p.options.Workers, len(layouts), func(i int) {
		if i == 0 || ctx.Err() == nil {
			plans[i], errs[i] = p.planFor(layouts[i])
		}
	})
	if plans = slices.DeleteFunc(plans, func(pl *plan) bool { return pl == nil }); len(plans) == 0 {
		return nil, errs[0]
	}
	slices.SortStableFunc(plans, byCost)
	return plans, nil
}

func byCost(a, b *plan) int { return cmp.Compare(a.total, b.total) }
