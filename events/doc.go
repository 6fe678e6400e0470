// Package events holds simulated time and the queue of pending events.
//
// # The queue
//
// A binary heap spends its time on branches that the processor cannot predict. The queue is instead
// a calendar whose days are far shorter than the gap between events, with a bitmap of the days in
// use, so most days hold one event or none. It refits itself as the pace changes. What does not
// suit it goes to a radix wheel, which takes constant amortised time however times are spread:
// ties, far-off timers, and queues too large for the caches. A property test holds both to a sorted
// list.
package events
