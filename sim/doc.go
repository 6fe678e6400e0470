// Package sim is the discrete-event engine and the runner of replications.
//
// A model is a type of event and a function that handles it; see the Engine
// example. Run turns a model into estimates with intervals, and RunTimeline
// follows one through a script of failures.
//
// # When a run stops
//
// Stopping at the first narrow interval would favour those that are narrow by luck. So each look
// estimates the length needed, and the run aims a quarter beyond that. It stops when it is precise
// and as long as the last two looks say on average, or when its interval is under 0.6 of what was
// asked. The first look comes after two warm-ups, or 16 samples, in each replication. That alone
// can pass the precision by far, as when propagation is most of a delay.
//
// # Warm-up
//
// Replications start near the steady state. Sampling starts round the most likely state, and drops
// 8 samples, or 16 or more in overload. Packets with stable, unlimited queues drop twice the
// slowest one's memory of 1 / (1 − ρ)² service times. Elsewhere, four pilot runs record a level,
// such as the calls in progress, and MSER-5 finds where their mean settles. The pilots double in
// length until that is in their first quarter. Twice that warm-up is dropped from every
// replication, and from every metric alike.
//
// The pilots are thrown away, because cutting a run where its own data look best would bias it. If
// the work allowed is too little to see the warm-up end, there is a warning.
//
// # Scripts
//
// After each change a model is allowed this long to settle:
//
//   - Calls, PNNI: 4 + ½ ln(erlangs) holding times, and more if those have a heavy tail.
//   - Packets: 10 / (1 − ρ)² service times of the slowest queue, after it has filled or drained.
//   - Bridges: Three times a station's retries, and three sessions' lives.
//
// A sample lasts three such times or 10,000 calls or messages, whichever is longer, and shrinks if
// the work allowed is short. Sampled counts are weighted by the time that they stand for, but an
// interval counts no observation more than once. Steps of the time line that share a sample show
// the same figure. Replications double until the whole script's headline is precise and any target
// is decided.
package sim
