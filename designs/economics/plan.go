// Package economics compares two trunk-card architectures for a frame-relay
// network over one year, by the model of Rosenberg (2000): plan A keeps the
// present cards, and plan B replaces them with cards that hold more PVCs. It
// also finds the value of each input at which the plans cost the same.
package economics

import (
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/document"
	"github.com/busyhour/busyhour/internal/text"
)

// Plan is the input of the comparison. Speeds are in kbit/s, and shares are fractions.
type Plan struct {
	Name string `json:"name,omitempty"`
	// Ports and PVCs count customer ports and permanent virtual circuits.
	Ports      Forecast    `json:"ports"`
	PVCs       Forecast    `json:"pvcs"`
	PortSpeeds []PortSpeed `json:"port-speeds"`
	Offices    []Office    `json:"offices"`
	Shelf      Shelf       `json:"shelf"`
	Switch     Switch      `json:"switch"`
	Trunks     Trunks      `json:"trunks"`
	A          TrunkCard   `json:"plan-a"`
	B          TrunkCard   `json:"plan-b"`
	Migration  Migration   `json:"migration"`
	// Errors says how far some inputs may be wrong, as a share of each.
	Errors []Error `json:"errors,omitempty"`

	// File is where the plan was read from, for messages.
	File string `json:"-"`
}

// Forecast is a count at the start and the end of the year. It changes linearly.
type Forecast struct {
	Start float64 `json:"start"`
	End   float64 `json:"end"`
	Line  int     `json:"-"`
}

// PortSpeed is a speed that customers buy, and its share of all ports.
type PortSpeed struct {
	Speed float64 `json:"speed"`
	Share float64 `json:"share"`
	Line  int     `json:"-"`
}

// Office is a building with switches, and its share of all ports.
type Office struct {
	Name  string  `json:"name"`
	Share float64 `json:"share"`
	Line  int     `json:"-"`
}

// Shelf holds port cards. Each T1 of a channelized card is shared by several
// ports, and each of an unchannelized card serves one.
type Shelf struct {
	Slots             float64 `json:"slots"`
	T1sPerCard        float64 `json:"t1s-per-card"`
	ChannelizedCost   float64 `json:"channelized-cost"`
	UnchannelizedCost float64 `json:"unchannelized-cost"`
	// Breakage is the DS0s of a channelized T1, of 24, that stay unused.
	Breakage float64 `json:"breakage"`
	Line     int     `json:"-"`
}

// Switch holds shelves and trunk cards.
type Switch struct {
	Shelves float64 `json:"shelves"`
	// Cost matters only where one plan needs more switches to end its trunks.
	Cost float64 `json:"cost,omitempty"`
	Line int     `json:"-"`
}

// Trunks describes the links between switches.
type Trunks struct {
	Bandwidth float64 `json:"bandwidth"`
	// PVCSpeed is the mean, and Overbooking how many times over bandwidth is sold.
	PVCSpeed    float64 `json:"pvc-speed"`
	Overbooking float64 `json:"overbooking"`
	// Utilization is the mean share of its limit of PVCs that a trunk carries.
	Utilization float64 `json:"utilization"`
	// InterOfficeHops and TotalHops are the trunks that a PVC crosses on
	// average: between offices, and with those inside offices too.
	InterOfficeHops float64 `json:"inter-office-hops"`
	TotalHops       float64 `json:"total-hops"`
	// MonthlyCost is that of one inter-office trunk. The others are free.
	MonthlyCost float64 `json:"monthly-cost"`
	Line        int     `json:"-"`
}

// TrunkCard is one architecture. Every switch has its full number of cards.
type TrunkCard struct {
	CardsPerSwitch float64 `json:"cards-per-switch"`
	TrunksPerCard  float64 `json:"trunks-per-card"`
	PVCsPerTrunk   float64 `json:"pvcs-per-trunk"`
	CardCost       float64 `json:"card-cost"`
	Line           int     `json:"-"`
}

// Migration is plan B's move of the existing trunks to the new cards.
type Migration struct {
	// Month is how many months into the year it happens.
	Month float64 `json:"month"`
	// People work on it for one month, at a yearly Salary.
	People float64 `json:"people"`
	Salary float64 `json:"salary"`
	Line   int     `json:"-"`
}

// Error is the level of error of one input, such as "pvcs.end".
type Error struct {
	Input string  `json:"input"`
	Level float64 `json:"level"`
	Line  int     `json:"-"`
}

// Input is one number of a plan, with the range in which it makes sense.
type Input struct {
	// Name is its place in the file, such as "trunks.monthly-cost".
	Name        string
	Value       *float64
	Least, Most float64
	Whole       bool
	line        int
}

// Set gives the input the nearest value that it can take.
func (i Input) Set(value float64) {
	if i.Whole {
		value = math.Round(value)
	}
	*i.Value = min(max(value, i.Least), i.Most)
}

// Inputs lists the plan's single numbers, which can be changed through it.
func (p *Plan) Inputs() []Input {
	const tiny, huge = 1e-6, 1e12
	shelf, trunks, move := &p.Shelf, &p.Trunks, &p.Migration
	card := func(name string, c *TrunkCard) []Input {
		return []Input{
			{name + ".cards-per-switch", &c.CardsPerSwitch, 1, 1000, true, c.Line},
			{name + ".trunks-per-card", &c.TrunksPerCard, 1, 1000, true, c.Line},
			{name + ".pvcs-per-trunk", &c.PVCsPerTrunk, 1, huge, false, c.Line},
			{name + ".card-cost", &c.CardCost, 0, huge, false, c.Line},
		}
	}
	return slices.Concat([]Input{
		{"ports.start", &p.Ports.Start, 0, huge, false, p.Ports.Line},
		{"ports.end", &p.Ports.End, 0, huge, false, p.Ports.Line},
		{"pvcs.start", &p.PVCs.Start, 0, huge, false, p.PVCs.Line},
		{"pvcs.end", &p.PVCs.End, 0, huge, false, p.PVCs.Line},
		{"shelf.slots", &shelf.Slots, 1, 1000, true, shelf.Line},
		{"shelf.t1s-per-card", &shelf.T1sPerCard, 1, 1000, true, shelf.Line},
		{"shelf.channelized-cost", &shelf.ChannelizedCost, tiny, huge, false, shelf.Line},
		{"shelf.unchannelized-cost", &shelf.UnchannelizedCost, tiny, huge, false, shelf.Line},
		{"shelf.breakage", &shelf.Breakage, 0, ds0sPerT1 - 1, false, shelf.Line},
		{"switch.shelves", &p.Switch.Shelves, 1, 1000, true, p.Switch.Line},
		{"switch.cost", &p.Switch.Cost, 0, huge, false, p.Switch.Line},
		{"trunks.bandwidth", &trunks.Bandwidth, tiny, huge, false, trunks.Line},
		{"trunks.pvc-speed", &trunks.PVCSpeed, tiny, huge, false, trunks.Line},
		{"trunks.overbooking", &trunks.Overbooking, tiny, 1000, false, trunks.Line},
		{"trunks.utilization", &trunks.Utilization, tiny, 1, false, trunks.Line},
		{"trunks.inter-office-hops", &trunks.InterOfficeHops, 0, 1000, false, trunks.Line},
		{"trunks.total-hops", &trunks.TotalHops, 0, 1000, false, trunks.Line},
		{"trunks.monthly-cost", &trunks.MonthlyCost, 0, huge, false, trunks.Line},
	}, card("plan-a", &p.A), card("plan-b", &p.B), []Input{
		{"migration.month", &move.Month, 0, months, false, move.Line},
		{"migration.people", &move.People, 0, huge, false, move.Line},
		{"migration.salary", &move.Salary, 0, huge, false, move.Line},
	})
}

// Parse reads and validates a plan in YAML or JSON. The warning, if any, is
// about the file's encoding.
func Parse(file string, data []byte) (plan *Plan, warning string, err error) {
	if data, warning, err = text.Decode(data); err != nil {
		return nil, "", text.Errorf(file, 0, "%v", err)
	}
	plan = &Plan{File: file}
	if err := document.Decode(file, data, plan); err != nil {
		return nil, "", err
	}
	return plan, warning, plan.Validate()
}
