// Package check is the command that holds a design to its own claims.
package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

func Command() job.Command {
	return job.Command{
		Name: "check", Args: "DESIGN", Summary: "Recompute a design's feasibility and cost from its file alone",
		Help: `Adds up the cost again, and tests every route, capacity and promise, with code
that no designer uses. A promise to stand traffic error is tried on draws, by
formula. Exits 1 if the design fails any of its own claims.`,
		Example: "busyhour design sizing example:europe -o design.yaml\nbusyhour check design.yaml",
		NewJob:  func() job.Job { return &checkJob{} },
	}
}

type checkJob struct {
	job.NetworkInput
	Workers int `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`
}

func (j *checkJob) Gates() bool { return true }

func (j *checkJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	network, err := j.LoadNetwork(in)
	if err != nil {
		return nil, err
	}
	r, audit, err := Design(ctx, network, j.Workers)
	if err != nil {
		return nil, err
	}
	violations := r.AddTable("Violations", 20, result.PlainColumn("kind"), result.PlainColumn("what"))
	for _, v := range audit.Violations {
		r.Add(result.Exact("violations", v.Scope, 1).With("kind", v.Kind).With("detail", v.Detail))
		violations.Line(result.Words(v.Kind), result.Words(v.Detail))
	}
	for i, promise := range network.Promises() {
		r.Concludef("It %spromises %s.", map[bool]string{true: "also "}[i > 0], trial.Describe(promise))
	}
	if len(audit.Blocking) > 0 {
		r.Concludef("By the reduced-load formula, with nothing down, %s.", worstBlocking(slices.Max(audit.Blocking)))
		for i, blocking := range audit.Blocking {
			r.Add(result.Exact("blocking", "demand:"+network.Demands[i].ID, blocking).With("basis", "formula"))
		}
	}
	designers.TabulateModules(r, network, audit.Loads).Detail = true
	designers.AddPeak(r, network, audit.Loads)
	return r, nil
}

func worstBlocking(blocking float64) string {
	const resolved = 1e-12 // the checker takes blocking from 1, and skips links with ample room
	if blocking < resolved {
		return "every demand's blocking is negligible"
	}
	return "the worst demand is blocked " + text.Percent(blocking) + " of the time"
}

// Design holds a network to all that it claims, and reports that.
func Design(ctx context.Context, network *designs.Network, workers int) (*result.Result, *designs.Audit, error) {
	audit, err := Audit(ctx, network, workers)
	if err != nil {
		return nil, nil, err
	}
	r := result.New("Check of " + job.NameOf(network))
	r.Design, r.Map, r.Finding = network, result.MapOf(network), len(audit.Violations) > 0
	r.Add(result.Exact("cost", result.Network, audit.Cost))
	r.Add(result.Exact("violations", result.Network, float64(len(audit.Violations))))
	if r.Finding {
		r.Concludef("The design fails its check in %s, first: %s.", text.Count(len(audit.Violations), "place"), audit.Violations[0].Detail)
		r.Concludef("It costs %s at the file's prices.", text.Figure(audit.Cost, 6))
	} else if promises := network.Promises(); promises != nil && promises[0].Utilization > 1 {
		r.Concludef("The design is as it claims, and costs %s. But what it claims is a peak above capacity.", text.Figure(audit.Cost, 6))
	} else {
		r.Concludef("The design is feasible, and costs %s at the file's prices.", text.Figure(audit.Cost, 6))
	}
	if network.Design == nil {
		r.Assume("The file has no design block, so only its routes and capacities are checked.")
	}
	return r, audit, nil
}

// Audit is designs.Check, which takes the traffic as it is, and then a trial of
// any error that the design promises to stand.
func Audit(ctx context.Context, network *designs.Network, workers int) (*designs.Audit, error) {
	audit, err := designs.CheckContext(ctx, network)
	if err != nil {
		return nil, err
	}
	for _, promise := range network.Promises() {
		if promise.Error == 0 || len(audit.Violations) > 0 {
			continue
		}
		options := trial.DefaultOptions()
		options.Workers = workers
		t, err := trial.New(ctx, network, promise, options)
		if err != nil {
			return nil, err
		}
		held, draws, err := t.HeldUnderError(ctx)
		if err != nil {
			return nil, err
		}
		if !trial.JudgeDraws(held, draws, promise.Confidence).Passes() {
			audit.Violations = append(audit.Violations, designs.Violation{Scope: result.Network, Kind: "error",
				Detail: fmt.Sprintf("it promises %s, but by formula that holds in %d of %d", trial.Describe(promise), held, draws)})
		}
	}
	return audit, nil
}
