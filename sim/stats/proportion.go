package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	normal975 = 1.959963984540054
	// With fewer clumps than this, their size cannot be judged from the data.
	fewClumps = 10
	// With more events than this, Wilson's interval is as good as the exact one.
	manyEvents = 100
)

// Proportion estimates a probability from each replication's events (Sum)
// among its trials (Count), where successive trials are correlated, as with
// blocked calls.
//
// The spread between replications says how many independent trials the data
// are worth, and the binomial interval is taken for that number (Korn and
// Graubard, 1998). When events are too few to show their own spread, they are
// taken to come in clumps of the given size. So no event in n trials gives
// the upper limit 3.7 × clump / n, and never zero.
func Proportion(tallies []Tally, clump float64) Estimate {
	share, variance, trials, observed := pool(tallies)
	if trials == 0 {
		return Estimate{math.NaN(), 0, 1}
	}
	worth := trials
	if observed > 1 && variance > 0 {
		t := studentT(observed, 1)
		worth = min(worth, share*(1-share)/variance*(normal975*normal975)/(t*t))
	}
	if rarer := min(share, 1-share) * trials; clump > 1 {
		// The assumed clump fades out as real ones are seen.
		worth = min(worth, trials/(1+(clump-1)*max(0, 1-rarer/(fewClumps*clump))))
	}
	low, high := binomialLimits(share, max(worth, 1))
	return Estimate{share, min(low, share), max(high, share)}
}

// binomialLimits returns the Clopper–Pearson limits, or where those are slow
// or inaccurate to compute, an approximation that is close to them.
func binomialLimits(share, trials float64) (low, high float64) {
	if share > 0.5 {
		low, high = binomialLimits(1-share, trials)
		return 1 - high, 1 - low
	}
	hits := share * trials
	if hits > manyEvents {
		const z2 = normal975 * normal975
		centre := (hits + z2/2) / (trials + z2)
		half := normal975 * math.Sqrt(hits*(1-share)+z2/4) / (trials + z2)
		return centre - half, centre + half
	}
	quantile := func(events, p float64) float64 {
		if trials > 1e5 {
			return distuv.Gamma{Alpha: events, Beta: trials}.Quantile(p)
		}
		return distuv.Beta{Alpha: events, Beta: trials - events + 1}.Quantile(p)
	}
	if hits > 0.05 { // below that, the lower limit is zero to 30 places
		low = quantile(hits, 0.025)
	}
	return low, quantile(hits+1, 0.975)
}
