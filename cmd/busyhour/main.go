// Command busyhour designs telecom networks, and tests the designs by simulation.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/busyhour/busyhour/internal/stream"
	"github.com/busyhour/busyhour/internal/text"
)

// Exit statuses.
const (
	exitDone        = 0
	exitFinding     = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second Ctrl-C ends the program at once
		exitIfHeldUp()
	})
	os.Exit(run(ctx, os.Args[1:]))
}

// run carries out a command line, and returns its exit status.
func run(ctx context.Context, args []string) int {
	status := exitDone
	root := newRoot(&status)
	root.SetArgs(spreadFileLists(root, args))
	if err := root.ExecuteContext(ctx); err != nil {
		prefix := "busyhour: "
		for line := range strings.SplitSeq(strings.TrimSpace(err.Error()), "\n") {
			fmt.Fprintln(os.Stderr, prefix+text.Printable(strings.ReplaceAll(line, "\t", "  ")))
			prefix = ""
		}
		status = exitBadInput
	}
	if ctx.Err() != nil {
		status = exitInterrupted
	}
	return status
}

// exitIfHeldUp ends an interrupted program that is waiting on a pipe or a
// terminal, which may never answer.
func exitIfHeldUp() {
	const pause, mostLooks = 50 * time.Millisecond, 6
	for looks := 0; looks < mostLooks; looks++ {
		time.Sleep(pause)
		if !stream.Waiting() {
			looks = 0
		}
	}
	os.Exit(exitInterrupted)
}
