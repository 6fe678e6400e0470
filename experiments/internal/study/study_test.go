package study

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/testkit"
)

func sndlibFiles(tb testing.TB) []string {
	files, err := filepath.Glob(filepath.Join(testkit.Data(tb, "sndlib/native"), "*.txt"))
	if err != nil || len(files) == 0 {
		tb.Fatalf("no SNDlib networks: %v", err)
	}
	return files
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), ".txt") }

func TestLongStudyOfEverySNDlibNetwork(t *testing.T) {
	testkit.Long(t)
	for _, file := range sndlibFiles(t) {
		t.Run(stem(file), func(t *testing.T) {
			r, err := Run(t.Context(), testkit.Read(t, file), DefaultOptions())
			if err != nil {
				t.Fatal(err)
			}
			if audit, err := designs.Check(r.Design); err != nil || len(audit.Violations) > 0 || r.Finding {
				t.Errorf("%v; the check gives %+v, %v", r.Verdict, audit, err)
			}
			for _, metric := range []string{"cost", "blocking", "error-tolerated"} {
				if _, ok := r.Find(metric, result.Network, nil); !ok {
					t.Errorf("no %s", metric)
				}
			}
		})
	}
}

func BenchmarkStudy(b *testing.B) {
	for _, file := range sndlibFiles(b) {
		b.Run(stem(file), func(b *testing.B) {
			for b.Loop() {
				if _, err := job.Execute(b.Context(), Command(), job.Request{Args: []string{file}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestLongRoutesRunMessagesOnFewerDraws(t *testing.T) {
	testkit.Long(t)
	r, err := Run(t.Context(), testkit.Grown(150, 1), DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	delay, ok := r.Find("delay", result.Network, result.Labels{"error": "0.1"})
	if !ok || delay.Low == nil || delay.Theory == nil || delay.Value < 0.95**delay.Theory || delay.Value > 1.05**delay.Theory {
		t.Errorf("the delay is %+v", delay)
	}
}

func TestTheAdviceHardensTheDesignThatWasStudied(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B]
links: [{from: A, to: B, modules: [{capacity: 20, cost: 1}]}]
demands: [{from: A, to: B, value: 5}]`)
	settings := job.Settings{"method": {"multihour"}, "pair-peak": {"true"}, "iterations": {"1"}, "error-kind": {"growth"}, "error": {"0.1"}, "draws": {"10"}, "budget": {"2000"}}
	r, err := job.Execute(t.Context(), Command(), job.Request{Args: []string{"n"}, Network: network, Settings: settings})
	if err != nil {
		t.Fatal(err)
	}
	const want = "harden n --method multihour --iterations 1 --pair-peak=true --blocking 0.01 --per demand --error 0.3 --error-kind growth --survive none"
	if advice := r.Verdict[len(r.Verdict)-1]; !strings.Contains(advice, want) {
		t.Error(advice)
	}
}
