package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
)

func TestLongBinaryInstalledFromGitRunsFromAnEmptyFolder(t *testing.T) {
	testkit.Long(t)
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	origin, clone := copyOfRepository(t), t.TempDir()
	shell(t, origin, "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm all", 0)
	shell(t, clone, "git clone -q "+strconv.Quote("file://"+origin)+" . && CGO_ENABLED=0 go install ./cmd/busyhour", 0)
	for network, measure := range map[string]string{"example:europe": "blocking", "example:isp": "utilization"} {
		output := shell(t, t.TempDir(), strconv.Quote(filepath.Join(clone, "busyhour"))+" study "+network, 0)
		if !strings.Contains(output, "Verdict") || !strings.Contains(output, measure) {
			t.Error(output)
		}
	}
}

func TestLongCrossCompiles(t *testing.T) {
	testkit.Long(t)
	for _, target := range []string{"GOOS=darwin GOARCH=arm64", "GOOS=windows GOARCH=amd64"} {
		shell(t, testkit.Path("."), "CGO_ENABLED=0 "+target+" go build ./...", 0)
	}
}

// The program and the steps are those of docs/reference/library.md.
func TestLongAnotherModuleImportsTheLibrary(t *testing.T) {
	testkit.Long(t)
	folder := t.TempDir()
	if err := os.Symlink(testkit.Path("."), filepath.Join(folder, "busyhour")); err != nil {
		t.Fatal(err)
	}
	module := filepath.Join(folder, "mine")
	if err := os.Mkdir(module, 0o700); err != nil {
		t.Fatal(err)
	}
	follow(t, module, blocksOf(t, testkit.Path("docs/reference/library.md")), "sh module")
	if output := shell(t, module, "go run .", 0); !strings.Contains(output, "blocking 0.0") {
		t.Error(output)
	}
}
