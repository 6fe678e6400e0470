package restoration

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	secondsPerYear = 365.25 * 86400
	// assumedKm is the length of links in a network that says nothing of
	// either length or reliability.
	assumedKm = 100
)

// component is a link or node that fails independently of all others.
type component struct {
	element designs.Element
	// down is the share of time that it is failed, and rate its failures a second.
	down, rate float64
}

// components lists what can fail, with sentences on the figures assumed.
func (d *Drill) components(options AvailabilityOptions) (all []component, assumptions text.Notes) {
	network := d.net.Network
	var byLength, noLength, noRepair, nodes int
	add := func(element designs.Element, mttf, mttr designs.Period) {
		if mttr == 0 {
			noRepair++
		}
		if repair := cmp.Or(float64(mttr), options.MTTR.Seconds()); !math.IsInf(float64(mttf), 1) {
			all = append(all, component{element, min(repair/(float64(mttf)+repair), 1-1e-12), 1 / (float64(mttf) + repair)})
		}
	}
	for i, element := range network.Elements("node") {
		if node := &network.Nodes[i]; node.MTTF > 0 {
			nodes++
			add(element, node.MTTF, node.MTTR)
		}
	}
	physical := &designs.Network{Nodes: network.Nodes, Links: network.PhysicalLinks()}
	lengths, unknown := physical.Lengths()
	blank := nodes == 0 && unknown == len(lengths) && !slices.ContainsFunc(physical.Links, func(l designs.Link) bool { return l.MTTF > 0 })
	for i, element := range network.Elements("link") {
		link, km := &physical.Links[i], lengths[i]
		if blank {
			km = assumedKm
		}
		switch {
		case !slices.ContainsFunc(element.Links, d.inService):
		case link.MTTF > 0:
			add(element, link.MTTF, link.MTTR)
		case km*options.CutRate > 0:
			byLength++
			add(element, designs.Period(secondsPerYear/(km*options.CutRate)), link.MTTR)
		default:
			noLength++
		}
	}
	assumptions.Standingf("Links and nodes fail and are repaired independently. Unavailability is the mean share of a demand's traffic that is down once restoration has settled.")
	if byLength > 0 {
		assumptions.Addf("For %s with no mttf, cable is cut %s times a km each year (--cut-rate).", text.Count(byLength, "link"), text.Figure(options.CutRate, 3))
	}
	if byLength > 0 && blank {
		assumptions.Addf("No link has a length, so each is taken as %d km.", assumedKm)
	}
	if noLength > 0 {
		assumptions.Addf("For %s with no mttf and no length to be cut, no failures are counted.", text.Count(noLength, "link"))
	}
	if noRepair > 0 {
		assumptions.Addf("Where no mttr is given, a repair takes %s (--mttr).", text.Span(options.MTTR.Seconds()))
	}
	if slices.ContainsFunc(physical.Links, func(l designs.Link) bool { return len(l.Groups) > 0 }) {
		assumptions.Addf("Shared-risk groups have no failure rates, so availability leaves them out; --failures groups shows what each would cost.")
	}
	if nodes == 0 {
		assumptions.Addf("No node has an mttf, so nodes never fail.")
	}
	return all, assumptions
}

// tails holds, at [k][i], the chance that at least k of the components from
// the i-th on are down. It is built from sums alone, so it stays accurate
// however small that is.
type tails [][]float64

func tailsOf(components []component, most int) tails {
	t := tails{slices.Repeat([]float64{1}, len(components)+1)}
	for k := 1; k <= most; k++ {
		t = append(t, make([]float64, len(components)+1))
		for i, c := range slices.Backward(components) {
			t[k][i] = c.down*t[k-1][i+1] + (1-c.down)*t[k][i+1]
		}
	}
	return t
}

// draw picks the components that are down, given that at least some number are.
func (t tails) draw(components []component, atLeast int, r *rand.Rand) (down []int) {
	for i, c := range components {
		chance := c.down
		if missing := atLeast - len(down); missing > 0 {
			chance *= t[missing-1][i+1] / t[missing][i]
		}
		if r.Float64() < chance {
			down = append(down, i)
		}
	}
	return down
}
