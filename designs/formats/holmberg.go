package formats

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/text"
)

// holmbergStart is two counts on a line, and then a line of two numbers. No
// other format that is read begins with bare numbers.
var holmbergStart = regexp.MustCompile(`^\s*\d+[ \t]+\d+[ \t]*\n\s*[\d.]+[ \t]+[\d.]+[ \t]*\n`)

func isHolmberg(s *source) bool { return holmbergStart.Match(s.text) }

// readHolmberg reads a capacitated location instance of Holmberg, Rönnqvist
// and Yuan (1999): the counts of sites and customers, each site's capacity and
// cost, the demands, and the costs site by site. A centre is added, which
// takes no customer directly.
func readHolmberg(s *source) (*designs.Network, error) {
	numbers := holmbergNumbers{source: s}
	for line := range bytes.Lines(bytes.ReplaceAll(s.text, []byte{0}, []byte{' '})) {
		numbers.line++
		for word := range strings.FieldsSeq(string(line)) {
			numbers.words, numbers.lines = append(numbers.words, word), append(numbers.lines, numbers.line)
		}
	}
	lastLine := numbers.line
	siteCount, customerCount := numbers.take("the number of sites"), numbers.take("the number of customers")
	switch need := 2*siteCount + customerCount + siteCount*customerCount; {
	case numbers.err != nil:
		return nil, numbers.err
	case min(siteCount, customerCount) < 1 || siteCount != math.Trunc(siteCount) || customerCount != math.Trunc(customerCount):
		return nil, s.errorf(numbers.line, "the numbers of sites and customers must be whole and above 0")
	case need > float64(len(numbers.words)):
		return nil, s.errorf(lastLine, "the file ends early: %v sites and %v customers need %v more numbers",
			siteCount, customerCount, need-float64(len(numbers.words)))
	}
	const centre = "centre"
	block := &designs.Concentrators{Centre: centre, Direct: new(false)}
	network := &designs.Network{Nodes: []designs.Node{{ID: centre}}, Concentrators: block}
	for i := range int(siteCount) {
		id := fmt.Sprintf("S%d", i+1)
		capacity, cost := numbers.take("a site's capacity"), numbers.take("a site's cost")
		network.Nodes = append(network.Nodes, designs.Node{ID: id, Line: numbers.line})
		block.Sites = append(block.Sites, designs.Site{Node: id, Capacity: &capacity, Cost: &cost, Line: numbers.line})
	}
	for i := range int(customerCount) {
		id := fmt.Sprintf("T%d", i+1)
		value := numbers.take("a customer's demand")
		network.Nodes = append(network.Nodes, designs.Node{ID: id, Line: numbers.line})
		network.Demands = append(network.Demands, designs.Demand{ID: id, From: id, To: centre, Value: value, Line: numbers.line})
		block.Terminals = append(block.Terminals, designs.Terminal{Node: id, Costs: map[string]float64{}, Line: numbers.line})
	}
	for _, site := range block.Sites {
		for _, terminal := range block.Terminals {
			terminal.Costs[site.Node] = numbers.take("a cost")
		}
	}
	if numbers.err == nil && len(numbers.words) > 0 {
		s.warnf("what follows the last cost, from line %d on, was left out", numbers.lines[0])
	}
	return network, numbers.err
}

// holmbergNumbers is the words yet to be read. It keeps its first error.
type holmbergNumbers struct {
	*source
	words []string
	lines []int
	line  int
	err   error
}

func (n *holmbergNumbers) take(what string) float64 {
	if n.err == nil && len(n.words) == 0 {
		n.err = n.errorf(n.line, "the file ends before %s", what)
	}
	if n.err != nil {
		return 0
	}
	word := n.words[0]
	n.line, n.words, n.lines = n.lines[0], n.words[1:], n.lines[1:]
	value, err := text.Number(word)
	if err != nil || value < 0 {
		n.err = n.errorf(n.line, "%s must be a number from 0 up, not %q", what, word)
	}
	return value
}
