package designs

// Mesh is the mesh block of a network file: the prices of cable and of fibre
// systems, from which each link's modules and set-up cost follow.
type Mesh struct {
	// CableCost is the price of laying one km.
	CableCost *float64 `json:"cable-cost,omitempty"`
	// RegeneratorSpacing is the longest that a signal goes unregenerated.
	RegeneratorSpacing float64 `json:"regenerator-spacing,omitempty" unit:"km"`
	// Channel is the least traffic that is routed on its own, such as one VC-4.
	Channel float64      `json:"channel,omitempty" unit:"rate"`
	Systems []LineSystem `json:"systems,omitempty"`
	// NewCables lists the links whose set-up cost is that of their cable.
	NewCables []string `json:"new-cables,omitempty"`
	Line      int      `json:"-"`
}

// LineSystem is a kind of fibre system. Cost buys both its ends.
type LineSystem struct {
	ID              string  `json:"id"`
	Capacity        float64 `json:"capacity" unit:"rate"`
	Cost            float64 `json:"cost"`
	RegeneratorCost float64 `json:"regenerator-cost,omitempty"`
	Line            int     `json:"-"`
}

func validateMesh(v *validation) {
	block := v.Mesh
	if block == nil {
		return
	}
	v.about("mesh", "", block.Line)
	if block.CableCost != nil {
		v.amount("cable-cost", *block.CableCost)
	}
	v.amount("regenerator-spacing", block.RegeneratorSpacing)
	v.amount("channel", block.Channel)
	for _, id := range block.NewCables {
		v.knownLink(id)
	}
	for _, system := range block.Systems {
		v.define("system", system.ID, system.Line)
		v.amount("capacity", system.Capacity)
		v.amount("cost", system.Cost)
		if v.amount("regenerator-cost", system.RegeneratorCost); system.Capacity == 0 {
			v.failf("it has no capacity")
		}
	}
}
