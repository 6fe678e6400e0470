package experiments

import (
	"context"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

func checkCommand() Command {
	return Command{
		Name: "check", Args: "DESIGN", Summary: "Recompute a design's feasibility and cost from its file alone",
		Help: `Adds up the cost again, and tests every route, capacity and target, with code
that no designer uses. Exits 1 if the design fails any of its own claims.`,
		Example: "busyhour design sizing example:europe -o design.yaml\nbusyhour check design.yaml",
		newJob:  func() job { return &checkJob{} },
	}
}

type checkJob struct{ networkInput }

func (j *checkJob) run(_ context.Context, in *invocation) (*Result, error) {
	network, err := j.load(in)
	if err != nil {
		return nil, err
	}
	audit, err := designs.Check(network)
	if err != nil {
		return nil, err
	}
	r := reportAudit(network, audit)
	violations := r.table("Violations", 20, plain("kind"), plain("what"))
	for _, v := range audit.Violations {
		r.add(exact("violations", v.Scope, 1).with("kind", v.Kind).with("detail", v.Detail))
		violations.line(words(v.Kind), words(v.Detail))
	}
	if len(audit.Blocking) > 0 {
		worst := slices.Max(audit.Blocking)
		r.concludef("By the reduced-load formula, the worst demand is blocked %s of the time, against a target of %s.", text.Percent(worst), text.Percent(network.Design.Blocking))
		for i, blocking := range audit.Blocking {
			r.add(exact("blocking", "demand:"+network.Demands[i].ID, blocking).with("basis", "formula"))
		}
	}
	r.tabulateModules(network, audit).Detail = true
	return r, nil
}

func reportAudit(network *designs.Network, audit *designs.Audit) *Result {
	r := newResult("Check of " + nameOf(network))
	r.Design, r.Map, r.Finding = network, mapOf(network), len(audit.Violations) > 0
	r.add(exact("cost", scopeNetwork, audit.Cost))
	r.add(exact("violations", scopeNetwork, float64(len(audit.Violations))))
	if r.Finding {
		r.concludef("The design fails its check in %s, first: %s.", text.Count(len(audit.Violations), "place"), audit.Violations[0].Detail)
		r.concludef("It costs %s.", text.Figure(audit.Cost, 6))
	} else {
		r.concludef("The design is feasible, and costs %s.", text.Figure(audit.Cost, 6))
	}
	if network.Design == nil {
		r.assume("The file has no design block, so only its routes and capacities are checked.")
	}
	return r
}
