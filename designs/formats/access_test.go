package formats_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
)

const holmbergSample = ` 2 3
 10. 100.
 20. 150.
 4. 5. 6.
 1. 2. 3.
 7. 8.
 9.
`

const steinlibSample = `33D32945 STP File, STP Format Version 1.0

SECTION Comment
Name "small tree"
END

SECTION Graph
Optimal 99
Nodes 4
Edges 3
E 1 2 5
E 2 3 7
E 2 4 1.5
END

SECTION Terminals
Terminals 3
T 3
T 1
T 4
END

EOF
`

func parseAs(format, content string) (*designs.Network, []string, error) {
	return formats.Parse("in", []byte(content), formats.Options{Format: format})
}

func TestHolmbergCostsGoSiteBySite(t *testing.T) {
	for content, warned := range map[string]bool{
		holmbergSample: false,
		strings.ReplaceAll(holmbergSample, "\n", "\r\n") + strings.Repeat("\x00", 200): false,
		holmbergSample + "11. 12.\n": true,
	} {
		network, warnings, err := parseAs("", content)
		if err != nil {
			t.Fatal(err)
		}
		block := network.Concentrators
		if site := block.Sites[1]; *site.Capacity != 20 || *site.Cost != 150 || *block.Direct || network.Demands[2].Value != 6 ||
			!reflect.DeepEqual(block.Terminals[1].Costs, map[string]float64{"S1": 2, "S2": 8}) || warned != (len(warnings) > 0) {
			t.Errorf("%q: %+v, %v", content, block, warnings)
		}
	}
}

func TestSteinLibIsOneCableFromTheFirstTerminal(t *testing.T) {
	for content, source := range map[string]string{
		steinlibSample: "3", strings.ToLower(steinlibSample): "3",
		strings.Replace(steinlibSample, "T 3", "Root 4\nT 3", 1): "4",
	} {
		network, warnings, err := parseAs("", content)
		if err != nil || len(warnings) > 0 {
			t.Fatal(err, warnings)
		}
		if network.Name != "small tree" || len(network.Nodes) != 4 || network.Links[2].Modules[0].Cost != 1.5 || network.Links[2].Modules[0].Capacity < 2 ||
			network.Cables.Sources[0].Node != source || len(network.Demands) != 2 || network.Demands[1].From != source || network.Design != nil {
			t.Errorf("%+v", network)
		}
	}
}

func TestBadHolmbergAndSteinLibFiles(t *testing.T) {
	samples := map[string]string{"holmberg": holmbergSample, "steinlib": steinlibSample}
	for _, c := range [][4]string{
		{"holmberg", " 9.\n", "", "in:6: the file ends early"},
		{"holmberg", holmbergSample, "1 1", "in:1: the file ends early"},
		{"holmberg", " 2 3", " 2000000000 3000000000", "the file ends early"},
		{"holmberg", " 2 3", " 2.5 3", "in:1: the numbers of sites and customers must be whole"},
		{"holmberg", "5.", "five", `in:4: a customer's demand must be a number from 0 up, not "five"`},
		{"holmberg", "150.", "-150", "in:3: a site's cost must be"},
		{"holmberg", "8.", "NaN", "in:6: a cost must be"},
		{"steinlib", "E 2 3 7", "E 2 5 7", `in:12: "5" is not a whole number from 1 to 4`},
		{"steinlib", "E 2 3 7", "E 2 3", "in:12: E takes 3 numbers"},
		{"steinlib", "E 2 3 7", "E 2 3 -7", "in:12:"},
		{"steinlib", "E 2 3 7", "A 2 3 7", "in:12: the graph is directed"},
		{"steinlib", "E 2 3 7\n", "", "in:13: section graph promises 3 entries, but lists 2"},
		{"steinlib", "Nodes 4", "Nodes 4000000000", "in:9:"},
		{"steinlib", "Nodes 4\n", "", "in:10: Nodes must come before"},
		{"steinlib", "T 4", "TP 4 2", `in:20: "TP" is not part of a plain Steiner tree problem`},
		{"steinlib", "T 4", "T 1", "in:20:"},
		{"steinlib", "END\n\nEOF\n", "", "in:20: the file ends inside section terminals"},
	} {
		if _, _, err := parseAs(c[0], strings.Replace(samples[c[0]], c[1], c[2], 1)); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("%q for %q: got %v, want %s", c[2], c[1], err, c[3])
		}
	}
}

// fuzzAccessReader requires a valid network with the method's block, or an error that names the file.
func fuzzAccessReader(f *testing.F, format, sample string) {
	for end := len(sample); end >= 0; end -= 7 {
		f.Add(sample[:end])
	}
	f.Fuzz(func(t *testing.T, content string) {
		network, _, err := parseAs(format, content)
		if err != nil && !strings.HasPrefix(err.Error(), "in") || err == nil && (network.Validate() != nil || network.Cables == nil && network.Concentrators == nil) {
			t.Errorf("got %+v, %v", network, err)
		}
	})
}

func FuzzHolmberg(f *testing.F) { fuzzAccessReader(f, "holmberg", holmbergSample) }
func FuzzSteinLib(f *testing.F) { fuzzAccessReader(f, "steinlib", steinlibSample) }
