package restoration

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/designs/rings"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

// losing returns the failures of a kind that lose traffic.
func losing(t *testing.T, network *designs.Network, scheme, kind string) (ids []string) {
	t.Helper()
	d := prepare(t, network, scheme)
	failures, err := d.Failures(kind, 1)
	if err != nil || len(failures) == 0 {
		t.Fatal(failures, err)
	}
	for _, o := range d.Sweep(t.Context(), failures).Outcomes {
		if o.Lost > 0 {
			ids = append(ids, o.Failure.ID())
		}
	}
	slices.Sort(ids)
	return ids
}

func placedNetwork(r *rand.Rand, duplex float64) *designs.Network {
	nodes := 4 + r.IntN(6)
	n := randomNetwork(r, nodes, nodes+2, duplex)
	for i := range n.Nodes {
		n.Nodes[i].X, n.Nodes[i].Y = new(100*r.Float64()), new(100*r.Float64())
	}
	for i := range n.Links {
		n.Links[i].Capacity = float64(r.IntN(3))
	}
	return n
}

func TestMeshDesignsSurviveAndNeedTheirSpare(t *testing.T) {
	r, spoilt := rand.New(rand.NewPCG(8, 9)), 0
	for i := range 36 {
		duplex, options := float64(i%3)/2, mesh.DefaultOptions()
		options.Channel, options.Population, options.Generations, options.Iterations = 0.7, 6, 2, 100
		options.GreenField, options.SplitDemands = i%4 == 0, i%5 == 0
		outcome, err := mesh.Design(t.Context(), placedNetwork(r, duplex), options)
		if err != nil {
			t.Fatal(err)
		}
		design := outcome.Network
		if lost := losing(t, design, "link", "link"); lost != nil {
			t.Fatalf("design %d loses traffic in %v", i, lost)
		}
		for _, link := range design.Links {
			for kind := range link.Modules {
				if module := &link.Modules[kind]; module.Count > 0 && duplex == 0 {
					module.Count--
					if cuts, carried := unrestorable(t, design); carried {
						if spoilt++; cuts == nil || !slices.Equal(losing(t, design, "link", "link"), cuts) {
							t.Fatalf("design %d, a module off %s: the drill finds %v, and the checker %v", i, link.ID, losing(t, design, "link", "link"), cuts)
						}
					}
					module.Count++
				}
			}
		}
	}
	if spoilt < 50 {
		t.Errorf("only %d spare modules were taken away", spoilt)
	}
}

// unrestorable returns the cuts that the checker finds fatal, and whether the working traffic fits.
func unrestorable(t *testing.T, design *designs.Network) (ids []string, carried bool) {
	audit, err := designs.Check(design)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range audit.Violations {
		if v.Kind == "restoration" {
			ids = append(ids, v.Scope[len("link:"):])
		}
	}
	slices.Sort(ids)
	return ids, !slices.ContainsFunc(audit.Violations, func(v designs.Violation) bool { return v.Kind == "capacity" })
}

func TestRingDesignsSurviveAnyCut(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 11))
	for i := range 20 {
		network, options := placedNetwork(r, 0), rings.DefaultOptions()
		options.RingCapacity, options.Population, options.Generations, options.Iterations = 10+network.Traffic()/2, 10, 3, 1000
		outcome, err := rings.Design(t.Context(), network, options)
		if err != nil {
			t.Fatal(err)
		}
		for _, kind := range []string{"link", "group"} {
			if lost := losing(t, outcome.Network, "ring", kind); lost != nil {
				t.Errorf("design %d loses traffic in %s %v", i, kind, lost)
			}
		}
	}
}

func TestNoDetourPassesANodeWithoutASwitch(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, capacity: 9}, {from: A, to: C, capacity: 9}, {from: C, to: B, capacity: 9}]
demands: [{from: A, to: B, value: 1}]`)
	network.Design = &designs.Design{Method: "switches"}
	network.Switches = &designs.Switches{Models: []designs.SwitchModel{{Name: "m", Capacity: 9}}, Bought: []designs.Installation{{Node: "A", Model: "m", Count: 1}, {Node: "B", Model: "m", Count: 1}}}
	for _, scheme := range []string{"link", "path", "ring"} {
		if got := fail(t, network, scheme, "AB"); got.Lost != 1 || got.CutOff != 1 {
			t.Errorf("%s: %+v", scheme, got.Outcome)
		}
	}
}

func TestRoomForRoutingsDetoursIsEnough(t *testing.T) {
	r := rand.New(rand.NewPCG(12, 13))
	for round := range 100 {
		n := randomNetwork(r, 6, 14, float64(round%3)/2)
		n.Nodes[5].NoTransit, n.Demands[0].MaxHops = true, 2
		router, err := routing.New(n)
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		for _, demand := range n.Demands {
			values = append(values, demand.Value)
		}
		// The busiest link is filled to the brim. All are alike, so no share changes.
		elements, peak := slices.Concat(n.Elements("link"), n.Elements("node")), slices.Max(router.Intact().Loads(values))
		for _, element := range elements {
			peak = max(peak, slices.Max(router.Without(element).Loads(values)))
		}
		tight := n.Clone()
		for i := range tight.Links {
			tight.Links[i].Capacity = peak
		}
		d := prepare(t, tight, "path")
		for _, element := range elements {
			state, detail := router.Without(element), d.Fail(Failure{element})
			want, got := state.Loads(values), make([]float64, len(n.Links))
			for _, load := range detail.Loads {
				got[load.Link] = load.Offered
			}
			for link := range got {
				if math.Abs(got[link]-max(want[2*link], want[2*link+1])) > 1e-9 || detail.Lost != detail.CutOff {
					t.Fatalf("round %d, %s: restoration gives %v and %+v, and routing %v", round, element.ID, got, detail.Outcome, want)
				}
			}
		}
	}
}
