package calls

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// holding draws holding times, in units of their mean.
type holding struct {
	description string
	draw        func(*rand.Rand) float64
	// remaining draws the time left to a call found in progress: a uniform part
	// of a holding time picked in proportion to its length.
	remaining func(*rand.Rand) float64
	// memory is the mean of remaining, kept between 1 and 10.
	memory float64
}

func newHolding(options Options) holding {
	switch options.Holding {
	case "fixed":
		return holding{"a fixed time", func(*rand.Rand) float64 { return 1 }, (*rand.Rand).Float64, 1}
	case "lognormal":
		cv := options.HoldingCV
		variance := math.Log1p(cv * cv)
		sigma := math.Sqrt(variance)
		return holding{
			fmt.Sprintf("a lognormal time (coefficient of variation %v)", cv),
			func(r *rand.Rand) float64 { return math.Exp(sigma*r.NormFloat64() - variance/2) },
			func(r *rand.Rand) float64 { return r.Float64() * math.Exp(sigma*r.NormFloat64()+variance/2) },
			min(max((1+cv*cv)/2, 1), 10),
		}
	case "pareto":
		shape := options.ParetoShape
		least := (shape - 1) / shape
		return holding{
			fmt.Sprintf("a Pareto time (shape %v)", shape),
			func(r *rand.Rand) float64 { return least * math.Exp(r.ExpFloat64()/shape) },
			func(r *rand.Rand) float64 { return r.Float64() * least * math.Exp(r.ExpFloat64()/(shape-1)) },
			min(max((1+1/(shape*max(shape-2, 0)))/2, 1), 10),
		}
	}
	return holding{"an exponential time", (*rand.Rand).ExpFloat64, (*rand.Rand).ExpFloat64, 1}
}
