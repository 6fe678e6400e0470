package sizing

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

func feasible(t *testing.T, design *designs.Network) bool {
	t.Helper()
	audit, err := designs.Check(design)
	if err != nil {
		t.Fatal(err)
	}
	return !slices.ContainsFunc(audit.Violations, func(v designs.Violation) bool { return v.Kind == "blocking" })
}

func design(t *testing.T, network *designs.Network) *designs.Network {
	t.Helper()
	outcome, err := Design(t.Context(), network, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	if audit, err := designs.Check(outcome.Network); err != nil || len(audit.Violations) > 0 {
		t.Fatalf("the design fails its check: %v, %+v", err, audit)
	}
	return outcome.Network
}

func TestOneLinkFollowsErlangsTable(t *testing.T) {
	// 100 erlangs need 117 circuits: 10 installed, and 107 = 3 × 30 + 17 or less than 4 × 30.
	made := design(t, testkit.Parse(t, `
nodes: [A, B]
links: [{from: A, to: B, capacity: 10, modules: [{capacity: 1, cost: 1}, {capacity: 30, cost: 20}]}]
demands: [{from: A, to: B, value: 100}]`))
	if link := made.Links[0]; made.Design.Cost != 77 || link.TotalCapacity() != 117 {
		t.Errorf("cost %v for %+v", made.Design.Cost, link)
	}
}

func randomLine(random *rand.Rand, links int, varied bool) *designs.Network {
	network := &designs.Network{Nodes: []designs.Node{{ID: "0"}}}
	for i := range links {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint(i + 1)})
		network.Links = append(network.Links, designs.Link{
			ID: fmt.Sprint("L", i), From: fmt.Sprint(i), To: fmt.Sprint(i + 1), Duplex: varied && random.IntN(2) == 0,
			Modules: []designs.Module{{Capacity: float64(1 + random.IntN(3)), Cost: float64(1 + random.IntN(9))}},
		})
	}
	for i := range 2 * links {
		ends := random.Perm(links + 1)
		demand := designs.Demand{ID: fmt.Sprint("D", i), From: fmt.Sprint(ends[0]), To: fmt.Sprint(ends[1]), Value: 10 * random.Float64()}
		if varied {
			demand.Size, demand.Hour = []float64{0, 0.5, 3}[random.IntN(3)], []string{"", "day", "night"}[random.IntN(3)]
		}
		network.Demands = append(network.Demands, demand)
	}
	return network
}

func TestMatchesEnumeration(t *testing.T) {
	var found, optimal float64
	for seed := range uint64(25) {
		made := design(t, randomLine(rand.New(rand.NewPCG(seed, 0)), 3, false))
		best := math.Inf(1)
		for choice := range 7 * 7 * 7 {
			other, cost := made.Clone(), 0.0
			for i := range other.Links {
				module := &other.Links[i].Modules[0]
				module.Count, choice = max(0, module.Count+choice%7-3), choice/7
				cost += float64(module.Count) * module.Cost
			}
			if cost <= made.Design.Cost && cost < best && feasible(t, other) {
				best = cost
			}
		}
		if made.Design.Bound > best {
			t.Errorf("seed %d: bound %v is above the optimum %v", seed, made.Design.Bound, best)
		}
		found, optimal = found+made.Design.Cost, optimal+best
	}
	if t.Logf("%v against %v", found, optimal); found > 1.001*optimal {
		t.Error("the designs are over 0.1% dearer than the optima")
	}
}

func TestNoModuleIsSpare(t *testing.T) {
	for seed := range uint64(25) {
		made := design(t, randomLine(rand.New(rand.NewPCG(seed, 0)), 5, true))
		for i := range made.Links {
			if less := made.Clone(); less.Links[i].Modules[0].Count > 0 {
				if less.Links[i].Modules[0].Count--; feasible(t, less) {
					t.Errorf("seed %d: link %d has a module to spare", seed, i)
				}
			}
		}
	}
}

func TestAStoppedSearchGivesASoundAndFairDesign(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop()
	var hasty, searched float64
	for seed := range uint64(10) {
		network := randomLine(rand.New(rand.NewPCG(seed, 0)), 5, true)
		outcome, err := Design(stopped, network, DefaultOptions())
		if err != nil || !outcome.CutShort || !feasible(t, outcome.Network) {
			t.Fatalf("seed %d: got %+v, %v", seed, outcome, err)
		}
		hasty, searched = hasty+outcome.Network.Design.Cost, searched+design(t, network).Design.Cost
	}
	if hasty > 1.05*searched {
		t.Errorf("stopped designs cost %v, and finished ones %v", hasty, searched)
	}
}

const fixedLink = `
nodes: [A, B, C]
links:
  - {id: AB, from: A, to: B, capacity: 20}
  - {id: AC, from: A, to: C, modules: [{capacity: 10, cost: 1}]}
  - {id: CB, from: C, to: B, modules: [{capacity: 10, cost: 1}]}
demands: [{from: A, to: B, value: 5}, {from: A, to: B, value: 50}]`

func TestRoutesRoundALinkThatCannotGrow(t *testing.T) {
	made := design(t, testkit.Parse(t, fixedLink))
	if small, large := made.Demands[0].Route, made.Demands[1].Route; len(small) != 1 || len(large) != 2 {
		t.Errorf("routes %v and %v", small, large)
	}
}

func TestNamesTheLinkThatIsTooSmall(t *testing.T) {
	network := testkit.Parse(t, fixedLink)
	network.Links = network.Links[:2]
	outcome, err := Design(t.Context(), network, DefaultOptions())
	if _, ok := errors.AsType[*designs.InfeasibleError](err); !ok || !strings.Contains(err.Error(), "link AB") || outcome == nil {
		t.Errorf("got %v, %v", outcome, err)
	}
}

func TestParallelLinksThatSufficeTogetherBuyNothing(t *testing.T) {
	// In the second, the narrow link blocks 9% of its share, and the demand 0.8%.
	for traffic, capacities := range map[float64][]float64{300: {100, 100, 100, 100}, 80: {100, 10}} {
		network := testkit.Parse(t, fmt.Sprintf("nodes: [A, B]\ndemands: [{from: A, to: B, value: %v}]", traffic))
		for i, capacity := range capacities {
			network.Links = append(network.Links, designs.Link{ID: fmt.Sprint(i), From: "A", To: "B", Capacity: capacity, Modules: []designs.Module{{Capacity: 1, Cost: 1}}})
		}
		if made := design(t, network); made.Design.Cost != 0 || len(made.Demands[0].Split) != len(capacities) || made.Demands[0].Route != nil {
			t.Errorf("%v costs %v, with %+v", capacities, made.Design.Cost, made.Demands[0])
		}
	}
}

func TestSplitDemandsMeetTheTargetWithNothingToSpare(t *testing.T) {
	for seed := range uint64(15) {
		random := rand.New(rand.NewPCG(seed, 1))
		network := randomLine(random, 3, true)
		for i, twin := range network.Links {
			twin.ID, twin.Capacity, network.Links[i].Capacity = twin.ID+"'", float64(1+random.IntN(9)), float64(random.IntN(9))
			network.Links = append(network.Links, twin)
		}
		made := design(t, network)
		for i := range made.Links {
			less := made.Clone()
			less.Links[i].Modules[0].Count--
			if less.Links[i].Modules[0].Count >= 0 && feasible(t, less) {
				t.Errorf("seed %d: link %d has a module to spare", seed, i)
			}
		}
	}
}

func TestARingGrowsAsOnePool(t *testing.T) {
	// 100 erlangs need 117 circuits, all the way round.
	made := design(t, testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {id: AB, from: A, to: B, capacity: 17, modules: [{capacity: 1, cost: 1}]}
  - {id: BC, from: B, to: C, modules: [{capacity: 1, cost: 1}]}
  - {id: CA, from: C, to: A, capacity: 200}
rings: {stack: [{id: r, links: [AB, BC, CA]}]}
demands: [{from: A, to: B, value: 60}, {from: C, to: A, value: 40}]`))
	if made.Design.Cost != 100+117 {
		t.Errorf("cost %v for %+v", made.Design.Cost, made.Links)
	}
}

func TestNoRoutePassesANodeOfNoTransit(t *testing.T) {
	network := testkit.Parse(t, fixedLink)
	network.Nodes[2].NoTransit = true
	if _, err := Design(t.Context(), network, DefaultOptions()); err == nil || !strings.Contains(err.Error(), "out of reach on link AB") {
		t.Errorf("the detour: %v", err)
	}
	network.Demands[1].Route = []string{"AC", "CB"}
	if _, err := Design(t.Context(), network, DefaultOptions()); err == nil || !strings.Contains(err.Error(), `through node "C"`) {
		t.Errorf("the route given: %v", err)
	}
}

func TestNoTrafficBuysNothing(t *testing.T) {
	network := testkit.Parse(t, fixedLink)
	network.Demands = nil
	if made := design(t, network); made.Design.Cost != 0 {
		t.Errorf("cost %v", made.Design.Cost)
	}
}

// On long routes, lowering a link relieves many others, and the quick test must allow for that.
func TestTheQuickTestRefusesOnlyWhatTheFormulaDoes(t *testing.T) {
	parts, err := routing.PartsOf(testkit.Grown(60, 5))
	if err != nil {
		t.Fatal(err)
	}
	for i := range parts.Network.Links {
		parts.Network.Links[i].Modules = []designs.Module{{Capacity: 8, Cost: float64(1 + i%7)}}
	}
	for _, target := range []float64{0.01, 0.2} {
		p, err := newProblem(parts, 1, target)
		if err != nil {
			t.Fatal(err)
		}
		s := p.newSearch(1)
		s.repairAll(t.Context())
		s.trim(-1)
		refused := 0
		for link, step := range s.steps {
			if !p.evaluate(s.steps) || step == 0 || !p.clearlyFails(link, step-1) {
				continue
			}
			refused++
			s.steps[link]--
			if p.evaluate(s.steps) {
				t.Errorf("at %v, link %d could come down", target, link)
			}
			s.steps[link]++
		}
		if t.Log(refused); refused == 0 && target == 0.01 {
			t.Error("nothing was refused")
		}
	}
}
