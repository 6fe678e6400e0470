package report

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/sim/stats"
)

// ring has ids that say nothing. Cutting L1 sends its 6 the long way round, where L2 has room for 5.
func ring() *designs.Network {
	network, names := &designs.Network{Routing: "igp"}, []string{"Ayr", "Bath", "Cork", "Derry"}
	for i, capacity := range []float64{12, 5, 10, 12} {
		network.Nodes = append(network.Nodes, designs.Node{ID: names[i]})
		network.Links = append(network.Links, designs.Link{ID: fmt.Sprint("L", i+1), From: names[i], To: names[(i+1)%4], Capacity: capacity, Metric: new(1.0)})
	}
	network.Demands = []designs.Demand{{ID: "D1", From: "Ayr", To: "Bath", Value: 6}, {ID: "D2", From: "Cork", To: "Derry", Value: 2}}
	return network
}

func run(t *testing.T, command string, network *designs.Network, settings experiments.Settings) *experiments.Result {
	t.Helper()
	res, err := experiments.Execute(t.Context(), command, experiments.Request{Args: []string{"ring"}, Network: network, Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func pageOf(t *testing.T, res *experiments.Result) *page {
	t.Helper()
	p, err := newPage(res)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func colorsOf(loads ...float64) (colors []string) {
	for _, load := range loads {
		colors = append(colors, bandColors[bandOf(load)])
	}
	return colors
}

func requireShadings(t *testing.T, res *experiments.Result, want ...string) {
	t.Helper()
	var got []string
	for _, s := range pageOf(t, res).Drawing.Views.Shadings {
		got = append(got, s.Caption+" "+s.Links)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the map offers\n%q, not\n%q", got, want)
	}
}

func TestOnlyAnOverloadIsInTheWarmBands(t *testing.T) {
	for load, want := range map[float64]int{0: 0, 0.5: 0, 0.96: 4, 1: 4, 1 + 1e-12: 4, 1.0001: firstOverloaded, 1.5: firstOverloaded, 40: firstOverloaded + 1} {
		if got := bandOf(load); got != want {
			t.Errorf("a load of %v is in band %d, not %d", load, got, want)
		}
	}
}

func TestMapSaysWhichLoadItShows(t *testing.T) {
	// Intact, the links carry 50%, 0, 20% and 0; at worst 67%, 120%, 80% and 50%.
	const worst, intact = "worst load of each link, over all failures tried: 1 link overloaded 1520", "load with nothing down 0000"
	requireShadings(t, run(t, "drill", ring(), nil), worst, intact)
	requireShadings(t, run(t, "drill", ring(), experiments.Settings{"routing": {"fixed"}}), worst, intact)
	requireShadings(t, run(t, "drill", ring(), experiments.Settings{"fail": {"L3"}}),
		"load after the failure 1070", "worst load of each link, over all failures tried 1000", intact)

	released := run(t, "drill", ring(), experiments.Settings{"routing": {"fixed"}})
	for i, row := range released.Rows { // the release's drill had only the rows named load
		if strings.HasSuffix(row.Metric, "-utilization") {
			released.Rows[i].Metric = "unknown"
		}
	}
	requireShadings(t, released, worst)

	flooded := ring()
	flooded.Demands[0].Value = 13
	requireShadings(t, run(t, "simulate packets", flooded, experiments.Settings{"budget": {"4000"}}), "simulated utilization: 1 link overloaded 5000")
}

func TestChartsAndTablesGiveEnds(t *testing.T) {
	res := run(t, "drill", ring(), nil)
	var charts string
	for _, chart := range pageOf(t, res).Figures {
		charts += string(chart.SVG)
	}
	for _, want := range []string{">Ayr – Bath (L1)<", ">Bath – Cork (L2)<"} {
		if !strings.Contains(charts, want) {
			t.Errorf("no chart has %s", want)
		}
	}
	if html := render(t, res); !bytes.Contains(html, []byte(`<td>L1 <span class="ends">Ayr – Bath</span></td>`)) || bytes.Contains(html, []byte(`</span></td><td>Bath – Cork`)) {
		t.Error("a table lacks a link's ends, or gives them twice")
	}
	if !bytes.Contains(render(t, res), []byte(`<td>D1 <span class="ends">Ayr to Bath</span></td>`)) {
		t.Error("a table lacks a demand's ends")
	}

	script := filepath.Join(t.TempDir(), "cut.yaml")
	if err := os.WriteFile(script, []byte("duration: 30m\nevents: [{at: 10m, fail: L3}]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	p := pageOf(t, run(t, "drill", ring(), experiments.Settings{"script": {script}, "budget": {"5000"}, "routing": {"fixed"}}))
	if p.MapLeads || !strings.Contains(string(p.Figures[0].SVG), ">fail L3 (Cork to Derry)<") {
		t.Error("a script's time line does not lead, or does not say where the cut is")
	}
}

func TestRobustnessRanksLinksOnTheMap(t *testing.T) {
	network := ring()
	network.Demands[0].Value = 11
	res := run(t, "robustness", network, experiments.Settings{"utilization": {"1"}, "error": {"0.5"}, "draws": {"10"}, "budget": {"20000"}})
	if o := opened(t, res); !slices.Equal(o.Marked, []int{0}) || o.Captions[0] != "#1" {
		t.Errorf("%+v", o)
	}
}

func TestHardenChartsOnlyTheProtectionAskedFor(t *testing.T) {
	res := execute(t, "harden", "example:cases/triangle", experiments.Settings{"error": {"0"}, "gravity": {"400"}})
	if names := newFigure(res, res.Charts[len(res.Charts)-1], gazetteer{}).names; !slices.Equal(names, []string{"as forecast, intact", "under failure"}) {
		t.Errorf("%q", names)
	}
}

func TestEndsAreGivenOnlyWhereTheyAreTrueAndNew(t *testing.T) {
	where := newGazetteer(&result.Map{
		Nodes:    []result.MapNode{{ID: "1"}, {ID: "2"}, {ID: "3"}},
		Links:    []result.MapLink{{ID: "L12", From: "1", To: "2"}, {ID: "3", From: "1", To: "2"}, {ID: "2-3", From: "2", To: "3"}, {ID: "duct", From: "1", To: "3"}, {ID: "x", From: "3", To: "1"}},
		Overlays: []result.Overlay{{Scope: "failure:duct", Cut: []string{"L12", "x"}}},
		Demands:  map[string][2]string{"D": {"3", "1"}},
	})
	for scope, want := range map[string]string{
		"link:L12": "1 – 2", "link:3": "1 – 2", "failure:L12+x": "1 – 2, 3 – 1", "demand:D": "3 to 1",
		"link:2-3": "", "failure:3": "", "failure:duct": "", "failure:L12+gone": "", "demand:L12": "", "node:3": "",
	} {
		if got := where.ends(scope); got != want {
			t.Errorf("%s is at %q, not %q", scope, got, want)
		}
	}
}

func TestWhatSaysNothingDoesNotLead(t *testing.T) {
	plan, err := experiments.Execute(t.Context(), "ss7 plan", experiments.Request{Args: []string{"example:ss7/routes", "example:ss7/planned"}})
	if err != nil {
		t.Fatal(err)
	}
	if p := pageOf(t, plan); p.Drawing == nil || p.MapLeads {
		t.Error("a plain map comes before the runbook")
	}
	for blocking, drawn := range map[float64]bool{1e-38: false, 1e-6: true} {
		res := result.New("idle")
		chart := res.AddChart("blocking", result.LineChart, result.Axis{}, result.Axis{Unit: result.Share})
		for _, level := range []float64{1, 2} {
			chart.Plot("", result.Number(level), result.Number(level*blocking))
		}
		if newFigure(res, chart, gazetteer{}).worthDrawing() != drawn {
			t.Errorf("blocking of %g: drawn should be %v", blocking, drawn)
		}
	}
}

func TestComparisonLeadsWithItsAnswer(t *testing.T) {
	res := execute(t, "compare calls", "example:cases/triangle", experiments.Settings{"policy": {"fixed,alternate,dar"}, "load": {"1,1.2"}, "budget": {"8000"}})
	if html := render(t, res); bytes.Index(html, []byte(`id="network"`)) < bytes.LastIndex(html, []byte("</table>")) {
		t.Error("the map comes before the evidence")
	}
	if !pageOf(t, run(t, "drill", ring(), nil)).MapLeads {
		t.Error("the drill's map, which is its answer, does not lead")
	}
	blocking, differences := newFigure(res, res.Charts[0], gazetteer{}), newFigure(res, res.Charts[1], gazetteer{})
	differences.takeStyles(blocking)
	if s := differences.series[0]; s.name != "alternate" || s.style != blocking.series[1].style {
		t.Errorf("%s changes colour between charts", s.name)
	}
}

func opened(t *testing.T, res *experiments.Result) drawnOverlay {
	t.Helper()
	p := pageOf(t, res)
	if !p.MapLeads || p.Drawing.Views.Opening == 0 {
		t.Fatal("the page opens with no overlay")
	}
	return p.Drawing.Views.Overlays[p.Drawing.Views.Opening-1]
}

func TestLoneFailureShowsWhatItOverloads(t *testing.T) {
	network := ring()
	network.Demands = append(network.Demands, designs.Demand{ID: "back", From: "Bath", To: "Ayr", Value: 4})
	o := opened(t, run(t, "drill", network, experiments.Settings{"fail": {"L1"}}))
	// The long way has 10 on L2, 12 on L3 and 10 on L4. Ayr and Bath are one pair, and Cork and Derry the other.
	if !slices.Equal(o.Overloaded, []int{1, 2}) || o.Captions[1] != "200%" || o.Captions[2] != "120%" || o.LostInAll != 2 || o.Lost[0] != [2]int{0, 1} {
		t.Errorf("%+v", o)
	}
}

func TestEstimateShowsItsCountersAndTheSuspectLink(t *testing.T) {
	network := ring()
	network.Demands, network.Links[1].Metric = nil, new(9.0) // so that nothing should cross L2
	for i := range network.Links {
		network.Links[i].Duplex = true
	}
	counters := filepath.Join(t.TempDir(), "counters.csv")
	const readings = "from,to,traffic\nAyr,Bath,9\nBath,Ayr,3\nBath,Cork,6\nCork,Bath,0\nCork,Derry,6\nDerry,Cork,6\nDerry,Ayr,6\nAyr,Derry,6\n"
	if err := os.WriteFile(counters, []byte(readings), 0o600); err != nil {
		t.Fatal(err)
	}
	res := run(t, "estimate", network, experiments.Settings{"counters": {counters}})
	requireShadings(t, res, "load as counted: 1 link overloaded 2510")
	if ways := pageOf(t, res).Drawing.Views.Shadings[0].Ways; ways != "2050" {
		t.Errorf("the halves are in bands %s", ways)
	}
	if marked := opened(t, res).Marked; !slices.Contains(marked, 1) {
		t.Errorf("links %v are marked", marked)
	}
}

func TestTunersShowTheirChanges(t *testing.T) {
	network := ring()
	network.Links[1].Capacity = 20
	network.Demands = []designs.Demand{{ID: "D1", From: "Bath", To: "Ayr", Value: 8}, {ID: "D2", From: "Cork", To: "Ayr", Value: 6}}
	res := run(t, "design weights", network, experiments.Settings{"iterations": {"200"}})
	changed, _ := res.Find("changes", result.Network, nil)
	if o := opened(t, res); len(o.Marked) == 0 || len(o.Marked) > int(changed.Value) {
		t.Errorf("%v changes, but %+v", changed.Value, o)
	}
	views := pageOf(t, run(t, "design segments", network, experiments.Settings{"iterations": {"200"}})).Drawing.Views
	if len(views.Overlays) != 1 || !slices.Equal(views.Overlays[0].Walk, []int{2, 3, 0}) || views.Opening != 0 {
		t.Errorf("%+v", views)
	}
	if len(views.Shadings) != 2 || views.Shadings[1].Title != "load before the changes" {
		t.Errorf("%+v", views.Shadings)
	}
}

func TestLogScaleIgnoresAVanishingLowerLimit(t *testing.T) {
	res := result.New("")
	chart := res.AddChart("", result.LineChart, result.Axis{}, result.Axis{Log: true})
	chart.Plot("", result.Number(1), res.Add(result.Estimated("", "", stats.Estimate{Value: 1e-3, Low: 1e-30, High: 1e-2})))
	chart.Plot("", result.Number(2), result.Number(0.1))
	f := newFigure(res, chart, gazetteer{})
	if f.chooseScales(); f.y.low < -4.5 {
		t.Errorf("the scale reaches down to 1e%v", f.y.low)
	}
}

func TestChartsHideNothingUnsaid(t *testing.T) {
	res := result.New("")
	cloud := res.AddChart("", result.ParityChart, result.Axis{}, result.Axis{})
	for i := range 2000 {
		x, y := float64(i), float64(i)
		if i == 1001 {
			y = 5000
		}
		cloud.Plot("", result.Number(x), res.Add(result.Estimated("", "", stats.Estimate{Value: y, Low: y - 1, High: y + 1})))
	}
	f := newFigure(res, cloud, gazetteer{})
	if points := f.series[0].points; len(points) > mostPoints || !slices.ContainsFunc(points, point.missesLine) || !strings.Contains(f.notes[0], "1 of 2,000") {
		t.Errorf("%d points, and the one that disagrees is lost: %q", len(points), f.notes)
	}

	free := res.AddChart("", result.DotChart, result.Axis{}, result.Axis{})
	free.Plot("", result.Words("a"), result.Number(0))
	free.Plot("", result.Words("b"), result.Number(0))
	if newFigure(res, free, gazetteer{}).worthDrawing() {
		t.Error("amounts that are all zero get a chart")
	}

	lines := res.AddChart("", result.LineChart, result.Axis{}, result.Axis{})
	for _, x := range []float64{1, 2} {
		lines.Plot("a", result.Number(x), result.Number(x))
		lines.Plot("b", result.Number(x), result.Number(2*x))
		lines.Plot("c", result.Number(x), result.Number(x))
	}
	if notes := newFigure(res, lines, gazetteer{}).notes; !slices.Equal(notes, []string{"“a” lies under “c”."}) {
		t.Errorf("%q", notes)
	}
}

func TestCrowdedMapNamesTheEndsOfItsFullestLink(t *testing.T) {
	const side, hot = 15, 100
	res := result.New("")
	res.Map = &result.Map{}
	res.AddTable("", 0)
	for i := range side * side {
		id := fmt.Sprint(i)
		res.Map.Nodes = append(res.Map.Nodes, result.MapNode{ID: id, X: new(float64(i % side)), Y: new(float64(i / side))})
		res.Map.Links = append(res.Map.Links, result.MapLink{ID: id, From: id, To: fmt.Sprint((i + side) % (side * side))})
		res.Add(result.Exact("load", "link:"+id, map[bool]float64{false: 0.1, true: 0.9}[i == side*side-hot]))
	}
	if nodes := pageOf(t, res).Drawing.Nodes; nodes[side*side-hot].Label == "" || nodes[side*side-hot+side].Label == "" {
		t.Error("an end has no name")
	}
}

func TestReleasedResultRenders(t *testing.T) {
	res, err := experiments.ReadResult("../testdata/stored/results.json")
	if err != nil {
		t.Fatal(err)
	}
	if p := pageOf(t, res); !p.MapLeads || p.Drawing.ColorTitle != "simulated utilization" || len(p.Figures) == 0 || len(render(t, res)) == 0 {
		t.Errorf("the map is titled %q, with %d charts", p.Drawing.ColorTitle, len(p.Figures))
	}
}
