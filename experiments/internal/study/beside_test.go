package study

import (
	"strings"
	"testing"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/sim/stats"
)

func TestEstimatesPartOnlyBeyondChanceAndByEnough(t *testing.T) {
	around := func(value, half float64) stats.Estimate {
		return stats.Estimate{Value: value, Low: value - half, High: value + half}
	}
	for _, c := range []struct {
		sampled, events stats.Estimate
		part            bool
	}{
		{around(1, 0.01), around(1.25, 0.2), false},
		{around(1, 0.01), around(1.5, 0.2), true},
		{around(1, 0.01), around(0.5, 0.2), true},
		{around(1, 0.001), around(1.01, 0.001), false},
		{around(1e-9, 1e-11), stats.Estimate{High: 1e-5}, false},
	} {
		if estimatesPart(c.sampled, c.events, 16) != c.part {
			t.Errorf("%+v", c)
		}
	}
}

func TestFormulaDoesNotPartOnNegligibleBlocking(t *testing.T) {
	for scale, parts := range map[float64]bool{1e-16: false, 1e-3: true} {
		blocked := result.New("")
		blocked.Add(result.Estimated("blocking", "demand:D", stats.Estimate{Value: 6 * scale, Low: 5 * scale, High: 7 * scale}).Beside(40 * scale))
		s := &study{Result: result.New(""), options: DefaultOptions()}
		s.compareWithFormula(blocked, result.New(""))
		if strings.Contains(s.Verdict[0], "part on") != parts {
			t.Errorf("at %v: %s", scale, s.Verdict[0])
		}
	}
}
