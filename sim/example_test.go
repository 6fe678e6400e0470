package sim_test

import (
	"context"
	"fmt"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// A help desk with three agents, whose callers hang up if all are busy.
// Erlang's formula gives 21.05% for its 2 erlangs.
func Example() {
	random := sim.Streams{Seed: 1}.Stream("calls", "desk")
	minutes := func(mean float64) events.Time { return events.Seconds(60 * mean * random.ExpFloat64()) }
	busy, offered, lost := 0, 0, 0

	var engine *sim.Engine[string]
	engine = sim.NewEngine(func(event string) {
		if event == "hang up" {
			busy--
			return
		}
		engine.After(minutes(2), "ring")
		if offered++; busy == 3 {
			lost++
			return
		}
		busy++
		engine.After(minutes(4), "hang up")
	})
	engine.After(0, "ring")
	engine.RunUntil(10_000 * events.Hour)
	fmt.Printf("%.0f%% of callers are lost\n", 100*float64(lost)/float64(offered))
	// Output: 21% of callers are lost
}

// queue is an M/M/1 queue by Lindley's recursion, in units of its service time.
type queue struct {
	gap, service func() float64
	load, delay  float64
	tally        stats.Tally
}

func (q *queue) Advance(customers int64) int64 {
	for range customers {
		q.delay = max(0, q.delay-q.gap()/q.load) + q.service()
		q.tally.Sum += q.delay
	}
	q.tally.Count += float64(customers)
	return customers
}
func (q *queue) Level() float64 { return q.delay }
func (q *queue) Reset()         { q.tally = stats.Tally{} }

func queueModel(load float64) sim.Model[*queue] {
	return sim.Model[*queue]{
		New: func(s sim.Streams) *queue {
			return &queue{load: load, gap: s.Stream("arrivals", "").ExpFloat64, service: s.Stream("service", "").ExpFloat64}
		},
		Headline: func(queues []*queue) stats.Estimate {
			var tallies []stats.Tally
			for _, q := range queues {
				tallies = append(tallies, q.tally)
			}
			return stats.Ratio(tallies)
		},
	}
}

// Run adds warm-up, replications and a stopping rule to any model.
func ExampleRun() {
	options, model := sim.DefaultOptions(), queueModel(0.75)
	options.Precision = 0.01
	queues, summary, err := sim.Run(context.Background(), options, model)
	if err != nil {
		panic(err)
	}
	fmt.Printf("delay %.1f; stopped by %s\n", model.Headline(queues).Value, summary.Stop)
	// Output: delay 4.0; stopped by precision
}
