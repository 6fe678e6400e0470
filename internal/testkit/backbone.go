package testkit

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/designs"
)

// Backbone makes a sparse network with no demands. Its nodes are scattered
// over a country of the given width in km, and half as high. Its links are a
// short ring through all of them, and then the chords that cut most off a
// journey round it for their length.
func Backbone(r *rand.Rand, nodes, links int, width float64) *designs.Network {
	network := &designs.Network{}
	for i := range nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint("N", i), X: new(width * r.Float64()), Y: new(width / 2 * r.Float64())})
	}
	ring := network.Nodes
	km := func(a, b int) float64 {
		distance, _ := ring[a%nodes].Distance(&ring[b%nodes])
		return distance
	}
	var chords [][2]int
	for shorter := true; shorter; { // 2-opt
		shorter, chords = false, chords[:0]
		for a := range nodes {
			for b := a + 2; b < min(nodes, a+nodes-1); b++ {
				if chords = append(chords, [2]int{a, b}); km(a, b)+km(a+1, b+1) < km(a, a+1)+km(b, b+1)-1e-9 {
					slices.Reverse(ring[a+1 : b+1])
					shorter = true
				}
			}
		}
	}
	join := func(a, b int) {
		network.Links = append(network.Links, designs.Link{ID: fmt.Sprint("L", len(network.Links)), From: ring[a].ID, To: ring[b].ID})
	}
	for i := range nodes {
		join(i, (i+1)%nodes)
	}
	used := make([]float64, nodes)
	worth := func(c [2]int) float64 {
		return float64(min(c[1]-c[0], nodes-c[1]+c[0], 8)) / km(c[0], c[1]) / (1 + 3*(used[c[0]]+used[c[1]]))
	}
	for len(network.Links) < links && len(chords) > 0 {
		best := slices.MaxFunc(chords, func(a, b [2]int) int { return cmp.Compare(worth(a), worth(b)) })
		join(best[0], best[1])
		used[best[0]], used[best[1]] = used[best[0]]+1, used[best[1]]+1
		chords = slices.DeleteFunc(chords, func(c [2]int) bool { return c == best })
	}
	return network
}
