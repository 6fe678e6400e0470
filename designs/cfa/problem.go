package cfa

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// problem is a network in the form that the algorithms read. Loads are kept
// by cell: one queue in one hour, at hour × pools + pool.
type problem struct {
	*topology.Topology
	hours, pools int
	pool         []int // by arc
	flows        []flow
	lines        [][]line // by link
	cells        [][]int  // by link
	// delayCost is the price of a message in one cell, peak the traffic of the
	// busiest hour, and crumb a load too small to be one.
	delayCost, peak, crumb float64
	// fine is more than any feasible design costs.
	fine float64
}

// flow is a demand with traffic.
type flow struct {
	demand, from, to int
	value            float64
	hours            []int // the first cell of each
	candidates       []*route
}

type route struct {
	path  graph.Path
	pools []int
}

// plan is a route for every flow, and what they cost on the best lines for them.
type plan struct {
	routes []*route
	cost   float64
}

func newProblem(t *topology.Topology) *problem {
	hours := t.Network.Hours()
	p := &problem{Topology: t, hours: len(hours), pools: 2 * t.Links(), delayCost: t.Network.CFA.DelayCost / float64(len(hours)), crumb: math.Inf(1)}
	for arc := range p.pools {
		p.pool = append(p.pool, t.Pool(graph.Arc(arc)))
	}
	starts, traffic := make([]int, p.hours), make([]float64, p.hours)
	for hour := range starts {
		starts[hour] = hour * p.pools
	}
	for i, demand := range t.Network.Demands {
		if demand.Value == 0 {
			continue
		}
		f := flow{demand: i, value: demand.Value, hours: starts}
		f.from, f.to = t.Ends(i)
		if demand.Hour != "" {
			f.hours = starts[slices.Index(hours, demand.Hour):][:1]
		}
		for hour, name := range hours {
			if demand.OfferedIn(name) {
				traffic[hour] += f.value
			}
		}
		p.flows, p.crumb = append(p.flows, f), min(p.crumb, f.value/2)
	}
	// Flows that share a tree of shortest paths come together.
	slices.SortStableFunc(p.flows, func(a, b flow) int { return cmp.Or(slices.Compare(a.hours, b.hours), cmp.Compare(a.from, b.from)) })
	p.peak = slices.Max(traffic)
	p.crumb = min(p.crumb, 1e-11*p.peak)
	for i := range t.Network.Links {
		link := &t.Network.Links[i]
		var cells []int
		for _, start := range starts {
			cells = append(cells, start+2*i)
			if link.Duplex {
				cells = append(cells, start+2*i+1)
			}
		}
		p.lines, p.cells = append(p.lines, p.linesOf(link)), append(p.cells, cells)
		onward := math.Inf(1)
		for at, l := range slices.Backward(p.lines[i]) {
			onward = min(onward, l.fixed)
			p.lines[i][at].fixedOnward = onward
		}
		for _, l := range p.lines[i] {
			p.fine += l.fixed + float64(len(cells))*(l.traffic*p.peak+1e4*p.delayCost)
		}
	}
	return p
}

func (p *problem) newLoads() []float64 { return make([]float64, p.hours*p.pools) }

func (p *problem) newRoute(path graph.Path) *route { return &route{path, p.Pools(path)} }

func (p *problem) largest(link int) *line { return &p.lines[link][len(p.lines[link])-1] }

func (f *flow) carry(loads []float64, r *route, amount float64) {
	for _, start := range f.hours {
		for _, pool := range r.pools {
			loads[start+pool] += amount
		}
	}
}

func (p *problem) load(loads []float64, routes []*route) {
	clear(loads)
	for i, r := range routes {
		p.flows[i].carry(loads, r, p.flows[i].value)
	}
}

func (p *problem) peakOn(loads []float64, link int) (peak float64) {
	for _, cell := range p.cells[link] {
		if loads[cell] > p.crumb {
			peak = max(peak, loads[cell])
		}
	}
	return peak
}

// costOn returns a link's cost on a line that carries its loads.
func (p *problem) costOn(l *line, loads []float64, link int) float64 {
	cost := l.fixed
	for _, cell := range p.cells[link] {
		if load := loads[cell]; load > p.crumb {
			cost += load * (l.traffic + p.delayCost/(l.capacity-load))
		}
	}
	return cost
}

func (p *problem) overloadFine(peak float64, l *line) float64 {
	return p.fine * (1 + 100*max(0, peak-l.capacity)/p.peak)
}

// cheapestLine returns the best line for a link's loads, and its cost. If none
// carries them, that is the largest, and a fine that grows with the overload.
func (p *problem) cheapestLine(loads []float64, link int) (best int, least float64) {
	peak, lines := p.peakOn(loads, link), p.lines[link]
	best, least = len(lines)-1, p.overloadFine(peak, p.largest(link))
	if peak == 0 || lines[best].carries(peak) {
		least = math.Inf(1)
	}
	for at := range lines {
		l := &lines[at]
		if l.fixed >= least || !l.carries(peak) {
			continue
		}
		if cost := p.costOn(l, loads, link); cost < least {
			best, least = at, cost
		}
	}
	return best, least
}

// assign gives each link the best line for its loads, and returns the cost.
func (p *problem) assign(chosen []int, loads []float64) (total float64) {
	for link := range chosen {
		at, cost := p.cheapestLine(loads, link)
		chosen[link], total = at, total+cost
	}
	return total
}

// proveInfeasible looks for a demand with no path wide enough, and for a node
// whose links together are too small.
func (p *problem) proveInfeasible() error {
	connected, _ := p.Components(nil)
	narrowest := math.Inf(1)
	for link := range p.lines {
		narrowest = min(narrowest, p.largest(link).capacity)
	}
	ending := make([]float64, p.hours*p.Nodes())
	for _, f := range p.flows {
		demand := &p.Network.Demands[f.demand]
		if connected[f.from] != connected[f.to] {
			return &designs.InfeasibleError{Reason: fmt.Sprintf("demand %s has no path: no links lead from %s to %s", demand.ID, demand.From, demand.To)}
		}
		if f.value >= narrowest*(1-1e-9) {
			if part, _ := p.Components(func(link int) bool { return p.largest(link).carries(f.value) }); part[f.from] != part[f.to] {
				return &designs.InfeasibleError{Reason: fmt.Sprintf("demand %s has no path whose largest lines can carry its %s%s", demand.ID, text.Figure(f.value, 6), p.hint())}
			}
		}
		for _, start := range f.hours {
			ending[f.from*p.hours+start/p.pools] += f.value
			ending[f.to*p.hours+start/p.pools] += f.value
		}
	}
	for node := range p.Nodes() {
		var ids []string
		var capacity float64
		for _, arc := range p.Out(node) {
			ids = append(ids, "link "+p.Network.Links[arc.Link()].ID)
			capacity += p.largest(arc.Link()).capacity * float64(len(p.cells[arc.Link()])/p.hours)
		}
		if need := slices.Max(ending[node*p.hours:][:p.hours]); need > 0 && need >= capacity {
			return &designs.InfeasibleError{Reason: fmt.Sprintf("the %s of traffic at node %s would fill even the largest lines on %s%s",
				text.Figure(need, 6), p.Network.Nodes[node].ID, text.List(ids), p.hint())}
		}
	}
	return nil
}

// hint is for those who got the paper's slow lines without asking for them.
func (p *problem) hint() string {
	if slices.Equal(p.Network.CFA.LineTypes, paperLines(p.Network.BitsPerSecond())) {
		return "; the paper's lines end at 460 kbit/s, so list line-types in a cfa block, or use --line-types modules"
	}
	return ""
}
