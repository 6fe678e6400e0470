package experiments

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/testkit"
)

// The files in testdata/stored were written by a release, and stand for users'
// own. Never rewrite them: if a format changes, add a migration and new files.

// lostFrom names the first value of a stored document that another lacks.
func lostFrom(stored, kept any, path string) string {
	switch stored := stored.(type) {
	case map[string]any:
		fields, _ := kept.(map[string]any)
		for name, value := range stored {
			if lost := lostFrom(value, fields[name], path+"."+name); lost != "" {
				return lost
			}
		}
		return ""
	case []any:
		items, _ := kept.([]any)
		if len(items) != len(stored) {
			return path
		}
		for i := range stored {
			if lost := lostFrom(stored[i], items[i], fmt.Sprintf("%s[%d]", path, i)); lost != "" {
				return lost
			}
		}
		return ""
	}
	return map[bool]string{false: path}[reflect.DeepEqual(stored, kept)]
}

func requireWhole(t *testing.T, stored, rewritten string) {
	t.Helper()
	var documents [2]any
	for i, path := range []string{stored, rewritten} {
		content, err := os.ReadFile(path)
		if err == nil {
			err = yaml.Unmarshal(content, &documents[i])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if lost := lostFrom(documents[0], documents[1], stored); lost != "" {
		t.Errorf("%s was lost or changed", lost)
	}
}

func TestStoredNetworksAndDesignsOpenWhole(t *testing.T) {
	files, err := filepath.Glob("testdata/stored/design-*")
	if err != nil || len(files) == 0 {
		t.Fatalf("no stored designs: %v", err)
	}
	for _, file := range append(files, "testdata/stored/network.yaml") {
		network, again := testkit.Read(t, file), filepath.Join(t.TempDir(), filepath.Base(file))
		if _, err := formats.Write(again, network); err != nil {
			t.Fatal(err)
		}
		requireWhole(t, file, again)
		if audit, err := designs.Check(network); err != nil || len(audit.Violations) > 0 {
			t.Errorf("%s: %+v, %v", file, audit, err)
		}
	}
}

func TestStoredResultsOpenWhole(t *testing.T) {
	const file = "testdata/stored/results.json"
	result, err := ReadResult(file)
	if err != nil {
		t.Fatal(err)
	}
	content, err := result.JSON()
	again := filepath.Join(t.TempDir(), "results.json")
	if err == nil {
		err = os.WriteFile(again, content, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	requireWhole(t, file, again)
}

func TestStoredScriptOpens(t *testing.T) {
	content, err := os.ReadFile("testdata/stored/script.yaml")
	if err != nil {
		t.Fatal(err)
	}
	script, _, err := formats.ParseScript("script.yaml", content)
	if err != nil {
		t.Fatal(err)
	}
	if changes, err := script.Schedule(testkit.Read(t, "testdata/stored/network.yaml")); err != nil || len(changes) != 3 {
		t.Errorf("%+v, %v", changes, err)
	}
}
