// Package mesh designs networks that survive any one cut by link restoration,
// with the Zoom-In method of Pickavet and Demeester (2000): where to lay cable,
// how to route the working traffic, and how much spare capacity to buy.
//
// # Method
//
//  1. A genetic search of topologies, by crossover, rotation and repairs. Costs are linear, on each
//     demand's two cheapest disjoint paths.
//  2. A local search of links, at the same costs.
//  3. The same moves, with real modules, shortest routes and link restoration.
//  4. Demands change path, whole or, with --split-demands, by channels.
//
// Spare capacity starts at what chains of links need, rises until all is restorable, and is
// tightened. --all shows each phase's cost.
//
// Beyond the paper, local searches anneal, and remember cuts to save maximum flows. The bound's
// linear programme, rounded, gives another start. A last search changes routes and capacities
// together, and can empty whole links.
//
// # The bound
//
// It is the better of:
//
//   - A Lagrangean relaxation in which each node picks its degree d, and needs 1/(d−1) of its
//     working traffic as spare.
//   - A linear programme of paths and restoration cuts, rounded to whole modules. Green fields
//     where cable outweighs modules skip it.
package mesh
