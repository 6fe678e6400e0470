// Package drill fails parts of a network, and reports what is lost.
package drill

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/igp"
	"github.com/busyhour/busyhour/protocols/restoration"
)

// Options say what fails, how it recovers, and what must hold.
type Options struct {
	Failures     string                          `param:"failures" group:"failures" choices:"links,nodes,groups" help:"what to fail in turn"`
	Depth        int                             `param:"depth" group:"failures" min:"1" max:"2" help:"2 also fails every pair"`
	Fail         []string                        `param:"fail" group:"failures" help:"instead, one case in detail: the links, nodes or groups that fail together"`
	Restoration  restoration.Options             `group:"restoration"`
	Convergence  ConvergenceOptions              `group:"restoration"`
	Availability bool                            `param:"availability" group:"failures" help:"also work out each demand's unavailability and minutes a year"`
	Reliability  restoration.AvailabilityOptions `group:"failures"`
	Load         float64                         `param:"load" group:"traffic" unit:"factor" min:"0" max:"1e9" help:"multiply all traffic by this"`
	Hour         string                          `param:"hour" group:"traffic" help:"hour to test, where demands name hours (default: all, or the busiest for a script with no target)"`
	Ranges       RangeOptions

	MaxLoss           float64       `param:"max-loss" group:"target" min:"0" max:"1" help:"exit 1 if a failure loses more than this share of the traffic (default: what the design promises, or no target)"`
	MaxRestoreTime    time.Duration `param:"max-restore-time" group:"target" min:"0" help:"exit 1 if restoration ever takes longer (default: no target)"`
	MaxUtilization    float64       `param:"max-utilization" group:"target" min:"0" max:"1e9" help:"exit 1 if any link is ever offered more than this share of its capacity (default: no target)"`
	MaxUnavailability float64       `param:"max-unavailability" group:"target" min:"0" max:"1" help:"exit 1 if unavailability is higher; implies --availability (default: no target)"`
	Per               string        `param:"per" group:"target" choices:"network,demand" optional:"true" help:"whom the targets are for (default: demand for --max-unavailability, and otherwise network)"`

	// Script, if set, is played on Model in place of the failures above.
	Script      *designs.Script
	Intervals   int     `param:"intervals" group:"output" min:"1" max:"1000" help:"steps of a script's time line"`
	MaxBlocking float64 `param:"max-blocking" group:"target" min:"0" max:"1" help:"exit 1 if blocking is higher in any stage of a script (default: no target)"`
	// MaxDelay is a limit on the mean.
	MaxDelay time.Duration `param:"max-delay" group:"target" min:"0" help:"exit 1 if the mean delay is longer in any stage of a script (default: no target)"`
	// Model comes from NewModel. If it is nil, the script is played on calls.
	Model simulate.Model `group:"model"`
}

// DefaultOptions returns the options that the command line starts from.
// A share of 1 or a time of 0 is no target.
func DefaultOptions() Options {
	return Options{
		Failures: "links", Depth: 1, Restoration: restoration.DefaultOptions(), Reliability: restoration.DefaultAvailabilityOptions(),
		Convergence: ConvergenceOptions{Routers: igp.DefaultOptions()}, Load: 1, MaxLoss: 1, MaxUnavailability: 1, Intervals: 30, MaxBlocking: 1,
	}
}

func Command() job.Command {
	return job.Command{
		Name: "drill", Args: "FILE", Summary: "Fail links, nodes or ducts: what is lost, for how long, and how often",
		Help: `Fails each link, node or shared-risk group in turn, restores the traffic over the
spare capacity that is there, and ranks the failures by the traffic lost. Under IGP
routing it gives each link's worst utilization, and the failure behind it, and
plays the routers' convergence after the worst failures. --fail shows one case in
detail, and --availability adds each demand's minutes a year.
--script plays timed failures, repairs and surges on --model, whose flags then
apply too. Exits 1 if a --max-… target, or else what the design promises to
survive, is missed or not confirmed.`,
		Example: "busyhour drill example:cases/square --availability --restore path\n" +
			"busyhour design sizing example:europe -o design.yaml\nbusyhour drill design.yaml --fail London-Paris",
		NewJob:   func() job.Job { return &drillJob{Options: DefaultOptions(), ModelName: "calls"} },
		Borrowed: simulate.Params,
	}
}

type drillJob struct {
	Options
	ScriptFile string `param:"script" group:"failures" kind:"file" help:"instead, play this file of timed failures, repairs and surges"`
	ModelName  string `param:"model" group:"model" help:"model that follows the script: calls, packets, pnni or bridges"`
	job.NetworkInput
}

// Gates is true if a target was given.
func (j *drillJob) Gates() bool { return j.hasTarget() }

func (o Options) hasTarget() bool {
	return o.MaxLoss < 1 || o.MaxUtilization > 0 || o.MaxRestoreTime > 0 || o.MaxUnavailability < 1 || o.MaxBlocking < 1 || o.MaxDelay > 0
}

func (j *drillJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err := cmp.Or(err, j.refuseIdleFlags(in)); err != nil {
		return nil, err
	}
	if err := j.refuseOtherSchemesFlags(in, network); err != nil {
		return nil, err
	}
	if network.Counters == nil && j.Ranges.Draws > 0 {
		return nil, params.Errorf("range-draws", "needs a network that busyhour estimate wrote")
	}
	j.warnIdleFlags(in)
	if j.ScriptFile == "" {
		if err := in.RequireUsed("a drill without --script"); err != nil {
			return nil, err
		}
		return run(ctx, network, j.Options, len(in.Settings["max-loss"]) == 0)
	}
	if j.Model, err = simulate.NewModel(j.ModelName, in.Settings); err != nil {
		return nil, err
	}
	if j.Script, err = job.ParseInput(in, j.ScriptFile, formats.ParseScript); err != nil {
		return nil, err
	}
	if err := in.RequireUsed("model "+j.ModelName, params.Of(j.Model)); err != nil {
		return nil, err
	}
	return Run(ctx, network, j.Options)
}

// refuseIdleFlags keeps a flag, above all a target, from being silently ignored.
func (j *drillJob) refuseIdleFlags(in *job.Invocation) error {
	for _, rule := range []struct {
		applies bool
		why     string
		names   []string
	}{
		{j.ScriptFile != "", "does not go with --script", []string{"failures", "depth", "fail", "availability", "max-unavailability", "max-utilization", "range-draws", "no-ranges"}},
		{j.ScriptFile == "", "needs --script", []string{"model", "intervals", "max-blocking", "max-delay"}},
		{j.Restoration.Scheme == "none", "does not go with --restore none", []string{"max-restore-time"}},
		{len(j.Fail) > 0, "does not go with --fail", []string{"depth"}},
		{!j.Availability && j.MaxUnavailability == 1, "needs --availability", []string{"cut-rate", "mttr", "max-states"}},
	} {
		for _, name := range rule.names {
			if given := in.Settings[name]; rule.applies && len(given) > 0 && (name != "availability" || j.Availability) {
				return params.Errorf(name, "%s", rule.why)
			}
		}
	}
	return nil
}

// warnIdleFlags is for those that change nothing, and so mislead about no target.
func (j *drillJob) warnIdleFlags(in *job.Invocation) {
	if len(j.Fail) > 0 {
		in.WarnIdle("with --fail, which names all that fails", "failures")
	} else if j.ScriptFile == "" && j.Failures != "nodes" && !j.Availability && j.MaxUnavailability == 1 {
		in.WarnIdle("unless nodes fail", "exclude-endpoints")
	}
	if j.ScriptFile == "" && !j.Availability && j.MaxUnavailability == 1 {
		in.WarnIdle("without --availability or --script", "precision")
	}
	if j.Per != "" && j.MaxLoss == 1 && j.MaxUnavailability == 1 && j.MaxBlocking == 1 && j.MaxDelay == 0 {
		in.Warnings = append(in.Warnings, "--per has no effect without --max-loss, --max-unavailability, --max-blocking or --max-delay")
	}
}

// drillRun is a drill under way.
type drillRun struct {
	*result.Result
	options Options
	whole   *designs.Network
	// hours are those under test, and hour is the one in hand.
	hours []*hour
	*hour
	// doubt is set if some failures were not played, and timeDoubt if some were only settled.
	doubt, timeDoubt trial.Doubt
	links            map[string]int
	// ranges is nil unless the traffic is an estimate from counters.
	ranges *ranges
}

// Run fails parts of a network and reports what is lost: in every failure of
// a kind, in one named case, over a year, or in the course of a script. With no
// target for loss, it holds a design to what that promises to survive.
func Run(ctx context.Context, network *designs.Network, options Options) (*result.Result, error) {
	return run(ctx, network, options, options.MaxLoss == 1)
}

func run(ctx context.Context, network *designs.Network, options Options, byPromise bool) (*result.Result, error) {
	options.Convergence.Routers = cmp.Or(options.Convergence.Routers, igp.DefaultOptions())
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	r := &drillRun{Result: result.New("Drill of " + job.NameOf(network)), options: options, whole: network}
	if !r.restores() && (options.MaxLoss < 1 || options.MaxRestoreTime > 0) {
		return nil, params.Errorf("model", "this model finds new routes by itself, so --max-loss and --max-restore-time do not apply; use --max-blocking or --max-delay")
	}
	if options.MaxUtilization > 0 && (options.Script != nil || !hasCapacity(network)) {
		return nil, params.Errorf("max-utilization", "needs links that have capacity, and no script")
	}
	if err := r.validateConvergence(); err != nil {
		return nil, err
	}
	if err := r.prepareHours(ctx); err != nil {
		return nil, err
	}
	r.Map = result.MapOf(network)
	if r.restores() {
		r.Assumptions, r.Standing = append(r.drill.Assumptions(), r.Assumptions...), append(r.drill.Standing(), r.Standing...)
	}
	if r.restores() && network.MadeBy("bridges") {
		r.Assume("The traffic lost counts the capacity of bridges but not of rings, so it is understated; the loss under --script with --model bridges counts both.")
	}
	var err error
	if options.Script != nil {
		err = r.playScriptHours(ctx)
	} else {
		err = r.playFailures(ctx, byPromise)
	}
	if err != nil {
		return nil, err
	}
	return r.Result, nil
}

// restores is false for a model whose own protocol finds the way round a failure.
func (r *drillRun) restores() bool {
	switch r.options.Model.(type) {
	case *simulate.PNNI, *simulate.Bridges:
		return r.options.Script == nil
	}
	return true
}

func (r *drillRun) playFailures(ctx context.Context, byPromise bool) error {
	ranked, err := r.rank(ctx, r.failures)
	if err != nil {
		return err
	}
	if err := r.drawRanges(ctx, ranked); err != nil {
		return err
	}
	if r.options.Availability || r.options.MaxUnavailability < 1 {
		if err := r.reportAvailability(ctx); err != nil {
			return err
		}
	}
	converged, err := r.converge(ctx, ranked)
	if err != nil {
		return err
	}
	r.reportRanking(ranked, 10)
	named := len(r.options.Fail) > 0
	switch {
	case len(ranked.outcomes) == 0:
	case named:
		r.hour = ranked.outcomes[0].hour
		r.reportCase(r.drill.Fail(ranked.outcomes[0].Failure))
	default:
		r.reportExposure(ranked)
		r.reportBridges()
	}
	r.reportConvergence(converged, ranked)
	r.judgeTime(ranked.extremes)
	r.judgeLoss(ranked.extremes)
	r.judgeMaxUtilization(ranked)
	if byPromise && !named {
		err = r.judgePromises(ctx, ranked)
	}
	r.warnOverfull()
	return err
}

// failures lists what to fail in an hour.
func (r *drillRun) failures(h *hour) ([]restoration.Failure, error) {
	if len(r.options.Fail) > 0 {
		return r.namedFailure()
	}
	failures, err := h.drill.Failures(strings.TrimSuffix(r.options.Failures, "s"), r.options.Depth)
	if err == nil && len(failures) == 0 && r.options.Failures == "groups" {
		return nil, params.Errorf("failures", "no link lists any groups")
	}
	return failures, err
}

// namedFailure reads --fail, where "AB,BC" and "AB+BC" both name two elements,
// unless one element has that very name.
func (r *drillRun) namedFailure() ([]restoration.Failure, error) {
	if element, err := r.network.Element(strings.Join(r.options.Fail, ",")); err == nil {
		return []restoration.Failure{{element}}, nil
	}
	var failure restoration.Failure
	for _, given := range r.options.Fail {
		names := []string{given}
		if _, err := r.network.Element(given); err != nil {
			names = strings.Split(given, "+")
		}
		for _, name := range names {
			element, err := r.network.Element(name)
			if err != nil {
				return nil, params.Errorf("fail", "%v", err)
			}
			if !slices.ContainsFunc(failure, func(e designs.Element) bool { return e.Kind == element.Kind && e.ID == element.ID }) {
				failure = append(failure, element)
			}
		}
	}
	return []restoration.Failure{failure}, nil
}

func (r *drillRun) linkNames(loads []restoration.LinkLoad) string {
	names := make([]string, len(loads))
	for i, load := range loads {
		names[i] = r.network.Links[load.Link].ID
	}
	return text.List(names)
}

func drillName(failure restoration.Failure) string {
	names := make([]string, len(failure))
	for i, element := range failure {
		names[i] = element.Kind + " " + element.ID
	}
	return text.List(names)
}
