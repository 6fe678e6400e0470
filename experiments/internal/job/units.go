package job

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// RateColumn heads figures in a network's unit of rate.
func RateColumn(heading string, network *designs.Network) result.Column {
	return result.Column{Heading: heading, Unit: rateUnit(network)}
}

// RateAxis is a scale in a network's unit of rate.
func RateAxis(label string, network *designs.Network) result.Axis {
	return result.Axis{Label: rateUnit(network).After(label)}
}

func rateUnit(network *designs.Network) result.Unit { return result.Unit(text.RateName(network.Unit)) }

// RatioColumn heads figures that are multiples of something.
func RatioColumn(heading string) result.Column { return result.Column{Heading: heading, Unit: "times"} }
