package multihour

import (
	"math"

	"github.com/busyhour/busyhour/designs"
)

// step is the cheapest way to carry any load above floor, up to capacity.
type step struct{ floor, capacity, cost float64 }

// tariff is a link's cost as a staircase in its peak load.
type tariff struct {
	// steps starts with what is installed, at no cost.
	steps []step
	// best is the module that is cheapest per unit; it is zero if the link cannot grow.
	best designs.Module
	// fine is charged on each unit by which a link that cannot grow is overloaded.
	fine, leastFine float64
}

const (
	// rounding is the share by which a sum of demands may pass a capacity.
	rounding = 1e-10
	// mostSteps ends the table. Past it, the staircase repeats with the best module.
	mostSteps = 2048
)

// newTariff lists the mixes that no other beats in both capacity and cost, up
// to the most that the link could be asked to carry. Each is an earlier one
// plus a module, so one pointer for each module finds them in order.
func newTariff(link *designs.Link, setupCost, most float64) tariff {
	t := tariff{steps: []step{{math.Inf(-1), link.Capacity, 0}}}
	for _, module := range link.Modules {
		if t.best.Capacity == 0 || module.Cost/module.Capacity < t.unitCost() {
			t.best = module
		}
	}
	extends := make([]int, len(link.Modules))
	for last := t.steps[0]; t.grows() && len(t.steps) < mostSteps && (last.capacity < most || len(t.steps) == 1); {
		next := step{floor: last.capacity, cost: math.Inf(1)}
		for i, module := range link.Modules {
			for extends[i] < len(t.steps)-1 && t.steps[extends[i]].capacity+module.Capacity <= last.capacity*(1+rounding) {
				extends[i]++
			}
			from := t.steps[extends[i]]
			capacity, cost := from.capacity+module.Capacity, from.cost+module.Cost
			if cost < next.cost*(1-rounding) || cost <= next.cost*(1+rounding) && capacity > next.capacity {
				next.capacity, next.cost = capacity, cost
			}
		}
		t.steps, last = append(t.steps, next), next
	}
	for i := 1; i < len(t.steps); i++ {
		t.steps[i].cost += setupCost
	}
	return t
}

func (t *tariff) grows() bool { return t.best.Capacity > 0 }

func (t *tariff) installed() float64 { return t.steps[0].capacity }

// unitCost returns the least that a unit of new capacity can cost, or +Inf.
func (t *tariff) unitCost() float64 {
	if !t.grows() {
		return math.Inf(1)
	}
	return t.best.Cost / t.best.Capacity
}

// fit returns the cheapest step that carries a load.
func (t *tariff) fit(load float64) step {
	load *= 1 - rounding
	low, high := 0, len(t.steps)-1
	if top := t.steps[high].capacity; load > top {
		if !t.grows() {
			return step{top, load / (1 - rounding), t.leastFine + t.fine*(load-top)}
		}
		count := math.Ceil((load - top) / t.best.Capacity)
		added := count * t.best.Capacity
		rest := t.fit(min(load-added, top))
		return step{max(rest.floor+added, top), rest.capacity + added, rest.cost + count*t.best.Cost}
	}
	for low < high {
		if middle := (low + high) / 2; t.steps[middle].capacity < load {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return t.steps[low]
}

// above returns the next step up, of a link that can grow.
func (t *tariff) above(s step) step {
	return t.fit(s.capacity*(1+4*rounding) + math.SmallestNonzeroFloat64)
}
