package experiments

import (
	"encoding/json"
	"io/fs"
	"path"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"go.yaml.in/yaml/v4"

	"github.com/busyhour/busyhour/examples"
)

// schemaFault returns what a format's schema finds wrong with YAML or JSON.
func schemaFault(t *testing.T, format string, content []byte) error {
	t.Helper()
	var schema jsonschema.Schema
	var instance any
	written, err := Schema(format)
	if err != nil || json.Unmarshal(written, &schema) != nil {
		t.Fatalf("the %s schema: %v", format, err)
	}
	resolved, err := schema.Resolve(nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := yaml.Unmarshal(content, &instance); err != nil {
		t.Fatal(err)
	}
	return resolved.Validate(instance)
}

func TestSchemasTakeTheExamples(t *testing.T) {
	top, _ := fs.Glob(examples.Files, "*.yaml")
	inner, _ := fs.Glob(examples.Files, "*/*.yaml")
	for _, name := range append(top, inner...) {
		content, _ := examples.Files.ReadFile(name)
		for key, format := range map[string]string{"nodes": "network", "events": "script", "network": "experiment"} {
			if strings.Contains("\n"+string(content), "\n"+key+":") {
				if err := schemaFault(t, format, content); err != nil {
					t.Errorf("%s: %v", path.Base(name), err)
				}
			}
		}
	}
	result, err := Execute(t.Context(), "design sizing", Request{Args: []string{"example:cases/line"}})
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := result.JSON()
	design, _ := json.Marshal(result.Design)
	for format, content := range map[string][]byte{"results": rows, "network": design} {
		if err := schemaFault(t, format, content); err != nil {
			t.Errorf("%s: %v", format, err)
		}
	}
}

func TestSchemasRefuseSlips(t *testing.T) {
	for content, format := range map[string]string{
		"{nodes: [A], link: []}":                              "network",
		"{nodes: [{id: A, longitude: 1}]}":                    "network",
		"{nodes: [{id: A, lon: east}]}":                       "network",
		"{nodes: [A, B], demands: [{from: A, to: B}]}":        "network",
		"{nodes: [A, B], links: [{from: A, to: B, mttr: 5}]}": "network",
		"{events: [{fail: AB}]}":                              "script",
		"{format: busyhour-results/1}":                        "results",
	} {
		if schemaFault(t, format, []byte(content)) == nil {
			t.Errorf("the %s schema takes %s", format, content)
		}
	}
}
