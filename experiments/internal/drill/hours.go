package drill

import (
	"cmp"
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/protocols/restoration"
)

// hour is the traffic of one hour, ready to be failed.
type hour struct {
	// name is empty if the drill has no other hour.
	name    string
	network *designs.Network
	drill   *restoration.Drill
	traffic float64
	// places holds each demand's place in the whole network.
	places []int
	// surge, if set, labels the stage of a script from which the traffic is this.
	surge string
}

// when names the hour at the end of a clause, where there is a choice.
func (h *hour) when() (words string) {
	if h.name != "" {
		words = " in hour " + h.name
	}
	if h.surge != "" {
		words += ` after "` + h.surge + `"`
	}
	return words
}

// prepareHours readies every hour, the busiest first, or the one asked for. If
// ctx ends, it leaves the rest out.
func (r *drillRun) prepareHours(ctx context.Context) error {
	names := r.whole.Hours()
	if r.options.Hour != "" || r.options.Script != nil && !r.options.hasTarget() {
		_, note, err := traffic.InHour(r.whole, r.options.Hour)
		if err != nil {
			return err
		}
		r.Assume(note)
		names = []string{cmp.Or(r.options.Hour, r.whole.BusyHour())}
	} else if len(names) > 1 {
		r.AssumeStandingf("All %d hours are tested, and each figure is that of its worst hour (--hour).", len(names))
		busiest := slices.Index(names, r.whole.BusyHour())
		names = slices.Concat(names[busiest:busiest+1], names[:busiest], names[busiest+1:])
	}
	byHour := map[string][]int{}
	for i := range r.whole.Demands {
		byHour[r.whole.Demands[i].Hour] = append(byHour[r.whole.Demands[i].Hour], i)
	}
	for i, name := range names {
		if i > 0 && ctx.Err() != nil {
			r.stopEarly()
			break
		}
		places := slices.Concat(byHour[""], byHour[name])
		slices.Sort(places)
		h, err := r.newHour(ctx, slices.Compact(places))
		if err != nil {
			return err
		}
		if len(names) > 1 {
			h.name = name
		}
		r.hours = append(r.hours, h)
	}
	r.hour = r.hours[0]
	return nil
}

func (r *drillRun) newHour(ctx context.Context, places []int) (*hour, error) {
	offered := *r.whole
	if len(places) < len(r.whole.Demands) {
		offered.Demands = make([]designs.Demand, len(places))
		for i, place := range places {
			offered.Demands[i] = r.whole.Demands[place]
		}
	}
	network, note := traffic.Scaled(&offered, r.options.Load)
	r.Assume(note)
	options := r.options.Restoration
	options.Progress = job.Progress(ctx, "playing failures")
	var err error
	if options.WhileConverging, err = r.lossesWhileConverging(network); err != nil {
		return nil, err
	}
	drill, err := restoration.New(network, options)
	return &hour{network: network, drill: drill, traffic: network.Traffic(), places: places}, err
}

// fork returns a result that starts as the drill's own.
func (r *drillRun) fork() *result.Result {
	forked := result.New(r.Title)
	forked.Map = result.MapOf(r.whole)
	forked.AssumeAll(r.Assumptions, r.Standing)
	return forked
}

// playScriptHours plays the script in each hour until one fails a gate, and
// reports that hour, or else the busiest.
func (r *drillRun) playScriptHours(ctx context.Context) error {
	var shown *drillRun
	for _, h := range r.hours {
		run := *r
		run.Result, run.hour, run.hours = r.fork(), h, []*hour{h}
		if err := run.playScript(ctx); err != nil {
			return err
		}
		run.warnOverfull()
		if shown == nil || run.Finding {
			shown = &run
		}
		r.Run.Partial = r.Run.Partial || run.Run.Partial
		if run.Finding {
			break
		}
	}
	shown.Run.Partial = r.Run.Partial
	r.Result = shown.Result
	switch {
	case r.Finding && shown.name != "":
		r.Concludef("That is in hour %s.", shown.name)
	case r.Run.Partial && shown.name != "":
		r.missf("The targets are not confirmed: the run was stopped before every hour was played.")
	case shown.name != "":
		r.Concludef("The same targets are met in every hour; the figures are those of %s, the busiest.", shown.name)
	}
	return nil
}
