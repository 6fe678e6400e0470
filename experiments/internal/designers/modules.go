package designers

import (
	"fmt"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// Loads returns each link's traffic in its busiest hour and busier direction.
func Loads(network *designs.Network) ([]float64, error) {
	router, err := routing.New(network)
	if err != nil {
		return nil, err
	}
	return router.BusiestLoads(), nil
}

// TabulateModules lists each link's modules, capacity, load and cost.
func TabulateModules(r *result.Result, network *designs.Network, loads []float64) *result.Table {
	const brief = 20
	table := r.AddTable("Links, dearest first", brief, result.PlainColumn("link"), job.RateColumn("modules bought", network), job.RateColumn("capacity", network),
		job.RateColumn("offered", network), result.ShareColumn("load"), result.PlainColumn("cost"))
	for i := range network.Links {
		link := &network.Links[i]
		var bought []string
		for _, module := range link.Modules {
			if module.Count > 0 {
				bought = append(bought, fmt.Sprintf("%d × %s", module.Count, text.Figure(module.Capacity, 6)))
			}
		}
		scope, capacity := "link:"+link.ID, link.TotalCapacity()
		table.Line(result.Words(link.ID), result.Words(strings.Join(bought, " + ")), r.Add(result.Exact("capacity", scope, capacity)),
			r.Add(result.Exact("traffic", scope, loads[i])), r.Add(result.Exact("load", scope, loads[i]/capacity)), r.Add(result.Exact("cost", scope, ModuleCost(link))))
	}
	r.SortDown(table, 5)
	return table
}

// ModuleCost returns what the modules bought on a link cost.
func ModuleCost(link *designs.Link) (cost float64) {
	for _, module := range link.Modules {
		cost += float64(module.Count) * module.Cost
	}
	return cost
}

// AddPeak adds the utilization of the busiest link, given each link's load.
func AddPeak(r *result.Result, network *designs.Network, loads []float64) {
	var peak float64
	for i, load := range loads {
		if load > 0 {
			peak = max(peak, load/network.Links[i].TotalCapacity())
		}
	}
	r.Add(result.Exact("peak-utilization", result.Network, peak))
}
