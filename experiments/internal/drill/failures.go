package drill

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/simulate"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/parallel"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/restoration"
)

const (
	drillMostRows     = 20_000 // failures that get rows of their own
	drillMostOverlays = 100
	drillMostLost     = 60 // pairs drawn as losing traffic on one overlay
	drillMostCaptions = 15 // overloaded links whose load is written on it
)

// reportRanking gives the worst case first, then a line for every failure.
func (r *drillRun) reportRanking(ranked *ranking, brief int) {
	outcomes := ranked.outcomes
	if len(outcomes) == 0 {
		if r.Run.Partial {
			r.Concludef("The drill was stopped before any failure was played.")
		} else {
			r.Add(result.Exact("lost-traffic", result.Network, 0))
			r.Concludef("There is nothing to fail.")
		}
		return
	}
	scheme, worst, slowest := result.Labels{"restore": r.drill.Scheme()}, outcomes[0], ranked.seconds.value
	r.Add(result.Exact("lost-traffic", result.Network, worst.Lost).WithAll(scheme))
	r.Add(result.Exact("failures", result.Network, float64(len(outcomes))).WithAll(scheme))
	r.Add(result.Exact("failures-with-loss", result.Network, float64(ranked.losing())).WithAll(scheme))
	r.Add(result.Exact("lost-share", result.Network, ranked.network.value).WithAll(scheme).With("per", "network"))
	r.Add(result.Exact("lost-share", result.Network, ranked.demand.value).WithAll(scheme).With("per", "demand"))
	if slowest > 0 {
		r.Add(result.Exact("restore-time", result.Network, slowest).WithAll(scheme))
	}
	r.reportUtilization(ranked.fills, brief)
	if len(outcomes) > drillMostRows {
		r.Warnf("all %s were played, but only the worst %s are listed", text.Count(len(outcomes), "failure"), text.Fixed(drillMostRows, 0))
	}
	table := r.AddTable("Failures, worst first", brief,
		result.PlainColumn("failure"), result.PlainColumn("demands hit"), job.RateColumn("traffic lost", r.whole), result.ShareColumn("of all"), result.SecondsColumn("time to restore"), job.RateColumn("cut off", r.whole), result.ShareColumn("busiest link"), job.RatioColumn("latency stretch"), result.PlainColumn("overloaded"), result.PlainColumn("worst hour"))
	chart := r.AddChart("The worst failures", result.DotChart, result.Axis{Label: "failure"}, job.RateAxis("traffic lost", r.whole))
	built, leads := hasCapacity(r.whole), r.leadsWithUtilization()
	for i, o := range outcomes[:min(len(outcomes), drillMostRows)] {
		id := o.Failure.ID()
		add := func(metric string, value float64) result.Cell {
			return r.Add(result.Row{Metric: metric, Scope: "failure:" + id, Value: value}.WithAll(scheme))
		}
		lost, hit, took := add("lost-traffic", o.Lost), add("demands", float64(o.Hit)), result.Cell{}
		add("affected-traffic", o.Affected)
		add("overloaded-links", float64(len(o.Overloaded)))
		var cutOff, peak, stretch result.Cell
		if o.CutOff > 0 {
			cutOff = add("cut-off-traffic", o.CutOff)
		}
		if built {
			peak = r.Add(rangedRow("peak-utilization", "failure:"+id, o.Peak.Utilization, r.ranges.after(id)).WithAll(scheme))
		}
		if o.Stretch > 0 {
			stretch = add("latency-stretch", o.Stretch)
		}
		if r.byIGP() && o.Lost > o.CutOff {
			add("over-capacity-traffic", o.Lost-o.CutOff)
		}
		if !leads {
			cutOff, peak = result.Cell{}, result.Cell{}
		}
		if r.timed(o.Outcome) {
			took = add("restore-time", o.RestoreTime.Seconds())
		}
		table.Line(result.Words(id), hit, lost, result.Number(o.Lost/o.hour.traffic), took, cutOff, peak, stretch, result.Words(r.briefLinkNames(o.Overloaded)), result.Words(o.hour.name))
		if i < 20 && o.Lost > 0 {
			chart.Plot("", result.Words(id), lost)
		}
	}
	r.drawWorst(outcomes)
	if len(chart.Series) == 0 {
		r.Charts = r.Charts[:len(r.Charts)-1]
	}
	if len(r.hours) > 1 {
		r.reportHours(ranked.byHour)
	}
	r.concludeRanking(ranked)
	r.reportStretch(ranked)
}

// drawWorst plays the worst failures again, for the map.
func (r *drillRun) drawWorst(outcomes []outcome) {
	overlays := make([]result.Overlay, min(len(outcomes), r.mostOverlays()))
	if r.Run.Partial {
		overlays = overlays[:1]
	}
	parallel.For(r.options.Restoration.Workers, len(overlays), func(i int) {
		o := outcomes[i]
		overlays[i] = o.hour.overlay("failure:"+o.Failure.ID(), "Failure of "+drillName(o.Failure), o.hour.drill.Fail(o.Failure))
	})
	r.hour, r.Map.Overlays = outcomes[len(overlays)-1].hour, append(r.Map.Overlays, overlays...)
}

func (r *drillRun) reportHours(worst []outcome) {
	table := r.AddTable("Hours, worst first", 5, result.PlainColumn("hour"), result.PlainColumn("worst failure"), job.RateColumn("traffic lost", r.whole), result.ShareColumn("of all"))
	table.Detail = true
	for _, o := range worst {
		lost := r.Add(result.Exact("lost-in-hour", result.Network, o.Lost).With("restore", r.drill.Scheme()).With("hour", o.hour.name))
		table.Line(result.Words(o.hour.name), result.Words(o.Failure.ID()), lost, result.Number(o.Lost/o.hour.traffic))
	}
}

func (r *drillRun) briefLinkNames(loads []restoration.LinkLoad) string {
	if len(loads) < 2 {
		return r.linkNames(loads)
	}
	return r.linkNames(loads[:1]) + " and " + text.Fixed(float64(len(loads)-1), 0) + " more"
}

func (r *drillRun) concludeRanking(ranked *ranking) {
	worst, played, losing, slowest := ranked.outcomes[0], len(ranked.outcomes), ranked.losing(), ranked.seconds.value
	how := "after " + r.drill.Scheme() + " restoration"
	if r.drill.Scheme() == "none" {
		how = "with no restoration"
	} else if r.byIGP() {
		how = "once the IGP has settled"
	}
	name, lost := drillName(worst.Failure), text.WriteRate(worst.Lost, r.whole.Unit)
	switch portion := text.Percent(worst.Lost / worst.hour.traffic); {
	case played == 1 && losing == 0:
		r.Concludef("Failing %s hits %s, and loses nothing %s.", worst, text.Count(worst.Hit, "demand"), how)
	case played == 1:
		r.Concludef("Failing %s hits %s, and loses %s, or %s of all traffic, %s.", worst, text.Count(worst.Hit, "demand"), lost, portion, how)
	case losing == 0:
		r.Concludef("None of the %s loses any traffic %s.", text.Count(played, "failure"), how)
	default:
		links := r.whole.PhysicalLinks()
		at := slices.IndexFunc(links, func(l designs.Link) bool { return l.ID == worst.Failure[0].ID })
		if len(worst.Failure) == 1 && worst.Failure[0].Kind == "link" && at >= 0 {
			name += simulate.EndsOf(&links[at])
		}
		r.Concludef("The worst failure is %s: it loses %s, or %s of all traffic, %s. Traffic is lost in %s of %s.",
			name+worst.hour.when(), lost, portion, how, text.Fixed(float64(losing), 0), text.Count(played, "failure"))
	}
	if losing > 0 {
		r.Verdict[len(r.Verdict)-1] += fmt.Sprintf(" The worst-hit demand, %s, loses %s.", ranked.worstDemand, text.Percent(ranked.demand.value))
	}
	if slowest > 0 {
		r.Verdict[len(r.Verdict)-1] += " What is restored is back within " + text.Span(slowest) + "."
	}
}

func (h *hour) overlay(scope, title string, detail restoration.Detail) result.Overlay {
	overlay := result.Overlay{Scope: scope, Title: title}
	for _, element := range detail.Failure {
		for _, link := range element.Links {
			overlay.Cut = append(overlay.Cut, h.network.Links[link].ID)
		}
		if element.Kind == "node" {
			overlay.NodesDown = append(overlay.NodesDown, element.ID)
		}
	}
	overlay.Lost = h.losingPairs(detail.Legs)
	overlay.LostInAll = len(overlay.Lost)
	overlay.Lost = slices.Clone(overlay.Lost[:min(len(overlay.Lost), drillMostLost)])
	fullestFirst := func(a, b restoration.LinkLoad) int { return cmp.Compare(b.Offered*a.Capacity, a.Offered*b.Capacity) }
	overlay.Captions = map[string]string{}
	for rank, load := range slices.SortedStableFunc(slices.Values(detail.Overloaded), fullestFirst) {
		id := h.network.Links[load.Link].ID
		overlay.Overloaded = append(overlay.Overloaded, id)
		if rank < drillMostCaptions && load.Capacity > 0 {
			overlay.Captions[id] = text.Percent(load.Offered / load.Capacity)
		}
	}
	for _, link := range detail.Rerouted {
		overlay.Rerouted = append(overlay.Rerouted, h.network.Links[link].ID)
	}
	slices.Sort(overlay.Cut)
	overlay.Cut = slices.Compact(overlay.Cut)
	return overlay
}

// losingPairs lists the pairs of nodes that lose traffic, either way, the worst hit first.
func (h *hour) losingPairs(legs []restoration.Leg) (pairs [][2]string) {
	lost := map[[2]string]float64{}
	for _, leg := range legs {
		if !leg.Lost {
			continue
		}
		demand := &h.network.Demands[leg.Demand]
		pair := [2]string{min(demand.From, demand.To), max(demand.From, demand.To)}
		if _, listed := lost[pair]; !listed {
			pairs = append(pairs, pair)
		}
		lost[pair] += leg.Amount
	}
	slices.SortStableFunc(pairs, func(a, b [2]string) int { return cmp.Compare(lost[b], lost[a]) })
	return pairs
}

// reportBridges names the links that nothing listed can protect, and reports
// whether there are any.
func (r *drillRun) reportBridges() bool {
	var names []string
	named := map[string]bool{}
	for _, h := range r.hours {
		for _, edge := range h.drill.BridgeEdges() {
			if !named[edge.ID] {
				named[edge.ID], names = true, append(names, edge.ID)
				r.Add(result.Exact("bridge", "link:"+edge.ID, 1))
			}
		}
	}
	if len(names) == 1 {
		r.Concludef("Link %s is a bridge edge, the only way between two parts of the network: no spare capacity can make its cut survivable.", names[0])
	} else if len(names) > 1 {
		r.Concludef("Links %s are bridge edges, each the only way between two parts of the network: no spare capacity can make their cuts survivable.", text.List(names))
	}
	return len(names) > 0
}

// reportExposure gives each demand's and link's worst case.
func (r *drillRun) reportExposure(ranked *ranking) {
	demands := r.AddTable("Demands, by the most that any failure takes", 5, result.PlainColumn("demand"), job.RateColumn("traffic", r.whole), job.RateColumn("lost at worst", r.whole))
	least := r.leastLossListed(ranked.worstLoss)
	for i, lost := range ranked.worstLoss {
		if demand := &r.whole.Demands[i]; lost > least {
			demands.Line(result.Words(demand.ID), result.Number(demand.Value*r.options.Load), r.Add(result.Exact("lost-traffic", "demand:"+demand.ID, lost).With("restore", r.drill.Scheme())))
		}
	}
	r.SortDown(demands, 2)
	loads := make([]restoration.LinkLoad, len(ranked.peakLoad))
	for i, offered := range ranked.peakLoad {
		loads[i] = restoration.LinkLoad{Link: i, Offered: offered, Capacity: r.network.Links[i].TotalCapacity()}
	}
	r.tabulateLoads("Links, by the most that any failure offers them", loads)
	demands.Detail = r.options.Availability
}

func (r *drillRun) tabulateLoads(title string, loads []restoration.LinkLoad) {
	table := r.AddTable(title, 5, result.PlainColumn("link"), job.RateColumn("capacity", r.whole), job.RateColumn("offered", r.whole), result.ShareColumn("load"))
	table.Detail = r.options.Availability || r.leadsWithUtilization()
	for _, load := range loads {
		link := &r.network.Links[load.Link]
		if capacity := link.TotalCapacity(); capacity > 0 {
			table.Line(result.Words(link.ID), result.Number(capacity), result.Number(load.Offered), r.Add(result.Exact("load", "link:"+link.ID, load.Offered/capacity).With("restore", r.drill.Scheme())))
		}
	}
	r.SortDown(table, 3)
}

// reportCase says what became of each demand in one failure, and when.
func (r *drillRun) reportCase(detail restoration.Detail) {
	table := r.AddTable("Demands hit, by traffic lost", 10, result.PlainColumn("demand"), job.RateColumn("traffic", r.whole), job.RateColumn("lost", r.whole), result.SecondsColumn("time to restore"), result.PlainColumn("new route"))
	for legs := detail.Legs; len(legs) > 0; {
		demand := &r.network.Demands[legs[0].Demand]
		var lost, took float64
		var routes []string
		for own := legs[0].Demand; len(legs) > 0 && legs[0].Demand == own; legs = legs[1:] {
			if leg := legs[0]; leg.Lost {
				lost += leg.Amount
			} else if detail.State != nil {
				routes = append(routes, r.newPaths(detail, own))
			} else {
				took, routes = max(took, leg.After.Seconds()), append(routes, r.walk(demand.From, leg.Route))
			}
		}
		scope, scheme, restored := "demand:"+demand.ID, result.Labels{"restore": r.drill.Scheme()}, result.Cell{}
		if len(routes) > 0 && detail.State == nil {
			restored = r.Add(result.Exact("restore-time", scope, took).WithAll(scheme))
		}
		if len(routes) > 1 {
			routes[0] += ", and " + text.Fixed(float64(len(routes)-1), 0) + " more"
		}
		table.Line(result.Words(demand.ID), result.Number(demand.Value), r.Add(result.Exact("lost-traffic", scope, lost).WithAll(scheme)), restored, result.Words(append(routes, "")[0]))
	}
	r.SortDown(table, 2)
	r.tabulateLoads("Links afterwards, fullest first", detail.Loads)
	if len(detail.Overloaded) > 0 {
		r.Concludef("Overloaded afterwards: %s.", r.linkNames(detail.Overloaded))
	}
	if detail.CutOff > 0 {
		r.Concludef("Of the traffic lost, %s has no way left that it may take, so more capacity on the links in service would not save it.", text.WriteRate(detail.CutOff, r.whole.Unit))
	}
	r.reportBridges()
	if detail.State != nil { // a settled state has no time line
		return
	}

	chart := r.AddChart("Traffic that is down after the failure", result.StepChart, result.Axis{Label: "time since the failure", Unit: result.Seconds}, job.RateAxis("traffic down", r.whole))
	down, legs := detail.Affected, slices.DeleteFunc(detail.Legs, func(leg restoration.Leg) bool { return leg.Lost })
	slices.SortStableFunc(legs, func(a, b restoration.Leg) int { return int(a.After - b.After) })
	chart.Plot("", result.Number(0), result.Number(down))
	for i, leg := range legs {
		down -= leg.Amount
		if i%(1+len(legs)/200) == 0 || i == len(legs)-1 {
			chart.Plot("", result.Number(leg.After.Seconds()), result.Number(max(down, detail.Lost)))
		}
	}
	chart.Plot("", result.Number(max(1.2*detail.RestoreTime.Seconds(), 0.001)), result.Number(detail.Lost))
}

// walk writes a route as the nodes that it passes.
func (r *drillRun) walk(from string, route []string) string {
	if r.links == nil {
		r.links = r.network.LinkIndex()
	}
	walk := from
	for _, id := range route {
		if link := &r.network.Links[r.links[id]]; link.From == from {
			from = link.To
		} else {
			from = link.From
		}
		walk += " > " + from
	}
	return walk
}
