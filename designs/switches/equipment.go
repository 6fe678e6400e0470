package switches

import (
	"cmp"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/modules"
)

// fitting is one way to fill a model's slots.
type fitting struct {
	model          *designs.SwitchModel
	cards          []int // by plug-in
	capacity, cost float64
}

// shop finds the cheapest switches, of any mix of models and plug-ins, for a demand.
type shop struct {
	fittings  []fitting
	catalogue []designs.Module // one for each fitting
	// full is each model's capacity when fully fitted.
	full map[string]float64
	// known holds the answers so far, by capacity.
	known []purchase
}

// purchase is a mix that is the cheapest for any need from least to its capacity.
type purchase struct {
	modules.Mix
	least float64
}

const mostFittings = 2000

func (p *problem) stockShop() error {
	p.stock = &shop{full: map[string]float64{}}
	var total float64
	for _, c := range p.clients {
		total += c.demand
	}
	for i := range p.block.Models {
		model := &p.block.Models[i]
		ways := fittings(model)
		if len(ways) > mostFittings {
			return p.errorf(model.Line, "model %q has over %d useful ways to fill its slots: list fewer plug-ins", model.Name, mostFittings)
		}
		if total > mostUnits*ways[0].capacity {
			return p.errorf(model.Line, "the demand needs over a billion of model %q: check the units of its capacity", model.Name)
		}
		p.stock.full[model.Name], p.stock.fittings = ways[len(ways)-1].capacity, append(p.stock.fittings, ways...)
	}
	for _, way := range p.stock.fittings {
		p.stock.catalogue = append(p.stock.catalogue, designs.Module{Capacity: way.capacity, Cost: way.cost})
	}
	return nil
}

// fittings lists, smallest first, the ways to fit a model that no other beats
// on both capacity and cost.
func fittings(model *designs.SwitchModel) []fitting {
	if model.Slots == 0 {
		return []fitting{{model: model, capacity: model.Capacity, cost: model.Cost}}
	}
	var all []fitting
	last := []fitting{{model: model, cards: make([]int, len(model.PlugIns)), cost: model.Cost}}
	for range model.Slots {
		var next []fitting
		for _, way := range last {
			for i, plugIn := range model.PlugIns {
				more := fitting{model, slices.Clone(way.cards), way.capacity + plugIn.Capacity, way.cost + plugIn.Cost}
				if more.cards[i]++; model.Capacity > 0 {
					more.capacity = min(more.capacity, model.Capacity)
				}
				next = append(next, more)
			}
		}
		last = unbeaten(next)
		if all = unbeaten(append(all, last...)); len(all) > mostFittings {
			break
		}
	}
	return all
}

func unbeaten(ways []fitting) (kept []fitting) {
	slices.SortStableFunc(ways, func(a, b fitting) int {
		return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(b.capacity, a.capacity))
	})
	for _, way := range ways {
		if len(kept) == 0 || way.capacity > kept[len(kept)-1].capacity*(1+1e-12) {
			kept = append(kept, way)
		}
	}
	return kept
}

// cheapest returns the mix of fittings for a need. It must not be changed.
func (s *shop) cheapest(need float64) modules.Mix {
	if need <= 0 {
		return modules.Mix{}
	}
	holding := func(need float64) int {
		return sort.Search(len(s.known), func(i int) bool { return s.known[i].Capacity >= need })
	}
	if at := holding(need); at < len(s.known) && s.known[at].least <= need {
		return s.known[at].Mix
	}
	mix, _ := modules.Cheapest(s.catalogue, need) // the catalogue is never empty
	if at := holding(mix.Capacity); at < len(s.known) && s.known[at].Capacity == mix.Capacity && s.known[at].Cost == mix.Cost {
		s.known[at].least = min(s.known[at].least, need)
	} else {
		s.known = slices.Insert(s.known, at, purchase{mix, need})
	}
	return mix
}

// smallest returns the least capacity that a switch can have.
func (s *shop) smallest() float64 {
	return slices.MinFunc(s.fittings, func(a, b fitting) int { return cmp.Compare(a.capacity, b.capacity) }).capacity
}

// unit returns the full capacity of the smallest model that serves a need,
// which is the switch that rehoming could most easily do without.
func (s *shop) unit(need float64) (capacity float64) {
	for i, count := range s.cheapest(need).Counts {
		if full := s.full[s.fittings[i].model.Name]; count > 0 && (capacity == 0 || full < capacity) {
			capacity = full
		}
	}
	return capacity
}

// chassisCapacity returns what the switches for a need could terminate if fully fitted.
func (s *shop) chassisCapacity(need float64) (capacity float64) {
	for i, count := range s.cheapest(need).Counts {
		if count > 0 {
			capacity += float64(count) * s.full[s.fittings[i].model.Name]
		}
	}
	return capacity
}
