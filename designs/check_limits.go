package designs

import (
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// requireLimits holds the routes to the limits that the design says they obey.
func (a *audit) requireLimits() {
	hopLimits, listedPaths := slices.Contains(a.Design.Limits, "max-hops"), slices.Contains(a.Design.Limits, "paths")
	for _, demand := range a.Demands {
		if demand.Value == 0 {
			continue
		}
		if hopLimits && demand.MaxHops > 0 && len(demand.Route) > demand.MaxHops {
			a.violatef("demand:"+demand.ID, "hops", "demand %s takes %s, and may take %d", demand.ID, text.Count(len(demand.Route), "hop"), demand.MaxHops)
		}
		if listedPaths && !slices.ContainsFunc(demand.Paths, func(path []string) bool { return slices.Equal(path, demand.Route) }) {
			a.violatef("demand:"+demand.ID, "path", "demand %s takes none of its listed paths", demand.ID)
		}
	}
}
