package main

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/busyhour/busyhour/internal/testkit"
)

// The docs are executed, a page at a time, in a folder that holds a copy of
// examples/. A fenced block is one of:
//
//	sh              commands, one a line; "# exits N" gives a status other than 0
//	sh long         the same, but slow or in need of the data sets; run in a copy of the repository
//	sh module       the same, run in an empty folder beside the repository
//	KIND file=NAME  a file for later commands to read
type block struct {
	section, kind, file, content string
}

var (
	fence      = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	exitStatus = regexp.MustCompile(`# exits (\d+)`)
)

func pages(t *testing.T) []string {
	var found []string
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		more, err := filepath.Glob(testkit.Path(pattern))
		if err != nil || len(more) == 0 {
			t.Fatalf("no pages match %s: %v", pattern, err)
		}
		found = append(found, more...)
	}
	return found
}

func read(t *testing.T, path string) string {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

func blocksOf(t *testing.T, page string) (blocks []block) {
	for section := range strings.SplitSeq(read(t, page), "\n## ") {
		heading, _, _ := strings.Cut(section, "\n")
		for _, match := range fence.FindAllStringSubmatch(section, -1) {
			kind, file, _ := strings.Cut(match[1], " file=")
			blocks = append(blocks, block{strings.TrimPrefix(heading, "# "), kind, file, match[2]})
		}
	}
	return blocks
}

// copyOfRepository copies some of the repository's top level, or all that is not hidden.
func copyOfRepository(t *testing.T, only ...string) string {
	folder, root := t.TempDir(), os.DirFS(testkit.Path("."))
	entries, err := fs.ReadDir(root, ".")
	for _, entry := range entries {
		switch name := entry.Name(); {
		case strings.HasPrefix(name, ".") || len(only) > 0 && !slices.Contains(only, name):
		case entry.IsDir():
			err = errors.Join(err, os.CopyFS(filepath.Join(folder, name), os.DirFS(testkit.Path(name))))
		default:
			err = errors.Join(err, os.WriteFile(filepath.Join(folder, name), []byte(read(t, testkit.Path(name))), 0o600))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

// shell runs a line, and requires one of the statuses.
func shell(t *testing.T, folder, line string, statuses ...int) string {
	t.Helper()
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("bash is not installed")
	}
	command := exec.Command("bash", "-o", "pipefail", "-c", line)
	command.Dir, command.Env = folder, append(os.Environ(), "BUSYHOUR_LONG=", "GOBIN="+folder)
	output, err := command.CombinedOutput()
	if !slices.Contains(statuses, command.ProcessState.ExitCode()) || strings.Contains(string(output), "\ngoroutine ") {
		t.Fatalf("%s: %v, want status %v\n%s", line, err, statuses, output)
	}
	return string(output)
}

func follow(t *testing.T, folder string, blocks []block, kinds ...string) {
	for _, b := range blocks {
		if b.file != "" {
			if err := os.WriteFile(filepath.Join(folder, b.file), []byte(b.content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Contains(kinds, b.kind) {
			continue
		}
		t.Run(b.section, func(t *testing.T) { runLines(t, folder, b) })
	}
}

func runLines(t *testing.T, folder string, b block) {
	for line := range strings.Lines(strings.ReplaceAll(b.content, "\\\n", "")) {
		if strings.Contains(line, "BUSYHOUR_DATA") && os.Getenv("BUSYHOUR_DATA") == "" {
			t.Skip("needs the public data sets; set BUSYHOUR_DATA")
		}
		status := 0
		if match := exitStatus.FindStringSubmatch(line); match != nil {
			status, _ = strconv.Atoi(match[1])
		}
		if b.kind == "sh long" {
			t.Logf("$ %s%s", line, shell(t, folder, strings.TrimSpace(line), status))
		} else {
			runLine(t, folder, strings.TrimSpace(exitStatus.ReplaceAllString(line, "")), status)
		}
	}
}

// runLine spares a line that needs no shell the cost of starting the program.
func runLine(t *testing.T, folder, line string, statuses ...int) {
	t.Helper()
	if args, ours := strings.CutPrefix(line, "busyhour "); ours && !strings.ContainsAny(line, "'\"\\|&;<>$*?#(){}~") {
		call(t, folder, args, statuses...)
	} else {
		shell(t, folder, line, statuses...)
	}
}

func TestCommandsInTheDocs(t *testing.T) {
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			follow(t, copyOfRepository(t, "examples"), blocksOf(t, page), "sh")
		})
	}
}

func TestLongCommandsInTheDocs(t *testing.T) {
	testkit.Long(t)
	for _, page := range pages(t) {
		if blocks := blocksOf(t, page); slices.ContainsFunc(blocks, func(b block) bool { return b.kind == "sh long" }) {
			t.Run(filepath.Base(page), func(t *testing.T) { follow(t, copyOfRepository(t), blocks, "sh", "sh long") })
		}
	}
}

func TestLinksInTheDocs(t *testing.T) {
	link, notInAnchors := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`[^\pL\d _-]`)
	var linked []string
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(fence.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(target)
			if err != nil || match[2] != "" && !slices.ContainsFunc(strings.Split(read(t, target), "\n"), func(line string) bool {
				heading := strings.TrimSpace(notInAnchors.ReplaceAllString(strings.ToLower(line), ""))
				return strings.HasPrefix(line, "#") && strings.ReplaceAll(heading, " ", "-") == match[2]
			}) {
				t.Errorf("%s: %s leads nowhere", page, match[0])
			}
			if filepath.Base(page) == "README.md" {
				linked = append(linked, target)
			}
		}
	}
	for _, page := range pages(t) {
		if filepath.Base(page) != "README.md" && !slices.Contains(linked, page) {
			t.Errorf("the README does not list %s", page)
		}
	}
}

func leaves(command *cobra.Command) (all []*cobra.Command) {
	for _, child := range command.Commands() {
		all = append(all, leaves(child)...)
	}
	if all == nil {
		return []*cobra.Command{command}
	}
	return all
}

// tryExamples runs what each --help suggests. A finding is a fair outcome.
func tryExamples(t *testing.T, timeLimit string) {
	for _, command := range leaves(newRoot(new(int))) {
		t.Run(command.CommandPath(), func(t *testing.T) {
			t.Parallel()
			if !strings.Contains(command.Example, command.CommandPath()) {
				t.Fatal("its help has no example")
			}
			folder := copyOfRepository(t, "examples")
			for line := range strings.Lines(command.Example) {
				line = strings.TrimSpace(line)
				_, output, saves := strings.Cut(line, " -o ")
				awaited := saves && strings.Count(command.Example, strings.Fields(output)[0]) > 1 // a later line needs it whole
				if timeLimit != "" && !awaited && command.Flags().Lookup("time-limit") != nil && !strings.Contains(line, "--time-limit") {
					line += " --time-limit " + timeLimit
				}
				runLine(t, folder, line, exitDone, exitFinding)
			}
		})
	}
}

func TestHelpExamples(t *testing.T) { tryExamples(t, "500ms") }

func TestLongHelpExamples(t *testing.T) {
	testkit.Long(t)
	tryExamples(t, "")
}
