// Package pnni simulates source routing in one PNNI peer group, message by
// message, after Izmailov, Iwata and Sengupta (2000).
//
// A source chooses a route from its own database, which updates reach late and
// only after significant changes. SETUP then reserves bandwidth hop by hop. A
// node that cannot admit the call cranks it back, and the source may try again
// without that link.
package pnni

import (
	"context"
	"math"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/paired"
	"github.com/busyhour/busyhour/sim/stats"
)

// Options describe the calls, the protocol, and how long to simulate.
type Options struct {
	Run      sim.Options
	Duration time.Duration `param:"duration" min:"0" help:"instead of --precision, simulate about this long for each replication, warm-up included"`

	Policy  string  `param:"policy" choices:"fixed,4aw,rr,4random,4awr,fixed+aw,4aw+aw,rr+aw,4random+aw,4awr+aw,fixed+avcr,4aw+avcr,rr+avcr,4random+avcr,4awr+avcr,fixed+avcr+aw,4aw+avcr+aw,rr+avcr+aw,4random+avcr+aw,4awr+avcr+aw,guarded" help:"routing policy"`
	Paths   int     `param:"paths" unless:"policy=fixed" min:"1" max:"4" help:"precalculated routes for each demand"`
	Retries int     `param:"retries" unless:"policy=fixed" min:"0" max:"3" help:"other precalculated routes to try after crankback, before any on demand"`
	Guard   float64 `param:"guard" needs:"policy=guarded" min:"0" max:"100" help:"under policy guarded, multiplies a detour's price before it is held against the limit of 1; 0 lets any detour pass"`

	CallSize     float64       `param:"call-size" group:"traffic" unit:"rate" min:"0" help:"mean bandwidth of a call, where a demand gives no size (default: the design's, or 1 Mbit/s, or a round size for very large demands)"`
	Bandwidths   string        `param:"bandwidths" choices:"auto,fixed,exponential" help:"distribution of a call's bandwidth; auto is the file's, or fixed"`
	MaxBandwidth float64       `param:"max-bandwidth" unit:"rate" min:"0" max:"1e18" help:"largest exponential bandwidth (default: the file's, or no limit)"`
	HoldingTime  time.Duration `param:"holding-time" above:"0" help:"mean holding time"`
	QoSMargin    float64       `param:"qos-margin" min:"-1" max:"1e9" help:"set QoS so that a route fails if it is longer than the mean by more than this fraction (default: the file's, or none)"`
	Slot         float64       `param:"slot" unit:"rate" min:"0" max:"1e18" help:"width of the ten bandwidth slots (default: the power of ten at or below the mean bandwidth)"`

	Ideal       bool          `param:"ideal" help:"no delays, no admission error, and link state always current"`
	Updates     string        `param:"updates" unless:"ideal" choices:"tree,flood" help:"send link-state updates along shortest-delay paths, or flood them"`
	AvCRPM      float64       `param:"avcr-pm" unless:"ideal" min:"0" max:"1" help:"a significant change is at least this share of the bandwidth last advertised"`
	AvCRmT      float64       `param:"avcr-mt" unless:"ideal" min:"0" max:"1" help:"a significant change is at least this share of the link's capacity"`
	HoldDown    time.Duration `param:"hold-down" unless:"ideal" min:"0" help:"least time from an update of a link to the next triggered one"`
	Refresh     time.Duration `param:"refresh" unless:"ideal" min:"0" help:"time between a node's periodic updates, or 0 for none"`
	Processing  time.Duration `param:"processing" unless:"ideal" min:"0" max:"3.6e12" help:"time for a node to process an update, a SETUP or a RELEASE"`
	Propagation float64       `param:"propagation" min:"0" max:"1e6" help:"propagation delay in microseconds per km"`
	CACError    float64       `param:"cac-error" unless:"ideal" min:"0" max:"1" help:"admission takes a random share of the link's capacity, up to this, off its advertised rate"`
}

// DefaultOptions returns the options that the command line starts from. A
// negative QoSMargin leaves it to the file.
func DefaultOptions() Options {
	options := Options{
		Run: sim.DefaultOptions(), Policy: "4awr+avcr", Paths: mostStored, Guard: 1,
		Bandwidths: "auto", HoldingTime: 5 * time.Minute, QoSMargin: -1,
		Updates: "tree", AvCRPM: 0.5, AvCRmT: 0.03, HoldDown: time.Second, Refresh: 15 * time.Minute,
		Processing: 23 * time.Millisecond, Propagation: 5, CACError: 0.1,
	}
	options.Run.MaxWork = 20_000_000
	return options
}

// Result is what a simulation measured.
type Result struct {
	// Run is zero, and nothing else is Known, if no demand has traffic.
	Run sim.Summary
	// Seconds is the simulated time that was measured, over all replications.
	Seconds  float64
	CallSize float64
	Network  Group
	// TwoStates is nil unless the replications that started congested stayed so.
	// Every interval of blocking then spans both states.
	TwoStates *sim.TwoStates
	Classes   []Group
	// Slots group the calls by bandwidth. There are none if all calls are alike.
	Slots []Slot
	// Demands holds the blocking of each demand, unless there are over 10,000.
	Demands []stats.Estimate
	Links   []Link
	// Updates is the link advertisements issued each second, and UpdateMessages
	// the copies of them that cross a link.
	Updates, UpdateMessages stats.Estimate
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
}

// Group is the calls of a class, of a slot or of the whole network. Every
// figure but Efficiency and BandwidthBlocking is a mean over the calls offered.
type Group struct {
	Name  string
	Calls int64
	// Blocking is NoRoute, where no SETUP was sent, plus SetupFailed.
	Blocking, NoRoute, SetupFailed stats.Estimate
	// BandwidthBlocking weighs each call by its bandwidth.
	BandwidthBlocking stats.Estimate
	// Efficiency is Blocking over SetupFailed: 1 if a route is always found.
	Efficiency stats.Estimate
	// Messages counts each hop of a SETUP, and of a RELEASE that cranks it back.
	Messages, Crankbacks stats.Estimate
	// Searches counts runs of Dijkstra's algorithm, and OnDemand the calls that needed any.
	Searches, OnDemand stats.Estimate
}

// Slot is the calls whose bandwidth is From or more, and below To. The last
// slot's To is the largest bandwidth, which may be infinite.
type Slot struct {
	Group
	From, To float64
}

// Link is the use of a link's capacity. A duplex link has two, of which the
// second is Reverse: from its To to its From.
type Link struct {
	Index   int
	Reverse bool
	// Occupancy is the mean bandwidth reserved, and Variance its variance over time.
	Occupancy, Variance stats.Estimate
	// Least and Most are the extremes seen.
	Least, Most float64
	// HotSpot is the share of time for which no link had less bandwidth free.
	// Links that tie share it.
	HotSpot stats.Estimate
}

// Simulate offers every demand of the network, whatever its hour, as Poisson
// calls. If ctx ends first, it returns what is known so far.
func Simulate(ctx context.Context, network *designs.Network, options Options) (*Result, error) {
	m, err := newModel(ctx, network, options)
	if err != nil {
		return nil, err
	}
	if m.erlangs == 0 {
		return m.result(nil, sim.Summary{}), nil
	}
	m.startBothWays()
	run := options.Run
	if options.Duration > 0 {
		if run.Budget > 0 {
			return nil, params.Errorf("duration", "does not go with --budget")
		}
		each := math.Ceil(m.erlangs * float64(options.Duration) / float64(options.HoldingTime))
		run.Budget = int64(min(max(each, 10), 1e14)) * int64(run.Replications)
	}
	replications, summary, err := sim.Run(ctx, run, sim.Model[*replication]{
		New:    m.replicate,
		Memory: m.memory(),
		Headline: func(all []*replication) stats.Estimate {
			if states := m.twoStates(all); states != nil {
				return states.Congested
			}
			return m.blocking(all)
		},
	})
	if err != nil {
		return nil, err
	}
	return m.result(replications, summary), nil
}

// Contender enters the network, under the options' policy, for paired.Run.
func Contender(network *designs.Network, options Options) (paired.Contender, error) {
	return ContenderContext(context.Background(), network, options)
}

// ContenderContext is Contender, but gives up precalculating routes if ctx ends.
func ContenderContext(ctx context.Context, network *designs.Network, options Options) (paired.Contender, error) {
	m, err := newModel(ctx, network, options)
	if err != nil {
		return paired.Contender{}, err
	}
	m.startBothWays()
	return paired.Contender{
		Name: options.Policy, TwoStarts: m.twoStarts, Memory: m.memory(), Clump: m.clump, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing,
		Watch:   func(ctx context.Context) { m.stopped = ctx.Err },
		New:     func(streams sim.Streams) paired.Replication { return m.replicate(streams) },
		Figures: func(all []paired.Replication) []paired.Figure { return m.figures(paired.As[*replication](all)) },
	}, nil
}
