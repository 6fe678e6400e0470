package mip_test

import (
	"math"
	"testing"

	"github.com/busyhour/busyhour/internal/lp"
	"github.com/busyhour/busyhour/internal/mip"
	"github.com/busyhour/busyhour/internal/testkit"
)

func TestCBCReadsEveryKindOfVariableAndRow(t *testing.T) {
	var m mip.Model
	m.Commentf("a name with\nEnd and ünïcode stays a comment")
	count := m.Integer("count", 3, math.Inf(1))
	open := m.Binary("open", 10)
	free := m.Continuous("loose", 1, math.Inf(-1), math.Inf(1))
	negative := m.Continuous("negative", -1, -5, -2)
	m.Constrain("repeated", []mip.Term{{Coefficient: 1, Variable: count}, {Coefficient: 1, Variable: count}}, mip.AtLeast, 5)
	m.Constrain("needs_open", []mip.Term{{Coefficient: 1, Variable: count}, {Coefficient: -10, Variable: open}}, mip.AtMost, 0)
	m.Constrain("tied", []mip.Term{{Coefficient: 1e-3, Variable: free}, {Coefficient: -2e-3, Variable: negative}}, mip.Equal, 0)
	m.Constrain("empty", nil, mip.AtMost, 1)

	got := testkit.CBC(t, m.LP())
	if got.Status != "optimal" || math.Abs(got.Objective-14) > 1e-6 || got.Values["count"] != 3 || got.Values["loose"] != -10 {
		t.Errorf("CBC gives %+v, want 9 + 10 − 10 + 5", got)
	}
	relaxed := m.Relaxation()
	if status := relaxed.Solve(t.Context()); status != lp.Optimal || math.Abs(relaxed.Objective()-5) > 1e-9 {
		t.Errorf("the relaxation is %s at %v, want 7.5 + 2.5 − 10 + 5", status, relaxed.Objective())
	}
}

func TestCBCSeesInfeasibleAndEmptyModels(t *testing.T) {
	var m, empty mip.Model
	m.Constrain("odd", []mip.Term{{Coefficient: 2, Variable: m.Integer("x", 1, 9)}}, mip.Equal, 3)
	if got := testkit.CBC(t, m.LP()); got.Status != "infeasible" {
		t.Errorf("2x = 3 is %s", got.Status)
	}
	if got := testkit.CBC(t, empty.LP()); got.Status != "optimal" || got.Objective != 0 {
		t.Errorf("the empty model gives %+v", got)
	}
}
