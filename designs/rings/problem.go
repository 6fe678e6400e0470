package rings

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	mostRings = 64 // a node's rings are the bits of one word
	rounding  = 1e-9
)

// pair is all the traffic between two nodes, which takes one route. The hub,
// if it is an end, is the second.
type pair struct {
	a, b  int
	value float64
}

type problem struct {
	network *designs.Network
	hub     int
	others  []int  // the nodes but the hub
	pairs   []pair // largest first
	pairsOf [][]int
	traffic []float64 // by node

	capacity, admCost, exchangeCost float64
	maxNodes                        int
	total, bound                    float64
	notes                           text.Notes
}

func newProblem(network *designs.Network, options Options) (*problem, error) {
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	if len(network.Nodes) < 2 {
		return nil, text.Errorf(network.File, 0, "a ring needs at least two nodes")
	}
	var notes text.Notes
	if err := redesign.RefuseNoTransit(network, "rings", "every node passes on all its rings' traffic", nil); err != nil {
		return nil, err
	}
	network, err := redesign.Reroute(network, "rings", &notes)
	if err != nil {
		return nil, err
	}
	p, block := &problem{network: network, notes: notes}, cmp.Or(network.Rings, &designs.Rings{})
	p.notes.Standingf("Rings are unidirectional: a demand takes its value all the way round each ring that it uses. Cost counts ADMs away from the hub and traffic that changes rings, and no fibre.")
	p.gatherPairs()
	if err := cmp.Or(p.chooseHub(cmp.Or(options.Hub, block.Hub)),
		p.price("adm-cost", "An ADM", &p.admCost, options.ADMCost, block.ADMCost, 50),
		p.price("exchange-cost", "Each "+text.RateName(network.Unit)+" that changes rings", &p.exchangeCost, options.ExchangeCost, block.ExchangeCost, network.BitsPerSecond()/1e6)); err != nil {
		return nil, err
	}
	p.maxNodes = min(cmp.Or(options.MaxNodes, block.MaxNodes, math.MaxInt), len(p.others))
	if p.capacity = cmp.Or(options.RingCapacity, block.Capacity); p.capacity == 0 {
		p.capacity = network.FromMegabits(48)
		for len(p.pairs) > 0 && (p.capacity < p.pairs[0].value || 2*p.total > p.capacity*float64(cmp.Or(options.Rings, 8))) {
			p.capacity *= 4
		}
		p.notes.Addf("A ring carries %s (--ring-capacity).", text.WriteRate(p.capacity, network.Unit))
	}
	p.bound = p.leastCost()
	return p, nil
}

func (p *problem) price(name, what string, into *float64, asked float64, inFile *float64, usual float64) error {
	switch {
	case asked >= 0:
		*into = asked
	case asked != unset:
		return params.Errorf(name, "must be at least 0, not %v", asked)
	case inFile != nil:
		*into = *inFile
	default:
		*into = usual
		p.notes.Pricef("%s costs %v (--%s).", what, usual, name)
	}
	return nil
}

// gatherPairs adds up the demands between each two nodes, in their busiest hour.
func (p *problem) gatherPairs() {
	index, peak := p.network.NodeIndex(), map[[2]int]float64{}
	for _, hour := range p.network.Hours() {
		sums := map[[2]int]float64{}
		for _, demand := range p.network.Demands {
			if a, b := index[demand.From], index[demand.To]; demand.OfferedIn(hour) && demand.Value > 0 {
				ends := [2]int{min(a, b), max(a, b)}
				sums[ends] += demand.Value
				peak[ends] = max(peak[ends], sums[ends])
			}
		}
	}
	for ends, value := range peak {
		p.pairs = append(p.pairs, pair{ends[0], ends[1], value})
	}
	slices.SortFunc(p.pairs, func(x, y pair) int { return cmp.Or(cmp.Compare(y.value, x.value), x.a-y.a, x.b-y.b) })
	p.pairsOf, p.traffic = make([][]int, len(index)), make([]float64, len(index))
	for i, pair := range p.pairs {
		for _, node := range []int{pair.a, pair.b} {
			p.pairsOf[node], p.traffic[node] = append(p.pairsOf[node], i), p.traffic[node]+pair.value
		}
		p.total += pair.value
	}
	if len(p.network.Hours()) > 1 {
		p.notes.Standingf("Each pair of nodes is given room for its own busiest hour.")
	}
}

func (p *problem) chooseHub(id string) error {
	index := p.network.NodeIndex()
	hub, known := index[id]
	if id == "" {
		hub = slices.Index(p.traffic, slices.Max(p.traffic))
		p.notes.Addf("The hub is %s, which has the most traffic (--hub).", p.network.Nodes[hub].ID)
	} else if !known {
		return params.Errorf("hub", "unknown node %q%s", id, text.Suggest(id, slices.Sorted(maps.Keys(index))))
	}
	p.hub = hub
	for node := range p.network.Nodes {
		if node != hub {
			p.others = append(p.others, node)
		}
	}
	for i, pair := range p.pairs {
		if pair.a == hub {
			p.pairs[i].a, p.pairs[i].b = pair.b, hub
		}
	}
	return nil
}

func (p *problem) ringsFor(traffic float64) int {
	return int(min(max(1, math.Ceil(traffic/p.capacity*(1-rounding))), 1e9))
}

// fewestADMs counts, for each node, the rings that its own traffic fills.
func (p *problem) fewestADMs() (count int) {
	for _, node := range p.others {
		count += p.ringsFor(p.traffic[node])
	}
	return count
}

// leastCost is a first bound, which raiseBound improves. It charges each node for its ADMs,
// and for half the traffic with the nodes that so many rings cannot seat beside it.
func (p *problem) leastCost() (total float64) {
	for _, node := range p.others {
		var partners []float64 // largest first
		for _, i := range p.pairsOf[node] {
			if p.pairs[i].b != p.hub {
				partners = append(partners, p.pairs[i].value)
			}
		}
		least, fewest := math.Inf(1), p.ringsFor(p.traffic[node])
		for adms := fewest; adms <= max(fewest, mostRings); adms++ {
			exchanged := floats.Sum(partners[min(adms*(p.maxNodes-1), len(partners)):])
			least = min(least, p.admCost*float64(adms)+p.exchangeCost*exchanged/2)
		}
		total += least
	}
	return total
}

func (p *problem) fewestRings() int {
	return max(p.ringsFor(p.total), (p.fewestADMs()+p.maxNodes-1)/p.maxNodes)
}

func (p *problem) refuseImpossible(asked int) error {
	rings, capacity := cmp.Or(asked, mostRings), text.Figure(p.capacity, 6)
	var reason string
	switch {
	case len(p.pairs) > 0 && p.ringsFor(p.pairs[0].value) > 1:
		largest := p.pairs[0]
		reason = fmt.Sprintf("the traffic of %s between %s and %s is more than a ring's capacity of %s",
			text.Figure(largest.value, 6), p.network.Nodes[largest.a].ID, p.network.Nodes[largest.b].ID, capacity)
	case p.ringsFor(p.total) > rings:
		reason = fmt.Sprintf("traffic of %s in all does not fit on %s of capacity %s", text.Figure(p.total, 6), text.Count(rings, "ring"), capacity)
	case p.fewestRings() > rings:
		reason = fmt.Sprintf("the nodes need at least %s, and %s of %s besides the hub cannot hold them",
			text.Count(p.fewestADMs(), "ADM"), text.Count(rings, "ring"), text.Count(p.maxNodes, "node"))
	default:
		return nil
	}
	return &designs.InfeasibleError{Reason: reason}
}
