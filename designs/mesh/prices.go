package mesh

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// vc4 is the bits a second of one channel.
const vc4 = 155e6

// choosePrices completes the file's mesh block from the options and the paper's prices.
func (p *problem) choosePrices() {
	block := *cmp.Or(p.network.Mesh, &designs.Mesh{})
	block.Channel, block.NewCables = p.channel, nil
	block.RegeneratorSpacing = cmp.Or(p.options.RegeneratorSpacing, block.RegeneratorSpacing, 50)
	if p.options.CableCost != unset {
		block.CableCost = new(p.options.CableCost)
	}
	p.notes.Prices = block.CableCost == nil || len(block.Systems) == 0
	block.CableCost = cmp.Or(block.CableCost, new(2.0))
	if len(block.Systems) == 0 {
		block.Systems = []designs.LineSystem{
			{ID: "STM-1", Capacity: p.channel, Cost: 1, RegeneratorCost: 0.025},
			{ID: "STM-4", Capacity: 4 * p.channel, Cost: 1.8, RegeneratorCost: 0.05},
			{ID: "STM-16", Capacity: 16 * p.channel, Cost: 3.5, RegeneratorCost: 0.1},
		}
	}
	p.prices = &block
	var systems []string
	for _, s := range block.Systems {
		systems = append(systems, fmt.Sprintf("%s carries %s for %s", s.ID, text.WriteRate(s.Capacity, p.network.Unit), text.Figure(s.Cost, 6)))
	}
	p.notes.Valuef(p.notes.Prices, "%s, plus a regenerator every %s km. New cable costs %s a km. A mesh block in the file sets other prices.",
		strings.Join(systems, ", "), text.Figure(block.RegeneratorSpacing, 6), text.Figure(*block.CableCost, 6))
}

// regenerators counts those of one system: none stands at the link's ends.
func regenerators(prices *designs.Mesh, km float64) float64 {
	return max(math.Ceil(km/prices.RegeneratorSpacing*(1-1e-9))-1, 0)
}

func systemsOver(prices *designs.Mesh, km float64) (catalogue []designs.Module) {
	for _, s := range prices.Systems {
		catalogue = append(catalogue, designs.Module{Capacity: s.Capacity, Cost: s.Cost + regenerators(prices, km)*s.RegeneratorCost})
	}
	return catalogue
}

// Item is one line of a design's bill.
type Item struct {
	Name           string
	Quantity, Cost float64
}

// Bill breaks down the cost of a design made by this package: cable, and each
// kind of line system and of regenerator. If the links list their own modules,
// it has only set-up costs and modules.
func Bill(design *designs.Network) []Item {
	prices := design.Mesh
	bill := []Item{{Name: "links set up"}, {Name: "modules"}}
	if prices != nil {
		bill = []Item{{Name: "km of cable"}}
		for _, s := range prices.Systems {
			bill = append(bill, Item{Name: s.ID + " line systems"}, Item{Name: s.ID + " regenerators"})
		}
	}
	add := func(line int, quantity, cost float64) {
		bill[line].Quantity, bill[line].Cost = bill[line].Quantity+quantity, bill[line].Cost+cost
	}
	lengths, _ := design.Lengths()
	for i, link := range design.Links {
		extent := 1.0
		for kind, module := range link.Modules {
			count := float64(module.Count)
			if prices == nil {
				add(1, count, count*module.Cost)
				continue
			}
			system, repeats := prices.Systems[kind], count*regenerators(prices, lengths[i])
			add(1+2*kind, count, count*system.Cost)
			add(2+2*kind, repeats, repeats*system.RegeneratorCost)
			extent = lengths[i]
		}
		if link.TotalCapacity() > link.Capacity && link.SetupCost > 0 && len(design.Design.Charges) > 0 {
			add(0, extent, link.SetupCost)
		}
	}
	return bill
}
