// Package tuning is what the designers of metrics and of segments share: the
// cases to tune for, the plan of the search, and the bound.
//
// # Method
//
// Search. Two simulated annealings run side by side, on a smooth stand-in for the peak that
// sharpens as they go. Each allows 1, 2, 3, 5, 10, 20 and 50 changes in turn (100 and 200 too, if
// it uses them), then the limit, and at the end takes back the changes that do no good. A new
// metric is followed only through the nodes whose distance, next hops or traffic it changes; new
// segments touch only that demand's links. Where cases are many, a round looks at up to 20 failures
// and 24 matrices, those lately worst, and is then scored on all.
//
// Bound. Put any price on each link. All traffic pays at least its cheapest path, and the links
// take in at most the peak times the price of their capacity, so the ratio is a bound, even when
// the run is cut short. The prices come from balancing the traffic over paths, until the bound is
// within 0.05% of a peak that is attained, or its work runs out. Cuts are sought near the dearest
// links, so one may be missed; the verdict then names those links.
package tuning
