// Package genetic is the generational loop that every genetic search shares.
package genetic

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/random"
)

// Member is a genome and its cost. Lower is better.
type Member[G any] struct {
	Genome G
	Cost   float64
}

// Problem says how members are made. Seed and Breed run side by side, each
// with a stream of its own, and must not change their arguments.
type Problem[G any] struct {
	// Seed makes the i-th member of the first generation.
	Seed func(i int, r *rand.Rand) Member[G]
	// Breed is the i-th mating of a generation: it picks parents from the
	// population, which is sorted best first, and returns their children.
	Breed func(i int, population []Member[G], r *rand.Rand) []Member[G]
	// Same, if set, keeps copies of a member of equal cost out of the population.
	Same func(a, b G) bool
	// Survive, if set, chooses the next generation in place of Options.Elite.
	Survive func(parents, children []Member[G], r *rand.Rand) []Member[G]
}

// Options size the search.
type Options struct {
	Seed                             uint64
	Workers                          int
	Population, Generations, Matings int
	// Elite is how many of the best parents compete with the children for a place.
	Elite int
	// Patience, if above 0, ends the search after that many generations without gain.
	Patience int
	// Observe, if set, sees the best cost after each generation.
	Observe func(generation int, cost float64)
}

// Evolve returns the last population, best first, headed by the best member
// ever seen. It depends on the seed but not on the number of workers. Even if
// ctx has ended, it returns at least one member.
func Evolve[G any](ctx context.Context, problem Problem[G], options Options) []Member[G] {
	births := 0
	spawn := func(count int, brood func(i int, r *rand.Rand) []Member[G]) []Member[G] {
		broods := make([][]Member[G], count)
		parallel.For(options.Workers, count, func(i int) {
			if births+i == 0 || ctx.Err() == nil {
				broods[i] = brood(i, random.Stream(options.Seed, births+i, "genetic", "birth"))
			}
		})
		births += count
		return slices.Concat(broods...)
	}
	population := problem.rank(spawn(options.Population, func(i int, r *rand.Rand) []Member[G] {
		return []Member[G]{problem.Seed(i, r)}
	}))
	best, stalled := population[0], 0
	for generation := 1; generation <= options.Generations && ctx.Err() == nil; generation++ {
		children := spawn(options.Matings, func(i int, r *rand.Rand) []Member[G] { return problem.Breed(i, population, r) })
		stalled++
		for _, child := range children {
			if child.Cost < best.Cost {
				best, stalled = child, 0
			}
		}
		if problem.Survive != nil {
			children = problem.Survive(population, children, random.Stream(options.Seed, generation, "genetic", "survival"))
		} else { // children come first, so that they win ties and the search can drift
			children = append(children, population[:min(options.Elite, len(population))]...)
		}
		if len(children) > 0 {
			population = problem.rank(children)
			population = population[:min(len(population), options.Population)]
		}
		if options.Observe != nil {
			options.Observe(generation, best.Cost)
		}
		if options.Patience > 0 && stalled >= options.Patience {
			break
		}
	}
	if best.Cost < population[0].Cost {
		population = slices.Insert(population, 0, best)
	}
	return population
}

func (p Problem[G]) rank(members []Member[G]) (ranked []Member[G]) {
	slices.SortStableFunc(members, func(a, b Member[G]) int { return cmp.Compare(a.Cost, b.Cost) })
	equals := 0 // where the members of the present cost start
	for _, member := range members {
		if len(ranked) > 0 && ranked[equals].Cost != member.Cost {
			equals = len(ranked)
		}
		if p.Same == nil || !slices.ContainsFunc(ranked[equals:], func(m Member[G]) bool { return p.Same(m.Genome, member.Genome) }) {
			ranked = append(ranked, member)
		}
	}
	return ranked
}

// Tournament returns the best of some members drawn from a sorted population.
func Tournament[G any](population []Member[G], size int, r *rand.Rand) Member[G] {
	winner := len(population) - 1
	for range size {
		winner = min(winner, r.IntN(len(population)))
	}
	return population[winner]
}

// Roulette draws a member with a chance in proportion to its fitness, which
// must not be negative. If none has any, all are equally likely.
func Roulette[G any](population []Member[G], fitness func(cost float64) float64, r *rand.Rand) Member[G] {
	var total float64
	for _, member := range population {
		total += fitness(member.Cost)
	}
	spin := r.Float64() * total
	for _, member := range population {
		if spin -= fitness(member.Cost); spin < 0 {
			return member
		}
	}
	return population[r.IntN(len(population))]
}
