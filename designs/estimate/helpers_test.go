package estimate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func valuesOf(network *designs.Network) (values []float64) {
	for _, demand := range network.Demands {
		values = append(values, demand.Value)
	}
	return values
}

// measure reads every counter and total of a network of duplex links, with normal noise.
func measure(truth *designs.Network, noise float64, r *rand.Rand) (o Options) {
	noisy := func(value float64) float64 { return max(0, value*(1+noise*r.NormFloat64())) }
	for arc, load := range must(routing.New(truth)).Intact().Loads(valuesOf(truth)) {
		link := truth.Links[arc/2]
		o.Readings = append(o.Readings, designs.Reading{Link: link.ID, From: [2]string{link.From, link.To}[arc%2], Traffic: noisy(load)})
	}
	sent, received := map[string]float64{}, map[string]float64{}
	for _, demand := range truth.Demands {
		sent[demand.From] += demand.Value
		received[demand.To] += demand.Value
	}
	for _, node := range truth.Nodes {
		o.Totals = append(o.Totals, designs.Total{Node: node.ID, Sent: new(noisy(sent[node.ID])), Received: new(noisy(received[node.ID]))})
	}
	return o
}

// backbone routes by IGP, and has gravity traffic with lognormal errors of a standard deviation.
func backbone(r *rand.Rand, nodes int, deviation float64) *designs.Network {
	network := testkit.Backbone(r, nodes, 2*nodes, 2000)
	for i := range network.Links {
		link := &network.Links[i]
		link.Duplex, link.Capacity, link.Metric = true, 1e4, new(float64(1+r.IntN(3)))
	}
	sizes := make([]float64, nodes)
	for i := range sizes {
		sizes[i] = math.Exp(r.NormFloat64())
	}
	for i, from := range network.Nodes {
		for j, to := range network.Nodes {
			if i != j {
				value := sizes[i] * sizes[j] * math.Exp(deviation*r.NormFloat64())
				network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(i, "-", j), From: from.ID, To: to.ID, Value: value})
			}
		}
	}
	return network
}

// worstLoads returns a function that gives each arc's most traffic over single cuts.
func worstLoads(network *designs.Network) func(values []float64) []float64 {
	router := must(routing.New(network))
	var states []*routing.State
	for _, link := range network.Elements("link") {
		states = append(states, router.Without(link))
	}
	return func(values []float64) []float64 {
		traffic := router.Carry(values)
		worst := traffic.Loads(router.Intact())
		for _, state := range states {
			for arc, load := range traffic.Loads(state) {
				worst[arc] = max(worst[arc], load)
			}
		}
		return worst
	}
}

// score sums up estimates against the truth.
type score struct {
	demandError, traffic   float64
	loadError, width, load float64
	held, ranges           int
	faults, strained       int
}

// add takes the 95% range of each worst load from one less than a multiple of 40 draws.
func (s *score) add(tb testing.TB, truth *designs.Network, options Options, draws int) {
	found := must(Traffic(tb.Context(), truth, options))
	missed := map[[2]string]float64{}
	for sign, network := range map[float64]*designs.Network{1: truth, -1: found.Network} {
		for _, demand := range network.Demands {
			missed[[2]string{demand.From, demand.To}] += sign * demand.Value
		}
	}
	for _, miss := range missed {
		s.demandError += math.Abs(miss)
	}
	s.traffic += truth.Traffic()
	for _, figure := range found.Figures {
		if figure.Fault == Strained {
			s.strained++
		} else if figure.Fault != Sound {
			s.faults++
		}
	}
	worst, sampler := worstLoads(found.Network), must(NewSampler(found.Network))
	estimated, drawn, seed := worst(valuesOf(found.Network)), make([][]float64, 2*len(truth.Links)), uint64(s.ranges)
	for draw := range draws {
		for arc, load := range worst(sampler.Draw(seed, draw)) {
			drawn[arc] = append(drawn[arc], load)
		}
	}
	for arc, load := range worstLoads(truth)(valuesOf(truth)) {
		if load == 0 {
			continue
		}
		slices.Sort(drawn[arc])
		low, high := drawn[arc][(draws+1)/40-1], drawn[arc][draws-(draws+1)/40]
		if low <= load && load <= high {
			s.held++
		}
		s.ranges, s.load, s.width, s.loadError = s.ranges+1, s.load+load, s.width+high-low, s.loadError+math.Abs(estimated[arc]-load)
	}
}

func (s *score) coverage() float64 { return float64(s.held) / float64(s.ranges) }

func (s *score) String() string {
	return fmt.Sprintf("demands err by %.0f%%, worst loads by %.2f%%; %.1f%% of %d ranges hold, width %.1f%%; %d faults, %d strained",
		100*s.demandError/s.traffic, 100*s.loadError/s.load, 100*s.coverage(), s.ranges, 100*s.width/s.load, s.faults, s.strained)
}
