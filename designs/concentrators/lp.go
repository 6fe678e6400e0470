package concentrators

import (
	"fmt"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/mip"
)

// LP returns the problem that Design solves, as a mixed-integer programme in
// the LP file format.
func LP(network *designs.Network, options Options) ([]byte, error) {
	p, err := newProblem(network, options)
	if err != nil {
		return nil, err
	}
	var model mip.Model
	model.Commentf("Concentrator location: open_S opens site S, and home_T_S joins terminal T to it.")
	homes := make([][]mip.Term, len(p.weights))
	for i, site := range p.sites {
		model.Commentf("site %d is %s", i, p.network.Nodes[site.node].ID)
		open := model.Binary(fmt.Sprintf("open_%d", i), site.cost)
		load := []mip.Term{{Coefficient: -site.capacity, Variable: open}}
		for terminal, cost := range site.lines {
			if math.IsInf(cost, 1) {
				continue
			}
			home := mip.Term{Coefficient: 1, Variable: model.Binary(fmt.Sprintf("home_%d_%d", terminal, i), cost)}
			homes[terminal] = append(homes[terminal], home)
			load = append(load, mip.Term{Coefficient: p.weights[terminal], Variable: home.Variable})
			model.Constrain(fmt.Sprintf("needs_%d_%d", terminal, i), []mip.Term{home, {Coefficient: -1, Variable: open}}, mip.AtMost, 0)
		}
		model.Constrain(fmt.Sprintf("capacity_%d", i), load, mip.AtMost, 0)
	}
	for terminal, terms := range homes {
		model.Commentf("terminal %d is %s", terminal, p.block.Terminals[terminal].Node)
		model.Constrain(fmt.Sprintf("served_%d", terminal), terms, mip.Equal, 1)
	}
	return model.LP(), nil
}
