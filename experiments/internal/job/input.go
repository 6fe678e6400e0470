package job

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/formats"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// NetworkInput is the parameters of every job that reads a network.
type NetworkInput struct {
	Traffic      []string        `param:"traffic" group:"traffic" kind:"file" help:"traffic to use in place of the network's own; several files are a series, one hour each"`
	Gravity      string          `param:"gravity" group:"traffic" help:"make up traffic of this total, such as 5000 or 40G, by a gravity model"`
	GravitySites int             `param:"gravity-sites" group:"traffic" min:"0" help:"give made-up traffic only to this many nodes, those with most demand, or else most links (default: all)"`
	Reading      formats.Options `group:"input"`
}

// CallSizing is for a job that makes no calls, yet may read erlangs or circuits.
type CallSizing struct {
	CallSize float64 `param:"call-size" group:"traffic" unit:"rate" min:"0" help:"rate of one call or circuit, where a file counts those and gives no size (default: 1 Mbit/s)"`
}

// LoadNetwork reads the network that the first argument names, with its traffic.
func (n *NetworkInput) LoadNetwork(in *Invocation) (*designs.Network, error) {
	network, err := n.read(in)
	if err == nil && n.GravitySites > 0 && n.Gravity == "" {
		return nil, params.Errorf("gravity-sites", "applies only with --gravity")
	}
	return network, err
}

// What loadWithTraffic makes up, unless told otherwise: enough to need real
// capacity, between few enough nodes for a study to take seconds.
const (
	inputTrafficPerSite = 100 // Mbit/s
	inputSites          = 60
)

// LoadWithTraffic is LoadNetwork, but gives gravity traffic to a bare topology.
func (n *NetworkInput) LoadWithTraffic(in *Invocation) (*designs.Network, error) {
	network, err := n.read(in)
	if err != nil || len(network.Demands) > 0 || len(network.Links) == 0 || len(n.Traffic) > 0 {
		return network, err
	}
	if network.Concentrators != nil || network.Switches != nil || network.Cables != nil { // these hold their own traffic
		return network, nil
	}
	sites := n.GravitySites
	if sites == 0 {
		sites = inputSites
	}
	in.Warnings = append(in.Warnings, NameOf(network)+" has no traffic, so gravity traffic was made up; give your own with --traffic, or a total with --gravity")
	total := network.FromMegabits(float64(inputTrafficPerSite * min(sites, len(network.Nodes))))
	return addGravity(in, network, cmp.Or(network.SiteDemand()/2, total), sites) // traffic has two ends
}

func (n *NetworkInput) read(in *Invocation) (*designs.Network, error) {
	network, err := n.readFiles(in)
	if err == nil {
		in.network = network
		in.noteCallSize(network)
	}
	return network, err
}

func (n *NetworkInput) readFiles(in *Invocation) (network *designs.Network, err error) {
	if n.Gravity != "" && len(n.Traffic) > 0 {
		return nil, params.Errorf("gravity", "cannot be used with --traffic")
	}
	n.Reading.ReadFile, n.Reading.CallSize = in.Read, in.callSize()
	if in.Network == nil {
		in.idleFlags = n.Reading.Watch()
	}
	options := n.Reading
	var warnings []string
	if network = in.Network; network != nil {
		if options.Routing != "" {
			network = network.Clone()
		}
		if warning := topology.OverrideRouting(network, options.Routing); warning != "" {
			warnings = append(warnings, warning)
		}
		err = network.Validate()
	} else {
		network, warnings, err = formats.Read(in.Args[0], options)
	}
	if in.Warnings = append(in.Warnings, warnings...); err != nil {
		return nil, err
	}
	if network.RoutesByIGP() && slices.ContainsFunc(network.Demands, func(d designs.Demand) bool { return len(d.Route)+len(d.Split) > 0 }) {
		in.Warnings = append(in.Warnings, NameOf(network)+" routes by IGP, so its demands' own routes are not used; --routing fixed uses them")
	}
	if err := in.adoptUnit(network); err != nil {
		return nil, err
	}
	if len(n.Traffic) > 0 {
		network, warnings, err = formats.JoinTraffic(network, n.Traffic, options)
		in.Warnings = append(in.Warnings, warnings...)
		return network, err
	}
	if n.Gravity == "" {
		return network, nil
	}
	total, err := text.Rate(n.Gravity, network.BitsPerSecond())
	if err != nil {
		return nil, params.Errorf("gravity", "%v", err)
	} else if total <= 0 {
		return nil, params.Errorf("gravity", "must be above 0, not %s", n.Gravity)
	}
	if len(network.Demands) > 0 {
		in.Warnings = append(in.Warnings, fmt.Sprintf("gravity traffic replaces the %s of %s", text.Count(len(network.Demands), "demand"), NameOf(network)))
	}
	return addGravity(in, network, total, n.GravitySites)
}

func addGravity(in *Invocation, network *designs.Network, total float64, sites int) (*designs.Network, error) {
	among, most, shares := "all nodes", "the %d nodes with most links", "Each pair that a path joins gets a share by the product of their numbers of links"
	if network.SiteDemand() > 0 {
		most, shares = "the %d nodes with most demand", "Each pair gets a share by the product of the two nodes' own demands"
	} else if len(network.Links) == 0 {
		most, shares = "the first %d nodes", "With no links and no column of demand, every pair gets the same"
	}
	if sites > 0 && sites < len(network.Nodes) {
		among = fmt.Sprintf(most+" (--gravity-sites)", sites)
	}
	in.Assumptions = append(in.Assumptions, fmt.Sprintf(
		"The traffic is made up by a gravity model: %s %s in all (--gravity), among %s. %s.",
		text.Figure(total, 6), UnitOf(network), among, shares))
	var err error
	in.network, err = formats.Gravity(network, total, sites)
	return in.network, err
}
