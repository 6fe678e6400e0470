// Package restoration fails parts of a network, and plays out its recovery as
// events: alarms, signalling and cross-connections that compete for spare
// capacity. From that come rankings of failures, availability, and the
// reroutes that the other models follow in a script.
//
// A demand is a bundle of circuits that holds its value on every link of its
// route, and may be restored in part or over several paths.
package restoration

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/graph"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options choose the restoration scheme and its delays.
type Options struct {
	Scheme           string        `param:"restore" choices:"auto,none,link,path,ring" help:"how traffic recovers; auto is link for a mesh design, ring for rings, and otherwise path"`
	Detection        time.Duration `param:"detection" min:"0" max:"3.6e12" help:"time for the ends of a link to notice that it has failed"`
	Signalling       time.Duration `param:"signalling" min:"0" max:"3.6e12" help:"time for a node to pass on an alarm or a set-up message"`
	CrossConnect     time.Duration `param:"cross-connect" min:"0" max:"3.6e12" help:"time for a node to switch one connection; it does one at a time"`
	Overload         float64       `param:"overload" above:"0" help:"a link is overloaded when it is offered more than this share of its capacity"`
	ExcludeEndpoints bool          `param:"exclude-endpoints" help:"leave out traffic that starts or ends at a failed node"`
	Workers          int           `param:"workers" min:"0" help:"cores to use, or 0 for all; changes no result"`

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
	net     *topology.Topology
	// Capacity and working load are by pool; the others by arc, link or demand.
	capacity, working []float64
	flows             []float64
	hopCosts          []float64
	propagation       []events.Time
	users             [][]int
	ends              [][2]int
	endsOnly          []bool // nodes that no path may pass through
	rings             []graph.Path
	duplex, unlimited bool
	tiny              float64 // amounts up to this are rounding error
	trials            sync.Pool
}

// New prepares a network with all its demands, whatever their hour. If no link
// has any capacity, capacity is taken as unlimited.
func New(network *designs.Network, options Options) (*Drill, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	net, err := topology.Routed(network)
	if err != nil {
		return nil, err
	}
	if options.Scheme == "auto" {
		options.Scheme = "path"
		if network.Rings != nil && len(network.Rings.Stack) > 0 {
			options.Scheme = "ring"
		} else if network.Design != nil && network.Design.Method == "mesh" {
			options.Scheme = "link"
		}
	}
	d := &Drill{options: options, net: net, tiny: 1e-12 * network.Traffic(), users: make([][]int, net.Links())}
	d.unlimited = !slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.TotalCapacity() > 0 })
	d.duplex = slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.Duplex })
	d.capacity = net.Costs(func(link int) float64 {
		if d.unlimited {
			return math.Inf(1)
		}
		return network.Links[link].TotalCapacity()
	})
	d.endsOnly = network.EndsOnly()
	d.measureWorking()
	allKm := 1.0
	for _, km := range net.Lengths {
		allKm += km
		d.propagation = append(d.propagation, min(events.Seconds(km*topology.SecondsPerKm), events.Hour))
	}
	d.hopCosts = net.Costs(func(link int) float64 {
		if !d.usable(link) {
			return math.Inf(1)
		}
		return 1 + net.Lengths[link]/allKm // length only breaks ties
	})
	if options.Scheme == "ring" {
		d.findRings()
	}
	d.trials.New = func() any { return newTrial(d) }
	return d, nil
}

func (d *Drill) measureWorking() {
	d.working, d.flows = make([]float64, len(d.capacity)), make([]float64, len(d.capacity))
	for demand, route := range d.net.Routes {
		from, to := d.net.Ends(demand)
		d.ends = append(d.ends, [2]int{from, to})
		for _, arc := range route {
			if value := d.value(demand); value > 0 {
				d.working[d.net.Pool(arc)] += value
				d.flows[arc] += value
				d.users[arc.Link()] = append(d.users[arc.Link()], demand)
			}
		}
	}
}

func (d *Drill) value(demand int) float64 { return d.net.Network.Demands[demand].Value }

func (d *Drill) rank(demand int) int {
	return cmp.Or(d.net.Network.Demands[demand].Priority, math.MaxInt)
}

func (d *Drill) usable(link int) bool { return d.capacity[2*link] > 0 }

// inService reports whether a link is more than a place where one might be built.
func (d *Drill) inService(link int) bool { return d.usable(link) || len(d.users[link]) > 0 }

// barTransit shuts the arcs out of every node that has no switch, but the source.
func (d *Drill) barTransit(source int, byArc []float64, shut float64) {
	for node, endOnly := range d.endsOnly {
		if endOnly && node != source {
			for _, arc := range d.net.Out(node) {
				byArc[arc] = shut
			}
		}
	}
}

// Scheme returns the scheme in force: none, link, path or ring.
func (d *Drill) Scheme() string { return d.options.Scheme }

// Bridges returns the links that carry traffic and have no way round them, so
// that no amount of spare capacity makes the network survivable.
func (d *Drill) Bridges() []int {
	return slices.DeleteFunc(d.net.Bridges(d.inService), func(link int) bool { return len(d.users[link]) == 0 })
}

// Overfull returns the links that carry more than their capacity before
// anything has failed. They have no spare, and their excess is no failure's loss.
func (d *Drill) Overfull() []LinkLoad { return d.loadsAbove(d.working, 1) }

// LinkLoad is the traffic offered to a link, in its busier direction if it is duplex.
type LinkLoad struct {
	Link              int
	Offered, Capacity float64
}

func (d *Drill) loadsAbove(offered []float64, share float64) (links []LinkLoad) {
	for link := range d.net.Links() {
		if load, capacity := max(offered[2*link], offered[2*link+1]), d.capacity[2*link]; load > share*capacity*(1+1e-8)+10*d.tiny {
			links = append(links, LinkLoad{link, load, capacity})
		}
	}
	return links
}

// Assumptions returns sentences on what the drill takes for granted.
func (d *Drill) Assumptions() []string {
	o := d.options
	sentences := []string{map[string]string{
		"none": "Nothing is restored: a demand is lost while its route is cut.",
		"link": "A failed link's traffic is rerouted between the link's two ends, over whatever capacity the working traffic leaves spare.",
		"path": "Each demand that is hit gives up its route, and seeks the fewest hops with spare capacity from end to end, over several paths if need be.",
		"ring": "A demand that is hit goes the other way round its ring, as far as there is spare capacity.",
	}[o.Scheme]}
	if o.Scheme == "ring" && (d.net.Network.Rings == nil || len(d.net.Network.Rings.Stack) == 0) {
		sentences = append(sentences, "The file lists no rings, so a link's ring is the shortest cycle through it.")
	}
	if o.Scheme != "none" {
		sentences = append(sentences, fmt.Sprintf("Detection takes %s, signalling %s a node, a cross-connection %s, and light 5 µs a km.",
			text.Span(o.Detection.Seconds()), text.Span(o.Signalling.Seconds()), text.Span(o.CrossConnect.Seconds())))
	}
	if d.unlimited && d.net.Links() > 0 {
		sentences = append(sentences, "No link has any capacity, so capacity is taken as unlimited and only the topology is tested. Design the network first to test its spare capacity.")
	}
	if o.Scheme != "none" && slices.Contains(d.endsOnly, true) {
		sentences = append(sentences, "No new route passes through a node that has no switch.")
	}
	if o.ExcludeEndpoints {
		sentences = append(sentences, "Traffic that starts or ends at a failed node is left out.")
	}
	return sentences
}
