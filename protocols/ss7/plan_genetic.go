package ss7

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/busyhour/busyhour/internal/genetic"
	"github.com/busyhour/busyhour/internal/random"
)

// The default generations are fewer where the changes are many, since each order
// is judged change by change.
const mostGenerations, fewestGenerations, generationWork = 100, 5, 10_000

const mutationChance = 0.5

// evolve is the paper's genetic algorithm, on one group of a plan's changes: an
// order is fitter the more steps it falls into. It returns the best order's steps,
// and their number after each generation.
func (d *difference) evolve(ctx context.Context, group []int, number, changes int, options PlanOptions) (steps [][]int, history []int) {
	if len(group) == 1 {
		return [][]int{group}, []int{1}
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Other groups make no difference to this one, so each judge starts from the current tables.
	judges := sync.Pool{New: func() any { return d.newTransition() }}
	split := func(order []int) [][]int {
		t := judges.Get().(*transition)
		defer judges.Put(t)
		return t.split(group, order)
	}
	member := func(order []int) genetic.Member[[]int] {
		return genetic.Member[[]int]{Genome: order, Cost: -float64(len(split(order)))}
	}
	generations := cmp.Or(options.Generations, min(mostGenerations, max(fewestGenerations, generationWork/changes)))
	best := genetic.Evolve(ctx, genetic.Problem[[]int]{
		Seed: func(_ int, r *rand.Rand) genetic.Member[[]int] { return member(r.Perm(len(group))) },
		Breed: func(_ int, population []genetic.Member[[]int], r *rand.Rand) []genetic.Member[[]int] {
			first, second := genetic.Tournament(population, 2, r), genetic.Tournament(population, 2, r)
			child := orderCrossover(first.Genome, second.Genome, r.IntN(len(group)+1))
			if r.Float64() < mutationChance {
				i, j := r.IntN(len(child)), r.IntN(len(child))
				child[i], child[j] = child[j], child[i]
			}
			return []genetic.Member[[]int]{member(child)}
		},
		Same: slices.Equal[[]int],
	}, genetic.Options{
		Seed: random.Seed(options.Seed, "ss7 group", number), Workers: options.Workers,
		Population: options.Population, Matings: options.Population, Elite: 2, Generations: generations, Patience: max(30, generations/3),
		Observe: func(_ int, cost float64) {
			if history = append(history, int(-cost)); int(-cost) == len(group) {
				stop()
			}
		},
	})[0]
	if history == nil {
		history = []int{int(-best.Cost)}
	}
	return split(best.Genome), history
}

// orderCrossover keeps the first parent up to a cut, and takes the rest in the
// order that the second has them, from the cut on and round again.
func orderCrossover(first, second []int, cut int) []int {
	child, taken := append(make([]int, 0, len(first)), first[:cut]...), make([]bool, len(first))
	for _, gene := range child {
		taken[gene] = true
	}
	for i := range second {
		if gene := second[(cut+i)%len(second)]; !taken[gene] {
			child = append(child, gene)
		}
	}
	return child
}

// split makes a group's changes in some order, and ends a step whenever it is
// safe. It leaves the tables as they were.
func (t *transition) split(group, order []int) (steps [][]int) {
	at := 0
	for _, i := range order {
		t.try(group[i])
		var h *harm
		if h, at = t.firstHarm(at); h == nil {
			steps, at = append(steps, t.conclude(done)), 0
		}
	}
	if rest := t.conclude(waiting); len(rest) > 0 { // only the whole is sure to be safe
		steps = [][]int{group}
	}
	for _, c := range group {
		t.move(c, waiting)
	}
	return steps
}
