// Package robustness measures what a wrong forecast costs a design.
package robustness

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/start"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
)

// Options say how the forecast may be wrong.
type Options struct {
	// Designer makes the design, and those for the actual traffic; it is called
	// from several goroutines. If it is nil, a network that is already a design
	// is taken as it is and made again by its own method, and any other is sized.
	Designer designers.Designer
	// Measured, if set, stands for the draws: each of its hours is one matrix.
	Measured    *designs.Network
	Search      designs.Search
	Errors      []float64     `param:"error" group:"error" min:"0" max:"10" help:"levels of traffic error to try"`
	ErrorKind   string        `param:"error-kind" group:"error" choices:"uniform,lognormal,growth,counters" help:"how the forecast errs; counters is what an estimate leaves open, and makes the default --error 1, for all of it"`
	Draws       int           `param:"draws" group:"error" min:"2" max:"100000" help:"draws of the actual traffic at each level"`
	Redesigns   int           `param:"redesigns" group:"error" min:"0" help:"draws at each level to design anew, for the regret (default: a quarter, and at least 10; all measured traffic)"`
	Precision   float64       `param:"precision" group:"run" min:"0" help:"add draws until the half-width of each level's blocking or delay is this fraction of it (default: just --draws)"`
	Budget      int64         `param:"budget" group:"run" min:"0" help:"instead of --precision, simulate this many calls or messages in all, shared among the draws"`
	Confidence  float64       `param:"confidence" group:"target" min:"0.5" max:"0.999" help:"share of traffic draws in which the target must hold"`
	Blocking    float64       `param:"blocking" group:"target" min:"0" below:"1" help:"network blocking to stay within, besides the design's own target"`
	Delay       time.Duration `param:"delay" group:"target" min:"0" help:"instead, the mean delay of messages to stay within"`
	Utilization float64       `param:"utilization" group:"target" min:"0" max:"1" help:"instead, the share of its capacity that every link must stay within (default: 1 for a network in service that routes by IGP)"`
	Per         string        `param:"per" group:"target" choices:"network,demand" optional:"true" help:"whom the target is for, in place of the design's own (default: as promised, or the network for --blocking and --delay)"`
	// Each draw is a short run on the design's own routes.
	Calls   calls.Options   `group:"model" without:"seed,workers,precision,budget,max-work,replications,policy,paths,reserve,cost-base"`
	Packets packets.Options `group:"model" without:"seed,workers,precision,budget,max-work,replications,buffer"`

	// settings are those given for the method of a ready design.
	settings job.Settings
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{
		Search: designs.Search{Seed: 1}, Errors: []float64{0.1, 0.3, 0.5}, ErrorKind: "uniform", Draws: 40, Confidence: 0.95,
		Calls: calls.DefaultOptions(), Packets: packets.DefaultOptions(),
	}
}

func Command() job.Command {
	return job.Command{
		Name: "robustness", Args: "NETWORK", Summary: "Measure what a wrong forecast costs a design",
		Help: `Designs for the forecast, unless the file is already a design. Then offers the design
draws of the actual traffic, or the matrices of --actual. Reports how often it is
overloaded, its simulated blocking or delay, the links that break first, the error
at which it first misses its target, and its regret: what it costs once topped up,
over what a design made for the actual traffic costs. The flags of the chosen
--method apply too. Exits 1 unless the target is met as forecast. A network that
routes by IGP and has capacity is judged as it stands, by --utilization.`,
		Example:  "busyhour robustness example:cases/triangle --method sizing --error 0.1,0.3,0.5 --draws 10",
		NewJob:   func() job.Job { return &robustnessJob{Options: DefaultOptions()} },
		Borrowed: designers.Params,
	}
}

type robustnessJob struct {
	designers.Choice
	Options
	Actual []string `param:"actual" group:"error" kind:"file" help:"measured traffic to test on, in place of draws; one matrix in each file"`
	job.NetworkInput
	designers.Saving
}

func (j *robustnessJob) Gates() bool { return true }

func (j *robustnessJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	simulate.ImplyEvents(&j.Calls, in.Settings)
	network, err := j.LoadWithTraffic(in)
	if err = cmp.Or(err, j.CanSave(), j.refuseIdleFlags(in)); err != nil {
		return nil, err
	}
	if j.settings = in.Settings; j.Method == "" && network.Design != nil && isMethod(network.Design.Method) {
		_, err = (&designers.Choice{Method: network.Design.Method}).Choose(in)
	} else {
		j.Designer, err = j.Choose(in)
	}
	if err != nil {
		return nil, err
	}
	if designers.KeepsUtilization(j.Method) || j.Method == "" && network.Design != nil && designers.KeepsUtilization(network.Design.Method) {
		if j.Method == "" && j.Utilization > 0 {
			in.Warnings = append(in.Warnings, "--utilization is no target here, but the flag of design "+network.Design.Method+", for the new designs; busyhour study judges the design by it")
		}
		j.Utilization = 0
	}
	if traffic.WholeByDefault(j.ErrorKind, in.Settings) {
		j.Errors = []float64{1}
	}
	if len(j.Actual) > 0 {
		bare, reading := network.Clone(), j.Reading
		bare.Demands, reading.ReadFile = nil, in.Read
		var warnings []string
		if j.Measured, warnings, err = formats.JoinTraffic(bare, j.Actual, reading); err != nil {
			return nil, err
		}
		in.Warnings = append(in.Warnings, warnings...)
	}
	r, err := Run(ctx, network, j.Options)
	if err != nil {
		return nil, err
	}
	return r, j.Save(r)
}

func (j *robustnessJob) refuseIdleFlags(in *job.Invocation) error {
	for _, name := range []string{"write-lp", "stability"} {
		if in.Settings[name] != nil {
			return params.Errorf(name, "does not apply to robustness, which makes many designs")
		}
	}
	for _, name := range []string{"error", "error-kind", "draws", "confidence"} {
		if in.Settings[name] != nil && len(j.Actual) > 0 {
			return params.Errorf(name, "cannot be used with --actual")
		}
	}
	return nil
}

func isMethod(name string) bool {
	return slices.ContainsFunc(designers.Methods, func(m designers.Method) bool { return m.Name == name })
}

// robustness is a study of traffic error under way.
type robustness struct {
	*result.Result
	options Options
	start   *start.Start
	// design has all its routes written out, and its size of call.
	design *designs.Network
	trial  *trial.Trial
	// redesigner is nil if the design's method is not known, or is costless: it buys nothing.
	redesigner designers.Designer
	costless   bool
	// upgrades says what a network in service needs, at the end of the verdict.
	upgrades []string
	// perDraw is each draw's share of a budget, if there is one.
	perDraw int64
	// runs counts the simulations, and unsettled those too short to see their warm-up end.
	runs, unsettled atomic.Int64

	asForecast *loadTest
	// searched holds the rows and sentences of the searches for the error and growth tolerated.
	searched *result.Result
	// floor is the regret of a forecast that is all but right.
	floor *batch
}

// Run offers a design traffic that differs from its forecast, and reports how
// often it fails, where, and what the error costs.
func Run(ctx context.Context, network *designs.Network, options Options) (*result.Result, error) {
	if err := cmp.Or(params.Validate(&options), options.target().Validate()); err != nil {
		return nil, err
	}
	if options.Measured == nil && len(options.Errors) == 0 {
		return nil, params.Errorf("error", "give at least one level")
	}
	for _, level := range options.Errors {
		if err := (traffic.Error{Kind: options.ErrorKind, Level: level}).Validate(network); err != nil {
			return nil, err
		}
	}
	options.Calls.Run.Budget = options.Budget // which implies events
	s := &robustness{Result: result.New("Robustness of " + job.NameOf(network)), options: options, searched: result.New("")}
	if err := s.setOut(ctx, network); err != nil {
		return nil, err
	}
	batches, err := s.batches()
	if err != nil {
		return nil, err
	}
	err = s.test(ctx, batches)
	stopped := ctx.Err() != nil && errors.Is(err, ctx.Err())
	if err != nil && !stopped {
		return nil, err
	}
	s.Run.Partial = s.Run.Partial || stopped
	if s.asForecast == nil {
		trial.ReportUntested(s.Result)
		return s.Result, nil
	}
	s.report(batches)
	s.Verdict = append(s.Verdict, s.upgrades...)
	if stopped {
		s.Concludef("The study was stopped early, so these figures rest on the draws finished by then.")
	}
	return s.Result, nil
}

func (o *Options) target() trial.Target {
	return trial.Target{Blocking: o.Blocking, Delay: o.Delay, Utilization: o.Utilization, Per: o.Per}
}

// setOut makes or takes the design, and lays out its trial.
func (s *robustness) setOut(ctx context.Context, network *designs.Network) (err error) {
	o := &s.options
	s.start, err = start.ToJudge(ctx, network, o.Designer, o.target(), o.Calls.CallSize)
	if err != nil {
		return err
	}
	if err := cmp.Or(s.start.RequireTraffic(), s.start.Check(ctx, o.Search.Workers)); err != nil {
		return err
	}
	s.redesigner = s.start.Designer
	if s.redesigner == nil {
		if err := s.recallMethod(network.Design); err != nil {
			return err
		}
	}
	if designers.BuysNothing(s.redesigner) || s.start.InService {
		s.redesigner, s.costless = nil, true
	}
	made := s.start.Report
	s.Design, s.Finding, s.Verdict = made.Design, made.Finding, slices.Clone(made.Verdict[:min(1, len(made.Verdict))])
	if s.start.InService {
		s.Verdict, s.upgrades = nil, made.Verdict
	}
	made.Charts = nil
	s.Absorb(made, nil)
	s.trial, err = s.trialOf(ctx, s.start.Judged())
	if err != nil {
		return err
	}
	trial.WarnIdleMessages(s.Result, s.Design, s.trial.Model(), o.Packets)
	s.trial.WarnIdlePer(s.Result, o.Per)
	trial.NoteSize(s.Result, s.Design, s.trial.Model(), trial.Options{Calls: o.Calls, Packets: o.Packets})
	o.Calls.CallSize = s.trial.Options.Calls.CallSize
	s.design, err = start.Pinned(s.start.Judged(), s.Result)
	if err != nil {
		return err
	}
	if claim := s.design.Design; claim != nil {
		claim.CallSize = cmp.Or(claim.CallSize, o.Calls.CallSize) // more traffic must mean more calls
	}
	return nil
}

// trialOf judges by the design's promise, or the user's target. Without --per,
// a target that the user gives is the network's, and the promise holds besides.
func (s *robustness) trialOf(ctx context.Context, design *designs.Network) (*trial.Trial, error) {
	o, own := &s.options, s.Design.Promises()[0]
	options, target := trial.Options{Calls: o.Calls, Packets: o.Packets, Workers: o.Search.Workers, Seed: o.Search.Seed}, o.target()
	besides := o.Per == "" && (o.Delay > 0 || o.Blocking > 0 && o.Blocking != own.Blocking)
	if besides {
		target.Per = trial.PerNetwork
	}
	t, err := trial.New(ctx, design, target.Over(own, o.Packets), options)
	if err == nil && besides {
		t.Besides, err = trial.New(ctx, design, own, options)
	}
	return t, err
}

// recallMethod finds the designer of a ready design, with the terms that the design records.
func (s *robustness) recallMethod(design *designs.Design) (err error) {
	if !isMethod(design.Method) {
		return nil
	}
	settings := job.Settings{"seed": {strconv.FormatUint(s.options.Search.Seed, 10)}}
	maps.Copy(settings, s.options.settings)
	for name, value := range map[string]float64{"blocking": design.Blocking, "call-size": design.CallSize, "message-bits": design.MessageBits} {
		settings[name] = []string{result.Label(value)}
		if _, refused := designers.NewDesigner(design.Method, job.Settings{name: settings[name]}); refused != nil {
			delete(settings, name)
		}
	}
	if design.Method == "sizing" { // it takes one target, and that is the design's own
		delete(settings, "utilization")
		if design.Blocking == 0 && design.Promise != nil {
			settings["utilization"] = []string{result.Label(design.Promise.Utilization)}
		}
	}
	s.redesigner, err = designers.NewDesigner(design.Method, settings)
	if !designers.BuysNothing(s.redesigner) {
		s.AssumeStandingf("Designs for the actual traffic are made by %s, with the terms in the file and any of its flags given here.", design.Method)
	}
	return err
}
