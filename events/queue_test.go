package events

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
)

// shapes are the spreads of delay that slow down or break tuned event lists.
var shapes = []struct {
	name  string
	delay func(*rand.Rand) Time
}{
	{"exponential", func(r *rand.Rand) Time { return Seconds(r.ExpFloat64()) }},
	{"ties", func(r *rand.Rand) Time { return Time(r.IntN(4)) * Second }},
	{"clustered", func(r *rand.Rand) Time { return Hour + Time(r.IntN(1000)) }},
	{"microseconds-and-months", func(r *rand.Rand) Time {
		if r.IntN(1000) == 0 {
			return Time(r.Int64N(int64(2000 * Hour)))
		}
		return Time(r.IntN(5000))
	}},
	{"every-magnitude", func(r *rand.Rand) Time { return Time(r.Int64N(1 << r.IntN(52))) }},
}

func TestQueueMatchesSortedList(t *testing.T) {
	type pending struct {
		at Time
		id int
	}
	for _, shape := range shapes {
		for seed := range uint64(12) {
			r := rand.New(rand.NewPCG(seed, 0))
			var q Queue[int]
			var list []pending
			var timers []Timer
			var timerIDs []int
			var now Time
			for id := range 12000 {
				// Phases of growth and decline reach both long and empty queues.
				pushShare := []int{90, 50, 15}[id/(100<<(seed%6))%3]
				switch choice := r.IntN(100); {
				case choice < pushShare:
					at := now + shape.delay(r)
					if r.IntN(2) == 0 {
						q.Push(at, id)
					} else {
						timers, timerIDs = append(timers, q.PushTimer(at, id)), append(timerIDs, id)
					}
					place := sort.Search(len(list), func(i int) bool { return list[i].at > at })
					list = slices.Insert(list, place, pending{at, id})
				case choice%4 == 0 && len(timers) > 0:
					pick := len(timers) - 1 - r.IntN(min(len(timers), 50))
					place := slices.IndexFunc(list, func(p pending) bool { return p.id == timerIDs[pick] })
					if got := q.Cancel(timers[pick]); got != (place >= 0) {
						t.Fatalf("%s/%d: Cancel = %v, but pending = %v", shape.name, seed, got, place >= 0)
					}
					if place >= 0 {
						list = slices.Delete(list, place, place+1)
					}
				default:
					limit := Never
					if r.IntN(3) == 0 {
						limit = now + shape.delay(r)/8
					}
					got, ok := q.Pop(limit)
					due := len(list) > 0 && list[0].at <= limit
					if ok != due || ok && got != list[0].id {
						t.Fatalf("%s/%d: Pop = %d, %v; want the first of %v", shape.name, seed, got, ok, list[:min(3, len(list))])
					}
					if due {
						now, list = list[0].at, list[1:]
					} else if limit != Never {
						now = limit
					}
				}
				if q.Now() != now || q.Len() != len(list) {
					t.Fatalf("%s/%d: at %v with %d pending; want %v and %d", shape.name, seed, q.Now(), q.Len(), now, len(list))
				}
			}
		}
	}
}

func TestCancelledTimersDoNotPileUp(t *testing.T) {
	var q Queue[int]
	var kept []int
	for i := range 200000 {
		timer := q.PushTimer(Hour+Time(i/3000), i)
		if i%1000 == 0 {
			kept = append(kept, i)
		} else if !q.Cancel(timer) || q.Cancel(timer) {
			t.Fatalf("timer %d must cancel exactly once", i)
		}
	}
	if room := len(q.ladder.wheel.chunks) * chunkSize; room > 4*minSweep {
		t.Errorf("room for %d entries, with %d pending", room, q.Len())
	}
	var fired []int
	for event, ok := q.Pop(Never); ok; event, ok = q.Pop(Never) {
		fired = append(fired, event)
	}
	if !slices.Equal(fired, kept) {
		t.Errorf("fired %v, want %v", fired, kept)
	}
}

func TestTimeStopsAtNever(t *testing.T) {
	for name, got := range map[string]Time{
		"sum": (Never - 1).Add(Hour), "zero rate": Seconds(math.Inf(1)), "NaN": Seconds(math.NaN()), "300 years": Seconds(300 * 3.16e7),
	} {
		if got != Never {
			t.Errorf("%s = %v, want never", name, got)
		}
	}
	var q Queue[int]
	q.Push(Never, 1)
	q.Push(Never-1, 2)
	if got, _ := q.Pop(Never); got != 2 || q.Len() != 0 {
		t.Errorf("popped %d with %d left; want 2 and none", got, q.Len())
	}
}

func TestPushInThePastPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	var q Queue[int]
	q.Pop(Second)
	q.Push(Millisecond, 0)
}

func TestSteadyQueueDoesNotAllocate(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var q Queue[int]
	for i := range 1000 {
		q.Push(0, i)
	}
	hold := func() {
		for range 100000 {
			event, _ := q.Pop(Never)
			q.Push(q.Now()+Seconds(r.ExpFloat64()), event)
		}
	}
	if got := testing.AllocsPerRun(3, hold); got > 0 {
		t.Errorf("%v allocations in 100,000 events", got)
	}
}

func BenchmarkShapes(b *testing.B) {
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			r := rand.New(rand.NewPCG(1, 0))
			var q Queue[int32]
			for b.Loop() {
				if q.Len() == 0 || q.Now() > Never/2 {
					q = Queue[int32]{}
					for i := range int32(10000) {
						q.Push(shape.delay(r), i)
					}
				}
				event, _ := q.Pop(Never)
				q.Push(q.Now()+shape.delay(r), event)
			}
		})
	}
}
