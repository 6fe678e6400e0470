// Package ss7 works on the MTP3 routing tables of a signalling network. Check
// finds what any combination of failures can do to them, Drill simulates
// failures message by message, and Plan orders an update so that no step adds
// an anomaly. The checks and plans follow Paramés, Calatrava and Carrión (2000).
//
// # The check
//
// Where a message can go next depends only on the hop that it came by. A dynamic programme over
// hops therefore decides whether an anomaly exists without listing routes. Its trigger is then
// found by iterative deepening over the ways in which each better route can be out of use: its link
// set fails, its next node fails, or that node sends a TFP. The failures are played out, in several
// orders and timings, before they are reported.
//
// # The procedures of a drill
//
//   - Preventive TFP: Sent to an STP on starting to route through it; a TFA follows on stopping.
//   - Broadcast TFP: Sent to all neighbours when a destination becomes unreachable, and to one that
//     returns while it still is. Starts T8.
//   - Response TFP: Sent to the sender of an undeliverable message, unless T8 is running. Starts
//     T8.
//   - Broadcast TFA: Sent when the destination is reachable again, but not to it, nor to the holder
//     of a preventive TFP.
//   - Route-set test: Sent every T10 after a TFP, and answered by a TFA if the route is allowed.
//   - Forced rerouting: At once, on a TFP.
//   - Controlled rerouting: After T6, on a TFA.
//   - Changeover: After --detection (128 ms), the ends exchange orders and resend what was not
//     received. With no answer in T2, or after T1 if there is no path, what went into the break is
//     lost.
//   - Changeback: A declaration follows the diverted traffic, with T4 and then T5 for its answer.
//     Where that traffic bypassed the far end, the node waits T3.
//
// # The plan
//
//  1. The intermediate tables. Changes that use an --unavailable link set or node are held back, as
//     are those that use a link set missing from --link-sets. Then one change is dropped from each
//     route that goes wrong, as in the paper, and any that some safe step can hold is taken back.
//     Branch and bound then seeks a choice that holds back fewer, and an assumption says if it
//     reached its cap on work. --write-routes saves the result.
//  2. Why a change waits. Each held change is listed with the anomaly that it would cause now, the
//     changes that would prevent it, and what they need. If that is a flaw in the planned tables
//     themselves, the exit status is 1.
//  3. The order. The heuristic follows the paper's constraints: routes are built from the
//     destination outwards, and deletions come last. Changes go together only where an actual bad
//     route calls for it, and a step is split until no part of it could safely go first. A warning
//     says if that search was given up.
//
// --algorithm genetic searches over orders instead, with order crossover and swaps, for the one
// with most steps. Its steps are then split in the same way.
package ss7
