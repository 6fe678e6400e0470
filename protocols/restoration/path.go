package restoration

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/routing"
)

// restorePaths frees what is left of the broken routes, and lets each source
// act once the alarm has come back to it along its route.
func (t *trial) restorePaths() {
	for _, demand := range t.hit {
		t.carry(t.net.Routes[demand], -t.value(demand))
	}
	t.open.Begin(t.linkDown)
	t.closeAllFull()
	t.inTurn(seekPath, func(demand int) events.Time {
		route := t.net.Routes[demand]
		return t.travel(route[:slices.IndexFunc(route, t.isCut)], events.Time(t.options.Signalling))
	})
}

func (t *trial) closeAllFull() {
	for arc := range t.pools {
		t.closeIfFull(graph.Arc(arc))
	}
}

func (t *trial) closeIfFull(arc graph.Arc) {
	if t.spare(arc) == 0 {
		t.open.Close(arc)
	}
}

// seekPath reserves what fits on routing's detour over the links with room, so
// where all fits, it is routing's own. The source asks for the rest when the
// answer is back, so other demands may get in between.
func (t *trial) seekPath(demand int, wanted float64) {
	ways := t.ways(t.open, demand)
	if ways == nil {
		t.giveUp(demand, wanted)
		return
	}
	var lacking float64
	var answered events.Time
	for _, way := range ways {
		amount := t.reserve(way.Arcs, wanted*way.Share)
		lacking, answered = lacking+(wanted*way.Share-amount), max(answered, t.roundTrip(way.Arcs))
		if amount > 0 {
			t.engine.After(t.roundTrip(way.Arcs), event{kind: connectLeg, index: len(t.legs)})
			t.legs = append(t.legs, leg{demand: demand, amount: amount, path: way.Arcs})
		}
	}
	if lacking > 0 {
		t.engine.After(answered, event{seekPath, demand, lacking})
	}
}

// reserve takes as much of an amount as a path has room for.
func (t *trial) reserve(path graph.Path, wanted float64) float64 {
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
	if t.pooled && amount >= spare-t.tiny {
		t.closeAllFull()
	}
	return amount
}

func (t *trial) giveUp(demand int, amount float64) {
	var ways []routing.Path
	if t.trace {
		ways = t.ways(t.surviving, demand)
	}
	if ways == nil {
		t.legs = append(t.legs, leg{demand, amount, nil, true, t.elapsed()})
	}
	for _, way := range ways {
		t.legs = append(t.legs, leg{demand, amount * way.Share, way.Arcs, true, t.elapsed()})
	}
}
