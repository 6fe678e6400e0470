package estimate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// Options are the measurements, and what is known of them.
type Options struct {
	Readings []designs.Reading
	Totals   []designs.Total
	// Noise is the standard error of a reading, as a share of it. If it is nil, it
	// is measured where readings check each other, and is otherwise 0.
	Noise   *float64
	Workers int
}

// Estimate is a network with estimated traffic, and its counters.
type Estimate struct {
	Network *designs.Network
	// Figures has one entry for each reading, and for each side of each total.
	Figures []Figure
	// Silent lists the hours in which nothing was counted, and which are left out.
	Silent []string
	// Uncounted is the most directions of links that carry traffic but have no
	// reading in one hour, and Untotalled the most nodes that lack a total.
	Uncounted, Untotalled int
}

// Figure sets a measurement beside what the estimate gives.
type Figure struct {
	// Link is empty for a total, which has only From if it was sent, or only To.
	Link, From, To, Hour     string
	Counted, Fitted, Gravity float64
	Fault                    Fault
}

// Fault is why a measurement is suspect.
type Fault int

// The faults. Only with Strained does the estimate still fit the measurement.
const (
	Sound        Fault = iota
	Strained           // only traffic very far from gravity gives it
	Unrouted           // the routing sends nothing that way
	Contradicted       // other measurements say otherwise, whatever the traffic
	Unreachable        // no traffic gives it together with the others
)

// The covariance of the meters is dense, and each hour has a demand for each pair.
const mostMeters, mostDemands = 10_000, 2_000_000

// Traffic returns a copy of a network whose demands are, in each hour, the matrix
// nearest to gravity that explains the measurements under the network's routing.
func Traffic(ctx context.Context, network *designs.Network, options Options) (*Estimate, error) {
	hours := hoursOf(options.Readings)
	if err := cmp.Or(network.Validate(), options.validate(network, hours)); err != nil {
		return nil, err
	}
	e, err := newEstimator(everyPair(network), options, hours)
	if err != nil {
		return nil, err
	}
	meters, fits := metersByHour(e.block), make([]*hourly, len(hours))
	parallel.For(options.Workers, len(hours), func(i int) {
		if ctx.Err() == nil {
			fits[i] = e.fitHour(ctx, hours[i], meters[hours[i]], options.Noise)
		}
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return e.gather(fits)
}

func hoursOf(readings []designs.Reading) (hours []string) {
	seen := map[string]bool{}
	for _, reading := range readings {
		if !seen[reading.Hour] {
			seen[reading.Hour], hours = true, append(hours, reading.Hour)
		}
	}
	return hours
}

func (o *Options) validate(network *designs.Network, hours []string) error {
	nodes := len(network.Nodes)
	switch {
	case len(hours) == 0:
		return params.Errorf("counters", "there are no readings")
	case len(hours) > 1 && slices.Contains(hours, ""):
		return params.Errorf("counters", "some readings name an hour, and some do not")
	case o.Noise != nil && !(0 <= *o.Noise && *o.Noise <= 1):
		return params.Errorf("noise", "must be a fraction from 0 to 1, not %v", *o.Noise)
	case nodes*(nodes-1)*len(hours) > mostDemands:
		return text.Errorf(network.File, 0, "%s in %s would be more than the limit of %s", text.Count(nodes, "node"), text.Count(len(hours), "hour"), text.Count(mostDemands, "demand"))
	case len(o.Readings)+2*len(o.Totals) > mostMeters*len(hours):
		return params.Errorf("counters", "there are more than the limit of %s in an hour", text.Count(mostMeters, "measurement"))
	}
	return nil
}

// estimator holds what all hours share.
type estimator struct {
	// network has a demand for each of pairs.
	network *designs.Network
	block   *designs.Counters
	pairs   []pair
}

func newEstimator(network *designs.Network, options Options, hours []string) (*estimator, error) {
	router, err := routing.New(network)
	if err != nil {
		return nil, err
	}
	e := &estimator{network: network.Clone()}
	e.block, err = recordRouting(router)
	if err != nil {
		return nil, err
	}
	e.block.Readings, e.block.Totals = slices.Clone(options.Readings), slices.Clone(options.Totals)
	for _, hour := range hours {
		e.block.Fits = append(e.block.Fits, designs.Fit{Hour: hour, Spread: usualSpread, Freedom: usualFreedom})
	}
	if err := (&designs.Network{Counters: e.block}).Validate(); err != nil {
		return nil, err
	}
	e.network.Demands = e.network.Demands[:0]
	for i, demand := range network.Demands {
		if router.Intact().CutOff(i) == 0 {
			from, to := router.Topology().Ends(i)
			e.network.Demands, e.pairs = append(e.network.Demands, demand), append(e.pairs, pair{from: from, to: to})
		}
	}
	return e, routeAsCounted(e.block, e.pairs)
}

// hourly is one hour's estimate. It has no demands if nothing was counted.
type hourly struct {
	designs.Fit
	demands               []designs.Demand
	figures               []Figure
	meters                []meter
	uncounted, untotalled int
}

func (e *estimator) fitHour(ctx context.Context, hour string, meters []meter, noise *float64) *hourly {
	nodes, arcs := len(e.block.Nodes), 2*len(e.block.Links)
	measured, silent := make([]bool, arcs+2*nodes), make([]bool, arcs+2*nodes)
	for _, m := range meters {
		measured[m.place], silent[m.place] = true, m.value == 0
	}
	var pairs []pair
	var places []int
	for i, p := range e.pairs {
		if !silent[arcs+p.from] && !silent[arcs+nodes+p.to] {
			pairs, places = append(pairs, p), append(places, i)
		}
	}
	balanced := balance(e.block, meters)
	s, h := newSystem(nodes, arcs, pairs, meters), &hourly{Fit: designs.Fit{Hour: hour}}
	if !slices.ContainsFunc(s.meters, func(m meter) bool { return m.value > 0 }) {
		return h
	}
	f := newFit(s, noise, balanced)
	f.run(ctx)
	h.Noise, h.Checks, h.Spread, h.Freedom = rounded(f.noise, 3), f.audit.freedom, rounded(max(f.spread, 0.001), 3), rounded(f.freedom, 3)
	if h.Noise < leastNoise {
		h.Noise = 0
	}
	for i, value := range f.traffic {
		demand := e.network.Demands[places[i]]
		demand.Value, demand.Hour = rounded(value, 7), hour
		h.demands = append(h.demands, demand)
	}
	h.meters, h.figures = f.review()
	for i, m := range h.meters {
		e.name(&h.figures[i], m.place, hour)
	}
	h.uncounted, h.untotalled = s.lacking(measured)
	return h
}

// lacking counts the arcs in use and the nodes that have no measurement.
func (s *system) lacking(measured []bool) (arcs, nodes int) {
	lacks := map[int]bool{}
	for _, p := range s.pairs {
		for _, on := range p.shares {
			if !measured[on.Arc] {
				measured[on.Arc], arcs = true, arcs+1
			}
		}
		for side, node := range [2]int{p.from, p.to} {
			if !measured[s.arcs+side*s.nodes+node] {
				lacks[node] = true
			}
		}
	}
	return arcs, len(lacks)
}

func (e *estimator) name(figure *Figure, place int, hour string) {
	nodes, end := e.block.Nodes, place-2*len(e.block.Links)
	figure.Hour = hour
	switch {
	case end >= len(nodes):
		figure.To = nodes[end-len(nodes)].ID
	case end >= 0:
		figure.From = nodes[end].ID
	default:
		link := &e.block.Links[place/2]
		ends := [2]string{link.From, link.To}
		figure.Link, figure.From, figure.To = link.ID, ends[place%2], ends[1-place%2]
	}
}

func (e *estimator) gather(hours []*hourly) (*Estimate, error) {
	found, block, taken := &Estimate{Network: e.network.Clone()}, e.block, map[string]bool{}
	network := found.Network
	network.Demands, network.Counters, block.Fits = nil, block, nil
	for _, h := range hours {
		if h.demands == nil {
			found.Silent = append(found.Silent, h.Hour)
			continue
		}
		for i := range h.demands {
			h.demands[i].ID = freeID(taken, &h.demands[i])
		}
		for _, m := range h.meters {
			if m.place < 2*len(block.Links) {
				block.Readings[m.source].Doubt = rounded(m.doubt, 3)
			} else {
				block.Totals[m.source].Doubt = max(block.Totals[m.source].Doubt, rounded(m.doubt, 3))
			}
		}
		network.Demands, block.Fits, found.Figures = append(network.Demands, h.demands...), append(block.Fits, h.Fit), append(found.Figures, h.figures...)
		found.Uncounted, found.Untotalled = max(found.Uncounted, h.uncounted), max(found.Untotalled, h.untotalled)
	}
	if block.Fits == nil {
		return nil, params.Errorf("counters", "no traffic was counted on any link that the routing uses")
	}
	block.Readings = slices.DeleteFunc(block.Readings, func(r designs.Reading) bool { return slices.Contains(found.Silent, r.Hour) })
	block.Totals = slices.DeleteFunc(block.Totals, func(t designs.Total) bool { return slices.Contains(found.Silent, t.Hour) })
	return found, network.Validate()
}

func freeID(taken map[string]bool, demand *designs.Demand) string {
	stem := demand.From + "-" + demand.To
	if demand.Hour != "" {
		stem += "@" + demand.Hour
	}
	id := stem
	for count := 2; taken[id]; count++ {
		id = fmt.Sprintf("%s-%d", stem, count)
	}
	taken[id] = true
	return id
}

// rounded keeps a file short. What is too small for any use becomes 0.
func rounded(value float64, digits int) float64 {
	if math.Abs(value) < 1e-30 {
		return 0
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
	return short
}
