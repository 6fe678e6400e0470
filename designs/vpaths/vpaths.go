package vpaths

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/internal/redesign"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// Options set the limits, the grade of service and the algorithm.
type Options struct {
	designs.Search
	Algorithm  string  `param:"algorithm" choices:"search,paper" help:"paper is build-up, then add and drop; search anneals from there, and from a start of its own"`
	Start      string  `param:"start" choices:"links,empty" help:"the virtual paths that the paper's build-up starts from: one on each link, or none"`
	Iterations int     `param:"iterations" min:"0" help:"moves of the search (default: by the network's size)"`
	VPILimit   int     `param:"vpi-limit" min:"0" help:"most virtual paths at a node that has no limit of its own (default: the file's, or 256)"`
	Blocking   float64 `param:"blocking" group:"target" min:"0" below:"1" help:"end-to-end blocking that no demand may exceed; 0 sizes each path at its traffic"`
	VPBlocking float64 `param:"vp-blocking" min:"0" below:"1" help:"instead, the blocking that no virtual path may exceed (default: the file's, if any)"`
	CallSize   float64 `param:"call-size" group:"traffic" unit:"rate" min:"0" help:"capacity that one call takes, where a demand gives no size (default: the design's, or 1 Mbit/s, or a round size for very large demands)"`
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options {
	return Options{Search: designs.Search{Seed: 1}, Algorithm: "search", Start: "links", Blocking: 0.01}
}

// Outcome is a design whose links are the virtual paths.
type Outcome struct {
	designs.Outcome
	// Erlangs holds the traffic that each virtual path is sized for.
	Erlangs []float64
}

// Design lays out the virtual paths. Its cost is the erlangs of each demand
// times the paths that it takes. Given a design of its own, it starts again
// from the trunks. If it finds no layout, it returns a
// *designs.InfeasibleError that names the demand, link or node in the way.
func Design(ctx context.Context, network *designs.Network, options Options) (*Outcome, error) {
	if err := cmp.Or(params.Validate(&options), network.Validate()); err != nil {
		return nil, err
	}
	outcome := &Outcome{}
	notes := new(text.Notes)
	p, err := newProblem(network, options, notes)
	if err != nil {
		return nil, err
	}
	s := &solver{problem: p, options: options, outcome: outcome, notes: notes}
	best, err := s.meetTarget(ctx)
	if err == nil {
		s.write(best)
	} else if options.Algorithm == "paper" && options.Start == "empty" || !s.keepAsSized(ctx, network) {
		return nil, cmp.Or(ctx.Err(), s.recallSizing(err, network))
	}
	outcome.CutShort = ctx.Err() != nil
	redesign.Finish(outcome.Network, notes)
	outcome.Assumptions, outcome.Standing = notes.All, notes.Standing
	return outcome, nil
}

// recallSizing adds to a refusal that the links were bought for a looser target.
func (s *solver) recallSizing(err error, network *designs.Network) error {
	infeasible, is := errors.AsType[*designs.InfeasibleError](err)
	if is && network.Design != nil && s.options.Blocking > 0 && network.Design.Blocking > s.options.Blocking {
		infeasible.Reason += "; the file was designed for " + text.Percent(network.Design.Blocking) + " blocking, which --blocking can ask for"
	}
	return err
}

// usualHops is the longest route that a blocking target is first shared over, as in the paper.
const usualHops = 4

// meetTarget turns an end-to-end target into one for each path. That depends on
// the longest route, which is not known until the layout is, so it may take several.
func (s *solver) meetTarget(ctx context.Context) (*plan, error) {
	perPath := s.Network.VPaths.VPBlocking
	loosest := cmp.Or(perPath, s.options.Blocking)
	s.erlang = newErlang(loosest, s.traffic)
	s.transit = s.erlang
	if err := s.proveInfeasible(); err != nil {
		return nil, err
	}
	direct := s.allDirect()
	if direct == nil {
		s.raiseBound(ctx)
	}
	switch {
	case perPath > 0:
		s.notes.Standingf("Each virtual path is sized by Erlang B for %s blocking, so --blocking plays no part.", text.Percent(perPath))
	case loosest == 0:
		s.notes.Standingf("Each virtual path is sized at its traffic, with no margin for blocking.")
	case direct != nil:
		s.notes.Standingf("Each virtual path is sized by Erlang B for %s blocking.", text.Percent(loosest))
	default:
		return s.shareTarget(ctx)
	}
	if direct != nil {
		return direct, nil
	}
	return s.solve(ctx)
}

// large is true where one pass over the commodities takes a noticeable time.
func (p *problem) large() bool { return len(p.commodities)*p.Links() > 5_000_000 }

// breadth returns the most hops from any node to the first commodity's source.
func (p *problem) breadth() (hops int) {
	tree := p.HopTree(p.commodities[0].from, p.Lengths, func(link int) bool { return p.circuits[link] > 0 })
	for node := range p.Nodes() {
		hops = max(hops, tree.Hops(node))
	}
	return hops
}

func (s *solver) shareTarget(ctx context.Context) (best *plan, err error) {
	solve := func(hops int) {
		s.transit, s.hopLimit = newErlang(-math.Expm1(math.Log1p(-s.options.Blocking)/float64(hops)), s.traffic), hops
		best, err = s.solve(ctx)
	}
	// Out of time, allow for longer routes than are likely, so that one more layout will do.
	hurried := func(hops int) int {
		if ctx.Err() == nil || !s.large() {
			return hops
		}
		hops = max(hops, s.breadth())
		return hops + hops/2
	}
	solve(hurried(usualHops))
	for err == nil && best.longest > s.hopLimit {
		solve(hurried(best.longest))
	}
	// Shorter routes need less margin, and may fit where those did not.
	first := err
	for hops := usualHops - 1; hops > 0 && ctx.Err() == nil && (err != nil || best.longest > s.hopLimit); hops-- {
		solve(hops)
	}
	if err != nil || best.longest > s.hopLimit {
		return nil, first
	}
	s.notes.Standingf("A virtual path is sized by Erlang B for %s blocking or, if it is part of a longer route, for %s, so that up to %d in a row meet that target.",
		text.Percent(s.options.Blocking), text.Percent(s.transit.blocking), s.hopLimit)
	return best, nil
}
