package experiments

import "github.com/busyhour/busyhour/protocols/pnni"

func init() {
	models = append(models, model{"pnni", pnniText, func() Model { return &pnniModel{pnni.DefaultOptions()} }})
	otherCommands = append(otherCommands, compareCommands()...)
}
