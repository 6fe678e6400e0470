package designs

// CFA is the cfa block of a network file: what lines and delay cost.
type CFA struct {
	// DelayCost is the price of keeping one message in the network, on average.
	DelayCost float64 `json:"delay-cost,omitempty"`
	// MessageBits is the mean length of a message.
	MessageBits float64 `json:"message-bits,omitempty"`
	// LineTypes are offered on every link, which takes one of them. Without any,
	// a link takes a mix of its modules.
	LineTypes []LineType `json:"line-types,omitempty"`
	Line      int        `json:"-"`
}

// LineType is a line that may be leased.
type LineType struct {
	Capacity  float64 `json:"capacity" unit:"rate"`
	Cost      float64 `json:"cost,omitempty"`
	CostPerKm float64 `json:"cost-per-km,omitempty"`
	// TrafficCost is charged on each unit of traffic that the line carries.
	TrafficCost float64 `json:"traffic-cost,omitempty"`
	Line        int     `json:"-"`
}

func validateCFA(v *validation) {
	if v.CFA == nil {
		return
	}
	v.about("cfa", "", v.CFA.Line)
	v.amount("delay-cost", v.CFA.DelayCost)
	v.amount("message-bits", v.CFA.MessageBits)
	seen := map[float64]bool{}
	for _, line := range v.CFA.LineTypes {
		v.about("line type", "", line.Line)
		v.amount("capacity", line.Capacity)
		v.amount("cost", line.Cost)
		v.amount("cost-per-km", line.CostPerKm)
		v.amount("traffic-cost", line.TrafficCost)
		if line.Capacity == 0 {
			v.failf("it has no capacity")
		} else if seen[line.Capacity] {
			v.failf("an earlier one has the same capacity, %v", line.Capacity)
		}
		seen[line.Capacity] = true
	}
}
