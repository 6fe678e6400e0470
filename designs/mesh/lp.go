package mesh

import (
	"fmt"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/params"
)

// LP returns the problem of Options.FixedTopology as an integer programme, in
// the LP file format. Its optimum is the least cost that Design could reach.
func LP(network *designs.Network, options Options) ([]byte, error) {
	if !options.FixedTopology {
		return nil, params.Errorf("write-lp", "needs --fixed-topology: the integer programme is that of the spare capacity")
	}
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	var m mip.Model
	m.Commentf("Spare capacity for link restoration. modules_L_K: modules of kind K on link L. flow_F_A: traffic of failed link F on arc A; link L has the arcs 2L and 2L+1.")
	pl := p.givenPlan()
	spare := make([]mip.Variable, pl.Links())
	for link, t := range pl.tariffs {
		m.Commentf("link %d is %s", link, pl.name(link))
		spare[link] = m.Continuous(fmt.Sprint("spare_", link), 0, 0, math.Inf(1))
		terms := []mip.Term{{Coefficient: -1, Variable: spare[link]}}
		for kind, module := range t.kinds {
			terms = append(terms, mip.Term{Coefficient: module.Capacity, Variable: m.Integer(fmt.Sprintf("modules_%d_%d", link, kind), module.Cost, math.Inf(1))})
		}
		m.Constrain(fmt.Sprint("capacity_", link), terms, mip.AtLeast, pl.links[link].working-t.installed)
	}
	for failed, h := range pl.links {
		if h.working == 0 {
			continue
		}
		balance := make([][]mip.Term, pl.Nodes())
		for link := range pl.links {
			if link == failed {
				continue
			}
			terms := []mip.Term{{Coefficient: -1, Variable: spare[link]}}
			for _, arc := range []graph.Arc{graph.Forward(link), graph.Forward(link).Reverse()} {
				flow := m.Continuous(fmt.Sprintf("flow_%d_%d", failed, arc), 0, 0, math.Inf(1))
				terms = append(terms, mip.Term{Coefficient: 1, Variable: flow})
				balance[pl.Tail(arc)] = append(balance[pl.Tail(arc)], mip.Term{Coefficient: 1, Variable: flow})
				balance[pl.Head(arc)] = append(balance[pl.Head(arc)], mip.Term{Coefficient: -1, Variable: flow})
			}
			m.Constrain(fmt.Sprintf("room_%d_%d", failed, link), terms, mip.AtMost, 0)
		}
		from, to := p.ends(failed)
		for node, terms := range balance {
			if len(terms) > 0 {
				m.Constrain(fmt.Sprintf("balance_%d_%d", failed, node), terms, mip.Equal, map[int]float64{from: h.working, to: -h.working}[node])
			}
		}
	}
	return m.LP(), nil
}
