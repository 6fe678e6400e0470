package experiments

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/srbridge"
)

func (m *bridgesModel) discover(ctx context.Context, network *designs.Network, r *Result) error {
	if m.From == "" || m.To == "" {
		return params.Errorf("from", "one discovery needs both --from and --to")
	}
	options := m.Options
	options.Run = watched(ctx, "flooding explorers", options.Run)
	r.Title = fmt.Sprintf("Discovery from %s to %s on %s", m.From, m.To, nameOf(network))
	d, err := srbridge.Discover(ctx, network, m.From, m.To, options)
	if err != nil {
		return err
	}
	r.assume(d.Assumptions...)
	var frames int64
	for _, ring := range d.Rings {
		frames += ring.Explorers + ring.Replies
	}
	table := r.table("The discovery", 0, plain("figure"), plain("value"))
	list := func(name, metric string, value float64, unit Unit) {
		table.line(words(name), r.add(exact(metric, scopeNetwork, value)).in(unit))
	}
	list("copies that reach "+m.To, "copies", float64(d.Copies), Plain)
	list("their time on that ring", "copies-time", d.CopiesTime, Seconds)
	list("replies that reach "+m.From, "replies", float64(d.Replies), Plain)
	list("frames on all rings", "frames", float64(frames), Plain)
	if d.Route != nil {
		list("first reply", "discovery-delay", d.Delay, Seconds)
		table.line(words("bridges on its route"), r.add(exact("hops", scopeNetwork, float64(len(d.Route))).with("route", strings.Join(d.Route, " "))))
		list("bytes in its route field", "route-field-bytes", float64(2+2*len(d.Via)), Plain)
		r.Map.Overlays = append(r.Map.Overlays, Overlay{Scope: scopeNetwork, Title: "Route of the first reply", Walk: d.Via})
	}
	if r.Run.Partial = d.CutShort; d.CutShort {
		r.concludef("The run was stopped %s into the storm: the figures are those so far.", text.Span(d.End))
	} else {
		list("last explorer", "flood-time", d.FloodEnd, Seconds)
		list("end of the storm", "storm-time", d.End, Seconds)
	}

	switch {
	case d.Copies > 1:
		r.concludef("%s copies of the explorer reach %s, and hold that ring for %s.", text.Fixed(float64(d.Copies), 0), m.To, bridgeSpan(d.CopiesTime))
	case d.Copies == 1:
		r.concludef("One copy of the explorer reaches %s.", m.To)
	case !d.CutShort:
		r.Finding = true
		r.concludef("No explorer reaches %s: it has no route from %s within the hop limit.", m.To, m.From)
	}
	if d.Route != nil {
		r.concludef("The first reply is back after %s, and gives the route %s.", text.Span(d.Delay), strings.Join(d.Via, " → "))
	}
	if !d.CutShort {
		r.concludef("The storm ends after %s, when the rings have carried %s, replies included.", bridgeSpan(d.End), text.Count(frames, "frame"))
	}
	r.tabulateBurdens(network, d)
	r.drawDiscovery(d)
	return nil
}

// bridgeSpan gives long times a fourth digit, since they are exact.
func bridgeSpan(seconds float64) string {
	if seconds < 1 {
		return text.Span(seconds)
	}
	return text.Figure(seconds, 4) + " s"
}

func (r *Result) tabulateBurdens(network *designs.Network, d *srbridge.Discovery) {
	rings := r.table("Rings, busiest first", 10, plain("ring"), plain("explorers"), plain("replies"), seconds("busy"))
	for i, ring := range d.Rings {
		scope := "node:" + network.Nodes[i].ID
		rings.line(words(network.Nodes[i].ID), r.add(exact("explorers", scope, float64(ring.Explorers))),
			r.add(exact("replies", scope, float64(ring.Replies))), r.add(exact("busy-time", scope, ring.Busy)))
	}
	r.sortDown(rings, 3)
	bridges := r.table("Bridges, fullest first", 5, plain("bridge"), plain("most frames held"), seconds("busy"))
	for i, bridge := range d.Bridges {
		if scope := "link:" + network.Links[i].ID; bridge.MostHeld > 0 {
			bridges.line(words(network.Links[i].ID), r.add(exact("most-held", scope, float64(bridge.MostHeld))), r.add(exact("busy-time", scope, bridge.Busy)))
		}
	}
	r.sortDown(bridges, 1)
	lengths := r.table("Copies by length of route", 0, plain("bridges crossed"), plain("copies"))
	lengths.Detail = true
	for hops, copies := range d.CopiesByHops {
		if copies > 0 {
			lengths.line(number(float64(hops)), r.add(exact("routes", scopeNetwork, float64(copies)).with("hops", strconv.Itoa(hops))))
		}
	}
}

func (r *Result) drawDiscovery(d *srbridge.Discovery) {
	chart := r.chart("The course of the storm", StepChart, Axis{Label: "time", Unit: Seconds}, Axis{Label: "frames"})
	for _, sample := range d.Course {
		chart.plot("copies arrived", number(sample.Time), number(float64(sample.Copies)))
		chart.plot("frames in buffers", number(sample.Time), number(float64(sample.Held)))
	}
	if len(d.Opening) == 0 {
		return
	}
	opening := &Sequence{Title: "The first frames to cross a bridge"}
	for _, crossing := range d.Opening {
		kind := "explorer"
		if crossing.Reply {
			kind = "reply"
		}
		opening.Messages = append(opening.Messages, Message{crossing.Time, crossing.From, crossing.To, kind + " over " + crossing.Bridge})
	}
	r.Sequences = append(r.Sequences, opening)
}
