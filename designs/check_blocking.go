package designs

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// This file repeats the reduced-load formula on purpose, in its plainest form:
// the checker may not lean on the code that sized the links.

const (
	// blockingSlack allows for the two fixed points' stopping at different places.
	blockingSlack = 1e-4
	mostSweeps    = 2000
	mostCircuits  = 20_000_000
	// finestSteps is the most parts into which the smallest call is cut, to
	// find a unit that measures all sizes.
	finestSteps = 1000
)

func (a *audit) requireBlocking() {
	a.Blocking = make([]float64, len(a.Demands))
	for _, hour := range a.Hours() {
		for i, blocking := range a.reducedLoad(hour) {
			a.Blocking[i] = max(a.Blocking[i], blocking)
		}
	}
	for i, blocking := range a.Blocking {
		if id := a.Demands[i].ID; blocking > a.Design.Blocking*(1+blockingSlack) {
			a.violatef("demand:"+id, "blocking", "demand %s is blocked %s of the time, against a target of %s",
				id, text.Percent(blocking), text.Percent(a.Design.Blocking))
		}
	}
}

// reducedLoad returns each demand's blocking in one hour. It takes each pool
// in turn, and offers it the calls that the other pools would let through.
func (a *audit) reducedLoad(hour string) []float64 {
	callSize, _ := a.CallSize(0)
	sizes, routes := make([]float64, len(a.Demands)), make([][]int, len(a.Demands))
	users := make([][]int, 2*len(a.Links))
	var inUse []float64
	for i := range a.Demands {
		demand := &a.Demands[i]
		if sizes[i] = cmp.Or(demand.Size, callSize); demand.Value > 0 {
			inUse = append(inUse, sizes[i])
		}
		if demand.Value > 0 && demand.OfferedIn(hour) {
			routes[i] = a.pools(demand)
			for _, pool := range routes[i] {
				users[pool] = append(users[pool], i)
			}
		}
	}
	unit := measureOf(inUse)
	width := func(demand int) int { return int(math.Ceil(min(sizes[demand]/unit, 1e15) - 1e-6)) }
	blocked := make([]map[int]float64, len(users)) // by pool and width
	passes := func(demand, except int) float64 {
		share := 1.0
		for _, pool := range routes[demand] {
			if pool != except {
				share *= 1 - blocked[pool][width(demand)]
			}
		}
		return share
	}
	for sweep, moved := 0, true; moved && sweep < mostSweeps; sweep++ {
		moved = false
		for pool, demands := range users {
			erlangs := map[int]float64{}
			for _, i := range demands {
				erlangs[width(i)] += a.Demands[i].Value / sizes[i] * passes(i, pool)
			}
			link := &a.Links[pool/2]
			fresh := poolBlocking(int(min(link.TotalCapacity()/unit+1e-6, 1e15)), erlangs)
			if fresh == nil {
				a.err = a.errorf(link.Line, "link %q has too many circuits of size %v to check; the design needs a larger call-size", link.ID, unit)
				return nil
			}
			for w, blocking := range fresh {
				moved = moved || math.Abs(blocking-blocked[pool][w]) > 1e-7*a.Design.Blocking
				if sweep > 20 { // calls of several sizes can make the sweeps swing
					fresh[w] = (blocking + blocked[pool][w]) / 2
				}
			}
			blocked[pool] = fresh
		}
	}
	blocking := make([]float64, len(a.Demands))
	for i := range blocking {
		blocking[i] = 1 - passes(i, -1)
	}
	return blocking
}

// measureOf returns the largest unit of which every size is a whole number.
func measureOf(sizes []float64) float64 {
	if len(sizes) == 0 {
		return 1
	}
	least := slices.Min(sizes)
	for steps := 1.0; steps < finestSteps; steps++ {
		if !slices.ContainsFunc(sizes, func(size float64) bool { return math.Abs(math.Remainder(size/least*steps, 1)) > 1e-6 }) {
			return least / steps
		}
	}
	return least / finestSteps
}

// poolBlocking is the Kaufman–Roberts recursion over every occupancy, for the
// erlangs offered at each width. It returns nil if there are too many circuits.
func poolBlocking(circuits int, erlangs map[int]float64) map[int]float64 {
	widths := slices.Sorted(maps.Keys(erlangs))
	blocking := map[int]float64{}
	if len(widths) == 0 {
		return blocking
	}
	var mean, variance float64
	loads := make([]float64, len(widths))
	for k, width := range widths {
		loads[k] = float64(width) * erlangs[width]
		mean, variance = mean+loads[k], variance+float64(width)*loads[k]
	}
	widest := widths[len(widths)-1]
	if float64(circuits) > mean+40*math.Sqrt(variance)+200*float64(widest) {
		return blocking // less than any target
	}
	if circuits > mostCircuits {
		return nil
	}
	weights, total := make([]float64, circuits+1), 1.0
	weights[0] = 1
	for busy := 1; busy <= circuits; busy++ {
		for k, width := range widths {
			if width <= busy {
				weights[busy] += loads[k] * weights[busy-width] / float64(busy)
			}
		}
		if total += weights[busy]; total > 1e100 {
			for i := max(0, busy-widest); i <= busy; i++ { // older weights are not read again
				weights[i] /= total
			}
			total = 1
		}
	}
	for _, width := range widths {
		for _, weight := range weights[max(0, circuits-width+1):] {
			blocking[width] += weight / total
		}
	}
	return blocking
}
