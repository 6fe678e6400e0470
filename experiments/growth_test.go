//go:build unix

package experiments

import (
	"fmt"
	"path/filepath"
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/internal/testkit"
)

// BenchmarkGrowth runs whole commands, from the file on, on large networks.
func BenchmarkGrowth(b *testing.B) {
	const sparse, allPairs = 5, 0
	for _, c := range []struct {
		command            string
		nodes, demandsEach int
		format             string
	}{
		{"design sizing", 500, sparse, "yaml"}, {"design sizing", 2000, sparse, "yaml"}, {"design sizing", 500, allPairs, "yaml"},
		{"study", 500, sparse, "yaml"}, {"robustness", 500, sparse, "yaml"},
		{"drill", 2000, sparse, "yaml"},
		{"info", 500, allPairs, "json"},
	} {
		name := fmt.Sprint(c.nodes, map[int]string{sparse: "-sparse.", allPairs: "-all-pairs."}[c.demandsEach], c.format)
		b.Run(c.command+"/"+name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), name)
			writeGrown(b, path, c.nodes, c.demandsEach, c.command != "design sizing")
			peak, before := watchMemory(), cpuSeconds(b)
			for b.Loop() {
				if r, err := Execute(b.Context(), c.command, Request{Args: []string{path}}); err != nil || r.Finding {
					b.Fatalf("an error or a finding: %v", err)
				}
			}
			b.ReportMetric((cpuSeconds(b)-before)/float64(b.N), "cpu-s/op")
			b.ReportMetric(peak(), "peak-MB")
		})
	}
}

func writeGrown(b *testing.B, path string, nodes, demandsEach int, sized bool) {
	network := testkit.Grown(nodes, demandsEach)
	if sized {
		outcome, err := sizing.Design(b.Context(), network, sizing.DefaultOptions())
		if err != nil {
			b.Fatal(err)
		}
		network = outcome.Network
	}
	if _, err := formats.Write(path, network); err != nil {
		b.Fatal(err)
	}
}

func cpuSeconds(b testing.TB) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// watchMemory follows what Go holds of the system's memory, until it is asked for the peak.
func watchMemory() (megabytes func() float64) {
	debug.FreeOSMemory()
	peak := make(chan float64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for most := 0.0; ; {
			metrics.Read(samples)
			most = max(most, float64(samples[0].Value.Uint64()-samples[1].Value.Uint64())/1e6)
			select {
			case peak <- most:
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	}()
	return func() float64 { return <-peak }
}
