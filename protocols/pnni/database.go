package pnni

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
)

// database is what each node believes about each link.
type database interface {
	// seen returns the free bandwidth that a node now takes an arc to have, or linkDown.
	seen(node int, arc graph.Arc) int64
	// publish starts an advertisement on its way, from the arc's tail.
	publish(arc graph.Arc, available int64, serial uint32)
	// rewire is called when a link has failed or returned.
	rewire()
}

// currentState lets every node see the truth.
type currentState struct{ *replication }

func (c currentState) seen(_ int, arc graph.Arc) int64 { return c.available(arc) }
func (currentState) publish(graph.Arc, int64, uint32)  {}
func (currentState) rewire()                           {}

// reach is how an update spreads from one node along shortest-delay paths.
type reach struct {
	delays []events.Time // by node; Never where it does not arrive
	// farthest is the delay to the last of the nodes that it reaches.
	farthest events.Time
	reached  int
}

// carriesMessages reports whether a link was built and is not down.
func (m *model) carriesMessages(link int, down []bool) bool {
	return m.capacity[2*link] > 0 && (down == nil || !down[link])
}

func (m *model) delayCosts(down []bool) []float64 {
	return m.Costs(func(link int) float64 {
		if !m.carriesMessages(link, down) {
			return math.Inf(1)
		}
		return float64(m.hopDelays[2*link])
	})
}

func (m *model) findReach(search *graph.Search, origin int, costs []float64) *reach {
	search.Run(origin, -1, costs)
	r := &reach{delays: make([]events.Time, m.Nodes())}
	for node := range r.delays {
		delay := events.Nanoseconds(search.Distance(node))
		if delay > 0 { // an update that arrives with a crankback is read after it, as under flooding
			delay = delay.Add(1)
		}
		if r.delays[node] = delay; delay != events.Never {
			r.farthest, r.reached = max(r.farthest, delay), r.reached+1
		}
	}
	return r
}

// trees sends updates along shortest-delay paths. Their arrival times are known
// in advance, so they need no events and the nodes no copies: a node believes
// the newest advertisement that has had time to reach it.
type trees struct {
	*replication
	// recent holds each arc's advertisements, oldest first. Every node has the first.
	recent [][]advertisement
	// present is each node's reach, or nil where a failure has left it to be found again.
	present []*reach
}

type advertisement struct {
	available int64
	sent      events.Time
	reach     *reach
}

func newTrees(r *replication, present []int64) *trees {
	t := &trees{replication: r, recent: make([][]advertisement, len(present)), present: r.reaches}
	for arc, available := range present {
		t.recent[arc] = append(make([]advertisement, 0, 2), advertisement{available: available})
	}
	return t
}

func (t *trees) seen(node int, arc graph.Arc) int64 {
	recent := t.recent[arc]
	for i := len(recent) - 1; i > 0; i-- {
		if a := &recent[i]; t.engine.Now()-a.sent >= a.reach.delays[node] {
			return a.available
		}
	}
	return recent[0].available
}

func (t *trees) publish(arc graph.Arc, available int64, _ uint32) {
	origin := t.Tail(arc)
	if t.present[origin] == nil {
		t.present[origin] = t.findReach(t.search, origin, t.delayCosts(t.down))
	}
	t.recent[arc] = append(t.forget(t.recent[arc]), advertisement{available, t.engine.Now(), t.present[origin]})
	t.updateMessages += int64(t.present[origin].reached - 1)
}

// forget drops the advertisements that no node believes any longer.
func (t *trees) forget(recent []advertisement) []advertisement {
	for i := len(recent) - 1; i > 0; i-- {
		switch a := recent[i]; {
		case t.engine.Now()-a.sent < a.reach.farthest:
		case a.reach.reached == t.Nodes():
			return slices.Delete(recent, 0, i)
		case i > 1 && recent[i-1].reach == a.reach: // it has overtaken that one wherever either goes
			recent = slices.Delete(recent, i-1, i)
		}
	}
	return recent
}

func (t *trees) rewire() {
	if t.present = t.reaches; !t.linksUp() {
		t.present = make([]*reach, t.Nodes())
	}
}

// flooding gives every node a database of its own. A node passes an update
// that is new to it over all its other links.
type flooding struct {
	*replication
	// By node, then arc.
	believed []int64
	serials  []uint32
}

func newFlooding(r *replication, present []int64) *flooding {
	return &flooding{r, slices.Repeat(present, r.Nodes()), make([]uint32, len(present)*r.Nodes())}
}

func (f *flooding) seen(node int, arc graph.Arc) int64 {
	return f.believed[node*len(f.poolOf)+int(arc)]
}

func (f *flooding) publish(arc graph.Arc, available int64, serial uint32) {
	f.learn(f.Tail(arc), event{kind: updateArrives, subject: int32(arc), serial: serial, amount: available}, noLink)
}

func (f *flooding) receive(update event) {
	if link := update.via.Link(); !f.down[link] {
		f.learn(f.Head(update.via), update, link)
	}
}

func (f *flooding) learn(node int, update event, cameOver int) {
	entry := node*len(f.poolOf) + int(update.subject)
	if update.serial <= f.serials[entry] {
		return
	}
	f.believed[entry], f.serials[entry] = update.amount, update.serial
	if arc := graph.Arc(update.subject); f.trace != nil && cameOver != noLink {
		f.sayf("%s hears from %s that %s has %s: %s", f.nodeName(node), f.nodeName(f.Tail(update.via)), f.nodeName(f.Tail(arc)), f.linkName(arc), f.amount(update.amount))
	}
	for _, update.via = range f.Out(node) {
		if link := update.via.Link(); link != cameOver && f.carriesMessages(link, f.down) {
			f.updateMessages++
			f.engine.After(f.delays[update.via], update)
		}
	}
}

func (*flooding) rewire() {}
