// Package packets simulates store-and-forward queues: a message waits for
// each link of its route, is sent whole, and travels on at the speed of light.
package packets

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Options describe the messages, and how long to simulate them.
type Options struct {
	Run         sim.Options
	MessageBits float64 `param:"message-bits" group:"traffic" min:"0" max:"1e15" help:"mean length of a message (default: the design's, or 12000)"`
	Lengths     string  `param:"lengths" choices:"exponential,fixed,resampled" help:"message lengths: drawn once, all alike, or drawn afresh at each hop"`
	Buffer      int     `param:"buffer" min:"0" max:"1000000" help:"messages that a link can hold, the one being sent included; more are lost (default: no limit)"`
	Propagation float64 `param:"propagation" min:"0" max:"1e6" help:"propagation delay in microseconds per km"`

	// NetworkOnly leaves out of the Result all but the network's mean delay and loss, to save time over many short runs.
	NetworkOnly bool
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	options := Options{Run: sim.DefaultOptions(), Lengths: "exponential", Propagation: 5}
	options.Run.MaxWork = 50_000_000
	return options
}

// Result is what a simulation measured, beside what Kleinrock's and Cobham's
// formulas predict. Times are seconds. Theory is NaN where no formula applies.
type Result struct {
	// Run is zero if no demand has both traffic and a stable route.
	Run     sim.Summary
	Network Group
	// Stable is the demands that cross no unstable link, if only some do not.
	Stable *Group
	// Demands follow the network's. Classes are named by the demands' class or,
	// failing that, by their priority; there are none if all are alike.
	Demands, Classes []Group
	Links            []Link
	// Percentiles is the distribution of the delay of stable demands.
	Percentiles []Percentile
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
}

// Group is the messages of a demand, of a class or of the whole network.
type Group struct {
	Name string
	// Unstable is true if some of them meet a queue that grows without limit.
	// They then have no delay.
	Unstable bool
	// Median and P99 are not Known for single demands when there are over 256.
	Mean, Median, P99 stats.Estimate
	Theory            float64
	// Loss is Known only with a finite buffer.
	Loss       stats.Estimate
	LossTheory float64
}

// Percentile is the delay that a share of the messages do not exceed.
type Percentile struct {
	Share float64
	Delay stats.Estimate
}

// Link is the queue of a link. A duplex link has two, of which the second is
// Reverse: from its To to its From.
type Link struct {
	Index   int
	Reverse bool
	// Offered is the traffic routed over the link, in the unit of capacity.
	Offered float64
	// Unstable is true if that reaches its capacity, and buffers are unlimited.
	Unstable    bool
	Utilization stats.Estimate
	Theory      float64
}

// Simulate offers every demand of the network, whatever its hour, as Poisson
// messages. If ctx ends first, it returns what is known so far.
func Simulate(ctx context.Context, network *designs.Network, options Options) (*Result, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	m, err := newModel(network, options)
	if err != nil {
		return nil, err
	}
	if len(m.stable) == 0 {
		return m.result(nil, sim.Summary{}), nil
	}
	m.mergeSources()
	replications, summary, err := sim.Run(ctx, options.Run, sim.Model[*replication]{
		New:       m.replicate,
		Memory:    m.memory(),
		Preloaded: m.isPreloaded(),
		Headline:  func(all []*replication) stats.Estimate { return m.meanDelay(all, m.stable) },
	})
	if err != nil {
		return nil, err
	}
	return m.result(replications, summary), nil
}
