package designs

import "math"

const earthRadius = 6371.0088 // km, the mean

// Distance returns the km between two nodes, along the great circle or in the
// plane. It reports false unless both are placed in the same way.
func (n *Node) Distance(other *Node) (float64, bool) {
	switch {
	case n.Lon != nil && n.Lat != nil && other.Lon != nil && other.Lat != nil:
		const radian = math.Pi / 180
		north, east := math.Sin((*other.Lat-*n.Lat)*radian/2), math.Sin((*other.Lon-*n.Lon)*radian/2)
		haversine := north*north + math.Cos(*n.Lat*radian)*math.Cos(*other.Lat*radian)*east*east
		return 2 * earthRadius * math.Asin(math.Sqrt(min(haversine, 1))), true
	case n.X != nil && n.Y != nil && other.X != nil && other.Y != nil:
		return math.Hypot(*other.X-*n.X, *other.Y-*n.Y), true
	}
	return 0, false
}

// Lengths returns each link's km: its Length, or else the distance between
// its ends. Links with neither get 0, and are counted as unknown.
func (n *Network) Lengths() (km []float64, unknown int) {
	nodes := n.NodeIndex()
	km = make([]float64, len(n.Links))
	for i, link := range n.Links {
		if link.Length != nil {
			km[i] = *link.Length
		} else if distance, ok := n.Nodes[nodes[link.From]].Distance(&n.Nodes[nodes[link.To]]); ok {
			km[i] = distance
		} else {
			unknown++
		}
	}
	return km, unknown
}
