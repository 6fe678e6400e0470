package pnni

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim"
)

func simulate(t *testing.T, network *designs.Network, change func(*Options)) *Result {
	t.Helper()
	options := DefaultOptions()
	options.Run.Budget = 200_000
	change(&options)
	result, err := Simulate(t.Context(), network, options)
	must(t, err)
	return result
}

func ideal(policy string) func(*Options) {
	return func(o *Options) { o.Policy, o.Ideal = policy, true }
}

func TestIdealIsALossNetwork(t *testing.T) {
	line := simulate(t, testkit.Case(t, "line.yaml"), ideal("fixed"))
	for i, exact := range []float64{0.0382699, 0.0382699, 0.0716251} {
		testkit.Near(t, fmt.Sprint("line, demand ", i), line.Demands[i], exact)
	}
	testkit.Near(t, "messages", line.Network.Messages, (2*(1-0.0382699)+2*(1-0.0716251))/3)

	multirate := simulate(t, testkit.Case(t, "multirate.yaml"), ideal("fixed"))
	testkit.Near(t, "narrow", multirate.Slots[0].Blocking, 0.0303742)
	testkit.Near(t, "wide", multirate.Slots[1].Blocking, 0.1466598)
	testkit.Near(t, "bandwidth", multirate.Network.BandwidthBlocking, (10*0.0303742+12*0.1466598)/22)
	if n := line.Network; n.BandwidthBlocking != n.Blocking {
		t.Errorf("calls of one size lose %v, but %v of their bandwidth", n.Blocking, n.BandwidthBlocking)
	}

	// Each of these takes the direct link if it can, and else the other two.
	for _, policy := range []string{"4aw", "4awr+avcr", "fixed+aw", "fixed+avcr+aw"} {
		testkit.Near(t, policy, simulate(t, testkit.Case(t, "triangle.yaml"), ideal(policy)).Network.Blocking, 0.0985682)
	}
}

func TestOccupancyIsTruncatedPoisson(t *testing.T) {
	link := simulate(t, testkit.Case(t, "erlang.yaml"), ideal("fixed")).Links[0]
	blocking := teletraffic.ErlangB(5, 10)
	carried := 5 * (1 - blocking)
	testkit.Near(t, "mean", link.Occupancy, carried)
	testkit.Near(t, "variance", link.Variance, carried-5*blocking*(10-carried)) // Riordan's formula
	if link.Least != 0 || link.Most != 10 || link.HotSpot.Value != 1 {
		t.Errorf("the link is %+v", link)
	}
}

const oneLink = "nodes: [A, B]\nlinks: [{id: AB, from: A, to: B, capacity: %v}]\ndemands: [{id: d, from: A, to: B, value: %v, size: %v}]\n"

// With every change advertised and an error of up to 5 of 10 circuits, a call that finds n free is admitted
// with probability min(1, (n − 1) / 5): a birth-death chain.
func TestAdmissionErrorAgainstItsChain(t *testing.T) {
	weight, total, admitted := 1.0, 0.0, 0.0
	for busy := range 10 {
		admit := min(1, float64(10-busy-1)/5)
		total, admitted, weight = total+weight, admitted+weight*admit, weight*admit*5/float64(busy+1)
	}
	result := simulate(t, testkit.Parse(t, fmt.Sprintf(oneLink, 10, 5, 1)), func(o *Options) {
		o.Policy, o.CACError, o.Processing = "fixed", 0.5, 0
		o.AvCRPM, o.AvCRmT, o.HoldDown = 0, 0, 0
	})
	testkit.Near(t, "blocking", result.Network.Blocking, 1-admitted/total)
}

// With an error of up to 4 of 4 circuits, a link advertised as idle admits 3 calls in 4,
// whatever it truly has free, so long as they fit: Erlang's system with thinned traffic.
func TestAdmissionErrorComesOffTheAdvertisedRate(t *testing.T) {
	options := DefaultOptions()
	options.Policy, options.CACError, options.Refresh, options.Processing = "fixed", 1, 0, 0
	m, err := newModel(t.Context(), testkit.Parse(t, fmt.Sprintf(oneLink, 4, 2, 1)), options)
	must(t, err)
	var all []*replication
	for seed := range uint64(16) {
		r := m.newReplication(sim.Streams{Seed: seed})
		r.startProtocol(sim.Streams{})
		r.advertisers[0].waiting = true // for good
		r.scheduleArrival()
		r.Advance(2000)
		all = append(all, r)
	}
	testkit.Near(t, "blocking", m.blocking(all), 0.25+0.75*teletraffic.ErlangB(0.75*2, 4))
}

func TestBandwidthsAndClassesFollowTheFile(t *testing.T) {
	network := testkit.Parse(t, fmt.Sprintf(oneLink, 1e6, 150, 15)+
		"pnni: {bandwidths: exponential, max-bandwidth: 45, classes: [{id: gold, share: 3, ctd: 1ms}, {id: tin}], links: [{id: AB, ctd: 2ms}]}")
	result := simulate(t, network, ideal("fixed"))
	calls, bandwidth := float64(result.Network.Calls), distuv.Exponential{Rate: 1.0 / 15}
	for _, slot := range result.Slots {
		share := (bandwidth.CDF(slot.To) - bandwidth.CDF(slot.From)) / bandwidth.CDF(45)
		if math.Abs(float64(slot.Calls)-share*calls) > 4*math.Sqrt(calls*share*(1-share)) {
			t.Errorf("%s has %d of %v calls, want a share of %v", slot.Name, slot.Calls, calls, share)
		}
	}
	if len(result.Slots) != 5 || result.Classes[0].NoRoute.Value != 1 || result.Classes[1].Blocking.Value != 0 {
		t.Errorf("%d slots, and classes %+v", len(result.Slots), result.Classes)
	}
	testkit.Near(t, "blocking", result.Network.Blocking, 0.75)
}

// Flooding is simulated message by message, and trees by arithmetic, but an
// update's first copy takes a shortest-delay path: so every call must fare alike.
func TestFloodingAgreesWithTrees(t *testing.T) {
	network := testkit.Read(t, "example:atm-campus")
	slowly := func(updates string) func(*Options) {
		return func(o *Options) {
			o.Policy = "guarded" // which reads most from the database
			o.Updates, o.Processing, o.Run.Budget, o.Run.Replications = updates, 3*time.Second, 3000, 2
		}
	}
	tree, flood := simulate(t, network, slowly("tree")), simulate(t, network, slowly("flood"))
	if tree.Network.Blocking != flood.Network.Blocking || !reflect.DeepEqual(tree.Links, flood.Links) {
		t.Errorf("blocking is %v by trees and %v by flooding", tree.Network.Blocking, flood.Network.Blocking)
	}
	// A tree has 76 links. Flooding uses all 178 both ways, but for those 76.
	if copies := tree.UpdateMessages.Value / tree.Updates.Value; math.Abs(copies-76) > 1e-9 {
		t.Errorf("a tree makes %v copies", copies)
	}
	if copies := flood.UpdateMessages.Value / flood.Updates.Value; math.Abs(copies-280) > 3 { // some are under way at each end of the run
		t.Errorf("flooding makes %v copies", copies)
	}
}

func TestFourRoutes(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [S, A, B, C, D, T]
links:
  - {id: SA, from: S, to: A, capacity: 1}
  - {id: AT, from: A, to: T, capacity: 1}
  - {id: SB, from: S, to: B, capacity: 1}
  - {id: BT, from: B, to: T, capacity: 1}
  - {id: AC, from: A, to: C, capacity: 1}
  - {id: CT, from: C, to: T, capacity: 1}
  - {id: BD, from: B, to: D, capacity: 1}
  - {id: DT, from: D, to: T, capacity: 1}
demands: [{from: S, to: T, value: 1}]
pnni:
  links: [{id: SB, weight: 1}, {id: BT, weight: 1}, {id: BD, weight: 1}, {id: DT, weight: 1}, {id: AC, weight: 9000}]`)
	m, err := newModel(t.Context(), network, DefaultOptions())
	must(t, err)
	var got []string
	for _, route := range m.stored[0] {
		got = append(got, strings.Join(m.Route(route.path), " "))
	}
	if want := []string{"SB BT", "SB BD DT", "SA AT", "SA AC CT"}; !slices.Equal(got, want) {
		t.Errorf("the routes are %q, want %q", got, want)
	}
}

// Two equal routes and a longer one, which never fill.
func TestOrdersShareTheCalls(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [S, A, B, C, T]
links:
  - {id: SA, from: S, to: A, capacity: 99}
  - {id: AT, from: A, to: T, capacity: 99}
  - {id: SB, from: S, to: B, capacity: 99}
  - {id: BT, from: B, to: T, capacity: 99}
  - {id: BC, from: B, to: C, capacity: 99}
  - {id: CT, from: C, to: T, capacity: 99}
demands: [{from: S, to: T, value: 6}]`)
	for policy, want := range map[string][3]float64{"4aw": {6, 0, 0}, "4awr": {3, 3, 0}, "rr": {2, 2, 2}, "4random": {2, 2, 2}} {
		result := simulate(t, network, func(o *Options) { o.Policy, o.Ideal, o.Run.Budget = policy, true, 50_000 })
		for i, erlangs := range want {
			testkit.Near(t, fmt.Sprint(policy, ", route ", i), result.Links[2*i+1].Occupancy, erlangs)
		}
	}
}

func TestScript(t *testing.T) {
	network := testkit.Case(t, "triangle.yaml")
	script := designs.Script{Events: []designs.Incident{
		{At: 50 * time.Hour, Fail: "AB"}, {At: 100 * time.Hour, Repair: "AB"}, {At: 150 * time.Hour, Surge: new(1.5)}}}
	changes, err := script.Schedule(network)
	must(t, err)
	options := DefaultOptions()
	options.Policy, options.CACError = "fixed", 0
	options.AvCRPM, options.AvCRmT, options.HoldDown, options.Processing = 0, 0, 0, time.Millisecond
	played, err := Follow(t.Context(), network, changes, []events.Time{0, 50 * events.Hour, 100 * events.Hour, 150 * events.Hour, 200 * events.Hour}, options)
	must(t, err)
	normal := teletraffic.ErlangB(4, 6)
	for span, exact := range []float64{normal, (1 + 2*normal) / 3, normal, teletraffic.ErlangB(6, 6)} {
		testkit.Near(t, fmt.Sprint("span ", span), played.Blocking(span, span+1), exact)
	}
	if dropped := played.Dropped(1, 2); math.Abs(dropped.Value-4*(1-normal)) > dropped.High-dropped.Low || played.Dropped(2, 4).High != 0 {
		t.Errorf("dropped %+v calls, want %v", dropped, 4*(1-normal))
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	network := testkit.Read(t, "example:atm-campus")
	on := func(workers int) string {
		return fmt.Sprint(simulate(t, network, func(o *Options) { o.Run.Workers, o.Run.Budget, o.Run.Replications = workers, 10_000, 4 }))
	}
	if on(1) != on(3) {
		t.Error("the results differ")
	}
}

func campusAt70(tb testing.TB, updates string) *model {
	options := DefaultOptions()
	options.Updates = updates
	m, err := newModel(tb.Context(), testkit.Read(tb, "example:atm-campus").Scaled(0.7), options)
	must(tb, err)
	return m
}

func TestMemoryIsFlat(t *testing.T) {
	r := campusAt70(t, "tree").replicate(sim.Streams{Seed: 1})
	r.engine.RunUntil(6 * events.Hour)
	// 83,000 calls arrive in each run; a few buffers may still reach a new peak.
	if allocations := testing.AllocsPerRun(1, func() { r.engine.RunUntil(r.engine.Now() + 12*events.Hour) }); allocations > 200 {
		t.Errorf("twelve more hours made %v allocations", allocations)
	}
}

// BenchmarkCampusTwelveHours includes reading the file and precalculating routes.
func BenchmarkCampusTwelveHours(b *testing.B) {
	for _, updates := range []string{"tree", "flood"} {
		b.Run(updates, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				campusAt70(b, updates).replicate(sim.Streams{Seed: 1}).engine.RunUntil(12 * events.Hour)
			}
		})
	}
}

// BenchmarkFiveHundredNodes has a demand each way between every two nodes. Its
// MB are all that the process has taken from the system.
func BenchmarkFiveHundredNodes(b *testing.B) {
	network := testkit.Read(b, testkit.Data(b, "topohub/gabriel500.json"))
	for i := range network.Links {
		network.Links[i].Capacity, network.Links[i].Duplex = 622, true
	}
	network, err := formats.Gravity(network, 30_000, 0)
	must(b, err)
	options := DefaultOptions()
	options.CallSize, options.Bandwidths, options.Run.Budget = 15, "exponential", 300_000
	for b.Loop() {
		_, err := Simulate(b.Context(), network, options)
		must(b, err)
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB")
}
