// Package rings designs stacked self-healing rings that meet at one hub, after
// Armony, Klincewicz, Luss and Rosenwein (2000): which nodes get an add-drop
// multiplexer (ADM) on which ring, and which rings each demand takes.
//
// # Method
//
// A genetic search places the ADMs, from random placings and two kinds of GRASP seed: one ADM a
// node, and no exchange. Each child is repaired to respect --max-nodes, and routed by the paper's
// heuristic, with a penalty for overload. Unless --algorithm genetic, simulated annealing then
// improves the best eight, moving ADMs and routes together. Without --rings, ever more rings are
// tried briefly until two in a row bring no gain; the best number is searched in full.
//
// The bound is Lagrangean. A ring of k nodes has one capacity, and seats each beside only k−1
// partners; other traffic pays for exchange or another ADM. It holds for up to --rings rings, or
// any number. It is found first, in at most a third of any --time-limit.
package rings
