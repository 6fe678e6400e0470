package economics

import (
	"context"
	"math"
)

// BreakEven is how far one input can move, with all others as planned, before
// the other plan is the cheaper.
type BreakEven struct {
	Input string
	Value float64
	// Below and Above are the nearest values on each side at which the choice
	// changes, or NaN if there is none within a factor of 100, or down to zero.
	Below, Above float64
}

// BreakEvens scans each input of a valid plan outwards in steps of 0.5%, since
// rounding makes the costs jump, and then bisects. A tie counts for plan A. If
// ctx ends, it returns the inputs done so far.
func BreakEvens(ctx context.Context, plan *Plan) (all []BreakEven) {
	changed := *plan
	chosen := plan.compare().Saving() > 0
	for _, input := range changed.Inputs() {
		if ctx.Err() != nil {
			break
		}
		planned := *input.Value
		flips := func(value float64) bool {
			input.Set(value)
			return changed.compare().Saving() > 0 != chosen
		}
		all = append(all, BreakEven{input.Name, planned, scan(input, planned, -1, flips), scan(input, planned, 1, flips)})
		*input.Value = planned
	}
	return all
}

// scan returns the first value in a direction at which the choice flips, or NaN.
func scan(input Input, planned, direction float64, flips func(float64) bool) float64 {
	const step, widest = 0.005, 100
	for held := planned; ; {
		next := held * (1 + direction*step)
		switch {
		case input.Whole:
			next = held + direction*max(1, math.Floor(held*step))
		case direction < 0 && next < planned/widest:
			next = input.Least
		case held == 0: // there is no scale to go by
			next = 1e-3
		}
		if next = min(max(next, input.Least), input.Most); next == held || planned > 0 && next > planned*widest {
			return math.NaN()
		}
		if !flips(next) {
			held = next
			continue
		}
		for range 60 {
			if middle := (held + next) / 2; flips(middle) {
				next = middle
			} else {
				held = middle
			}
		}
		input.Set(next)
		return *input.Value
	}
}
