package calls

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// model is what all replications share, and none changes. Its demands are the
// single-path parts of the network's.
type model struct {
	topology.Calls
	topology    *routing.Parts
	options     Options
	callSize    float64
	holding     holding
	everyDemand group
	// inProgress is about the most calls that are up at once.
	inProgress  float64
	episodes    []float64 // for each pool, how many spells of congestion fit in a holding time
	widest      []float64 // for each pool, the circuits of the widest call that is routed on it
	assumptions text.Notes
	// demandPick picks the demand of a crowd's next call. It and the next two are zero without a crowd.
	demandPick  random.Weighted
	arrivalRate uint64
	lanes       []lane

	reserve    int64 // circuits
	choices    *routing.Choices
	own        []route // by demand
	hopCosts   []float64
	alternates []alternates
	// crowded marks the demands that a congested start puts on their alternates.
	crowded func() []bool
	// idle is true if blocking is provably Negligible.
	idle bool
	// stopped, if set, ends a run early: the search for alternates is slow on a large network.
	stopped func() error
}

// mostInProgress keeps the pending events of all replications to about 1 GB.
const mostInProgress = 50e6

func newModel(network *designs.Network, options Options) (*model, error) {
	checked := options
	if options.NewPolicy != nil { // Policy is then only a name
		checked.Policy = "fixed"
	}
	if err := params.Validate(&checked); err != nil {
		return nil, err
	}
	t, err := routing.PartsOf(network)
	if err != nil {
		return nil, err
	}
	m := &model{topology: t, options: options, holding: newHolding(options)}
	m.callSize, _ = network.CallSize(options.CallSize)
	m.Calls = t.Calls(m.callSize)
	m.reserve = m.Unit.Circuits(options.Reserve)
	m.measurePools()
	m.prepareAlternates()
	all := make([]int, len(m.Flows))
	for i := range all {
		all[i] = i
	}
	m.everyDemand = m.newGroup("", all)

	var circuits float64
	for _, count := range m.Circuits {
		circuits += float64(count)
	}
	m.inProgress = min(m.everyDemand.erlangs, 2*circuits+10)
	if gap := float64(options.HoldingTime) / m.everyDemand.erlangs; gap < 10 || m.inProgress*float64(options.Run.Replications) > mostInProgress {
		return nil, text.Errorf(network.File, 0, "%s erlangs are too many to simulate call by call; give a larger --call-size, or larger sizes in the file",
			text.Figure(m.everyDemand.erlangs, 3))
	}

	m.assumptions.Standingf("Calls arrive at random (Poisson), hold for %s of mean %s, and are lost if blocked.",
		m.holding.description, text.Span(options.HoldingTime.Seconds()))
	topology.NoteCallSize(&m.assumptions, network, options.CallSize)
	if hasUnsized(network) && !slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.TotalCapacity() >= m.callSize }) {
		m.assumptions.Addf("A call of %s is more than any link has; --call-size sets a smaller one.", text.WriteRate(m.callSize, network.Unit))
	}
	if !m.Exact {
		m.assumptions.Addf("Call sizes have no common measure, and are rounded up to multiples of %s.", text.WriteRate(float64(m.Unit), network.Unit))
	}
	m.describePolicy()
	m.prepareCrowd()
	return m, nil
}

// memory allows a small network more calls to forget a congested start.
func (m *model) memory() float64 {
	if m.isFixed() {
		return m.inProgress * m.holding.memory
	}
	return m.inProgress*m.holding.memory + 50
}

func hasUnsized(network *designs.Network) bool {
	for _, demand := range network.Demands {
		if demand.Size == 0 {
			return true
		}
	}
	return false
}

// measurePools estimates how long congestion lasts. A pool that holds n of
// its widest calls swings by √n of them, and so stays near its limit for about
// 1/√n of a holding time.
func (m *model) measurePools() {
	loads, widest := make([]float64, len(m.Circuits)), make([]float64, len(m.Circuits))
	for _, flow := range m.Flows {
		for _, pool := range flow.Pools {
			loads[pool] += flow.Erlangs * float64(flow.Width)
			widest[pool] = max(widest[pool], float64(flow.Width))
		}
	}
	m.episodes, m.widest = make([]float64, len(loads)), make([]float64, len(loads))
	for pool, load := range loads {
		m.episodes[pool] = math.Sqrt(max(1, load/max(1, widest[pool])))
		if load > 0 && m.Circuits[pool] > 0 {
			m.widest[pool] = widest[pool]
		}
	}
}

// group is a set of demands whose blocking is reported together.
type group struct {
	name    string
	demands []int
	erlangs float64
	// clump is a high estimate of the group's calls lost in one spell of congestion.
	clump float64
}

func (m *model) newGroup(name string, demands []int) group {
	g := group{name: name, demands: demands, clump: 1}
	offered := map[int]float64{}
	for _, demand := range demands {
		g.erlangs += m.Flows[demand].Erlangs
		for _, pool := range m.Flows[demand].Pools {
			offered[pool] += m.Flows[demand].Erlangs
			g.clump = max(g.clump, 1+2*offered[pool]/m.episodes[pool])
		}
	}
	return g
}

func (m *model) classes() (classes []group) {
	var names []string
	members := map[string][]int{}
	named := false
	for i, demand := range m.topology.Network.Demands {
		name := cmp.Or(demand.Class, fmt.Sprintf("size-%v", cmp.Or(demand.Size, m.callSize)))
		if members[name] == nil {
			names = append(names, name)
		}
		members[name], named = append(members[name], i), named || demand.Class != ""
	}
	for _, name := range names {
		if named || len(names) > 1 {
			classes = append(classes, m.newGroup(name, members[name]))
		}
	}
	return classes
}
