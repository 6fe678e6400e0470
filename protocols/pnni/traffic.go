package pnni

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
	"github.com/busyhour/busyhour/sim"
)

// traffic is the calls that a network is offered.
type traffic struct {
	demands []demand
	erlangs float64
	// byErlangs and byShare pick a demand and a class.
	byErlangs, byShare lottery

	unit                   teletraffic.Unit
	callSize, smallestSize float64
	exponential            bool
	maxBandwidth           float64 // +Inf if there is no limit
	slotWidth              float64 // 0 if all calls are alike
}

type demand struct {
	from, to      int32
	class         int32 // -1 if each call draws its own
	erlangs, size float64
}

const (
	slots = 10
	// finestBandwidth is the step of exponential bandwidths, as a share of the least mean.
	finestBandwidth = 1e-6
)

func (m *model) readTraffic() {
	o := &m.options
	callSize, _ := m.Network.CallSize(o.CallSize)
	m.callSize = callSize
	m.exponential = o.Bandwidths == "exponential" || o.Bandwidths == "auto" && m.block.Bandwidths == "exponential"
	m.maxBandwidth = cmp.Or(o.MaxBandwidth, m.block.MaxBandwidth, math.Inf(1))

	var sizes []float64
	m.demands = make([]demand, len(m.Network.Demands))
	for i := range m.demands {
		given := &m.Network.Demands[i]
		from, to := m.Ends(i)
		size := cmp.Or(given.Size, callSize)
		m.demands[i] = demand{int32(from), int32(to), int32(m.block.ClassIndex(given.Class)), given.Value / size, size}
		if m.byErlangs.add(given.Value / size); given.Value > 0 {
			sizes = append(sizes, size)
		}
	}
	var exact bool
	if m.unit, exact = teletraffic.CommonUnit(sizes); len(sizes) == 0 {
		return
	}
	m.erlangs, m.smallestSize = m.byErlangs.total(), slices.Min(sizes)
	if m.exponential || slices.Max(sizes) > m.smallestSize {
		m.slotWidth = cmp.Or(o.Slot, math.Pow10(int(math.Floor(math.Log10(m.Network.Traffic()/m.erlangs)+1e-9))))
	}

	bandwidth := "their demand's size as bandwidth"
	if m.exponential {
		m.unit, bandwidth = teletraffic.Unit(min(m.smallestSize, m.maxBandwidth)*finestBandwidth), "an exponential bandwidth whose mean is their demand's size"
		if !math.IsInf(m.maxBandwidth, 1) {
			bandwidth += ", drawn again if over " + text.WriteRate(m.maxBandwidth, m.Network.Unit)
		}
	} else if !exact {
		m.assumptions.Addf("Call sizes have no common measure, and are rounded up to multiples of %s.", text.WriteRate(float64(m.unit), m.Network.Unit))
	}
	m.assumptions.Standingf("Calls arrive at random (Poisson), hold for an exponential time of mean %s, and take %s (--bandwidths).", text.Span(o.HoldingTime.Seconds()), bandwidth)
	topology.NoteCallSize(&m.assumptions, m.Network, o.CallSize)
}

// lottery holds running sums of weights.
type lottery []float64

func (l *lottery) add(weight float64) { *l = append(*l, l.total()+weight) }

func (l lottery) total() float64 {
	if len(l) == 0 {
		return 0
	}
	return l[len(l)-1]
}

// draw never picks a weight of zero. The total must be above zero.
func (l lottery) draw(r *rand.Rand) int {
	return sort.SearchFloat64s(l, max((1-r.Float64())*l.total(), math.SmallestNonzeroFloat64))
}

// request is a call as it is offered, the same under every policy.
type request struct {
	demand      int32
	class, slot int32
	width       int64
	hold        events.Time
	// luck seeds whatever else is left to chance for this call, so that under two
	// policies it also meets the same admission error on the same link.
	luck luck
}

// callers draws the calls of all demands as one Poisson process, so that a
// replication's memory does not grow with the number of demands.
type callers struct {
	byErlangs                                           lottery
	arrivals, demand, class, bandwidth, holding, chance *rand.Rand
}

func (m *model) newCallers(streams sim.Streams) callers {
	stream := func(purpose string) *rand.Rand { return streams.Stream(purpose, "") }
	return callers{m.byErlangs, stream("arrivals"), stream("demand"), stream("class"), stream("bandwidth"), stream("holding"), stream("luck")}
}

func (m *model) drawGap(c *callers) events.Time {
	return events.Nanoseconds(c.arrivals.ExpFloat64() * float64(m.options.HoldingTime) / c.byErlangs.total())
}

func (m *model) drawRequest(c *callers) request {
	index := c.byErlangs.draw(c.demand)
	d := &m.demands[index]
	class, bandwidth := d.class, d.size
	if class < 0 {
		class = int32(m.byShare.draw(c.class))
	}
	if m.exponential { // by inversion, which needs no second draw above the limit
		bandwidth = -d.size * math.Log1p(c.bandwidth.Float64()*math.Expm1(-m.maxBandwidth/d.size))
	}
	hold := events.Nanoseconds(c.holding.ExpFloat64() * float64(m.options.HoldingTime))
	return request{int32(index), class, m.slotOf(bandwidth), m.unit.Width(bandwidth), hold, luck(c.chance.Uint64())}
}

func (t *traffic) slotOf(bandwidth float64) int32 {
	if t.slotWidth == 0 {
		return 0
	}
	return int32(min(bandwidth/t.slotWidth+1e-9, slots-1))
}

// luck is a seed from which any number of draws can be read, in any order.
type luck uint64

// The purposes of draws. A call's nth set-up uses luckAdmission + n.
const (
	luckOrder = iota
	luckWeight
	luckAdmission
)

// draw returns a uniform number from 0 to 1, by SplitMix64's mixing function.
func (l luck) draw(purpose, entity int) float64 {
	x := uint64(l) + (uint64(purpose)<<32+uint64(entity)+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64((x^x>>31)>>11) / (1 << 53)
}
