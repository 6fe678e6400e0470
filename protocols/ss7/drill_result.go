package ss7

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Loss is why a message was lost.
type Loss int

// The causes of loss.
const (
	NoRow      Loss = iota // its node has no row for the destination
	NoRoute                // its node has rows, but can use none of them
	Congestion             // a link's buffer was full
	Failure                // it was on a link or in an STP that failed, and was not retrieved
	losses
)

func (l Loss) String() string {
	return [...]string{"no row", "no route", "buffer full", "caught in a failure"}[l]
}

// The measures of a run. The first, a message's time in the network whether it is
// delivered or lost, is the one that the precision applies to.
const (
	stayMeasure = iota
	delayMeasure
	lostMeasure
	loopMeasure
	disorderMeasure
	causeMeasures
	measures = causeMeasures + int(losses)
)

// DrillResult is what a drill measured. Times are seconds.
type DrillResult struct {
	Layout Layout
	Run    sim.Summary
	// Selector is the bits of the link selector.
	Selector int
	// Whole is the whole script, and Intervals are its parts in order.
	Whole     Period
	Intervals []Period
	Stages    []Stage
	// Confirmed is true, after Replay, if messages took the finding's very walk once routing
	// had settled and, for an asymmetric route, none came back.
	Confirmed bool
	// Log is the first run's events, less the Unlogged that came once it was full.
	Log      []Event
	Unlogged int
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
	Warnings              []string
}

// Period is what befell messages during some time. Counts are for one run.
type Period struct {
	From, To                              float64
	Offered, Lost, Looping, OutOfSequence stats.Estimate
	// LostTo is by Loss.
	LostTo [losses]stats.Estimate
	// LostShare is of those offered, and Delay the mean of those delivered.
	LostShare, Delay stats.Estimate
}

// Stage is the time from one moment of the script to the next.
type Stage struct {
	Label string
	Period
	// Down is what has failed and not returned. Normal is true if that is nothing, and there is no surge.
	Down   []Element
	Normal bool
	// Converge is the time to the last change of route, or end of a wait, in the stage.
	Converge stats.Estimate
	// Unsettled is the runs in which that came in the stage's last quarter.
	Unsettled int
	// Loads, by link set, and Fates, by direction of a relation, cover the stage's second half.
	Loads []Load
	Fates []Fate
}

// Load is the busiest direction of a link set's busiest link.
type Load struct {
	From, To    string
	Utilization stats.Estimate
	// Theory follows from the traffic and the selector. It is NaN unless the stage is Normal.
	Theory float64
}

// Fate counts what became of one direction of a relation, in all the runs together.
type Fate struct {
	From, To           string
	Offered, Delivered int
	// Lost is by Loss.
	Lost [losses]int
	// Laps is the times that a message came round to a node again.
	Laps int
	// MostSTPs is the most that a delivered message crossed.
	MostSTPs int

	// traced is the messages that took the whole walk of a replayed finding.
	traced int
}

// Event is a management message or, with no To, something that happens at From.
// The script's own events have neither.
type Event struct {
	Seconds  float64
	From, To string
	// Signal is TFP, TFA, RST, COO, COA, CBD or CBA. About is the destination or link concerned.
	Signal, About string
	Text          string
}

type stageRecord struct {
	converge events.Time
	loads    []float32
}

// ledger gathers what finished runs leave besides their totals.
type ledger struct {
	mutex    sync.Mutex
	runs     map[int][]stageRecord
	fates    []Fate
	log      []Event
	unlogged int
}

func (l *ledger) enter(r *run) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.runs[r.replication] = r.records; r.replication == 0 {
		l.log, l.unlogged = r.log, r.unlogged
	}
	for i, f := range r.fates {
		sum := &l.fates[i]
		sum.Offered, sum.Delivered, sum.Laps, sum.MostSTPs = sum.Offered+f.Offered, sum.Delivered+f.Delivered, sum.Laps+f.Laps, max(sum.MostSTPs, f.MostSTPs)
		sum.traced += f.traced
		for cause, lost := range f.Lost {
			sum.Lost[cause] += lost
		}
	}
}

func period(timeline *sim.Timeline, from, to int) Period {
	mean := func(measure int, of func(stats.Tally) float64) stats.Estimate {
		var values []float64
		for _, tally := range timeline.Between(measure, from, to) {
			values = append(values, of(tally))
		}
		return stats.Mean(values).Clamp(0, math.Inf(1))
	}
	count := func(measure int) stats.Estimate { return mean(measure, func(t stats.Tally) float64 { return t.Sum }) }
	lost := timeline.Between(lostMeasure, from, to)
	for i := range lost {
		lost[i].Sum = min(lost[i].Sum, lost[i].Count) // some were offered earlier
	}
	p := Period{
		From: timeline.Edges[from].Seconds(), To: timeline.Edges[to].Seconds(),
		Offered: mean(stayMeasure, func(t stats.Tally) float64 { return t.Count }),
		Lost:    count(lostMeasure), Looping: count(loopMeasure), OutOfSequence: count(disorderMeasure),
		LostShare: stats.Proportion(lost, 1), Delay: stats.Average(timeline.Between(delayMeasure, from, to)),
	}
	for cause := range p.LostTo {
		p.LostTo[cause] = count(causeMeasures + cause)
	}
	return p
}

func (m *model) result(timeline *sim.Timeline, l *ledger) *DrillResult {
	x := m.x
	result := &DrillResult{
		Layout: x.layout(), Run: timeline.Summary, Selector: m.selectorWidth, Whole: period(timeline, 0, len(timeline.Edges)-1),
		Log: l.log, Unlogged: l.unlogged, Assumptions: m.assumptions.All, Standing: m.assumptions.Standing, Warnings: x.lookAlikes(),
	}
	for edge := range len(timeline.Edges) - 1 {
		result.Intervals = append(result.Intervals, period(timeline, edge, edge+1))
	}
	runs := slices.Sorted(maps.Keys(l.runs))
	for i, s := range m.stages {
		across := func(value func(stageRecord) float64) stats.Estimate {
			values := make([]float64, len(runs))
			for k, run := range runs {
				values[k] = value(l.runs[run][i])
			}
			return stats.Mean(values)
		}
		stage := Stage{
			Label: s.label, Period: period(timeline, slices.Index(timeline.Edges, s.start), slices.Index(timeline.Edges, s.end)),
			Down: s.down, Normal: len(s.down) == 0 && !s.surging, Fates: l.fates[i*len(x.flows) : (i+1)*len(x.flows)],
			Converge: across(func(r stageRecord) float64 { return r.converge.Seconds() }).Clamp(0, math.Inf(1)),
		}
		for _, run := range runs {
			if l.runs[run][i].converge > (s.end-s.start)/4*3 {
				stage.Unsettled++
			}
		}
		for k, f := range x.flows {
			stage.Fates[k].From, stage.Fates[k].To = x.nodes[f.from], x.nodes[f.to]
		}
		for set := range x.sets {
			var busiest Load
			for c := 2 * m.firstLink[set]; c < 2*m.firstLink[set+1]; c++ {
				load := across(func(r stageRecord) float64 { return float64(r.loads[c]) }).Clamp(0, 1)
				if busiest.From == "" || load.Value > busiest.Utilization.Value {
					busiest = Load{x.nodes[m.channels[c].from], x.nodes[m.channels[c].to], load, m.normal[c]}
				}
			}
			if !stage.Normal {
				busiest.Theory = math.NaN()
			}
			stage.Loads = append(stage.Loads, busiest)
		}
		result.Stages = append(result.Stages, stage)
	}
	return result
}
