package formats

import (
	"bytes"
	"cmp"
	"iter"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/document"
	"github.com/busyhour/busyhour/internal/text"
)

func isNodeLink(s *source) bool {
	has := func(key string) bool { return bytes.Contains(s.text, []byte(`"`+key+`"`)) }
	return bytes.HasPrefix(bytes.TrimSpace(s.head()), []byte("{")) && has("nodes") && !has(designs.Format) &&
		(has("multigraph") || has("directed") || has("source") && has("target") && !has("from"))
}

// readNodeLink reads NetworkX's node-link JSON, with the demands that TopoHub adds.
func readNodeLink(s *source) (*designs.Network, error) {
	root, err := document.Parse(s.file, s.text)
	if err != nil {
		return nil, err
	}
	r, g, directed := nodeLinkReader{s}, &attributedGraph{}, false
	for key, value := range r.entries(root, "the file") {
		switch key.Value {
		case "directed":
			directed = value.Value == "true"
		case "multigraph":
		case "adjacency":
			s.faultf(key.Line, "this is NetworkX's adjacency format; save the graph with node_link_data")
		case "graph":
			if value.Kind != yaml.MappingNode { // the oldest NetworkX wrote a list
				continue
			}
			g.Item = r.item(value, "graph").Item
			for key, value := range r.entries(value, "graph") {
				if key.Value == "demands" {
					g.demands = append(g.demands, r.demands(value)...)
				}
			}
		case "demands":
			g.demands = append(g.demands, r.demands(value)...)
		case "nodes":
			g.nodes = append(g.nodes, r.items(value, "nodes")...)
		case "edges", "links":
			g.edges = append(g.edges, r.items(value, key.Value)...)
		default:
			s.tally("ignored %s", "field", key.Value)
		}
	}
	for i := range g.edges {
		edge := &g.edges[i]
		edge.from, edge.to, edge.directed = edge.take("source"), edge.take("target"), directed
	}
	return g.network(s)
}

type nodeLinkReader struct{ *source }

func (r nodeLinkReader) entries(node *yaml.Node, what string) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if node.Kind != yaml.MappingNode {
			r.faultf(node.Line, "%s must be an object", what)
			return
		}
		for i := 0; i+1 < len(node.Content) && yield(node.Content[i], node.Content[i+1]); {
			i += 2
		}
	}
}

func (r nodeLinkReader) items(list *yaml.Node, what string) (items []graphItem) {
	if list.Kind != yaml.SequenceNode {
		r.faultf(list.Line, "%s must be a list", what)
	}
	for _, node := range list.Content {
		items = append(items, r.item(node, "an item of "+what))
	}
	return items
}

func (r nodeLinkReader) item(node *yaml.Node, what string) (item graphItem) {
	item.Line = node.Line
	for key, value := range r.entries(node, what) {
		switch {
		case value.Tag == "!!null":
		case value.Kind == yaml.MappingNode:
			item.set(key.Value, "{…}")
		case value.Kind == yaml.SequenceNode: // a position, or a tuple that names a node
			var parts []string
			for _, part := range value.Content {
				parts = append(parts, part.Value)
			}
			item.set(key.Value, strings.Join(parts, ","))
		case value.Style == 0: // pandas turns the id 3 into 3.0
			item.set(key.Value, strings.TrimSuffix(value.Value, ".0"))
		default:
			item.set(key.Value, value.Value)
		}
	}
	item.id = item.take("id")
	return item
}

// demands reads {from: {to: value}}, or a list of objects like the edges.
func (r nodeLinkReader) demands(node *yaml.Node) (demands []designs.Demand) {
	add := func(line int, id, from, to, value string) {
		rate, err := text.Rate(value, megabit)
		if err != nil {
			r.faultf(line, "the demand's value: %v", err)
		}
		demands = append(demands, designs.Demand{ID: id, From: from, To: to, Value: rate, Line: line})
	}
	if node.Kind == yaml.SequenceNode {
		for _, item := range r.items(node, "demands") {
			add(item.Line, item.id, item.take("source"), item.take("target"), cmp.Or(item.take("value"), item.take("demand"), item.take("traffic")))
			for _, field := range item.Fields {
				r.faultf(item.Line, "unknown field %q; a demand here has id, source, target and value", field.Name)
			}
		}
		return demands
	}
	for from, row := range r.entries(node, "demands") {
		for to, value := range r.entries(row, "a node's demands") {
			add(value.Line, "", from.Value, to.Value, value.Value)
		}
	}
	return demands
}
