package switches

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

func gap(outcome *Outcome) float64 { return outcome.Chosen.Cost()/outcome.Network.Design.Bound - 1 }

// awkward draws a region of a few nodes, with any of: nodes on one spot or with no demand, free
// parts, tight sites, a short reach, tiny switches, existing ones, services and fixed links.
func awkward(seed, nodes int) *designs.Network {
	r := rand.New(rand.NewPCG(uint64(seed), 7))
	oneOf := func(values ...float64) float64 { return values[r.IntN(len(values))] }
	name := func(node int) string { return fmt.Sprint("N", node) }
	block := &designs.Switches{
		NodalDemands: map[string]float64{}, Activity: new(0.01), DualHoming: r.IntN(3) == 0, Reach: oneOf(0, 0, 0, 70),
		Models:   []designs.SwitchModel{{Name: "small", Cost: oneOf(0.5, 10, 60), Capacity: oneOf(0.25, 4, 7)}, {Name: "large", Cost: oneOf(0, 90, 200, 200), Capacity: 20}},
		Lines:    []designs.Tariff{{Capacity: 3, Cost: oneOf(0, 10, 100), CostPerKm: oneOf(1, 3, 10)}},
		Backbone: &designs.Backbone{Style: []string{"ring", "semi-mesh", "full-mesh"}[seed%3], Link: &designs.Tariff{Capacity: 100, Cost: oneOf(0, 20, 100), CostPerKm: oneOf(0, 1, 2, 6)}},
	}
	if seed%3 == 1 {
		block.Backbone.MinDegree = 2 + r.IntN(3)
		block.Backbone.MaxDegree = block.Backbone.MinDegree + r.IntN(2)
	}
	network, grain, limit := &designs.Network{Switches: block}, oneOf(1, 1, 50), oneOf(1e3, 1e3, 12, 20)
	for node := range nodes {
		place := func() *float64 { return new(grain * math.Round(100*r.Float64()/grain)) }
		network.Nodes = append(network.Nodes, designs.Node{ID: name(node), X: place(), Y: place()})
		if node == 0 || r.IntN(6) > 0 {
			block.NodalDemands[name(node)] = oneOf(0.5, 1, 2, 3, 7)
		}
		if node < 3 || r.IntN(6) > 0 {
			block.Sites = append(block.Sites, designs.Site{Node: name(node), Cost: new(oneOf(0, 0, 40)), Capacity: &limit})
		}
	}
	if r.IntN(4) == 0 {
		block.Existing = []designs.Installation{{Node: name(r.IntN(3)), Model: "large", Count: 1}}
	}
	if r.IntN(4) == 0 {
		block.Services = []designs.Service{{Name: "lan", Rate: 1, SwitchLoad: oneOf(0.5, 3), Counts: map[string]int{"N1": 2, "N2": 1}}}
	}
	for to := 1; to <= 2 && r.IntN(4) == 0; to++ {
		block.Backbone.Fixed = append(block.Backbone.Fixed, designs.FixedLink{From: "N0", To: name(to), Capacity: oneOf(0, 100)})
	}
	return network
}

// enumeration finds the optimum of an awkward region, from its block and nothing of the designer's.
type enumeration struct {
	*designs.Network
	index map[string]int
}

func (e enumeration) km(a, b int) float64 {
	return math.Hypot(*e.Nodes[a].X-*e.Nodes[b].X, *e.Nodes[a].Y-*e.Nodes[b].Y)
}

func (e enumeration) optimum() float64 {
	block, least, required := e.Switches, math.Inf(1), 0
	for _, installed := range block.Existing {
		required |= 1 << e.index[installed.Node]
	}
	for _, link := range block.Backbone.Fixed {
		required |= 1<<e.index[link.From] | 1<<e.index[link.To]
	}
	for set := 1; set < 1<<len(e.Nodes); set++ {
		sites := slices.DeleteFunc(slices.Clone(block.Sites), func(s designs.Site) bool { return set>>e.index[s.Node]&1 == 0 })
		if set&required == required && len(sites) == bits.OnesCount(uint(set)) {
			if access := e.access(sites); access < least {
				least = min(least, access+e.backbone(sites))
			}
		}
	}
	return least
}

func (e enumeration) hub(site designs.Site, load float64) float64 {
	if load > *site.Capacity {
		return math.Inf(1)
	}
	small, large, cost := e.Switches.Models[0], e.Switches.Models[1], *site.Cost
	if len(e.Switches.Existing) > 0 && e.Switches.Existing[0].Node == site.Node {
		load, cost = load-large.Capacity, 0
	} else {
		load = max(load, 0.01) // a hub has a switch
	}
	least := math.Inf(1)
	for count := range 6 {
		least = min(least, float64(count)*large.Cost+max(0, math.Ceil((load-float64(count)*large.Capacity)/small.Capacity))*small.Cost)
	}
	return cost + least
}

func (e enumeration) access(sites []designs.Site) float64 {
	block, loads := e.Switches, make([]float64, len(sites))
	var home func(node int) float64
	home = func(node int) (least float64) {
		if node == len(e.Nodes) {
			for i, site := range sites {
				least += e.hub(site, loads[i])
			}
			return least
		}
		id := e.Nodes[node].ID
		rate, load := block.NodalDemands[id], block.NodalDemands[id]
		for _, service := range block.Services {
			rate, load = rate+float64(service.Counts[id])*service.Rate, load+float64(service.Counts[id])*service.SwitchLoad
		}
		if rate == 0 {
			return home(node + 1)
		}
		own := slices.IndexFunc(sites, func(s designs.Site) bool { return s.Node == id })
		line := func(at int) float64 {
			km, tariff := e.km(node, e.index[sites[at].Node]), block.Lines[0]
			switch {
			case at == own:
				return 0
			case own >= 0 || block.Reach > 0 && km > block.Reach:
				return math.Inf(1)
			}
			return math.Ceil(rate/tariff.Capacity) * (tariff.Cost + tariff.CostPerKm*km)
		}
		least = math.Inf(1)
		try := func(homes ...int) {
			var lines float64
			for _, at := range homes {
				lines, loads[at] = lines+line(at), loads[at]+load
			}
			if lines < least {
				least = min(least, lines+home(node+1))
			}
			for _, at := range homes {
				loads[at] -= load
			}
		}
		for a := range sites {
			if !block.DualHoming {
				try(a)
			}
			for b := a; b < len(sites) && block.DualHoming; b++ {
				if b != a || a == own {
					try(a, b)
				}
			}
		}
		return least
	}
	return home(0)
}

// backbone tries every set of links that holds the fixed ones and a ring, and has the style's degrees.
func (e enumeration) backbone(sites []designs.Site) float64 {
	style, hubs := e.Switches.Backbone, len(sites)
	fewest, most := min(max(2, style.MinDegree), hubs-1), max(2, style.MaxDegree)
	if style.Style == "full-mesh" {
		fewest, most = hubs-1, hubs-1
	}
	joined, allowed := make([]uint, hubs), slices.Repeat([]int{most}, hubs)
	var closes func(at int, visited uint) bool
	closes = func(at int, visited uint) bool {
		for next := range hubs {
			if joined[at]&^visited>>next&1 == 1 && closes(next, visited|1<<next) {
				return true
			}
		}
		return visited == 1<<hubs-1 && (hubs == 1 || joined[at]&1 == 1)
	}
	least := math.Inf(1)
	var lay func(a, b int, cost float64, excused bool)
	lay = func(a, b int, cost float64, excused bool) {
		switch {
		case cost >= least:
		case a == hubs:
			if closes(0, 1) {
				least = cost
			}
		case b == hubs:
			if degree := bits.OnesCount(joined[a]); degree <= allowed[a] && (degree >= fewest || excused && degree == fewest-1) {
				lay(a+1, a+2, cost, excused && degree >= fewest)
			}
		default:
			price := style.Link.Cost + style.Link.CostPerKm*e.km(e.index[sites[a].Node], e.index[sites[b].Node])
			fixed := slices.IndexFunc(style.Fixed, func(l designs.FixedLink) bool { return l.From == sites[a].Node && l.To == sites[b].Node })
			extra := 1
			if fixed < 0 {
				extra = 0
				lay(a, b+1, cost, excused)
			} else if style.Fixed[fixed].Capacity > 0 {
				price = 0
			}
			joined[a], joined[b], allowed[a], allowed[b] = joined[a]|1<<b, joined[b]|1<<a, allowed[a]+extra, allowed[b]+extra
			lay(a, b+1, cost+price, excused)
			joined[a], joined[b], allowed[a], allowed[b] = joined[a]&^(1<<b), joined[b]&^(1<<a), allowed[a]-extra, allowed[b]-extra
		}
	}
	lay(0, 1, 0, fewest == most && fewest*hubs%2 == 1)
	return least
}

// boundOf returns the bound itself: a design's is cut to its cost, which would hide a fault.
func boundOf(ctx context.Context, t *testing.T, network *designs.Network, options Options) float64 {
	t.Helper()
	p, err := newProblem(network, options)
	if err != nil {
		t.Fatal(err)
	}
	return p.lowerBound(ctx)
}

func stopped() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

func boundAwkwardRegions(t *testing.T, count, mostNodes int) {
	var shares, excesses []float64
	for seed := range count {
		network := awkward(seed, mostNodes-seed%4)
		best, bound := enumeration{network, network.NodeIndex()}.optimum(), boundOf(t.Context(), t, network, DefaultOptions())
		if !(bound <= best) {
			t.Errorf("region %d has a bound of %v, above its optimum of %v", seed, bound, best)
		}
		outcome, err := Design(t.Context(), network, DefaultOptions())
		if err != nil || best == 0 {
			continue
		}
		if cost := outcome.Chosen.Cost(); cost < best*(1-1e-9) {
			t.Errorf("region %d costs %v, below its optimum of %v", seed, cost, best)
		}
		shares, excesses = append(shares, bound/best), append(excesses, outcome.Chosen.Cost()/best-1)
	}
	share := floats.Sum(shares) / float64(len(shares))
	t.Logf("%d regions with a design: on average the bound is %.1f%% of the optimum, and the design %.1f%% above it", len(shares), 100*share, 100*floats.Sum(excesses)/float64(len(shares)))
	if !(share > 0.85) || len(shares) < count/2 {
		t.Error("the bound is weak, or hardly tested")
	}
}

func TestBoundOfAwkwardRegions(t *testing.T) { boundAwkwardRegions(t, 60, 6) }

func TestLongBoundOfAwkwardRegions(t *testing.T) {
	testkit.Long(t)
	boundAwkwardRegions(t, 2000, 7)
}

// leastWithTraffic tries every homing on one switch a hub, with each demand going straight
// between its hubs on fractions of a module. No design costs less.
func leastWithTraffic(n *designs.Network, utilization float64) float64 {
	e, block := enumeration{n, n.NodeIndex()}, n.Switches
	homes, least := make([]int, len(n.Nodes)), math.Inf(1)
	for code := range int(math.Pow(float64(len(homes)), float64(len(homes)))) {
		for node := range homes {
			homes[node], code = code%len(homes), code/len(homes)
		}
		if slices.ContainsFunc(homes, func(hub int) bool { return homes[hub] != hub }) {
			continue
		}
		cost, byHour := 0.0, map[string]float64{}
		for node, hub := range homes {
			if node == hub {
				cost += block.Models[0].Cost
			} else {
				cost += block.Lines[0].Cost + block.Lines[0].CostPerKm*e.km(node, hub)
			}
		}
		for _, d := range n.Demands {
			if link, a, b := block.Backbone.Link, homes[e.index[d.From]], homes[e.index[d.To]]; a != b {
				byHour[d.Hour] += d.Value / utilization / link.Capacity * (link.Cost + link.CostPerKm*e.km(a, b))
			}
		}
		least = min(least, cost+max(byHour["day"], byHour["night"]))
	}
	return least
}

func TestBoundCountsHeavyTraffic(t *testing.T) {
	var shares float64
	const regions = 20
	for seed := range regions {
		network, r := region(5, seed, 100), rand.New(rand.NewPCG(uint64(seed), 3))
		network.Switches = &designs.Switches{
			Models: []designs.SwitchModel{{Name: "box", Cost: 300, Capacity: 1e4}}, Lines: []designs.Tariff{{Capacity: 1e4, Cost: 100, CostPerKm: 200}},
			Backbone: &designs.Backbone{Style: "full-mesh", Link: &designs.Tariff{Capacity: 1, Cost: float64(seed % 2 * 20), CostPerKm: 1}},
		}
		for i := range 20 {
			from, to := network.Nodes[i%5].ID, network.Nodes[(i+1+r.IntN(4))%5].ID
			network.Demands = append(network.Demands, designs.Demand{ID: fmt.Sprint(i), From: from, To: to, Value: 1 + 30*r.Float64(), Hour: []string{"day", "night"}[i%2]})
		}
		bound, least := boundOf(t.Context(), t, network, DefaultOptions()), leastWithTraffic(network, 0.7)
		if cost := checked(t, network, DefaultOptions()).Chosen.Cost(); bound > least || least > cost {
			t.Errorf("region %d has a bound of %v, an optimum of at least %v and a cost of %v", seed, bound, least, cost)
		}
		shares += bound / least / regions
	}
	if shares < 0.9 {
		t.Errorf("the bound is on average %v of the optimum", shares)
	}
}

// Enough sites that the full mesh's prices are found on a sample of them, and few enough clients to be quick.
func TestBoundFromASampleOfSites(t *testing.T) {
	network, options := region(250, 1, 300), solution("Z")
	for i := 20; i < 250; i++ {
		delete(network.Switches.NodalDemands, fmt.Sprint("N", i))
	}
	options.Backbone = "full-mesh"
	if gap := gap(checked(t, network, options)); !(gap > 0 && gap < 0.2) {
		t.Errorf("the gap is %v", gap)
	}
}

func TestAStoppedRunHasAUsefulBound(t *testing.T) {
	for _, style := range []string{"ring", "full-mesh"} {
		network, options := region(30, 1, 300), DefaultOptions()
		options.Backbone = style
		outcome, err := Design(stopped(), network, options)
		if err != nil {
			t.Fatal(err)
		}
		if bound, cost := outcome.Network.Design.Bound, checked(t, network, options).Chosen.Cost(); bound < 0.8*cost || bound >= cost {
			t.Errorf("%s: the bound is %v, and a full run costs %v", style, bound, cost)
		}
	}
}

// Dual-homed rings are furthest from their bound. Trying every set of hubs, with the
// cheapest lines and the real backbone, shows whether the designs are to blame.
func TestLongDualHomedRingsAgainstEverySetOfHubs(t *testing.T) {
	testkit.Long(t)
	for _, name := range []string{"abilene", "atlanta", "dfn-bwin", "dfn-gwin", "di-yuan", "nobel-us", "pdh", "polska"} {
		network, options := testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")), DefaultOptions()
		options.DualHoming = true
		p, err := newProblem(network, options)
		if err != nil {
			t.Fatal(err)
		}
		s, least := newSolver(t.Context(), p, true), math.Inf(1)
		for set := 3; set < 1<<len(p.sites); set++ {
			plan := s.newPlan()
			for at := range p.sites {
				if set>>at&1 == 1 {
					plan.openSite(at)
				}
			}
			waiting := slices.DeleteFunc(indexes(len(s.legs)), func(leg int) bool { return plan.homes[leg] >= 0 })
			if plan.rehome(waiting, -1, slices.Clone(plan.hubs)) {
				least = min(least, s.appraise(plan).Cost())
			}
		}
		outcome := checked(t, network, options)
		t.Logf("%s: the design is %.1f%% above the best set of hubs, and %.1f%% above the bound", name, 100*(outcome.Chosen.Cost()/least-1), 100*gap(outcome))
		if bound := boundOf(t.Context(), t, network, options); bound > least {
			t.Errorf("%s: the bound %v is above a design's cost of %v", name, bound, least)
		}
	}
}

func TestLongGaps(t *testing.T) {
	testkit.Long(t)
	names := []string{"abilene", "atlanta", "cost266", "dfn-bwin", "dfn-gwin", "di-yuan", "france", "geant", "germany50",
		"giul39", "janos-us-ca", "nobel-germany", "nobel-us", "norway", "pdh", "polska", "sun", "ta1", "zib54"}
	for _, dual := range []bool{false, true} {
		for _, style := range []string{"ring", "semi-mesh", "full-mesh"} {
			var gaps, bare, quick []float64
			for _, name := range names {
				network, options := testkit.Read(t, testkit.Data(t, "sndlib/native/"+name+".txt")), DefaultOptions()
				options.Backbone, options.DualHoming = style, dual
				outcome, bound := checked(t, network, options), boundOf(t.Context(), t, network, options)
				cost, added := outcome.Chosen.Cost(), 0.0
				for i := range outcome.Backbone {
					module := outcome.Network.Links[i].Modules[0]
					added += float64(module.Count-1) * module.Cost
				}
				if bound > cost {
					t.Errorf("%s, %s, dual %v: the bound %v is above the cost %v", name, style, dual, bound, cost)
				}
				gaps, bare = append(gaps, 100*(cost/bound-1)), append(bare, 100*((cost-added)/bound-1))
				quick = append(quick, 100*(cost/boundOf(stopped(), t, network, options)-1))
			}
			mean := func(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }
			t.Logf("%s, dual %v: mean gap %.1f%%, worst %.1f%%; at one module a link, mean %.1f%%; stopped at once, mean %.1f%%; all %.0f",
				style, dual, mean(gaps), slices.Max(gaps), mean(bare), mean(quick), gaps)
		}
	}
}
