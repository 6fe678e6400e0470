package bridges

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/designs"
)

var ranges = map[byte]float64{'A': 0.10, 'B': 0.40, 'C': 0.70, 'D': 0.90}

// lookAlike makes an instance to the paper's recipe: 4 Mbit/s rings good for
// 3.2, 4 Mbit/s bridges between any two, at most 35 of them, traffic between all
// pairs, and a ratio of demand to capacity within a range five points wide. The
// paper gives no costs: here a bridge costs 4,000, and wiring 5 a metre in a 400 m square.
func lookAlike(rings int, band byte, seed uint64) *designs.Network {
	rng := rand.New(rand.NewPCG(seed, uint64(rings)<<8|uint64(band)))
	n := &designs.Network{Name: fmt.Sprintf("%d%c%d", rings, band, seed), Bridges: &designs.Bridges{MaxBridges: 35}}
	for i := range rings {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("R", i+1), X: new(math.Round(400*rng.Float64()) / 1000), Y: new(math.Round(400*rng.Float64()) / 1000)})
	}
	slack := make([]float64, rings)
	for i, from := range n.Nodes {
		for j, to := range n.Nodes {
			if km, _ := from.Distance(&to); i < j {
				n.Links = append(n.Links, designs.Link{ID: from.ID + "-" + to.ID, From: from.ID, To: to.ID, Modules: []designs.Module{{Capacity: 4, Cost: math.Round(4000 + 5000*km)}}})
			}
			if i != j {
				value := rng.Float64()
				n.Demands = append(n.Demands, designs.Demand{ID: from.ID + ">" + to.ID, From: from.ID, To: to.ID, Value: value})
				slack[i], slack[j] = slack[i]+value, slack[j]+value
			}
		}
	}
	for i := range slack {
		slack[i] /= ranges[band] + 0.05*rng.Float64()
	}
	scale := 3 / slices.Max(slack)
	for i, node := range n.Nodes {
		n.Bridges.Rings = append(n.Bridges.Rings, designs.TokenRing{Node: node.ID, Load: 3.2 - scale*slack[i]})
	}
	return n.Scaled(scale)
}
