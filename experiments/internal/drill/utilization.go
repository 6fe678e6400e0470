package drill

import (
	"cmp"
	"math"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/restoration"
	"github.com/busyhour/busyhour/sim/stats"
)

// fill is a pool's load in the case that loads it most.
type fill struct {
	load float64
	// failure is nil for the intact network.
	failure restoration.Failure
	hour    *hour
}

// fills holds each pool's fill over all hours: with nothing down, and at worst.
type fills struct{ intact, worst []fill }

func (f *fills) observe(h *hour, worst []restoration.WorstLoad) {
	first := f.intact == nil
	if first {
		f.intact, f.worst = make([]fill, len(worst)), make([]fill, len(worst))
	}
	for pool, load := range h.drill.Working() {
		if first || load > f.intact[pool].load {
			f.intact[pool] = fill{load, nil, h}
		}
		if first || worst[pool].Load > f.worst[pool].load {
			f.worst[pool] = fill{worst[pool].Load, worst[pool].Failure, h}
		}
	}
}

// cause completes a sentence about a load.
func (f fill) cause() string {
	if f.failure == nil {
		return "with nothing down" + f.hour.when()
	}
	return "after failing " + drillName(f.failure) + f.hour.when()
}

func (f fill) failureID() string { return cmp.Or(f.failure.ID(), "none") }

func hasCapacity(network *designs.Network) bool {
	return slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
}

// utilization is +Inf for traffic on a link with no capacity.
func (r *drillRun) utilization(fills []fill, pool int) float64 {
	if fills[pool].load == 0 {
		return 0
	}
	return fills[pool].load / r.whole.Links[pool/2].TotalCapacity()
}

func (r *drillRun) fullest(fills []fill) (pool int, utilization float64) {
	for other := range fills {
		if u := r.utilization(fills, other); u > utilization*(1+1e-12) {
			pool, utilization = other, u
		}
	}
	return pool, utilization
}

// way names a pool's direction, or both.
func (r *drillRun) way(pool int) string {
	switch link := &r.whole.Links[pool/2]; {
	case !link.Duplex:
		return link.From + " – " + link.To
	case pool%2 == 0:
		return link.From + " > " + link.To
	default:
		return link.To + " > " + link.From
	}
}

func (r *drillRun) poolName(pool int) string {
	return r.whole.Links[pool/2].ID + " (" + r.way(pool) + ")"
}

func fullness(utilization float64) string {
	if math.IsInf(utilization, 1) {
		return "carries traffic with no capacity"
	}
	return "is at " + text.Percent(utilization)
}

// leadsWithUtilization is true where that is the planner's first question.
func (r *drillRun) leadsWithUtilization() bool {
	return hasCapacity(r.whole) && (r.whole.RoutesByIGP() || r.options.MaxUtilization > 0 || r.ranges != nil)
}

// reportUtilization gives the busiest link, and each link at its worst.
func (r *drillRun) reportUtilization(f fills, brief int) {
	if !hasCapacity(r.whole) || f.intact == nil {
		return
	}
	scheme := result.Labels{"restore": r.drill.Scheme()}
	nowPool, now := r.fullest(f.intact)
	worstPool, worst := r.fullest(f.worst)
	r.Add(rangedRow("peak-utilization", result.Network, now, r.ranges.intact()).WithAll(scheme))
	r.Add(rangedRow("worst-utilization", result.Network, worst, r.ranges.anywhere()).WithAll(scheme))
	links := &result.Table{Title: "Links, by their worst utilization", Brief: brief, Columns: []result.Column{
		result.PlainColumn("link"), result.PlainColumn("way"), job.RateColumn("capacity", r.whole), result.ShareColumn("intact"), result.ShareColumn("at worst"), result.PlainColumn("after failing"),
	}}
	for i := range r.whole.Links {
		link, pool := &r.whole.Links[i], 2*i
		if f.worst[pool+1].load > f.worst[pool].load {
			pool++
		}
		if link.TotalCapacity() > 0 {
			r.Add(result.Exact("intact-utilization", "link:"+link.ID, max(r.utilization(f.intact, 2*i), r.utilization(f.intact, 2*i+1))).WithAll(scheme))
			cell := r.Add(rangedRow("worst-utilization", "link:"+link.ID, r.utilization(f.worst, pool), r.ranges.onPools(2*i, 2*i+1)).WithAll(scheme).With("failure", f.worst[pool].failureID()))
			links.Line(result.Words(link.ID), result.Words(r.way(pool)), result.Number(link.TotalCapacity()), result.Number(r.utilization(f.intact, pool)), cell, result.Words(f.worst[pool].failure.ID()))
		}
	}
	if !r.leadsWithUtilization() {
		return
	}
	defer r.concludeRange(worst)
	r.SortDown(links, 4)
	r.Tables = append(r.Tables, links)
	r.chartFullest(links)
	r.tabulateWays(f)
	if f.worst[worstPool].failure == nil {
		r.Concludef("The busiest link, %s, %s %s, and no failure tried makes any link busier than that.", r.poolName(nowPool), fullness(now), f.intact[nowPool].cause())
		return
	}
	r.Concludef("The busiest link, %s, %s %s. At worst, %s %s, %s.", r.poolName(nowPool), fullness(now), f.intact[nowPool].cause(), r.poolName(worstPool), fullness(worst), f.worst[worstPool].cause())
}

// chartFullest draws the head of the table of links.
func (r *drillRun) chartFullest(links *result.Table) {
	const most = 15
	chart := r.AddChart("The fullest links", result.DotChart, result.Axis{Label: "link"}, result.Axis{Label: "utilization", Unit: result.Share})
	chart.Rules = []result.Rule{{Label: "full", At: 1}}
	if limit := r.options.MaxUtilization; limit > 0 {
		chart.Rules = []result.Rule{{Label: "target", At: limit}}
	}
	for _, line := range links.Lines[:min(len(links.Lines), most)] {
		name := result.Words(line[1].Text + " (" + line[0].Text + ")")
		chart.Plot("nothing down", name, line[3])
		chart.Plot("at worst", name, line[4])
	}
}

// tabulateWays lists each direction of each duplex link, which the map draws.
func (r *drillRun) tabulateWays(f fills) {
	if !slices.ContainsFunc(r.whole.Links, func(l designs.Link) bool { return l.Duplex }) {
		return
	}
	table := r.AddTable("Each direction of each link", 0, result.PlainColumn("link"), result.PlainColumn("way"), result.ShareColumn("intact"), result.ShareColumn("at worst"), result.PlainColumn("after failing"))
	table.Detail = true
	for pool := range f.worst {
		link := &r.whole.Links[pool/2]
		if !link.Duplex || link.TotalCapacity() == 0 {
			continue
		}
		add := func(metric string, fills []fill, drawn []float64) result.Cell {
			return r.Add(rangedRow(metric, "link:"+link.ID, r.utilization(fills, pool), drawn).With("restore", r.drill.Scheme()).With("direction", [2]string{"forward", "reverse"}[pool%2]))
		}
		table.Line(result.Words(link.ID), result.Words(r.way(pool)), add("one-way-utilization", f.intact, nil), add("worst-one-way-utilization", f.worst, r.ranges.onPools(pool, pool)), result.Words(f.worst[pool].failure.ID()))
	}
	r.SortDown(table, 3)
}

// judgeUtilization holds the intact network and every failure to a limit.
func (r *drillRun) judgeUtilization(subject string, limit float64, ranked *ranking) (met bool) {
	pool, worst := r.fullest(ranked.fills.worst)
	switch judgement := trial.Judge(stats.Exact(worst), limit, r.doubt); judgement.Verdict {
	case trial.Missed:
		r.missf("%s is missed: link %s %s %s.", subject, r.poolName(pool), fullness(worst), ranked.fills.worst[pool].cause())
	case trial.Unsure:
		r.missf("%s is not confirmed: %s.", subject, judgement.Doubt)
	default:
		return true
	}
	return false
}

func (r *drillRun) judgeMaxUtilization(ranked *ranking) {
	limit := r.options.MaxUtilization
	subject := "The target of at most " + text.Percent(limit) + " utilization"
	switch {
	case limit == 0 || !r.judgeRange(subject, limit, ranked) || !r.judgeUtilization(subject, limit, ranked):
	case ranked.network.value > 0:
		r.Concludef("%s is met, but only by the traffic that gets through; --max-loss limits the rest.", subject)
	default:
		r.Concludef("%s is met.", subject)
	}
}
