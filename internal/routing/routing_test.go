package routing_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

// walk is a route of links by index, for the brute force.
type walk []int

// brute applies the rules to a list of every simple path.
type brute struct {
	*designs.Network
	down []int
}

func (b brute) walks(at, to string, visited []string) (all []walk) {
	if at == to {
		return []walk{nil}
	}
	if slices.Contains(visited, at) || visited != nil && b.Nodes[b.NodeIndex()[at]].NoTransit {
		return nil
	}
	for i, link := range b.Links {
		if next, leaves := map[string]string{link.From: link.To, link.To: link.From}[at]; leaves {
			for _, rest := range b.walks(next, to, append(slices.Clip(visited), at)) {
				all = append(all, append(walk{i}, rest...))
			}
		}
	}
	return all
}

func (b brute) walkOf(route []string) (w walk) {
	for _, id := range route {
		w = append(w, b.LinkIndex()[id])
	}
	return w
}

func (b brute) isDown(link int) bool { return slices.Contains(b.down, link) }
func (b brute) idle(link int) bool   { return b.isDown(link) || b.Links[link].Capacity == 0 }

func (b brute) best(walks []walk) walk {
	km := func(w walk) (km float64) {
		for _, link := range w {
			km += *b.Links[link].Length
		}
		return km
	}
	if len(walks) == 0 {
		return nil
	}
	return slices.MinFunc(walks, func(x, y walk) int { return cmp.Or(len(x)-len(y), cmp.Compare(km(x), km(y)), slices.Compare(x, y)) })
}

// spread adds a share of a demand to each link, and if asked to those beside it.
func (b brute) spread(shares []float64, w walk, share float64, beside bool) {
	for _, taken := range w {
		weights, total := make([]float64, len(b.Links)), 0.0
		for i, link := range b.Links {
			own := b.Links[taken]
			if beside && !b.idle(i) && min(link.From, link.To) == min(own.From, own.To) && max(link.From, link.To) == max(own.From, own.To) {
				weights[i], total = link.Capacity, total+link.Capacity
			}
		}
		if total == 0 {
			weights[taken], total = 1, 1
		}
		for i, weight := range weights {
			shares[i] += share * weight / total
		}
	}
}

func (b brute) move(shares []float64, demand designs.Demand, working walk, share float64) (cutOff float64) {
	for _, w := range append([]walk{working}, b.walkOf(slices.Concat(demand.Backups...))) { // there is one backup at most
		if w != nil && !slices.ContainsFunc(w, b.isDown) {
			b.spread(shares, w, share, false)
			return 0
		}
	}
	way := b.best(slices.DeleteFunc(b.walks(demand.From, demand.To, nil), func(w walk) bool {
		listed := slices.ContainsFunc(demand.Paths, func(path []string) bool { return slices.Equal(b.walkOf(path), w) })
		return slices.ContainsFunc(w, b.idle) || len(working) <= demand.MaxHops && len(w) > demand.MaxHops || demand.Paths != nil && !listed
	}))
	if way == nil {
		return share
	}
	b.spread(shares, way, share, demand.Paths == nil)
	return 0
}

func randomDesign(r *rand.Rand) *designs.Network {
	n := &designs.Network{Design: &designs.Design{Method: "by-hand", Limits: []string{"paths"}}}
	ends := func() (string, string) {
		order := r.Perm(len(n.Nodes))
		return n.Nodes[order[0]].ID, n.Nodes[order[1]].ID
	}
	for i := range 5 {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("N", i), NoTransit: r.IntN(6) == 0})
	}
	for i := range 9 {
		link := designs.Link{ID: fmt.Sprint("L", i), Capacity: float64(r.IntN(5) + max(0, 1-i)), Length: new(float64(r.IntN(3))), Duplex: r.IntN(3) == 0}
		link.From, link.To = ends()
		n.Links = append(n.Links, link)
	}
	for i := range 5 {
		demand := designs.Demand{ID: fmt.Sprint("D", i), MaxHops: r.IntN(4)}
		demand.From, demand.To = ends()
		walks := brute{Network: n}.walks(demand.From, demand.To, nil)
		pick := func() (route []string) {
			for _, link := range walks[r.IntN(len(walks))] {
				route = append(route, n.Links[link].ID)
			}
			return route
		}
		if walks != nil {
			demand.Value = float64(r.IntN(9))
			switch r.IntN(7) {
			case 0:
				demand.Route = pick()
			case 1:
				demand.Split = []designs.Share{{Share: 0.25, Route: pick()}, {Share: 0.75, Route: pick()}}
			case 2:
				demand.Backups = [][]string{pick()}
			case 3:
				demand.Paths = [][]string{pick(), pick(), pick()}
			}
		}
		n.Demands = append(n.Demands, demand)
	}
	return n
}

func linkShares(n *designs.Network, paths []routing.Path) []float64 {
	shares := make([]float64, len(n.Links))
	for _, path := range paths {
		for _, arc := range path.Arcs {
			shares[arc.Link()] += path.Share
		}
	}
	return shares
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func newRouter(t *testing.T, n *designs.Network) *routing.Router {
	t.Helper()
	router, err := routing.New(n)
	if err != nil {
		t.Fatal(err)
	}
	return router
}

func TestWorkingPathsMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 15))
	for round := range 300 {
		n := randomDesign(r)
		state, b := newRouter(t, n).Intact(), brute{Network: n}
		for i, demand := range n.Demands {
			want := make([]float64, len(n.Links))
			b.spread(want, b.walkOf(demand.Route), 1, false)
			for _, part := range demand.Split {
				b.spread(want, b.walkOf(part.Route), part.Share, false)
			}
			if demand.Route == nil && demand.Split == nil {
				walks := b.walks(demand.From, demand.To, nil)
				if built := slices.DeleteFunc(slices.Clone(walks), func(w walk) bool { return slices.ContainsFunc(w, b.idle) }); len(built) > 0 {
					walks = built
				}
				b.spread(want, b.best(walks), 1, true)
			}
			if got := linkShares(n, state.Paths(i)); !slices.EqualFunc(got, want, near) {
				t.Fatalf("round %d, %+v: got %v, want %v", round, demand, got, want)
			}
		}
	}
}

func TestFailuresMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 15))
	var moved, cutOff int
	for round := range 150 {
		n := randomDesign(r)
		router, elements := newRouter(t, n), slices.Concat(n.Elements("link"), n.Elements("node"))
		for _, first := range elements {
			second := elements[r.IntN(len(elements))]
			state, b := router.Without(first, second), brute{n, slices.Concat(first.Links, second.Links)}
			for i, demand := range n.Demands {
				excused := slices.ContainsFunc([]string{demand.From, demand.To}, func(id string) bool { return id == first.ID || id == second.ID })
				want, lost := make([]float64, len(n.Links)), 1.0
				if excused || router.Intact().Paths(i) != nil {
					lost = 0
				}
				for _, part := range router.Intact().Paths(i) {
					if !excused {
						lost += b.move(want, demand, b.walkOf(router.Topology().Route(part.Arcs)), part.Share)
					}
				}
				if got := linkShares(n, state.Paths(i)); !slices.EqualFunc(got, want, near) || !near(state.CutOff(i), lost) || state.Excused(i) != excused {
					t.Fatalf("round %d without %s and %s, %+v: got %v and %v cut off, want %v and %v", round, first.ID, second.ID, demand, got, state.CutOff(i), want, lost)
				}
				if lost > 0 {
					cutOff++
				}
			}
			moved += len(state.Moved())
			requireSameLoads(t, n, state)
		}
	}
	if moved < 1000 || cutOff < 200 {
		t.Errorf("only %d demands moved, and %d were cut off", moved, cutOff)
	}
}

// requireSameLoads has the checker load the state's network and its parts.
func requireSameLoads(t *testing.T, n *designs.Network, state *routing.State) {
	t.Helper()
	var values []float64
	for _, demand := range n.Demands {
		values = append(values, demand.Value)
	}
	loads := state.Loads(values)
	for _, written := range []*designs.Network{state.Network(), state.Parts().Network} {
		audit, err := designs.Check(written)
		if err != nil {
			t.Fatal(err)
		}
		for link, want := range audit.Loads {
			if got := max(loads[2*link], loads[2*link+1]); !near(got, want) {
				t.Fatalf("link %d has %v, and by the checker %v", link, got, want)
			}
		}
	}
}

func TestRingsArePoolsAndTurnRound(t *testing.T) {
	n := testkit.Parse(t, `
nodes: [H, A, B, C]
links: [{id: HA, from: H, to: A, capacity: 9}, {id: BA, from: B, to: A, capacity: 7}, {id: BH, from: B, to: H, capacity: 9},
  {id: out, from: H, to: C, capacity: 9}, {id: back, from: H, to: C, capacity: 9}, {id: chord, from: A, to: C, capacity: 9}]
rings: {stack: [{id: west, links: [HA, BA, BH]}, {id: east, links: [out, back]}]}
demands: [{from: A, to: C, value: 2, route: [HA, out]}, {from: B, to: A, value: 3}, {from: C, to: H, value: 1}]`)
	router, links := newRouter(t, n), n.Elements("link")
	for want, down := range map[string][]designs.Element{
		"[HA out] [BA] [out]":          nil,
		"[BA BH back] [BA] [back]":     {links[0], links[3]},
		"[HA out] [BH HA] [out]":       {links[1]},
		"[chord] [BH out chord] [out]": {links[0], links[1]},
	} {
		state := router.Without(down...)
		if d := state.Network().Demands; fmt.Sprint(d[0].Route, d[1].Route, d[2].Route) != want {
			t.Errorf("got %+v, want %s", d, want)
		}
		requireSameLoads(t, n, state)
	}
	if flows := router.Intact().Parts().Calls(1).Flows; !slices.Equal(flows[0].Pools, []int{2, 6}) {
		t.Errorf("the pools are %v", flows[0].Pools)
	}
}

func TestDetoursMayBuildButPreferWhatIsBuilt(t *testing.T) {
	n := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, capacity: 1}, {id: twin, from: A, to: B}, {id: AC, from: A, to: C, capacity: 1}, {id: CB, from: C, to: B, capacity: 1}]
demands: [{from: A, to: B, value: 1}]`)
	all, third := func(int) bool { return true }, func(link int) bool { return link == 2 }
	for want, detours := range map[string]routing.Detours{"[AC CB]": {Buildable: all}, "[twin]": {Buildable: all, Barred: third}, "[]": {Barred: third}} {
		if got := newRouter(t, n).With(detours).Without(n.Elements("link")[0]).Network().Demands[0].Route; fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}
