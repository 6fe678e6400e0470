// Package modules buys capacity: the cheapest mix of modules for a need, and
// a default catalogue for networks that list none.
package modules

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// Mix is a number of each module of a catalogue.
type Mix struct {
	Counts         []int
	Capacity, Cost float64
}

// Buy writes the mix's counts into the link whose modules it was made for.
func (m Mix) Buy(link *designs.Link) {
	for i := range link.Modules {
		link.Modules[i].Count = m.Counts[i]
	}
}

const (
	rounding = 1e-12
	// mostBranches ends the search on catalogues built to defeat it, such as
	// many sizes at one price per unit. The best mix found by then is kept.
	mostBranches = 200_000
)

// Cheapest returns the cheapest mix with at least the needed capacity and,
// among equally cheap ones that it meets, the largest. It reports false if
// capacity is needed and the catalogue is empty. It is a branch and bound, so
// callers in a hot loop should keep its answers.
func Cheapest(catalogue []designs.Module, need float64) (Mix, bool) {
	s := search{catalogue: catalogue, counts: make([]int, len(catalogue)), need: need * (1 - rounding)}
	s.best = Mix{Counts: make([]int, len(catalogue))}
	if need <= 0 || len(catalogue) == 0 {
		return s.best, need <= 0
	}
	for i := range catalogue {
		s.order = append(s.order, i)
	}
	slices.SortStableFunc(s.order, func(a, b int) int {
		return cmp.Or(cmp.Compare(s.unitCost(a), s.unitCost(b)), cmp.Compare(catalogue[b].Capacity, catalogue[a].Capacity))
	})
	s.dropDominated()
	s.best.Cost = math.Inf(1)
	s.branch(0, 0, 0)
	return s.best, true
}

type search struct {
	catalogue []designs.Module
	order     []int // cheapest per unit first
	need      float64
	counts    []int
	best      Mix
	branches  int
}

func (s *search) unitCost(i int) float64 { return s.catalogue[i].Cost / s.catalogue[i].Capacity }

// dropDominated leaves out each module that copies of a better one replace.
func (s *search) dropDominated() {
	var kept []int
	for _, i := range s.order {
		if !slices.ContainsFunc(kept, func(k int) bool {
			return math.Ceil(s.catalogue[i].Capacity/s.catalogue[k].Capacity)*s.catalogue[k].Cost <= s.catalogue[i].Cost
		}) {
			kept = append(kept, i)
		}
	}
	s.order = kept
}

func (s *search) branch(depth int, capacity, cost float64) {
	i := s.order[depth]
	module := s.catalogue[i]
	enough := int(min(math.Ceil((s.need-capacity)/module.Capacity), 1e15))
	s.counts[i] = enough
	total, price := capacity+float64(enough)*module.Capacity, cost+float64(enough)*module.Cost
	if price < s.best.Cost*(1-rounding) || price <= s.best.Cost*(1+rounding) && total > s.best.Capacity {
		copy(s.best.Counts, s.counts)
		s.best.Capacity, s.best.Cost = total, price
	}
	for count := enough - 1; count >= 0 && depth+1 < len(s.order) && s.branches < mostBranches; count-- {
		total, price = capacity+float64(count)*module.Capacity, cost+float64(count)*module.Cost
		if price+(s.need-total)*s.unitCost(s.order[depth+1]) > s.best.Cost {
			break // fewer of this module only raises that bound
		}
		s.branches++
		s.counts[i] = count
		s.branch(depth+1, total, price)
	}
	s.counts[i] = 0
}

// The default catalogue is the SDH hierarchy. Four times the capacity costs
// two and a half times as much, and a module's ends cost as much as 100 km.
var defaultRates = []float64{155, 622, 2488, 9953, 39813}

// ethernetRates continue it, at the same economy of scale. Each is offered only
// where the traffic could half fill it, so that small designs never meet it.
var ethernetRates = []float64{100_000, 400_000, 800_000}

const (
	economyOfScale = 2.5
	terminalKm     = 100
)

// AssumeCatalogue gives every link the default catalogue, priced by length,
// if no link lists modules. It returns a sentence that says so, or nothing.
func AssumeCatalogue(network *designs.Network) (assumption string) {
	if len(network.Links) == 0 || slices.ContainsFunc(network.Links, func(l designs.Link) bool { return len(l.Modules) > 0 }) {
		return ""
	}
	if network.MadeBy("vpaths") && network.VPaths != nil {
		return sellCircuits(network)
	}
	lengths, unknown := network.Lengths()
	var mean float64
	for _, km := range lengths {
		mean += km / float64(max(1, len(lengths)-unknown))
	}
	var traffic float64
	busiest := network.BusyHour()
	for i := range network.Demands {
		if network.Demands[i].OfferedIn(busiest) {
			traffic += network.Demands[i].Value * network.BitsPerSecond() / 1e6
		}
	}
	rates, prices, added := slices.Clone(defaultRates), []float64(nil), []string(nil)
	for step := range rates {
		prices = append(prices, math.Pow(economyOfScale, float64(step)))
	}
	for _, rate := range ethernetRates {
		if last := len(rates) - 1; traffic > rate/2 {
			prices = append(prices, prices[last]*math.Pow(economyOfScale, math.Log(rate/rates[last])/math.Log(4)))
			rates, added = append(rates, rate), append(added, fmt.Sprintf("%.0fG", rate/1000))
		}
	}
	nodes := network.NodeIndex()
	for i := range network.Links {
		link, km := &network.Links[i], lengths[i]
		if _, placed := network.Nodes[nodes[link.From]].Distance(&network.Nodes[nodes[link.To]]); !placed && link.Length == nil {
			km = mean
		}
		for step, rate := range rates {
			link.Modules = append(link.Modules, designs.Module{
				Capacity: rate * 1e6 / network.BitsPerSecond(),
				Cost:     math.Round((terminalKm + km) * prices[step]),
			})
		}
	}
	assumption = "No link lists modules, so a default catalogue is assumed: 155 Mbit/s costs 100 plus the link's km, " +
		"and each step up to 622, 2,488, 9,953 and 39,813 costs 2.5 times more. Costs are in these units, not money."
	if added != nil {
		assumption += " For traffic of this size it goes on to " + text.List(added) + ", at the same economy of scale."
	}
	if unknown > 0 {
		assumption += fmt.Sprintf(" For %s of unknown length, the price is that of %s km.", text.Count(unknown, "link"), text.Figure(mean, 3))
	}
	return assumption
}

// sellCircuits lets virtual paths grow a call at a time. A whole line would not fit on their trunks.
func sellCircuits(layout *designs.Network) (assumption string) {
	size, _ := layout.CallSize(0)
	for i := range layout.Links {
		path := &layout.Links[i]
		path.Modules = []designs.Module{{Capacity: size, Cost: float64(max(1, len(layout.VPaths.Routes[path.ID])))}}
	}
	return "A virtual path grows a circuit at a time, which costs 1 for each trunk that it crosses. Costs count only the circuits added, and are not money."
}
