package experiments

import (
	"github.com/busyhour/busyhour/designs/bridges"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

func init() {
	methods = append(methods, method{"bridges", designBridgesText, func() Designer { return &bridgesDesigner{Options: bridges.DefaultOptions()} }})
	models = append(models, model{"bridges", simulateBridgesText, func() Model { return &bridgesModel{Options: srbridge.DefaultOptions()} }})
}
