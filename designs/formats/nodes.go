package formats

import (
	"cmp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/busyhour/busyhour/designs"
)

// nodeFinder finds the node that another file or table means: by id, or else by
// name or alias, or else by id or name in another case.
type nodeFinder struct {
	ids []string
	// Each map gives "" for a name that several nodes share.
	exact, named, aliased, folded map[string]string
	told                          map[string]bool
}

func newNodeFinder(network *designs.Network) *nodeFinder {
	f := &nodeFinder{exact: map[string]string{}, named: map[string]string{}, aliased: map[string]string{}, folded: map[string]string{}, told: map[string]bool{}}
	note := func(index map[string]string, name, id string) {
		if earlier, taken := index[name]; taken && earlier != id {
			id = ""
		}
		if name != "" {
			index[name] = id
		}
	}
	for _, node := range network.Nodes {
		f.ids, f.exact[node.ID] = append(f.ids, node.ID), node.ID
		note(f.named, node.Name, node.ID)
		note(f.aliased, node.Alias, node.ID)
		note(f.folded, fold(node.ID), node.ID)
		note(f.folded, fold(node.Name), node.ID)
	}
	return f
}

// fold drops the differences of case and spacing between two spellings.
func fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(strings.ReplaceAll(name, "_", " "))), " "))
}

// find returns a node's id, or records a fault.
func (f *nodeFinder) find(s *source, line int, name string) string {
	if id := f.exact[name]; id != "" {
		return id
	}
	if id := cmp.Or(f.named[name], f.aliased[name]); id != "" {
		return id
	}
	id, known := f.folded[fold(name)]
	switch {
	case !known:
		s.unknownf(line, name, f.ids, "unknown node %q", name)
	case id == "":
		s.faultf(line, "several nodes are called %q; use the id of one", name)
	case !f.told[name]:
		f.told[name] = true
		s.tally("matched %s to nodes despite case or spacing", "name", name+" as "+id)
	}
	return id
}
