package sim_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

func run(t *testing.T, options sim.Options, model sim.Model[*queue]) (stats.Estimate, sim.Summary) {
	t.Helper()
	queues, summary, err := sim.Run(t.Context(), options, model)
	if err != nil {
		t.Fatal(err)
	}
	return model.Headline(queues), summary
}

func TestWorkersChangeNothing(t *testing.T) {
	options := sim.DefaultOptions()
	options.Workers = 1
	first, firstSummary := run(t, options, queueModel(0.8))
	options.Workers = 5
	if again, summary := run(t, options, queueModel(0.8)); again != first || summary != firstSummary {
		t.Errorf("one worker gave %v, five gave %v", first, again)
	}
	options.Seed = 2
	if other, _ := run(t, options, queueModel(0.8)); other == first {
		t.Error("the seed changes nothing")
	}
}

func TestBudgetIsSpentExactly(t *testing.T) {
	for _, budget := range []int64{160, 999, 12345, 1_000_003} {
		options := sim.DefaultOptions()
		options.Budget = budget
		if _, summary := run(t, options, queueModel(0.5)); summary.Work != budget || summary.Stop != sim.BudgetSpent {
			t.Errorf("budget %d: %+v", budget, summary)
		}
	}
}

func TestUnmetPrecisionIsSaid(t *testing.T) {
	options := sim.DefaultOptions()
	options.Precision, options.MaxWork = 1e-4, 100_000
	if _, summary := run(t, options, queueModel(0.5)); summary.Stop != sim.WorkCapped || summary.Work != options.MaxWork {
		t.Errorf("%+v", summary)
	}
}

func TestWarmUpIsFoundFromTheData(t *testing.T) {
	// A backlog of 3,000 drains by one service for each customer.
	model := queueModel(0.5)
	empty := model.New
	model.New = func(s sim.Streams) *queue {
		q := empty(s)
		q.delay = 3000
		return q
	}
	delay, summary := run(t, sim.DefaultOptions(), model)
	if summary.WarmUp < 3000 || summary.WarmUp > 9000 || !summary.Settled {
		t.Errorf("%+v", summary)
	}
	testkit.Near(t, "delay", delay, 2)

	options := sim.DefaultOptions()
	options.Budget = 30_000
	if _, summary := run(t, options, model); summary.Settled {
		t.Errorf("too short a run claims to have settled: %+v", summary)
	}
}

func TestInterruptionKeepsWhatIsKnown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options, model := sim.DefaultOptions(), queueModel(0.5)
	options.Precision, options.MaxWork = 1e-9, math.MaxInt64
	options.Progress = func(done, _ int64) {
		if done > 1e6 {
			cancel()
		}
	}
	queues, summary, err := sim.Run(ctx, options, model)
	if err != nil || summary.Stop != sim.Interrupted {
		t.Fatalf("%+v, %v", summary, err)
	}
	testkit.Near(t, "delay", model.Headline(queues), 2)
	if _, _, err := sim.Run(ctx, options, model); !errors.Is(err, context.Canceled) {
		t.Errorf("a run cancelled from the start gave %v", err)
	}
}

func TestLongCoverageNearSaturation(t *testing.T) {
	testkit.Long(t)
	const seeds = 2000
	covered, work := 0, int64(0)
	for seed := range uint64(seeds) {
		options := sim.DefaultOptions()
		options.Seed = seed + 1
		delay, summary := run(t, options, queueModel(0.9))
		if work += summary.Work; delay.Contains(10) {
			covered++
		}
	}
	t.Logf("%d of %d, with %d customers each", covered, seeds, work/seeds)
	if least := seeds * (0.95 - 4*math.Sqrt(0.95*0.05/seeds)); float64(covered) < least {
		t.Errorf("want at least %.0f", least)
	}
}
