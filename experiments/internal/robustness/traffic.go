package robustness

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/busyhour/busyhour/designs"
	"github.com/busyhour/busyhour/experiments/internal/traffic"
	"github.com/busyhour/busyhour/experiments/internal/trial"
	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/routing"
	"github.com/busyhour/busyhour/internal/topology"
)

// actual is traffic that came in place of the forecast.
type actual struct {
	// input is what a designer would be given, and offered is the design with that traffic on its routes.
	input, offered *designs.Network
}

// drawn returns one draw.
func (s *robustness) drawn(level float64, draw int) actual {
	o := &s.options
	a := actual{s.start.Forecast.Clone(), s.design.Clone()}
	for i, value := range (traffic.Error{Kind: o.ErrorKind, Level: level}).Values(a.input, o.Search.Seed, draw) {
		a.input.Demands[i].Value = value
	}
	for i, value := range s.draws()(level, draw) {
		a.offered.Demands[i].Value = value
	}
	traffic.PinCallSize(s.start.Forecast, a.input)
	return a
}

func (s *robustness) draws() trial.Draws {
	return s.start.Draws(s.options.ErrorKind, s.options.Search.Seed)
}

// measuredPeriods cuts the measured matrices into runs as long as the design's
// hours. They are matched to those hours by name if they can be, and else in order.
func (s *robustness) measuredPeriods() (periods []actual, err error) {
	measured := s.options.Measured
	if measured.Traffic() == 0 {
		return nil, params.Errorf("actual", "holds no traffic")
	}
	hours, matrices := s.design.Hours(), measured.Hours()
	if slices.Equal(slices.Sorted(slices.Values(hours)), slices.Sorted(slices.Values(matrices))) {
		matrices = hours
	}
	if len(matrices)%len(hours) != 0 {
		return nil, params.Errorf("actual", "the design has %d hours, so it needs that many matrices with traffic, or a multiple, and not %d", len(hours), len(matrices))
	}
	precedents := topology.PrecedentsOf(s.start.Forecast)
	for run := range slices.Chunk(matrices, len(hours)) {
		input := s.start.Forecast.Clone()
		input.Demands = nil
		for at, matrix := range run {
			for _, demand := range measured.Demands {
				if demand.OfferedIn(matrix) {
					demand.ID, demand.Hour, demand.Route, demand.Split = fmt.Sprintf("%s#%d", demand.ID, at), hours[at], nil, nil
					input.Demands = append(input.Demands, demand)
				}
			}
		}
		offered, err := carry(s.design, input.Demands)
		if err != nil {
			return nil, err
		}
		for i := range input.Demands { // a design for this traffic must meet the same terms
			demand := &input.Demands[i]
			precedent := precedents.For(demand)
			demand.Size = cmp.Or(demand.Size, precedent.Size)
			demand.Segments = precedent.Segments
			topology.InheritLimits(demand, precedent)
		}
		traffic.PinCallSize(s.start.Forecast, input)
		periods = append(periods, actual{input, offered})
	}
	return periods, nil
}

// carry returns a design with other traffic in place of its own. A demand is
// shared over the routes that the design has for its ends, as the forecast was:
// those of its own hour, direction and class if there are any. A pair that the
// forecast lacked takes the default route.
func carry(design *designs.Network, demands []designs.Demand) (*designs.Network, error) {
	if design.RoutesByIGP() {
		offered, precedents := design.Clone(), topology.PrecedentsOf(design)
		offered.Demands = slices.Clone(demands)
		for i := range demands {
			demand := &offered.Demands[i]
			precedent := precedents.For(demand)
			demand.Size = cmp.Or(demand.Size, precedent.Size)
			topology.InheritRoute(demand, precedent)
		}
		return offered, nil
	}
	type key struct {
		from, to, hour, class string
		anyHour, anyClass     bool
	}
	offered, parts, ids := design.Clone(), map[key][]int{}, map[string]bool{}
	for i, d := range design.Demands {
		offered.Demands[i].Value, ids[d.ID] = 0, true
		for k := 0; k < 4 && d.Value > 0; k++ {
			at := key{d.From, d.To, d.Hour, d.Class, k&1 > 0, k&2 > 0}
			if at.anyHour {
				at.hour = ""
			}
			if at.anyClass {
				at.class = ""
			}
			parts[at] = append(parts[at], i)
		}
	}
	add := func(d designs.Demand) {
		for ids[d.ID] {
			d.ID += "'"
		}
		offered.Demands, ids[d.ID] = append(offered.Demands, d), true
	}
	for _, d := range demands {
		var found []int
		for _, at := range []key{{hour: d.Hour, class: d.Class}, {hour: d.Hour, anyClass: true}, {anyHour: true, class: d.Class}, {anyHour: true, anyClass: true}} {
			if at.from, at.to = d.From, d.To; found == nil {
				found = parts[at]
			}
			if at.from, at.to = d.To, d.From; found == nil {
				found = parts[at]
			}
		}
		if found == nil {
			add(d)
		}
		var forecast float64
		for _, i := range found {
			forecast += design.Demands[i].Value
		}
		for _, i := range found {
			own, part := &design.Demands[i], d
			part.Value, part.Size = d.Value*own.Value/forecast, cmp.Or(d.Size, own.Size)
			if own.From == d.From && own.Hour == d.Hour && own.Size == part.Size {
				offered.Demands[i].Value += part.Value
				continue
			}
			if own.From != d.From {
				own = new(topology.Reversed(*own))
			}
			part.Route, part.Split, part.Backups = own.Route, own.Split, own.Backups
			topology.InheritLimits(&part, *own)
			add(part)
		}
	}
	router, err := routing.New(offered)
	if err != nil {
		return nil, err
	}
	return router.Intact().Network(), nil
}
