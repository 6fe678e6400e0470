package designs

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// auditRings counts ADMs and exchanged traffic, and requires every ring to have
// room for all its demands on every link, as it must after a cut.
func auditRings(a *audit) {
	block := a.Rings
	if block == nil || block.Hub == "" || block.ADMCost == nil || block.ExchangeCost == nil {
		a.err = a.errorf(a.Design.Line, "a rings design needs a rings block with hub, adm-cost and exchange-cost")
		return
	}
	ringOf, served := map[string]int{}, map[string]bool{block.Hub: true}
	for i, ring := range block.Stack {
		for _, id := range ring.Links {
			ringOf[id] = i
		}
		nodes := a.RingNodes(ring)
		if !slices.Contains(nodes, block.Hub) {
			a.violatef("network", "hub", "ring %s does not pass the hub %s", ring.ID, block.Hub)
		}
		nodes = slices.DeleteFunc(nodes, func(id string) bool { return id == block.Hub })
		if block.MaxNodes > 0 && len(nodes) > block.MaxNodes {
			a.violatef("network", "nodes", "ring %s has %d nodes besides the hub, and may have %d", ring.ID, len(nodes), block.MaxNodes)
		}
		for _, id := range nodes {
			served[id] = true
			a.Cost += *block.ADMCost
		}
	}
	for _, node := range a.Nodes {
		if !served[node.ID] {
			a.violatef("node:"+node.ID, "ring", "node %s is on no ring", node.ID)
		}
	}
	taken := make([][]int, len(a.Demands))
	for i := range a.Demands {
		if demand := &a.Demands[i]; demand.Value > 0 {
			taken[i] = a.ringsTaken(demand, ringOf)
		}
	}
	loads, exchanged := a.ringTotals(taken)
	a.Cost += *block.ExchangeCost * exchanged
	for i, ring := range block.Stack {
		narrowest := slices.MinFunc(ring.Links, func(x, y string) int {
			return cmp.Compare(a.Links[a.links[x]].TotalCapacity(), a.Links[a.links[y]].TotalCapacity())
		})
		room := a.Links[a.links[narrowest]].TotalCapacity()
		if room = min(room, cmp.Or(block.Capacity, room)); exceeds(loads[i], room) {
			a.violatef("link:"+narrowest, "capacity", "ring %s carries %s on a capacity of %s", ring.ID, text.Figure(loads[i], 6), text.Figure(room, 6))
		}
	}
}

// ringsTaken returns the rings of a route in turn, which may change only at the hub.
func (a *audit) ringsTaken(demand *Demand, ringOf map[string]int) (rings []int) {
	at := demand.From
	for _, id := range demand.Route {
		ring, onRing := ringOf[id]
		switch {
		case !onRing:
			a.violatef("demand:"+demand.ID, "ring", "demand %s takes link %s, which is on no ring", demand.ID, id)
			return nil
		case len(rings) == 0 || rings[len(rings)-1] != ring:
			if rings = append(rings, ring); len(rings) > 1 && at != a.Rings.Hub {
				a.violatef("demand:"+demand.ID, "hub", "demand %s changes rings at %s, which is not the hub", demand.ID, at)
			}
		}
		if link := &a.Links[a.links[id]]; link.From == at {
			at = link.To
		} else {
			at = link.From
		}
	}
	return rings
}

// ringTotals returns each ring's load in its busiest hour, and the traffic that
// changes rings, with each pair of nodes in its own busiest hour.
func (a *audit) ringTotals(taken [][]int) (loads []float64, exchanged float64) {
	loads = make([]float64, len(a.Rings.Stack))
	charged := map[[2]string]float64{}
	for _, hour := range a.Hours() {
		now, changing := make([]float64, len(loads)), map[[2]string]float64{}
		for i, rings := range taken {
			demand := &a.Demands[i]
			if !demand.OfferedIn(hour) {
				continue
			}
			for _, ring := range rings {
				now[ring] += demand.Value
				loads[ring] = max(loads[ring], now[ring])
			}
			ends := [2]string{min(demand.From, demand.To), max(demand.From, demand.To)}
			if changing[ends] += demand.Value * float64(max(len(rings)-1, 0)); changing[ends] > charged[ends] {
				exchanged, charged[ends] = exchanged+changing[ends]-charged[ends], changing[ends]
			}
		}
	}
	return loads, exchanged
}
