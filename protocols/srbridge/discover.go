package srbridge

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
)

// Discovery is one search for a route, on an idle network with unlimited
// buffers. Nothing in it is random. Times are seconds from its start.
type Discovery struct {
	// Copies is the explorers that reach the ring sought, and Replies the
	// replies that come back. CopiesByHops[n] crossed n bridges.
	Copies, Replies int64
	CopiesByHops    []int64
	// CopiesTime is how long the ring sought takes to carry the copies alone.
	CopiesTime float64
	// Route is the bridges of the first reply, which took Delay, and Via its
	// rings from first to last. Both are nil if no reply came.
	Route, Via []string
	Delay      float64
	// FloodEnd is when the last explorer has been carried, and End the last frame of any kind.
	FloodEnd, End float64
	// Rings and Bridges follow the network's nodes and links.
	Rings, Bridges []Burden
	// Course samples the storm, and Opening lists its first frames.
	Course  []Sample
	Opening []Crossing
	// CutShort is true if the context ended first. The counts are then those so far.
	CutShort bool
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
}

// Burden is what a discovery asks of a ring or a bridge.
type Burden struct {
	// Explorers and Replies are counted on rings only.
	Explorers, Replies int64
	Busy               float64
	// MostHeld is the longest queue in a bridge's fuller direction, or in a station.
	MostHeld int
}

// Sample is the copies that have arrived by some time, and the frames then in buffers.
type Sample struct {
	Time   float64
	Copies int64
	Held   int
}

// Crossing is a frame that a bridge has put on the ring To.
type Crossing struct {
	Time             float64
	From, To, Bridge string
	Reply            bool
}

// Discover follows the explorers from one ring to another, and their replies.
// It fails with a *StormError if they would be more than Options.MaxFrames.
func Discover(ctx context.Context, network *designs.Network, from, to string, options Options) (*Discovery, error) {
	m, err := newModel(network, options)
	if err != nil {
		return nil, err
	}
	for _, end := range [][2]string{{"from", from}, {"to", to}} {
		if _, known := m.NodeIndex[end[1]]; !known {
			return nil, params.Errorf(end[0], "no ring is called %q%s", end[1], text.Suggest(end[1], slices.Sorted(maps.Keys(m.NodeIndex))))
		}
	}
	if from == to {
		return nil, params.Errorf("to", "must be another ring than --from: stations on one ring need no route")
	}
	s, frames := session{from: m.NodeIndex[from], to: m.NodeIndex[to]}, int64(m.Nodes())
	if origin, floods := m.floodOrigin(s.from, s.to); floods {
		if frames, err = m.requireCalm(ctx, origin); err != nil {
			return nil, err
		}
	}
	m.assumptions.Standingf("The network is otherwise idle, buffers are unlimited, and every copy is answered.")
	p := &probe{Discovery: Discovery{Rings: make([]Burden, m.Nodes()), Assumptions: m.assumptions.All, Standing: m.assumptions.Standing}}
	p.lan = m.newLAN(p, func(e event) { p.lan.move(e) }, math.MaxInt)
	s.caller, s.called = &p.lan.rings[s.from].stations[0], &p.lan.rings[s.to].stations[0]
	p.lan.sessions = []session{s}
	p.lan.engine.Narrate(options.Run, sim.Streams{}, p.lan.describe)
	p.run(ctx, frames)
	if p.lan.live > 0 && !p.CutShort {
		return nil, text.Errorf(network.File, 0, "the discovery would not end in 292 simulated years: some bridge is too slow")
	}
	p.measure()
	return &p.Discovery, nil
}

// probe is the two stations of a lone discovery.
type probe struct {
	Discovery
	lan     *lan
	flooded int64
}

func (p *probe) run(ctx context.Context, frames int64) {
	const mostSamples = 200
	p.lan.explore(0)
	for steps, stride := 0, 1; p.lan.engine.Step(); steps++ {
		if steps&(stride-1) == 0 {
			if len(p.Course) == mostSamples {
				for i := range mostSamples / 2 {
					p.Course[i] = p.Course[2*i]
				}
				p.Course, stride = p.Course[:mostSamples/2], 2*stride
			}
			p.Course = append(p.Course, Sample{p.End, p.Copies, p.lan.live})
		}
		if steps&0xffff == 0xffff {
			p.CutShort = ctx.Err() != nil
			if p.CutShort {
				break
			}
			if report := p.lan.options.Run.Progress; report != nil {
				report(min(p.flooded, frames), frames)
			}
		}
	}
	p.Course = append(p.Course, Sample{p.End, p.Copies, p.lan.live})
}

func (p *probe) measure() {
	l := p.lan
	for i := range l.rings {
		p.Rings[i].Busy, p.Rings[i].MostHeld = l.rings[i].busy[exploring].Seconds(), l.rings[i].stations[0].mostHeld
	}
	for i := range l.bridges {
		p.Bridges = append(p.Bridges, Burden{Busy: l.bridges[i].busy[exploring].Seconds(), MostHeld: max(l.ports[2*i].mostHeld, l.ports[2*i+1].mostHeld)})
	}
}

func (p *probe) carried(f *frame, ring int) {
	const mostCrossings = 40
	l := p.lan
	if p.End = l.engine.Now().Seconds(); f.crossed > 0 && len(p.Opening) < mostCrossings {
		arc, nodes := f.route.arc(f.crossed-1), l.Network.Nodes
		p.Opening = append(p.Opening, Crossing{p.End, nodes[l.Tail(arc)].ID, nodes[ring].ID, l.Network.Links[arc.Link()].ID, f.kind != explorer})
	}
	if f.kind >= explorer {
		p.flooded++
	}
	if f.kind != explorer {
		p.Rings[ring].Replies++
		return
	}
	p.FloodEnd = p.End
	if p.Rings[ring].Explorers++; ring == l.sessions[0].to {
		for len(p.CopiesByHops) <= int(f.route.hops) {
			p.CopiesByHops = append(p.CopiesByHops, 0)
		}
		p.Copies++
		p.CopiesByHops[f.route.hops]++
		p.CopiesTime = float64(p.Copies) * f.takes(l.rings[ring].perBit).Seconds()
	}
}

func (p *probe) answered(f *frame) {
	if p.Replies++; p.Replies > 1 {
		return
	}
	l, route := p.lan, f.route
	route.reverse()
	p.Delay, p.Route, p.Via = p.End, l.Route(route.path()), []string{l.Network.Nodes[l.sessions[0].from].ID}
	for _, arc := range route.path() {
		p.Via = append(p.Via, l.Network.Nodes[l.Head(arc)].ID)
	}
}

// A lone discovery sends no messages.
func (*probe) delivered(*frame) {}
func (*probe) lost(*frame)      {}
