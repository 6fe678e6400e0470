package trial

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/busyhour/busyhour/internal/routing"
)

// This file is for a limit on utilization under an IGP. Loads alone decide it,
// so the trial lists no paths: Working is empty, and a case's Moved holds only
// the demands that are cut off.

// cutOffBy returns a function that lists the demands that a state cuts off.
func (t *Trial) cutOffBy() func(*routing.State) []Part {
	everyDemand := t.router.Carry(slices.Repeat([]float64{1}, len(t.Network.Demands)))
	return func(state *routing.State) (parts []Part) {
		everyDemand.Settle(state, func(m routing.Move) {
			if m.CutOff > 0 && !state.Excused(m.Demand) {
				parts = append(parts, Part{Demand: m.Demand, Share: 1})
			}
		})
		return parts
	}
}

// offeredUnlisted is Offered, for a model that wants the paths after all.
func (t *Trial) offeredUnlisted(c *Case, values []float64) iter.Seq2[*Part, float64] {
	return func(yield func(*Part, float64) bool) {
		for demand, value := range values {
			if value <= 0 || !t.Network.Demands[demand].OfferedIn(c.Hour) {
				continue
			}
			for _, part := range t.appendParts(nil, c.State, demand) {
				if !yield(&part, value*part.Share) {
					return
				}
			}
		}
	}
}

// Loader returns Loads for one draw of the traffic. Under an IGP, a case then
// costs only what its failure changes. It belongs to one goroutine.
func (t *Trial) Loader(values []float64) func(*Case) []float64 {
	var traffic *routing.Traffic
	var hour string
	return func(c *Case) []float64 {
		if traffic == nil || hour != c.Hour {
			traffic, hour = t.router.Carry(t.inHour(c.Hour, values)), c.Hour
		}
		return traffic.Loads(c.State)
	}
}

// suspectsByLoad is Suspects. It can stop at the first case above the figure.
func (t *Trial) suspectsByLoad(ctx context.Context, values []float64, above float64, first bool) (found []Prediction, err error) {
	var worst Prediction
	loads := t.Loader(values)
	for i := range t.Cases {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		p := t.utilizationOf(&t.Cases[i], values, loads(&t.Cases[i]))
		if i == 0 || p.Worst > worst.Worst {
			worst = p
		}
		if p.Worst > above {
			found = append(found, p)
		}
		if first && !t.JudgeFigure(p.Worst).Passes() {
			break
		}
	}
	if found == nil {
		return []Prediction{worst}, nil
	}
	slices.SortStableFunc(found, func(a, b Prediction) int { return cmp.Compare(b.Worst, a.Worst) })
	return found, nil
}

// OfferedOf is Offered for some of a case's parts.
func (t *Trial) OfferedOf(c *Case, parts []Part, values []float64) iter.Seq2[*Part, float64] {
	return func(yield func(*Part, float64) bool) {
		for i := range parts {
			part := &parts[i]
			if value := values[part.Demand]; value > 0 && t.Network.Demands[part.Demand].OfferedIn(c.Hour) && !yield(part, value*part.Share) {
				return
			}
		}
	}
}
