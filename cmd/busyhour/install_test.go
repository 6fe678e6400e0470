package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
)

func TestLongInstalledBinaryRunsFromAnEmptyFolder(t *testing.T) {
	testkit.Long(t)
	clone := copyOfRepository(t)
	shell(t, clone, "CGO_ENABLED=0 go install ./cmd/busyhour", 0)
	if output := shell(t, t.TempDir(), strconv.Quote(filepath.Join(clone, "busyhour"))+" study example:europe", 0); !strings.Contains(output, "Verdict") {
		t.Error(output)
	}
}

func TestLongCrossCompiles(t *testing.T) {
	testkit.Long(t)
	for _, target := range []string{"GOOS=darwin GOARCH=arm64", "GOOS=windows GOARCH=amd64"} {
		shell(t, testkit.Path("."), "CGO_ENABLED=0 "+target+" go build ./...", 0)
	}
}

// The program and the steps are those of docs/library.md.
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
	follow(t, module, blocksOf(t, testkit.Path("docs/library.md")), "sh module")
	if output := shell(t, module, "go run .", 0); !strings.Contains(output, "blocking 0.0") {
		t.Error(output)
	}
}
