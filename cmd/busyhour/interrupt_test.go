//go:build unix

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/testkit"
)

func TestCtrlCPrintsAPartialResult(t *testing.T) {
	// Once the command opens this pipe, it is listening for the signal.
	pipe := filepath.Join(t.TempDir(), "line.yaml")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	var output strings.Builder
	command := exec.CommandContext(t.Context(), "busyhour", "simulate", "calls", pipe, "--budget", "1000000000000", "--format", "json")
	command.Stdout = &output
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(pipe, []byte(read(t, testkit.Path("examples/cases/line.yaml"))), 0o600); err != nil {
		t.Fatal(err)
	}
	time.Sleep(200 * time.Millisecond)
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := command.Wait(); command.ProcessState.ExitCode() != exitInterrupted {
		t.Fatalf("%v, want status 130", err)
	}
	var result experiments.Result
	if err := json.Unmarshal([]byte(output.String()), &result); err != nil || !result.Run.Partial {
		t.Fatalf("%v:\n%s", err, output.String())
	}
}
