package designs

// Tuning holds the options of the designers that route an IP network better
// and buy nothing: weights and segments.
type Tuning struct {
	Search
	Survive    string  `param:"survive" group:"failures" choices:"links,nodes,groups,none" help:"what may fail, one at a time"`
	MaxChanges int     `param:"max-changes" min:"-1" help:"most metrics to change, or demands to steer; -1 for any number"`
	MaxStretch float64 `param:"max-stretch" min:"0" help:"most that a demand's latency may be, as a multiple of what it was, such as 1.5 (default: any)"`
	Iterations int     `param:"iterations" min:"0" help:"moves of each search (default: by the size of the problem)"`
	// Draw, if set, gives numbered draws of the actual traffic, as a value for each
	// demand. The search then minimises the worst over some of them. The design's
	// promise is still for the forecast: to claim more, try other draws.
	Draw func(draw int) []float64
}

// DefaultTuning returns the options that the command line starts from.
func DefaultTuning() Tuning { return Tuning{Search: Search{Seed: 1}, Survive: "none", MaxChanges: -1} }

// Tuned is what those designers return.
type Tuned struct {
	Outcome
	// Before is the routing given, and After the design's. ForecastOnly is what
	// tuning without failures or draws reached, or nil if there were none.
	Before, After Peaks
	ForecastOnly  *Peaks
	// Bound is for Peaks.Intact, and WorstBound for Peaks.Worst.
	Bound, WorstBound PeakBound
	// Curve has the best found for rising numbers of changes. It ends at the design.
	// Its points have no Network and no Stretch.
	Curve []Peaks
	// Severing lists the failures that leave some traffic with no path. If there
	// are any, the design cannot promise to survive.
	Severing []Element
	// Draws is how many the search saw.
	Draws int
}

// Peaks is the utilization of the busiest link under one routing.
type Peaks struct {
	Network *Network
	Changes int
	// Intact is in the worst hour of the forecast. Worst is with any one failure
	// too, namely Failed, and counts the traffic that still has a path.
	Intact, Worst float64
	Failed        Element
	// Searched is what the search minimised: Worst, over its draws as well.
	Searched float64
	// Stretch is the most that any demand's latency has grown, as a multiple.
	Stretch float64
}

// PeakBound is a utilization that some link must reach, however traffic is split.
type PeakBound struct {
	Utilization float64
	// Reached is a peak that some splitting attains in the case below.
	Reached float64
	// Hour and Failed are the case that forces it, and Links the dearest there.
	Hour   string
	Failed Element
	Links  []int
	// Cut is the tightest that was found in that case.
	Cut Cut
}

// Cut is the links between some nodes and all the others.
type Cut struct {
	// Nodes is the smaller side.
	Nodes, Links      []int
	Traffic, Capacity float64
}

// Utilization returns the least that the cut's busiest link can carry, over its capacity.
func (c Cut) Utilization() float64 {
	if c.Links == nil {
		return 0
	}
	return c.Traffic / c.Capacity
}
