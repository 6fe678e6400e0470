// Package linebound bounds the cost of giving each link one of its lines and each
// flow one path. It knows that lines are whole, and that large flows cannot be split.
package linebound

import (
	"context"
	"math/rand/v2"

	"github.com/busyhour/busyhour/internal/graph"
)

// Problem is what is bounded. A cell is one pool of a link's capacity in one hour.
type Problem struct {
	*graph.Graph
	Hours int
	Flows []Flow
	// Lines are each link's choices, smallest first. The first may have no capacity.
	Lines [][]Line
	// Duplex links have a pool for each direction.
	Duplex []bool
	// Tolls are paid on each link by each unit of a flow: once, however many hours it is offered in.
	Tolls []float64
	// DelayCost is the price of a message in a cell, which is an M/M/1 queue. It may be zero.
	DelayCost float64
	// Peak is the traffic of the busiest hour, and Fine is more than any feasible design costs.
	Peak, Fine float64
}

// Flow is traffic that is offered from hour First up to hour End.
type Flow struct {
	From, To, First, End int
	Value                float64
}

// Line is one choice for a link. Loads are taken to leave a billionth of its capacity free.
type Line struct {
	Capacity float64
	// Fixed is its price, and LeastFixed that of the cheapest of the lines that it stands for.
	Fixed, LeastFixed float64
	// Traffic is the price of a unit in one cell.
	Traffic float64
}

// Start is where a proof begins.
type Start struct {
	// Prices are those of a weaker bound, at (hour × links + link) × 2 + pool.
	Prices []float64
	// Load is that of a typical link in use.
	Load float64
	// Lumped prices all of a node's small flows as one, as the largest networks need.
	Lumped bool
	Random *rand.Rand
}

// LateWork is worth doing even when time is up, so that a design that is cut
// short has a useful bound. Work is steps times a Prover's Size.
const LateWork = 15_000_000

// NewProver returns nil if the network is too large: at all, or once ctx has ended.
func (p *Problem) NewProver(ctx context.Context, start Start) *Prover {
	const (
		// A step has an offer for each link and commodity. Pairs are lumped to keep near fairOffers.
		fairOffers, mostOffers = 300_000, 3_000_000
		wholeShare             = 0.1
	)
	if size := (p.Hours + 1) * p.Nodes() * max(p.Links(), p.Nodes()); size > mostOffers || ctx.Err() != nil && size > LateWork/50 {
		return nil
	}
	most := fairOffers / p.Links()
	if start.Lumped {
		most = 0
	}
	return p.newStrong(p.commodities(most, wholeShare*start.Load), start.Load).newProver(start.Prices, start.Random)
}

// pools returns how many a link has.
func (p *Problem) pools(link int) int {
	if p.Duplex[link] {
		return 2
	}
	return 1
}

// span is the lines that a link may take, from first to last.
type span struct{ first, last int }
