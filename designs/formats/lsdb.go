package formats

import (
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats/internal/lsdb"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// DatabaseOptions say how to read routers' link-state databases.
type DatabaseOptions struct {
	More               []string `param:"database" kind:"file" help:"further captures of the same network's link-state database"`
	Capacities         string   `param:"capacities" kind:"file" help:"spreadsheet of the capacities of a link-state database's links: from, to, capacity, and link where parallel ones differ"`
	ReferenceBandwidth string   `param:"reference-bandwidth" help:"give a link-state database's links of unknown capacity this bandwidth, such as 100G, over their metric"`
}

// refuseDatabaseOptions keeps them from being ignored with any other kind of file.
func (s *source) refuseDatabaseOptions() error {
	for _, p := range params.Of(&s.options.Database) {
		if p.String() != "" && !isDatabase(s) {
			return params.Errorf(p.Name, "applies only to a link-state database, and %s is none", s.file)
		}
	}
	return nil
}

func isDatabase(s *source) bool { return lsdb.Recognises(s.text) }

// readDatabase reads one area of OSPF, or one level of IS-IS.
func readDatabase(s *source) (*designs.Network, error) {
	if s.onto != nil {
		return nil, s.errorf(0, "this is a link-state database, which holds no traffic")
	}
	layer, err := s.chooseDatabaseLayer()
	if err != nil {
		return nil, err
	}
	topology, err := layer.Topology()
	if err != nil {
		return nil, err
	}
	for _, note := range topology.Notes.All {
		s.warnf("%s", note)
	}
	ownLine := func(at lsdb.Place) int {
		if at.File != s.file {
			return 0
		}
		return at.Line
	}
	network := &designs.Network{Routing: designs.RoutingIGP}
	for _, node := range topology.Nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: node.ID, Alias: node.Alias, NoTransit: node.Overload, Pseudonode: node.LAN, Line: ownLine(node.Place)})
	}
	for _, l := range topology.Links {
		link := designs.Link{From: l.From, To: l.To, Capacity: l.Bits / megabit, Duplex: true, Metric: new(l.Metric), Groups: l.Groups, Line: ownLine(l.Place)}
		if !l.ToLAN && l.ReverseMetric != l.Metric {
			link.ReverseMetric = new(l.ReverseMetric)
		}
		network.Links = append(network.Links, link)
	}
	nameTheUnnamed(network)
	return network, s.completeCapacities(network)
}

func (s *source) chooseDatabaseLayer() (*lsdb.Layer, error) {
	var database lsdb.Database
	if err := database.Add(s.file, s.text); err != nil {
		return nil, err
	}
	for _, path := range s.options.Database.More {
		more, err := s.options.open(path)
		if err != nil {
			return nil, err
		}
		if err := database.Add(path, more.text); err != nil {
			return nil, err
		}
		s.warnings = append(s.warnings, more.allWarnings()...)
	}
	layers := database.Layers()
	if len(layers) == 0 {
		return nil, s.errorf(0, `this lists no router's own links; add the capture of "show ip ospf database router" or "show isis database detail" with --database`)
	}
	s.layered = true
	layer, err := lsdb.Choose(layers, s.options.Layer)
	if err == nil && len(layers) > 1 {
		var others []string
		for _, other := range slices.DeleteFunc(layers, func(l *lsdb.Layer) bool { return l == layer }) {
			others = append(others, other.String())
		}
		s.warnf("only %s is read (--layer); not modelled are %s, and any way round through there", layer, text.List(others))
	}
	return layer, err
}
