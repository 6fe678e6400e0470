package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/busyhour/busyhour/experiments"
)

func TestMain(m *testing.M) {
	testscript.Main(withResidents{m}, map[string]func(){"busyhour": main, residentName: serve})
}

// TestScripts runs the command as a user would. Besides testscript's own
// commands, a script has:
//
//	status N ARGS…   run busyhour, and require exit status N
//	row METRIC SCOPE [LABEL=VALUE…] TEST NUMBER
//
// status is much quicker than "exec busyhour", which is for tests of the process
// itself: its standard input, its environment and its descriptors.
//
// row reads the JSON that the last command printed, and takes the first row
// that matches. TEST is one of: is, theory (both to six digits), near (within
// twice the interval's half-width, about four standard errors), below, above.
// With no test, the row need only exist, and "! row" requires that it does not.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/scripts", RequireExplicitExec: true,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": requireStatus, "row": requireRow},
	})
}

func requireStatus(ts *testscript.TestScript, _ bool, args []string) {
	got, err := callResident(ts.MkAbs("."), args[1:])
	ts.Check(err)
	fmt.Fprintf(ts.Stdout(), "%s", got.Stdout)
	fmt.Fprintf(ts.Stderr(), "%s", got.Stderr)
	if strconv.Itoa(got.Status) != args[0] {
		ts.Fatalf("exit status %d, want %s", got.Status, args[0])
	}
}

func requireRow(ts *testscript.TestScript, absent bool, args []string) {
	var result experiments.Result
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &result))
	labels, rest := experiments.Labels{}, args[2:]
	for len(rest) > 0 && strings.Contains(rest[0], "=") {
		name, value, _ := strings.Cut(rest[0], "=")
		labels[name], rest = value, rest[1:]
	}
	row, found := result.Find(args[0], args[1], labels)
	if found == absent {
		ts.Fatalf("row found: %v", found)
	}
	if len(rest) == 0 {
		return
	}
	want, err := strconv.ParseFloat(rest[1], 64)
	ts.Check(err)
	equals := func(got *float64) bool { return got != nil && math.Abs(*got-want) <= 5e-6*math.Abs(want) }
	e := row.Estimate()
	passes := map[string]bool{
		"is": equals(&row.Value), "theory": equals(row.Theory), "below": e.High < want, "above": e.Low > want,
		"near": row.Low != nil && math.Abs(e.Value-want) <= e.High-e.Low,
	}
	if !passes[rest[0]] {
		written, _ := json.Marshal(row)
		ts.Fatalf("the row is %s", written)
	}
}
