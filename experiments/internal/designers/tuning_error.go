package designers

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/promised"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

// Misforecast is the traffic error that a tuner allows for. Studies have flags of
// the same names for their own tests, so these are the design command's alone.
type Misforecast struct {
	Error      float64 `param:"error" min:"0" max:"1" help:"level of traffic error to tune for"`
	ErrorKind  string  `param:"error-kind" choices:"uniform,lognormal,growth,counters" help:"how the forecast errs; counters is what an estimate leaves open, and makes the default --error 1, for all of it"`
	Confidence float64 `param:"confidence" min:"0.5" max:"0.999" help:"share of traffic draws for which the peak is promised"`
}

func defaultMisforecast() Misforecast { return Misforecast{ErrorKind: "uniform", Confidence: 0.95} }

// draws returns a series that no other purpose shares.
func (m Misforecast) draws(network *designs.Network, seed uint64, purpose string) func(draw int) []float64 {
	wrong, own := traffic.Error{Kind: m.ErrorKind, Level: m.Error}, random.Seed(seed, "tuning "+purpose, 0)
	return func(draw int) []float64 { return wrong.Values(network, own, draw) }
}

// errorTrial is how some routings fare on the same draws, which no search saw.
type errorTrial struct {
	Misforecast
	// worst holds each routing's peak over all cases in each draw, and intact that with nothing down. Both rise.
	worst, intact map[*designs.Network][]float64
	// The design's promise held in this many of yet other draws.
	held, tried int
}

// confirm tries the design on fresh draws, and puts the error into its promise.
func (r *tunedReport) confirm(ctx context.Context, wrong Misforecast, search designs.Search) error {
	e := &errorTrial{Misforecast: wrong, worst: map[*designs.Network][]float64{}, intact: map[*designs.Network][]float64{}}
	options, fresh := trial.DefaultOptions(), wrong.draws(r.Before.Network, search.Seed, "trial")
	options.Workers = search.Workers
	for _, routed := range []*designs.Network{r.Before.Network, r.ForecastOnly.Network, r.Network} {
		t, err := trial.New(ctx, routed, designs.Promise{Utilization: 1, Survive: r.survive}, options)
		if err != nil {
			return err
		}
		if err := e.measure(ctx, routed, t, fresh); err != nil {
			return err
		}
	}
	searched := r.Network
	for _, other := range []designs.Peaks{*r.ForecastOnly, r.Before} { // the search may have fitted its own draws
		own, theirs := e.quantile(r.Network).Value, e.quantile(other.Network).Value
		if theirs < own*(1-1e-9) {
			r.keep(other)
		}
	}
	if r.Network != searched {
		r.Assumef("The search's best did worse on fresh draws (%s) than a routing that allows for no error, so the design is the latter.", text.Percent(e.quantile(searched).Value))
	}
	promise, peaks := *r.Network.Design.Promise, e.worst[r.Network]
	if promise.Survive == "" {
		peaks = e.intact[r.Network]
	}
	promise.Error, promise.ErrorKind, promise.Confidence = wrong.Error, wrong.ErrorKind, wrong.Confidence
	promise.Utilization = max(promise.Utilization, promised.RoundedUp(quantileOf(peaks, wrong.Confidence).High))
	for { // the check's own draws seldom ask for more
		t, err := trial.New(ctx, r.Network, promise, options)
		if err != nil {
			return err
		}
		e.held, e.tried, err = t.HeldUnderError(ctx)
		if err != nil {
			return err
		}
		if trial.JudgeDraws(e.held, e.tried, wrong.Confidence).Passes() {
			break
		}
		if promise.Utilization > 10*peaks[len(peaks)-1] {
			return text.Errorf(r.Network.File, 0, "no limit on utilization holds in enough draws of this error, so none can be promised")
		}
		promise.Utilization = promised.RoundedUp(promise.Utilization * 1.01)
	}
	r.Network.Design.Promise, r.underError = &promise, e
	return nil
}

// measure counts the traffic that has a path, as the search does.
func (e *errorTrial) measure(ctx context.Context, routed *designs.Network, t *trial.Trial, draws func(int) []float64) error {
	count := trial.DrawsFor(e.Confidence)
	worst, intact := make([]float64, count), make([]float64, count)
	err := job.Each(ctx, "trying fresh draws", t.Options.Workers, count, func(ctx context.Context, draw int) error {
		loads := t.Loader(draws(draw))
		for i := 0; i < len(t.Cases) && ctx.Err() == nil; i++ {
			var peak float64
			for pool, load := range loads(&t.Cases[i]) {
				if load > peak*routed.Links[pool/2].TotalCapacity() {
					peak = load / routed.Links[pool/2].TotalCapacity()
				}
			}
			worst[draw] = max(worst[draw], peak)
			if t.Cases[i].Failed.Kind == "" {
				intact[draw] = max(intact[draw], peak)
			}
		}
		return ctx.Err()
	})
	slices.Sort(worst)
	slices.Sort(intact)
	e.worst[routed], e.intact[routed] = worst, intact
	return err
}

// quantileOf gives a quantile of rising values, with the order statistics that hold it 95% of the time.
func quantileOf(rising []float64, share float64) stats.Estimate {
	count := len(rising)
	below, low, high := distuv.Binomial{N: float64(count), P: share}, 0, count-1
	for below.CDF(float64(low+1)) <= 0.025 {
		low++
	}
	for high > 0 && below.CDF(float64(high-1)) >= 0.975 {
		high--
	}
	return stats.Estimate{Value: rising[int(math.Ceil(share*float64(count)-1e-9))-1], Low: rising[low], High: rising[high]}
}

func (e *errorTrial) quantile(routed *designs.Network) stats.Estimate {
	return quantileOf(e.worst[routed], e.Confidence)
}

func (e *errorTrial) row(metric string, routed *designs.Network) result.Row {
	return result.Estimated(metric, result.Network, e.quantile(routed)).With("error", result.Label(e.Error)).With("confidence", result.Label(e.Confidence))
}

func (r *tunedReport) concludeError() {
	e := r.underError
	if e == nil {
		return
	}
	r.Concludef("With %s, the worst case in %s of %d fresh draws %s. Tuning for the forecast alone would give %s.",
		trial.DescribeError(e.ErrorKind, e.Error), text.Percent(e.Confidence), len(e.worst[r.Design]),
		went(e.quantile(r.Before.Network).Value, e.quantile(r.Design).Value), text.Percent(e.quantile(r.ForecastOnly.Network).Value))
	r.Concludef("The design promises %s. That holds in %d of %d further draws.", trial.Describe(*r.Design.Design.Promise), e.held, e.tried)
	r.Add(result.Estimated("draws-held", result.Network, trial.ShareOfDraws(e.held, e.tried)))
	r.AssumeStandingf("The search minimised the worst case over the forecast and %d draws of its own. The bounds are for the forecast.", r.Draws)
}

// keep makes the design Before or ForecastOnly instead, with a promise to suit.
func (r *tunedReport) keep(other designs.Peaks) {
	other.Network.Design.Promise = promised.Peak(other, r.Network.Design.Promise.Survive)
	r.After, r.Network = other, other.Network
	r.Curve = append(slices.DeleteFunc(r.Curve, func(p designs.Peaks) bool { return p.Changes >= other.Changes }), other)
}
