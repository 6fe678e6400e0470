package routing

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/graph"
)

// Choices are the rules for a model that finds other paths by itself, call by call.
type Choices struct {
	parts    *Parts
	endsOnly []bool
	hops     int
}

// Choices returns the rules on the paths that the parts may take besides their own.
func (p *Parts) Choices() *Choices { return &Choices{p, p.Whole.EndsOnly(), limitsOf(p.Whole).hops} }

// Listed returns the paths that a part's demand lists, if it lists any.
func (c *Choices) Listed(part int) (paths []graph.Path) {
	from, _ := c.parts.Ends(part)
	for _, route := range c.parts.Network.Demands[part].Paths {
		paths = append(paths, c.parts.Path(from, route))
	}
	return paths
}

// Allows reports whether a path keeps within a part's hop limit, and passes no
// node that carries no transit. A part's own path is always allowed.
func (c *Choices) Allows(part int, path graph.Path) bool {
	own := c.parts.Network.Demands[part].MaxHops
	barred := len(path) > c.hops || own > 0 && len(path) > own
	for hop := 1; hop < len(path) && c.endsOnly != nil; hop++ {
		barred = barred || c.endsOnly[c.parts.Tail(path[hop])]
	}
	return !barred || slices.Equal(path, c.parts.Routes[part])
}

// BarTransit keeps a search from a source out of the nodes that carry no transit.
func (c *Choices) BarTransit(source int, costs []float64) {
	for node, endsOnly := range c.endsOnly {
		if endsOnly && node != source {
			for _, arc := range c.parts.Out(node) {
				costs[arc] = math.Inf(1)
			}
		}
	}
}

// HopCosts prices arcs so that the cheapest path is that of the default rule:
// fewest hops, and then shortest.
func (c *Choices) HopCosts(usable func(link int) bool) []float64 {
	total := 1.0
	for _, km := range c.parts.Lengths {
		total += km
	}
	return c.parts.Costs(func(link int) float64 {
		if !usable(link) {
			return math.Inf(1)
		}
		return 1 + c.parts.Lengths[link]/total
	})
}

// Changes returns a script's changes with their demands counted as parts.
func (p *Parts) Changes(changes []designs.Change) []designs.Change {
	if !p.splits() {
		return changes
	}
	parted := slices.Clone(changes)
	for i, change := range changes {
		parted[i].Factors, parted[i].Reroutes = nil, nil
		for demand, factor := range change.Factors {
			first, end := p.Of(demand)
			parted[i].Factors = append(parted[i].Factors, slices.Repeat([]float64{factor}, end-first)...)
		}
		for _, reroute := range change.Reroutes {
			for part, end := p.Of(reroute.Demand); part < end; part++ {
				parted[i].Reroutes = append(parted[i].Reroutes, designs.Reroute{Demand: part, Route: reroute.Route})
			}
		}
	}
	return parted
}

// Members lists a demand's parts.
func (p *Parts) Members(demand int) (parts []int) {
	for part, end := p.Of(demand); part < end; part++ {
		parts = append(parts, part)
	}
	return parts
}
