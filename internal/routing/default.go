package routing

import (
	"maps"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// sameShare is the difference below which two cuts of a demand are one.
const sameShare = 1e-12

// finder applies the default rule over the arcs that are not shut. More may be
// shut as it goes, but none opened unless it forgets. It belongs to one goroutine.
type finder struct {
	*Router
	shut  []bool
	trees map[int]*graph.HopTree // by destination
	idle  []*graph.HopTree
	// search, if set, serves each destination until its visits there would have paid for a tree.
	search *graph.HopSearch
	visits []int
}

func (r *Router) newFinder() *finder {
	return &finder{Router: r, shut: make([]bool, 2*r.net.Links()), trees: map[int]*graph.HopTree{}}
}

// fewestSearched is the size of network below which a tree costs little more than a search.
const fewestSearched = 64

// newDetourFinder returns a finder for demands that may seldom share a destination.
func (r *Router) newDetourFinder() *finder {
	f := r.newFinder()
	if r.net.Nodes() >= fewestSearched {
		f.search, f.visits = r.bounds.NewSearch(r.net.Lengths, f.shut, r.endsOnly), make([]int, r.net.Nodes())
	}
	return f
}

// keepTo opens the usable links, and shuts the others.
func (f *finder) keepTo(usable func(link int) bool) {
	for link := range f.net.Links() {
		shut := !usable(link)
		f.shut[2*link], f.shut[2*link+1] = shut, shut
	}
	f.forget()
}

func (f *finder) forget() {
	f.idle = slices.AppendSeq(f.idle, maps.Values(f.trees))
	clear(f.trees)
	if f.search != nil {
		f.search.Forget()
		clear(f.visits)
	}
}

func (f *finder) isShut(arc graph.Arc) bool { return f.shut[arc] }

// fewestHops returns a demand's default paths, or nil if it has none.
func (f *finder) fewestHops(demand int) []Path {
	path := f.path(f.ends[demand][0], f.ends[demand][1])
	if path == nil {
		return nil
	}
	return f.shareHops(path)
}

func (f *finder) path(from, to int) graph.Path {
	if tree := f.trees[to]; tree != nil {
		if path := tree.Path(from); !slices.ContainsFunc(path, f.isShut) { // an old tree's path is then still the best
			return path
		}
	}
	if f.search == nil {
		f.grow(to)
		return f.trees[to].Path(from)
	}
	path := f.search.Path(from, to)
	f.visits[to] += f.search.Visited
	if f.visits[to] > f.net.Nodes() {
		f.visits[to] = 0
		f.grow(to)
	}
	return path
}

func (f *finder) grow(to int) {
	limits := graph.Limits{Shut: f.shut, EndsOnly: f.endsOnly}
	if last := len(f.idle) - 1; f.trees[to] == nil && last >= 0 {
		f.trees[to], f.idle = f.idle[last], f.idle[:last]
	}
	if tree := f.trees[to]; tree != nil {
		tree.Regrow(to, f.net.Lengths, limits)
	} else {
		f.trees[to] = f.net.HopTreeWithin(to, f.net.Lengths, limits)
	}
}

func (r *Router) findParallels() {
	pair := func(link int) [2]int {
		from, to := r.net.Tail(graph.Forward(link)), r.net.Head(graph.Forward(link))
		return [2]int{min(from, to), max(from, to)}
	}
	between := map[[2]int][]int{}
	for link, capacity := range r.capacity {
		if capacity > 0 && r.net.RingOf(link) == nil {
			between[pair(link)] = append(between[pair(link)], link)
		}
	}
	r.parallel = make([][]int, r.net.Links())
	for link := range r.parallel {
		if links := between[pair(link)]; r.net.RingOf(link) == nil && !slices.Equal(links, []int{link}) {
			r.parallel[link] = links
		}
	}
}

// slot is a link's stretch of the unit interval, which ends at upTo.
type slot struct {
	arc  graph.Arc
	upTo float64
}

// slots shares a hop among its parallel links, in proportion to capacity.
func (f *finder) slots(hop graph.Arc) (slots []slot) {
	var total float64
	for _, link := range f.parallel[hop.Link()] {
		arc := graph.Forward(link)
		if f.net.Tail(arc) != f.net.Tail(hop) {
			arc = arc.Reverse()
		}
		if !f.shut[arc] {
			total += f.capacity[link]
			slots = append(slots, slot{arc, total})
		}
	}
	for i := range slots {
		slots[i].upTo /= total
	}
	return slots
}

// shareHops spreads a path over parallel links. It cuts the unit interval at
// every hop's shares, so the paths number the sum of those, not their product.
func (f *finder) shareHops(path graph.Path) (paths []Path) {
	if !slices.ContainsFunc(path, func(arc graph.Arc) bool { return f.parallel[arc.Link()] != nil }) {
		return []Path{{path, 1}}
	}
	hops := make([][]slot, len(path))
	for hop, arc := range path {
		hops[hop] = f.slots(arc)
		if hops[hop] == nil {
			hops[hop] = []slot{{arc, 1}}
		}
	}
	for start := 0.0; start < 1-sameShare; {
		arcs, end := make(graph.Path, len(path)), 1.0
		for hop := range hops {
			for len(hops[hop]) > 1 && hops[hop][0].upTo <= start+sameShare {
				hops[hop] = hops[hop][1:]
			}
			arcs[hop], end = hops[hop][0].arc, min(end, hops[hop][0].upTo)
		}
		paths, start = append(paths, Path{arcs, end - start}), end
	}
	return paths
}
