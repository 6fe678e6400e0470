package harden

import (
	"strings"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
)

// Each link carries one demand, uniform from 70 to 130. The dear link's 129.7 is
// short in 0.5% of draws, which is allowed, and the cheap link can cover all.
func TestMissesGoToTheLinkWhoseModuleIsDear(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links:
  - {id: dear, from: A, to: B, metric: 1, capacity: 129.7, modules: [{capacity: 100, cost: 1000}]}
  - {id: cheap, from: B, to: C, metric: 1, capacity: 100, modules: [{capacity: 1, cost: 1}]}
demands:
`+strings.Repeat("  - {from: B, to: C, value: 5}\n", 20)+"  - {from: A, to: B, value: 100}\n")
	r := harden(t, network, func(o *Options) { o.Utilization, o.Survive = 1, "none" })
	if cost := r.Design.Design.Cost; cost > 20 {
		t.Errorf("it costs %v", cost)
	}
}
