//go:build unix

package experiments

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/internal/testkit"
)

// gap is a designer's objective beside its bound.
type gap struct{ value, bound float64 }

func (g gap) String() string { return fmt.Sprintf("%.1f%%", 100*(g.value/g.bound-1)) }

// inputFor gives a designer what it works on: capacity for those that buy none, and rings for bridges.
func inputFor(t *testing.T, method string, network *designs.Network) *designs.Network {
	switch method {
	case "weights", "segments":
		return execute(t, "design sizing", network, "routing=igp").Design
	case "vpaths":
		return execute(t, "design sizing", network).Design
	case "bridges":
		rings := network.Clone()
		var busiest float64
		ending := map[string]float64{}
		for _, demand := range rings.Demands {
			ending[demand.From] += demand.Value
			ending[demand.To] += demand.Value
			busiest = max(busiest, ending[demand.From], ending[demand.To])
		}
		for i := range rings.Demands {
			rings.Demands[i].Value *= 1.2 / busiest // of a ring's 4 Mbit/s
		}
		return rings
	}
	return network
}

func gapOf(ctx context.Context, t *testing.T, method string, network *designs.Network) gap {
	t.Helper()
	designer, err := designers.NewDesigner(method, nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := designer.Design(ctx, network)
	if err != nil || r.Finding {
		t.Fatalf("%s: %v, %+v", method, err, r)
	}
	value, bound := "cost", "bound"
	if method == "weights" || method == "segments" {
		value, bound = "peak-utilization", "utilization-bound"
	}
	first := map[string]float64{}
	for _, row := range r.Rows {
		if _, seen := first[row.Metric]; !seen && row.Scope == "network" {
			first[row.Metric] = row.Value
		}
	}
	return gap{first[value], first[bound]}
}

// It logs the table of gaps in docs/validation.md.
func TestLongEveryDesignerHasABoundEvenWhenCutShort(t *testing.T) {
	testkit.Long(t)
	for _, method := range designers.Methods {
		line := "| `" + method.Name + "` |"
		weakest := 1.0
		for _, name := range []string{"pdh", "polska", "nobel-us", "france"} {
			network := inputFor(t, method.Name, testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")))
			began := cpuSeconds(t)
			whole := gapOf(t.Context(), t, method.Name, network)
			line += fmt.Sprintf(" %v, %.1f |", whole, cpuSeconds(t)-began)

			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			early := gapOf(ctx, t, method.Name, network)
			cancel()
			if !(early.bound > 0) || max(early.bound, whole.bound) > min(early.value, whole.value)*(1+1e-9) {
				t.Errorf("%s on %s: %+v, and %+v when cut short", method.Name, name, []float64{whole.value, whole.bound}, []float64{early.value, early.bound})
			}
			weakest = min(weakest, early.bound/whole.bound)
		}
		t.Logf("%s %.0f%% |", line, 100*weakest)
	}
}
