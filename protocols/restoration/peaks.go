package restoration

import "slices"

// Peak is the fullest pool, and its load over its capacity. A link's pool is
// twice its index, and the next one is a duplex link's way back.
type Peak struct {
	Pool        int
	Utilization float64
}

// Working returns each pool's load while nothing is down.
func (d *Drill) Working() []float64 {
	loads := slices.Clone(d.working)
	if d.pooled {
		d.net.SpreadRings(loads)
	}
	return loads
}

func (d *Drill) peakOf(loads []float64) (peak Peak) {
	for pool, load := range loads {
		if utilization := load / d.capacity[pool]; load > 10*d.tiny && utilization > peak.Utilization*(1+1e-12) {
			peak = Peak{pool, utilization}
		}
	}
	return peak
}

// WorstLoad is the most that a pool is offered, and the first failure to cause
// that. It has none if no failure adds to its load.
type WorstLoad struct {
	Load    float64
	Failure Failure
	place   int // of the failure
}

func (d *Drill) intactLoads() (worst []WorstLoad) {
	for _, load := range d.Working() {
		worst = append(worst, WorstLoad{Load: load})
	}
	return worst
}

// raise gives the same result in whatever order the failures come.
func (w *WorstLoad) raise(load, intact float64, failure Failure, place int) {
	if load > intact*(1+1e-9) && (load > w.Load || load == w.Load && place < w.place) {
		*w = WorstLoad{load, failure, place}
	}
}
