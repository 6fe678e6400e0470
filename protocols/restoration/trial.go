package restoration

import (
	"cmp"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/maxflow"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/sim"
)

// state is what is down, in rising order. A failed node's links are among the links.
type state struct{ links, nodes []int }

// leg is a part of a demand that was hit, and what became of it.
type leg struct {
	demand int
	amount float64
	// path is the new route. A lost leg has the route on which it found no
	// room, or none.
	path graph.Path
	lost bool
	// ready is how long after the failure the leg is back, or is given up.
	ready events.Time
}

type eventKind uint8

const (
	seekPath      eventKind = iota // a source asks for a path for what it still lacks
	connectLeg                     // a leg's path is confirmed, and its nodes switch
	seekDetours                    // the ends of a failed link ask for ways round it
	connectDetour                  // a detour is confirmed, and its nodes switch
	switchRing                     // a demand's receiver turns to the protection signal
)

type event struct {
	kind   eventKind
	index  int // a demand, leg, link or detour
	amount float64
}

// trial plays one failure at a time, and keeps its memory between them.
type trial struct {
	*Drill
	engine *sim.Engine[event]
	origin events.Time // when the present failure struck

	linkDown, nodeDown, isHit []bool
	hit                       []int     // demands, by priority and then in the file's order
	load                      []float64 // by pool
	switchFree                []events.Time
	legs                      []leg
	detours                   []detour
	arcs                      graph.Path // holds the legs' paths

	// surviving finds detours over the links that are up, and open over those that also have room.
	surviving, open *routing.Outage
	flow            *maxflow.Solver
	room            []float64
	// trace asks for the routes of lost legs, which only overload and scripts need.
	trace bool
}

func newTrial(d *Drill) *trial {
	t := &trial{
		Drill: d, linkDown: make([]bool, d.net.Links()), nodeDown: make([]bool, d.net.Nodes()), isHit: make([]bool, len(d.ends)),
		switchFree: make([]events.Time, d.net.Nodes()), flow: maxflow.New(d.net.Graph, d.tiny), room: make([]float64, len(d.capacity)),
		surviving: d.router.NewOutage(), open: d.router.NewOutage(),
	}
	t.engine = sim.NewEngine(t.handle)
	return t
}

// play fails all of a state at once, and shows the settled trial to look.
func (d *Drill) play(down state, trace bool, look func(*trial)) {
	t := d.trials.Get().(*trial)
	defer d.trials.Put(t)
	t.trace = trace
	t.strike(down)
	switch d.options.Scheme {
	case "path":
		t.restorePaths()
	case "link":
		t.restoreLinks(down.links)
	case SchemeIGP:
		t.reconverge(down)
	case "ring":
		t.restoreRings()
	default:
		for _, demand := range t.hit {
			t.legs = append(t.legs, leg{demand: demand, amount: t.value(demand), lost: true})
		}
	}
	if d.options.ExcludeEndpoints {
		t.legs = slices.DeleteFunc(t.legs, func(l leg) bool { return t.stranded(l.demand) })
	}
	look(t)
}

func (t *trial) strike(down state) {
	if t.engine.Now() > events.Never/2 {
		t.engine = sim.NewEngine(t.handle)
	}
	t.origin = t.engine.Now()
	clear(t.linkDown)
	clear(t.nodeDown)
	clear(t.switchFree)
	t.hit, t.legs, t.detours, t.arcs = t.hit[:0], t.legs[:0], t.detours[:0], t.arcs[:0]
	t.load = append(t.load[:0], t.working...)
	for _, node := range down.nodes {
		t.nodeDown[node] = true
	}
	for _, link := range down.links {
		t.linkDown[link] = true
		for _, demand := range t.users[link] {
			if !t.isHit[demand] {
				t.isHit[demand], t.hit = true, append(t.hit, demand)
			}
		}
	}
	t.surviving.Begin(t.linkDown)
	for _, demand := range t.hit {
		t.isHit[demand] = false
	}
	slices.SortFunc(t.hit, func(a, b int) int { return cmp.Or(cmp.Compare(t.rank(a), t.rank(b)), a-b) })
}

func (t *trial) handle(e event) {
	switch e.kind {
	case seekPath:
		t.seekPath(e.index, e.amount)
	case connectLeg:
		t.legs[e.index].ready = t.crossConnect(t.legs[e.index].path)
	case seekDetours:
		t.seekDetours(e.index)
	case connectDetour:
		t.detours[e.index].ready = t.crossConnect(t.detours[e.index].path)
	case switchRing:
		t.switchRing(e.index)
	}
}

func (t *trial) settle() {
	for t.engine.Pending() > 0 {
		t.engine.Step()
	}
}

// inTurn starts each demand's recovery when its alarm comes, but not before
// all demands of higher priority have been served.
func (t *trial) inTurn(kind eventKind, alarm func(demand int) events.Time) {
	for i, demand := range t.hit {
		if i > 0 && t.rank(demand) != t.rank(t.hit[i-1]) {
			t.settle()
		}
		t.engine.After(max(0, events.Time(t.options.Detection)+alarm(demand)-t.elapsed()), event{kind, demand, t.value(demand)})
	}
	t.settle()
}

func (t *trial) elapsed() events.Time { return t.engine.Now() - t.origin }

func (t *trial) stranded(demand int) bool {
	return t.nodeDown[t.ends[demand][0]] || t.nodeDown[t.ends[demand][1]]
}

func (t *trial) isCut(arc graph.Arc) bool { return t.linkDown[arc.Link()] }

func (t *trial) spare(arc graph.Arc) float64 {
	if pool := t.pools[arc]; !t.isCut(arc) && t.capacity[pool]-t.load[pool] > t.tiny {
		return t.capacity[pool] - t.load[pool]
	}
	return 0
}

// fitting returns how much of an amount the spare capacity lets through, and
// all of it if only rounding error is in the way.
func (t *trial) fitting(amount, spare float64) float64 {
	if spare > 0 && spare >= amount*(1-1e-9)-t.tiny {
		return amount
	}
	return spare
}

func (t *trial) carry(path graph.Path, amount float64) { t.add(t.load, path, amount) }

// ways returns a hit demand's detours during an outage.
func (t *trial) ways(during *routing.Outage, demand int) []routing.Path {
	return during.Detour(t.net.Origin[demand], t.net.Routes[demand])
}

// travel returns the time along a path, with a delay at each node.
func (t *trial) travel(path graph.Path, atNode events.Time) (total events.Time) {
	for _, arc := range path {
		total += t.propagation[arc.Link()] + atNode
	}
	return total
}

func (t *trial) roundTrip(path graph.Path) events.Time {
	return 2 * t.travel(path, events.Time(t.options.Signalling))
}

// crossConnect queues one connection at every node of a path, and returns when
// the last of them is made.
func (t *trial) crossConnect(path graph.Path) (ready events.Time) {
	connect := func(node int) {
		t.switchFree[node] = max(t.switchFree[node], t.elapsed()) + events.Time(t.options.CrossConnect)
		ready = max(ready, t.switchFree[node])
	}
	connect(t.net.Tail(path[0]))
	for _, arc := range path {
		connect(t.net.Head(arc))
	}
	return ready
}

// splice returns a path with its hops from start to end replaced. It lasts
// until the next failure.
func (t *trial) splice(path graph.Path, start, end int, with graph.Path, backwards bool) graph.Path {
	first := len(t.arcs)
	t.arcs = append(t.arcs, path[:start]...)
	for i, arc := range with {
		if backwards {
			arc = with[len(with)-1-i].Reverse()
		}
		t.arcs = append(t.arcs, arc)
	}
	t.arcs = append(t.arcs, path[end:]...)
	return slices.Clip(t.arcs[first:])
}
