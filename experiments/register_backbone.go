package experiments

import (
	"github.com/busyhour/busyhour/designs/multihour"
)

func init() {
	otherCommands = append(otherCommands, robustnessCommand)
	methods = append(methods,
		method{"multihour", multihourText, func() Designer { return &multihourDesigner{Options: multihour.DefaultOptions()} }},
	)
}
