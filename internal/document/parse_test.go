package document

import (
	"strings"
	"testing"
)

func TestParseNamesWhatCannotBeSeen(t *testing.T) {
	for content, want := range map[string]string{
		"name:\u00a0x\nload: 1\n":     "f:1: not valid YAML: a no-break space",
		"load:\n\t- 1\n":              "f:2: not valid YAML: it is indented with a tab",
		"```yaml\nload: 1\n```\n":     "f:1: not valid YAML: remove the ```",
		"{\n\t\"a\": 1,\n\t\"b\": ]}": "not valid YAML or JSON",
	} {
		if _, err := Parse("f", []byte(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", content, err, want)
		}
	}
}
