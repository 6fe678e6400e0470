package designs

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// auditMesh requires room for the working traffic, and enough spare capacity
// round every link to take all of it.
func auditMesh(a *audit) {
	a.addModuleCosts()
	a.requireCapacity()
	if a.Mesh != nil {
		a.requireMeshPrices()
	}
	nodes := a.NodeIndex()
	for cut := range a.Links {
		link, working := &a.Links[cut], a.Loads[cut]
		if working == 0 {
			continue
		}
		spare := make([]map[int]float64, len(a.Nodes))
		for node := range spare {
			spare[node] = map[int]float64{}
		}
		for i := range a.Links {
			if from, to := nodes[a.Links[i].From], nodes[a.Links[i].To]; i != cut {
				spare[from][to] += max(a.Links[i].TotalCapacity()-a.Loads[i], 0)
				spare[to][from] = spare[from][to]
			}
		}
		if restored := greatestFlow(spare, nodes[link.From], nodes[link.To], working); exceeds(working, restored) {
			a.violatef("link:"+link.ID, "restoration", "if link %s is cut, the spare capacity round it takes %s of its %s",
				link.ID, text.Figure(restored, 6), text.Figure(working, 6))
		}
	}
}

// greatestFlow uses up room between nodes on the fewest hops, until enough is sent or none can be.
func greatestFlow(room []map[int]float64, from, to int, enough float64) (sent float64) {
	for sent < enough {
		before, queue := slices.Repeat([]int{-1}, len(room)), []int{from}
		for before[from] = from; len(queue) > 0 && before[to] < 0; queue = queue[1:] {
			known := len(queue)
			for next, left := range room[queue[0]] {
				if before[next] < 0 && left > 1e-12*enough {
					before[next], queue = queue[0], append(queue, next)
				}
			}
			slices.Sort(queue[known:])
		}
		if before[to] < 0 {
			break
		}
		amount := math.Inf(1)
		for node := to; node != from; node = before[node] {
			amount = min(amount, room[before[node]][node])
		}
		for node := to; node != from; node = before[node] {
			room[before[node]][node] -= amount
			room[node][before[node]] += amount
		}
		sent += amount
	}
	return sent
}

// requireMeshPrices prices each module bought, and each new cable, from the mesh block.
func (a *audit) requireMeshPrices() {
	block := a.Mesh
	if block.CableCost == nil || block.RegeneratorSpacing == 0 {
		a.err = a.errorf(block.Line, "the mesh block of a design needs cable-cost and regenerator-spacing")
		return
	}
	lengths, _ := a.Lengths()
	differ := func(x, y float64) bool { return exceeds(x, y) || exceeds(y, x) }
	for i, link := range a.Links {
		if price := *block.CableCost * lengths[i]; slices.Contains(block.NewCables, link.ID) && differ(link.SetupCost, price) {
			a.violatef("link:"+link.ID, "price", "the cable of link %s costs %s, not %s", link.ID, text.Figure(price, 8), text.Figure(link.SetupCost, 8))
		}
		sections := max(1, math.Ceil(lengths[i]/block.RegeneratorSpacing*(1-1e-9)))
		for _, module := range link.Modules {
			if module.Count > 0 && !slices.ContainsFunc(block.Systems, func(s LineSystem) bool {
				return s.Capacity == module.Capacity && !differ(module.Cost, s.Cost+(sections-1)*s.RegeneratorCost)
			}) {
				a.violatef("link:"+link.ID, "price", "no system of capacity %s costs %s on link %s", text.Figure(module.Capacity, 8), text.Figure(module.Cost, 8), link.ID)
			}
		}
	}
}
