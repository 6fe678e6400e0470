package main

import (
	"encoding/json"
	"errors"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/busyhour/busyhour/experiments"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"busyhour": main}) }

// TestScripts runs the command as a user would. Besides testscript's own
// commands, a script has:
//
//	status N ARGS…   run busyhour, and require exit status N
//	row METRIC SCOPE [LABEL=VALUE…] TEST NUMBER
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
	got := 0
	err := ts.Exec("busyhour", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s", got, args[0])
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
