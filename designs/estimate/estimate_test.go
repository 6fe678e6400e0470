package estimate

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// requireFit holds traffic to every reading, on the routing of a network with the same demands.
func requireFit(t *testing.T, network *designs.Network, values []float64, readings []designs.Reading) {
	t.Helper()
	loads, links := must(routing.New(network)).Intact().Loads(values), network.LinkIndex()
	for _, reading := range readings {
		arc := 2 * links[reading.Link]
		if network.Links[arc/2].From != reading.From {
			arc++
		}
		if math.Abs(loads[arc]-reading.Traffic) > 0.002*reading.Traffic+1e-4*slices.Max(loads) {
			t.Fatalf("link %s from %s has %v, but counted %v", reading.Link, reading.From, loads[arc], reading.Traffic)
		}
	}
	if slices.Min(values) < 0 {
		t.Fatalf("a demand is %v", slices.Min(values))
	}
}

func faultsOf(found *Estimate) map[string]Fault {
	faults := map[string]Fault{}
	for _, figure := range found.Figures {
		if figure.Fault > Strained {
			faults[figure.Link] = figure.Fault
		}
	}
	return faults
}

func TestGravityIsFoundExactly(t *testing.T) {
	truth := backbone(seeded(1), 12, 0)
	found := must(Traffic(t.Context(), truth, measure(truth, 0, seeded(1))))
	for i, demand := range found.Network.Demands {
		if want := truth.Demands[i].Value; math.Abs(demand.Value-want) > 1e-4*want {
			t.Errorf("%s is %v, not %v", demand.ID, demand.Value, want)
		}
	}
}

// With traffic one way along a line of three, the links and the totals leave no freedom.
func TestALineIsSolvedByItsTotals(t *testing.T) {
	truth := testkit.Parse(t, `
nodes: [A, B, C]
links: [{from: A, to: B, duplex: true}, {from: B, to: C, duplex: true}]
demands: [{from: A, to: B, value: 1}, {from: A, to: C, value: 20}, {from: B, to: C, value: 2}]`)
	for i, demand := range must(Traffic(t.Context(), truth, measure(truth, 0, seeded(1)))).Network.Demands {
		if want := truth.Demands[i].Value; math.Abs(demand.Value-want) > 0.002 {
			t.Errorf("%s is %v, not %v", demand.ID, demand.Value, want)
		}
	}
}

func TestEstimatesAndDrawsFitWhateverWasCounted(t *testing.T) {
	for seed := range uint64(24) {
		r := seeded(seed)
		truth := backbone(r, 4+r.IntN(8), 1.5)
		if seed%2 == 0 {
			truth.Routing = designs.RoutingFixed
		} else {
			truth.Demands[0].Segments = []string{truth.Nodes[2].ID}
		}
		truth = truth.Scaled(math.Pow10(r.IntN(12) - 3))
		options := measure(truth, 0, r)
		options.Totals = options.Totals[:[]int{0, 2, len(options.Totals)}[seed%3]]
		options.Readings = slices.DeleteFunc(options.Readings, func(designs.Reading) bool { return seed%4 > 1 && r.IntN(3) == 0 })
		found := must(Traffic(t.Context(), truth, options))
		if faults := faultsOf(found); len(faults) > 0 {
			t.Errorf("seed %d: faults %v", seed, faults)
		}
		requireFit(t, found.Network, valuesOf(found.Network), options.Readings)
		sampler := must(NewSampler(found.Network))
		for draw := range 4 {
			requireFit(t, found.Network, sampler.Draw(seed, draw), options.Readings)
		}
	}
}

func TestDrawsOutliveAChangeOfRouting(t *testing.T) {
	for _, kind := range []string{designs.RoutingIGP, designs.RoutingFixed} {
		truth := backbone(seeded(2), 8, 1)
		truth.Routing = kind
		if kind == designs.RoutingFixed { // the long way round
			truth.Demands[0].Route = []string{"L7", "L6", "L5", "L4", "L3", "L2", "L1"}
		}
		options := measure(truth, 0, seeded(2))
		found := must(Traffic(t.Context(), truth, options)).Network
		changed := found.Clone()
		changed.Links, changed.Routing, changed.Demands[0].Route = changed.Links[:8], designs.RoutingIGP, nil
		slices.Reverse(changed.Demands)
		drawn := must(NewSampler(changed)).Draw(1, 0)
		slices.Reverse(drawn)
		requireFit(t, found, drawn, options.Readings)
		if !slices.Equal(drawn, must(NewSampler(found)).Draw(1, 0)) || slices.Equal(drawn, valuesOf(found)) {
			t.Errorf("%s: the draw changed with the routing, or is the estimate", kind)
		}
	}
}

func TestHoursAreEstimatedApart(t *testing.T) {
	truth, series := backbone(seeded(3), 6, 1), Options{}
	for i, hour := range []string{"night", "idle", "day"} {
		for _, reading := range measure(truth.Scaled([]float64{1, 0, 3}[i]), 0, seeded(3)).Readings {
			reading.Hour = hour
			series.Readings = append(series.Readings, reading)
		}
	}
	found := must(Traffic(t.Context(), truth, series))
	day := found.Network.InHour("day")
	if ratio := day.Traffic() / found.Network.InHour("night").Traffic(); math.Abs(ratio-3) > 1e-3 || !slices.Equal(found.Silent, []string{"idle"}) {
		t.Errorf("the day has %v times the night's traffic, and %v are silent", ratio, found.Silent)
	}
	if whole := must(NewSampler(found.Network)).Draw(1, 1); !slices.Equal(whole[len(day.Demands):], must(NewSampler(day)).Draw(1, 1)) {
		t.Error("an hour is drawn otherwise on its own")
	}
	series.Workers = 1
	if !reflect.DeepEqual(found, must(Traffic(t.Context(), truth, series))) {
		t.Error("the workers change the estimate")
	}
}

func TestNoiseIsMeasured(t *testing.T) {
	truth := backbone(seeded(4), 40, 0.5)
	fit := must(Traffic(t.Context(), truth, measure(truth, 0.05, seeded(4)))).Network.Counters.Fits[0]
	if fit.Checks < 40 || math.Abs(fit.Noise/0.05-1) > 3/math.Sqrt(2*float64(fit.Checks)) {
		t.Errorf("noise of 5%% is measured as %+v", fit)
	}
}

func TestFaultyCountersAreNamedAndSetAside(t *testing.T) {
	truth := backbone(seeded(5), 20, 0.5)
	options := measure(truth, 0.01, seeded(5))
	sound, want := slices.Clone(options.Readings), map[string]Fault{}
	slices.SortFunc(options.Readings, func(a, b designs.Reading) int { return int(b.Traffic - a.Traffic) })
	for at, factor := range map[int]float64{3: 0, 9: 8} {
		options.Readings[at].Traffic *= factor
		want[options.Readings[at].Link] = Contradicted
	}
	found := must(Traffic(t.Context(), truth, options))
	if faults := faultsOf(found); !reflect.DeepEqual(faults, want) {
		t.Errorf("the faults are %v, not %v", faults, want)
	}
	for arc, load := range must(routing.New(found.Network)).Intact().Loads(valuesOf(found.Network)) {
		if math.Abs(load-sound[arc].Traffic) > 0.1*load+0.1 {
			t.Errorf("link %s has %v, not %v", sound[arc].Link, load, sound[arc].Traffic)
		}
	}
}

func TestAWrongMetricIsNamed(t *testing.T) {
	truth := testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {id: AB, from: A, to: B, duplex: true, metric: 1}
  - {id: BC, from: B, to: C, duplex: true, metric: 1}
  - {id: AC, from: A, to: C, duplex: true, metric: 1}
demands: [{from: A, to: B, value: 10}, {from: A, to: C, value: 30}, {from: B, to: C, value: 10}, {from: C, to: A, value: 20}]`)
	other := truth.Clone()
	other.Links[2].Metric = new(5.0)
	if faults := faultsOf(must(Traffic(t.Context(), other, measure(truth, 0, seeded(1))))); faults["AC"] != Unrouted {
		t.Errorf("with a metric too high, the faults are %v", faults)
	}
	found := must(Traffic(t.Context(), truth, measure(other, 0, seeded(1))))
	if faults := faultsOf(found); faults["AC"]+faults["AB"]+faults["BC"] == Sound {
		t.Errorf("with a metric too low, the faults are %v", faults)
	}
	if total := must(NewSampler(found.Network)).Draw(1, 0); math.IsNaN(slices.Max(total)) {
		t.Errorf("a draw is %v", total)
	}
}

func TestRangesHoldTheTruth(t *testing.T) {
	s := &score{}
	for seed := range uint64(8) {
		truth := backbone(seeded(seed), 10, 0.7)
		s.add(t, truth, measure(truth, 0, seeded(seed)), 39)
	}
	if s.coverage() < 0.88 || s.width > 8*s.loadError {
		t.Error(s)
	}
}
