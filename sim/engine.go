package sim

import (
	"context"
	"math/rand/v2"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/random"
)

// Engine runs one replication of a model whose events have type E. Events
// fire in order of time, then of scheduling. An Engine belongs to one
// goroutine, and allocates nothing per event.
type Engine[E any] struct {
	// Trace, if set, sees each event just before it fires.
	Trace func(at events.Time, event E)

	handle func(E)
	queue  events.Queue[E]
}

// NewEngine returns an engine at time zero that passes each event to handle.
func NewEngine[E any](handle func(E)) *Engine[E] { return &Engine[E]{handle: handle} }

// Now returns the simulated time.
func (e *Engine[E]) Now() events.Time { return e.queue.Now() }

// Pending returns the number of events still to fire.
func (e *Engine[E]) Pending() int { return e.queue.Len() }

// After schedules an event. One that falls beyond the end of simulated time
// never fires. After panics on a negative delay.
func (e *Engine[E]) After(delay events.Time, event E) {
	e.queue.Push(e.queue.Now().Add(delay), event)
}

// At schedules an event for a given time. It panics if that time has passed.
func (e *Engine[E]) At(at events.Time, event E) { e.queue.Push(at, event) }

// SetTimer is After for an event that may have to be cancelled.
func (e *Engine[E]) SetTimer(delay events.Time, event E) events.Timer {
	return e.queue.PushTimer(e.queue.Now().Add(delay), event)
}

// Cancel removes a timer's event, and reports whether it was still pending.
func (e *Engine[E]) Cancel(timer events.Timer) bool { return e.queue.Cancel(timer) }

// Step fires the next event, and reports whether there was one.
func (e *Engine[E]) Step() bool { return e.StepUntil(events.Never) }

// StepUntil fires the next event if it is due by limit. Otherwise it moves
// the clock to limit and reports false.
func (e *Engine[E]) StepUntil(limit events.Time) bool {
	event, ok := e.queue.Pop(limit)
	if !ok {
		return false
	}
	if e.Trace != nil {
		e.Trace(e.queue.Now(), event)
	}
	e.handle(event)
	return true
}

// RunUntil fires every event due by limit, and leaves the clock at limit.
// With events.Never it runs until no event is left.
func (e *Engine[E]) RunUntil(limit events.Time) {
	for e.StepUntil(limit) {
	}
}

// RunFor fires the events of the next span of time, unless ctx ends first.
func (e *Engine[E]) RunFor(ctx context.Context, span events.Time) {
	const eventsPerLook = 256
	limit := min(e.Now().Add(span), events.Never-1)
	for fired := 0; fired%eventsPerLook != 0 || ctx.Err() == nil; fired++ {
		if !e.StepUntil(limit) {
			return
		}
	}
}

// Narrate connects Options.Trace to the engine of the first replication.
func (e *Engine[E]) Narrate(options Options, streams Streams, describe func(E) string) {
	if options.Trace == nil || streams.Replication != 0 {
		return
	}
	e.Trace = func(at events.Time, event E) {
		if !options.Trace(at, describe(event)) {
			e.Trace = nil
		}
	}
}

// Streams hands out the random streams of one replication.
type Streams struct {
	Seed        uint64
	Replication int

	shelf *random.Shelf
}

func newStreams(seed uint64, replication int) Streams {
	return Streams{seed, replication, &random.Shelf{}}
}

// Stream returns the generator for one source of chance, such as ("arrivals",
// a demand's id). It depends on nothing but the seed, the replication and
// these two names, so models that differ elsewhere still see the same draws.
func (s Streams) Stream(purpose, entity string) *rand.Rand {
	if s.shelf == nil {
		return random.Stream(s.Seed, s.Replication, purpose, entity)
	}
	return s.shelf.Stream(s.Seed, s.Replication, purpose, entity)
}
