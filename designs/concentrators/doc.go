// Package concentrators designs star–star networks: each terminal joins one
// concentrator or the centre, and each concentrator joins the centre. It
// follows the Lagrangean heuristic of Sridharan and Ravi (1990), and adds local
// search and branching.
//
// # Method
//
//  1. The rule that a terminal has one home is priced by Lagrangean relaxation (Sridharan and Ravi,
//     1990), which leaves a knapsack for each site. The surrogate constraint (--surrogate) adds one
//     more, which opens enough capacity for all. A centre that takes terminals counts as a free
//     site that holds them all; otherwise that constraint could cut off the optimum.
//  2. The sites that the relaxation opens are given their terminals. --assignment greedy serves
//     first those that lose most by waiting. exact solves a transportation problem if all terminals
//     weigh the same, and otherwise branches on the best set of sites.
//  3. Local search (--local-search) moves and swaps terminals, and opens and closes sites.
//  4. Up to --branches branches on sites and homes close the gap that is left.
package concentrators
