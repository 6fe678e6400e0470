package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/testkit"
)

var hostileNames = []string{`<script>`, `"><img>`, `</script>&'`}

var quick = experiments.Settings{"draws": {"10"}, "error": {"0.3"}, "max-work": {"200000"}}

func execute(t *testing.T, command, file string, settings experiments.Settings) *experiments.Result {
	t.Helper()
	result, err := experiments.Execute(t.Context(), command, experiments.Request{Args: []string{file}, Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func render(t *testing.T, result *experiments.Result) []byte {
	t.Helper()
	page, err := HTML(result)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// hostileStudy has markup for names, in every place that a name can reach.
func hostileStudy(t *testing.T) *experiments.Result {
	network := &designs.Network{Name: hostileNames[1]}
	for i, name := range hostileNames {
		next := hostileNames[(i+1)%3]
		network.Nodes = append(network.Nodes, designs.Node{ID: name})
		network.Links = append(network.Links, designs.Link{ID: name, From: name, To: next, Modules: []designs.Module{{Capacity: 10, Cost: 1}}})
		network.Demands = append(network.Demands, designs.Demand{ID: name, From: name, To: next, Value: float64(90 - 40*i)})
	}
	network.Links = append(network.Links, designs.Link{ID: "twin", From: hostileNames[1], To: hostileNames[0], Modules: network.Links[0].Modules})
	result, err := experiments.Execute(t.Context(), "study", experiments.Request{Args: hostileNames[:1], Network: network, Settings: quick})
	if err != nil {
		t.Fatal(err)
	}
	dots := &experiments.Chart{Title: hostileNames[0], Kind: experiments.DotChart, Y: experiments.Axis{Label: hostileNames[1]}}
	sequence := &experiments.Sequence{Title: hostileNames[2]}
	for i, name := range hostileNames {
		dots.Series = append(dots.Series, &experiments.Series{Name: name, Points: []experiments.Point{{X: experiments.Cell{Text: name + "\x01"}, Y: experiments.Cell{Row: &i}}}})
		sequence.Messages = append(sequence.Messages, experiments.Message{From: name, To: hostileNames[0], Text: name})
	}
	result.Charts, result.Sequences = append(result.Charts, dots), append(result.Sequences, sequence)
	return result
}

func TestPicturesAreWellFormedAndHoldNoMarkupOfUsers(t *testing.T) {
	pictures, err := Pictures(hostileStudy(t))
	if err != nil || len(pictures) < 6 {
		t.Fatalf("%d pictures, %v", len(pictures), err)
	}
	for _, picture := range pictures {
		if strings.ContainsAny(picture.Name, `<>"/&' `) || bytes.Contains(picture.SVG, []byte("NaN")) {
			t.Errorf("%s has a bad name or a NaN", picture.Name)
		}
		for decoder := xml.NewDecoder(bytes.NewReader(picture.SVG)); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			if start, _ := token.(xml.StartElement); err != nil || start.Name.Local == "script" || start.Name.Local == "img" {
				t.Fatalf("%s: %v, %v", picture.Name, token, err)
			}
		}
	}
}

func TestSavedResultRendersTheSamePage(t *testing.T) {
	result, path := hostileStudy(t), filepath.Join(t.TempDir(), "results.json")
	saved, err := result.JSON()
	if err = errors.Join(err, os.WriteFile(path, saved, 0o600)); err != nil {
		t.Fatal(err)
	}
	read, err := experiments.ReadResult(path)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(render(t, read), render(t, result)) {
		t.Error("the pages differ")
	}
}

func TestAwkwardChartsStillDraw(t *testing.T) {
	for _, values := range [][]float64{{0, 0}, {1, 1}, {0, 1e-9}, {-3, 2}, {1e-300, 1e90}, {1e15, 1e15 + 1}} {
		for _, kind := range []experiments.ChartKind{experiments.LineChart, experiments.StepChart, experiments.ParityChart, experiments.DotChart} {
			for _, log := range []bool{false, true} {
				series := &experiments.Series{}
				for i := range values {
					series.Points = append(series.Points, experiments.Point{X: experiments.Cell{Number: &values[i]}, Y: experiments.Cell{Number: &values[i]}})
				}
				axis := experiments.Axis{Log: log, Unit: experiments.Share}
				pictures, err := Pictures(&experiments.Result{Charts: []*experiments.Chart{{Kind: kind, X: axis, Y: axis, Series: []*experiments.Series{series}}}})
				if kind == experiments.DotChart && !log && values[1] == 0 && err == nil && len(pictures) == 0 {
					continue // it would say nothing
				}
				if err != nil || len(pictures) != 1 || bytes.Contains(pictures[0].SVG, []byte("NaN")) || bytes.Contains(pictures[0].SVG, []byte("Inf")) {
					t.Errorf("%s of %v, log %v: %v", kind, values, log, err)
				}
			}
		}
	}
}

func TestBareRowsGetATable(t *testing.T) {
	result := &experiments.Result{Rows: []experiments.Row{{Metric: "blocking", Scope: "demand:through", Value: 0.07171, Low: new(0.0709), High: new(0.0725)}}}
	written, err := Text(result, false)
	if err != nil || !bytes.Contains(written, []byte("0.0717 ± 0.0008")) || !bytes.Contains(render(t, result), []byte("demand:through")) {
		t.Errorf("%s, %v", written, err)
	}
}

func TestComputedLayoutDrawsARingRound(t *testing.T) {
	const nodes = 24
	g := graph.New(nodes)
	for i := range nodes {
		g.AddLink(i*7%nodes, (i+1)*7%nodes)
	}
	places := layOut(g)
	var centre r2.Vec
	for _, p := range places {
		centre = r2.Add(centre, r2.Scale(1.0/nodes, p))
	}
	for i, p := range places {
		if ratio := r2.Norm(r2.Sub(p, centre)) / r2.Norm(r2.Sub(places[0], centre)); math.Abs(ratio-1) > 0.1 {
			t.Errorf("node %d is %v times as far out as the first", i, ratio)
		}
	}
}

func TestGermany50IsUnderTwoMegabytes(t *testing.T) {
	if size := len(render(t, execute(t, "study", testkit.Data(t, "sndlib/native/germany50.txt"), quick))); size > 2e6 {
		t.Errorf("%d bytes", size)
	}
}
