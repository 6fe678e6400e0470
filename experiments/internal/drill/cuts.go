package drill

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/result"
)

// Cuts sums up a ranking of single cuts.
type Cuts struct {
	// BeyondMending is true if any is of a bridge edge, which nothing that the
	// network lists could make survivable.
	BeyondMending bool
	// CutOff is true if any leaves some traffic no way over the links in service.
	CutOff bool
}

// RankCuts adds to a result the ranking of single cuts over every hour, of
// which a terminal shows the first few.
func RankCuts(ctx context.Context, res *result.Result, network *designs.Network, workers, brief int) (Cuts, error) {
	r := &drillRun{Result: result.New(""), options: DefaultOptions(), whole: network}
	r.options.Restoration.Workers = workers
	if err := r.prepareHours(ctx); err != nil {
		return Cuts{}, err
	}
	ranked, err := r.rank(ctx, r.failures)
	if err != nil {
		return Cuts{}, err
	}
	if err := r.drawRanges(ctx, ranked); err != nil {
		return Cuts{}, err
	}
	if r.Run.Partial {
		return Cuts{}, ctx.Err()
	}
	r.Result = res // the caller has its own word on hours
	if r.Map == nil {
		r.Map = result.MapOf(network)
	}
	if r.byIGP() {
		r.AssumeAll(r.drill.Assumptions(), r.drill.Standing())
	}
	r.AssumeStanding(r.drill.Rule())
	r.reportRanking(ranked, brief)
	return Cuts{r.reportBridges(), ranked.cutsOff}, nil
}
