package topology

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// OverrideRouting gives a network the routing that a user asks for, unless that
// is empty. It drops what only the other routing obeys, and then returns a warning.
func OverrideRouting(network *designs.Network, routing string) (warning string) {
	if routing == "" {
		return ""
	}
	network.Routing = routing
	var dropped int
	for i := range network.Demands {
		switch demand := &network.Demands[i]; {
		case routing == designs.RoutingFixed && len(demand.Segments) > 0:
			demand.Segments, warning = nil, "segments"
			dropped++
		case routing == designs.RoutingIGP && len(demand.Backups) > 0:
			demand.Backups, warning = nil, "backups"
			dropped++
		}
	}
	if dropped == 0 {
		return ""
	}
	return "--routing " + routing + " leaves out the " + warning + " of " + text.Count(dropped, "demand")
}
