package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/sizing"
)

var sizingText = helpText{
	summary: "Shortest routes, and the cheapest modules that meet a blocking target",
	help: `Routes each demand by the fewest hops, and buys the cheapest mix of modules, on
top of what is installed, that keeps every demand's end-to-end blocking within
--blocking. Exits 1, naming the link, if one that cannot grow is in the way.`,
	example: "busyhour design sizing example:europe --blocking 0.001 -o design.yaml",
}

type sizingDesigner struct{ sizing.Options }

func (d *sizingDesigner) Design(ctx context.Context, network *designs.Network) (*Result, error) {
	r, err := reportDesign(sizing.Design(ctx, network, d.Options))
	if err != nil {
		return nil, err
	}
	audit, err := designs.Check(r.Design)
	if err != nil {
		return nil, err
	}
	r.tabulateModules(r.Design, audit)
	return r, nil
}
