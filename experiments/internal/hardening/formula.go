package hardening

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/teletraffic"
)

// scenario is one draw of the traffic in one case. The search takes each link on
// its own: the network's figure is about (fixed + the links' burdens) / total.
type scenario struct {
	state  int
	values []float64
	// loads is each pool's traffic, and peaks its traffic-weighted call size.
	loads, peaks []float32
	// fixed is what no capacity changes: the erlangs with no route, or the
	// messages on the wire. total is all erlangs, or all messages a second.
	fixed, total float64
}

// layOut spreads one draw over some cases.
func (p *Problem) layOut(values []float64, states []int) []scenario {
	all := make([]scenario, len(states))
	var intact scenario
	crossings := make(teletraffic.Crossings, 2*p.Links())
	for i, index := range states {
		if p.Measure == trial.Utilization { // see fitUtilization
			all[i] = scenario{state: index, values: values}
			continue
		}
		c := &p.Cases[index]
		if i == 0 || c.Hour != p.Cases[states[i-1]].Hour {
			intact = scenario{values: values, loads: make([]float32, 2*p.Links()), peaks: make([]float32, 2*p.Links())}
			for _, parts := range p.Working {
				p.offer(&intact, c, parts, 1, crossings)
			}
		}
		s := intact
		s.state, s.loads, s.peaks = index, slices.Clone(intact.loads), slices.Clone(intact.peaks)
		for _, demand := range c.State.Moved() {
			p.offer(&s, c, p.Working[demand], -1, crossings)
		}
		p.offer(&s, c, c.Moved, 1, crossings)
		for pool, load := range s.loads {
			if load <= 1e-5*intact.loads[pool] { // what is left there is rounding
				s.loads[pool] = 0
			} else {
				s.peaks[pool] = max(s.peaks[pool]/load, float32(p.Circuit()))
			}
		}
		all[i] = s
	}
	return all
}

// offer adds parts to a scenario, or with a sign of -1 takes them out.
func (p *Problem) offer(s *scenario, c *trial.Case, parts []trial.Part, sign float64, crossings teletraffic.Crossings) {
	for _, part := range parts {
		value, size := sign*part.Share*s.values[part.Demand], p.Size(part.Demand)
		if value == 0 || !p.Network.Demands[part.Demand].OfferedIn(c.Hour) {
			continue
		}
		for pool, times := range crossings.Needs(teletraffic.Flow{Class: teletraffic.Class{Width: 1}, Pools: part.Pools}) {
			s.loads[pool] += float32(value * float64(times))
			s.peaks[pool] += float32(value * size * float64(times*times))
		}
		rate := value / size
		if p.Measure == trial.Delay {
			rate = value * p.Network.BitsPerSecond() / p.Options.Packets.MessageBits
			s.fixed += rate * p.propagation(&part)
		}
		s.total += rate
	}
}

func (p *Problem) propagation(part *trial.Part) float64 {
	if p.Measure != trial.Delay {
		return 0
	}
	return part.Propagation
}

func (p *Problem) perDemand() bool { return p.Promise.Per == trial.PerDemand }

// shareAllowances splits each part's limit evenly among its pools, and gives a
// pool the least of its parts' shares. For calls that is a share for each unit
// of their size, since wide calls block more.
func (p *Problem) shareAllowances() {
	p.allowances = make([][]float32, len(p.Cases))
	forecast := p.Forecast()
	for i := 0; i < len(p.Cases) && p.perDemand(); i++ {
		allowances := slices.Repeat([]float32{math.MaxFloat32}, 2*p.Links())
		for part := range p.Offered(&p.Cases[i], forecast) {
			share := (p.Limit - p.propagation(part)) / float64(len(part.Pools))
			if p.Measure == trial.Blocking {
				share /= p.Size(part.Demand)
			}
			for _, pool := range part.Pools {
				allowances[pool] = min(allowances[pool], float32(share))
			}
		}
		p.allowances[i] = allowances
	}
}

// saturated is the load past which a queue counts as overloaded.
const saturated = 0.999

// held returns the erlangs that a pool loses, or the messages that it holds.
// For calls that errs high, since calls lost on one link never reach the next.
func (p *Problem) held(s *scenario, pool int, capacity float64) float64 {
	switch load, peak := float64(s.loads[pool]), float64(s.peaks[pool]); {
	case load <= 0:
		return 0
	case p.Measure == trial.Blocking:
		// Hayward's rule: calls of mixed sizes block like fewer calls of their peak size.
		erlangs, circuits := load/peak, capacity/peak
		if circuits >= erlangs+7*math.Sqrt(erlangs)+12 {
			return 0
		}
		return erlangs * teletraffic.ErlangB(erlangs, int64(circuits+1e-3))
	case load > saturated*capacity:
		// Large and still sloping, so that the search can see its way out.
		return s.total * p.Limit * (1000 + 1e5*(1-saturated*capacity/load))
	case p.Options.Packets.Lengths == "fixed":
		return load / capacity * (1 + load/(capacity-load)/2)
	default:
		return load / (capacity - load)
	}
}

// strain is a pool's blocking or delay over its allowance.
func (p *Problem) strain(s *scenario, pool int, capacity float64) float64 {
	held := p.held(s, pool, capacity)
	if held == 0 {
		return 0
	}
	each := held / float64(s.loads[pool])
	if p.Measure == trial.Delay {
		each *= p.Options.Packets.MessageBits / p.Network.BitsPerSecond()
	}
	return each / float64(p.allowances[s.state][pool])
}

// steep turns strains into burdens whose sum is led by the largest, so that a
// limit on the sum holds every pool, and so every demand, within its allowance.
func steep(strain float64) float64 {
	const knee = 4 // beyond it, a power would drown the other links in rounding
	cube := min(strain, knee) * min(strain, knee) * min(strain, knee)
	return cube * cube * (1 + math.Log(max(strain, knee)/knee))
}

// burden returns a link's part in a scenario's weight.
func (p *Problem) burden(s *scenario, link int, capacity float64) float64 {
	if p.perDemand() {
		return steep(p.strain(s, 2*link, capacity)) + steep(p.strain(s, 2*link+1, capacity))
	}
	return p.held(s, 2*link, capacity) + p.held(s, 2*link+1, capacity)
}

// weight returns the sum of burdens that stands for a figure.
func (p *Problem) weight(s *scenario, figure float64) float64 {
	if p.perDemand() {
		return steep(min(figure/p.Limit, 1e6))
	}
	return figure*s.total - s.fixed
}

// rough returns a scenario's figure with each link on its own.
func (p *Problem) rough(s *scenario, capacities []float64) (figure float64) {
	if p.perDemand() {
		for pool := range s.loads {
			figure = max(figure, p.Limit*p.strain(s, pool, capacities[pool/2]))
		}
		return figure
	}
	figure = s.fixed
	for link, capacity := range capacities {
		figure += p.burden(s, link, capacity)
	}
	return figure / max(s.total, math.SmallestNonzeroFloat64)
}

// precise returns a scenario's figure as the trial finds it. For the network's
// delay, the rough figure is that already.
func (p *Problem) precise(s *scenario, capacities []float64) float64 {
	if p.Measure == trial.Delay && !p.perDemand() {
		return p.rough(s, capacities)
	}
	return p.Figure(p.WithCapacities(capacities).Predict(&p.Cases[s.state], s.values))
}

// suspect is a scenario or a draw, by index, and its figure.
type suspect struct {
	index  int
	figure float64
}

// worst returns the highest figure among scenarios. It solves only those whose
// rough figure could matter, and gives a rough one if none is above floor.
func (p *Problem) worst(capacities []float64, scenarios []scenario, floor float64) (figure float64) {
	for _, candidate := range p.rank(capacities, scenarios) {
		if candidate.figure <= max(figure, floor) {
			return max(figure, candidate.figure)
		}
		figure = max(figure, p.precise(&scenarios[candidate.index], capacities))
	}
	return figure
}

// rank orders scenarios by rough figure.
func (p *Problem) rank(capacities []float64, scenarios []scenario) []suspect {
	ranked := make([]suspect, len(scenarios))
	for i := range scenarios {
		ranked[i] = suspect{i, p.rough(&scenarios[i], capacities)}
	}
	slices.SortStableFunc(ranked, worstFirst)
	return ranked
}

func worstFirst(a, b suspect) int { return cmp.Compare(b.figure, a.figure) }

func (p *Problem) statesOf(failures bool) (states []int) {
	for i := range p.Cases {
		if failures || p.Cases[i].Failed.Kind == "" {
			states = append(states, i)
		}
	}
	return states
}
