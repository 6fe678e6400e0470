package cfa

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/topology"
)

// checked designs a network, and requires the checker to agree.
func checked(t *testing.T, ctx context.Context, network *designs.Network, options Options) *Outcome {
	t.Helper()
	outcome, err := Design(ctx, network, options)
	if err != nil {
		t.Fatal(err)
	}
	if audit, err := designs.Check(outcome.Network); err != nil || len(audit.Violations) > 0 {
		t.Fatalf("%s fails its check: %v %+v", options.Algorithm, err, audit)
	}
	return outcome
}

// smallNetwork has duplex and installed capacity, routing costs and hours.
func smallNetwork(r *rand.Rand) *designs.Network {
	const nodes = 4
	network := testkit.Backbone(r, nodes, 5, 1000)
	network.CFA = &designs.CFA{DelayCost: math.Pow(100, r.Float64()), LineTypes: []designs.LineType{
		{Capacity: 5, Cost: 10, CostPerKm: 0.01, TrafficCost: 2}, {Capacity: 15, Cost: 30, CostPerKm: 0.05, TrafficCost: 1}, {Capacity: 45, Cost: 50, CostPerKm: 0.2}}}
	for i := range network.Links {
		link := &network.Links[i]
		link.Duplex, link.Capacity, link.RoutingCost = r.IntN(6) == 0, float64(r.IntN(5)/4*4), float64(r.IntN(3)/2)
	}
	for i := range 6 {
		from := r.IntN(nodes)
		network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(i), From: network.Nodes[from].ID, To: network.Nodes[(from+1+r.IntN(nodes-1))%nodes].ID,
			Value: 1 + 9*r.Float64(), Hour: []string{"", "", "am", "pm"}[r.IntN(4)]})
	}
	return network
}

// choices lists a link's line types, or else the mixes of its two modules that could pay.
func choices(n *designs.Network, link designs.Link) []designs.LineType {
	types := slices.Clone(n.CFA.LineTypes)
	if len(types) > 0 && link.Capacity > 0 {
		types = append(types, designs.LineType{})
	}
	for mix := 0; len(n.CFA.LineTypes) == 0 && mix < 3*5; mix++ {
		small, large, m := float64(mix%3), float64(mix/3), link.Modules
		types = append(types, designs.LineType{Capacity: small*m[0].Capacity + large*m[1].Capacity, Cost: small*m[0].Cost + large*m[1].Cost})
	}
	return types
}

// enumerate tries every routing, with every line on each link.
func enumerate(t *topology.Topology) float64 {
	n, hours := t.Network, t.Network.Hours()
	loads := make([]float64, 2*t.Links()*len(hours)) // by pool, then hour
	var lines [][]designs.LineType
	for _, link := range n.Links {
		lines = append(lines, choices(n, link))
	}
	cost := func() (total float64) {
		for i, link := range n.Links {
			types, least := lines[i], math.Inf(1)
			for _, line := range types {
				sum := line.Cost + line.CostPerKm*t.Lengths[i]
				for _, load := range loads[2*i*len(hours):][:2*len(hours)] {
					if load > 0 {
						sum += load * (line.TrafficCost + link.RoutingCost + n.CFA.DelayCost/max(line.Capacity+link.Capacity-load, 0)) / float64(len(hours))
					}
				}
				least = min(least, sum)
			}
			total += least
		}
		return total
	}
	var paths [][]graph.Path
	for i := range n.Demands {
		from, to := t.Ends(i)
		paths = append(paths, t.NewSearch().Paths(from, to, 100, t.Costs(func(int) float64 { return 1 })))
	}
	var route func(demand int) float64
	route = func(demand int) float64 {
		if demand == len(paths) {
			return cost()
		}
		least, before := math.Inf(1), slices.Clone(loads)
		for _, path := range paths[demand] {
			for hour, name := range hours {
				for _, pool := range t.Pools(path) {
					if n.Demands[demand].OfferedIn(name) {
						loads[pool*len(hours)+hour] += n.Demands[demand].Value
					}
				}
			}
			least = min(least, route(demand+1))
			copy(loads, before)
		}
		return least
	}
	return route(0)
}

func TestBoundAndCostEncloseTheOptimum(t *testing.T) {
	for trial := range 25 {
		network := smallNetwork(random.Stream(1, trial, "test", ""))
		indexed, _ := topology.Of(network)
		optimum, options := enumerate(indexed), DefaultOptions()
		if d := checked(t, t.Context(), network, options).Network.Design; d.Bound > optimum*(1+1e-9) || d.Bound < 0.7*optimum || math.Abs(d.Cost/optimum-1) > 1e-9 || d.BoundOver != "" {
			t.Errorf("trial %d: bound %v, optimum %v, cost %v", trial, d.Bound, optimum, d.Cost)
		}
		options.Algorithm = "paper"
		if d := checked(t, t.Context(), network, options).Network.Design; d.Cost < optimum*(1-1e-9) || d.Bound <= 0 || d.BoundOver != "candidate-routes" {
			t.Errorf("trial %d, paper: optimum %v, %+v", trial, optimum, d)
		}
	}
}

func TestOneLinkByHand(t *testing.T) {
	// 40 kbit/s over 100 miles. At 50 kbit/s it costs 1,270 + 1,200 + 2,000 × 4; at 108, 2,820 + 960 + 2,000 × 40/68; at 230, 3,400 + 800 + 2,000 × 40/190.
	network := testkit.Parse(t, "unit: kbit/s\nnodes: [A, B]\nlinks: [{from: A, to: B, length: 160.9344}]\ndemands: [{from: A, to: B, value: 40}]")
	outcome := checked(t, t.Context(), network, DefaultOptions())
	got := outcome.Links[0]
	if math.Abs(got.Fixed-3400)+math.Abs(got.Traffic-800)+math.Abs(got.Delay-2000*40.0/190) > 1e-6 || math.Abs(outcome.Queueing-400/190e3) > 1e-12 {
		t.Errorf("%+v, %v s", got, outcome.Queueing)
	}
}

func TestMixesOfSmallModules(t *testing.T) {
	// 100 of traffic on c units at 1 each costs c + 400 / (c − 100), which is least at 120.
	network := testkit.Parse(t, "nodes: [A, B]\nlinks: [{from: A, to: B, modules: [{capacity: 1, cost: 1}]}]\ndemands: [{from: A, to: B, value: 100}]\ncfa: {delay-cost: 4}")
	if d := checked(t, t.Context(), network, DefaultOptions()).Network.Design; d.Bound > 140 || d.Bound < 135 || d.Cost < 140 || d.Cost > 140.2 {
		t.Errorf("%+v", d)
	}
}

func TestSpeltOutMixesAreLeftOut(t *testing.T) {
	if _, kinds := needed([]designs.Module{{Capacity: 20, Cost: 3}, {Capacity: 40, Cost: 4}, {Capacity: 60, Cost: 7}, {Capacity: 80, Cost: 7.9}}); !slices.Equal(kinds, []int{0, 1, 3}) {
		t.Error(kinds)
	}
}

func TestDisjointPathsUndoTheShortest(t *testing.T) {
	g := graph.New(8) // the shortest path, 0-1-2-3, blocks both of the others
	for _, link := range [][2]int{{0, 1}, {1, 2}, {2, 3}, {0, 4}, {4, 5}, {5, 2}, {1, 6}, {6, 7}, {7, 3}} {
		g.AddLink(link[0], link[1])
	}
	want := []graph.Path{{0, 12, 14, 16}, {6, 8, 10, 4}}
	if got := disjointPaths(g, 0, 3, g.Costs(func(int) float64 { return 1 })); !reflect.DeepEqual(got, want) {
		t.Error(got)
	}
}

func TestRepeatsAndStops(t *testing.T) {
	network, options := paperLike(1, 10, 14), DefaultOptions()
	options.Workers, options.Iterations = 1, 200
	one := checked(t, t.Context(), network, options)
	options.Workers = 3
	if three := checked(t, t.Context(), network, options); !reflect.DeepEqual(one, three) {
		t.Error("the workers changed the design")
	}
	if again := checked(t, t.Context(), one.Network, options); !reflect.DeepEqual(one.Network, again.Network) {
		t.Error("the design does not hold its own terms")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if !checked(t, ctx, network, options).CutShort {
		t.Error("not cut short")
	}
}

func TestImpossibleInstancesNameTheCulprit(t *testing.T) {
	const head = "nodes: [A, B, C, D, E]\nlinks: [{id: AB, from: A, to: B}, {id: BC, from: B, to: C}, {id: CD, from: C, to: D}]\ndemands: "
	for demands, want := range map[string]string{
		"[{id: x, from: A, to: E, value: 0.1}]":                        "demand x has no path",
		"[{id: x, from: A, to: C, value: 0.46}]":                       "demand x has no path whose largest",
		"[{from: A, to: C, value: 0.3}, {from: A, to: D, value: 0.3}]": "node A would fill even the largest lines on link AB",
		"[{from: A, to: C, value: 0.3}, {from: B, to: D, value: 0.3}]": "overloads link BC",
	} {
		_, err := Design(t.Context(), testkit.Parse(t, head+demands), DefaultOptions())
		if _, ok := errors.AsType[*designs.InfeasibleError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", demands, err)
		}
	}
}

func TestLongLookAlikesAreWithinSixPercent(t *testing.T) {
	testkit.Long(t)
	for _, size := range lookAlikes {
		for seed := range uint64(3) {
			design := checked(t, t.Context(), paperLike(seed+1, size.nodes, size.links), DefaultOptions()).Network.Design
			t.Logf("%v: %.4f", size, design.Cost/design.Bound)
			if design.Cost > 1.06*design.Bound {
				t.Fail()
			}
		}
	}
}
