package simulate

import (
	"github.com/busyhour/busyhour/protocols/calls"
	"github.com/busyhour/busyhour/protocols/packets"
	"github.com/busyhour/busyhour/protocols/pnni"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

// Models lists the protocol models. Each becomes "simulate NAME" and, if it
// has policies, "compare NAME".
var Models = []Kind{
	{Name: "calls", HelpText: callsText, Fresh: func() Model { return &Calls{Options: calls.DefaultOptions()} }},
	{Name: "packets", HelpText: packetsText, Fresh: func() Model { return &Packets{packets.DefaultOptions()} }},
	{Name: "pnni", HelpText: pnniText, Fresh: func() Model { return &PNNI{pnni.DefaultOptions()} }},
	{Name: "bridges", HelpText: bridgesText, Fresh: func() Model { return &Bridges{Options: srbridge.DefaultOptions()} }},
}
