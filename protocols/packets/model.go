package packets

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// model is what all replications share, and none changes. Its demands are the
// single-path parts of the network's.
type model struct {
	// demandPick and totalRate are for a merged source. They are zero under a script.
	demandPick random.Weighted
	totalRate  float64

	topology *routing.Parts
	options  Options
	flows    []flow
	servers  []server // by pool
	classes  []string
	ranks    int
	stable   []int // the demands with traffic and a stable route

	formula theory

	// tick is the seconds that one nanosecond of the engine stands for.
	tick float64
	// folded is true if propagation is added to each delay, not lived through.
	folded      bool
	scripted    bool
	assumptions text.Notes
}

type flow struct {
	name        string
	origin      int     // the network's demand
	rate        float64 // messages a second
	path        graph.Path
	pools       []int
	rank, class int // rank 0 is served first
	// propagation is along the whole path, and onRings the part of it that no pool has.
	propagation, onRings float64
	unstable             bool
}

type server struct {
	service     float64   // mean seconds to send a message; +Inf with no capacity
	propagation float64   // seconds
	rates       []float64 // messages a second, by rank
	// stableRanks is how many of the most urgent ranks the link keeps up with.
	stableRanks int
}

const (
	// leastTicks in a mean service or gap keep rounding out of the results.
	leastTicks = 1000
	// mostInFlight is the most messages on the wire that are worth the memory
	// and the long warm-up of following each.
	mostInFlight = 10_000
	// leastCrossings is how often a replication must outlast its longest route.
	leastCrossings = 20
	// mostRanks bounds the memory of a link's queues.
	mostRanks = 256
)

func newModel(network *designs.Network, options Options) (*model, error) {
	t, err := routing.PartsOf(network)
	if err != nil {
		return nil, err
	}
	var notes text.Notes
	topology.NoteMessageBits(&notes, network, options.MessageBits)
	options.MessageBits = network.MessageBits(options.MessageBits)
	if options.MessageBits < 1 {
		return nil, params.Errorf("message-bits", "must be at least 1, not %v", options.MessageBits)
	}
	m := &model{topology: t, options: options, tick: 1e-9}
	m.describeFlows()
	if m.ranks > mostRanks {
		return nil, text.Errorf(network.File, 0, "the demands have %d different priorities; the most is %d", m.ranks, mostRanks)
	}
	m.describeServers()

	var inFlight, rate, longest float64
	for i := range m.flows {
		f := &m.flows[i]
		for _, pool := range f.pools {
			f.unstable = f.unstable || f.rate > 0 && f.rank >= m.servers[pool].stableRanks
			for f.rate > 0 && min(m.servers[pool].service, 1/f.rate)/m.tick < leastTicks {
				m.tick /= 10
			}
		}
		if inFlight += f.rate * f.propagation; f.rate > 0 && !f.unstable {
			m.stable = append(m.stable, i)
			rate, longest = rate+f.rate, max(longest, f.propagation)
		}
	}
	each := float64(cmp.Or(options.Run.Budget, options.Run.MaxWork)) / float64(options.Run.Replications)
	m.folded = inFlight > mostInFlight || rate*longest > each/leastCrossings
	m.formula = m.solveTheory()
	m.assumptions.Merge(notes)
	m.stateAssumptions(inFlight)
	return m, nil
}

func (m *model) describeFlows() {
	demands := m.topology.Network.Demands
	urgency := func(d designs.Demand) int { return cmp.Or(d.Priority, math.MaxInt) }
	var priorities []int
	named := false
	for _, demand := range demands {
		priorities, named = append(priorities, urgency(demand)), named || demand.Class != ""
	}
	slices.Sort(priorities)
	priorities = slices.Compact(priorities)
	m.ranks = len(priorities)

	classIndex := map[string]int{}
	for i, demand := range demands {
		f := flow{name: demand.ID, origin: m.topology.Origin[i], rate: demand.Value * m.topology.Network.BitsPerSecond() / m.options.MessageBits}
		m.lay(&f, m.topology.Routes[i])
		f.rank, _ = slices.BinarySearch(priorities, urgency(demand))
		name := cmp.Or(demand.Class, "default")
		if demand.Class == "" && demand.Priority > 0 {
			name = fmt.Sprintf("priority-%d", demand.Priority)
		}
		if _, seen := classIndex[name]; !seen {
			classIndex[name], m.classes = len(m.classes), append(m.classes, name)
		}
		f.class = classIndex[name]
		m.flows = append(m.flows, f)
	}
	if !named && len(m.classes) == 1 {
		m.classes[0] = ""
	}
}

// lay puts a flow on a path.
func (m *model) lay(f *flow, path graph.Path) {
	f.path, f.pools, f.propagation, f.onRings = path, m.topology.Pools(path), 0, 0
	for _, arc := range path {
		f.propagation += m.propagationOn(arc.Link())
		if m.topology.RingOf(arc.Link()) != nil {
			f.onRings += m.propagationOn(arc.Link())
		}
	}
}

func (m *model) propagationOn(link int) float64 {
	return m.topology.Propagation(link, m.options.Propagation)
}

func (m *model) describeServers() {
	network := m.topology.Network
	m.servers = make([]server, 2*len(network.Links))
	for pool := range m.servers {
		m.servers[pool] = server{
			service: m.options.MessageBits / (network.Links[pool/2].TotalCapacity() * network.BitsPerSecond()),
			rates:   make([]float64, m.ranks),
		}
		if m.topology.RingOf(pool/2) == nil {
			m.servers[pool].propagation = m.propagationOn(pool / 2)
		}
	}
	for _, f := range m.flows {
		for _, pool := range f.pools {
			m.servers[pool].rates[f.rank] += f.rate
		}
	}
	for pool := range m.servers {
		s := &m.servers[pool]
		var rate float64
		for _, more := range s.rates {
			// A finite buffer is always stable, unless nothing ever leaves it.
			if rate += more; rate*s.service >= 1-1e-9 && (m.options.Buffer == 0 || math.IsInf(s.service, 1)) {
				break
			}
			s.stableRanks++
		}
	}
}

func (s *server) rate() (total float64) {
	for _, rate := range s.rates {
		total += rate
	}
	return total
}

// memory returns the messages that enter the network while its slowest part
// forgets its state. For a queue that is about 1/(1 − ρ)² service times, and
// for a route its propagation delay.
func (m *model) memory() float64 {
	var seconds, rate float64
	for _, f := range m.flows {
		if rate += f.rate; !m.folded && f.rate > 0 {
			seconds = max(seconds, f.propagation)
		}
	}
	for _, s := range m.servers {
		var load float64
		for _, more := range s.rates[:s.stableRanks] {
			load += more
		}
		if load == 0 {
			continue
		}
		idle := 1 - load*s.service
		services := 1 / (idle * idle)
		if room := float64(m.options.Buffer); room > 0 {
			services = min(services+room/math.Abs(idle), room*room)
		}
		seconds = max(seconds, services*s.service)
	}
	return seconds * rate
}

func (m *model) ticks(seconds float64) events.Time { return events.Nanoseconds(seconds / m.tick) }

func (m *model) stateAssumptions(inFlight float64) {
	lengths := map[string]string{
		"exponential": "have exponential lengths of mean %s bits, which they keep",
		"fixed":       "are all %s bits long",
		"resampled":   "draw an exponential length of mean %s bits afresh at each hop",
	}[m.options.Lengths]
	buffers := "Buffers are unlimited."
	if m.options.Buffer > 0 {
		buffers = "A link holds " + text.Count(m.options.Buffer, "message") + "."
	}
	m.assumptions.Standingf("Messages arrive at random (Poisson) and "+lengths+". %s", text.Figure(m.options.MessageBits, 6), buffers)
	switch unknown := m.topology.UnknownLengths; {
	case m.options.Propagation > 0 && slices.ContainsFunc(m.topology.Network.Links, func(l designs.Link) bool { return l.Delay != nil }):
		m.assumptions.Standingf("Propagation takes a link's own delay, or else %v µs a km.", m.options.Propagation)
	case m.options.Propagation == 0 || unknown == len(m.topology.Lengths):
		m.assumptions.Standingf("Delay includes no propagation.")
	case unknown > 0:
		m.assumptions.Addf("Propagation takes %v µs a km, and nothing on %s of unknown length.", m.options.Propagation, text.Count(unknown, "link"))
	default:
		m.assumptions.Standingf("Propagation takes %v µs a km.", m.options.Propagation)
	}
	if m.folded {
		m.assumptions.Standingf("With %s messages on the wire at once, propagation is added to each message's delay instead of being simulated.", text.Fixed(inFlight, 0))
	}
}
