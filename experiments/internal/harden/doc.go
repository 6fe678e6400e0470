// Package harden buys what a design needs to keep a promise under error and failure.
//
// # Method
//
//  1. Route. Simulated annealing takes out a few demands that share a link, and puts each back on
//     the working route and backups that add least. Spare capacity is shared between failures. A
//     margin on each link's load stands in for the target and the error, and is narrowed for as
//     long as the formula finds the target met.
//  2. Fit modules to a working set of hard cases, by formula. Add the step that mends most for its
//     cost, take out what is not needed, then force each link up or down and let the others make up
//     for it. Each link is first taken on its own, and the tightest cases are then corrected by the
//     reduced-load fixed point. Per demand, a route's limit is split evenly among its links.
//  3. Screen the plan on a batch of fresh draws under every failure. Draws that miss join the
//     working set, but for the very worst, which the plan is allowed to miss. This repeats until a
//     batch passes. The search aims at 40% of the misses allowed, so that the confirmation is not a
//     coin toss. With --error 0 it aims at 90% of the target instead. Where links times cases
//     exceed 20,000, the first step's modules take the place of steps 2 and 3.
//  4. Measure the tightest cases. If the formula is clearly low there, correct it and search again.
//     Then add to the design until it passes check.
//  5. Confirm on seeds and draws that the search never saw: 200 draws at 95%, or --draws. Calls on
//     fixed routes are sampled: in each draw, the case that the formula finds worst, and every
//     other that could miss. Other models are simulated, in the worst case and any that the formula
//     puts above 85% of the target. A case runs for longer while its interval holds the target, and
//     is then judged.
//
// For a target on utilization under an IGP, it takes the cheaper of two plans, each fitted to hold in
// all but the aimed share of its own draws. One adds the same number of standard deviations to every
// link's mean worst load. The other gives each link its least sum of cost and priced chance of being
// short, which leaves the allowed misses to links whose next module is dear.
package harden
