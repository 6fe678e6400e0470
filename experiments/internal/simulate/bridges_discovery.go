package simulate

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

func (m *Bridges) discover(ctx context.Context, network *designs.Network, r *result.Result) error {
	if m.From == "" || m.To == "" {
		return params.Errorf("from", "one discovery needs both --from and --to")
	}
	options := m.Options
	options.Run = Watched(ctx, "flooding explorers", options.Run)
	r.Title = fmt.Sprintf("Discovery from %s to %s on %s", m.From, m.To, job.NameOf(network))
	d, err := srbridge.Discover(ctx, network, m.From, m.To, options)
	if err != nil {
		return err
	}
	r.AssumeAll(d.Assumptions, d.Standing)
	var frames int64
	for _, ring := range d.Rings {
		frames += ring.Explorers + ring.Replies
	}
	table := r.AddTable("The discovery", 0, result.PlainColumn("figure"), result.PlainColumn("value"))
	list := func(name, metric string, value float64, unit result.Unit) {
		table.Line(result.Words(name), r.Add(result.Exact(metric, result.Network, value)).In(unit))
	}
	list("copies that reach "+m.To, "copies", float64(d.Copies), result.Plain)
	list("their time on that ring", "copies-time", d.CopiesTime, result.Seconds)
	list("replies that reach "+m.From, "replies", float64(d.Replies), result.Plain)
	list("frames on all rings", "frames", float64(frames), result.Plain)
	if d.Route != nil {
		list("first reply", "discovery-delay", d.Delay, result.Seconds)
		table.Line(result.Words("bridges on its route"), r.Add(result.Exact("hops", result.Network, float64(len(d.Route))).With("route", strings.Join(d.Route, " "))))
		list("bytes in its route field", "route-field-bytes", float64(2+2*len(d.Via)), result.Plain)
		r.Map.Overlays = append(r.Map.Overlays, result.Overlay{Scope: result.Network, Title: "Route of the first reply", Walk: d.Via})
	}
	if r.Run.Partial = d.CutShort; d.CutShort {
		r.Concludef("The run was stopped %s into the storm: the figures are those so far.", text.Span(d.End))
	} else {
		list("last explorer", "flood-time", d.FloodEnd, result.Seconds)
		list("end of the storm", "storm-time", d.End, result.Seconds)
	}

	switch {
	case d.Copies > 1:
		r.Concludef("%s copies of the explorer reach %s, and hold that ring for %s.", text.Fixed(float64(d.Copies), 0), m.To, bridgeSpan(d.CopiesTime))
	case d.Copies == 1:
		r.Concludef("One copy of the explorer reaches %s.", m.To)
	case !d.CutShort:
		r.Finding = true
		r.Concludef("No explorer reaches %s: it has no route from %s within the hop limit.", m.To, m.From)
	}
	if d.Route != nil {
		r.Concludef("The first reply is back after %s, and gives the route %s.", text.Span(d.Delay), strings.Join(d.Via, " → "))
	}
	if !d.CutShort {
		r.Concludef("The storm ends after %s, when the rings have carried %s, replies included.", bridgeSpan(d.End), text.Count(frames, "frame"))
	}
	tabulateBurdens(r, network, d)
	drawDiscovery(r, d)
	return nil
}

// bridgeSpan gives long times a fourth digit, since they are exact.
func bridgeSpan(seconds float64) string {
	if seconds < 1 {
		return text.Span(seconds)
	}
	return text.Figure(seconds, 4) + " s"
}

func tabulateBurdens(r *result.Result, network *designs.Network, d *srbridge.Discovery) {
	rings := r.AddTable("Rings, busiest first", 10, result.PlainColumn("ring"), result.PlainColumn("explorers"), result.PlainColumn("replies"), result.SecondsColumn("busy"))
	for i, ring := range d.Rings {
		scope := "node:" + network.Nodes[i].ID
		rings.Line(result.Words(network.Nodes[i].ID), r.Add(result.Exact("explorers", scope, float64(ring.Explorers))),
			r.Add(result.Exact("replies", scope, float64(ring.Replies))), r.Add(result.Exact("busy-time", scope, ring.Busy)))
	}
	r.SortDown(rings, 3)
	bridges := r.AddTable("Bridges, fullest first", 5, result.PlainColumn("bridge"), result.PlainColumn("most frames held"), result.SecondsColumn("busy"))
	for i, bridge := range d.Bridges {
		if scope := "link:" + network.Links[i].ID; bridge.MostHeld > 0 {
			bridges.Line(result.Words(network.Links[i].ID), r.Add(result.Exact("most-held", scope, float64(bridge.MostHeld))), r.Add(result.Exact("busy-time", scope, bridge.Busy)))
		}
	}
	r.SortDown(bridges, 1)
	lengths := r.AddTable("Copies by length of route", 0, result.PlainColumn("bridges crossed"), result.PlainColumn("copies"))
	lengths.Detail = true
	for hops, copies := range d.CopiesByHops {
		if copies > 0 {
			lengths.Line(result.Number(float64(hops)), r.Add(result.Exact("routes", result.Network, float64(copies)).With("hops", strconv.Itoa(hops))))
		}
	}
}

func drawDiscovery(r *result.Result, d *srbridge.Discovery) {
	chart := r.AddChart("The course of the storm", result.StepChart, result.Axis{Label: "time", Unit: result.Seconds}, result.Axis{Label: "frames"})
	for _, sample := range d.Course {
		chart.Plot("copies arrived", result.Number(sample.Time), result.Number(float64(sample.Copies)))
		chart.Plot("frames in buffers", result.Number(sample.Time), result.Number(float64(sample.Held)))
	}
	if len(d.Opening) == 0 {
		return
	}
	opening := &result.Sequence{Title: "The first frames to cross a bridge"}
	for _, crossing := range d.Opening {
		kind := "explorer"
		if crossing.Reply {
			kind = "reply"
		}
		opening.Messages = append(opening.Messages, result.Message{Seconds: crossing.Time, From: crossing.From, To: crossing.To, Text: kind + " over " + crossing.Bridge})
	}
	r.Sequences = append(r.Sequences, opening)
}
