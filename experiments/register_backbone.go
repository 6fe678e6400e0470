package experiments

import (
	"github.com/busyhour/busyhour/designs/cfa"
	"github.com/busyhour/busyhour/designs/multihour"
	"github.com/busyhour/busyhour/designs/vpaths"
)

func init() {
	otherCommands = append(otherCommands, robustnessCommand)
	methods = append(methods,
		method{"cfa", cfaText, func() Designer { return &cfaDesigner{cfa.DefaultOptions()} }},
		method{"multihour", multihourText, func() Designer { return &multihourDesigner{Options: multihour.DefaultOptions()} }},
		method{"vpaths", vpathsText, func() Designer { return &vpathsDesigner{Options: vpaths.DefaultOptions()} }},
	)
}
