package hardening

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/parallel"
)

// missesAllowed sets how many draws a plan for utilization is fitted to. It has
// one free figure, so a few misses place it.
const missesAllowed = 8

// needs returns the capacity that keeps each link within a limit, in all the search's cases.
func (s *Search) needs(values []float64, limit float64) []float64 {
	p := s.fit.Problem
	needs, loads := make([]float64, p.Links()), p.Loader(values)
	for _, state := range s.states {
		for pool, load := range loads(&p.Cases[state]) {
			needs[pool/2] = max(needs[pool/2], load/limit*(1-1e-10))
		}
	}
	return needs
}

// fitUtilization buys for each link's worst load. Under error it takes the cheaper
// of two families of plans, each with the least margin that holds in enough draws.
func (s *Search) fitUtilization(ctx context.Context, limit float64) (Plan, error) {
	f, needs := s.fit, s.drawNeeds(ctx, limit)
	most := math.Sqrt(float64(len(needs.draws))) // no draw is further than that from their mean
	plan, short := needs.least(0, most, needs.evenMargin)
	if short >= 0 {
		return nil, f.tooSmall(&f.Cases[f.detourCases[short]], short)
	}
	if plan.Cost() > 0 && len(needs.draws) > 1 {
		const span = 16 // of the logarithm of the price, each way from that of the whole plan
		middle := math.Log(plan.Cost())
		priced, short := needs.least(middle-span, middle+span, needs.pricedRisk())
		if short < 0 && priced.Cost() < plan.Cost() {
			plan = priced
		}
	}
	for link, mix := range plan {
		f.ladders[link] = []rung{{Mix: mix}}
	}
	return plan, nil
}

// linkNeeds is the capacity that each link needs: as forecast, and in some draws.
type linkNeeds struct {
	*Problem
	forecast, means, deviations []float64
	draws                       [][]float64
	// misses is the share of the draws in which some link may be short.
	misses float64
}

func (s *Search) drawNeeds(ctx context.Context, limit float64) *linkNeeds {
	links := s.fit.Links()
	n := &linkNeeds{Problem: s.fit.Problem, forecast: s.needs(s.forecast, limit), means: make([]float64, links), deviations: make([]float64, links), misses: s.protection.Misses}
	if s.protection.Draw == nil {
		return n
	}
	n.draws = make([][]float64, int(math.Ceil(missesAllowed/n.misses)))
	parallel.For(n.Options.Workers, len(n.draws), func(i int) {
		if ctx.Err() == nil {
			n.draws[i] = s.needs(s.protection.Draw(s.Drawn+i), limit)
		}
	})
	s.Drawn += len(n.draws)
	n.draws = slices.DeleteFunc(n.draws, func(needs []float64) bool { return needs == nil })
	for link := 0; link < links && len(n.draws) > 1; link++ {
		own := make([]float64, len(n.draws))
		for i := range n.draws {
			own[i] = n.draws[i][link]
		}
		n.means[link], n.deviations[link] = stat.MeanStdDev(own, nil)
	}
	return n
}

// least returns the first plan of a rising family that holds. If even the last
// does not, it returns a link that is too small in that, and otherwise -1.
func (n *linkNeeds) least(low, high float64, family func(margin float64) Plan) (plan Plan, short int) {
	plan = family(high)
	short = n.short(plan)
	for short < 0 && high-low > 0.01 {
		middle := (low + high) / 2
		if lesser := family(middle); n.short(lesser) < 0 {
			plan, high = lesser, middle
		} else {
			low = middle
		}
	}
	return plan, short
}

// short returns a link that is too small as forecast or in too many draws, or -1.
func (n *linkNeeds) short(plan Plan) int {
	capacities, missed := n.Capacities(plan), 0
	if link := shortLink(n.forecast, capacities); link >= 0 {
		return link
	}
	for _, needs := range n.draws {
		if link := shortLink(needs, capacities); link >= 0 {
			missed++
			if float64(missed) > n.misses*float64(len(n.draws)) {
				return link
			}
		}
	}
	return -1
}

// at returns what a link needs at so many deviations above its mean.
func (n *linkNeeds) at(link int, deviations float64) float64 {
	return max(n.forecast[link], n.means[link]+deviations*n.deviations[link])
}

// evenMargin gives every link the same number of deviations, which suits errors that move together.
func (n *linkNeeds) evenMargin(deviations float64) Plan {
	plan := make(Plan, n.Links())
	for link := range plan {
		plan[link] = n.cheapest(link, n.at(link, deviations))
	}
	return plan
}

// pricedRisk returns the plans in which each link has the least sum of its cost
// and its chance of being short, at one price. So the misses allowed go to the
// links whose next module is dear. The chance is a normal tail, which the draws
// that happened to come cannot flatter.
func (n *linkNeeds) pricedRisk() func(logPrice float64) Plan {
	const step, mostDeviations = 0.1, 6
	type choice struct {
		modules.Mix
		risk float64
	}
	choices := make([][]choice, n.Links())
	parallel.For(n.Options.Workers, len(choices), func(link int) {
		capacity := -1.0
		for deviations := 0.0; deviations <= mostDeviations; deviations += step {
			if need := n.at(link, deviations); need > capacity {
				next := choice{Mix: n.cheapest(link, need)}
				capacity = n.Start.Links[link].Capacity + next.Capacity
				if n.deviations[link] > 0 {
					next.risk = distuv.Normal{Mu: n.means[link], Sigma: n.deviations[link]}.Survival(capacity)
				}
				choices[link] = append(choices[link], next)
			}
		}
	})
	return func(logPrice float64) Plan {
		plan, price := make(Plan, len(choices)), math.Exp(logPrice)
		for link := range plan {
			plan[link] = slices.MinFunc(choices[link], func(a, b choice) int { return cmp.Compare(a.Cost+price*a.risk, b.Cost+price*b.risk) }).Mix
		}
		return plan
	}
}

func shortLink(needs, capacities []float64) int {
	for link, need := range needs {
		if need > capacities[link]*(1+1e-8) {
			return link
		}
	}
	return -1
}
