package pnni

import (
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// linkDown stands for the free bandwidth of a failed link.
const linkDown = -1

// advertiser is what the node at an arc's tail has told the others about it.
type advertiser struct {
	advertised int64
	// serial counts advertisements, so that a newer one can be told from an older.
	serial uint32
	// waiting is true while a significant change is held down.
	waiting   bool
	quietTill events.Time
}

// noteChange advertises an arc if it has changed significantly: now, or when
// its hold-down ends.
func (r *replication) noteChange(arc graph.Arc) {
	if r.advertisers == nil {
		r.remember(arc, r.available(arc))
		return
	}
	a := &r.advertisers[arc]
	switch {
	case a.waiting || !r.isSignificant(a.advertised, r.available(arc), r.capacity[arc]):
	case r.engine.Now() >= a.quietTill:
		r.advertise(arc, "significant change")
	default:
		if r.trace != nil {
			r.sayf("%s holds down a significant change of %s", r.nodeName(r.Tail(arc)), r.linkName(arc))
		}
		a.waiting = true
		r.engine.At(a.quietTill, event{kind: holdDownEnds, subject: int32(arc), serial: a.serial})
	}
}

func (m *model) isSignificant(advertised, available, capacity int64) bool {
	if advertised == available || advertised == linkDown || available == linkDown {
		return advertised != available
	}
	const slack = 1 - 1e-12 // 3% of 100 is a little over 3
	threshold := max(float64(advertised)*m.options.AvCRPM, float64(capacity)*m.options.AvCRmT)
	return float64(max(advertised-available, available-advertised)) >= threshold*slack
}

func (r *replication) advertise(arc graph.Arc, why string) {
	a := &r.advertisers[arc]
	*a = advertiser{advertised: r.available(arc), serial: a.serial + 1, quietTill: r.engine.Now().Add(events.Time(r.options.HoldDown))}
	if r.trace != nil {
		r.sayf("%s advertises %s: %s (%s)", r.nodeName(r.Tail(arc)), r.linkName(arc), r.amount(a.advertised), why)
	}
	r.updates++
	r.remember(arc, a.advertised)
	r.database.publish(arc, a.advertised, a.serial)
}

// refresh advertises all of a node's links, changed or not.
func (r *replication) refresh(node int, why string) {
	for _, arc := range r.Out(node) {
		if r.capacity[arc] > 0 {
			r.advertise(arc, why)
		}
	}
}
