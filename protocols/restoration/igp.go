package restoration

import (
	"slices"
	"sync"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/routing"
)

// SchemeIGP lets the routers find new shortest paths, whatever room there is.
// Its settled states are computed directly, and not played as events.
const SchemeIGP = "igp"

// settler works out settled states under an IGP. It lists no paths, so the
// Drill that has it has no parts either.
type settler struct {
	*Drill
	values  []float64
	traffic *routing.Traffic
	buffers sync.Pool // of *[]loss
}

func (d *Drill) settleDirectly() {
	s := &settler{Drill: d, values: d.wholeValues()}
	s.buffers.New = func() any { return new([]loss) }
	s.traffic = d.router.Carry(s.values)
	d.igp, d.working = s, s.traffic.Loads(d.router.Intact())
}

// settle shows look a failure's outcome, what each demand loses and each pool's
// load. It tells moved, unless that is nil, of each demand that is hit.
func (s *settler) settle(failure Failure, moved func(routing.Move), look func(Outcome, []loss, []float64)) {
	buffer := s.buffers.Get().(*[]loss)
	o, state, losses := Outcome{Failure: failure}, s.router.Without(failure...), (*buffer)[:0]
	lose := func(demand int, value, share float64) {
		o.Lost, losses = o.Lost+value*share, append(losses, loss{demand, value * share})
		if share > o.WorstShare {
			o.WorstDemand, o.WorstShare = demand, share
		}
	}
	loads := s.traffic.Pooled(s.traffic.Settle(state, func(m routing.Move) {
		if m.CutOff > 0 && state.Excused(m.Demand) {
			if s.options.ExcludeEndpoints {
				return
			}
			o.Excused += m.Value
		}
		o.Hit, o.Affected = o.Hit+1, o.Affected+m.Value*m.Hit
		if m.CutOff > 0 {
			o.CutOff += m.Value
			lose(m.Demand, m.Value, 1)
		} else {
			o.Restored += m.Value * m.Hit
		}
		if m.Stretch > o.Stretch {
			o.Stretch, o.StretchDemand = max(m.Stretch, 1), m.Demand
		}
		if moved != nil {
			moved(m)
		}
	}))
	if shed := s.shed(loads); shed != nil {
		s.traffic.Throttle(state, shed, lose)
	}
	o.Overloaded, o.Peak = s.loadsAbove(loads, s.options.Overload), s.peakOf(loads)
	look(o, losses, loads)
	*buffer = losses
	s.buffers.Put(buffer)
}

// shed returns the share of its load that each arc has no room for, or nil if
// all fits. As in every scheme, an excess from before the failure is not its loss.
func (s *settler) shed(loads []float64) (shares []float64) {
	for arc, pool := range s.pools {
		if room := max(s.capacity[pool], s.working[pool]); s.exceeds(loads[pool], room) {
			if shares == nil {
				shares = make([]float64, len(loads))
			}
			shares[arc] = 1 - room/loads[pool]
		}
	}
	return shares
}

func (s *settler) fail(failure Failure) (detail Detail) {
	moved, lost, legs := make([]float64, len(s.values)), make([]float64, len(s.values)), 0
	note := func(m routing.Move) { moved[m.Demand] = m.Value * (m.Hit - m.CutOff) }
	s.settle(failure, note, func(o Outcome, losses []loss, loads []float64) {
		detail = Detail{Outcome: o, Loads: s.loadsAbove(loads, 0), State: s.router.Without(failure...)}
		for _, l := range losses {
			lost[l.demand] = l.amount
		}
		legs = o.Hit + len(losses)
		for pool, load := range loads {
			if load > s.working[pool]*(1+1e-9) {
				detail.Rerouted = append(detail.Rerouted, pool/2)
			}
		}
	})
	detail.Legs = make([]Leg, 0, legs)
	for demand := range moved {
		if lost[demand] > 0 {
			detail.Legs = append(detail.Legs, Leg{Demand: demand, Amount: lost[demand], Lost: true})
		}
		if moved[demand] > 0 {
			detail.Legs = append(detail.Legs, Leg{Demand: demand, Amount: moved[demand]})
		}
	}
	detail.Rerouted = slices.Compact(detail.Rerouted)
	return detail
}

// outagesWhileConverging is whileRestoring's losses for one component.
func (s *settler) outagesWhileConverging(c component) (outages []loss) {
	s.options.WhileConverging(Failure{c.element}, func(demand int, lost float64) {
		outages = append(outages, loss{demand, lost * c.rate})
	})
	return outages
}

// respond is Respond on parts, which a model needs, with the direct outcomes.
func (s *settler) respond(changes []designs.Change, after Timing) Playbook {
	book := newDrill(s.router, s.router.Intact().Parts(), s.options).withTrials().RespondAfter(changes, after)
	for i, played := range book.Outcomes {
		s.settle(played.Failure, nil, func(o Outcome, _ []loss, _ []float64) { book.Outcomes[i] = o })
	}
	return book
}

// reconverge shares out the new paths of each demand that is hit among all its
// parts, since the split changes even for those that are not cut.
func (t *trial) reconverge(down state) {
	failure := t.failureOf(down)
	settled, ready := t.router.Without(failure...), events.Time(t.options.Detection)
	for _, whole := range settled.Moved() {
		paths := settled.Paths(whole)
		for part, end := t.net.Of(whole); part < end && t.wholeValue(whole) > 0; part++ {
			if paths == nil {
				t.legs = append(t.legs, leg{demand: part, amount: t.value(part), lost: true})
			}
			for wanted := t.net.Share[part]; paths != nil && wanted > 0; {
				share, path := wanted, paths[0].Arcs
				if len(paths) > 1 && paths[0].Share <= wanted {
					share, paths = paths[0].Share, paths[1:]
				} else {
					paths[0].Share -= share
				}
				wanted -= share
				t.legs = append(t.legs, leg{demand: part, amount: share * t.wholeValue(whole), path: path, ready: ready})
			}
		}
	}
}
