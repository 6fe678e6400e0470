package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// model is what all the runs of a drill share.
type model struct {
	x       *index
	options DrillOptions
	// selectors is the number of values of a link selector, which has selectorWidth bits.
	selectors     int32
	selectorWidth int
	// channels are the links' directions: 2×link from the set's first node, and 2×link+1 back.
	channels  []channel
	firstLink []int // by link set, and one past the last
	// neighbours and owned are by node; entryAt by destination, then node.
	neighbours [][]neighbour
	owned      [][]int32
	entryAt    [][]int32
	entries    []entry
	// arcs and notices are how many flags a run needs of each kind.
	arcs, notices int
	rates         []float64 // by flow, in messages a second
	// normal is each channel's load with nothing down.
	normal []float64

	changes []designs.Change
	stages  []stage
	// A replayed finding's destination and walk, and how its race must end.
	replayed    int
	walk        []int
	outcome     []routeStatus
	assumptions text.Notes
}

type channel struct {
	set, from, to int
	// service is the time to send a message, and room how many the channel holds.
	service events.Time
	room    int
}

type neighbour struct{ node, set int }

// entry is one node's routes to one destination.
type entry struct {
	node, destination int
	arcs              []arc
	// firstArc and firstNotice place its flags: one for each arc, and one for each neighbour.
	firstArc, firstNotice int
	// bit stands for the node in the record of where a message has been, or is 0.
	bit uint64
}

// stage is the time from one moment of the script to the next.
type stage struct {
	label      string
	start, end events.Time
	down       []Element
	surging    bool
}

// halfway is when a stage's lasting effects begin to be measured.
func (s stage) halfway() events.Time { return s.start + (s.end-s.start)/2 }

func newModel(network *Network, options DrillOptions, finding *Finding) (*model, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	x, err := newIndex(network, nil)
	if err != nil {
		return nil, err
	}
	nodes := len(x.nodes)
	m := &model{x: x, options: options, assumptions: x.assumptions, neighbours: make([][]neighbour, nodes), owned: make([][]int32, nodes), entryAt: make([][]int32, nodes)}
	if err := m.chooseSelector(); err != nil {
		return nil, err
	}
	for i, set := range x.sets {
		m.firstLink = append(m.firstLink, len(m.channels)/2)
		service, room := events.Seconds(options.MessageBits/set.speed), cmp.Or(options.Buffer, int(min(max(2*set.speed/options.MessageBits, 16), 1e6)))
		for range set.links {
			m.channels = append(m.channels, channel{i, set.a, set.b, service, room}, channel{i, set.b, set.a, service, room})
		}
		m.neighbours[set.a], m.neighbours[set.b] = append(m.neighbours[set.a], neighbour{set.b, i}), append(m.neighbours[set.b], neighbour{set.a, i})
	}
	m.firstLink = append(m.firstLink, len(m.channels)/2)
	for _, t := range x.tables {
		if t != nil {
			m.addEntries(t)
		}
	}
	if len(m.entries)*int(m.selectors) > mostSlots {
		return nil, params.Errorf("selector", "%s with a %d-bit selector are more than a drill can hold; list fewer relations, or use fewer bits", text.Count(len(m.entries), "route set"), m.selectorWidth)
	}
	if finding != nil {
		if m.walk, err = m.favour(finding); err != nil {
			return nil, err
		}
	}
	m.setRates()
	return m, nil
}

// mostSlots bounds a run's memory.
const mostSlots = 40_000_000

func (m *model) chooseSelector() error {
	usual := 4
	if m.x.widths == codeWidths["ansi"] {
		usual = 8
	}
	m.selectorWidth = cmp.Or(m.options.Selector, usual)
	if !slices.Contains([]int{4, 5, 8}, m.selectorWidth) {
		return params.Errorf("selector", "must be 4, 5 or 8, not %d", m.selectorWidth)
	}
	m.selectors = 1 << m.selectorWidth
	return nil
}

func (m *model) addEntries(t *table) {
	at, transit := slices.Repeat([]int32{-1}, len(m.x.nodes)), make([]bool, len(m.x.nodes))
	for _, a := range t.arcs {
		transit[a.to] = true
	}
	bit := uint64(1)
	for node := range m.x.nodes {
		if arcs := t.out(node); len(arcs) > 0 {
			e := entry{node: node, destination: t.destination, arcs: arcs, firstArc: m.arcs, firstNotice: m.notices}
			if transit[node] {
				e.bit, bit = bit, bit<<1
			}
			at[node], m.owned[node] = int32(len(m.entries)), append(m.owned[node], int32(len(m.entries)))
			m.entries, m.arcs, m.notices = append(m.entries, e), m.arcs+len(arcs), m.notices+len(m.neighbours[node])
		}
	}
	m.entryAt[t.destination] = at
}

// favour puts each hop of a finding first among its equals, where selector 0 takes it.
func (m *model) favour(finding *Finding) (walk []int, err error) {
	for _, name := range append([]string{finding.Destination}, finding.Walk...) {
		node, known := m.x.find(name)
		if !known {
			return nil, m.x.unknown(Source{}, name)
		}
		walk = append(walk, node)
	}
	if len(walk) < 2 {
		return nil, errors.New("the finding has no walk")
	}
	m.replayed, m.outcome, walk = walk[0], finding.outcome, walk[1:]
	for i := 1; i < len(walk); i++ {
		t := m.x.tables[m.replayed]
		if t == nil || t.find(walk[i-1], walk[i]) < 0 {
			return nil, fmt.Errorf("the finding is not of these tables: %s does not send to %s through %s", finding.Walk[i-1], finding.Destination, finding.Walk[i])
		}
		e, at := &m.entries[m.entryAt[m.replayed][walk[i-1]]], t.find(walk[i-1], walk[i])-t.start[walk[i-1]]
		e.arcs = slices.Clone(e.arcs)
		first := e.arcs[at].better
		e.arcs[first], e.arcs[at] = e.arcs[at], e.arcs[first]
	}
	m.assumptions.Standingf("At each node of the finding's route, selector value 0 is assigned to that route. The relation's messages with that value always find room, so that congestion cannot hide it.")
	if finding.Race {
		m.assumptions.Addf("The finding depends on a race between TFPs, which the replay decides in its favour when the failures are noticed.")
	}
	return walk, nil
}

// defaultLoad is that of the busiest link when no traffic is given. It leaves
// room below the 40% rule.
const defaultLoad = 0.3

// replayRate is the least messages a second of a replayed relation.
const replayRate = 8

func (m *model) setRates() {
	m.rates = make([]float64, len(m.x.flows))
	for i, f := range m.x.flows {
		m.rates[i] = f.messages + f.bitRate/m.options.MessageBits
	}
	if slices.Max(m.rates) == 0 {
		related := slices.ContainsFunc(m.x.flows, func(f flow) bool { return !f.probe })
		for i, f := range m.x.flows {
			if !f.probe || !related {
				m.rates[i] = 1
			}
		}
		rate := 1.0
		if busiest := slices.Max(m.normalLoads()); busiest > 0 {
			rate = defaultLoad / busiest
		}
		for i := range m.rates {
			m.rates[i] *= rate
		}
		m.assumptions.Addf("No traffic was given, so each relation sends %s messages a second each way, which loads the busiest link to %s.", text.Figure(rate, 3), text.Percent(defaultLoad))
	}
	if m.options.Load != 1 {
		m.assumptions.Standingf("All traffic is multiplied by %s.", text.Figure(m.options.Load, 6))
	}
	raised := false
	for i, f := range m.x.flows {
		m.rates[i] *= m.options.Load
		if m.walk != nil && m.rates[i] < replayRate && (f.from == m.walk[0] && f.to == m.replayed || f.to == m.walk[0] && f.from == m.replayed) {
			m.rates[i], raised = replayRate, true
		}
	}
	if raised {
		m.assumptions.Addf("The finding's relation is raised to %d messages a second.", replayRate)
	}
	m.normal = m.normalLoads()
}

// share assigns a selector value to one of some routes or links. Each value has a
// home, and goes elsewhere only while that is unusable, so a failure moves no other
// traffic. It also returns the bits of the selector that the choice has used.
func share(selector uint8, choices int, usable func(int) bool) (choice, used int) {
	used = bits.Len(uint(choices - 1))
	if home := int(selector) % choices; usable(home) {
		return home, used
	}
	var left []int
	for choice := range choices {
		if usable(choice) {
			left = append(left, choice)
		}
	}
	return left[int(selector)/choices%len(left)], used
}

func (m *model) rotate(selector uint8, by int) uint8 {
	by %= m.selectorWidth
	return (selector>>by | selector<<(m.selectorWidth-by)) & uint8(m.selectors-1)
}

// assign picks a selector value's channel among routes of one priority, and
// returns the value that the next node sees.
func (m *model) assign(selector uint8, equals []arc, routeUsable, linkUsable func(int) bool) (channel int, onward uint8) {
	route, used := share(selector, len(equals), routeUsable)
	a, first := equals[route], m.firstLink[equals[route].set]
	onward = m.rotate(selector, used)
	link, used := share(onward, m.x.sets[a.set].links, func(i int) bool { return linkUsable(first + i) })
	onward = m.rotate(onward, used)
	if m.options.SelectorBits == "same" {
		onward = selector
	}
	return m.channelOf(first+link, a.from), onward
}

func (m *model) channelOf(link, from int) int {
	if m.channels[2*link].from == from {
		return 2 * link
	}
	return 2*link + 1
}

// equals returns the routes that have the priority of the one at a place.
func equals(arcs []arc, at int) []arc {
	end := at
	for end < len(arcs) && arcs[end].better == arcs[at].better {
		end++
	}
	return arcs[arcs[at].better:end]
}

// normalLoads follows every flow and selector value along first choices, and
// once round any loop.
func (m *model) normalLoads() []float64 {
	loads, always := make([]float64, len(m.channels)), func(int) bool { return true }
	var seen marker
	for i, f := range m.x.flows {
		for value := range m.selectors {
			selector := uint8(value)
			seen.reset(len(m.x.nodes))
			for node := f.from; m.entryAt[f.to][node] >= 0 && seen.add(node); {
				var c int
				c, selector = m.assign(selector, equals(m.entries[m.entryAt[f.to][node]].arcs, 0), always, always)
				loads[c] += m.rates[i] / float64(m.selectors) * m.channels[c].service.Seconds()
				node = m.channels[c].to
			}
		}
	}
	return loads
}

// busiestSTP returns the STP that receives most messages, or -1 if there is none.
func (m *model) busiestSTP() int {
	received := make([]float64, len(m.x.nodes))
	for c, load := range m.normal {
		received[m.channels[c].to] += load / m.channels[c].service.Seconds()
	}
	busiest := -1
	for node, stp := range m.x.stp {
		if stp && (busiest < 0 || received[node] > received[busiest]*(1+1e-9)) {
			busiest = node
		}
	}
	return busiest
}

func (m *model) linkName(link int) string {
	set := m.channels[2*link].set
	if m.x.sets[set].links == 1 {
		return m.x.setName(set)
	}
	return m.x.setName(set) + "/" + strconv.Itoa(link-m.firstLink[set]+1)
}

// schedule resolves a script, on a network in which each link set is a group of links.
func (m *model) schedule(script *designs.Script) (err error) {
	x, network := m.x, &designs.Network{}
	for _, name := range x.nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: name})
	}
	for link := range len(m.channels) / 2 {
		c := m.channels[2*link]
		network.Links = append(network.Links, designs.Link{ID: m.linkName(link), From: x.nodes[c.from], To: x.nodes[c.to], Groups: []string{x.setName(c.set)}})
	}
	for _, f := range x.flows {
		network.Demands = append(network.Demands, designs.Demand{ID: x.join(f.from, f.to)})
	}
	resolved := *script
	resolved.Events = slices.Clone(script.Events)
	for i := range resolved.Events {
		incident := &resolved.Events[i]
		for _, name := range []*string{&incident.Fail, &incident.Repair} {
			if *name, err = m.qualify(*name); err != nil {
				return text.Errorf(script.File, incident.Line, "%v", err)
			}
		}
	}
	if m.changes, err = resolved.Schedule(network); err != nil {
		return err
	}
	slices.SortStableFunc(resolved.Events, func(a, b designs.Incident) int { return cmp.Compare(a.At, b.At) }) // as the changes are
	m.addStages(resolved.Events, events.Time(script.End()))
	return nil
}

// qualify rewrites any way to name a node, link set or link as a script resolves it.
func (m *model) qualify(name string) (string, error) {
	if name == "" {
		return "", nil
	}
	x := m.x
	if _, known := x.find(name); !known {
		for _, prefix := range []string{"node:", "link:", "group:"} {
			name = strings.TrimPrefix(name, prefix)
		}
	}
	element, err := x.element(name)
	if at := strings.LastIndex(name, "/"); err != nil && at >= 0 {
		if set, fault := x.element(name[:at]); fault == nil && set < len(x.sets) {
			link, _ := strconv.Atoi(name[at+1:])
			if link < 1 || link > x.sets[set].links {
				return "", fmt.Errorf("there is no link %q: %s has %s", name, x.setName(set), text.Count(x.sets[set].links, "link"))
			}
			return "link:" + m.linkName(m.firstLink[set]+link-1), nil
		}
	}
	if err != nil {
		return "", err
	}
	if element >= len(x.sets) {
		return "node:" + x.describe(element).ID, nil
	}
	return "group:" + x.setName(element), nil
}

func (m *model) addStages(incidents []designs.Incident, end events.Time) {
	now := stage{label: "start"}
	for i, change := range m.changes {
		at := events.Time(change.At)
		if at == end {
			m.changes = m.changes[:i] // too late to have an effect
			break
		}
		if at > now.start {
			now.end = at
			m.stages = append(m.stages, now)
		}
		if at == now.start && i > 0 {
			now.label += ", " + change.Label
		} else {
			now.label, now.start = change.Label, at
		}
		kind, id, _ := strings.Cut(incidents[i].Fail+incidents[i].Repair, ":")
		switch element := (Element{id, kind == "node"}); {
		case change.Factors != nil:
			now.surging = slices.ContainsFunc(change.Factors, func(factor float64) bool { return factor != 1 })
		case incidents[i].Fail != "":
			now.down = append(slices.Clip(now.down), element)
		default:
			now.down = slices.DeleteFunc(slices.Clone(now.down), func(e Element) bool { return e == element })
		}
	}
	now.end = end
	m.stages = append(m.stages, now)
}

// expectedMessages bounds the mean number of messages in one run.
func (m *model) expectedMessages() float64 {
	var rate float64
	for i, usual := range m.rates {
		factor := 1.0
		for _, change := range m.changes {
			if change.Factors != nil {
				factor = max(factor, change.Factors[i])
			}
		}
		rate += usual * factor
	}
	return rate * m.stages[len(m.stages)-1].end.Add(warmUp).Seconds()
}
