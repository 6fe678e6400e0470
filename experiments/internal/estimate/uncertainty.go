package estimate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/estimate"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// A large network's error is a mean over so much that few draws and cuts tell it.
const (
	manyDemands            = 3000
	usualDraws, fewerDraws = 39, 6 // the next draw falls between the ends of 39 with a chance of 95%
	fewerCuts              = 40
)

// gauge measures how far draws lie from the estimate, as the sum of absolute
// differences over the sum of values.
type gauge struct {
	router         *routing.Router
	cuts           []*routing.State
	values, worst  []float64
	draws, workers int
}

func (r *report) newGauge() (*gauge, error) {
	router, err := routing.New(r.busiest)
	if err != nil {
		return nil, err
	}
	g := &gauge{router: router, draws: usualDraws, workers: r.options.Workers}
	for _, demand := range r.busiest.Demands {
		g.values = append(g.values, demand.Value)
	}
	links := r.busiest.Elements("link")
	if len(g.values) > manyDemands {
		loads := router.BusiestLoads()
		load := func(e designs.Element) (sum float64) {
			for _, link := range e.Links {
				sum += loads[link]
			}
			return sum
		}
		slices.SortStableFunc(links, func(a, b designs.Element) int { return cmp.Compare(load(b), load(a)) })
		g.draws, links = fewerDraws, links[:min(len(links), fewerCuts)]
	}
	for _, link := range links {
		g.cuts = append(g.cuts, router.Without(link))
	}
	g.worst = g.worstLoads(g.values)
	r.AssumeStandingf("The errors are the mean, over %d matrices that fit the counters of the busiest hour, of the absolute differences from the estimate over its sum. Worst loads are over %s.",
		g.draws, text.Count(len(g.cuts), "single cut"))
	return g, nil
}

func (g *gauge) worstLoads(values []float64) []float64 {
	carried := g.router.Carry(values)
	worst := carried.Loads(g.router.Intact())
	for _, cut := range g.cuts {
		for pool, load := range carried.Loads(cut) {
			worst[pool] = max(worst[pool], load)
		}
	}
	return worst
}

// doubt is what the draws of one sampler show.
type doubt struct {
	ofDemands, ofLoads stats.Estimate
	draws              [][]float64
}

func (g *gauge) measure(ctx context.Context, network *designs.Network) (doubt, error) {
	sampler, err := estimate.NewSampler(network)
	if err != nil {
		return doubt{}, err
	}
	demands, loads, draws := make([]float64, g.draws), make([]float64, g.draws), make([][]float64, g.draws)
	err = job.Each(ctx, "drawing other matrices", g.workers, g.draws, func(_ context.Context, draw int) error {
		values := sampler.Draw(0, draw)
		draws[draw] = values
		demands[draw] = floats.Distance(values, g.values, 1) / floats.Sum(g.values)
		loads[draw] = floats.Distance(g.worstLoads(values), g.worst, 1) / floats.Sum(g.worst)
		return nil
	})
	return doubt{stats.Mean(demands).Clamp(0, math.Inf(1)), stats.Mean(loads).Clamp(0, math.Inf(1)), draws}, err
}

// reportUncertainty says how wrong the estimate may be, and how much less with totals.
func (r *report) reportUncertainty(ctx context.Context) error {
	g, err := r.newGauge()
	if err != nil {
		return err
	}
	given, err := g.measure(ctx, r.busiest)
	if err != nil {
		return err
	}
	if g.draws == usualDraws {
		r.draws = given.draws
	}
	demands, loads := r.addDoubt(given, "given")
	r.Concludef("Expect single demands to be wrong by about %s, and each link's worst load after a cut by about %s.", demands, loads)
	if r.Untotalled == 0 {
		return nil
	}
	told, err := g.measure(ctx, withAllTotals(r.busiest))
	if err != nil {
		return err
	}
	demands, loads = r.addDoubt(told, "all")
	r.Concludef("Totals are missing for %s. With them (--totals), those errors would be about %s and %s.", text.Count(r.Untotalled, "node"), demands, loads)
	return nil
}

func (r *report) addDoubt(d doubt, totals string) (demands, loads string) {
	r.Add(result.Estimated("demand-error", result.Network, d.ofDemands).With("totals", totals))
	r.Add(result.Estimated("worst-load-error", result.Network, d.ofLoads).With("totals", totals))
	return text.Figure(100*d.ofDemands.Value, 2) + "%", text.Figure(100*d.ofLoads.Value, 2) + "%"
}

// withAllTotals returns one hour's network as if every node's totals had been measured.
func withAllTotals(network *designs.Network) *designs.Network {
	told, index, hour := network.Clone(), network.NodeIndex(), network.BusyHour()
	told.Counters = new(*network.Counters)
	totals := make([]designs.Total, len(network.Nodes))
	for i, node := range network.Nodes {
		totals[i] = designs.Total{Node: node.ID, Sent: new(0.0), Received: new(0.0), Hour: hour}
	}
	for _, demand := range network.Demands {
		*totals[index[demand.From]].Sent += demand.Value
		*totals[index[demand.To]].Received += demand.Value
	}
	told.Counters.Totals = totals
	return told
}
