package routing

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// Traffic is a value for each demand, laid on the intact network. Under an IGP
// it gives the loads in any state at the cost of what that state changes, and
// lists no paths. It is safe to share between goroutines.
type Traffic struct {
	router *Router
	values []float64
	// Under an IGP: the intact loads by arc; and by destination, what each node
	// holds, and each leg's value unless its demand is steered.
	arcs       []float64
	held, legs [][]float64
}

// Carry lays traffic on the network. It keeps the values, which must not change.
func (r *Router) Carry(values []float64) *Traffic {
	t := &Traffic{router: r, values: values}
	if r.igp == nil {
		return t
	}
	nodes := r.net.Nodes()
	t.arcs, t.held, t.legs = make([]float64, 2*r.net.Links()), make([][]float64, nodes), make([][]float64, nodes)
	for to, d := range r.igp.destinations {
		if d == nil {
			continue
		}
		held, legs := make([]float64, nodes), make([]float64, len(d.demands))
		for node := range held {
			for leg := d.first[node]; leg < d.first[node+1]; leg++ {
				demand := int(d.demands[leg])
				held[node] += values[demand]
				if r.igp.stops[demand] == nil {
					legs[leg] = values[demand]
				}
			}
		}
		d.Spread(held, t.arcs)
		t.held[to], t.legs[to] = held, legs
	}
	return t
}

// Move is what a failure does to a demand that had a working path cut.
type Move struct {
	Demand int
	Value  float64
	// Hit is the share of it that took those paths, and CutOff the share that
	// has no way left, whether or not it is excused.
	Hit, CutOff float64
	// Stretch is the delay of its slowest path, over that of its slowest working
	// path. It counts hops if no link has a delay or a length, and is 0 if the
	// demand is cut off or had no delay.
	Stretch float64
}

// Loads returns the traffic on each pool in a state, as State.Loads does.
func (t *Traffic) Loads(s *State) []float64 {
	if t.router.igp == nil {
		return s.Loads(t.values)
	}
	return t.Pooled(t.Settle(s, nil))
}

// Pooled turns loads by arc into loads by pool, in a network with no rings.
func (t *Traffic) Pooled(arcs []float64) []float64 {
	pools := make([]float64, len(arcs))
	for arc, load := range arcs {
		pools[t.router.net.Pool(graph.Arc(arc))] += load
	}
	return pools
}

// Settle returns the traffic on each arc in a state of a network that routes by
// IGP. It tells moved, unless that is nil, of each demand with traffic that is hit.
func (t *Traffic) Settle(s *State, moved func(Move)) []float64 {
	loads, igp := slices.Clone(t.arcs), t.router.igp
	if len(s.linksDown()) == 0 {
		return loads
	}
	r, steered := igp.newRepair(s.linksDown()), map[int]*steeredMove{}
	for to, d := range igp.destinations {
		if d == nil || !r.mend(d.Tree) {
			continue
		}
		r.shift(t.held[to], loads)
		if moved == nil && len(igp.steered) == 0 {
			continue
		}
		r.lengthen(d.longest, igp.delays)
		for _, node := range r.hit {
			for leg := d.first[node]; leg < d.first[node+1]; leg++ {
				demand, value := int(d.demands[leg]), t.legs[to][leg]
				switch {
				case value == 0:
					if igp.stops[demand] != nil && t.values[demand] > 0 {
						steered[demand] = steered[demand].with(r, d, node)
					}
				case moved == nil:
				case r.cutOff(node):
					moved(Move{demand, value, 1, 1, 0})
				default:
					moved(Move{demand, value, r.share[node], 0, stretch(r.figure[node], d.longest[node])})
				}
			}
		}
	}
	for i := 0; i < len(igp.steered) && len(steered) > 0; i++ {
		if demand := igp.steered[i]; steered[demand] != nil {
			move := t.settleSteered(s, demand, steered[demand], loads)
			if moved != nil {
				moved(move)
			}
		}
	}
	for arc, load := range loads {
		if r.down[arc/2] || math.Abs(load) < 100*residue*t.arcs[arc] || load < 0 {
			loads[arc] = 0
		}
	}
	return loads
}

func stretch(after, before float64) float64 {
	if before == 0 {
		return 0
	}
	return after / before
}

// steeredMove sums up what a failure does to the legs of one demand.
type steeredMove struct {
	missed, longer float64 // the share that no leg's cut hits, and the added delay
	broken         bool
}

func (m *steeredMove) with(r *repair, d *destination, from int32) *steeredMove {
	if m == nil {
		m = &steeredMove{missed: 1}
	}
	m.missed *= 1 - r.share[from]
	m.longer += r.figure[from] - d.longest[from]
	m.broken = m.broken || r.cutOff(from)
	return m
}

// settleSteered takes a demand off the rest of its legs if one is broken, and sends it straight.
func (t *Traffic) settleSteered(s *State, demand int, m *steeredMove, loads []float64) Move {
	igp, value := t.router.igp, t.values[demand]
	stops, before := igp.stops[demand], 0.0
	for i, to := range stops[1:] {
		before += igp.destinations[to].longest[stops[i]]
	}
	if !m.broken {
		return Move{demand, value, 1 - m.missed, 0, stretch(before+m.longer, before)}
	}
	add := func(from, to int, amount float64) {
		for _, on := range s.tree(to).Shares(from) {
			was := loads[on.Arc]
			loads[on.Arc] += amount * on.Share
			if math.Abs(loads[on.Arc]) < residue*was {
				loads[on.Arc] = 0
			}
		}
	}
	for i, to := range stops[1:] {
		add(stops[i], to, -value)
	}
	from, to := stops[0], stops[len(stops)-1]
	if s.tree(to).distance[from] == Unreachable {
		return Move{demand, value, 1, 1, 0}
	}
	add(from, to, value)
	return Move{demand, value, 1, 0, stretch(s.tree(to).Longest(igp.delays)[from], before)}
}

// Throttle tells lose the share lost by each demand that still has a way, in a
// state of a network that routes by IGP, if each arc sheds a share of its load.
// Traffic is lost once, at the arc on its way that sheds most. So the total is
// at least what any one arc sheds, and at most what they all do.
func (t *Traffic) Throttle(s *State, shed []float64, lose func(demand int, value, share float64)) {
	igp := t.router.igp
	r, steered := igp.newRepair(s.linksDown()), map[int]float64{}
	var full []graph.Arc
	for arc, share := range shed {
		if share > 0 {
			full = append(full, graph.Arc(arc))
		}
	}
	for to, d := range igp.destinations {
		if d == nil {
			continue
		}
		if !r.mend(d.Tree) && !slices.ContainsFunc(full, d.Uses) {
			continue
		}
		r.throttle(shed)
		for _, node := range d.order {
			share := r.figure[node]
			if share == 0 {
				continue
			}
			for leg := d.first[node]; leg < d.first[node+1]; leg++ {
				demand, value := int(d.demands[leg]), t.legs[to][leg]
				if value == 0 && igp.stops[demand] != nil {
					steered[demand] = max(steered[demand], share)
				} else if value > 0 && !r.cutOff(node) {
					lose(demand, value, share)
				}
			}
		}
	}
	for _, demand := range igp.steered {
		share := steered[demand]
		if share == 1 && len(s.stops(demand)) < len(igp.stops[demand]) { // it goes straight, if at all
			share = s.Shed(demand, shed)
		}
		if share > 0 && t.values[demand] > 0 {
			lose(demand, t.values[demand], share)
		}
	}
}

// Shed is Throttle for one demand, by its paths and under either routing.
func (s *State) Shed(demand int, shed []float64) (share float64) {
	for _, path := range s.Paths(demand) {
		var most float64
		for _, arc := range path.Arcs {
			most = max(most, shed[arc])
		}
		share += path.Share * most
	}
	return share
}

// BusiestLoads returns each link's traffic with nothing down, in its busiest
// hour and, if it is duplex, its busier direction.
func (r *Router) BusiestLoads() []float64 {
	network := r.net.Network
	loads := make([]float64, len(network.Links))
	for _, hour := range network.Hours() {
		values := make([]float64, len(network.Demands))
		for i := range values {
			if network.Demands[i].OfferedIn(hour) {
				values[i] = network.Demands[i].Value
			}
		}
		for pool, load := range r.Intact().Loads(values) {
			loads[pool/2] = max(loads[pool/2], load)
		}
	}
	return loads
}
