package switches

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/random"
)

// masks returns the pruned collection of weights in hundredths, as sorted bit sets.
func masks(hundredths []int, low, high int) (found []int) {
	weights := make([]float64, len(hundredths))
	for i, weight := range hundredths {
		weights[i] = float64(weight) / 100
	}
	for subset := range minimalSubsets(weights, float64(low)/100, float64(high)/100, math.MaxInt) {
		mask := 0
		for _, member := range subset {
			mask |= 1 << member
		}
		found = append(found, mask)
	}
	slices.Sort(found)
	return found
}

// enumerate goes through every subset, in whole numbers, by the definition.
func enumerate(weights []int, low, high int) (within, minimal []int) {
	for mask := 1; mask < 1<<len(weights); mask++ {
		sum := 0
		for rest := uint(mask); rest != 0; rest &= rest - 1 {
			sum += weights[bits.TrailingZeros(rest)]
		}
		if low <= sum && sum <= high {
			if !slices.ContainsFunc(minimal, func(smaller int) bool { return mask&smaller == smaller }) {
				minimal = append(minimal, mask)
			}
			within = append(within, mask)
		}
	}
	return within, minimal
}

func TestSubsetsOfThePapersTables(t *testing.T) {
	fractions := []int{10, 60, 10, 5, 65, 50, 40, 15, 5}
	table1 := []int{0x002, 0x010, 0x021, 0x024, 0x045, 0x0a0, 0x0c1, 0x0c4, 0x0c8, 0x128, 0x149, 0x14c, 0x1c0}
	if got := masks(fractions, 60, 70); !slices.Equal(got, table1) {
		t.Errorf("Table 1: got %x, want its 13 subsets %x", got, table1)
	}
	if within, _ := enumerate(fractions, 60, 70); len(within) != 37 {
		t.Errorf("%d subsets lie in the interval, want 37", len(within))
	}
	weights := []int{210, 160, 110, 105, 65, 50, 40, 15, 5}
	_, table2 := enumerate(weights, 260, 270)
	if got := masks(weights, 260, 270); len(got) != 11 || !slices.Equal(got, table2) {
		t.Errorf("Table 2: got %x, want its 11 subsets %x", got, table2)
	}
}

func TestSubsetsAgreeWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.IntRange(0, 120), 0, 12).Draw(t, "weights")
		low := rapid.IntRange(1, 300).Draw(t, "low")
		high := low + rapid.IntRange(0, 40).Draw(t, "width")
		if _, want := enumerate(weights, low, high); !slices.Equal(masks(weights, low, high), want) {
			t.Fatalf("got %x, want %x", masks(weights, low, high), want)
		}
	})
}

// Even weights never reach an odd sum, so an uncapped search would not end.
func TestSubsetSearchIsCapped(t *testing.T) {
	for subset := range minimalSubsets(slices.Repeat([]float64{2}, 500), 401, 401, 100_000) {
		t.Fatalf("found %v", subset)
	}
}

func TestShopAgreesWithDynamicProgramme(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		figure := func(most int) float64 { return float64(rapid.IntRange(1, most).Draw(t, "figure")) }
		cards := []designs.PlugIn{{Name: "a", Capacity: figure(9), Cost: figure(9)}, {Name: "b", Capacity: figure(20), Cost: figure(20)}}
		chassis := designs.SwitchModel{Name: "chassis", Cost: figure(50), Capacity: figure(80), Slots: int(figure(5)), PlugIns: cards}
		box := designs.SwitchModel{Name: "box", Cost: figure(50), Capacity: figure(30)}
		p := &problem{block: &designs.Switches{Models: []designs.SwitchModel{chassis, box}}}
		if err := p.stockShop(); err != nil {
			t.Fatal(err)
		}
		least := make([]float64, 150)
		for need := 1; need < len(least); need++ {
			least[need] = box.Cost + least[max(0, need-int(box.Capacity))]
			for a := 0.0; a <= float64(chassis.Slots); a++ {
				for b := max(0, 1-a); a+b <= float64(chassis.Slots); b++ {
					held := int(min(chassis.Capacity, a*cards[0].Capacity+b*cards[1].Capacity))
					least[need] = min(least[need], chassis.Cost+a*cards[0].Cost+b*cards[1].Cost+least[max(0, need-held)])
				}
			}
		}
		for _, need := range rapid.SliceOfN(rapid.IntRange(0, len(least)-1), 60, 60).Draw(t, "needs") {
			if mix := p.stock.cheapest(float64(need)); mix.Cost != least[need] || mix.Capacity < float64(need) {
				t.Fatalf("for %d, bought %+v; the cheapest costs %v", need, mix, least[need])
			}
		}
	})
}

func TestEnvelopeIsTheCheapestMixAtEveryLength(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		figure := func(least, most int) float64 { return float64(rapid.IntRange(least, most).Draw(t, "figure")) }
		var tariffs []designs.Tariff
		for range 4 {
			tariffs = append(tariffs, designs.Tariff{Capacity: figure(1, 40), Cost: figure(0, 300), CostPerKm: figure(0, 20)})
		}
		need := figure(1, 100)
		prices := lineEnvelope(tariffs, need, 100)
		for km := 0.0; km <= 100; km += 2.5 {
			var want float64
			for _, module := range cheapestLines(tariffs, need, km) {
				want += float64(module.Count) * module.Cost
			}
			if math.Abs(prices.at(km)-want) > 1e-9*want {
				t.Fatalf("at %v km: %v, want %v", km, prices.at(km), want)
			}
		}
	})
}

func TestMadeUpTrafficAddsUpToTheNodalDemands(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		amounts := rapid.SliceOfN(rapid.Float64Range(0.1, 50), 1, 12).Draw(t, "amounts")
		var order []int
		var total float64
		for node, amount := range amounts {
			order, total = append(order, node), total+amount
		}
		sums := make([]float64, len(amounts))
		pairOpposites(order, amounts, func(a, b int, value float64) { sums[a], sums[b] = sums[a]+value, sums[b]+value })
		for node, amount := range amounts {
			if want := min(amount, total-amount); math.Abs(sums[node]-want) > 1e-9 {
				t.Fatalf("node %d has %v, want %v", node, sums[node], want)
			}
		}
	})
}

func TestEveryBackboneKeepsItsDegreesAndSurvivesAHub(t *testing.T) {
	for hubs := 3; hubs <= 16; hubs++ {
		for least := 2; least <= 7; least++ {
			for trial := range 8 {
				most, chance := least+trial%2, random.Stream(1, trial, "test", "")
				p := &problem{block: &designs.Switches{Backbone: &designs.Backbone{Style: "semi-mesh", MinDegree: least, MaxDegree: most}}}
				var places []complex128
				for range hubs {
					places = append(places, complex(chance.Float64(), chance.Float64()))
				}
				for node, here := range places {
					p.sites = append(p.sites, site{node: node})
					for _, there := range places {
						p.sites[node].km = append(p.sites[node].km, math.Hypot(real(here-there), imag(here-there)))
					}
				}
				g, links := graph.New(hubs), p.wire(chance.Perm(hubs))
				for i, link := range links {
					if g.AddLink(link[0], link[1]); slices.Contains(links[:i], link) {
						t.Fatalf("link %v is laid twice", link)
					}
				}
				short := 0
				for hub := range hubs {
					degree := len(g.Out(hub))
					short += max(0, min(least, hubs-1)-degree)
					_, parts := g.Components(func(link int) bool { return links[link][0] != hub && links[link][1] != hub })
					if degree > most || parts != 2 || short > 0 && (short > 1 || least != most || least*hubs%2 == 0) {
						t.Fatalf("%d hubs, degrees %d to %d: hub %d has %d links, and leaves %d parts", hubs, least, most, hub, degree, parts-1)
					}
				}
			}
		}
	}
}
