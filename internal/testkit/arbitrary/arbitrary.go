// Package arbitrary draws small networks and failure scripts for property tests.
package arbitrary

import (
	"fmt"
	"time"

	"pgregory.net/rapid"

	"github.com/busyhour/busyhour/designs"
)

// Network draws a connected network that its calls often fill, with parallel,
// duplex and unbuilt links, and calls of several sizes.
func Network(t *rapid.T) *designs.Network {
	n := &designs.Network{}
	count := rapid.IntRange(2, 7).Draw(t, "nodes")
	name := func(node int) string { return fmt.Sprint("n", node) }
	pair := func() (from, to string) {
		first := rapid.IntRange(0, count-1).Draw(t, "from")
		return name(first), name((first + rapid.IntRange(1, count-1).Draw(t, "step")) % count)
	}
	join := func(from, to string) {
		n.Links = append(n.Links, designs.Link{
			ID: fmt.Sprint("l", len(n.Links)), From: from, To: to, Duplex: rapid.Bool().Draw(t, "duplex"),
			Capacity: rapid.SampledFrom([]float64{8, 12.5, 3, 20, 0}).Draw(t, "capacity"), Length: new(rapid.Float64Range(0, 2000).Draw(t, "km")),
		})
	}
	for node := range count {
		if n.Nodes = append(n.Nodes, designs.Node{ID: name(node)}); node > 0 {
			join(name(rapid.IntRange(0, node-1).Draw(t, "parent")), name(node))
		}
	}
	for range rapid.IntRange(0, 8).Draw(t, "more links") {
		join(pair())
	}
	for i := range rapid.IntRange(1, 8).Draw(t, "demands") {
		from, to := pair()
		n.Demands = append(n.Demands, designs.Demand{
			ID: fmt.Sprint("d", i), From: from, To: to,
			Value: rapid.Float64Range(2, 10).Draw(t, "value"), Size: rapid.SampledFrom([]float64{1, 0.5, 3}).Draw(t, "size"),
		})
	}
	return n
}

// Changes draws failures and repairs of links and nodes, and surges, at most
// gap apart. In the end all is repaired, and the traffic stops.
func Changes(t *rapid.T, network *designs.Network, gap time.Duration) []designs.Change {
	var names []string
	for _, element := range append(network.Elements("link"), network.Elements("node")...) {
		names = append(names, element.ID)
	}
	var script designs.Script
	var at time.Duration
	add := func(incident designs.Incident) {
		at += time.Duration(rapid.Int64Range(0, 20).Draw(t, "wait")) * gap / 20
		incident.At = at
		script.Events = append(script.Events, incident)
	}
	down := map[string]bool{}
	for range rapid.IntRange(1, 12).Draw(t, "incidents") {
		switch name := rapid.SampledFrom(append(names, "surge")).Draw(t, "incident"); {
		case name == "surge":
			add(designs.Incident{Surge: new(rapid.Float64Range(0, 3).Draw(t, "factor"))})
		case down[name]:
			add(designs.Incident{Repair: name})
			down[name] = false
		default:
			add(designs.Incident{Fail: name})
			down[name] = true
		}
	}
	for _, name := range names {
		if down[name] {
			add(designs.Incident{Repair: name})
		}
	}
	add(designs.Incident{Surge: new(0.0)})
	changes, err := script.Schedule(network)
	if err != nil {
		t.Fatal(err)
	}
	return changes
}
