package igp

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

// randomRouters is a ring of ten with chords and parallel links, whose metrics
// often tie, and often differ by direction. One router has the overload bit.
func randomRouters(seed uint64) *designs.Network {
	const nodes, chords, twins = 10, 6, 3
	r, network := rand.New(rand.NewPCG(seed, 0)), &designs.Network{}
	metric := func() *float64 { return new(float64(10 * (1 + r.IntN(5)))) }
	join := func(link designs.Link) {
		link.ID, link.Capacity = fmt.Sprint("link", len(network.Links)), 1000
		network.Links = append(network.Links, link)
	}
	for i := range nodes {
		network.Nodes = append(network.Nodes, designs.Node{ID: fmt.Sprint("r", i), NoTransit: i == nodes-1})
	}
	for i, from := range append(r.Perm(nodes), r.Perm(nodes)[:chords]...) {
		step := 1
		if i >= nodes {
			step = 2 + r.IntN(3)
		}
		link := designs.Link{From: network.Nodes[from].ID, To: network.Nodes[(from+step)%nodes].ID, Metric: metric()}
		if r.IntN(3) == 0 {
			link.ReverseMetric = metric()
		}
		join(link)
	}
	for i := range twins {
		twin := network.Links[2*i+1]
		if i == twins-1 {
			twin.Metric, twin.ReverseMetric = new(*twin.Metric+5), new(*cmp.Or(twin.ReverseMetric, twin.Metric)+5)
		}
		join(twin)
	}
	return network
}

// Depending on the order in which adjacencies come up, FRR
// may name the dearer of two parallel links where it has counted the cheaper (FRRouting/frr#19470).
var namedInError = strings.NewReplacer("link18", "link5")

// interfacesIn reads "show isis route": the interfaces towards each router's loopback.
func interfacesIn(table string) map[int][]string {
	interfaces, router := map[int][]string{}, -1
	for line := range strings.Lines(table) {
		words := strings.Fields(namedInError.Replace(line))
		if len(words) == 5 {
			if _, err := fmt.Sscanf(words[0], "192.0.2.%d/32", &router); err != nil {
				router = 0
			}
			router, words = router-1, words[2:]
		}
		if len(words) == 3 && router >= 0 && strings.HasPrefix(words[0], "link") {
			interfaces[router] = slices.Sorted(slices.Values(append(interfaces[router], words[0])))
		}
	}
	return interfaces
}

func (m *Model) linksOf(hops []hop) (ids []string) {
	for _, h := range hops {
		ids = append(ids, m.net.Network.Links[h.first.Link()].ID)
	}
	slices.Sort(ids)
	return ids
}

func TestLongTablesEqualRealRouters(t *testing.T) {
	testkit.Long(t)
	network := randomRouters(1)
	m := model(t, network, "lfa")
	routers, played := testkit.StartRouters(t, "isis", network), m.newRun()
	compare := func() error {
		var faults []error
		var routes, split, protected, twins int
		for node, name := range m.Names([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}) {
			primary, backup, _ := strings.Cut(routers.Ask(name, "show isis route", "show isis route backup"), "route backup")
			theirs, theirAlternates, table := interfacesIn(primary), interfacesIn(backup), played.routers[node].table
			for to := range network.Nodes {
				hops := table.nextHops(nil, node, to)
				alternates := table.alternates(hops, node, to)
				if ours := m.linksOf(hops); !slices.Equal(ours, theirs[to]) {
					faults = append(faults, fmt.Errorf("%s to r%d: next hops %v, but FRR has %v", name, to, ours, theirs[to]))
				}
				routes, split = routes+min(1, len(hops)), split+min(1, len(hops)/2)
				// FRR bars every link to the next router, where the RFC bars only the one in use.
				if twin := slices.IndexFunc(alternates, func(h hop) bool { return h.to == hops[0].to }); twin >= 0 {
					twins++
					without := []int{alternates[twin].first.Link()}
					for link, down := range table.down {
						if down {
							without = append(without, link)
						}
					}
					alternates = played.viewWithout(without).alternates(hops, node, to)
				}
				if ours := m.linksOf(alternates); !slices.Equal(ours, theirAlternates[to]) {
					faults = append(faults, fmt.Errorf("%s to r%d: alternates %v, but FRR has %v", name, to, ours, theirAlternates[to]))
				}
				protected += min(1, len(alternates))
			}
		}
		t.Logf("%d routes, %d split, %d with alternates, %d with a dearer parallel link that FRR passes over; %d differ", routes, split, protected, twins, len(faults))
		return errors.Join(faults...)
	}
	routers.Await(compare)

	cut := network.Elements("link")[4]
	routers.Cut(cut.ID)
	if outcomes := played.play([]designs.Change{m.Failure(cut)}); len(outcomes[0].Updates) < 3 {
		t.Fatalf("the cut changes only these tables: %v", outcomes[0].Updates)
	}
	routers.Await(compare)
}
