package experiments

import (
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
)

// methods lists the designers, each of which becomes "design NAME".
var methods = []method{
	{"sizing", sizingText, func() Designer { return &sizingDesigner{sizing.DefaultOptions()} }},
}

// models lists the protocol models, each of which becomes "simulate NAME".
var models = []model{
	{"calls", callsText, func() Model { return &callsModel{calls.DefaultOptions()} }},
	{"packets", packetsText, func() Model { return &packetsModel{packets.DefaultOptions()} }},
}

// otherCommands lists what is neither.
var otherCommands = []func() Command{studyCommand, hardenCommand, checkCommand, infoCommand}

// Commands lists everything that Execute can run.
func Commands() (all []Command) {
	for _, command := range otherCommands {
		all = append(all, command())
	}
	for _, m := range methods {
		all = append(all, m.command())
	}
	for _, m := range models {
		all = append(all, m.command())
	}
	return all
}

// helpText is what --help says of a designer or model.
type helpText struct{ summary, help, example string }
