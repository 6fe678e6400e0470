package result

import (
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// Map is the network to draw. A link's figures are the rows of its scope.
type Map struct {
	Nodes    []MapNode `json:"nodes"`
	Links    []MapLink `json:"links"`
	Overlays []Overlay `json:"overlays,omitempty"`
	// Unit is that of the links' capacity.
	Unit string `json:"unit,omitempty"`
	// Demands holds the two ends of demands that have rows, by id.
	Demands map[string][2]string `json:"demands,omitempty"`
}

// MapNode is a node, placed as in designs.Node.
type MapNode struct {
	ID  string   `json:"id"`
	Lon *float64 `json:"lon,omitempty"`
	Lat *float64 `json:"lat,omitempty"`
	X   *float64 `json:"x,omitempty"`
	Y   *float64 `json:"y,omitempty"`
}

// MapLink is a link with its total capacity.
type MapLink struct {
	ID       string  `json:"id"`
	From     string  `json:"from"`
	To       string  `json:"to"`
	Capacity float64 `json:"capacity"`
}

// Overlay is something to show on the map, such as one failure. Choosing a
// table line that shows a row of the same Scope brings it up.
type Overlay struct {
	Scope string `json:"scope"`
	Title string `json:"title"`
	// Cut, Rerouted and Upgraded are link ids: failed, carrying moved traffic, enlarged.
	Cut      []string `json:"cut,omitempty"`
	Rerouted []string `json:"rerouted,omitempty"`
	Upgraded []string `json:"upgraded,omitempty"`
	// Overloaded are links that are offered too much.
	Overloaded []string `json:"overloaded,omitempty"`
	// Marked are links that the title says something else of.
	Marked []string `json:"marked,omitempty"`
	// Captions are a few words to write on links, by id.
	Captions map[string]string `json:"captions,omitempty"`
	// NodesDown are failed nodes.
	NodesDown []string `json:"nodes-down,omitempty"`
	// Lost holds the two ends of demands that lose traffic.
	Lost [][2]string `json:"lost,omitempty"`
	// LostInAll counts such pairs, where Lost holds only those that lose most.
	LostInAll int `json:"lost-in-all,omitempty"`
	// Walk is nodes to join with arrows, such as a routing loop.
	Walk []string `json:"walk,omitempty"`
}

// MapOf returns the map of a network, with no overlays.
func MapOf(network *designs.Network) *Map {
	m := &Map{Nodes: []MapNode{}, Links: []MapLink{}, Unit: text.RateName(network.Unit)}
	for _, node := range network.Nodes {
		m.Nodes = append(m.Nodes, MapNode{node.ID, node.Lon, node.Lat, node.X, node.Y})
	}
	for _, link := range network.Links {
		m.Links = append(m.Links, MapLink{link.ID, link.From, link.To, link.TotalCapacity()})
	}
	return m
}

// PlaceDemands notes on the map, if there is one, the ends of the demands that have rows.
func (r *Result) PlaceDemands(network *designs.Network) {
	if r.Map == nil || network == nil {
		return
	}
	listed := map[string]bool{}
	for _, row := range r.Rows {
		if id, ok := strings.CutPrefix(row.Scope, "demand:"); ok {
			listed[id] = true
		}
	}
	for i := range network.Demands {
		if demand := &network.Demands[i]; listed[demand.ID] {
			if r.Map.Demands == nil {
				r.Map.Demands = map[string][2]string{}
			}
			r.Map.Demands[demand.ID] = [2]string{demand.From, demand.To}
		}
	}
}
