package ss7

import (
	"fmt"
	"path/filepath"
)

// Network is a signalling network. Only Routes is required.
type Network struct {
	Routes []Route
	// Relations default to every pair of end points that are both destinations.
	Relations []Relation
	// LinkSets default to one link between each node and each of its next nodes.
	LinkSets []LinkSet
	// PointCodes says how a dotted point code matches a plain one: "itu" (3-8-3
	// bits) or "ansi" (8-8-8). If empty, it is ITU where every code fits that.
	PointCodes string
	// NoFallBack keeps a node to the rows that match a destination longest, even
	// when none of them can be used. Otherwise it goes on to its clusters and default.
	NoFallBack bool
}

// Source is where a row was read, for messages. It may be left empty.
type Source struct {
	File string
	Line int
}

// String writes "routes.csv:7".
func (s Source) String() string {
	if s.File == "" {
		return fmt.Sprintf("line %d", s.Line)
	}
	return fmt.Sprintf("%s:%d", filepath.Base(s.File), s.Line)
}

// Route is a row of a routing table: Node may send messages for Destination to
// Next. It uses its lowest Priority that works, and shares the load among equals.
// The Destination may be a cluster (2-111-*, 2.111.0/11) or the default (*, 0.0.0/0).
type Route struct {
	Node, Destination, Next string
	Priority                int
	Source                  Source
	// LinkSet and LinkSetType are what Node calls the way to Next, and may be empty.
	// Next may be left empty if the network lists a link set of that name.
	LinkSet, LinkSetType string
	// Implied marks a row that was supplied for an end point with none of its own.
	// Its Source is the row in which Next lists that end point.
	Implied bool
}

// Relation is two nodes that exchange messages.
type Relation struct {
	From, To string
	// Messages a second and BitRate, in bit/s, add up to the traffic from From to
	// To. As much goes back, unless another relation names the other direction.
	// If no relation has any, a drill chooses the traffic.
	Messages, BitRate float64
	Source            Source
}

// LinkSet is the parallel links between two nodes.
type LinkSet struct {
	From, To string
	// Links is their number, up to 16; 0 means 1.
	Links int
	// Speed is each link's, in bit/s; 0 means 64,000.
	Speed  float64
	Source Source
	// Name may stand for the link set wherever one is named. Type, such as A or C, is only shown.
	Name, Type string
}

// mostLinks is what the 4-bit signalling link code can number.
const mostLinks = 16

const defaultSpeed = 64_000

// Rules say what counts as an anomaly.
type Rules struct {
	MaxSTPs        int  `param:"max-stps" group:"target" min:"0" max:"1000" help:"most STPs that a route may cross"`
	IgnoreSymmetry bool `param:"ignore-symmetry" group:"target" help:"accept routes that have no reverse"`
}

// DefaultRules returns the rules that the command line starts from.
func DefaultRules() Rules { return Rules{MaxSTPs: 4} }

// Kind is a kind of anomaly.
type Kind string

// The kinds of anomaly.
const (
	Loop       Kind = "loop"       // messages come back to a node that they have left
	Undefined  Kind = "undefined"  // messages reach a node with no row for their destination
	TooLong    Kind = "too-long"   // messages cross more STPs than Rules allow
	Asymmetric Kind = "asymmetric" // a route has no reverse
)

// Kinds lists the kinds of anomaly, the gravest first.
func Kinds() []Kind { return []Kind{Loop, Undefined, TooLong, Asymmetric} }
