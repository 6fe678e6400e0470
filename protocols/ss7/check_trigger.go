package ss7

import (
	"cmp"
	"math"
	"slices"
)

// trigger is a walk, and failures that make messages take it.
type trigger struct {
	origin         int
	walk, failures []int
	confidence     confidence
	smallest       bool
	outcome        []routeStatus
}

// search finds the fewest failures that lead to an outlook's goal, by iterative
// deepening. A message takes a route only if each better one is out of use, and
// there are four ways to that: its link set fails; its next node fails; that node
// loses all its own routes, and broadcasts a TFP; or it turns to this node, and
// sends a preventive TFP. The last two put more routes on the agenda.
type search struct {
	outlook
	playout playout
	regions []int

	// What the branch in hand has decided, by element, node and arc; trail undoes it.
	down, spared       []bool
	live, cutOff, path []bool
	used               []bool
	trail              []*bool
	// decided is a hash of those decisions that are not the walk itself.
	decided uint64

	origin                 int
	walk, failures, agenda []int
	phase                  int
	complete               bool
	options                []option

	// While sketching, the first walk will do, and it is chosen before any failure.
	sketching   bool
	limit, work int
	stop        bool
	explored    map[uint64]bool
	best        *trigger

	cameBy []int
	queue  []int
}

type option struct{ choice, cost int }

func newSearch(x *index, maxSTPs int) *search {
	nodes, elements := len(x.nodes), len(x.sets)+len(x.nodes)
	return &search{
		outlook: outlook{x: x, maxSTPs: maxSTPs}, playout: newPlayout(x),
		down: make([]bool, elements), spared: make([]bool, elements),
		live: make([]bool, nodes), cutOff: make([]bool, nodes), path: make([]bool, nodes),
		explored: map[uint64]bool{}, cameBy: make([]int, nodes),
	}
}

func (s *search) load(t *table) {
	s.t, s.regions, s.used = t, t.regions(), make([]bool, len(t.arcs))
	s.playout.load(t)
}

// sketchWork bounds the search for any walk at all, which backs up only among loops.
const sketchWork = 50_000

// find returns the best trigger, or nil. Settled is false if the work ran out.
func (s *search) find(origins []int, work int) (best *trigger, settled bool) {
	var starts []option
	for _, origin := range origins {
		if cost := s.prospect(origin); cost != hopeless {
			starts = append(starts, option{origin, cost})
		}
	}
	slices.SortStableFunc(starts, byCost)
	s.best, s.sketching, s.work = nil, true, sketchWork+work
	if s.sweep(starts, math.MaxInt); s.best == nil {
		return nil, s.work > 0
	}
	s.sketching, s.work = false, work
	spare := len(s.best.failures) + 1 // one more failure may decide a race
	for limit := 0; ; limit++ {
		size := len(s.best.failures)
		if s.best.confidence == certain && limit >= size || s.best.confidence == possible && limit > size || limit > spare {
			s.best.smallest = true
			return s.best, true
		}
		if s.sweep(starts, limit); s.work <= 0 {
			s.best.smallest = len(s.best.failures) <= limit
			return s.best, false
		}
	}
}

func byCost(a, b option) int { return cmp.Compare(a.cost, b.cost) }

func (s *search) sweep(starts []option, limit int) {
	s.limit, s.stop = limit, false
	clear(s.explored)
	for _, start := range starts {
		before := s.save()
		s.origin = start.choice
		s.mark(&s.spared[s.x.nodeElement(s.t.destination)])
		s.keep(s.origin)
		s.mark(&s.path[s.origin])
		s.proceed(0)
		s.restore(before)
	}
}

// branch is what it takes to undo the decisions made since.
type branch struct {
	trail, walk, failures, agenda, phase int
	complete                             bool
	decided                              uint64
}

func (s *search) save() branch {
	return branch{len(s.trail), len(s.walk), len(s.failures), len(s.agenda), s.phase, s.complete, s.decided}
}

func (s *search) restore(b branch) {
	for _, flag := range s.trail[b.trail:] {
		*flag = false
	}
	s.trail, s.walk, s.failures, s.agenda = s.trail[:b.trail], s.walk[:b.walk], s.failures[:b.failures], s.agenda[:b.agenda]
	s.phase, s.complete, s.decided = b.phase, b.complete, b.decided
}

func (s *search) mark(flag *bool) {
	if !*flag {
		*flag, s.trail = true, append(s.trail, flag)
	}
}

// scramble is the SplitMix64 finalizer, over a kind of fact and its subject.
func scramble(kind, subject int) uint64 {
	h := (uint64(kind)<<40 + uint64(subject) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// The kinds of fact in a hash.
const (
	failedFact = iota
	cutOffFact
	turnedFact
	nodeFact
	phaseFact
)

func (s *search) keep(node int) {
	s.mark(&s.live[node])
	s.mark(&s.spared[s.x.nodeElement(node)])
}

// closed reports whether what has been decided puts an arc out of use.
func (s *search) closed(arc int) bool {
	a := &s.t.arcs[arc]
	return s.down[a.set] || s.down[s.x.nodeElement(a.to)] || s.cutOff[a.to] || a.back >= 0 && s.used[a.back] && !a.mutual
}

// use decides that an arc carries traffic.
func (s *search) use(arc int) {
	a := &s.t.arcs[arc]
	s.mark(&s.used[arc])
	s.mark(&s.spared[a.set])
	s.keep(a.from)
	s.keep(a.to)
	for i := range a.better {
		s.agenda = append(s.agenda, s.t.start[a.from]+i)
	}
}

// proceed takes the next decision. The agenda is dealt with up to done.
func (s *search) proceed(done int) {
	if s.work--; s.stop || s.work <= 0 {
		return
	}
	for done < len(s.agenda) && s.closed(s.agenda[done]) {
		done++
	}
	switch {
	case done < len(s.agenda) && (s.complete || !s.sketching):
		s.close(s.agenda[done], done+1)
	case !s.complete:
		s.extend(done)
	case s.goal.kind == Asymmetric:
		s.cutWayBack(done)
	default:
		s.consider()
	}
}

// fail tries the failure of an element, and spares it in the branches to come.
func (s *search) fail(element, done int) {
	if !s.spared[element] && len(s.failures) < s.limit {
		before := s.save()
		s.mark(&s.down[element])
		s.failures, s.decided = append(s.failures, element), s.decided^scramble(failedFact, element)
		s.proceed(done)
		s.restore(before)
		s.mark(&s.spared[element])
	}
}

// close tries each way to put an arc out of use.
func (s *search) close(arc, done int) {
	if s.used[arc] {
		return
	}
	t, a := s.t, &s.t.arcs[arc]
	defer s.restore(s.save())
	s.fail(a.set, done)
	s.fail(s.x.nodeElement(a.to), done)
	switch {
	case a.to == t.destination || t.lacks(a.to):
	case a.back >= 0 && !s.cutOff[a.from]:
		if !a.mutual {
			s.use(a.back)
			s.decided ^= scramble(turnedFact, arc)
			s.proceed(done)
		}
	case !s.live[a.to]:
		s.mark(&s.cutOff[a.to])
		s.decided ^= scramble(cutOffFact, a.to)
		for next := t.start[a.to]; next < t.start[a.to+1]; next++ {
			s.agenda = append(s.agenda, next)
		}
		s.proceed(done)
	}
}

// extend tries each next hop that can still lead to the goal, the cheapest first.
func (s *search) extend(done int) {
	t, came, node := s.t, -1, s.origin
	if len(s.walk) > 0 {
		came = s.walk[len(s.walk)-1]
		node = t.arcs[came].to
		// Beyond a region's border the walk so far has no say, except in the way back.
		if s.regions[node] != s.regions[t.arcs[came].from] && s.goal.kind != Asymmetric && !s.sketching {
			key := s.decided ^ scramble(nodeFact, node) ^ scramble(phaseFact, s.phase)
			if s.explored[key] {
				return
			}
			s.explored[key] = true
		}
	}
	base := len(s.options)
	for next := t.start[node]; next < t.start[node+1]; next++ {
		cost := s.via(came, next, s.phase)
		if s.path[t.arcs[next].to] {
			if cost = t.arcs[next].better * detour; !s.closesLoop(came, next) {
				continue
			}
		}
		if cost != hopeless && (cost < detour || s.limit > 0) && !s.closed(next) {
			s.options = append(s.options, option{next, cost})
		}
	}
	slices.SortStableFunc(s.options[base:], byCost)
	for i, end := base, len(s.options); i < end; i++ {
		before, next := s.save(), s.options[i].choice
		s.walk, s.phase = append(s.walk, next), s.advance(s.phase, next)
		s.complete = s.path[t.arcs[next].to] || s.goal.kind != Loop && s.attained(next, s.phase)
		s.mark(&s.path[t.arcs[next].to])
		s.use(next)
		s.proceed(done)
		s.restore(before)
	}
	s.options = s.options[:base]
}

// closesLoop reports whether an arc back into the walk makes one of the loops sought.
func (s *search) closesLoop(came, next int) bool {
	if s.goal.kind != Loop {
		return false
	}
	circle := s.t.circle(append(s.walk, next))
	if slices.ContainsFunc(circle, func(a int) bool { return !s.goal.circular[a] }) {
		return false
	}
	if len(circle) == 2 {
		return s.t.arcs[next].mutual
	}
	return s.t.follows(came, next) && s.t.follows(next, circle[0])
}

// cutWayBack fails one element after another of a route back that is still whole.
func (s *search) cutWayBack(done int) {
	back, from := s.x.tables[s.origin], s.t.destination
	s.seen.reset(len(s.x.nodes))
	s.seen.add(from)
	s.queue = append(s.queue[:0], from)
	for i := 0; i < len(s.queue) && !s.seen.has(s.origin); i++ {
		for arc := back.start[s.queue[i]]; arc < back.start[s.queue[i]+1]; arc++ {
			if a := &back.arcs[arc]; !s.down[a.set] && !s.down[s.x.nodeElement(a.to)] && s.seen.add(a.to) {
				s.cameBy[a.to], s.queue = arc, append(s.queue, a.to)
			}
		}
	}
	s.work -= len(s.queue) / 4
	if !s.seen.has(s.origin) {
		s.consider()
		return
	}
	defer s.restore(s.save())
	base := len(s.options)
	for node := s.origin; node != from; node = back.arcs[s.cameBy[node]].from {
		s.options = append(s.options, option{back.arcs[s.cameBy[node]].set, 0}, option{s.x.nodeElement(node), 1})
	}
	slices.SortStableFunc(s.options[base:], byCost)
	for i, end := base, len(s.options); i < end; i++ {
		s.fail(s.options[i].choice, done)
	}
	s.options = s.options[:base]
}

// consider keeps the branch in hand if it beats the best: failures that have been
// seen to work beat those that only could, then fewer win, then surer ones.
func (s *search) consider() {
	if !s.sketching && len(s.failures) < s.limit {
		return // an earlier sweep saw it
	}
	p := &s.playout
	p.begin(s.within(s.origin), s.walk)
	found := &trigger{origin: s.origin, walk: slices.Clone(s.walk)}
	found.failures, found.confidence = p.bestOrder(s.failures)
	if found.confidence < certain {
		var lasts bool
		if found.outcome, lasts = p.force(s.failures, s.used, s.cutOff); !lasts && found.confidence == lasting {
			found.confidence = doubtful
		}
	}
	s.work -= p.work / 8
	rank := func(t *trigger) []int {
		return []int{-int(min(t.confidence, possible)), len(t.failures), -int(t.confidence)}
	}
	if s.best == nil || slices.Compare(rank(found), rank(s.best)) < 0 {
		s.best = found
	}
	s.stop = s.sketching || found.confidence == certain
}
