package switches

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/subgradient"
)

// market is the Lagrangean relaxation of homing. Each client offers a price for a
// home, each site rents out its ports, and any site may take any client that pays.
// Prices are listed by client and then by site.
type market struct {
	*problem
	// legs is the homes that each client needs.
	legs float64
	// nearest lists the sites by their distance from each client, and around from each site.
	nearest, around [][]int32
	// fixedAt lists the far ends of each site's fixed links.
	fixedAt [][]int
	// steps are the first corners of the least cost of switches by capacity, and portCost the least for a unit of it.
	steps    []equipmentStep
	portCost float64
	// total is all the demand that could come to one site.
	total float64
	// worth is what opening each site adds to the bound, and ports what it then has.
	worth, ports   []float64
	kept, optional []choice
	// work counts the pairs of a client and a site looked at.
	work int
}

func (p *problem) newMarket() *market {
	count := len(p.sites)
	m := &market{problem: p, legs: 1, portCost: math.Inf(1), worth: make([]float64, count), ports: make([]float64, count)}
	if p.block.DualHoming {
		m.legs = 2
	}
	for _, c := range p.clients {
		m.nearest, m.total = append(m.nearest, p.sitesByDistance(c.node)), m.total+m.legs*c.demand
	}
	for at, s := range p.sites {
		if s.kept {
			m.kept = append(m.kept, choice{site: at})
		} else {
			m.optional = append(m.optional, choice{site: at})
		}
		if own := p.clientAt[s.node]; own >= 0 {
			m.around = append(m.around, m.nearest[own])
		} else {
			m.around = append(m.around, p.sitesByDistance(s.node))
		}
	}
	m.fixedAt = make([][]int, count)
	for _, ends := range p.fixed {
		if a, b := ends[0], ends[1]; !slices.Contains(m.fixedAt[a], b) {
			m.fixedAt[a], m.fixedAt[b] = append(m.fixedAt[a], b), append(m.fixedAt[b], a)
		}
	}
	m.listSteps()
	return m
}

func (p *problem) sitesByDistance(node int) []int32 {
	return p.sitesBy(func(at int) float64 { return p.sites[at].km[node] })
}

// sitesBy sorts the sites by a key that is not negative. It may swap keys that differ by a share of misordered.
func (p *problem) sitesBy(key func(site int) float64) []int32 {
	keys, order := make([]uint64, len(p.sites)), make([]int32, len(p.sites))
	for at := range p.sites {
		keys[at] = uint64(math.Float32bits(float32(key(at))))<<32 | uint64(at)
	}
	slices.Sort(keys)
	for rank, packed := range keys {
		order[rank] = int32(packed)
	}
	return order
}

const misordered = 1e-6

// firstPrices guesses that each client shares a hub, and its links, with the nodes nearest to it.
func (m *market) firstPrices() []float64 {
	prices := make([]float64, len(m.clients)+len(m.sites))
	style, perSite := m.block.Backbone, float64(len(m.clients))/float64(len(m.sites))
	for i, c := range m.clients {
		var lines float64
		prices[i] = math.Inf(1)
		for rank, at := range m.nearest[i] {
			if lines += c.lines[at]; c.lines[at] > prices[i] || math.IsInf(lines, 1) {
				break
			}
			sharing, km := float64(rank+1), m.sites[at].km[c.node]
			links := float64(max(2, style.MinDegree)) / 2 * moduleAt(*style.Link, km).Cost
			if style.Style == "full-mesh" {
				across := m.sites[m.nearest[i][len(m.sites)/3]].km[c.node]
				links = (float64(len(m.sites))/sharing - 1) * moduleAt(*style.Link, across).Cost
			}
			if sharing >= m.legs || len(m.sites) == 1 {
				prices[i] = min(prices[i], (lines+(m.sites[at].cost+m.steps[0].cost+links)/max(1, perSite))/sharing)
			}
		}
		if math.IsInf(prices[i], 1) {
			prices[i] = m.steps[0].cost
		}
	}
	return prices
}

// newPrices starts a climb from some prices, and returns what is at stake in a typical client.
func (m *market) newPrices(start []float64) (prices *subgradient.Adam, stake float64) {
	prices = subgradient.NewAdam(len(start))
	copy(prices.Values, start)
	return prices, m.scalePrices(prices)
}

// scalePrices suits the steps to the present prices, and returns what is at stake in a typical client.
func (m *market) scalePrices(prices *subgradient.Adam) (stake float64) {
	for _, price := range prices.Values[:len(m.clients)] {
		stake += math.Abs(price) / float64(len(m.clients))
	}
	if stake == 0 { // then any scale will do
		stake = 1
	}
	for i := range m.clients {
		prices.Scales[i] = math.Abs(prices.Values[i])/2 + stake/4
	}
	for at := range m.sites {
		prices.Scales[len(m.clients)+at] = m.portCost
		if m.limited(at) {
			prices.Scales[len(m.clients)+at] += stake * m.legs * float64(len(m.clients)) / m.total / 2
		}
	}
	return stake
}

func (m *market) limited(site int) bool { return m.sites[site].limit < m.total }

// trade sets each site's worth, and returns all that the clients offer.
func (m *market) trade(prices []float64) (offered float64) {
	rents, worth := prices[len(m.clients):], m.worth
	for at := range m.sites {
		m.equip(at, rents[at])
	}
	for i, c := range m.clients {
		price := prices[i]
		offered += m.legs * price
		if c.site >= 0 { // a hub's own legs stay with it, whatever they pay
			worth[c.site] -= m.legs * (price - c.lines[c.site] - rents[c.site]*c.demand)
		}
		dearest, seen := max(price, 0)*(1+misordered), 0
		for _, at := range m.nearest[i] {
			line := c.lines[at]
			if line > dearest {
				break
			}
			if profit := price - line - rents[at]*c.demand; profit > 0 && int(at) != c.site {
				worth[at] -= profit
			}
			seen++
		}
		m.work += seen
	}
	return offered
}

// countHome notes, for the next step, that a site gives a client so many homes.
func (m *market) countHome(prices *subgradient.Adam, client, site int, legs float64) {
	prices.Slopes[client] -= legs
	prices.Slopes[len(m.clients)+site] += legs * m.clients[client].demand
}

// countHomes notes the homes that the open sites give in trade.
func (m *market) countHomes(prices *subgradient.Adam, open []float64) {
	rents := prices.Values[len(m.clients):]
	for i := range m.clients {
		c, price := &m.clients[i], prices.Values[i]
		if c.site >= 0 {
			m.countHome(prices, i, c.site, m.legs*open[c.site])
		}
		for _, at := range m.nearest[i] {
			if c.lines[at] >= price {
				break
			}
			if open[at] > 0 && int(at) != c.site && price > c.lines[at]+rents[at]*c.demand {
				m.countHome(prices, i, int(at), open[at])
			}
		}
	}
}

// step moves the prices towards giving each client its homes, and each site no more load than ports.
func (m *market) step(prices *subgradient.Adam, open []float64, share float64) {
	for i := range m.clients {
		prices.Slopes[i] += m.legs
	}
	for at, share := range open {
		prices.Slopes[len(m.clients)+at] -= share * m.ports[at]
	}
	prices.Step(share)
	rents := prices.Values[len(m.clients):]
	for at, rent := range rents {
		rents[at] = m.fairRent(at, rent)
	}
}

// fairRent keeps a rent from zero to where a site with no limit would buy ports without end.
func (m *market) fairRent(site int, rent float64) float64 {
	if rent > m.portCost && !m.limited(site) {
		return m.portCost
	}
	return max(rent, 0)
}
