// Package routing says where a network's traffic goes, with anything down, by
// the rules that every command follows; docs/reference/routing.md has them.
package routing

import (
	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/routing"
)

// Router knows a network's working paths. The network must not change while it is in use.
type Router struct{ router *routing.Router }

// New validates a network and finds its working paths. It fails if a demand with traffic has none.
func New(network *designs.Network) (*Router, error) {
	router, err := routing.New(network)
	if err != nil {
		return nil, err
	}
	return &Router{router}, nil
}

// State is where the traffic goes with certain things down. Demands and links go by their place in the network.
type State struct {
	router *routing.Router
	state  *routing.State
}

// Intact returns the state with nothing down.
func (r *Router) Intact() *State { return &State{r.router, r.router.Intact()} }

// Without returns the state with some elements down together.
func (r *Router) Without(failed ...designs.Element) *State {
	return &State{r.router, r.router.Without(failed...)}
}

// Routes returns a demand's routes. Their shares and CutOff add up to 1, unless one of its ends is down.
func (s *State) Routes(demand int) (routes []designs.Share) {
	for _, path := range s.state.Paths(demand) {
		routes = append(routes, designs.Share{Share: path.Share, Route: s.router.Topology().Route(path.Arcs)})
	}
	return routes
}

// CutOff returns the share of a demand that has no way, or 0 if one of its ends is down.
func (s *State) CutOff(demand int) float64 { return s.state.CutOff(demand) }

// Loads returns two figures for each link, given each demand's value: the traffic from From to To,
// and back. Where the directions share the capacity, both are in the first.
// Every link of a listed ring has the whole ring's load.
func (s *State) Loads(values []float64) []float64 { return s.state.Loads(values) }
