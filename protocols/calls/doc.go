// Package calls simulates a multi-rate loss network: a call takes its size on
// every link of its route for its holding time, or is blocked and lost.
// A Policy chooses the route.
//
// # By events
//
// With exponential holding times, events need no event list, since any call in progress is as
// likely as another to end next. A blocked call is kept until it would have ended, so that every
// policy still sees the same calls.
//
// # Idle networks
//
// A link never holds more than it would with no limit, and that amount is compound Poisson whatever
// the holding times. Chernoff's bound on it, summed along a route, bounds a demand's blocking; with
// alternates, a demand is counted on all its routes. Sampling measures down to about 10⁻⁴⁰. By
// events, if every bound is under 10⁻⁹, the verdict is that nothing blocks, and intervals run from
// 0 to 10⁻⁹. Unless there is a --budget, only 200,000 calls are then simulated, for the links'
// occupancy, and the label stop is nothing-blocks.
package calls
