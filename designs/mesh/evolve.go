package mesh

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/genetic"
	"github.com/busyhour/busyhour/internal/random"
)

type member = genetic.Member[layout]

// calibrate scales the traffic so that bi-routing and link restoration cost the
// same on one topology. Where modules are far larger than the traffic, the match
// says nothing of other topologies, so the factor is kept within limits.
func (p *problem) calibrate() {
	p.survey()
	p.gatherPairs()
	p.factor = 1.2
	sample := p.seed(random.Stream(p.options.Seed, 0, "mesh", "calibration"))
	if exact, err := p.planFor(sample.Genome); err == nil {
		cable := p.cableCost(sample.Genome)
		p.factor = min(max(p.factor*(exact.total-cable)/(sample.Cost-cable), 1), 2)
	}
}

// affordable returns how many estimates some work, in about nanoseconds, buys.
func (p *problem) affordable(work float64) int {
	sources := 0
	for _, pairs := range p.pairs {
		sources += min(len(pairs), 1)
	}
	nodes := float64(p.Nodes())
	return int(work / (float64(sources) * nodes * (200 + nodes)))
}

// evolve is the first phase: a genetic search of topologies, by the linear model.
func (p *problem) evolve(ctx context.Context) []member {
	size := p.options.Population
	mutants := (size + 5) / 6
	return genetic.Evolve(ctx, genetic.Problem[layout]{
		Seed: func(_ int, r *rand.Rand) member { return p.seed(r) },
		Breed: func(i int, population []member, r *rand.Rand) []member {
			basic := genetic.Tournament(population, 2, r).Genome
			if i < mutants {
				return []member{p.repair(p.rotate(basic), r)}
			}
			return []member{p.repair(p.cross(basic, population[r.IntN(len(population))].Genome, r), r)}
		},
		Same: slices.Equal[layout],
	}, genetic.Options{
		Seed: p.options.Seed, Workers: p.options.Workers, Population: size, Matings: size + mutants, Elite: size / 2, Patience: 12,
		Generations: cmp.Or(p.options.Generations, min(max(p.affordable(5e9)/(8*size), 2), 40)),
	})
}

// seed gives each node one of its cheaper links at random, and repairs the rest.
func (p *problem) seed(r *rand.Rand) member {
	var sites []int
	for _, near := range p.near {
		if len(near) > 0 {
			sites = append(sites, near[min(r.IntN(len(near)), r.IntN(len(near)))].Link())
		}
	}
	return p.repair(p.laid().with(sites...), r)
}

// cross cuts out the links round a weak place of the basic parent, and pastes in
// the other's. A place is weak where a dear link lies that the other does without.
func (p *problem) cross(basic, other layout, r *rand.Rand) layout {
	weakest := basic[r.IntN(len(basic))]
	if own := basic.without(other...); len(own) > 0 {
		if weakest = own[r.IntN(len(own))]; r.IntN(2) == 0 {
			weakest = slices.MaxFunc([]int{weakest, own[r.IntN(len(own))]}, p.bySetup)
		}
	}
	from, to := p.ends(weakest)
	patch := []int{from, to}
	for range r.IntN(p.Nodes()) {
		near := p.near[patch[r.IntN(len(patch))]]
		if node := p.Head(near[r.IntN(len(near))]); !slices.Contains(patch, node) {
			patch = append(patch, node)
		}
	}
	inside := func(site int) bool {
		a, b := p.ends(site)
		return slices.Contains(patch, a) || slices.Contains(patch, b)
	}
	pasted := slices.DeleteFunc(slices.Clone(other), func(site int) bool { return !inside(site) })
	return slices.DeleteFunc(slices.Clone(basic), inside).with(pasted...)
}

func (p *problem) bySetup(a, b int) int { return cmp.Compare(p.tariffs[a].setup, p.tariffs[b].setup) }

// rotate is the mutation: every link moves one node on, round the centre of gravity.
func (p *problem) rotate(l layout) layout {
	var sites []int
	for _, site := range l {
		from, to := p.ends(site)
		if moved, exists := p.siteOf[[2]int{p.rotated[from], p.rotated[to]}]; exists {
			sites = append(sites, moved)
		}
	}
	return p.laid().with(sites...)
}

// repair applies the four routines, and returns a topology in which every demand has two paths.
func (p *problem) repair(l layout, r *rand.Rand) member {
	l = p.connect(p.uncross(p.balanceDegrees(l, r)), r)
	m := member{Genome: l, Cost: p.estimate(l, math.Inf(1))}
	p.addShortcuts(&m, r)
	p.dropRedundant(&m, r)
	return m
}

// try replaces a member with a topology that costs less.
func (p *problem) try(m *member, l layout) bool {
	cost := p.estimate(l, m.Cost)
	if cost >= m.Cost {
		return false
	}
	m.Genome, m.Cost = l, cost
	return true
}
