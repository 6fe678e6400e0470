package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/sim/stats"
)

// seriesColors are Okabe and Ito's, which stay distinct under the common
// kinds of colour blindness. Shapes differ too, for print in grey.
var (
	seriesColors = []color.NRGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
	}
	seriesShapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{},
	}
	inkColor = color.Gray{70}
	dashes   = []vg.Length{4, 3}
)

func glyphOf(index int) draw.GlyphStyle {
	return draw.GlyphStyle{Color: seriesColors[index%len(seriesColors)], Radius: 2.6, Shape: seriesShapes[index%len(seriesShapes)]}
}

func paler(c color.Color, alpha uint8) color.Color {
	r, g, b, _ := c.RGBA()
	return color.NRGBA{uint8(r >> 8), uint8(g >> 8), uint8(b >> 8), alpha}
}

func labelStyle() draw.TextStyle {
	return draw.TextStyle{Color: inkColor, Font: chartFont, Handler: plot.DefaultTextHandler}
}

// pen draws in a figure's own units.
type pen struct {
	draw.Canvas
	at func(x, y float64) vg.Point
}

// Plot draws the rules and series, as a plot.Plotter.
func (f *figure) Plot(canvas draw.Canvas, p *plot.Plot) {
	across, up := p.Transforms(&canvas)
	pen := pen{canvas, func(x, y float64) vg.Point {
		if f.names != nil {
			return vg.Point{X: across(f.y.place(y)), Y: up(-x)}
		}
		return vg.Point{X: across(f.x.place(x)), Y: up(f.y.place(y))}
	}}
	f.drawRules(pen)
	for i, s := range f.series {
		switch glyph := glyphOf(s.style); {
		case f.names != nil:
			shift := 0.6 * ((float64(i)+0.5)/float64(len(f.series)) - 0.5)
			if f.amounts() {
				pen.stems(s.points, glyph, shift)
			}
			pen.bars(s.points, glyph, shift)
		case s.crowded:
			glyph.Radius, glyph.Color = 1.8, paler(glyph.Color, 190)
			pen.bars(withoutAgreeingIntervals(s.points), glyph, 0)
		case f.Kind == result.ParityChart:
			pen.bars(s.points, glyph, 0)
		default:
			pen.curve(s.points, glyph, f.Kind == result.StepChart)
			if f.Kind == result.StepChart && f.X.Unit != result.Seconds { // the last step is the outcome, and has no length
				pen.bars(s.points[len(s.points)-1:], glyph, 0)
			}
		}
	}
}

func (f *figure) drawRules(p pen) {
	line := draw.LineStyle{Color: inkColor, Width: 0.8, Dashes: []vg.Length{1.5, 2}}
	if f.Kind == result.ParityChart {
		p.StrokeLine2(line, p.Min.X, p.Min.Y, p.Max.X, p.Max.Y)
	}
	var rowEnds []vg.Length // how far each row of upright rules' labels has got
	for _, rule := range f.Rules {
		place, style, label := p.at(rule.At, rule.At), labelStyle(), shorten(rule.Label, 42)
		if rule.OnX == (f.names != nil) {
			p.StrokeLine2(line, p.Min.X, place.Y, p.Max.X, place.Y)
			if place.Y > p.Max.Y-14 {
				place.Y -= 14
			}
			p.FillText(style, vg.Point{X: p.Min.X + 4, Y: place.Y + 1}, label)
			continue
		}
		p.StrokeLine2(line, place.X, p.Min.Y, place.X, p.Max.Y)
		start, row := place.X+3, 0
		if start+style.Width(label) > p.Max.X {
			start = max(place.X-3-style.Width(label), p.Min.X)
		}
		for row < len(rowEnds) && rowEnds[row] > start {
			row++
		}
		if row == len(rowEnds) {
			rowEnds = append(rowEnds, 0)
		}
		if rowEnds[row] = start + style.Width(label) + 4; row < 6 {
			p.FillText(style, vg.Point{X: start, Y: p.Max.Y - 12*vg.Length(row+1)}, label)
		}
	}
}

func withoutAgreeingIntervals(points []point) []point {
	points = slices.Clone(points)
	for i, p := range points {
		if !p.missesLine() {
			points[i].y = stats.Exact(p.y.Value)
		}
	}
	return points
}

func (p pen) stems(points []point, glyph draw.GlyphStyle, shift float64) {
	for _, point := range points {
		p.StrokeLines(draw.LineStyle{Color: paler(glyph.Color, 70), Width: 3}, []vg.Point{p.at(point.x+shift, 0), p.at(point.x+shift, point.y.Value)})
	}
}

func (p pen) bars(points []point, glyph draw.GlyphStyle, shift float64) {
	bar := draw.LineStyle{Color: paler(glyph.Color, uint8(max(60, min(130, 4000/len(points))))), Width: glyph.Radius / 2}
	for _, point := range points {
		if x := point.x + shift; point.y.High > point.y.Low {
			p.StrokeLines(bar, p.ClipLinesXY([]vg.Point{p.at(x, point.y.Low), p.at(x, point.y.High)})...)
		}
	}
	for _, point := range points {
		p.DrawGlyphNoClip(glyph, p.at(point.x+shift, point.y.Value))
	}
}

// curve draws a band, then the formula, then the line.
func (p pen) curve(points []point, glyph draw.GlyphStyle, steps bool) {
	trace := func(of func(point) float64) (path []vg.Point) {
		for _, point := range points {
			if y := of(point); !math.IsNaN(y) {
				next := p.at(point.x, y)
				if steps && len(path) > 0 {
					path = append(path, vg.Point{X: next.X, Y: path[len(path)-1].Y})
				}
				path = append(path, next)
			}
		}
		return path
	}
	band, lows := trace(func(q point) float64 { return q.y.High }), trace(func(q point) float64 { return q.y.Low })
	for i := range lows {
		band = append(band, lows[len(lows)-1-i])
	}
	p.FillPolygon(paler(glyph.Color, 50), band)
	p.StrokeLines(draw.LineStyle{Color: glyph.Color, Width: 1, Dashes: dashes}, trace(func(q point) float64 { return q.theory }))
	p.StrokeLines(draw.LineStyle{Color: glyph.Color, Width: 1.5}, trace(func(q point) float64 { return q.y.Value }))
	if len(points) == 1 {
		p.bars(points, glyph, 0)
	}
	for i := 0; i < len(points) && !steps; i += 1 + len(points)/25 {
		p.DrawGlyphNoClip(glyph, p.at(points[i].x, points[i].y.Value))
	}
}

// legend is set above the plot, where it can hide nothing.
type legend []legendEntry

type legendEntry struct {
	name  string
	line  draw.LineStyle
	glyph draw.GlyphStyle
	x     vg.Length
	row   int
}

const legendRow, legendSwatch = 14, 22

func (f *figure) legend() (key legend) {
	var hasTheory, hasInterval bool
	joined := f.names == nil && f.Kind != result.ParityChart
	for _, s := range f.series {
		entry := legendEntry{name: shorten(s.name, 70), glyph: glyphOf(s.style)}
		if joined {
			entry.line = draw.LineStyle{Color: entry.glyph.Color, Width: 1.5}
		}
		if f.Kind == result.StepChart {
			entry.glyph.Shape = nil
		}
		if s.name != "" {
			key = append(key, entry)
		}
		for _, p := range s.points {
			hasTheory, hasInterval = hasTheory || joined && !math.IsNaN(p.theory), hasInterval || p.y.High > p.y.Low
		}
	}
	if hasInterval {
		width := map[bool]vg.Length{true: 8, false: 1.3}[joined]
		key = append(key, legendEntry{name: "95% interval", line: draw.LineStyle{Color: color.Gray{190}, Width: width}})
	}
	if hasTheory {
		key = append(key, legendEntry{name: "formula", line: draw.LineStyle{Color: inkColor, Width: 1, Dashes: dashes}})
	}
	if f.Kind == result.ParityChart {
		key = append(key, legendEntry{name: "agreement", line: draw.LineStyle{Color: inkColor, Width: 0.8, Dashes: []vg.Length{1.5, 2}}})
	}
	x, row := vg.Length(8), 0
	for i := range key {
		width := legendSwatch + labelStyle().Width(key[i].name) + 14
		if x+width > chartWidth && i > 0 {
			x, row = 8, row+1
		}
		key[i].x, key[i].row, x = x, row, x+width
	}
	return key
}

func (key legend) height() vg.Length {
	if len(key) == 0 {
		return 0
	}
	return vg.Length(key[len(key)-1].row+1)*legendRow + 4
}

func (key legend) draw(canvas draw.Canvas) {
	style := labelStyle()
	style.YAlign = draw.YCenter
	for _, entry := range key {
		y := canvas.Max.Y - (vg.Length(entry.row)+0.6)*legendRow
		if entry.line.Width > 0 {
			canvas.StrokeLine2(entry.line, entry.x, y, entry.x+legendSwatch-4, y)
		}
		canvas.DrawGlyphNoClip(entry.glyph, vg.Point{X: entry.x + legendSwatch/2 - 2, Y: y})
		canvas.FillText(style, vg.Point{X: entry.x + legendSwatch, Y: y}, entry.name)
	}
}
