package mesh

import (
	"context"
	"math"
	"time"
)

// Work is in about nanoseconds. It is counted and not timed, so that results repeat.
const (
	briefWork         = 2e8 // what each relaxation still gets once time is up
	mostAscentWork    = 1e10
	mostProgrammeWork = 2e9
)

// lowerBound returns a cost that no design on the sites can beat, whatever its
// links and routes. Where the linear programme is worth solving, it also returns
// a plan made from that, or else nil. It leaves most of a time limit to the search.
func (p *problem) lowerBound(ctx context.Context) (bound float64, guided *plan) {
	if len(p.demands) == 0 {
		return 0, nil
	}
	if deadline, limited := ctx.Deadline(); limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/3)
		defer cancel()
	}
	bound, floor := p.boundByDegrees(ctx)
	const largest = 2e7 // beyond this, one search for rows would take all the work
	if p.cableOutweighsModules() || p.Nodes()*len(p.demands) > largest {
		return bound, nil
	}
	joint := p.newJointRelaxation()
	if p.hasChoice() && bound > 0 {
		joint.addFloor(floor)
	}
	most := min(mostProgrammeWork, 2e7*float64(p.Links()))
	upTo := func(limit float64) func(float64) bool {
		return func(work float64) bool { return work > limit || work > briefWork && ctx.Err() != nil }
	}
	bound = max(bound, joint.cutAlone(upTo(most/3)))
	goods := float64(len(joint.goods))
	if upTo(most)(joint.work + 100*goods*goods) { // not even their first routes would be solved for
		return bound, nil
	}
	joint.route()
	bound = max(bound, joint.tighten(upTo(most)))
	limit := joint.work + most
	return bound, joint.dive(func(work float64) bool { return work > limit || ctx.Err() != nil })
}

func (p *problem) boundByDegrees(ctx context.Context) (float64, costFloor) {
	const fewSteps = 40
	x := p.newDegreeRelaxation()
	stepWork := float64(len(x.goods)*(15*p.Links()+100*p.Nodes()) + 500*p.Links())
	steps := min(10+6*p.Nodes(), 250, max(int(mostAscentWork/stepWork), fewSteps))
	if !p.hasChoice() { // it only backs up the linear programme
		steps = min(steps, fewSteps)
	}
	bound, floor := x.ascend(steps, max(int(briefWork/stepWork), fewSteps/2), func() bool { return ctx.Err() != nil })
	return max(bound, 0), floor
}

// cableOutweighsModules reports a green field where even a node's shortest cable
// costs more than a module, on the whole. Rounding to modules then adds little to a bound.
func (p *problem) cableOutweighsModules() bool {
	if len(p.given) > 0 {
		return false
	}
	var excess float64
	for node := range p.Nodes() {
		least := math.Inf(1)
		for _, arc := range p.Out(node) {
			least = min(least, p.tariffs[arc.Link()].setup-p.tariffs[arc.Link()].bulk.cost)
		}
		if len(p.Out(node)) > 0 {
			excess += least
		}
	}
	return excess > 0
}

// noteBound says which designs the bound holds for.
func (p *problem) noteBound() {
	switch {
	case p.options.FixedTopology:
		p.notes.Standingf("The bound holds for these links and working routes only. Others may cost less: leave out --fixed-topology to choose and bound those too.")
	case p.Links() > len(p.given):
		p.notes.Standingf("The bound holds for any links, routes and capacities at these prices, even with split demands, but with no new cable beside another.")
	default:
		p.notes.Standingf("The bound holds for any routes and capacities on any of the file's links, even with split demands.")
	}
}
