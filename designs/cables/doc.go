// Package cables designs distribution networks: trees of cables of standard
// sizes along streets, from sources to terminals, with a charge for each
// splice. The model and two relaxations are those of Mateus, Luna and Sirihal
// (2000). The default algorithm adds exact cable choice, a re-routing search
// and a multi-commodity bound.
//
// # Method
//
// --algorithm search, the default:
//
//  1. Dual ascent gives a first bound, and marks the links that a good tree is likely to use.
//  2. Each of --starts runs grows a tree and anneals it for --moves moves. A move cuts off a few
//     pieces, and joins each on again by the way that adds least.
//  3. The cables and splices of a tree are chosen exactly, by dynamic programming from the leaves.
//     The best tree is then re-routed further under those exact costs, which know each node's own
//     prices and limit.
//  4. A multi-commodity Lagrangean relaxation, with a flow for each terminal, raises the bound. It
//     is skipped on networks too large for 100 steps, unless --iterations is given.
//
// --algorithm paper runs the two relaxations of Mateus, Luna and Sirihal (2000). The first prices
// capacity, splices and supply, and lays cables greedily along its shortest paths. The second keeps
// the best tree and prices only the splices. Its cost-estimator row is a floor for that tree alone,
// and no bound on the problem.
package cables
