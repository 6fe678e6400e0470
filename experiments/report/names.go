package report

import (
	"slices"
	"strings"
	"unicode"

	"github.com/busyhour/busyhour/experiments/result"
)

// gazetteer says where links, demands and failures are, since an id such as L6 does not.
type gazetteer struct {
	links    map[string]result.MapLink
	nodes    map[string]bool
	demands  map[string][2]string
	overlays map[string]*result.Overlay
}

func newGazetteer(m *result.Map) gazetteer {
	if m == nil {
		return gazetteer{}
	}
	g := gazetteer{map[string]result.MapLink{}, map[string]bool{}, m.Demands, map[string]*result.Overlay{}}
	for _, link := range m.Links {
		g.links[link.ID] = link
	}
	for _, node := range m.Nodes {
		g.nodes[node.ID] = true
	}
	for i, overlay := range m.Overlays {
		g.overlays[overlay.Scope] = &m.Overlays[i]
	}
	return g
}

const linkJoint, demandJoint = " – ", " to "

// ends words the ends of a row's scope. It is empty if they are unknown, or the id gives them.
func (g gazetteer) ends(scope string) string {
	switch kind, id, _ := strings.Cut(scope, ":"); kind {
	case "link":
		if link, ok := g.links[id]; ok && !namesEnds(id, link.From, link.To) {
			return link.From + linkJoint + link.To
		}
	case "demand":
		if ends, ok := g.demands[id]; ok && !namesEnds(id, ends[0], ends[1]) {
			return ends[0] + demandJoint + ends[1]
		}
	case "failure":
		var each []string
		for _, link := range g.failedLinks(id) {
			each = append(each, g.ends("link:"+link))
		}
		if !slices.Contains(each, "") {
			return strings.Join(each, ", ")
		}
	}
	return ""
}

// failedLinks reads a failure's id as links, unless it may be of a node or group of the same name.
func (g gazetteer) failedLinks(id string) []string {
	ids := []string{id}
	if _, whole := g.links[id]; !whole {
		ids = strings.Split(id, "+")
	}
	overlay := g.overlays["failure:"+id]
	if overlay != nil && (len(overlay.NodesDown) > 0 || len(overlay.Cut) != len(ids)) {
		return nil
	}
	for _, id := range ids {
		if overlay == nil && g.nodes[id] || overlay != nil && !slices.Contains(overlay.Cut, id) {
			return nil
		}
	}
	return ids
}

// namesEnds is true of London-Paris and of AB, but not of L12 between nodes 1 and 2.
func namesEnds(id, from, to string) bool {
	if !strings.Contains(id, from) || !strings.Contains(id, to) {
		return false
	}
	rest := strings.Replace(strings.Replace(id, from, "", 1), to, "", 1)
	return min(len(from), len(to)) > 2 || !strings.ContainsFunc(rest, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}

// endsOfWords gives the ends of a scope, if the words are its name: "L6", "link L6" or "L6 to Berlin".
func (g gazetteer) endsOfWords(words, scope string) string {
	kind, id, _ := strings.Cut(scope, ":")
	if words == id || words == kind+" "+id || strings.HasPrefix(words, id+" to ") {
		return g.ends(scope)
	}
	return ""
}

// onChart puts the ends first, since they are what a reader looks for.
func (g gazetteer) onChart(words, scope string) string {
	if ends := g.endsOfWords(words, scope); ends != "" {
		return ends + " (" + words + ")"
	}
	return words
}

// annotate sets their ends beside the names in a table's line, unless the line gives them.
func (g gazetteer) annotate(line *gridLine) {
	var places []string
	parted := strings.NewReplacer(" > ", "\n", linkJoint, "\n", demandJoint, "\n", ", ", "\n")
	for _, cell := range line.Cells {
		places = append(places, strings.Split(parted.Replace(cell.Text), "\n")...)
	}
	unsaid := func(place string) bool { return !slices.Contains(places, place) }
	ofLinks := slices.ContainsFunc(line.scopes, func(s string) bool { return strings.HasPrefix(s, "link:") || strings.HasPrefix(s, "failure:") })
	for i := range line.Cells {
		cell, own := &line.Cells[i], false
		if cell.Value != nil {
			continue
		}
		for _, scope := range line.scopes {
			if ends := g.endsOfWords(cell.Text, scope); ends != "" {
				own = true
				if slices.ContainsFunc(strings.Split(parted.Replace(ends), "\n"), unsaid) {
					cell.Ends = ends
				}
			}
		}
		// Another link may be named as a cause. A bare number is more likely a count.
		if !own && ofLinks && strings.ContainsFunc(cell.Text, unicode.IsLetter) {
			cell.Ends = g.ends("failure:" + cell.Text)
		}
	}
}
