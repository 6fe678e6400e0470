package cables

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
)

// paperCatalogue is Table 1 of Mateus, Luna and Sirihal (2000), in pairs.
var paperCatalogue = []designs.Cable{
	{Capacity: 10, CostPerKm: 3200, Splice: 59.43}, {Capacity: 20, CostPerKm: 4020, Splice: 52.50}, {Capacity: 30, CostPerKm: 4510, Splice: 55.62},
	{Capacity: 50, CostPerKm: 6840, Splice: 61.72}, {Capacity: 75, CostPerKm: 8130, Splice: 69.39}, {Capacity: 100, CostPerKm: 9040, Splice: 76.96},
	{Capacity: 150, CostPerKm: 12290, Splice: 97.38}, {Capacity: 200, CostPerKm: 15660, Splice: 120.27}, {Capacity: 300, CostPerKm: 22150, Splice: 150.71},
}

// mostCables is the most that any link may be allowed.
const mostCables = 3

// mix is a choice of new cables for one link.
type mix struct {
	// sizes indexes the catalogue once for each cable, in rising order.
	sizes                  []int
	capacity, rate, splice float64
}

// mixesOf lists every choice of up to most cables, starting with none.
func mixesOf(catalogue []designs.Cable, most int) []mix {
	mixes := []mix{{}}
	for i := 0; i < len(mixes) && len(mixes[i].sizes) < most; i++ {
		from := mixes[i]
		for size, cable := range catalogue {
			if len(from.sizes) == 0 || size >= from.sizes[len(from.sizes)-1] {
				mixes = append(mixes, mix{append(slices.Clip(from.sizes), size), from.capacity + cable.Capacity, from.rate + cable.CostPerKm, from.splice + cable.Splice})
			}
		}
	}
	return mixes
}

// street is a link with what may be laid on it.
type street struct {
	mixes []mix
	// scale turns a mix's rate into its cost here.
	scale float64
	// kept is the existing capacity that has room beside each number of new cables.
	kept [mostCables + 1]float64
	// steps is the search's estimate of cost by flow, and floor the least of them.
	steps []step
	floor float64
}

// step is the cheapest mix up to some capacity.
type step struct {
	capacity, cost float64
	mix            int
}

// slack lets sums of fractional demands fill a cable exactly.
const slack = 1 + 1e-10

func (s *street) capacity(m *mix) float64 { return (m.capacity + s.kept[len(m.sizes)]) * slack }

// ladder returns the mixes worth having, smallest first and up to the first
// that holds all the flow, when a share of their splices is counted.
func (s *street) ladder(spliceShare, flow float64) (steps []step) {
	all := make([]step, len(s.mixes))
	for i := range s.mixes {
		m := &s.mixes[i]
		all[i] = step{min(s.capacity(m), flow*slack), s.scale*m.rate + spliceShare*m.splice, i}
	}
	slices.SortFunc(all, func(a, b step) int {
		return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(b.capacity, a.capacity), a.mix-b.mix)
	})
	var held float64
	for _, next := range all {
		if next.capacity > held {
			steps, held = append(steps, next), next.capacity
		}
	}
	return steps
}

// underestimate returns a fixed charge and a cost for each unit of flow that
// together never exceed the cost of the cables.
func (s *street) underestimate(flow float64) (fixed, slope float64) {
	steps := s.ladder(0, flow)
	switch len(steps) {
	case 0:
		return math.Inf(1), 0
	case 1:
		return steps[0].cost, 0
	}
	first := steps[0]
	slope = first.cost / first.capacity
	for _, next := range steps[1:] {
		slope = min(slope, (next.cost-first.cost)/(next.capacity-first.capacity))
	}
	return max(0, first.cost-slope*first.capacity), slope
}
