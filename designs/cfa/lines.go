package cfa

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	paperDelayCost   = 2000
	paperMessageBits = 400
	kmPerMile        = 1.609344
)

// paperLines returns Table 1 of Gavish and Neuman, in dollars a month and a network's unit.
func paperLines(bitsPerUnit float64) (types []designs.LineType) {
	for _, row := range []struct{ bits, setup, perMile, perBit float64 }{
		{4800, 650, 0.4, 0.36}, {9600, 750, 0.5, 0.252}, {19200, 850, 2.1, 0.126}, {50000, 850, 4.2, 0.03},
		{108000, 2400, 4.2, 0.024}, {230000, 1300, 21, 0.02}, {460000, 1300, 60, 0.017},
	} {
		types = append(types, designs.LineType{Capacity: row.bits / bitsPerUnit, Cost: row.setup, CostPerKm: row.perMile / kmPerMile, TrafficCost: row.perBit * bitsPerUnit})
	}
	return types
}

// settleTerms returns a copy of the network with nothing bought or routed, and
// with every price in its cfa block and modules.
func settleTerms(network *designs.Network, options Options, notes *text.Notes) (*designs.Network, error) {
	blank, err := redesign.Reroute(network, "cfa", notes)
	if err != nil {
		return nil, err
	}
	terms := *cmp.Or(network.CFA, &designs.CFA{})
	blank.Design, blank.CFA = nil, &terms
	for i := range blank.Demands {
		blank.Demands[i].Route = nil
	}
	hasModules := slices.ContainsFunc(blank.Links, func(l designs.Link) bool { return len(l.Modules) > 0 })
	delayCost, bits := float64(paperDelayCost), network.MessageBits(terms.MessageBits)
	switch open := options.LineTypes == "auto" && len(terms.LineTypes) == 0; {
	case options.LineTypes == "paper" || open && !hasModules:
		terms.LineTypes = paperLines(blank.BitsPerSecond())
		if network.Design == nil || network.Design.MessageBits == 0 {
			bits = cmp.Or(terms.MessageBits, paperMessageBits)
		}
		notes.Pricef("Line types are those of Gavish and Neuman (1986): 4.8 to 460 kbit/s, in dollars a month.")
	case options.LineTypes == "modules" || open:
		if assumption := modules.AssumeCatalogue(blank); assumption != "" {
			notes.Pricef("%s", assumption)
		}
		terms.LineTypes, delayCost = nil, tenthOfAModule(blank)
		notes.Standingf("Each link takes a mix of its modules, which is one queue with whatever is installed.")
	}
	guessed := cmp.Or(options.DelayCost, terms.DelayCost) == 0 || cmp.Or(options.MessageBits, terms.MessageBits) == 0
	terms.DelayCost, terms.MessageBits = cmp.Or(options.DelayCost, terms.DelayCost, delayCost), cmp.Or(options.MessageBits, bits)
	if terms.MessageBits < 1 {
		return nil, params.Errorf("message-bits", "must be at least 1, not %v", terms.MessageBits)
	}
	if lengths, unknown := blank.Lengths(); len(terms.LineTypes) > 0 {
		for i := range blank.Links {
			link := &blank.Links[i]
			link.Modules = nil
			for _, t := range terms.LineTypes {
				link.Modules = append(link.Modules, designs.Module{Capacity: t.Capacity, Cost: t.Cost + t.CostPerKm*lengths[i]})
			}
		}
		notes.Standingf("Every link takes one line, used or not, unless it has capacity installed; a line adds to that.")
		if unknown > 0 {
			notes.Addf("No km are charged on %s of unknown length.", text.Count(unknown, "link"))
		}
	}
	notes.Valuef(guessed, "Messages of %s bits on average arrive at random, and each link is an M/M/1 queue, or two if it is duplex. Each message queued or being sent costs %s (--delay-cost); propagation costs nothing.",
		text.Figure(terms.MessageBits, 6), text.Figure(terms.DelayCost, 6))
	notes.Standingf("The bound is for these links, with one route for each demand.")
	if hours := len(blank.Hours()); hours > 1 {
		notes.Standingf("Traffic and delay costs are means over %d hours, and the lines carry each of them.", hours)
	}
	return blank, nil
}

// tenthOfAModule prices delay in the file's own money, and apart from its
// traffic: a tenth of the links' cheapest modules, on average, to two digits.
func tenthOfAModule(network *designs.Network) float64 {
	var sum, count float64
	for _, link := range network.Links {
		if len(link.Modules) > 0 {
			sum, count = sum+slices.MinFunc(link.Modules, func(a, b designs.Module) int { return cmp.Compare(a.Cost, b.Cost) }).Cost, count+1
		}
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(sum/max(count, 1)/10, 'g', 2, 64), 64)
	return cmp.Or(rounded, 1)
}

// line is one choice for a link. Its price for traffic is that of one hour.
type line struct {
	capacity, fixed, traffic float64
	// leastFixed is for bounds: the least that a mix which this one stands for can cost.
	leastFixed float64
	// fixedOnward is the least fixed cost of this and the larger lines.
	fixedOnward float64
	counts      []int // of the link's modules
}

// carries leaves a margin, so that no order of adding up a load fills the line.
func (l *line) carries(load float64) bool { return load <= l.capacity*(1-1e-9) }

// linesOf lists a link's choices, smallest first.
func (p *problem) linesOf(link *designs.Link) (lines []line) {
	hours, types := float64(p.hours), p.Network.CFA.LineTypes
	if link.Capacity > 0 || len(types) == 0 {
		lines = append(lines, line{capacity: link.Capacity, traffic: link.RoutingCost / hours, counts: make([]int, len(link.Modules))})
	}
	for kind, t := range types {
		counts := make([]int, len(types))
		counts[kind] = 1
		cost := link.Modules[kind].Cost
		lines = append(lines, line{capacity: link.Capacity + t.Capacity, fixed: cost, traffic: (link.RoutingCost + t.TrafficCost) / hours, leastFixed: cost, counts: counts})
	}
	if len(types) > 0 || len(link.Modules) == 0 {
		slices.SortFunc(lines, func(a, b line) int { return cmp.Compare(a.capacity, b.capacity) })
		return lines
	}
	// Spare capacity stops paying where its price passes the delay that it saves.
	best := slices.MinFunc(link.Modules, func(a, b designs.Module) int { return cmp.Compare(a.Cost/a.Capacity, b.Cost/b.Capacity) })
	ample := p.peak + best.Capacity + min(1000*p.peak, math.Sqrt(2*p.delayCost*hours*p.peak*best.Capacity/max(best.Cost, 1e-300)))
	const leastStep = 0.02 // thins the mixes of very small modules
	catalogue, kinds := needed(link.Modules)
	for bought := 0.0; bought+link.Capacity < ample; {
		need := max(bought*(1+leastStep), ample*1e-6)
		next, _ := modules.Cheapest(catalogue, bought*(1+1e-9)+ample*1e-12)
		mix, _ := modules.Cheapest(catalogue, need)
		counts := make([]int, len(link.Modules))
		for i, kind := range kinds {
			counts[kind] = mix.Counts[i]
		}
		lines, bought = append(lines, line{capacity: link.Capacity + mix.Capacity, fixed: mix.Cost, traffic: lines[0].traffic, leastFixed: next.Cost, counts: counts}), mix.Capacity
	}
	return lines
}

// needed leaves out each module that a mix of earlier ones beats or equals. Price
// lists that spell out every mix would otherwise make the search for one very slow.
func needed(all []designs.Module) (catalogue []designs.Module, kinds []int) {
	for kind, module := range all {
		if mix, ok := modules.Cheapest(catalogue, module.Capacity); !ok || mix.Cost > module.Cost {
			catalogue, kinds = append(catalogue, module), append(kinds, kind)
		}
	}
	return catalogue, kinds
}
