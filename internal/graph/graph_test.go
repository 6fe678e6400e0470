package graph

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func allPaths(g *Graph, from, to int, visited uint, prefix Path) (paths []Path) {
	if from == to {
		return []Path{slices.Clone(prefix)}
	}
	for _, arc := range g.Out(from) {
		if visited&(1<<g.Head(arc)) == 0 {
			paths = append(paths, allPaths(g, g.Head(arc), to, visited|1<<from, append(prefix, arc))...)
		}
	}
	return paths
}

func TestAgainstEnumeration(t *testing.T) {
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 0))
		g := New(2 + r.IntN(6))
		var lengths []float64
		for range r.IntN(13) {
			if from, to := r.IntN(g.Nodes()), r.IntN(g.Nodes()); from != to {
				g.AddLink(from, to)
				lengths = append(lengths, float64(r.IntN(3)))
			}
		}
		costs := g.Costs(func(link int) float64 { return lengths[link] })
		every := allPaths(g, 0, 1, 0, nil)

		slices.SortFunc(every, func(a, b Path) int { return cmp.Compare(a.Cost(costs), b.Cost(costs)) })
		got := g.NewSearch().Paths(0, 1, 6, costs)
		if len(got) != min(6, len(every)) {
			t.Fatalf("seed %d: %d paths of %d", seed, len(got), len(every))
		}
		for i, path := range got {
			same := func(p Path) bool { return slices.Equal(p, path) }
			if path.Cost(costs) != every[i].Cost(costs) || !slices.ContainsFunc(every, same) || slices.IndexFunc(got, same) != i {
				t.Fatalf("seed %d: path %d is %v", seed, i, path)
			}
		}

		var want Path
		if len(every) > 0 {
			want = slices.MinFunc(every, func(a, b Path) int {
				return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a.Cost(costs), b.Cost(costs)), slices.Compare(a, b))
			})
		}
		if route := g.HopTree(1, lengths, nil).Path(0); !slices.Equal(route, want) {
			t.Fatalf("seed %d: default route %v, want %v", seed, route, want)
		}

		part, parts := g.Components(nil)
		if (part[0] == part[1]) != (len(every) > 0) {
			t.Fatalf("seed %d: parts %v with %d paths", seed, part, len(every))
		}
		var bridges []int
		for cut := range g.Links() {
			if _, after := g.Components(func(link int) bool { return link != cut }); after > parts {
				bridges = append(bridges, cut)
			}
		}
		if got := g.Bridges(nil); !slices.Equal(got, bridges) {
			t.Fatalf("seed %d: bridges %v, want %v", seed, got, bridges)
		}
	}
}
