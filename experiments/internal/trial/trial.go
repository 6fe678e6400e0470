// Package trial answers the question that every study asks: with this design,
// this traffic and these things down, is the target met? A Trial runs the cases
// of a promise by formula or by events, and Judge decides each one.
package trial

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
)

// Options say what the traffic is like. Their Run is not used.
type Options struct {
	Calls   calls.Options
	Packets packets.Options
	Workers int
	// Seed is that of the runs which judge a case.
	Seed uint64
	// Hour, if set, is the only one tried.
	Hour string
	// Detours is for a search that is still choosing which links to build.
	Detours routing.Detours
}

// DefaultOptions returns the options for a design that is tried on its own terms.
func DefaultOptions() Options {
	return Options{Calls: calls.DefaultOptions(), Packets: packets.DefaultOptions()}
}

// Trial is a design and the cases in which it must keep a promise. The traffic
// is given to each method, as a value for each demand. A Trial is safe to share
// between goroutines.
type Trial struct {
	*topology.Topology
	// Promise gives the target and the failures. Its error is for the caller to draw.
	Promise designs.Promise
	Measure Measure
	Limit   float64
	Options Options
	// Cases has, for each hour, the intact network and then each failure.
	Cases []Case
	// Working holds each demand's parts while nothing is down.
	Working [][]Part
	// Besides, if set, is a further trial that the same traffic must pass.
	Besides *Trial

	router *routing.Router
	// pathless is true if no paths are listed; see igp.go.
	pathless   bool
	capacities []float64 // by link
	// curves holds each link's Erlang B, once a ceiling has needed it.
	curves    []atomic.Pointer[teletraffic.LossCurve]
	unit      teletraffic.Unit
	widths    []int64 // by demand
	oneWidth  bool
	ranks     []int // by demand; 0 is served first
	rankCount int
}

// Case is the network in one hour, intact or with one element down.
type Case struct {
	Hour string
	// Failed has no Kind if nothing is down.
	Failed designs.Element
	State  *routing.State
	// Moved holds the parts of the demands that State moved.
	Moved []Part
}

// Part is the share of a demand that takes one path. With no pools, it is cut off.
type Part struct {
	Demand int
	Share  float64
	Pools  []int
	// Propagation is in seconds.
	Propagation float64
}

// mostFormulaSteps bounds the work in one of the many solutions of the formula.
const mostFormulaSteps = 2e7

// New lays out the cases of a promise.
func New(ctx context.Context, design *designs.Network, promise designs.Promise, options Options) (*Trial, error) {
	router, err := routing.New(design)
	if err != nil {
		return nil, err
	}
	router = router.With(options.Detours)
	t := &Trial{Topology: router.Topology(), Promise: promise.Complete(), Options: options}
	t.Measure, t.Limit = MeasureOf(promise)
	t.Options.Calls.CallSize, _ = design.CallSize(options.Calls.CallSize)
	t.Options.Packets.MessageBits = design.MessageBits(options.Packets.MessageBits)
	if t.Measure == Delay {
		t.Options.Packets.Propagation, t.Options.Packets.Lengths = promise.SecondsPerKm()*1e6, cmp.Or(promise.Lengths, options.Packets.Lengths)
	}
	t.router, t.pathless = router, t.Measure == Utilization && router.IGP() != nil
	t.describeDemands()
	t.curves = make([]atomic.Pointer[teletraffic.LossCurve], len(design.Links))
	for i := range design.Links {
		t.capacities = append(t.capacities, design.Links[i].TotalCapacity())
	}
	if t.Measure == Blocking && !t.oneWidth && router.Intact().Parts().Calls(t.Options.Calls.CallSize).FormulaSteps() > mostFormulaSteps {
		return nil, text.Errorf(design.File, 0, "there are too many circuits of several call sizes to judge blocking; round the sizes to a few multiples of one")
	}
	err = t.layCases(ctx, router)
	t.oneWidth = t.oneWidth && !slices.ContainsFunc(t.Working, t.crossTwice) && !slices.ContainsFunc(t.Cases, func(c Case) bool { return t.crossTwice(c.Moved) })
	return t, err
}

// crossTwice reports whether segments take any part over one pool twice, where it is a wider call.
func (t *Trial) crossTwice(parts []Part) bool {
	return t.router.IGP() != nil && slices.ContainsFunc(parts, func(p Part) bool {
		return len(t.Network.Demands[p.Demand].Segments) > 0 && len(slices.Compact(slices.Sorted(slices.Values(p.Pools)))) < len(p.Pools)
	})
}

func (t *Trial) describeDemands() {
	var sizes []float64
	var priorities []int
	const last = 1 << 30
	for i, demand := range t.Network.Demands {
		if demand.Value > 0 {
			sizes = append(sizes, t.Size(i))
		}
		priorities = append(priorities, cmp.Or(demand.Priority, last))
	}
	t.unit, _ = teletraffic.CommonUnit(sizes)
	levels := slices.Compact(slices.Sorted(slices.Values(priorities)))
	t.oneWidth, t.rankCount = len(sizes) == 0 || slices.Min(sizes) == slices.Max(sizes), len(levels)
	for i, priority := range priorities {
		rank, _ := slices.BinarySearch(levels, priority)
		t.widths, t.ranks = append(t.widths, t.unit.Width(t.Size(i))), append(t.ranks, rank)
	}
}

func (t *Trial) layCases(ctx context.Context, router *routing.Router) error {
	states := []Case{{State: router.Intact()}}
	moved := func(state *routing.State) (parts []Part) {
		for _, demand := range state.Moved() {
			parts = t.appendParts(parts, state, demand)
		}
		return parts
	}
	if t.pathless {
		moved = t.cutOffBy()
	} else {
		t.Working = make([][]Part, len(t.Network.Demands))
	}
	for demand := range t.Working {
		t.Working[demand] = t.appendParts(nil, states[0].State, demand)
	}
	if t.Promise.Restore == "" { // otherwise spare capacity decides, and the audit tests that
		for _, failed := range t.Promise.Failures(t.Network) {
			if err := ctx.Err(); err != nil {
				return err
			}
			c := Case{Failed: failed, State: router.Without(failed)}
			c.Moved = moved(c.State)
			states = append(states, c)
		}
	}
	for _, hour := range t.Network.Hours() {
		for _, c := range states {
			if t.Options.Hour == "" || hour == t.Options.Hour {
				c.Hour = hour
				t.Cases = append(t.Cases, c)
			}
		}
	}
	return nil
}

func (t *Trial) appendParts(parts []Part, state *routing.State, demand int) []Part {
	for _, path := range state.Paths(demand) {
		part := Part{Demand: demand, Share: path.Share, Pools: t.Pools(path.Arcs)}
		for _, arc := range path.Arcs {
			part.Propagation += t.Propagation(arc.Link(), t.Options.Packets.Propagation)
		}
		parts = append(parts, part)
	}
	if share := state.CutOff(demand); share > 0 {
		parts = append(parts, Part{Demand: demand, Share: share})
	}
	return parts
}

// Per returns the same trial, with its target for the "network" or for each "demand".
func (t *Trial) Per(whom string) *Trial {
	other := *t
	other.Promise.Per = whom
	other.Promise = other.Promise.Complete()
	return &other
}

// WithCapacities returns the trial of other capacities, by link, on the same paths.
func (t *Trial) WithCapacities(capacities []float64) *Trial {
	other := *t
	other.capacities, other.curves = capacities, make([]atomic.Pointer[teletraffic.LossCurve], len(capacities))
	return &other
}

// Forecast returns the design's own traffic.
func (t *Trial) Forecast() []float64 {
	values := make([]float64, len(t.Network.Demands))
	for i := range values {
		values[i] = t.Network.Demands[i].Value
	}
	return values
}

// Hops counts the pools on all working paths, which the work of a case follows.
func (t *Trial) Hops() (hops int) {
	for _, parts := range t.Working {
		for _, part := range parts {
			hops += len(part.Pools)
		}
	}
	return hops
}

// Size returns the capacity that one of a demand's calls takes.
func (t *Trial) Size(demand int) float64 {
	return cmp.Or(t.Network.Demands[demand].Size, t.Options.Calls.CallSize)
}

// Circuit returns the largest capacity of which every call takes a whole number.
func (t *Trial) Circuit() float64 { return float64(t.unit) }

// Offered yields each part that has traffic in a case, and that traffic.
func (t *Trial) Offered(c *Case, values []float64) iter.Seq2[*Part, float64] {
	if t.pathless {
		return t.offeredUnlisted(c, values)
	}
	return func(yield func(*Part, float64) bool) {
		offer := func(parts []Part) bool {
			for i := range parts {
				part := &parts[i]
				if value := values[part.Demand]; value > 0 && t.Network.Demands[part.Demand].OfferedIn(c.Hour) && !yield(part, value*part.Share) {
					return false
				}
			}
			return true
		}
		moved := c.State.Moved()
		for demand, parts := range t.Working {
			if len(moved) > 0 && moved[0] == demand {
				moved = moved[1:]
			} else if !offer(parts) {
				return
			}
		}
		offer(c.Moved)
	}
}

// Loads returns the traffic on each pool in a case.
func (t *Trial) Loads(c *Case, values []float64) []float64 {
	return c.State.Loads(t.inHour(c.Hour, values))
}

func (t *Trial) inHour(hour string, values []float64) []float64 {
	if hour != "" {
		values = slices.Clone(values)
		for i := range values {
			if !t.Network.Demands[i].OfferedIn(hour) {
				values[i] = 0
			}
		}
	}
	return values
}

// Busiest returns the intact case of the hour with most forecast traffic.
func (t *Trial) Busiest() *Case {
	hour := cmp.Or(t.Options.Hour, t.Network.BusyHour())
	return &t.Cases[slices.IndexFunc(t.Cases, func(c Case) bool { return c.Hour == hour })]
}

// carrying returns a copy of a network with other values for its demands.
func carrying(network *designs.Network, values []float64) *designs.Network {
	loaded := network.Clone()
	for i, value := range values {
		loaded.Demands[i].Value = value
	}
	return loaded
}
