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

// shared lists what the studies build on. Each may reach only those before it.
var shared = []string{"result", "job", "traffic", "trial"}

// upwards reports whether a shared piece depends on what is built on it.
func upwards(importer, imported []string) bool {
	if strings.Join(importer, "/") == "internal/routing" || strings.Join(importer, "/") == "designs/routing" {
		return imported[0] == "designs" && len(imported) > 1
	}
	own, theirs := slices.Index(shared, importer[len(importer)-1]), slices.Index(shared, imported[len(imported)-1])
	return importer[0] == "experiments" && imported[0] == "experiments" && own >= 0 && (theirs < 0 || theirs > own)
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
			frontDoor := name == "experiments" && importer[0] == "experiments"
			if !slices.Contains(allowed, imported[0]) || otherProtocol || frontDoor || upwards(importer, imported) {
				t.Errorf("%s depends on %s", packages[0], dependency)
			}
		}
	}
}
