package traffic

import (
	"strings"
	"testing"

	"github.com/busyhour/busyhour/internal/testkit"
)

func TestTheBusiestHourOwnsUpToAFullerOne(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [A, B, C]
links: [{id: AB, from: A, to: B, capacity: 10}, {id: BC, from: B, to: C, capacity: 1000}]
demands: [{from: A, to: B, value: 12, hour: night}, {from: B, to: C, value: 500, hour: day}]`)
	if _, note, _ := InHour(network, ""); !strings.Contains(note, "Hour night may fare worse: it fills link AB to 120%, against at most 50%") {
		t.Error(note)
	}
	network.Demands[0].Value = 5
	if _, note, _ := InHour(network, ""); strings.Contains(note, "night") {
		t.Error(note)
	}
}
