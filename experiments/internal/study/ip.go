package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
)

// Loads decide an IP network's verdict, so simulation, which needs every path,
// is kept short and left out where demands are many.
const (
	ipMostWork           = 2_000_000
	ipSimulatedDraws     = 8
	ipMostDemandsInDraws = 2_000
	ipMostDemands        = 100_000
)

// ipStudy is a study of utilization under IGP routing.
type ipStudy struct {
	*study
	// network is what is judged: the design, or else the network as it stands.
	network *designs.Network
	// intact and failing hold it to the limit with nothing down, and with any one link down too.
	intact, failing *trial.Trial
	// designed is the designer's verdict, which comes last, but for any fault that it found.
	designed, fault []string
	advice          string
}

func (s *study) ipStages() []func(context.Context) error {
	ip := &ipStudy{study: s, network: s.start.Judged(), designed: s.Verdict}
	if s.Finding {
		ip.fault, ip.designed = s.Verdict[:1], s.Verdict[1:]
	}
	s.Verdict = nil
	for _, table := range s.Tables {
		table.Detail = true
	}
	return []func(context.Context) error{ip.lay, ip.failLinks, ip.reportRoom, ip.tryErrors, ip.conclude, ip.simulate}
}

func (s *ipStudy) lay(ctx context.Context) error {
	o := &s.options
	promise := o.target().Over(s.Design.Promises()[0], o.Packets)
	options := trial.Options{Calls: o.Calls, Packets: o.Packets, Workers: o.Calls.Run.Workers, Hour: o.Hour}
	var err error
	s.trial, err = trial.New(ctx, s.network, promise, options)
	if err != nil {
		return err
	}
	s.intact, s.failing = s.trial, s.trial
	if promise.Survive == "" {
		s.failing, err = trial.New(ctx, s.network, designs.Promise{Utilization: promise.Utilization, Survive: "links"}, options)
	} else {
		s.intact, err = trial.New(ctx, s.network, designs.Promise{Utilization: promise.Utilization}, options)
	}
	if err == nil {
		s.noteHours()
	}
	return err
}

// failLinks leads with the busiest link, and keeps the drill's other words for later.
func (s *ipStudy) failLinks(ctx context.Context) error {
	err := s.rankCuts(ctx, s.network)
	if len(s.Verdict) > 1 {
		s.Verdict, s.designed = s.Verdict[:1:1], slices.Concat(s.Verdict[1:], s.designed)
	}
	return err
}

// reportRoom gives the growth that is left, and the link that ends it.
func (s *ipStudy) reportRoom(ctx context.Context) error {
	words := map[*trial.Trial]string{}
	var upgrade trial.Prediction
	for _, t := range []*trial.Trial{s.trial, s.other()} {
		suspects, err := t.Suspects(ctx, t.Forecast(), math.Inf(1))
		if err != nil {
			return err
		}
		worst, headroom := suspects[0], t.Limit/suspects[0].Worst-1
		s.Add(result.Exact("headroom", result.Network, headroom).WithAll(t.Labels()).With("survive", cmp.Or(t.Promise.Survive, "none")))
		words[t] = trial.HeadroomText(headroom)
		if worst.Demand >= 0 {
			words[t] = "none (some traffic is cut off)"
		}
		if t == s.intact {
			upgrade = worst
		}
	}
	s.Concludef("The room for all traffic to grow, within %s utilization, is %s with nothing down, and %s with any one %s down.",
		text.Percent(s.trial.Limit), words[s.intact], words[s.failing], s.failing.Cases[len(s.failing.Cases)-1].Failed.Kind)
	s.chooseUpgrade(upgrade)
	return nil
}

// other returns the trial that is not the target's.
func (s *ipStudy) other() *trial.Trial {
	if s.trial == s.intact {
		return s.failing
	}
	return s.intact
}

// chooseUpgrade names the fullest link if that is over the limit already, and
// otherwise the fullest after any failure.
func (s *ipStudy) chooseUpgrade(intact trial.Prediction) {
	t, c, pool := s.failing, intact.Case, slices.Index(intact.Pools, slices.Max(intact.Pools))
	fullest := intact.Pools[pool]
	loads := t.Loader(t.Forecast())
	for i := 0; i < len(t.Cases) && t.JudgeFigure(intact.Worst).Passes(); i++ {
		for other, load := range loads(&t.Cases[i]) {
			if share := load / t.Network.Links[other/2].TotalCapacity(); load > 0 && (share > fullest*(1+1e-9) || share >= fullest && other < pool) {
				c, pool, fullest = &t.Cases[i], other, share
			}
		}
	}
	link := &t.Network.Links[pool/2]
	s.Add(result.Exact("upgrade-first", "link:"+link.ID, min(fullest, math.MaxFloat32)).With("basis", "utilization"))
	advice := "Upgrade link " + link.ID + simulate.EndsOf(link) + " first"
	if t.JudgeFigure(fullest).Passes() {
		advice = "No link needs an upgrade yet. The first will be " + link.ID + simulate.EndsOf(link)
	}
	s.advice = advice + ": its load is " + trial.Utilization.Write(fullest) + " with " + c.String() + "."
}

func (s *ipStudy) tryErrors(ctx context.Context) error {
	const usualConfidence = 0.95
	o, t, kind := &s.options, s.trial, s.options.ErrorKind
	levels := slices.Compact(slices.Sorted(slices.Values(o.Errors)))
	if len(levels) == 0 {
		return nil
	}
	draws := s.start.Draws(kind, o.Calls.Run.Seed)
	s.AssumeStandingf("%s Each draw is judged against %s.", o.howDrawn(), trial.DescribeTarget(t.Promise))
	table := s.AddTable("With each demand's forecast wrong", 0, result.PlainColumn("error"), result.ShareColumn("draws over target"), result.ShareColumn("draws overloaded"),
		result.ShareColumn("blocking"), result.SecondsColumn("delay"))
	for _, level := range levels {
		line, err := s.tryLevel(ctx, level, draws)
		if err != nil {
			return err
		}
		table.Line(line...)
	}
	search := trial.ErrorSearch{Draws: draws, Count: o.Draws, Kind: kind, Levels: levels, Confidence: cmp.Or(t.Promise.Confidence, usualConfidence)}
	_, err := t.ReportTolerance(ctx, s.Result, search)
	if err == nil && t == s.intact {
		said := &s.Verdict[len(s.Verdict)-1]
		*said += " That is with nothing down."
	}
	return err
}

func (s *ipStudy) tryLevel(ctx context.Context, level float64, draws trial.Draws) ([]result.Cell, error) {
	o, t := &s.options, s.trial
	outcomes := make([]*trial.Outcome, o.Draws)
	err := job.Each(ctx, "trying traffic errors", t.Options.Workers, o.Draws, func(ctx context.Context, draw int) (err error) {
		outcomes[draw], err = t.Try(ctx, draws(level, draw))
		return err
	})
	if err != nil {
		return nil, err
	}
	share := func(counts func(*trial.Outcome) bool) (count int) {
		for _, outcome := range outcomes {
			if counts(outcome) {
				count++
			}
		}
		return count
	}
	add := func(row result.Row) result.Cell { return s.Add(row.WithAll(o.errorLabels(level))) }
	line := []result.Cell{result.Words(trial.ErrorText(o.ErrorKind, level)),
		add(result.Estimated("target-missed", result.Network, trial.ShareOfDraws(share(func(o *trial.Outcome) bool { return !o.Passes() }), o.Draws)).WithAll(t.Labels())),
		add(result.Estimated("overloaded", result.Network, trial.ShareOfDraws(share(func(o *trial.Outcome) bool { return o.Overloaded }), o.Draws))), {}, {}}
	if len(s.network.Demands) > ipMostDemandsInDraws {
		return line, nil
	}
	s.AssumeStandingf("At each level, %d of the draws are simulated: blocking is their mean, and delay their median.", ipSimulatedDraws)
	for at, model := range []trial.Model{trial.Calls, trial.Packets} {
		runs := make([]*trial.Measurement, ipSimulatedDraws)
		err := job.Each(ctx, "simulating traffic errors", t.Options.Workers, len(runs), func(ctx context.Context, draw int) (err error) {
			runs[draw], err = t.Simulate(ctx, model, t.Busiest(), draws(level, draw), trial.Effort{Seed: random.Seed(o.Calls.Run.Seed, "trial", draw)})
			return err
		})
		if err != nil {
			return nil, err
		}
		line[3+at] = model.OrUnstable(add(model.OverDraws(runs).With("model", string(model))))
	}
	return line, nil
}

func (s *ipStudy) conclude(ctx context.Context) error {
	t := s.trial
	outcome, err := t.Try(ctx, t.Forecast())
	if err != nil {
		return err
	}
	s.Verdict = append(s.Verdict, s.advice)
	s.Finding, s.judged = s.Finding || !outcome.Passes(), true
	s.Add(result.Exact("forecast-met", result.Network, map[bool]float64{true: 1}[outcome.Passes()]).WithAll(t.Labels()).With("verdict", outcome.Verdict.String()))
	said := []string{"As forecast, the target (" + trial.DescribeTarget(t.Promise) + ") is " + outcome.Standing() + "."}
	if outcome.Passes() {
		s.Verdict = slices.Concat(s.fault, s.Verdict, said, s.designed)
	} else { // the first sentence is all that a script's log shows of a finding
		s.Verdict = slices.Concat(said, s.Verdict, s.fault, s.designed)
	}
	return nil
}

// simulate adds the design's blocking and delay, which judge nothing here.
func (s *ipStudy) simulate(ctx context.Context) error {
	if len(s.Design.Demands) > ipMostDemands {
		s.Assume("The demands are too many to simulate beside the verdict; busyhour simulate does that.")
		return nil
	}
	callOptions, packetOptions := s.options.Calls, s.trial.Options.Packets
	if usual := DefaultOptions().Calls.Run.MaxWork; callOptions.Run.MaxWork == usual {
		callOptions.Run.MaxWork, packetOptions.Run.MaxWork = ipMostWork, ipMostWork
	}
	network := s.Design.InHour(s.trial.Busiest().Hour)
	for at, model := range []simulate.Model{&simulate.Packets{Options: packetOptions}, &simulate.Calls{Options: callOptions}} {
		run, err := model.Simulate(ctx, network)
		if err != nil {
			return err
		}
		name := []trial.Model{trial.Packets, trial.Calls}[at]
		if delay, known := run.Find("delay", result.Network, nil); known && name == trial.Packets {
			s.Concludef("With nothing down and any upgrades made, the simulated mean delay is %s.", result.Seconds.Write(delay.Estimate()))
		}
		run.Warnings = nil // they ask for precision that no verdict needs
		s.Absorb(run, result.Labels{"model": string(name)})
	}
	return nil
}

func (o *Options) target() trial.Target {
	return trial.Target{Blocking: o.Blocking, Utilization: o.Utilization, Per: o.Per}
}
