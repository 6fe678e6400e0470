package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/text"
)

const (
	mapWidth, mapMostHeight, mapMargin = 900.0, 720.0, 36.0
	mapLegendHeight                    = 76.0
)

// drawnMap is what the map's template draws.
type drawnMap struct {
	Width, Height, LegendY float64
	Radius, FontSize       float64
	Nodes                  []drawnNode
	Links                  []drawnLink
	// Ways are halves of links, each in the colour of the traffic that leaves its end.
	Ways                   []drawnLink
	ColorTitle, WidthTitle string
	Colors, Widths         []swatch
	Views                  mapViews
	Note                   string
	// AnyGrey is true if some shading has no figure for a link that is built.
	AnyGrey bool
	// links gives each link's index by its id.
	links map[string]int
}

// mapViews is what the page's script can show on the map.
type mapViews struct {
	Colors   []string       `json:"colors"`
	Shadings []drawnShading `json:"shadings"`
	Overlays []drawnOverlay `json:"overlays"`
	Opening  int            `json:"opening"`
}

// drawnShading has a digit for each link and each way, which indexes the colours.
type drawnShading struct {
	Title   string `json:"title"`
	Caption string `json:"caption"`
	Links   string `json:"links"`
	Ways    string `json:"ways"`
}

type drawnNode struct {
	ID, Label      string
	X, Y           float64
	LabelX, LabelY float64
}

type drawnLink struct {
	Path, Color, Figures string
	Width                float64
	Unbuilt              bool
}

type swatch struct {
	X, Width     float64
	Color, Label string
}

func tenth(x float64) float64 { return math.Round(x*10) / 10 }

func newMap(res *result.Result, where gazetteer) *drawnMap {
	source := res.Map
	if source == nil || len(source.Nodes) == 0 {
		return nil
	}
	nodes := map[string]int{}
	for i, node := range source.Nodes {
		nodes[node.ID] = i
	}
	g := graph.New(len(source.Nodes))
	var links []result.MapLink
	linkIndex := map[string]int{}
	for _, link := range source.Links {
		from, hasFrom := nodes[link.From]
		if to, hasTo := nodes[link.To]; hasFrom && hasTo && from != to {
			g.AddLink(from, to)
			linkIndex[link.ID], links = len(links), append(links, link)
		}
	}
	places, computed := placeNodes(source.Nodes, g)
	height := fit(places, mapWidth, map[bool]float64{true: mapMostHeight, false: mapMostHeight * 0.7}[len(places) > 14], mapMargin)
	// Marks shrink as the map fills up.
	size := min(max(7/math.Sqrt(float64(len(places))), 0.4), 1)
	m := &drawnMap{Width: mapWidth, LegendY: tenth(height), Height: tenth(height + mapLegendHeight), Radius: tenth(5 * size), FontSize: tenth(7 + 6*size), links: linkIndex}
	switch computed {
	case 0:
	case len(places):
		m.Note = "The nodes have no coordinates, so the layout is computed."
	default:
		m.Note = "No coordinates are known for " + text.Count(computed, "node") + ", drawn among neighbours."
	}
	figures := figuresOfLinks(res)
	shadings := shadingsOf(res, figures, links)
	m.Views = mapViews{Colors: bandColors, Overlays: indexOverlays(source.Overlays, nodes, linkIndex, where)}
	m.Views.Opening = opening(m.Views.Overlays, len(shadings) > 0)
	m.drawLinks(links, figures, shadings, g, places, size)
	m.drawKey(source.Unit, links, shadings, size)
	if slices.ContainsFunc(m.Links, func(l drawnLink) bool { return l.Unbuilt }) {
		m.Note = strings.TrimSpace(m.Note + " Dotted links have no capacity.")
	}
	if m.Ways != nil {
		m.Note = strings.TrimSpace(m.Note + " Where a link has two colours, each half has that of the traffic that leaves its end.")
	}
	m.drawNodes(source.Nodes, g, places, m.interest(g, shadings))
	return m
}

func largestCapacity(links []result.MapLink) (largest float64) {
	for _, link := range links {
		largest = max(largest, link.Capacity)
	}
	return largest
}

func linkWidth(capacity, largest, size float64) float64 {
	if largest == 0 {
		return 2
	}
	return tenth(1 + 8*size*math.Sqrt(max(capacity, 0)/largest))
}

// drawLinks colours by the first shading, and keeps them all for the script.
func (m *drawnMap) drawLinks(links []result.MapLink, figures map[string][]linkFigure, shadings []shading, g *graph.Graph, places []r2.Vec, size float64) {
	largest := largestCapacity(links)
	linkBands, wayBands := make([][]byte, len(shadings)), make([][]byte, len(shadings))
	ends := func(link int) [2]int {
		from, to := g.Tail(graph.Forward(link)), g.Head(graph.Forward(link))
		return [2]int{min(from, to), max(from, to)}
	}
	parallel, drawn := map[[2]int]float64{}, map[[2]int]float64{}
	for i := range links {
		parallel[ends(i)]++
	}
	for i, link := range links {
		pair := ends(i)
		from, to := places[pair[0]], places[pair[1]]
		along := r2.Sub(to, from)
		// Parallel links bow out to either side.
		bow := (drawn[pair] - (parallel[pair]-1)/2) * min(30*size, 160/parallel[pair]) / max(r2.Norm(along), 1)
		drawn[pair]++
		bend := r2.Add(r2.Scale(0.5, r2.Add(from, to)), r2.Scale(bow, r2.Vec{X: -along.Y, Y: along.X}))
		color, width := plainLinkColor, linkWidth(link.Capacity, largest, size)
		twoColors := slices.ContainsFunc(shadings, func(s shading) bool { return s.bands(i)[0] != s.bands(i)[1] })
		for at, s := range shadings {
			linkBands[at] = append(linkBands[at], '0'+byte(s.band(i)))
			if twoColors {
				wayBands[at] = append(wayBands[at], '0'+byte(s.bands(i)[0]), '0'+byte(s.bands(i)[1]))
			}
			if at == 0 {
				color = bandColors[s.band(i)]
			}
		}
		if twoColors {
			middle := r2.Add(r2.Scale(0.25, r2.Add(from, to)), r2.Scale(0.5, bend))
			for way, arc := range []graph.Arc{graph.Forward(i), graph.Forward(i).Reverse()} {
				end := places[g.Tail(arc)]
				control := r2.Scale(0.5, r2.Add(end, bend))
				path := fmt.Sprintf("M%.1f %.1fQ%.1f %.1f %.1f %.1f", end.X, end.Y, control.X, control.Y, middle.X, middle.Y)
				m.Ways = append(m.Ways, drawnLink{Path: path, Color: bandColors[shadings[0].bands(i)[way]], Width: width})
			}
		}
		summary := fmt.Sprintf("%s (%s – %s)", link.ID, link.From, link.To)
		if largest > 0 {
			summary += ": capacity " + text.Figure(link.Capacity, 6)
		}
		m.Links = append(m.Links, drawnLink{
			Path:  fmt.Sprintf("M%.1f %.1fQ%.1f %.1f %.1f %.1f", from.X, from.Y, bend.X, bend.Y, to.X, to.Y),
			Color: color, Width: width, Unbuilt: largest > 0 && link.Capacity == 0,
			Figures: text.Printable(strings.Join(append([]string{summary}, describeFigures(figures[link.ID])...), "; ")),
		})
	}
	for at, s := range shadings {
		m.Views.Shadings = append(m.Views.Shadings, drawnShading{s.title, s.caption(), string(linkBands[at]), string(wayBands[at])})
	}
}

func (m *drawnMap) drawKey(unit string, links []result.MapLink, shadings []shading, size float64) {
	if len(shadings) > 0 {
		m.ColorTitle, m.Colors = shadings[0].caption(), bandSwatches()
	}
	for i := range links {
		m.AnyGrey = m.AnyGrey || !m.Links[i].Unbuilt && slices.ContainsFunc(shadings, func(s shading) bool { return s.band(i) == noFigure })
	}
	m.WidthTitle = "capacity"
	if unit != "" {
		m.WidthTitle += ", " + shorten(unit, 20)
	}
	largest := largestCapacity(links)
	var capacities []float64
	for _, link := range links {
		if link.Capacity > 0 {
			capacities = append(capacities, link.Capacity)
		}
	}
	if len(capacities) > 0 {
		slices.Sort(capacities)
		for i, capacity := range slices.Compact([]float64{capacities[0], capacities[len(capacities)/2], largest}) {
			m.Widths = append(m.Widths, swatch{X: 250 + 125*float64(i), Width: linkWidth(capacity, largest, size), Label: text.Figure(capacity, 6)})
		}
	}
}
