package vpaths

import (
	"math"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/internal/teletraffic"
)

// rounding is the share by which a sum of erlangs may pass a limit.
const rounding = 1e-10

// erlang converts between traffic and circuits at one blocking. With none,
// they are the same, and circuits need not be whole.
type erlang struct {
	blocking float64
	// most holds the erlangs that each number of circuits carries, or 0 until
	// that is asked. It is long enough for all the traffic there is.
	most []float64
	// fewest holds the circuits for each whole number of erlangs, likewise.
	fewest []int32
}

func newErlang(blocking, traffic float64) *erlang {
	if blocking == 0 {
		return &erlang{}
	}
	return &erlang{blocking, make([]float64, 2+teletraffic.Circuits(traffic, blocking)), make([]int32, 2+int(traffic))}
}

func (e *erlang) clone() *erlang {
	return &erlang{e.blocking, slices.Clone(e.most), slices.Clone(e.fewest)}
}

// carries returns the most erlangs that some circuits can be offered.
func (e *erlang) carries(circuits float64) float64 {
	switch {
	case e.blocking == 0 || circuits <= 0:
		return circuits
	case circuits >= float64(len(e.most)):
		return math.Inf(1)
	}
	n := int(circuits)
	if e.most[n] == 0 {
		low, high := 0.0, circuits/(1-e.blocking)
		for high-low > 1e-12*high {
			if middle := (low + high) / 2; teletraffic.ErlangB(middle, int64(n)) <= e.blocking {
				low = middle
			} else {
				high = middle
			}
		}
		e.most[n] = low
	}
	return e.most[n]
}

// needs returns the fewest circuits for some erlangs.
func (e *erlang) needs(erlangs float64) float64 {
	if e.blocking == 0 || erlangs == 0 {
		return erlangs
	}
	erlangs *= 1 - rounding
	whole := int(erlangs)
	if e.fewest[whole] == 0 {
		e.fewest[whole] = int32(sort.Search(len(e.most), func(n int) bool { return e.carries(float64(n)) >= float64(whole) }))
	}
	circuits := float64(e.fewest[whole])
	for e.carries(circuits) < erlangs {
		circuits++
	}
	return circuits
}
