package tuning

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Problem is a network as it is routed today, and the cases to tune it for. A
// case is a failure and a matrix, and a matrix is one hour of one draw.
type Problem struct {
	*topology.Topology
	IGP     *routing.IGP
	Options designs.Tuning
	// PoolOf is by arc, and PerUnit is the utilization that a unit of traffic adds to a pool.
	PoolOf  []int32
	PerUnit []float64
	// Delays is by link: seconds, or 1 each if the network gives no delay or length.
	Delays []float64

	router   *routing.Router
	failures []designs.Element // the first is none
	hours    []string
	draws    [][]float64 // the first is the forecast
	notes    text.Notes
}

// New takes a network over for a method. It leaves the network as it is.
func New(network *designs.Network, method string, options designs.Tuning) (*Problem, error) {
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	if 0 < options.MaxStretch && options.MaxStretch < 1 {
		return nil, params.Errorf("max-stretch", "is a multiple of the latency given, so it must be at least 1, not %v", options.MaxStretch)
	}
	p := &Problem{Options: options, hours: network.Hours()}
	design, err := p.takeOver(network, method)
	if err != nil {
		return nil, err
	}
	p.router, err = routing.New(design)
	if err != nil {
		if _, asGiven := routing.New(network); asGiven == nil && network.RoutesByIGP() {
			err = fmt.Errorf("%w, since design %s counts links with no capacity as out of service; design sizing buys them some", err, method)
		}
		return nil, err
	}
	p.Topology, p.IGP = p.router.Topology(), p.router.IGP()
	p.notes.Merge(p.router.Assumptions())
	for arc := range graph.Arc(2 * p.Links()) {
		var perUnit float64
		if capacity := design.Links[arc.Link()].TotalCapacity(); capacity > 0 {
			perUnit = 1 / capacity
		}
		p.PoolOf, p.PerUnit = append(p.PoolOf, int32(p.Pool(arc))), append(p.PerUnit, perUnit)
	}
	p.Delays = design.Delays(topology.SecondsPerKm)
	if slices.Max(p.Delays) == 0 {
		p.Delays = slices.Repeat([]float64{1}, p.Links())
		p.notes.Addf("No link has a delay or a length, so latency is counted in hops.")
	}
	return p, p.layCases()
}

// takeOver returns the network as a design that has changed nothing yet.
func (p *Problem) takeOver(network *designs.Network, method string) (*designs.Network, error) {
	routed := func(d designs.Demand) bool { return len(d.Route)+len(d.Split)+len(d.Backups) > 0 }
	if !network.RoutesByIGP() && (network.Routing == designs.RoutingFixed || slices.ContainsFunc(network.Demands, routed)) {
		return nil, text.Errorf(network.File, 0, "the routes are fixed, but design %s tunes an IGP; give --routing igp to route by metrics instead", method)
	}
	if network.Traffic() == 0 {
		return nil, text.Errorf(network.File, 0, "no demand has any traffic; give some, with --traffic or --gravity")
	}
	design := network.Clone()
	design.Routing, design.Design = designs.RoutingIGP, &designs.Design{Method: method, Promise: &designs.Promise{Utilization: 1}}
	if earlier := network.Design; earlier != nil {
		design.Design.CallSize, design.Design.MessageBits, design.Design.Charges = earlier.CallSize, earlier.MessageBits, earlier.Charges
		if from := cmp.Or(earlier.From, earlier.Method); from != method {
			design.Design.From = from
		}
		p.notes.Addf("The file's design keeps its capacity, but not its promises, which were for other routes.")
	}
	var unbuilt int
	for i := range design.Links {
		if design.Links[i].TotalCapacity() == 0 {
			unbuilt++
		}
		for _, module := range design.Links[i].Modules {
			design.Design.Cost += float64(module.Count) * module.Cost
		}
	}
	if unbuilt == len(design.Links) {
		return nil, text.Errorf(network.File, 0, "no link has any capacity, and design %s buys none; run design sizing --routing igp first", method)
	} else if unbuilt > 0 {
		p.notes.Addf("With no capacity, %s counted as out of service.", map[bool]string{true: "1 link is", false: text.Count(unbuilt, "link") + " are"}[unbuilt == 1])
	}
	if assumption := design.PinMetrics(); assumption != "" {
		p.notes.Addf("%s", assumption)
	}
	return design, nil
}

// addOtherCosts makes a tuned design pay for the equipment and charges of the
// one that it was made from, some of which follow the routes.
func addOtherCosts(design *designs.Network) error {
	if design.Switches == nil && design.Cables == nil && design.Rings == nil && len(design.Design.Charges) == 0 {
		return nil
	}
	audit, err := designs.Check(design)
	if err == nil {
		design.Design.Cost = audit.Cost
	}
	return err
}

func (p *Problem) layCases() error {
	failures := designs.Promise{Survive: p.Options.Survive}.Failures(p.Network)
	if p.Options.Survive != "none" && len(failures) == 0 {
		return params.Errorf("survive", "the network has no %s", p.Options.Survive)
	}
	p.failures = append([]designs.Element{{}}, failures...)
	p.draws = [][]float64{make([]float64, len(p.Network.Demands))}
	for i := range p.Network.Demands {
		p.draws[0][i] = p.Network.Demands[i].Value
	}
	const fewestDraws, matricesDrawn = 8, 48
	for draw := 0; p.Options.Draw != nil && draw < max(fewestDraws, matricesDrawn/len(p.hours)); draw++ {
		values := p.Options.Draw(draw)
		if len(values) != len(p.draws[0]) || slices.ContainsFunc(values, func(v float64) bool { return !(v >= 0) || math.IsInf(v, 1) }) {
			return text.Errorf("", 0, "draw %d of the traffic must have a finite value, not below 0, for each of %s", draw, text.Count(len(p.draws[0]), "demand"))
		}
		p.draws = append(p.draws, values)
	}
	return nil
}

// forecastOnly returns the problem without its failures and draws.
func (p *Problem) forecastOnly() *Problem {
	plain := *p
	plain.failures, plain.draws = p.failures[:1], p.draws[:1]
	return &plain
}

func (p *Problem) matrices() int { return len(p.draws) * len(p.hours) }

// values returns each demand's traffic in a matrix. The forecast's hours come first.
func (p *Problem) values(matrix int) []float64 {
	values := p.draws[matrix/len(p.hours)]
	if len(p.hours) == 1 {
		return values
	}
	values = slices.Clone(values)
	for i := range values {
		if !p.Network.Demands[i].OfferedIn(p.hours[matrix%len(p.hours)]) {
			values[i] = 0
		}
	}
	return values
}

// Down marks the links that a failure takes.
func (p *Problem) Down(failure int) []bool {
	down := make([]bool, p.Links())
	for _, link := range p.failures[failure].Links {
		down[link] = true
	}
	return down
}

// Stops returns a demand's source, its segments and its destination.
func (p *Problem) Stops(demand *designs.Demand) []int {
	stops := append(make([]int, 0, len(demand.Segments)+2), p.NodeIndex[demand.From])
	for _, id := range demand.Segments {
		stops = append(stops, p.NodeIndex[id])
	}
	return slices.Compact(append(stops, p.NodeIndex[demand.To]))
}

// Latencies gives the delay between two nodes on the slowest of their shortest
// paths. It belongs to one goroutine.
type Latencies struct {
	igp    *routing.IGP
	delays []float64
	toward [][]float64
}

// Latencies returns those under an IGP's metrics, with nothing down.
func (p *Problem) Latencies(igp *routing.IGP) *Latencies {
	return &Latencies{igp, p.Delays, make([][]float64, p.Nodes())}
}

// Along sums the latencies from each stop to the next.
func (l *Latencies) Along(stops ...int) (sum float64) {
	for i, to := range stops[1:] {
		if l.toward[to] == nil {
			l.toward[to] = l.igp.Toward(to, nil).Longest(l.delays)
		}
		sum += l.toward[to][stops[i]]
	}
	return sum
}

// Allowed returns the most that a latency may become, with room for rounding.
func (p *Problem) Allowed(latency float64) float64 {
	if p.Options.MaxStretch == 0 {
		return math.Inf(1)
	}
	return latency * p.Options.MaxStretch * (1 + 1e-12)
}

// stretch returns the most that a design multiplies any demand's latency by.
func (p *Problem) stretch(design *designs.Network) (float64, error) {
	router, err := routing.New(design)
	if err != nil {
		return 0, err
	}
	before, after, most := p.Latencies(p.IGP), p.Latencies(router.IGP()), 1.0
	for i := range design.Demands {
		if was := before.Along(p.Stops(&p.Network.Demands[i])...); was > 0 && design.Demands[i].Value > 0 {
			most = max(most, after.Along(p.Stops(&design.Demands[i])...)/was)
		}
	}
	return most, nil
}

// severing returns the failures after which some traffic that counts has no path.
func (p *Problem) severing() (failures []designs.Element) {
	traffic := p.router.Carry(p.draws[0])
	for _, failed := range p.failures[1:] {
		state, severed := p.router.Without(failed), false
		traffic.Settle(state, func(m routing.Move) { severed = severed || m.CutOff > 0 && !state.Excused(m.Demand) })
		if severed {
			failures = append(failures, failed)
		}
	}
	return failures
}
