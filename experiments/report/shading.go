package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

// Bands of load darken steadily up to full, so that their order survives colour
// blindness. Only an overload has a warm colour.
var (
	bandLimits = []float64{0.5, 0.7, 0.85, 0.95, 1, 1.5}
	bandColors = []string{"#b5dfb0", "#62c1bd", "#2b94c0", "#225ea8", "#0c1f5e", "#f4772b", "#c4121a", plainLinkColor}
)

const (
	firstOverloaded, noFigure = 5, 7 // bands
	plainLinkColor            = "#8a949e"
)

// bandOf does not let rounding make a full link an overloaded one.
func bandOf(load float64) int {
	band, _ := slices.BinarySearch(bandLimits, load*(1-1e-9))
	return band
}

func bandSwatches() (swatches []swatch) {
	for band := range noFigure {
		label := "up to "
		limit := band
		if band >= firstOverloaded {
			label, limit = "over ", band-1
		}
		swatches = append(swatches, swatch{X: 125 * float64(band), Width: 6, Color: bandColors[band], Label: label + text.Percent(bandLimits[limit])})
	}
	return swatches
}

// loadKind is a figure of links that can colour the map, with the words that are true of it.
type loadKind struct {
	title string
	// oneWay is the metric of the same figure for each direction.
	metric, oneWay string
	// fits tells apart the rows of a metric that has several meanings.
	fits func(result.Labels) bool
}

var loadMetrics = []string{"load", "given-load", "utilization", "intact-utilization", "worst-utilization", "counted-utilization"}

// loadKinds lists them in the order offered. Of two with one title, the first found is used.
func loadKinds(res *result.Result) []loadKind {
	const worst, intact = "worst load of each link, over all failures tried", "load with nothing down"
	always := func(result.Labels) bool { return true }
	drilled := func(labels result.Labels) bool { return labels["restore"] != "" }
	inState := func(state string) func(result.Labels) bool {
		return func(labels result.Labels) bool { return labels["state"] == state }
	}
	failures, _ := res.Find("failures", result.Network, nil)
	lone := func(labels result.Labels) bool { return failures.Value == 1 && drilled(labels) }
	var upgraded string
	if row, ok := res.Find("cost", result.Network, nil); ok && row.Value > 0 {
		if _, apart := res.Find("upgraded-utilization", result.Network, nil); apart {
			upgraded = ", once upgraded"
		}
	}
	return []loadKind{
		{"load after the failure", "load", "", lone},
		{worst, "worst-utilization", "worst-one-way-utilization", always},
		{worst, "load", "", func(labels result.Labels) bool { return drilled(labels) && !lone(labels) }},
		{intact, "intact-utilization", "one-way-utilization", always},
		{"highest simulated utilization while something is down", "utilization", "", inState("disturbed")},
		{"simulated utilization with nothing down", "utilization", "", inState("normal")},
		{"simulated utilization" + upgraded, "utilization", "utilization", inState("")},
		{intact + upgraded, "load", "", func(labels result.Labels) bool { return !drilled(labels) }},
		{"load before the changes", "given-load", "", always},
		{"load as counted", "counted-utilization", "counted-utilization", always},
	}
}

// shading is one way to colour the map.
type shading struct {
	title string
	// loads holds each link's load from From to To, and back; NaN if unknown.
	loads     [][2]float64
	tabulated bool
}

// shadingsOf returns all that a result has figures for. The first that a table also shows comes first.
func shadingsOf(res *result.Result, figures map[string][]linkFigure, links []result.MapLink) (found []shading) {
	for _, kind := range loadKinds(res) {
		if slices.ContainsFunc(found, func(s shading) bool { return s.title == kind.title }) {
			continue
		}
		if s, known := kind.shade(figures, links); known {
			found = append(found, s)
		}
	}
	if at := slices.IndexFunc(found, func(s shading) bool { return s.tabulated }); at > 0 {
		found = slices.Concat(found[at:at+1], found[:at], found[at+1:])
	}
	return found
}

func (k loadKind) shade(figures map[string][]linkFigure, links []result.MapLink) (s shading, known bool) {
	s = shading{title: k.title, loads: make([][2]float64, len(links))}
	var model string // a study simulates several, which must not be mixed
	for i, link := range links {
		whole, ways := math.NaN(), [2]float64{math.NaN(), math.NaN()}
		for _, f := range figures[link.ID] {
			metric, load := f.Metric, f.Value
			if metric == "unstable" { // a queue without end has no simulated figure, but is overloaded
				metric, load = "utilization", bandLimits[firstOverloaded]
			} else if f.unit != result.Share {
				continue
			}
			if metric != k.metric && metric != k.oneWay || !k.fits(f.Labels) || known && f.Labels["model"] != model {
				continue
			}
			known, model = true, f.Labels["model"]
			s.tabulated = s.tabulated || f.tabulated && metric == k.metric
			if !(whole >= load) {
				whole = load
			}
			if way := slices.Index([]string{"forward", "reverse"}, f.Labels["direction"]); way >= 0 {
				ways[way] = load
			}
		}
		s.loads[i] = ways
		if math.IsNaN(ways[0] + ways[1]) {
			s.loads[i] = [2]float64{whole, whole}
		}
	}
	return s, known
}

// bands returns those of a link's two halves.
func (s shading) bands(link int) [2]int {
	if math.IsNaN(s.loads[link][0]) {
		return [2]int{noFigure, noFigure}
	}
	return [2]int{bandOf(s.loads[link][0]), bandOf(s.loads[link][1])}
}

func (s shading) band(link int) int { return max(s.bands(link)[0], s.bands(link)[1]) }

// caption is the title, with the count of overloaded links if there are any.
func (s shading) caption() string {
	overloaded := 0
	for link := range s.loads {
		if band := s.band(link); band >= firstOverloaded && band != noFigure {
			overloaded++
		}
	}
	if overloaded == 0 {
		return s.title
	}
	return fmt.Sprintf("%s: %s overloaded", s.title, text.Count(overloaded, "link"))
}
