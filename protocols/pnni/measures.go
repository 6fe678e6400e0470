package pnni

import (
	"math"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim/stats"
)

// mostDemandsMeasured keeps the result of a large network to a readable size.
const mostDemandsMeasured = 10_000

// measures is what a replication has counted since its last Reset.
type measures struct {
	since events.Time
	// A call enters these when it is connected or blocked.
	all      outcomes
	byClass  []outcomes
	bySlot   [slots]outcomes
	byDemand []stats.Tally

	arrived, completed, dropped int64
	updates, updateMessages     int64
	hotSpotSamples              int64
}

type outcomes struct {
	calls, noRoute, setupFailed              int64
	messages, crankbacks, searches, onDemand int64
	// offered and lost sum the calls' bandwidths, and squares their squares.
	offered, lost, squares float64
}

func (o *outcomes) add(c *call) {
	width := float64(c.width)
	o.calls++
	o.offered += width
	o.squares += width * width
	if !c.connected {
		o.lost += width
	}
	switch {
	case c.setups == 0:
		o.noRoute++
	case !c.connected:
		o.setupFailed++
	}
	o.messages += int64(c.messages)
	o.crankbacks += int64(len(c.blockedBy))
	o.searches += int64(c.searches)
	o.onDemand += int64(min(c.searches, 1))
}

func (m *measures) record(c *call) {
	m.all.add(c)
	m.byClass[c.class].add(c)
	m.bySlot[c.slot].add(c)
	if m.byDemand != nil {
		m.byDemand[c.demand].Count++
		if !c.connected {
			m.byDemand[c.demand].Sum++
		}
	}
}

// pool is the bandwidth of a link, or of one direction of a duplex link.
type pool struct {
	reserved    int64
	least, most int64
	// sum and squares integrate what is reserved, and its square, up to changed.
	changed      events.Time
	sum, squares float64
	hottest      float64 // samples at which no pool had less free
}

func (p *pool) add(amount int64, now events.Time) {
	area := float64(p.reserved) * float64(now-p.changed)
	p.sum, p.squares, p.changed = p.sum+area, p.squares+area*float64(p.reserved), now
	p.reserved += amount
	p.least, p.most = min(p.least, p.reserved), max(p.most, p.reserved)
}

// sampleHotSpots notes the links with least bandwidth free. Poisson arrivals see
// time averages, and looking at only some keeps the cost for a call constant.
func (r *replication) sampleHotSpots() {
	const linksPerCall = 8
	if r.arrived%int64(1+len(r.usedPools)/linksPerCall) != 0 {
		return
	}
	least, ties := int64(math.MaxInt64), 0
	for _, pool := range r.usedPools {
		if free := r.capacity[pool] - r.pools[pool].reserved; free < least {
			least, ties = free, 1
		} else if free == least {
			ties++
		}
	}
	for _, pool := range r.usedPools {
		if r.capacity[pool]-r.pools[pool].reserved == least {
			r.pools[pool].hottest += 1 / float64(ties)
		}
	}
	r.hotSpotSamples++
}

func (r *replication) Blocked() stats.Tally {
	return stats.Tally{Sum: float64(r.all.noRoute + r.all.setupFailed), Count: float64(r.all.calls)}
}

func (r *replication) Reset() {
	now := r.engine.Now()
	r.measures = measures{since: now, byClass: make([]outcomes, len(r.classes))}
	if len(r.Whole.Demands) <= mostDemandsMeasured {
		r.byDemand = make([]stats.Tally, len(r.demands))
	}
	for i, p := range r.pools {
		r.pools[i] = pool{reserved: p.reserved, least: p.reserved, most: p.reserved, changed: now}
	}
}
