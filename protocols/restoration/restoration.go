// Package restoration fails parts of a network, and plays out its recovery as
// events: alarms, signalling and cross-connections that compete for spare
// capacity. From that come rankings of failures, availability, and the
// reroutes that the other models follow in a script.
//
// A demand is a bundle of circuits that holds its value on every link of its
// route, and may be restored in part or over several paths. Package routing
// gives the working paths, and the rules that new ones obey.
package restoration

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options choose the restoration scheme and its delays.
type Options struct {
	Scheme           string        `param:"restore" choices:"auto,none,link,path,ring,igp" help:"how traffic recovers; auto is igp under that routing, link where the design promises that, ring for a network of rings, and otherwise path"`
	Detection        time.Duration `param:"detection" min:"0" max:"3.6e12" help:"time for the ends of a link to notice that it has failed"`
	Signalling       time.Duration `param:"signalling" unless:"restore=none" min:"0" max:"3.6e12" help:"time for a node to pass on an alarm or a set-up message"`
	CrossConnect     time.Duration `param:"cross-connect" unless:"restore=none" min:"0" max:"3.6e12" help:"time for a node to switch one connection; it does one at a time"`
	Overload         float64       `param:"overload" group:"target" above:"0" help:"a link is overloaded when it is offered more than this share of its capacity"`
	ExcludeEndpoints bool          `param:"exclude-endpoints" help:"leave out traffic that starts or ends at a failed node"`
	Workers          int           `param:"workers" group:"run" min:"0" help:"cores to use, or 0 for all; changes no result"`

	// WhileConverging, if set, tells lose what a failure takes from each demand until
	// an IGP has settled, as traffic times seconds, for availability to count.
	// Several goroutines may call it at once.
	WhileConverging func(failure Failure, lose func(demand int, loss float64))
	// Progress, if set, is told the failures tried and planned. Several
	// goroutines may call it at once.
	Progress func(done, planned int64)
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Scheme: "auto", Detection: 10 * time.Millisecond, Signalling: 2 * time.Millisecond, CrossConnect: 10 * time.Millisecond, Overload: 1}
}

// Drill is a network that is ready to be failed. Its methods may be called
// from several goroutines.
type Drill struct {
	options Options
	router  *routing.Router
	// net has a demand for each working path. Those are the demands meant within
	// this package, and only what it exports counts whole ones.
	net *routing.Parts
	// Capacity and working load are by pool; the others by arc, link or demand.
	capacity, working []float64
	pools             []int
	flows             []float64
	propagation       []events.Time
	users             [][]int
	ends              [][2]int
	endsOnly          []bool // nodes that no path may pass through
	rings             []graph.Path
	// pooled is true if each listed ring is one pool.
	pooled, duplex, unlimited bool
	tiny                      float64 // amounts up to this are rounding error
	trials                    sync.Pool
	// igp, if set, stands in for the trials, and net then has whole demands and no routes.
	igp *settler
}

// New prepares a network with all its demands, whatever their hour. If no link
// has any capacity, capacity is taken as unlimited.
func New(network *designs.Network, options Options) (*Drill, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	router, err := routing.New(network)
	if err != nil {
		return nil, err
	}
	if options.Scheme == "auto" {
		options.Scheme = OwnScheme(network)
	}
	if options.Scheme != SchemeIGP {
		return newDrill(router, router.Intact().Parts(), options).withTrials(), nil
	}
	if !network.RoutesByIGP() {
		return nil, params.Errorf("restore", "igp needs a network that routes by IGP; give its links metrics, or add --routing igp")
	}
	d := newDrill(router, &routing.Parts{Topology: router.Topology(), Whole: network}, options)
	d.settleDirectly()
	return d, nil
}

func newDrill(router *routing.Router, net *routing.Parts, options Options) *Drill {
	network := net.Whole
	d := &Drill{options: options, router: router, net: net, tiny: 1e-12 * network.Traffic(), users: make([][]int, net.Links()), endsOnly: network.EndsOnly()}
	d.unlimited = !slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
	d.duplex = slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.Duplex })
	d.pooled = net.Rings != nil && options.Scheme != "link" // a link's ends know nothing of rings
	d.capacity = net.Costs(func(link int) float64 {
		if d.unlimited {
			return math.Inf(1)
		}
		return network.Links[link].TotalCapacity()
	})
	pool := net.Pool
	if d.pooled {
		pool = net.SharedPool
	}
	for arc := range d.capacity {
		d.pools = append(d.pools, pool(graph.Arc(arc)))
	}
	return d
}

// withTrials readies the drill to play failures as events.
func (d *Drill) withTrials() *Drill {
	d.measureWorking()
	for _, seconds := range d.net.Whole.Delays(topology.SecondsPerKm) {
		d.propagation = append(d.propagation, min(events.Seconds(seconds), events.Hour))
	}
	if d.options.Scheme == "ring" {
		d.findRings()
	}
	d.trials.New = func() any { return newTrial(d) }
	return d
}

// OwnScheme returns the scheme that "auto" stands for in a valid network: igp under
// that routing; the one that its main promise names; ring, if nothing but listed rings protects
// its traffic; or else path.
func OwnScheme(network *designs.Network) string {
	if network.RoutesByIGP() {
		return SchemeIGP
	}
	if promises := network.Promises(); promises != nil && promises[0].Restore != "" {
		return promises[0].Restore
	}
	if network.Rings == nil || len(network.Rings.Stack) == 0 {
		return "path"
	}
	onRing := map[string]bool{}
	for _, ring := range network.Rings.Stack {
		for _, id := range ring.Links {
			onRing[id] = true
		}
	}
	if slices.ContainsFunc(network.Links, func(l designs.Link) bool { return !onRing[l.ID] && l.TotalCapacity() > 0 }) ||
		slices.ContainsFunc(network.Demands, func(d designs.Demand) bool { return len(d.Backups) > 0 }) {
		return "path"
	}
	return "ring"
}

func (d *Drill) measureWorking() {
	d.working, d.flows = make([]float64, len(d.capacity)), make([]float64, len(d.capacity))
	for demand, route := range d.net.Routes {
		from, to := d.net.Ends(demand)
		d.ends = append(d.ends, [2]int{from, to})
		if d.value(demand) == 0 {
			continue
		}
		d.add(d.working, route, d.value(demand))
		for _, arc := range route {
			d.flows[arc] += d.value(demand)
			d.users[arc.Link()] = append(d.users[arc.Link()], demand)
		}
	}
}

// add puts an amount on the pools of a path.
func (d *Drill) add(load []float64, path graph.Path, amount float64) {
	for hop, arc := range path {
		if !d.pooled || !d.net.Repeats(path, hop) {
			load[d.pools[arc]] += amount
		}
	}
}

func (d *Drill) value(demand int) float64 { return d.net.Network.Demands[demand].Value }

func (d *Drill) wholeValue(whole int) float64 { return d.net.Whole.Demands[whole].Value }

func (d *Drill) rank(demand int) int {
	return cmp.Or(d.net.Network.Demands[demand].Priority, math.MaxInt)
}

func (d *Drill) usable(link int) bool { return d.capacity[2*link] > 0 }

// inService reports whether a link is more than a place where one might be built.
func (d *Drill) inService(link int) bool { return d.usable(link) || d.carries(link) }

func (d *Drill) carries(link int) bool {
	return len(d.users[link]) > 0 || d.igp != nil && d.working[2*link]+d.working[2*link+1] > 0
}

// wayRound returns the default path between an arc's ends, over the other links
// that are usable and not down, or nil.
func (d *Drill) wayRound(arc graph.Arc, down func(link int) bool) graph.Path {
	usable := func(link int) bool { return link != arc.Link() && d.usable(link) && !down(link) }
	return d.net.HopTreeWithin(d.net.Head(arc), d.net.Lengths, graph.Limits{Usable: usable, EndsOnly: d.endsOnly}).Path(d.net.Tail(arc))
}

// Scheme returns the scheme in force: none, link, path, ring or igp.
func (d *Drill) Scheme() string { return d.options.Scheme }

// BridgeEdges returns the physical links that carry traffic and have no way
// round them, even if every link that the network lists were built.
func (d *Drill) BridgeEdges() (edges []designs.Element) {
	network, listed := d.net.Network, graph.New(d.net.Nodes())
	links := network.PhysicalLinks()
	if network.Bridges != nil {
		links = append(links, network.Bridges.Candidates...)
	}
	for _, link := range links {
		listed.AddLink(d.net.NodeIndex[link.From], d.net.NodeIndex[link.To])
	}
	elements := network.Elements("link")
	for _, link := range listed.Bridges(nil) {
		if link < len(elements) && slices.ContainsFunc(elements[link].Links, d.carries) {
			edges = append(edges, elements[link])
		}
	}
	return edges
}

// Bridges returns the links that fail with any of BridgeEdges.
func (d *Drill) Bridges() []int { return d.stateOf(d.BridgeEdges()).links }

// Overfull returns the links that carry more than their capacity before
// anything has failed. They have no spare, and their excess is no failure's loss.
func (d *Drill) Overfull() []LinkLoad {
	if d.igp != nil {
		return d.loadsAbove(d.working, 1)
	}
	return d.loadsAbove(d.router.Intact().Loads(d.wholeValues()), 1)
}

// LinkLoad is the traffic offered to a link, in its busier direction if it is duplex.
type LinkLoad struct {
	Link              int
	Offered, Capacity float64
}

func (d *Drill) loadsAbove(offered []float64, share float64) (links []LinkLoad) {
	for link := range d.net.Links() {
		if load, capacity := max(offered[2*link], offered[2*link+1]), d.capacity[2*link]; d.exceeds(load, share*capacity) {
			links = append(links, LinkLoad{link, load, capacity})
		}
	}
	return links
}

// Rule returns the scheme's rule, in a sentence.
func (d *Drill) Rule() string {
	return map[string]string{
		"none":    "Nothing is restored: a demand is lost while its route is cut.",
		"link":    "A failed link's traffic is rerouted between the link's two ends, over whatever capacity the working traffic leaves spare.",
		"path":    "Each demand that is hit gives up its route, and seeks the fewest hops with spare capacity from end to end, over several paths if need be.",
		SchemeIGP: "Routers settle on the shortest paths that are left, whatever room there is. Traffic is lost if it has no path, or at the link on its way that is most over capacity.",
		"ring":    "A demand that is hit goes the other way round its ring, as far as there is spare capacity.",
	}[d.options.Scheme]
}

// Assumptions returns sentences on what the drill takes for granted, its Rule among them.
func (d *Drill) Assumptions() []string { return d.notes().All }

// Standing returns those of the Assumptions that are the scheme's own, whatever the input.
func (d *Drill) Standing() []string { return d.notes().Standing }

func (d *Drill) notes() text.Notes {
	o := d.options
	notes := d.router.Assumptions()
	notes.Standingf("%s", d.Rule())
	if o.Scheme == "path" && slices.ContainsFunc(d.net.Whole.Demands, func(d designs.Demand) bool { return len(d.Backups) > 0 }) {
		notes.Standingf("A demand tries its own backups first.")
	}
	if o.Scheme == "path" && slices.ContainsFunc(d.net.Whole.Demands, func(d designs.Demand) bool { return d.MaxHops > 0 }) {
		notes.Standingf("A new route obeys its demand's max-hops, unless the working route does not.")
	}
	if d.pooled {
		notes.Standingf("A demand takes its capacity all the way round each ring that it touches.")
	}
	if o.Scheme == "ring" && (d.net.Network.Rings == nil || len(d.net.Network.Rings.Stack) == 0) {
		notes.Addf("The file lists no rings, so a link's ring is the shortest cycle through it.")
	}
	if o.Scheme != "none" && o.Scheme != SchemeIGP {
		notes.Standingf("Detection takes %s, signalling %s a node, a cross-connection %s, and light 5 µs a km.",
			text.Span(o.Detection.Seconds()), text.Span(o.Signalling.Seconds()), text.Span(o.CrossConnect.Seconds()))
	}
	if d.unlimited && d.net.Links() > 0 {
		notes.Addf("No link has any capacity, so capacity is taken as unlimited and only the topology is tested. Design the network first to test its spare capacity.")
	}
	if o.Scheme != "none" && slices.Contains(d.endsOnly, true) {
		notes.Standingf("No new route passes through a node that has no switch or carries no transit.")
	}
	if o.ExcludeEndpoints {
		notes.Standingf("Traffic that starts or ends at a failed node is left out.")
	}
	return notes
}
