package tuning_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/testkit"
)

// yardstick is one of REPETITA's networks, with the optimum of its linear programme and what SRLS reaches.
type yardstick struct {
	name          string
	network       *designs.Network
	optimum, srls float64
}

func yardsticks(tb testing.TB) (all []yardstick) {
	tb.Helper()
	answers := testkit.Data(tb, "repetita/answers.csv")
	file, err := os.Open(answers)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	if err != nil {
		tb.Fatal(err)
	}
	for _, line := range lines[1:] {
		optimum, _ := strconv.ParseFloat(line[3], 64)
		srls, _ := strconv.ParseFloat(line[6], 64)
		if srls == 0 {
			continue
		}
		stem := filepath.Join(filepath.Dir(answers), line[0])
		traffic, _ := filepath.Glob(stem + ".*demands")
		network, _, err := formats.JoinTraffic(testkit.Read(tb, stem+".graph"), traffic, formats.Options{})
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, yardstick{line[0], network, optimum, srls})
	}
	return all
}

func TestLongBoundsOnPublishedNetworks(t *testing.T) {
	testkit.Long(t)
	for _, y := range yardsticks(t) {
		const lastDigit = 1e-6
		if bound := byWeights(0).must(t, y.network, brief(1)).Bound.Utilization; bound > y.optimum+lastDigit || bound < 0.999*y.optimum {
			t.Errorf("%s: the bound is %v, and the optimum %v", y.name, bound, y.optimum)
		}
	}
}

// BenchmarkRepetita gives the figures of docs/validation.md.
func BenchmarkRepetita(b *testing.B) {
	networks := yardsticks(b)
	for _, c := range []struct {
		name, survive string
		design        method
	}{
		{"weights", "none", byWeights(0)}, {"segments-5", "none", bySegments(5)}, {"segments-2", "none", bySegments(2)},
		{"survive-weights", "links", byWeights(0)}, {"survive-segments-2", "links", bySegments(2)},
	} {
		for _, y := range networks {
			b.Run(c.name+"/"+y.name, func(b *testing.B) {
				options := designs.DefaultTuning()
				options.Survive = c.survive
				var tuned *designs.Tuned
				for b.Loop() {
					tuned = c.design.must(b, y.network, options)
				}
				testkit.Sound(b, tuned.Network)
				b.ReportMetric(100*tuned.After.Intact, "%peak")
				b.ReportMetric(float64(tuned.After.Changes), "changes")
				if tuned.ForecastOnly == nil {
					b.ReportMetric(100*(tuned.After.Intact/y.optimum-1), "%above-optimum")
					b.ReportMetric(100*(tuned.After.Intact/y.srls-1), "%above-srls")
					return
				}
				if tuned.After.Worst > min(tuned.Before.Worst, tuned.ForecastOnly.Worst)*(1+1e-9) {
					b.Errorf("the worst case is %v, but was %v as given and %v when tuned intact", tuned.After.Worst, tuned.Before.Worst, tuned.ForecastOnly.Worst)
				}
				b.ReportMetric(100*tuned.Before.Worst, "%worst-given")
				b.ReportMetric(100*tuned.ForecastOnly.Worst, "%worst-tuned-intact")
				b.ReportMetric(100*tuned.After.Worst, "%worst")
				b.ReportMetric(100*tuned.WorstBound.Utilization, "%worst-bound")
			})
		}
	}
}
