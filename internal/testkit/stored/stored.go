// Package stored holds the file formats to the files that earlier builds wrote.
package stored

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"
)

// Document reads a YAML or JSON file as maps, lists and values.
func Document(tb testing.TB, path string) any {
	tb.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return Parse(tb, content)
}

// Parse is Document for a file's content.
func Parse(tb testing.TB, content []byte) (document any) {
	tb.Helper()
	unmarshal := yaml.Unmarshal
	if json.Valid(content) {
		unmarshal = json.Unmarshal
	}
	if err := unmarshal(content, &document); err != nil {
		tb.Fatal(err)
	}
	return document
}

// RequireWhole fails if a value of a stored document is not in the same place in another.
func RequireWhole(tb testing.TB, name string, stored, kept any) {
	tb.Helper()
	switch stored := stored.(type) {
	case map[string]any:
		fields, _ := kept.(map[string]any)
		for key, value := range stored {
			RequireWhole(tb, name+"."+key, value, fields[key])
		}
	case []any:
		items, _ := kept.([]any)
		if len(items) != len(stored) {
			tb.Errorf("%s had %d items, and now has %d", name, len(stored), len(items))
			return
		}
		for i := range stored {
			RequireWhole(tb, fmt.Sprintf("%s[%d]", name, i), stored[i], items[i])
		}
	default:
		if stored != kept {
			tb.Errorf("%s was %v, and is now %v", name, stored, kept)
		}
	}
}

// MissingFields lists the fields of a format, at any depth, that none of some documents has.
func MissingFields[Format any](documents ...any) []string {
	fields := coverage{}
	for _, document := range documents {
		fields.visit(reflect.TypeFor[Format](), document)
	}
	maps.DeleteFunc(fields, func(_ string, found bool) bool { return found })
	return slices.Sorted(maps.Keys(fields))
}

// coverage says of each field, as Type.key, whether it was found. The fields
// beneath a missing one are not listed.
type coverage map[string]bool

func (c coverage) visit(t reflect.Type, value any) {
	object, _ := value.(map[string]any)
	switch t.Kind() {
	case reflect.Pointer:
		c.visit(t.Elem(), value)
	case reflect.Slice, reflect.Array:
		items, _ := value.([]any)
		for _, item := range items {
			c.visit(t.Elem(), item)
		}
	case reflect.Map:
		for _, item := range object {
			c.visit(t.Elem(), item)
		}
	case reflect.Struct:
		for _, field := range reflect.VisibleFields(t) {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key == "" || key == "-" {
				continue
			}
			inner, found := object[key]
			c[t.Name()+"."+key] = c[t.Name()+"."+key] || found
			if found {
				c.visit(field.Type, inner)
			}
		}
	}
}
