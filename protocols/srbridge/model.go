package srbridge

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// model is what all replications share.
type model struct {
	*topology.Topology
	options Options
	block   designs.Bridges
	// forwarding is each link's rate, or 0 if it is not a bridge.
	forwarding []float64
	// endsOnly, if not nil, marks the rings that no frame may pass through.
	endsOnly    []bool
	assumptions text.Notes

	demands []demand
	// localRates and bridgedRate are in messages a second.
	localRates   []float64
	bridgedRate  float64
	sessionCount int
	timeout      events.Time
}

type demand struct {
	from, to int
	// rate is in messages a second. It is 0 if there is no route.
	rate                   float64
	firstSession, sessions int
	// plan is the file's routes, and start those of the sessions under way at time zero.
	plan, start []share
}

type share struct {
	route routeField
	share float64
}

const (
	mostBridges  = math.MaxUint16 / 2 // so that an arc fits a route field
	mostSessions = 200_000
	// mostOverload is the multiple of a ring's rate that may start or end on it.
	mostOverload = 20
)

func newModel(network *designs.Network, options Options) (*model, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	if options.Reply == "all-routes" && options.Explorer == "all-routes" {
		return nil, params.Errorf("reply", "all-routes replies answer only --explorer spanning-tree")
	}
	t, err := topology.Of(network)
	if err != nil {
		return nil, err
	}
	if t.Links() > mostBridges {
		return nil, text.Errorf(network.File, 0, "at most %s can be simulated, not %d", text.Count(mostBridges, "bridge"), t.Links())
	}
	m := &model{Topology: t, endsOnly: network.EndsOnly(), options: options, block: network.Bridging(options.BridgeOverrides)}
	for _, ring := range m.block.Rings {
		if ns := m.block.ExplorerBits * m.nanosecondsPerBit(ring.Rate); ns < 1 || ns > float64(events.Hour) {
			return nil, text.Errorf(network.File, ring.Line, "ring %s would take %s for an explorer, and only 1 ns to 1 hour can be simulated", ring.Node, text.Span(ns/1e9))
		}
	}
	if m.Nodes() > 0 {
		rates := text.WriteRate(m.slowestRate(), network.Unit)
		if slices.ContainsFunc(m.block.Rings, func(ring designs.TokenRing) bool { return ring.Rate != m.slowestRate() }) {
			rates += " or more"
		}
		m.assumptions.Addf("Rings run at %s. Stations and bridges send one frame each in turn, and passing the token takes no time.", rates)
	}
	m.assumptions.Standingf("An explorer or reply is %s bits, its route field included, and crosses at most %s.", text.Figure(m.block.ExplorerBits, 6), text.Count(m.block.HopLimit, "bridge"))
	if options.Explorer == "spanning-tree" {
		m.assumptions.Standingf("The spanning tree takes the fewest hops to the first ring, and forms again at once after a failure.")
	}
	if slices.ContainsFunc(network.Links, func(link designs.Link) bool { return link.Duplex }) {
		m.assumptions.Standingf("Both directions share a bridge's rate, even where the link is duplex.")
	}
	m.findBridges()
	return m, nil
}

func (m *model) unit() string { return text.RateName(m.Network.Unit) }

func (m *model) nanosecondsPerBit(rate float64) float64 {
	return 1e9 / (rate * m.Network.BitsPerSecond())
}

func (m *model) slowestRate() float64 {
	slowest := math.Inf(1)
	for _, ring := range m.block.Rings {
		slowest = min(slowest, ring.Rate)
	}
	return slowest
}

func (m *model) findBridges() {
	absent := 0
	for i := range m.Network.Links {
		if m.forwarding = append(m.forwarding, m.Network.Links[i].TotalCapacity()); !m.built(i) {
			absent++
		}
	}
	switch {
	case absent == 0:
	case absent < m.Links() || m.Network.Design != nil:
		m.assumptions.Addf("A link with no capacity is not a bridge, which leaves out %s.", text.Count(absent, "link"))
	default:
		for i := range m.forwarding {
			arc := graph.Forward(i)
			m.forwarding[i] = cmp.Or(m.options.BridgeRate, min(m.block.Rings[m.Tail(arc)].Rate, m.block.Rings[m.Head(arc)].Rate))
		}
		m.assumptions.Addf("No link has a capacity, so each is taken for a bridge, as fast as --bridge-rate or else its slower ring.")
	}
	m.assumptions.Standingf("A bridge takes in a whole frame, forwards it at a rate that both directions share, and waits for the token.")
}

func (m *model) carriesNoTransit(ring int) bool { return m.endsOnly != nil && m.endsOnly[ring] }

func (m *model) built(link int) bool { return m.forwarding[link] > 0 }

// exits lists, for each ring, the arcs that a flood leaves it by.
type exits [][]graph.Arc

func (m *model) exitsOver(usable func(link int) bool) exits {
	all := make(exits, m.Nodes())
	for ring := range all {
		all[ring] = slices.DeleteFunc(slices.Clone(m.Out(ring)), func(arc graph.Arc) bool { return !usable(arc.Link()) })
	}
	return all
}

// floods returns the bridges that explorers take, among those that work.
func (m *model) floods(works func(link int) bool) func(link int) bool {
	if m.options.Explorer == "all-routes" {
		return works
	}
	part, parts := m.Components(works)
	inTree, lengths := make([]bool, m.Links()), make([]float64, m.Links())
	for one := range parts {
		tree := m.HopTree(slices.Index(part, one), lengths, works)
		for ring := range part {
			if path := tree.Path(ring); len(path) > 0 {
				inTree[path[0].Link()] = true
			}
		}
	}
	return func(link int) bool { return inTree[link] }
}

// floodOrigin returns the ring that sends a discovery's all-routes frame, if any does.
func (m *model) floodOrigin(from, to int) (ring int, floods bool) {
	if m.options.Reply == "all-routes" {
		return to, true
	}
	return from, m.options.Explorer == "all-routes"
}

// requireCalm counts the frames of an all-routes flood without storing them,
// and fails as soon as they are too many.
func (m *model) requireCalm(ctx context.Context, origin int) (frames int64, err error) {
	out, visited, left := m.exitsOver(m.built), make([]bool, m.Nodes()), int64(0)
	var fits func(ring, hops int) bool
	fits = func(ring, hops int) bool {
		if left--; left < 0 || left&0xfffff == 0xfffff && ctx.Err() != nil {
			return false
		}
		if hops == 0 || ring != origin && m.carriesNoTransit(ring) {
			return true
		}
		visited[ring] = true
		ok := true
		for _, arc := range out[ring] {
			if ok = visited[m.Head(arc)] || fits(m.Head(arc), hops-1); !ok {
				break
			}
		}
		visited[ring] = false
		return ok
	}
	if left = m.options.MaxFrames; fits(origin, m.block.HopLimit) {
		return m.options.MaxFrames - left, nil
	}
	storm := &StormError{Ring: m.Network.Nodes[origin].ID, MaxFrames: m.options.MaxFrames}
	for left = m.options.MaxFrames; fits(origin, storm.HopLimit+1); left = m.options.MaxFrames {
		storm.HopLimit++
	}
	return 0, cmp.Or(ctx.Err(), error(storm))
}

// newTrafficModel takes each demand's highest multiple of its value, or nil for 1.
func newTrafficModel(ctx context.Context, network *designs.Network, options Options, peaks []float64) (*model, error) {
	m, err := newModel(network, options)
	if err != nil {
		return nil, err
	}
	topology.NoteMessageBits(&m.assumptions, network, options.MessageBits)
	m.options.MessageBits = network.MessageBits(options.MessageBits)
	m.options.SessionSize = cmp.Or(options.SessionSize, m.slowestRate()/64)
	m.timeout = cmp.Or(events.Time(options.Timeout), events.Nanoseconds(4e6*m.nanosecondsPerBit(m.slowestRate())))
	if err := m.refuseOverload(peaks); err != nil {
		return nil, err
	}
	perUnit := network.BitsPerSecond() / m.options.MessageBits
	for _, ring := range m.block.Rings {
		m.localRates = append(m.localRates, ring.Load*perUnit)
		if m.options.MessageBits*m.nanosecondsPerBit(ring.Rate) < 20 {
			return nil, params.Errorf("message-bits", "ring %s would send a message in under 20 ns, which is too short for the clock", ring.Node)
		}
	}
	if err := m.planRoutes(); err != nil {
		return nil, err
	}
	counted := map[int]bool{}
	for i := range m.demands {
		d, value := &m.demands[i], network.Demands[i].Value
		if d.plan == nil || value == 0 {
			continue
		}
		sessions := math.Ceil(value / m.options.SessionSize)
		if float64(m.sessionCount)+sessions > mostSessions {
			return nil, params.Errorf("session-size", "the traffic makes over %s; raise it", text.Count(mostSessions, "session"))
		}
		d.rate, d.firstSession, d.sessions = value*perUnit, m.sessionCount, max(1, int(sessions))
		m.bridgedRate, m.sessionCount = m.bridgedRate+d.rate, m.sessionCount+d.sessions
		if origin, floods := m.floodOrigin(d.from, d.to); floods && m.discovers() && !counted[origin] {
			if _, err := m.requireCalm(ctx, origin); err != nil {
				return nil, err
			}
			counted[origin] = true
		}
	}
	m.describeTraffic()
	return m, nil
}

func (m *model) discovers() bool { return m.options.Policy == "first-reply" }

func (m *model) refuseOverload(peaks []float64) error {
	ending := make([]float64, m.Nodes())
	for i, d := range m.Network.Demands {
		if peaks != nil {
			d.Value *= peaks[i]
		}
		from, to := m.Ends(i)
		ending[from], ending[to] = ending[from]+d.Value, ending[to]+d.Value
	}
	for i, ring := range m.block.Rings {
		if traffic := ring.Load + ending[i]; traffic > mostOverload*ring.Rate {
			return &OverloadError{ring.Node, traffic, ring.Rate}
		}
	}
	return nil
}

// planRoutes takes routing's paths where bridges can carry them, and else
// the fewest hops. A demand that its explorers cannot serve gets no plan.
func (m *model) planRoutes() error {
	router, err := routing.New(m.Network.Scaled(0)) // so that a demand with no path is no error
	if err != nil {
		return err
	}
	intact := router.Intact()
	fewestHops := func(usable func(link int) bool) func(from, to int) (routeField, bool) {
		trees := make([]*graph.HopTree, m.Nodes())
		return func(from, to int) (routeField, bool) {
			if trees[to] == nil {
				trees[to] = m.HopTreeWithin(to, m.Lengths, graph.Limits{Usable: usable, EndsOnly: m.endsOnly})
			}
			return m.fieldOf(trees[to].Path(from))
		}
	}
	overAll, explored := fewestHops(m.built), fewestHops(m.floods(m.built))
	replaced := 0
	for i, given := range m.Network.Demands {
		var d demand
		d.from, d.to = m.Ends(i)
		for _, path := range intact.Paths(i) {
			route, ok := m.fieldOf(path.Arcs)
			if !ok {
				d.plan = nil
				break
			}
			d.plan = append(d.plan, share{route, path.Share})
		}
		if d.plan == nil && len(given.Route)+len(given.Split) > 0 {
			replaced++
		}
		shortest, reachable := overAll(d.from, d.to)
		if d.plan == nil {
			d.plan = []share{{shortest, 1}}
		}
		// The plan spreads the load, so it cannot start a collapse that the stations would not.
		if d.start = d.plan; m.discovers() {
			var onTree routeField
			onTree, reachable = explored(d.from, d.to)
			if _, floods := m.floodOrigin(d.from, d.to); !floods {
				d.start = []share{{onTree, 1}}
			}
		}
		if !reachable {
			d.plan = nil
		}
		m.demands = append(m.demands, d)
	}
	if replaced > 0 {
		m.assumptions.Addf("The file routes %s past the hop limit or over a link that is no bridge; the plan takes the fewest hops instead.", text.Count(replaced, "demand"))
	}
	return nil
}

// fieldOf reports false for a path that no frame can take.
func (m *model) fieldOf(path graph.Path) (field routeField, ok bool) {
	if len(path) == 0 || len(path) > m.block.HopLimit || slices.ContainsFunc(path, func(arc graph.Arc) bool { return !m.built(arc.Link()) }) {
		return field, false
	}
	for _, arc := range path {
		field.push(arc)
	}
	return field, true
}

func (m *model) describeTraffic() {
	o := &m.options
	m.assumptions.Standingf("Messages are Poisson, of %s length with a mean of %s bits. Each ring has %s; a station, and each direction of a bridge, holds %s.",
		o.Lengths, text.Figure(o.MessageBits, 6), text.Count(o.Stations, "station"), text.Count(o.Buffer, "frame"))
	if m.discovers() {
		m.assumptions.Standingf("A demand is sessions of up to %s %s, %s in all. Each starts with a discovery, keeps the route of the first reply, and is replaced after %s on average.",
			text.Figure(o.SessionSize, 4), m.unit(), text.Fixed(float64(m.sessionCount), 0), text.Count(o.SessionMessages, "message"))
	} else {
		m.assumptions.Standingf("There is no discovery: each message takes one of its demand's planned routes, in the planned shares.")
	}
	m.assumptions.Standingf("A lost message is sent again %s after it was last sent, up to %s. Acknowledgements take no capacity, and no window holds a sender back.",
		text.Span(m.timeout.Seconds()), text.Count(o.Retries, "time"))
}

// rate returns all the messages offered in a second.
func (m *model) rate() float64 {
	total := m.bridgedRate
	for _, rate := range m.localRates {
		total += rate
	}
	return total
}

// memory is half the messages offered while every session finds its first route,
// since a warm-up lasts at least twice this.
func (m *model) memory() float64 {
	queues := float64(m.options.Buffer * m.Nodes())
	if !m.discovers() {
		return queues
	}
	return max(queues, float64(m.sessionCount)*float64(m.options.SessionMessages)/2*m.rate()/m.bridgedRate)
}
