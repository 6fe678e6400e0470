// Package igp plays the convergence of a link-state protocol, OSPF or IS-IS, as
// events: detection, flooding, SPF back-off (RFC 8405) and each router's table
// update, with loop-free alternates (RFC 5286) if they are asked for.
//
// Traffic is a fluid that follows the tables as they stand at each moment, so
// the figures are exact for the given times. Package routing gives the state that
// the routers end in; this one tells what is lost on the way there.
package igp

import (
	"slices"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options are the routers' timers, which all of them share.
type Options struct {
	FastReroute string        `param:"fast-reroute" choices:"none,lfa" help:"lfa turns to a loop-free alternate as soon as a failure is noticed"`
	Detection   time.Duration `param:"detection" min:"0" max:"3.6e12" help:"time for the ends of a link to notice that it has failed"`
	Flooding    time.Duration `param:"flooding" min:"0" max:"3.6e12" help:"time for a router to take in an advertisement and pass it on"`

	InitialDelay time.Duration `param:"spf-initial" min:"0" max:"3.6e12" help:"wait before SPF, on the first news after a quiet spell"`
	ShortDelay   time.Duration `param:"spf-short" min:"0" max:"3.6e12" help:"wait before SPF, on further news within --spf-learn"`
	LongDelay    time.Duration `param:"spf-long" min:"0" max:"3.6e12" help:"wait before SPF, on news after that"`
	TimeToLearn  time.Duration `param:"spf-learn" min:"0" max:"3.6e12" help:"time from the first news until SPF waits long"`
	Holddown     time.Duration `param:"spf-holddown" min:"0" max:"3.6e12" help:"time without news that makes a quiet spell"`

	TableUpdate time.Duration `param:"table-update" min:"0" max:"3.6e12" help:"time for a router to run SPF and write its table"`
	RouteUpdate time.Duration `param:"route-update" min:"0" max:"3.6e12" help:"further time for each destination router whose next hops change"`
}

// DefaultOptions returns the options that the command line starts from. Those of
// the back-off are the ones that RFC 8405 suggests.
func DefaultOptions() Options {
	const ms = time.Millisecond
	return Options{
		FastReroute: "none", Detection: 10 * ms, Flooding: 10 * ms,
		InitialDelay: 50 * ms, ShortDelay: 200 * ms, LongDelay: 5000 * ms, TimeToLearn: 500 * ms, Holddown: 10_000 * ms,
		TableUpdate: 20 * ms, RouteUpdate: ms / 10,
	}
}

// Validate checks the ranges, and the one rule that RFC 8405 sets.
func (o Options) Validate() error {
	if o.Holddown <= o.TimeToLearn {
		return params.Errorf("spf-holddown", "must be longer than --spf-learn, which is %s", text.Span(o.TimeToLearn.Seconds()))
	}
	return params.Validate(&o)
}

// Model is a network of routers that have converged. Its methods may be called
// from several goroutines.
type Model struct {
	options     Options
	net         *topology.Topology
	spf         *routing.IGP
	intact      *view
	lan         []bool
	propagation []events.Time
	// ends holds each demand's source and destination. steering holds those of the
	// steered demands, with their segments between.
	ends     [][2]int
	steered  []int
	steering map[int][]int
	legsTo   [][]leg
}

// leg is a stretch that a demand may take on shortest paths.
type leg struct{ demand, from int }

// New prepares a network that routes by IGP, with all its demands, whatever their hour.
func New(network *designs.Network, options Options) (*Model, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	net, err := topology.Of(network)
	if err != nil {
		return nil, err
	}
	if !network.RoutesByIGP() {
		return nil, text.Errorf(network.File, 0, "the routing is fixed, so there is no IGP to converge")
	}
	m := &Model{options: options, net: net, spf: routing.NewIGP(net), steering: map[int][]int{}, legsTo: make([][]leg, net.Nodes())}
	m.intact = &view{Model: m, down: make([]bool, net.Links())}
	for i, node := range network.Nodes {
		m.lan, m.intact.trees = append(m.lan, node.Pseudonode), append(m.intact.trees, m.spf.Toward(i, nil))
	}
	for _, seconds := range network.Delays(topology.SecondsPerKm) {
		m.propagation = append(m.propagation, min(events.Seconds(seconds), events.Hour))
	}
	for demand := range network.Demands {
		m.addLegs(demand)
	}
	return m, nil
}

func (m *Model) addLegs(demand int) {
	from, to := m.net.Ends(demand)
	m.ends, m.legsTo[to] = append(m.ends, [2]int{from, to}), append(m.legsTo[to], leg{demand, from})
	if len(m.net.Network.Demands[demand].Segments) == 0 {
		return
	}
	stops := []int{from}
	for _, id := range m.net.Network.Demands[demand].Segments {
		stops = append(stops, m.net.NodeIndex[id])
	}
	stops = slices.Compact(append(stops, to))
	m.steered, m.steering[demand] = append(m.steered, demand), stops
	for i, stop := range stops[1:] {
		if own := (leg{demand, stops[i]}); !slices.Contains(m.legsTo[stop][max(0, len(m.legsTo[stop])-len(stops)):], own) {
			m.legsTo[stop] = append(m.legsTo[stop], own)
		}
	}
}

func (m *Model) inService(link int) bool {
	return m.spf.Metrics()[graph.Forward(link)] != routing.Unreachable
}

func (m *Model) protects() bool { return m.options.FastReroute == "lfa" }

// Names returns the ids of some nodes.
func (m *Model) Names(nodes []int) (ids []string) {
	for _, node := range nodes {
		ids = append(ids, m.net.Network.Nodes[node].ID)
	}
	return ids
}

// Assumptions returns sentences on what the model takes for granted.
func (m *Model) Assumptions() (notes text.Notes) {
	o, span := m.options, func(d time.Duration) string { return text.Span(d.Seconds()) }
	notes.Standingf("Detection takes %s, flooding %s a router besides the links' delays, and a table update %s plus %s for each route that changes.",
		span(o.Detection), span(o.Flooding), span(o.TableUpdate), span(o.RouteUpdate))
	notes.Standingf("SPF waits %s after the first news, %s after more within %s, and then %s until there has been none for %s (RFC 8405).",
		span(o.InitialDelay), span(o.ShortDelay), span(o.TimeToLearn), span(o.LongDelay), span(o.Holddown))
	notes.Standingf("While the routers converge, traffic is lost at a failed link or in a loop; congestion in that time is not counted.")
	if m.protects() {
		notes.Standingf("A router that notices a failure turns at once to its other equal-cost next hops, or else to a loop-free alternate (RFC 5286).")
	}
	return notes
}
