package signalling

import (
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/ss7"
)

func DrillCommand() job.Command {
	return job.Command{
		Name: "ss7 drill", Args: "ROUTES…", Summary: "Simulate failures message by message, with changeover, TFPs and rerouting",
		Help: `Give one of --fail, --script and --finding; with none, the busiest STP fails and returns.
A link set is written A-B or by its name, and one of its links A-B/2. The exit status is 1 if
messages go on looping or being lost once routing has had time to settle, or if a link is
loaded above 40% with nothing down, or above 80% at any time.`,
		Example: `busyhour ss7 drill example:cases/ss7/mated-pair --fail B-F
busyhour ss7 drill example:cases/ss7/three-way-loop --finding 1 # exits 1`,
		NewJob: func() job.Job {
			return &ss7DrillJob{ss7Input: defaultSS7Input(), Rules: ss7.DefaultRules(), Options: ss7.DefaultDrillOptions()}
		},
	}
}

type ss7DrillJob struct {
	ss7Input
	Fail    []string         `param:"fail" group:"failures" help:"link sets, links or nodes that fail together, and return 20 s later"`
	Script  string           `param:"script" group:"failures" kind:"file" help:"instead, play this file of timed failures, repairs and surges"`
	Finding int              `param:"finding" group:"failures" min:"0" help:"instead, replay the finding that ss7 check gives this number (default: none)"`
	Rules   ss7.Rules        `group:"target"`
	Options ss7.DrillOptions `group:"model"`
}

func (j *ss7DrillJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	given := slices.DeleteFunc([]string{"fail", "script", "finding"}, func(name string) bool { return in.Settings[name] == nil })
	if len(given) > 1 {
		return nil, params.Errorf(given[1], "cannot be given with --%s", given[0])
	}
	network, err := j.Load(in, in.Args...)
	if err != nil {
		return nil, err
	}
	j.Options.Run.Progress = job.Progress(ctx, "drilling")
	r := &ss7DrillReport{Result: result.New("Drill of the routing tables in " + ss7Name(in.Args)), rules: j.Rules}
	var script *designs.Script
	switch {
	case slices.Contains(given, "finding"):
		if r.finding, err = j.find(ctx, network); err == nil {
			r.drill, err = ss7.Replay(ctx, network, *r.finding, j.Options)
		}
	case j.Script != "":
		script, err = job.ParseInput(in, j.Script, formats.ParseScript)
	case len(j.Fail) > 0:
		script = ss7.Outage(j.Fail, j.Options)
	}
	if err == nil && r.drill == nil {
		r.drill, err = ss7.Drill(ctx, network, script, j.Options)
	}
	if err != nil {
		return nil, err
	}
	r.report(j.Options)
	if r.finding != nil {
		r.Title = fmt.Sprintf("Replay of finding %d in %s", j.Finding, ss7Name(in.Args))
	}
	return r.Result, nil
}

func (j *ss7DrillJob) find(ctx context.Context, network *ss7.Network) (*ss7.Finding, error) {
	report, err := ss7.Check(ctx, network, ss7.CheckOptions{Rules: j.Rules, Workers: j.Options.Run.Workers})
	switch {
	case err != nil:
		return nil, err
	case report.Partial:
		return nil, ctx.Err()
	case j.Finding < 1 || j.Finding > len(report.Findings):
		return nil, params.Errorf("finding", "there is no finding %d: with these files and rules, ss7 check has %s", j.Finding, text.Count(len(report.Findings), "finding"))
	}
	return &report.Findings[j.Finding-1], nil
}
