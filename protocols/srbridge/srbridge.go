// Package srbridge simulates token rings joined by source-routing bridges:
// explorers flood the rings, the first reply gives a station its route, and
// its messages then cross the bridges' finite buffers.
//
// Discover follows one discovery on an idle network, Simulate carries traffic
// in steady state, and Follow carries it through a script of failures.
package srbridge

import (
	"context"
	"fmt"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Options describe the rings, the stations, and how long to simulate them.
type Options struct {
	Run sim.Options
	designs.BridgeOverrides
	BridgeRate float64 `param:"bridge-rate" unit:"rate" min:"0" max:"1e15" help:"forwarding rate, where no link gives one (default: its slower ring's rate)"`
	Explorer   string  `param:"explorer" choices:"all-routes,spanning-tree" help:"explorers take every route, or only the bridges of a spanning tree"`
	Reply      string  `param:"reply" choices:"directed,all-routes" help:"a reply retraces its explorer's route or, after a spanning-tree explorer, takes every route"`
	MaxFrames  int64   `param:"max-frames" min:"1" max:"1000000000" help:"exit 1, without simulating, if one discovery floods the rings with more frames"`

	Policy          string        `param:"policy" choices:"first-reply,planned" help:"sessions take the route of the first reply, or messages are split over the file's routes with no discovery"`
	MessageBits     float64       `param:"message-bits" group:"traffic" min:"0" max:"1e15" help:"mean length of a message (default: the design's, or 12000)"`
	Lengths         string        `param:"lengths" choices:"exponential,fixed" help:"message lengths: drawn once, or all alike"`
	Buffer          int           `param:"buffer" min:"1" max:"10000" help:"frames that a station, or each direction of a bridge, can hold, the one being sent included"`
	Stations        int           `param:"stations" min:"1" max:"260" help:"stations on each ring, which take turns with its bridges"`
	SessionSize     float64       `param:"session-size" unit:"rate" min:"0" max:"1e15" help:"most traffic in one session (default: 1/64 of the slowest ring's rate)"`
	SessionMessages int           `param:"session-messages" min:"1" max:"1000000000" help:"mean number of messages in a session, and so for each discovery"`
	Timeout         time.Duration `param:"timeout" min:"0" help:"wait before a lost message or unanswered explorer is sent again (default: 1s at 4 Mbit/s, less on faster rings)"`
	Retries         int           `param:"retries" min:"0" max:"100" help:"times that it is sent again, before the station gives up and seeks a new route"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	options := Options{
		Run: sim.DefaultOptions(), Explorer: "all-routes", Reply: "directed", MaxFrames: 10_000_000,
		Policy: "first-reply", Lengths: "exponential", Buffer: 32, Stations: 20, SessionMessages: 200, Retries: 3,
	}
	options.Run.MaxWork = 20_000_000
	return options
}

// StormError says that a discovery from one ring would flood the network with
// more than Options.MaxFrames.
type StormError struct {
	Ring      string
	MaxFrames int64
	// HopLimit is the highest at which that flood stays within MaxFrames, or 0.
	HopLimit int
}

func (e *StormError) Error() string {
	return fmt.Sprintf("broadcast storm: one flood from ring %s is more than %s", e.Ring, text.Count(e.MaxFrames, "explorer frame"))
}

// OverloadError says that a ring's own stations send and receive so many times
// its rate that the file cannot be meant for such rings.
type OverloadError struct {
	Ring          string
	Traffic, Rate float64
}

func (e *OverloadError) Error() string {
	return fmt.Sprintf("ring %s has a rate of %s, and %s starts or ends on it: far too much to simulate (a faster ring needs a rate in the bridges block, or --ring-rate)",
		e.Ring, text.Figure(e.Rate, 4), text.Figure(e.Traffic, 4))
}

// Simulate offers every demand of the network, whatever its hour, as sessions
// of Poisson messages. It may fail with a *StormError or an *OverloadError. If
// ctx ends first, it returns what is known so far.
func Simulate(ctx context.Context, network *designs.Network, options Options) (*Result, error) {
	m, err := newTrafficModel(ctx, network, options, nil)
	if err != nil {
		return nil, err
	}
	if m.bridgedRate == 0 {
		return m.result(nil, sim.Summary{}), nil
	}
	replications, summary, err := sim.Run(ctx, options.Run, sim.Model[*replication]{
		New:      func(streams sim.Streams) *replication { return m.replicate(ctx, streams) },
		Memory:   m.memory(),
		Headline: func(all []*replication) stats.Estimate { return over(all, (*replication).total).delay() },
	})
	if err != nil {
		return nil, err
	}
	return m.result(replications, summary), nil
}
