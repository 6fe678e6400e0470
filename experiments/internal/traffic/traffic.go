// Package traffic picks an hour's traffic, scales it, and draws it with error.
package traffic

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/internal/text"
)

// Error is a way for a forecast to be wrong. Every kind but counters
// leaves each demand's mean as forecast.
type Error struct {
	// Kind is one of:
	//   - "uniform": each demand on its own, within ±Level of its value
	//   - "lognormal": each on its own, with Level as its coefficient of variation
	//   - "growth": all by one common factor, uniform within ±Level
	//   - "counters": a matrix that fits the counters of estimated traffic as well,
	//     or the share Level of the way to it
	Kind  string
	Level float64
}

// Draw returns the network with one draw of the actual traffic. Draws of the
// same seed and number err in the same direction at every level.
func (e Error) Draw(forecast *designs.Network, seed uint64, draw int) (*designs.Network, error) {
	if err := e.Validate(forecast); err != nil {
		return nil, err
	}
	actual := forecast.Clone()
	for i, value := range e.Values(forecast, seed, draw) {
		actual.Demands[i].Value = value
	}
	return actual, nil
}

// Validate fails unless the error can be drawn for a network, or if that is nil, for some.
func (e Error) Validate(forecast *designs.Network) error {
	switch {
	case !slices.Contains([]string{"uniform", "lognormal", "growth", Counters}, e.Kind):
		return fmt.Errorf("traffic error %q is not one of uniform, lognormal, growth and counters", e.Kind)
	case !(e.Level >= 0) || e.Level > 1 && e.Kind != "lognormal":
		return params.Errorf("error", "must be a fraction from 0 to 1, not %v", e.Level)
	case e.Kind != Counters || forecast == nil:
		return nil
	case forecast.Counters == nil:
		return params.Errorf("error-kind", "counters needs a network that busyhour estimate wrote, with the traffic that it found")
	}
	return (&designs.Network{File: forecast.File, Counters: forecast.Counters}).Validate()
}

// Values is Draw for an error that is valid for the forecast, by demand.
func (e Error) Values(forecast *designs.Network, seed uint64, draw int) []float64 {
	if e.Kind == Counters {
		return towardsDraw(forecast, e.Level, seed, draw)
	}
	values, variance := make([]float64, len(forecast.Demands)), math.Log1p(e.Level*e.Level)
	for i := range values {
		demand := &forecast.Demands[i]
		entity := demand.ID
		if e.Kind == "growth" {
			entity = ""
		}
		if r := random.Stream(seed, draw, "traffic-error", entity); e.Kind == "lognormal" {
			values[i] = demand.Value * math.Exp(math.Sqrt(variance)*r.NormFloat64()-variance/2)
		} else {
			values[i] = demand.Value * (1 + e.Level*(2*r.Float64()-1))
		}
	}
	return values
}

// HowDrawn words a kind of error.
func HowDrawn(kind string) string {
	return map[string]string{
		"uniform":   "each demand on its own, uniformly round its forecast",
		"lognormal": "each demand on its own, lognormally, with the level as its coefficient of variation",
		"growth":    "all demands by one factor, uniformly round 1",
		Counters:    "as matrices that all fit the counters, under the routing that those were read in",
	}[kind]
}

// InHour keeps the demands of one hour, or of the busiest if none is named,
// and returns a sentence that says so where there is a choice.
func InHour(network *designs.Network, hour string) (*designs.Network, string, error) {
	hours := network.Hours()
	switch {
	case hour == "" && len(hours) == 1:
		return network, "", nil
	case hour == "":
		hour = network.BusyHour()
		return network.InHour(hour), fmt.Sprintf("The traffic is that of hour %s, the busiest of %d (--hour).", hour, len(hours)) + fullerHour(network, hour), nil
	case hours[0] == "":
		return nil, "", params.Errorf("hour", "the demands name no hours")
	case !slices.Contains(hours, hour):
		return nil, "", params.Errorf("hour", "no demand is offered in hour %q; the hours are %s", hour, text.List(hours))
	}
	return network.InHour(hour), fmt.Sprintf("The traffic is that of hour %s.", hour), nil
}

// Scaled multiplies all traffic, and pins the call size to what the forecast
// implies, so that more load always means more calls of the same size.
func Scaled(network *designs.Network, load float64) (*designs.Network, string) {
	if load == 1 {
		return network, ""
	}
	loaded := network.Scaled(load)
	sentence := fmt.Sprintf("All traffic is %s times the file's.", text.Figure(load, 6))
	if size, chosen := network.CallSize(0); PinCallSize(network, loaded) && chosen {
		sentence += fmt.Sprintf(" Demands are too large for calls of 1 Mbit/s, so the default size is %s.", text.WriteRate(size, network.Unit))
	}
	return loaded, sentence
}

// PinCallSize keeps a copy with other traffic to the forecast's size of call,
// and reports whether it would have had another.
func PinCallSize(forecast, actual *designs.Network) bool {
	before, _ := forecast.CallSize(0)
	if after, _ := actual.CallSize(0); after == before {
		return false
	}
	actual.Design = cmp.Or(actual.Design, &designs.Design{})
	actual.Design.CallSize = before
	return true
}
