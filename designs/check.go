package designs

import (
	"fmt"
	"math"
	"slices"

	"github.com/busyhour/busyhour/internal/text"
)

// Audit is what Check finds. The design is sound if there is no violation.
type Audit struct {
	// Cost is the recomputed cost.
	Cost float64
	// Loads holds each link's traffic in its busiest hour and, if it is
	// duplex, its busier direction.
	Loads []float64
	// Blocking holds each demand's blocking in its worst hour, by the
	// reduced-load formula, if the design has a blocking target.
	Blocking   []float64
	Violations []Violation
}

// Violation is one way in which a design fails its own claims.
type Violation struct {
	// Scope is "network", "link:ID", "demand:ID" or "node:ID".
	Scope string
	// Kind is one word, such as capacity, blocking or cost.
	Kind   string
	Detail string
}

// Check recomputes a design's feasibility and cost from the network alone. It
// shares no logic with any designer, so that a designer's fault cannot hide
// itself. A network with no Design block is checked for capacity only.
func Check(network *Network) (*Audit, error) {
	if err := network.Validate(); err != nil {
		return nil, err
	}
	routed, err := network.Routed()
	if err != nil {
		return nil, err
	}
	a := &audit{Network: routed, links: routed.LinkIndex()}
	if a.Design == nil {
		a.Design = &Design{}
	}
	a.measureLoads()
	if own, ok := auditors[a.Design.Method]; ok {
		own(a)
	} else {
		a.modular()
	}
	a.requireLimits()
	if claim := network.Design; claim != nil {
		if exceeds(claim.Cost, a.Cost) || exceeds(a.Cost, claim.Cost) {
			a.violatef("network", "cost", "the design claims a cost of %s, but it adds up to %s", text.Figure(claim.Cost, 10), text.Figure(a.Cost, 10))
		}
		if exceeds(claim.Bound, a.Cost) {
			a.violatef("network", "bound", "the claimed lower bound %s is above the cost %s", text.Figure(claim.Bound, 10), text.Figure(a.Cost, 10))
		}
	}
	return &a.Audit, a.err
}

// audit is a check under way, of a network whose routes are all filled in.
type audit struct {
	*Network
	Audit
	links map[string]int
	err   error // the design cannot be checked at all
}

func (a *audit) violatef(scope, kind, format string, args ...any) {
	a.Violations = append(a.Violations, Violation{scope, kind, fmt.Sprintf(format, args...)})
}

// exceeds reports whether a value is above a limit by more than rounding.
func exceeds(value, limit float64) bool { return value > limit+1e-8*math.Abs(limit)+1e-12 }

// modular audits capacity that is bought in modules.
func (a *audit) modular() {
	a.addModuleCosts()
	if a.Design.Blocking > 0 {
		a.requireBlocking()
	} else {
		a.requireCapacity()
	}
}

// pools returns the capacity that each hop of a demand draws on: twice the
// link's index, plus one against the direction of a duplex link.
func (a *audit) pools(demand *Demand) []int {
	pools, at := make([]int, len(demand.Route)), demand.From
	for hop, id := range demand.Route {
		link := &a.Links[a.links[id]]
		pools[hop] = 2 * a.links[id]
		if link.From == at {
			at = link.To
		} else if at = link.From; link.Duplex {
			pools[hop]++
		}
	}
	return pools
}

// loadsIn returns each pool's traffic in one hour.
func (a *audit) loadsIn(hour string) []float64 {
	loads := make([]float64, 2*len(a.Links))
	for i := range a.Demands {
		if demand := &a.Demands[i]; demand.OfferedIn(hour) {
			for _, pool := range a.pools(demand) {
				loads[pool] += demand.Value
			}
		}
	}
	return loads
}

func (a *audit) measureLoads() {
	a.Loads = make([]float64, len(a.Links))
	for _, hour := range a.Hours() {
		for pool, load := range a.loadsIn(hour) {
			a.Loads[pool/2] = max(a.Loads[pool/2], load)
		}
	}
}

// addModuleCosts counts the modules, and the charges that the design lists.
// Routing is charged on every demand, whatever its hour.
func (a *audit) addModuleCosts() {
	for _, link := range a.Links {
		bought := false
		for _, module := range link.Modules {
			a.Cost += float64(module.Count) * module.Cost
			bought = bought || module.Count > 0
		}
		if bought && slices.Contains(a.Design.Charges, "setup") {
			a.Cost += link.SetupCost
		}
	}
	if slices.Contains(a.Design.Charges, "routing") {
		for _, demand := range a.Demands {
			for _, id := range demand.Route {
				a.Cost += demand.Value * a.Links[a.links[id]].RoutingCost
			}
		}
	}
}

func (a *audit) requireCapacity() {
	for i := range a.Links {
		if link := &a.Links[i]; exceeds(a.Loads[i], link.TotalCapacity()) {
			a.violatef("link:"+link.ID, "capacity", "link %s carries %s on a capacity of %s",
				link.ID, text.Figure(a.Loads[i], 6), text.Figure(link.TotalCapacity(), 6))
		}
	}
}
