// Package switches places switches or routers from nodal demands, homes every
// other node on one hub or two, and joins the hubs by a backbone. It follows
// Gannett (2000), and adds a local search that may also open and move hubs,
// and a lower bound.
//
// # Method
//
//   - W: Each node takes its cheapest line to a site with room.
//   - X: W after fast homing: from the smallest hub up, all its demand goes to one other hub if a
//     rough account says that saves.
//   - Y: X after greedy rehoming.
//   - Z: W after greedy rehoming.
//   - Local search: Moves clients, and opens, closes and moves hubs: first on the estimated
//     backbone, then on the real one. Tries again with the 2, 4, 8 or more smallest hubs closed.
//
// Greedy rehoming prices equipment exactly, and tries eliminating a whole hub, its partly filled
// switch, or its excess over the existing switches. The last two try up to --max-subsets minimal
// subsets of the clients cheapest to move.
//
// The backbone estimator tabulates cost by number of hubs, from random sets of sites. A refinement
// stands only if it is cheaper with its real backbone, so Y ≤ X ≤ W and Z ≤ W. A ring is an
// uncrossed nearest-neighbour tour; a semi-mesh adds chords. Both take fixed links as free, and add
// any passed by, which count towards a hub's fewest links, not its most.
//
// The link advisor routes by fewest hops or, if cheaper, largest first round full links. A link
// that is still short gets more modules.
//
// Dual homing gives each node a line and ports for all its demand on two hubs, and the backbone
// room for path restoration after any one hub's loss. max-hops are left out.
//
// The bound is Lagrangean, over designs whose hubs serve their own demand and lie on a ring. Two
// links must cross any circle that parts two hubs; a full mesh of h hubs costs at least h/2 times
// its central hub's links. It is found beside the search, in at most a third of any --time-limit.
package switches
