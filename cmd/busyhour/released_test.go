package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/testkit/exports"
)

// testdata/released lists what the last release offers to programs and scripts,
// one fact a line, and every line must stay true. To record the next release:
//
//	go test ./cmd/busyhour -run Released -record /path/to/its/source
var record = flag.String("record", "", "rewrite testdata/released from the source in this folder")

func TestReleasedGoNamesKeepTheirTypes(t *testing.T) {
	t.Parallel()
	const file = "api.txt"
	source, recorded := *record, []string(nil)
	if source == "" {
		source, recorded = testkit.Path("."), readFacts(t, file)
	}
	facts, err := exports.Facts(source, recorded)
	if err != nil {
		t.Fatal(err)
	}
	holdToFacts(t, file, facts)
}

// quickCalls run in turn in one folder. Their exit statuses and kinds of row are recorded.
var quickCalls = []string{
	"info example:cases/triangle",
	"design sizing example:cases/modules -o sized.yaml",
	"check sized.yaml",
	"check sized.yaml --traffic missing.csv",
	"convert sized.yaml sized.json",
	"design cfa example:leased --iterations 5",
	"design multihour example:day --iterations 100",
	"design vpaths example:vp-line --iterations 10",
	"design mesh example:mesh --generations 1 --population 4 --iterations 10 -o mesh.yaml",
	"design mesh example:cases/line --fixed-topology",
	"design rings example:cases/rings --generations 1 --iterations 10",
	"design bridges example:campus --iterations 1",
	"design concentrators example:concentrators --iterations 5",
	"design switches example:switches --max-subsets 2",
	"design cables example:cables --starts 1 --moves 5 --iterations 5",
	"simulate calls example:cases/erlang --budget 20000",
	"simulate packets example:cases/tandem --message-bits 1000 --budget 20000",
	"simulate packets example:cases/tandem --message-bits 1000 --budget 20000 --load 100",
	"simulate pnni example:cases/line --budget 5000",
	"compare calls example:cases/triangle --policy fixed,least-loaded --budget 20000",
	"drill mesh.yaml --restore link --max-loss 0",
	"drill example:cases/line --max-loss 0",
	"drill example:cases/square --availability",
	"robustness sized.yaml --error 0.2 --draws 5 --budget 20000",
	"study sized.yaml --draws 10 --budget 40000",
	"harden sized.yaml --error 0 --survive none --draws 20",
	"ss7 check example:cases/ss7/mated-pair",
	"ss7 check example:cases/ss7/three-way-loop",
	"ss7 drill example:cases/ss7/mated-pair --fail B-F",
	"economics example:economics",
	"no-such-command",
}

func TestReleasedCommandsKeepTheirFlagsStatusesAndRows(t *testing.T) {
	t.Parallel()
	c := caller{T: t, folder: t.TempDir()}
	if *record != "" {
		c.program = filepath.Join(t.TempDir(), "busyhour")
		if log, err := exec.Command("go", "build", "-C", *record, "-o", c.program, "./cmd/busyhour").CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, log)
		}
	}
	facts := c.flagFacts("")
	for _, call := range quickCalls {
		facts = append(facts, c.resultFacts(call)...)
	}
	holdToFacts(t, "commands.txt", facts)
}

type caller struct {
	*testing.T
	folder string
	// program is the build being recorded, if any.
	program string
}

func (c caller) run(call string) (output string, status int) {
	if c.program == "" {
		got, err := callResident(c.folder, strings.Fields(call))
		if err != nil {
			c.Fatal(err)
		}
		return string(got.Stdout), got.Status
	}
	cmd := exec.Command(c.program, strings.Fields(call)...)
	cmd.Dir = c.folder
	printed, err := cmd.Output()
	if cmd.ProcessState == nil {
		c.Fatal(err)
	}
	return string(printed), cmd.ProcessState.ExitCode()
}

var (
	helpCommands = regexp.MustCompile(`(?s)\nAvailable Commands:\n(.*?)\n\n`)
	helpFlag     = regexp.MustCompile(`(?m)^  (?:(-\w),|   ) (--[\w-]+)( \w+)?  `)
)

// flagFacts reads the help of a command, and of all those under it.
func (c caller) flagFacts(command string) (facts []string) {
	help, _ := c.run(command + " --help")
	name := strings.TrimSpace("busyhour " + command)
	_, flags, _ := strings.Cut(help, "Flags:")
	for _, found := range helpFlag.FindAllStringSubmatch(flags, -1) {
		short, long, value := found[1], found[2], ""
		if found[3] != "" {
			value = " VALUE"
		}
		facts = append(facts, name+": flag "+long+value)
		if short != "" {
			facts = append(facts, name+": flag "+short+" for "+long)
		}
	}
	if listed := helpCommands.FindStringSubmatch(help); listed != nil {
		for line := range strings.Lines(listed[1]) {
			if member, _, _ := strings.Cut(strings.TrimPrefix(line, "  "), " "); member != "" && member != "help" && member != "completion" {
				facts = append(facts, c.flagFacts(strings.TrimSpace(command+" "+member))...)
			}
		}
	}
	return facts
}

func (c caller) resultFacts(call string) []string {
	output, status := c.run(call + " --format json")
	var result struct {
		Rows []struct {
			Metric, Scope string
			Labels        map[string]string
		}
	}
	if err := json.Unmarshal([]byte(output), &result); err != nil && output != "" {
		c.Fatalf("%s: %v", call, err)
	}
	facts := []string{fmt.Sprintf("%s: exit %d", call, status)}
	for _, row := range result.Rows {
		scope, _, _ := strings.Cut(row.Scope, ":")
		kind := fmt.Sprintf("%s: row %s of %s", call, row.Metric, scope)
		facts = append(facts, kind)
		for label := range maps.Keys(row.Labels) {
			facts = append(facts, kind+", by "+label)
		}
	}
	return facts
}

func readFacts(t *testing.T, file string) []string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", "released", file))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(content)), "\n")
}

// holdToFacts fails for each recorded fact that is not among today's.
func holdToFacts(t *testing.T, file string, facts []string) {
	t.Helper()
	facts = slices.Compact(slices.Sorted(slices.Values(facts)))
	if *record != "" {
		if err := os.WriteFile(filepath.Join("testdata", "released", file), []byte(strings.Join(facts, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, fact := range readFacts(t, file) {
		if _, holds := slices.BinarySearch(facts, fact); !holds {
			t.Errorf("released, but no longer so: %s", fact)
		}
	}
}
