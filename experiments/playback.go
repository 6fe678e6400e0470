package experiments

import (
	"context"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/events"
	"github.com/busyhour/busyhour/sim"
	"github.com/busyhour/busyhour/sim/stats"
)

// scriptedModel is a Model that can follow a failure script, and measure
// itself between the given edges of the script's time.
type scriptedModel interface {
	follow(ctx context.Context, network *designs.Network, changes []designs.Change, edges []events.Time) (*playback, error)
}

// playback is what a model measured while it followed a script.
type playback struct {
	summary     sim.Summary
	assumptions []string
	// measures start with the headline.
	measures []measure
}

// measure is one metric of the whole network, over any span of a playback.
type measure struct {
	metric string
	unit   Unit
	// between estimates it from one edge to a later one, by their indexes.
	between func(from, to int) stats.Estimate
}
