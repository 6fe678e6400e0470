package switches

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// moats holds the circles round each client, which take in ever more of its nearest sites.
//
// Two links cross a circle that has the client's hub inside and its partner's outside.
// Where each hub has d links, so do d if there are at most d hubs inside. A second width
// for each moat prices that: d links, less (d−2)/d for each further hub inside.
type moats struct {
	*market
	degree float64
	// sizes holds the number of sites within each circle.
	sizes []int
	// A zone is the ground between two circles, or outside them all. Client i's are those from first[i] to first[i+1].
	first []int
	// zones holds, by site and client, the site's zone among the client's.
	zones [][]uint8
	// dependants holds the clients whose partner each client is.
	dependants [][]int
	// plain and extra are the two widths of the circle round each zone. Their slopes are gathered by zone, and summed outwards in step.
	plain, extra *subgradient.Adam
	// owed is, by zone, what the moats round it pay to links, and relieved what they take off for each further hub.
	owed, relieved []float64
	// wet lists, for each client, the sites within any moat of some width, with the sum of such widths; within is the same by site.
	wet, within [][]wetness
	// depths is each site's sum of that over all clients, and crowding its sum of relieved.
	depths, crowding []float64
}

type wetness struct {
	index int
	depth float64
}

func (m *market) newMoats(degree int) *moats {
	const usualReach, widest, rarity = 24, 300, 32
	sites, clients := len(m.sites), len(m.clients)
	o := &moats{
		market: m, degree: float64(degree), first: []int{0}, wet: make([][]wetness, clients), within: make([][]wetness, sites),
		depths: make([]float64, sites), crowding: make([]float64, sites), zones: make([][]uint8, sites),
	}
	for size := 1; size < sites; size += 1 + size/8 {
		o.sizes = append(o.sizes, size)
	}
	for at := range o.zones {
		o.zones[at] = make([]uint8, (clients+7)&^7) // countLink reads eight at a time
	}
	for i := range m.clients {
		// The work grows with the square of a circle's size, so only a few clients have large ones.
		reach := usualReach
		for rest := i; rest%rarity == 0 && reach < min(sites, widest); rest /= rarity {
			reach *= 4
		}
		circles, _ := slices.BinarySearch(o.sizes, reach+1)
		o.first = append(o.first, o.first[i]+circles+1)
		zone := 0
		for rank, at := range m.nearest[i] {
			if zone < circles && rank == o.sizes[zone] {
				zone++
			}
			o.zones[at][i] = uint8(zone)
		}
	}
	zones := o.first[clients]
	o.plain, o.extra, o.owed, o.relieved = subgradient.NewAdam(zones), subgradient.NewAdam(zones), make([]float64, zones), make([]float64, zones)
	for i := range m.clients {
		o.scaleWidths(i)
	}
	o.pairOff()
	return o
}

func (o *moats) circles(client int) []int { return o.sizes[:o.first[client+1]-o.first[client]-1] }

// scaleWidths goes by a link's cost for the ground between two circles, which the clients near by share.
func (o *moats) scaleWidths(client int) {
	tariff := o.block.Backbone.Link
	km := func(rank int) float64 { return o.sites[o.nearest[client][rank]].km[o.clients[client].node] }
	perSite := max(1, float64(len(o.clients))/float64(len(o.sites)))
	for circle, size := range o.circles(client) {
		inner := 0
		if circle > 0 {
			inner = o.sizes[circle-1]
		}
		scale := tariff.CostPerKm * (km(size) - km(inner)) / math.Sqrt(float64(size)*perSite)
		o.plain.Scales[o.first[client]+circle], o.extra.Scales[o.first[client]+circle] = scale, scale
	}
}

// pairOff gives each client a partner among those far from it, and spreads that duty:
// a client that was partner to many could undo all their moats by a few long lines.
func (o *moats) pairOff() {
	o.dependants = make([][]int, len(o.clients))
	partners := make([]int, len(o.clients))
	for i := range o.clients {
		km, best, most := o.sites[o.nearest[i][0]].km, i, -1.0
		for k := range o.clients {
			duties := len(o.dependants[k])
			if k < i && partners[k] == i {
				duties += 2 // that would ask for the same links again
			}
			if merit := km[o.clients[k].node] / float64(1+duties); merit > most && k != i {
				best, most = k, merit
			}
		}
		partners[i], o.dependants[best] = best, append(o.dependants[best], i)
	}
}

// relief is the links that each further hub within a circle takes off its need.
func (o *moats) relief() float64 { return (o.degree - 2) / o.degree }

// fill works out the sums of the present widths.
func (o *moats) fill() {
	clear(o.depths)
	clear(o.crowding)
	for at := range o.within {
		o.within[at] = o.within[at][:0]
	}
	for i := range o.clients {
		wet, depth := o.wet[i][:0], 0.0
		for circle := len(o.circles(i)) - 1; circle >= 0; circle-- {
			zone, inner := o.first[i]+circle, 0
			plain, extra := o.plain.Values[zone], o.extra.Values[zone]
			o.owed[zone], o.relieved[zone] = o.owed[zone+1]+2*plain+o.degree*extra, o.relieved[zone+1]+o.relief()*extra
			depth += plain + extra
			if depth == 0 {
				continue
			}
			if circle > 0 {
				inner = o.sizes[circle-1]
			}
			for _, site := range o.nearest[i][inner:o.sizes[circle]] {
				wet, o.within[site] = append(wet, wetness{int(site), depth}), append(o.within[site], wetness{i, depth})
				o.depths[site] += depth
				o.crowding[site] += o.relieved[zone]
			}
		}
		o.wet[i] = wet
	}
}

// uncrossed fills a row with the widths of the moats that hold both a site and each other, which no link between them crosses.
func (o *moats) uncrossed(from int, row []float64) {
	clear(row)
	for _, here := range o.within[from] {
		for _, there := range o.wet[here.index] {
			if there.depth < here.depth {
				row[there.index] += there.depth
			} else {
				row[there.index] += here.depth
			}
		}
	}
}

func (o *moats) zone(client, site int) int { return o.first[client] + int(o.zones[site][client]) }

// toll is what one home of a client at a site pays for its own moats, less the rebate for those of its dependants.
func (o *moats) toll(client, site int) float64 {
	own := o.zone(client, site)
	toll := o.owed[own] + o.relieved[own]
	for _, other := range o.dependants[client] {
		toll -= o.owed[o.zone(other, site)]
	}
	return toll / o.legs
}

func (o *moats) mostRebate(client int) (sum float64) {
	for _, other := range o.dependants[client] {
		sum += o.owed[o.first[other]]
	}
	return sum / o.legs
}

// countHome, countHubs and countLink note parts of the relaxed design for the next step.
func (o *moats) countHome(client, site int, legs float64) {
	share, own := legs/o.legs, o.zone(client, site)
	o.plain.Slopes[own] += 2 * share
	o.extra.Slopes[own] += (o.degree + o.relief()) * share
	for _, other := range o.dependants[client] {
		o.plain.Slopes[o.zone(other, site)] -= 2 * share
		o.extra.Slopes[o.zone(other, site)] -= o.degree * share
	}
}

func (o *moats) countHubs(open []float64) {
	for client := 0; client < len(o.clients) && o.degree > 2; client++ {
		rank := 0
		for circle, size := range o.circles(client) {
			for ; rank < size; rank++ {
				o.extra.Slopes[o.first[client]+circle] -= o.relief() * open[o.nearest[client][rank]]
			}
		}
	}
}

func (o *moats) countLink(a, b int, share float64) {
	plain, extra, ours, theirs := o.plain.Slopes, o.extra.Slopes, o.zones[a], o.zones[b]
	for block := 0; block < len(ours); block += 8 {
		if [8]uint8(ours[block:]) == [8]uint8(theirs[block:]) {
			continue
		}
		for client := block; client < min(block+8, len(o.clients)); client++ {
			first := o.first[client]
			inner, outer := first+int(min(ours[client], theirs[client])), first+int(max(ours[client], theirs[client]))
			plain[inner] -= share
			plain[outer] += share
			extra[inner] -= share
			extra[outer] += share
		}
	}
}

func (o *moats) step(share float64) {
	o.widen(o.plain, share)
	if o.degree > 2 {
		o.widen(o.extra, share)
	}
}

func (o *moats) widen(widths *subgradient.Adam, share float64) {
	for client := range o.clients {
		for zone := o.first[client] + 1; zone < o.first[client+1]; zone++ {
			widths.Slopes[zone] += widths.Slopes[zone-1]
		}
	}
	widths.Step(share)
	for zone, width := range widths.Values {
		if width < 0 {
			widths.Values[zone] = 0
		}
	}
}
