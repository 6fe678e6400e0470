// Package economics reports what plans cost, and when each is cheapest.
package economics

import (
	"cmp"
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/economics"
	"github.com/busyhour/busyhour/experiments/internal/job"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Options say how the plan's inputs may be wrong.
type Options struct {
	designs.Search
	Errors    []float64 `param:"error" group:"error" min:"0" max:"1" help:"levels of error to try in the year-end ports and PVCs (default: the file's errors, or 0.3)"`
	ErrorKind string    `param:"error-kind" group:"error" choices:"uniform,lognormal,growth" help:"how the forecast errs"`
	Draws     int       `param:"draws" group:"error" min:"10" max:"1000000" help:"draws of the uncertain inputs at each level"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, ErrorKind: "uniform", Draws: 10_000}
}

func Command() job.Command {
	return job.Command{
		Name: "economics", Args: "PLAN", Summary: "Keep the present trunk cards or buy better ones: a year's cost of each",
		Help: `Works out a frame-relay network's port cards, shelves, switches, trunk cards and
trunks, and costs two plans line by line: A keeps the present trunk cards, and B
replaces them. Gives the value of each input at which the choice changes, and the
probability that B is cheaper when the forecasts are wrong.`,
		Example: "busyhour economics example:economics\nbusyhour economics example:economics --error 0.1,0.3,0.5 --draws 2000",
		NewJob:  func() job.Job { return &economicsJob{DefaultOptions()} },
	}
}

type economicsJob struct{ Options }

func (j *economicsJob) Run(ctx context.Context, in *job.Invocation) (*result.Result, error) {
	data, err := in.Read(in.Args[0])
	if err != nil {
		return nil, err
	}
	plan, warning, err := economics.Parse(in.Args[0], data)
	if err != nil {
		return nil, err
	}
	if warning != "" {
		in.Warnings = append(in.Warnings, in.Args[0]+": "+warning)
	}
	return Run(ctx, plan, j.Options)
}

// Run costs a plan's two architectures, and tests how firm the choice is.
func Run(ctx context.Context, plan *economics.Plan, options Options) (*result.Result, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	c, err := economics.Compare(plan)
	if err != nil {
		return nil, err
	}
	r := result.New("Economics of " + cmp.Or(plan.Name, filepath.Base(cmp.Or(plan.File, "the plan"))))
	tabulateAccounts(r, c)
	tabulateShelf(r, plan, c.Shelf)
	tabulateOffices(r, plan, c)
	drawSavings(ctx, r, plan, options)
	tabulateBreakEvens(ctx, r, plan)
	r.AssumeStanding("The costs are those of one year, with no interest. Shelves and port cards are the same in both plans, and are left out.",
		"Ports and PVCs change evenly through the year. Trunks are counted from network averages, and not placed.")
	r.Run.Partial = ctx.Err() != nil
	return r, nil
}

func tabulateAccounts(r *result.Result, c *economics.Comparison) {
	var table *result.Table
	line := func(name, metric string, a, b float64) {
		table.Line(result.Words(name), r.Add(result.Exact(metric, result.Network, a).With("plan", "A")), r.Add(result.Exact(metric, result.Network, b).With("plan", "B")), result.Number(b-a))
	}
	a, b := &c.A, &c.B
	// The totals are the first rows, which a sweep takes for the headline.
	totalA, totalB := r.Add(result.Exact("cost", result.Network, a.Cost()).With("plan", "A")), r.Add(result.Exact("cost", result.Network, b.Cost()).With("plan", "B"))
	r.Add(result.Exact("saving", result.Network, c.Saving()))
	table = r.AddTable("Cost in the year, at the plan's prices", 0, result.PlainColumn("item"), result.PlainColumn("plan A"), result.PlainColumn("plan B"), result.PlainColumn("B less A"))
	line("inter-office trunks", "trunk-cost", a.TrunkCost, b.TrunkCost)
	line("trunk cards", "card-cost", a.CardCost, b.CardCost)
	line("switches", "switch-cost", a.SwitchCost, b.SwitchCost)
	line("labour", "labour-cost", a.LabourCost, b.LabourCost)
	table.Line(result.Words("total"), totalA, totalB, result.Number(b.Cost()-a.Cost()))
	table = r.AddTable("What each plan needs", 0, result.PlainColumn("item"), result.PlainColumn("plan A"), result.PlainColumn("plan B"), result.PlainColumn("B less A"))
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
		r.Concludef("Plan B is cheaper by %s: it costs %s, against %s for plan A.", text.Figure(c.Saving(), 6), costB, costA)
	case c.Saving() < 0:
		r.Concludef("Plan A is cheaper by %s: it costs %s, against %s for plan B.", text.Figure(-c.Saving(), 6), costA, costB)
	default:
		r.Concludef("Both plans cost %s.", costA)
	}
	for i, account := range []*economics.Account{a, b} {
		if account.BandwidthLimited {
			r.Concludef("In plan %c a trunk runs out of bandwidth at %s PVCs, before its card's limit.", 'A'+i, text.Figure(account.PVCsPerTrunk, 6))
		}
	}
}

func tabulateShelf(r *result.Result, plan *economics.Plan, shelf economics.ShelfMix) {
	table := r.AddTable("Port cards", 0, result.PlainColumn("item"), result.PlainColumn("value"))
	line := func(name, metric string, value float64, unit result.Unit) {
		table.Line(result.Words(name), r.Add(result.Exact(metric, result.Network, value)).In(unit))
	}
	line("unchannelized from this speed, kbit/s", "threshold", shelf.Threshold, result.Plain)
	line("ports below it", "channelized-share", shelf.ChannelizedShare, result.Share)
	line("channelized cards on the best shelf", "channelized-cards", float64(shelf.Channelized), result.Plain)
	line("unchannelized cards", "unchannelized-cards", plan.Shelf.Slots-float64(shelf.Channelized), result.Plain)
	line("ports on it with every card full", "ports-per-shelf", shelf.Ports, result.Plain)
	line("ports when one kind of card is full", "usable-ports-per-shelf", shelf.UsablePorts, result.Plain)
	if shelf.UsablePorts < 0.99*shelf.Ports {
		r.AssumeStandingf("Switches are counted with every port card full. Unless some ports go against the threshold, a shelf holds %s fewer.", text.Percent(1-shelf.UsablePorts/shelf.Ports))
	}
	mixes := r.AddTable("Shelf mixes", 0, result.PlainColumn("channelized cards"), result.PlainColumn("cost of a port"))
	mixes.Detail = true
	chart := r.AddChart("Cost of a port, by the shelf's mix", result.LineChart, result.Axis{Label: "channelized cards on a shelf"}, result.Axis{Label: "cost of a port"})
	for cards, cost := range shelf.CostPerPort {
		cell := r.Add(result.Exact("port-cost", result.Network, cost).With("channelized", result.Label(float64(cards))))
		mixes.Line(result.Number(float64(cards)), cell)
		chart.Plot("", result.Number(float64(cards)), cell)
	}
}

func tabulateOffices(r *result.Result, plan *economics.Plan, c *economics.Comparison) {
	table := r.AddTable("Offices", 0, result.PlainColumn("office"), result.PlainColumn("plan"), result.PlainColumn("switches at the start"), result.PlainColumn("for ports at the end"), result.PlainColumn("trunk ends"), result.PlainColumn("trunk cards needed"), result.PlainColumn("switches"))
	table.Detail = true
	var crowded []string
	for i, office := range plan.Offices {
		for at, o := range []economics.OfficeAccount{c.A.Offices[i], c.B.Offices[i]} {
			name := []string{"A", "B"}[at]
			figure := func(metric string, value float64) result.Cell {
				return r.Add(result.Exact(metric, "node:"+office.Name, value).With("plan", name))
			}
			table.Line(result.Words(office.Name), result.Words(name), figure("start-switches", o.StartSwitches), figure("port-switches", o.ForPorts),
				figure("terminations", o.Terminations), figure("cards-needed", o.CardsNeeded), figure("switches", o.Switches))
			if o.Switches > o.ForPorts && !slices.Contains(crowded, office.Name) {
				crowded = append(crowded, office.Name)
			}
		}
	}
	if crowded != nil {
		r.Concludef("At %s, trunks need more switches than ports do.", text.List(crowded))
	}
	if c.A.NewSwitches != c.B.NewSwitches && plan.Switch.Cost == 0 {
		r.Warnf("The plans buy different numbers of switches, but switch.cost is not given, so only their trunk cards are counted.")
	}
}

func tabulateBreakEvens(ctx context.Context, r *result.Result, plan *economics.Plan) {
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
	table := r.AddTable("Where the choice changes, nearest first", 12, result.PlainColumn("input"), result.PlainColumn("planned"), result.PlainColumn("if it falls to"), result.PlainColumn("if it rises to"), result.ShareColumn("change"))
	chart := &result.Chart{Title: "Change in one input that changes the choice", Kind: result.DotChart, X: result.Axis{Label: "input"}, Y: result.Axis{Label: "change", Unit: result.Share}, Rules: []result.Rule{{At: 0}}}
	var harmless []string
	for _, f := range findings {
		if math.IsNaN(f.nearest) {
			harmless = append(harmless, f.Input)
			continue
		}
		side := func(name string, value float64) result.Cell {
			return r.Add(result.Exact("break-even", result.Network, value).With("input", f.Input).With("side", name))
		}
		table.Line(result.Words(f.Input), result.Number(f.Value), side("below", f.Below), side("above", f.Above), result.Number(f.change))
		if math.Abs(f.change) <= 2 {
			chart.Plot("", result.Words(f.Input), result.Number(f.change))
		}
	}
	if len(chart.Series) > 0 {
		r.Charts = append(r.Charts, chart)
	}
	if len(findings) > 0 && result.Finite(findings[0].change) {
		f := findings[0]
		r.Concludef("The choice is most sensitive to %s: it changes at %s, against the %s planned.", f.Input, text.Figure(f.nearest, 4), text.Figure(f.Value, 6))
	}
	if harmless != nil {
		r.AssumeStandingf("Break-even values are sought within a factor of 100, one input at a time. These have none: %s.", strings.Join(harmless, ", "))
	}
}
