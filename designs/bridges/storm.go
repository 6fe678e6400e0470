package bridges

import "math"

// routeCounter walks the simple paths within the hop limit: the routes that
// all-routes explorers take.
type routeCounter struct {
	*router
	neighbours [][]int32
	visited    []bool
	routes     []int64 // from the ring in hand to each other
	allowed    []int64
	stepsLeft  int64
}

// frameTime returns the seconds that the slower of two rings takes for an explorer.
func (p *problem) frameTime(a, b int) float64 {
	return p.block.ExplorerBits / p.network.BitsPerSecond() / min(p.block.Rings[a].Rate, p.block.Rings[b].Rate)
}

// worstStorm counts routes until some pair's explorers take longer than the
// limit, or it has made the given number of steps.
func (r *router) worstStorm(t topology, limit float64, steps int64) (worst Storm) {
	rings := r.Nodes()
	c := routeCounter{r, make([][]int32, rings), make([]bool, rings), make([]int64, rings), make([]int64, rings), steps}
	for _, bridge := range t.where(true) {
		from, to := r.ends(bridge)
		c.neighbours[from], c.neighbours[to] = append(c.neighbours[from], int32(to)), append(c.neighbours[to], int32(from))
	}
	for source := 0; source < rings-1 && !worst.AtLeast; source++ {
		for ring := range rings {
			c.routes[ring], c.allowed[ring] = 0, int64(min(limit/r.frameTime(source, ring)*(1+1e-9), 1e18))
		}
		worst.AtLeast = !c.walk(int32(source), r.block.HopLimit)
		for ring, routes := range c.routes {
			if seconds := float64(routes) * r.frameTime(source, ring); seconds > worst.Seconds {
				worst = Storm{r.network.Nodes[source].ID, r.network.Nodes[ring].ID, routes, seconds, worst.AtLeast}
			}
		}
	}
	r.work += 3 * (steps - c.stepsLeft)
	return worst
}

// walk reports false if it had to stop.
func (c *routeCounter) walk(ring int32, hopsLeft int) bool {
	c.visited[ring] = true
	for _, next := range c.neighbours[ring] {
		if c.visited[next] {
			continue
		}
		c.routes[next]++
		c.stepsLeft--
		if c.routes[next] > c.allowed[next] || c.stepsLeft&0xfffff == 0 && (c.stepsLeft == 0 || c.ctx.Err() != nil) || hopsLeft > 1 && !c.walk(next, hopsLeft-1) {
			return false
		}
	}
	c.visited[ring] = false
	return true
}

// discoversInTime reports whether a connected topology meets the limit on
// discovery delay. One with too many routes to count does not.
func (r *router) discoversInTime(t topology) bool {
	limit := float64(r.block.MaxDiscoveryDelay)
	if limit == 0 {
		return true
	}
	// Two routes differ by a set of independent cycles, which bounds their number.
	bridges, _ := r.measure(t)
	if math.Ldexp(r.frameTime(r.slowestRing(), 0), bridges-r.Nodes()+1) <= limit {
		return true
	}
	return !r.worstStorm(t, limit, 200_000_000).AtLeast
}

func (p *problem) slowestRing() (slowest int) {
	for ring := range p.block.Rings {
		if p.block.Rings[ring].Rate < p.block.Rings[slowest].Rate {
			slowest = ring
		}
	}
	return slowest
}
