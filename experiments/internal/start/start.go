// Package start makes or takes the design that a study begins with.
package start

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/designs/sizing"
	"github.com/busyhour/busyhour/experiments/internal/check"
	"github.com/busyhour/busyhour/experiments/internal/designers"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/text"
)

// Start is a design, and the forecast that it was made for.
type Start struct {
	// Report is the designer's or, once Check has run, the checker's.
	Report *result.Result
	Design *designs.Network
	// Forecast is what a designer is given.
	Forecast *designs.Network
	// Designer is nil if the network was already a design.
	Designer designers.Designer
	// InService is true if it is the forecast's own capacity that is judged.
	InService bool
	// origins holds the forecast's demand behind each of the design's, or -1.
	origins []int
}

// Make runs a designer for at most half of the time left. With none, a network
// that is already a design is taken as it is, and any other is sized: for the
// given blocking and size of call, where those are not 0.
func Make(ctx context.Context, network *designs.Network, designer designers.Designer, blocking, callSize float64) (*Start, error) {
	if designer == nil && network.Design == nil {
		designer = &designers.Sizing{Options: sizing.Options{Blocking: cmp.Or(blocking, trial.DefaultBlocking), CallSize: callSize}}
	}
	s := &Start{Design: network, Forecast: network.Clone(), Designer: designer}
	if designer != nil {
		ctx, cancel := designers.HalfOfTheTime(ctx)
		defer cancel()
		made, err := designer.Design(ctx, network)
		if err != nil {
			return nil, err
		}
		if made == nil || made.Design == nil || made.Design.Design == nil {
			return nil, errors.New("the designer returned no design")
		}
		s.Report, s.Design = made, made.Design
	}
	if network.Traffic() == 0 { // the designer made up the demands
		s.Forecast.Demands = slices.Clone(s.Design.Demands)
		for i := range s.Forecast.Demands {
			s.Forecast.Demands[i].Route, s.Forecast.Demands[i].Split = nil, nil
		}
	}
	s.origins = originsOf(s.Design, s.Forecast)
	return s, s.Design.Validate()
}

// Check gives a ready design the checker's report.
func (s *Start) Check(ctx context.Context, workers int) error {
	if s.Report != nil {
		return nil
	}
	r, audit, err := check.Design(ctx, s.Design, workers)
	if err != nil {
		return err
	}
	designers.TabulateModules(r, s.Design, audit.Loads)
	r.AssumeStanding("The file is already a design, so it is tested as it stands.")
	s.Report = r
	return nil
}

// RequireTraffic refuses a design with nothing to test.
func (s *Start) RequireTraffic() error {
	if s.Design.Traffic() == 0 {
		return text.Errorf(s.Forecast.File, 0, "no demand has any traffic; give some, with --traffic or --gravity")
	}
	return nil
}

// Draws returns the design's traffic under draws of one kind of error. Where a
// designer has cut a demand into several, they all err alike.
func (s *Start) Draws(kind string, seed uint64) trial.Draws {
	return func(level float64, draw int) []float64 {
		actual, values := traffic.Error{Kind: kind, Level: level}.Values(s.Forecast, seed, draw), make([]float64, len(s.origins))
		for i, origin := range s.origins {
			values[i] = s.Design.Demands[i].Value
			if origin >= 0 && s.Forecast.Demands[origin].Value > 0 {
				values[i] *= actual[origin] / s.Forecast.Demands[origin].Value
			}
		}
		return values
	}
}

// originsOf returns the forecast's demand that each of the design's is, or is a
// part of, or -1. A part has the same ends and hour, and an id that starts alike.
func originsOf(design, forecast *designs.Network) []int {
	byID, byEnds := map[string]int{}, map[[3]string][]int{}
	for i, d := range forecast.Demands {
		ends := [3]string{d.From, d.To, d.Hour}
		byID[d.ID], byEnds[ends] = i, append(byEnds[ends], i)
	}
	origins := make([]int, len(design.Demands))
	for i, d := range design.Demands {
		origin, known := byID[d.ID]
		if !known {
			longest := -1
			origin = -1
			for _, at := range byEnds[[3]string{d.From, d.To, d.Hour}] {
				if id := forecast.Demands[at].ID; strings.HasPrefix(d.ID, id) && len(id) > longest {
					origin, longest = at, len(id)
				} else if origin < 0 {
					origin = at
				}
			}
		}
		origins[i] = origin
	}
	return origins
}

// Pinned returns a copy of a design whose routing holds when its capacities
// change: with its routes written out or, under an IGP, its metrics.
func Pinned(design *designs.Network, r *result.Result) (*designs.Network, error) {
	if design.RoutesByIGP() {
		pinned := design.Clone()
		r.Assume(pinned.PinMetrics())
		return pinned, nil
	}
	router, err := routing.New(design)
	if err != nil {
		return nil, err
	}
	return router.Intact().Network(), nil
}
