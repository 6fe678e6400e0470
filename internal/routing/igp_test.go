package routing_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
)

// randomIGP has parallel links, ties, unequal and zero metrics, segments and a node that carries no transit.
func randomIGP(r *rand.Rand) *designs.Network {
	n, nodes := &designs.Network{}, 4+r.IntN(5)
	for i := range nodes {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("n", i), NoTransit: i == nodes-1 && r.IntN(2) == 0})
	}
	for i := 1; i < nodes+r.IntN(2*nodes); i++ {
		to := i
		if i >= nodes {
			to = 1 + r.IntN(nodes-1)
		}
		n.Links = append(n.Links, designs.Link{
			ID: fmt.Sprint("l", i), From: n.Nodes[r.IntN(to)].ID, To: n.Nodes[to].ID, Duplex: true, Length: new(1 + 9*r.Float64()),
			Metric: new(float64(r.IntN(3)) / 10), ReverseMetric: new(float64(1+r.IntN(3)) / 10),
		})
	}
	for _, from := range n.Nodes {
		for _, to := range n.Nodes {
			demand := designs.Demand{ID: from.ID + to.ID, From: from.ID, To: to.ID, Value: float64(r.IntN(4)) * r.Float64()}
			for r.IntN(5) == 0 {
				demand.Segments = append(demand.Segments, n.Nodes[r.IntN(nodes-1)].ID)
			}
			if from.ID != to.ID {
				n.Demands = append(n.Demands, demand)
			}
		}
	}
	return n
}

// enumerated lists every simple path, keeps the cheapest, and splits at each hop among them.
func enumerated(n *designs.Network, down []int, from, to string) (shares []float64, km float64) {
	var best [][]int
	least, index := math.Inf(1), n.NodeIndex()
	var walk func(seen []string, arcs []int, cost float64)
	walk = func(seen []string, arcs []int, cost float64) {
		at := seen[len(seen)-1]
		if at == to && cost < least-1e-9 {
			best, least = nil, cost
		}
		if at == to && cost < least+1e-9 {
			best = append(best, slices.Clone(arcs))
		}
		for i, link := range n.Links {
			for way, ends := range [][2]string{{link.From, link.To}, {link.To, link.From}} {
				if at != to && cost < least+1e-9 && ends[0] == at && !slices.Contains(seen, ends[1]) && !slices.Contains(down, i) && (at == from || !n.Nodes[index[at]].NoTransit) {
					walk(append(seen, ends[1]), append(arcs, 2*i+way), cost+*[]*float64{link.Metric, link.ReverseMetric}[way])
				}
			}
		}
	}
	walk([]string{from}, nil, 0)
	if best == nil {
		return nil, 0
	}
	shares = make([]float64, 2*len(n.Links))
	for _, path := range best {
		share, length := 1.0, 0.0
		for hop, arc := range path {
			next := map[int]bool{}
			for _, other := range best {
				if len(other) > hop && slices.Equal(other[:hop], path[:hop]) {
					next[other[hop]] = true
				}
			}
			share, length = share/float64(len(next)), length+*n.Links[arc/2].Length
		}
		for _, arc := range path {
			shares[arc] += share
		}
		km = max(km, length)
	}
	return shares, km
}

func enumeratedDemand(n *designs.Network, down []int, d designs.Demand) (shares []float64, km float64) {
	stops := slices.Compact(slices.Concat([]string{d.From}, d.Segments, []string{d.To}))
	shares = make([]float64, 2*len(n.Links))
	for i, to := range stops[1:] {
		leg, length := enumerated(n, down, stops[i], to)
		if leg == nil {
			return enumerated(n, down, d.From, d.To)
		}
		for arc := range leg {
			shares[arc] += leg[arc]
		}
		km += length
	}
	return shares, km
}

func TestIGPAgreesWithEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(16, 1))
	same := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 && (a == 0) == (b == 0) }
	for round := range 120 {
		n := randomIGP(r)
		router, err := routing.New(n)
		if err != nil {
			t.Fatal(err)
		}
		var failed []designs.Element
		var down []int
		for range round % 4 {
			elements := slices.Concat(n.Elements("link"), n.Elements("node")[:2])
			failed = append(failed, elements[r.IntN(len(elements))])
			down = append(down, failed[len(failed)-1].Links...)
		}
		var values []float64
		for _, d := range n.Demands {
			values = append(values, d.Value)
		}
		state, traffic, moves := router.Without(failed...), router.Carry(values), map[int]routing.Move{}
		got := traffic.Settle(state, func(m routing.Move) { moves[m.Demand] = m })
		want, shed, lost := make([]float64, len(got)), make([]float64, len(got)), make([]float64, len(values))
		full := r.IntN(len(shed))
		shed[full] = 0.25
		traffic.Throttle(state, shed, func(demand int, value, share float64) { lost[demand] += value * share })
		for i, d := range n.Demands {
			working, before := enumeratedDemand(n, nil, d)
			shares, after := enumeratedDemand(n, down, d)
			hit := slices.ContainsFunc(down, func(link int) bool { return working[2*link]+working[2*link+1] > 0 })
			move, told := moves[i]
			if slices.Contains(state.Moved(), i) != hit || told != (hit && d.Value > 0) || told && (!same(move.Stretch, after/before) || (move.CutOff == 1) != (shares == nil)) {
				t.Fatalf("round %d, %s: hit is %v and the stretch %v, but the move is %+v", round, d.ID, hit, after/before, move)
			}
			byPaths, byShares := make([]float64, len(got)), make([]float64, len(got))
			for _, path := range state.Paths(i) {
				for _, arc := range path.Arcs {
					byPaths[arc] += path.Share
				}
			}
			for _, on := range state.Shares(i) {
				byShares[on.Arc] += on.Share
			}
			if shares == nil {
				shares = make([]float64, len(got))
			}
			if !slices.EqualFunc(byPaths, shares, same) || !slices.EqualFunc(byShares, shares, same) {
				t.Fatalf("round %d, %s: paths give %v and shares %v, want %v", round, d.ID, byPaths, byShares, shares)
			}
			if d.Segments == nil && !same(lost[i], d.Value*shares[full]/4) {
				t.Fatalf("round %d, %s: loses %v, want %v", round, d.ID, lost[i], d.Value*shares[full]/4)
			}
			for arc, share := range shares {
				want[arc] += d.Value * share
			}
		}
		pinned, err := routing.New(state.Network())
		if err != nil {
			t.Fatal(err)
		}
		for i, d := range state.Network().Demands {
			values[i] = d.Value
		}
		if !slices.EqualFunc(got, want, same) || !slices.EqualFunc(pinned.Intact().Loads(values), want, same) {
			t.Fatalf("round %d: loads %v, want %v", round, got, want)
		}
	}
}

func TestCountlessPathsAreNotListed(t *testing.T) {
	const side = 30
	n := &designs.Network{Routing: designs.RoutingIGP}
	for i := range side * side {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint(i)})
		for _, other := range []int{i - side, i - 1} {
			if other >= 0 && (other == i-side || i%side > 0) {
				n.Links = append(n.Links, designs.Link{ID: fmt.Sprint(other, "-", i), From: fmt.Sprint(other), To: fmt.Sprint(i), Duplex: true})
			}
		}
	}
	n.Demands = []designs.Demand{{ID: "across", From: "0", To: fmt.Sprint(side*side - 1), Value: 1}}
	router, err := routing.New(n)
	if err != nil {
		t.Fatal(err)
	}
	paths, loads := router.Intact().Paths(0), router.Intact().Loads([]float64{1})
	for _, path := range paths {
		for _, arc := range path.Arcs {
			loads[arc] -= path.Share
		}
	}
	if len(paths) > len(n.Links) || slices.Max(loads) > 1e-12 || slices.Min(loads) < -1e-12 {
		t.Errorf("%d paths miss the loads by %v to %v", len(paths), slices.Min(loads), slices.Max(loads))
	}
}
