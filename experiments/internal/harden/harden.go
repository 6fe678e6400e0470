package harden

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/hardening"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/protect"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/start"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
)

// Options state a target, and what it must hold under.
type Options struct {
	// Designer makes the design to start from. If it is nil, a network that is
	// already a design is taken as it is, and any other is sized.
	Designer    designers.Designer
	Search      designs.Search
	Blocking    float64       `param:"blocking" group:"target" min:"0" below:"1" help:"blocking to stay within (default: 0.01, or the design's own target if that is stricter or a delay)"`
	Delay       time.Duration `param:"delay" group:"target" min:"0" help:"instead, the mean delay of messages to stay within"`
	Utilization float64       `param:"utilization" group:"target" min:"0" max:"1" help:"instead, the share of its capacity that every link must stay within"`
	Per         string        `param:"per" group:"target" choices:"network,demand" optional:"true" help:"whom the target is for (default: network)"`
	Error       float64       `param:"error" group:"error" min:"0" max:"1" help:"level of traffic error"`
	ErrorKind   string        `param:"error-kind" unless:"error=0" group:"error" choices:"uniform,lognormal,growth,counters" help:"how the forecast errs; counters is what an estimate leaves open, and makes the default --error 1, for all of it"`
	Survive     string        `param:"survive" group:"failures" choices:"links,nodes,groups,none" help:"what may fail, one at a time"`
	Confidence  float64       `param:"confidence" unless:"error=0" group:"target" min:"0.5" max:"0.999" help:"share of traffic draws in which the target must hold"`
	Draws       int           `param:"draws" unless:"error=0" group:"error" min:"0" max:"100000" help:"fresh draws that confirm the design (default: 10 / (1 - confidence))"`
	KeepRoutes  bool          `param:"keep-routes" group:"method" help:"leave every working route as it is, and choose only backups and modules"`
	TuneMetrics bool          `param:"tune-metrics" group:"method" help:"under IGP routing, change metrics too where that is cheaper"`
	// The runs' lengths, seeds and routing are the confirmation's to choose.
	Calls   calls.Options   `group:"model" without:"seed,workers,precision,budget,max-work,replications,policy,paths,reserve,cost-base"`
	Packets packets.Options `group:"model" without:"seed,workers,precision,budget,max-work,replications,buffer"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{
		Search: designs.Search{Seed: 1}, Error: 0.3, ErrorKind: "uniform", Survive: "links", Confidence: 0.95,
		Calls: calls.DefaultOptions(), Packets: packets.DefaultOptions(),
	}
}

func Command() job.Command {
	return job.Command{
		Name: "harden", Args: "NETWORK", Summary: "Find the cheapest upgrade that meets a target under error and failures",
		Help: `Starts from a design, or makes one, and chooses the routes, backups and modules that
keep blocking (or mean --delay, or every link's --utilization) within the target,
intact and after each failure, in --confidence of all traffic draws. --per demand
protects each demand. All that the start promised is kept too. The verdict comes from
draws that the search never saw, and savings are against sizing each link for its worst
load. Exits 1 if that fails, or if no capacity can meet the target.`,
		Example:  "busyhour harden example:cases/triangle --blocking 0.01 --error 0.3 --survive links -o hardened.yaml",
		NewJob:   func() job.Job { return &hardenJob{Options: DefaultOptions()} },
		Borrowed: designers.Params,
	}
}

type hardenJob struct {
	Options
	designers.Choice
	job.NetworkInput
	designers.Saving
}

func (j *hardenJob) Gates() bool { return true }

func (j *hardenJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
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
	if traffic.WholeByDefault(j.ErrorKind, in.Settings) {
		j.Error = 1
	}
	r, err := Run(ctx, network, j.Options)
	if err != nil {
		return nil, err
	}
	if j.Utilization > 0 && j.Method == "" && network.Design == nil {
		in.WarnIdle("on a target of --utilization, for which nothing is simulated",
			"estimator", "holding", "holding-time", "holding-cv", "pareto-shape", "message-bits", "lengths", "propagation")
	}
	return r, j.Save(r)
}

// hardener is a hardening under way.
type hardener struct {
	*result.Result
	options Options
	// start is the design as it came, with its routes written out.
	start *designs.Network
	// promise is the new one, and also the others that the result makes.
	promise designs.Promise
	also    []designs.Promise
	// freedom is what may be chosen for each demand.
	freedom []protect.Freedom
	// asItCame is the problem on the start's own routes.
	asItCame *hardening.Problem
	// margin is the planner's over each link's worst load, once that is known.
	margin *float64
	// trial is of the hardened design.
	trial *trial.Trial
}

// Run looks for the cheapest modules that keep a network within a target
// under traffic error and failures, and confirms the result by simulation. If
// no capacity can meet the target, it returns a *designs.InfeasibleError.
func Run(ctx context.Context, network *designs.Network, options Options) (*result.Result, error) {
	if err := cmp.Or(params.Validate(&options), options.target().Validate(), traffic.Error{Kind: options.ErrorKind}.Validate(network)); err != nil {
		return nil, err
	}
	h := &hardener{Result: result.New("Hardening of " + job.NameOf(network)), options: options}
	if err := h.setOut(ctx, network); err != nil {
		return nil, err
	}
	searchCtx, cancel := designers.HalfOfTheTime(ctx)
	defer cancel()
	found, err := h.search(ctx, searchCtx)
	if err != nil {
		return nil, err
	}
	h.Run.Partial = searchCtx.Err() != nil
	h.Design, err = h.claim(found.problem.Built(found.plan))
	if err != nil {
		return nil, err
	}
	err = h.confirmAndCompare(ctx, found)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		h.Run.Partial, err = true, nil
		if len(h.Verdict) == 0 {
			h.Finding = true
			h.Add(result.Exact("cost", result.Network, h.Design.Design.Cost).With("design", "hardened"))
			h.Concludef("Not confirmed: the run was stopped first. The best design so far costs %s.", text.Figure(h.Design.Design.Cost, 6))
		}
	}
	if err != nil {
		return nil, err
	}
	h.Map = result.MapOf(h.Design)
	return h.Result, h.tabulateUpgrades(found.search)
}

func (o *Options) target() trial.Target {
	return trial.Target{Blocking: o.Blocking, Delay: o.Delay, Utilization: o.Utilization, Per: o.Per}
}

func (h *hardener) trialOptions() trial.Options {
	return trial.Options{Calls: h.options.Calls, Packets: h.options.Packets, Workers: h.options.Search.Workers, Seed: h.options.Search.Seed}
}

// setOut makes the design to start from, and settles what is to be promised.
func (h *hardener) setOut(ctx context.Context, network *designs.Network) error {
	o := &h.options
	begun, err := start.Make(ctx, network, designers.OrSizing(o.Designer, network, o.Utilization), o.Blocking, o.Calls.CallSize)
	if err != nil {
		return err
	}
	if err := begun.RequireTraffic(); err != nil {
		return err
	}
	if begun.Report != nil {
		const lead = "For the starting design: "
		h.AssumeAll(text.Prefixed(lead, begun.Report.Assumptions), text.Prefixed(lead, begun.Report.Standing))
	}
	h.start, err = start.Pinned(begun.Design, h.Result)
	if err != nil {
		return err
	}
	h.Assume(modules.AssumeCatalogue(h.start))
	asked := trial.Options{Calls: o.Calls, Packets: o.Packets}
	o.Calls.CallSize, _ = h.start.CallSize(o.Calls.CallSize)
	o.Packets.MessageBits = h.start.MessageBits(o.Packets.MessageBits)
	if o.TuneMetrics && (o.KeepRoutes || !h.start.RoutesByIGP()) {
		return params.Errorf("tune-metrics", "it needs a network routed by an IGP, and routes that may change")
	}
	h.settlePromises()
	if h.promise.Blocking > 0 {
		trial.NoteSize(h.Result, h.start, trial.Calls, asked)
	} else if h.promise.Delay > 0 {
		trial.NoteSize(h.Result, h.start, trial.Packets, asked)
	}
	if h.promise.Delay == 0 {
		trial.WarnIdleMessages(h.Result, h.start, trial.Calls, asked.Packets)
	}
	if err := h.settleFreedom(begun.Design); err != nil {
		return err
	}
	if h.promise.Survive != "" {
		if len(h.promise.Failures(h.start)) == 0 {
			return params.Errorf("survive", "the network has no %s", o.Survive)
		}
		moves := "After a failure, the demands hit take their backups, or else the fewest hops that the design's rules allow. The others keep their routes."
		if o.TuneMetrics {
			moves = "Metrics are tuned for the capacity that there is, and capacity is then bought for them. The metrics given are kept if that is cheaper."
		} else if h.start.RoutesByIGP() {
			moves = "Capacity is bought for the IGP's routing as it is, intact and after each failure. No metric changes."
		}
		h.AssumeStanding(moves)
	}
	if o.Survive == "nodes" {
		h.AssumeStanding("Traffic to or from a failed node is not counted.")
	}
	if trial.Equipped(h.start) {
		h.Assume("Only links are bought, and tried under error. Any other equipment is held to the forecast alone.")
	}
	return nil
}

// settlePromises takes the user's terms over the start's, and keeps whatever
// the start promised that they do not cover.
func (h *hardener) settlePromises() {
	o, earlier := &h.options, h.start.Promises()
	usual := designs.Promise{Blocking: trial.DefaultBlocking}
	if own := earlier[0]; own.Delay > 0 || own.Utilization > 0 && h.start.RoutesByIGP() || 0 < own.Blocking && own.Blocking < usual.Blocking {
		usual = own
	}
	target := o.target()
	target.Per = cmp.Or(target.Per, trial.PerNetwork)
	promise := target.Over(usual, o.Packets)
	promise.Error, promise.ErrorKind, promise.Confidence, promise.Survive = o.Error, o.ErrorKind, o.Confidence, o.Survive
	h.promise = promise.Complete()
	if h.promise.Survive != "" && h.promise.Utilization == 0 {
		h.also = []designs.Promise{h.roomForAll()}
	}
	for _, other := range earlier {
		if !h.promise.Implies(other) && !slices.ContainsFunc(h.also, func(p designs.Promise) bool { return p.Implies(other) }) {
			h.also = append(h.also, other)
		}
	}
}

// roomForAll is the promise that a drill tests. Every plan keeps it.
func (h *hardener) roomForAll() designs.Promise {
	return designs.Promise{Utilization: 1, Survive: h.promise.Survive}.Complete()
}

// claim gives a network the design block of the result. What the start paid for
// besides modules, it pays for too.
func (h *hardener) claim(network *designs.Network) (*designs.Network, error) {
	earlier, promise := h.start.Design, h.promise
	design := &designs.Design{
		Method: "harden", From: hardening.From(h.start), Cost: moduleCost(network), Charges: earlier.Charges,
		Limits: earlier.Limits, CallSize: h.options.Calls.CallSize, MessageBits: earlier.MessageBits,
	}
	network = network.Clone()
	network.Design = design
	if trial.Equipped(network) || len(design.Charges) > 0 {
		audit, err := designs.Check(network)
		if err != nil {
			return nil, err
		}
		design.Cost = audit.Cost
	}
	design.Promise, design.Also, design.Blocking = &promise, h.also, earlier.Blocking
	if promise.Delay > 0 {
		design.MessageBits = h.options.Packets.MessageBits
	}
	return network, nil
}

// price returns what a plan would cost in all.
func (h *hardener) price(problem *hardening.Problem, plan hardening.Plan) (float64, error) {
	design, err := h.claim(problem.Built(plan))
	if err != nil {
		return 0, err
	}
	return design.Design.Cost, nil
}

func moduleCost(network *designs.Network) (cost float64) {
	for i := range network.Links {
		cost += designers.ModuleCost(&network.Links[i])
	}
	return cost
}

// draws returns those of one purpose. No two purposes share a draw.
func (h *hardener) draws(promise designs.Promise, purpose string) func(draw int) []float64 {
	seed, wrong := random.Seed(h.options.Search.Seed, purpose, 0), traffic.Error{Kind: promise.ErrorKind, Level: promise.Error}
	return func(draw int) []float64 { return wrong.Values(h.start, seed, draw) }
}
