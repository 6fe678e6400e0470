package testkit

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/busyhour/busyhour/"

// mayReach lists the layers that each layer may depend on, directly or not.
var mayReach = map[string][]string{
	"events":      {},
	"sim":         {"events", "sim"},
	"designs":     {"designs"},
	"protocols":   {"designs", "sim", "events", "protocols"},
	"experiments": {"designs", "sim", "events", "protocols", "experiments"},
	"cmd":         {"designs", "sim", "events", "protocols", "experiments"},
}

func TestImportsGoOneWay(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, module+"...").Output()
	if err != nil || !strings.Contains(string(listing), module+"protocols/calls ") {
		t.Fatalf("go list: %v", err)
	}
	for line := range strings.Lines(string(listing)) {
		packages := strings.Fields(line)
		importer := strings.Split(strings.TrimPrefix(packages[0], module), "/")
		allowed, layered := mayReach[importer[0]]
		for _, dependency := range packages[1:] {
			name, ours := strings.CutPrefix(dependency, module)
			imported := strings.Split(name, "/")
			if _, ranked := mayReach[imported[0]]; !ours || !layered || !ranked && importer[0] != "events" {
				continue
			}
			otherProtocol := importer[0] == "protocols" && imported[0] == "protocols" && importer[1] != imported[1]
			if !slices.Contains(allowed, imported[0]) || otherProtocol {
				t.Errorf("%s depends on %s", packages[0], dependency)
			}
		}
	}
}
