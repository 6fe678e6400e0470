package designs

// Rings is the rings block of a network file: the terms that stacked rings
// were designed on, and the rings themselves.
type Rings struct {
	// Hub is the node on every ring, where traffic may change rings.
	Hub string `json:"hub,omitempty"`
	// Capacity limits the sum of the demands on one ring.
	Capacity float64 `json:"capacity,omitempty" unit:"rate"`
	// MaxNodes limits a ring's nodes besides the hub; 0 is no limit.
	MaxNodes int `json:"max-nodes,omitempty"`
	// ADMCost is the price of one add-drop multiplexer, and ExchangeCost that of
	// a unit of traffic that changes rings.
	ADMCost      *float64 `json:"adm-cost,omitempty"`
	ExchangeCost *float64 `json:"exchange-cost,omitempty"`
	Stack        []Ring   `json:"stack,omitempty"`
	Line         int      `json:"-"`
}

// Ring is a self-healing ring: links that lead round a cycle, in order.
type Ring struct {
	ID    string   `json:"id"`
	Links []string `json:"links"`
	Line  int      `json:"-"`
}

// RingNodes returns the node at which each link of a valid ring starts.
func (n *Network) RingNodes(ring Ring) []string {
	index := n.LinkIndex()
	first, last := &n.Links[index[ring.Links[0]]], &n.Links[index[ring.Links[len(ring.Links)-1]]]
	at := first.From
	if at != last.From && at != last.To {
		at = first.To
	}
	nodes := make([]string, len(ring.Links))
	for i, id := range ring.Links {
		link := &n.Links[index[id]]
		if nodes[i], at = at, link.From; at == nodes[i] {
			at = link.To
		}
	}
	return nodes
}

func validateRings(v *validation) {
	block := v.Rings
	if block == nil {
		return
	}
	v.about("rings", "", block.Line)
	if block.Hub != "" {
		v.knownNode(block.Hub)
	}
	v.amount("capacity", block.Capacity)
	v.amount("max-nodes", float64(block.MaxNodes))
	if block.ADMCost != nil {
		v.amount("adm-cost", *block.ADMCost)
	}
	if block.ExchangeCost != nil {
		v.amount("exchange-cost", *block.ExchangeCost)
	}
	owner := map[string]string{}
	for _, ring := range block.Stack {
		if v.define("ring", ring.ID, ring.Line); len(ring.Links) < 2 {
			v.failf("it needs at least two links")
		}
		for _, id := range ring.Links {
			if v.knownLink(id); owner[id] != "" {
				v.failf("link %q is already on ring %q", id, owner[id])
			}
			owner[id] = ring.ID
		}
		if v.err != nil {
			return
		}
		nodes, seen := v.RingNodes(ring), map[string]bool{}
		v.route("cycle", nodes[0], nodes[0], ring.Links)
		for _, node := range nodes {
			if seen[node] {
				v.failf("it passes %q twice", node)
			}
			seen[node] = true
		}
	}
}
