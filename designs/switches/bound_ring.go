package switches

import (
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// ringBound is for backbones that hold a ring through all hubs. Each open site picks
// its own neighbours, at half of each link's cost. To keep those links from being
// short, each client has moats: circles round it, which two links must cross if its
// hub is inside and that of a far client, its partner, is not. A link is paid the
// width of each moat that it crosses, by the clients that home inside.
type ringBound struct {
	*market
	fewestHubs, fewestLinks, mostLinks int
	// prices are the market's, and balance those for a site's being picked as often as it picks.
	prices, balance *subgradient.Adam
	stake           float64
	moats           *moats
	picks           [][]choice
	open            []float64
	// sales holds the clients that each site would take.
	sales [][]sale
	// refunds is a row by site, of what a link there forgoes.
	refunds []float64
}

type sale struct {
	client int
	profit float64
}

func (m *market) newRingBound(start []float64, fewestHubs int) *ringBound {
	count, style := len(m.sites), m.block.Backbone
	r := &ringBound{
		market: m, fewestHubs: fewestHubs, fewestLinks: max(2, style.MinDegree), mostLinks: max(2, style.MaxDegree), balance: subgradient.NewAdam(count),
		picks: make([][]choice, count), open: make([]float64, count), sales: make([][]sale, count), refunds: make([]float64, count),
	}
	if r.fewestLinks == r.mostLinks && r.fewestLinks%2 == 1 { // one hub may go a link short
		r.fewestLinks--
	}
	r.prices, r.stake = m.newPrices(start)
	r.moats = m.newMoats(r.fewestLinks)
	for at := range count {
		r.balance.Scales[at] = r.stake * 0.3
	}
	return r
}

func (r *ringBound) raise(ctx context.Context) float64 {
	bound := math.Inf(-1)
	r.climbTwice(ctx, func() { r.stake = r.scalePrices(r.prices) }, func(share float64) {
		bound = max(bound, r.relax(4*share*r.stake))
		r.advance(share)
	})
	return bound
}

// relax returns the bound at the present prices, and opens the sites that give it.
func (r *ringBound) relax(blur float64) float64 {
	r.moats.fill()
	bound, lure := r.tradeAcrossMoats(), math.Inf(1)
	for at := range r.sites {
		lure = min(lure, r.lure(at))
	}
	withLinks := func(at int) float64 { return r.worth[at] + r.pickNeighbours(at, lure) - r.moats.crowding[at] }
	return bound + r.openCheapest(r.fewestHubs, withLinks, r.open, blur)
}

// tradeAcrossMoats is trade with the moats' tolls, and lists the sales.
func (r *ringBound) tradeAcrossMoats() (offered float64) {
	rents := r.prices.Values[len(r.clients):]
	for at := range r.sites {
		r.equip(at, rents[at])
		r.sales[at] = r.sales[at][:0]
	}
	for i, c := range r.clients {
		price := r.prices.Values[i]
		offered += r.legs * price
		profit := func(at int) float64 { return price - c.lines[at] - rents[at]*c.demand - r.moats.toll(i, at) }
		if c.site >= 0 {
			r.worth[c.site] -= r.legs * profit(c.site)
		}
		dearest := max(0, price+r.moats.mostRebate(i)) * (1 + misordered)
		for _, at := range r.nearest[i] {
			if c.lines[at] > dearest {
				break
			}
			if gain := profit(int(at)); gain > 0 && int(at) != c.site {
				r.worth[at] -= gain
				r.sales[at] = append(r.sales[at], sale{i, gain})
			}
		}
	}
	return offered
}

// lure is what picking a site adds to half the link's cost, at least.
func (r *ringBound) lure(site int) float64 { return r.balance.Values[site] - r.moats.depths[site]/2 }

// pickNeighbours returns the cost of a site's cheapest links, given the least lure of any site.
func (r *ringBound) pickNeighbours(from int, lure float64) (cost float64) {
	r.moats.uncrossed(from, r.refunds)
	for _, s := range r.sales[from] { // a neighbour is a hub, and so cannot be a client too
		if own := r.clients[s.client].site; own >= 0 {
			r.refunds[own] += s.profit
		}
	}
	picks, most := r.picks[from][:0], r.mostLinks+len(r.fixedAt[from])
	dearest, here := math.Inf(1), r.moats.depths[from]/2+r.balance.Values[from]
	offer := func(to int, link float64) {
		net := link/2 + r.lure(to) + r.refunds[to] - here
		if net >= dearest {
			return
		}
		picks = append(picks, choice{to, net})
		for at := len(picks) - 1; at > 0 && picks[at-1].cost > net; at-- {
			picks[at], picks[at-1] = picks[at-1], picks[at]
		}
		picks = picks[:min(len(picks), most)]
		if len(picks) >= r.fewestLinks { // more than the fewest are picked only at a profit
			dearest = max(0, picks[r.fewestLinks-1].cost)
		}
		if len(picks) == most {
			dearest = min(dearest, picks[most-1].cost)
		}
	}
	for _, to := range r.fixedAt[from] {
		offer(to, 0)
	}
	km, tariff := r.sites[from].km, r.block.Backbone.Link
	for _, to := range r.around[from] {
		link := tariff.Cost + tariff.CostPerKm*km[r.sites[to].node]
		if link/2*(1-misordered)+lure-here > dearest {
			break
		}
		if int(to) != from && !slices.Contains(r.fixedAt[from], int(to)) {
			offer(int(to), link)
		}
	}
	for len(picks) > r.fewestLinks && picks[len(picks)-1].cost >= 0 {
		picks = picks[:len(picks)-1]
	}
	r.picks[from] = picks
	for _, p := range picks {
		cost += p.cost
	}
	return cost
}

func (r *ringBound) advance(share float64) {
	for from, open := range r.open {
		if open == 0 {
			continue
		}
		home := func(client int, legs float64) {
			r.countHome(r.prices, client, from, legs)
			r.moats.countHome(client, from, legs)
		}
		if own := r.clientAt[r.sites[from].node]; own >= 0 {
			home(own, open*r.legs)
		}
		for _, s := range r.sales[from] {
			if own := r.clients[s.client].site; !slices.ContainsFunc(r.picks[from], func(p choice) bool { return p.site == own }) {
				home(s.client, open)
			}
		}
		for _, p := range r.picks[from] {
			r.balance.Slopes[p.site] += open
			r.balance.Slopes[from] -= open
			r.moats.countLink(from, p.site, open/2)
		}
	}
	r.moats.countHubs(r.open)
	r.moats.step(share)
	r.balance.Step(share)
	r.step(r.prices, r.open, share)
}
