package calls

import (
	"context"

	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/productform"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// The values of Options.Estimator.
const (
	// Auto samples wherever that is exact, unless the options ask for something of single calls.
	Auto = "auto"
	// Events simulates call by call.
	Events = "events"
	// Sampling draws from the steady state's product form, which holds on fixed routes.
	Sampling = "sampling"
)

// Samples reports whether Simulate will sample the steady state, and not run events.
func (o *Options) Samples() bool {
	if o.Estimator == Events || o.Estimator == Sampling {
		return o.Estimator == Sampling
	}
	return o.isFixed() && o.Run.Budget == 0 && o.Run.Trace == nil && o.Holding == "exponential"
}

func (o *Options) isFixed() bool { return o.NewPolicy == nil && o.Policy == "fixed" }

// needEvents refuses to sample what has no product form.
func (o *Options) needEvents(what string) error {
	if o.Estimator == Sampling {
		return params.Errorf("estimator", "%s needs events; sampling is for the steady state on fixed routes", what)
	}
	return nil
}

func (m *model) sample(ctx context.Context) (*Result, error) {
	switch o := &m.options; {
	case !o.isFixed():
		return nil, o.needEvents("policy " + o.Policy)
	case o.Run.Trace != nil:
		return nil, o.needEvents("--trace")
	}
	network := productform.New(m.Circuits, m.Flows, 0)
	sample, summary, err := network.Run(ctx, m.options.Run, productform.Plan{})
	if err != nil {
		return nil, err
	}
	if network.Idle() && m.idle && summary.Stop == sim.PrecisionMet {
		summary.Stop = sim.NothingBlocks
	}
	m.assumptions.Standingf("Blocking is measured by sampling the steady state (--estimator). On fixed routes that is exact for any holding times.")
	users := make([][]int, len(m.Circuits))
	for part, flow := range m.Flows {
		for _, pool := range flow.Pools {
			users[pool] = append(users[pool], part)
		}
	}
	return m.result(summary, figures{
		estimator: Sampling,
		blocking:  func(g group) stats.Estimate { return sample.Blocking(g.demands) },
		occupancy: func(pool int) stats.Estimate {
			busy, unit := sample.Busy(users[pool]).Clamp(0, float64(m.Circuits[pool])), float64(m.Unit)
			return stats.Estimate{Value: busy.Value * unit, Low: busy.Low * unit, High: busy.High * unit}
		},
	}), nil
}
