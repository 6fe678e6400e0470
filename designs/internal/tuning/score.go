package tuning

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
)

// Standing is the peak over some cases, and over those of them with nothing down.
type Standing struct{ Worst, Intact float64 }

// Rounding is the part of a peak by which two equal ones may differ.
const Rounding = 1e-10

// Beats ranks by the worst case, and then by the intact network.
func (s Standing) Beats(other Standing) bool {
	return s.Worst < other.Worst*(1-Rounding) || s.Worst <= other.Worst*(1+Rounding) && s.Intact < other.Intact*(1-Rounding)
}

// Within reports whether neither peak is above the other's.
func (s Standing) Within(other Standing) bool {
	return s.Worst <= other.Worst*(1+Rounding) && s.Intact <= other.Intact*(1+Rounding)
}

// score is a routing's peak in every case, by failure and then matrix.
type score struct {
	Standing
	peaks [][]float64
}

// score asks package routing, so no figure that is reported rests on a search's own sums.
func (p *Problem) score(design *designs.Network) (score, error) {
	router, err := routing.New(design)
	if err != nil {
		return score{}, err
	}
	s, states := score{peaks: make([][]float64, len(p.failures))}, []*routing.State{router.Intact()}
	for _, failed := range p.failures[1:] {
		states = append(states, router.Without(failed))
	}
	for matrix := range p.matrices() {
		traffic := router.Carry(p.values(matrix))
		for failure, state := range states {
			var peak float64
			for pool, load := range traffic.Loads(state) {
				peak = max(peak, load*p.PerUnit[pool])
			}
			s.peaks[failure], s.Worst = append(s.peaks[failure], peak), max(s.Worst, peak)
		}
	}
	s.Intact = slices.Max(s.peaks[0])
	return s, nil
}

func (p *Problem) peaks(s score, changes int) designs.Peaks {
	peaks := designs.Peaks{Changes: changes, Intact: slices.Max(s.peaks[0][:len(p.hours)]), Searched: s.Worst}
	for failure, own := range s.peaks {
		if peak := slices.Max(own[:len(p.hours)]); peak > peaks.Worst*(1+Rounding) {
			peaks.Worst, peaks.Failed = peak, p.failures[failure]
		}
	}
	return peaks
}

// Focus is the cases that a round of search looks at: each of some failures
// with each of some matrices.
type Focus struct {
	// Failures begins with 0, which is none.
	Failures []int
	// Values is by matrix, and then by demand.
	Values [][]float64
}

// attention remembers how near to the worst each failure and matrix has lately been.
type attention struct {
	*Problem
	byFailure, byMatrix []float64
}

func (p *Problem) newAttention() *attention {
	return &attention{p, make([]float64, len(p.failures)), make([]float64, p.matrices())}
}

// focusSize returns how many failures and matrices a round takes. Each failure
// needs memory for every pair of nodes.
func (p *Problem) focusSize() (failures, matrices int) {
	const mostPairs, mostFailures, mostMatrices = 1_000_000, 20, 24
	failures = min(len(p.failures), mostFailures, max(3, mostPairs/(p.Nodes()*p.Nodes())))
	return failures, min(p.matrices(), mostMatrices, max(3, 4*mostPairs/(failures*p.Nodes()*p.Nodes())), max(3, 160/failures))
}

func (a *attention) notice(s score) {
	const fading, harmless = 0.985, 0.7
	for _, heats := range [][]float64{a.byFailure, a.byMatrix} {
		for i := range heats {
			heats[i] *= fading
		}
	}
	for failure, peaks := range s.peaks {
		for matrix, peak := range peaks {
			heat := peak / s.Worst
			a.byMatrix[matrix] = max(a.byMatrix[matrix], heat)
			if peak <= s.peaks[0][matrix]*(1+Rounding) { // the intact case stands for it
				heat *= harmless
			}
			a.byFailure[failure] = max(a.byFailure[failure], heat)
		}
	}
	a.byFailure[0] = 2
}

func (a *attention) focus() *Focus {
	failures, matrices := a.focusSize()
	f := &Focus{Failures: highest(a.byFailure, failures)}
	for _, matrix := range highest(a.byMatrix, matrices) {
		f.Values = append(f.Values, a.values(matrix))
	}
	return f
}

// highest returns the places of the highest values, from the top.
func highest(values []float64, count int) []int {
	places := make([]int, len(values))
	for i := range places {
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return places[:min(count, len(places))]
}
