package linebound

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// Prover raises the strong bound: first by steps and cuts alone, and once those
// gain little, by splitting the designs in two by a link's line, weakest part first.
type Prover struct {
	*strong
	separator *separator
	random    *rand.Rand
	volume    *subgradient.Volume
	// shares is the mean use of each link's lines, and whole is that before any split.
	shares, whole [][]float64
	// floor is the bound that the present part began with, and mark that at its last review.
	floor, mark float64
	steps       int
	// waiting holds the other parts, weakest last.
	waiting []part
	split   bool
	// stuck says that more steps would not raise the bound, or would take too much memory.
	stuck bool
}

// part is the designs whose lines lie within some spans.
type part struct {
	allowed     []span
	multipliers []float64
	bound       float64
	scale       float64
}

const (
	// Before any split, cuts are sought every cutSteps, and progress is judged every
	// reviewSteps. Steps that close less than slowGain of the gap then give way to splits.
	cutSteps, reviewSteps, slowGain = 50, 300, 0.03
	partSteps                       = 100
	mostStored                      = 20_000_000 // multipliers of the waiting parts
	// The scale of steps starts at firstScale, and in a part at no less than partScale.
	firstScale, partScale = 0.3, 0.05
)

func (s *strong) newProver(prices []float64, random *rand.Rand) *Prover {
	p := &Prover{strong: s, separator: s.newSeparator(), random: random}
	for _, lines := range s.Lines {
		p.shares = append(p.shares, make([]float64, len(lines)))
	}
	p.whole = p.shares
	p.begin(part{allowed: s.allowed, multipliers: s.firstMultipliers(prices), scale: firstScale})
	return p
}

func (p *Prover) begin(next part) {
	p.allowed, p.floor, p.steps = next.allowed, next.bound, 0
	start := make([]float64, len(p.balance)+len(p.cuts))
	copy(start, next.multipliers)
	p.volume = subgradient.NewVolume(p.solve, start, len(p.balance))
	p.volume.Scale = next.scale
	p.mark = p.volume.Bound
	p.average(1)
}

func (p *Prover) average(weight float64) {
	for link, shares := range p.shares {
		floats.Scale(1-weight, shares)
		shares[p.chosen[link]] += weight
	}
}

func cloneShares(shares [][]float64) (clone [][]float64) {
	for _, link := range shares {
		clone = append(clone, slices.Clone(link))
	}
	return clone
}

// Shares returns the mean use of each link's lines: over all designs, and over those where the bound is weakest.
func (p *Prover) Shares() (all, weakest [][]float64) {
	return cloneShares(p.whole), cloneShares(p.shares)
}

// Reach counts the cuts in use, and the parts that wait their turn.
func (p *Prover) Reach() (cuts, parts int) { return len(p.cuts), len(p.waiting) }

// Size is what the time of a step follows.
func (p *Prover) Size() (size int) {
	for _, lines := range p.Lines {
		size += len(p.columns) + 50*p.Hours + len(lines)
	}
	return size
}

// Bound is that of the weakest part.
func (p *Prover) Bound() float64 {
	bound := max(p.floor, p.volume.Bound)
	if len(p.waiting) > 0 {
		bound = min(bound, p.waiting[len(p.waiting)-1].bound)
	}
	return bound
}

// Run takes some steps, given the cost of the best design. The bound holds only for designs that cost less.
func (p *Prover) Run(ctx context.Context, steps int, cost float64) {
	for ; steps > 0 && !p.stuck && ctx.Err() == nil && p.Bound() < cost*(1-1e-9); steps-- {
		aim := cost
		if cost >= p.Fine { // no design fits yet
			aim = min(cost, 2*math.Abs(p.volume.Bound)+p.DelayCost)
		}
		p.average(p.volume.Step(max(aim, 1.02*p.volume.Bound)))
		p.steps++
		switch {
		case p.split:
			if p.steps >= partSteps || p.volume.Bound >= cost {
				p.branch(cost)
			}
		case p.steps%reviewSteps == 0:
			gain := p.volume.Bound - p.mark
			p.mark = p.volume.Bound
			if gain < slowGain*(aim-p.mark) {
				p.branch(cost)
			} else if gain < 0.2*(aim-p.mark) { // a longer mean settles closer to the top
				p.volume.Share = max(p.volume.Share/2, 0.02)
			}
		case p.steps%cutSteps == 0:
			p.solve(p.volume.Best, make([]float64, len(p.volume.Best)))
			p.trim(p.volume.Bound, cost)
			p.recut()
		}
	}
}

// recut drops the cuts that do nothing, and adds violated ones.
func (p *Prover) recut() {
	v, kept := p.volume, len(p.balance)
	cuts := p.cuts[:0]
	for i, c := range p.cuts {
		if at := len(p.balance) + i; v.Best[at] > 0 || v.Mean[at] > 0 {
			v.Best[kept], v.Mean[kept], cuts = v.Best[at], v.Mean[at], append(cuts, c)
			kept++
		}
	}
	v.Best, v.Mean, p.cuts = v.Best[:kept], v.Mean[:kept], cuts
	for _, c := range p.separator.separate(p.shares, p.cuts, 10*p.Size(), p.random) {
		v.Best, v.Mean, p.cuts = append(v.Best, 0), append(v.Mean, c.meanSlope(p.shares)), append(p.cuts, c)
	}
}

// branch splits the present part, and begins on the weakest.
func (p *Prover) branch(cost float64) {
	if !p.split {
		p.split, p.shares = true, cloneShares(p.whole)
	}
	here := part{slices.Clone(p.allowed), p.volume.Best, max(p.floor, p.volume.Bound), max(p.volume.Scale, partScale)}
	if link, at := p.mostTorn(); link >= 0 && here.bound < cost {
		other := here
		other.allowed = slices.Clone(here.allowed)
		here.allowed[link].last, other.allowed[link].first = at, at+1
		p.wait(other)
	} else if here.bound < cost && here.bound <= p.Bound() && here.bound-p.floor < 1e-4*here.bound {
		p.stuck = true
	}
	p.stuck = p.stuck || len(p.waiting)*len(here.multipliers) > mostStored
	p.wait(here)
	next := p.waiting[len(p.waiting)-1]
	p.waiting = p.waiting[:len(p.waiting)-1]
	p.begin(next)
	p.trim(p.volume.Bound, cost)
	// The parent's multipliers sit on a peak, from which every single step leads down.
	const handicap = 0.005
	p.volume.Bound -= handicap * math.Abs(p.volume.Bound)
}

func (p *Prover) wait(next part) {
	at, _ := slices.BinarySearchFunc(p.waiting, next.bound, func(w part, bound float64) int { return cmp.Compare(bound, w.bound) })
	p.waiting = slices.Insert(p.waiting, at, next)
}

// mostTorn returns the link, or −1, whose mean solution lies most dearly on both sides of a line and the next.
func (p *Prover) mostTorn() (torn, after int) {
	torn = -1
	var most float64
	for link, allowed := range p.allowed {
		var mean, below, belowCost float64
		for at := allowed.first; at <= allowed.last; at++ {
			mean += p.shares[link][at] * p.Lines[link][at].Fixed
		}
		for at := allowed.first; at < allowed.last; at++ {
			below, belowCost = below+p.shares[link][at], belowCost+p.shares[link][at]*p.Lines[link][at].Fixed
			// This is the two sides' shares times the difference of their mean costs.
			if spread := math.Abs(below*mean - belowCost); spread > most {
				torn, after, most = link, at, spread
			}
		}
	}
	return torn, after
}
