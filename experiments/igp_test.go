package experiments

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/testkit"
)

func drillRepetita(tb testing.TB, name string) *Result {
	traffic := name + ".0000.demands"
	if strings.HasSuffix(name, "_hard") {
		traffic = name + ".demands"
	}
	request := Request{Args: []string{testkit.Data(tb, "repetita/"+name+".graph")}, Settings: Settings{"traffic": {testkit.Data(tb, "repetita/"+traffic)}}}
	r, err := Execute(tb.Context(), "drill", request)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func TestDrillGivesRepetitasAnswers(t *testing.T) {
	content, err := os.ReadFile(testkit.Data(t, "repetita/answers.csv"))
	if err != nil {
		t.Fatal(err)
	}
	answers, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	if err != nil || len(answers) < 9 {
		t.Fatal(answers, err)
	}
	for _, answer := range answers[1:] {
		r := drillRepetita(t, answer[0])
		for i, metric := range []string{"peak-utilization", "worst-utilization"} {
			if row, _ := r.Find(metric, "network", nil); strconv.FormatFloat(row.Value, 'f', 6, 64) != answer[1+i] {
				t.Errorf("%s: %s is %v, want %s", answer[0], metric, row.Value, answer[1+i])
			}
		}
	}
}

// arcLoads returns the loads by routing, once the checker has found the same.
func arcLoads(t *testing.T, network *designs.Network) []float64 {
	router, err := routing.New(network)
	audit, auditErr := designs.Check(network)
	if err != nil || auditErr != nil {
		t.Fatal(err, auditErr)
	}
	var values []float64
	for _, demand := range network.Demands {
		values = append(values, demand.Value)
	}
	loads := router.Intact().Loads(values)
	for link, load := range audit.Loads {
		if own := max(loads[2*link], loads[2*link+1]); math.Abs(own-load) > 1e-9*load {
			t.Errorf("link %s carries %v by routing, and %v by check", network.Links[link].ID, own, load)
		}
	}
	return loads
}

func TestLoadsAreTopoHubs(t *testing.T) {
	for _, name := range []string{"polska", "germany50", "Geant2012", "gabriel100", "TataNld"} {
		path := testkit.Data(t, "topohub/"+name+".json")
		content, err := os.ReadFile(path)
		var stored struct {
			Edges []struct {
				Forward map[string]float64 `json:"ecmp_fwd"`
				Back    map[string]float64 `json:"ecmp_bwd"`
			}
		}
		if err != nil || json.Unmarshal(content, &stored) != nil {
			t.Fatal(name, err)
		}
		network, kind := testkit.Read(t, path), "org"
		for i := range network.Links {
			network.Links[i].Duplex, network.Links[i].Metric = true, new(1.0)
		}
		if network.Demands == nil {
			kind = "uni"
			for i, from := range network.Nodes {
				for _, to := range network.Nodes[:i] {
					network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(len(network.Demands)), From: from.ID, To: to.ID, Value: 1})
				}
			}
		}
		for _, d := range network.Demands {
			network.Demands = append(network.Demands, designs.Demand{ID: d.ID + " back", From: d.To, To: d.From, Value: d.Value})
		}
		loads := arcLoads(t, network)
		for link, edge := range stored.Edges {
			for way, want := range []float64{edge.Forward[kind], edge.Back[kind]} {
				if got := 100 * loads[2*link+way] / slices.Max(loads); math.Abs(got-want) > 0.00501 {
					t.Fatalf("%s, link %s: %v, want %v", name, network.Links[link].ID, got, want)
				}
			}
		}
	}
}

func TestLoadsArePyNTMs(t *testing.T) {
	network := testkit.Read(t, testkit.Data(t, "pyntm/igp_routing_topology.csv"))
	want, loads := map[string]float64{"AB": 20, "AD": 20, "BD": 10, "BG": 10, "GD": 10, "DF": 40}, arcLoads(t, network)
	for i, link := range network.Links {
		if loads[2*i] != want[link.From+link.To] || loads[2*i+1] != want[link.To+link.From] {
			t.Errorf("link %s carries %v", link.ID, loads[2*i:2*i+2])
		}
	}
	for _, name := range []string{"model_test_topology.csv", "sample_network_model_file.csv"} {
		other, _, err := formats.Read(testkit.Data(t, "pyntm/"+name), formats.Options{})
		if err != nil || !other.RoutesByIGP() || other.Traffic() == 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func BenchmarkDrillOfCogentco(b *testing.B) {
	for b.Loop() {
		drillRepetita(b, "Cogentco")
	}
}

// benchmarkAllPairs drills a network with traffic between all pairs, which fills its busiest link to 80%.
func benchmarkAllPairs(b *testing.B, network *designs.Network) {
	for i := range network.Links {
		network.Links[i].Duplex = true
	}
	network, err := formats.Gravity(network, 1e6, 0)
	if err != nil {
		b.Fatal(err)
	}
	router, err := routing.New(network)
	if err != nil {
		b.Fatal(err)
	}
	capacity := slices.Max(router.BusiestLoads()) / 0.8
	for i := range network.Links {
		network.Links[i].Capacity = capacity
	}
	for b.Loop() {
		if _, err := Execute(b.Context(), "drill", Request{Args: []string{"all pairs"}, Network: network}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDrillOf750Routers(b *testing.B) {
	r := rand.New(rand.NewPCG(16, 750))
	network := testkit.Backbone(r, 750, 950, 4000)
	for i := range network.Links {
		network.Links[i].Metric = new(float64(1 + r.IntN(10)))
	}
	benchmarkAllPairs(b, network)
}

func BenchmarkDrillOfAGrid(b *testing.B) {
	const side = 30
	network := &designs.Network{Routing: designs.RoutingIGP}
	for i := range side * side {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint(i)})
		for _, other := range []int{i - side, i - 1} {
			if other >= 0 && (other == i-side || i%side > 0) {
				network.Links = append(network.Links, designs.Link{ID: fmt.Sprint(other, "-", i), From: fmt.Sprint(other), To: fmt.Sprint(i)})
			}
		}
	}
	benchmarkAllPairs(b, network)
}
