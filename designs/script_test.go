package designs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/document"
	"github.com/busyhour/busyhour/internal/testkit"
)

func scheduleScript(t *testing.T, content string) ([]designs.Change, error) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, groups: [duct, duct]}, {id: BC, from: B, to: C, groups: [duct]}, {id: C, from: C, to: A}]
demands: [{id: x, from: A, to: B, value: 1}, {id: y, from: A, to: C, value: 1}]`)
	script := designs.Script{File: "s.yaml"}
	if err := document.Decode(script.File, []byte(content), &script); err != nil {
		return nil, err
	}
	return script.Schedule(network)
}

func TestScheduleKeepsALinkDownWhileAnythingCoversIt(t *testing.T) {
	changes, err := scheduleScript(t, `events:
  - {at: 2s, fail: A}
  - {at: 1s, fail: duct}
  - {at: 3s, repair: duct}
  - {at: 3s, surge: 2, demands: [y]}
  - {at: 4s, surge: 0, demands: [x]}
  - {at: 5s, repair: "node:A"}`)
	var got []string
	for _, c := range changes {
		got = append(got, fmt.Sprint(c.At, c.LinksDown, c.LinksUp, c.NodesDown, c.NodesUp, c.Factors))
	}
	want := []string{"1s [0 1] [] [] [] []", "2s [2] [] [0] [] []", "3s [] [1] [] [] []", "3s [] [] [] [] [1 2]", "4s [] [] [] [] [0 2]", "5s [] [0 2] [] [0] []"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestScheduleNamesFaults(t *testing.T) {
	for event, want := range map[string]string{
		"{at: 1s, fail: dutc}":               `did you mean "duct"`,
		"{at: 1s, fail: C}":                  "write link:C or node:C",
		"{at: 1s, repair: AB}":               "already up",
		"{at: 9s, fail: AB}":                 "outside the script's span",
		"{at: -1s, fail: AB}":                "outside the script's span",
		"{at: 1s}":                           "exactly one",
		"{at: 1s, fail: AB, surge: 2}":       "exactly one",
		"{at: 1s, surge: -1}":                "must be a factor",
		"{at: 1s, surge: 2, demands: [zzz]}": "unknown demand",
		"{at: 1, fail: AB}":                  "unit",
	} {
		_, err := scheduleScript(t, "duration: 5s\nevents:\n  - "+event)
		if err == nil || !strings.HasPrefix(err.Error(), "s.yaml:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", event, err, want)
		}
	}
}

func TestScriptEnd(t *testing.T) {
	const centuries = 250 * 365 * 24 * time.Hour
	for last, want := range map[time.Duration]time.Duration{0: time.Second, time.Minute: 90 * time.Second, centuries: centuries} {
		if got := (&designs.Script{Events: []designs.Incident{{At: last}}}).End(); got != want {
			t.Errorf("an event at %v ends the script at %v, want %v", last, got, want)
		}
	}
}
