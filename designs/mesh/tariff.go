package mesh

import (
	"math"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
)

// rung is a capacity, and the least that it costs.
type rung struct{ capacity, cost float64 }

var unreachable = rung{math.Inf(1), math.Inf(1)}

// ladder lists the capacities of a catalogue that are worth buying. Above its
// last rung, it repeats with one more bulk module each time.
type ladder struct {
	rungs []rung
	// bulk is the module that is cheapest per unit.
	bulk rung
	// kinds are the modules that no mix of the others replaces.
	kinds []designs.Module
}

func newLadder(catalogue []designs.Module) *ladder {
	l := &ladder{rungs: []rung{{}}, kinds: slices.Clone(catalogue)}
	for i := len(l.kinds) - 1; i >= 0; i-- {
		others := slices.Delete(slices.Clone(l.kinds), i, i+1)
		if mix, ok := modules.Cheapest(others, l.kinds[i].Capacity); ok && mix.Cost <= l.kinds[i].Cost {
			l.kinds = others
		}
	}
	var largest float64
	for _, kind := range l.kinds {
		if largest = max(largest, kind.Capacity); l.bulk.capacity == 0 || kind.Cost/kind.Capacity < l.bulk.cost/l.bulk.capacity {
			l.bulk = rung{kind.Capacity, kind.Cost}
		}
	}
	if largest == 0 {
		return l
	}
	const mostRungs = 2000
	count := math.Ceil(3 * largest / l.bulk.capacity)
	top := rung{count * l.bulk.capacity, count * l.bulk.cost}
	for last := (rung{}); ; {
		mix, _ := modules.Cheapest(l.kinds, last.capacity+min(top.capacity/mostRungs, last.capacity*0.01+top.capacity*1e-9))
		if last = (rung{mix.Capacity, mix.Cost}); last.capacity >= top.capacity*(1-1e-9) || last.cost >= top.cost {
			break
		}
		if before := len(l.rungs) - 1; before > 0 && last.cost <= l.rungs[before].cost {
			l.rungs = l.rungs[:before]
		}
		l.rungs = append(l.rungs, last)
	}
	l.rungs = append(l.rungs, top)
	return l
}

// locate returns the first rung that reaches a positive capacity, after some bulk modules.
func (l *ladder) locate(capacity float64) (index int, bulks float64) {
	last := len(l.rungs) - 1
	if excess := capacity - l.rungs[last].capacity; excess > 0 {
		bulks = math.Ceil(excess / l.bulk.capacity)
	}
	capacity -= bulks * l.bulk.capacity
	return sort.Search(last, func(i int) bool { return l.rungs[i].capacity >= capacity }), bulks
}

// tariff prices one link's capacity.
type tariff struct {
	*ladder
	installed, setup float64
}

func (t tariff) extensible() bool { return t.bulk.capacity > 0 }

func (t tariff) rung(index int, bulks float64) rung {
	if index == 0 && bulks == 0 {
		return rung{t.installed, 0}
	}
	return rung{t.installed + t.rungs[index].capacity + bulks*t.bulk.capacity, t.setup + t.rungs[index].cost + bulks*t.bulk.cost}
}

// atLeast returns the cheapest rung that reaches a capacity.
func (t tariff) atLeast(capacity float64) rung {
	switch {
	case capacity <= t.installed:
		return t.rung(0, 0)
	case !t.extensible():
		return unreachable
	}
	return t.rung(t.locate(capacity - t.installed))
}

// below returns the capacity of the rung under a given one, or -Inf.
func (t tariff) below(capacity float64) float64 {
	if capacity <= t.installed {
		return math.Inf(-1)
	}
	index, bulks := t.locate((capacity - t.installed) * (1 - 1e-12))
	return t.rung(max(index-1, 0), bulks).capacity
}

// inBulk returns the cheapest rung of bulk modules alone that reaches a
// capacity, or all that a link with no modules has.
func (t tariff) inBulk(capacity float64) rung {
	if capacity <= t.installed || !t.extensible() {
		return t.rung(0, 0)
	}
	return t.rung(0, math.Ceil((capacity-t.installed)/t.bulk.capacity))
}

// perUnit is the linear price of capacity.
func (t tariff) perUnit() float64 {
	if !t.extensible() {
		return 0
	}
	return t.bulk.cost / t.bulk.capacity
}

// intercept is where the highest line of some slope, at most perUnit, starts if it stays under the cost of every capacity above 0.
func (t tariff) intercept(slope float64) float64 {
	if t.installed > 0 {
		return -slope * t.installed
	}
	least := math.Inf(1)
	for _, kind := range t.kinds {
		least = min(least, kind.Cost-slope*kind.Capacity)
	}
	return t.setup + least
}

// setupToUse is the set-up cost that no use of the link can avoid.
func (t tariff) setupToUse() float64 {
	if t.installed > 0 {
		return 0
	}
	return t.setup
}
