package linebound

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// commodity is traffic from one node in one hour, which the strong relaxation prices as one.
type commodity struct {
	hour, from int
	value      float64
	ends       []end
	// whole says that it is one flow, and large enough for it to matter that it cannot be split.
	whole bool
	// parts is the hours that its flows' tolls are shared among.
	parts int
}

type end struct {
	node  int
	value float64
}

// commodities returns about the most that are wanted, by hour. Each large flow
// and each pair is its own if that allows; else the smallest are lumped by their source.
func (p *Problem) commodities(most int, large float64) (all []commodity) {
	shared, tolled := !slices.Contains(p.Duplex, true), slices.Max(p.Tolls) > 0
	gather := func(into []commodity, known map[[4]int]int, key [4]int, c commodity) []commodity {
		at, ok := known[key]
		if !ok {
			known[key] = len(into)
			return append(into, c)
		}
		into[at].value, into[at].ends, into[at].whole = into[at].value+c.value, append(into[at].ends, c.ends...), false
		return into
	}
	var pairs []commodity
	known := map[[4]int]int{}
	for _, f := range p.Flows {
		from, to := f.From, f.To
		if shared && from > to { // the two directions share every queue
			from, to = to, from
		}
		parts := 1
		if tolled {
			parts = f.End - f.First
		}
		for hour := f.First; hour < f.End; hour++ {
			c := commodity{hour, from, f.Value, []end{{to, f.Value}}, f.Value >= large, parts}
			if c.whole {
				pairs = append(pairs, c)
			} else {
				pairs = gather(pairs, known, [4]int{c.hour, parts, from, to}, c)
			}
		}
	}
	own := len(pairs)
	if own > most {
		own = max(0, most-p.Hours*p.Nodes())
		slices.SortStableFunc(pairs, func(a, b commodity) int { return cmp.Compare(b.value, a.value) })
	}
	all = slices.Clone(pairs[:own])
	clear(known)
	for _, c := range pairs[own:] {
		all = gather(all, known, [4]int{c.hour, c.parts, c.from}, c)
	}
	slices.SortStableFunc(all, func(a, b commodity) int { return cmp.Compare(a.hour, b.hour) })
	return all
}

// communities returns the sets of three or more nodes that traffic ties
// together. There are none if every link has a line in any case.
func (p *Problem) communities() [][]int {
	if !slices.ContainsFunc(p.Lines, func(lines []Line) bool { return lines[0].Capacity == 0 }) {
		return nil
	}
	ties := graph.New(p.Nodes())
	for _, f := range p.Flows {
		ties.AddLink(f.From, f.To)
	}
	part, parts := ties.Components(nil)
	all := make([][]int, parts)
	for node, in := range part {
		all[in] = append(all[in], node)
	}
	return slices.DeleteFunc(all, func(nodes []int) bool { return len(nodes) < 3 })
}
