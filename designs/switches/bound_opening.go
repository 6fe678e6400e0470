package switches

import "slices"

// choice is a site, and what choosing it adds to a bound.
type choice struct {
	site int
	cost float64
}

// rank returns the sites that must be open, and the others, cheapest first. They last until the next call.
func (m *market) rank(cost func(site int) float64) (kept, optional []choice) {
	// The last order is nearly right, and so quick to sort.
	for _, list := range [][]choice{m.kept, m.optional} {
		for i := range list {
			list[i].cost = cost(list[i].site)
		}
	}
	slices.SortFunc(m.optional, func(a, b choice) int {
		switch {
		case a.cost < b.cost:
			return -1
		case a.cost > b.cost:
			return 1
		}
		return a.site - b.site
	})
	return m.kept, m.optional
}

// openShare is how far a site counts as open, for the slopes, if it adds so much to the
// bound. Counting those within blur as partly open keeps the slopes from jumping at each step.
func openShare(adds, blur float64) float64 {
	switch {
	case adds <= -blur:
		return 1
	case adds < blur:
		return (1 - adds/blur) / 2
	}
	return 0
}

// openSome shares so many hubs among the cheapest of some sorted sites, as openShare does about a bar that it finds.
func openSome(sites []choice, hubs int, blur float64, open []float64) {
	if hubs == 0 {
		return
	}
	low, high := sites[hubs-1].cost-2*blur, sites[hubs-1].cost+2*blur
	for range 8 {
		bar, sum := (low+high)/2, 0.0
		for _, s := range sites {
			if s.cost >= high+blur {
				break
			}
			open[s.site] = openShare(s.cost-bar, blur)
			sum += open[s.site]
		}
		if sum < float64(hubs) {
			low = bar
		} else {
			high = bar
		}
	}
}

// openCheapest opens the kept sites, those that lower the bound, and more up to the fewest. It returns what they add.
func (m *market) openCheapest(fewest int, cost func(site int) float64, open []float64, blur float64) (sum float64) {
	kept, optional := m.rank(cost)
	for _, s := range kept {
		sum, open[s.site] = sum+s.cost, 1
	}
	needed, bar := fewest-len(kept), 0.0
	if needed > 0 {
		bar = max(0, optional[needed-1].cost)
	}
	for rank, s := range optional {
		if rank < needed || s.cost < 0 {
			sum += s.cost
		}
		open[s.site] = openShare(s.cost-bar, blur)
	}
	return sum
}
