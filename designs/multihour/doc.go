// Package multihour buys modular capacity and chooses one path for each
// demand, class and hour, so that the busy hours of different demands share
// what is bought (Medhi and Tipper, 1999).
//
// # Method
//
// The four published algorithms choose among each demand's --paths shortest, and a bound from those
// has the label over: candidate-routes. They depart from the paper in two details: a gene past the
// last path wraps round, and the proximal parameter is set by rule, not by hand.
//
// A move of the search rips up and reroutes some demands, or drops a module, perhaps with a kick to
// a neighbouring link. After a drop, it enlarges links until no tight cut that it knows is broken,
// and charges more and more for overloaded links until the demands have moved, or are moving too
// slowly. Its bound holds over all paths, but treats modules as divisible, so a wide gap on a
// lightly loaded network says little. Past 20,000 demands it skips the published algorithms, and
// says so.
package multihour
