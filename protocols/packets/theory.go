package packets

import (
	"math"

	"github.com/busyhour/busyhour/internal/teletraffic"
)

// theory treats each link as a queue on its own with Poisson arrivals:
// Kleinrock's independence assumption. NaN stands where it has no formula.
type theory struct {
	delays      [][]float64 // by pool and rank, without propagation
	losses      []float64   // by pool
	utilization []float64   // by pool
}

func (m *model) solveTheory() theory {
	t := theory{make([][]float64, len(m.servers)), make([]float64, len(m.servers)), make([]float64, len(m.servers))}
	if m.options.Buffer > 0 {
		m.solveFinite(t)
		return t
	}
	for pool, s := range m.servers {
		if s.rate() == 0 {
			continue
		}
		loads := make([]float64, m.ranks)
		for rank, rate := range s.rates {
			loads[rank] = rate * s.service
		}
		residual := s.service
		if m.options.Lengths == "fixed" {
			residual /= 2
		}
		t.delays[pool] = teletraffic.CobhamWaits(loads, residual)
		for rank := range t.delays[pool] {
			t.delays[pool][rank] += s.service
		}
		t.utilization[pool] = min(1, s.rate()*s.service)
	}
	return t
}

// solveFinite takes each link as an M/M/1/K queue, offered what the links
// before it pass on.
func (m *model) solveFinite(t theory) {
	const mostSweeps = 200
	for sweep, moved := 0, true; moved && sweep < mostSweeps; sweep++ {
		rates := make([]float64, len(m.servers))
		for _, f := range m.flows {
			for _, pool := range f.pools {
				rates[pool] += f.rate
				f.rate *= 1 - t.losses[pool]
			}
		}
		moved = false
		for pool, s := range m.servers {
			loss, present := 1.0, math.NaN()
			if !math.IsInf(s.service, 1) {
				loss, present = teletraffic.FiniteQueue(rates[pool]*s.service, m.options.Buffer)
				t.utilization[pool] = rates[pool] * s.service * (1 - loss)
			}
			moved = moved || math.Abs(loss-t.losses[pool]) > 1e-10*loss
			if sweep > 20 { // routes that cross can make the sweeps swing
				loss = (loss + t.losses[pool]) / 2
			}
			t.losses[pool], t.delays[pool] = loss, make([]float64, m.ranks)
			for rank := range t.delays[pool] {
				if t.delays[pool][rank] = present / (rates[pool] * (1 - loss)); m.ranks > 1 {
					t.delays[pool][rank] = math.NaN()
				}
			}
		}
	}
	for pool := 0; pool < len(m.servers) && m.options.Lengths == "fixed"; pool++ {
		t.losses[pool], t.utilization[pool] = math.NaN(), math.NaN()
	}
}

// predict returns the mean delay of some demands' delivered messages, and
// the share that are lost.
func (m *model) predict(demands []int) (delay, loss float64) {
	t := m.formula
	var offered, delivered, lost float64
	for _, demand := range demands {
		f := m.flows[demand]
		if f.rate == 0 {
			continue
		}
		seconds, share := f.propagation, 0.0
		for _, pool := range f.pools {
			seconds, share = seconds+t.delays[pool][f.rank], share+(1-share)*t.losses[pool]
		}
		offered, lost = offered+f.rate, lost+f.rate*share
		delivered, delay = delivered+f.rate*(1-share), delay+f.rate*(1-share)*seconds
	}
	return delay / delivered, lost / offered
}
