package switches

import (
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
)

func moduleAt(tariff designs.Tariff, km float64) designs.Module {
	return designs.Module{Capacity: tariff.Capacity, Cost: tariff.Cost + tariff.CostPerKm*km}
}

// cheapestLines returns the tariffs as modules of a length, counted to hold a need.
func cheapestLines(tariffs []designs.Tariff, need, km float64) []designs.Module {
	link := designs.Link{}
	for _, tariff := range tariffs {
		link.Modules = append(link.Modules, moduleAt(tariff, km))
	}
	mix, _ := modules.Cheapest(link.Modules, need) // there is always a tariff
	mix.Buy(&link)
	return link.Modules
}

// price is the cost of one mix of lines, by length.
type price struct{ fixed, perKm float64 }

func (p price) at(km float64) float64 { return p.fixed + p.perKm*km }

// envelope holds every mix that is the cheapest at some length.
type envelope []price

func (e envelope) at(km float64) float64 {
	least := math.Inf(1)
	for _, p := range e {
		least = min(least, p.at(km))
	}
	return least
}

// lineEnvelope prices a need at every length up to the longest, with a few
// searches in place of one for each site: where two mixes cost the same, a
// third is either cheaper there or nowhere between them.
func lineEnvelope(tariffs []designs.Tariff, need, longest float64) envelope {
	best := func(km float64) (p price) {
		for i, module := range cheapestLines(tariffs, need, km) {
			p.fixed, p.perKm = p.fixed+float64(module.Count)*tariffs[i].Cost, p.perKm+float64(module.Count)*tariffs[i].CostPerKm
		}
		return p
	}
	found := envelope{best(0), best(longest)}
	var between func(near, far price)
	between = func(near, far price) {
		km := (far.fixed - near.fixed) / (near.perKm - far.perKm)
		if !(km >= 0 && km <= longest) {
			return
		}
		if middle := best(km); middle.at(km) < found.at(km)*(1-1e-11) {
			found = append(found, middle)
			between(near, middle)
			between(middle, far)
		}
	}
	between(found[0], found[1])
	return found
}
