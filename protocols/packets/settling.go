package packets

import (
	"math"

	"github.com/busyhour/busyhour/internal/playback"
)

// state is the network between two changes of a script.
type state struct {
	playback.Regime
	// endless is true if some queue has been growing for ever, and still is.
	endless bool
}

// relaxations is how many of its memories a queue is given to settle.
const relaxations = 10

// foresee works out how long each change takes to settle, with queues as fluids:
// an overloaded one fills its room, and must drain once the overload is over.
func (s *script) foresee() {
	offering := s.firstOffering()
	backlogs, since := make([]float64, len(s.servers)), 0.0
	for applied := 0; ; applied++ {
		now, rates := s.stateUnder(offering, backlogs)
		s.states = append(s.states, now)
		if applied == len(s.changes) {
			return
		}
		change := &s.changes[applied]
		for pool, server := range s.servers {
			grown := backlogs[pool] + (rates[pool]-1/server.service)*(change.At.Seconds()-since)
			backlogs[pool] = min(max(grown, 0), float64(s.roomOf(pool)))
		}
		since = change.At.Seconds()
		s.change(&offering, applied)
	}
}

// stateUnder also returns the messages that reach each queue in a second.
func (s *script) stateUnder(offering offering, backlogs []float64) (now state, rates []float64) {
	rates = make([]float64, len(s.servers))
	var crossing float64
	s.eachRate(offering, func(flow int, rate float64) {
		now.Rate += rate
		if s.severs(offering, flow) {
			return
		}
		if !s.folded { // even with no new messages, some may be under way
			crossing = max(crossing, s.flows[flow].propagation)
		}
		for _, pool := range s.flows[flow].pools {
			if offering.down[pool/2] && s.topology.RingOf(pool/2) == nil {
				break
			}
			rates[pool] += rate
		}
	})
	for pool, server := range s.servers {
		if math.IsInf(server.service, 1) || rates[pool] == 0 && backlogs[pool] == 0 {
			continue
		}
		room, idle := float64(s.roomOf(pool)), 1-rates[pool]*server.service
		fluid := backlogs[pool]
		if idle <= 0 {
			fluid = room
			now.endless = now.endless || s.options.Buffer == 0 && server.stableRanks < s.ranks
		}
		services := relaxations * room * room
		if idle != 0 {
			services = min(services, 1.5*fluid/math.Abs(idle)+relaxations/min(1, idle*idle))
		}
		now.Settling = max(now.Settling, services*server.service)
	}
	now.Settling += 2 * crossing
	return now, rates
}
