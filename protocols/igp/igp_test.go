package igp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/testkit/arbitrary"
)

const ms = events.Millisecond

// model has round times: 10 ms to detect or flood, 50 to wait, and 20 to update.
func model(tb testing.TB, network *designs.Network, fastReroute string) *Model {
	tb.Helper()
	options := DefaultOptions()
	options.FastReroute, options.RouteUpdate = fastReroute, 0
	m, err := New(network, options)
	if err != nil {
		tb.Fatal(err)
	}
	return m
}

func play(t *testing.T, m *Model, incidents ...designs.Incident) (outcomes []Outcome, transcript string) {
	t.Helper()
	changes, err := (&designs.Script{Events: incidents}).Schedule(m.net.Network)
	if err != nil {
		t.Fatal(err)
	}
	outcomes = m.Play(changes, func(at events.Time, line string) { transcript += fmt.Sprintf("%v %s\n", at, line) })
	return outcomes, transcript
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

const ring = `
routing: igp
nodes: [A, B, C, D, E]
links: [{id: AB, from: A, to: B}, {id: BC, from: B, to: C}, {id: CD, from: C, to: D}, {id: DE, from: D, to: E}, {id: EA, from: E, to: A}]
demands: [{from: A, to: B, value: 100}, {from: E, to: B, value: 10}, {from: D, to: B, value: 1}]`

// A turns round at 80 ms, but E hears 10 ms later, and sends the traffic back until then.
func TestMicroLoopOnARing(t *testing.T) {
	outcomes, transcript := play(t, model(t, testkit.Parse(t, ring), "none"), designs.Incident{Fail: "AB"})
	const want = `10ms A sees link AB down
10ms B sees link AB down
20ms E hears from A
20ms C hears from B
30ms D hears from A
30ms D hears from B
40ms C hears from A
40ms E hears from B
50ms B hears from A
50ms A hears from B
60ms A runs SPF: 2 routes to change
60ms B runs SPF: 2 routes to change
70ms E runs SPF: 1 route to change
70ms C runs SPF: 1 route to change
80ms D runs SPF: 0 routes to change
80ms A updates its table
80ms B updates its table
80ms a loop of A and E starts
90ms E updates its table
90ms C updates its table
90ms a loop of A and E ends
`
	if transcript != want {
		t.Errorf("got\n%swant\n%s", transcript, want)
	}
	o := outcomes[0]
	if len(o.Loops) != 1 || o.Loops[0].Duration != 10*ms || o.Loops[0].Traffic != 110 || !near(o.Loops[0].Loss, 1.1) {
		t.Errorf("loops are %+v", o.Loops)
	}
	if o.Converged != 90*ms || o.Restored != 90*ms || !near(o.Loss, 110*0.09) || len(o.Outages) != 2 {
		t.Errorf("got %+v", o)
	}
}

const triangle = `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, metric: 10}, {id: BC, from: B, to: C, metric: 10}, {id: CA, from: C, to: A, metric: %d}]
demands: [{from: A, to: B, value: 100}, {from: B, to: A, value: 10}]`

func TestAlternateHidesACut(t *testing.T) {
	network := testkit.Parse(t, fmt.Sprintf(triangle, 10))
	outcomes, transcript := play(t, model(t, network, "lfa"), designs.Incident{Fail: "AB"})
	const want = `10ms A sees link AB down
10ms B sees link AB down
10ms A protects its traffic to B by way of C
10ms B protects its traffic to A by way of C
20ms C hears from A
20ms C hears from B
30ms B hears from A
30ms A hears from B
60ms A runs SPF: 1 route to change
60ms B runs SPF: 1 route to change
70ms C runs SPF: 0 routes to change
80ms A updates its table
80ms B updates its table
`
	if transcript != want {
		t.Errorf("got\n%swant\n%s", transcript, want)
	}
	if o := outcomes[0]; o.Restored != 10*ms || o.Converged != 80*ms || !near(o.Loss, 110*0.01) || o.Unprotected != nil {
		t.Errorf("with alternates: %+v", o)
	}
	if outcomes, _ = play(t, model(t, network, "none"), designs.Incident{Fail: "AB"}); !near(outcomes[0].Loss, 110*0.08) {
		t.Errorf("without: %+v", outcomes[0])
	}
}

// With CA at 20, C is as near to A through B as directly, so B may not use it.
func TestTrafficWithNoAlternate(t *testing.T) {
	network := testkit.Parse(t, fmt.Sprintf(triangle, 20))
	m := model(t, network, "lfa")
	failure := m.Failure(network.Elements("link")[0])
	o := m.Play([]designs.Change{failure}, nil)[0]
	if want := []Amount{{1, 10}}; !slices.Equal(o.Unprotected, want) || !slices.Equal(m.Unprotected(failure), want) {
		t.Errorf("unprotected are %v and %v", o.Unprotected, m.Unprotected(failure))
	}
	// From 80 to 90 ms, the half of the flows that C hashes towards B go round and round.
	if len(o.Loops) != 1 || o.Loops[0].Traffic != 5 || !near(o.Loss, 100*0.01+10*0.08+5*0.01) {
		t.Errorf("got %+v", o)
	}
}

func TestAlternatesRoundALAN(t *testing.T) {
	const network = `
nodes: [S, E, N, {id: lan, pseudonode: true}]
links: [{id: S-lan, from: S, to: lan, metric: 10}, {from: E, to: lan, metric: 10}, {from: N, to: lan, metric: 10},
  {from: S, to: N, metric: 30}, {from: N, to: E, metric: %d}]
demands: [{from: S, to: E, value: 1}]`
	for metric, unprotected := range map[int]int{9: 0, 10: 1} { // at 10, N would use the LAN too (inequality 4)
		outcomes, _ := play(t, model(t, testkit.Parse(t, fmt.Sprintf(network, metric)), "lfa"), designs.Incident{Fail: "S-lan"})
		if len(outcomes[0].Unprotected) != unprotected {
			t.Errorf("at metric %d: %+v", metric, outcomes[0])
		}
	}
}

// The script's failures fall in QUIET, SHORT_WAIT, LONG_WAIT twice, and QUIET again.
func TestBackoff(t *testing.T) {
	const second = time.Second
	_, transcript := play(t, model(t, testkit.Parse(t, ring), "none"),
		designs.Incident{Fail: "AB"}, designs.Incident{At: 300 * time.Millisecond, Repair: "AB"},
		designs.Incident{At: second, Fail: "AB"}, designs.Incident{At: 10 * second, Repair: "AB"}, designs.Incident{At: 21 * second, Fail: "AB"})
	var times []string
	for line := range strings.Lines(transcript) {
		if at, _, found := strings.Cut(line, " A runs SPF"); found {
			times = append(times, at)
		}
	}
	if want := []string{"60ms", "510ms", "6.01s", "15.01s", "21.06s"}; !slices.Equal(times, want) {
		t.Errorf("SPF ran at %v, want %v", times, want)
	}
}

func TestOutageRunsOnThroughTheNextChange(t *testing.T) {
	outcomes, _ := play(t, model(t, testkit.Parse(t, ring), "none"), designs.Incident{Fail: "AB"}, designs.Incident{At: 30 * time.Millisecond, Surge: new(2.0)})
	if first, second := outcomes[0], outcomes[1]; first.Restored != 90*ms || second.Restored != 60*ms || !near(first.Loss, 110*0.03) || !near(second.Loss, 220*0.06) {
		t.Errorf("got %+v", outcomes)
	}
}

func TestSteeredDemandGoesStraightOnceItsSourceKnows(t *testing.T) {
	network := testkit.Parse(t, ring)
	network.Demands = []designs.Demand{{ID: "d", From: "A", To: "B", Value: 1, Segments: []string{"E"}}}
	outcomes, _ := play(t, model(t, network, "none"), designs.Incident{Fail: "E"})
	if o := outcomes[0]; o.Restored != 80*ms || !near(o.Loss, 0.08) {
		t.Errorf("got %+v", o)
	}
}

func arbitraryIGP(t *rapid.T) *designs.Network {
	network := arbitrary.Network(t)
	metric := func() *float64 { return new(float64(rapid.IntRange(1, 3).Draw(t, "metric"))) }
	routers := len(network.Nodes)
	if members := rapid.IntRange(0, routers).Draw(t, "LAN"); members > 1 {
		for _, node := range network.Nodes[:members] {
			network.Links = append(network.Links, designs.Link{ID: "to-" + node.ID, From: node.ID, To: "lan"})
		}
		network.Nodes = append(network.Nodes, designs.Node{ID: "lan", Pseudonode: true})
	}
	for i := range network.Links {
		network.Links[i].Metric, network.Links[i].ReverseMetric = metric(), metric()
	}
	if rapid.Bool().Draw(t, "segment") {
		network.Demands[0].Segments = []string{network.Nodes[0].ID}
	}
	network.Nodes[routers-1].NoTransit = rapid.Bool().Draw(t, "overload") // a leaf of the tree that joins them all
	return network
}

// settledLoads follows each demand through the tables that the routers are left with.
func settledLoads(r *run) []float64 {
	loads := make([]float64, 2*r.net.Links())
	var send func(amount float64, from, to int)
	send = func(amount float64, from, to int) {
		for _, h := range r.forwarding(nil, from, to) {
			loads[r.net.Pool(h.first)] += amount * h.share
			if h.last != h.first {
				loads[r.net.Pool(h.last)] += amount * h.share
			}
			send(amount*h.share, h.to, to)
		}
	}
	for i, demand := range r.net.Network.Demands {
		stops := r.meter.stops(i)
		for leg := 1; leg < len(stops) && r.routers[stops[0]].table != nil; leg++ {
			send(demand.Value, stops[leg-1], stops[leg])
		}
	}
	return loads
}

// requireMeterCurrent follows afresh every destination that the meter thinks it need not.
func requireMeterCurrent(t *rapid.T, r *run) {
	fresh := newFlow(r.net.Nodes())
	for destination, legs := range r.legsTo {
		if r.meter.stale[destination] || legs == nil {
			continue
		}
		fresh.read(r, destination)
		for _, l := range legs {
			if got, want := r.meter.arriving([]int{l.from, destination}), fresh.ending(destination)[l.from]; !near(got, want) {
				t.Fatalf("at %v the meter delivers %v from %d to %d, want %v", r.engine.Now(), got, l.from, destination, want)
			}
		}
	}
}

func TestEndsInTheDirectlyComputedState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		network, options := arbitraryIGP(t), DefaultOptions()
		options.FastReroute = rapid.SampledFrom([]string{"none", "lfa"}).Draw(t, "fast reroute")
		for _, timer := range []*time.Duration{&options.Detection, &options.Flooding, &options.InitialDelay, &options.ShortDelay, &options.LongDelay, &options.TableUpdate, &options.RouteUpdate} {
			*timer *= time.Duration(rapid.IntRange(0, 3).Draw(t, "times"))
		}
		m, err := New(network, options)
		router, unroutable := routing.New(network)
		if err != nil || unroutable != nil {
			t.Fatal(err, unroutable)
		}
		all := arbitrary.Changes(t, network, rapid.SampledFrom([]time.Duration{20 * time.Millisecond, time.Second, time.Minute}).Draw(t, "gap"))
		for count := range all {
			r, changes := m.newRun(), all[:count+1]
			if count == len(all)-1 {
				r.engine.Trace = func(events.Time, event) { requireMeterCurrent(t, r) }
			}
			outcomes := r.play(changes)
			down := designs.Element{Kind: "group"}
			for link, cut := range r.cut {
				if cut {
					down.Links = append(down.Links, link)
				}
			}
			var values []float64
			for _, demand := range network.Demands {
				values = append(values, demand.Value)
			}
			if got, want := settledLoads(r), router.Without(down).Loads(values); !slices.EqualFunc(got, want, near) {
				t.Fatalf("after %d changes the loads are %v, want %v", len(changes), got, want)
			}
			last, area := outcomes[count], 0.0
			for i, step := range last.Steps[1:] {
				area += last.Steps[i].Down * (step.At - last.Steps[i].At).Seconds()
			}
			if last.Steps[len(last.Steps)-1].Down != 0 || !near(area, last.Loss) {
				t.Fatalf("after %d changes the steps %v do not add up to %v and end at 0", len(changes), last.Steps, last.Loss)
			}
		}
	})
}

// An alternate is loop-free, so when one link fails it can only help.
func TestAlternatesNeverLoopOnOneCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		network, options := arbitraryIGP(t), DefaultOptions()
		options.FastReroute = "lfa"
		m, err := New(network, options)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range network.Elements("link") {
			for _, loop := range m.Play([]designs.Change{m.Failure(link)}, nil)[0].Loops {
				if loop.From < events.Time(options.Detection+options.InitialDelay) {
					t.Fatalf("cutting %s gives %+v", link.ID, loop)
				}
			}
		}
	})
}

func BenchmarkCut(b *testing.B) {
	network := testkit.Grown(200, 0)
	network.Routing = designs.RoutingIGP
	m, links := model(b, network, "lfa"), network.Elements("link")
	for i := 0; b.Loop(); i++ {
		m.Play([]designs.Change{m.Failure(links[i%len(links)])}, nil)
	}
}
