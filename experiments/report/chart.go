package report

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/sim/stats"
)

const (
	chartWidth, chartHeight = 420, 270 // points
	// A chart with more than these says less, and makes the page heavy.
	mostSeries, mostPoints, mostDots = 14, 400, 30
)

var chartFont = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}

// point is a chart's point with its figures looked up. Theory is NaN if absent.
type point struct {
	name   string
	x      float64
	y      stats.Estimate
	theory float64
}

type series struct {
	name   string
	points []point
	// style indexes the colours and shapes.
	style int
	// crowded is true for a cloud of points. Of its intervals only those that miss
	// the line are drawn, and cut at the frame, since the rest would hide it.
	crowded bool
}

// figure is a chart ready to draw.
type figure struct {
	*result.Chart
	series []series
	// names label the places along a scale of text.
	names []string
	notes []string
	x, y  scale
}

func newFigure(res *result.Result, chart *result.Chart, where gazetteer) *figure {
	f := &figure{Chart: chart}
	for _, s := range chart.Series {
		if s == nil {
			continue
		}
		points := f.lookUp(res, s, where)
		if len(points) == 0 {
			continue
		}
		crowded := f.Kind == result.ParityChart && len(points) > mostDots
		if crowded {
			f.noteMisses(s.Name, points)
		}
		f.series = append(f.series, series{s.Name, f.thin(points), len(f.series), crowded})
	}
	if len(f.series) > mostSeries {
		f.notes = append(f.notes, fmt.Sprintf("The first %d of %d series.", mostSeries, len(f.series)))
		f.series = f.series[:mostSeries]
	}
	if len(f.names) > mostDots {
		f.notes, f.names = append(f.notes, fmt.Sprintf("The first %d of %d.", mostDots, len(f.names))), f.names[:mostDots]
	}
	f.noteHidden()
	return f
}

// missesLine is true of a point whose interval leaves out y = x.
func (p point) missesLine() bool { return p.y.High > p.y.Low && (p.x < p.y.Low || p.x > p.y.High) }

func (f *figure) noteMisses(name string, points []point) {
	var measured, missing int
	for _, p := range points {
		if p.y.High > p.y.Low {
			measured++
		}
		if p.missesLine() {
			missing++
		}
	}
	if name != "" {
		name = " of " + name
	}
	if measured > 0 {
		f.notes = append(f.notes, fmt.Sprintf("Intervals%s are drawn only where they miss the line, however narrowly: %s of %s.",
			name, text.Fixed(float64(missing), 0), text.Fixed(float64(measured), 0)))
	}
}

// noteHidden names each line that a later one covers wholly.
func (f *figure) noteHidden() {
	if f.names != nil || f.Kind == result.ParityChart {
		return
	}
	same := func(a, b point) bool { return a.x == b.x && math.Abs(a.y.Value-b.y.Value) <= 1e-9*math.Abs(a.y.Value) }
	for i, s := range f.series {
		for _, later := range slices.Backward(f.series[i+1:]) {
			if slices.EqualFunc(s.points, later.points, same) {
				f.notes = append(f.notes, fmt.Sprintf("“%s” lies under “%s”.", s.name, later.name))
				break
			}
		}
	}
}

// takeStyles keeps each series in the colour that it had in the chart before, if all were there.
func (f *figure) takeStyles(previous *figure) {
	if previous == nil {
		return
	}
	styled := slices.Clone(f.series)
	for i := range styled {
		at := slices.IndexFunc(previous.series, func(s series) bool { return s.name == styled[i].name })
		if at < 0 {
			return
		}
		styled[i].style = previous.series[at].style
	}
	f.series = styled
}

func (f *figure) lookUp(res *result.Result, s *result.Series, where gazetteer) (points []point) {
	for _, p := range s.Points {
		y, hasY := res.Figure(p.Y)
		x, hasX := res.Figure(p.X)
		if !hasY || !hasX && p.X.Text == "" || max(math.Abs(x.Value), math.Abs(y.Value)) > 1e100 {
			continue
		}
		found := point{where.onChart(p.X.Text, y.Scope), x.Value, y.Estimate(), math.NaN()}
		if y.Theory != nil && f.Kind != result.ParityChart {
			found.theory = *y.Theory
		}
		if !hasX || f.Kind == result.DotChart {
			found.name = cmp.Or(found.name, f.X.Unit.Write(x.Estimate()))
			if !slices.Contains(f.names, found.name) {
				f.names = append(f.names, found.name)
			}
			if found.x = float64(slices.Index(f.names, found.name)); found.x >= mostDots {
				continue
			}
		}
		points = append(points, found)
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	return points
}

// thin picks points evenly, and keeps those that stand out: furthest from the
// line of agreement, or from the point before.
func (f *figure) thin(points []point) (kept []point) {
	const mostExtremes = 40
	all := len(points)
	if all <= mostPoints {
		return points
	}
	offset := func(i int) float64 {
		if f.Kind == result.ParityChart {
			return math.Abs(points[i].y.Value - points[i].x)
		}
		return math.Abs(points[i].y.Value - points[max(i-1, 0)].y.Value)
	}
	picked := make([]int, all)
	for i := range picked {
		picked[i] = i
	}
	slices.SortStableFunc(picked, func(a, b int) int { return cmp.Compare(offset(b), offset(a)) })
	picked = picked[:mostExtremes]
	for i := range mostPoints - mostExtremes {
		picked = append(picked, i*(all-1)/(mostPoints-mostExtremes-1))
	}
	slices.Sort(picked)
	for _, i := range slices.Compact(picked) {
		kept = append(kept, points[i])
	}
	f.notes = append(f.notes, fmt.Sprintf("Shown are %d of %s points: the %d that stand out most, and others evenly picked.", len(kept), text.Fixed(float64(all), 0), mostExtremes))
	return kept
}

// worthDrawing is false where a chart would say no more than one table cell.
func (f *figure) worthDrawing() bool {
	points, allZero, allFaint := 0, true, f.Y.Unit == result.Share && !f.Y.Log
	for _, s := range f.series {
		points += len(s.points)
		allZero = allZero && !slices.ContainsFunc(s.points, func(p point) bool { return p.y.Value != 0 })
		allFaint = allFaint && !slices.ContainsFunc(s.points, func(p point) bool { return p.y.High <= 0 || max(p.y.High, -p.y.Low) > 1e-9 })
	}
	if allFaint || allZero && f.amounts() {
		return false
	}
	if points != 1 {
		return points > 1
	}
	only := f.series[0].points[0].y
	return f.Kind == result.ParityChart || f.Kind == result.DotChart && only.High > only.Low
}

// amounts is true of a chart of named, exact figures, which are drawn on stems from zero.
func (f *figure) amounts() bool {
	measured := func(p point) bool { return p.y.High > p.y.Low }
	return f.names != nil && !f.Y.Log && !slices.ContainsFunc(f.series, func(s series) bool { return slices.ContainsFunc(s.points, measured) })
}

func (f *figure) chooseScales() {
	var xs, ys []float64
	for _, s := range f.series {
		for _, p := range s.points {
			xs, ys = append(xs, p.x), append(ys, p.y.Value)
			// On a log scale, a lower limit of next to nothing would flatten all that was measured.
			if !s.crowded && f.Y.Log {
				ys = append(ys, max(p.y.Low, p.y.Value/10), p.y.High)
			} else if !s.crowded {
				ys = append(ys, p.y.Low, p.y.High)
			}
			// On a log scale, a formula's 1e-80 would flatten all that was measured.
			if !math.IsNaN(p.theory) && (!f.Y.Log || p.theory > p.y.High/1000) {
				ys = append(ys, p.theory)
			}
		}
	}
	for _, rule := range f.Rules {
		if rule.OnX {
			xs = append(xs, rule.At)
		} else {
			ys = append(ys, rule.At)
		}
	}
	// A time line that left out zero would make a small step look like all or nothing.
	if f.amounts() || f.Kind == result.StepChart && f.X.Unit == result.Seconds {
		ys = append(ys, 0)
	}
	if f.Kind == result.ParityChart {
		xs = append(xs, ys...)
		ys = xs
	}
	f.x, f.y = newScale(f.X, xs), newScale(f.Y, ys)
	if f.names == nil && slices.ContainsFunc(f.Rules, func(r result.Rule) bool { return r.OnX }) {
		f.y.high += 0.12 * (f.y.high - f.y.low) // room for the rules' labels
	}
}

// svg draws the chart. The result is an <svg> element, with all text escaped.
func (f *figure) svg() ([]byte, error) {
	f.chooseScales()
	p := plot.New()
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding = chartFont, chartFont, 0
		axis.Label.Padding, axis.Color, axis.Tick.Color = 4, inkColor, inkColor
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{230}, color.Gray{230}
	p.Add(grid, f)
	height := vg.Length(chartHeight)
	if f.names == nil {
		f.x.apply(&p.X)
		f.y.apply(&p.Y)
	} else { // names read best down the side
		f.y.apply(&p.X)
		var ticks plot.ConstantTicks
		for i, name := range f.names {
			ticks = append(ticks, plot.Tick{Value: float64(-i), Label: shorten(name, 42)})
		}
		p.Y.Tick.Marker, p.Y.Min, p.Y.Max = ticks, 0.4-float64(len(f.names)), 0.6
		if len(f.Rules) > 0 {
			p.Y.Max++ // room for their labels
		}
		height = vg.Length(60 + (len(f.names)+min(len(f.Rules), 1))*max(16, 8*len(f.series)))
	}
	key := f.legend()
	canvas := vgsvg.New(chartWidth, height+key.height())
	area := draw.New(canvas)
	p.Draw(draw.Crop(area, 2, -10, 2, -key.height()-6))
	key.draw(area)

	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, err
	}
	_, element, _ := strings.Cut(out.String(), "<svg")
	// Arial and Helvetica have the widths that the text was laid out with.
	return []byte("<svg" + strings.ReplaceAll(element, `"font-family:Liberation Sans`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif`)), nil
}

// shorten keeps both ends of a long name, since names often differ only at one.
func shorten(name string, most int) string {
	letters := []rune(text.Printable(name))
	if len(letters) <= most {
		return string(letters)
	}
	return string(letters[:most/2]) + "…" + string(letters[len(letters)-(most-1)/2:])
}
