package experiments

import (
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/designs/rings"
)

func init() {
	methods = append(methods, method{"mesh", meshText, func() Designer { return &meshDesigner{Options: mesh.DefaultOptions()} }})
	methods = append(methods, method{"rings", ringsText, func() Designer { return &ringsDesigner{Options: rings.DefaultOptions()} }})
	otherCommands = append(otherCommands, drillCommand)
}
