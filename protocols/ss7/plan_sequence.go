package ss7

import (
	"context"
	"slices"
)

type step struct {
	changes  []int
	smallest bool
	alone    *Anomaly
}

// sequencer orders one group's changes.
type sequencer struct {
	*transition
	steps []step
	// batch is the changes being ordered, and nearby those of them that each relation meets.
	batch  []int
	nearby map[int][]int
}

// sequence makes batches of changes, one batch after another, in the smallest
// steps that it finds. Together, the batches must be a safe step.
func (t *transition) sequence(ctx context.Context, batches [][]int) []step {
	s := &sequencer{transition: t}
	var left []int
	for _, batch := range batches {
		s.batch = slices.Concat(left, batch)
		slices.Sort(s.batch)
		s.nearby = t.sharing(s.batch)
		t.admit(true, s.batch...)
		// Small steps go first, since they may spare others the need to go together.
		for _, limit := range []int{1, 2, 4, len(s.batch)} {
			for _, c := range s.batch {
				for t.status[c] == waiting && ctx.Err() == nil && s.advance(c, limit) {
				}
			}
		}
		t.admit(false, s.batch...)
		left = slices.DeleteFunc(s.batch, func(c int) bool { return t.status[c] == done })
	}
	if len(left) > 0 {
		s.finish(left)
	}
	return s.steps
}

// advance takes a step towards a change, and then the single changes that this frees.
func (s *sequencer) advance(c, limit int) bool {
	s.work = searchWork(min(limit, len(s.batch)))
	changes := s.stepWith(c, limit)
	if changes == nil {
		return false
	}
	s.take(s.shrink(changes))
	for at := len(s.steps) - 1; at < len(s.steps); at++ {
		var freed []int
		for _, made := range s.steps[at].changes {
			for _, relation := range s.changes[made].relations {
				for _, other := range s.nearby[relation] {
					// In the first sweep, later changes have their turn to come.
					if s.status[other] == waiting && (limit > 1 || other < c) {
						freed = append(freed, other)
					}
				}
			}
		}
		slices.Sort(freed)
		for _, other := range slices.Compact(freed) {
			if single := s.stepWith(other, 1); single != nil {
				s.take(step{changes: single, smallest: true})
			}
		}
	}
	return true
}

// shrink returns a safe part of a safe step that has no safe part of its own.
func (s *sequencer) shrink(changes []int) step {
	shrunk := step{changes: changes, smallest: true}
	if len(changes) == 1 {
		return shrunk
	}
	s.admit(false, s.batch...)
	s.admit(true, changes...)
	for _, c := range changes {
		for s.open[c] && len(shrunk.changes) > 1 {
			s.work = searchWork(len(shrunk.changes))
			part := s.stepWith(c, len(shrunk.changes)-1)
			if part == nil {
				s.open[c], shrunk.smallest = false, shrunk.smallest && s.work >= 0
				break
			}
			s.admit(false, shrunk.changes...)
			s.admit(true, part...)
			shrunk.changes = part
		}
	}
	s.admit(true, s.batch...)
	shrunk.smallest = shrunk.smallest || len(shrunk.changes) == 1
	return shrunk
}

func (s *sequencer) take(next step) {
	if len(next.changes) > 1 {
		s.try(next.changes[0])
		h, _ := s.firstHarm(0)
		next.alone = s.anomaly(h)
		s.conclude(waiting)
	}
	s.try(next.changes...)
	s.conclude(done)
	s.steps = append(s.steps, next)
}

// finish makes what is left in one step. If that is unsafe, because an earlier step
// happened to mend an old anomaly that the end result keeps, it takes those in.
func (s *sequencer) finish(left []int) {
	s.try(left...)
	for h, _ := s.firstHarm(0); h != nil && len(s.steps) > 0; h, _ = s.firstHarm(0) {
		last := len(s.steps) - 1
		s.try(s.steps[last].changes...)
		s.steps = s.steps[:last]
	}
	left = s.conclude(waiting)
	s.take(step{changes: left, smallest: len(left) == 1})
}
