package bridges

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/mip"
)

// LP returns the problem as a mixed-integer programme in the LP file format,
// with one commodity for each source. That form cannot state the hop limit or
// the limit on discovery delay: omitted names those that could bind.
func LP(network *designs.Network, options Options) (file []byte, omitted []string, err error) {
	p, err := prepare(network, options)
	if err != nil {
		return nil, nil, err
	}
	if p.block.HopLimit < p.Nodes()-1 {
		omitted = append(omitted, "the hop limit")
	}
	if p.block.MaxDiscoveryDelay > 0 {
		omitted = append(omitted, "the limit on discovery delay")
	}
	m := p.model()
	for _, limit := range omitted {
		m.Commentf("This model leaves out %s.", limit)
	}
	return m.LP(), omitted, nil
}

func (p *problem) model() *mip.Model {
	m := &mip.Model{}
	m.Commentf("Source-routing bridges. build_B is 1 if bridge B is built. flow_S_A is traffic from ring S")
	m.Commentf("on arc A: 2B is bridge B from its first ring to its second, and 2B+1 is the way back.")
	for ring, node := range p.network.Nodes {
		m.Commentf("ring %d: %s", ring, node.ID)
	}
	var built []mip.Term
	onBridge := make([][]mip.Term, p.Links())
	for bridge, c := range p.candidates {
		m.Commentf("bridge %d: %s, from %s to %s", bridge, c.link.ID, c.link.From, c.link.To)
		built = append(built, mip.Term{Coefficient: 1, Variable: m.Binary(fmt.Sprintf("build_%d", bridge), c.cost)})
		onBridge[bridge] = []mip.Term{{Coefficient: -c.limit, Variable: built[bridge].Variable}}
	}
	m.Constrain("fewest_bridges", built, mip.AtLeast, float64(p.Nodes()-1))
	m.Constrain("most_bridges", built, mip.AtMost, float64(p.mostBridges()))

	// commodity sends each ring what it wants from a source, over built bridges only.
	commodity := func(name string, source int, wanted []float64) (flows []mip.Term) {
		var total float64
		for _, amount := range wanted {
			total += amount
		}
		balance := make([][]mip.Term, p.Nodes())
		for arc := range graph.Arc(2 * p.Links()) {
			x := m.Continuous(fmt.Sprintf("%s_%d", name, arc), 0, 0, math.Inf(1))
			flows = append(flows, mip.Term{Coefficient: 1, Variable: x})
			balance[p.Head(arc)] = append(balance[p.Head(arc)], flows[arc])
			balance[p.Tail(arc)] = append(balance[p.Tail(arc)], mip.Term{Coefficient: -1, Variable: x})
		}
		for ring, terms := range balance {
			if ring != source {
				m.Constrain(fmt.Sprintf("%s_at_%d", name, ring), terms, mip.Equal, wanted[ring])
			}
		}
		for bridge, y := range built {
			m.Constrain(fmt.Sprintf("%s_needs_%d", name, bridge), []mip.Term{flows[2*bridge], flows[2*bridge+1], {Coefficient: -total, Variable: y.Variable}}, mip.AtMost, 0)
		}
		return flows
	}
	transit, talking := make([][]mip.Term, p.Nodes()), graph.New(p.Nodes())
	for source, others := range p.pairs {
		if len(others) == 0 {
			continue
		}
		wanted := make([]float64, p.Nodes())
		for _, other := range others {
			wanted[other] = p.matrix[source][other]
			talking.AddLink(source, other)
		}
		for arc, x := range commodity(fmt.Sprintf("flow_%d", source), source, wanted) {
			onBridge[arc/2] = append(onBridge[arc/2], x)
			if ring := p.Tail(graph.Arc(arc)); ring != source {
				transit[ring] = append(transit[ring], x)
			}
		}
	}
	if _, parts := talking.Components(nil); parts > 1 { // the traffic alone would not join all rings
		commodity("reach", 0, slices.Repeat([]float64{1}, p.Nodes()))
	}
	for i, ring := range p.block.Rings {
		m.Constrain(fmt.Sprintf("ring_%d", i), transit[i], mip.AtMost, ring.Capacity-ring.Load-p.ending[i])
	}
	for bridge, terms := range onBridge {
		m.Constrain(fmt.Sprintf("bridge_%d", bridge), terms, mip.AtMost, 0)
	}
	return m
}
