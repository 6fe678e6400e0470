// Package bridges chooses the cheapest source-routing bridges that join a set
// of token rings and carry their traffic, after Sridhar, Park and Gavish (2000).
//
// # Method
//
//  1. Bound. The linear relaxation, tightened by cut-set, partition and transit inequalities.
//  2. Build. A spanning tree of the bridges that the relaxation wants most, and then more until the
//     traffic fits.
//  3. Drop. The least used bridges go, if their traffic can be re-routed: over two hops, by a
//     maximum flow, or by the LP.
//  4. Exchange. Bridges are replaced by cheaper ones. --algorithm paper stops here.
//  5. Anneal. Four chains add, drop and swap bridges, and may pass through overloaded topologies at
//     a penalty.
//
// The final routing leaves the fullest ring or bridge the most room, and then takes the fewest
// hops.
package bridges
