package ss7

import "slices"

// confidence is how surely some failures lead to an anomaly.
type confidence int

const (
	doubtful confidence = iota // routing nearby does not come to rest
	lasting                    // the anomaly stays once it is there
	possible                   // some timings of the TFPs lead to it
	certain                    // every timing that was tried does
)

// playout follows the TFPs about one destination with no clock: in each round,
// some of the nodes that have cause to reroute do so.
type playout struct {
	x *index
	t *table
	// nodes are those that have a say in whether the walk is taken.
	nodes, walk []int
	down        []bool
	// used is by arc and reachable by node; wanted is what a node would use next.
	used, wanted, reachable []bool
	moving                  []int
	// heldOpen and heldOff, while set, are arcs kept usable and nodes kept from any route.
	heldOpen, heldOff []bool
	// timings is how many plays it takes to trust an order: 1 until the timing has had a say.
	timings     int
	draws, work int
}

// The orders of failure that are tried, and the timings of each: a few where nodes
// reroute at the same time, and many where one then goes back to a better route.
const mostOrders, fewTimings, manyTimings = 6, 8, 100

func newPlayout(x *index) playout {
	return playout{x: x, down: make([]bool, len(x.sets)+len(x.nodes)), reachable: make([]bool, len(x.nodes))}
}

func (p *playout) load(t *table) {
	p.t, p.used, p.wanted = t, make([]bool, len(t.arcs)), make([]bool, len(t.arcs))
}

func (p *playout) begin(nodes, walk []int) { p.nodes, p.walk, p.draws, p.work = nodes, walk, 0, 0 }

func (p *playout) draw(below int) int {
	p.draws++
	return int(scramble(0, p.draws) % uint64(below))
}

func (p *playout) reset() {
	for _, node := range p.nodes {
		p.reachable[node] = true // a node with no row sends no TFP, so it passes for reachable
		for a := p.t.start[node]; a < p.t.start[node+1]; a++ {
			p.used[a] = p.t.arcs[a].better == 0
		}
	}
}

func (p *playout) broken(a *arc) bool { return p.down[a.set] || p.down[p.x.nodeElement(a.to)] }

func (p *playout) prohibited(a *arc) bool {
	return !p.reachable[a.to] || a.back >= 0 && !a.mutual && p.used[a.back]
}

func (p *playout) usable(arc int) bool {
	a := &p.t.arcs[arc]
	if p.heldOpen != nil {
		if p.heldOpen[arc] {
			return true
		}
		if p.heldOff[a.from] || a.back >= 0 && !a.mutual && p.heldOpen[a.back] {
			return false
		}
	}
	return !p.broken(a) && !p.prohibited(a)
}

// settle reports whether routing comes to rest.
func (p *playout) settle() bool {
	t := p.t
	for range 40 + 4*len(p.nodes) {
		p.moving = p.moving[:0]
		for _, node := range p.nodes {
			level, moves := -1, false
			for a := t.start[node]; a < t.start[node+1]; a++ {
				if p.wanted[a] = (level < 0 || t.arcs[a].better == level) && p.usable(a); p.wanted[a] {
					level = t.arcs[a].better
				}
				moves = moves || p.wanted[a] != p.used[a]
			}
			if moves {
				p.moving = append(p.moving, node)
			}
		}
		p.work += len(p.nodes)
		if len(p.moving) == 0 {
			return true
		}
		if len(p.moving) > 1 {
			p.timings = max(p.timings, fewTimings)
		}
		sure := p.draw(len(p.moving))
		for i, node := range p.moving {
			if i == sure || p.draw(2) == 0 {
				wanted := p.wanted[t.start[node]:t.start[node+1]]
				first, was := slices.Index(wanted, true), slices.Index(p.used[t.start[node]:t.start[node+1]], true)
				if first >= 0 && (was < 0 || first < was) && p.timings > 1 {
					p.timings = manyTimings
				}
				copy(p.used[t.start[node]:], wanted)
				p.reachable[node] = first >= 0
			}
		}
	}
	return false
}

func (p *playout) taken() bool {
	return !slices.ContainsFunc(p.walk, func(a int) bool { return !p.used[a] })
}

func (p *playout) repair(failures []int) {
	for _, element := range failures {
		p.down[element] = false
	}
}

// play reports whether the walk is taken after some failures, one at a time.
func (p *playout) play(failures []int) bool {
	defer p.repair(failures)
	p.reset()
	rested := true
	for _, element := range failures {
		p.down[element] = true
		rested = p.settle()
	}
	return rested && p.taken()
}

// bestOrder looks for an order of failures that leads to the walk, whatever the timing.
func (p *playout) bestOrder(failures []int) (best []int, sureness confidence) {
	order := slices.Clone(failures)
	best, sureness = slices.Clone(failures), lasting
	for attempt := range min(mostOrders, max(1, len(order)*(len(order)-1))) {
		if attempt%2 == 1 {
			slices.Reverse(order)
		} else if attempt > 0 {
			order = append(order[1:], order[0])
			slices.Reverse(order[1:])
		}
		var hits, misses int
		for p.timings = 1; hits+misses < p.timings && (misses == 0 || hits == 0 && misses < 2*fewTimings); {
			if p.play(order) {
				hits++
			} else {
				misses++
			}
		}
		if misses == 0 {
			return order, certain
		}
		if hits > 0 && sureness < possible {
			best, sureness = slices.Clone(order), possible
		}
	}
	return best, sureness
}

// force holds routing to a search's decisions, then lets go. It returns the TFPs
// then in force, and whether the walk is still taken.
func (p *playout) force(failures []int, used, cutOff []bool) (outcome []routeStatus, lasts bool) {
	defer p.repair(failures)
	p.reset()
	for _, element := range failures {
		p.down[element] = true
	}
	p.heldOpen, p.heldOff = used, cutOff
	p.settle()
	p.heldOpen, p.heldOff = nil, nil
	lasts = p.settle() && p.taken()
	for _, node := range p.nodes {
		for _, a := range p.t.out(node) {
			if !p.broken(&a) && !p.down[p.x.nodeElement(node)] {
				outcome = append(outcome, routeStatus{p.x.nodes[a.from], p.x.nodes[a.to], p.prohibited(&a)})
			}
		}
	}
	return outcome, lasts
}
