// Package designs describes networks, their traffic and their designs, and
// checks a design from its file alone. The designers are its sub-packages.
package designs

import (
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// Format is the name and version of the network file format.
const Format = "busyhour/1"

// Network is a topology with its traffic. A design is a Network with modules
// bought, routes filled in and a Design block.
type Network struct {
	Format string `json:"format,omitempty"`
	Name   string `json:"name,omitempty"`
	// Unit is the unit of capacities, values and sizes: bit/s, kbit/s, Mbit/s
	// (the default) or Gbit/s.
	Unit string `json:"unit,omitempty"`
	// Routing is RoutingFixed or RoutingIGP; see RoutesByIGP for the default.
	Routing string   `json:"routing,omitempty"`
	Nodes   []Node   `json:"nodes"`
	Links   []Link   `json:"links,omitempty"`
	Demands []Demand `json:"demands,omitempty"`
	Design  *Design  `json:"design,omitempty"`

	// Counters are the measurements that the demands were estimated from, if they were.
	Counters *Counters `json:"counters,omitempty"`

	// Data that only one method or model reads.
	CFA           *CFA           `json:"cfa,omitempty"`
	VPaths        *VPaths        `json:"vpaths,omitempty"`
	Mesh          *Mesh          `json:"mesh,omitempty"`
	Rings         *Rings         `json:"rings,omitempty"`
	Bridges       *Bridges       `json:"bridges,omitempty"`
	Concentrators *Concentrators `json:"concentrators,omitempty"`
	Switches      *Switches      `json:"switches,omitempty"`
	Cables        *Cables        `json:"cables,omitempty"`
	PNNI          *PNNI          `json:"pnni,omitempty"`

	// File is where the network was read from, for messages.
	File string `json:"-"`
}

// Node is a site. It is placed by longitude and latitude, by x and y in km,
// or not at all. In a file, its id alone may stand for it.
type Node struct {
	ID   string   `json:"id" shorthand:"true"`
	Name string   `json:"name,omitempty"`
	Lon  *float64 `json:"lon,omitempty"`
	Lat  *float64 `json:"lat,omitempty"`
	X    *float64 `json:"x,omitempty"`
	Y    *float64 `json:"y,omitempty"`
	// Demand is all that the site sends and receives, where the pairs are not known.
	Demand float64 `json:"demand,omitempty" unit:"rate"`
	MTTF   Period  `json:"mttf,omitempty"`
	MTTR   Period  `json:"mttr,omitempty"`
	// NoTransit is true if traffic may start or end here, but not pass; see Network.EndsOnly.
	NoTransit bool `json:"no-transit,omitempty"`
	// Pseudonode marks a LAN that joins routers. It costs nothing to leave, and has no traffic of its own.
	Pseudonode bool `json:"pseudonode,omitempty"`
	// Alias is the number by which an imported file knew a node whose ID is its label. Traffic files may use it.
	Alias string `json:"-"`
	Line  int    `json:"-"`
}

// Link joins two nodes. Both directions share its capacity unless it is Duplex.
type Link struct {
	ID   string `json:"id,omitempty"`
	From string `json:"from"`
	To   string `json:"to"`
	// Capacity is what is already installed; see TotalCapacity.
	Capacity float64 `json:"capacity,omitempty" unit:"rate"`
	// Length is in km; see Network.Lengths.
	Length *float64 `json:"length,omitempty" unit:"km"`
	// Delay is the time to propagate, if the length does not tell it; see Network.Delays.
	Delay  *Period `json:"delay,omitempty"`
	Duplex bool    `json:"duplex,omitempty"`
	// Metric is the IGP's cost from From to To, and back too unless there is a
	// ReverseMetric. With none, it is inverse to the capacity; see Network.Metrics.
	Metric        *float64 `json:"metric,omitempty"`
	ReverseMetric *float64 `json:"reverse-metric,omitempty"`
	Modules       []Module `json:"modules,omitempty"`
	// RoutingCost is charged on each unit of traffic carried, and SetupCost
	// once if any module is bought, by designs that list them in Charges.
	RoutingCost float64 `json:"routing-cost,omitempty"`
	SetupCost   float64 `json:"setup-cost,omitempty"`
	// InstalledCost is what Capacity once cost. It is sunk: no design counts it.
	InstalledCost float64 `json:"installed-cost,omitempty"`
	MTTF          Period  `json:"mttf,omitempty"`
	MTTR          Period  `json:"mttr,omitempty"`
	// Groups name the risks, such as ducts, that the link shares with others.
	Groups []string `json:"groups,omitempty"`
	// Circuits is the count from which Capacity follows, if an imported file gave
	// that. Joining traffic then makes each circuit the size of a call.
	Circuits float64 `json:"-"`
	// Twin is the id that an imported file gave to the other direction. A failure may name it.
	Twin string `json:"-"`
	Line int    `json:"-"`
}

// Module is a unit of capacity that may be bought in any number.
type Module struct {
	Capacity float64 `json:"capacity" unit:"rate"`
	Cost     float64 `json:"cost"`
	Count    int     `json:"count,omitempty"`
	// Circuits is as for a Link.
	Circuits float64 `json:"-"`
}

// Demand is traffic between two nodes: Value/Size erlangs of calls, or Value
// Mbit/s of messages.
type Demand struct {
	ID    string  `json:"id,omitempty"`
	From  string  `json:"from"`
	To    string  `json:"to"`
	Value float64 `json:"value" unit:"rate"`
	// Size is the capacity that one call takes; 0 leaves it to the call size in force.
	Size  float64 `json:"size,omitempty" unit:"rate"`
	Class string  `json:"class,omitempty"`
	// Priority 1 is served first. Demands with none come after all others.
	Priority int `json:"priority,omitempty"`
	// Hour names the period in which the demand is offered; none means all.
	Hour string `json:"hour,omitempty"`
	// Route lists link ids, from From to To.
	Route []string `json:"route,omitempty"`
	// Split stands for Route where the traffic is shared among several.
	Split []Share `json:"split,omitempty"`
	// Backups are routes to take after a failure: the first that is whole.
	Backups [][]string `json:"backups,omitempty"`
	// Segments are nodes to pass, in order, under IGP routing. That routing ignores Route and Split.
	Segments []string `json:"segments,omitempty"`
	// Steered marks a Route or Split that was worked out from segments, and so may cross a link twice.
	Steered bool `json:"-"`
	// Pinned marks a design's route, split or backups as the user's own, which hardening keeps.
	Pinned bool `json:"pinned,omitempty"`
	// MaxHops and Paths restrict the route, for designers asked to honour them.
	MaxHops int        `json:"max-hops,omitempty"`
	Paths   [][]string `json:"paths,omitempty"`
	// File is where the demand was read from, if not from the network's file.
	File string `json:"-"`
	Line int    `json:"-"`
}

// Share is a route, and the fraction of a demand's traffic that takes it.
type Share struct {
	Share float64  `json:"share"`
	Route []string `json:"route"`
}

// Design records how a network was designed, and what the designer claims.
type Design struct {
	Method string  `json:"method"`
	Cost   float64 `json:"cost"`
	// From is the method of the design that this one was built on, whose rules
	// and equipment it keeps.
	From string `json:"from,omitempty"`
	// Routes is RoutesCheapest if sizing chose the routes, and did not just take them.
	Routes string `json:"routes,omitempty"`
	// Promise is what the design claims, and Also what it still claims of the
	// design that it was built on; see Network.Promises.
	Promise *Promise  `json:"promise,omitempty"`
	Also    []Promise `json:"also,omitempty"`
	// Bound is a cost that no design can beat; 0 if none is known.
	Bound float64 `json:"bound,omitempty"`
	// BoundOver is empty if Bound holds over all routes, and otherwise says
	// over which: "candidate-routes", "fixed-routes", "candidate-links",
	// "chosen-modules" or "pair-peaks".
	BoundOver string `json:"bound-over,omitempty"`
	// Charges lists what Cost counts besides modules: "routing" and "setup".
	Charges []string `json:"charges,omitempty"`
	// Limits lists the demands' restrictions that the routes obey: "max-hops" and "paths".
	Limits []string `json:"limits,omitempty"`
	// Blocking is the end-to-end target of every demand, as forecast and with
	// nothing down, for calls of CallSize.
	Blocking float64 `json:"blocking,omitempty"`
	CallSize float64 `json:"call-size,omitempty" unit:"rate"`
	// MessageBits is the mean length of the messages that it was made for.
	MessageBits float64 `json:"message-bits,omitempty"`
	Line        int     `json:"-"`
}

// RoutesCheapest is the one value of Design.Routes.
const RoutesCheapest = "cheapest"

// MadeBy reports whether the network is a design by a method, or was built on one.
func (n *Network) MadeBy(method string) bool {
	return n.Design != nil && (n.Design.Method == method || n.Design.From == method)
}

// TotalCapacity returns the installed capacity plus that of the modules bought.
func (l *Link) TotalCapacity() float64 {
	total := l.Capacity
	for _, module := range l.Modules {
		total += float64(module.Count) * module.Capacity
	}
	return total
}

// Clone returns a copy whose nodes, links, modules, demands and Design can be
// changed freely. Routes, promises, groups, coordinates and the methods' blocks
// are shared with the original: replace them, and do not edit them in place.
func (n *Network) Clone() *Network {
	clone := *n
	clone.Nodes, clone.Links, clone.Demands = slices.Clone(n.Nodes), slices.Clone(n.Links), slices.Clone(n.Demands)
	for i := range clone.Links {
		clone.Links[i].Modules = slices.Clone(n.Links[i].Modules)
	}
	if n.Design != nil {
		design := *n.Design
		clone.Design = &design
	}
	return &clone
}

func (n *Network) errorf(line int, format string, args ...any) error {
	return text.Errorf(n.File, line, format, args...)
}
