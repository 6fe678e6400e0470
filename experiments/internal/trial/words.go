package trial

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/packets"
	"github.com/busyhour/busyhour/sim/stats"
)

// Write gives a figure of the measure for people to read.
func (m Measure) Write(figure float64) string {
	if math.IsInf(figure, 1) {
		return "without limit"
	}
	if m == Blocking && figure == 0 { // a formula gives that only by underflow
		return "negligible"
	}
	return m.Unit().Write(stats.Exact(figure))
}

// String names a case, as in "link AB down in hour night".
func (c *Case) String() string {
	words := "no failure"
	if c.Failed.Kind != "" {
		words = c.Failed.Kind + " " + c.Failed.ID + " down"
	}
	if c.Hour != "" {
		words += " in hour " + c.Hour
	}
	return words
}

// When says which case a figure is from, as " with link AB down", unless there is only one.
func (t *Trial) When(c *Case) string {
	switch {
	case len(t.Cases) == 1:
		return ""
	case t.Promise.Survive == "":
		return " in hour " + c.Hour
	}
	return " with " + c.String()
}

// DescribeTarget words a promise without its error, as in "every demand's
// blocking within 1%, intact and with any one link down".
func DescribeTarget(promise designs.Promise) string {
	measure, limit := MeasureOf(promise)
	words := fmt.Sprintf("every demand's %s within %s", measure, measure.Write(limit))
	switch {
	case measure == Utilization && limit == 1:
		words = "all traffic within capacity"
	case measure == Utilization:
		words = "every link within " + text.Percent(limit) + " of its capacity"
	case promise.Per == PerNetwork:
		words = fmt.Sprintf("network %s within %s", measure, measure.Write(limit))
	}
	if promise.Survive != "" {
		words += ", intact and with any one " + strings.TrimSuffix(promise.Survive, "s") + " down"
	}
	return words
}

// Describe words a whole promise.
func Describe(promise designs.Promise) string {
	if promise.Error == 0 {
		return DescribeTarget(promise)
	}
	return fmt.Sprintf("%s, in %s of draws with %s", DescribeTarget(promise), text.Percent(promise.Confidence), DescribeError(promise.ErrorKind, promise.Error))
}

// DescribeError words a kind and level of error.
func DescribeError(kind string, level float64) string {
	if kind == traffic.Counters {
		return "an error of " + ErrorText(kind, level)
	}
	return kind + " error of " + ErrorText(kind, level)
}

// ErrorText writes a level of error.
func ErrorText(kind string, level float64) string {
	switch kind {
	case "lognormal":
		return text.Percent(level)
	case traffic.Counters:
		return text.Percent(level) + " of what the counters leave open"
	}
	return "±" + text.Percent(level)
}

// Labels are those of a row that depends on whom the target is for.
func (t *Trial) Labels() result.Labels {
	if t.Promise.Per == "" {
		return result.Labels{"per": PerNetwork}
	}
	return result.Labels{"per": t.Promise.Per}
}

// WarnIdlePer says so if --per was given for a target that it cannot change.
func (t *Trial) WarnIdlePer(r *result.Result, per string) {
	if per != "" && t.Measure == Utilization {
		r.Warnf("--per does not change a target on utilization, which is for every link; give --blocking for one on demands")
	}
}

// WarnIdleMessages says so if messages were described, but neither the model nor the design has any.
func WarnIdleMessages(r *result.Result, design *designs.Network, model Model, asked packets.Options) {
	usual := packets.DefaultOptions()
	described := asked.MessageBits != usual.MessageBits || asked.Lengths != usual.Lengths || asked.Propagation != usual.Propagation
	if described && model == Calls && design.Design.MessageBits == 0 {
		r.Warnf("--message-bits, --lengths and --propagation have no effect, since the traffic is taken as calls; --delay takes it as messages")
	}
}

// BothWays returns the trial and, where it differs, the same for the other
// meaning of "per". Verdicts give both.
func (t *Trial) BothWays() []*Trial {
	switch t.Promise.Per {
	case PerNetwork:
		return []*Trial{t, t.Per(PerDemand)}
	case PerDemand:
		return []*Trial{t, t.Per(PerNetwork)}
	}
	return []*Trial{t}
}

func (t *Trial) forWhom() string {
	return map[string]string{PerNetwork: " for the network as a whole", PerDemand: " for every demand"}[t.Promise.Per]
}

// keptBesides ends a sentence whose figures may be set by the design's own promise, and not by the target.
func (t *Trial) keptBesides() string {
	if t.Besides == nil {
		return ""
	}
	return " That is with the design's own promise kept too; --per judges the target alone."
}

// ErrorSearch says which draws the search for the error tolerated tries.
type ErrorSearch struct {
	Draws      Draws
	Count      int
	Kind       string
	Levels     []float64
	Confidence float64
	// Share is the highest quantile of the first misses that the caller will read.
	Share float64
}

// ReportTolerance adds the error that the design tolerates, both ways, and
// returns the first misses of the trial's own target.
func (t *Trial) ReportTolerance(ctx context.Context, r *result.Result, search ErrorSearch) (own FirstMisses, err error) {
	var said []string
	for _, way := range t.BothWays() {
		share := 1 - search.Confidence
		if way == t {
			share = max(share, search.Share)
		}
		misses, err := way.FirstMisses(ctx, search.Draws, search.Count, search.Levels, share)
		if err != nil {
			return own, err
		}
		if way == t {
			own = misses
		}
		tolerated := misses.Tolerated(search.Confidence)
		if misses.Levels[len(misses.Levels)-1] == 0 {
			tolerated = stats.Exact(0)
		}
		r.Add(result.Estimated("error-tolerated", result.Network, tolerated).WithAll(way.Labels()).With("confidence", result.Label(search.Confidence)))
		words := ErrorText(search.Kind, tolerated.Value)
		switch {
		case tolerated.Value == misses.Largest:
			words += " (the largest tried)"
		case tolerated.High == 0:
			words = "none"
		case tolerated.Low < tolerated.High:
			words += fmt.Sprintf(" (%s to %s)", text.Figure(100*tolerated.Low, 3), text.Figure(100*tolerated.High, 3))
		}
		said = append(said, words+way.forWhom())
	}
	share := text.Percent(search.Confidence)
	draws := share + " of draws"
	if fewest := FewestDraws(search.Confidence); search.Count < fewest {
		draws = fmt.Sprintf("all %d draws (to show %s takes --draws %d)", search.Count, share, fewest)
	}
	r.Concludef("In %s, it tolerates a forecast error of %s.%s", draws, strings.Join(said, "; "), t.keptBesides())
	return own, nil
}

// ReportHeadroom adds how far all traffic can grow, both ways.
func (t *Trial) ReportHeadroom(ctx context.Context, r *result.Result) error {
	var said []string
	for _, way := range t.BothWays() {
		headroom, err := way.Headroom(ctx)
		if err != nil {
			return err
		}
		r.Add(result.Exact("headroom", result.Network, headroom).WithAll(way.Labels()))
		said = append(said, HeadroomText(headroom)+way.forWhom())
	}
	r.Concludef("The room for all traffic to grow is %s.%s", strings.TrimSuffix(strings.Join(said, "; "), ","), t.keptBesides())
	return nil
}

// HeadroomText words the room for traffic to grow, rounded down.
func HeadroomText(headroom float64) string {
	switch {
	case math.IsInf(headroom, 1):
		return "any amount"
	case headroom == -1:
		return "none, at any load,"
	case headroom < -rounding:
		return "none (it must fall by " + text.Percent(-headroom) + ")"
	}
	return text.Percent(math.Floor(max(headroom, 0)*1e4) / 1e4)
}

// ReportWorst adds the worst figures that some traffic gives by formula, the
// network's and a single demand's, and returns them in words.
func (t *Trial) ReportWorst(ctx context.Context, r *result.Result, values []float64) (string, error) {
	var said []string
	for _, way := range t.Per(PerNetwork).BothWays() {
		suspects, err := way.Suspects(ctx, values, math.Inf(1))
		if err != nil {
			return "", err
		}
		p := suspects[0]
		figure, when := t.Measure.Write(way.Figure(p))+t.When(p.Case), result.Labels{"case": p.Case.String(), "basis": "formula"}
		switch {
		case t.Measure == Utilization && p.Demand >= 0:
			said = append(said, "demand "+t.Network.Demands[p.Demand].ID+" has no path"+t.When(p.Case))
		case t.Measure == Utilization:
			r.Add(result.Exact("worst-utilization", result.Network, p.Worst).WithAll(when))
			said = append(said, "the fullest link's load is "+figure)
		case way.Promise.Per == PerNetwork:
			r.Add(result.Exact("worst-"+string(t.Measure), result.Network, p.Network).WithAll(when).WithAll(way.Labels()))
			said = append(said, "network "+string(t.Measure)+" is "+figure)
		case p.Demand >= 0:
			id := t.Network.Demands[p.Demand].ID
			r.Add(result.Exact("worst-"+string(t.Measure), "demand:"+id, p.Worst).WithAll(when).WithAll(way.Labels()))
			said = append(said, "the worst demand's ("+id+") is "+figure)
		}
	}
	return strings.Join(said, ", and "), nil
}

// Standing words a judgement, to follow "The target is".
func (j Judgement) Standing() string {
	if j.Verdict == Unsure {
		return "not confirmed: " + j.Doubt.String()
	}
	return j.Verdict.String()
}

// ReportForecast adds the verdict on the traffic as forecast, which is a gate.
func (t *Trial) ReportForecast(ctx context.Context, r *result.Result, o *Outcome, j Judgement) error {
	worst, err := t.ReportWorst(ctx, r, t.Forecast())
	if err != nil {
		return err
	}
	r.Add(result.Exact("forecast-met", result.Network, map[bool]float64{true: 1}[j.Passes()]).WithAll(t.Labels()).With("verdict", j.Verdict.String()))
	if o.Measured != nil {
		worst += t.reportSampled(r, o.Measured)
	}
	switch {
	case len(o.Faults) > 0:
		worst += "; but " + o.Faults[0].Detail
	case j.Verdict == Missed && o.Passes():
		worst += "; but simulation is clearly above the target"
	case o.Measured == nil && !t.JudgeFigure(t.Figure(o.Prediction)).Passes():
		worst += ": above the target"
	}
	target := DescribeTarget(t.Promise)
	if t.Besides != nil {
		target += "; and, as promised, " + DescribeTarget(t.Besides.Promise)
	}
	conclude(r, j.Passes(), fmt.Sprintf("As forecast, the target (%s) is %s. By formula, %s.", target, j.Standing(), worst))
	return nil
}

// ReportUntested fails the gate of a study that was stopped too soon.
func ReportUntested(r *result.Result) {
	conclude(r, false, "The target is not confirmed: the study was stopped before it was tested.")
}

// conclude puts the first finding first, since a script's log shows no other sentence.
func conclude(r *result.Result, passes bool, sentence string) {
	if passes || r.Finding {
		r.Verdict = append(r.Verdict, sentence)
	} else {
		r.Finding, r.Verdict = true, slices.Insert(r.Verdict, 0, sentence)
	}
}
