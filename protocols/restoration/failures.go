package restoration

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// Failure is elements that fail together.
type Failure []designs.Element

// ID joins the elements' ids with "+".
func (f Failure) ID() string {
	ids := make([]string, len(f))
	for i, element := range f {
		ids[i] = element.ID
	}
	return strings.Join(ids, "+")
}

func (d *Drill) stateOf(failure Failure) (down state) {
	for _, element := range failure {
		down.links = append(down.links, element.Links...)
		if element.Kind == "node" {
			down.nodes = append(down.nodes, d.net.NodeIndex[element.ID])
		}
	}
	slices.Sort(down.links)
	slices.Sort(down.nodes)
	return state{slices.Compact(down.links), slices.Compact(down.nodes)}
}

const mostFailures = 2_000_000

// Failures lists each link, node or group alone and, at depth 2, every pair of
// them too. Links with neither capacity nor traffic are left out.
func (d *Drill) Failures(kind string, depth int) (failures []Failure, err error) {
	elements := slices.DeleteFunc(d.net.Network.Elements(kind), func(e designs.Element) bool { return e.Kind == "link" && !slices.ContainsFunc(e.Links, d.inService) })
	if depth > 1 && len(elements)*(len(elements)-1)/2 > mostFailures {
		return nil, params.Errorf("depth", "%s make more than %s; try depth 1", text.Count(len(elements), kind), text.Count(mostFailures, "pair"))
	}
	for _, element := range elements {
		failures = append(failures, Failure{element})
	}
	for i := 0; depth > 1 && i < len(elements); i++ {
		for _, second := range elements[i+1:] {
			failures = append(failures, Failure{elements[i], second})
		}
	}
	return failures, nil
}

// Outcome is the network once it has settled after a failure.
type Outcome struct {
	Failure Failure
	// Hit counts the demands whose routes were cut, and Affected is their traffic.
	Hit      int
	Affected float64
	// Lost is the traffic that stays down. CutOff is the part of it that has no
	// way left over the links that are built, whatever their room.
	Lost, CutOff float64
	// Excused is the part of Lost that starts or ends at a failed node.
	Excused float64
	// WorstDemand loses the largest share of its own traffic, WorstShare.
	WorstDemand int
	WorstShare  float64
	// Restored is the traffic that came back, the last of it after RestoreTime.
	Restored    float64
	RestoreTime events.Time
	// Overloaded lists the links that are offered too much, counting lost traffic
	// on the route where it found no room.
	Overloaded []LinkLoad
	Peak       Peak
	// Under scheme igp, StretchDemand has the greatest Stretch; see routing.Move.
	// It is 1 if the detours slow nothing, and 0 if there are none.
	StretchDemand int
	Stretch       float64
}

// Detail is an Outcome with what became of each demand and link.
type Detail struct {
	Outcome
	// Legs are the parts of the demands that were hit, in order of demand.
	Legs []Leg
	// Loads lists every link that is offered traffic.
	Loads []LinkLoad
	// Rerouted lists the links that restored traffic has moved on to.
	Rerouted []int
	// State has the new paths under scheme igp, where no leg has a Route. There,
	// a lost leg is any traffic that an overload drops, whether it moved or not.
	State *routing.State
}

// Leg is a part of a demand that is lost, or is back on a route after some time.
type Leg struct {
	Demand int
	Amount float64
	Lost   bool
	Route  []string
	After  events.Time
}

// Fail plays one failure.
func (d *Drill) Fail(failure Failure) (detail Detail) {
	if d.igp != nil {
		return d.igp.fail(failure)
	}
	d.play(d.stateOf(failure), true, func(t *trial) {
		detail.Outcome = t.outcome(failure, t.losses())
		detail.Loads = t.loadsAbove(t.load, 0)
		rerouted := make([]bool, t.net.Links())
		detail.Legs = slices.Grow(detail.Legs, len(t.legs))
		for _, l := range t.legs {
			part := Leg{Demand: t.net.Origin[l.demand], Amount: l.amount, Lost: l.lost}
			if !l.lost {
				part.Route, part.After = t.net.Route(l.path), l.ready
				for _, arc := range l.path {
					if link := arc.Link(); !rerouted[link] && !t.net.Routes[l.demand].Uses(link) {
						rerouted[link], detail.Rerouted = true, append(detail.Rerouted, link)
					}
				}
			}
			detail.Legs = append(detail.Legs, part)
		}
	})
	slices.Sort(detail.Rerouted)
	slices.SortStableFunc(detail.Legs, func(a, b Leg) int { return a.Demand - b.Demand })
	return detail
}

// outcome sums up a settled trial, and leaves in load what each pool is offered.
func (t *trial) outcome(failure Failure, losses []loss) Outcome {
	o := Outcome{Failure: failure}
	copy(t.load, t.working)
	var hit []int
	for _, demand := range t.hit {
		t.carry(t.net.Routes[demand], -t.value(demand))
		if !t.options.ExcludeEndpoints || !t.stranded(demand) {
			hit = append(hit, t.net.Origin[demand])
			o.Affected += t.value(demand)
		}
	}
	slices.Sort(hit)
	o.Hit = len(slices.Compact(hit))
	for _, l := range t.legs {
		t.carry(l.path, l.amount)
		if !l.lost {
			o.Restored, o.RestoreTime = o.Restored+l.amount, max(o.RestoreTime, l.ready)
			continue
		}
		o.Lost += l.amount
		if t.stranded(l.demand) {
			o.Excused += l.amount
		}
		if l.path == nil && t.ways(t.surviving, l.demand) == nil {
			o.CutOff += l.amount
		}
	}
	for _, l := range losses {
		if share := min(1, l.amount/t.wholeValue(l.demand)); share > o.WorstShare {
			o.WorstDemand, o.WorstShare = l.demand, share
		}
	}
	if t.pooled {
		t.net.SpreadRings(t.load)
	}
	o.Overloaded, o.Peak = t.loadsAbove(t.load, t.options.Overload), t.peakOf(t.load)
	return o
}

// Ranking is what a sweep of failures found.
type Ranking struct {
	// Outcomes are in order of traffic lost, and then of traffic affected.
	Outcomes []Outcome
	// WorstLoss holds the most that each demand loses in any of the failures,
	// and PeakLoad the most that each link is offered.
	WorstLoss, PeakLoad []float64
	// Worst is by pool, and counts the intact network too.
	Worst []WorstLoad
}

// Sweep plays each failure, and ranks them. If ctx ends, it ranks those played by then.
func (d *Drill) Sweep(ctx context.Context, failures []Failure) Ranking {
	r := Ranking{make([]Outcome, len(failures)), make([]float64, len(d.net.Whole.Demands)), make([]float64, d.net.Links()), d.intactLoads()}
	intact := d.Working()
	var maxima sync.Mutex
	d.each(ctx, len(failures), func(i int) {
		d.settle(failures[i], func(o Outcome, losses []loss, loads []float64) {
			r.Outcomes[i] = o
			maxima.Lock()
			defer maxima.Unlock()
			for _, l := range losses {
				if l.amount > r.WorstLoss[l.demand] {
					r.WorstLoss[l.demand] = l.amount
				}
			}
			for pool, load := range loads {
				r.PeakLoad[pool/2] = max(r.PeakLoad[pool/2], load)
				r.Worst[pool].raise(load, intact[pool], failures[i], i)
			}
		})
	})
	r.Outcomes = slices.DeleteFunc(r.Outcomes, func(o Outcome) bool { return o.Failure == nil })
	slices.SortStableFunc(r.Outcomes, func(a, b Outcome) int {
		return cmp.Or(cmp.Compare(b.Lost, a.Lost), cmp.Compare(b.Affected, a.Affected))
	})
	return r
}

// settle shows look a failure's outcome, what each demand loses and each pool's load.
func (d *Drill) settle(failure Failure, look func(Outcome, []loss, []float64)) {
	if d.igp != nil {
		d.igp.settle(failure, nil, look)
		return
	}
	d.play(d.stateOf(failure), true, func(t *trial) {
		losses := t.losses()
		look(t.outcome(failure, losses), losses, t.load)
	})
}

// each runs numbered jobs side by side until ctx ends, and reports progress.
func (d *Drill) each(ctx context.Context, count int, job func(i int)) {
	var done atomic.Int64
	parallel.For(d.options.Workers, count, func(i int) {
		if ctx.Err() != nil {
			return
		}
		job(i)
		if d.options.Progress != nil {
			d.options.Progress(done.Add(1), int64(count))
		}
	})
}

type loss struct {
	demand int
	amount float64
}

// losses returns what each whole demand has lost, in order of demand.
func (t *trial) losses() (losses []loss) {
	for _, l := range t.legs {
		if l.lost {
			losses = append(losses, loss{t.net.Origin[l.demand], l.amount})
		}
	}
	slices.SortStableFunc(losses, func(a, b loss) int { return a.demand - b.demand })
	merged := losses[:0]
	for _, l := range losses {
		if last := len(merged) - 1; last >= 0 && merged[last].demand == l.demand {
			merged[last].amount += l.amount
		} else {
			merged = append(merged, l)
		}
	}
	return merged
}
