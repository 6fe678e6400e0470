package estimate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

func withTraffic(network *designs.Network, file string) *designs.Network {
	joined, _, err := formats.JoinTraffic(network, []string{file}, formats.Options{})
	return must(joined, err)
}

// calibrate scores estimates of true networks in each way of measuring them. Noise
// is stated only where there are no totals to measure it by.
func calibrate(t *testing.T, name string, truths []*designs.Network, draws int) (exact *score) {
	for _, totals := range []bool{true, false} {
		for _, noise := range []float64{0, 0.05} {
			s, r := &score{}, rand.New(rand.NewPCG(1, 2))
			for _, truth := range truths {
				options := measure(truth, noise, r)
				if !totals {
					options.Totals, options.Noise = nil, &noise
				}
				s.add(t, truth, options, draws)
			}
			t.Logf("%s, totals %v, noise %v: %v", name, totals, noise, s)
			if s.coverage() < 0.9 {
				t.Errorf("%s: under 90%% of the ranges hold", name)
			}
			if totals && noise == 0 {
				exact = s
			}
		}
	}
	return exact
}

func TestLongAbilenesMeasuredHours(t *testing.T) {
	testkit.Long(t)
	network := testkit.Read(t, testkit.Data(t, "sndlib/native/abilene.txt"))
	for i := range network.Links {
		network.Links[i].Duplex, network.Links[i].Metric = true, new(1.0)
	}
	var truths []*designs.Network
	for _, file := range must(filepath.Glob(testkit.Data(t, "traffic/abilene/*.xml"))) {
		truths = append(truths, withTraffic(network, file))
	}
	if len(truths) != 48 {
		t.Fatalf("%d hours", len(truths))
	}
	if s := calibrate(t, "Abilene", truths, 199); s.loadError > 0.01*s.load {
		t.Errorf("worst loads err by over 1%%: %v", s)
	}
}

func TestLongTrafficFarFromGravity(t *testing.T) {
	testkit.Long(t)
	for _, way := range []struct {
		name   string
		factor func(r *rand.Rand, hops float64) float64
	}{
		{"lognormal", func(r *rand.Rand, _ float64) float64 { return math.Exp(r.NormFloat64()) }},
		{"hot pairs", func(r *rand.Rand, _ float64) float64 { return map[bool]float64{true: 20, false: 1}[r.IntN(20) == 0] }},
		{"local", func(r *rand.Rand, hops float64) float64 { return math.Exp(r.NormFloat64()/2) / hops }},
	} {
		var truths []*designs.Network
		for i, name := range []string{"Abilene", "AttMpls", "Geant2012", "Renater2010", "Surfnet"} {
			stem, r := testkit.Data(t, "repetita/"+name), rand.New(rand.NewPCG(3, uint64(i)))
			network := withTraffic(testkit.Read(t, stem+".graph"), stem+".0000.demands")
			intact := must(routing.New(network)).Intact()
			for range 4 {
				truth := network.Scaled(1 / network.Traffic())
				for demand := range truth.Demands {
					truth.Demands[demand].Value *= way.factor(r, float64(len(intact.Paths(demand)[0].Arcs)))
				}
				truths = append(truths, truth)
			}
		}
		calibrate(t, way.name, truths, 39)
	}
}

// One link's metric is mistaken, in a network with 1% of noise.
func TestLongWrongMetricsAreNamed(t *testing.T) {
	testkit.Long(t)
	const networks = 100
	var noticed, named, falseAlarms int
	for seed := range uint64(networks) {
		r := seeded(seed)
		truth := backbone(r, 16, 0.6)
		options, mistaken := measure(truth, 0.01, r), truth.Clone()
		link := &mistaken.Links[r.IntN(len(truth.Links))]
		if *link.Metric > 1 && seed%2 == 0 {
			link.Metric = new(0.5)
		} else {
			link.Metric = new(*link.Metric + 3)
		}
		count := func(network *designs.Network, id string) int {
			for _, figure := range must(Traffic(t.Context(), network, options)).Figures {
				if figure.Fault != Sound && (id == "" || figure.Link == id) {
					return 1
				}
			}
			return 0
		}
		noticed, named, falseAlarms = noticed+count(mistaken, ""), named+count(mistaken, link.ID), falseAlarms+count(truth, "")
	}
	t.Logf("of %d wrong metrics, %d are noticed and %d named; %d false alarms", networks, noticed, named, falseAlarms)
	if named < networks/2 || falseAlarms > networks/20 {
		t.Fail()
	}
}

func BenchmarkTwoHundredNodes(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	truth := backbone(r, 200, 1)
	for _, totals := range []bool{true, false} {
		options := measure(truth, 0, r)
		if !totals {
			options.Totals = nil
		}
		var found *Estimate
		b.Run(fmt.Sprint("estimate/totals=", totals), func(b *testing.B) {
			for b.Loop() {
				found = must(Traffic(b.Context(), truth, options))
			}
		})
		b.Run(fmt.Sprint("draw/totals=", totals), func(b *testing.B) {
			if found == nil {
				found = must(Traffic(b.Context(), truth, options))
			}
			sampler := must(NewSampler(found.Network))
			for draw := 0; b.Loop(); draw++ {
				sampler.Draw(1, draw)
			}
		})
	}
}
