package rings

import (
	"math"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// sizeClass bounds the profit of rings with from least to most nodes besides the hub.
type sizeClass struct {
	*relaxation
	least, most int
	// prices holds what each pair's first node pays its second for sharing a ring, and then the rent of a whole ring.
	// They cancel out on a real ring, so any values give a bound.
	prices *subgradient.Adam
	// seats holds each node's two kinds of seat.
	seats [][2]seat
	// gains is what each end earns by sharing the ring with its partner, over its next best, in each kind of seat.
	gains [2][]float64
	// profit is the most for each ADM, which a ring of size nodes makes.
	profit float64
	size   int
}

// The kinds of seat. A node's sole ADM must take all its traffic.
const (
	sole = iota
	oneOfSeveral
)

// seat is a node's ADM on a ring of the class.
type seat struct {
	// earns is the most that it can, and bar the gain that a partner must exceed, by the ring's size less the least.
	earns, bar []float64
	// taken is the seat's share in the blend of the best rings.
	taken float64
}

func (x *relaxation) newClass(least, most int, stakes []float64) *sizeClass {
	c := &sizeClass{relaxation: x, least: least, most: most, prices: subgradient.NewAdam(len(stakes) + 1), seats: make([][2]seat, len(x.others))}
	c.gains = [2][]float64{make([]float64, len(x.ends)), make([]float64, len(x.ends))}
	for i := range c.seats {
		for kind := range c.seats[i] {
			c.seats[i][kind] = seat{earns: make([]float64, most-least+1), bar: make([]float64, most-least+1)}
		}
	}
	for pair, stake := range stakes {
		c.prices.Values[pair], c.prices.Scales[pair] = stake*nudge(pair), stake
	}
	c.prices.Scales[len(stakes)] = x.unit * float64(most) / 2
	return c
}

func (c *sizeClass) rent() float64 { return c.prices.Values[len(c.pairs)] }

// appraise finds the class's profit. Seats within blur of the best count as partly taken.
func (c *sizeClass) appraise(blur float64) {
	for i := range c.others {
		c.priceSeats(i)
	}
	c.profit = math.Inf(-1)
	var cut float64
	for size := c.least; size <= c.most; size++ {
		earnings := c.scratch[:0]
		for _, s := range c.seats {
			earnings = append(earnings, max(s[sole].earns[size-c.least], s[oneOfSeveral].earns[size-c.least]))
		}
		sum, between := largest(earnings, size)
		forRing := c.relaxation.prices.Values[len(c.ends)+len(c.others)]
		if profit := (sum+c.rent()+forRing)/float64(size) - c.admCost; profit > c.profit {
			c.profit, c.size, cut = profit, size, between
		}
	}
	var taken float64
	for i := range c.seats {
		alone, shared := &c.seats[i][sole], &c.seats[i][oneOfSeveral]
		a, b := alone.earns[c.size-c.least], shared.earns[c.size-c.least]
		share := ramp((max(a, b) - cut) / blur)
		alone.taken = share * ramp((a-b)/blur)
		shared.taken, taken = share-alone.taken, taken+share
	}
	for i := range c.seats {
		c.seats[i][sole].taken *= float64(c.size) / taken
		c.seats[i][oneOfSeveral].taken *= float64(c.size) / taken
	}
}

// rate returns the rent of a unit of load.
func (c *sizeClass) rate() float64 { return c.rent() / (c.capacity * (1 + 2*rounding)) }

func (c *sizeClass) priceSeats(i int) {
	paid, payments := c.relaxation.prices.Values, c.prices.Values
	rate := c.rate()
	forADM := paid[len(c.ends)+i]
	alone, shared := c.several[i]*forADM, forADM
	for at := c.first[i]; at < c.first[i+1]; at++ {
		e := &c.ends[at]
		// Without its partner, an end bears all its load. With it, they bear half each.
		without, gain := paid[at]-rate*e.value-e.exchange, 0.0
		if e.side != 0 {
			gain = rate*e.value/2 + e.exchange - e.side*payments[e.pair]
		}
		alone, c.gains[sole][at] = alone+without, gain
		if without > 0 {
			shared += without
		} else {
			gain += without
		}
		c.gains[oneOfSeveral][at] = gain
	}
	if c.ringsFor(c.traffic[c.others[i]]) > 1 {
		alone = math.Inf(-1)
	}
	c.choosePartners(&c.seats[i][sole], alone, c.gains[sole][c.first[i]:c.first[i+1]])
	c.choosePartners(&c.seats[i][oneOfSeveral], shared, c.gains[oneOfSeveral][c.first[i]:c.first[i+1]])
}

// choosePartners adds to a seat's earnings the best gains that each size of ring has room for.
func (c *sizeClass) choosePartners(s *seat, earns float64, gains []float64) {
	rest := c.scratch[:0]
	for _, gain := range gains {
		if gain > 0 {
			rest = append(rest, gain)
		}
	}
	for at, room := 0, c.least-1; at < len(s.earns); at, room = at+1, 1 {
		room = min(room, len(rest))
		sum, between := largest(rest, room)
		earns, rest = earns+sum, rest[room:]
		s.earns[at], s.bar[at] = earns, max(0, between)
		if at == 0 && len(rest) > 2*len(s.earns) { // the others will find no room
			largest(rest, len(s.earns))
			rest = rest[:len(s.earns)]
		}
	}
}

// addSlopes takes what so many of the best rings earn off the slopes of the
// relaxation's prices, and sets the class's own to lower its profit.
func (c *sizeClass) addSlopes(rings float64) {
	paid, slopes, own := c.relaxation.prices.Values, c.relaxation.prices.Slopes, c.prices.Slopes
	rate := c.rate()
	var load float64
	for i := range c.seats {
		for kind, s := range c.seats[i] {
			if s.taken == 0 {
				continue
			}
			slopes[len(c.ends)+i] -= rings * s.taken * [2]float64{c.several[i], 1}[kind]
			for at := c.first[i]; at < c.first[i+1]; at++ {
				switch e := &c.ends[at]; {
				case c.gains[kind][at] > s.bar[c.size-c.least]:
					load += s.taken * e.value / 2
					own[e.pair] += s.taken * e.side
				case kind == sole, paid[at] > rate*e.value+e.exchange:
					load += s.taken * e.value
				default:
					continue
				}
				slopes[at] -= rings * s.taken
			}
		}
	}
	own[len(c.pairs)] = load/c.capacity - 1
	slopes[len(slopes)-1] -= rings
}

// largest reorders some values, and returns the sum of the largest few, and a
// value that parts those from the rest: −Inf if there is no rest.
func largest(values []float64, few int) (sum, between float64) {
	for low, high := 0, len(values)-1; low < high && few <= high; {
		pivot, i, j := values[(low+high)/2], low, high
		for i <= j {
			for values[i] > pivot {
				i++
			}
			for values[j] < pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case few <= j:
			high = j
		case few >= i:
			low = i
		default:
			low = high
		}
	}
	last := math.Inf(1)
	for _, value := range values[:few] {
		if sum += value; value < last {
			last = value
		}
	}
	switch few {
	case len(values):
		return sum, math.Inf(-1)
	case 0:
		return 0, values[0]
	}
	return sum, (last + values[few]) / 2
}
