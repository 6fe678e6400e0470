package trial

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
	"github.com/busyhour/busyhour/protocols/srbridge"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// Model is a protocol model, named as in "simulate NAME".
type Model string

// The models that a trial runs.
const (
	Calls   Model = "calls"
	Packets Model = "packets"
	Bridges Model = "bridges"
)

// Measure returns the model's headline.
func (m Model) Measure() Measure {
	if m == Calls {
		return Blocking
	}
	return Delay
}

// Model returns the model that suits the target or, if that is on load alone, the design.
func (t *Trial) Model() Model {
	switch design := t.Network.Design; {
	case t.Measure == Blocking:
		return Calls
	case t.Measure == Utilization && t.Network.MadeBy("bridges"):
		return Bridges
	case t.Measure == Delay || design != nil && design.MessageBits > 0:
		return Packets
	}
	return Calls
}

// Effort says how long to simulate one case.
type Effort struct {
	Seed uint64
	// Times multiplies the work, and adds replications. 0 is 1.
	Times int
	// Work is the calls or messages, by default those of 15 holding times and at least Least.
	Work  int64
	Least float64
	// Precision, if set, is pursued in place of an amount of work.
	Precision float64
	// ByEvents rules out sampling, and SideBySide lets the run use all the trial's workers.
	ByEvents, SideBySide bool
	// NetworkOnly leaves out the demands' figures.
	NetworkOnly bool
	// Tried, if set, is Try's outcome for the same traffic, whose work need not be done again.
	Tried *Outcome
}

func (e Effort) run(erlangs float64) sim.Options {
	const holdingTimes, leastWork, mostWork = 15, 50_000, 5_000_000
	run := sim.DefaultOptions()
	run.Seed, run.Workers = e.Seed, 1
	if e.Precision > 0 {
		run.Precision, run.MaxWork = e.Precision, 6*mostWork
		return run
	}
	times := max(e.Times, 1)
	run.Replications = min(2*times, run.Replications)
	run.Budget = int64(times) * cmp.Or(e.Work, int64(min(max(leastWork, e.Least, holdingTimes*erlangs), mostWork)))
	return run
}

// Measurement is a case by events or by sampling. A delay is +Inf where a queue is unstable.
type Measurement struct {
	Network stats.Estimate
	// Theory is the model's own formula for the network, or NaN.
	Theory float64
	// Demands has those with traffic.
	Demands []stats.Estimate
	Run     sim.Summary
}

var endless = stats.Exact(math.Inf(1))

// Simulate runs one case on a model. It fails with ctx's error if that ends first.
func (t *Trial) Simulate(ctx context.Context, model Model, c *Case, values []float64, effort Effort) (*Measurement, error) {
	if model == Calls && !effort.ByEvents && t.Options.Calls.Samples() {
		return t.sampleCalls(ctx, c, values, effort)
	}
	if model == Packets && t.Options.Packets.Buffer == 0 && math.IsInf(t.predictDelay(c, values).Network, 1) {
		return &Measurement{Network: endless, Theory: math.Inf(1), Demands: []stats.Estimate{endless}, Run: sim.Summary{Settled: true}}, nil
	}
	network := t.Network.Clone()
	if c.Failed.Kind != "" {
		network = c.State.Network()
	}
	for i := range network.Demands {
		network.Demands[i].Value = 0
	}
	var erlangs, cutOff float64
	for part, value := range t.Offered(c, values) {
		if len(part.Pools) == 0 {
			cutOff += value / t.Size(part.Demand)
		} else {
			network.Demands[part.Demand].Value += value
			erlangs += value / t.Size(part.Demand)
		}
	}
	m, err := &Measurement{Run: sim.Summary{Settled: true}}, error(nil)
	if c.Hour != "" {
		network = network.InHour(c.Hour)
	}
	switch {
	case erlangs == 0:
	case model == Calls:
		run := effort.run(erlangs)
		if effort.SideBySide {
			run.Workers = t.Options.Workers
		}
		err = t.simulateCalls(ctx, network, run, m)
	case model == Packets:
		err = t.simulatePackets(ctx, network, effort, m)
	default:
		err = t.simulateBridges(ctx, network, effort.run(0), m)
	}
	if cutOff > 0 {
		m.addCutOff(model, cutOff/(cutOff+erlangs))
	}
	return m, cmp.Or(ctx.Err(), err)
}

func (t *Trial) simulateCalls(ctx context.Context, network *designs.Network, run sim.Options, m *Measurement) error {
	options := t.Options.Calls
	options.Run, options.Estimator = run, calls.Events
	outcome, err := calls.Simulate(ctx, network, options)
	if err != nil {
		return err
	}
	m.Network, m.Theory, m.Run = outcome.Network.Blocking, outcome.Network.Theory, outcome.Run
	for _, demand := range outcome.Demands {
		if demand.Erlangs > 0 {
			m.Demands = append(m.Demands, demand.Blocking)
		}
	}
	return nil
}

func (t *Trial) simulatePackets(ctx context.Context, network *designs.Network, effort Effort, m *Measurement) error {
	options := t.Options.Packets
	options.Run, options.NetworkOnly = effort.run(0), effort.NetworkOnly
	outcome, err := packets.Simulate(ctx, network, options)
	if err != nil {
		return err
	}
	if outcome.Network.Unstable {
		m.Network, m.Theory, m.Demands = endless, math.Inf(1), []stats.Estimate{endless}
		return nil
	}
	m.Network, m.Theory, m.Run = outcome.Network.Mean, outcome.Network.Theory, outcome.Run
	for i, demand := range outcome.Demands {
		if network.Demands[i].Value > 0 {
			m.Demands = append(m.Demands, demand.Mean)
		}
	}
	return nil
}

// BridgeOptions returns the bridge model's options for the trial's messages.
func (t *Trial) BridgeOptions() srbridge.Options {
	options := srbridge.DefaultOptions()
	options.MessageBits = t.Options.Packets.MessageBits
	if t.Options.Packets.Lengths == "fixed" {
		options.Lengths = "fixed"
	}
	options.Buffer = cmp.Or(t.Options.Packets.Buffer, options.Buffer)
	return options
}

func (t *Trial) simulateBridges(ctx context.Context, network *designs.Network, run sim.Options, m *Measurement) error {
	options := t.BridgeOptions()
	options.Run, m.Theory = run, math.NaN()
	outcome, err := srbridge.Simulate(ctx, network, options)
	_, storm := errors.AsType[*srbridge.StormError](err)
	_, overload := errors.AsType[*srbridge.OverloadError](err)
	if storm || overload {
		m.Network = endless
		return nil
	}
	if err == nil {
		m.Network, m.Run = outcome.Network.Delay, outcome.Run
	}
	return err
}

// addCutOff counts in the share of all calls that had no path, and were not simulated.
func (m *Measurement) addCutOff(model Model, share float64) {
	if model != Calls {
		m.Network, m.Theory, m.Demands = endless, math.Inf(1), []stats.Estimate{endless}
		return
	}
	all := func(blocking float64) float64 { return share + (1-share)*blocking }
	m.Network = stats.Estimate{Value: all(m.Network.Value), Low: all(m.Network.Low), High: all(m.Network.High)}
	m.Theory, m.Demands = all(m.Theory), append(m.Demands, stats.Exact(1))
}

// Allowance is how many half-widths a figure must be off before it stands out
// among many, by Bonferroni's bound.
func Allowance(figures, replications int) float64 {
	t := distuv.StudentsT{Sigma: 1, Nu: float64(max(replications-1, 1))}
	return t.Quantile(1-0.025/float64(max(figures, 1))) / t.Quantile(0.975)
}

// JudgeMeasurement judges a simulated case. Among many demands, one misses
// only if it is above the limit by more than the unluckiest would be by chance.
func (t *Trial) JudgeMeasurement(m *Measurement) Judgement {
	doubt := DoubtOf(m.Run.Stop)
	all := Judge(m.Network, t.Limit, doubt) // if the mean is above the limit, so is some demand
	if t.Promise.Per == PerNetwork {
		return all
	}
	widths := Allowance(len(m.Demands), m.Run.Replications)
	for _, demand := range m.Demands {
		all = all.And(Judge(amongMany(demand, widths), t.Limit, doubt))
	}
	return all
}

// amongMany moves a lower limit out to so many half-widths.
func amongMany(figure stats.Estimate, widths float64) stats.Estimate {
	if figure.Low < figure.Value {
		figure.Low = figure.Value - widths*(figure.Value-figure.Low)
	}
	return figure
}

// Weigh joins what formula and simulation say of one case. A clear miss in
// simulation always stands. Where its interval holds the limit the formula
// decides, unless the network's measured figure itself is above the limit.
func (t *Trial) Weigh(formula Judgement, m *Measurement) Judgement {
	measured := t.JudgeMeasurement(m)
	switch {
	case formula.Verdict == Missed && measured.Passes():
		return Judgement{Unsure, Disputed}
	case measured.Verdict != Unsure || measured.Doubt == CutShort:
		return formula.And(measured)
	case t.Promise.Per == PerNetwork && !(m.Network.Value <= t.Limit):
		return formula.And(measured)
	}
	return formula
}

// WeighCase is Weigh for an outcome over all cases, of which one was simulated.
// An outcome that was sampled stands as it is.
func (t *Trial) WeighCase(o *Outcome, c *Case, model Model, m *Measurement) Judgement {
	if o.Measured != nil || model.Measure() != t.Measure || !o.Passes() && (o.Case != c || t.JudgeFigure(t.Figure(o.Prediction)).Passes()) {
		return o.Judgement
	}
	return t.Weigh(o.Judgement, m)
}
