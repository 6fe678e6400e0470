package linebound

import (
	"cmp"
	"math"
	"slices"
)

// offer is what a commodity would pay for each unit that a cell carries for it.
type offer struct {
	price, value float64
	commodity    int32
	next         int32 // in its band
	// whole offers cannot be split, and decided ones are already in or out.
	whole, decided bool
}

// book holds the offers for one cell. Sorting them would be most of the bound's
// work, so they are put in bands of price, and only a band that a line's last
// offer falls in is sorted.
type book struct {
	offers []offer
	top    float64 // price
	bands  []band  // dearest first
	sorted []offer
}

type band struct {
	// load and earnings are sums over the dearer bands.
	load, earnings float64
	floor          float64 // of its prices
	head           int32
	sorted         []offer
}

func (b *book) reset() { b.offers, b.top = b.offers[:0], 0 }

func (b *book) add(price float64, c *column, at int) {
	b.offers = append(b.offers, offer{price: price, value: c.value, commodity: int32(at), whole: c.whole})
	if price > b.top {
		b.top = price
	}
}

// arrange makes the bands. The last is empty, and so holds the totals.
func (b *book) arrange() {
	count := min(1+len(b.offers)/3, 128)
	b.bands, b.sorted = slices.Grow(b.bands[:0], count+1)[:count+1], slices.Grow(b.sorted[:0], len(b.offers))
	width := b.top / float64(count)
	for i := range b.bands {
		b.bands[i] = band{head: -1, floor: width * float64(count-1-i)}
	}
	perPrice := 1 / max(width, 1e-300)
	for i := range b.offers {
		o := &b.offers[i]
		in := &b.bands[max(0, count-1-int(o.price*perPrice))]
		in.load, in.earnings = in.load+o.value, in.earnings+o.value*o.price
		o.next, in.head = in.head, int32(i)
	}
	var load, earnings float64
	for i := range b.bands {
		in := &b.bands[i]
		in.load, in.earnings, load, earnings = load, earnings, load+in.load, earnings+in.earnings
	}
}

func (b *book) earnings() float64 { return b.bands[len(b.bands)-1].earnings }

func (b *book) sort(in *band) []offer {
	if in.sorted == nil && in.head >= 0 {
		start := len(b.sorted)
		for i := in.head; i >= 0; i = b.offers[i].next {
			b.sorted = append(b.sorted, b.offers[i])
		}
		in.sorted = b.sorted[start:]
		slices.SortFunc(in.sorted, func(x, y offer) int { return cmp.Compare(math.Float64bits(y.price), math.Float64bits(x.price)) })
	}
	return in.sorted
}

// queue is a cell on some line.
type queue struct{ capacity, traffic, delayCost float64 }

// pays reports whether a price covers the cost of the last unit of a load.
func (q queue) pays(price, load float64) bool {
	spare := q.capacity - load
	return spare > 0 && (price-q.traffic)*spare*spare >= q.delayCost*q.capacity
}

// fill returns how much to add to a load, up to some value, at a price.
func (q queue) fill(load, price, value float64) float64 {
	if price <= q.traffic {
		return 0
	}
	return max(0, min(value, q.capacity-math.Sqrt(q.delayCost*q.capacity/(price-q.traffic))-load))
}

func (q queue) cost(load float64) float64 {
	return load * (q.traffic + q.delayCost/max(q.capacity-load, 1e-16*q.capacity))
}

// margin returns the first band that a queue does not take whole.
func (b *book) margin(q queue) int {
	low, high := 0, len(b.bands)-2
	for low < high {
		if middle := (low + high) / 2; q.pays(b.bands[middle].floor, b.bands[middle+1].load) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// hope is no more than the best deal comes to, and needs no sorting.
func (b *book) hope(q queue) float64 {
	at, price := b.margin(q), b.top
	if at > 0 {
		price = b.bands[at-1].floor
	}
	in := &b.bands[at]
	taken := q.fill(in.load, price, b.bands[at+1].load-in.load)
	return q.cost(in.load+taken) - in.earnings - taken*price
}

// deal is a choice of offers: its cost less its earnings, and a bit for each
// whole offer that had to be decided, which is set if it was taken.
type deal struct {
	net   float64
	taken uint
}

// mostDecisions limits the search for a deal. An offer that is still split then only weakens the bound.
const mostDecisions = 4

type taker func(commodity int32, share float64)

// pour takes the undecided offers from a band on, dearest first, while they pay
// for what they add to a load. It returns the cost less the earnings, and any
// whole offer that it split. It tells take, if set, each offer's share.
func (b *book) pour(q queue, from int, load, earnings float64, take taker) (net float64, split *offer) {
	for at := from; at < len(b.bands)-1; at++ {
		offers := b.sort(&b.bands[at])
		for i := range offers {
			o := &offers[i]
			if o.decided {
				continue
			}
			taken := o.value
			if !q.pays(o.price, load+taken) {
				taken = q.fill(load, o.price, taken)
			}
			load, earnings = load+taken, earnings+taken*o.price
			if take != nil {
				take(o.commodity, taken/o.value)
			}
			if taken < o.value {
				if o.whole && taken > 0 && o.value > q.capacity/20 {
					split = o
				}
				return q.cost(load) - earnings, split
			}
		}
	}
	return q.cost(load) - earnings, nil
}

// bestDeal returns the deal that earns a queue most.
func (b *book) bestDeal(q queue) deal {
	at := b.margin(q)
	net, split := b.pour(q, at, b.bands[at].load, b.bands[at].earnings, nil)
	if split == nil {
		return deal{net: net}
	}
	best := deal{net: math.Inf(1)}
	b.decide(q, 0, 0, 0, 0, &best)
	return best
}

// decide is a branch and bound on the offer that pour splits.
func (b *book) decide(q queue, load, earnings float64, depth int, taken uint, best *deal) {
	net, split := b.pour(q, 0, load, earnings, nil)
	if net >= best.net {
		return
	}
	if split == nil || depth == mostDecisions {
		*best = deal{net, taken}
		return
	}
	split.decided = true
	b.decide(q, load, earnings, depth+1, taken, best)
	if load+split.value < q.capacity {
		b.decide(q, load+split.value, earnings+split.value*split.price, depth+1, taken|1<<depth, best)
	}
	split.decided = false
}

// strike tells take each offer's share in the best deal. It spends the book.
func (b *book) strike(q queue, take taker) {
	at := b.margin(q)
	load := b.bands[at].load
	var d deal
	_, split := b.pour(q, at, load, 0, nil)
	if split != nil {
		at, load, d = 0, 0, b.bestDeal(q)
	}
	for depth := 0; split != nil && depth < mostDecisions; depth++ {
		split.decided = true
		if d.taken&(1<<depth) != 0 {
			load += split.value
			take(split.commodity, 1)
		}
		_, split = b.pour(q, 0, load, 0, nil)
	}
	for _, in := range b.bands[:at] {
		for i := in.head; i >= 0; i = b.offers[i].next {
			take(b.offers[i].commodity, 1)
		}
	}
	b.pour(q, at, load, 0, take)
}
