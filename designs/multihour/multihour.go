package multihour

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/modules"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
	"github.com/busyhour/busyhour/internal/topology"
)

// Options choose the model and the algorithm.
type Options struct {
	designs.Search
	Algorithm  string `param:"algorithm" choices:"search,ga,sgopt,sg-gpp,hybrid" help:"local search over all paths, or one of the four published algorithms"`
	Iterations int    `param:"iterations" min:"0" help:"reroutings of the search, generations of ga, or subgradient steps of the others (default: by the network's size, 100, and 800)"`
	Paths      int    `param:"paths" unless:"algorithm=search" min:"1" max:"256" help:"candidate paths for each demand in the published algorithms"`

	Modules  []float64 `param:"modules" unit:"rate" above:"0" max:"1e18" help:"sizes of module to offer on every link in place of the file's, priced by length"`
	Afresh   bool      `param:"from-scratch" help:"ignore the capacity that is installed"`
	PairPeak bool      `param:"pair-peak" help:"size for each pair's own busiest hour, on one route all day, as if all the peaks coincided"`

	SetupCosts  bool `param:"setup-costs" help:"charge a link's set-up cost if any module is bought on it"`
	HopLimits   bool `param:"hop-limits" help:"keep each demand within its max-hops"`
	ListedPaths bool `param:"listed-paths" help:"keep each demand to the paths that it lists"`
	// Directions is set by UseModel: "shared" or "duplex" for all links, or empty to leave each as it is.
	Directions string
	// ForRoutes is for a designer that wants only the search's routes. The published
	// algorithms are not run beside it, and any demand that lists paths keeps to them.
	ForRoutes bool
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Algorithm: "search", Paths: 8}
}

// inherit keeps the charges and limits of a design that is being made again.
func (o Options) inherit(network *designs.Network) Options {
	if earlier := network.Design; network.MadeBy("multihour") {
		o.SetupCosts = o.SetupCosts || slices.Contains(earlier.Charges, "setup")
		o.HopLimits = o.HopLimits || slices.Contains(earlier.Limits, "max-hops")
		o.ListedPaths = o.ListedPaths || slices.Contains(earlier.Limits, "paths")
	}
	return o
}

// Outcome is a design, and what the published algorithms made of the same network.
type Outcome struct {
	designs.Outcome
	// Published is filled in by the search, which runs them all.
	Published []Rival
}

// Rival is the cost that an algorithm reached.
type Rival struct {
	Algorithm string
	Cost      float64
}

// Design routes every demand and buys the modules, replacing any routes and
// counts in the network. If links that cannot grow leave no feasible design,
// it returns a *designs.InfeasibleError that names the demand or the links.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	outcome, options := &Outcome{}, options.inherit(network)
	notes := new(text.Notes)
	p, standsFor, err := prepare(network, options, notes)
	if err != nil {
		return nil, err
	}
	s := &solver{problem: p, options: options, outcome: outcome, notes: notes}
	switch {
	case len(p.flows) == 0:
	case options.Algorithm == "search":
		s.runSearch(ctx)
	default:
		s.runPublished(ctx)
		notes.Standingf("Each demand chooses among its %d shortest paths.", options.Paths)
	}
	outcome.CutShort = ctx.Err() != nil
	outcome.Network, err = s.build()
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	if standsFor != nil {
		spreadPeaks(outcome.Network, network, standsFor)
	}
	redesign.Finish(outcome.Network, notes)
	outcome.Assumptions, outcome.Standing, outcome.PricesAssumed = notes.All, notes.Standing, notes.Prices
	return outcome, nil
}

// prepare applies the options to a copy of the network, and says what they
// mean. With PairPeak, standsFor gives the demand that stands for each original one.
func prepare(network *designs.Network, options Options, notes *text.Notes) (p *problem, standsFor []int, err error) {
	if err := params.Validate(&options); err != nil {
		return nil, nil, err
	}
	if err := network.Validate(); err != nil {
		return nil, nil, err
	}
	blank, err := redesign.Reroute(network, "multihour", notes)
	if err != nil {
		return nil, nil, err
	}
	blank.Design = nil
	for i := range blank.Demands {
		blank.Demands[i].Route = nil
	}
	for i := range blank.Links {
		link := &blank.Links[i]
		if options.Directions != "" {
			link.Duplex = options.Directions == "duplex"
		}
		if options.Afresh {
			link.Capacity, link.InstalledCost = 0, 0
		}
	}
	describeModel(blank, options, notes)
	if len(options.Modules) > 0 {
		notes.Standingf("%s", offerModules(blank, options.Modules))
	} else if assumption := modules.AssumeCatalogue(blank); assumption != "" {
		notes.Pricef("%s", assumption)
	}
	if options.PairPeak {
		standsFor = keepPeaks(blank)
		notes.Standingf("Each pair and class keeps one route all day, and links are sized as if all their peaks coincided.")
	}
	t, err := topology.Of(blank)
	if err != nil {
		return nil, nil, err
	}
	p, err = newProblem(t, options)
	return p, standsFor, err
}

func describeModel(network *designs.Network, options Options, notes *text.Notes) {
	either := func(on bool, yes, no string) string {
		if on {
			return yes
		}
		return no
	}
	duplex := slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.Duplex })
	notes.Standingf("The model is: %s.", strings.Join([]string{
		either(duplex, "duplex links give their capacity to each direction", "undirected links"),
		either(options.ListedPaths, "listed paths only", "all paths"),
		either(options.SetupCosts, "set-up charged", "no set-up charge"),
		either(options.HopLimits, "each demand's hop limit", "no hop limit"),
		either(options.Afresh, "nothing installed", "installed capacity free"),
	}, ", "))
	notes.Standingf("Each demand takes one path. Links are sized to carry the demands' values, with no margin for blocking or delay.")
	if hours := len(network.Hours()); hours > 1 {
		notes.Standingf("Capacity must suffice in each of %d hours. A demand that names no hour is offered in all, on one route.", hours)
	}
}

// build writes the best plan into the network.
func (s *solver) build() (*designs.Network, error) {
	network, loads := s.Network, s.newLoads()
	design := &designs.Design{Method: "multihour", Cost: s.load(loads, s.best.routes)}
	for i, route := range s.best.routes {
		network.Demands[s.flows[i].demand].Route = s.Route(route)
	}
	var short []string
	for i := range network.Links {
		link, peak := &network.Links[i], s.peakOn(loads, i)
		mix, enough := modules.Cheapest(link.Modules, peak*(1-rounding)-link.Capacity)
		if !enough {
			short = append(short, fmt.Sprintf("link %s (%s on %s)", link.ID, text.Figure(peak, 6), text.Figure(link.Capacity, 6)))
		}
		mix.Buy(link)
		if design.Cost += mix.Cost; s.options.SetupCosts && mix.Capacity > 0 {
			design.Cost += link.SetupCost
		}
	}
	if len(short) > 0 {
		return nil, &designs.InfeasibleError{Reason: "no routing was found that fits the links without modules; the best overloads " + text.List(short)}
	}
	if slices.ContainsFunc(network.Links, func(l designs.Link) bool { return l.RoutingCost > 0 }) {
		design.Charges = append(design.Charges, "routing")
	}
	if s.options.SetupCosts {
		design.Charges = append(design.Charges, "setup")
	}
	if s.options.HopLimits {
		design.Limits = append(design.Limits, "max-hops")
	}
	if s.options.ListedPaths {
		design.Limits = append(design.Limits, "paths")
	}
	if design.Bound = max(s.bound, 0); design.Bound > design.Cost*(1-1e-8) && design.Bound < design.Cost*(1+1e-8) {
		design.Bound = design.Cost
	}
	if s.options.Algorithm != "search" && s.options.Algorithm != "ga" {
		design.BoundOver = "candidate-routes"
	}
	network.Design = design
	return network, nil
}
