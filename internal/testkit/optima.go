package testkit

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
)

// Instance is a public benchmark with a proven optimum.
type Instance struct {
	Name    string
	Network *designs.Network
	Optimum float64
}

// Instances reads those that the optima.csv of a folder of public data lists.
func Instances(tb testing.TB, folder string) (all []Instance) {
	tb.Helper()
	optima, err := os.ReadFile(Data(tb, folder+"/optima.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	for _, line := range strings.Fields(string(optima))[1:] {
		name, figure, _ := strings.Cut(line, ",")
		optimum, err := strconv.ParseFloat(figure, 64)
		if err != nil {
			tb.Fatal(err)
		}
		all = append(all, Instance{name, Read(tb, Data(tb, folder+"/"+name)), optimum})
	}
	return all
}

// Sound fails unless the checker finds no fault in a design.
func Sound(tb testing.TB, design *designs.Network) {
	tb.Helper()
	if audit, err := designs.Check(design); err != nil || len(audit.Violations) > 0 {
		tb.Fatalf("the checker says %v, %+v", err, audit)
	}
}

// Violates fails unless the checker finds a fault of some kind in a design.
func Violates(tb testing.TB, design *designs.Network, kind string) {
	tb.Helper()
	audit, err := designs.Check(design)
	if err != nil {
		tb.Fatalf("%s: %v", kind, err)
	}
	for _, violation := range audit.Violations {
		if violation.Kind == kind {
			return
		}
	}
	tb.Errorf("the checker finds no fault of kind %q, only %+v", kind, audit.Violations)
}
