package text

import (
	"slices"
	"testing"
)

func TestAGuessIsNeverHiddenAsStanding(t *testing.T) {
	var designer, model Notes
	designer.Addf("A call takes 1.")
	designer.Standingf("Routes are shortest.")
	model.Standingf("A call takes 1.")
	model.Pricef("A line costs 2.")
	for _, pair := range [][2]Notes{{designer, model}, {model, designer}} {
		merged := pair[0]
		merged.Merge(pair[1])
		if len(merged.All) != 3 || len(merged.Guessed()) != 2 || !slices.Equal(merged.Standing, []string{"Routes are shortest."}) || !merged.Prices {
			t.Errorf("merged to %+v", merged)
		}
	}
}
