package restoration

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/random"
	"github.com/busyhour/busyhour/sim/stats"
)

// AvailabilityOptions say how often things fail, and how hard to look.
type AvailabilityOptions struct {
	CutRate   float64       `param:"cut-rate" min:"0" max:"1e6" help:"cuts a km each year, for links with no mttf"`
	MTTR      time.Duration `param:"mttr" above:"0" help:"time to repair whatever has no mttr"`
	Precision float64       `param:"precision" group:"run" above:"0" help:"run until the half-width of the headline's 95% interval is this fraction of it"`
	MaxStates int           `param:"max-states" group:"run" min:"0" max:"5000000" help:"most failure states to enumerate, and most to sample (default: 2,000 to 100,000, by the network's size)"`
	Seed      uint64        `param:"seed" group:"run" help:"seed of all random streams"`
	// Runs is how many runs, as for several hours, share the default of MaxStates.
	Runs int
}

// DefaultAvailabilityOptions returns the options that the command line starts from.
func DefaultAvailabilityOptions() AvailabilityOptions {
	return AvailabilityOptions{CutRate: 0.003, MTTR: 12 * time.Hour, Precision: 0.05, Seed: 1}
}

// Outage is the share of time that traffic is down.
type Outage struct {
	// Settled counts the state after restoration.
	Settled stats.Estimate
	// Restoring counts the brief outages before that, in single failures. It is
	// NaN if the context ended before they were all played, or if the time that
	// an IGP takes is not known.
	Restoring float64
}

// Availability is the outage of all traffic, and of each demand.
type Availability struct {
	Network Outage
	Demands []Outage
	// Depth is how many simultaneous failures were enumerated in full. States
	// with more have the chance Remainder, and were drawn Samples times.
	Depth, Samples int
	Remainder      float64
	// States counts the distinct states that were played.
	States int
	// Standing are those of the Assumptions that are the model's own, whatever the input.
	Assumptions, Standing []string
	// CutShort is true if the context ended first. The intervals allow for that.
	CutShort bool
}

// census adds up losses over failure states. Its sums are by demand, with the
// network last, and count shares of traffic.
type census struct {
	*Drill
	components          []component
	traffic             float64
	known               map[string][]loss
	exact, sum, squares []float64
}

// Availability enumerates the states with few failures, and samples the rest
// given that more have failed, so that no sample is spent on the usual states.
// Each distinct state is played once.
func (d *Drill) Availability(ctx context.Context, options AvailabilityOptions) (*Availability, error) {
	if err := params.Validate(&options); err != nil {
		return nil, err
	}
	a, size := &Availability{}, len(d.net.Whole.Demands)+1
	c := &census{Drill: d, traffic: d.net.Network.Traffic(), known: map[string][]loss{},
		exact: make([]float64, size), sum: make([]float64, size), squares: make([]float64, size)}
	components, notes := d.components(options)
	c.components, a.Assumptions, a.Standing = components, notes.All, notes.Standing
	restoring, budget := c.whileRestoring(ctx), options.MaxStates
	if budget == 0 {
		budget = d.affordableStates(max(1, options.Runs))
	}
	for states, level := 0.0, 1.0; a.Depth < len(c.components); a.Depth++ {
		level *= float64(len(c.components)-a.Depth) / float64(a.Depth+1)
		states += level
		if a.Depth > 0 && states > float64(budget) || !c.enumerate(ctx, a.Depth+1) {
			break
		}
	}
	tails := tailsOf(c.components, a.Depth+1)
	a.Remainder = tails[a.Depth+1][0]
	r := random.Stream(options.Seed, 0, "availability", "")
	for batch := max(budget/8, min(budget, 1000)); a.Remainder > 0 && batch > 0; batch = min(a.Samples, budget-a.Samples) {
		draws := make([][]int, batch)
		for i := range draws {
			draws[i] = tails.draw(c.components, a.Depth+1, r)
		}
		if !c.sample(ctx, draws) {
			break
		}
		a.Samples += batch
		if c.estimate(size-1, a).Precision() <= options.Precision {
			break
		}
	}
	outages := make([]Outage, size)
	for i := range outages {
		outages[i] = Outage{c.estimate(i, a), restoring[i]}
	}
	a.Demands, a.Network, a.States, a.CutShort = outages[:size-1], outages[size-1], len(c.known), ctx.Err() != nil
	return a, nil
}

// affordableStates keeps the work to a few seconds: a state costs about one
// search of the network for each demand that it hits.
func (d *Drill) affordableStates(runs int) int {
	if d.igp != nil { // a state may cost a pass over every tree, and keep a loss for every demand
		return max(min(20_000_000/(1+len(d.igp.values)+d.net.Nodes()*d.net.Nodes()), 100_000)/runs, 100)
	}
	hits := 0
	for _, users := range d.users {
		hits += len(users)
	}
	return max(min(50_000_000/(1+hits+4*d.net.Links()), 100_000)/runs, 2000)
}

// enumerate adds every state with a given number of components down, and
// reports false if ctx ended first.
func (c *census) enumerate(ctx context.Context, count int) bool {
	var sets [][]int
	for all := combin.NewCombinationGenerator(len(c.components), count); all.Next(); {
		sets = append(sets, all.Combination(nil))
	}
	var allUp float64
	for _, component := range c.components {
		allUp += math.Log1p(-component.down)
	}
	return c.visit(ctx, sets, func(set []int) func(int, float64) {
		logChance := allUp
		for _, i := range set {
			logChance += math.Log(c.components[i].down) - math.Log1p(-c.components[i].down)
		}
		chance := math.Exp(logChance)
		return func(i int, share float64) { c.exact[i] += chance * share }
	})
}

func (c *census) sample(ctx context.Context, draws [][]int) bool {
	count := func(i int, share float64) {
		c.sum[i] += share
		c.squares[i] += share * share
	}
	return c.visit(ctx, draws, func([]int) func(int, float64) { return count })
}

// visit plays the states that are new, and then counts every set's losses in
// order. If ctx ends, it counts none and reports false.
func (c *census) visit(ctx context.Context, sets [][]int, counter func(set []int) func(i int, share float64)) bool {
	keys := make([]string, len(sets))
	var fresh []state
	place := map[string]int{}
	for i, set := range sets {
		failure := make(Failure, len(set))
		for j, member := range set {
			failure[j] = c.components[member].element
		}
		down := c.stateOf(failure)
		keys[i] = down.key()
		_, played := c.known[keys[i]]
		if _, queued := place[keys[i]]; !played && !queued {
			place[keys[i]], fresh = len(fresh), append(fresh, down)
		}
	}
	found := make([][]loss, len(fresh))
	c.each(ctx, len(fresh), func(i int) { found[i] = c.lossesIn(fresh[i]) })
	if ctx.Err() != nil {
		return false
	}
	for key, i := range place {
		c.known[key] = found[i]
	}
	for i, set := range sets {
		if losses := c.known[keys[i]]; len(losses) > 0 {
			count, total := counter(set), 0.0
			for _, l := range losses {
				count(l.demand, l.amount/c.wholeValue(l.demand))
				total += l.amount
			}
			count(len(c.net.Whole.Demands), total/c.traffic)
		}
	}
	return true
}

func (d *Drill) lossesIn(down state) (found []loss) {
	if d.igp != nil {
		d.settle(d.failureOf(down), func(_ Outcome, losses []loss, _ []float64) { found = slices.Clone(losses) })
	} else {
		d.play(down, false, func(t *trial) { found = t.losses() })
	}
	return found
}

func (s state) key() string {
	key := binary.AppendUvarint(nil, uint64(len(s.links)))
	for _, members := range [][]int{s.links, s.nodes} {
		for _, member := range members {
			key = binary.AppendUvarint(key, uint64(member))
		}
	}
	return string(key)
}

// estimate adds the sampled remainder to the enumerated part. The interval is
// Fay and Feuer's (1997) for a sum of rare weighted events. Its upper end allows
// for one total loss that the sample missed, so it holds even if none was seen.
func (c *census) estimate(i int, a *Availability) stats.Estimate {
	if a.Samples == 0 {
		return stats.Estimate{Value: c.exact[i], Low: c.exact[i], High: c.exact[i] + a.Remainder}
	}
	quantile := func(sum, squares, p float64) float64 {
		if squares == 0 {
			return 0
		}
		return distuv.Gamma{Alpha: sum * sum / squares, Beta: sum / squares}.Quantile(p)
	}
	total := func(sum float64) float64 { return c.exact[i] + a.Remainder*min(sum/float64(a.Samples), 1) }
	return stats.Estimate{Value: total(c.sum[i]), Low: total(quantile(c.sum[i], c.squares[i], 0.025)), High: total(quantile(c.sum[i]+1, c.squares[i]+1, 0.975))}
}

// whileRestoring sums, over single failures, how often each happens times how
// long its restored traffic was down.
func (c *census) whileRestoring(ctx context.Context) []float64 {
	if c.igp != nil && c.options.WhileConverging == nil {
		return slices.Repeat([]float64{math.NaN()}, len(c.exact))
	}
	outages := make([][]loss, len(c.components))
	c.each(ctx, len(outages), func(i int) {
		if c.igp != nil {
			outages[i] = c.igp.outagesWhileConverging(c.components[i])
			return
		}
		c.play(c.stateOf(Failure{c.components[i].element}), false, func(t *trial) {
			for _, l := range t.legs {
				if !l.lost {
					outages[i] = append(outages[i], loss{c.net.Origin[l.demand], l.amount * l.ready.Seconds() * c.components[i].rate})
				}
			}
		})
	})
	if ctx.Err() != nil {
		return slices.Repeat([]float64{math.NaN()}, len(c.exact))
	}
	shares := make([]float64, len(c.exact))
	for _, losses := range outages {
		for _, l := range losses {
			shares[l.demand] += l.amount / c.wholeValue(l.demand)
			shares[len(c.net.Whole.Demands)] += l.amount / c.traffic
		}
	}
	return shares
}
