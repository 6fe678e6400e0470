// Package signalling has the commands for SS7 routing tables.
package signalling

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/protocols/ss7"
)

// ss7Input is the parameters of every job that reads routing tables.
type ss7Input struct {
	Relations  string `param:"relations" group:"traffic" kind:"file" help:"table of signalling relations: from, to, traffic (default: every pair of end points)"`
	LinkSets   string `param:"link-sets" group:"input" kind:"file" help:"table of link sets: from, to, links, speed, name, type (default: one 64 kbit/s link to each next node)"`
	PointCodes string `param:"point-codes" group:"input" choices:"auto,itu,ansi" help:"how a dotted point code matches a plain one"`
	FallBack   bool   `param:"fall-back" group:"input" help:"a node whose longest matching routes are all down uses its cluster and default routes"`
}

func defaultSS7Input() ss7Input { return ss7Input{PointCodes: "auto", FallBack: true} }

// Load reads routing tables, which may be spread over several files.
func (s *ss7Input) Load(in *job.Invocation, paths ...string) (network *ss7.Network, err error) {
	network = &ss7.Network{NoFallBack: !s.FallBack}
	if s.PointCodes != "auto" {
		network.PointCodes = s.PointCodes
	}
	for _, path := range paths {
		routes, err := job.ParseInput(in, path, ss7.ReadRoutes)
		if err != nil {
			return nil, err
		}
		network.Routes = append(network.Routes, routes...)
	}
	if network.Relations, err = job.ParseInput(in, s.Relations, ss7.ReadRelations); err != nil {
		return nil, err
	}
	network.LinkSets, err = job.ParseInput(in, s.LinkSets, ss7.ReadLinkSets)
	return network, err
}

func ss7Name(paths []string) string {
	var names []string
	for _, path := range paths {
		names = append(names, filepath.Base(path))
	}
	return text.List(names)
}

// ss7Layout adds the network's size and its map, whose capacities are in Mbit/s.
func ss7Layout(r *result.Result, layout ss7.Layout) {
	r.Add(result.Exact("nodes", result.Network, float64(len(layout.Nodes))))
	r.Add(result.Exact("links", result.Network, float64(len(layout.LinkSets))))
	r.Add(result.Exact("demands", result.Network, float64(layout.Relations)))
	r.Map = &result.Map{Unit: "Mbit/s"}
	for _, node := range layout.Nodes {
		r.Map.Nodes = append(r.Map.Nodes, result.MapNode{ID: node})
	}
	for i, set := range layout.LinkSets {
		r.Map.Links = append(r.Map.Links, result.MapLink{ID: layout.IDs[i], From: set.From, To: set.To, Capacity: float64(set.Links) * set.Speed / 1e6})
	}
	r.Assumef("The network has %s, %s and %s. The STPs, which pass on other nodes' messages, are %s.", text.Count(len(layout.Nodes), "node"),
		text.Count(len(layout.LinkSets), "link set"), text.Count(layout.Relations, "relation"), ss7ListOrNone(layout.STPs))
}

func ss7ListOrNone(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return text.List(names)
}

// ss7Next writes a row's next node, with the user's name for the link set to it.
func ss7Next(row ss7.Route) string {
	if row.LinkSet == "" {
		return row.Next
	}
	return row.Next + " (" + row.LinkSet + ")"
}

// ss7Source says where a row is written, or what implies it.
func ss7Source(row ss7.Route) string {
	if row.Implied {
		return "implied by " + row.Source.String()
	}
	return row.Source.String()
}

// ss7SetLabel writes a link set with the user's name and type for it: "A-B (lsa, type A)".
func ss7SetLabel(layout ss7.Layout, set int) string {
	var own []string
	if name := layout.LinkSets[set].Name; name != "" {
		own = append(own, name)
	}
	if kind := layout.LinkSets[set].Type; kind != "" {
		own = append(own, "type "+kind)
	}
	if own == nil {
		return layout.IDs[set]
	}
	return layout.IDs[set] + " (" + strings.Join(own, ", ") + ")"
}

// ss7Labels is ss7IDs with the user's names for link sets.
func ss7Labels(elements []ss7.Element, layout ss7.Layout) []string {
	labels := ss7IDs(elements)
	for i, element := range elements {
		if set := slices.Index(layout.IDs, element.ID); !element.Node && set >= 0 && layout.LinkSets[set].Name != "" {
			labels[i] += " (" + layout.LinkSets[set].Name + ")"
		}
	}
	return labels
}

func ss7Walk(nodes []string) string { return strings.Join(nodes, "→") }

// ss7Route is the part of an anomaly's walk that says most.
func ss7Route(a ss7.Anomaly) string {
	if a.Kind == ss7.Loop {
		return ss7Walk(a.Circle())
	}
	return ss7Walk(a.Walk)
}

// ss7Describe says what goes wrong, as a clause.
func ss7Describe(a ss7.Anomaly) string {
	switch origin, last := a.Walk[0], a.Walk[len(a.Walk)-1]; {
	case a.Kind == ss7.Loop:
		return fmt.Sprintf("messages for %s go round %s", a.Destination, ss7Route(a))
	case a.Kind == ss7.TooLong:
		return fmt.Sprintf("the route %s crosses %s", ss7Route(a), text.Count(len(a.Walk)-2, "STP"))
	case a.Kind == ss7.Asymmetric:
		return fmt.Sprintf("the route %s has no reverse", ss7Route(a))
	case len(a.Walk) == 1:
		return fmt.Sprintf("%s has no route to %s", origin, a.Destination)
	default:
		return fmt.Sprintf("messages from %s to %s are lost at %s, which has no row for %[2]s", origin, a.Destination, last)
	}
}

func ss7IDs(elements []ss7.Element) (ids []string) {
	for _, element := range elements {
		ids = append(ids, element.ID)
	}
	return ids
}

// ss7Overlay draws an anomaly on the map, with what has failed.
func ss7Overlay(scope, title string, a ss7.Anomaly, failures []ss7.Element) result.Overlay {
	overlay := result.Overlay{Scope: scope, Title: title, Walk: slices.Clone(a.Walk)}
	for _, failure := range failures {
		if failure.Node {
			overlay.NodesDown = append(overlay.NodesDown, failure.ID)
		} else {
			overlay.Cut = append(overlay.Cut, failure.ID)
		}
	}
	if a.Kind == ss7.Asymmetric {
		overlay.Lost = [][2]string{{a.Destination, a.Walk[0]}}
	}
	return overlay
}
