package segments

import (
	"slices"

	"github.com/busyhour/busyhour/internal/routing"
)

// legs tells what a unit of traffic between two nodes adds to each pool, under
// one failure. It asks package routing once for each pair that comes up.
type legs struct {
	*problem
	down   []bool
	trees  []*routing.Tree
	toward [][][]use // by end and then start; nil until known
	// crossing holds, by pool, the policies that cross it as given; nil until known.
	crossing [][]crosser
}

type use struct {
	pool        int
	utilization float64
}

type crosser struct {
	policy      int32
	utilization float32
}

func (p *problem) newLegs(failure int) *legs {
	return &legs{p, p.Down(failure), make([]*routing.Tree, p.Nodes()), make([][][]use, p.Nodes()), make([][]crosser, 2*p.Links())}
}

// between returns nothing if there is no path.
func (l *legs) between(from, to int) []use {
	if known := l.toward[to]; known != nil && known[from] != nil {
		return known[from]
	}
	return l.learn(from, to)
}

func (l *legs) learn(from, to int) []use {
	if l.trees[to] == nil {
		l.trees[to], l.toward[to] = l.IGP.Toward(to, l.down), make([][]use, l.Nodes())
	}
	shares := l.trees[to].Shares(from)
	uses := make([]use, len(shares))
	for i, on := range shares {
		uses[i] = use{int(l.PoolOf[on.Arc]), on.Share * l.PerUnit[on.Arc]}
	}
	l.toward[to][from] = uses
	return uses
}

func (l *legs) whole(stops []int) bool {
	for i, to := range stops[1:] {
		if len(l.between(stops[i], to)) == 0 {
			return false
		}
	}
	return true
}

// taken yields what a unit on some stops adds. If it cannot follow them, it goes straight.
func (l *legs) taken(stops []int, yield func(uses []use)) {
	if len(stops) == 2 || !l.whole(stops) {
		yield(l.between(stops[0], stops[len(stops)-1]))
		return
	}
	for i, to := range stops[1:] {
		yield(l.between(stops[i], to))
	}
}

// on returns what a unit on some stops adds to one pool.
func (l *legs) on(pool int, stops []int) (utilization float64) {
	l.taken(stops, func(uses []use) {
		if at := slices.IndexFunc(uses, func(u use) bool { return u.pool == pool }); at >= 0 {
			utilization += uses[at].utilization
		}
	})
	return utilization
}

func (l *legs) crossers(pool int) []crosser {
	if l.crossing[pool] == nil {
		l.crossing[pool] = []crosser{}
		for policy, stops := range l.given {
			if utilization := l.on(pool, stops); utilization > 0 {
				l.crossing[pool] = append(l.crossing[pool], crosser{int32(policy), float32(utilization)})
			}
		}
	}
	return l.crossing[pool]
}
