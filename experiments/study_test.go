package experiments

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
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
			result, err := Study(t.Context(), testkit.Read(t, file), DefaultStudyOptions())
			if err != nil {
				t.Fatal(err)
			}
			if audit, err := designs.Check(result.Design); err != nil || len(audit.Violations) > 0 || result.Finding {
				t.Errorf("%v; the check gives %+v, %v", result.Verdict, audit, err)
			}
			for _, metric := range []string{"cost", "blocking", "error-tolerated"} {
				if _, ok := result.Find(metric, scopeNetwork, nil); !ok {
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
				if _, err := Execute(b.Context(), "study", Request{Args: []string{file}}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
