package drill

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// scriptGate holds a model's headline, in each stage of a script, against a limit.
type scriptGate struct {
	simulate.Measure
	limit     float64
	perDemand bool
	demands   []designs.Demand
	// stages all take some time. bounds are their edges, by index.
	stages []drillStage
	bounds []int
	// unplayed names a disturbance that comes just as the script ends.
	unplayed string
}

// newScriptGate returns nil if there is no target for blocking or delay.
func (r *drillRun) newScriptGate(timeline drillTimeline, stages []drillStage) (*scriptGate, error) {
	g := &scriptGate{Measure: timeline.Measures[0], perDemand: r.options.Per == "demand", demands: r.network.Demands}
	blocking, delay := r.options.MaxBlocking < 1, r.options.MaxDelay > 0
	switch {
	case blocking && g.Metric != "blocking":
		return nil, params.Errorf("max-blocking", "this model does not measure blocking")
	case delay && g.Metric != "delay":
		return nil, params.Errorf("max-delay", "this model does not measure delay")
	case blocking:
		g.limit = r.options.MaxBlocking
	case delay:
		g.limit = r.options.MaxDelay.Seconds()
	default:
		return nil, nil
	}
	g.bounds = []int{0}
	for _, stage := range stages {
		if stage.from < stage.to {
			end, _ := slices.BinarySearch(timeline.edges, events.Time(stage.to))
			g.stages, g.bounds = append(g.stages, stage), append(g.bounds, end)
		} else if !stage.normal {
			g.unplayed = stage.label
		}
	}
	return g, nil
}

// watch has a model play on for as long as that may decide the gate. Origin
// holds the demand that each of the model's is a part of.
func (g *scriptGate) watch(origin []int) *sim.Gate {
	if g == nil {
		return nil
	}
	return &sim.Gate{Stages: g.bounds, Origin: origin, Decided: func(spans sim.Spans) bool {
		judged := g.worst(spans, g.perDemand, coverageDoubt(spans))
		return judged.Verdict != trial.Unsure || judged.Doubt == trial.SpedUp
	}}
}

func coverageDoubt(spans sim.Spans) trial.Doubt {
	if spans.Coverage() == sim.Hurried {
		return trial.SpedUp
	}
	return trial.NoDoubt
}

// stageFigure is a figure of one stage, and of one demand unless it is the network's.
type stageFigure struct {
	trial.Judgement
	stats.Estimate
	stage  *drillStage
	demand string
}

// worst returns the highest of the figures with the worst verdict. Its stage is
// nil if no stage has any traffic.
func (g *scriptGate) worst(spans sim.Spans, ofDemands bool, doubt trial.Doubt) (worst stageFigure) {
	consider := func(figure stats.Estimate, stage *drillStage, demand string) {
		seen := stageFigure{trial.Judge(figure, g.limit, doubt), figure, stage, demand}
		if worst.stage == nil || cmp.Or(cmp.Compare(seen.Verdict, worst.Verdict), cmp.Compare(height(figure), height(worst.Estimate))) > 0 {
			worst = seen
		}
	}
	for i := range g.stages {
		stage, offered := &g.stages[i], false
		network := spans.Network(g.Metric, g.bounds[i], g.bounds[i+1])
		for index, demand := range g.demands {
			if demand.Value == 0 || stage.factors != nil && stage.factors[index] == 0 {
				continue
			}
			offered = true
			if ofDemands && !overflows(network) {
				consider(spans.Demand(index, i), stage, demand.ID)
			}
		}
		if offered && (!ofDemands || overflows(network)) {
			consider(network, stage, "")
		}
	}
	return worst
}

// overflows is true of a delay that grew beyond what was simulated.
func overflows(figure stats.Estimate) bool { return math.IsInf(figure.Low, 1) }

func height(figure stats.Estimate) float64 {
	if overflows(figure) {
		return figure.Low
	}
	return figure.Value
}

// describe leaves out the stage if it is the one last named.
func (g *scriptGate) describe(f stageFigure, named *drillStage) string {
	whose, figure := "the network's "+g.Metric, "could not be measured"
	if f.demand != "" {
		whose = "that of demand " + f.demand
	}
	switch {
	case overflows(f.Estimate):
		figure = "grows until a queue overflows"
	case f.Known():
		figure = "is " + g.Unit.Write(f.Estimate)
	}
	if f.stage == named {
		return whose + " " + figure
	}
	return whose + " " + figure + " " + f.stage.when()
}

func (s *drillStage) when() string {
	return fmt.Sprintf("from %s on (%s)", text.Span(s.from.Seconds()), s.label)
}

func (g *scriptGate) target() string {
	target := fmt.Sprintf("The %s target of %s", g.Metric, g.Unit.Write(stats.Exact(g.limit)))
	if g.perDemand {
		target += " for each demand"
	}
	return target
}

func (r *drillRun) judgeStages(g *scriptGate, timeline drillTimeline) {
	doubt := cmp.Or(coverageDoubt(timeline.Spans), trial.DoubtOf(timeline.Run.Stop))
	network, demand := g.worst(timeline.Spans, false, doubt), g.worst(timeline.Spans, true, doubt)
	judged := network
	if g.perDemand {
		judged = demand
	}
	if g.unplayed != "" && judged.Verdict != trial.Missed {
		r.missf("%s is not confirmed: the script ends at the moment of \"%s\", so that is never played. Give it a longer duration.", g.target(), g.unplayed)
		return
	}
	if network.stage == nil {
		r.Concludef("%s is met: no traffic is offered.", g.target())
		return
	}
	var named *drillStage
	if judged.Verdict == trial.Missed {
		named = judged.stage
	}
	figures := []string{g.describe(network, named)}
	if demand.demand != "" {
		figures = append(figures, g.describe(demand, network.stage))
	}
	worst := "At worst, " + strings.Join(figures, ", and ") + "."
	switch judged.Verdict {
	case trial.Missed:
		r.missf("%s is missed, worst %s. %s", g.target(), named.when(), worst)
	case trial.Unsure:
		advice := remedy(judged.Doubt, timeline.Run.Stop)
		if advice != "" && !judged.Known() {
			advice += " That cannot help if the traffic is cut off."
		}
		r.missf("%s is not confirmed: %s. %s%s", g.target(), judged.Doubt, worst, advice)
	case trial.Met:
		r.Concludef("%s is met in every stage. %s", g.target(), worst)
	}
}

func remedy(doubt trial.Doubt, stop sim.Stop) string {
	switch {
	case doubt == trial.CutShort:
		return ""
	case stop == sim.BudgetSpent:
		return " A larger --budget may decide it."
	}
	return " A larger --max-work may decide it."
}
