// Package formats reads and writes networks, with one file for each format.
package formats

import (
	"cmp"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options say how to read a file.
type Options struct {
	Format  string `param:"input-format" help:"format of the input, where its content does not tell: yaml, json, sndlib, sndlib-xml, graphml, gml, node-link, repetita, pyntm, net2plan, csv, xlsx, holmberg, steinlib, lsdb"`
	Nodes   string `param:"nodes" kind:"file" help:"spreadsheet that lists the nodes, with their coordinates"`
	Layer   string `param:"layer" help:"layer of a Net2Plan file, area or level of a link-state database, or sheet of links in a workbook (default: the file's own choice)"`
	Decimal string `param:"decimal" help:"decimal mark of a spreadsheet, point or comma, where a figure such as 1,234 leaves it open"`
	Routing string `param:"routing" choices:"fixed,igp" optional:"true" help:"fixed routes, or igp: shortest paths by metric, split equally (default: the file's, which is igp if any link has a metric)"`
	// Database applies to routers' link-state databases only.
	Database    DatabaseOptions
	Columns     []string `param:"column" help:"FIELD=HEADER: read a field from this column or attribute, as in capacity=Speed"`
	RateUnit    string   `param:"rate-unit" help:"unit of the rates that a file gives as bare numbers, such as bit/s or circuits (default: Mbit/s)"`
	TrafficUnit string   `param:"traffic-unit" help:"unit of bare traffic, such as Gbit/s, erlangs or CCS (default: --rate-unit, or the network's)"`
	LengthUnit  string   `param:"length-unit" help:"unit of the lengths that a file gives as bare numbers: m, miles or feet (default: km)"`
	Twins       string   `param:"twins" choices:"join,apart" optional:"true" help:"links listed in both directions are one cable, or two (default: join, if every link is so listed)"`
	// CallSize, a rate such as 64k, is the size of an erlang or a circuit where the files give none.
	CallSize string
	// ReadFile, if set, fetches the bytes of every file that is named by its path.
	ReadFile func(path string) ([]byte, error)

	heeded map[string]bool
}

func (o Options) open(path string) (*source, error) {
	read := o.ReadFile
	if read == nil {
		read = text.ReadFile
	}
	data, err := read(path)
	if err != nil {
		return nil, err
	}
	return newSource(path, data, o)
}

type reader struct {
	name       string
	recognises func(*source) bool
	read       func(*source) (*designs.Network, error)
}

// readers are tried in order; the last takes anything.
var readers = []reader{
	{"lsdb", isDatabase, readDatabase},
	{"holmberg", isHolmberg, readHolmberg},
	{"steinlib", isSteinLib, readSteinLib},
	{"sndlib", isSNDlib, readSNDlib},
	{"sndlib-xml", isSNDlibXML, readSNDlibXML},
	{"graphml", isGraphML, readGraphML},
	{"net2plan", isNet2Plan, readNet2Plan},
	{"gml", isGML, readGML},
	{"repetita", isRepetita, readRepetita},
	{"pyntm", isPyNTM, readPyNTM},
	{"node-link", isNodeLink, readNodeLink},
	{"csv", isSpreadsheet, readSpreadsheet},
	{"yaml", func(*source) bool { return true }, readNative},
}

// undirectedFormats may list a cable once in each direction, and have no way to say so.
var undirectedFormats = []string{"sndlib", "sndlib-xml", "graphml", "gml", "node-link", "csv", "yaml"}

// otherNames are further names for the readers.
var otherNames = map[string]string{
	"json": "yaml", "yml": "yaml", "tsv": "csv", "xlsx": "csv", "n2p": "net2plan", "nodelink": "node-link", "networkx": "node-link", "topohub": "node-link",
	"ospf": "lsdb", "isis": "lsdb",
}

// Read loads and validates a network. Warnings say what was assumed or left out.
func Read(path string, options Options) (network *designs.Network, warnings []string, err error) {
	s, err := options.open(path)
	if err != nil {
		return nil, nil, err
	}
	return s.network()
}

// Parse is Read for a file's bytes. The name is used in messages.
func Parse(name string, data []byte, options Options) (network *designs.Network, warnings []string, err error) {
	s, err := newSource(name, data, options)
	if err != nil {
		return nil, nil, err
	}
	return s.network()
}

func (s *source) network() (*designs.Network, []string, error) {
	if err := s.refuseDatabaseOptions(); err != nil {
		return nil, nil, err
	}
	if s.options.Nodes != "" {
		if err := s.openNodeList(); err != nil {
			return nil, nil, err
		}
	}
	format := strings.ToLower(s.options.Format)
	network, err := s.read(cmp.Or(otherNames[format], format))
	if err == nil && s.listed != nil {
		err = s.updateNodes(network)
	}
	if err == nil && s.options.Layer != "" && !s.layered {
		err = params.Errorf("layer", "%s has no layers", s.file)
	}
	if err == nil {
		if warning := topology.OverrideRouting(network, s.options.Routing); warning != "" {
			s.warnf("%s", warning)
		}
		err = network.Validate()
	}
	if err != nil {
		return nil, nil, err
	}
	s.sizeCircuits(network)
	s.doubtLinks(network)
	if network.Design == nil {
		s.doubtTraffic(network)
	}
	return network, s.allWarnings(), nil
}

// read runs the reader of a format, or else the one that recognises the content.
func (s *source) read(format string) (*designs.Network, error) {
	if root := s.xmlRoot(); format == "" && !slices.Contains([]string{"", "network", "graphml", "model", "solution"}, root) {
		return nil, s.errorf(0, "this is XML that starts with <%s>, and so not SNDlib, GraphML or Net2Plan", root)
	}
	var names []string
	for _, r := range readers {
		if names = append(names, r.name); r.name != format && (format != "" || !r.recognises(s)) {
			continue
		}
		network, err := r.read(s)
		if err == nil {
			err = withinLimits(s.file, len(network.Nodes), len(network.Links), len(network.Demands))
		}
		if err != nil {
			return nil, err
		}
		if network.File = s.file; r.name != "yaml" { // in our own format, a loop is a slip of the pen
			if s.onto == nil && len(network.Nodes)+len(network.Links)+len(network.Demands) == 0 {
				return nil, s.errorf(0, "read as %s, the file holds no nodes", r.name)
			}
			skipLoops(s, network)
		}
		nameTheUnnamed(network)
		if r.name == "yaml" {
			s.native, s.ours = true, network.Format != ""
		}
		if slices.Contains(undirectedFormats, r.name) {
			err = joinTwins(s, network)
		}
		return network, cmp.Or(err, s.err)
	}
	return nil, params.Errorf("input-format", "%q is not one of %s, json, xlsx%s", format, strings.Join(names, ", "), text.Suggest(format, names))
}
