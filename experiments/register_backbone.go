package experiments

import (
	"github.com/busyhour/busyhour/designs/multihour"
)

func init() {
	methods = append(methods,
		method{"multihour", multihourText, func() Designer { return &multihourDesigner{Options: multihour.DefaultOptions()} }},
	)
}
