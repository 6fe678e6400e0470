package pnni

import (
	"cmp"
	"context"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// model is what all replications share, and none changes. Bandwidth is in whole
// units of traffic.unit, so that what is freed is exactly what was reserved.
type model struct {
	*routing.Parts
	choices *routing.Choices
	traffic
	options Options
	block   designs.PNNI
	policy  policy
	// stopped ends set-up or an Advance early, since flooding can make one last minutes.
	stopped func() error

	// twoStarts is true if every other replication starts congested.
	twoStarts bool

	// By arc.
	poolOf   []int32
	capacity []int64
	weights  []float64
	// hopDelays is the time from sending a message to having processed it.
	hopDelays []events.Time

	// usedPools lists the pools that have capacity.
	usedPools []int32
	stored    [][]storedRoute // by demand
	// listed holds, for each demand that lists paths, all that it may take.
	listed  [][]graph.Path
	classes []class
	reaches []*reach // by node, while nothing is down

	// inProgress is about the most calls that are up at once.
	inProgress float64
	// clump is a high estimate of the calls lost in one spell of congestion.
	clump       float64
	poolErlangs []float64
	assumptions text.Notes
}

const (
	defaultWeight = 5040
	// mostInProgress keeps the calls of all replications to about 1 GB.
	mostInProgress = 5e6
	// mostRefreshes is the periodic updates for each call beyond which a run
	// would do little else.
	mostRefreshes = 2000
)

func newModel(ctx context.Context, network *designs.Network, options Options) (*model, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	t, err := routing.PartsOf(network)
	if err != nil {
		return nil, err
	}
	m := &model{Parts: t, choices: t.Choices(), options: options, policy: parsePolicy(options.Policy), stopped: ctx.Err}
	if network.PNNI != nil {
		m.block = *network.PNNI
	}
	if options.Ideal {
		m.options.CACError = 0
	}
	m.readTraffic()
	m.readLinks()
	if err := m.requireTractable(); err != nil {
		return nil, err
	}
	m.storeRoutes()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m.readClasses()
	m.measureCongestion()
	if !options.Ideal {
		search, costs := m.NewSearch(), m.delayCosts(nil)
		for node := range m.Nodes() {
			m.reaches = append(m.reaches, m.findReach(search, node, costs))
		}
	}
	m.describeProtocol()
	return m, nil
}

// memory allows a small network more calls to forget a congested start.
func (m *model) memory() float64 {
	if m.twoStarts {
		return m.inProgress + 50
	}
	return m.inProgress
}

func (m *model) readLinks() {
	for arc := range graph.Arc(2 * m.Links()) {
		link, pool := arc.Link(), m.SharedPool(arc)
		capacity := m.unit.Circuits(m.Network.Links[pool/2].TotalCapacity())
		var delay events.Time
		if !m.options.Ideal {
			delay = events.Seconds(m.propagation(link)).Add(events.Time(m.options.Processing))
		}
		m.poolOf, m.capacity = append(m.poolOf, int32(pool)), append(m.capacity, capacity)
		m.hopDelays, m.weights = append(m.hopDelays, delay), append(m.weights, cmp.Or(m.block.Weight, defaultWeight))
		if pool == int(arc) && capacity > 0 {
			m.usedPools = append(m.usedPools, int32(pool))
		}
	}
	for _, metrics := range m.block.Links {
		if arc := graph.Forward(m.LinkIndex[metrics.ID]); metrics.Weight != nil {
			m.weights[arc], m.weights[arc.Reverse()] = *metrics.Weight, *metrics.Weight
		}
	}
}

// propagation returns the seconds that light takes along a link.
func (m *model) propagation(link int) float64 { return m.Propagation(link, m.options.Propagation) }

func (m *model) requireTractable() error {
	if m.erlangs == 0 {
		return nil
	}
	var room float64 // for calls of the smallest size
	for _, pool := range m.usedPools {
		room += float64(m.capacity[pool]) * float64(m.unit) / m.smallestSize
	}
	m.inProgress = min(m.erlangs, 2*room+10)
	o := &m.options
	gap := float64(o.HoldingTime) / m.erlangs
	if gap < 10 || m.inProgress*float64(o.Run.Replications) > mostInProgress {
		return text.Errorf(m.Network.File, 0, "%s erlangs are too many to simulate call by call; give a larger --call-size, or larger sizes in the file", text.Figure(m.erlangs, 3))
	}
	if refreshes := gap / float64(o.Refresh) * float64(2*m.Links()); !o.Ideal && o.Refresh > 0 && refreshes > mostRefreshes {
		return params.Errorf("refresh", "there would be %s periodic updates for each call; give a longer time, 0 for none, or more traffic", text.Figure(refreshes, 2))
	}
	return nil
}

// measureCongestion sizes a spell of congestion. A link that is offered n
// erlangs stays near its limit for about 1/√n of a holding time.
func (m *model) measureCongestion() {
	m.poolErlangs, m.clump = make([]float64, len(m.poolOf)), 1
	for demand, routes := range m.stored {
		if len(routes) > 0 {
			for _, pool := range m.Pools(routes[0].path) {
				m.poolErlangs[pool] += m.demands[demand].erlangs
			}
		}
	}
	for _, erlangs := range m.poolErlangs {
		m.clump = max(m.clump, spell(erlangs, erlangs))
	}
}

// spell is the calls of some traffic that one spell of a link's congestion loses.
func spell(erlangs, onLink float64) float64 { return 1 + 2*erlangs/math.Sqrt(max(1, onLink)) }

func (m *model) describeProtocol() {
	o := &m.options
	m.assumptions.Standingf("Under policy %s, %s.", o.Policy, m.policy.describe(o))
	if o.Ideal {
		m.assumptions.Standingf("With --ideal, messages take no time, admission makes no error, and every node knows the present state of every link.")
		return
	}
	spread, refresh := "along shortest-delay paths", "never otherwise"
	if o.Updates == "flood" {
		spread = "by flooding"
	}
	if o.Refresh > 0 {
		refresh = "every " + text.Span(o.Refresh.Seconds())
	}
	m.assumptions.Standingf("A link is advertised when its free bandwidth has changed by %s of that last advertised and %s of its capacity, with a hold-down of %s, and %s. Updates spread %s.",
		text.Percent(o.AvCRPM), text.Percent(o.AvCRmT), text.Span(o.HoldDown.Seconds()), refresh, spread)
	m.assumptions.Standingf("A message takes %s at each node and %v µs a km. Admission takes a random 0 to %s of a link's capacity off its advertised rate (--cac-error).",
		text.Span(o.Processing.Seconds()), o.Propagation, text.Percent(o.CACError))
	if m.UnknownLengths > 0 {
		m.assumptions.Addf("With no length given, there is no propagation delay on %s.", text.Count(m.UnknownLengths, "link"))
	}
}

func (m *model) nodeName(node int) string { return m.Network.Nodes[node].ID }

func (m *model) linkName(arc graph.Arc) string { return m.Network.Links[arc.Link()].ID }
