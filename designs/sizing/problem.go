package sizing

import (
	"math"
	"slices"
	"sort"

	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/teletraffic"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// problem is the choice of one step on each link's ladder of module mixes.
type problem struct {
	*routing.Parts
	calls  topology.Calls
	target float64
	// ladders rise in cost and capacity, from the least that could meet the
	// target to where the link hardly blocks.
	ladders [][]modules.Mix
	// periods hold the formula for each hour, and needs what each demand asks in it.
	periods []*teletraffic.LossNetwork
	needs   []need
	offers  [][]offer // by link
	users   [][]user  // by link
	// thinnest holds the least share of a demand that any part on each link is.
	thinnest []float64
}

// offer is the calls routed over one pool in one hour, before any are blocked.
type offer struct {
	classes []teletraffic.Class
	first   int // where its classes start among the link's
}

// need is a part of a demand in one hour. The target is for the whole demand,
// whose parts are the needs from first up to end.
type need struct {
	period, flow int
	first, end   int
	share        float64
	hops         []hop
	// target is the problem's, unless links that cannot grow rule that out.
	target float64
}

type hop struct{ link, class int }

type user struct{ need, class int32 }

const (
	// negligible is the part of the target at which a ladder ends.
	negligible = 1e-3
	// mostSteps thins the ladders of links whose modules are very small.
	mostSteps        = 400
	mostCircuits     = 1e7
	mostFormulaSteps = 2e7
)

func newProblem(t *routing.Parts, callSize, target float64) (*problem, error) {
	p := &problem{Parts: t, calls: t.Calls(callSize), target: target, offers: make([][]offer, t.Links()), thinnest: slices.Repeat([]float64{1}, t.Links())}
	p.users = make([][]user, t.Links())
	for _, hour := range t.Network.Hours() {
		p.addPeriod(hour)
	}
	rough := p.calls
	rough.Circuits = make([]int64, len(p.calls.Circuits))
	for link, offers := range p.offers {
		for _, o := range offers {
			var load float64
			for _, class := range o.classes {
				load += (class.Erlangs + 1) * float64(class.Width)
			}
			rough.Circuits[2*link] = max(rough.Circuits[2*link], int64(min(load, 1e18)))
			if load > mostCircuits {
				return nil, text.Errorf(t.Network.File, t.Network.Links[link].Line,
					"link %q would need over ten million circuits of size %v; give a larger --call-size, or rounder sizes", t.Network.Links[link].ID, p.calls.Unit)
			}
		}
	}
	if rough.FormulaSteps() > mostFormulaSteps {
		return nil, text.Errorf(t.Network.File, 0, "there are too many different call sizes for the formula; round them to a few multiples of one size")
	}
	for link := range t.Links() {
		p.ladders = append(p.ladders, p.ladder(link))
	}
	return p, nil
}

func (p *problem) addPeriod(hour string) {
	var flows []teletraffic.Flow
	var origins []int
	var shares []float64
	classes := make([][]teletraffic.Class, len(p.calls.Circuits))
	crossings := make(teletraffic.Crossings, len(classes))
	place := func(pool int, width int64) int {
		return slices.IndexFunc(classes[pool], func(c teletraffic.Class) bool { return c.Width == width })
	}
	for i, flow := range p.calls.Flows {
		if flow.Erlangs == 0 || !p.Network.Demands[i].OfferedIn(hour) {
			continue
		}
		flows, origins, shares = append(flows, flow), append(origins, p.Origin[i]), append(shares, p.Share[i])
		for pool, width := range crossings.Needs(flow) {
			p.thinnest[pool/2] = min(p.thinnest[pool/2], p.Share[i])
			if place(pool, width) < 0 {
				classes[pool] = append(classes[pool], teletraffic.Class{Width: width})
			}
			classes[pool][place(pool, width)].Erlangs += flow.Erlangs
		}
	}
	first := make([]int, len(classes))
	for pool, offered := range classes {
		if earlier := p.offers[pool/2]; len(earlier) > 0 {
			first[pool] = earlier[len(earlier)-1].first + len(earlier[len(earlier)-1].classes)
		}
		if len(offered) > 0 {
			p.offers[pool/2] = append(p.offers[pool/2], offer{offered, first[pool]})
		}
	}
	earlier := len(p.needs)
	for f, flow := range flows {
		n := need{period: len(p.periods), flow: f, share: shares[f], target: p.target}
		n.first, n.end = earlier+sort.SearchInts(origins, origins[f]), earlier+sort.SearchInts(origins, origins[f]+1)
		n.hops = make([]hop, 0, len(flow.Pools))
		for pool, width := range crossings.Needs(flow) {
			class := first[pool] + place(pool, width)
			n.hops = append(n.hops, hop{pool / 2, class})
			p.users[pool/2] = append(p.users[pool/2], user{int32(len(p.needs)), int32(class)})
		}
		p.needs = append(p.needs, n)
	}
	p.periods = append(p.periods, teletraffic.NewLossNetwork(slices.Clone(p.calls.Circuits), flows))
}

// blocking returns that of each class of a link, with its traffic scaled.
func (p *problem) blocking(link int, circuits int64, scale float64) (all []float64) {
	for _, o := range p.offers[link] {
		classes := slices.Clone(o.classes)
		for i := range classes {
			classes[i].Erlangs *= scale
		}
		all = append(all, teletraffic.KaufmanRoberts(circuits, classes)...)
	}
	return all
}

// capacityFor returns the least capacity at which no class of a link blocks
// more than the limit, with its traffic scaled.
func (p *problem) capacityFor(link int, limit, scale float64) float64 {
	if len(p.offers[link]) == 0 || limit >= 1 {
		return 0
	}
	enough := func(circuits int) bool { return slices.Max(p.blocking(link, int64(circuits), scale)) <= limit }
	most := 1
	for !enough(most) {
		most *= 2
	}
	return float64(sort.Search(most, enough)) * float64(p.calls.Unit)
}

func (p *problem) ladder(index int) []modules.Mix {
	link := &p.Network.Links[index]
	if len(p.offers[index]) == 0 {
		return []modules.Mix{{Counts: make([]int, len(link.Modules))}}
	}
	// Where the target is met, no part blocks more than the limit, here or on the
	// links that thin its traffic. So no design on these routes is below the first step.
	limit := p.target / p.thinnest[index]
	least := p.capacityFor(index, limit, 1-limit) - link.Capacity
	ample := p.capacityFor(index, p.target*negligible, 1) - link.Capacity
	mix := p.cheapest(index, least)
	ladder := []modules.Mix{mix}
	stride := max(float64(p.calls.Unit), (ample-least)/mostSteps)
	for mix.Capacity < ample*(1-1e-9) {
		usable := float64(p.circuits(index, mix))*float64(p.calls.Unit) - link.Capacity
		mix = p.cheapest(index, max(usable+stride, mix.Capacity*(1+1e-9)))
		if mix.Capacity <= ladder[len(ladder)-1].Capacity {
			break // it can grow no more
		}
		if mix.Cost <= ladder[len(ladder)-1].Cost {
			ladder = ladder[:len(ladder)-1]
		}
		ladder = append(ladder, mix)
	}
	return ladder
}

func (p *problem) circuits(link int, mix modules.Mix) int64 {
	return p.calls.Unit.Circuits(p.Network.Links[link].Capacity + mix.Capacity)
}

// evaluate solves the reduced-load formula for a choice of steps, and reports
// whether every need is met.
func (p *problem) evaluate(steps []int) bool {
	for _, period := range p.periods {
		for link, step := range steps {
			circuits := p.circuits(link, p.ladders[link][step])
			period.Circuits[2*link], period.Circuits[2*link+1] = circuits, circuits
		}
		period.SolveWithin(1e-7 * p.target)
	}
	return !slices.ContainsFunc(p.needs, func(n need) bool { return p.achieved(n) > n.target })
}

// achieved returns the blocking of a need's whole demand, as last evaluated.
func (p *problem) achieved(n need) (blocking float64) {
	for part := n.first; part < n.end; part++ {
		blocking += p.lost(p.needs[part])
	}
	return blocking
}

// lost returns the share of its whole demand that a need loses.
func (p *problem) lost(n need) float64 { return n.share * p.periods[n.period].Blocking(n.flow) }

// shortLinks names the links that cannot grow and that block most on the
// routes of the demands that miss the target, as last evaluated.
func (p *problem) shortLinks() (ids []string) {
	for _, n := range p.needs {
		if p.achieved(n) <= p.target || p.lost(n) <= p.target*n.share {
			continue
		}
		worst, most := n.hops[0].link, math.Inf(-1)
		for _, h := range n.hops {
			if fixed(p.Topology, h.link) {
				if blocking := p.blocking(h.link, p.calls.Circuits[2*h.link], 1)[h.class]; blocking > most {
					worst, most = h.link, blocking
				}
			}
		}
		if id := "link " + p.Network.Links[worst].ID; !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}
