package formats

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

var steinlibStart = regexp.MustCompile(`(?i)^(\s*#.*\n)*\s*(33D32945\s|SECTION[ \t]+(Comments?|Graph)[ \t]*\n)`)

func isSteinLib(s *source) bool { return steinlibStart.Match(s.text) }

// readSteinLib reads an undirected Steiner tree instance in the STP format, as
// a cable network with one size of cable and no splices. The root, or else the
// first terminal, is the source, and each other terminal needs 1.
func readSteinLib(s *source) (*designs.Network, error) {
	p := &steinlibParser{source: s, network: &designs.Network{}, promised: map[string]int{}}
	for line := range bytes.Lines(s.text) {
		p.line++
		content, _, _ := strings.Cut(string(line), "#")
		if p.words = strings.Fields(content); len(p.words) > 0 {
			if p.statement(); p.err != nil {
				return nil, p.err
			}
		}
	}
	if p.section != "" {
		return nil, s.errorf(p.line, "the file ends inside section %s", p.section)
	}
	if len(p.terminals) == 0 {
		return nil, s.errorf(0, "the file has no terminals")
	}
	network, root := p.network, cmp.Or(p.root, p.terminals[0].To)
	network.Cables = &designs.Cables{Sources: []designs.CableSource{{Node: root}}}
	for _, demand := range p.terminals {
		if demand.From = root; demand.To != root {
			network.Demands = append(network.Demands, demand)
		}
	}
	for i := range network.Links {
		network.Links[i].Modules[0].Capacity = float64(len(network.Demands) + 1)
	}
	if p.loops > 0 {
		s.warnf("left out %s from a node to itself", text.Count(p.loops, "edge"))
	}
	return network, nil
}

// steinlibParser keeps its first error.
type steinlibParser struct {
	*source
	network       *designs.Network
	line          int
	words         []string
	section, root string
	terminals     []designs.Demand
	promised      map[string]int
	loops         int
	err           error
}

func (p *steinlibParser) failf(format string, args ...any) {
	if p.err == nil {
		p.err = p.errorf(p.line, format, args...)
	}
}

func (p *steinlibParser) statement() {
	keyword := strings.ToLower(p.words[0])
	switch {
	case p.section == "" && keyword == "section" && len(p.words) > 1:
		p.section = strings.ToLower(p.words[1])
		if !slices.Contains([]string{"comment", "comments", "graph", "terminals", "coordinates"}, p.section) {
			p.warnf("section %s was left out", p.words[1])
		}
	case p.section == "" && keyword != "33d32945" && keyword != "eof":
		p.failf("expected SECTION and its name, not %q", p.words[0])
	case keyword == "end":
		p.endSection()
	case strings.HasPrefix(p.section, "comment") && keyword == "name":
		p.network.Name = strings.Trim(strings.Join(p.words[1:], " "), `"`)
	case p.section == "graph" || p.section == "terminals":
		p.graphStatement(keyword)
	}
}

func (p *steinlibParser) endSection() {
	found := map[string]int{"graph": len(p.network.Links) + p.loops, "terminals": len(p.terminals)}[p.section]
	if promised, given := p.promised[p.section]; given && promised != found {
		p.failf("section %s promises %d entries, but lists %d", p.section, promised, found)
	}
	p.section = ""
}

func (p *steinlibParser) graphStatement(keyword string) {
	arguments, known := map[string]int{"nodes": 1, "edges": 1, "terminals": 1, "e": 3, "t": 1, "root": 1}[keyword]
	switch {
	case keyword == "optimal": // some copies give the answer, which is no input
	case keyword == "a" || keyword == "arcs":
		p.failf("the graph is directed, and only undirected ones can be read")
	case !known:
		p.failf("%q is not part of a plain Steiner tree problem", p.words[0])
	case len(p.words) != arguments+1:
		p.failf("%s takes %s", p.words[0], text.Count(arguments, "number"))
	case keyword == "nodes" && p.network.Nodes != nil:
		p.failf("Nodes is given twice")
	case keyword == "nodes":
		// Nodes that no edge names take no room in the file, so a few are allowed for.
		for node := range p.whole(1, 1, len(p.text)+1000) {
			p.network.Nodes = append(p.network.Nodes, designs.Node{ID: strconv.Itoa(node + 1), Line: p.line})
		}
	case keyword == "edges" || keyword == "terminals":
		p.promised[p.section] = p.whole(1, 0, 1<<30)
	case keyword == "root":
		p.root = p.node(1)
	case keyword == "t":
		node := p.node(1)
		p.terminals = append(p.terminals, designs.Demand{ID: node, To: node, Value: 1, Line: p.line})
	default:
		from, to := p.node(1), p.node(2)
		cost, err := text.Number(p.words[3])
		if err != nil {
			p.failf("the edge's cost: %v", err)
		}
		if from == to {
			p.loops++
			return
		}
		p.network.Links = append(p.network.Links, designs.Link{From: from, To: to, Modules: []designs.Module{{Cost: cost}}, Line: p.line})
	}
}

func (p *steinlibParser) node(word int) string {
	if p.network.Nodes == nil {
		p.failf("Nodes must come before the edges and terminals")
	}
	return strconv.Itoa(p.whole(word, 1, len(p.network.Nodes)))
}

func (p *steinlibParser) whole(word, least, most int) int {
	value, err := strconv.Atoi(p.words[word])
	if err != nil || value < least || value > most {
		p.failf("%q is not a whole number from %d to %d", p.words[word], least, most)
		return 0
	}
	return value
}
