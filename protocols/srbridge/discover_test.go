package srbridge

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/internal/testkit"
)

const frameTime = 127.5e-6

func discover(tb testing.TB, network *designs.Network, options Options) *Discovery {
	tb.Helper()
	d, err := Discover(tb.Context(), network, "R1", "R2", options)
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func rings(count int) *designs.Network {
	n := &designs.Network{}
	for i := range count {
		n.Nodes = append(n.Nodes, designs.Node{ID: fmt.Sprint("R", i+1)})
	}
	return n
}

func join(n *designs.Network, a, b int) {
	n.Links = append(n.Links, designs.Link{ID: fmt.Sprint("B", len(n.Links)), From: n.Nodes[a].ID, To: n.Nodes[b].ID, Capacity: 4})
}

func fullMesh(count int) *designs.Network {
	n := rings(count)
	for a := range count {
		for b := range a {
			join(n, a, b)
		}
	}
	return n
}

func TestTheFullMesh(t *testing.T) {
	mesh, options := testkit.Case(t, "full-mesh.yaml"), DefaultOptions()
	d := discover(t, mesh, options)
	if d.Copies != 109_601 || d.Replies != d.Copies || math.Abs(d.CopiesTime-13.974) > 5e-4 || !slices.Equal(d.Route, []string{"B1-2"}) {
		t.Errorf("%d copies in %v s, %d replies, route %v", d.Copies, d.CopiesTime, d.Replies, d.Route)
	}
	// The ring sought carries every copy and its reply, and is hardly ever idle.
	if d.End < 2*d.CopiesTime || d.End > 2.02*d.CopiesTime {
		t.Errorf("the storm ends at %v", d.End)
	}
	options.HopLimit = 7
	if d := discover(t, mesh, options); d.Copies != 28_961 {
		t.Errorf("%d copies within 7 hops", d.Copies)
	}
}

// simplePaths counts those from ring 0 to each ring, by the set of rings visited.
func simplePaths(parallel [][]int64, hopLimit int) []int64 {
	count := len(parallel)
	ways, total := make([]int64, count<<count), make([]int64, count)
	ways[1*count] = 1
	for set := 1; set < 1<<count; set++ {
		for last := range count {
			total[last] += ways[set*count+last]
			for next := range count {
				if set>>next&1 == 0 && bits.OnesCount(uint(set)) <= hopLimit {
					ways[(set|1<<next)*count+next] += ways[set*count+last] * parallel[last][next]
				}
			}
		}
	}
	return total
}

func TestCopiesAreTheSimplePathsWithinTheHopLimit(t *testing.T) {
	var reached, limited int
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		count := 2 + rng.IntN(10)
		network, parallel := rings(count), make([][]int64, count)
		for i := range parallel {
			parallel[i] = make([]int64, count)
		}
		for range rng.IntN(3 * count) {
			ends := rng.Perm(count)
			join(network, ends[0], ends[1])
			parallel[ends[0]][ends[1]]++
			parallel[ends[1]][ends[0]]++
		}
		options := DefaultOptions()
		options.HopLimit = []int{1, 3, 7, 13}[rng.IntN(4)]
		want, d := simplePaths(parallel, options.HopLimit), discover(t, network, options)
		for ring, burden := range d.Rings {
			if burden.Explorers != want[ring] || d.Copies != want[1] || d.Replies != want[1] {
				t.Fatalf("seed %d: %d copies, %d replies and rings %+v, want %v", seed, d.Copies, d.Replies, d.Rings, want)
			}
		}
		if want[1] > 1 {
			reached++
		}
		if want[1] < simplePaths(parallel, 13)[1] {
			limited++
		}

		options.Explorer, options.Reply, options.HopLimit = "spanning-tree", "all-routes", 13
		want, d = simplePaths(parallel, 13), discover(t, network, options)
		for ring, burden := range d.Rings {
			if burden.Explorers != min(1, want[ring]) || d.Replies != want[1] {
				t.Fatalf("seed %d, spanning tree: %d replies and rings %+v, with paths %v", seed, d.Replies, d.Rings, want)
			}
		}
	}
	if reached < 50 || limited < 30 {
		t.Errorf("only %d graphs have several routes, and %d meet the limit", reached, limited)
	}
}

func TestTheFirstReplyWinsEvenOverMoreHops(t *testing.T) {
	network := testkit.Parse(t, `
nodes: [R1, R2, R3]
links: [{id: slow, from: R1, to: R2, capacity: 0.064}, {id: out, from: R1, to: R3, capacity: 4}, {id: in, from: R2, to: R3, capacity: 4}]`)
	// Three rings and two bridges, there and back.
	if d := discover(t, network, DefaultOptions()); !slices.Equal(d.Route, []string{"out", "in"}) || math.Abs(d.Delay-10*frameTime) > 1e-12 {
		t.Errorf("route %v after %v", d.Route, d.Delay)
	}
	options := DefaultOptions()
	options.Explorer = "spanning-tree"
	if d := discover(t, network, options); !slices.Equal(d.Route, []string{"slow"}) || d.Copies != 1 {
		t.Errorf("on the tree, route %v and %d copies", d.Route, d.Copies)
	}
}

func TestAStormPastTheLimitIsNotSimulated(t *testing.T) {
	options := DefaultOptions()
	_, err := Discover(t.Context(), fullMesh(20), "R1", "R2", options)
	// 19!/14! is 1.4 million, and 19!/13! is 19.5 million.
	if storm, ok := errors.AsType[*StormError](err); !ok || storm.HopLimit != 5 {
		t.Errorf("got %#v", err)
	}
	options.MaxFrames = 16 // 1 + 3 + 6 + 6
	discover(t, fullMesh(4), options)
	options.MaxFrames--
	busy := fullMesh(4)
	busy.Demands = []designs.Demand{{ID: "d", From: "R1", To: "R2", Value: 1}}
	if _, err = Simulate(t.Context(), busy, options); !errors.As(err, new(*StormError)) {
		t.Errorf("with traffic, got %v", err)
	}
}

func TestADiscoveryCutShortKeepsItsCounts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	options := DefaultOptions()
	options.Run.Progress = func(_, _ int64) { cancel() }
	if d, err := Discover(ctx, fullMesh(10), "R1", "R2", options); err != nil || !d.CutShort || d.Copies == 0 || d.Copies >= 109_601 {
		t.Errorf("got %v", err)
	}
}

func TestBadDiscoveriesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(n *designs.Network, to *string, o *Options){
		`no ring is called "R22"`: func(_ *designs.Network, to *string, _ *Options) { *to = "R22" },
		"another ring":            func(_ *designs.Network, to *string, _ *Options) { *to = "R1" },
		"only --explorer":         func(_ *designs.Network, _ *string, o *Options) { o.Reply = "all-routes" },
		"1 ns to 1 hour":          func(_ *designs.Network, _ *string, o *Options) { o.RingRate = 1e9 },
		"too slow":                func(n *designs.Network, _ *string, _ *Options) { n.Links[0].Capacity = 1e-20 },
	} {
		network, to, options := fullMesh(3), "R2", DefaultOptions()
		spoil(network, &to, &options)
		if _, err := Discover(t.Context(), network, "R1", to, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkDiscovery(b *testing.B) {
	for _, count := range []int{10, 11} {
		b.Run(fmt.Sprint(count, "-rings"), func(b *testing.B) {
			for mesh := fullMesh(count); b.Loop(); {
				discover(b, mesh, DefaultOptions())
			}
		})
	}
}
