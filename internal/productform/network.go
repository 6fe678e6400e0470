package productform

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/teletraffic"
)

// Network is what all chains share, and none changes.
type Network struct {
	flows []teletraffic.Flow
	// streamOf holds each flow's stream, or else neverBlocked or alwaysBlocked.
	streamOf []int32
	// ignored bounds, for each flow, its blocking by the pools that were left out.
	ignored []float64
	streams []stream
	pools   []pool
	pace    pace
}

const (
	neverBlocked  = -1
	alwaysBlocked = -2
)

// stream is the flows that need the same of the pools that can fill.
type stream struct {
	hops    []hop
	erlangs float64
	// narrow is true if it needs one circuit of each pool.
	narrow bool
	law    poisson
}

// hop is the circuits that a call takes from a pool: its width, for each time that it passes.
type hop struct {
	pool int
	need int64
}

type pool struct {
	circuits int64
	// classes are in order of rising need.
	classes []class
	// seldom is true if it adds so little to the network's blocking that fewer probes will do.
	seldom bool
}

// class is the streams that need the same of one pool.
type class struct {
	teletraffic.Class
	users []int32
	pick  random.Weighted
	gauge
}

const (
	// Pools that fill less often than this, and far less often than the fullest, are left out.
	neverFull, besideFullest = 1e-18, 1e-9
	// No pool is sampled that fills less often than this.
	beyondMeasure = 1e-40
)

// New prepares a network for sampling. A pool that fills with a chance under
// negligible may be left out, and that chance is then added to the upper limits.
func New(circuits []int64, flows []teletraffic.Flow, negligible float64) *Network {
	n := &Network{flows: flows, streamOf: make([]int32, len(flows)), ignored: make([]float64, len(flows))}
	routes, offered := make([][]hop, len(flows)), make([][]teletraffic.Class, len(circuits))
	for i, flow := range flows {
		n.streamOf[i] = neverBlocked
		route := hopsOf(flow)
		if slices.ContainsFunc(route, func(h hop) bool { return h.need > circuits[h.pool] }) {
			n.streamOf[i] = alwaysBlocked
		} else if flow.Erlangs > 0 {
			routes[i] = route
		}
		for _, h := range routes[i] {
			offered[h.pool] = AddClass(offered[h.pool], teletraffic.Class{Erlangs: flow.Erlangs, Width: h.need})
		}
	}
	chances, fullest := make([]float64, len(circuits)), 0.0
	for index, classes := range offered {
		chances[index] = ChanceFull(classes, circuits[index])
		fullest = max(fullest, chances[index])
	}
	negligible = max(negligible, beyondMeasure, min(neverFull, besideFullest*fullest))
	kept := make([]int, len(circuits))
	for index, classes := range offered {
		kept[index] = -1
		if chances[index] > negligible {
			kept[index] = len(n.pools)
			n.pools = append(n.pools, newPool(circuits[index], classes))
		}
	}
	for i, route := range routes {
		routes[i] = route[:0]
		for _, h := range route {
			if kept[h.pool] < 0 {
				n.ignored[i] += max(chances[h.pool], beyondMeasure)
			} else {
				routes[i] = append(routes[i], hop{kept[h.pool], h.need})
			}
		}
	}
	n.mergeFlows(routes)
	n.prepareProbes()
	n.pace = n.findPace()
	return n
}

// hopsOf returns a flow's hops in order of pool.
func hopsOf(flow teletraffic.Flow) []hop {
	hops := make([]hop, 0, len(flow.Pools))
	for _, pool := range flow.Pools {
		at, again := slices.BinarySearchFunc(hops, pool, func(h hop, pool int) int { return h.pool - pool })
		if again {
			hops[at].need += flow.Width
		} else {
			hops = slices.Insert(hops, at, hop{pool, flow.Width})
		}
	}
	return hops
}

// AddClass adds traffic to classes that are kept in order of width.
func AddClass(classes []teletraffic.Class, more teletraffic.Class) []teletraffic.Class {
	at, known := slices.BinarySearchFunc(classes, more.Width, func(c teletraffic.Class, width int64) int { return cmp.Compare(c.Width, width) })
	if !known {
		return slices.Insert(classes, at, more)
	}
	classes[at].Erlangs += more.Erlangs
	return classes
}

func newPool(circuits int64, offered []teletraffic.Class) pool {
	p := pool{circuits: circuits, classes: make([]class, len(offered))}
	for i, gauge := range gauges(offered, circuits) {
		p.classes[i] = class{Class: offered[i], gauge: gauge}
	}
	return p
}

func (p *pool) classOf(need int64) *class {
	if len(p.classes) == 1 {
		return &p.classes[0]
	}
	at, _ := slices.BinarySearchFunc(p.classes, need, func(c class, need int64) int { return cmp.Compare(c.Width, need) })
	return &p.classes[at]
}

// mostBlocking is a bound: with one class, no probe gives more than Erlang B.
func (p *pool) mostBlocking() float64 {
	if len(p.classes) == 1 {
		return p.classes[0].weight
	}
	return 1
}

// mergeFlows makes one stream of the flows with the same hops, since a sum of Poisson numbers is one.
func (n *Network) mergeFlows(routes [][]hop) {
	known := make(map[string]int32, len(routes))
	var key []byte
	for i, route := range routes {
		if len(route) == 0 {
			continue
		}
		key = key[:0]
		for _, h := range route {
			key = binary.AppendVarint(binary.AppendVarint(key, int64(h.pool)), h.need)
		}
		index, seen := known[string(key)]
		if !seen {
			index = int32(len(n.streams))
			known[string(key)] = index
			n.streams = append(n.streams, stream{hops: route, narrow: !slices.ContainsFunc(route, func(h hop) bool { return h.need > 1 })})
		}
		n.streamOf[i] = index
		n.streams[index].erlangs += n.flows[i].Erlangs
	}
	for index := range n.streams {
		s := &n.streams[index]
		s.law = newPoisson(s.erlangs, n.roomWhenEmpty(s))
		for _, h := range s.hops {
			c := n.pools[h.pool].classOf(h.need)
			c.users = append(c.users, int32(index))
		}
	}
}

func (n *Network) roomWhenEmpty(s *stream) int64 {
	room := n.pools[s.hops[0].pool].circuits
	for _, h := range s.hops {
		room = min(room, n.pools[h.pool].circuits/h.need)
	}
	return room
}

func (n *Network) prepareProbes() {
	const slight = 1e-2
	losses, most := make([]float64, len(n.pools)), 0.0
	var weights []float64
	for index := range n.pools {
		p := &n.pools[index]
		for i := range p.classes {
			c := &p.classes[i]
			weights = weights[:0]
			for _, user := range c.users {
				weights = append(weights, n.streams[user].erlangs)
			}
			c.pick = random.NewWeighted(weights)
			losses[index] += c.Erlangs * c.hit
		}
		most = max(most, losses[index])
	}
	for index := range n.pools {
		n.pools[index].seldom = losses[index] < slight*most
	}
}

// Idle reports whether no pool fills often enough to be sampled.
func (n *Network) Idle() bool { return len(n.pools) == 0 }
