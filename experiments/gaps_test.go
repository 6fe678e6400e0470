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

// gapOf reports false if the designer was stopped before it had a design.
func gapOf(ctx context.Context, t *testing.T, method string, network *designs.Network) (gap, bool) {
	t.Helper()
	designer, err := designers.NewDesigner(method, nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := designer.Design(ctx, network)
	if err != nil || r.Finding {
		if ctx.Err() == nil {
			t.Fatalf("%s found no design: %v", method, err)
		}
		return gap{}, false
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
	return gap{first[value], first[bound]}, true
}

// earliestGap stops a designer at once, and then ever later until it has a design.
func earliestGap(t *testing.T, method string, network *designs.Network) gap {
	for limit := time.Duration(0); ; limit = 2*limit + 5*time.Millisecond {
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		early, found := gapOf(ctx, t, method, network)
		cancel()
		if found {
			return early
		}
	}
}

// It logs the table of gaps in docs/validation.md.
func TestLongEveryDesignerHasABoundEvenWhenCutShort(t *testing.T) {
	testkit.Long(t)
	for _, method := range designers.Methods {
		t.Run(method.Name, func(t *testing.T) {
			line, weakest := "| `"+method.Name+"` |", 1.0
			for _, name := range []string{"pdh", "polska", "nobel-us", "france"} {
				network := inputFor(t, method.Name, testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")))
				began := cpuSeconds(t)
				whole, _ := gapOf(t.Context(), t, method.Name, network)
				line += fmt.Sprintf(" %v, %.1f |", whole, cpuSeconds(t)-began)
				early := earliestGap(t, method.Name, network)
				if !(early.bound > 0) || max(early.bound, whole.bound) > min(early.value, whole.value)*(1+1e-9) {
					t.Errorf("%s: %g with a bound of %g, and %g with %g when cut short", name, whole.value, whole.bound, early.value, early.bound)
				}
				weakest = min(weakest, early.bound/whole.bound)
			}
			t.Logf("%s %.0f%% |", line, 100*weakest)
		})
	}
}
