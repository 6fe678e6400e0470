package experiments

import (
	"cmp"
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/economics"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// EconomicsOptions say how the plan's inputs may be wrong.
type EconomicsOptions struct {
	designs.Search
	Errors    []float64 `param:"error" min:"0" max:"1" help:"levels of error to try in the year-end ports and PVCs (default: the file's errors, or 0.3)"`
	ErrorKind string    `param:"error-kind" choices:"uniform,lognormal,growth" help:"how the forecast errs"`
	Draws     int       `param:"draws" min:"10" max:"1000000" help:"draws of the uncertain inputs at each level"`
}

// DefaultEconomicsOptions returns the options that the command line starts from.
func DefaultEconomicsOptions() EconomicsOptions {
	return EconomicsOptions{Search: designs.Search{Seed: 1}, ErrorKind: "uniform", Draws: 10_000}
}

func economicsCommand() Command {
	return Command{
		Name: "economics", Args: "PLAN", Summary: "Keep the present trunk cards or buy better ones: a year's cost of each",
		Help: `Works out a frame-relay network's port cards, shelves, switches, trunk cards and
trunks, and costs two plans line by line: A keeps the present trunk cards, and B
replaces them. Gives the value of each input at which the choice changes, and the
probability that B is cheaper when the forecasts are wrong.`,
		Example: "busyhour economics example:economics\nbusyhour economics example:economics --error 0.1,0.3,0.5 --draws 2000",
		newJob:  func() job { return &economicsJob{DefaultEconomicsOptions()} },
	}
}

type economicsJob struct{ EconomicsOptions }

func (j *economicsJob) run(ctx context.Context, in *invocation) (*Result, error) {
	data, err := in.read(in.Args[0])
	if err != nil {
		return nil, err
	}
	plan, warning, err := economics.Parse(in.Args[0], data)
	if err != nil {
		return nil, err
	}
	if warning != "" {
		in.warnings = append(in.warnings, in.Args[0]+": "+warning)
	}
	return Economics(ctx, plan, j.EconomicsOptions)
}

// Economics costs a plan's two architectures, and tests how firm the choice is.
func Economics(ctx context.Context, plan *economics.Plan, options EconomicsOptions) (*Result, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	c, err := economics.Compare(plan)
	if err != nil {
		return nil, err
	}
	r := newResult("Economics of " + cmp.Or(plan.Name, filepath.Base(cmp.Or(plan.File, "the plan"))))
	r.tabulateAccounts(c)
	r.tabulateShelf(plan, c.Shelf)
	r.tabulateOffices(plan, c)
	r.drawSavings(ctx, plan, options)
	r.tabulateBreakEvens(ctx, plan)
	r.assume("The costs are those of one year, with no interest. Shelves and port cards are the same in both plans, and are left out.",
		"Ports and PVCs change evenly through the year. Trunks are counted from network averages, and not placed.")
	r.Run.Partial = ctx.Err() != nil
	return r, nil
}

func (r *Result) tabulateAccounts(c *economics.Comparison) {
	var table *Table
	line := func(name, metric string, a, b float64) {
		table.line(words(name), r.add(exact(metric, scopeNetwork, a).with("plan", "A")), r.add(exact(metric, scopeNetwork, b).with("plan", "B")), number(b-a))
	}
	a, b := &c.A, &c.B
	// The totals are the first rows, which a sweep takes for the headline.
	totalA, totalB := r.add(exact("cost", scopeNetwork, a.Cost()).with("plan", "A")), r.add(exact("cost", scopeNetwork, b.Cost()).with("plan", "B"))
	r.add(exact("saving", scopeNetwork, c.Saving()))
	table = r.table("Cost in the year", 0, plain("item"), plain("plan A"), plain("plan B"), plain("B less A"))
	line("inter-office trunks", "trunk-cost", a.TrunkCost, b.TrunkCost)
	line("trunk cards", "card-cost", a.CardCost, b.CardCost)
	line("switches", "switch-cost", a.SwitchCost, b.SwitchCost)
	line("labour", "labour-cost", a.LabourCost, b.LabourCost)
	table.line(words("total"), totalA, totalB, number(b.Cost()-a.Cost()))
	table = r.table("What each plan needs", 0, plain("item"), plain("plan A"), plain("plan B"), plain("B less A"))
	line("PVCs a trunk can hold", "pvcs-per-trunk", a.PVCsPerTrunk, b.PVCsPerTrunk)
	line("inter-office trunks at the start", "start-trunks", a.StartTrunks, b.StartTrunks)
	line("inter-office trunks at the end", "trunks", a.EndTrunks, b.EndTrunks)
	line("inter-office trunk-months", "trunk-months", a.TrunkMonths, b.TrunkMonths)
	line("all trunks at the end", "all-trunks", a.AllTrunks, b.AllTrunks)
	line("switches at the end", "switches", a.Switches, b.Switches)
	line("switches bought", "new-switches", a.NewSwitches, b.NewSwitches)
	line("trunk cards bought", "cards", a.Cards, b.Cards)
	switch costA, costB := text.Figure(a.Cost(), 6), text.Figure(b.Cost(), 6); {
	case c.Saving() > 0:
		r.concludef("Plan B is cheaper by %s: it costs %s, against %s for plan A.", text.Figure(c.Saving(), 6), costB, costA)
	case c.Saving() < 0:
		r.concludef("Plan A is cheaper by %s: it costs %s, against %s for plan B.", text.Figure(-c.Saving(), 6), costA, costB)
	default:
		r.concludef("Both plans cost %s.", costA)
	}
	for i, account := range []*economics.Account{a, b} {
		if account.BandwidthLimited {
			r.concludef("In plan %c a trunk runs out of bandwidth at %s PVCs, before its card's limit.", 'A'+i, text.Figure(account.PVCsPerTrunk, 6))
		}
	}
}

func (r *Result) tabulateShelf(plan *economics.Plan, shelf economics.ShelfMix) {
	table := r.table("Port cards", 0, plain("item"), plain("value"))
	line := func(name, metric string, value float64, unit Unit) {
		table.line(words(name), r.add(exact(metric, scopeNetwork, value)).in(unit))
	}
	line("unchannelized from this speed, kbit/s", "threshold", shelf.Threshold, Plain)
	line("ports below it", "channelized-share", shelf.ChannelizedShare, Share)
	line("channelized cards on the best shelf", "channelized-cards", float64(shelf.Channelized), Plain)
	line("unchannelized cards", "unchannelized-cards", plan.Shelf.Slots-float64(shelf.Channelized), Plain)
	line("ports on it with every card full", "ports-per-shelf", shelf.Ports, Plain)
	line("ports when one kind of card is full", "usable-ports-per-shelf", shelf.UsablePorts, Plain)
	if shelf.UsablePorts < 0.99*shelf.Ports {
		r.assumef("Switches are counted with every port card full. Unless some ports go against the threshold, a shelf holds %s fewer.", text.Percent(1-shelf.UsablePorts/shelf.Ports))
	}
	mixes := r.table("Shelf mixes", 0, plain("channelized cards"), plain("cost of a port"))
	mixes.Detail = true
	chart := r.chart("Cost of a port, by the shelf's mix", LineChart, Axis{Label: "channelized cards on a shelf"}, Axis{Label: "cost of a port"})
	for cards, cost := range shelf.CostPerPort {
		cell := r.add(exact("port-cost", scopeNetwork, cost).with("channelized", label(float64(cards))))
		mixes.line(number(float64(cards)), cell)
		chart.plot("", number(float64(cards)), cell)
	}
}

func (r *Result) tabulateOffices(plan *economics.Plan, c *economics.Comparison) {
	table := r.table("Offices", 0, plain("office"), plain("plan"), plain("switches at the start"), plain("for ports at the end"), plain("trunk ends"), plain("trunk cards needed"), plain("switches"))
	table.Detail = true
	var crowded []string
	for i, office := range plan.Offices {
		for at, o := range []economics.OfficeAccount{c.A.Offices[i], c.B.Offices[i]} {
			name := []string{"A", "B"}[at]
			figure := func(metric string, value float64) Cell {
				return r.add(exact(metric, "node:"+office.Name, value).with("plan", name))
			}
			table.line(words(office.Name), words(name), figure("start-switches", o.StartSwitches), figure("port-switches", o.ForPorts),
				figure("terminations", o.Terminations), figure("cards-needed", o.CardsNeeded), figure("switches", o.Switches))
			if o.Switches > o.ForPorts && !slices.Contains(crowded, office.Name) {
				crowded = append(crowded, office.Name)
			}
		}
	}
	if crowded != nil {
		r.concludef("At %s, trunks need more switches than ports do.", text.List(crowded))
	}
	if c.A.NewSwitches != c.B.NewSwitches && plan.Switch.Cost == 0 {
		r.warnf("The plans buy different numbers of switches, but switch.cost is not given, so only their trunk cards are counted.")
	}
}

func (r *Result) tabulateBreakEvens(ctx context.Context, plan *economics.Plan) {
	type finding struct {
		economics.BreakEven
		// nearest is the closer of the two sides, and change how far that is.
		nearest, change float64
	}
	var findings []finding
	for _, even := range economics.BreakEvens(ctx, plan) {
		f := finding{even, even.Below, 0}
		if math.IsNaN(even.Below) || even.Above-even.Value < even.Value-even.Below {
			f.nearest = even.Above
		}
		if f.change = f.nearest/even.Value - 1; math.IsNaN(f.change) {
			f.change = math.Inf(1)
		}
		findings = append(findings, f)
	}
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(math.Abs(a.change), math.Abs(b.change)) })
	table := r.table("Where the choice changes, nearest first", 12, plain("input"), plain("planned"), plain("if it falls to"), plain("if it rises to"), share("change"))
	chart := &Chart{Title: "Change in one input that changes the choice", Kind: DotChart, X: Axis{Label: "input"}, Y: Axis{Label: "change", Unit: Share}, Rules: []Rule{{At: 0}}}
	var harmless []string
	for _, f := range findings {
		if math.IsNaN(f.nearest) {
			harmless = append(harmless, f.Input)
			continue
		}
		side := func(name string, value float64) Cell {
			return r.add(exact("break-even", scopeNetwork, value).with("input", f.Input).with("side", name))
		}
		table.line(words(f.Input), number(f.Value), side("below", f.Below), side("above", f.Above), number(f.change))
		if math.Abs(f.change) <= 2 {
			chart.plot("", words(f.Input), number(f.change))
		}
	}
	if len(chart.Series) > 0 {
		r.Charts = append(r.Charts, chart)
	}
	if len(findings) > 0 && finite(findings[0].change) {
		f := findings[0]
		r.concludef("The choice is most sensitive to %s: it changes at %s, against the %s planned.", f.Input, text.Figure(f.nearest, 4), text.Figure(f.Value, 6))
	}
	if harmless != nil {
		r.assumef("Break-even values are sought within a factor of 100, one input at a time. These have none: %s.", strings.Join(harmless, ", "))
	}
}
