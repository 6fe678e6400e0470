package experiments

import (
	"github.com/busyhour/busyhour/designs/cables"
	"github.com/busyhour/busyhour/designs/concentrators"
	"github.com/busyhour/busyhour/designs/switches"
)

func init() {
	otherCommands = append(otherCommands, economicsCommand)
	methods = append(methods,
		method{"concentrators", concentratorsText, func() Designer { return &concentratorsDesigner{Options: concentrators.DefaultOptions()} }},
		method{"switches", switchesText, func() Designer { return &switchesDesigner{switches.DefaultOptions()} }},
		method{"cables", cablesText, func() Designer { return &cablesDesigner{cables.DefaultOptions()} }},
	)
}
