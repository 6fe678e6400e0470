// Package cfa chooses a line type for each link and one route for each demand
// together, for the least sum of fixed, traffic and delay cost (Gavish and
// Neuman, 1986). Each link is an M/M/1 queue.
//
// # Method
//
// The default, search, anneals: it closes, opens and resizes links, and reroutes. Its bound holds
// over all lines and single routes on the file's links, so the verdict says the most that another
// design could save. This Lagrangean bound also guides the moves. In it:
//
//   - each pair has its own price on each link, and large demands stay whole;
//   - the links in use join the nodes that exchange traffic;
//   - cuts hold whole lines;
//   - branching on lines takes over when steps stall.
//
// A gap over 5% gets a second search and more branching. A run that is cut short first spends a
// fraction of a second on the bound.
//
// --algorithm paper is the published method: subgradient steps with one price for each link,
// rounding among near ties, and improvement by turns in lines and routes. Its candidates are
// link-disjoint paths, and detours round each link of the shortest. Its bound holds over those
// only, and is labelled over: candidate-routes.
package cfa
