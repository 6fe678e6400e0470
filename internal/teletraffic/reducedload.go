package teletraffic

import (
	"iter"
	"math"
	"slices"
)

// Flow is a Class of calls that each need all the pools of a fixed route.
type Flow struct {
	Class
	Pools []int
}

// Crossings is room, by pool, to count a route's crossings in. It belongs to one goroutine.
type Crossings []int64

// Needs yields each of a flow's pools once, with the circuits that a call takes
// there. A route that segments steer may cross a pool twice, and is one wide call to it.
func (c Crossings) Needs(flow Flow) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		for _, pool := range flow.Pools {
			c[pool]++
		}
		wanted := true
		for _, pool := range flow.Pools {
			times := c[pool]
			c[pool] = 0
			wanted = wanted && (times == 0 || yield(pool, times*flow.Width))
		}
	}
}

// LossNetwork solves the reduced-load (Erlang) fixed point: each pool of
// circuits blocks independently, and is offered what the others let through.
// It is exact for routes of one pool.
//
// Circuits and the flows' Erlangs may be changed between calls of Solve, which
// starts from the last solution. A LossNetwork belongs to one goroutine.
type LossNetwork struct {
	Circuits []int64
	Flows    []Flow
	// GiveUp, if set, is asked before each pool is solved, and makes Solve fail.
	GiveUp func() bool

	pools    []lossPool
	slots    [][]int32 // for each flow and hop, an index into blocking
	blocking []float64 // for each pool, one for each width that it carries
	// carried holds the erlangs of each flow that all its pools let through. With
	// it a sweep takes time in proportion to the hops, and not to their square.
	carried []float64
}

type lossPool struct {
	firstSlot int
	classes   []Class
	users     [][]int32 // flows, by class
}

// NewLossNetwork returns an unsolved network. It keeps both slices.
func NewLossNetwork(circuits []int64, flows []Flow) *LossNetwork {
	n := &LossNetwork{
		Circuits: circuits, Flows: flows,
		pools: make([]lossPool, len(circuits)), slots: make([][]int32, len(flows)), carried: make([]float64, len(flows)),
	}
	hops := 0
	for _, flow := range flows {
		hops += len(flow.Pools)
	}
	slots, crossings := make([]int32, 0, hops), make(Crossings, len(circuits))
	for f, flow := range flows {
		first := len(slots)
		for index, width := range crossings.Needs(flow) {
			pool := &n.pools[index]
			class := slices.IndexFunc(pool.classes, func(c Class) bool { return c.Width == width })
			if class < 0 {
				class, pool.classes, pool.users = len(pool.classes), append(pool.classes, Class{Width: width}), append(pool.users, nil)
			}
			slots, pool.users[class] = append(slots, int32(class)), append(pool.users[class], int32(f))
		}
		n.slots[f] = slots[first:]
	}
	classes := 0
	for i := range n.pools {
		n.pools[i].firstSlot = classes
		classes += len(n.pools[i].classes)
	}
	n.blocking = make([]float64, classes)
	for f, flow := range flows {
		hop := 0
		for index := range crossings.Needs(flow) {
			n.slots[f][hop] += int32(n.pools[index].firstSlot)
			hop++
		}
	}
	return n
}

const (
	mostSweeps     = 5000
	undampedSweeps = 30
	settled        = 1e-10
	// nearlyShut is the blocking above which too little is carried to tell what is offered.
	nearlyShut = 0.999
)

// Solve iterates until no pool's blocking moves, and reports whether that
// happened. Taking the pools in turn is a descent on Kelly's convex function,
// so with one width it always converges; with several, later sweeps are damped.
func (n *LossNetwork) Solve() bool { return n.SolveWithin(1e-15) }

// SolveWithin is Solve, but takes a blocking that moves by no more than the tolerance as still.
func (n *LossNetwork) SolveWithin(tolerance float64) bool {
	for sweep := range mostSweeps {
		if sweep%8 == 0 { // before rounding errors pile up
			for f := range n.carried {
				n.carried[f] = n.passedByOthers(int32(f), -1)
			}
		}
		moved := false
		for i := range n.pools {
			pool := &n.pools[i]
			if len(pool.users) == 0 {
				continue
			}
			if n.GiveUp != nil && n.GiveUp() {
				return false
			}
			n.offer(pool)
			for class, fresh := range KaufmanRoberts(n.Circuits[i], pool.classes) {
				old := n.blocking[pool.firstSlot+class]
				moved = moved || math.Abs(fresh-old) > settled*fresh+tolerance
				if sweep >= undampedSweeps && len(pool.classes) > 1 {
					fresh = (fresh + old) / 2
				}
				n.block(pool, class, fresh)
			}
		}
		if !moved {
			return true
		}
	}
	return false
}

// passedByOthers returns the erlangs of a flow that all its slots but one let through.
func (n *LossNetwork) passedByOthers(flow int32, except int) float64 {
	erlangs := n.Flows[flow].Erlangs
	for _, slot := range n.slots[flow] {
		if int(slot) != except {
			erlangs *= 1 - n.blocking[slot]
		}
	}
	return erlangs
}

// offer sets a pool's classes to the traffic that the other pools pass.
func (n *LossNetwork) offer(pool *lossPool) {
	for class, users := range pool.users {
		slot, erlangs := pool.firstSlot+class, 0.0
		if n.blocking[slot] > nearlyShut {
			for _, f := range users {
				erlangs += n.passedByOthers(f, slot)
			}
		} else {
			for _, f := range users {
				erlangs += n.carried[f]
			}
			erlangs /= 1 - n.blocking[slot]
		}
		pool.classes[class].Erlangs = erlangs
	}
}

// block sets the blocking of a pool's class, and what its flows then carry.
func (n *LossNetwork) block(pool *lossPool, class int, blocking float64) {
	old := n.blocking[pool.firstSlot+class]
	n.blocking[pool.firstSlot+class] = blocking
	if old > nearlyShut {
		for _, f := range pool.users[class] {
			n.carried[f] = n.passedByOthers(f, -1)
		}
	} else if change := (1 - blocking) / (1 - old); change != 1 {
		for _, f := range pool.users[class] {
			n.carried[f] *= change
		}
	}
}

// Blocking returns a flow's end-to-end blocking, 1 − ∏(1 − bᵢ).
func (n *LossNetwork) Blocking(flow int) (blocked float64) {
	for _, slot := range n.slots[flow] {
		blocked += (1 - blocked) * n.blocking[slot] // keeps tiny values exact
	}
	return blocked
}

// Pool returns a pool's mean busy circuits, and the erlangs that it turns away.
func (n *LossNetwork) Pool(index int) (busy, refused float64) {
	pool := &n.pools[index]
	for i, class := range pool.classes {
		blocking := n.blocking[pool.firstSlot+i]
		busy, refused = busy+class.Erlangs*float64(class.Width)*(1-blocking), refused+class.Erlangs*blocking
	}
	return busy, refused
}
