package rings

import (
	"fmt"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/params"
)

// LP returns the problem for Options.Rings rings as an integer programme, in
// the LP file format. Its optimum is the least cost that Design could reach.
func LP(network *designs.Network, options Options) ([]byte, error) {
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	if options.Rings == 0 {
		return nil, params.Errorf("rings", "the integer programme needs a number of rings")
	}
	var m mip.Model
	m.Commentf("Stacked rings. adm_N_R: node N is on ring R. route_A_B_R_S: traffic between nodes A and B uses rings R and S.")
	adm := make([][]mip.Variable, len(network.Nodes))
	seats, loads := make([][]mip.Term, options.Rings), make([][]mip.Term, options.Rings)
	term := func(coefficient float64, v mip.Variable) mip.Term {
		return mip.Term{Coefficient: coefficient, Variable: v}
	}
	for node := range network.Nodes {
		if m.Commentf("node %d is %s", node, network.Nodes[node].ID); node == p.hub {
			continue
		}
		var somewhere []mip.Term
		for ring := range options.Rings {
			adm[node] = append(adm[node], m.Binary(fmt.Sprintf("adm_%d_%d", node, ring), p.admCost))
			somewhere, seats[ring] = append(somewhere, term(1, adm[node][ring])), append(seats[ring], term(1, adm[node][ring]))
		}
		m.Constrain(fmt.Sprintf("served_%d", node), somewhere, mip.AtLeast, 1)
	}
	for i, pair := range p.pairs {
		var routed []mip.Term
		atA, atB := make([][]mip.Term, options.Rings), make([][]mip.Term, options.Rings)
		for a := range options.Rings {
			for b := range options.Rings {
				// Rings are alike, so the largest pair may as well take the first two.
				if a != b && pair.b == p.hub || i == 0 && (a > 0 || b > 1) {
					continue
				}
				var cost float64
				if a != b {
					cost = p.exchangeCost * pair.value
				}
				way := m.Binary(fmt.Sprintf("route_%d_%d_%d_%d", pair.a, pair.b, a, b), cost)
				routed, atA[a], atB[b] = append(routed, term(1, way)), append(atA[a], term(1, way)), append(atB[b], term(1, way))
				if loads[a] = append(loads[a], term(pair.value, way)); a != b {
					loads[b] = append(loads[b], term(pair.value, way))
				}
			}
		}
		m.Constrain(fmt.Sprintf("routed_%d_%d", pair.a, pair.b), routed, mip.Equal, 1)
		for ring := range options.Rings {
			m.Constrain(fmt.Sprintf("end_%d_%d_%d", pair.a, pair.b, ring), append(atA[ring], term(-1, adm[pair.a][ring])), mip.AtMost, 0)
			if pair.b != p.hub {
				m.Constrain(fmt.Sprintf("end_%d_%d_%d", pair.b, pair.a, ring), append(atB[ring], term(-1, adm[pair.b][ring])), mip.AtMost, 0)
			}
		}
	}
	for ring := range options.Rings {
		m.Constrain(fmt.Sprintf("nodes_%d", ring), seats[ring], mip.AtMost, float64(p.maxNodes))
		m.Constrain(fmt.Sprintf("capacity_%d", ring), loads[ring], mip.AtMost, p.capacity)
	}
	return m.LP(), nil
}
