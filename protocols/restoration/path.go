package restoration

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// restorePaths frees what is left of the broken routes, and lets each source
// act once the alarm has come back to it along its route.
func (t *trial) restorePaths() {
	for _, demand := range t.hit {
		t.carry(t.net.Routes[demand], -t.value(demand))
	}
	t.open = append(t.open[:0], t.surviving...)
	for arc := range t.open {
		t.closeIfFull(graph.Arc(arc))
	}
	t.inTurn(seekPath, func(demand int) events.Time {
		route := t.net.Routes[demand]
		return t.travel(route[:slices.IndexFunc(route, t.isCut)], events.Time(t.options.Signalling))
	})
}

func (t *trial) closeIfFull(arc graph.Arc) {
	if t.spare(arc) == 0 {
		t.open[arc] = math.Inf(1)
	}
}

// seekPath reserves what fits on one path. The source asks for the rest when
// the answer is back, so other demands may get in between.
func (t *trial) seekPath(demand int, wanted float64) {
	from, to := t.ends[demand][0], t.ends[demand][1]
	path := t.shortest(from, to, t.open)
	if path == nil {
		if t.trace {
			path = t.shortest(from, to, t.surviving)
		}
		t.legs = append(t.legs, leg{demand, wanted, path, true, t.elapsed()})
		return
	}
	spare := math.Inf(1)
	for _, arc := range path {
		spare = min(spare, t.spare(arc))
	}
	amount := t.fitting(wanted, spare)
	t.carry(path, amount)
	for _, arc := range path {
		t.closeIfFull(arc)
		t.closeIfFull(arc.Reverse())
	}
	t.engine.After(t.roundTrip(path), event{kind: connectLeg, index: len(t.legs)})
	t.legs = append(t.legs, leg{demand: demand, amount: amount, path: path})
	if amount < wanted {
		t.engine.After(t.roundTrip(path), event{seekPath, demand, wanted - amount})
	}
}
