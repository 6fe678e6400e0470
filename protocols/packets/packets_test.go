package packets

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim"
)

// With 1000-bit messages, a link of capacity 1 serves in a millisecond.
func simulate(t *testing.T, network *designs.Network, change func(*Options)) *Result {
	t.Helper()
	options := DefaultOptions()
	options.MessageBits, options.Run.Precision = 1000, 0.02
	if change != nil {
		change(&options)
	}
	result, err := Simulate(t.Context(), network, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func oneLink(t *testing.T, link string, value float64) *designs.Network {
	return testkit.Parse(t, fmt.Sprintf("nodes: [A, B]\nlinks: [{from: A, to: B, %s}]\ndemands: [{from: A, to: B, value: %v}]", link, value))
}

// At 94%, 50 of 60 is three and a half standard deviations short.
func TestIntervalCoversMM1(t *testing.T) { requireCoverage(t, 0.7, 60, 50) }

func TestLongIntervalCoversHeavyMM1(t *testing.T) {
	testkit.Long(t)
	requireCoverage(t, 0.9, 200, 180)
}

func requireCoverage(t *testing.T, load float64, seeds uint64, least int) {
	network, covered := oneLink(t, "capacity: 1", load), 0
	for seed := range seeds {
		if simulate(t, network, func(o *Options) { o.Run.Seed, o.Run.Precision = seed+1, 0.05 }).Network.Mean.Contains(1e-3 / (1 - load)) {
			covered++
		}
	}
	if t.Log(covered, "of", seeds); covered < least {
		t.Error("the 95% interval holds the exact delay too seldom")
	}
}

func TestMM1DelayIsExponential(t *testing.T) {
	result := simulate(t, oneLink(t, "capacity: 1, length: 1000", 0.5), nil)
	const propagation, mean = 0.005, 0.002
	testkit.Near(t, "mean", result.Network.Mean, propagation+mean)
	testkit.Near(t, "median", result.Network.Median, propagation+mean*math.Ln2)
	testkit.Near(t, "p99", result.Demands[0].P99, propagation+mean*math.Log(100))
	testkit.Near(t, "utilization", result.Links[0].Utilization, 0.5)
}

func TestLinksFasterThanTheClock(t *testing.T) {
	result := simulate(t, oneLink(t, "capacity: 1e9", 5e8), nil)
	testkit.Near(t, "delay", result.Network.Mean, 2e-12)
}

func TestFiniteBuffer(t *testing.T) {
	for _, load := range []float64{0.8, 1.5} {
		const room = 5
		var total, present float64
		for n := range room + 1 {
			total, present = total+math.Pow(load, float64(n)), present+float64(n)*math.Pow(load, float64(n))
		}
		loss := math.Pow(load, room) / total
		delay := present / total / (1000 * load * (1 - loss))
		got := simulate(t, oneLink(t, "capacity: 1", load), func(o *Options) { o.Buffer = room }).Network
		testkit.Near(t, "loss", got.Loss, loss)
		testkit.Near(t, "delay", got.Mean, delay)
		if math.Abs(got.Theory/delay-1) > 1e-9 || math.Abs(got.LossTheory/loss-1) > 1e-9 {
			t.Errorf("theory is %v and %v, want %v and %v", got.Theory, got.LossTheory, delay, loss)
		}
	}
}

func TestPropagationFoldedOrNotGivesJacksonsDelay(t *testing.T) {
	for _, km := range []float64{100, 1e7} {
		network := testkit.Case(t, "tandem.yaml")
		for i := range network.Links {
			network.Links[i].Length = &km
		}
		mean := simulate(t, network, func(o *Options) { o.Lengths, o.Run.Budget = "resampled", 400_000 }).Network.Mean
		wire := 3 * km * 5e-6
		mean.Value, mean.Low, mean.High = mean.Value-wire, mean.Low-wire, mean.High-wire
		testkit.Near(t, "queueing", mean, 0.011/3)
	}
}

func TestKeptLengthsAreNotResampled(t *testing.T) {
	// On idle links in a row, a kept length makes the sum exponential.
	network := testkit.Case(t, "tandem.yaml")
	network.Demands[0].Value = 1e-5
	result := simulate(t, network, func(o *Options) { o.Run.Budget = 200_000 })
	testkit.Near(t, "p99", result.Network.P99, (1+1/2.0+1/1.5)*1e-3*math.Log(100))
}

func TestDuplexLinkIsTwoQueues(t *testing.T) {
	network := oneLink(t, "capacity: 1", 0.4)
	network.Demands = append(network.Demands, designs.Demand{ID: "back", From: "B", To: "A", Value: 0.4})
	testkit.Near(t, "shared", simulate(t, network, nil).Network.Mean, 1e-3/0.2)
	network.Links[0].Duplex = true
	testkit.Near(t, "duplex", simulate(t, network, nil).Network.Mean, 1e-3/0.6)
}

func TestOverloadGivesNoNumber(t *testing.T) {
	network := testkit.Case(t, "priority.yaml")
	network.Demands[1].Value = 5
	result := simulate(t, network, nil)
	if !result.Links[0].Unstable || !result.Network.Unstable || result.Network.Mean.Known() || result.Demands[1].Mean.Known() {
		t.Errorf("an overloaded link gave %+v", result.Network)
	}
	// The urgent class always finds the link busy: it waits 1/(1−0.4) services.
	testkit.Near(t, "urgent", result.Demands[0].Mean, 1e-3*(1+1/0.6))
}

func TestMessagesAreConserved(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 0))
		network := testkit.Read(t, "example:yardsticks/queue")
		for i := range network.Links {
			network.Links[i].Capacity, network.Links[i].Length = float64(random.IntN(4))*0.6, new(float64(random.IntN(300)))
			network.Demands[i].Priority = random.IntN(1 + int(seed%3))
		}
		options := DefaultOptions()
		options.Buffer = []int{0, 3}[seed%2]
		m, err := newModel(network, options)
		if err != nil {
			t.Fatal(err)
		}
		r := m.replicate(sim.Streams{Seed: seed})
		r.Advance(3000)
		idle := map[int32]bool{}
		for id := r.free; id != none; id = r.messages[id].next {
			idle[id] = true
		}
		var accounted int64
		for id, message := range r.messages {
			if !idle[int32(id)] && message.born != preloaded {
				accounted++
			}
		}
		for _, s := range r.sources {
			accounted += s.delivered + s.lost
		}
		if accounted != 3000 {
			t.Fatalf("seed %d: 3000 offered, but %d delivered, lost or under way", seed, accounted)
		}
	}
}

func TestAQueueThatNothingFeedsDrainsBeforeTheSample(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links: [{from: A, to: B, capacity: 1}, {from: B, to: C, capacity: 1}]
demands: [{from: A, to: B, value: 0.5}, {from: B, to: C, value: 0.5}]`)
	changes := []designs.Change{{At: time.Second, Factors: []float64{10, 1}}, {At: 1200 * time.Millisecond, Factors: []float64{0, 1}}}
	options := DefaultOptions()
	options.MessageBits, options.Run.Precision = 1000, 1
	played, err := Follow(t.Context(), network, changes, []events.Time{0, 10 * events.Second, events.Hour}, options)
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "delay long after", played.Delay(1, 2), 1e-3/0.5)
}

func TestFollowScript(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B]
links: [{id: main, from: A, to: B, capacity: 1}, {id: spare, from: A, to: B, capacity: 2}]
demands: [{from: A, to: B, value: 0.5, route: [main]}]`)
	changes := []designs.Change{
		{At: 10 * time.Second, LinksDown: []int{0}},
		{At: 20 * time.Second, Reroutes: []designs.Reroute{{Demand: 0, Route: []string{"spare"}}}},
		{At: 30 * time.Second, Factors: []float64{2}},
		{At: 40 * time.Second, Factors: []float64{20}},
	}
	var edges []events.Time
	for i := range events.Time(6) {
		edges = append(edges, 10*i*events.Second)
	}
	options := DefaultOptions()
	options.MessageBits, options.Run.Precision = 1000, 1
	played, err := Follow(t.Context(), network, changes, edges, options)
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "delay before", played.Delay(0, 1), 1e-3/0.5)
	testkit.Near(t, "loss while cut", played.Loss(1, 2), 1)
	testkit.Near(t, "delay on the spare", played.Delay(2, 3), 1e-3/1.5)
	testkit.Near(t, "delay in the surge", played.Delay(3, 4), 1e-3)
	if played.Loss(2, 4).Value != 0 || played.Delay(4, 5).Known() {
		t.Errorf("loss once rerouted is %+v, and delay in overload %+v", played.Loss(2, 4), played.Delay(4, 5))
	}
}
