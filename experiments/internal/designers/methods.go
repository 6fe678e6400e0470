package designers

import (
	"github.com/busyhour/busyhour/designs/bridges"
	"github.com/busyhour/busyhour/designs/cables"
	"github.com/busyhour/busyhour/designs/cfa"
	"github.com/busyhour/busyhour/designs/concentrators"
	"github.com/busyhour/busyhour/designs/mesh"
	"github.com/busyhour/busyhour/designs/multihour"
	"github.com/busyhour/busyhour/designs/rings"
	"github.com/busyhour/busyhour/designs/segments"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/designs/switches"
	"github.com/busyhour/busyhour/designs/vpaths"
)

// Methods lists the designers, each of which becomes "design NAME".
var Methods = []Method{
	{Name: "sizing", HelpText: sizingText, Fresh: func() Designer { return &Sizing{Options: sizing.DefaultOptions()} }},
	{Name: "cfa", HelpText: cfaText, Fresh: func() Designer { return &cfaDesigner{cfa.DefaultOptions()} }},
	{Name: "multihour", HelpText: multihourText, Fresh: func() Designer { return &multihourDesigner{Options: multihour.DefaultOptions()} }},
	{Name: "vpaths", HelpText: vpathsText, Fresh: func() Designer { return &vpathsDesigner{Options: vpaths.DefaultOptions()} }},
	{Name: "mesh", HelpText: meshText, Fresh: func() Designer { return &meshDesigner{Options: mesh.DefaultOptions()} }},
	{Name: "rings", HelpText: ringsText, Fresh: func() Designer { return &ringsDesigner{Options: rings.DefaultOptions()} }},
	{Name: "bridges", HelpText: bridgesText, Fresh: func() Designer { return &bridgesDesigner{Options: bridges.DefaultOptions()} }},
	{Name: "concentrators", HelpText: concentratorsText, Fresh: func() Designer {
		return &concentratorsDesigner{Options: concentrators.DefaultOptions()}
	}},
	{Name: "switches", HelpText: switchesText, Fresh: func() Designer { return &switchesDesigner{switches.DefaultOptions()} }},
	{Name: "cables", HelpText: cablesText, Fresh: func() Designer { return &cablesDesigner{cables.DefaultOptions()} }},
	{Name: "weights", HelpText: weightsText, Fresh: func() Designer { return NewWeights() }},
	{Name: "segments", HelpText: segmentsText, Fresh: func() Designer { return &segmentsDesigner{segments.DefaultOptions(), defaultMisforecast()} }},
}
