package mesh

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/busyhour/busyhour/internal/graph"
)

// detoured is a demand with a new path.
type detoured struct {
	demand int
	path   graph.Path
}

// moveLink empties a link, or starts to use an empty one, or both. Where modules
// are large, that saves what no move of one demand can.
func (pl *plan) moveLink(limit float64, r *rand.Rand) {
	closed, opened := pl.pickLinks(r)
	if closed < 0 && opened < 0 {
		return
	}
	moves, found := pl.rerouteFor(closed, opened, r)
	if !found {
		return
	}
	shift := func(sign float64) {
		for _, m := range moves {
			for choice, share := range pl.shares[m.demand] {
				if share > 0 {
					pl.load(m.demand, pl.paths[m.demand][choice], -sign*share)
					pl.load(m.demand, m.path, sign*share)
				}
			}
		}
	}
	shift(1)
	fits := true
	for link := range pl.links {
		fits = pl.carry(link) && fits
	}
	if closed >= 0 {
		if opened >= 0 && pl.links[opened].capacity < pl.links[closed].capacity {
			pl.buy(opened, pl.tariffs[opened].atLeast(pl.links[closed].capacity-pl.tiny))
		}
		pl.buy(closed, pl.tariffs[closed].rung(0, 0))
	}
	if !fits || !pl.settle(closed, limit, r) {
		shift(-1)
		pl.undo()
		return
	}
	pl.commit()
	for _, m := range moves {
		pl.adopt(m, r)
	}
}

// pickLinks returns a link to empty and an empty one to use, which meet at a node. Either may be -1.
func (pl *plan) pickLinks(r *rand.Rand) (closed, opened int) {
	closed, opened = -1, -1
	out, kind := pl.Out(r.IntN(pl.Nodes())), r.IntN(5)
	for _, i := range r.Perm(len(out)) {
		switch link := out[i].Link(); {
		case pl.tariffs[link].installed > 0 || !pl.tariffs[link].extensible():
		case pl.links[link].capacity > 0 && kind != 0:
			closed = link
		case pl.links[link].capacity == 0 && kind < 3:
			opened = link
		}
	}
	return closed, opened
}

// rerouteFor finds paths, over the links in use, for the demands that must leave one link or would be shorter by another.
func (pl *plan) rerouteFor(closed, opened int, r *rand.Rand) (moves []detoured, found bool) {
	costs := pl.Costs(func(link int) float64 {
		if link == closed || link != opened && pl.links[link].capacity == 0 {
			return math.Inf(1)
		}
		return pl.weights[2*link] * (1 + r.Float64()/2)
	})
	search, source := pl.NewSearch(), -1
	var path graph.Path
	for i, d := range pl.problem.demands {
		var now float64
		for choice, share := range pl.shares[i] {
			if share > 0 {
				now = max(now, pl.paths[i][choice].Cost(costs))
			}
		}
		evicted := math.IsInf(now, 1)
		if !evicted && opened < 0 {
			continue
		}
		if d.from != source {
			source = d.from
			search.Run(source, -1, costs)
		}
		if path = search.AppendPath(path[:0], d.to); len(path) == 0 {
			return nil, false
		}
		if evicted || path.Uses(opened) && search.Distance(d.to) < now {
			moves = append(moves, detoured{i, slices.Clone(path)})
		}
	}
	return moves, true
}

// adopt puts all of a demand on a path, which takes the place of another once there are many.
func (pl *plan) adopt(m detoured, r *rand.Rand) {
	const mostPaths = 6
	paths := slices.Clone(pl.paths[m.demand]) // copies of the plan share the old list
	choice := slices.IndexFunc(paths, func(known graph.Path) bool { return slices.Equal(known, m.path) })
	if choice < 0 && len(paths) < mostPaths {
		choice, paths = len(paths), append(paths, nil)
	} else if choice < 0 {
		choice = r.IntN(len(paths))
	}
	paths[choice] = m.path
	pl.paths[m.demand], pl.shares[m.demand] = paths, make([]float64, len(paths))
	pl.shares[m.demand][choice] = pl.problem.demands[m.demand].value
}
