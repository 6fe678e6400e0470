package switches

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/random"
)

// wiring joins hubs, numbered from zero, in the block's style.
type wiring struct {
	km         func(a, b int) float64
	neighbours [][]int
	stop       <-chan struct{}
	// ring is the hubs in the order of the ring that a semi-mesh starts from.
	ring []int
}

func (p *problem) between(a, b int) float64 { return p.sites[a].km[p.sites[b].node] }

// wire returns the backbone's links between some sites, as places in that list.
func (p *problem) wire(sites []int) (links [][2]int) {
	count, style := len(sites), p.block.Backbone
	if style.Style == "full-mesh" || count <= max(2, style.MinDegree)+1 {
		links = make([][2]int, 0, count*count/2)
		for a := range count {
			for b := a + 1; b < count; b++ {
				links = append(links, [2]int{a, b})
			}
		}
		return links
	}
	w := &wiring{km: func(a, b int) float64 { return p.toLay(sites[a], sites[b]) }, neighbours: make([][]int, count), stop: p.stop}
	w.tour()
	w.circulate(2)
	if !w.addChords(style.MinDegree, style.MaxDegree) {
		w.circulate(style.MinDegree)
		w.addChords(style.MinDegree, style.MaxDegree) // for the one hub that may be short
	}
	for a, neighbours := range w.neighbours {
		for _, b := range slices.Sorted(slices.Values(neighbours)) {
			if a < b {
				links = append(links, [2]int{a, b})
			}
		}
	}
	return p.withFixed(sites, links)
}

// tour goes to the nearest hub not yet visited, and then uncrosses the ring.
func (w *wiring) tour() {
	count := len(w.neighbours)
	ring := indexes(count)
	for i := 1; i < count; i++ {
		next, least := i, math.Inf(1)
		for j := i; j < count; j++ {
			if km := w.km(ring[i-1], ring[j]); km < least {
				next, least = j, km
			}
		}
		ring[i], ring[next] = ring[next], ring[i]
	}
	w.ring = ring
	// spans holds the km from each place on the ring to the next, which spares most look-ups.
	spans := make([]float64, count)
	measure := func(from, to int) {
		for i := from; i <= to; i++ {
			spans[i] = w.km(ring[i], ring[(i+1)%count])
		}
	}
	measure(0, count-1)
	const mostPasses = 10
	for pass, shorter := 0, true; shorter && pass < mostPasses; pass++ {
		if closed(w.stop) {
			return
		}
		shorter = false
		for i := range count - 2 {
			for j := i + 2; j < count; j++ {
				before := spans[i] + spans[j]
				if across := w.km(ring[i], ring[j]); across < before && saves(across+w.km(ring[i+1], ring[(j+1)%count]), before) {
					slices.Reverse(ring[i+1 : j+1])
					measure(i, j)
					shorter = true
				}
			}
		}
	}
}

func closed(stop <-chan struct{}) bool {
	select {
	case <-stop:
		return true
	default:
		return false
	}
}

func (w *wiring) joined(a, b int) bool { return a == b || slices.Contains(w.neighbours[a], b) }

func (w *wiring) join(a, b int) {
	w.neighbours[a], w.neighbours[b] = append(w.neighbours[a], b), append(w.neighbours[b], a)
}

// circulate starts again with Harary's graph on the ring, in which every hub
// has the given degree, but for one if the degrees would add up to an odd number.
func (w *wiring) circulate(degree int) {
	clear(w.neighbours)
	count := len(w.ring)
	for i, hub := range w.ring {
		for step := 1; step <= degree/2; step++ {
			w.join(hub, w.ring[(i+step)%count])
		}
		if degree%2 == 1 && i < count/2 {
			w.join(hub, w.ring[i+count/2])
		}
	}
}

// addChords gives each hub that is short of links its best partner, and
// reports whether the degrees have come right.
func (w *wiring) addChords(least, most int) bool {
	short := 0
	for _, hub := range w.ring {
		for len(w.neighbours[hub]) < least {
			best, cheapest := -1, math.Inf(1)
			for other, theirs := range w.neighbours {
				km := w.km(hub, other)
				if len(theirs) < least {
					km /= 2 // the link serves both ends
				}
				if km < cheapest && len(theirs) < most && !w.joined(hub, other) {
					best, cheapest = other, km
				}
			}
			if best < 0 {
				short += least - len(w.neighbours[hub])
				break
			}
			w.join(hub, best)
		}
	}
	return short == 0 || short == 1 && least == most
}

// estimateBackbones fills the cost estimator's table. It wires random sets of
// sites of several sizes, and interpolates between those.
func (p *problem) estimateBackbones() {
	count, tariff := len(p.sites), p.block.Backbone.Link
	p.estimate = make([]float64, count+1)
	chance := random.Stream(p.options.Seed, 0, "switches", "estimator")
	sample := func(hubs int) (cost float64) {
		const sitesWanted, meshSample = 300, 100
		scale := 1.0
		if p.block.Backbone.Style == "full-mesh" && hubs > meshSample {
			scale, hubs = float64(hubs*(hubs-1))/(meshSample*(meshSample-1)), meshSample
		}
		samples := max(1, sitesWanted/hubs)
		for range samples {
			sites := chance.Perm(count)[:hubs]
			for _, link := range p.wire(sites) {
				cost += moduleAt(*tariff, p.between(sites[link[0]], sites[link[1]])).Cost
			}
		}
		return scale * cost / float64(samples)
	}
	for last := 1; last < count && !closed(p.stop); { // only the search reads it
		hubs := min(count, last+max(1, last/2))
		rise := max(0, sample(hubs)-p.estimate[last]) / float64(hubs-last)
		for ; last < hubs; last++ {
			p.estimate[last+1] = p.estimate[last] + rise
		}
	}
}
