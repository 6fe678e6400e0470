package report

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

// A map of more than mostLabels nodes names only fewLabels, set well apart, or names would hide its links.
const mostLabels, fewLabels, labelSpacing = 120, 50, 12

// interest ranks nodes for naming: the ends of the links that the opening view
// picks out, then of the fullest links.
func (m *drawnMap) interest(g *graph.Graph, shadings []shading) []float64 {
	interest := make([]float64, g.Nodes())
	raise := func(link int, to float64) {
		for _, node := range []int{g.Tail(graph.Forward(link)), g.Head(graph.Forward(link))} {
			interest[node] = max(interest[node], to)
		}
	}
	for link := 0; link < g.Links() && len(shadings) > 0; link++ {
		if s := shadings[0]; s.band(link) != noFigure {
			raise(link, max(s.loads[link][0], s.loads[link][1]))
		}
	}
	if m.Views.Opening > 0 {
		o, most := m.Views.Overlays[m.Views.Opening-1], slices.Max(interest)
		for _, link := range slices.Concat(o.Upgraded, o.Marked, o.Overloaded) {
			raise(link, most+1)
		}
		for _, link := range o.Cut {
			raise(link, most+2)
		}
	}
	return interest
}

// drawNodes labels the best-connected nodes first, or on a crowded map those of most interest,
// each in the first free place round it. A node with no room keeps its name for hovering.
func (m *drawnMap) drawNodes(nodes []result.MapNode, g *graph.Graph, places []r2.Vec, interest []float64) {
	var taken []r2.Box
	order := make([]int, len(nodes))
	for i, p := range places {
		order[i], m.Nodes = i, append(m.Nodes, drawnNode{ID: text.Printable(nodes[i].ID), X: tenth(p.X), Y: tenth(p.Y)})
		taken = append(taken, r2.NewBox(p.X-m.Radius, p.Y-m.Radius, p.X+m.Radius, p.Y+m.Radius))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(g.Out(b)), len(g.Out(a))) })
	unlabelled, wanted, spacing := len(nodes), len(nodes), r2.Vec{}
	if len(nodes) > mostLabels {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(interest[b], interest[a]) })
		wanted, spacing = fewLabels, r2.Vec{X: labelSpacing, Y: labelSpacing}
	}
	for _, node := range order[:min(len(order), mostLabels)] {
		if len(nodes)-unlabelled == wanted {
			break
		}
		label, p, gap := shorten(nodes[node].ID, 22), places[node], m.Radius+2
		w, h := float64(labelStyle().Width(label)/chartFont.Size)*m.FontSize+2, m.FontSize
		var boxes []r2.Box
		for _, corner := range []r2.Vec{
			{X: gap, Y: -h - 1}, {X: -w - gap, Y: -h - 1}, {X: gap, Y: 1}, {X: -w - gap, Y: 1},
			{X: gap + 1, Y: -h / 2}, {X: -w - gap - 1, Y: -h / 2}, {X: -w / 2, Y: -h - gap}, {X: -w / 2, Y: gap},
		} {
			boxes = append(boxes, r2.NewBox(p.X+corner.X, p.Y+corner.Y, p.X+corner.X+w, p.Y+corner.Y+h))
		}
		slices.SortStableFunc(boxes, func(a, b r2.Box) int {
			return cmp.Compare(linkUnder(a, node, g, places), linkUnder(b, node, g, places))
		})
		for _, box := range boxes {
			if box.Min.X > 0 && box.Max.X < m.Width && !slices.ContainsFunc(taken, func(b r2.Box) bool {
				return b.Min.X < box.Max.X && box.Min.X < b.Max.X && b.Min.Y < box.Max.Y && box.Min.Y < b.Max.Y
			}) {
				drawn := &m.Nodes[node]
				drawn.Label, drawn.LabelX, drawn.LabelY = label, tenth(box.Min.X+1), tenth(box.Max.Y-h*0.2)
				taken, unlabelled = append(taken, r2.Box{Min: r2.Sub(box.Min, spacing), Max: r2.Add(box.Max, spacing)}), unlabelled-1
				break
			}
		}
	}
	if unlabelled > 0 {
		m.Note = strings.TrimSpace(m.Note + " There is no room to name " + text.Count(unlabelled, "node") + "; zoom in, or point at one.")
	}
}

// linkUnder measures how much of a node's own links a label would hide.
func linkUnder(box r2.Box, node int, g *graph.Graph, places []r2.Vec) (hidden int) {
	const edge = 3
	box.Min, box.Max = r2.Sub(box.Min, r2.Vec{X: edge, Y: edge}), r2.Add(box.Max, r2.Vec{X: edge, Y: edge})
	for _, arc := range g.Out(node) {
		along := r2.Sub(places[g.Head(arc)], places[node])
		for distance := 10.0; distance < min(r2.Norm(along), 120); distance += 5 {
			if box.Contains(r2.Add(places[node], r2.Scale(distance, r2.Unit(along)))) {
				hidden++
			}
		}
	}
	return hidden
}
