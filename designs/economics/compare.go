package economics

import "math"

const months = 12

// Comparison is the two plans, worked out for the year.
type Comparison struct {
	Shelf ShelfMix
	A, B  Account
}

// Saving returns how much less plan B costs than plan A.
func (c *Comparison) Saving() float64 { return c.A.Cost() - c.B.Cost() }

// Account is what one plan needs, and what that costs.
type Account struct {
	// PVCsPerTrunk is the lower of the card's limit and the bandwidth's.
	PVCsPerTrunk     float64
	BandwidthLimited bool
	// StartTrunks and EndTrunks are inter-office trunks, and TrunkMonths their
	// sum over the year. AllTrunks adds those inside offices, at the end.
	StartTrunks, EndTrunks, TrunkMonths, AllTrunks float64
	// Switches are those at the end, and Cards the trunk cards bought.
	Switches, NewSwitches, Cards float64
	Offices                      []OfficeAccount

	TrunkCost, CardCost, SwitchCost, LabourCost float64
}

// Cost returns the sum of the account's lines.
func (a *Account) Cost() float64 { return a.TrunkCost + a.CardCost + a.SwitchCost + a.LabourCost }

// OfficeAccount is what one office needs at the end of the year.
type OfficeAccount struct {
	// Terminations are trunk ends, and CardsNeeded the cards that hold them.
	Terminations, CardsNeeded float64
	// ForPorts is the switches that the ports need. Switches is more if their
	// trunk cards are too few.
	StartSwitches, ForPorts, Switches float64
}

// Compare validates a plan, and works out both architectures.
func Compare(plan *Plan) (*Comparison, error) {
	if err := plan.Validate(); err != nil {
		return nil, err
	}
	return plan.compare(), nil
}

// SavingWith returns plan B's saving if some inputs of a valid plan, given by
// name, took other values. Each is kept within its range.
func (p *Plan) SavingWith(values map[string]float64) float64 {
	changed := *p
	for _, input := range changed.Inputs() {
		if value, given := values[input.Name]; given {
			input.Set(value)
		}
	}
	return changed.compare().Saving()
}

func (p *Plan) compare() *Comparison {
	c := &Comparison{Shelf: p.bestShelf()}
	a, b := &c.A, &c.B
	*a, *b = p.equip(p.A, c.Shelf), p.equip(p.B, c.Shelf)
	a.TrunkMonths = months * (a.StartTrunks + a.EndTrunks) / 2
	a.Cards = a.NewSwitches * p.A.CardsPerSwitch

	// Until the migration, the old trunks stay, and only growth goes on new cards.
	month := p.Migration.Month
	growth := (p.PVCs.End - p.PVCs.Start) * month / months
	before := b.StartTrunks + p.interOffice(p.B, max(0, growth))/2
	if growth < 0 { // trunks are given up as in plan A
		before = (b.StartTrunks + p.interOffice(p.A, p.PVCs.Start+growth)) / 2
	}
	after := (p.interOffice(p.B, p.PVCs.Start+growth) + b.EndTrunks) / 2
	b.TrunkMonths = month*before + (months-month)*after
	b.Cards = b.Switches * p.B.CardsPerSwitch
	b.LabourCost = p.Migration.People * p.Migration.Salary / months

	a.CardCost, b.CardCost = a.Cards*p.A.CardCost, b.Cards*p.B.CardCost
	for _, account := range []*Account{a, b} {
		account.TrunkCost, account.SwitchCost = account.TrunkMonths*p.Trunks.MonthlyCost, account.NewSwitches*p.Switch.Cost
	}
	return c
}

// roundUp is the ceiling of a quotient that may have come out a hair too high.
func roundUp(x float64) float64 { return math.Ceil(x * (1 - 1e-12)) }

func (p *Plan) pvcsPerTrunk(card TrunkCard) float64 {
	return min(card.PVCsPerTrunk, p.Trunks.Overbooking*p.Trunks.Bandwidth/p.Trunks.PVCSpeed)
}

// trunks returns the trunks that some PVCs fill over some hops, as a fraction.
func (p *Plan) trunks(card TrunkCard, pvcs, hops float64) float64 {
	return pvcs * hops / (p.Trunks.Utilization * p.pvcsPerTrunk(card))
}

func (p *Plan) interOffice(card TrunkCard, pvcs float64) float64 {
	return roundUp(p.trunks(card, pvcs, p.Trunks.InterOfficeHops))
}

// equip counts the trunks and switches of a network that starts on plan A's
// cards and ends on the given ones.
func (p *Plan) equip(card TrunkCard, shelf ShelfMix) Account {
	hops := max(p.Trunks.TotalHops, p.Trunks.InterOfficeHops)
	a := Account{
		PVCsPerTrunk: p.pvcsPerTrunk(card), StartTrunks: p.interOffice(p.A, p.PVCs.Start), EndTrunks: p.interOffice(card, p.PVCs.End),
		AllTrunks: roundUp(p.trunks(card, p.PVCs.End, hops)), Offices: make([]OfficeAccount, len(p.Offices)),
	}
	a.BandwidthLimited = a.PVCsPerTrunk < card.PVCsPerTrunk
	var shares float64
	for _, office := range p.Offices {
		shares += office.Share
	}
	for i, office := range p.Offices {
		share := office.Share / shares
		needs := func(card TrunkCard, ports, pvcs float64) (o OfficeAccount) {
			o.Terminations = roundUp(2 * share * p.trunks(card, pvcs, hops))
			o.CardsNeeded = roundUp(o.Terminations / card.TrunksPerCard)
			o.ForPorts = roundUp(share * ports / (shelf.Ports * p.Switch.Shelves))
			o.Switches = max(o.ForPorts, roundUp(o.CardsNeeded/card.CardsPerSwitch))
			return o
		}
		o := needs(card, p.Ports.End, p.PVCs.End)
		o.StartSwitches = needs(p.A, p.Ports.Start, p.PVCs.Start).Switches
		a.Offices[i], a.Switches, a.NewSwitches = o, a.Switches+o.Switches, a.NewSwitches+max(0, o.Switches-o.StartSwitches)
	}
	return a
}
