// Package vpaths lays virtual paths over a network of sized links, so that
// calls are switched as few times as the VPI limits and the capacity allow
// (Saniee and Sokol, 2000).
//
// # Method
//
// If every pair fits on a shortest VP of its own, that is the answer. Otherwise:
//
// --algorithm paper is the published heuristic. Its build-up lays the VPs in random order, routes
// what it can, and adds direct VPs for the rest, splitting demands in every fifth iteration.
// Neighbours count as demands of zero. It starts from one VP on each link, or from none with
// --start empty. Add and drop follow, with a threshold that starts at a tenth of the traffic and
// falls tenfold every two rounds.
//
// The default, search, anneals from that layout and from a thrifty one in which all traffic shares
// one VP on each link. A move forces a VP in, and closes those in its way. To find a start, it also
// cuts demands into equal parts.
//
// The bound holds over all routes, split or not. It prices VPIs and circuits, and counts two
// switchings for a demand that does not pay for its own VP. So it is weak where limits force routes
// of three VPs or more, or where capacity is nearly all used.
package vpaths
