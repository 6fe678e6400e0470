package switches

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/access"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// completeBlock writes the options into the block, and makes up the prices
// that it lacks from the network's own demands and distances.
func (p *problem) completeBlock() error {
	var total, spread float64
	fromBusiest := p.fromBusiest()
	for _, c := range p.clients {
		total, spread = total+c.demand, spread+fromBusiest[c.node]/float64(len(p.clients))
	}
	typical := access.Round(total / float64(len(p.clients)))
	// Four times the capacity costs twice as much, and a link's ends as much as a twentieth of the spread.
	tariff := func(capacity float64) designs.Tariff {
		rate := access.Round(math.Sqrt(capacity / typical))
		return designs.Tariff{Capacity: capacity, Cost: access.Round(rate * spread / 20), CostPerKm: rate}
	}
	block := p.block
	if len(block.Lines) == 0 {
		block.Lines = []designs.Tariff{tariff(typical / 4), tariff(typical), tariff(typical * 4)}
		p.notes.Pricef("The file lists no lines, so three sizes are made up: %s costs %s and 1 a km, a quarter of it half as much, and four times it twice as much.",
			text.WriteRate(typical, p.network.Unit), text.Figure(block.Lines[1].Cost, 6))
	}
	if len(block.Models) == 0 {
		cost := access.Round(spread / 10)
		cards := []designs.PlugIn{{Name: "card", Capacity: typical, Cost: cost / 10}}
		block.Models = []designs.SwitchModel{{Name: "small", Cost: cost, Slots: 4, PlugIns: cards}, {Name: "large", Cost: 2 * cost, Slots: 16, PlugIns: cards}}
		p.notes.Pricef("The file lists no switches, so two are made up: small, of 4 slots for %s, and large, of 16 for twice that. A card holds %s and costs %s.",
			text.Figure(cost, 6), text.WriteRate(typical, p.network.Unit), text.Figure(cost/10, 6))
	}
	p.completeSites()
	if err := p.completeBackbone(); err != nil {
		return err
	}
	if backbone := block.Backbone; backbone.Link == nil {
		backbone.Link = new(tariff(cmp.Or(p.options.BackboneCapacity, access.Round(total/8/p.options.Utilization))))
		p.notes.Pricef("A backbone link holds %s (--backbone-capacity), and its price is made up: %s and %s a km.",
			text.WriteRate(backbone.Link.Capacity, p.network.Unit), text.Figure(backbone.Link.Cost, 6), text.Figure(backbone.Link.CostPerKm, 6))
	} else if p.options.BackboneCapacity > 0 {
		backbone.Link = new(*backbone.Link)
		backbone.Link.Capacity = p.options.BackboneCapacity
		p.notes.Standingf("A backbone link holds %s (--backbone-capacity), at the file's price.", text.WriteRate(backbone.Link.Capacity, p.network.Unit))
	}
	if total > mostUnits*block.Backbone.Link.Capacity {
		return p.errorf(block.Backbone.Link.Line, "the traffic needs over a billion backbone links: check the units of their capacity")
	}
	return nil
}

func (p *problem) completeSites() {
	block, options := p.block, p.options
	if block.Sites = slices.Clone(block.Sites); len(block.Sites) == 0 {
		p.notes.Addf("A switch may stand at any node.")
		if options.SiteCapacity > 0 || options.SiteCost > 0 {
			for _, node := range p.network.Nodes {
				block.Sites = append(block.Sites, designs.Site{Node: node.ID})
			}
		}
	}
	for i := range block.Sites {
		if options.SiteCapacity > 0 {
			block.Sites[i].Capacity = &options.SiteCapacity
		}
		if options.SiteCost > 0 {
			block.Sites[i].Cost = &options.SiteCost
		}
	}
}

func (p *problem) completeBackbone() error {
	backbone, options := new(*cmp.Or(p.block.Backbone, &designs.Backbone{})), p.options
	p.block.Backbone = backbone
	if options.Backbone != "auto" {
		backbone.Style = options.Backbone
	}
	degreesAsked := options.MinDegree > 0 || options.MaxDegree > 0
	if backbone.Style == "" && (degreesAsked || backbone.MinDegree > 0 || backbone.MaxDegree > 0) {
		backbone.Style = "semi-mesh"
	} else if backbone.Style == "" {
		backbone.Style = "ring"
		p.notes.Addf("The backbone is a ring (--backbone).")
	}
	if backbone.Style != "semi-mesh" {
		if backbone.MinDegree, backbone.MaxDegree = 0, 0; degreesAsked {
			return params.Errorf("backbone", "only a semi-mesh has degrees to set, and this is a %s", backbone.Style)
		}
		return nil
	}
	most := cmp.Or(options.MaxDegree, backbone.MaxDegree)
	backbone.MinDegree = cmp.Or(options.MinDegree, backbone.MinDegree, min(3, cmp.Or(most, 3)))
	backbone.MaxDegree = cmp.Or(most, backbone.MinDegree+1)
	if backbone.MinDegree < 2 || backbone.MaxDegree < backbone.MinDegree {
		return params.Errorf("min-degree", "must be from 2 to the most links at a hub, which is %d (--max-degree)", backbone.MaxDegree)
	}
	return nil
}
