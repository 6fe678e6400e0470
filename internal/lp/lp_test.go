package lp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	gonum "gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/busyhour/busyhour/internal/lp"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/testkit"
)

var inf = math.Inf(1)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }

func term(coefficient float64, v mip.Variable) mip.Term {
	return mip.Term{Coefficient: coefficient, Variable: v}
}

func TestSmallProblemsAgreeWithGonum(t *testing.T) {
	seen := map[lp.Status]int{}
	var p lp.Problem
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		rows := 1 + rng.IntN(5)
		columns := rows + 1 + rng.IntN(6)
		p.Reset()
		costs, limits, matrix := make([]float64, columns), make([]float64, rows), mat.NewDense(rows, columns, nil)
		for j := range costs {
			costs[j] = rng.NormFloat64() + 0.5
			p.AddVariable(costs[j], 0, inf)
		}
		for i := range limits {
			var terms []lp.Term
			for j := range costs {
				matrix.Set(i, j, rng.NormFloat64())
				terms = append(terms, lp.Term{Coefficient: matrix.At(i, j), Variable: lp.Variable(j)})
			}
			limits[i] = rng.NormFloat64()
			p.AddRow(limits[i], limits[i], terms...)
		}
		optimum, _, err := gonum.Simplex(costs, matrix, limits, 1e-10, nil)
		want := lp.Optimal
		switch {
		case errors.Is(err, gonum.ErrInfeasible):
			want = lp.Infeasible
		case errors.Is(err, gonum.ErrUnbounded):
			want = lp.Unbounded
		case err != nil:
			continue
		}
		seen[want]++
		if got := p.Solve(t.Context()); got != want || want == lp.Optimal && !near(p.Objective(), optimum) {
			t.Fatalf("seed %d: %s at %v, but gonum has %s at %v", seed, got, p.Objective(), want, optimum)
		}
	}
	if seen[lp.Optimal] < 50 || seen[lp.Infeasible] < 50 || seen[lp.Unbounded] < 50 {
		t.Errorf("the cases are too one-sided: %v", seen)
	}
}

func TestOneHugeCostHidesNoSmallOnes(t *testing.T) {
	for _, huge := range []float64{1e6, 1e9, 1e12, 1e18} {
		var p lp.Problem
		var terms []lp.Term
		for i, cost := range []float64{9, huge, 7, 2, 5} { // the dearer make the better pivots
			terms = append(terms, lp.Term{Coefficient: []float64{1.2, 1, 1.1, 1, 1}[i], Variable: p.AddVariable(cost, 0, 1)})
		}
		row := p.AddRow(1.5, inf, terms...)
		if status := p.Solve(t.Context()); status != lp.Optimal || !near(p.Objective(), 4.5) || !near(p.Dual(row), 5) {
			t.Errorf("beside %v: %s at %v, with a dual of %v", huge, status, p.Objective(), p.Dual(row))
		}
	}
}

// mirror is a problem beside a plain copy of its data.
type mirror struct {
	lp.Problem
	costs          []float64
	bounds, limits [][2]float64
	matrix         [][]float64
}

func randomRange(rng *rand.Rand) [2]float64 {
	low, high := -float64(rng.IntN(4)), float64(rng.IntN(4))
	return [][2]float64{{low, high}, {low, high}, {low, inf}, {-inf, high}, {-inf, inf}, {1, 1 + high}}[rng.IntN(6)]
}

// sparse draws small whole numbers, which make ties and degeneracy common.
func sparse(rng *rand.Rand) float64 { return float64(rng.IntN(2) * (rng.IntN(5) - 2)) }

func (m *mirror) change(rng *rand.Rand) {
	limits := randomRange(rng)
	switch kind := rng.IntN(7); {
	case kind < 2 || len(m.costs) == 0:
		var entries []lp.Entry
		for i := range m.matrix {
			m.matrix[i] = append(m.matrix[i], sparse(rng))
			entries = append(entries, lp.Entry{Coefficient: m.matrix[i][len(m.costs)], Row: lp.Row(i)})
		}
		m.costs, m.bounds = append(m.costs, sparse(rng)), append(m.bounds, limits)
		m.AddVariable(m.costs[len(m.costs)-1], limits[0], limits[1], entries...)
	case kind < 4 || len(m.matrix) == 0:
		row := make([]float64, len(m.costs))
		var terms []lp.Term
		for range row {
			j, value := rng.IntN(len(row)), sparse(rng)
			row[j], terms = row[j]+value, append(terms, lp.Term{Coefficient: value, Variable: lp.Variable(j)})
		}
		m.matrix, m.limits = append(m.matrix, row), append(m.limits, limits)
		m.AddRow(limits[0], limits[1], terms...)
	case kind == 4:
		j := rng.IntN(len(m.costs))
		m.bounds[j] = limits
		m.SetBounds(lp.Variable(j), limits[0], limits[1])
	case kind == 5:
		i := rng.IntN(len(m.limits))
		m.limits[i] = limits
		m.SetLimits(lp.Row(i), limits[0], limits[1])
	default:
		j := rng.IntN(len(m.costs))
		m.costs[j] = sparse(rng)
		m.SetCost(lp.Variable(j), m.costs[j])
	}
}

// certify proves an optimum: it is feasible, and its duals give the same cost.
func (m *mirror) certify() error {
	var dualCost float64
	charge := func(rate float64, limits [2]float64) {
		if rate > 1e-7 {
			dualCost += rate * limits[0]
		} else if rate < -1e-7 {
			dualCost += rate * limits[1]
		}
	}
	reduced := append([]float64{}, m.costs...)
	for i, row := range m.matrix {
		var sum float64
		for j, value := range row {
			sum += value * m.Value(lp.Variable(j))
			reduced[j] -= value * m.Dual(lp.Row(i))
		}
		if sum < m.limits[i][0]-1e-6 || sum > m.limits[i][1]+1e-6 {
			return fmt.Errorf("row %d is %v, outside %v", i, sum, m.limits[i])
		}
		charge(m.Dual(lp.Row(i)), m.limits[i])
	}
	for j, rate := range reduced {
		charge(rate, m.bounds[j])
	}
	if !near(dualCost, m.Objective()) {
		return fmt.Errorf("the cost is %v, but the duals give %v", m.Objective(), dualCost)
	}
	return nil
}

func (m *mirror) afresh() *lp.Problem {
	p := &lp.Problem{}
	for _, limits := range m.limits {
		p.AddRow(limits[0], limits[1])
	}
	for j, cost := range m.costs {
		var entries []lp.Entry
		for i, row := range m.matrix {
			entries = append(entries, lp.Entry{Coefficient: row[j], Row: lp.Row(i)})
		}
		p.AddVariable(cost, m.bounds[j][0], m.bounds[j][1], entries...)
	}
	return p
}

func TestEveryChangeResolvesToACertifiedOptimum(t *testing.T) {
	seen := map[lp.Status]int{}
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 2))
		var m mirror
		for step := range 100 {
			m.change(rng)
			status := m.Solve(t.Context())
			if cold := m.afresh().Solve(t.Context()); cold != status {
				t.Fatalf("seed %d, step %d: %s from the last basis, but %s afresh", seed, step, status, cold)
			}
			if seen[status]++; status == lp.Optimal {
				if err := m.certify(); err != nil {
					t.Fatalf("seed %d, step %d: %v", seed, step, err)
				}
			}
		}
	}
	if seen[lp.Optimal] < 1000 || seen[lp.Infeasible] < 500 || seen[lp.Unbounded] < 500 || seen[lp.Stopped] > 0 {
		t.Errorf("outcomes: %v", seen)
	}
}

// flowDesign is the relaxed design of a full mesh, with one commodity for each
// source: 590 rows and 7,790 variables at 20 nodes. The links come first.
func flowDesign(nodes int, transit float64) *mip.Model {
	rng := rand.New(rand.NewPCG(uint64(nodes), 3))
	m := &mip.Model{}
	var ends [][2]int
	var onLink [][]mip.Term
	for a := range nodes {
		for b := range a {
			built := m.Continuous(fmt.Sprintf("y_%d_%d", a, b), 1+rng.Float64(), 0, 1)
			ends, onLink = append(ends, [2]int{a, b}), append(onLink, []mip.Term{term(-3, built)})
		}
	}
	through := make([][]mip.Term, nodes)
	for source := range nodes {
		balance := make([][]mip.Term, nodes)
		for link, pair := range ends {
			for side, from := range pair {
				x := m.Continuous(fmt.Sprintf("x_%d_%d_%d", source, link, side), 0, 0, inf)
				balance[from], balance[pair[1-side]] = append(balance[from], term(-1, x)), append(balance[pair[1-side]], term(1, x))
				if onLink[link] = append(onLink[link], term(1, x)); from != source {
					through[from] = append(through[from], term(1, x))
				}
			}
		}
		for node, terms := range balance {
			if node != source {
				m.Constrain(fmt.Sprintf("b_%d_%d", source, node), terms, mip.Equal, 1.6*rng.Float64())
			}
		}
	}
	for link, terms := range onLink {
		m.Constrain(fmt.Sprintf("l_%d", link), terms, mip.AtMost, 0)
	}
	for node, terms := range through {
		m.Constrain(fmt.Sprintf("n_%d", node), terms, mip.AtMost, transit)
	}
	return m
}

// assignment is as degenerate as a problem gets, and its costs tie too.
func assignment(size int, sign float64, sense mip.Sense) *mip.Model {
	rng := rand.New(rand.NewPCG(5, 5))
	m := &mip.Model{}
	lines := make([][]mip.Term, 2*size)
	for i := range size {
		for j := range size {
			x := m.Continuous(fmt.Sprintf("x_%d_%d", i, j), sign*float64(1+rng.IntN(3)+i*j%7), 0, inf)
			lines[i], lines[size+j] = append(lines[i], term(1, x)), append(lines[size+j], term(1, x))
		}
	}
	for i, terms := range lines {
		m.Constrain(fmt.Sprintf("r_%d", i), terms, sense, 1)
	}
	return m
}

// packing has rows whose sizes span eight powers of ten.
func packing(rows, columns int) *mip.Model {
	rng := rand.New(rand.NewPCG(6, 6))
	m := &mip.Model{}
	for j := range columns {
		m.Continuous(fmt.Sprintf("x_%d", j), -1000*rng.Float64(), 0, 10)
	}
	for i := range rows {
		scale := math.Pow10(rng.IntN(9) - 3)
		var terms []mip.Term
		for range 8 {
			terms = append(terms, term(scale*(rng.Float64()-0.2), mip.Variable(rng.IntN(columns))))
		}
		m.Constrain(fmt.Sprintf("r_%d", i), terms, mip.AtMost, scale*float64(rng.IntN(3)))
	}
	return m
}

func TestLargeProblemsAgreeWithCBC(t *testing.T) {
	for _, c := range []struct {
		name  string
		model *mip.Model
		want  lp.Status
	}{
		{"flow", flowDesign(20, 2), lp.Optimal},
		{"flow with no transit", flowDesign(20, 0), lp.Infeasible},
		{"assignment", assignment(80, 1, mip.Equal), lp.Optimal},
		{"matching", assignment(80, -1, mip.AtMost), lp.Optimal},
		{"cover that pays", assignment(80, -1, mip.AtLeast), lp.Unbounded},
		{"badly scaled", packing(600, 900), lp.Optimal},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, cbc := c.model.Relaxation(), testkit.CBC(t, c.model.LP())
			got := p.Solve(t.Context())
			t.Log(p.Pivots(), "pivots")
			if got != c.want || string(got) != cbc.Status || got == lp.Optimal && !near(p.Objective(), cbc.Objective) {
				t.Errorf("%s at %v, want %s; CBC has %s at %v", got, p.Objective(), c.want, cbc.Status, cbc.Objective)
			}
		})
	}
}

func TestABoundChangeTakesFewPivots(t *testing.T) {
	warm, cold := flowDesign(14, 2).Relaxation(), flowDesign(14, 2).Relaxation()
	warm.Solve(t.Context())
	first, before := warm.Pivots(), warm.Objective()
	warm.SetBounds(3, 0, 0)
	cold.SetBounds(3, 0, 0)
	if warm.Solve(t.Context()) != lp.Optimal || cold.Solve(t.Context()) != lp.Optimal || !near(warm.Objective(), cold.Objective()) || warm.Objective() <= before {
		t.Fatalf("from %v: %v warm, %v cold", before, warm.Objective(), cold.Objective())
	}
	if again := warm.Pivots() - first; again > cold.Pivots()/4 {
		t.Errorf("%d pivots from the last basis, and %d afresh", again, cold.Pivots())
	}
}

func TestEmptyCrossedAndCancelled(t *testing.T) {
	var p lp.Problem
	if p.Solve(t.Context()) != lp.Optimal || p.Objective() != 0 {
		t.Error("the empty problem has no optimum of 0")
	}
	if p.AddVariable(1, 2, 1); p.Solve(t.Context()) != lp.Infeasible {
		t.Error("crossed bounds are feasible")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := flowDesign(8, 2).Relaxation().Solve(ctx); got != lp.Stopped {
		t.Errorf("a cancelled solve is %s", got)
	}
}

func BenchmarkFlow590x7790(b *testing.B) {
	m := flowDesign(20, 2)
	for b.Loop() {
		if status := m.Relaxation().Solve(b.Context()); status != lp.Optimal {
			b.Fatal(status)
		}
	}
}
