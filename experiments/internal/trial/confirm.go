package trial

import (
	"context"
	"math"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// Measured is how a design fares with one draw of the traffic, by measurement.
type Measured struct {
	// Judgement is of all the cases.
	Judgement
	// Prediction is of the case that did not pass, or else of the worst measured.
	Prediction
	// Overall is that case's figure for the network. Highest is the worst of its
	// demands', which is HighestDemand's; that is -1 if it is not known whose.
	Overall, Highest stats.Estimate
	HighestDemand    int
	// Tied is true if the formula decided a figure that sampling could not tell from the limit.
	Tied bool
	// Cases is how many were measured.
	Cases int
}

// read takes the figures of a case. The demands that they are of may be nil.
func (m *Measured) read(run *Measurement, demands []int) {
	m.Overall, m.HighestDemand = run.Network, -1
	for i, figure := range run.Demands {
		if figure.Value > m.Highest.Value {
			m.Highest = figure
			if demands != nil {
				m.HighestDemand = demands[i]
			}
		}
	}
}

// Figure returns the measured figure that a trial's target is for.
func (m *Measured) Figure(t *Trial) stats.Estimate {
	if t.Promise.Per == PerNetwork {
		return m.Overall
	}
	return m.Highest
}

const (
	// Doubtful is the part of the limit above which a case is run by events.
	Doubtful = 0.85
	// Such a case is run again at four times the effort, up to mostEffort.
	mostEffort = 16
	// leastEvents is the blocked calls that a run at the limit must expect.
	leastEvents = 200
)

// Confirm judges one draw of the traffic by measurement, for the network or for
// each demand as promised. It measures the worst case by formula, and every other
// that could miss, until one does. Blocking is sampled unless the options ask for
// events. Unlike Try, it leaves out equipment and Besides.
func (t *Trial) Confirm(ctx context.Context, values []float64) (*Measured, error) {
	if !t.Samples() {
		return t.confirmByEvents(ctx, values)
	}
	suspects, err := t.couldMiss(ctx, values, Prediction{})
	if err == nil && len(suspects) == 0 {
		suspects, err = t.Suspects(ctx, values, math.Inf(1))
	}
	if err != nil {
		return nil, err
	}
	return t.measureEach(ctx, suspects, values, t.sampleCase)
}

func (t *Trial) confirmByEvents(ctx context.Context, values []float64) (*Measured, error) {
	suspects, err := t.Suspects(ctx, values, Doubtful*t.Limit)
	if err != nil {
		return nil, err
	}
	if t.Measure != Blocking || t.Promise.Per == PerDemand { // propagation, or some one demand, puts every case near the limit
		suspects = suspects[:min(len(suspects), 3)]
	}
	return t.measureEach(ctx, suspects, values, t.simulateCase)
}

// measureEach stops at the first miss.
func (t *Trial) measureEach(ctx context.Context, suspects []Prediction, values []float64, measure func(context.Context, Prediction, []float64) (*Measured, error)) (worst *Measured, err error) {
	for i, suspect := range suspects {
		one, err := measure(ctx, suspect, values)
		if err != nil {
			return nil, err
		}
		if worst == nil || one.Verdict > worst.Verdict || one.Verdict == worst.Verdict && one.Figure(t).Value > worst.Figure(t).Value {
			worst = one
		}
		worst.Cases = i + 1
		if worst.Verdict == Missed {
			break
		}
	}
	return worst, nil
}

// EffortNearLimit is for a run that must be able to tell a case from the limit.
func (t *Trial) EffortNearLimit(seed uint64, times int) Effort {
	effort := Effort{Seed: random.Seed(seed, "effort", times), Times: times}
	if t.Measure == Blocking {
		effort.Least = leastEvents / t.Limit
	}
	return effort
}

// simulateCase runs a case by events, for longer while that could change its verdict.
func (t *Trial) simulateCase(ctx context.Context, suspect Prediction, values []float64) (*Measured, error) {
	formula, seed, times := t.JudgeFigure(t.Figure(suspect)), t.seedFor(suspect.Case, values), 1
	if t.isForecast(values) { // the one draw can have all the effort
		times = mostEffort
	}
	for ; ; times *= 4 {
		m, err := t.Simulate(ctx, t.Model(), suspect.Case, values, t.EffortNearLimit(seed, times))
		if err != nil {
			return nil, err
		}
		cleared := m.Network.Value <= t.Limit && suspect.Network <= Doubtful*t.Limit
		if cleared || !formula.Passes() || !m.Network.Contains(t.Limit) || times >= mostEffort {
			measured := &Measured{Judgement: formula, Prediction: suspect}
			if t.Model().Measure() == t.Measure {
				measured.Judgement = t.Weigh(formula, m)
			}
			measured.read(m, nil)
			return measured, nil
		}
	}
}

// sampleOutcome puts measurement in the place of the formula's verdict, wherever a case could miss.
func (t *Trial) sampleOutcome(ctx context.Context, o *Outcome, values []float64) error {
	suspects, err := t.couldMiss(ctx, values, o.Prediction)
	if err != nil {
		return err
	}
	if len(suspects) == 0 && t.isForecast(values) {
		suspects = []Prediction{o.Prediction}
	}
	o.Measured, err = t.measureEach(ctx, suspects, values, t.sampleCase)
	if err != nil || o.Measured == nil {
		return err
	}
	o.Judgement = o.Measured.Judgement
	switch m := o.Measured; {
	case m.Passes():
		o.Culprits = nil
	case m.HighestDemand >= 0:
		blamed := m.Prediction
		blamed.Demands = make([]float64, len(values))
		blamed.Demands[m.HighestDemand] = m.Highest.High
		o.Culprits = t.appendCulprits(o.Culprits, blamed, values)
	}
	return nil
}

// HowJudged says how the cases of a draw are judged.
func (t *Trial) HowJudged() string {
	if t.Samples() {
		return "by sampling every case that could miss"
	}
	return "by formula"
}

// reportSampled adds the figure that decided the forecast, and returns words to follow the formula's.
func (t *Trial) reportSampled(r *result.Result, m *Measured) string {
	scope, whose := result.Network, "network blocking"
	if t.Promise.Per != PerNetwork && m.HighestDemand >= 0 {
		id := t.Network.Demands[m.HighestDemand].ID
		scope, whose = "demand:"+id, "the worst demand's ("+id+")"
	}
	r.AssumeStandingf("Each case that could miss the target is sampled until its interval is clear of it. If the two stay within %s of each other, the formula decides. "+
		"The error tolerated and the room to grow are by formula.", text.Percent(Tie))
	figure := m.Figure(t)
	if figure.Value == 0 {
		return ""
	}
	r.Add(result.Estimated("sampled-blocking", scope, figure).WithAll(t.Labels()).With("case", m.Case.String()))
	words := ". By sampling, " + whose + " is " + result.Share.Write(figure) + t.When(m.Case)
	switch {
	case m.Tied:
		return words + ": too near the target to tell, so the formula decides"
	case m.Verdict == Missed:
		return words + ": above the target"
	}
	return words
}
