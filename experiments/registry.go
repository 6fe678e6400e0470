package experiments

import (
	"github.com/busyhour/busyhour/designs/bridges"
	"github.com/busyhour/busyhour/designs/cables"
	"github.com/busyhour/busyhour/designs/cfa"
	"github.com/busyhour/busyhour/designs/concentrators"
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/designs/multihour"
	"github.com/busyhour/busyhour/designs/rings"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/designs/switches"
	"github.com/busyhour/busyhour/designs/vpaths"
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
	"github.com/busyhour/busyhour/protocols/pnni"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

// methods lists the designers, each of which becomes "design NAME".
var methods = []method{
	{"sizing", sizingText, func() Designer { return &sizingDesigner{sizing.DefaultOptions()} }},
	{"cfa", cfaText, func() Designer { return &cfaDesigner{cfa.DefaultOptions()} }},
	{"multihour", multihourText, func() Designer { return &multihourDesigner{Options: multihour.DefaultOptions()} }},
	{"vpaths", vpathsText, func() Designer { return &vpathsDesigner{Options: vpaths.DefaultOptions()} }},
	{"mesh", meshText, func() Designer { return &meshDesigner{Options: mesh.DefaultOptions()} }},
	{"rings", ringsText, func() Designer { return &ringsDesigner{Options: rings.DefaultOptions()} }},
	{"bridges", designBridgesText, func() Designer { return &bridgesDesigner{Options: bridges.DefaultOptions()} }},
	{"concentrators", concentratorsText, func() Designer { return &concentratorsDesigner{Options: concentrators.DefaultOptions()} }},
	{"switches", switchesText, func() Designer { return &switchesDesigner{switches.DefaultOptions()} }},
	{"cables", cablesText, func() Designer { return &cablesDesigner{cables.DefaultOptions()} }},
}

// models lists the protocol models. Each becomes "simulate NAME" and, if it
// has policies, "compare NAME".
var models = []model{
	{"calls", callsText, func() Model { return &callsModel{calls.DefaultOptions()} }},
	{"packets", packetsText, func() Model { return &packetsModel{packets.DefaultOptions()} }},
	{"pnni", pnniText, func() Model { return &pnniModel{pnni.DefaultOptions()} }},
	{"bridges", simulateBridgesText, func() Model { return &bridgesModel{Options: srbridge.DefaultOptions()} }},
}

// Commands lists everything that Execute can run.
func Commands() []Command {
	all := []Command{studyCommand()}
	for _, m := range methods {
		all = append(all, m.command())
	}
	all = append(all, checkCommand())
	for _, m := range models {
		all = append(all, m.command())
		if routed, ok := m.fresh().(policyModel); ok {
			all = append(all, m.compareCommand(routed.policies()))
		}
	}
	all = append(all, robustnessCommand(), drillCommand(), hardenCommand(), ss7CheckCommand(), ss7DrillCommand(), ss7PlanCommand(),
		economicsCommand(), runCommand(), infoCommand(), convertCommand())
	return append(all, testCommands...)
}

// testCommands lets a test sweep a command whose rows and faults it controls.
var testCommands []Command

// helpText is what --help says of a designer or model.
type helpText struct{ summary, help, example string }
