package bridges

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

func (p *problem) infeasiblef(format string, args ...any) error {
	reason := fmt.Sprintf(format, args...)
	if len(p.network.Hours()) > 1 {
		reason += " (with every pair of rings in its own busiest hour)"
	}
	return &designs.InfeasibleError{Reason: reason}
}

// screen fails if no topology can do, whatever its cost: it is then enough to
// look at single rings, and at all candidates together.
func (p *problem) screen(ctx context.Context) error {
	for i, ring := range p.block.Rings {
		if need := ring.Load + p.ending[i]; need > ring.Capacity+tolerance*p.slack[i] {
			return p.infeasiblef("ring %s is short by %s: its own load of %s and the %s that starts or ends on it are above its effective capacity of %s (a faster ring needs a rate in the bridges block, or --ring-rate)",
				ring.Node, text.Figure(need-ring.Capacity, 4), text.Figure(ring.Load, 4), text.Figure(p.ending[i], 4), text.Figure(ring.Capacity, 4))
		}
	}
	if part, parts := p.Components(nil); parts > 1 {
		return p.infeasiblef("no candidate bridge crosses the cut round %s", p.nameSide(func(ring int) bool { return part[ring] == 1 }))
	}
	if p.mostBridges() < p.Nodes()-1 {
		return p.infeasiblef("%d rings need at least %d bridges, and at most %d are allowed", p.Nodes(), p.Nodes()-1, p.mostBridges())
	}
	if limit, slowest := float64(p.block.MaxDiscoveryDelay), p.slowestRing(); limit > 0 && p.Nodes() > 1 && p.frameTime(slowest, 0) > limit*(1+1e-9) {
		return p.infeasiblef("ring %s takes %s for one explorer, and discovery may take only %s", p.network.Nodes[slowest].ID, text.Span(p.frameTime(slowest, 0)), text.Span(limit))
	}
	r := p.newRouter(ctx)
	if r.carries(p.everything(), p.evenPrices()) {
		return nil
	}
	x := r.balanced(p.everything(), nil)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if x != nil && (math.IsInf(x.excess, 1) || x.excess <= tolerance) { // the simplex method failed, which proves nothing
		return errImprecise
	}
	if x != nil {
		return p.infeasiblef("even with every candidate built, %s", x.shortage())
	}
	for from, others := range p.pairs {
		r.spread(from, p.evenPrices())
		if at := slices.IndexFunc(others, func(to int) bool { return math.IsInf(r.distance[to], 1) }); at >= 0 {
			return p.infeasiblef("ring %s cannot reach ring %s within the hop limit of %d, over rings with any capacity to spare",
				p.network.Nodes[from].ID, p.network.Nodes[others[at]].ID, p.block.HopLimit)
		}
	}
	return nil
}

// nameSide names the rings on the smaller side of a cut.
func (p *problem) nameSide(inside func(ring int) bool) string {
	var in, out []string
	for ring, node := range p.network.Nodes {
		if inside(ring) {
			in = append(in, node.ID)
		} else {
			out = append(out, node.ID)
		}
	}
	if len(out) < len(in) {
		in = out
	}
	return name("ring", in)
}

func name(noun string, ids []string) string {
	if len(ids) > 1 {
		noun += "s"
	}
	return noun + " " + text.List(ids)
}

// shortage says what an overloaded routing is short of: a cut if its prices
// point to one, and otherwise the rings and bridges that have a price.
func (x *routing) shortage() string {
	var rings, bridges, culprits []string
	priced := make([]bool, x.Links())
	for _, resource := range slices.Backward(ordered(x.prices)) {
		switch bridge := resource - x.Nodes(); {
		case x.prices[resource]*x.size(resource) < 1e-7:
		case bridge < 0:
			rings = append(rings, x.network.Nodes[resource].ID)
		default:
			priced[bridge], bridges = true, append(bridges, x.candidates[bridge].link.ID)
		}
	}
	part, parts := x.Components(func(bridge int) bool { return x.topology[bridge] && !priced[bridge] })
	for one := range parts {
		side := make([]bool, x.Nodes())
		for ring := range side {
			side[ring] = part[ring] == one
		}
		traffic, carried := x.across(side)
		var capacity float64
		var crossing []string
		for _, bridge := range x.topology.where(true) {
			if carried[bridge] >= 0 {
				capacity, crossing = capacity+carried[bridge], append(crossing, x.candidates[bridge].link.ID)
			}
		}
		if traffic > capacity*(1+tolerance) {
			return fmt.Sprintf("the cut round %s is short by %s: %s must cross it, and %s can carry %s", x.nameSide(func(ring int) bool { return side[ring] }),
				text.Figure(traffic-capacity, 4), text.Figure(traffic, 4), name("bridge", crossing), text.Figure(capacity, 4))
		}
	}
	if len(rings) > 0 {
		culprits = append(culprits, name("ring", rings))
	}
	if len(bridges) > 0 {
		culprits = append(culprits, name("bridge", bridges))
	}
	return fmt.Sprintf("capacity is short on %s, where the best routing needs %s more than there is to spare", strings.Join(culprits, ", and on "), text.Percent(x.excess))
}

// salvage gives a search with no design and no near miss one or the other.
func (s *search) salvage() {
	if s.best == nil && s.nearest == nil {
		if s.nearest = s.thinned(); s.nearest != nil && s.router.carries(s.nearest, s.evenPrices()) {
			s.advance(s.nearest)
		}
	}
}

// explainFailure is for a search that met the traffic only by breaking the
// limit on bridges or on discovery.
func (s *search) explainFailure(busyHour *problem) error {
	var limits []string
	if s.block.MaxBridges > 0 {
		limits = append(limits, "at most "+text.Count(s.block.MaxBridges, "bridge"))
	}
	if s.block.MaxDiscoveryDelay > 0 {
		limits = append(limits, "discovery within "+text.Span(float64(s.block.MaxDiscoveryDelay)))
	}
	reason := "the search found no topology with " + cmp.Or(strings.Join(limits, " and "), "room for the traffic") + ", though it has not proved that there is none"
	if math.IsInf(s.bound.cost, 1) {
		fewest := busyHour.lowerBound(s.router.ctx, slices.Repeat([]float64{1}, s.Links()), 0).cost
		reason = fmt.Sprintf("the traffic needs at least %.0f bridges, and at most %d are allowed", max(fewest, float64(s.mostBridges()+1)), s.mostBridges())
	}
	if s.nearest == nil {
		return s.infeasiblef("%s; fewer bridges leave some rings more than %d hops apart", reason, s.block.HopLimit)
	}
	x := s.router.balanced(s.nearest, nil)
	if s.stopped() {
		return s.router.ctx.Err()
	}
	return s.infeasiblef("%s. In the nearest found within the limits, %s", reason, x.shortage())
}
