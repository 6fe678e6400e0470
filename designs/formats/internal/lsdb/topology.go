package lsdb

import (
	"cmp"
	"math/bits"
	"net/netip"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// Topology is a layer as its routers would use it.
type Topology struct {
	Nodes []Node
	Links []Link
	// Notes say what was left out or assumed.
	Notes text.Notes
}

// Node is a router or a LAN. A router's Alias is its address or system id.
type Node struct {
	Place
	ID, Alias     string
	LAN, Overload bool
}

// Link is an adjacency that both ends report. A LAN is always To.
type Link struct {
	Place
	From, To              string
	Metric, ReverseMetric float64
	// Bits is the bandwidth in bit/s, the lesser if the ends differ, or 0 if neither gives it.
	Bits   float64
	Groups []string
	ToLAN  bool
}

// unusableMetric keeps an IS-IS link out of SPF (RFC 5305).
const unusableMetric = 1<<24 - 1

// mostParallel bounds the work of pairing the ends between two routers.
const mostParallel = 256

// node gathers the records of a router or LAN.
type node struct {
	Node
	exists bool
	// ends are by neighbour, and neighbours in the order first met.
	ends       map[string][]end
	neighbours []string
	linked     bool
}

type builder struct {
	Topology
	names *names
	nodes map[string]*node
	order []*node
	// noted lists what each kind of note is about.
	noted map[note][]string
	notes []note
}

// note is a sentence whose %s stands for "3 links (A, B and C)".
type note struct{ format, noun string }

func (b *builder) note(format, noun, name string) {
	kind := note{format, noun}
	if b.noted[kind] == nil {
		b.notes = append(b.notes, kind)
	}
	if names := b.noted[kind]; names == nil || names[len(names)-1] != name {
		b.noted[kind] = append(names, name)
	}
}

// Topology joins up the layer's records.
func (l *Layer) Topology() (*Topology, error) {
	b := &builder{names: l.names(), nodes: map[string]*node{}, noted: map[note][]string{}}
	records := b.newest(l.records)
	if l.protocol == isis {
		switch needed, matched := b.names.matchSystemIDs(records); {
		case matched:
			b.Notes.Addf(`host names were matched to system ids by the order of the LSPs, which the adjacencies bear out; capture "show isis hostname" too, to be sure`)
		case needed && len(l.hostnames) == 0:
			return nil, text.Errorf(l.records[0].File, 0, `the LSPs have host names but their neighbours have system ids, and the two cannot be matched; capture "show isis hostname" too`)
		case needed:
			b.names = l.names()
		}
	}
	if err := b.gather(records); err != nil {
		return nil, err
	}
	b.attachDetails(records)
	if l.protocol == ospf && !slices.ContainsFunc(l.records, func(r *record) bool { return r.lan != "" }) {
		b.inferLANs()
	}
	for _, from := range b.order {
		for _, to := range from.neighbours {
			if err := b.join(from, to); err != nil {
				return nil, err
			}
		}
	}
	b.finish()
	if b.Links == nil {
		return nil, text.Errorf(l.records[0].File, 0, "%s has no adjacency that both its ends report; %s, in full", l, wanted)
	}
	return &b.Topology, nil
}

// newest keeps the latest of the records that several commands or files repeat,
// and drops it too if it has expired.
func (b *builder) newest(records []*record) (kept []*record) {
	places := map[[3]string]int{}
	for _, r := range records {
		key := [3]string{b.names.router(r.origin.name()), r.lan, r.part}
		at, seen := places[key]
		switch {
		case !seen:
			places[key], kept = len(kept), append(kept, r)
		case r.sequence > kept[at].sequence, r.sequence == kept[at].sequence && (r.expired || !kept[at].expired && r.richness() > kept[at].richness()):
			kept[at] = r
		}
	}
	return slices.DeleteFunc(kept, func(r *record) bool {
		if r.expired && r.part == mainPart {
			b.note("left out %s, as routers do", "expired record", b.names.node(r.origin.name(), r.lan))
		}
		return r.expired
	})
}

// richness tells a verbose or whole listing of a record from a terse or partial one.
func (r *record) richness() int {
	richness := len(r.ends) + len(r.details) - r.absent
	for _, e := range r.ends {
		if e.bits > 0 || e.local != "" {
			richness++
		}
	}
	return richness
}

func (b *builder) node(id string, lan bool, at Place) *node {
	if b.nodes[id] == nil {
		b.nodes[id] = &node{Node: Node{Place: at, ID: id, LAN: lan}, ends: map[string][]end{}}
		b.order = append(b.order, b.nodes[id])
	}
	return b.nodes[id]
}

func (n *node) add(to string, e end) {
	if n.ends[to] == nil {
		n.neighbours = append(n.neighbours, to)
	}
	n.ends[to] = append(n.ends[to], e)
}

func (b *builder) gather(records []*record) error {
	for _, r := range records {
		if r.part != mainPart && r.ends == nil {
			continue
		}
		n := b.node(b.names.node(r.origin.name(), r.lan), r.lan != "", r.Place)
		if r.part == mainPart {
			n.exists, n.Overload = true, r.overload && !n.LAN
		}
		for _, e := range r.ends {
			if e.to != "" && b.names.router(e.to) == "" {
				return e.errorf("several routers are printed as %q, so this neighbour cannot be told; have the router print system ids (no hostname dynamic)", e.to)
			}
			n.add(b.names.node(e.to, e.toLAN), e)
		}
		if r.absent > 0 {
			b.note("the capture lacks some of the links that %s should list, so it is cut short or edited", "router", n.ID)
		}
		if r.virtual {
			b.note("left out the virtual links of %s, which run through another area", "router", n.ID)
		}
		if r.otherTopology {
			b.Notes.Addf("only the standard topology is read, and not that of IPv6 or any other")
		}
	}
	for _, n := range b.order {
		for to, ends := range n.ends { // while metrics change style, each adjacency is listed in both
			if slices.ContainsFunc(ends, func(e end) bool { return !e.narrow }) {
				n.ends[to] = slices.DeleteFunc(ends, func(e end) bool { return e.narrow })
			}
		}
	}
	return nil
}

// attachDetails gives each end what other records say of it.
func (b *builder) attachDetails(records []*record) {
	for _, r := range records {
		n := b.nodes[b.names.node(r.origin.name(), r.lan)]
		for _, detail := range r.details {
			if n == nil || detail.bits == 0 && detail.groups == nil && detail.remote == "" {
				continue
			}
			to := b.names.node(detail.to, detail.toLAN)
			ends := n.ends[to]
			if ends == nil {
				ends = n.ends[b.names.node("", detail.to)] // OSPF gives a LAN as it does a router
			}
			at := slices.IndexFunc(ends, func(e end) bool {
				return detail.local != "" && e.local == detail.local || detail.index != "" && e.index == detail.index
			})
			if at < 0 && len(ends) == 1 && (detail.local == "" || !isNumbered(ends[0].local)) {
				at = 0
			}
			if at >= 0 {
				e := &ends[at]
				e.bits, e.remote, e.groups = cmp.Or(e.bits, detail.bits), cmp.Or(e.remote, detail.remote), append(e.groups, detail.groups...)
			} else if ends != nil {
				b.note("the bandwidth or risk groups of %s fit none of the adjacencies, and are left out", "link", n.ID+" to "+to)
			}
		}
	}
}

// isNumbered is false of the index that OSPF gives for an interface with no address.
func isNumbered(local string) bool {
	address, err := netip.ParseAddr(local)
	return err == nil && address.AsSlice()[0] != 0
}

// inferLANs makes up for network LSAs that were not captured.
func (b *builder) inferLANs() {
	for _, router := range b.order {
		for _, to := range router.neighbours {
			if e := router.ends[to][0]; e.toLAN != "" {
				if b.nodes[to] == nil {
					b.note(`there are no network LSAs, so the members of %s are taken from the routers' own word; capture "show ip ospf database network" too`, "LAN", to)
				}
				lan := b.node(to, true, e.Place)
				lan.exists = true
				lan.add(router.ID, end{Place: e.Place})
			}
		}
	}
}

// join makes the links between two nodes, when it is first asked from either.
func (b *builder) join(from *node, id string) error {
	to, out := b.nodes[id], from.ends[id]
	if out == nil {
		return nil
	}
	if to == nil || to == from || !from.exists || !to.exists || to.ends[from.ID] == nil || from.LAN && to.LAN {
		b.noteOneWay(from.ID, id)
		return nil
	}
	if from.LAN {
		from, to = to, from
	}
	out, back := from.ends[to.ID], to.ends[from.ID]
	delete(from.ends, to.ID)
	delete(to.ends, from.ID)
	if len(out) > mostParallel || len(back) > mostParallel {
		return out[0].errorf("%s and %s have more than the limit of %d adjacencies", from.ID, to.ID, mostParallel)
	}
	slices.SortStableFunc(out, func(a, b end) int { return addressOf(a.local).Compare(addressOf(b.local)) })
	if to.LAN { // it lists a router once, however many ports that has on it
		for _, e := range out {
			b.addLink(from, to, e, end{})
		}
		return nil
	}
	partners, guessed := pair(out, back)
	for i, partner := range partners {
		if partner >= 0 {
			b.addLink(from, to, out[i], back[partner])
		}
	}
	if guessed {
		b.note("no address tells which ends belong together in %s of parallel links, so they are paired in the order listed", "set", from.ID+" to "+to.ID)
	}
	if len(out) > len(back) {
		b.noteOneWay(from.ID, to.ID)
	} else if len(out) < len(back) {
		b.noteOneWay(to.ID, from.ID)
	}
	return nil
}

func (b *builder) noteOneWay(from, to string) {
	b.note("left out %s that only one end reports, as routers do", "link", from+" to "+to)
}

func addressOf(given string) netip.Addr {
	address, _ := netip.ParseAddr(given) // what is no address sorts first
	return address
}

// pair finds each end's partner among those of the other router, or -1: by their
// addresses, or else by equal metrics, or else in order.
func pair(out, back []end) (partners []int, guessed bool) {
	type match struct{ out, back, likeness int }
	var matches []match
	for i := range out {
		for j := range back {
			matches = append(matches, match{i, j, likeness(out[i], back[j])})
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return b.likeness - a.likeness })
	partners, taken, blind := slices.Repeat([]int{-1}, len(out)), make([]bool, len(back)), map[float64]bool{}
	for _, m := range matches {
		if partners[m.out] < 0 && !taken[m.back] {
			partners[m.out], taken[m.back] = m.back, true
			if m.likeness == 0 {
				blind[out[m.out].metric] = true
			}
		}
	}
	return partners, len(blind) > 1
}

func likeness(a, b end) (likeness int) {
	if a.metric == b.metric {
		likeness = 1
	}
	first, second := addressOf(a.local).As16(), addressOf(b.local).As16()
	switch {
	case a.remote != "" && a.remote == b.local || b.remote != "" && b.remote == a.local:
		return 1000
	case !isNumbered(a.local) || !isNumbered(b.local):
		return likeness
	}
	for i := range first { // the ends of one subnet share the longest prefix
		likeness += 2 * bits.LeadingZeros8(first[i]^second[i])
		if first[i] != second[i] {
			break
		}
	}
	return likeness
}

func (b *builder) addLink(from, to *node, out, back end) {
	name := from.ID + " to " + to.ID
	if out.metric == unusableMetric || back.metric == unusableMetric {
		b.note("left out %s with the highest metric, which routers do not use", "link", name)
		return
	}
	link := Link{Place: out.Place, From: from.ID, To: to.ID, Metric: out.metric, ReverseMetric: back.metric, Bits: max(out.bits, back.bits), ToLAN: to.LAN}
	if out.bits > 0 && back.bits > 0 && out.bits != back.bits {
		b.note("the two ends of %s differ in bandwidth, so the lesser is taken", "link", name)
		link.Bits = min(out.bits, back.bits)
	}
	for _, group := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(out.groups, back.groups)))) {
		link.Groups = append(link.Groups, "srlg-"+group)
	}
	b.Links, from.linked, to.linked = append(b.Links, link), true, true
}

// finish lists the routers and then the LANs, and words the notes.
func (b *builder) finish() {
	for _, lans := range []bool{false, true} {
		for _, n := range b.order {
			if id := b.names.ids[n.ID]; id != n.ID {
				n.Alias = id
			}
			if n.LAN == lans && n.linked {
				b.Nodes = append(b.Nodes, n.Node)
			} else if n.LAN == lans && !lans {
				b.note("left out %s with no adjacency that both ends report", "router", n.ID)
			}
		}
	}
	for _, kind := range b.notes {
		b.Notes.Addf(kind.format, text.Count(len(b.noted[kind]), kind.noun)+" ("+text.List(b.noted[kind])+")")
	}
}
