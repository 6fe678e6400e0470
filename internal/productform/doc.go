// Package productform samples the steady state of a loss network on fixed routes.
//
// Whatever the holding times, the calls in progress are independent Poisson
// numbers, given that they fit. A Gibbs chain redraws each in turn, cut at the
// room on its route. Blocking is not counted in those states, where it may be
// rare: each pool is probed instead, by adding calls until it is full.
//
// With one call size, a probe that fills the link is worth Erlang B of all that is offered to it.
// With several, wide calls are added faster, as they would be on the way to a full link, and the
// result is weighted back. Either way the estimate is unbiased, and blocking of 10⁻⁹ takes no
// longer than 1%.
//
// A link that fills under once in 10¹⁸, and a billion times less often than the fullest, is left
// out, and its bound is added to the upper limits. In heavy overload a large demand moves slowly,
// so it is redrawn many times in a sample; there, sampling may be no quicker than events.
package productform
