package experiments

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/testkit"
	"github.com/busyhour/busyhour/internal/testkit/stored"
)

// The files in testdata/stored were written by earlier builds, and stand for users'
// own. Never rewrite them: if a format changes, add a migration and new files.

func storedFiles(t *testing.T, patterns ...string) (files []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob("testdata/stored/" + pattern)
		if err != nil || len(found) == 0 {
			t.Fatalf("nothing is stored as %s: %v", pattern, err)
		}
		files = append(files, found...)
	}
	return files
}

func TestStoredNetworksAndDesignsOpenWhole(t *testing.T) {
	for _, file := range storedFiles(t, "design-*", "network*") {
		network, again := testkit.Read(t, file), filepath.Join(t.TempDir(), filepath.Base(file))
		if _, err := formats.Write(again, network); err != nil {
			t.Fatal(err)
		}
		stored.RequireWhole(t, file, stored.Document(t, file), stored.Document(t, again))
		if audit, err := designs.Check(network); err != nil || len(audit.Violations) > 0 {
			t.Errorf("%s: %+v, %v", file, audit, err)
		}
	}
}

func TestStoredResultsOpenWhole(t *testing.T) {
	for _, file := range storedFiles(t, "results*") {
		result, err := ReadResult(file)
		if err != nil {
			t.Fatal(err)
		}
		again, err := result.JSON()
		if err != nil {
			t.Fatal(err)
		}
		stored.RequireWhole(t, file, stored.Document(t, file), stored.Parse(t, again))
	}
}

// A field that no stored file has could be lost unnoticed.
func TestEveryFieldIsInAStoredFile(t *testing.T) {
	read := func(patterns ...string) (documents []any) {
		for _, file := range storedFiles(t, patterns...) {
			documents = append(documents, stored.Document(t, file))
		}
		return documents
	}
	missing := slices.Concat(
		stored.MissingFields[designs.Network](read("design-*", "network*")...),
		stored.MissingFields[designs.Script](read("script*")...),
		stored.MissingFields[Result](read("results*")...))
	if len(missing) > 0 {
		t.Errorf("have busyhour write a small file with these fields, and add it to testdata/stored: %q", missing)
	}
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
