package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
)

// pair is the source and destination of some traffic, and its share on each arc, by rising arc.
type pair struct {
	from, to int
	shares   []routing.ArcShare
}

// meter is one thing that was measured. Places count the arcs, then what each
// node sends, then what each receives.
type meter struct {
	place        int
	value, doubt float64
	// source is its place among the block's readings or totals.
	source int
	// trusted marks a total that is not to blame if checks fail.
	trusted bool
}

// system says how much of each pair's traffic each meter counts.
type system struct {
	nodes, arcs int
	pairs       []pair
	// meters are those that count some pair, and idle the others.
	meters, idle []meter
	// The entries of a pair begin at its start.
	start []int
	row   []int32
	share []float64
}

// newSystem takes meters by rising place.
func newSystem(nodes, arcs int, pairs []pair, meters []meter) *system {
	s := &system{nodes: nodes, arcs: arcs, pairs: pairs, start: make([]int, 1, len(pairs)+1)}
	each := func(p pair, visit func(place int, share float64)) {
		for _, on := range p.shares {
			visit(int(on.Arc), on.Share)
		}
		visit(arcs+p.from, 1)
		visit(arcs+nodes+p.to, 1)
	}
	users := make([]int, arcs+2*nodes)
	for _, p := range pairs {
		each(p, func(place int, _ float64) { users[place]++ })
	}
	rowOf, entries := slices.Repeat([]int32{-1}, len(users)), 0
	for _, m := range meters {
		if users[m.place] == 0 {
			s.idle = append(s.idle, m)
			continue
		}
		rowOf[m.place], entries = int32(len(s.meters)), entries+users[m.place]
		s.meters = append(s.meters, m)
	}
	s.row, s.share = make([]int32, 0, entries), make([]float64, 0, entries)
	for _, p := range pairs {
		each(p, func(place int, share float64) {
			if rowOf[place] >= 0 {
				s.row, s.share = append(s.row, rowOf[place]), append(s.share, share)
			}
		})
		s.start = append(s.start, len(s.row))
	}
	return s
}

func (s *system) column(pair int) ([]int32, []float64) {
	from, to := s.start[pair], s.start[pair+1]
	return s.row[from:to], s.share[from:to]
}

// count returns what the meters would read of some traffic.
func (s *system) count(traffic []float64) []float64 {
	counted := make([]float64, len(s.meters))
	for i, value := range traffic {
		rows, shares := s.column(i)
		for k, row := range rows {
			counted[row] += shares[k] * value
		}
	}
	return counted
}

// along sums the meters' prices along each pair's paths.
func (s *system) along(prices, sums []float64) {
	for i := range sums {
		rows, shares := s.column(i)
		var sum float64
		for k, row := range rows {
			sum += shares[k] * prices[row]
		}
		sums[i] = sum
	}
}

// covariance is that of the meters, if pairs and meters have these variances.
func (s *system) covariance(ofPairs, ofMeters []float64) triangle {
	t := newTriangle(len(s.meters))
	for i, variance := range ofPairs {
		rows, shares := s.column(i)
		for k, row := range rows {
			cells, weight := t[row], variance*shares[k]
			for j, other := range rows[:k+1] {
				cells[other] += weight * shares[j]
			}
		}
	}
	for row, variance := range ofMeters {
		t[row][row] += variance
	}
	return t
}

// hasAllTotals reports whether every pair's ends have totals that are not in doubt.
func (s *system) hasAllTotals() bool {
	known := make([]bool, 2*s.nodes)
	for _, m := range s.meters {
		if m.place >= s.arcs {
			known[m.place-s.arcs] = m.doubt == 0
		}
	}
	return !slices.ContainsFunc(s.pairs, func(p pair) bool { return !known[p.from] || !known[s.nodes+p.to] })
}

// sizesOf returns what each reading's noise is a share of. A nearly idle link
// errs as one of a fiftieth of the mean does, since readings are rounded.
func sizesOf(readings []float64) []float64 {
	var mean float64
	for _, reading := range readings {
		mean += math.Abs(reading) / float64(len(readings))
	}
	sizes := make([]float64, len(readings))
	for row, reading := range readings {
		sizes[row] = math.Hypot(reading, mean/50)
	}
	return sizes
}

// leastReading is far under a bit a second in any unit. The squares of much less would vanish.
const leastReading = 1e-15

// metersByHour sorts a valid block's measurements.
func metersByHour(block *designs.Counters) map[string][]meter {
	network, byHour := block.Network(), map[string][]meter{}
	nodes, links := network.NodeIndex(), network.LinkIndex()
	for i, reading := range block.Readings {
		arc := 2 * links[reading.Link]
		if block.Links[arc/2].From != reading.From {
			arc++
		}
		byHour[reading.Hour] = append(byHour[reading.Hour], meter{place: arc, value: reading.Traffic, doubt: reading.Doubt, source: i})
	}
	for i, total := range block.Totals {
		for side, value := range []*float64{total.Sent, total.Received} {
			if value != nil {
				place := 2*len(block.Links) + side*len(block.Nodes) + nodes[total.Node]
				byHour[total.Hour] = append(byHour[total.Hour], meter{place: place, value: *value, doubt: total.Doubt, source: i})
			}
		}
	}
	for _, meters := range byHour {
		for i := range meters {
			if meters[i].value < leastReading {
				meters[i].value = 0
			}
		}
		slices.SortFunc(meters, func(a, b meter) int { return cmp.Compare(a.place, b.place) })
	}
	return byHour
}
