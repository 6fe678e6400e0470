// Package study designs a network, tests the design, and gives a verdict.
package study

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/start"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
)

// Options say what a study designs for and tests against.
type Options struct {
	// Designer makes the design. If it is nil, a network that is already a
	// design is taken as it is, and any other is sized for Blocking.
	Designer    designers.Designer
	Blocking    float64   `param:"blocking" group:"target" min:"0" below:"1" help:"end-to-end blocking that no demand should exceed (default: the design's promise, or 0.01 to size for)"`
	Utilization float64   `param:"utilization" group:"target" min:"0" max:"1" help:"instead, the share of its capacity that no link should exceed (default: 1 for a network in service that routes by IGP)"`
	Per         string    `param:"per" group:"target" choices:"network,demand" optional:"true" help:"whom the target is for (default: as promised for the forecast, and the network under error)"`
	Errors      []float64 `param:"error" group:"error" min:"0" max:"1" help:"levels of traffic error to try"`
	ErrorKind   string    `param:"error-kind" group:"error" choices:"uniform,lognormal,growth,counters" optional:"true" help:"how the forecast errs (default: counters, at a level of 1, for estimated traffic with no --error, and otherwise uniform)"`
	Draws       int       `param:"draws" group:"error" min:"10" max:"100000" help:"draws of the actual traffic at each level"`
	Hour        string    `param:"hour" group:"traffic" help:"only hour to test, where demands name hours (default: all are judged, and the busiest is simulated)"`
	// The design is tested on its own routes.
	Calls   calls.Options   `group:"model" without:"policy,paths,reserve,cost-base"`
	Packets packets.Options `group:"model"`

	// source is the shell words that name the design, for the command to run next.
	source string
	// levelsGiven is set if Errors are the user's own, even if they equal the default.
	levelsGiven bool
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	options := Options{Errors: []float64{0.1, 0.3, 0.5}, Draws: 40, Calls: calls.DefaultOptions(), Packets: packets.DefaultOptions()}
	options.Calls.Run.MaxWork, options.Packets.Run.MaxWork = 30_000_000, 30_000_000
	return options
}

func Command() job.Command {
	return job.Command{
		Name: "study", Args: "NETWORK", Summary: "Design a network, test the design, and give a verdict",
		Help: `Designs the network, unless the file is already a design. Then simulates blocking
and delay, repeats that with the forecast wrong by each --error, and fails each
link in turn. The flags of the chosen --method apply too. It is judged by the
design's promise, or by --blocking. Exits 1 if the design is infeasible, or is not
shown to meet that target as forecast. A network that routes by IGP and has capacity
is judged as it stands, by --utilization: its busiest link, and the room that is left.`,
		Example:  "busyhour study example:europe\nbusyhour study example:europe --blocking 0.001 -o design.yaml",
		NewJob:   func() job.Job { return &studyJob{Options: DefaultOptions()} },
		Borrowed: designers.Params,
	}
}

type studyJob struct {
	designers.Choice
	Options
	job.NetworkInput
	designers.Saving
}

func (j *studyJob) Gates() bool { return true }

func (j *studyJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	simulate.ImplyEvents(&j.Calls, in.Settings)
	if designers.KeepsUtilization(j.Method) {
		j.Utilization = 0
	}
	network, err := j.LoadWithTraffic(in)
	if err = cmp.Or(err, j.CanSave()); err != nil {
		return nil, err
	}
	if j.Designer, err = j.Choose(in); err != nil {
		return nil, err
	}
	j.source, j.levelsGiven = j.describeSource(in), in.Settings["error"] != nil
	r, err := Run(ctx, network, j.Options)
	if err != nil {
		return nil, err
	}
	return r, j.Save(r)
}

// describeSource names the saved design, or else the input and the flags that shape it.
func (j *studyJob) describeSource(in *job.Invocation) string {
	if j.Output != "" {
		return text.ShellWord(j.Output)
	}
	source := text.ShellWord(in.Args[0])
	names := []string{"method", "call-size"}
	for _, p := range params.Of(&j.NetworkInput) {
		names = append(names, p.Name)
	}
	switches := map[string]bool{}
	for _, p := range j.shapingParams() {
		if !slices.Contains(names, p.Name) {
			names, switches[p.Name] = append(names, p.Name), p.Kind() == "bool"
		}
	}
	for _, name := range names {
		for _, value := range in.Settings[name] {
			if switches[name] {
				source += " --" + name + "=" + text.ShellWord(value)
			} else {
				source += " --" + name + " " + text.ShellWord(value)
			}
		}
	}
	return source
}

// shapingParams are the method's own, less those that the advice sets itself or that change no design.
func (j *studyJob) shapingParams() []params.Param {
	if j.Designer == nil {
		return nil
	}
	others := []string{"blocking", "error", "error-kind", "draws", "survive", "workers", "write-lp", "stability"}
	if !designers.KeepsUtilization(j.Method) {
		others = append(others, "utilization")
	}
	return slices.DeleteFunc(params.Of(j.Designer), func(p params.Param) bool { return slices.Contains(others, p.Name) })
}

// study is a study under way.
type study struct {
	*result.Result
	options Options
	start   *start.Start
	trial   *trial.Trial
	// judged is true once the forecast has its verdict.
	judged bool
	// survivable is false if some cut is beyond mending.
	survivable bool
}

// Run designs a network, simulates it, tries it under traffic error, fails each
// link in turn, and gives a verdict.
func Run(ctx context.Context, network *designs.Network, options Options) (*result.Result, error) {
	options.chooseError(network)
	if err := cmp.Or(params.Validate(&options), options.target().Validate(), traffic.Error{Kind: options.ErrorKind}.Validate(network)); err != nil {
		return nil, err
	}
	s := &study{Result: result.New("Study of " + job.NameOf(network)), options: options}
	s.Add(result.Exact("nodes", result.Network, float64(len(network.Nodes))))
	s.Add(result.Exact("links", result.Network, float64(len(network.Links))))
	s.Add(result.Exact("demands", result.Network, float64(len(network.Demands))))
	s.Add(result.Exact("traffic", result.Network, network.Traffic()))
	if err := s.design(ctx, network); err != nil {
		return nil, err
	}
	if s.Design.Traffic() == 0 {
		s.Concludef("No demand has any traffic, so there is nothing to test.")
		return s.Result, nil
	}
	stages := []func(context.Context) error{s.layCases, s.tryForecast, s.tryErrors, s.failLinks}
	if s.Design.RoutesByIGP() && options.target().Over(s.Design.Promises()[0], options.Packets).Utilization > 0 {
		stages = s.ipStages()
	}
	for _, stage := range stages {
		err := ctx.Err()
		if err == nil {
			err = stage(ctx)
		}
		if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
			s.stop()
			return s.Result, nil
		}
		if err != nil {
			return nil, err
		}
	}
	if _, timed := s.Find("delay", result.Network, nil); timed {
		trial.NoteSize(s.Result, s.Design, trial.Packets, trial.Options{Packets: options.Packets})
	}
	s.trial.WarnIdlePer(s.Result, options.Per)
	s.adviseNext(cmp.Or(options.source, text.ShellWord(cmp.Or(network.File, "NETWORK"))))
	return s.Result, nil
}

func (s *study) design(ctx context.Context, network *designs.Network) (err error) {
	s.start, err = start.ToJudge(ctx, network, s.options.Designer, s.options.target(), s.options.Calls.CallSize)
	if err != nil {
		return err
	}
	if err := s.start.Check(ctx, s.options.Calls.Run.Workers); err != nil {
		return err
	}
	made := s.start.Report
	s.Design, s.Verdict, s.Finding = made.Design, made.Verdict, made.Finding
	s.Absorb(made, nil)
	if len(s.Tables) > 0 {
		s.Tables[0].Detail, s.Tables[0].Brief = false, studyLines
	}
	_, _, err = traffic.InHour(s.Design, s.options.Hour)
	return err
}

func (s *study) layCases(ctx context.Context) (err error) {
	o := &s.options
	promise := o.target().Over(s.Design.Promises()[0], o.Packets)
	s.trial, err = trial.New(ctx, s.Design, promise, trial.Options{Calls: o.Calls, Packets: o.Packets, Workers: o.Calls.Run.Workers, Seed: o.Calls.Run.Seed, Hour: o.Hour})
	if err != nil {
		return err
	}
	s.noteHours()
	return nil
}

func (s *study) noteHours() {
	if hours := len(s.Design.Hours()); s.options.Hour != "" {
		s.AssumeStandingf("Only hour %s is tested.", s.options.Hour)
	} else if hours > 1 {
		s.AssumeStandingf("All %d hours are judged, %s. The one simulated is %s, the busiest (--hour).", hours, s.trial.HowJudged(), s.Design.BusyHour())
	}
}

func (s *study) stop() {
	s.Run.Partial = true
	if s.judged {
		s.Concludef("The study was stopped before its remaining tests.")
		return
	}
	trial.ReportUntested(s.Result)
}

// adviseNext gives the command that hardens the design, unless it is hardened
// already, or carries frames and not calls.
func (s *study) adviseNext(source string) {
	promise := s.trial.Promise
	if promise.Error > 0 || s.trial.Model() == trial.Bridges {
		return
	}
	survive, under := "none", "error"
	if s.survivable {
		survive, under = "links", "error and failure"
	}
	target := "--blocking " + result.Label(cmp.Or(promise.Blocking, trial.DefaultBlocking))
	if promise.Delay > 0 {
		target = "--delay " + time.Duration(float64(promise.Delay)*float64(time.Second)).String()
	}
	if promise.Utilization > 0 && (promise.Utilization < 1 || s.options.Utilization > 0 || s.Design.RoutesByIGP()) {
		target = "--utilization " + result.Label(promise.Utilization)
	} else {
		target += " --per " + cmp.Or(s.options.Per, trial.PerDemand)
	}
	wrong := "--error 0.3"
	switch kind := s.options.ErrorKind; kind {
	case traffic.Counters:
		wrong = "--error-kind counters"
	case "lognormal", "growth":
		wrong += " --error-kind " + kind
	}
	s.Concludef("Next, for the cheapest design that also holds under %s: busyhour harden %s %s %s --survive %s -o hardened.yaml",
		under, source, target, wrong, survive)
}

// studyLines keeps each of a study's lists short enough for one screen.
const studyLines = 3
