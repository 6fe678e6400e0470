package linebound

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/designs/internal/cutset"
	"github.com/busyhour/busyhour/internal/graph"
)

// cut says that the links round a set of nodes hold enough whole lines for the
// traffic that must cross: a mixed-integer rounding of capacity > traffic. Each
// line counts for a share of the need, and the shares add up to at least one.
type cut struct {
	links []int
	// lacks is 1 less that share, for each link's lines up to the first that is enough alone.
	lacks [][]float64
	key   cutKey
	scale float64 // of its multiplier
}

type cutKey struct {
	links      uint64 // hashed
	need, unit float64
}

// charge adds to the cost of the lines that lack something, and returns the constant term.
func (c *cut) charge(multiplier float64, nets [][]float64, allowed []span) float64 {
	price := multiplier * c.scale
	for i, link := range c.links {
		lacks, net := c.lacks[i], nets[link]
		for at := min(allowed[link].last, len(lacks)-1); at >= allowed[link].first; at-- {
			net[at] += price * lacks[at]
		}
	}
	return price * float64(1-len(c.links))
}

func (c *cut) slope(chosen []int) float64 {
	short := float64(1 - len(c.links))
	for i, link := range c.links {
		if at := chosen[link]; at < len(c.lacks[i]) {
			short += c.lacks[i][at]
		}
	}
	return short * c.scale
}

func (c *cut) meanSlope(shares [][]float64) float64 {
	short := float64(1 - len(c.links))
	for i, link := range c.links {
		for at, lack := range c.lacks[i] {
			short += lack * shares[link][at]
		}
	}
	return short * c.scale
}

// separator finds cuts that the relaxation's mean solution violates.
type separator struct {
	*Problem
	traffic []float64 // at (hour × nodes + from) × nodes + to
	// used lists the lines that each link uses, by their capacity beyond its smallest.
	used     [][]usedLine
	capacity []float64 // the mean of each link

	inside  []bool
	out, in []float64 // the traffic that leaves and enters, by hour
	links   []int
	units   []float64
	seen    map[uint64]bool
	found   []violation
}

type usedLine struct{ extra, share float64 }

type violation struct {
	key   cutKey
	links []int
	by    float64
}

func (p *Problem) newSeparator() *separator {
	nodes := p.Nodes()
	s := &separator{Problem: p, traffic: make([]float64, p.Hours*nodes*nodes), used: make([][]usedLine, p.Links()), capacity: make([]float64, p.Links()),
		inside: make([]bool, nodes), out: make([]float64, p.Hours), in: make([]float64, p.Hours), seen: map[uint64]bool{}}
	for _, f := range p.Flows {
		for hour := f.First; hour < f.End; hour++ {
			s.traffic[(hour*nodes+f.From)*nodes+f.To] += f.Value
		}
	}
	return s
}

// join puts a node in the set.
func (s *separator) join(node int) {
	nodes := s.Nodes()
	for hour := range s.Hours {
		traffic := s.traffic[hour*nodes*nodes:]
		for other, inside := range s.inside {
			sent, received := traffic[node*nodes+other], traffic[other*nodes+node]
			if inside {
				s.out[hour], s.in[hour] = s.out[hour]-received, s.in[hour]-sent
			} else {
				s.out[hour], s.in[hour] = s.out[hour]+sent, s.in[hour]+received
			}
		}
	}
	s.inside[node] = true
}

// examine notes the most violated cut round the set.
func (s *separator) examine() {
	var hash uint64
	var need, installed float64
	duplex := false
	s.links, s.units = s.links[:0], s.units[:0]
	for link := range s.Lines {
		if arc := graph.Forward(link); s.inside[s.Tail(arc)] != s.inside[s.Head(arc)] {
			s.links, hash = append(s.links, link), (hash^uint64(link+1))*0x9e3779b97f4a7c15
			hash ^= hash >> 29
			installed, duplex = installed+s.Lines[link][0].Capacity, duplex || s.Duplex[link]
		}
	}
	if s.seen[hash] {
		return
	}
	s.seen[hash] = true
	for hour := range s.Hours {
		if duplex {
			need = max(need, s.out[hour], s.in[hour])
		} else {
			need = max(need, s.out[hour]+s.in[hour])
		}
	}
	// No line may be full, so a need for just two takes three. A tiny one may be only the sums' rounding.
	need = need*(1+5e-10) - installed - 1e-13*s.Peak
	if need < 1e-9*s.Peak {
		return
	}
	s.units = append(s.units, need)
	for _, link := range s.links {
		for _, u := range s.used[link] {
			if u.share > 0.05 && u.extra < need && len(s.units) < 8 && !slices.Contains(s.units, u.extra) {
				s.units = append(s.units, u.extra)
			}
		}
	}
	worst := violation{by: 0.01}
	for _, unit := range s.units {
		r, worth := cutset.Round(need, unit), 0.0
		for _, link := range s.links {
			for _, u := range s.used[link] {
				worth += u.share * r.Worth(u.extra)
			}
		}
		if by := (r.Units - worth) / math.Sqrt(float64(len(s.links))); by > worst.by {
			worst.key, worst.by = cutKey{hash, need, unit}, by
		}
	}
	if worst.key.unit > 0 {
		worst.links = slices.Clone(s.links)
		s.found = append(s.found, worst)
	}
}

// grow examines ever larger sets round a node, each time adding the node that
// leaves the least weight on the links round the set.
func (s *separator) grow(seed int, weights []float64) {
	clear(s.inside)
	clear(s.out)
	clear(s.in)
	change := make([]float64, s.Nodes())
	for link, weight := range weights {
		arc := graph.Forward(link)
		change[s.Tail(arc)] += weight
		change[s.Head(arc)] += weight
	}
	for node := range cutset.Grow(s.Graph, seed, func(node int) float64 { return change[node] }) {
		s.join(node)
		s.examine()
		for _, arc := range s.Out(node) {
			change[s.Head(arc)] -= 2 * weights[arc.Link()]
		}
	}
}

// separate returns the most violated new cuts that it finds with some work.
func (s *separator) separate(shares [][]float64, known []cut, work int, random *rand.Rand) (cuts []cut) {
	weights := make([]float64, s.Links())
	for link, lines := range s.Lines {
		s.used[link], s.capacity[link] = s.used[link][:0], 0
		for at, share := range shares[link] {
			if extra := lines[at].Capacity - lines[0].Capacity; share > 1e-3 && extra > 0 {
				s.used[link] = append(s.used[link], usedLine{extra, share})
			}
			s.capacity[link] += share * lines[at].Capacity
		}
	}
	clear(s.seen)
	s.found = s.found[:0]
	nodes := s.Nodes()
	growths := max(2, min(work/(nodes*(s.Links()+nodes*s.Hours)), 2*nodes))
	for _, seed := range random.Perm(2 * nodes)[:growths] {
		for link := range weights {
			// A cut is short either of capacity, or of links that have any.
			weights[link] = [2]float64{s.capacity[link], 1.01 - shares[link][0]}[seed%2] * (0.5 + random.Float64())
		}
		s.grow(seed/2, weights)
	}
	slices.SortStableFunc(s.found, func(a, b violation) int { return cmp.Compare(b.by, a.by) })
	for _, v := range s.found {
		if len(cuts) < nodes && !slices.ContainsFunc(known, func(c cut) bool { return c.key.links == v.key.links && c.key.unit == v.key.unit }) {
			cuts = append(cuts, s.newCut(v))
		}
	}
	return cuts
}

func (s *separator) newCut(v violation) cut {
	r := cutset.Round(v.key.need, v.key.unit)
	c := cut{links: v.links, key: v.key, scale: cutScale * r.Units / math.Sqrt(float64(len(v.links)))}
	for _, link := range v.links {
		var lacks []float64
		for _, l := range s.Lines[link] {
			share := r.Worth(l.Capacity-s.Lines[link][0].Capacity) / r.Units
			if share == 1 {
				break
			}
			lacks = append(lacks, 1-share)
		}
		c.lacks = append(c.lacks, lacks)
	}
	return c
}
