package designs

import (
	"maps"
	"slices"
)

// VPaths is the vpaths block of a network file. In a design, the network's
// links are the virtual paths, and the physical links are kept here as trunks.
type VPaths struct {
	// VPILimit is the most virtual paths that may end at or pass through a node.
	VPILimit int `json:"vpi-limit,omitempty"`
	// Limits overrides that, by node. A node of limit 0 cannot switch calls: any
	// number of paths pass through it, and one ends there if it has traffic.
	Limits map[string]int `json:"limits,omitempty"`
	// VPBlocking, if set, is the blocking that no virtual path may exceed.
	VPBlocking float64 `json:"vp-blocking,omitempty"`
	// Unlimited lists the physical links whose capacity is no constraint.
	Unlimited []string `json:"unlimited,omitempty"`
	Trunks    []Link   `json:"trunks,omitempty"`
	// Routes lists the trunks under each virtual path, from its From to its To.
	Routes map[string][]string `json:"routes,omitempty"`
	Line   int                 `json:"-"`
}

func validateVPaths(v *validation) {
	block := v.VPaths
	if block == nil {
		return
	}
	physical := v
	if len(block.Trunks) > 0 {
		trunks := &Network{File: v.File, Nodes: v.Nodes, Links: block.Trunks}
		if v.err = trunks.Validate(); v.err != nil {
			return
		}
		physical = &validation{Network: trunks, nodes: v.nodes, links: trunks.LinkIndex()}
	}
	v.about("vpaths", "", block.Line)
	v.amount("vpi-limit", float64(block.VPILimit))
	if !(block.VPBlocking >= 0 && block.VPBlocking < 1) {
		v.failf("vp-blocking must be a fraction below 1, not %v", block.VPBlocking)
	}
	for _, node := range slices.Sorted(maps.Keys(block.Limits)) {
		v.knownNode(node)
		v.amount("the limit of "+node, float64(block.Limits[node]))
	}
	for _, id := range block.Unlimited {
		v.known("link", id, physical.links)
	}
	for _, id := range slices.Sorted(maps.Keys(block.Routes)) {
		if v.knownLink(id); v.err == nil {
			path := &v.Links[v.links[id]]
			physical.about("virtual path", id, block.Line)
			physical.route("route", path.From, path.To, block.Routes[id])
			v.err = physical.err
		}
	}
}
