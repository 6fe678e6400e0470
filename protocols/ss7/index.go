package ss7

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// index is a valid network, by number.
type index struct {
	*names
	// stp marks the nodes that some row hands another node's messages to.
	stp   []bool
	sets  []linkSet
	setOf map[[2]int]int
	// listed is how many of the link sets the network named itself.
	listed int
	// setsCalled holds the link sets that go by each of the user's own names.
	setsCalled map[string][]int
	flows      []flow
	// senders holds the origins of the flows to each destination.
	senders map[int][]int
	// unnamed is how many of the last nodes are none, but stand for a cluster's members.
	unnamed int
	// tables holds each destination's routes, and nil for other nodes.
	tables []*table
	// book is the current rows, and planned those of an update. Both include the implied ones.
	*book
	planned     *book
	fallBack    bool
	assumptions text.Notes
}

// Limits that keep a network's index within memory.
const (
	mostEntries   = 20_000_000
	mostRelations = 2_000_000
)

// newIndex checks and numbers a network. The nodes, link sets and destinations
// of planned routes, if there are any, are numbered too.
func newIndex(network *Network, planned []Route) (*index, error) {
	if len(network.Routes) == 0 {
		return nil, errors.New("the routing tables have no rows")
	}
	known, err := newNames(network.PointCodes, network.LinkSets, network.Routes, planned)
	if err != nil {
		return nil, err
	}
	x := &index{names: known, setOf: map[[2]int]int{}, setsCalled: map[string][]int{}, fallBack: !network.NoFallBack}
	versions := [][]Route{network.Routes, planned}
	for i := range versions {
		if versions[i], err = x.followLinkSets(versions[i], network.LinkSets); err != nil {
			return nil, err
		}
	}
	if err := x.addRoutes(versions); err != nil {
		return nil, err
	}
	x.noteClusters()
	if err := x.addFlows(network.Relations, versions); err != nil {
		return nil, err
	}
	if err := x.addLinkSets(network.LinkSets); err != nil {
		return nil, err
	}
	x.addImplied(versions)
	if x.book, err = x.newBook(versions[0]); err != nil {
		return nil, err
	}
	for _, route := range x.routes {
		if x.listed > 0 && x.set(x.number(route.Node), x.number(route.Next)) >= x.listed {
			return nil, route.Source.errorf("no link set joins %s and %s", route.Node, route.Next)
		}
	}
	if x.planned, err = x.newBook(versions[1]); err != nil {
		return nil, err
	}
	x.tables = make([]*table, len(x.nodes))
	for node := range x.nodes {
		if x.senders[node] != nil || x.written[target(node)] != nil || x.planned.written[target(node)] != nil {
			x.tables[node] = x.resolve(x.book, node)
		}
	}
	if x.merged != "" {
		x.assumptions.Addf("%s", x.merged)
	}
	return x, nil
}

// addRoutes numbers the nodes and targets of some sets of tables, and marks the STPs.
func (x *index) addRoutes(versions [][]Route) error {
	for _, routes := range versions {
		for _, route := range routes {
			x.called[route.Node], x.called[route.Next] = true, true
		}
	}
	var handed []int
	for _, routes := range versions {
		for _, route := range routes {
			if route.Node == "" || route.Destination == "" || route.Next == "" {
				return route.Source.errorf("a route needs a node, a destination and a next node")
			}
			for _, name := range [...]string{route.Node, route.Next} {
				if looksWide(name) {
					return route.Source.errorf("%q is a cluster or a default, which only a destination can be; name one node", name)
				}
			}
			x.number(route.Node)
			next := x.number(route.Next)
			if err := x.addTarget(route); err != nil {
				return err
			}
			if x.targets[route.Destination] != target(next) {
				handed = append(handed, next)
			}
		}
	}
	x.stp = make([]bool, len(x.nodes))
	for _, node := range handed {
		x.stp[node] = true
	}
	return nil
}

func (x *index) noteClusters() {
	if len(x.clusters) == 0 {
		return
	}
	then := "falls back to the next longest when none of those can be used"
	if !x.fallBack {
		then = "never falls back to a shorter one"
	}
	x.assumptions.Standingf("There are rows for %s. A node takes the rows that match a destination longest, and %s. A TFP closes its sender to that destination under every row.", text.List(x.clusterNames), then)
	if slices.ContainsFunc(x.clusters, func(c cluster) bool { return c.length > 0 }) {
		x.assumptions.Addf("Clusters are of point codes with %d-%d-%d bits.", x.widths[0], x.widths[1], x.widths[2])
	}
}

// ends finds the two nodes of a relation or link set.
func (x *index) ends(source Source, from, to string) (a, b int, err error) {
	a, hasA := x.find(from)
	b, hasB := x.find(to)
	switch {
	case !hasA:
		err = x.unknown(source, from)
	case !hasB:
		err = x.unknown(source, to)
	case a == b:
		err = source.errorf("both ends are %s", from)
	}
	return a, b, err
}

// An element is something that can fail: the link sets come first, then the nodes.
func (x *index) nodeElement(node int) int { return len(x.sets) + node }

// Element is a link set or a node.
type Element struct {
	// ID is the node's name, or the link set's: its two ends, joined by a dash.
	ID   string
	Node bool
}

func (x *index) describe(element int) Element {
	if element < len(x.sets) {
		return Element{ID: x.setName(element)}
	}
	return Element{x.nodes[element-len(x.sets)], true}
}

// element finds a node, or a link set with its ends in either order.
func (x *index) element(name string) (int, error) {
	var found []int
	if node, ok := x.find(name); ok {
		found = append(found, x.nodeElement(node))
	}
	pairs := x.pairs(name)
	for _, pair := range pairs {
		if set, ok := x.setOf[[2]int{min(pair[0], pair[1]), max(pair[0], pair[1])}]; ok {
			found = append(found, set)
		}
	}
	if len(found) == 0 {
		found = x.setsCalled[name]
	}
	switch {
	case len(found) == 1 || len(found) > 1 && found[0] >= len(x.sets):
		return found[0], nil // a node's own name wins, since the link set can be written with ~
	case len(found) > 1:
		return 0, fmt.Errorf("%q could be %s or %s", name, x.setName(found[0]), x.setName(found[1]))
	case len(pairs) > 0:
		return 0, fmt.Errorf("no link set joins %s and %s", x.nodes[pairs[0][0]], x.nodes[pairs[0][1]])
	}
	all := slices.Clone(x.nodes)
	for set := range x.sets {
		all = append(all, x.setName(set))
	}
	all = append(all, slices.Sorted(maps.Keys(x.setsCalled))...)
	return 0, fmt.Errorf("no link set or node is called %q%s", name, text.Suggest(name, all))
}

// isUnnamed reports whether a destination stands for the members of a cluster.
func (x *index) isUnnamed(node int) bool { return node >= len(x.nodes)-x.unnamed }

// Layout is a network's nodes and link sets, as its tables imply them.
type Layout struct {
	Nodes []string
	// STPs are the nodes that pass on other nodes' messages.
	STPs     []string
	LinkSets []LinkSet
	// IDs name the LinkSets.
	IDs       []string
	Relations int
}

func (x *index) layout() Layout {
	l := Layout{Nodes: x.nodes[:len(x.nodes)-x.unnamed]}
	for node, name := range l.Nodes {
		if x.stp[node] {
			l.STPs = append(l.STPs, name)
		}
	}
	for i, set := range x.sets {
		l.LinkSets = append(l.LinkSets, LinkSet{From: x.nodes[set.a], To: x.nodes[set.b], Links: set.links, Speed: set.speed, Name: set.name, Type: set.kind})
		l.IDs = append(l.IDs, x.setName(i))
	}
	for i, f := range x.flows {
		if f.back < i && !f.probe {
			l.Relations++
		}
	}
	return l
}
