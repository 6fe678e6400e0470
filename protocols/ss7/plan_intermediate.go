package ss7

import (
	"context"
	"slices"
)

// intermediate marks as done the changes that can safely be made now, and returns
// them. As in the paper, it starts from all that use only what is available, and
// drops one from each route that goes wrong. Since that can drop too many, it
// then takes back every one that some safe step contains.
func (t *transition) intermediate(ctx context.Context) (allowed []int) {
	for c, change := range t.changes {
		if len(change.needs) == 0 {
			t.try(c)
		}
	}
	var dropped []int
	for h, at := t.firstHarm(0); h != nil; h, at = t.firstHarm(at) {
		c := t.culprit(h)
		t.move(c, waiting)
		t.agenda, dropped = append(t.agenda, t.changes[c].relations...), append(dropped, c)
	}
	t.trial = slices.DeleteFunc(t.trial, func(c int) bool { return t.status[c] == waiting })
	allowed = t.conclude(done)
	slices.Sort(dropped)
	t.admit(true, dropped...)
	for _, c := range dropped {
		if t.status[c] == waiting && ctx.Err() == nil {
			t.work = searchWork(len(dropped))
			t.try(t.stepWith(c, len(dropped))...)
			allowed = append(allowed, t.conclude(done)...)
			t.open[c] = false // either it is made, or no step can hold it
		}
	}
	slices.Sort(allowed)
	return allowed
}

// searchWork is the changes that a search for a step among so many may try.
func searchWork(changes int) int { return 500 + 2*changes }

// culprit picks the change to drop: for lack of symmetry the one nearest to the
// origin, and otherwise the one nearest to the destination.
func (t *transition) culprit(h *harm) int {
	var suspects, bystanders []int
	for i, node := range h.walk {
		c := t.changeOf(h.destination, node)
		if c < 0 || t.status[c] != onTrial {
			continue
		}
		guilty := h.kind == Undefined
		if i+1 < len(h.walk) {
			existed, _ := t.hop(before, h.destination, node, h.walk[i+1])
			guilty = !existed
		}
		if guilty {
			suspects = append(suspects, c)
		} else {
			bystanders = append(bystanders, c) // it may have changed only priorities
		}
	}
	if h.kind != Asymmetric {
		suspects = append(bystanders, suspects...)
		return suspects[len(suspects)-1]
	}
	for _, hop := range t.missing(h) {
		if existed, _ := t.hop(before, h.walk[0], hop[0], hop[1]); existed {
			suspects = append(suspects, t.changeOf(h.walk[0], hop[0]))
		}
	}
	return append(suspects, bystanders...)[0]
}

// explain says why a change is held. It follows what each harm calls for, until it
// comes to something unavailable, or to a harm that no planned change undoes.
func (t *transition) explain(ctx context.Context, c int) Held {
	held := Held{Change: t.describe(c)}
	defer t.conclude(waiting)
	for at := 0; len(t.changes[c].needs) == 0; {
		t.try(c)
		var h *harm
		if h, at = t.firstHarm(at); h == nil {
			return held
		}
		remedies := t.remedies(h)
		if held.Alone == nil {
			held.Alone = t.anomaly(h)
			for _, remedy := range remedies {
				held.WaitsFor = append(held.WaitsFor, t.describe(remedy))
			}
		}
		if len(remedies) == 0 {
			held.Flaw = t.anomaly(h)
		}
		if len(remedies) == 0 || ctx.Err() != nil {
			return held
		}
		c = remedies[max(0, slices.IndexFunc(remedies, func(r int) bool { return len(t.changes[r].needs) > 0 }))]
	}
	for _, element := range t.changes[c].needs {
		held.Needs = append(held.Needs, t.x.describe(element))
	}
	return held
}
