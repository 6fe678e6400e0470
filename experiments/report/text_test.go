package report

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/sim/stats"
)

func inTerminal(t *testing.T, r *result.Result, all bool) string {
	t.Helper()
	written, err := Text(r, all)
	if err != nil {
		t.Fatal(err)
	}
	return string(written)
}

func TestTerminalLeavesStandingAssumptionsToAll(t *testing.T) {
	r := result.New("Study")
	r.AssumeStanding("Calls are Poisson.", "Routes are fixed.")
	if brief := inTerminal(t, r, false); strings.Contains(brief, "Poisson") || !strings.Contains(brief, "--all shows the method's own 2") {
		t.Errorf("with nothing guessed:\n%s", brief)
	}
	r.Assume("The catalogue is made up.")
	if brief := inTerminal(t, r, false); strings.Contains(brief, "Poisson") || !strings.Contains(brief, "(--all shows 2 more)\n  - The catalogue is made up.") {
		t.Errorf("with a guess:\n%s", brief)
	}
	page, err := HTML(r)
	if err != nil {
		t.Fatal(err)
	}
	for _, whole := range []string{inTerminal(t, r, true), string(page)} {
		for _, assumption := range r.Assumptions {
			if !strings.Contains(whole, assumption) {
				t.Errorf("%q is left out of\n%s", assumption, whole)
			}
		}
	}
}

func TestResultsWithNoStandingListShowAllTheirAssumptions(t *testing.T) {
	files, _ := filepath.Glob("../testdata/stored/*.json")
	var seen int
	for _, file := range files {
		r, err := result.Read(file)
		if err != nil || r.Standing != nil { // another kind of file, or a later result
			continue
		}
		brief := strings.Join(strings.Fields(inTerminal(t, r, false)), " ")
		for _, assumption := range r.Assumptions {
			seen++
			if !strings.Contains(brief, assumption) {
				t.Errorf("%s: %q is not shown", file, assumption)
			}
		}
	}
	if seen == 0 {
		t.Error("no stored result has assumptions")
	}
}

func TestANamedUnitStandsOnceForItsColumn(t *testing.T) {
	r := result.New("Links")
	table := r.AddTable("Links", 0, result.PlainColumn("link"), result.Column{Heading: "offered", Unit: "Gbit/s"}, result.ShareColumn("load"))
	table.Line(result.Words("AB"), result.Number(268.1667), result.Number(0.5))
	table.Line(result.Words("BC"), r.Add(result.Estimated("traffic", "link:BC", stats.Estimate{Value: 20, Low: 16, High: 24})), result.Number(3).In("times"))
	if got := inTerminal(t, r, false); !regexp.MustCompile(`link +offered +load\n +Gbit/s\n +AB +268.2 +50%\n +BC +20 ± 4 +3 times\n`).MatchString(got) {
		t.Errorf("the table is\n%s", got)
	}
	if page, err := HTML(r); err != nil || !strings.Contains(string(page), "offered (Gbit/s)") {
		t.Errorf("the page's heading has no unit: %v", err)
	}
}
