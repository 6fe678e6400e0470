package genetic

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// fewestOnes has its optimum at zero.
func fewestOnes() Problem[uint32] {
	member := func(genome uint32) Member[uint32] { return Member[uint32]{genome, float64(bits.OnesCount32(genome))} }
	return Problem[uint32]{
		Seed: func(_ int, r *rand.Rand) Member[uint32] { return member(r.Uint32()) },
		Breed: func(_ int, population []Member[uint32], r *rand.Rand) []Member[uint32] {
			a, b, mask := Tournament(population, 3, r).Genome, Tournament(population, 3, r).Genome, r.Uint32()
			return []Member[uint32]{member((a&mask | b&^mask) ^ 1<<r.IntN(32))}
		},
		Same: func(a, b uint32) bool { return a == b },
	}
}

func TestEvolveFindsTheOptimumAtAnyWorkerCount(t *testing.T) {
	var last int
	options := Options{Seed: 1, Workers: 1, Population: 30, Generations: 1000, Matings: 30, Elite: 5, Patience: 20,
		Observe: func(generation int, _ float64) { last = generation }}
	alone := Evolve(t.Context(), fewestOnes(), options)
	options.Workers = 4
	if alone[0].Genome != 0 || last > 200 || !slices.Equal(alone, Evolve(t.Context(), fewestOnes(), options)) {
		t.Errorf("after %d generations: %v", last, alone)
	}
	for i, member := range alone {
		if slices.Index(alone, member) != i {
			t.Errorf("%v is there twice", member)
		}
	}
}

func TestEvolveKeepsTheBestThatSurvivalDrops(t *testing.T) {
	problem := fewestOnes()
	problem.Survive = func(_, _ []Member[uint32], _ *rand.Rand) []Member[uint32] {
		return []Member[uint32]{{math.MaxUint32, 32}}
	}
	if best := Evolve(t.Context(), problem, Options{Population: 10, Generations: 3, Matings: 2})[0]; best.Cost > 16 {
		t.Errorf("the best is %v", best)
	}
}

func TestEvolveReturnsAMemberWhenStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := Evolve(ctx, fewestOnes(), Options{Population: 10, Generations: 5, Matings: 5}); len(got) != 1 {
		t.Errorf("got %v", got)
	}
}

func TestRouletteIsProportional(t *testing.T) {
	population, r := []Member[int]{{0, 3}, {1, 1}, {2, 0}}, rand.New(rand.NewPCG(1, 1))
	const draws = 10_000
	var seen [3]float64
	for range draws {
		seen[Roulette(population, func(cost float64) float64 { return cost }, r).Genome]++
	}
	if seen[2] > 0 || math.Abs(seen[0]-0.75*draws) > 4*math.Sqrt(draws*0.75*0.25) {
		t.Errorf("drawn %v", seen)
	}
}
