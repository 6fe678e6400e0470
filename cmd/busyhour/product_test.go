package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/experiments"
)

// inputs gives each design method a network to work on, and flags that it needs or that make it quick.
var inputs = map[string]string{
	"sizing":        "example:cases/triangle",
	"cfa":           "example:leased",
	"multihour":     "example:day",
	"vpaths":        "example:vp-line",
	"mesh":          "example:mesh",
	"rings":         "example:cases/rings --hub N10 --rings 2 --ring-capacity 48",
	"bridges":       "example:campus --iterations 2000",
	"concentrators": "example:concentrators",
	"switches":      "example:switches",
	"cables":        "example:cables --starts 1 --moves 500 --iterations 50",
	"weights":       "example:cases/metrics",
	"segments":      "example:cases/metrics",
}

func TestEveryDesignGoesThroughEveryCommand(t *testing.T) {
	for _, command := range experiments.Commands() {
		method, isDesigner := strings.CutPrefix(command.Name, "design ")
		if !isDesigner {
			continue
		}
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			folder, input := t.TempDir(), inputs[method]
			var costs []float64
			for _, step := range []struct {
				line, metric string
				// mayFind allows status 1: a design for one purpose may fail a test of another.
				mayFind bool
			}{
				{"design " + method + " " + input + " -o design.yaml", "cost", false},
				{"check design.yaml", "cost", false},
				{"simulate calls design.yaml --budget 50000", "blocking", false},
				{"simulate packets design.yaml --budget 50000", "utilization", true},
				{"drill design.yaml", "lost-traffic", false},
				{"robustness " + input + " --method " + method + " --error 0.1 --draws 2 --budget 20000", "overloaded", true},
				{"study design.yaml --error 0.1 --draws 10 --budget 20000", "headroom", false},
				{"harden design.yaml --error 0.1 --confidence 0.75 --draws 10 --survive none -o hardened.yaml", "confirmed", false},
				{"check hardened.yaml", "violations", false},
			} {
				statuses := []int{exitDone}
				if step.mayFind {
					statuses = append(statuses, exitFinding)
				}
				printed := call(t, folder, step.line+" --html page.html --format json", statuses...)
				result, err := readPrinted(folder, printed)
				if err != nil {
					t.Fatal(err)
				}
				if !strings.Contains(printed, `{"metric":"`+step.metric+`"`) || len(result.Verdict) == 0 {
					t.Errorf("%s gave no %s, or no verdict: %q", step.line, step.metric, result.Verdict)
				}
				if page := read(t, filepath.Join(folder, "page.html")); !strings.Contains(page, `id="map"`) || strings.Contains(page, "NaN") {
					t.Errorf("the page of %s has no map, or has a NaN", step.line)
				}
				if cost, _ := result.Find("cost", "network", nil); step.metric == "cost" {
					costs = append(costs, cost.Value)
				}
			}
			if buys := method != "weights" && method != "segments"; (costs[0] > 0) != buys || max(costs[0], costs[1]) > min(costs[0], costs[1])*(1+1e-8) {
				t.Errorf("the designer's cost is %v, and the checker's %v", costs[0], costs[1])
			}
		})
	}
}

func readPrinted(folder, printed string) (*experiments.Result, error) {
	path := filepath.Join(folder, "result.json")
	if err := os.WriteFile(path, []byte(printed), 0o600); err != nil {
		return nil, err
	}
	return experiments.ReadResult(path)
}

// ducted has two ways between any two nodes, and links that fail in pairs.
const ducted = `
nodes: [A, B, C, D]
links:
  - {id: AB, from: A, to: B, groups: [north]}
  - {id: BC, from: B, to: C, groups: [east]}
  - {id: CD, from: C, to: D, groups: [south]}
  - {id: DA, from: D, to: A, groups: [west]}
  - {id: AC, from: A, to: C, groups: [north]}
demands: [{from: A, to: B, value: 140}, {from: A, to: C, value: 90}, {from: B, to: D, value: 120}, {from: C, to: D, value: 60}]
`

func TestWhatIsHardenedSurvivesEveryCommand(t *testing.T) {
	for survive, lessKept := range map[string]string{"links": "", "nodes": " --exclude-endpoints", "groups": ""} {
		t.Run(survive, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			if err := os.WriteFile(filepath.Join(folder, "net.yaml"), []byte(ducted), 0o600); err != nil {
				t.Fatal(err)
			}
			drill := " --max-loss 0 --failures " + survive + lessKept
			call(t, folder, "design sizing net.yaml -o sized.yaml", exitDone)
			call(t, folder, "drill sized.yaml"+drill, exitFinding)
			call(t, folder, "harden sized.yaml --error 0.1 --confidence 0.9 --draws 10 -o hard.yaml --survive "+survive, exitDone)
			call(t, folder, "check hard.yaml", exitDone)
			call(t, folder, "drill hard.yaml"+drill, exitDone)
			for _, command := range []string{"study", "robustness"} {
				said := call(t, folder, command+" hard.yaml --error 0.1 --draws 10 --budget 20000 --format json", exitDone)
				if !strings.Contains(said, "any one "+strings.TrimSuffix(survive, "s")+" down) is met") {
					t.Errorf("%s did not judge the promise:\n%s", command, said)
				}
			}
		})
	}
}

func TestAFlagTakesOneKindOfValueEverywhere(t *testing.T) {
	first, where := map[string]experiments.Parameter{}, map[string]string{}
	for _, command := range experiments.Commands() {
		for _, p := range command.Parameters() {
			if p.Help == "" {
				t.Errorf("%s --%s has no help", command.Name, p.Name)
			}
			if earlier, seen := first[p.Name]; !seen {
				first[p.Name], where[p.Name] = p, command.Name
			} else if p.Kind != earlier.Kind && !p.Borrowed && !earlier.Borrowed {
				t.Errorf("--%s takes a %s in %s, but a %s in %s", p.Name, earlier.Kind, where[p.Name], p.Kind, command.Name)
			}
		}
	}
}
