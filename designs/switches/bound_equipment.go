package switches

import "math"

type equipmentStep struct{ capacity, cost float64 }

func (m *market) listSteps() {
	const exactSteps = 48
	for _, way := range m.stock.fittings {
		m.portCost = min(m.portCost, way.cost/way.capacity)
	}
	shop, last := new(*m.stock), equipmentStep{}
	for need := m.stock.smallest() / 2; len(m.steps) < exactSteps && last.capacity < m.total; need = last.capacity * (1 + 1e-9) {
		mix := shop.cheapest(need)
		last = equipmentStep{max(mix.Capacity, need), mix.Cost}
		m.steps = append(m.steps, last)
	}
}

func (m *market) ownDemand(site int) float64 {
	if own := m.clientAt[m.sites[site].node]; own >= 0 {
		return m.legs * m.clients[own].demand
	}
	return 0
}

// equip buys a site the switches that pay best at some rent for a port.
func (m *market) equip(at int, rent float64) {
	s, own := &m.sites[at], m.ownDemand(at)
	m.worth[at] = math.Inf(1)
	top := min(s.limit, m.total) * slack
	try := func(step equipmentStep) (more bool) {
		ports := min((s.existing+step.capacity)*slack*slack, top)
		if worth := s.cost + step.cost - rent*ports; ports >= own && worth < m.worth[at] {
			m.worth[at], m.ports[at] = worth, ports
		}
		return ports < top
	}
	if s.existing > 0 && !try(equipmentStep{}) {
		return
	}
	for _, step := range m.steps {
		if !try(step) {
			return
		}
	}
	// Past the steps, the cost is level and then rises at portCost, so the best is at an end or the bend.
	last := m.steps[len(m.steps)-1].cost
	least, most := max(0, own-s.existing), top-s.existing
	bend := most
	if m.portCost*most > last {
		bend = max(least, last/m.portCost)
	}
	for _, capacity := range []float64{least, bend, most} {
		try(equipmentStep{capacity, max(last, m.portCost*capacity/(slack*slack*slack))})
	}
}
