package cables

import (
	"math"
	"slices"
)

// splicer finds the cheapest cables and splices for a tree, by dynamic
// programming from the leaves up. A cable that runs on through a node needs no
// splice, so the state is the mix of cables that a branch is handed. It keeps
// the tables of the branches that are unchanged since it was last used.
type splicer struct {
	*problem
	// parts lists the ways to share each mix between two takers.
	parts [][][2]int
	// fed holds, for each node and each mix handed to it, the least cost of
	// its feed and all below.
	fed     [][]float64
	seen    []place
	changed []bool
	order   []int
	rows    [][]float64
}

func (p *problem) newSplicer() *splicer {
	s := &splicer{problem: p, parts: make([][][2]int, len(p.mixes)), fed: make([][]float64, p.Nodes()), seen: make([]place, p.Nodes()), changed: make([]bool, p.Nodes())}
	key := func(sizes []int, mask int) (key int) {
		for i, size := range sizes {
			if mask>>i&1 == 1 {
				key = key*(len(p.block.Catalogue)+1) + size + 1
			}
		}
		return key
	}
	index := map[int]int{}
	for m, mix := range p.mixes { // smaller mixes come first
		index[key(mix.sizes, -1)] = m
		for mask := range 1 << len(mix.sizes) {
			if part := [2]int{index[key(mix.sizes, mask)], index[key(mix.sizes, ^mask)]}; !slices.Contains(s.parts[m], part) {
				s.parts[m] = append(s.parts[m], part)
			}
		}
	}
	return s
}

// cost returns the least cost of a tree, +Inf if a street is overloaded.
func (s *splicer) cost(t *tree) (cost float64) {
	s.order = t.downward(s.order[:0])
	var children []int
	for _, node := range slices.Backward(s.order) {
		children = t.children(children[:0], node)
		if s.isSource[node] {
			for _, child := range children {
				cost += s.fed[child][0]
			}
			continue
		}
		here, was := t.at[node], s.seen[node]
		s.changed[node] = here.arc != was.arc || here.terminals != was.terminals || slices.ContainsFunc(children, func(child int) bool { return s.changed[child] })
		if s.changed[node] {
			s.tabulate(node, here, s.share(children)[len(children)])
		}
	}
	copy(s.seen, t.at)
	return cost
}

// share returns, for each count of the first children and each mix that
// arrives, their least cost when its cables are shared among them.
func (s *splicer) share(children []int) [][]float64 {
	for len(s.rows) <= len(children) {
		s.rows = append(s.rows, make([]float64, len(s.mixes)))
	}
	for i, child := range children {
		before, after, fed := s.rows[i], s.rows[i+1], s.fed[child]
		if i == 0 {
			copy(after, fed)
			continue
		}
		for m, parts := range s.parts {
			least := math.Inf(1)
			for _, part := range parts {
				if cost := fed[part[0]] + before[part[1]]; cost < least {
					least = cost
				}
			}
			after[m] = least
		}
	}
	return s.rows
}

func (s *splicer) tabulate(node int, here place, below []float64) {
	if s.fed[node] == nil {
		s.fed[node] = make([]float64, len(s.mixes))
	}
	fed, street := s.fed[node], &s.streets[here.arc.Link()]
	for m := range fed {
		fed[m] = math.Inf(1)
	}
	for m := range s.mixes {
		if mix := &s.mixes[m]; street.capacity(mix) >= here.flow {
			for _, part := range s.parts[m] { // one part runs on, and the other is spliced
				if cost := street.scale*mix.rate + below[m] + s.mixes[part[1]].splice; cost < fed[part[0]] {
					fed[part[0]] = cost
				}
			}
		}
	}
	for m, parts := range s.parts { // what is handed on need not be used
		for _, part := range parts {
			if fed[part[0]] < fed[m] {
				fed[m] = fed[part[0]]
			}
		}
	}
}

// chooseExactly returns the best mix for the feed of each node of a tree that fits.
func (p *problem) chooseExactly(t *tree) []int {
	if p.mixes == nil { // with no splices, each link is on its own
		return p.chooseGreedily(t)
	}
	s := p.newSplicer()
	s.cost(t)
	chosen, handed := make([]int, p.Nodes()), make([]int, p.Nodes())
	for _, node := range s.order {
		children := t.children(nil, node)
		rows := s.share(children)
		if !p.isSource[node] {
			chosen[node] = p.cheapest(t.at[node], func(m int) float64 {
				return rows[len(children)][m] + p.spliceCost(p.mixes[m].sizes, p.mixes[handed[node]].sizes)
			})
		}
		left := chosen[node]
		for i, child := range slices.Backward(children) {
			least, rest := math.Inf(1), 0
			for _, part := range s.parts[left] {
				if cost := s.fed[child][part[0]] + rows[i][part[1]]; cost < least {
					least, handed[child], rest = cost, part[0], part[1]
				}
			}
			left = rest
		}
	}
	return chosen
}

// chooseGreedily is the paper's rule: from the sources down, each link takes
// the mix that is cheapest there, given the cables that arrive.
func (p *problem) chooseGreedily(t *tree) []int {
	chosen := make([]int, p.Nodes())
	for _, node := range t.downward(nil) {
		arriving := p.streets[t.at[node].arc.Link()].mixes[chosen[node]].sizes
		for _, child := range t.children(nil, node) {
			if p.mixes == nil {
				chosen[child] = p.cheapest(t.at[child], func(int) float64 { return 0 })
				continue
			}
			chosen[child] = p.cheapest(t.at[child], func(m int) float64 { return p.spliceCost(p.mixes[m].sizes, arriving) })
			arriving = unmatched(arriving, p.mixes[chosen[child]].sizes)
		}
	}
	return chosen
}

// cheapest returns the mix that holds a feed's flow at the least cost, with an extra.
func (p *problem) cheapest(here place, extra func(m int) float64) (chosen int) {
	street, least := &p.streets[here.arc.Link()], math.Inf(1)
	for m := range street.mixes {
		if mix := &street.mixes[m]; street.capacity(mix) >= here.flow && street.scale*mix.rate < least {
			if cost := street.scale*mix.rate + extra(m); cost < least {
				least, chosen = cost, m
			}
		}
	}
	return chosen
}

func (p *problem) spliceCost(leaving, arriving []int) (cost float64) {
	for _, size := range unmatched(leaving, arriving) {
		cost += p.block.Catalogue[size].Splice
	}
	return cost
}

// unmatched returns the cables of one sorted list that have no partner in another.
func unmatched(cables, partners []int) (left []int) {
	for _, size := range cables {
		if at := slices.Index(partners, size); at >= 0 {
			partners = partners[at+1:]
		} else {
			left = append(left, size)
		}
	}
	return left
}
